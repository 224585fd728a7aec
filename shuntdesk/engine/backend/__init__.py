"""What every solver runs on: its time budget, the CP-SAT adapter and the count of cores."""

from shuntdesk.engine.backend.budget import OutOfTimeError, TimeBudget
from shuntdesk.engine.backend.processors import cores
from shuntdesk.engine.backend.sat import SatResult, SatStatus, solve_sat, unsatisfiable_core

__all__ = [
    "OutOfTimeError",
    "SatResult",
    "SatStatus",
    "TimeBudget",
    "cores",
    "solve_sat",
    "unsatisfiable_core",
]
