"""The count of conflicts that a search shows is the checker's."""

import threading

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.solve import solve
from shuntdesk.engine.solvers.search.run import LocalSearch
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem
from tests.builders import arrival, departure, fan, scenario, unit


def test_every_count_is_that_of_a_checked_plan(monkeypatch):
    # A dead end that holds four trains, which must leave in the order in which they came.
    types = ("S-4", "S-6", "V-4", "S-4")
    coming = [arrival(n, 200 * n, unit(n, type, clean=300)) for n, type in enumerate(types)]
    going = [departure(n, 2500 + 160 * n, type) for n, type in enumerate(types)]
    problem = Problem(yard=fan(400, cleaning=(11,)), scenario=scenario(coming, going))
    shown, stop = [], threading.Event()

    def watch(progress):
        shown.append(progress.conflicts)
        stop.set()

    # In place of the plan so far, one whose conflicts the search has never counted.
    monkeypatch.setattr(LocalSearch, "best_so_far", lambda _: Plan())
    result = solve(problem, Limits(seconds=None, threads=1), watch, stop)
    assert shown[0] == len(check_plan(problem, Plan()).conflicts)
    assert shown[0] > shown[-1] == len(result.conflicts) > 0
