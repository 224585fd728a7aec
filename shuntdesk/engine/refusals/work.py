"""Required tasks that cannot be done in the time."""

from collections import Counter
from collections.abc import Iterator

from shuntdesk.engine.refusals.trains import demands, horizon, supplies
from shuntdesk.engine.rules.history import History
from shuntdesk.model.clock import clock_text, duration_text
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.yard import Facility


def open_seconds(facility: Facility, start: int, end: int) -> int:
    if facility.window:
        start, end = max(start, facility.window.start), min(end, facility.window.end)
    return end - start


def no_time_for_tasks(case: History) -> Iterator[Conflict]:
    scenario = case.scenario
    brought = Counter(unit.type for unit in scenario.unit.values())
    leaving: Counter[str] = Counter()
    last: dict[str, int] = {}
    named = {}
    for demand in sorted(demands(case), key=lambda demand: demand.time):
        for slot in demand.train.slots:
            leaving[slot.type] += 1
            last[slot.type] = demand.time
            named[slot.unit] = demand.time
    for supply in supplies(case):
        for unit in supply.train.units:
            # Where a type has units to spare, any one of them may be the one that stays.
            spare = brought[unit.type] != leaving[unit.type]
            latest = (
                max(last.get(unit.type, scenario.end), scenario.end) if spare else last[unit.type]
            )
            deadline = named.get(unit.id, latest)
            needed = sum(task.duration for task in unit.tasks if not task.optional)
            name = case.words.units([unit.id])
            if needed and needed > deadline - supply.ready:
                kind = ConflictKind.SERVICE
                message = (
                    f"{name} has {duration_text(needed)} of required tasks, but is free only from "
                    f"{clock_text(supply.ready)} and must be done by {clock_text(deadline)}."
                )
            elif spare and unit.id not in named and supply.ready > latest:
                kind = ConflictKind.TIMING
                message = (
                    f"{name} is not free until {clock_text(supply.ready)}, after the end of the "
                    f"plan at {clock_text(scenario.end)}."
                )
            else:
                continue
            yield case.conflict(kind, supply.time, supply.train.track, message, (unit.id,))


def facilities_are_overbooked(case: History) -> Iterator[Conflict]:
    work: Counter[str] = Counter()
    takers: Counter[str] = Counter()
    first: dict[str, int] = {}
    for supply in supplies(case):
        for task in (t for unit in supply.train.units for t in unit.tasks if not t.optional):
            work[task.name] += task.duration
            takers[task.name] += 1
            first[task.name] = min(supply.ready, first.get(task.name, supply.ready))
    end = horizon(case.scenario)
    for name, needed in work.items():
        able = [facility for facility in case.yard.facilities if name in facility.tasks]
        offered = sum(f.capacity * max(0, open_seconds(f, first[name], end)) for f in able)
        # A single task that does not fit has a reason of its own.
        if able and takers[name] > 1 and needed > offered:
            message = (
                f"the {name} tasks take {duration_text(needed)} in all, but from "
                f"{clock_text(first[name])} to {clock_text(end)} the facilities can do only "
                f"{duration_text(offered)}."
            )
            yield case.conflict(ConflictKind.FACILITY, first[name], None, message)
