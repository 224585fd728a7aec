"""A routing for the local search to begin from."""

import threading

from shuntdesk.engine.backend import OutOfTimeError, TimeBudget
from shuntdesk.engine.checker.keeping import expand
from shuntdesk.engine.solvers.station.areas import areas_of
from shuntdesk.engine.solvers.station.attempts import MatchingLoop, instance_of, with_track_margins
from shuntdesk.engine.solvers.station.plan_writer import RoutingPlanWriter
from shuntdesk.engine.solvers.station.routes import StationRoutes
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.station import Objective

# The search mends a link or two sooner than further matchings would.
MATCHINGS = 2


def routed_start(problem: Problem, seconds: float, seed: int, stop: threading.Event) -> Plan | None:
    budget = TimeBudget(seconds, stop)
    yard, scenario, station = problem.yard, problem.scenario, problem.rules.station
    areas = areas_of(yard, scenario, station)
    if not areas.yards:
        return None
    pins = expand(problem.pins, yard, scenario, problem.start)
    try:
        instance = instance_of(
            problem, StationRoutes(problem, areas, budget=budget), pins, budget, seed
        )
    except OutOfTimeError:
        return None
    attempts = MatchingLoop(instance, budget, rounds=1, work=0, report_stage=lambda _: None)
    attempts.run(MATCHINGS)
    if (best := attempts.best) is None:
        return None
    solution = best.solution
    if best.model and station.objective in (Objective.YARD_TIME, Objective.SLACK):
        best.model.improve(budget, 1)
        solution = best.model.solution
    else:
        solution = with_track_margins(best, solution, budget)
    return RoutingPlanWriter(best.instance, solution, budget).plan()
