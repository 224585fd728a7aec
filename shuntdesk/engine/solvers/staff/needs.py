"""Which people the actions of a plan need."""

from collections import Counter

from shuntdesk.model.pins import StaffPin
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.scenario import Scenario, Worker

DRIVER = "driver"


def has(worker: Worker, skill: str) -> bool:
    return worker.drives if skill == DRIVER else skill in worker.skills


def skills_needed(scenario: Scenario, plan: Plan) -> dict[int, tuple[str, ...]]:
    """For each move and service, by its index: a skill for each person that it takes."""
    needs: dict[int, tuple[str, ...]] = {}
    done: set[tuple[int, str]] = set()
    for index, action in sorted(enumerate(plan.actions), key=lambda entry: entry[1].start):
        if action.kind is ActionKind.MOVE and action.path:
            needs[index] = (DRIVER,)
        elif action.kind is ActionKind.SERVICE:
            units = [u for u in action.units if u in scenario.unit and (u, action.task) not in done]
            tasks = [t for u in units for t in scenario.unit[u].tasks if t.name == action.task]
            needs[index] = max((task.skills for task in tasks), key=len, default=())
            done.update((unit, action.task) for unit in units)
    return needs


def understaffed_actions(scenario: Scenario, plan: Plan) -> list[int]:
    """The actions that lack someone. A skill that no worker has is not planned for."""
    found = []
    for index, skills in skills_needed(scenario, plan).items() if scenario.workers else ():
        for skill, count in Counter(skills).items():
            able = {worker.id for worker in scenario.workers if has(worker, skill)}
            if able and len(able.intersection(plan.actions[index].staff)) < count:
                found.append(index)
                break
    return found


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
