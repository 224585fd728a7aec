"""Tracks, units and trains as people write them: by name, in any letter case."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from shuntdesk.formats.numbering import on_night
from shuntdesk.formats.stock import type_key
from shuntdesk.model.scenario import Dated, Numbered
from shuntdesk.model.yard import PartKind, Yard
from shuntdesk.text import joined, listed, message


def plain(text: str) -> str:
    """Without the differences of case and spacing that nobody means."""
    return " ".join(unicodedata.normalize("NFKC", text).split()).casefold()


def with_hint(complaint: str, text: str, names: Iterable[str], *, nearest: bool = False) -> str:
    """A complaint about an unknown name, followed by the names that may have been meant.

    With `nearest`, the nearest of many is named even if it is far off.
    """
    by_plain = {plain(name): name for name in names}
    if close := difflib.get_close_matches(plain(text), by_plain, n=3, cutoff=0.6):
        choices = listed((by_plain[name] for name in close), "or")
        return message("{complaint}; did you mean {choices}?", complaint=complaint, choices=choices)
    if 0 < len(by_plain) <= 12:
        choices = joined(by_plain.values(), ", ")
        return message("{complaint}; there are {choices}", complaint=complaint, choices=choices)
    if nearest and (far := difflib.get_close_matches(plain(text), by_plain, n=1, cutoff=0)):
        name = by_plain[far[0]]
        return message("{complaint}; the nearest is {name}", complaint=complaint, name=name)
    return complaint


class Spellings:
    """Finds a name whatever its case, spaces and hyphens. Of two alike, the earlier is taken."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = dict.fromkeys(names).keys()
        self._by_key = {type_key(name) or name: name for name in reversed(self.names)}

    def find(self, text: str) -> str | None:
        return text if text in self.names else self._by_key.get(type_key(text))


class Names:
    """Finds an id by its name, or by `#id` where names repeat. Others raise ValueError."""

    def __init__(self, what: str, labels: dict[int, str]) -> None:
        self.what, self.labels = what, labels
        self._ids: dict[str, list[int]] = defaultdict(list)
        for id, label in labels.items():
            self._ids[plain(label)].append(id)
        self._every = self._ids
        self._on_its_day: dict[int, str] = {}

    @classmethod
    def of(cls, what: str, things: Iterable[Numbered]) -> "Names":
        """One that comes on several days is `2612 on 2027-01-06`, or `2612 (3)` by its night."""
        things = list(things)
        names = cls(what, {thing.id: thing.label for thing in things})
        names._ids = defaultdict(list, {key: list(ids) for key, ids in names._every.items()})
        for thing in things:
            if isinstance(thing, Dated) and thing.night is not None:
                names._add_day(thing, thing.night)
        return names

    def _add_day(self, thing: Dated, night: int) -> None:
        by_night = on_night(thing.label, night) if night else f"{thing.label} (1)"
        by_date = f"{thing.label} on {thing.date}" if thing.date else by_night
        for text in {by_night, by_date}:
            self._ids[plain(text)].append(thing.id)
        namesakes = self._every[plain(thing.label)]
        if len(namesakes) > 1:
            self._on_its_day[thing.id] = by_date
            if not thing.date:  # without dates, the bare name is the first of them
                self._ids[plain(thing.label)] = namesakes[:1]

    def every(self, text: str) -> list[int]:
        """All that have the name, on whichever day."""
        ids = self._every.get(plain(text), [])
        return [id for id in ids if self.labels[id] == text.strip()] or ids or self.named(text)

    def shown(self, id: int) -> str:
        """With its day, if the name comes on several."""
        return self._on_its_day.get(id) or self.labels[id]

    @classmethod
    def of_parts(cls, yard: Yard) -> "Names":
        return cls(message("track part"), {part.id: part.name for part in yard.parts})

    @classmethod
    def of_tracks(cls, yard: Yard) -> "Names":
        return cls(message("track"), {p.id: p.name for p in yard.parts if p.kind is PartKind.TRACK})

    def named(self, text: str) -> list[int]:
        ids = self._ids.get(plain(text), [])
        return [id for id in ids if self.labels[id] == text.strip()] or ids

    def find(self, text: str, *, nearest: bool = False) -> int:
        ids = self.named(text)
        if len(ids) > 1:
            choices = listed(map(self.written, ids[:8]), "or")
            raise ValueError(
                message(
                    'more than one {what} is called "{text}": write {choices}',
                    what=self.what,
                    text=text,
                    choices=choices,
                )
            )
        if ids:
            return ids[0]
        by_id = re.fullmatch(r"#(-?[0-9]{1,19})", text.strip())
        if by_id and int(by_id[1]) in self.labels:
            return int(by_id[1])
        cause = message('there is no {what} "{text}"', what=self.what, text=text)
        raise ValueError(with_hint(cause, text, self.labels.values(), nearest=nearest))

    def written(self, id: int) -> str:
        label = self._on_its_day.get(id) or self.labels.get(id, "")
        return label if label.strip() and self.named(label) == [id] else f"#{id}"
