"""From a problem to a judged plan."""

import threading
import time
from collections.abc import Callable

from shuntdesk.engine.explicit import make_explicit
from shuntdesk.engine.pins import clashes, expand
from shuntdesk.engine.refusals import why_impossible
from shuntdesk.engine.rules import check
from shuntdesk.engine.search.first_steps import NoMatchingError
from shuntdesk.engine.search.run import Search
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.pins import KeepPin
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem, Progress, Result, Status

NO_MATCHING = (
    "The units cannot be shared out: with the units that the timetable names and the pinned and "
    "forbidden matchings, some train has none left that it may take. Unpin a matching."
)


def solve(
    problem: Problem,
    limits: Limits | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """The best plan that the search finds within the limits, with the checker's verdict on it.

    `progress` is called on this thread. Setting `stop` ends the search with its best plan so far.
    """
    began = time.monotonic()
    yard, scenario, rules = problem.yard, problem.scenario, problem.rules
    start = problem.start and make_explicit(yard, scenario, problem.start)
    reasons = why_impossible(yard, scenario, rules) or clashes(
        problem.pins, yard, scenario, start, rules
    )
    if reasons:
        return _impossible(reasons, began)
    pins = expand(problem.pins, yard, scenario, start)
    verdict = start and check(yard, scenario, start, rules, pins)
    if start and verdict and _all_kept(problem, start):
        return _result(start, verdict.conflicts, began)

    try:
        search = Search(problem.replace(start=start), pins, verdict.matches if verdict else ())
    except NoMatchingError:
        reason = Conflict(kind=ConflictKind.COMPOSITION, time=scenario.start, message=NO_MATCHING)
        return _impossible((reason,), began)
    search.run(limits or Limits(), began, progress or (lambda _: None), stop or threading.Event())

    judged = []
    for plan in search.plans():
        judged.append((plan, check(yard, scenario, plan, rules, pins).conflicts))
        if not judged[-1][1]:
            break
    if start and verdict:
        judged.insert(0, (start, verdict.conflicts))
    plan, conflicts = min(judged, key=lambda j: (_badness(j[1]), _price(j[0], start, problem)))
    found = None if conflicts else search.first_feasible_seconds
    result = _result(plan, conflicts, began)
    return result.replace(iterations=search.iterations, first_feasible_seconds=found)


def _all_kept(problem: Problem, start: Plan) -> bool:
    """Whether the plan has every unit, and a pin keeps each of them as it is there."""
    units = problem.scenario.unit.keys()
    whole = [pin for pin in problem.pins if isinstance(pin, KeepPin) and pin.before is None]
    kept = {unit for pin in whole for unit in pin.units or units}
    return units <= kept and units <= {unit for action in start.actions for unit in action.units}


def _badness(conflicts: tuple[Conflict, ...]) -> tuple[int, int, int]:
    kinds = [conflict.kind for conflict in conflicts]
    return kinds.count(ConflictKind.PIN), kinds.count(ConflictKind.BROKEN), len(kinds)


def _price(plan: Plan, start: Plan | None, problem: Problem) -> float:
    weights, units = problem.weights, problem.scenario.unit.values()
    optional = {(unit.id, task.name) for unit in units for task in unit.tasks if task.optional}
    moves = [action for action in plan.actions if action.path]
    before = (
        {(a.start, a.path, frozenset(a.units)) for a in start.actions if a.path} if start else set()
    )
    changed = {(move.start, move.path, frozenset(move.units)) for move in moves} ^ before
    services = {(unit, a.task) for a in plan.actions if a.task for unit in a.units}
    return (
        weights.move * len(moves)
        + weights.reversal * plan.reversals
        + weights.driving_minute * sum(move.end - move.start for move in moves) / 60
        + weights.change * len(changed) / 2 * bool(start)
        - weights.skipped_task * len(services & optional)
    )


def _result(plan: Plan, conflicts: tuple[Conflict, ...], began: float) -> Result:
    status = Status.CONFLICTS if conflicts else Status.CONFLICT_FREE
    return Result(status=status, plan=plan, conflicts=conflicts, seconds=time.monotonic() - began)


def _impossible(reasons: tuple[Conflict, ...], began: float) -> Result:
    seconds = time.monotonic() - began
    return Result(status=Status.IMPOSSIBLE, plan=None, conflicts=reasons, seconds=seconds)
