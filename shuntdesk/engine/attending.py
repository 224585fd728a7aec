"""After the search, a driver for each reversal, split and coupling that no rule asks one for."""

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem, Result, Weights

ATTENDING_SHARE, ATTENDING_SECONDS = 0.05, 1.0  # of the time limit, and at most


def seconds_for_attending(problem: Problem, limits: Limits) -> float:
    """None go to a repair, which should change little, nor to a search that counts its steps."""
    has_drivers = any(worker.drives for worker in problem.scenario.workers)
    is_afresh = problem.start is None and problem.now is None
    if not (has_drivers and is_afresh) or limits.first_feasible or limits.iterations is not None:
        return 0
    return min(ATTENDING_SHARE * (limits.seconds or 0), ATTENDING_SECONDS)


def attended(problem: Problem, result: Result, budget: TimeBudget) -> Result:
    """The result with less of that work left over, if staffing it buys no conflict.

    The plan's own times are tried first. Where drivers weigh more than usual, none is added.
    """
    from shuntdesk.engine.solvers.staff.duties import handling_left_over

    def left_over(plan: Plan) -> int:
        return handling_left_over(problem.yard, problem.scenario, plan, problem.rules)

    if result.plan is None or result.conflicts or not (left := left_over(result.plan)):
        return result
    from shuntdesk.engine.solvers.staff.options import StaffOptions
    from shuntdesk.engine.staffing import staff

    given, may_add = result.plan, problem.weights.driver <= Weights().driver
    at_work = {id for action in given.actions for id in action.staff}
    drivers = sum(worker.drives and worker.id in at_work for worker in problem.scenario.workers)
    for slide in (False,) if problem.robust else (False, True):
        if not left or budget.spent:
            break
        terms, limits = StaffOptions(slide=slide), Limits(seconds=max(budget.left, 0.001))
        found = staff(problem.replace(start=given), terms, limits, stop=budget.stop)
        is_sound = not found.conflicts and (may_add or found.drivers <= drivers)
        if is_sound and (now_left := left_over(found.plan)) < left:
            result, left = result.replace(plan=found.plan), now_left
    return result
