"""ShuntDesk: conflict-free shunting plans.

The names in `__all__` are the public interface, which later releases keep. Every other module may
change. They load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from shuntdesk.engine.explicit import make_explicit
    from shuntdesk.engine.rules import check
    from shuntdesk.engine.solve import solve
    from shuntdesk.formats.hip import read_hip, write_plan
    from shuntdesk.formats.pins import read_pins
    from shuntdesk.model.errors import InputError
    from shuntdesk.model.problem import Limits, Problem, Result, Rules, Status, Weights

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Limits",
    "Problem",
    "Result",
    "Rules",
    "Status",
    "Weights",
    "check",
    "make_explicit",
    "read_hip",
    "read_pins",
    "solve",
    "write_plan",
]

_HOMES = {
    "InputError": "model.errors",
    "check": "engine.rules",
    "make_explicit": "engine.explicit",
    "read_hip": "formats.hip",
    "read_pins": "formats.pins",
    "solve": "engine.solve",
    "write_plan": "formats.hip",
} | dict.fromkeys(("Limits", "Problem", "Result", "Rules", "Status", "Weights"), "model.problem")


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'shuntdesk' has no attribute {name!r}")
    return getattr(import_module(f"shuntdesk.{_HOMES[name]}"), name)
