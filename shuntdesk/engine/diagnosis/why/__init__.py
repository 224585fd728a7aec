"""Why a plan is as it is, why not otherwise, and how much room it has.

A solver keeps no record of its reasons. The answers are read from the plan's replay and its partial
order, or found by making the change and asking the checker, so they hold for a plan made by hand.
"""

from shuntdesk.engine.diagnosis.why.matching import why_matching
from shuntdesk.engine.diagnosis.why.purposes import why_move, why_stay
from shuntdesk.engine.diagnosis.why.room import how_much_room
from shuntdesk.engine.diagnosis.why.waits import why_wait
from shuntdesk.engine.diagnosis.why.why_not import (
    why_not_departure,
    why_not_time,
    why_not_track,
)

__all__ = [
    "how_much_room",
    "why_matching",
    "why_move",
    "why_not_departure",
    "why_not_time",
    "why_not_track",
    "why_stay",
    "why_wait",
]
