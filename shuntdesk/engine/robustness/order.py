"""A plan without its times: what is done, how long that takes, and what must come first."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from math import inf


class Kind(StrEnum):
    ARRIVAL = "arrival"
    MOVE = "move"
    REVERSAL = "reversal"
    SPLIT = "split"
    COUPLING = "coupling"
    SERVICE = "service"
    DEPARTURE = "departure"
    OWN_LEG = "own leg"  # the fixed-traffic record by which a timetabled train comes or goes
    THROUGH_TRAIN = "through train"
    CLOSURE = "closure"
    BREAK = "break"


# The durations of these vary.
WORK = frozenset({Kind.MOVE, Kind.REVERSAL, Kind.SPLIT, Kind.COUPLING, Kind.SERVICE})


class Reason(StrEnum):
    """What two activities share."""

    TRAIN = "train"
    ROUTE = "route"
    TRACK = "track"
    FACILITY = "facility"
    WORKER = "worker"


@dataclass(frozen=True, slots=True)
class Arc:
    """An activity begins `lag` seconds or more after `share` of the one `before` it is done."""

    before: int
    reason: Reason
    share: float = 1.0
    lag: float = 0.0


@dataclass(frozen=True, slots=True)
class Activity:
    kind: Kind
    name: str
    start: int  # as planned
    end: int
    seconds: int  # what it needs, whatever the plan allots
    arcs: tuple[Arc, ...] = ()
    units: tuple[int, ...] = ()
    track: int | None = None  # where it ends
    release: float = -inf  # it cannot begin sooner
    train: int | None = None  # an arrival's or a departure's id
    comes_with: int | None = None  # the arrival whose delay moves `release`


@dataclass(frozen=True)
class PartialOrder:
    activities: tuple[Activity, ...]  # each after all that it waits for
    horizon: int

    @cached_property
    def departures(self) -> tuple[int, ...]:
        return self.of_kind(Kind.DEPARTURE)

    @cached_property
    def arrivals(self) -> tuple[int, ...]:
        return self.of_kind(Kind.ARRIVAL)

    def of_kind(self, *kinds: Kind) -> tuple[int, ...]:
        return tuple(n for n, activity in enumerate(self.activities) if activity.kind in kinds)

    def span(self, arc: Arc) -> float:
        """From the start of the one to the start of the other, at norm times."""
        return arc.share * self.activities[arc.before].seconds + arc.lag
