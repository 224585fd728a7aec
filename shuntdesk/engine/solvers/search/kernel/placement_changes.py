"""Changes around a portion that finds no free itinerary: another train, or another shared move."""

from typing import Any

import cython

if not cython.compiled:
    from .bookings import Bookings
    from .core import NONE
    from .itinerary import ItineraryBooking
    from .itinerary_search import ItinerarySearch
    from .move_booking import IMPASSABLE
    from .placement_records import Portion, SlotExchange, Stage
    from .portions import Portions, copy_itinerary
    from .records import Buffer, RandomSource, allocate, int_array
    from .seating import Seating
    from .waiting_portions import WaitingPortions

# So many units are drawn in looking for one to exchange slots with.
EXCHANGES_DRAWN = cython.declare(cython.const[cython.int], 100)


@cython.final
@cython.cclass
class PlacementChanges:
    """A change that is tried and brings no cheaper itinerary leaves all as it was."""

    memory: list[Buffer]
    random: RandomSource
    seating: Seating
    portions: Portions
    bookings: Bookings
    itineraries: ItineraryBooking
    search: ItinerarySearch
    waiting: WaitingPortions
    lifted: cython.p_int  # the partners that are taken out for a try
    lifted_count: cython.int
    spare: Portion  # holds an itinerary during a try
    swap_share: cython.int
    swap_limit: cython.double
    partner_share: cython.int

    def __init__(self, search: ItinerarySearch, waiting: WaitingPortions, tuning: Any) -> None:
        self.memory, self.search, self.waiting, self.random = [], search, waiting, search.random
        self.portions, self.seating = search.portions, search.portions.seating
        self.bookings, self.itineraries = search.bookings, search.itineraries
        self.lifted = int_array(self.memory, [0] * (2 * search.tables.longest_train))
        self.spare.stages = cython.cast(
            cython.pointer[Stage],
            allocate(self.memory, self.portions.most_stages, cython.sizeof(Stage)),
        )
        self.swap_share, self.swap_limit = tuning.swap_share, tuning.swap_limit
        self.partner_share = tuning.partner_share

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def try_one(self, index: cython.int, cost: cython.int, rival: cython.int) -> cython.int:
        """Gives the portion that has got a cheaper itinerary and is yet to be added, or NONE.

        The `rival`, if any, is one that the portion collides with.
        """
        portion, self.lifted_count = self.portions.all + index, 0
        if not self.random.chance(self.swap_share):
            roll = self.random.below(5)
            if roll < 3:
                self.lift_partners(portion.incoming)
            if roll > 1:
                self.lift_partners(portion.outgoing)
        if self.lifted_count == 0:
            return self.try_swap(index, cost, rival)
        for at in range(self.lifted_count):
            cost -= self.bookings.weights[self.lifted[at]] * self.partner_share // 100
        is_cheaper: cython.bint = cost > 0 and self.search.find(index, cost) < IMPASSABLE
        for at in range(self.lifted_count):
            if is_cheaper:
                self.waiting.add(self.lifted[at])
            else:
                self.itineraries.add(self.lifted[at])
        return index if is_cheaper else NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def lift_partners(self, train: cython.int) -> cython.void:
        """Without them, the train's move can be chosen anew."""
        for number in range(0 if train == NONE else self.portions.member_count[train]):
            index = self.portions.member(train, number)
            if self.portions.all[index].is_placed:
                self.itineraries.remove(index)
                self.lifted[self.lifted_count] = index
                self.lifted_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def try_swap(self, index: cython.int, cost: cython.int, rival: cython.int) -> cython.int:
        """It leaves in another's train with no collision, if the other then pays less than it did.

        Without that second search, portions would hand a hard departure round for ever.
        """
        change = cython.declare(SlotExchange)
        other = self.pick_for_swap(index, rival, cython.address(change))
        if other == NONE:
            return NONE
        was_placed = self.portions.all[other].is_placed
        if was_placed:
            self.itineraries.remove(other)
        self.portions.swap_trains(index, other, change)
        copy_itinerary(self.portions.all + index, cython.address(self.spare))
        self.bookings.surcharge = IMPASSABLE
        is_clear: cython.bint = self.search.find(index, IMPASSABLE) < IMPASSABLE
        self.bookings.surcharge = 0
        if is_clear and not was_placed:
            return index
        if is_clear:
            self.itineraries.add(index)
            if self.search.find(other, cost) < IMPASSABLE:
                return other
            self.itineraries.remove(index)
            copy_itinerary(cython.address(self.spare), self.portions.all + index)
        self.portions.swap_trains(index, other, change)
        if was_placed:
            self.itineraries.add(other)
        return NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pick_for_swap(
        self, index: cython.int, rival: cython.int, change: cython.pointer[SlotExchange]
    ) -> cython.int:
        if rival != NONE and self.random.chance(40) and self.may_swap(index, rival, change):
            return rival
        for _ in range(EXCHANGES_DRAWN):
            other = self.seating.near(index)
            if self.may_swap(index, other, change):
                return other
        return NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def may_swap(
        self, index: cython.int, other: cython.int, change: cython.pointer[SlotExchange]
    ) -> cython.bint:
        """Whether each can take all the other's slots. If so, `change` does that."""
        one, two = self.portions.all + index, self.portions.all + other
        if one.size != two.size or one.outgoing == two.outgoing:
            return False
        for flipped in range(2):
            first = two.units[two.size - 1 if flipped else 0]
            change[0] = SlotExchange(index, first, 0, 1 - 2 * flipped)
            while change.size < one.size and self.seating.may_exchange(
                one.units[change.size], self.seating.beside(first, change.size * change.way)
            ):
                change.size += 1
            if change.size == one.size:
                return self.seating.price(change[0]) < self.swap_limit * self.random.fraction()
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def regroup(self, index: cython.int, dearest: cython.double) -> cython.bint:
        """Some of its units leave in other trains, if the seating costs at most that much more.

        All portions of the trains concerned then wait, and this one may no longer be one.
        """
        portion, best = self.portions.all + index, SlotExchange(NONE, NONE, 0, 0)
        for _ in range(EXCHANGES_DRAWN):
            change = self.seating.draw_exchange(portion.units[self.random.below(portion.size)])
            if change.size and self.seating.leaves_in[change.other] != portion.outgoing:
                price = self.seating.price(change) + self.random.fraction()
                if price < dearest:
                    best, dearest = change, price
        if best.size == 0:
            return False
        one, two = self.seating.came_in[best.unit], self.seating.came_in[best.other]
        self.eject_with_partners(one)
        self.eject_with_partners(two)
        self.portions.dissolve(one)
        self.portions.dissolve(two)
        self.waiting.drop_dissolved()
        self.seating.exchange(best)
        for side in range(2):
            train = two if side else one
            self.portions.cut(train)
            for number in range(self.portions.member_count[train]):
                self.waiting.add(self.portions.member(train, number))
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def eject_with_partners(self, incoming: cython.int) -> cython.void:
        for number in range(self.portions.member_count[incoming]):
            index = self.portions.member(incoming, number)
            self.waiting.eject(index)
            train = self.portions.all[index].outgoing
            for partner in range(0 if train == NONE else self.portions.member_count[train]):
                self.waiting.eject(self.portions.member(train, partner))
