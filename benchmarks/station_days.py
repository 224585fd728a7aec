"""Draws days and weeks at a station: an invented one, or any location with marked platforms.

    python -m benchmarks.station_days --days 7 --seeds 1:6 -o /tmp/weeks [--location FILE]

A day runs from 11:00 to 11:00. Through trains call in a pulse each half hour, and the station's own
trains come and go between the pulses. Nothing guarantees that a drawn day has a plan.
"""

import argparse
import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, pairwise
from pathlib import Path

import shuntdesk
from benchmarks.common import Instance
from benchmarks.nights import SIZES, STOCK, TASKS, TYPES
from shuntdesk.engine.analysis.capacity.drawing import MINUTE, form_train
from shuntdesk.engine.operations import TrackGraph
from shuntdesk.formats.hip import read_location
from shuntdesk.model.base import SIDES
from shuntdesk.model.rulebook import ClearanceRule, HeadwayRule, LongestStayRule, PreparationRule
from shuntdesk.model.scenario import Arrival, Departure, Scenario, Slot, Task, ThroughTrain, Unit
from shuntdesk.model.yard import DrivingTimes, Facility, Part, PartKind, Yard
from shuntdesk.text import DAY

HOUR, PULSE, DWELL, APPROACH = 3600, 30 * MINUTE, 2 * MINUTE, 2 * MINUTE
START = 11 * HOUR
# By hour: the trains that end, and those that begin, in each of its halves.
ARRIVALS = {11: 1, 12: 1, 13: 1, 18: 1, 19: 2, 20: 2, 21: 2, 22: 2, 23: 3, 24: 4, 25: 3, 33: 1}
DEPARTURES = {15: 1, 16: 2, 28: 1, 29: 5, 30: 5, 31: 4, 32: 3, 34: 3}
NO_THROUGH_TRAINS = range(25, 30)
THROUGH_TRAINS = 5  # in a pulse, as far as platforms are free
TASK_ODDS = (0.5, 0.05, 0.15)
SHORTEST_STAY = 3 * HOUR
LONGEST_TRAIN, RESERVE = 280, 4  # metres; trains that stand at the start


class _Layout:
    """Parts by name, joined from west to east."""

    def __init__(self) -> None:
        self.fields: dict[str, dict[str, object]] = {}
        self.east, self.west = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)

    def track(self, name: str, length: int, **fields: bool) -> str:
        self.fields[name] = {"length": length, "saw_allowed": True, "electrified": True} | fields
        return name

    def part(self, kind: PartKind) -> str:
        name = f"{kind.value[0]}{len(self.fields)}"
        self.fields[name] = {"kind": kind}
        return name

    def join(self, eastwards: bool, *names: str) -> None:
        for west, east in pairwise(names if eastwards else names[::-1]):
            self.east[west].append(east)
            self.west[east].append(west)

    def ladder(self, eastwards: bool, root: str, tracks: Sequence[str]) -> None:
        for track in tracks[:-1]:
            switch = self.part(PartKind.SWITCH)
            self.join(eastwards, root, switch, track)
            root = switch
        self.join(eastwards, root, tracks[-1])

    def parts(self) -> tuple[Part, ...]:
        """With a bumper at each open end."""
        for name in list(self.fields):
            for eastwards, joined in ((True, self.east), (False, self.west)):
                if not joined[name]:
                    self.join(eastwards, name, self.part(PartKind.BUMPER))
        ids = {name: id for id, name in enumerate(self.fields)}
        return tuple(
            Part(id=ids[name], name=name, **fields).replace(
                a_side=tuple(ids[other] for other in self.west[name]),
                b_side=tuple(ids[other] for other in self.east[name]),
            )
            for name, fields in self.fields.items()
        )


def invented_station() -> Yard:
    """Six platforms on two lines, with a scissors crossing and a yard at each end.

    The east yard has through sidings, a headshunt and the washer. The west one has dead ends.
    """
    layout, switch = _Layout(), PartKind.SWITCH
    platforms = [
        layout.track(f"P{n}", 360, parking_allowed=True, platform=True) for n in range(1, 7)
    ]
    east = [layout.track(f"E{n}", 580 - 15 * n, parking_allowed=True) for n in range(1, 15)]
    west = [layout.track(f"W{n}", 480 - 15 * n, parking_allowed=True) for n in range(1, 13)]
    leads = []
    for eastwards in (True, False):
        inner, outer = ([layout.part(switch) for _ in range(2)] for _ in range(2))
        for line in range(2):
            layout.ladder(not eastwards, inner[line], platforms[3 * line : 3 * line + 3])
            for other in outer:
                layout.join(eastwards, inner[line], other)
            running = layout.track(f"Line {len(layout.fields)}", 500, saw_allowed=False)
            branch = [layout.part(switch)] * (line == eastwards)
            layout.join(eastwards, outer[line], *branch, running)
            leads += branch
    gate, neck = layout.track("Gate", 300), layout.part(switch)
    layout.join(True, leads[0], gate)
    layout.ladder(True, gate, east)
    layout.ladder(False, neck, east)
    for name in ("East headshunt", "Washer"):
        layout.join(True, neck, layout.track(name, 340))
    junction = layout.part(switch)
    layout.join(False, leads[1], junction, layout.track("West headshunt", 340))
    layout.ladder(True, junction, west)
    parts = layout.parts()
    ids = {part.name: part.id for part in parts}
    places = (east[:8], ["Washer"], east[-3:] + west[-3:])
    facilities = tuple(
        Facility(
            id=1000 + n, name=task, tracks=[ids[t] for t in tracks], tasks=(task,), capacity=most
        )
        for n, (task, tracks, most) in enumerate(zip(TASKS, places, (4, 1, 2), strict=True))
    )
    driving = DrivingTimes(constant=60, per_track=20, per_switch=5)
    return Yard(parts=parts, facilities=facilities, driving=driving)


def rule_book(yard: Yard) -> shuntdesk.Rules:
    """Headways by direction, 20 minutes at a platform, clearances, and 10 minutes to prepare."""
    platforms = tuple(part.id for part in yard.parts if part.platform)
    sidings = tuple(part.id for part in yard.parts if part.parking_allowed and not part.platform)
    return shuntdesk.Rules(
        book=(
            HeadwayRule(same=120, opposite=180),
            LongestStayRule(tracks=platforms, seconds=1200),
            ClearanceRule(tracks=sidings, between=5, ends=5),
            PreparationRule(seconds=600),
        )
    )


def _ways_out(yard: Yard, platform: int) -> list[tuple[int, ...]]:
    """From each side that has one, the shortest way to the edge that passes no siding."""
    graph, ways = TrackGraph(yard), []
    for side in SIDES:
        paths = [(platform, part) for part in graph.neighbours(platform, side)]
        for path in paths:
            part = yard.part[path[-1]]
            if part.kind is PartKind.BUMPER and len(path) > 2:
                ways.append(path[1:])
                break
            if not part.reversal_allowed:
                paths += [(*path, to) for to in graph.onward(*path[-2:]) if to not in path]
    return ways


class _Timetable:
    """Drawn pulse by pulse, so that a departure takes only units that have come."""

    def __init__(self, yard: Yard, seed: int, end: int) -> None:
        self.random, self.ids, self.end = random.Random(seed), count(1), end
        ways = {part.id: _ways_out(yard, part.id) for part in yard.parts if part.platform}
        self.ways = {platform: found for platform, found in ways.items() if found}
        self.tasks = {task for facility in yard.facilities for task in facility.tasks}
        self.arrivals: list[Arrival] = []
        self.departures: list[Departure] = []
        self.traffic: list[ThroughTrain] = []
        sidings = [p for p in yard.parts if p.parking_allowed and not p.platform]
        self.standing = [
            Arrival(
                id=next(self.ids),
                units=self.train(False),
                track=p.id,
                entry=p.id,
                time=START,
                ready=START,
            )
            for p in sorted(sidings, key=lambda part: -part.length)[:RESERVE]
        ]
        self.stock = [(0, list(train.units)) for train in self.standing]  # with when each came
        self.held = dict.fromkeys(self.ways, 0)  # until when a platform is spoken for

    def train(self, has_tasks: bool) -> tuple[Unit, ...]:
        """Of one family."""
        pool = []
        rows = self.random.choices(STOCK, [row[3] for row in STOCK], k=5)
        for family, carriages, _, _, tasks in rows:
            needs = zip(TASKS, tasks, TASK_ODDS, strict=True)
            drawn = tuple(
                Task(name=name, duration=MINUTE * minutes)
                for name, (minutes, _), odds in needs
                if has_tasks and name in self.tasks and self.random.random() < odds
            )
            pool.append(Unit(id=next(self.ids), type=f"{family}-{carriages}", tasks=drawn))
        return form_train(pool[0], pool[1:], self.random.choices((1, 2, 3), SIZES)[0], _may_couple)

    def pulse(self, time: int, hour: int) -> None:
        ending, beginning = ARRIVALS.get(hour, 0), DEPARTURES.get(hour, 0)
        for turn in range(ending):
            self.arrive(time + (6 + 18 // ending * turn + self.random.randrange(3)) * MINUTE)
        for turn in range(beginning):
            self.depart(time + (28 - 20 // beginning * turn - self.random.randrange(3)) * MINUTE)
        both_ways = [platform for platform, ways in self.ways.items() if len(ways) == 2]
        free = [platform for platform in both_ways if self.held[platform] <= time]
        self.random.shuffle(free)
        for platform in free[: THROUGH_TRAINS * (hour not in NO_THROUGH_TRAINS)]:
            comes, goes = self.random.sample(self.ways[platform], 2)
            stops = time + self.random.randrange(2) * MINUTE
            self.hold(comes[::-1], stops - APPROACH, stops)
            self.hold((platform,), stops - APPROACH, stops + DWELL)
            self.hold(goes, stops + DWELL, stops + DWELL + APPROACH)

    def hold(self, parts: Sequence[int], start: int, end: int) -> None:
        self.traffic.append(ThroughTrain(id=next(self.ids), parts=parts, start=start, end=end))

    def platform(self, since: int, until: int) -> tuple[int, int] | None:
        """A free one with the edge that a train uses, now spoken for until then."""
        if not (free := [platform for platform, held in self.held.items() if held <= since]):
            return None
        self.held[platform := self.random.choice(free)] = until
        return platform, self.random.choice(self.ways[platform])[-1]

    def arrive(self, time: int) -> None:
        if place := self.platform(time, time + 20 * MINUTE):
            units, (track, entry) = self.train(time + SHORTEST_STAY <= self.end), place
            times = {"time": time, "ready": time + DWELL}
            self.arrivals.append(
                Arrival(id=next(self.ids), units=units, track=track, entry=entry, **times)
            )
            self.stock.append((time, list(units)))

    def depart(self, time: int) -> None:
        """Mostly a train as it came; else a part of one, or with units of another."""
        rested = [units for came, units in self.stock if units and came + SHORTEST_STAY <= time]
        if not rested or not (place := self.platform(time - 20 * MINUTE, time + DWELL)):
            return
        self.random.shuffle(rested)
        pool = [unit for units in rested for unit in units]
        size = len(rested[0]) if self.random.random() < 0.7 else self.random.randint(1, 3)
        members = form_train(pool[0], pool[1:], size, _may_couple)
        for units in rested:
            units[:] = [unit for unit in units if unit not in members]
        slots, (track, exit) = tuple(Slot(type=unit.type) for unit in members), place
        times = {"time": time, "ready": time - DWELL}
        self.departures.append(
            Departure(id=next(self.ids), slots=slots, track=track, exit=exit, **times)
        )


def _may_couple(units: Sequence[Unit]) -> bool:
    types = [TYPES[unit.type] for unit in units]
    return len({t.family for t in types}) == 1 and sum(t.length for t in types) <= LONGEST_TRAIN


def draw(yard: Yard, days: int, seed: int) -> Scenario:
    timetable = _Timetable(yard, seed, START + days * DAY)
    for since in range(PULSE, days * DAY, PULSE):
        timetable.pulse(START + since, (START + since % DAY) // HOUR)
    return Scenario(
        start=START,
        end=START + days * DAY,
        unit_types=tuple(TYPES.values()),
        arrivals=tuple(timetable.arrivals),
        departures=tuple(sorted(timetable.departures, key=lambda train: train.time)),
        standing_at_start=tuple(timetable.standing),
        through_trains=tuple(timetable.traffic),
    )


def write(yard: Yard, days: int, seeds: Sequence[int], folder: Path) -> Iterator[Instance]:
    """Each in a folder of its own, with `rules.json` beside it."""
    for seed in seeds:
        name, scenario = f"drawn-{days}-{seed}", draw(yard, days, seed)
        own = folder / name
        own.mkdir(parents=True, exist_ok=True)
        shuntdesk.write_hip(own, shuntdesk.Problem(yard=yard, scenario=scenario))
        shuntdesk.write_rules(own / "rules.json", rule_book(yard), yard, scenario)
        yield Instance(name, own / "location.json", own / "scenario.json")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--location", type=Path, help="(default: the invented station)")
    parser.add_argument("--days", type=int, default=1)
    parser.add_argument("--seeds", default="1:6", metavar="FIRST:END")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")
    options = parser.parse_args()
    yard = read_location(options.location)[0] if options.location else invented_station()
    seeds = range(*map(int, options.seeds.split(":")))
    for instance in write(yard, options.days, seeds, options.output):
        print(instance.scenario)


if __name__ == "__main__":
    main()
