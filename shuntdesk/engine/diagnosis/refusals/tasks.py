"""Required tasks that cannot be done in the time."""

from collections import Counter
from collections.abc import Iterable, Iterator
from graphlib import CycleError, TopologicalSorter

from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.yard import Facility
from shuntdesk.text import listed, message


def open_seconds(facility: Facility, start: int, end: int) -> int:
    if facility.window:
        start, end = max(start, facility.window.start), min(end, facility.window.end)
    return end - start


def capacity_for(problem: CompiledProblem, facility: Facility, tasks: Iterable[str]) -> int:
    """How many trains can have these tasks done there at once."""
    alone = problem.operations.work.is_one_at_a_time
    places = [
        (track, task) for track in facility.tracks for task in tasks if task in facility.tasks
    ]
    if not (places and all(alone(*place) for place in places)):
        return facility.capacity
    # A task with no track in reach has a reason of its own.
    return min(facility.capacity, sum(place in problem.places_in_reach for place in places) or 1)


def task_orders_contradict(problem: CompiledProblem) -> Iterator[Conflict]:
    before = problem.operations.work.tasks_before
    for supply in problem.supplies if problem.has_rules else ():
        for unit in supply.train.units:
            names = sorted({task.name for task in unit.tasks if not task.optional})
            earlier = {name: sorted(before(unit.id, name).intersection(names)) for name in names}
            try:
                TopologicalSorter(earlier).prepare()
            except CycleError as cycle:
                text = message(
                    "{unit} needs {tasks}, but the rules allow no order for them.",
                    unit=problem.words.units([unit.id]), tasks=listed(sorted(set(cycle.args[1]))),
                )  # fmt: skip
                kind, track = ConflictKind.SERVICE, supply.train.track
                yield problem.reason(kind, supply.time, track, text, (unit.id,), about=unit.id)


def no_time_for_tasks(problem: CompiledProblem) -> Iterator[Conflict]:
    scenario = problem.scenario
    brought = Counter(unit.type for unit in scenario.unit.values())
    leaving: Counter[str] = Counter()
    last: dict[str, int] = {}
    named = {}
    for demand in sorted(problem.demands, key=lambda demand: demand.time):
        for slot in demand.train.slots:
            leaving[slot.type] += 1
            last[slot.type] = demand.time
            named[slot.unit] = demand.time
    for supply in problem.supplies:
        for unit in supply.train.units:
            # Where a type has units to spare, any one of them may be the one that stays.
            spare = brought[unit.type] != leaving[unit.type]
            latest = (
                max(last.get(unit.type, scenario.end), scenario.end) if spare else last[unit.type]
            )
            deadline = named.get(unit.id, latest)
            needed = sum(task.duration for task in unit.tasks if not task.optional)
            if needed and needed > deadline - supply.ready:
                kind = ConflictKind.SERVICE
                text = message(
                    "{unit} has {needed:duration} of required tasks, but is free only from "
                    "{ready:clock} and must be done by {deadline:clock}.",
                    unit=problem.words.units([unit.id]), needed=needed, ready=supply.ready,
                    deadline=deadline,
                )  # fmt: skip
            elif spare and unit.id not in named and supply.ready > latest:
                kind = ConflictKind.TIMING
                text = message(
                    "{unit} is not free until {ready:clock}, after the end of the plan at "
                    "{end:clock}.",
                    unit=problem.words.units([unit.id]), ready=supply.ready, end=scenario.end,
                )  # fmt: skip
            else:
                continue
            yield problem.reason(
                kind, supply.time, supply.train.track, text, (unit.id,), about=unit.id
            )


def facilities_are_overbooked(problem: CompiledProblem) -> Iterator[Conflict]:
    work: Counter[str] = Counter()
    task_count: Counter[str] = Counter()
    first: dict[str, int] = {}
    for supply in problem.supplies:
        for task in (t for unit in supply.train.units for t in unit.tasks if not t.optional):
            work[task.name] += task.duration
            task_count[task.name] += 1
            first[task.name] = min(supply.ready, first.get(task.name, supply.ready))
    end = problem.bounds.last
    for name, needed in work.items():
        able = [facility for facility in problem.yard.facilities if name in facility.tasks]
        offered = sum(
            capacity_for(problem, f, [name]) * max(0, open_seconds(f, first[name], end))
            for f in able
        )
        # A single task that does not fit has a reason of its own.
        if able and task_count[name] > 1 and needed > offered:
            text = message(
                "the {task} tasks take {needed:duration} in all, but from {start:clock} to "
                "{end:clock} the facilities can do only {offered:duration}.",
                task=name, needed=needed, start=first[name], end=end, offered=offered,
            )  # fmt: skip
            yield problem.reason(ConflictKind.FACILITY, first[name], None, text, about=name)
