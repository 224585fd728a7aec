"""Routes of up to three legs between two tracks, worked out when a pair is first asked for."""

import cython
from cython.cimports.libc.stdlib import free, malloc

if not cython.compiled:
    from .records import NEVER, NONE, Route, allocate, track_bit
    from .tables import Tables

# For each way to leave and enter, so many routes are kept.
ROUTES_KEPT = cython.declare(cython.const[cython.int], 10)
# A route's effort is its seconds, and these for what is likely to be in its way.
REVERSAL_EFFORT = cython.declare(cython.const[cython.int], 300)
PASSING_EFFORT = cython.declare(cython.const[cython.int], 150)


@cython.final
@cython.cclass
class RouteBook:
    memory: list[bytearray]
    tables: Tables
    pairs: cython.int
    routes: cython.pointer[cython.pointer[Route]]  # by origin, then destination; by effort
    counts: cython.p_int
    shelves: cython.pointer[Route]  # one for each way to leave, enter and flip
    filled: cython.int[8]

    def __init__(self, tables: Tables) -> None:
        self.memory, self.tables = [], tables
        pairs = tables.track_count * tables.track_count
        self.routes = cython.cast(
            cython.pointer[cython.pointer[Route]],
            allocate(self.memory, pairs, cython.sizeof(cython.pointer[Route])),
        )
        self.counts = cython.cast(
            cython.pointer[cython.int], allocate(self.memory, pairs, cython.sizeof(cython.int))
        )
        self.shelves = cython.cast(
            cython.pointer[Route],
            allocate(self.memory, 8 * (ROUTES_KEPT + 1), cython.sizeof(Route)),
        )
        self.pairs = pairs

    def __del__(self) -> None:
        for pair in range(self.pairs):
            free(self.routes[pair])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def open(self, origin: cython.int, destination: cython.int) -> cython.int:
        """The pair's index in `routes` and `counts`."""
        pair = origin * self.tables.track_count + destination
        if self.routes[pair] == cython.NULL:
            self.write(pair, origin, destination)
        return pair

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def effort(self, origin: cython.int, destination: cython.int) -> cython.int:
        if origin == destination:
            return 0
        pair = self.open(origin, destination)
        return self.routes[pair][0].effort if self.counts[pair] else NEVER

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def write(self, pair: cython.int, origin: cython.int, destination: cython.int) -> cython.void:
        route = cython.declare(Route)
        for shelf in range(8):
            self.filled[shelf] = 0
        for legs in range(1, 4):  # short routes first: they rule out most of the long ones
            route.count = legs
            for side in range(2):
                self.extend(cython.address(route), 0, 2 * origin + side, destination)
        total: cython.int = 0
        for shelf in range(8):
            total += self.filled[shelf]
        book = cython.cast(cython.pointer[Route], malloc((total + 1) * cython.sizeof(Route)))
        if book == cython.NULL:
            return
        total = 0
        for shelf in range(8):
            for i in range(self.filled[shelf]):
                file_by_effort(book, total, self.shelves + shelf * (ROUTES_KEPT + 1) + i)
                total += 1
        self.routes[pair], self.counts[pair] = book, total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def extend(
        self, route: cython.pointer[Route], depth: cython.int, end: cython.int, goal: cython.int
    ) -> cython.void:
        """Try as leg `depth` of the route each leg from `end`, which is 2 × track + side."""
        for index in range(self.tables.first_leg[end], self.tables.first_leg[end + 1]):
            leg = self.tables.legs + index
            route.legs[depth] = index
            if depth == route.count - 1:
                if leg.destination == goal:
                    self.describe(route)
                    self.consider(route)
            elif (
                leg.destination != goal
                and leg.destination != self.tables.legs[route.legs[0]].origin
                and self.tables.tracks[leg.destination].reversal
            ):
                self.extend(route, depth + 1, 2 * leg.destination + leg.enter, goal)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def describe(self, route: cython.pointer[Route]) -> cython.void:
        """Fill in all that follows from the route's legs."""
        route.leave = self.tables.legs[route.legs[0]].leave
        route.flips = route.seconds = 0
        route.passes, route.meets_traffic = 0, False
        route.effort = REVERSAL_EFFORT * (route.count - 1)
        route.room, route.electrified = NEVER, True
        for i in range(route.count):
            leg = self.tables.legs + route.legs[i]
            route.enter = leg.enter
            route.flips ^= leg.leave == leg.enter
            route.seconds += leg.seconds
            route.effort += leg.seconds + PASSING_EFFORT * (leg.last_track - leg.first)
            route.electrified = route.electrified and leg.electrified
            route.meets_traffic |= leg.calendar != NONE
            for at in range(leg.first, leg.last_track):
                route.passes |= track_bit(self.tables.lists[at])
            if i > 0:
                route.room = min(route.room, self.tables.tracks[leg.origin].length)
                route.effort += PASSING_EFFORT // 2 * self.tables.tracks[leg.origin].parking

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def consider(self, route: cython.pointer[Route]) -> cython.void:
        shelf = route.leave + 2 * route.enter + 4 * route.flips
        kept = self.shelves + shelf * (ROUTES_KEPT + 1)
        # Between through trains, a twin over other switches may be the only one that fits.
        twins: cython.int = 2 if route.meets_traffic else 1
        for i in range(self.filled[shelf]):
            if kept[i].effort <= route.effort and self.covers(kept + i, route):
                twins -= 1
                if twins == 0:
                    return
        file_by_effort(kept, self.filled[shelf], route)
        if self.filled[shelf] < ROUTES_KEPT:
            self.filled[shelf] += 1
            return
        # Drop the worst, but never the only one that takes a long or an electric train.
        for worst in range(ROUTES_KEPT, 0, -1):
            for i in range(ROUTES_KEPT + 1):
                wired: cython.bint = kept[i].electrified >= kept[worst].electrified
                if i != worst and wired and kept[i].room >= kept[worst].room:
                    for later in range(worst, ROUTES_KEPT):
                        kept[later] = kept[later + 1]
                    return

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def covers(self, route: cython.pointer[Route], other: cython.pointer[Route]) -> cython.bint:
        """Whether `route` is free whenever `other` is, as far as parked trains go."""
        if route.passes & ~other.passes or route.electrified < other.electrified:
            return False
        for i in range(route.count):
            leg = self.tables.legs + route.legs[i]
            if i > 0 and not self.reverses_on(other, leg.origin):
                return False
            for at in range(leg.first, leg.last_track):
                if not self.passes(other, self.tables.lists[at]):
                    return False
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reverses_on(self, route: cython.pointer[Route], track: cython.int) -> cython.bint:
        found: cython.bint = False
        for i in range(1, route.count):
            found |= self.tables.legs[route.legs[i]].origin == track
        return found

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def passes(self, route: cython.pointer[Route], track: cython.int) -> cython.bint:
        for i in range(route.count):
            leg = self.tables.legs + route.legs[i]
            for at in range(leg.first, leg.last_track):
                if self.tables.lists[at] == track:
                    return True
        return False


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def file_by_effort(
    routes: cython.pointer[Route], count: cython.int, route: cython.pointer[Route]
) -> cython.void:
    while count > 0 and routes[count - 1].effort > route.effort:
        routes[count] = routes[count - 1]
        count -= 1
    routes[count] = route[0]
