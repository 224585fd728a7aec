"""Which of several judged plans a planner would rather have."""

from collections.abc import Sequence
from typing import NamedTuple

from shuntdesk.engine.checker import check_plan
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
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

    def rank(judged: CheckedPlan) -> tuple[int, int, int, float]:
        kinds = [conflict.kind for conflict in judged.conflicts]
        grave = kinds.count(ConflictKind.PIN), kinds.count(ConflictKind.BROKEN)
        unmet = problem.weights.move * judged.unmet_cost
        return *grave, len(kinds), price(judged.plan, problem) + unmet

    return min(plans, key=rank)


def price(plan: Plan, problem: Problem) -> float:
    """The plan's cost by the problem's weights."""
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
