"""The tracks, places and legs that the trains placed so far hold, each at its own time."""

from typing import Any

import cython
from cython.cimports.libc.stdlib import free, realloc
from cython.cimports.libc.string import memmove

if not cython.compiled:
    from .core import NEVER, NONE
    from .leg_separation import UNRELATED, LegSeparation
    from .placement_records import LegBooking, StayBooking
    from .records import FORBIDDEN, Buffer, allocate, bit, int_array
    from .route_cache import RouteCache
    from .stays import are_at_odds, side_of_other
    from .tables import KernelTables

# What `Bookings.stand` and `Bookings.drive` do.
PRICING = cython.declare(cython.const[cython.int], 0)
ADDING = cython.declare(cython.const[cython.int], 1)
REMOVING = cython.declare(cython.const[cython.int], 2)

# A stay pays its track's rent, which is by the hour, for so many seconds at most.
LONGEST_RENT = cython.declare(cython.const[cython.int], 4 * 3600)

StayBookings = cython.struct(
    stays=cython.pointer[StayBooking],
    count=cython.int,
    room=cython.int,
    gap=cython.int,
    rent=cython.int,
    one_type=cython.bint,
)


@cython.final
@cython.cclass
class Bookings:
    """Prices a stay or a leg by the weights of the owners that it collides with, or books it.

    An owner is a portion, or a timetabled train for what its portions do together.
    """

    memory: list[Buffer]
    tables: KernelTables
    separation: LegSeparation
    on: cython.pointer[StayBookings]  # by track, and then by place; in order of entry
    resource_count: cython.int
    legs: cython.pointer[LegBooking]  # in order of start
    leg_count: cython.int
    leg_room: cython.int
    longest_leg: cython.int
    out_of_memory: cython.bint
    weights: cython.p_int  # by owner
    surcharge: cython.int  # on every weight
    delay_surcharge: cython.int  # on a collision that a replay would settle by waiting
    mode: cython.int
    # Since `begin`: the price, who is in the way, and the shifts that would get clear of them.
    price: cython.int
    colliding: cython.p_int
    colliding_count: cython.int
    later: cython.int
    earlier: cython.int
    charged: cython.p_longlong  # by owner: the last query that paid for it
    query: cython.longlong

    def __init__(self, tables: KernelTables, tuning: Any) -> None:
        owners = tables.unit_count + tables.train_count
        self.memory, self.tables, self.separation = [], tables, LegSeparation(tables)
        resources = tables.track_count + tables.place_count
        self.on = cython.cast(
            cython.pointer[StayBookings],
            allocate(self.memory, resources, cython.sizeof(StayBookings)),
        )
        self.resource_count = resources
        self.weights = int_array(
            self.memory, [tuning.weight] * tables.unit_count + [0] * tables.train_count
        )
        self.colliding = int_array(self.memory, [0] * owners)
        self.charged = cython.cast(
            cython.p_longlong, allocate(self.memory, owners, cython.sizeof(cython.longlong))
        )
        book = tables.book
        for track in range(tables.track_count):
            for at in range(book.room_rules[track], book.room_rules[track + 1]):
                if book.rules[at].price >= FORBIDDEN:
                    self.on[track].gap = max(self.on[track].gap, book.rules[at].detail)
            if book.mixing_rules[track] < book.mixing_rules[track + 1]:
                price = book.rules[book.mixing_rules[track]].price
                self.on[track].one_type = price >= FORBIDDEN

    def __del__(self) -> None:
        for resource in range(self.resource_count):
            free(self.on[resource].stays)
        free(self.legs)

    @cython.cfunc
    def set_rents(
        self, route_cache: RouteCache, way: cython.int, service: cython.int
    ) -> cython.void:
        """Standing costs more on a track that many best routes need, or that few can replace."""
        tracks, on = self.tables.tracks, self.on
        pairs: cython.int = 1
        for origin in range(self.tables.track_count):
            for goal in range(self.tables.track_count if tracks[origin].parking else 0):
                if goal == origin or not tracks[goal].parking:
                    continue
                pair = route_cache.open(origin, goal)
                pairs += 1
                route = route_cache.routes[pair]
                for i in range(route.count if route_cache.counts[pair] else 0):
                    leg = self.tables.legs + route.legs[i]
                    for at in range(leg.first, leg.last_track + (i < route.count - 1)):
                        on[self.tables.lists[at]].rent += 1
        for track in range(self.tables.track_count):
            on[track].rent = cython.cast(cython.int, 1.0 * way * on[track].rent / pairs)
        for task in range(self.tables.task_count):
            offering: cython.int = 0
            for track in range(self.tables.track_count):
                offering += tracks[track].offers & bit(task) != 0
            for track in range(self.tables.track_count):
                if tracks[track].offers & bit(task):
                    on[track].rent += service // offering

    def booked_legs(self) -> list[Any]:
        """The owner, the leg and the start of each."""
        return [
            (self.legs[i].owner, self.legs[i].leg, self.legs[i].start)
            for i in range(self.leg_count)
        ]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin(self, paid_for: cython.int) -> cython.void:
        """A new query, in which that owner, if any, costs nothing."""
        self.query += 1
        self.mode, self.price = PRICING, 0
        self.colliding_count = self.later = self.earlier = 0
        if paid_for != NONE:
            self.charged[paid_for] = self.query

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def collide(self, owner: cython.int, is_light: cython.bint) -> cython.void:
        if self.charged[owner] != self.query:
            self.charged[owner] = self.query
            weight = (self.weights[owner] >> is_light) + self.surcharge
            self.price = min(self.price + weight, NEVER // 8)
            self.colliding[self.colliding_count] = owner
            self.colliding_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def charge_delay(self) -> cython.void:
        self.price = min(self.price + self.delay_surcharge, NEVER // 8)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def entered_by(self, resource: cython.int, time: cython.int) -> cython.int:
        """How many of its bookings enter no later than that."""
        stays = self.on[resource].stays
        low, high = 0, self.on[resource].count
        while low < high:
            middle = (low + high) >> 1
            if stays[middle].enters <= time:
                low = middle + 1
            else:
                high = middle
        return low

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def next_change(self, track: cython.int, time: cython.int) -> cython.int:
        """The first second from `time` in which a train enters or leaves the track."""
        stays, at = self.on[track].stays, self.entered_by(track, time - 1)
        change: cython.int = stays[at].enters if at < self.on[track].count else NEVER
        while at > 0 and stays[at - 1].reach >= time:
            at -= 1
            if stays[at].leaves >= time:
                change = min(change, stays[at].leaves)
        return change

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def stand(
        self, resource: cython.int, stay: cython.pointer[StayBooking], may_shift: cython.bint
    ) -> cython.void:
        """Unless it `may_shift` as a whole, only its leaving may be put off."""
        if self.mode == ADDING:
            self.add_stay(resource, stay)
        elif self.mode == REMOVING:
            self.remove_stay(resource, stay)
        else:
            later = self.later
            self.price_stay(resource, stay, may_shift)
            if resource >= self.tables.track_count and self.later > later:
                self.charge_delay()
            if not may_shift:
                seconds = min(stay.leaves - stay.stops, LONGEST_RENT)
                self.price += self.on[resource].rent * seconds // 3600

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price_stay(
        self, resource: cython.int, stay: cython.pointer[StayBooking], may_shift: cython.bint
    ) -> cython.void:
        stays, gap = self.on[resource].stays, self.on[resource].gap
        room: cython.int = 0 if stay.side_in == NONE else self.tables.tracks[resource].usable
        load, at = stay.entering_length, self.entered_by(resource, stay.leaves)
        cheapest: cython.pointer[StayBooking] = cython.NULL
        while at > 0 and stays[at - 1].reach >= stay.enters:
            at -= 1
            other = stays + at
            if other.leaves < stay.enters:
                continue
            if are_at_odds(stay, other, self.on[resource].one_type):
                self.give_way(stay, other, may_shift)
            elif other.enters > stay.enters:
                if other.enters > 0 and other.load + stay.length > room:
                    self.give_way(stay, other, may_shift)
            elif other.enters < stay.enters and self.charged[other.owner] != self.query:
                load += other.length + gap
                if cheapest == cython.NULL or self.is_cheaper(other, cheapest):
                    cheapest = other
        if load > room and cheapest != cython.NULL and stay.enters > 0:
            self.give_way(stay, cheapest, may_shift)
            if load - cheapest.length - gap > room:
                self.price_stay(resource, stay, may_shift)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_cheaper(
        self, one: cython.pointer[StayBooking], other: cython.pointer[StayBooking]
    ) -> cython.bint:
        return self.weights[one.owner] < self.weights[other.owner]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def give_way(
        self,
        stay: cython.pointer[StayBooking],
        other: cython.pointer[StayBooking],
        may_shift: cython.bint,
    ) -> cython.void:
        self.collide(other.owner, False)
        if may_shift:
            self.later = max(self.later, other.leaves + 1 - stay.enters)
            self.earlier = max(self.earlier, stay.leaves + 1 - other.enters)
        elif other.leaves > stay.leaves and side_of_other(stay, other) == stay.side_out:
            self.later = max(self.later, other.leaves + 1 - stay.leaves)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_stay(self, resource: cython.int, stay: cython.pointer[StayBooking]) -> cython.void:
        held = self.on + resource
        if held.count == held.room:
            grown = realloc(held.stays, (2 * held.room + 16) * cython.sizeof(StayBooking))
            if grown == cython.NULL:
                self.out_of_memory = True
                return
            held.stays = cython.cast(cython.pointer[StayBooking], grown)
            held.room = 2 * held.room + 16
        stay.load = stay.length + held.gap + self.spread_load(resource, stay, 1)
        at = self.entered_by(resource, stay.enters)
        later = (held.count - at) * cython.sizeof(StayBooking)
        memmove(held.stays + at + 1, held.stays + at, later)
        held.stays[at] = stay[0]
        held.count += 1
        self.update_reach(resource, at)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def remove_stay(self, resource: cython.int, stay: cython.pointer[StayBooking]) -> cython.void:
        held = self.on + resource
        at = self.entered_by(resource, stay.enters - 1)
        while at < held.count and held.stays[at].owner != stay.owner:
            at += 1
        if at < held.count:
            held.count -= 1
            later = (held.count - at) * cython.sizeof(StayBooking)
            memmove(held.stays + at, held.stays + at + 1, later)
            self.update_reach(resource, at)
            self.spread_load(resource, stay, -1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def spread_load(
        self, resource: cython.int, stay: cython.pointer[StayBooking], sign: cython.int
    ) -> cython.int:
        """Count it in the loads of those that enter during it. Gives the load that it meets."""
        held, at = self.on + resource, self.entered_by(resource, stay.leaves)
        met: cython.int = 0
        while at > 0 and held.stays[at - 1].reach >= stay.enters:
            at -= 1
            other = held.stays + at
            if other.enters >= stay.enters:
                other.load += sign * (stay.length + held.gap)
            if other.enters <= stay.enters <= other.leaves:
                met += other.length + held.gap
        return met

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def update_reach(self, resource: cython.int, first: cython.int) -> cython.void:
        stays = self.on[resource].stays
        for at in range(first, self.on[resource].count):
            stays[at].reach = max(stays[at].leaves, stays[at - 1].reach if at else -NEVER)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begun_before(self, time: cython.int) -> cython.int:
        """How many legs start before that time."""
        low, high = 0, self.leg_count
        while low < high:
            middle = (low + high) >> 1
            if self.legs[middle].start < time:
                low = middle + 1
            else:
                high = middle
        return low

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def drive(self, booking: LegBooking) -> cython.void:
        if self.mode == ADDING:
            self.add_leg(booking)
        elif self.mode == REMOVING:
            at = self.begun_before(booking.start)
            while at < self.leg_count and self.legs[at].owner != booking.owner:
                at += 1
            if at < self.leg_count:
                self.leg_count -= 1
                later = (self.leg_count - at) * cython.sizeof(LegBooking)
                memmove(self.legs + at, self.legs + at + 1, later)
        else:
            self.price_leg(booking.leg, booking.start, booking.end)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price_leg(self, leg: cython.int, start: cython.int, end: cython.int) -> cython.void:
        longest_gap = self.separation.longest
        under_way: cython.int = 0
        for at in range(self.begun_before(start - self.longest_leg - longest_gap), self.leg_count):
            other = self.legs + at
            if other.start >= end + longest_gap:
                break
            after, before = self.separation.between(other.leg, leg), UNRELATED
            if after != UNRELATED:
                before = self.separation.between(leg, other.leg)
            if self.tables.book.moves_at_once and other.start < end and start < other.end:
                under_way += 1
                if under_way >= self.tables.book.moves_at_once:
                    after, before = max(after, 0), max(before, 0)
            if after == UNRELATED:
                continue
            later = max(other.end + after, other.start + 1) - start
            earlier = max(end + before, start + 1) - other.start
            if later > 0 and earlier > 0:
                # A portion's own move is easily made at another time.
                self.collide(other.owner, other.owner < self.tables.unit_count)
                self.charge_delay()
                self.later, self.earlier = max(self.later, later), max(self.earlier, earlier)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_leg(self, booking: LegBooking) -> cython.void:
        if self.leg_count == self.leg_room:
            grown = realloc(self.legs, (2 * self.leg_room + 256) * cython.sizeof(LegBooking))
            if grown == cython.NULL:
                self.out_of_memory = True
                return
            self.legs = cython.cast(cython.pointer[LegBooking], grown)
            self.leg_room = 2 * self.leg_room + 256
        at = self.begun_before(booking.start)
        later = (self.leg_count - at) * cython.sizeof(LegBooking)
        memmove(self.legs + at + 1, self.legs + at, later)
        self.legs[at] = booking
        self.leg_count += 1
        self.longest_leg = max(self.longest_leg, booking.end - booking.start)
