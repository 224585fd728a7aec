"""A location and a scenario in the legacy solver's dialect.

That HIP parses its files with Protobuf, which refuses every field that it does not know. So all
that the dialect has no field for is left out, and `left_out` says what that is.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from shuntdesk.formats.numbering import number
from shuntdesk.formats.sides import any_neighbour, slots_from_a_side, units_from_a_side
from shuntdesk.model.scenario import Arrival, Departure, Numbered, Scenario, UnitType
from shuntdesk.model.yard import DrivingTimes, PartKind, Yard
from shuntdesk.text import joined, message

Json = dict[str, Any]
PREDEFINED = ("Move", "Split", "Combine", "Wait", "Arrive", "Exit")


def keeps_names(scenario: Scenario) -> bool:
    """Whether names can stand for the ids: a plan and pins rely on those coming back."""
    groups: tuple[Sequence[Numbered], ...] = (
        tuple(scenario.unit.values()),
        scenario.arrivals + scenario.standing_at_start,
        scenario.outgoing,
    )
    return all(
        (read.id, read.label) == (thing.id, thing.label)
        for things in groups
        for thing, read in zip(
            things, number([thing.label for thing in things], any_size=True), strict=True
        )
    )


def unwritable(yard: Yard, scenario: Scenario) -> Iterator[str]:
    """Why there can be no such files at all."""
    for part in yard.parts:
        if part.kind is PartKind.BUILDING:
            yield message("{part} is a building, which this dialect does not know", part=part.name)
    if min([0, *yard.part, *yard.facility]) < 0:
        yield message("a track part or facility has an id below 0, which this dialect cannot hold")
    times = [train.time for train in scenario.arrivals]
    times += [train.ready for train in scenario.departures]
    if min([scenario.start, *times]) < 0:
        yield message("the scenario has times before second 0, which this dialect cannot hold")


def left_out(yard: Yard, scenario: Scenario) -> Iterator[str]:
    tasks = [task for unit in scenario.unit.values() for task in unit.tasks]
    used = {unit.type for unit in scenario.unit.values()}
    used |= {slot.type for train in scenario.outgoing for slot in train.slots}
    types = [type for type in scenario.unit_types if type.name in used]
    tracks = [part for part in yard.parts if part.kind is PartKind.TRACK]
    binding = {
        message("through trains"): scenario.through_trains,
        message("closures"): scenario.closures,
        message("staff"): scenario.workers,
        message("optional tasks"): any(task.optional for task in tasks),
        message("facilities' opening hours"): any(facility.window for facility in yard.facilities),
        message("tracks' lack of an overhead line"): not all(track.electrified for track in tracks),
        message("driving times (it takes 60 s a track and 30 s a switch)"): yard.driving
        != DrivingTimes(),
    }
    if lost := [what for what, there in binding.items() if there]:
        yield (
            message(
                "The legacy solver's dialect has no place for the {names}. They are left out, "
                "so a plan made from these files may not suit the real yard.",
                names=joined(lost, ", "),
            )
        )
    descriptive = {
        message("walking times"): yard.walks,
        message("tasks' skills"): any(task.skills for task in tasks),
        message("platform marks"): any(part.platform for part in yard.parts),
        message("unused unit types"): len(types) < len(scenario.unit_types),
        message("unit types' traction and speed"): any(type != _bare(type) for type in types),
    }
    if lost := [what for what, there in descriptive.items() if there]:
        yield message("Also not in the legacy solver's dialect: {names}.", names=joined(lost, ", "))
    ends = [(train.label, train.track, train.entry) for train in scenario.arrivals]
    ends += [(train.label, train.track, train.exit) for train in scenario.departures]
    if off_plan := [label for label, track, gate in ends if not _is_line_end(yard, track, gate)]:
        first, others = off_plan[0], len(off_plan) - 1
        trains = (
            message("train {first} and {others} more", first=first, others=others)
            if others
            else message("train {first}", first=first)
        )
        yield (
            message(
                "The legacy solver lets trains come and go only on a track beside the bumper "
                "that stands for the main line. It will misplace or drop {trains}.",
                trains=trains,
            )
        )


def _bare(type: UnitType) -> UnitType:
    unknown = ("needs_electricity", "travel_speed", "start_up_time", "needs_loco", "is_loco")
    return UnitType(**type.model_dump(exclude={*unknown, "id_prefix"}))


def _is_line_end(yard: Yard, track: int, gate: int) -> bool:
    part = yard.part.get(gate)
    return part is not None and part.kind is PartKind.BUMPER and track in part.a_side + part.b_side


def legacy_location(yard: Yard) -> Json:
    return {
        "trackParts": [
            {
                "id": str(part.id),
                "name": part.name,
                "type": part.kind,
                "aSide": list(map(str, part.a_side)),
                "bSide": list(map(str, part.b_side)),
                "length": part.length,
                "parkingAllowed": part.parking_allowed,
                "sawMovementAllowed": part.saw_allowed,
            }
            for part in yard.parts
        ],
        "facilities": [
            {
                "id": str(facility.id),
                "type": facility.name,
                "relatedTrackParts": list(map(str, facility.tracks)),
                "taskTypes": [{"other": name} for name in facility.tasks],
                "simultaneousUsageCount": facility.capacity,
            }
            for facility in yard.facilities
        ],
        "taskTypes": [
            {"predefined" if name in PREDEFINED else "other": name} for name in yard.task_types
        ],
    }


def legacy_scenario(yard: Yard, scenario: Scenario) -> Json:
    """The four lists are always there: the solver crashes without one."""
    trains = _LegacyTrainWriter(yard, scenario)
    return {
        "startTime": str(scenario.start),
        "endTime": str(scenario.end),
        "in": {"trains": [trains.incoming(train, False) for train in scenario.arrivals]},
        "inStanding": {"trains": [trains.incoming(t, True) for t in scenario.standing_at_start]},
        "out": {"trainRequests": [trains.outgoing(train, False) for train in scenario.departures]},
        "outStanding": {
            "trainRequests": [trains.outgoing(train, True) for train in scenario.standing_at_end]
        },
    }


class _LegacyTrainWriter:
    """This dialect lists all units from the A side of their track."""

    def __init__(self, yard: Yard, scenario: Scenario) -> None:
        self.yard, self.scenario, self.named = yard, scenario, keeps_names(scenario)

    def incoming(self, train: Arrival, stands: bool) -> Json:
        members = [
            {
                "trainUnit": self._unit(unit.type, unit.id),
                "tasks": [
                    {"type": {"other": task.name}, "duration": str(task.duration)}
                    for task in unit.tasks
                    if not task.optional
                ],
            }
            for unit in (train.units if stands else units_from_a_side(self.yard, train))
        ]
        return {
            "id": self._id(train),
            "arrival": str(train.time),
            "departure": str(train.ready),
            "entryTrackPart": self._gate(train.track, train.entry, stands),
            "firstParkingTrackPart": str(train.track),
            **_place_in_row(train),
            "members": members,
        }

    def outgoing(self, train: Departure, stands: bool) -> Json:
        slots = train.slots if stands else slots_from_a_side(self.yard, train)
        return {
            "displayName": self._id(train),
            "arrival": str(train.ready),
            "departure": str(train.time),
            "leaveTrackPart": self._gate(train.track, train.exit, stands),
            "lastParkingTrackPart": str(train.track),
            **_place_in_row(train),
            "trainUnits": [self._unit(slot.type, slot.unit) for slot in slots],
        }

    def _id(self, thing: Numbered) -> str:
        return thing.label if self.named else str(thing.id)

    def _gate(self, track: int, gate: int, stands: bool) -> str:
        """Given a bumper, the solver puts even a standing train on the track beside that."""
        part = self.yard.part.get(gate)
        far = part and part.kind is PartKind.BUMPER and not _is_line_end(self.yard, track, gate)
        return str(any_neighbour(self.yard, track) if stands and far else gate)

    def _unit(self, type_name: str, id: int | None) -> Json:
        type = self.scenario.unit_type[type_name]
        described = {
            "displayName": type.family,
            "carriages": type.carriages,
            "length": type.length,
            "combineDuration": str(type.combine_time),
            "splitDuration": str(type.split_time),
            "backNormTime": str(type.reversal_time),
            "backAdditionTime": str(type.reversal_time_per_carriage),
        }
        if id is None:
            return {"type": described}
        return {"id": self._id(self.scenario.unit[id]), "type": described}


def _place_in_row(train: Arrival | Departure) -> Json:
    return {} if train.standing_index is None else {"standingIndex": train.standing_index}
