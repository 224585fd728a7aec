"""Deciding a relaxation, and narrowing an infeasible one down to a few trains."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from ortools.sat.python import cp_model

from shuntdesk.engine.backend import TimeBudget, solve_sat
from shuntdesk.engine.backend.sat import LITTLE_PRESOLVE

T = TypeVar("T")


def has_no_solution(model: cp_model.CpModel, budget: TimeBudget) -> bool:
    """True only with a proof, so never for lack of time."""
    return solve_sat(model, budget, first_solution=True, parameters=LITTLE_PRESOLVE).infeasible


def shortest_run(items: Sequence[T], impossible: Callable[[Sequence[T]], bool]) -> Sequence[T]:
    """Cuts both ends off an impossible run. What is left has itself been proved impossible."""
    for from_front in (False, True):
        cut = len(items) // 2
        while cut:
            rest = items[cut:] if from_front else items[:-cut]
            if rest and impossible(rest):
                items = rest
            else:
                cut //= 2
    return items
