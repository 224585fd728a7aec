"""Variants and revisions repeat most of a long plan and timetable, which the file holds only once.

In a variant's long lists, `{"repeats": [first, count]}` stands for entries that the file has had
before. They are counted through that kind of list: the project's own, and then each variant's,
without what those repeat.
"""

from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from shuntdesk.formats.limits import MOST_REPEATED
from shuntdesk.model.base import Value
from shuntdesk.model.plan import Action
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Arrival, Departure, ThroughTrain
from shuntdesk.model.yard import Part
from shuntdesk.text import message

REPEATS = "repeats"
LONG = 500  # entries; a shorter list is written out, so that one night's file stays plain

Place = tuple[str, ...]
# Each kind of list: its entries, and where it is in the project and in a variant.
_LISTS: tuple[tuple[type[Value], Place, Place], ...] = (
    (Action, ("plan", "actions"), ("plan", "actions")),
    (Arrival, ("scenario", "arrivals"), ("issued_with", "scenario", "arrivals")),
    (Departure, ("scenario", "departures"), ("issued_with", "scenario", "departures")),
    (ThroughTrain, ("scenario", "through_trains"), ("issued_with", "scenario", "through_trains")),
    (Part, ("yard", "parts"), ("issued_with", "yard", "parts")),
)


class RepeatError(Exception):
    def __init__(self, place: str, cause: str) -> None:
        self.place, self.cause = place, cause


def dumped(project: Project) -> dict[str, Any]:
    """The project as JSON values."""
    left_out: dict[Any, Any] = {}
    written: list[tuple[int, Place, list[dict[str, Any]]]] = []
    for _, own, place in _LISTS:
        lists = [_entries(variant, place) for variant in project.variants]
        if all(len(entries) < LONG for entries in lists):
            continue
        earlier = _EarlierEntries(_entries(project, own))
        for n, entries in enumerate(lists):
            if len(entries) < LONG:
                earlier.extend(entries)
                continue
            written.append((n, place, list(earlier.rows(entries))))
            fields = left_out.setdefault(n, {})
            for name in place[:-1]:
                fields = fields.setdefault(name, {})
            fields[place[-1]] = True
    saved = project.model_dump(mode="json", exclude={"variants": left_out})
    for n, place, rows in written:
        _holder(saved["variants"][n], place)[place[-1]] = rows
    return saved


def _entries(value: Any, place: Place) -> tuple[Value, ...]:
    for name in place:
        value = getattr(value, name, None)
    return value or ()


class _EarlierEntries:
    def __init__(self, entries: tuple[Value, ...]) -> None:
        self.entries: list[Value] = []
        self.number: dict[Value, int] = {}
        self.extend(entries)

    def extend(self, entries: tuple[Value, ...]) -> None:
        self.number.update((entry, n) for n, entry in enumerate(entries, len(self.entries)))
        self.entries += entries

    def rows(self, entries: tuple[Value, ...]) -> Iterator[dict[str, Any]]:
        known, at = self.entries, 0
        while at < len(entries):
            first, count = self.number.get(entries[at]), 1
            if first is None:
                yield entries[at].model_dump(mode="json")
                self.extend(entries[at : at + 1])
            else:
                most = min(len(known) - first, len(entries) - at)
                while count < most and _are_equal(known[first + count], entries[at + count]):
                    count += 1
                yield {REPEATS: [first, count]}
            at += count


def _are_equal(one: Value, other: Value) -> bool:
    return one is other or one == other


def expand_repeats(saved: dict[str, Any]) -> None:
    """Puts the entries in the place of each repeat. Each is read once, and then shared."""
    variants, room = saved.get("variants"), MOST_REPEATED
    for kind, own, place in _LISTS if isinstance(variants, list) else ():
        holders = [_holder(saved, own), *(_holder(variant, place) for variant in variants or ())]
        lists = [(n, h) for n, h in enumerate(holders, -1) if isinstance(h.get(own[-1]), list)]
        if not any(_is_repeat(row) for n, holder in lists if n >= 0 for row in holder[own[-1]]):
            continue
        earlier: list[Any] = []
        for n, holder in lists:
            entries: list[Any] = []
            for row in holder[own[-1]]:
                if n < 0 or not _is_repeat(row):
                    earlier.append(_read(kind, row))
                    entries.append(earlier[-1])
                    continue
                where = f"variants[{n}].{'.'.join(place)}[{len(entries)}]"
                first, count = _range(row[REPEATS], len(earlier), where)
                if (room := room - count) < 0:
                    cause = message("it repeats over {most:number} entries", most=MOST_REPEATED)
                    raise RepeatError(where, cause)
                entries += earlier[first : first + count]
            holder[own[-1]] = entries


def _holder(value: Any, place: Place) -> dict[str, Any]:
    """The object that has the list. The model says what is wrong if there is none."""
    for name in place[:-1]:
        value = value.get(name) if isinstance(value, dict) else None
    return value if isinstance(value, dict) else {}


def _is_repeat(row: Any) -> bool:
    return isinstance(row, dict) and len(row) == 1 and REPEATS in row


def _read(kind: type[Value], row: Any) -> Any:
    try:
        return kind.model_validate(row)
    except ValidationError:
        return row  # it fails again within the project, which gives its place


def _range(value: Any, known: int, where: str) -> tuple[int, int]:
    if isinstance(value, list) and [type(each) for each in value] == [int, int]:
        first, count = value
        if 0 <= first < first + count <= known:
            return first, count
    raise RepeatError(where, message("it repeats entries that the file does not have"))
