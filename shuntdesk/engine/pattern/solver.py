"""`solve` for a period of several nights."""

import threading
from collections.abc import Callable

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.checker.keeping import expand
from shuntdesk.engine.pattern.likeness import grouped
from shuntdesk.engine.pattern.night_search import NightSearch, NightSolver
from shuntdesk.engine.pattern.period import Period
from shuntdesk.engine.pattern.planner import ImpossibleNightError, PatternPlanner
from shuntdesk.engine.ranking import CheckedPlan, best_of
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.model.pins import KeepPin
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem, Progress, Result, Status, Weights
from shuntdesk.model.timeline import Verdict

# For putting the nights together and checking them, which the time limit includes.
SECONDS_AN_ARRIVAL, MOST_SHARE = 0.0015, 0.2
PASSES = 3


def solve_by_night(
    problem: Problem,
    limits: Limits,
    progress: Callable[[Progress], None] | None,
    stop: threading.Event | None,
    solve: NightSolver,
) -> Result:
    """`solve` searches one problem as a whole: each night, or a period that does not come apart.

    The nights' plans are checked as one. Where conflicts are left, the nights on either side of
    them are searched together, from that plan.
    """
    whole = TimeBudget(limits.seconds, stop)
    report = progress or (lambda _: None)
    if problem.start is not None and problem.start.folded_reversals:
        start = make_explicit(problem.yard, problem.scenario, problem.start, problem.rules)
        problem = problem.replace(start=start)
    period = Period(problem, problem.start)
    if not _comes_apart(period):
        return solve(problem, limits, report, whole.stop)
    finishing = min(SECONDS_AN_ARRIVAL * len(problem.scenario.arrivals), MOST_SHARE * whole.left)
    budget, judged = whole.within(whole.left - finishing), list[CheckedPlan]()
    verdict = check_plan(problem, problem.start) if problem.start else Verdict()
    search = NightSearch(solve, limits, budget)
    for _ in range(PASSES):
        planner = PatternPlanner(period, search, report)
        if period.problem.start:
            planner.begin_from(period.problem.start, verdict)
        try:
            plan = planner.plan()
        except ImpossibleNightError as error:
            if error.is_certain:
                reasons = tuple(error.reasons)
                return Result(
                    status=Status.IMPOSSIBLE, plan=None, conflicts=reasons, seconds=whole.elapsed
                )
            break
        verdict = check_plan(problem, plan)
        judged.append(CheckedPlan.of(plan, verdict))
        if not _has_conflicts_ahead(problem, verdict) or budget.spent or limits.iterations == 0:
            return _result(problem, judged, search, whole)
        search.limits = limits.replace(seed=search.limits.seed + 2)
        period = _joined_at_conflicts(period, plan, verdict)
        if len(period.stretches) == 1:
            break
    else:
        return _result(problem, judged, search, whole)
    seconds = None if limits.seconds is None else max(whole.left, 0.001)
    result = solve(period.problem, limits.replace(seconds=seconds), report, whole.stop)
    if result.plan is None:
        return result.replace(seconds=whole.elapsed)
    search.count(result)
    judged.append(CheckedPlan.of(result.plan, check_plan(problem, result.plan)))
    return _result(problem, judged, search, whole)


def _comes_apart(period: Period) -> bool:
    """Nights that have nothing in common are taken one by one only if nothing stays over."""
    problem, stretches = period.problem, period.stretches
    if len(stretches) < 2 or not period.has_enough_units:
        return False
    if problem.start is None and any(isinstance(pin, KeepPin) for pin in problem.pins):
        return False
    scenario, known = problem.scenario, problem.scenario.unit.keys()
    if len(known) != sum(len(train.units) for train in scenario.incoming):
        return False
    if not (period.bookings.keys() <= known and period.has_known_pins):
        return False  # the search for the whole period says what is wrong
    busy = [group for group in grouped(period) if group.has_trains]
    if any(len(group.stretches) > 1 or group.exception_to for group in busy):
        return True
    return len(busy) > 2 and not any(stretch.stock_before for stretch in stretches[1:])


def _has_conflicts_ahead(problem: Problem, verdict: Verdict) -> bool:
    return any(problem.now is None or each.time >= problem.now for each in verdict.conflicts)


def _joined_at_conflicts(period: Period, plan: Plan, verdict: Verdict) -> Period:
    """For a repair of the plan, in which what stays over around a conflict is open again."""
    joined = {night for stretch in period.stretches for night in stretch.nights[1:]}
    for stretch in {period.at(conflict.time) for conflict in verdict.conflicts}:
        joined.update([stretch.nights.start] * bool(stretch.stock_before))
        joined.update([stretch.nights.stop] * bool(stretch.stock_after))
    problem = period.problem
    pins = expand(problem.pins, problem.yard, problem.scenario, problem.start)
    weights = problem.weights.replace(change=problem.weights.change or Weights().change)
    return Period(problem.replace(start=plan, pins=pins, weights=weights), plan, joined=joined)


def _result(
    problem: Problem, judged: list[CheckedPlan], search: NightSearch, budget: TimeBudget
) -> Result:
    plan, conflicts, *_ = best_of(judged, problem) if len(judged) > 1 else judged[0]
    return Result(
        status=Status.CONFLICTS if conflicts else Status.CONFLICT_FREE,
        plan=plan,
        conflicts=conflicts,
        seconds=budget.elapsed,
        iterations=search.iterations,
        first_feasible_seconds=None if conflicts else search.first_feasible_seconds,
    )
