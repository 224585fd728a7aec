"""Filling in what a scenario leaves open about its tasks."""

from collections.abc import Sequence

from shuntdesk.model.rulebook.work import StandardTaskRule
from shuntdesk.model.scenario import Scenario, Task, Unit, UnitType


def standard_task(
    standards: Sequence[StandardTaskRule], task: str, unit_type: UnitType
) -> StandardTaskRule | None:
    """The first for the type itself, else for its family, else for all types."""
    named = [rule for rule in standards if rule.task == task]
    for name in (unit_type.name, unit_type.family):
        if found := next((rule for rule in named if name in rule.types), None):
            return found
    return next((rule for rule in named if not rule.types), None)


def with_standard_tasks(scenario: Scenario, standards: Sequence[StandardTaskRule]) -> Scenario:
    """Tasks with no duration or no skills get the standard ones. With none such, it is itself."""
    if not standards:
        return scenario

    def completed(task: Task, unit: Unit) -> Task:
        unit_type = scenario.unit_type.get(unit.type)
        if unit_type and (rule := standard_task(standards, task.name, unit_type)):
            return task.replace(
                duration=task.duration or rule.seconds, skills=task.skills or rule.skills
            )
        return task

    tasks = {
        id: tuple(completed(t, unit) for t in unit.tasks) for id, unit in scenario.unit.items()
    }
    if all(tasks[id] == unit.tasks for id, unit in scenario.unit.items()):
        return scenario
    return scenario.replace(
        **{
            field: tuple(
                train.replace(units=tuple(u.replace(tasks=tasks[u.id]) for u in train.units))
                for train in getattr(scenario, field)
            )
            for field in ("arrivals", "standing_at_start")
        }
    )
