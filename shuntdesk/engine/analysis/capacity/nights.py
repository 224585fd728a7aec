"""Drawing nights of any size that resemble given ones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count, pairwise
from random import Random
from typing import TypeVar

from shuntdesk.engine.analysis.capacity.drawing import MINUTE, form_train, spaced_times
from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.operations import operations_for
from shuntdesk.engine.operations.timetable import TimetabledTrain, own_legs, shifted_leg
from shuntdesk.engine.repair.replanning.disruptions import staying
from shuntdesk.engine.repair.replanning.slots import TimetableBookings
from shuntdesk.model.errors import InputError
from shuntdesk.model.problem import Rules
from shuntdesk.model.scenario import Arrival, Departure, Scenario, Slot, ThroughTrain, Unit
from shuntdesk.model.yard import Yard
from shuntdesk.text import message

TURNAROUND = 1800  # what a unit gets for its moves, beside its tasks, before it is due out
SHUNTING = 300  # a platform is kept free this long, to take a train off or bring it on
MIXING_TIME = 3600  # units that are ready within this time of each other may leave in any order

Timetabled = TypeVar("Timetabled", Arrival, Departure)


def draw_night(
    yard: Yard,
    like: Sequence[Scenario],
    units: int,
    seed: int,
    rules: Rules | None = None,
    budget: TimeBudget | None = None,
) -> Scenario:
    """A scenario in which that many units arrive. The same arguments give the same one.

    Units with their tasks, sizes of trains, tracks and times are drawn from all of `like`. The
    period, standing trains, through trains, closures and staff are those of the first.
    Raises `OutOfTimeError` once the budget is spent.
    """
    check_pattern(like)
    random = Random(f"{seed} {units}")
    return _NightSampler(yard, like, random, rules or Rules(), budget or TimeBudget()).night(units)


def check_pattern(like: Sequence[Scenario]) -> None:
    arrivals = sum(bool(train.units) for each in like for train in each.arrivals)
    departures = sum(bool(train.slots) for each in like for train in each.departures)
    if min(arrivals, departures) < 2:
        cause = message(
            "nights can only be drawn like one with at least two arrivals and two departures"
        )
        raise InputError("", message("the scenario"), cause)


def _members(train: TimetabledTrain) -> tuple[Unit, ...] | tuple[Slot, ...]:
    return train.units if isinstance(train, Arrival) else train.slots


@dataclass(frozen=True)
class _DepartingUnits:
    units: tuple[Unit, ...]
    pattern: Departure
    earliest: int


class _NightSampler:
    """One night in the making. Trains book their slots one after the other."""

    def __init__(
        self, yard: Yard, like: Sequence[Scenario], random: Random, rules: Rules, budget: TimeBudget
    ) -> None:
        self.yard, self.like, self.random, self.base = yard, like, random, like[0]
        self.types = {kind.name: kind for each in reversed(like) for kind in each.unit_types}
        self.arrivals = [train for each in like for train in each.arrivals if train.units]
        self.departures = [train for each in like for train in each.departures if train.slots]
        self.legs = {train: leg for each in like for train, leg in own_legs(each).items()}
        ours = set(own_legs(self.base).values())
        self.traffic = [leg for leg in self.base.through_trains if leg not in ours]
        others = self.base.replace(
            arrivals=(),
            departures=(),
            through_trains=self.traffic,
            unit_types=tuple(self.types.values()),
        )
        self.operations, self.budget = operations_for(yard, others, rules), budget
        self.bookings = TimetableBookings(self.operations)
        self.taken: set[int] = set()  # the `id` of each given train whose slot is no longer free
        standing = [unit.id for train in self.base.standing_at_start for unit in train.units]
        taken = (*self.base.standing_at_start, *self.traffic)
        self.unit_ids = count(max([1000, *standing]) + 1)
        self.train_ids = count(max([0, *(each.id for each in taken)]) + 1)

    def night(self, units: int) -> Scenario:
        trains = self.arriving(units)
        times = self.times([each.arrivals for each in self.like], len(trains))
        arrivals = [self.placed(train, time) for train, time in zip(trains, times, strict=True)]
        pool = self.pool(arrivals)
        stay = sum(len(train.slots) for train in self.base.standing_at_end)
        leave = len(pool) - round(len(pool) * stay / max(len(self.base.unit), 1))
        departures, too_late = self.departing(list(self.groups(pool[:leave])))
        staying = [unit for _, unit in pool[leave:]] + too_late
        return self.base.replace(
            end=max([self.base.end, *(train.ready for train in arrivals)]),
            unit_types=tuple(self.types.values()),
            arrivals=sorted(arrivals, key=lambda train: train.time),
            departures=sorted(departures, key=lambda train: train.time),
            standing_at_end=[self.standing(unit) for unit in staying],
            through_trains=self.traffic,
        )

    def fits(self, units: Sequence[Unit], track: int) -> bool:
        consist = self.operations.fleet.of_types(unit.type for unit in units)
        one_family = len({self.types[name].family for name in consist.types}) == 1
        return one_family and self.operations.room.fits(track, [consist.length])

    def arriving(self, number: int) -> list[tuple[Arrival, tuple[Unit, ...]]]:
        urn = [unit for train in self.arrivals for unit in train.units]
        drawn = self.random.choices(urn, k=number)
        units = [unit.replace(id=next(self.unit_ids), name="") for unit in drawn]
        trains = list(self.coupled(units, self.arrivals))
        return self.random.sample(trains, len(trains))

    def coupled(
        self, units: list[Unit], given: Sequence[Timetabled]
    ) -> Iterator[tuple[Timetabled, tuple[Unit, ...]]]:
        """Each train takes after a given one with the same type at its head, as far as it can."""
        while units:
            head = units.pop(0)
            alike = [train for train in given if _members(train)[0].type == head.type]
            pattern = self.random.choice(alike or given)
            fits = partial(self.fits, track=pattern.track)
            yield pattern, form_train(head, units, len(_members(pattern)), fits)

    def times(self, timetables: Sequence[Sequence[TimetabledTrain]], number: int) -> list[int]:
        """In order, spread like the given ones, and as far apart as those if there is room."""
        rows = [sorted(train.time for train in trains) for trains in timetables]
        seen = sorted(time for row in rows for time in row)
        first, span = seen[0], seen[-1] - seen[0]
        gaps = [b - a for row in rows for a, b in pairwise(row)]
        gap = min([span // max(number - 1, 1), *gaps]) // MINUTE * MINUTE
        drawn = []
        for _ in range(number):
            at = self.random.randrange(len(seen) - 1)
            drawn.append(self.random.uniform(seen[at], seen[at + 1]) - first)
        return spaced_times(first, span, gap, drawn)

    def placed(self, train: tuple[Arrival, tuple[Unit, ...]], time: int) -> Arrival:
        pattern, units = train
        pattern, time = self.nearest_slot(self.arrivals, units, time, 0) or (pattern, time)
        return self.slotted(pattern, time, self.base.start).replace(units=units)

    def nearest_slot(
        self, given: Sequence[Timetabled], units: Sequence[Unit], time: int, earliest: int
    ) -> tuple[Timetabled, int] | None:
        """Between through trains few slots can be worked, so the given ones are used up first."""
        if not self.base.through_trains:
            return None
        self.budget.check()
        left = (train for train in given if id(train) not in self.taken)
        for train in sorted(left, key=lambda train: abs(train.time - time)):
            if earliest <= train.time <= self.base.end and self.fits(units, train.track):
                if not self.bookings.obstacle(train, self.legs.get(train)):
                    return train, train.time
                self.taken.add(id(train))
        return None

    def slotted(self, pattern: Timetabled, time: int, earliest: int) -> Timetabled:
        """A train like the pattern in the free slot nearest the time; with none, at that time."""
        own = self.legs.get(pattern)
        shunting = SHUNTING if self.operations.permissions.may_park(pattern.track) else 0

        def at(time: int) -> tuple[Timetabled, ThroughTrain | None]:
            later = time - pattern.time
            ready = (pattern.ready or pattern.time) + later
            return pattern.replace(time=time, ready=ready), own and shifted_leg(own, later)

        steps = range(0, self.base.end - self.base.start, MINUTE)
        near = (t for step in steps for t in (time + step, time - step))
        allowed = (t for t in self.budget.checked(near) if earliest <= t <= self.base.end)
        tries = (at(t) for t in allowed if t == pattern.time or not self.is_quiet(pattern, t))
        shunting *= time != pattern.time
        free = (each for each in tries if not self.bookings.obstacle(*each, shunting))
        train, leg = next(free, None) or at(time)
        self.bookings.book(train, leg)
        self.bookings.hold([train.track], train.time - shunting, train.time + shunting, train)
        if leg:
            self.traffic.append(leg.replace(id=next(self.train_ids), name=""))
        return train.replace(id=next(self.train_ids), name="")

    def is_quiet(self, train: TimetabledTrain, time: int) -> bool:
        """Whether quiet hours would keep it from being taken off its track, or brought on."""
        first, last = (
            (time, time + SHUNTING) if isinstance(train, Arrival) else (time - SHUNTING, time)
        )
        hours = self.operations.reservations.quiet_hours([train.track])
        return any(start < last and first < end for blocks, _ in hours for start, end in blocks)

    def least_stay(self, unit: Unit) -> int:
        preparation = self.operations.work.preparation_time(
            self.operations.fleet.of_types([unit.type])
        )
        return TURNAROUND + preparation + sum(task.duration for task in unit.tasks)

    def pool(self, arrivals: Sequence[Arrival]) -> list[tuple[int, Unit]]:
        """Each unit with the time from which it can leave, in the order in which they do."""
        came = [(self.base.start, train) for train in self.base.standing_at_start]
        came += [(train.time, train) for train in arrivals]
        pool = [
            (time + self.least_stay(unit), unit) for time, train in came for unit in train.units
        ]
        first = min(train.time for train in self.departures)
        return sorted(
            pool, key=lambda each: max(each[0], first) + MIXING_TIME * self.random.random()
        )

    def groups(self, pool: list[tuple[int, Unit]]) -> Iterator[_DepartingUnits]:
        ready = {unit.id: time for time, unit in pool}
        for pattern, units in self.coupled([unit for _, unit in pool], self.departures):
            yield _DepartingUnits(units, pattern, max(ready[unit.id] for unit in units))

    def departing(self, groups: list[_DepartingUnits]) -> tuple[list[Departure], list[Unit]]:
        """Also the units that cannot be ready within the period."""
        trains: list[Departure] = []
        too_late: list[Unit] = []
        times = self.times([each.departures for each in self.like], len(groups))
        gap = min((b - a for a, b in pairwise(times)), default=0)
        for time in times:
            time = max([time, *(train.time + gap for train in trains[-1:] if gap)])
            ready = [group for group in groups if group.earliest <= time]
            group = self.random.choice(ready) if ready else min(groups, key=lambda g: g.earliest)
            groups.remove(group)
            time = max(time, -(-group.earliest // MINUTE) * MINUTE)
            if time > self.base.end:
                too_late += group.units
            else:
                slots = [Slot(type=unit.type) for unit in group.units]
                given = self.nearest_slot(self.departures, group.units, time, group.earliest)
                train = self.slotted(*(given or (group.pattern, time)), group.earliest)
                trains.append(train.replace(slots=slots))
        return trains, too_late

    def standing(self, unit: Unit) -> Departure:
        return staying(self.yard, self.base, Slot(type=unit.type), next(self.train_ids))
