"""Optimise leaves a driver time for the changes of ends that no rule asks one for."""

from shuntdesk.engine.attending import attended, seconds_for_attending
from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.solve import solve
from shuntdesk.engine.solvers.staff.duties import handling_left_over
from shuntdesk.formats.hip import read_hip
from shuntdesk.model.problem import Limits, Problem
from tests.shared import SHARED, needs_shared


@needs_shared
def test_work_that_the_search_left_to_nobody_gets_a_driver():
    folder = SHARED / "bench/kleine-binckhorst"
    files = read_hip(folder / "location.json", folder / "crewed-12-1.json")
    problem = Problem(yard=files.yard, scenario=files.scenario)

    def left_over(result):
        return handling_left_over(problem.yard, problem.scenario, result.plan, problem.rules)

    searches = (
        solve(problem, Limits(seconds=None, threads=1, first_feasible=True, seed=seed))
        for seed in range(5)
    )
    found = next(filter(left_over, searches))
    mended = attended(problem, found, TimeBudget(20))
    assert left_over(mended) < left_over(found)
    assert not check_plan(problem, mended.plan).conflicts

    assert seconds_for_attending(problem, Limits(seconds=10)) > 0
    assert seconds_for_attending(problem.replace(start=found.plan), Limits(seconds=10)) == 0
