"""Reads a HIP scenario in any dialect."""

import math
from collections.abc import Iterator
from pathlib import Path

from shuntdesk.formats.hip.common import PART, VERSION, interval, keys, version_of
from shuntdesk.formats.hip.name_table import with_names
from shuntdesk.formats.hip.trains import LISTS, Dialect, TrainReader, train_lists
from shuntdesk.formats.jsonfile import JsonObject
from shuntdesk.formats.numbering import number
from shuntdesk.formats.sniff import open_as
from shuntdesk.formats.validation import period_too_long, within_ranges
from shuntdesk.model.hip import HipDialect
from shuntdesk.model.ranges import (
    LONGEST_DURATION,
    LONGEST_TIME,
    MOST_CLOSURES,
    MOST_SHIFTS,
    MOST_THROUGH_LEGS,
    MOST_WORKERS,
)
from shuntdesk.model.scenario import Closure, Scenario, ThroughTrain, Worker
from shuntdesk.model.yard import Yard
from shuntdesk.text import message

FILE_KEYS = frozenset(LISTS) | keys(
    "schemaVersion startTime endTime trainUnitTypes nonServiceTraffic disabledTrackPart workers"
)
TRAFFIC_KEYS = keys("id memberIDs members arrival departure")
CLOSURE_KEYS = keys("trackPart arrival departure")
WORKER_KEYS = keys(
    "id name type skills canMoveTrains shifts breakWindows breakDuration startLocationId "
    "endLocationId breakLocationId"
)
LAST_HOUR = 3600


def read_scenario(path: Path, yard: Yard) -> tuple[Scenario, tuple[str, ...]]:
    return named_scenario_in(open_as(path, "scenario"), yard)


def named_scenario_in(file: JsonObject, yard: Yard) -> tuple[Scenario, tuple[str, ...]]:
    """With the names and dates from the table that was exported beside it."""
    scenario, notices = scenario_in(file, yard)
    scenario, more = with_names(Path(file.source.file), scenario)
    return scenario, notices + more


def scenario_in(file: JsonObject, yard: Yard) -> tuple[Scenario, tuple[str, ...]]:
    with within_ranges(file.source.file):
        return _scenario(file, yard), file.source.notices


def dialect_to_offer(file: JsonObject) -> HipDialect:
    """Of those that can be written, the one nearest to the scenario's own."""
    if any(isinstance(file.raw.get(key), dict) for key in LISTS):
        return "legacy-solver"
    return "v3" if version_of(file) == VERSION else "v2"


def _scenario(file: JsonObject, yard: Yard) -> Scenario:
    file.expect(FILE_KEYS)
    lists = train_lists(file)
    dialect = _dialect(file, lists)
    times = [
        raw.time(key, 0)
        for raw in lists["in"] + lists["out"]
        for key in ("arrival", "departure", "time")
    ]
    start, end = _period(file, dialect, max(times, default=0))
    trains = TrainReader(file, yard, dialect)
    incoming = trains.incoming(lists["in"], lists["inStanding"], start)
    outgoing = trains.outgoing(lists["out"], lists["outStanding"], end)
    arriving, leaving = len(lists["in"]), len(lists["out"])
    for unit_type in trains.types.types.values():
        if not unit_type.length:
            file.source.notice(
                message("unit type {type} has no length, so it takes no room.", type=unit_type.name)
            )
    scenario = Scenario(
        start=start,
        end=end,
        unit_types=tuple(trains.types.types.values()),
        arrivals=tuple(incoming[:arriving]),
        standing_at_start=tuple(incoming[arriving:]),
        departures=tuple(outgoing[:leaving]),
        standing_at_end=tuple(outgoing[leaving:]),
        through_trains=tuple(_through_trains(file, yard)),
        closures=tuple(_closures(file, yard, dialect, max([end, *times]))),
        workers=tuple(_workers(file, yard)),
    )
    if cause := period_too_long(scenario):
        raise file.error(
            message("{cause}. Look at startTime and endTime; all times are in seconds", cause=cause)
        )
    return scenario


def _dialect(file: JsonObject, lists: dict[str, list[JsonObject]]) -> Dialect:
    version = version_of(file)
    solver = any(isinstance(file.raw.get(key), dict) for key in LISTS)
    trains = [raw for rows in lists.values() for raw in rows]
    legacy = version is None and (solver or any(raw.has("parkingTrackPart") for raw in trains))
    if version is None and trains and not legacy:
        file.source.notice(
            message(
                "gives no schemaVersion and is read as version 1, which lists units along the "
                "track."
            )
        )
    return Dialect(legacy, solver, head_first=version == VERSION)


def _period(file: JsonObject, dialect: Dialect, last_train: int) -> tuple[int, int]:
    start = file.time("startTime", 0)
    if not file.has("startTime"):
        file.source.notice(message("gives no startTime, so it starts at 00:00."))
    end = file.time("endTime", 0)
    if not file.has("endTime") or (dialect.legacy and end == 0):
        end = min(max(start, last_train) + LAST_HOUR, LONGEST_TIME)
        file.source.notice(
            message(
                "gives no endTime, so it ends an hour after its last train, at {end:clock}.",
                end=end,
            )
        )
    if end < start:
        raise file.error(
            message(
                "the scenario ends at {end}, before it starts at {start}", end=end, start=start
            ),
            "endTime",
        )
    return start, end


def _held(raw: JsonObject, end: int) -> tuple[int, int]:
    start = raw.time("arrival", 0)
    if end < start:
        raise raw.error(
            message("ends at {end}, before it starts at {start}", end=end, start=start), "departure"
        )
    return start, min(end, LONGEST_TIME)


def _through_trains(file: JsonObject, yard: Yard) -> Iterator[ThroughTrain]:
    rows = list(file.children("nonServiceTraffic", MOST_THROUGH_LEGS))
    # The legs of one train may share its id.
    labels = [raw.text("id") or f"traffic {n}" for n, raw in enumerate(rows, start=1)]
    distinct = list(dict.fromkeys(labels))
    numbers = dict(zip(distinct, number(distinct, any_size=True), strict=True))
    for raw, label in zip(rows, labels, strict=True):
        raw.expect(TRAFFIC_KEYS)
        start, end = _held(raw, raw.whole("departure"))
        parts = raw.references(raw.which("memberIDs", "members"), yard.part, PART)
        name = numbers[label].name if raw.has("id") else ""
        yield ThroughTrain(id=numbers[label].id, name=name, parts=parts, start=start, end=end)


def _closures(file: JsonObject, yard: Yard, dialect: Dialect, horizon: int) -> Iterator[Closure]:
    for raw in file.children("disabledTrackPart", MOST_CLOSURES):
        raw.expect(CLOSURE_KEYS)
        part, end = raw.reference("trackPart", yard.part, PART), raw.maybe_whole("departure")
        if end is None or (dialect.legacy and end == 0):
            end = max(horizon, raw.time("arrival", 0))
            file.source.notice(
                message(
                    "the closure of {part} has no end, so it lasts to the scenario's.",
                    part=yard.part[part].name,
                )
            )
        start, end = _held(raw, end)
        yield Closure(part=part, start=start, end=end)


def _workers(file: JsonObject, yard: Yard) -> Iterator[Worker]:
    rows = list(file.children("workers", MOST_WORKERS))
    labels = [raw.text("id") or raw.place() for raw in rows]
    for raw, label, numbered in zip(rows, labels, number(labels, any_size=True), strict=True):
        raw.expect(WORKER_KEYS)
        if label != numbered.label:
            raise raw.error(message("worker id {label} is used twice", label=label), "id")
        start_place, end_place, break_place = (
            raw.maybe_reference(f"{key}LocationId", yard.part, PART)
            for key in ("start", "end", "break")
        )
        yield Worker(
            id=numbered.id,
            name=raw.text("name") or numbered.name,
            role=raw.text("type"),
            skills=raw.texts("skills"),
            drives=raw.flag("canMoveTrains"),
            shifts=tuple(map(interval, raw.children("shifts", MOST_SHIFTS))),
            break_windows=tuple(map(interval, raw.children("breakWindows", MOST_SHIFTS))),
            break_duration=math.ceil(raw.number("breakDuration", 0, most=LONGEST_DURATION)),
            start_place=start_place,
            end_place=end_place,
            break_place=break_place,
        )
