"""The same trains, plan and pins, with their seconds counted from another midnight."""

import datetime
from typing import TypeVar

from shuntdesk.model.base import Value
from shuntdesk.model.clock import PeriodClock
from shuntdesk.model.plan import Plan
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Scenario
from shuntdesk.text import DAY

SomeValue = TypeVar("SomeValue", bound=Value)
_TIMES = ("time", "ready", "start", "end", "before")


def shifted(value: SomeValue, seconds: int) -> SomeValue:
    """A train, closure, interval, action or pin, so much later."""
    times = {name: getattr(value, name, None) for name in _TIMES}
    return value.replace(**{name: t + seconds for name, t in times.items() if t is not None})


def shifted_scenario(scenario: Scenario, seconds: int) -> Scenario:
    lists = ["arrivals", "departures", "standing_at_start", "standing_at_end"]
    lists += ["through_trains", "closures"]
    workers = [
        worker.replace(
            shifts=[shifted(span, seconds) for span in worker.shifts],
            break_windows=[shifted(span, seconds) for span in worker.break_windows],
        )
        for worker in scenario.workers
    ]
    return shifted(scenario, seconds).replace(
        **{name: [shifted(each, seconds) for each in getattr(scenario, name)] for name in lists},
        workers=workers,
    )


def _shifted_plan(plan: Plan, seconds: int) -> Plan:
    return plan.replace(actions=[shifted(each, seconds) for each in plan.actions])


def counted_from(project: Project, date: datetime.date | None) -> Project:
    """The same project with another date for its second 0. Without both dates it stays as it is."""
    if project.date is None or date is None or date == project.date:
        return project
    seconds = PeriodClock(date, project.time_zone).seconds((project.date - date).days * DAY)
    plan, yard = project.plan, project.yard
    facilities = [
        each.replace(window=each.window and shifted(each.window, seconds))
        for each in yard.facilities
    ]
    # A revision has a record of its own, with its own date.
    variants = [
        each if each.issued_with else each.replace(plan=_shifted_plan(each.plan, seconds))
        for each in project.variants
    ]
    return project.replace(
        date=date,
        variants=variants,
        yard=yard.replace(facilities=facilities),
        scenario=shifted_scenario(project.scenario, seconds),
        plan=plan and _shifted_plan(plan, seconds),
        pins=[shifted(pin, seconds) for pin in project.pins],
        now=None if project.now is None else project.now + seconds,
    )
