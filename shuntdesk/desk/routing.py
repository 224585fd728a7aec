"""CP routing as jobs for the worker, and what the window asks about a station."""

import threading
from dataclasses import dataclass

from shuntdesk.desk.jobs import OptimiseJob
from shuntdesk.desk.worker import Report
from shuntdesk.engine.solvers.station.outcome import StationRouting
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem, Result
from shuntdesk.model.project import Project

_LEAST_SECONDS = 60  # it ends at the first good routing, so this only bounds a hard case


def is_station(project: Project) -> bool:
    marked = any(part.platform for part in project.yard.parts)
    return marked or project.settings.rules.station.areas is not None


def problem_without_pins(project: Project) -> Problem:
    return Problem(yard=project.yard, scenario=project.scenario, rules=project.settings.rules)


@dataclass(frozen=True)
class RouteStationJob:
    project: Project

    def __call__(self, report: Report, stop: threading.Event) -> StationRouting:
        from shuntdesk.engine.solvers.station.routing import route

        seconds = max(self.project.settings.time_limit, _LEAST_SECONDS)
        return route(OptimiseJob(self.project).problem(), seconds, progress=report, stop=stop)


@dataclass(frozen=True)
class PlanYardsJob:
    """The search, from a routing that it is free to change."""

    project: Project
    routed: Plan

    def __call__(self, report: Report, stop: threading.Event) -> Result:
        from shuntdesk.engine.solve import solve

        problem = OptimiseJob(self.project).problem()
        problem = problem.replace(start=self.routed, weights=problem.weights.replace(change=0))
        return solve(problem, Limits(seconds=self.project.settings.time_limit), report, stop)
