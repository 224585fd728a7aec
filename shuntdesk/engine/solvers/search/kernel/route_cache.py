"""The routes between two tracks, worked out when a pair is first asked for."""

import cython
from cython.cimports.libc.stdlib import free, malloc
from cython.cimports.libc.string import memcpy

if not cython.compiled:
    from .core import NEVER, NONE, USUAL_LEGS
    from .records import Buffer, Route, allocate, track_bit
    from .tables import KernelTables

# For each way to leave and enter, so many routes are kept.
ROUTES_KEPT = cython.declare(cython.const[cython.int], 10)
# A route's effort is its seconds, and these for what is likely to be in its way.
REVERSAL_EFFORT = cython.declare(cython.const[cython.int], 300)
PASSING_EFFORT = cython.declare(cython.const[cython.int], 150)
# With more legs than this there are too many chains to try them all. Routes then grow leg by leg,
# and only the first few of each kind get a third.
MANY_LEGS = cython.declare(cython.const[cython.int], 500)
ROUTES_EXTENDED = cython.declare(cython.const[cython.int], 5)


@cython.final
@cython.cclass
class RouteCache:
    """The few routes worth trying for each pair of tracks, cached for one thread."""

    memory: list[Buffer]
    tables: KernelTables
    pairs: cython.int
    routes: cython.pointer[cython.pointer[Route]]  # by origin, then destination; by effort
    counts: cython.p_int  # NONE until the pair is asked for
    # Candidates: a bucket for each way to leave, enter and flip; with long routes, for each track.
    # Every place in a bucket owns room for the legs of a route.
    buckets: cython.pointer[Route]
    filled: cython.p_int
    bucket_count: cython.int
    trial: Route
    by_origin: cython.bint  # whether the routes to all tracks are found at once

    def __init__(self, tables: KernelTables) -> None:
        self.memory, self.tables = [], tables
        pairs = tables.track_count * tables.track_count
        self.routes = cython.cast(
            cython.pointer[cython.pointer[Route]],
            allocate(self.memory, pairs, cython.sizeof(cython.pointer[Route])),
        )
        self.counts = cython.cast(
            cython.pointer[cython.int], allocate(self.memory, pairs, cython.sizeof(cython.int))
        )
        for pair in range(pairs):
            self.counts[pair] = NONE
        self.by_origin = tables.long_routes or tables.book.leg_count > MANY_LEGS
        self.bucket_count = 8 * (tables.track_count if self.by_origin else 1)
        places: cython.Py_ssize_t = self.bucket_count * (ROUTES_KEPT + 1)
        self.filled = cython.cast(
            cython.p_int, allocate(self.memory, self.bucket_count, cython.sizeof(cython.int))
        )
        self.buckets = cython.cast(
            cython.pointer[Route], allocate(self.memory, places, cython.sizeof(Route))
        )
        legs = cython.cast(
            cython.p_int,
            allocate(self.memory, (places + 1) * tables.most_legs, cython.sizeof(cython.int)),
        )
        for place in range(places):
            self.buckets[place].legs = legs + place * tables.most_legs
        self.trial.legs = legs + places * tables.most_legs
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
        if self.counts[pair] == NONE:
            for bucket in range(self.bucket_count):
                self.filled[bucket] = 0
            if self.by_origin:
                self.find_routes_from(origin)
            else:
                self.find_short_routes(origin, destination)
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
    def find_short_routes(self, origin: cython.int, destination: cython.int) -> cython.void:
        """Try every chain of legs, the shortest first: they rule out most of the others."""
        for legs in range(1, USUAL_LEGS + 1):
            self.trial.count = legs
            for side in range(2):
                self.extend(cython.address(self.trial), 0, 2 * origin + side, destination)
        self.store(origin * self.tables.track_count + destination, 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_routes_from(self, origin: cython.int) -> cython.void:
        """To all tracks at once: each round adds a leg to the routes kept."""
        self.trial.count = 1
        for side in range(2):
            self.add_last_leg(2 * origin + side)
        for legs in range(1, self.tables.most_legs):
            for bucket in range(self.bucket_count):
                if self.tables.tracks[bucket // 8].reversal:
                    self.extend_bucket(bucket, legs)
        for track in range(self.tables.track_count):
            self.store(origin * self.tables.track_count + track, 8 * track)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def extend_bucket(self, bucket: cython.int, legs: cython.int) -> cython.void:
        """Go on from each of its routes that has so many legs."""
        kept = self.buckets + bucket * (ROUTES_KEPT + 1)
        at: cython.int = 0
        most: cython.int = ROUTES_KEPT if self.tables.long_routes else ROUTES_EXTENDED
        while at < self.filled[bucket]:
            is_spare: cython.bint = at >= most and self.has_stand_in(kept, most, kept + at)
            if is_spare or kept[at].extended or kept[at].count != legs:
                at += 1
                continue
            kept[at].extended, self.trial.count = True, legs + 1
            memcpy(self.trial.legs, kept[at].legs, legs * cython.sizeof(cython.int))
            self.add_last_leg(2 * (bucket // 8) + kept[at].enter)
            at = 0  # a leg round a loop may have changed this very bucket

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_last_leg(self, end: cython.int) -> cython.void:
        route = cython.address(self.trial)
        for index in range(self.tables.first_leg[end], self.tables.first_leg[end + 1]):
            route.legs[route.count - 1] = index
            if self.tables.long_routes or not self.comes_back(route):
                self.describe(route)
                self.consider(route, 8 * self.tables.legs[index].destination)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def comes_back(self, route: cython.pointer[Route]) -> cython.bint:
        """Whether it ends on a track where it has stood before."""
        destination = self.tables.legs[route.legs[route.count - 1]].destination
        found: cython.bint = False
        for i in range(route.count):
            found |= self.tables.legs[route.legs[i]].origin == destination
        return found

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def has_stand_in(
        self, kept: cython.pointer[Route], count: cython.int, route: cython.pointer[Route]
    ) -> cython.bint:
        """Whether another of the first routes takes every long, electric or ruled train too."""
        for i in range(count):
            wired: cython.bint = kept[i].electrified >= route.electrified
            as_open: cython.bint = wired and not kept[i].rules & ~route.rules
            if kept + i != route and as_open and kept[i].room >= route.room:
                return True
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def store(self, pair: cython.int, first_bucket: cython.int) -> cython.void:
        """Copy eight buckets into one allocation: the routes by effort, and then their legs."""
        total: cython.int = 0
        leg_count: cython.int = 0
        for bucket in range(first_bucket, first_bucket + 8):
            for i in range(self.filled[bucket]):
                total += 1
                leg_count += self.buckets[bucket * (ROUTES_KEPT + 1) + i].count
        size = total * cython.sizeof(Route) + leg_count * cython.sizeof(cython.int)
        routes = cython.cast(cython.pointer[Route], malloc(size))
        self.routes[pair], self.counts[pair] = routes, 0
        if routes == cython.NULL:
            return
        legs = cython.cast(cython.p_int, routes + total)
        for bucket in range(first_bucket, first_bucket + 8):
            for i in range(self.filled[bucket]):
                route = self.buckets + bucket * (ROUTES_KEPT + 1) + i
                insert_by_effort(routes, self.counts[pair], route, legs)
                self.counts[pair] += 1
                legs += route.count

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
                    self.consider(route, 0)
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
        route.passes, route.rules, route.meets_traffic = 0, 0, False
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
                route.room = min(route.room, self.tables.tracks[leg.origin].usable)
                route.effort += PASSING_EFFORT // 2 * self.tables.tracks[leg.origin].parking
        if self.tables.book.has_marks:
            self.mark_rules(route)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def mark_rules(self, route: cython.pointer[Route]) -> cython.void:
        for i in range(route.count):
            index = route.legs[i]
            quiet = self.tables.book.quiet_rules + index
            route.meets_traffic |= quiet[0] < quiet[1]
            route.rules |= self.tables.book.leg_marks[index]
            if i > 0:
                route.rules |= self.tables.book.track_marks[self.tables.legs[index].origin]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def consider(self, route: cython.pointer[Route], first_bucket: cython.int) -> cython.void:
        bucket = first_bucket + route.leave + 2 * route.enter + 4 * route.flips
        kept = self.buckets + bucket * (ROUTES_KEPT + 1)
        is_last: cython.bint = (
            self.filled[bucket] == ROUTES_KEPT and kept[ROUTES_KEPT - 1].effort <= route.effort
        )
        if is_last and self.has_stand_in(kept, ROUTES_KEPT, route):
            return
        # Between through trains, a twin over other switches may be the only one that fits.
        twins: cython.int = 2 if route.meets_traffic else 1
        for i in range(self.filled[bucket]):
            as_open: cython.bint = (
                kept[i].effort <= route.effort and not kept[i].rules & ~route.rules
            )
            if as_open and self.covers(kept + i, route):
                twins -= 1
                if twins == 0:
                    return
        insert_by_effort(kept, self.filled[bucket], route, kept[self.filled[bucket]].legs)
        if self.filled[bucket] < ROUTES_KEPT:
            self.filled[bucket] += 1
            return
        # Drop the worst, but never the only one that takes a long, electric or ruled train.
        for worst in range(ROUTES_KEPT, 0, -1):
            if self.has_stand_in(kept, ROUTES_KEPT + 1, kept + worst):
                spare = kept[worst].legs
                for later in range(worst, ROUTES_KEPT):
                    kept[later] = kept[later + 1]
                kept[ROUTES_KEPT].legs = spare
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
def insert_by_effort(
    routes: cython.pointer[Route],
    count: cython.int,
    route: cython.pointer[Route],
    legs: cython.p_int,
) -> cython.void:
    """Insert a copy of the route, which keeps its legs in `legs`."""
    while count > 0 and routes[count - 1].effort > route.effort:
        routes[count] = routes[count - 1]
        count -= 1
    routes[count] = route[0]
    routes[count].legs = legs
    memcpy(legs, route.legs, route.count * cython.sizeof(cython.int))
