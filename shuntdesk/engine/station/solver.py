"""One call of CP-SAT, which can be stopped and is repeatable."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from enum import Enum, auto

from ortools.sat.python import cp_model

POLL_SECONDS = 0.02
DIVE_CONFLICTS = 1000


class Answer(Enum):
    OPTIMAL = auto()
    FEASIBLE = auto()
    INFEASIBLE = auto()
    UNKNOWN = auto()  # out of time, or stopped


class Style(Enum):
    IN_ORDER = auto()  # the first solution of the model's own strategy
    ANY = auto()  # the first that the solver finds its own way
    BEST = auto()


@dataclass(frozen=True)
class Budget:
    deadline: float  # by time.monotonic
    stop: threading.Event
    seed: int = 0
    tick: Callable[[], None] = lambda: None  # called now and then while the solver runs

    @property
    def spent(self) -> bool:
        return self.stop.is_set() or time.monotonic() >= self.deadline

    def half(self) -> "Budget":
        """Of the time that is left, for work that later stages can do without."""
        return replace(self, deadline=(time.monotonic() + self.deadline) / 2)


@dataclass(frozen=True)
class Found:
    answer: Answer
    values: Sequence[int] = ()
    cost: float = 0.0
    bound: float = 0.0
    value: Callable[[cp_model.LinearExprT], int] = lambda _: 0


def solve(
    model: cp_model.CpModel, budget: Budget, style: Style, work: float | None = None, gap: float = 0
) -> Found:
    if budget.spent:
        return Found(Answer.UNKNOWN)
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.num_workers, settings.random_seed = 1, budget.seed % 2**31
    settings.catch_sigint_signal = False
    settings.cp_model_probing_level = settings.symmetry_level = 0
    settings.max_presolve_iterations = 1
    settings.stop_after_first_solution = style is not Style.BEST
    if work is not None:
        settings.max_deterministic_time = work
    if style is Style.IN_ORDER:
        settings.search_branching, settings.linearization_level = cp_model.FIXED_SEARCH, 0
        settings.max_size_to_create_precedence_literals_in_disjunctive = 0
        settings.use_precedences_in_disjunctive_constraint = False
        settings.cp_model_presolve = False
        settings.max_number_of_conflicts = DIVE_CONFLICTS + len(model.proto.variables) // 2
    elif style is Style.BEST:
        settings.search_branching, settings.absolute_gap_limit = cp_model.LP_SEARCH, gap
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solver.solve, model)
        try:
            while not wait([running], POLL_SECONDS).done and not budget.spent:
                budget.tick()
        finally:
            # A request to stop is lost if it comes before the search has begun.
            while not running.done():
                solver.stop_search()
                wait([running], POLL_SECONDS)
    status = running.result()
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"the routing model is invalid: {model.validate()}")
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Found(Answer.INFEASIBLE if status == cp_model.INFEASIBLE else Answer.UNKNOWN)
    answer = Answer.OPTIMAL if status == cp_model.OPTIMAL else Answer.FEASIBLE
    values = list(solver.response_proto.solution)
    return Found(answer, values, solver.objective_value, solver.best_objective_bound, solver.value)
