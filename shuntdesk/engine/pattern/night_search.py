"""The searches for single nights, within the period's time."""

import math
import threading
from collections.abc import Callable, Sequence

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.ranking import CheckedPlan, best_of, checked
from shuntdesk.engine.repair.replanning.changes import move_key
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem, Progress, Result

Report = Callable[[Progress], None]
NightSolver = Callable[[Problem, Limits, Report, threading.Event], Result]

# Past the limit or after Stop, the nights that are left get this long between them.
OVERTIME_SECONDS = 0.75
# Two plans are close if they have this share of their moves in common, or all but so many.
CLOSE_SHARE, FEW_MOVES = 0.9, 3
CLOSER_TRIES = 4


class NoPlanError(Exception):
    """A night's problem is proved impossible."""

    def __init__(self, reasons: Sequence[Conflict]) -> None:
        self.reasons = tuple(reasons)


class NightSearch:
    """Adds up the iterations and the time to a first plan of all its searches."""

    def __init__(self, solve: NightSolver, limits: Limits, budget: TimeBudget) -> None:
        self.solve, self.limits, self.budget = solve, limits, budget
        self.iterations, self.first_feasible_seconds = 0, 0.0
        self._overtime: TimeBudget | None = None

    def run(
        self,
        problem: Problem,
        seconds: float,
        report: Report,
        *,
        first_feasible: bool = False,
        attempt: int = 0,
    ) -> CheckedPlan | None:
        """None if the time is up. Only a night's first attempt gets overtime."""
        limits, budget = self.limits, self.budget
        if budget.spent:
            budget = self._overtime = self._overtime or TimeBudget(OVERTIME_SECONDS)
            if budget.spent or attempt:
                return None
            seconds, first_feasible = budget.left / 2, True
        limits = limits.replace(
            seconds=None if math.isinf(budget.left) else max(min(seconds, budget.left), 0.001),
            first_feasible=limits.first_feasible or first_feasible,
            seed=limits.seed + attempt,
        )
        result = self.solve(problem, limits, report, budget.stop)
        self.count(result)
        if result.plan is None:
            raise NoPlanError(result.conflicts)
        return CheckedPlan(result.plan, result.conflicts)

    def count(self, result: Result) -> None:
        self.iterations += result.iterations
        self.first_feasible_seconds += result.first_feasible_seconds or 0

    def closer(self, problem: Problem, repair: CheckedPlan, seconds: float) -> CheckedPlan:
        """The conflict-free repair, or one that keeps more of the starting plan.

        It is sought as a replan that begins with the night, since that takes the longer look.
        """
        start, now = problem.start, problem.scenario.start + 1
        if start is None or problem.now is not None or self.limits.first_feasible:
            return repair
        budget = self.budget.within(seconds)
        for attempt in range(1, CLOSER_TRIES + 1):
            if budget.spent or are_close(repair.plan, start):
                break
            other = self.run(problem.replace(now=now), budget.left, lambda _: None, attempt=attempt)
            if other and not other.conflicts:
                repair = best_of([checked(problem, each.plan) for each in (repair, other)], problem)
        return repair


def are_close(one: Plan, other: Plan) -> bool:
    own, others = ({move_key(a) for a in plan.actions if a.path} for plan in (one, other))
    most = max(len(own), len(others))
    return len(own & others) >= min(CLOSE_SHARE * most, most - FEW_MOVES)
