"""A train's routes among the bookings: what they collide with, and when they collide least."""

import cython

if not cython.compiled:
    from .bookings import Bookings
    from .core import NEVER, NONE, OPEN
    from .placement_records import LegBooking, StayBooking
    from .records import FORBIDDEN, Route
    from .routing import effort_of
    from .tables import KernelTables
    from .timing import MoveTiming
    from .train import ReplayedTrain

# A price that no itinerary may have. Several of them still add up within 32 bits.
IMPASSABLE = cython.declare(cython.const[cython.int], 50_000_000)
# So many starts of a route are priced.
STARTS_TRIED = cython.declare(cython.const[cython.int], 8)


@cython.final
@cython.cclass
class MoveBooking:
    """Times the moves of one consist. Calendars and rules are the replay's, on an empty yard."""

    tables: KernelTables
    bookings: Bookings
    timing: MoveTiming
    train: ReplayedTrain
    owner: cython.int
    # What `cheapest_start` found.
    start: cython.int
    paid_for: cython.int

    def __init__(self, bookings: Bookings, timing: MoveTiming) -> None:
        self.tables, self.bookings = bookings.tables, bookings
        self.timing, self.train = timing, timing.train

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take(self, owner: cython.int, row: cython.p_int, size: cython.int) -> cython.void:
        self.owner, self.train.size, self.train.track = owner, size, 0
        for i in range(size):
            self.train.row[i] = row[i]
        self.train.measure()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def may_park(self, track: cython.int) -> cython.bint:
        """The platforms are left to the trains that the timetable has there."""
        data = self.tables.tracks + track
        return data.parking and not data.busy and self.may_stop(track)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def may_stop(self, track: cython.int) -> cython.bint:
        fits: cython.bint = self.tables.tracks[track].usable >= self.train.length
        return fits and self.train.ban_on(track) == OPEN

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def longest_stay(self, track: cython.int, timetabled: cython.bint) -> cython.int:
        if not self.tables.tracks[track].limits_stays:
            return NEVER
        return self.tables.book.longest_stay(track, self.train.row, self.train.size, timetabled)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def turning(self, track: cython.int, facing: cython.int, side: cython.int) -> cython.int:
        """The seconds before it can leave by that side; IMPASSABLE if it may not reverse."""
        if facing != 1 - side:
            return 0
        return self.train.reversal if self.train.may_turn(track) else IMPASSABLE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def effort(self, route: cython.pointer[Route]) -> cython.int:
        """With the rule book's prices; IMPASSABLE if this consist may not drive it."""
        if route.room < self.train.length or (self.train.electric and not route.electrified):
            return IMPASSABLE
        for i in range(1, route.count if self.train.has_banned_tracks else 0):
            if self.train.ban_on(self.tables.legs[route.legs[i]].origin) != OPEN:
                return IMPASSABLE
        if not self.tables.book.has_place_rules:
            return route.effort
        price = self.timing.rules.route_price(route, NONE)
        return IMPASSABLE if price >= FORBIDDEN else route.effort + effort_of(price)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def last_leg_seconds(self, route: cython.pointer[Route]) -> cython.int:
        leg = route.legs[route.count - 1]
        return self.tables.legs[leg].seconds + self.train.delay_on(leg)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def drive(self, route: cython.pointer[Route], start: cython.int) -> cython.void:
        """Price, add or remove its legs, and its holds on the tracks that it passes or turns on."""
        stay = cython.declare(StayBooking)
        stay.owner, stay.type = self.owner, self.tables.units[self.train.row[0]].type
        stay.rank = stay.outgoing = stay.exit_rank = NONE
        for i in range(route.count):
            leg = self.tables.legs + route.legs[i]
            end = start + leg.seconds + self.train.delay_on(route.legs[i])
            self.bookings.drive(LegBooking(self.owner, route.legs[i], start, end))
            stay.enters, stay.stops, stay.leaves = start, end, end - 1
            stay.side_in = stay.side_out = NONE
            stay.length = stay.entering_length = 0
            for at in range(leg.first, leg.last_track):
                self.bookings.stand(self.tables.lists[at], cython.address(stay), True)
            start = end + self.train.reversal
            if i < route.count - 1:
                stay.leaves, stay.side_in, stay.side_out = start, leg.enter, leg.enter
                stay.length = stay.entering_length = self.train.length
                self.bookings.stand(leg.destination, cython.address(stay), True)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cheapest_start(
        self,
        route: cython.pointer[Route],
        first: cython.int,
        last: cython.int,
        stay: cython.pointer[StayBooking],
        ahead: cython.bint,
        paid_for: cython.int,
    ) -> cython.int:
        """The least price of a start from `first` to `last`: the earliest such, or the latest.

        Looking `ahead`, the `stay` is the one that the move ends, and else the one that it begins.
        """
        best: cython.int = IMPASSABLE
        start, limit = first if ahead else last, last if ahead else first
        origin = self.tables.legs[route.legs[0]].origin
        destination = self.tables.legs[route.legs[route.count - 1]].destination
        for _ in range(STARTS_TRIED):
            start = self.timing.fit(route, start, limit, ahead)
            if start < first or start > last:
                break
            self.bookings.begin(paid_for)
            self.drive(route, start)
            if ahead:
                stay.leaves, stay.side_out = start, route.leave
                self.bookings.stand(origin, stay, False)
            else:
                stay.stops, stay.side_in = start + self.timing.span(route), route.enter
                stay.enters = stay.stops - self.last_leg_seconds(route)
                self.bookings.stand(destination, stay, False)
            if self.bookings.price < best:
                best, self.start, self.paid_for = self.bookings.price, start, paid_for
                if self.bookings.colliding_count:
                    self.paid_for = self.bookings.colliding[0]
            shift = self.bookings.later if ahead else -self.bookings.earlier
            if shift == 0:
                break
            start += shift
        return best
