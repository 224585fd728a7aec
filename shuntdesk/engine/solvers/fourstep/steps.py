"""What each step gives: plain values that the planner can look at, and a later run can reuse."""

from dataclasses import dataclass
from enum import IntEnum

from shuntdesk.engine.operations import Leg
from shuntdesk.engine.solvers.fourstep.blocks import Block
from shuntdesk.model.base import Side
from shuntdesk.model.problem import Result


class PlanningStep(IntEnum):
    MATCHING = 1
    ESTIMATES = 2
    PARKING = 3
    ROUTING = 4


@dataclass(frozen=True, kw_only=True)
class BoundedResult:
    """A step's cost, and how far that can be from the best."""

    cost: float
    bound: float  # no answer to this step costs less
    seconds: float = 0.0

    @property
    def gap(self) -> float:
        """As a share of the bound."""
        return max(self.cost - self.bound, 0) / max(self.bound, 1)


@dataclass(frozen=True, kw_only=True)
class MatchingResult(BoundedResult):
    blocks: tuple[Block, ...]


@dataclass(frozen=True, slots=True)
class RouteEstimate:
    """The cheapest route between a block's train and one side of a track, among fixed traffic."""

    track: int
    side: Side | None  # None: the train stands on that very track
    turned: bool
    cost: float
    seconds: int  # from when the train is ready until the route is done
    clear: int  # and until its first move is
    over: tuple[int, ...] = ()  # the parking tracks that it runs over


@dataclass(frozen=True)
class Estimates:
    routes: dict[tuple[int, int], tuple[RouteEstimate, ...]]  # by the block's index and the sign
    seconds: float = 0.0


@dataclass(frozen=True, slots=True)
class BlockBerth:
    """Where a block parks, with its estimated routes there and away."""

    way_in: RouteEstimate
    way_out: RouteEstimate | None  # None: it stays until the end

    @property
    def track(self) -> int:
        return self.way_in.track

    def way(self, sign: int) -> RouteEstimate | None:
        return self.way_in if sign > 0 else self.way_out


@dataclass(frozen=True, kw_only=True)
class ParkingResult(BoundedResult):
    berths: tuple[BlockBerth, ...]  # for each block
    unparked: tuple[int, ...]  # blocks that fit nowhere: their berth is only the least bad one
    columns: int
    converged: bool  # the bound is the LP's optimum; if not, a Lagrangian bound below it
    mixed_tracks: int
    broken_departures: int


@dataclass(frozen=True, slots=True)
class TimedLeg:
    leg: Leg
    start: int

    @property
    def end(self) -> int:
        return self.start + self.leg.seconds


@dataclass(frozen=True, slots=True)
class BlockRoute:
    """The moves of some blocks, coupled, from one stop to the next."""

    blocks: tuple[int, ...]
    units: tuple[int, ...]
    sign: int
    drives: tuple[TimedLeg, ...]  # by time, with a reversal between each two
    cost: float  # without the penalty on simultaneous routes
    bound: float  # the same route request among fixed traffic alone
    found: bool  # if not, it is drawn regardless of other trains

    @property
    def start(self) -> int:
        return self.drives[0].start

    @property
    def end(self) -> int:
        return self.drives[-1].end


@dataclass(frozen=True, kw_only=True)
class RoutingResult(BoundedResult):
    """Cost and bound are those of the routes that were found."""

    routes: tuple[BlockRoute, ...]
    simultaneous: int  # pairs of routes
    first_missing: int  # before 2-opt
    first_gap: float

    @property
    def missing(self) -> int:
        return sum(not route.found for route in self.routes)


@dataclass(frozen=True)
class FourSteps:
    """The plan, and what each step gave.

    A step is None when the problem is impossible, or when time ran out before its first answer.
    """

    result: Result
    matching: MatchingResult | None = None
    estimates: Estimates | None = None
    parking: ParkingResult | None = None
    routing: RoutingResult | None = None
    searched_for_pins: bool = False  # the steps broke a pin, so the local search changed the plan
