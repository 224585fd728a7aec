"""Direct edits of a plan.

Each takes the problem and the plan, changes what it is asked to, and keeps the rest of those
trains' work playable: it finds routes that the rules allow, adds and drops reversals, and lets what
no longer fits begin later. Other trains stay as they are. Any conflict that this makes is for the
checker to show.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from shuntdesk.engine.edits import fitting, parking, rerouting, retiming, swapping
from shuntdesk.engine.edits.trips import EditRefused
from shuntdesk.model.problem import Problem

T = TypeVar("T")


def _also_without_rules(edit: Callable[..., T]) -> Callable[..., T]:
    """For callers that still pass a yard, a scenario, a plan and its verdict."""

    @wraps(edit)
    def call(first: Any, *rest: Any) -> T:
        if isinstance(first, Problem):
            return edit(first, *rest)
        scenario, plan, _, *arguments = rest
        return edit(Problem(yard=first, scenario=scenario), plan, *arguments)

    return call


add_reparking = _also_without_rules(parking.add_reparking)
choose_route = _also_without_rules(rerouting.choose_route)
fit = _also_without_rules(fitting.fit)
move_stay = _also_without_rules(parking.move_stay)
remove_reparking = _also_without_rules(parking.remove_reparking)
route_choices = _also_without_rules(rerouting.route_choices)
shift_stay = _also_without_rules(retiming.shift_stay)
swap_units = _also_without_rules(swapping.swap_units)

__all__ = [
    "EditRefused",
    "add_reparking",
    "choose_route",
    "fit",
    "move_stay",
    "remove_reparking",
    "route_choices",
    "shift_stay",
    "swap_units",
]
