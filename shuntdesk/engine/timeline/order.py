"""A plan's partial order: its activities, how long they take, and what must come first.

This is data only, so that a solver can read it without depending on the checker.
"""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from math import inf
from typing import NamedTuple


class ActivityKind(StrEnum):
    ARRIVAL = "arrival"
    MOVE = "move"
    REVERSAL = "reversal"
    SPLIT = "split"
    COUPLING = "coupling"
    SERVICE = "service"
    PREPARATION = "preparation"
    DEPARTURE = "departure"
    OWN_LEG = "own leg"  # the fixed-traffic record by which a timetabled train comes or goes
    THROUGH_TRAIN = "through train"
    CLOSURE = "closure"
    BREAK = "break"


# The planner chooses when these begin, and their durations vary. The timetable fixes the rest.
WORK = frozenset(
    ActivityKind[name]
    for name in ("MOVE", "REVERSAL", "SPLIT", "COUPLING", "SERVICE", "PREPARATION")
)


class WaitReason(StrEnum):
    """Why one activity waits for another."""

    TRAIN = "train"
    ROUTE = "route"
    TRACK = "track"
    FACILITY = "facility"
    WORKER = "worker"
    FOLLOW_UP = "follow-up"
    YARD_TIME = "yard time"
    ONE_AT_A_TIME = "one at a time"
    MOVES_AT_ONCE = "moves at once"
    QUIET_HOURS = "quiet hours"


class Precedence(NamedTuple):
    """An activity begins `lag` seconds or more after `share` of the one `before` it is done."""

    before: int
    reason: WaitReason
    share: float = 1.0
    lag: float = 0.0


@dataclass(frozen=True, slots=True)
class MaximumLag:
    """The activity `after` begins at most `seconds` after the end of the one `before`."""

    before: int
    after: int
    seconds: int


@dataclass(frozen=True, slots=True)
class Activity:
    kind: ActivityKind
    name: str
    start: int  # as planned
    end: int
    seconds: int  # what it needs, whatever the plan allots
    arcs: tuple[Precedence, ...] = ()
    units: tuple[int, ...] = ()
    track: int | None = None  # where it ends
    release: float = -inf  # it cannot begin sooner
    deadline: float = inf  # ending later is a conflict
    train: int | None = None  # an arrival's or a departure's id
    comes_with: int | None = None  # the arrival whose delay moves `release`
    actions: tuple[int, ...] = ()  # its indices in the plan: a coupling has one for each partner
    quiet: tuple[tuple[int, int], ...] = ()  # the quiet hours after a move, in order of time

    def earliest_from(self, time: float) -> float:
        """A move that would not be done by the quiet hours waits until they are over."""
        for start, end in self.quiet:
            if start - self.seconds < time < end:
                time = end
        return time

    def latest_by(self, time: float) -> float:
        for start, end in reversed(self.quiet):
            if start - self.seconds < time < end:
                time = start - self.seconds
        return time


@dataclass(frozen=True)
class PartialOrder:
    """Times that keep the arcs and releases add no crossing, overfull track or full facility.

    Times that also keep the deadlines, the maximum lags and the timetable add no conflict at all.
    A simulation cannot keep those, since waiting only makes an activity later. A move's deadline
    is at the latest the start of its `quiet` hours, which a simulation waits out.
    """

    activities: tuple[Activity, ...]  # each after all that it waits for
    start: int  # of the period
    horizon: int  # its end
    maximum_lags: tuple[MaximumLag, ...] = ()

    @cached_property
    def departures(self) -> tuple[int, ...]:
        return self.of_kind(ActivityKind.DEPARTURE)

    @cached_property
    def arrivals(self) -> tuple[int, ...]:
        return self.of_kind(ActivityKind.ARRIVAL)

    def of_kind(self, *kinds: ActivityKind) -> tuple[int, ...]:
        return tuple(n for n, activity in enumerate(self.activities) if activity.kind in kinds)

    def span(self, arc: Precedence) -> float:
        """From the start of the one to the start of the other, at norm times."""
        return arc.share * self.activities[arc.before].seconds + arc.lag

    def planned_span(self, arc: Precedence) -> int:
        """The same, if the one before takes as long as the plan allots."""
        before = self.activities[arc.before]
        held = before.end - before.start - (1 - arc.share) * before.seconds if arc.share else 0
        return round(max(held, 0) + arc.lag)
