"""What the worker process runs. The solvers are imported there, never in the window."""

import threading
from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING

from shuntdesk.desk.worker import Report
from shuntdesk.engine.checker.keeping import expand
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.errors import InputError
from shuntdesk.model.pins import KeepPin
from shuntdesk.model.problem import Limits, Problem, Progress, Result
from shuntdesk.model.project import Project
from shuntdesk.model.study import Study, Trial
from shuntdesk.text import message, render

if TYPE_CHECKING:
    from shuntdesk.engine.alternatives import Alternatives
    from shuntdesk.engine.repair.suggest import Suggestion

SOLVERS = "shuntdesk.engine.solve"
_LEAST_IMPROVING_SECONDS = 0.4  # seconds


@dataclass(frozen=True)
class OptimiseJob:
    """Searches for a new plan. The working plan supplies only what is kept or has happened."""

    project: Project

    def problem(self) -> Problem:
        p = self.project
        pins = expand(p.pins, p.yard, p.scenario, p.plan)
        problem = p.problem.replace(pins=pins, start=None if p.now is None else p.plan)
        if problem.start is None:
            return problem
        return problem.replace(weights=problem.weights.replace(change=0))

    def __call__(self, report: Report, stop: threading.Event) -> Result:
        from shuntdesk.engine.solve import solve

        return solve(self.problem(), Limits(seconds=self.project.settings.time_limit), report, stop)


@dataclass(frozen=True)
class ReoptimiseJob:
    """Repairs the working plan. Only `units` may change; None: any."""

    project: Project
    units: Collection[int] | None = None

    def problem(self) -> Problem:
        pins = self.project.pins
        if self.units is not None:
            others = tuple(unit for unit in self.project.scenario.unit if unit not in self.units)
            if others:  # a KeepPin without units would keep them all
                pins += (KeepPin(units=others, note=render(message("outside the selection"))),)
        return self.project.problem.replace(pins=pins, robust=None)

    def __call__(self, report: Report, stop: threading.Event) -> Result:
        from shuntdesk.engine.solve import solve

        # The planner is waiting: once the repair is found, spend as long again on making it small.
        # A plan that is under way gets the search's own, longer look.
        timers: list[threading.Timer] = []

        def watch(progress: Progress) -> None:
            report(progress)
            if not progress.conflicts and not timers and self.project.now is None:
                timers.append(
                    threading.Timer(max(_LEAST_IMPROVING_SECONDS, progress.seconds), stop.set)
                )
                timers[0].start()

        try:
            limits = Limits(seconds=self.project.settings.time_limit)
            return solve(self.problem(), limits, watch, stop)
        finally:
            for timer in timers:
                timer.cancel()


class RobustnessJob(OptimiseJob):
    """Lowers the working plan's risk of late departures, where that is worth the changes."""

    def problem(self) -> Problem:
        return self.project.problem.replace(robust=self.project.settings.uncertainty)


@dataclass(frozen=True)
class AlternativesJob:
    """Searches for three plans that really differ, each within the project's time limit."""

    project: Project

    def __call__(self, report: Report, stop: threading.Event) -> "Alternatives":
        from shuntdesk.engine.alternatives import alternatives

        limits = Limits(seconds=self.project.settings.time_limit)
        return alternatives(OptimiseJob(self.project).problem(), limits, report, stop)


@dataclass(frozen=True)
class CapacityJob:
    """Runs a study, reporting each night and notice. Returns why it could not, or no text."""

    study: Study
    done: tuple[Trial, ...]
    scheduler: str | None

    def __call__(self, report: Report, stop: threading.Event) -> str:
        from shuntdesk.engine.analysis.capacity.running import run_study

        study, scheduler = self.study, self.scheduler
        try:
            for trial in run_study(study, self.done, stop, scheduler=scheduler, notify=report):
                report(trial)
        except InputError as error:
            return message("{error}.", error=str(error))
        return ""


@dataclass(frozen=True)
class SuggestJob:
    project: Project
    conflict: Conflict

    def __call__(self, report: Report, stop: threading.Event) -> "tuple[Suggestion, ...]":
        from shuntdesk.engine.repair.suggest import suggest

        return suggest(ReoptimiseJob(self.project).problem(), self.conflict, stop)
