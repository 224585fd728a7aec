"""Rules on how long moves take, and when they may be made."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, StrictInt, model_validator

from shuntdesk.model.base import Side
from shuntdesk.model.clock import ClockChange
from shuntdesk.model.rulebook.base import (
    BaseRule,
    LongSeconds,
    Parts,
    Refers,
    Seconds,
    Speed,
    TimeOfDay,
    Types,
    WaivableRule,
)
from shuntdesk.text import DAY, message


class HeadwayRule(BaseRule):
    """On a part, a move keeps its distance from other trains' moves, through trains and closures.

    `opposite` holds for one that entered the part by its other side, and `same` for the rest.
    """

    kind: Literal["headway"] = "headway"
    same: LongSeconds
    opposite: LongSeconds | None = None  # None: as `same`
    tracks: Parts = None
    except_tracks: Annotated[tuple[StrictInt, ...], Refers.PART] = ()
    against: Literal["all", "through", "shunting"] = "all"  # only "all" covers closures
    # It counts from when a move reaches the part until it has passed it, not over the whole move.
    by_part: bool = False


class FollowUpRule(BaseRule):
    """Two trains' moves that enter a gateway by one side are this far apart, from end to start."""

    kind: Literal["follow-up"] = "follow-up"
    tracks: Parts = None
    seconds: Seconds
    enter: Side | None = None  # None: by either side


class QuietRule(WaivableRule):
    """Every day between these times, no move begins on, passes or ends on those tracks."""

    kind: Literal["quiet"] = "quiet"
    tracks: Parts = None
    since: TimeOfDay
    until: TimeOfDay

    @model_validator(mode="after")
    def _lasts(self) -> Self:
        if (self.until - self.since) % DAY == 0:
            raise ValueError(
                message("it begins and ends at the same time of day; for all day, use a ban")
            )
        return self

    def spans(
        self, start: int, end: int, changes: Sequence[ClockChange] = ()
    ) -> list[tuple[int, int]]:
        """Each day's quiet hours that touch this stretch of time, in the scenario's seconds."""
        length, found = (self.until - self.since) % DAY, list[tuple[int, int]]()
        jumps = [-math.inf, *(change.time for change in changes), math.inf]
        for n, ahead in enumerate([0, *(change.ahead for change in changes)]):
            for day in range(start // DAY - 2, end // DAY + 2):
                begins = day * DAY + self.since % DAY - ahead
                since, until = max(begins, jumps[n]), min(begins + length, jumps[n + 1])
                if since < until:
                    goes_on = found and found[-1][1] == since
                    found.append((found.pop()[0] if goes_on else int(since), int(until)))
        return [(since, until) for since, until in found if since <= end and start < until]


class MovesAtOnceRule(BaseRule):
    """No move begins while so many others are under way."""

    kind: Literal["moves-at-once"] = "moves-at-once"
    most: int = Field(ge=1, le=50)


class DrivingRule(BaseRule):
    """In place of the location's formula, a move takes its start, its switches and its distance.

    The distance is half of its first and last part, and all of those between.
    """

    kind: Literal["driving"] = "driving"
    kmh: Speed
    start: Seconds = 0
    switch: Seconds = 0


class SpeedRule(BaseRule):
    """With a `DrivingRule`: a lower speed there."""

    kind: Literal["speed"] = "speed"
    tracks: Parts = None
    kmh: Speed


class TypeSpeedRule(BaseRule):
    """Such units take `start` seconds more for each move, and with a `DrivingRule` are no faster.

    A move takes as long as its slowest unit needs.
    """

    kind: Literal["type-speed"] = "type-speed"
    types: Types = ()
    kmh: Speed | None = None
    start: Seconds = 0
    from_scenario: bool = False  # each type's own `travelSpeed` (km/h) holds too
