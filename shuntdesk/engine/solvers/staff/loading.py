"""Loads CP-SAT in steps. That takes half a second in all, which Stop must not wait for."""

from importlib import import_module

from shuntdesk.engine.backend import TimeBudget

STEPS = ("numpy", "pandas", "ortools.sat.python.cp_model")  # the last imports the others


def load_cp_sat(budget: TimeBudget) -> bool:
    """Whether there is still time to use it."""
    for name in STEPS:
        if not budget.spent:
            import_module(name)
    return not budget.spent
