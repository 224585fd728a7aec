"""Journeys: what each timetabled train must do between its track and a yard."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TypeVar

from shuntdesk.engine.operations import FORBIDDEN, Consist, Leg
from shuntdesk.engine.solvers.station.bookings import FOREVER, PartBookings, Span, Spans
from shuntdesk.engine.solvers.station.routes import (
    LONGEST_WIDE_JOURNEY,
    JourneyRoute,
    StationRoutes,
    reverses,
)
from shuntdesk.model.base import Side
from shuntdesk.model.scenario import Arrival, Departure, Scenario, Unit

T = TypeVar("T")

# By this much a move or a reversal may overrun where trains may not park.
GRACE = 60


@dataclass(frozen=True)
class PlatformCall:
    """A train's timetabled stay on a track, at the start or the end of a journey."""

    track: int
    start: int
    end: int
    facing: Side | None  # as it comes, or as it must leave; None: either way will do
    only_by: Side | None = None  # other units stand at the other end
    shared: Span | None = None  # the track is held for these other units, for this time


@dataclass(eq=False)
class Journey:
    """From `source` to a yard, from a yard to `target`, or between two of a kind."""

    consist: Consist
    types: tuple[str, ...]
    source: Arrival | None = None
    target: Departure | None = None
    begins: PlatformCall | None = None
    ends: PlatformCall | None = None
    units: tuple[int, ...] = ()  # from the A side as it begins; unknown for a departure
    places: tuple[int, ...] = ()  # the target's slots, from the A side as it ends
    routes: list[JourneyRoute] = field(default_factory=list)
    pinned: dict[Leg, int | None] = field(default_factory=dict)  # with the start, if that is too
    period: Span | None = None  # for a journey between yards, when it may be made

    @property
    def inbound(self) -> bool:
        """It ends in a yard."""
        return self.ends is None

    @property
    def outbound(self) -> bool:
        """It begins in a yard."""
        return self.begins is None

    @property
    def time(self) -> int:
        """Roughly when it is made."""
        if self.begins:
            return self.begins.end
        return self.ends.start if self.ends else self.period[0] if self.period else 0


@dataclass(frozen=True, eq=False)
class RouteOption:
    """A route, and for each leg the starts that the fixed traffic leaves."""

    route: JourneyRoute
    windows: list[Spans]
    stops: list[Span]  # the least and the most time between each two legs


@dataclass(frozen=True)
class RoutedJourney:
    """A journey as it is routed."""

    journey: Journey
    route: JourneyRoute
    starts: tuple[int, ...]

    @property
    def leaves(self) -> int:
        """When it begins to move; for a train that stays in its yard, when it is due."""
        if self.starts:
            return self.starts[0]
        return self.journey.ends.start if self.journey.ends else self.arrives

    @property
    def arrives(self) -> int:
        if self.starts:
            return self.starts[-1] + self.route.legs[-1].seconds
        return self.journey.begins.end if self.journey.begins else self.leaves


def turning_time(journey: Journey, call: PlatformCall | None, side: Side, leaving: bool) -> int:
    """The reversal that a call needs when its leg uses that side of the track."""
    return journey.consist.reversal_time if must_turn(call, side, leaving) else 0


def must_turn(call: PlatformCall | None, side: Side, leaving: bool) -> bool:
    return call is not None and call.facing is not None and (call.facing != side) == leaving


def route_price(
    journey: Journey, route: JourneyRoute, book: StationRoutes, consist: Consist
) -> float:
    """In moves, with the reversals at its platforms; `FORBIDDEN` if a hard rule bars the train."""
    if not (legs := route.legs):
        return 0
    permissions = book.operations.permissions
    price = book.access(consist, permissions).price(
        legs, last_move=not journey.begins or not journey.inbound
    )
    for call, side, leaving in (
        (journey.begins, legs[0].leave, True),
        (journey.ends, legs[-1].enter, False),
    ):
        if call and must_turn(call, side, leaving):
            price += permissions.turn_price(call.track, consist)
    return price


def options(
    journey: Journey,
    book: StationRoutes,
    bookings: PartBookings,
    scenario: Scenario,
    within: Span = (-FOREVER, FOREVER),
    routes: Sequence[JourneyRoute] | None = None,
    units: Sequence[int] = (),
) -> Iterator[RouteOption]:
    """The routes that the fixed traffic, the quiet hours and the longest stays leave room for.

    `within` says when the train may first drive onto a platform, and when it must be off one. The
    `units` are those that a matching gives a departure.
    """
    permissions, reversal = book.operations.permissions, journey.consist.reversal_time
    is_other = bool(units and book.singled_out and not journey.units)
    consist = book.operations.fleet.consist(units) if is_other else journey.consist

    def may_wait(track: int) -> bool:
        return permissions.longest_wait(track, consist) != 0

    def longest_stay(track: int, timetabled: bool) -> int:
        limit = permissions.longest_stay(track, consist, timetabled=timetabled)
        return FOREVER if limit is None else limit

    opens, closes = scenario.start, horizon(scenario)
    # One that can only get to its yard by way of another may have to park there for some hours.
    roundabout = all(book.yard_of.keys() & route.stops for route in journey.routes)
    longest_journey = LONGEST_WIDE_JOURNEY if journey.pinned or roundabout else book.longest_journey
    if journey.begins:
        closes = min(closes, journey.begins.end + longest_journey)
    elif journey.ends:
        opens = max(opens, journey.ends.start - longest_journey)
    else:
        opens, closes = journey.period or (opens, closes)
    # Times pinned from a plan that rounds them up have the train drive and reverse slowly.
    slow = GRACE * any(start is not None for start in journey.pinned.values())
    for route in journey.routes if routes is None else routes:
        legs = route.legs
        if not legs:
            yield RouteOption(route, [], [])
            continue
        if is_other and route_price(journey, route, book, consist) == FORBIDDEN:
            continue
        first, last = (opens, closes), (opens, closes - legs[-1].seconds)
        if call := journey.begins:
            free = call.end + turning_time(journey, call, legs[0].leave, leaving=True)
            gap = call.shared or bookings.gap_around(call.track, call.start, free)
            if gap is None:
                continue
            latest = closes if may_wait(call.track) else free + slow * (free > call.end)
            latest = min(latest, call.start + longest_stay(call.track, timetabled=True))
            first = (free, min(gap[1], within[1], latest))
        if call := journey.ends:
            due = call.start - turning_time(journey, call, legs[-1].enter, leaving=False)
            due -= legs[-1].seconds
            gap = call.shared or bookings.gap_around(call.track, due, call.end)
            if gap is None:
                continue
            soonest = opens if may_wait(call.track) else due - slow
            arrives = call.end - longest_stay(call.track, timetabled=True)
            last = (max(gap[0], within[0], soonest, arrives - legs[-1].seconds), due)
        stops = []
        for before, after in pairwise(legs):
            least = reversal if reverses(before, after) else 0
            most = FOREVER if may_wait(after.origin) else least + 2 * slow
            stops.append((least, min(most, longest_stay(after.origin, timetabled=False))))
        windows = bookings.windows(legs, consist, stops, first, last)
        if all(windows) and all(least <= most for least, most in stops):
            yield RouteOption(route, windows, stops)


def towards(side: Side | None, row: Sequence[T]) -> tuple[T, ...]:
    """A row from the A side, head first for a train that faces `side`; and the other way round."""
    return tuple(row[::-1] if side == "B" else row)


def task_seconds(unit: Unit) -> int:
    """Of its required tasks."""
    return sum(task.duration for task in unit.tasks if not task.optional)


def horizon(scenario: Scenario) -> int:
    return max([scenario.end, *(train.time for train in scenario.departures)])
