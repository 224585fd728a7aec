"""A HIP location, in any dialect, as a yard."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path

from shuntdesk.formats.hip.common import PART, interval, keys, task_name, version_of
from shuntdesk.formats.hip.side_file import with_side_file
from shuntdesk.formats.jsonfile import JsonObject, shown
from shuntdesk.formats.sniff import open_as
from shuntdesk.model.ranges import (
    LONGEST_DURATION,
    LONGEST_LENGTH,
    MOST_FACILITIES,
    MOST_NEIGHBOURS,
    MOST_PARTS,
)
from shuntdesk.model.yard import DrivingTimes, Facility, Part, PartKind, Walk, Yard
from shuntdesk.text import joined, message

COEFFICIENTS = ("movementConstant", "movementTrackCoefficient", "movementSwitchCoefficient")
FILE_KEYS = keys("schemaVersion trackParts facilities taskTypes distanceEntries") | {*COEFFICIENTS}
PART_KEYS = keys(
    "id type name aSide bSide length parkingAllowed sawMovementAllowed isElectrified "
    "stationPlatform"
)
FACILITY_KEYS = keys(
    "id type relatedTrackPartIDs relatedTrackParts taskTypes simultaneousUsageCount timeWindow"
)
WALK_KEYS = keys("fromTrackPartId toTrackPartId distanceInSeconds")
CROSSED = (PartKind.INTERSECTION, PartKind.HALF_ENGLISH_SWITCH)


def read_location(path: Path) -> tuple[Yard, tuple[str, ...]]:
    yard, notices = yard_in(open_as(path, "location"))
    yard, more = with_side_file(Path(path), yard)
    return yard, notices + more


def yard_in(file: JsonObject) -> tuple[Yard, tuple[str, ...]]:
    version_of(file)
    file.expect(FILE_KEYS)
    parts = _parts(list(file.children("trackParts", MOST_PARTS)))
    facilities = _facilities(list(file.children("facilities", MOST_FACILITIES)), parts)
    yard = Yard(
        parts=tuple(parts.values()),
        facilities=facilities,
        driving=_driving_times(file),
        walks=tuple(_walks(file, parts, facilities)),
        task_types=tuple(task_name(raw) for raw in file.children("taskTypes")),
    )
    return yard, file.source.notices


def _by_id(rows: list[JsonObject], what: str) -> dict[int, JsonObject]:
    found: dict[int, JsonObject] = {}
    for raw in rows:
        id = raw.whole("id", 0)
        if id in found:
            raise raw.error(
                message(
                    "{what} id {id} is used twice, first by {place}",
                    what=what,
                    id=id,
                    place=found[id].place(),
                ),
                "id",
            )
        found[id] = raw
    return found


def _parts(rows: list[JsonObject]) -> dict[int, Part]:
    raws = _by_id(rows, PART)
    parts = {id: _part(id, raw, raws) for id, raw in raws.items()}
    for part in parts.values():
        for key, side in (("aSide", part.a_side), ("bSide", part.b_side)):
            for other in (parts[id] for id in side):
                if part.id not in other.a_side + other.b_side:
                    cause = message(
                        "{part} (id {id}) joins {other} (id {other_id}), "
                        "which does not list it on either side",
                        part=part.name,
                        id=part.id,
                        other=other.name,
                        other_id=other.id,
                    )
                    raise raws[part.id].error(cause, key)
            if part.kind in CROSSED and len(side) != 2:
                cause = message(
                    "{part} is of type {kind} and needs two neighbours on each side",
                    part=part.name,
                    kind=part.kind,
                )
                raise raws[part.id].error(cause, key)
    return parts


def _part(id: int, raw: JsonObject, known: dict[int, JsonObject]) -> Part:
    raw.expect(PART_KEYS)
    try:
        kind = PartKind(raw.text("type") or PartKind.TRACK)
    except ValueError:
        cause = message(
            "unknown type {value}; the types are {names}",
            value=shown(raw.text("type")),
            names=joined(PartKind, ", "),
        )
        raise raw.error(cause, "type") from None
    return Part(
        id=id,
        name=raw.text("name") or str(id),
        kind=kind,
        a_side=raw.references("aSide", known, PART, MOST_NEIGHBOURS),
        b_side=raw.references("bSide", known, PART, MOST_NEIGHBOURS),
        length=raw.number("length", 0, most=LONGEST_LENGTH),
        parking_allowed=raw.flag("parkingAllowed"),
        saw_allowed=raw.flag("sawMovementAllowed"),
        electrified=raw.flag("isElectrified", True),
        platform=raw.flag("stationPlatform"),
    )


def _facility_ids(rows: list[JsonObject], parts: dict[int, Part]) -> dict[int, JsonObject]:
    """Legacy files leave an id of 0 out, and the oldest give facilities no ids at all."""
    if sum(not raw.whole("id", 0) for raw in rows) < 2:
        return _by_id(rows, message("facility"))
    given = _by_id([raw for raw in rows if raw.has("id")], message("facility"))
    if len(given) == len(rows):
        return given
    rows[0].source.notice(
        message("facilities without an id are numbered in the order of the file.")
    )
    # The legacy evaluator numbers parts and facilities in one series.
    free = (id for id in count(len(parts)) if id not in parts and id not in given)
    return {raw.whole("id") if raw.has("id") else next(free): raw for raw in rows}


def _facilities(rows: list[JsonObject], parts: dict[int, Part]) -> tuple[Facility, ...]:
    facilities = []
    named_after_task = not any("taskTypes" in raw.raw for raw in rows)
    for id, raw in _facility_ids(rows, parts).items():
        raw.expect(FACILITY_KEYS)
        raw.number("simultaneousUsageCount", 1)
        tracks = raw.which("relatedTrackPartIDs", "relatedTrackParts")
        tasks = tuple(task_name(task) for task in raw.children("taskTypes"))
        if named_after_task and raw.has("type"):
            raw.source.notice(
                message("no facility lists its tasks, so each does the task of its name.")
            )
            tasks = (raw.text("type"),)
        facility = Facility(
            id=id,
            name=raw.text("type") or str(id),
            tracks=raw.references(tracks, parts, PART),
            tasks=tasks,
            capacity=raw.whole("simultaneousUsageCount", 1),
            window=interval(raw.child("timeWindow")) if raw.has("timeWindow") else None,
        )
        facilities.append(facility)
    return tuple(facilities)


def _driving_times(file: JsonObject) -> DrivingTimes:
    if not any(map(file.has, COEFFICIENTS)):
        usual = DrivingTimes()
        file.source.notice(
            message(
                "gives no driving times, so Kleine Binckhorst's are used: {constant} s a "
                "move, {per_track} s a track and {per_switch} s a switch.",
                constant=usual.constant,
                per_track=usual.per_track,
                per_switch=usual.per_switch,
            )
        )
        return usual
    constant, per_track, per_switch = map(file.duration, COEFFICIENTS)
    if not (constant or per_track or per_switch):
        file.source.notice(message("all its driving times are 0, so moves take no time."))
    return DrivingTimes(constant=constant, per_track=per_track, per_switch=per_switch)


def _walks(
    file: JsonObject, parts: dict[int, Part], facilities: tuple[Facility, ...]
) -> Iterator[Walk]:
    # The legacy evaluator numbers parts and facilities in one series, and walks to both.
    places = {*parts, *(facility.id for facility in facilities)}
    for raw in file.children("distanceEntries"):
        raw.expect(WALK_KEYS)
        origin = raw.reference("fromTrackPartId", places, PART, default=0)
        destination = raw.reference("toTrackPartId", places, PART, default=0)
        seconds = raw.number("distanceInSeconds", 0, most=LONGEST_DURATION)
        if origin in parts and destination in parts:
            yield Walk(origin=origin, destination=destination, seconds=seconds)
        else:
            file.source.notice(
                message(
                    "walking times to a facility are left out: staff walk to the train's track."
                )
            )
