"""A solution as Python sees it: an ordered list of steps, in the kernel's indices."""

from enum import IntEnum, IntFlag
from typing import NamedTuple

from shuntdesk.engine.solvers.search.kernel import core

NONE = core.NONE
NEVER = core.NEVER
LEEWAY = core.LEEWAY
ALL_TASKS = -1
LONGEST_TIME = 50_000_000  # the kernel adds times in 32 bits


def lasting(seconds: int) -> int:
    """A second at least, so that a plan's times alone give the order of a train's actions."""
    return min(max(seconds, 1), LONGEST_TIME)


class StepKind(IntEnum):
    ARRIVE = core.ARRIVE  # a train comes in, and makes its first move
    MOVE = core.MOVE
    DEPART = core.DEPART  # a train makes its last move, and leaves
    SETTLE = core.SETTLE  # a train makes its last move, and stands there to the end
    HOLD = core.HOLD  # a pin keeps one unit on `origin` from `want` to `at`


class Pinned(IntFlag):
    """What pins forbid the search to change. A step with any of these is never deleted."""

    UNITS = core.FIXED_UNITS
    DESTINATION = core.FIXED_DESTINATION
    LEG = core.FIXED_LEG
    WORKER = core.FIXED_WORKER


class SearchStep(NamedTuple):
    """These units become one train, go somewhere, and are serviced there."""

    kind: int
    units: list[int]
    start: int  # roughly: it orders a new list
    train: int = NONE  # the timetabled one
    destination: int = NONE  # NONE: it stays where it is
    origin: int = NONE  # where it must begin
    leg: int = NONE  # taken if it joins the two tracks; else the replay chooses a route
    leave: int = NONE  # sides that the route should have
    enter: int = NONE
    want: int = NONE  # it begins no sooner; a departure begins as near to this as it can
    at: int = NONE  # pinned to begin exactly then
    serve: int = ALL_TASKS
    pinned: int = 0
    original: bool = False  # as in the starting plan
    worker: int = NONE  # who drives it or, if it stays, does its work; else the replay picks
    stretch: int = 0  # seconds that `leg` takes longer than it must
    # 1: the route should swap the train's A and B ends, 0: it should not. With either, a train that
    # is on its destination already drives off and comes back.
    flips: int = NONE
    pinned_unit: int = NONE  # it stays in the step, while the others may change
    on_minute: bool = False  # it sets off on a whole minute, if there is room
    spared: int = 0  # a bit for each worker whom the replay does not pick for it
    # Its driver may change ends during a service, a coupling or boarding, with no Reverse.
    turns_early: bool = False

    def is_move_of(self, units: list[int]) -> bool:
        moves = self.kind == StepKind.MOVE and self.destination != NONE
        return moves and sorted(self.units) == sorted(units)

    def is_hold_on(self, track: int) -> bool:
        return self.kind == StepKind.HOLD and self.origin == track
