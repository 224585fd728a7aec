"""Facility time: a period in which more work must be done than the facilities can do."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem
from shuntdesk.engine.diagnosis.refusals.earliest_times import (
    earliest_start,
    places_for,
    time_after_service,
    work_of,
)
from shuntdesk.engine.diagnosis.refusals.tasks import capacity_for, open_seconds
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.yard import Facility
from shuntdesk.text import Message, listed, plural

NEVER = 2**60


@dataclass(frozen=True)
class FacilityGroup:
    """Facilities that share a workload: the tasks that no others offer."""

    facilities: tuple[Facility, ...]
    tasks: tuple[str, ...]
    capacities: tuple[int, ...]  # of each facility, for these tasks

    @property
    def name(self) -> Message:
        return listed(dict.fromkeys(facility.name for facility in self.facilities))

    def offers(self, start: int, end: int) -> int:
        hours = (max(0, open_seconds(facility, start, end)) for facility in self.facilities)
        return sum(trains * time for trains, time in zip(self.capacities, hours, strict=True))


@dataclass
class UnitPool:
    """Units that may take each other's place, and as many times at which one must be done."""

    units: list[tuple[int, int]]  # the work, and the earliest that it can begin
    deadlines: list[int]


def facility_groups(problem: CompiledProblem) -> list[FacilityGroup]:
    names = sorted({name for unit in problem.scenario.unit.values() for name in work_of(unit)})
    able = {name: dict.fromkeys(f for f, _ in places_for(problem, name)) for name in names}
    groups = {frozenset(facilities): facilities for facilities in able.values() if facilities}
    found = []
    for group in groups.values():
        tasks = tuple(name for name in names if able[name].keys() <= group.keys())
        capacities = tuple(capacity_for(problem, facility, tasks) for facility in group)
        found.append(FacilityGroup(tuple(group), tasks, capacities))
    # A task that is done on one train at a time may have less room than the others.
    for name, facilities in able.items():
        capacities = tuple(capacity_for(problem, facility, [name]) for facility in facilities)
        alone = FacilityGroup(tuple(facilities), (name,), capacities)
        if sum(capacities) < sum(each.capacity for each in facilities) and alone not in found:
            found.append(alone)
    return found


def _pools(problem: CompiledProblem, facility_group: FacilityGroup) -> list[UnitPool]:
    places = [place for task in facility_group.tasks for place in places_for(problem, task)]
    tracks = {track for _, track in places}
    named = {slot.unit for train in problem.scenario.outgoing for slot in train.slots}
    pools = defaultdict[int | str, UnitPool](lambda: UnitPool([], []))
    for supply in problem.budget.checked(problem.supplies):
        for unit in supply.train.units:
            starts = (earliest_start(problem, supply, unit, *place) for place in places)
            release = int(min(NEVER, *starts))
            work = sum(
                seconds for name, seconds in work_of(unit).items() if name in facility_group.tasks
            )
            pools[unit.id if unit.id in named else unit.type].units.append((work, release))
    for demand in problem.demands:
        drive = min(time_after_service(problem, track, demand) for track in tracks)
        deadline = int(max(demand.due - drive, -NEVER))
        for slot in demand.train.slots:
            pools[slot.type if slot.unit is None else slot.unit].deadlines.append(deadline)
    for pool in pools.values():
        pool.deadlines += [problem.scenario.end] * (len(pool.units) - len(pool.deadlines))
        pool.deadlines.sort()
    return list(pools.values())


def _due_after(
    pools: Sequence[UnitPool], facility_group: FacilityGroup
) -> Iterator[tuple[int, list[tuple[int, int]]]]:
    """For each time at which work can begin: the deadlines for what cannot begin before.

    The first deadlines go to units that came earlier, and the next to those with the least work.
    They end where the facilities could have caught up, since a period that goes on beyond that
    is no worse than the one that begins there. So each night costs only its own units.
    """
    units = sorted((at, work, n) for n, pool in enumerate(pools) for work, at in pool.units)
    if not units:
        return
    times = [at for at, _, _ in units]
    came = accumulate((work for _, work, _ in units), initial=0)
    backlog = [w - facility_group.offers(times[0], at) for at, w in zip(times, came, strict=False)]
    late: list[list[int]] = [[] for _ in pools]  # the work from `start` on, the least first
    for first in reversed(range(len(units))):
        start, work, pool = units[first]
        insort(late[pool], work)
        if first and times[first - 1] == start:
            continue
        after = bisect_right(times, start)
        if not any(work for _, work, _ in units[first:after]):
            continue
        working = (n for n in range(after, len(units)) if units[n][1])
        firsts = (bisect_left(times, times[n]) for n in working)
        rest = next((n for n in firsts if backlog[n] <= backlog[first]), None)
        end = NEVER if rest is None else times[rest]
        due: list[tuple[int, int]] = []
        for pool in {pool for _, _, pool in units[first:rest]}:
            deadlines = pools[pool].deadlines
            taken = len(pools[pool].units) - len(late[pool])
            due += zip(deadlines[taken : bisect_right(deadlines, end)], late[pool], strict=False)
        yield start, sorted(entry for entry in due if entry[1])


def facilities_run_out_of_time(problem: CompiledProblem) -> Iterator[Conflict]:
    for facility_group in facility_groups(problem):
        worst = 0, 0, 0, 0, 0
        for start, due in _due_after(_pools(problem, facility_group), facility_group):
            problem.budget.check()
            offered = 0
            totals = accumulate(work for _, work in due)
            for count, ((end, _), needed) in enumerate(zip(due, totals, strict=True), start=1):
                if needed > offered:  # what is on offer only grows
                    offered = facility_group.offers(start, end)
                    worst = max(worst, (needed - offered, start, end, needed, count))
        excess, start, end, needed, count = worst
        # With one unit, or without any time at all, it is the unit that is late.
        if excess > 0 and start < end and count > 1:
            text = plural(
                "{facility} is the bottleneck: between {start:clock} and {end:clock}, {count} "
                "units need at least {needed:duration} of {tasks}. Taking {n} train at a time, it "
                "can do {offered:duration}.",
                "{facility} is the bottleneck: between {start:clock} and {end:clock}, {count} "
                "units need at least {needed:duration} of {tasks}. Taking {n} trains at a time, it "
                "can do {offered:duration}.",
                sum(facility_group.capacities),
                facility=facility_group.name, start=start, end=end, count=count, needed=needed,
                tasks=listed(facility_group.tasks), offered=needed - excess,
            )  # fmt: skip
            place = facility_group.facilities[0].tracks[0]
            about = facility_group.tasks
            yield problem.reason(ConflictKind.FACILITY, start, place, text, end=end, about=about)
