"""The one place that runs CP-SAT: within a budget, repeatably, and with a status to rely on."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING, TypeVar

from shuntdesk.engine.backend.budget import TimeBudget

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar, LinearExprT, LiteralT

K = TypeVar("K")

# For models that are solved many times over, where a thorough presolve costs more than it saves.
LITTLE_PRESOLVE = {"cp_model_probing_level": 0, "symmetry_level": 0, "max_presolve_iterations": 1}


class SatStatus(Enum):
    OPTIMAL = auto()
    FEASIBLE = auto()
    INFEASIBLE = auto()  # proved
    UNKNOWN = auto()  # out of time or effort, or stopped


class InvalidModelError(RuntimeError):
    """CP-SAT refused the model, for example because its numbers overflow."""


@dataclass(frozen=True)
class SatResult:
    """What a solve found. Reading a value without a solution is an error, not garbage."""

    status: SatStatus = SatStatus.UNKNOWN
    objective: float = 0.0  # of the solution
    bound: float | None = None  # on the objective; it can be known without a solution
    _solver: "CpSolver | None" = None

    @property
    def found(self) -> bool:
        return self.status in (SatStatus.OPTIMAL, SatStatus.FEASIBLE)

    @property
    def optimal(self) -> bool:
        return self.status is SatStatus.OPTIMAL

    @property
    def infeasible(self) -> bool:
        return self.status is SatStatus.INFEASIBLE

    @property
    def values(self) -> list[int]:
        """Of all variables, by their index."""
        return list(self._solved().response_proto.solution)

    def value(self, expression: "LinearExprT") -> int:
        return self._solved().value(expression)

    def is_true(self, literal: "LiteralT") -> bool:
        return self._solved().boolean_value(literal)

    def _solved(self) -> "CpSolver":
        if not (self.found and self._solver):
            raise ValueError(f"CP-SAT has no solution to read: its status is {self.status.name}")
        return self._solver


def solve_sat(
    model: "CpModel",
    budget: TimeBudget,
    *,
    seed: int = 0,
    threads: int = 1,
    effort: float | None = None,
    first_solution: bool = False,
    wait_for_solution: bool = False,
    parameters: Mapping[str, object] | None = None,
) -> SatResult:
    """Solves the model until it is decided, or the budget or the `effort` is spent.

    `effort` is in CP-SAT's deterministic seconds: with one thread, a solve that it ends is
    repeatable. `first_solution` ends at any solution. `wait_for_solution` goes on past the time
    limit, but not past Stop, until there is one. `parameters` are further `SatParameters` by name.
    """
    if budget.stopped or (budget.spent and not wait_for_solution):
        return SatResult()
    from ortools.sat.python import cp_model  # takes half a second

    solver, has_solution = cp_model.CpSolver(), threading.Event()
    settings = solver.parameters
    for name, value in (parameters or {}).items():
        setattr(settings, name, value)
    settings.num_workers, settings.random_seed = threads, seed % 2**31
    settings.stop_after_first_solution = first_solution
    settings.catch_sigint_signal = False
    if effort is not None:
        settings.max_deterministic_time = effort

    class SolutionWatch(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            has_solution.set()

    watch = SolutionWatch() if wait_for_solution else None
    code = budget.run(
        lambda: solver.solve(model, watch),
        solver.stop_search,
        overtime=lambda: wait_for_solution and not has_solution.is_set(),
    )
    if code == cp_model.MODEL_INVALID:
        raise InvalidModelError(
            f"invalid CP-SAT model: {model.validate() or solver.solution_info()}"
        )
    status = SatStatus[code.name]
    if status is SatStatus.INFEASIBLE:
        return SatResult(status, _solver=solver)
    bound = solver.best_objective_bound
    if status is SatStatus.UNKNOWN:
        # A solve that ends before it has a bound reports 0, which may be false.
        return SatResult(status, bound=bound or None)
    return SatResult(status, solver.objective_value, bound, solver)


def unsatisfiable_core(
    model: "CpModel",
    assumptions: "Mapping[K, IntVar]",
    budget: TimeBudget,
    *,
    seed: int = 0,
    effort: float | None = None,
    parameters: Mapping[str, object] | None = None,
) -> Sequence[K] | None:
    """The keys of some assumptions that cannot all be true, or None if that was not proved.

    The core need not be minimal. It is empty if the model has no solution whatever is assumed.
    """
    bare = model.clone()
    bare.clear_objective()  # type: ignore[no-untyped-call]  # with one, the core is all assumptions
    bare.clear_assumptions()
    bare.add_assumptions(list(assumptions.values()))
    result = solve_sat(bare, budget, seed=seed, effort=effort, parameters=parameters)
    if not (result.infeasible and result._solver):
        return None
    core = set(result._solver.sufficient_assumptions_for_infeasibility())
    return [key for key, literal in assumptions.items() if literal.index in core]
