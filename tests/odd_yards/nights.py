"""A night is played forwards, and its timetable is read off what happened."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from random import Random

from shuntdesk.formats.hip import write_hip
from shuntdesk.model.base import Side, opposite
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.scenario import (
    Arrival,
    Closure,
    Departure,
    Scenario,
    Slot,
    Task,
    ThroughTrain,
    Unit,
    UnitType,
)
from tests.odd_yards.shunting import Itinerary, Shunter, StandingTrain
from tests.odd_yards.yards import FEATURES, LONGEST_TRAIN, TASK, OddYard, odd_yard

START = 18 * 3600
ATTEMPTS = 200


def _type(family: str, carriages: int, length: int, seconds: int, electric: bool) -> UnitType:
    return UnitType(
        family=family,
        carriages=carriages,
        length=length,
        combine_time=seconds + 60,
        split_time=seconds,
        reversal_time=seconds + 30,
        reversal_time_per_carriage=5,
        needs_electricity=electric,
    )


# The two types of a family differ widely in their norm times.
FAMILIES = (
    (_type("Swift", 3, 70, 60, True), _type("Swift", 5, 100, 240, True)),
    (_type("Heron", 4, 80, 180, True), _type("Heron", 6, 110, 45, True)),
    (_type("Mule", 2, 60, 90, False), _type("Mule", 3, 85, 200, False)),
)
TYPES = tuple(type for family in FAMILIES for type in family)


@dataclass(frozen=True)
class OddNight:
    problem: Problem
    witness: Plan  # conflict-free
    features: tuple[str, ...]
    fill: float  # the most train on the yard, as a share of its parking length
    turned: int  # trains of unlike units that leave with the head that they came with

    def write(self, folder: Path) -> tuple[Path, Path, Path]:
        """The location, the scenario and the witness, as HIP files."""
        write_hip(folder, self.problem.yard, self.problem.scenario, self.witness)
        return folder / "location.json", folder / "scenario.json", folder / "plan.json"


def odd_night(
    seed: int,
    fill: float = 0.7,
    features: Sequence[str] | None = None,
    headway: int = 0,
    slack: int = 600,
) -> OddNight:
    """A night that fills at least `fill` of the parking length, and at most one unit more.

    Without `features` the yard has three; successive seeds go through all of them. One train is
    shunted at a time, with pauses of up to `slack` seconds beyond the headway.
    """
    rng = Random(seed)
    if features is None:
        first = FEATURES[seed % len(FEATURES)]
        features = [first, *rng.sample([name for name in FEATURES if name != first], 2)]
        rng.shuffle(features)
    for _ in range(ATTEMPTS):
        night = NightBuilder(rng, odd_yard(rng, features), headway, slack)
        if night.fill_yard(fill):
            night.empty_yard()
            return night.finish()
    raise ValueError(f"No yard with {', '.join(features)} could be filled to {fill:.0%}.")


class NightBuilder:
    def __init__(self, rng: Random, site: OddYard, headway: int, slack: int) -> None:
        self.rng, self.site, self.headway, self.slack = rng, site, headway, slack
        self.yard, self.shunter = site.yard, Shunter(site.yard)
        self.parking = sum(part.length for part in site.yard.parts if part.parking_allowed)
        self.now = self.cleaner_free = START
        self.fill, self.turned = 0.0, 0
        self.arrivals: list[Arrival] = []
        self.departures: list[Departure] = []
        self.at_start: list[Arrival] = []
        self.tasks: dict[int, tuple[Task, ...]] = {}

    def pause(self, after: int) -> None:
        least = max(self.headway, 1)
        self.now = max(self.now, after) + least + self.rng.randint(self.slack // 3, self.slack)

    def outward(self, gateway: int) -> Side:
        """The end of a gateway at which the main line lies."""
        parts = self.yard.part
        if not parts[gateway].platform:
            return self.shunter.side(gateway, self.site.main_line)
        return "A" if parts[parts[gateway].a_side[0]].name.startswith("W") else "B"

    def fill_yard(self, fill: float) -> bool:
        for _ in range(80):
            missing = (fill - self.fill) * self.parking
            if missing <= 0:
                return True
            types = self.composition()
            while len(types) > 1 and sum(type.length for type in types[:-1]) >= missing:
                types.pop()
            self.receive(types)
        return False

    def composition(self) -> list[UnitType]:
        family = self.rng.choice(FAMILIES)
        if self.rng.random() < 0.08:  # cannot be coupled again, so only a loop can mirror it
            return [self.rng.choice(each) for each in self.rng.sample(FAMILIES, 2)]
        types = self.rng.choices(family, k=self.rng.choice((1, 1, 2, 2, 2, 3)))
        return types if sum(type.length for type in types) <= LONGEST_TRAIN else types[:2]

    def receive(self, types: list[UnitType]) -> None:
        """Brings in one train and parks it. Nothing happens if it finds no place."""
        rng, shunter = self.rng, self.shunter
        number = len(self.arrivals) + len(self.at_start) + 1
        units = tuple(100 * number + n for n in range(1, len(types) + 1))
        shunter.types |= zip(units, types, strict=True)
        gateway = rng.choice(self.site.gateways)
        side = self.outward(gateway)
        self.pause(self.now)
        time, ready = self.now, self.now + rng.choice((0, 0, 60, 180))
        order = units[::-1] if side == "A" else units
        train = StandingTrain(order, gateway, opposite(side), time, ready)
        shunter.enter(train, side)
        way = self.way_to_park(train)
        if way is None:
            shunter.rows[gateway].remove(train)
            self.now = max([START, *(action.end for action in shunter.actions)])
            return
        stands = number == 1 and rng.random() < 0.3
        if stands:
            shunter.rows[gateway].remove(train)
            train = StandingTrain(units, way.track, None, START, START)
            shunter.enter(train, "A")
            time = ready = START
        else:
            shunter.act(train, ActionKind.ARRIVE, time, 0, gate=self.site.main_line)
            shunter.drive(train, way, ready)
        first_track = train.track if stands else gateway
        self.now = train.free
        self.clean(train)
        if len({type.family for type in types}) == 1 < len(units) and rng.random() < 0.4:
            shunter.split(train, rng.randrange(1, len(units)))
        members = tuple(
            Unit(id=unit, type=type.name, tasks=self.tasks.get(unit, ()))
            for unit, type in zip(units, types, strict=True)
        )
        (self.at_start if stands else self.arrivals).append(
            Arrival(
                id=number, units=members, track=first_track, entry=self.site.main_line,
                time=time, ready=ready,
            )
        )  # fmt: skip
        self.fill += shunter.length(units) / self.parking

    def way_to_park(self, train: StandingTrain) -> Itinerary | None:
        """Remote tracks are likelier, since the near ones may be needed to reach them."""
        ways: dict[tuple[int, Side], Itinerary] = {}
        for way in self.shunter.itineraries(train):
            if self.yard.part[way.track].parking_allowed:
                ways.setdefault((way.track, way.entered), way)
        weights = [len(way.paths) for way in ways.values()]
        return self.rng.choices(list(ways.values()), weights)[0] if ways else None

    def clean(self, train: StandingTrain) -> None:
        """On a cleaning track most trains are cleaned, and some then make room."""
        facility = self.yard.facilities[0]
        if train.track not in facility.tracks or self.rng.random() < 0.25:
            return
        dirty = self.rng.sample(train.units, self.rng.randint(1, len(train.units)))
        seconds = self.rng.choice((300, 600, 900))
        self.tasks |= {unit: (Task(name=TASK, duration=seconds),) for unit in dirty}
        start = max(train.free, self.cleaner_free)
        self.shunter.act(
            train, ActionKind.SERVICE, start, seconds * len(dirty), task=TASK, facility=facility.id
        )
        self.cleaner_free = train.free
        if self.rng.random() < 0.4 and (way := self.way_to_park(train)):
            self.shunter.drive(train, way, self.now)
            self.now = train.free

    def empty_yard(self) -> None:
        """The train that came last can always go back the way that it came."""
        self.pause(max(train.free for train in self.shunter.trains) + 2 * self.slack)
        staying = self.rng.choice((0, 0, 1))
        while len(self.shunter.trains) > staying or not self.departures:
            ready = [train for train in self.shunter.trains if self.ways_out(train)]
            train = self.rng.choice(ready)
            if self.rng.random() < 0.5:
                train = self.with_partner(train)
            self.dispatch(train)

    def ways_out(self, train: StandingTrain) -> list[Itinerary]:
        return [
            way
            for way in self.shunter.itineraries(train)
            if way.track in self.site.gateways
            and (way.entered != self.outward(way.track) or self.yard.part[way.track].saw_allowed)
        ]

    def with_partner(self, train: StandingTrain) -> StandingTrain:
        """Couples it to another train, provided that the two can then leave together."""
        shunter = self.shunter
        row = shunter.rows[train.track]
        at = row.index(train)
        options: list[tuple[StandingTrain, Itinerary | None]] = [
            (other, None) for other in row[max(at - 1, 0) : at + 2] if other is not train
        ]
        options += [
            (there[0 if way.entered == "A" else -1], way)
            for way in shunter.itineraries(train)
            if way.track != train.track and (there := shunter.rows[way.track])
        ]
        for other, way in options:
            units = train.units + other.units
            families = {shunter.types[unit].family for unit in units}
            if len(families) > 1 or shunter.length(units) > LONGEST_TRAIN:
                continue
            self.shunter, one, two = deepcopy((shunter, train, other), {id(self.yard): self.yard})
            if way:
                self.shunter.drive(one, way, self.now)
            whole = self.shunter.couple(one, two, self.now)
            if self.ways_out(whole):
                return whole
            self.shunter = shunter
        return train

    def leaving_order(self, way: Itinerary) -> tuple[int, ...]:
        return way.head_first[::-1] if way.entered == self.outward(way.track) else way.head_first

    def dispatch(self, train: StandingTrain) -> None:
        rng, shunter = self.rng, self.shunter
        gateway = rng.choice(self.site.gateways)
        ways = sorted(self.ways_out(train), key=lambda way: (len(way.paths), way.track != gateway))
        came = {tuple(unit.id for unit in arrival.units) for arrival in self.arrivals}
        names = [shunter.types[unit].name for unit in train.units]
        turning = [way for way in ways if self.leaving_order(way) in came and names != names[::-1]]
        self.turned += bool(turning)
        way = (turning or ways)[0]
        shunter.drive(train, way, self.now)
        shunter.face(train, self.outward(way.track))
        ready = train.free
        time = ready + rng.choice((0, 0, 60, 180))
        slots = tuple(
            Slot(type=shunter.types[unit].name, unit=unit if rng.random() < 0.1 else None)
            for unit in self.leaving_order(way)
        )
        shunter.act(train, ActionKind.EXIT, time, 0, gate=self.site.main_line)
        shunter.leave(train, time)
        self.departures.append(
            Departure(
                id=501 + len(self.departures), slots=slots, track=way.track,
                exit=self.site.main_line, ready=ready, time=time,
            )
        )  # fmt: skip
        self.pause(time)

    def free_period(self, parts: Sequence[int], end: int, longest: int) -> tuple[int, int] | None:
        """A period in which nothing uses the parts. It is taken from now on."""
        margin, periods, free = max(self.headway, 1) + self.slack // 10, [], START
        uses = sorted(use for part in parts for use in self.shunter.uses[part])
        for start, stop in [*uses, (end, end)]:
            if start - free > 2 * margin:
                periods.append((free + margin, start - margin))
            free = max(free, stop)
        if not periods:
            return None
        first, last = self.rng.choice(periods)
        first = self.rng.randint(first, max(first, last - longest))
        period = first, min(last, first + longest)
        for part in parts:
            self.shunter.uses[part].append(period)
        return period

    def finish(self) -> OddNight:
        rng, shunter, end = self.rng, self.shunter, self.now + 600
        at_end = []
        for train in shunter.trains:
            shunter.leave(train, end)
            slots = tuple(Slot(type=shunter.types[unit].name) for unit in train.units)
            at_end.append(
                Departure(
                    id=900, slots=slots, track=train.track, exit=self.site.main_line,
                    ready=end, time=end,
                )
            )  # fmt: skip
        closures, through_trains = [], []
        used = sorted(part for part, uses in shunter.uses.items() if uses)
        for part in rng.sample(used, rng.randint(0, 2)):
            if period := self.free_period([part], end, 3600):
                closures.append(Closure(part=part, start=period[0], end=period[1]))
        for id in range(700, 700 + rng.randint(0, 3)):
            gateway = rng.choice(self.site.gateways)
            parts = (*self.yard.part[gateway].neighbours(self.outward(gateway)), gateway)
            if period := self.free_period(parts, end, 120):
                start, stop = period
                through_trains.append(ThroughTrain(id=id, parts=parts, start=start, end=stop))
        scenario = Scenario(
            start=START,
            end=end,
            unit_types=TYPES,
            arrivals=tuple(self.arrivals),
            departures=tuple(self.departures),
            standing_at_start=tuple(self.at_start),
            standing_at_end=tuple(at_end),
            through_trains=tuple(through_trains),
            closures=tuple(closures),
        )
        return OddNight(
            Problem(yard=self.yard, scenario=scenario, rules=Rules(headway=self.headway)),
            Plan(actions=tuple(sorted(shunter.actions, key=lambda action: action.start))),
            self.site.features,
            self.fill,
            self.turned,
        )
