"""The time that a step may take, and CP-SAT within it."""

import math
import threading
import time
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, CpSolver


@dataclass(frozen=True)
class Budget:
    until: float = math.inf  # on the monotonic clock
    stop: threading.Event = field(default_factory=threading.Event)

    @property
    def spent(self) -> bool:
        return self.stop.is_set() or time.monotonic() >= self.until

    def share(self, part: float) -> "Budget":
        """That part of what is left."""
        now = time.monotonic()
        return Budget(now + (self.until - now) * part, self.stop)


def minimise(model: "CpModel", budget: Budget, effort: float | None = None) -> "CpSolver | None":
    """None if no solution was found within that `effort`, in CP-SAT's repeatable seconds.

    With no effort given, a first solution is waited for beyond the budget, and None is a proof.
    """
    from ortools.sat.python import cp_model

    solver, found, done = cp_model.CpSolver(), threading.Event(), threading.Event()
    solver.parameters.num_workers = 1  # repeatable
    solver.parameters.linearization_level = 2
    solver.parameters.add_lp_constraints_lazily = False
    solver.parameters.cp_model_presolve = False  # these models are nearly their own LP
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0
    solver.parameters.catch_sigint_signal = False
    if effort is not None:
        solver.parameters.max_deterministic_time = effort

    class Watch(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            found.set()

    def interrupt() -> None:
        while not done.wait(0.05):
            if budget.spent and (found.is_set() or effort is not None):
                solver.stop_search()

    watcher = threading.Thread(target=interrupt, daemon=True)
    watcher.start()
    try:
        status = solver.solve(model, Watch())
    finally:
        done.set()
        watcher.join()
    return solver if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
