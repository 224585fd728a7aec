"""Conflict-free plans that were made without a rule book, to be judged under one."""

from functools import cache

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.solve import solve
from shuntdesk.formats.hip import read_hip
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Limits, Problem, Status
from tests.engine.checker.book_cases import LIMITS
from tests.odd_yards import odd_night
from tests.shared import SHARED

BENCH = SHARED / "bench"


def folder_of(name):
    return next(BENCH.glob(f"*/{name}.json")).parent


@cache
def planned(name):
    """The problem and plan of a hand-written case, of `odd-SEED` or of a benchmark.

    A benchmark that has no witness is solved.
    """
    if name in LIMITS:
        yard, scenario, plan = LIMITS[name][0]
        return Problem(yard=yard, scenario=scenario), plan
    if name.startswith("odd-"):
        seed = int(name.removeprefix("odd-"))
        night = odd_night(seed, slack=(600, 0, 200)[seed % 3])
        return night.problem, night.witness
    folder = folder_of(name)
    witness = folder / f"{name}.witness.json"
    paths = folder / "location.json", folder / f"{name}.json"
    read = read_hip(*paths, witness if witness.exists() else None)
    problem = Problem(yard=read.yard, scenario=read.scenario)
    if read.plan:
        return problem, read.plan
    result = solve(problem, Limits(seconds=None, iterations=10**7, first_feasible=True, threads=1))
    assert result.status is Status.CONFLICT_FREE
    return problem, result.plan


def without_reversals(problem, plan):
    """With each left out that idle time can stand for."""
    for turn in [action for action in plan.actions if action.kind is ActionKind.REVERSE]:
        without = plan.replace(actions=[action for action in plan.actions if action is not turn])
        plan = plan if check_plan(problem, without).conflicts else without
    return plan
