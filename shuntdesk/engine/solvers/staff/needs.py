"""Which people the actions of a plan need."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator

from shuntdesk.engine.operations.compiled import NO_RULES
from shuntdesk.engine.operations.work import DRIVER, Handling, WorkRules, has_skill
from shuntdesk.model.pins import StaffPin
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.rulebook import StandardTaskRule
from shuntdesk.model.rulebook.standard_tasks import with_standard_tasks
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Scenario

HANDLINGS: dict[ActionKind, Handling] = {
    ActionKind.REVERSE: "reverse",
    ActionKind.SPLIT: "split",
    ActionKind.COMBINE: "combine",
    ActionKind.WAIT: "preparation",
}


def skills_needed(
    scenario: Scenario, plan: Plan, rules: Rules = NO_RULES
) -> dict[int, tuple[str, ...]]:
    """By index, for each move and service, and for each action that the rules put someone on.

    A move or service takes a person for each skill. A Wait counts only if it has staff.
    """
    scenario = with_standard_tasks(scenario, rules.of(StandardTaskRule))
    work, needs = WorkRules(scenario, rules), dict[int, tuple[str, ...]]()
    done: set[tuple[int, str]] = set()
    for index, action in sorted(enumerate(plan.actions), key=lambda entry: entry[1].start):
        if action.kind is ActionKind.MOVE and action.path:
            needs[index] = (DRIVER,)
        elif action.kind is ActionKind.SERVICE:
            units = [u for u in action.units if u in scenario.unit and (u, action.task) not in done]
            tasks = [t for u in units for t in scenario.unit[u].tasks if t.name == action.task]
            needs[index] = max((task.skills for task in tasks), key=len, default=())
            done.update((unit, action.task) for unit in units)
        elif action.kind in HANDLINGS:
            skills = work.skills_for(HANDLINGS[action.kind])
            if skills and (action.staff or action.kind is not ActionKind.WAIT):
                needs[index] = skills
    return needs


def understaffed_actions(scenario: Scenario, plan: Plan, rules: Rules = NO_RULES) -> list[int]:
    """The actions that lack someone; of a coupling, its first Combine.

    A skill that no worker has is not planned for.
    """
    needs = skills_needed(scenario, plan, rules) if scenario.workers else {}
    together = defaultdict[object, list[int]](list)
    for index in needs:
        action = plan.actions[index]
        couples = action.kind is ActionKind.COMBINE and action.result
        together[(frozenset(action.result[0]), action.start) if couples else index].append(index)
    found = []
    for indices in together.values():
        crew = {id for index in indices for id in plan.actions[index].staff}
        for skill, count in Counter(needs[indices[0]]).items():
            able = {worker.id for worker in scenario.workers if has_skill(worker, skill)}
            if able and len(able & crew) < count:
                found.append(indices[0])
                break
    return found


def unattended_handling(
    scenario: Scenario, plan: Plan, preparations: Collection[int] = ()
) -> Iterator[tuple[int, list[int]]]:
    """Each reversal, split, coupling and preparation that names nobody, reversals first.

    With its index come the drivers who take its units away, and then those who brought them.
    """
    drivers = {worker.id for worker in scenario.workers if worker.drives}
    moves = defaultdict[int, list[Action]](list)
    together = defaultdict[object, list[int]](list)
    for index, action in sorted(enumerate(plan.actions), key=lambda entry: entry[1].start):
        for unit in action.units if action.path else ():
            moves[unit].append(action)
        if action.kind is ActionKind.COMBINE and action.result:
            together[frozenset(action.result[0]), action.start].append(index)
        elif action.kind in (ActionKind.REVERSE, ActionKind.SPLIT) or index in preparations:
            together[index].append(index)
    groups = [(min(indices), [plan.actions[n] for n in indices]) for indices in together.values()]
    for index, actions in sorted(groups, key=lambda g: g[1][0].kind is not ActionKind.REVERSE):
        if any(action.staff for action in actions):
            continue
        away, brought = list[Action](), list[Action]()
        for unit in (unit for action in actions for unit in action.units):
            at = bisect_left(moves[unit], actions[0].start, key=lambda move: move.start)
            away += moves[unit][at : at + 1]
            brought += moves[unit][max(at - 1, 0) : at]
        crews = ([id for id in move.staff if id in drivers] for move in (*away, *brought))
        yield index, list(dict.fromkeys(crew[0] for crew in crews if crew))


def driver_of(scenario: Scenario, move: Action) -> int | None:
    """The first of its staff who can drive. The others ride along."""
    drivers = {worker.id for worker in scenario.workers if worker.drives}
    return next((id for id in move.staff if id in drivers), None)


def pins_for(scenario: Scenario, action: Action, worker: int) -> tuple[StaffPin, ...]:
    """What holds the worker to this action. A rider cannot be pinned."""
    if action.path and driver_of(scenario, action) == worker:
        return (StaffPin(worker=worker, unit=min(action.units), start=action.start),)
    return tuple(
        StaffPin(worker=worker, unit=unit, task=action.task)
        for unit in sorted(scenario.unit.keys() & action.units)
        if any(task.name == action.task for task in scenario.unit[unit].tasks)
    )
