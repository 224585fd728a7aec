"""What the worker process runs. The solvers are imported there, never in the window."""

import threading
from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING

from shuntdesk.desk.worker import Report
from shuntdesk.engine.pins import expand
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.pins import KeepPin, Pin
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem, Progress, Result
from shuntdesk.model.project import Project

if TYPE_CHECKING:
    from shuntdesk.engine.suggest import Suggestion

SOLVERS = "shuntdesk.engine.solve"
_LEAST_POLISH = 0.4  # seconds


def _problem(project: Project, pins: tuple[Pin, ...], start: Plan | None) -> Problem:
    rules, weights = project.settings.rules, project.settings.weights
    yard, scenario = project.yard, project.scenario
    return Problem(
        yard=yard, scenario=scenario, rules=rules, weights=weights, pins=pins, start=start
    )


@dataclass(frozen=True)
class Optimise:
    """A plan from nothing. The working plan only says what its KeepPins keep."""

    project: Project

    def problem(self) -> Problem:
        p = self.project
        return _problem(p, expand(p.pins, p.yard, p.scenario, p.plan), None)

    def __call__(self, report: Report, stop: threading.Event) -> Result:
        from shuntdesk.engine.solve import solve

        return solve(self.problem(), Limits(seconds=self.project.settings.time_limit), report, stop)


@dataclass(frozen=True)
class Reoptimise:
    """A repair of the working plan, in which only `units` may change; None: any."""

    project: Project
    units: Collection[int] | None = None

    def problem(self) -> Problem:
        pins = self.project.pins
        if self.units is not None:
            others = tuple(unit for unit in self.project.scenario.unit if unit not in self.units)
            if others:  # a KeepPin without units would keep them all
                pins += (KeepPin(units=others, note="outside the selection"),)
        return _problem(self.project, pins, self.project.plan)

    def __call__(self, report: Report, stop: threading.Event) -> Result:
        from shuntdesk.engine.solve import solve

        # The planner is waiting: once the repair is found, spend as long again on making it small.
        timers: list[threading.Timer] = []

        def watch(progress: Progress) -> None:
            report(progress)
            if not progress.conflicts and not timers:
                timers.append(threading.Timer(max(_LEAST_POLISH, progress.seconds), stop.set))
                timers[0].start()

        try:
            limits = Limits(seconds=self.project.settings.time_limit)
            return solve(self.problem(), limits, watch, stop)
        finally:
            for timer in timers:
                timer.cancel()


@dataclass(frozen=True)
class Suggest:
    project: Project
    conflict: Conflict

    def __call__(self, report: Report, stop: threading.Event) -> "tuple[Suggestion, ...]":
        from shuntdesk.engine.suggest import suggest

        return suggest(Reoptimise(self.project).problem(), self.conflict, stop)
