"""Keeping the preferences that the search has no price for, by trying them as hard rules.

The search prices where trains drive and stand. Times and people it arranges by construction, so
it either keeps such a rule or does not know it.
"""

from collections import defaultdict
from collections.abc import Callable, Collection

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.operations.hardening import hardened
from shuntdesk.engine.operations.primitives import PRICED_KINDS
from shuntdesk.engine.ranking import CheckedPlan, best_of, checked
from shuntdesk.model.problem import Limits, Problem, Result, Status
from shuntdesk.model.rulebook import Rule

# Shares of the time that is left.
TRIAL_SHARE = 0.2  # to find any plan under some more rules
KEEPING_SHARE = 0.7  # to improve the plan that keeps them; the rest goes to one that need not
TRIAL_ITERATIONS = 400_000
SHORTEST_RUN = 0.05  # seconds

Search = Callable[[Problem, Limits], Result]


def unpriced_preferences(problem: Problem) -> list[Rule]:
    entries = problem.rules.entries
    return [rule for rule in entries if rule.cost and not isinstance(rule, PRICED_KINDS)]


class PreferenceSearch:
    """A conflict-free plan comes first, so a preference never costs one."""

    def __init__(
        self, problem: Problem, limits: Limits, budget: TimeBudget, search: Search
    ) -> None:
        self._problem, self._limits, self._budget, self._search = problem, limits, budget, search
        self._plans: list[CheckedPlan] = []
        self._iterations = 0

    def run(self) -> Result:
        first = self._search(self._problem, self._limits.replace(first_feasible=True))
        if first.plan is None or first.conflicts:
            return first
        self._plans, self._iterations = [checked(self._problem, first.plan)], first.iterations
        kept, keeping = self._rules_to_keep()
        if kept:
            self._improve(kept, keeping, KEEPING_SHARE)
        self._improve((), self._plans[0], 1)
        best = best_of(self._plans, self._problem)
        return first.replace(plan=best.plan, iterations=self._iterations)

    def _rules_to_keep(self) -> tuple[list[Rule], CheckedPlan]:
        """All together if that works, else one by one from the dearest; with a plan for them."""
        wanted, plan = unpriced_preferences(self._problem), self._plans[0]
        if found := self._trial(wanted, plan):
            return wanted, found
        costs = defaultdict[Rule | None, float](float)
        for unmet in check_plan(self._problem, plan.plan).unmet:
            costs[unmet.conflict.rule] += unmet.cost
        kept: list[Rule] = []
        for rule in sorted(wanted, key=lambda rule: -costs[rule]) if len(wanted) > 1 else ():
            if found := self._trial([*kept, rule], plan):
                kept, plan = [*kept, rule], found
        return kept, plan

    def _trial(self, rules: list[Rule], known: CheckedPlan) -> CheckedPlan | None:
        """A plan that keeps those rules too."""
        stricter = self._stricter(rules)
        if not check_plan(stricter, known.plan).conflicts:
            return known
        most = min(self._limits.iterations or TRIAL_ITERATIONS, TRIAL_ITERATIONS)
        limits = self._limits.replace(first_feasible=True, iterations=most)
        return self._run(stricter, limits, TRIAL_SHARE)

    def _improve(self, rules: Collection[Rule], plan: CheckedPlan, share: float) -> None:
        problem = self._stricter(rules)
        if problem.start is None:
            problem = problem.replace(start=plan.plan, weights=problem.weights.replace(change=0))
        self._run(problem, self._limits, share)

    def _stricter(self, rules: Collection[Rule]) -> Problem:
        return self._problem.replace(rules=hardened(self._problem.rules, rules))

    def _run(self, problem: Problem, limits: Limits, share: float) -> CheckedPlan | None:
        """Its plan, if conflict-free. One that breaks only preferences is a candidate too."""
        seconds = self._budget.left * share
        if seconds < SHORTEST_RUN:
            return None
        result = self._search(problem, limits.replace(seconds=limits.seconds and seconds))
        self._iterations += result.iterations
        if result.plan is None:
            return None
        self._plans.append(plan := checked(self._problem, result.plan))
        return plan if result.status is Status.CONFLICT_FREE and not plan.conflicts else None
