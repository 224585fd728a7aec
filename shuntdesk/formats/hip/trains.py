"""A scenario's arriving, departing and standing trains."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from shuntdesk.formats.hip.common import PART, keys, task_name
from shuntdesk.formats.hip.unit_types import TypeTable
from shuntdesk.formats.jsonfile import JsonObject, shown
from shuntdesk.formats.numbering import as_written, number
from shuntdesk.formats.sides import any_neighbour, side_towards
from shuntdesk.model.ranges import MOST_COUPLED, MOST_TASKS, MOST_TRAINS
from shuntdesk.model.scenario import Arrival, Departure, Numbered, Slot, Task, Unit
from shuntdesk.model.yard import PartKind, Yard
from shuntdesk.text import joined, message

TRAIN_KEYS = keys(
    "id displayName members trainUnits arrival departure time standingIndex canDepartFromAnyTrack "
    "entryTrackPart leaveTrackPart sideTrackPart firstParkingTrackPart lastParkingTrackPart "
    "parkingTrackPart"
)
UNIT_KEYS = keys("id trainUnit type typePrefix carriages typeDisplayName tasks")
TASK_KEYS = keys("type duration requiredSkills optional")
LISTS = {
    "in": "trains",
    "inStanding": "trains",
    "out": "trainRequests",
    "outStanding": "trainRequests",
}


@dataclass(frozen=True)
class Dialect:
    legacy: bool  # either of the two from before schemaVersion
    solver: bool  # the legacy solver's, in which a zero may be left out
    head_first: bool

    @property
    def zero(self) -> int | None:
        return 0 if self.solver else None


def train_lists(file: JsonObject) -> dict[str, list[JsonObject]]:
    lists = {}
    for key, inner in LISTS.items():
        if isinstance(file.raw.get(key), dict):
            file.child(key).expect(keys(inner))
            lists[key] = list(file.child(key).children(inner, MOST_TRAINS))
        else:
            lists[key] = list(file.children(key, MOST_TRAINS))
    return lists


class TrainReader:
    """Reads the incoming trains first: the outgoing ones may ask for their units."""

    def __init__(self, file: JsonObject, yard: Yard, dialect: Dialect) -> None:
        self.yard, self.dialect = yard, dialect
        self.types = TypeTable(file)
        self._offered = {task for f in yard.facilities if f.tracks for task in f.tasks}
        self._units: dict[str, list[Unit]] = {}

    def incoming(
        self, arriving: list[JsonObject], standing: list[JsonObject], start: int
    ) -> list[Arrival]:
        rows = arriving + standing
        units = iter(self._read_units([unit for raw in rows for unit in _members(raw)]))
        trains = []
        for raw, stands, identity in _identified(arriving, standing):
            track, entry = self._place(raw, "firstParkingTrackPart", "entryTrackPart", stands)
            members = [next(units) for _ in _members(raw)]
            time = ready = start
            if not stands:
                time = raw.time(raw.which("arrival", "time"), self.dialect.zero)
                ready = max(time, raw.time("departure", 0) or time)
                if not self.dialect.head_first and side_towards(self.yard, track, entry) == "A":
                    members.reverse()  # it drove in from A, so its head is at the B end
            train = Arrival(
                **identity,
                units=tuple(members),
                track=track,
                entry=entry,
                time=time,
                ready=ready,
            )
            trains.append(train)
        return trains

    def outgoing(
        self, leaving: list[JsonObject], standing: list[JsonObject], end: int
    ) -> list[Departure]:
        trains = []
        for raw, stands, identity in _identified(leaving, standing):
            track, exit = self._place(raw, "lastParkingTrackPart", "leaveTrackPart", stands)
            slots = [self._slot(unit) for unit in _members(raw)]
            time = ready = end
            if not stands:
                time = raw.time(raw.which("departure", "time"), self.dialect.zero)
                ready = min(time, raw.time("arrival", 0) or time)
                if not self.dialect.head_first and side_towards(self.yard, track, exit) == "B":
                    slots.reverse()
            train = Departure(
                **identity,
                slots=tuple(slots),
                track=track,
                exit=exit,
                ready=ready,
                time=time,
                any_track=stands and raw.flag("canDepartFromAnyTrack"),
            )
            trains.append(train)
        return trains

    def _place(
        self, raw: JsonObject, track_key: str, gate_key: str, stands: bool
    ) -> tuple[int, int]:
        raw.expect(TRAIN_KEYS)
        parts, zero = self.yard.part, self.dialect.zero
        track_key = raw.which(track_key, "parkingTrackPart")
        gate_key = raw.which(gate_key, "sideTrackPart")
        part = parts[raw.reference(track_key, parts, PART, zero)]
        if part.kind is not PartKind.TRACK:
            cause = message(
                "{part} (id {id}) is of type {kind}, not a track. Does the scenario "
                "belong to another location?",
                part=part.name,
                id=part.id,
                kind=part.kind,
            )
            raise raw.error(cause, track_key)
        default = any_neighbour(self.yard, part.id) if stands else zero
        return part.id, raw.reference(gate_key, parts, PART, default)

    def _read_units(self, rows: list[JsonObject]) -> list[Unit]:
        labels = [_unit_in(raw).text("id") for raw in rows]
        units = []
        for raw, label, numbered in zip(rows, labels, number(labels, any_size=True), strict=True):
            if not label:
                raise raw.error(message("this field is missing"), "id")
            if label in self._units:
                if not self.dialect.legacy:
                    raise raw.error(message("unit id {label} is used twice", label=label), "id")
                raw.source.notice(
                    message(
                        "two units have id {label}; the one at {place} is now {new}.",
                        label=label,
                        place=raw.place(),
                        new=numbered.label,
                    )
                )
            unit_type, tasks = self.types.name_for(_unit_in(raw)), tuple(self._tasks(raw))
            units.append(Unit(**dict(numbered), type=unit_type, tasks=tasks))
            self._units.setdefault(label, []).append(units[-1])
        return units

    def _tasks(self, unit: JsonObject) -> Iterator[Task]:
        for raw in unit.children("tasks", MOST_TASKS):
            raw.expect(TASK_KEYS)
            name, optional = task_name(raw.child("type")), raw.flag("optional")
            if name not in self._offered:
                if not optional:
                    offers = joined(sorted(self._offered), ", ") or message("nothing")
                    cause = message(
                        "no facility offers the task {value}; the yard offers {offers}",
                        value=shown(name),
                        offers=offers,
                    )
                    raise raw.error(cause, "type")
                raw.source.notice(
                    message("no facility offers the optional task {value}.", value=shown(name))
                )
            skills = raw.texts("requiredSkills")
            yield Task(
                name=name, duration=raw.duration("duration"), skills=skills, optional=optional
            )

    def _slot(self, raw: JsonObject) -> Slot:
        if raw.has("tasks"):
            raw.leave_unused("tasks")
        unit_type, label = self.types.name_for(_unit_in(raw)), _unit_in(raw).text("id")
        if not label.strip("*"):
            return Slot(type=unit_type)
        if label not in self._units:
            raise raw.error(
                message("no unit {label} arrives or stands on the yard", label=label), "id"
            )
        unit = next((u for u in self._units[label] if u.type == unit_type), None)
        if unit is None:
            other = self._units[label][0]
            cause = message(
                "unit {unit} is of type {type}, not {unit_type}",
                unit=as_written(other),
                type=other.type,
                unit_type=unit_type,
            )
            raise raw.error(cause, "id")
        return Slot(type=unit_type, unit=unit.id)


def _members(train: JsonObject) -> list[JsonObject]:
    key = train.which("members", "trainUnits")
    if not train.has(key):
        raise train.error(message("this train has no units"))
    if len(train.values(key)) > MOST_COUPLED:
        raise train.error(message("a train has at most {most} units", most=MOST_COUPLED), key)
    return list(train.children(key))


def _unit_in(member: JsonObject) -> JsonObject:
    member.expect(UNIT_KEYS)
    return member.child("trainUnit") if member.has("trainUnit") else member


def _identified(
    running: list[JsonObject], standing: list[JsonObject]
) -> Iterator[tuple[JsonObject, bool, dict[str, Any]]]:
    """Each train, whether it stands, and its id, name and standing index."""
    rows, places = running + standing, [*map(_standing_index, running), *_standing_order(standing)]
    for n, numbered in enumerate(_train_numbers(rows)):
        yield rows[n], n >= len(running), dict(numbered) | {"standing_index": places[n]}


def _train_numbers(rows: list[JsonObject]) -> list[Numbered]:
    labels = [raw.text(raw.which("id", "displayName")) for raw in rows]
    numbers = number(
        [label or raw.place() for label, raw in zip(labels, rows, strict=True)], any_size=True
    )
    for raw, label, numbered in zip(rows, labels, numbers, strict=True):
        if label and label != numbered.label:
            raw.source.notice(
                message(
                    "two trains have id {label}; the one at {place} is now {new}.",
                    label=label,
                    place=raw.place(),
                    new=numbered.label,
                )
            )
    return numbers


def _standing_index(raw: JsonObject) -> int | None:
    return max(0, int(_position(raw))) if raw.has("standingIndex") else None


def _position(raw: JsonObject) -> float:
    return raw.number("standingIndex", 0, least=-1e9)


def _standing_order(rows: list[JsonObject]) -> list[int | None]:
    """Older files may give fractions or negative numbers; their order is what counts."""
    positions = sorted({_position(raw) for raw in rows})
    if all(position >= 0 and position == int(position) for position in positions):
        return [_standing_index(raw) for raw in rows]
    rank = {position: n for n, position in enumerate(positions)}
    return [rank[_position(raw)] if raw.has("standingIndex") else None for raw in rows]
