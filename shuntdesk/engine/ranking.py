"""Which of several judged plans a planner would rather have."""

from collections.abc import Sequence
from typing import NamedTuple

from shuntdesk.engine.checker import check_plan
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import PRACTICE_WEIGHTS, Problem
from shuntdesk.model.scorecard import ScoreTerm
from shuntdesk.model.timeline import Verdict


class CheckedPlan(NamedTuple):
    """A plan with the checker's conflicts."""

    plan: Plan
    conflicts: tuple[Conflict, ...]
    unmet_cost: float = 0.0  # of the preferences that it does not meet, in moves

    @classmethod
    def of(cls, plan: Plan, verdict: Verdict) -> "CheckedPlan":
        return cls(plan, verdict.conflicts, sum(each.cost for each in verdict.unmet))


def checked(problem: Problem, plan: Plan) -> CheckedPlan:
    return CheckedPlan.of(plan, check_plan(problem, plan))


def best_of(plans: Sequence[CheckedPlan], problem: Problem) -> CheckedPlan:
    """By broken pins, then what cannot be carried out, then all conflicts, and then by price."""

    def rank(judged: CheckedPlan) -> tuple[int, int, int]:
        kinds = [conflict.kind for conflict in judged.conflicts]
        return kinds.count(ConflictKind.PIN), kinds.count(ConflictKind.BROKEN), len(kinds)

    def cost(judged: CheckedPlan) -> float:
        # As in the search, practice counts only without conflicts, and hardly in a plan under way.
        counts = not (judged.conflicts or (problem.now is not None and problem.weights.change))
        practice = practice_price(judged.plan, problem) if counts else 0
        return price(judged.plan, problem) + problem.weights.move * judged.unmet_cost + practice

    least = min(map(rank, plans))
    best = [judged for judged in plans if rank(judged) == least]
    return best[0] if len(best) == 1 else min(best, key=cost)


def practice_price(plan: Plan, problem: Problem) -> float:
    """By the scorecard's terms of good practice."""
    terms = [ScoreTerm(name) for name in PRACTICE_WEIGHTS if getattr(problem.weights, name)]
    if not terms:
        return 0
    from shuntdesk.engine.analysis.scorecard import score_lines

    return sum(line.cost for line in score_lines(problem, plan, terms))


def price(plan: Plan, problem: Problem) -> float:
    """The plan's cost by the weights of its moves, its skipped tasks and its changes."""
    weights, units = problem.weights, problem.scenario.unit.values()
    optional = {(unit.id, task.name) for unit in units for task in unit.tasks if task.optional}
    done = {(unit, action.task) for action in plan.actions if action.task for unit in action.units}
    driving = sum(action.end - action.start for action in plan.actions if action.path)
    # A changed move is one that goes and one that comes.
    changed = len(_moves(plan) ^ _moves(problem.start)) / 2 if problem.start else 0
    return (
        weights.move * plan.moves
        + weights.reversal * plan.reversals
        + weights.driving_minute * driving / 60
        + weights.skipped_task * len(optional - done)
        + weights.change * changed
    )


def _moves(plan: Plan) -> set[tuple[int, tuple[int, ...], frozenset[int]]]:
    return {(a.start, a.path, frozenset(a.units)) for a in plan.actions if a.path}
