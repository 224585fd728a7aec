"""A routing for the local search to begin from."""

import threading

from shuntdesk.engine.backend import OutOfTimeError, TimeBudget
from shuntdesk.engine.rules.keeping import expand
from shuntdesk.engine.station.areas import areas_of
from shuntdesk.engine.station.attempts import Attempts, case_of, with_room
from shuntdesk.engine.station.plans import Planner
from shuntdesk.engine.station.routes import RouteBook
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
        case = case_of(problem, RouteBook(problem, areas, budget=budget), pins, budget, seed)
    except OutOfTimeError:
        return None
    attempts = Attempts(case, budget, rounds=1, work=0, tell=lambda _: None)
    attempts.run(MATCHINGS)
    if (best := attempts.best) is None:
        return None
    solution = best.solution
    if best.model and station.objective in (Objective.YARD_TIME, Objective.SLACK):
        best.model.improve(budget, 1)
        solution = best.model.solution
    else:
        solution = with_room(best, solution, budget)
    return Planner(best.case, best.matching, solution, budget).plan()
