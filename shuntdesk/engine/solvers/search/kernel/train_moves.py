"""The moves of a portion's trains: from the arrival track, and to the departure track."""

from typing import Any

import cython

if not cython.compiled:
    from .core import LEEWAY, NEVER, NONE
    from .itinerary import ItineraryBooking
    from .move_booking import IMPASSABLE, MoveBooking
    from .placement_records import Portion, StayBooking, TimedRoute
    from .portions import Portions
    from .records import Buffer, Route, allocate
    from .route_cache import RouteCache
    from .tables import KernelTables
    from .yard_access import YardAccess

MoveOption = cython.struct(move=TimedRoute, cost=cython.int, paid_for=cython.int)
# A train waits no longer than this at a platform for its move, or after it.
LONGEST_PLATFORM_WAIT = cython.declare(cython.const[cython.int], 3600)


@cython.final
@cython.cclass
class TrainMoveOptions:
    """For each track, side and order of the units, the cheapest move that a train could make."""

    memory: list[Buffer]
    tables: KernelTables
    portions: Portions
    route_cache: RouteCache
    itineraries: ItineraryBooking
    moves: MoveBooking
    # By 4 × track + 2 × flips + the side by which the move enters or leaves that track.
    entries: cython.pointer[MoveOption]
    exits: cython.pointer[MoveOption]
    cheapest_exit: cython.int
    wait_price: cython.int  # of a minute at the platform
    margin: cython.int

    def __init__(self, route_cache: RouteCache, itineraries: ItineraryBooking, tuning: Any) -> None:
        self.memory, self.tables, self.route_cache = [], route_cache.tables, route_cache
        self.itineraries, self.portions = itineraries, itineraries.portions
        self.moves = itineraries.moves
        self.wait_price, self.margin = tuning.wait_price, tuning.margin
        count = 4 * self.tables.track_count
        self.entries = cython.cast(
            cython.pointer[MoveOption], allocate(self.memory, 2 * count, cython.sizeof(MoveOption))
        )
        self.exits = self.entries + count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_entries(self, portion: cython.pointer[Portion], bound: cython.int) -> cython.void:
        for at in range(4 * self.tables.track_count):
            self.entries[at].cost = IMPASSABLE
        if portion.incoming < self.tables.standing_count:
            return
        self.itineraries.take_train(portion.incoming, True)
        partner = self.portions.placed_member(portion.incoming)
        if partner != cython.NULL:
            move, track = partner.stages[0].move, partner.stages[0].track
            if move.route != cython.NULL:
                at = 4 * track + 2 * move.route.flips + move.route.enter
                self.entries[at] = MoveOption(move, 0, NONE)
            return
        platform = self.tables.trains[portion.incoming].track
        for track in range(self.tables.track_count):
            if self.moves.may_park(track):
                pair = self.route_cache.open(platform, track)
                self.try_routes(portion.incoming, pair, self.entries + 4 * track, True, bound)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_exits(self, portion: cython.pointer[Portion], bound: cython.int) -> cython.void:
        for at in range(4 * self.tables.track_count):
            self.exits[at].cost = IMPASSABLE
        self.cheapest_exit = 0
        if not self.portions.departs(portion.outgoing):
            return
        self.itineraries.take_train(portion.outgoing, False)
        partner = self.portions.placed_member(portion.outgoing)
        if partner != cython.NULL:
            move, track = partner.exit, partner.stages[partner.stage_count - 1].track
            if move.route != cython.NULL:
                at = 4 * track + 2 * move.route.flips + move.route.leave
                self.exits[at] = MoveOption(move, 0, NONE)
            return
        platform, came = self.tables.trains[portion.outgoing].track, portion.incoming
        self.cheapest_exit = IMPASSABLE
        for track in range(self.tables.track_count):
            is_own: cython.bint = track == self.tables.trains[came].track and track != platform
            if is_own or self.moves.may_park(track):
                pair = self.route_cache.open(track, platform)
                cost = self.try_routes(portion.outgoing, pair, self.exits + 4 * track, False, bound)
                self.cheapest_exit = min(self.cheapest_exit, cost)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def survey_yards(self, access: YardAccess) -> cython.void:
        """Before any train is placed, so that only the fixed traffic is in the way."""
        incoming = self.tables.train_count - self.portions.seating.outgoing_count
        for train in range(self.tables.train_count):
            data = self.tables.trains + train
            if self.tables.standing_count <= train < self.tables.departures_end:
                access.restrict(train, self.yards_in_reach(train, train < incoming, access))
            elif train < incoming or not data.anywhere:
                access.restrict(train, access.yard_bit(data.track))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def yards_in_reach(
        self, train: cython.int, comes: cython.bint, access: YardAccess
    ) -> cython.int:
        self.itineraries.take_train(train, comes)
        platform = self.tables.trains[train].track
        yards: cython.int = 0
        for track in range(self.tables.track_count):
            if access.yard_bit(track) & ~yards and self.moves.may_park(track):
                for at in range(4):
                    self.entries[at].cost = IMPASSABLE
                origin, goal = (platform, track) if comes else (track, platform)
                pair = self.route_cache.open(origin, goal)
                if self.try_routes(train, pair, self.entries, comes, IMPASSABLE) < IMPASSABLE:
                    yards |= access.yard_bit(track)
        return yards

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def try_routes(
        self,
        train: cython.int,
        pair: cython.int,
        options: cython.pointer[MoveOption],
        comes: cython.bint,
        bound: cython.int,
    ) -> cython.int:
        """Fill in one track's four options, and give the least cost."""
        cheapest: cython.int = IMPASSABLE
        stay = self.itineraries.platform_stay(train)
        for i in range(self.route_cache.counts[pair]):
            route = self.route_cache.routes[pair] + i
            if route.effort >= min(bound, cheapest + self.margin):
                break
            option = options + 2 * route.flips + (route.enter if comes else route.leave)
            if route.effort >= option.cost:
                continue
            cost = self.moves.effort(route)
            if cost < option.cost and comes:
                cost += self.price_entry(train, route, cython.address(stay))
            elif cost < option.cost:
                cost += self.price_exit(train, route, cython.address(stay))
            if cost < option.cost:
                option[0] = MoveOption(
                    TimedRoute(route, self.moves.start), cost, self.moves.paid_for
                )
                cheapest = min(cheapest, cost)
        return cheapest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price_entry(
        self, train: cython.int, route: cython.pointer[Route], stay: cython.pointer[StayBooking]
    ) -> cython.int:
        data = self.tables.trains + train
        turning = self.moves.turning(data.track, 1 - data.side, route.leave)
        if turning == IMPASSABLE:
            return IMPASSABLE
        first = data.ready + turning
        last: cython.int = first + LEEWAY * (turning > 0)
        if self.tables.tracks[data.track].waiting:
            longest = self.moves.longest_stay(data.track, True)
            last = min(first + LONGEST_PLATFORM_WAIT, data.time + longest)
        last = min(last, self.tables.next_reservation(data.track, data.time))
        price = self.moves.cheapest_start(route, first, last, stay, True, NONE)
        return price + self.wait_price * max(self.moves.start - data.ready, 0) // 60

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price_exit(
        self, train: cython.int, route: cython.pointer[Route], stay: cython.pointer[StayBooking]
    ) -> cython.int:
        data, span = self.tables.trains + train, self.moves.timing.span(route)
        turning = self.moves.turning(data.track, 1 - route.enter, data.side)
        if turning == IMPASSABLE:
            return IMPASSABLE
        last = data.ready - turning - span
        first: cython.int = last - LEEWAY * (turning > 0)
        if self.tables.tracks[data.track].waiting:
            longest = min(self.moves.longest_stay(data.track, True), NEVER // 2)
            first = max(last - LONGEST_PLATFORM_WAIT, data.time - longest - span)
        before_last_leg = span - self.moves.last_leg_seconds(route)
        first = max(first, self.tables.free_since(data.track, data.time) - before_last_leg, 1)
        price = self.moves.cheapest_start(route, first, last, stay, False, NONE)
        return price + self.wait_price * max(data.ready - span - self.moves.start, 0) // 60
