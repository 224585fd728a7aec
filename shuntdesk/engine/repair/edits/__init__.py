"""Direct edits of a plan.

Each takes the problem and the plan, changes what it is asked to, and keeps the rest of those
trains' work playable: it finds routes that the rules allow, adds and drops reversals, and lets what
no longer fits begin later. Other trains stay as they are. Any conflict that this makes is for the
checker to show.
"""

from shuntdesk.engine.repair.edits.fitting import fit
from shuntdesk.engine.repair.edits.parking import add_reparking, move_stay, remove_reparking
from shuntdesk.engine.repair.edits.rerouting import choose_route, route_choices
from shuntdesk.engine.repair.edits.retiming import shift_move, shift_stay
from shuntdesk.engine.repair.edits.swapping import swap_units
from shuntdesk.engine.repair.edits.trips import EditRefused

__all__ = [
    "EditRefused",
    "add_reparking",
    "choose_route",
    "fit",
    "move_stay",
    "remove_reparking",
    "route_choices",
    "shift_move",
    "shift_stay",
    "swap_units",
]
