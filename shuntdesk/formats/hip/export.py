"""Writing HIP's schemaVersion 2 or 3, or the dialect of its legacy solver."""

import json
from collections.abc import Container, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from shuntdesk.formats.files import make_folder, write_atomically, write_together
from shuntdesk.formats.hip import fitting
from shuntdesk.formats.hip import legacy_export as legacy
from shuntdesk.formats.hip.location import yard_in
from shuntdesk.formats.hip.name_table import FILE_NAME, name_table, needs_name_table
from shuntdesk.formats.hip.plan import KINDS
from shuntdesk.formats.hip.plan_export import plan_json
from shuntdesk.formats.hip.scenario import scenario_in
from shuntdesk.formats.hip.side_file import side_file_for
from shuntdesk.formats.jsonfile import JsonObject, JsonSource, dump_json
from shuntdesk.formats.numbering import number_in
from shuntdesk.formats.sides import slots_from_a_side, units_from_a_side
from shuntdesk.model.errors import InputError
from shuntdesk.model.hip import HipDialect, HipOptions
from shuntdesk.model.plan import Plan
from shuntdesk.model.scenario import Arrival, Departure, Numbered, Scenario, Task, UnitType, Worker
from shuntdesk.model.timeline import Verdict
from shuntdesk.model.yard import Facility, Part, Yard
from shuntdesk.text import joined, message, plural

Json = dict[str, Any]
DEFAULT, NO_VERDICT = HipOptions(), Verdict()
DIALECT_NAMES: Mapping[HipDialect, str] = {
    "v3": message("HIP version 3"),
    "v2": message("HIP version 2"),
    "legacy-solver": message("The legacy solver's dialect"),
}
FILE_NAMES = ("location.json", "scenario.json", "plan.json")


def write_location(path: Path, yard: Yard, options: HipOptions = DEFAULT) -> None:
    """An imported yard's map and credit, for which HIP has no room, go in a file beside it."""
    write_together(
        {Path(path): dump_json(_location(yard, options.version))} | side_file_for(Path(path), yard)
    )


def write_plan(
    path: Path,
    yard: Yard,
    scenario: Scenario,
    plan: Plan,
    *,
    conflict_free: bool | None = None,
    options: HipOptions = DEFAULT,
) -> None:
    """The plan must be explicit, and list its units as the version does."""
    _check_plan(path, yard, scenario, plan)
    if not options.staff:
        plan = fitting.without_staff(plan)
    write_atomically(path, dump_json(plan_json(yard, plan, conflict_free, options.version)))


def write_scenario(
    path: Path,
    yard: Yard,
    scenario: Scenario,
    plan: Plan,
    verdict: Verdict,
    options: HipOptions = DEFAULT,
) -> tuple[str, ...]:
    """The scenario that goes with a plan's own file. Returns what the version could not hold."""
    notices = list(numbering_notices(scenario, options))
    scenario = _fitted(yard, scenario, plan, verdict, options, notices)
    names = name_table(Path(path).with_suffix(f".{FILE_NAME}"), scenario)
    write_together({Path(path): dump_json(_scenario(yard, scenario, options.version))} | names)
    return tuple(notices)


def write_hip(
    directory: Path,
    yard: Yard,
    scenario: Scenario,
    plan: Plan | None,
    *,
    conflict_free: bool | None = None,
    verdict: Verdict = NO_VERDICT,
    options: HipOptions = DEFAULT,
) -> tuple[str, ...]:
    """Writes the three files, or none. Returns what the dialect could not hold."""
    location_file, scenario_file, plan_file = (Path(directory, name) for name in FILE_NAMES)
    legacy_solver, version = options.dialect == "legacy-solver", options.version
    notices: list[str] = []
    scenario = _fitted(yard, scenario, plan, verdict, options, notices)
    if not (legacy_solver and legacy.keeps_names(scenario)):
        scenario, plan = fitting.with_small_ids(scenario, plan)
        notices[:0] = numbering_notices(scenario, options)
    files = {
        location_file: dump_json(_location(yard, version)),
        scenario_file: dump_json(_scenario(yard, scenario, version)),
    }
    _check_opens_again(files)
    files |= name_table(Path(directory, FILE_NAME), scenario)
    if plan is not None:
        if legacy_solver or not options.staff:
            plan = fitting.without_staff(plan)
        _check_plan(plan_file, yard, scenario, plan)
    if legacy_solver:
        for cause in legacy.unwritable(yard, scenario):
            raise InputError(
                str(directory), "", message("{cause}. Nothing was exported", cause=cause)
            )
        notices += legacy.left_out(yard, scenario)
        files[location_file] = dump_json(legacy.legacy_location(yard))
        files[scenario_file] = dump_json(legacy.legacy_scenario(yard, scenario))
        if plan is not None:
            notices.append(
                message("The legacy solver reads no plans, so plan.json is in version 3.")
            )
            conflict_free = None  # the verdict was not on these files
    if plan is not None:
        files[plan_file] = dump_json(plan_json(yard, plan, conflict_free, version))
    make_folder(Path(directory))
    write_together(files | side_file_for(location_file, yard))
    if plan is None and plan_file.exists():
        notices.append(
            message(
                "{plan_file} was there already and is not part of this export.", plan_file=plan_file
            )
        )
    return tuple(notices)


def _fitted(
    yard: Yard,
    scenario: Scenario,
    plan: Plan | None,
    verdict: Verdict,
    options: HipOptions,
    notices: list[str],
) -> Scenario:
    dialect = DIALECT_NAMES[options.dialect]
    scenario = fitting.with_fixed_tracks(yard, scenario, plan, verdict, dialect, notices)
    scenario = fitting.with_standing_order(yard, scenario, verdict, notices)
    return scenario if options.staff else scenario.replace(workers=())


def _check_opens_again(files: dict[Path, bytes]) -> None:
    """An edit may have left, say, a task without its facility."""
    location, scenario = (
        JsonObject(json.loads(data), JsonSource(path)) for path, data in files.items()
    )
    try:
        scenario_in(scenario, yard_in(location)[0])
    except InputError as error:
        cause = message(
            "{cause}. It would not open again, so nothing was exported", cause=error.cause
        )
        raise InputError(error.file, error.place, cause) from None


def _check_plan(path: Path, yard: Yard, scenario: Scenario, plan: Plan) -> None:
    workers = {worker.id for worker in scenario.workers}
    for action in plan.actions:
        uses: dict[str, tuple[Iterable[int | None], Container[int]]] = {
            message("unit"): (action.units, scenario.unit),
            message("track part"): ((action.track, action.gate, *action.path), yard.part),
            message("facility"): ((action.facility,), yard.facility),
            message("worker"): (action.staff, workers),
        }
        for what, (ids, known) in uses.items():
            if gone := [id for id in ids if id is not None and id not in known]:
                cause = message(
                    "it uses {what} {id}, which has been removed. Nothing was exported: "
                    "re-optimise the plan first",
                    what=what,
                    id=gone[0],
                )
                raise InputError(
                    str(path),
                    message("{kind} at {start:clock}", kind=action.kind, start=action.start),
                    cause,
                )


def numbering_notices(scenario: Scenario, options: HipOptions = DEFAULT) -> Iterator[str]:
    if needs_name_table(scenario):
        yield message(
            "In HIP's files a train or unit has another id on each day. A scenario is exported "
            "with {file}, which has the name and date of each id.",
            file=FILE_NAME,
        )
        return
    groups: dict[str, Iterable[Numbered]] = {
        message("units"): scenario.unit.values(),
        message("incoming trains"): scenario.incoming,
        message("outgoing trains"): scenario.outgoing,
        message("through trains"): scenario.through_trains,
    }
    for what, things in groups.items():
        renamed = {thing.label: thing.id for thing in things if thing.label != str(thing.id)}
        evident = [label for label, id in renamed.items() if number_in(label) == id]
        unlisted = set(evident[2:])
        pairs = [
            message("{label} is {id}", label=label, id=id)
            for label, id in renamed.items()
            if label not in unlisted
        ]
        if unlisted:
            pairs.append(
                plural(
                    "and {n} more keeps the digits of its name",
                    "and {n} more keep the digits of their name",
                    len(unlisted),
                )
            )
        if pairs:
            yield message(
                "{dialect} has only numbers for {what}: {names}.",
                dialect=DIALECT_NAMES[options.dialect],
                what=what,
                names=joined(pairs, ", "),
            )


def _given(**fields: Any) -> Json:
    return {key: value for key, value in fields.items() if value is not None}


def _location(yard: Yard, version: int) -> Json:
    return {
        "schemaVersion": version,
        "movementConstant": yard.driving.constant,
        "movementTrackCoefficient": yard.driving.per_track,
        "movementSwitchCoefficient": yard.driving.per_switch,
        "trackParts": list(map(_part, yard.parts)),
        "facilities": list(map(_facility, yard.facilities)),
        "taskTypes": [
            {"predefined" if KINDS.get(name) == name else "other": name} for name in yard.task_types
        ],
        "distanceEntries": [
            _given(
                fromTrackPartId=w.origin, toTrackPartId=w.destination, distanceInSeconds=w.seconds
            )
            for w in yard.walks
        ],
    }


def _part(part: Part) -> Json:
    return _given(
        id=part.id,
        name=part.name,
        type=part.kind,
        aSide=part.a_side,
        bSide=part.b_side,
        length=part.length,
        parkingAllowed=part.parking_allowed,
        sawMovementAllowed=part.saw_allowed,
        isElectrified=part.electrified,
        stationPlatform=part.platform,
    )


def _facility(facility: Facility) -> Json:
    return _given(
        id=facility.id,
        type=facility.name,
        relatedTrackPartIDs=facility.tracks,
        taskTypes=[{"other": name} for name in facility.tasks],
        simultaneousUsageCount=facility.capacity,
        timeWindow=dict(facility.window) if facility.window else None,
    )


def _scenario(yard: Yard, scenario: Scenario, version: int) -> Json:
    types, arrivals, departures = scenario.unit_type, scenario.arrivals, scenario.departures
    if version < 3:
        arrivals = tuple(t.replace(units=units_from_a_side(yard, t)) for t in arrivals)
        departures = tuple(t.replace(slots=slots_from_a_side(yard, t)) for t in departures)
    return {
        "schemaVersion": version,
        "startTime": scenario.start,
        "endTime": scenario.end,
        "trainUnitTypes": list(map(_unit_type, scenario.unit_types)),
        "in": [_arrival(train, types) for train in arrivals],
        "inStanding": [_arrival(train, types) for train in scenario.standing_at_start],
        "out": [_departure(train, types) for train in departures],
        "outStanding": [_departure(train, types) for train in scenario.standing_at_end],
        "nonServiceTraffic": [
            _given(id=train.id, memberIDs=train.parts, arrival=train.start, departure=train.end)
            for train in scenario.through_trains
        ],
        "disabledTrackPart": [
            _given(trackPart=closure.part, arrival=closure.start, departure=closure.end)
            for closure in scenario.closures
        ],
        "workers": list(map(_worker, scenario.workers)),
    }


def _type_of(unit_type: UnitType) -> Json:
    return {"typePrefix": unit_type.family, "carriages": unit_type.carriages}


def _unit_type(unit_type: UnitType) -> Json:
    return _type_of(unit_type) | _given(
        length=unit_type.length,
        combineDuration=unit_type.combine_time,
        splitDuration=unit_type.split_time,
        backNormTime=unit_type.reversal_time,
        backAdditionTime=unit_type.reversal_time_per_carriage,
        needsElectricity=unit_type.needs_electricity,
        travelSpeed=unit_type.travel_speed,
        startUpTime=unit_type.start_up_time,
        needsLoco=unit_type.needs_loco,
        isLoco=unit_type.is_loco,
        idPrefix=unit_type.id_prefix,
    )


def _arrival(train: Arrival, types: dict[str, UnitType]) -> Json:
    return _given(
        id=train.id,
        arrival=train.time,
        departure=train.ready,
        entryTrackPart=train.entry,
        firstParkingTrackPart=train.track,
        standingIndex=train.standing_index,
        members=[
            _given(id=unit.id, **_type_of(types[unit.type]), tasks=list(map(_task, unit.tasks)))
            for unit in train.units
        ],
    )


def _task(task: Task) -> Json:
    return _given(
        type={"other": task.name},
        duration=task.duration,
        requiredSkills=task.skills,
        optional=task.optional,
    )


def _departure(train: Departure, types: dict[str, UnitType]) -> Json:
    return _given(
        id=train.id,
        arrival=train.ready,
        departure=train.time,
        lastParkingTrackPart=train.track,
        leaveTrackPart=train.exit,
        standingIndex=train.standing_index,
        trainUnits=[_given(id=slot.unit, **_type_of(types[slot.type])) for slot in train.slots],
    )


def _worker(worker: Worker) -> Json:
    return _given(
        id=worker.id,
        name=worker.name or None,
        type=worker.role or None,
        skills=worker.skills,
        canMoveTrains=worker.drives,
        shifts=list(map(dict, worker.shifts)),
        breakWindows=list(map(dict, worker.break_windows)),
        breakDuration=worker.break_duration,
        startLocationId=worker.start_place,
        endLocationId=worker.end_place,
        breakLocationId=worker.break_place,
    )
