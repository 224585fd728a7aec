"""The planner's controls for the four-step method. Costs are points: a second of driving is one."""

from typing import Annotated

from pydantic import Field

from shuntdesk.model.base import Value
from shuntdesk.model.ranges import Id

Points = Annotated[int, Field(ge=0, le=1_000_000)]
Seconds = Annotated[int, Field(ge=0, le=86_400)]


class TrackRule(Value):
    """Blocks with a unit of the type, or with one of the units, park only on these tracks.

    With `forbid` they park anywhere else. With neither type nor units it holds for all blocks.
    """

    tracks: tuple[Id, ...]
    type: str = ""
    units: tuple[Id, ...] = ()
    forbid: bool = False


class Controls(Value):
    # Matching
    block: Points = 1000
    short_turn: Points = 3000  # a block with too little time to park and come back
    first_in_first_out: Points = 300  # at most, for a block; least where stays nest
    # Parking
    unparked: Points = 20_000
    mixed_track: Points = 0  # a track that holds more than one type
    broken_train: Points = 900  # neighbours in a train that do not park side by side
    in_the_way: Points = 3000  # a block on a track that timetabled trains need
    track_penalties: tuple[tuple[Id, Points], ...] = ()  # (track, for each block on it)
    track_rules: tuple[TrackRule, ...] = ()
    # Routing, and its estimates
    reversal: Points = 240
    passing: Points = 900  # for each parking track that a route runs over
    deviation: Points = 6  # for each minute off the preferred time, or waiting on the way
    simultaneous: Points = 10  # for each pair of routes that need a driver at once
    after_arrival: Seconds = 0  # the preferred start of a route
    before_departure: Seconds = 0  # the preferred end
    window: Seconds = 7200  # how far a route may be shifted
    time_step: int = Field(default=60, ge=1, le=3600)
    walk: Seconds = 600  # a driver's way to the start of a route
    margin: Seconds = 0  # added to the headway
    longer_reversal: Seconds = 0  # added to the norm time
    most_reversals: int = Field(default=4, ge=0, le=8)
    most_cost: Points = 20_000
    most_iterations: int = Field(default=1500, ge=1, le=1_000_000)
    two_opt_rounds: int = Field(default=2, ge=0, le=10)
