"""Placing the portions one at a time, each taking out those that it collides with."""

from typing import Any

import cython

if not cython.compiled:
    from .bookings import Bookings
    from .core import NONE
    from .costs import CostAccumulator, listed
    from .itinerary import ItineraryBooking
    from .itinerary_search import ItinerarySearch
    from .move_booking import IMPASSABLE, MoveBooking
    from .portions import Portions
    from .records import Buffer, Prices, RandomSource, int_array
    from .route_cache import RouteCache
    from .seating import Seating, SlotExchange
    from .tables import KernelTables
    from .timing import MoveTiming
    from .train import ReplayedTrain
    from .train_moves import TrainMoveOptions
    from .yard_state import YardState

HEAVIEST = cython.declare(cython.const[cython.int], 200_000)


@cython.final
@cython.cclass
class Placement:
    """A guided ejection search. The portions that are placed never collide; the others wait.

    A portion that has to take others out grows heavier, so that the hard ones come to stay and the
    easy ones give way.
    """

    memory: list[Buffer]
    tables: KernelTables
    random: RandomSource
    seating: Seating
    portions: Portions
    bookings: Bookings
    itineraries: ItineraryBooking
    search: ItinerarySearch
    waiting: cython.p_int  # a stack
    waiting_count = cython.declare(cython.int, visibility="readonly")
    searches = cython.declare(cython.longlong, visibility="readonly")
    colliding: cython.p_int  # the portions that the present itinerary collides with
    colliding_count: cython.int
    lifted: cython.p_int  # those taken out for an alternative
    lifted_count: cython.int
    growth: cython.int
    alternatives: cython.int
    swap_share: cython.int
    order: cython.int
    patience: cython.int
    swap_limit: cython.double

    def __init__(
        self, route_cache: RouteCache, matching: dict[int, list[int]], tuning: Any, seed: int
    ) -> None:
        """Takes the units of each outgoing train, and a `PlacementTuning`."""
        tables = self.tables = route_cache.tables
        index: cython.int
        self.memory, self.random = [], RandomSource(seed)
        self.seating = Seating(tables, matching, self.random)
        self.seating.tight_price, self.seating.tight_scale = tuning.tight_price, tuning.tight_scale
        rounds: cython.int = tuning.seating_rounds
        with cython.nogil:
            self.seating.anneal(rounds)
        self.portions, count = Portions(self.seating), tables.unit_count
        self.bookings = Bookings(tables, count + tables.train_count)
        yard = YardState(tables)
        yard.clear()
        train = ReplayedTrain(tables, yard, CostAccumulator(tables, Prices(0, 0, 0, 0, 0), 0))
        moves = MoveBooking(self.bookings, MoveTiming(train))
        self.itineraries = ItineraryBooking(self.portions, moves)
        options = TrainMoveOptions(route_cache, self.itineraries)
        search = self.search = ItinerarySearch(options, self.random)
        self.waiting = int_array(self.memory, [0] * count)
        timed = []
        for index in range(count):
            portion = self.portions.all + index
            if portion.size:
                a, d = tables.trains[portion.incoming].time, self.portions.due(portion.outgoing)
                timed.append(
                    ((a, d, d - a - portion.work, self.random.below(1000))[tuning.first], index)
                )
        for _, index in sorted(timed):
            self.wait(index, 0)
        self.colliding = int_array(self.memory, [0] * count)
        self.lifted = int_array(self.memory, [0] * (2 * tables.longest_train))
        for index in range(count):
            self.bookings.weights[index] = tuning.weight
        self.growth, self.alternatives = tuning.growth, tuning.alternatives
        self.swap_share, self.order = tuning.swap_share, tuning.order
        self.patience, self.swap_limit = tuning.patience, tuning.swap_limit
        options.wait_price, options.margin = tuning.wait_price, tuning.margin
        search.move_price, search.move_estimate = tuning.move_price, tuning.move_estimate
        search.noise, search.most_work = tuning.noise, tuning.most_work
        search.service_track_price = tuning.service_track_price

    def run(self, searches: cython.int, left: cython.int) -> None:
        """About so many searches for an itinerary, or until only `left` portions wait."""
        end: cython.longlong = self.searches + searches
        with cython.nogil:
            while self.searches < end and self.waiting_count > left:
                self.place_next()
        if self.bookings.out_of_memory:
            raise MemoryError

    def force(self) -> None:
        """Place those that still wait, whatever they collide with. Some may have no itinerary."""
        with cython.nogil:
            while self.waiting_count:
                self.waiting_count -= 1
                index = self.waiting[self.waiting_count]
                if self.find(index, IMPASSABLE) < IMPASSABLE:
                    self.itineraries.add(index)
        if self.bookings.out_of_memory:
            raise MemoryError

    def legs(self) -> list[Any]:
        """The owner, the leg and the start of each. Owners after the portions are the trains."""
        return self.bookings.booked_legs()

    def matching(self) -> dict[int, list[int]]:
        """The units of each outgoing train, slot by slot."""
        train: cython.int
        found = {}
        for train in range(
            self.tables.train_count - self.seating.outgoing_count, self.tables.train_count
        ):
            row = self.seating.seated + train * self.tables.longest_train
            found[train] = listed(row, self.tables.trains[train].size)
        return found

    def outcomes(self) -> dict[int, Any]:
        """For each portion: its units, its last track or NONE, and its tasks with their starts."""
        found = {}
        for index in range(self.portions.count):
            portion = self.portions.all + index
            services, track = [], NONE
            for at in range(portion.stage_count if portion.is_placed else 0):
                track = portion.stages[at].track
                if portion.stages[at].task != NONE:
                    services.append((portion.stages[at].task, portion.stages[at].served_from))
            if portion.size:
                found[index] = listed(portion.units, portion.size), track, services
        return found

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def place_next(self) -> cython.void:
        self.waiting_count -= 1
        index = self.waiting[self.waiting_count]
        cost = self.find(index, IMPASSABLE)
        self.colliding_count = 0
        if cost < IMPASSABLE:
            self.list_colliding(index)
        if cost >= IMPASSABLE or self.colliding_count:
            weights = self.bookings.weights
            weights[index] = min(weights[index] + self.growth, HEAVIEST)
            for _ in range(self.alternatives):
                if self.try_alternative(index, cost):
                    cost = 0
                    self.list_colliding(index)
                    break
        if cost >= IMPASSABLE or self.colliding_count:
            portion = self.portions.all + index
            portion.failures += self.patience // 2 if cost >= IMPASSABLE else 1
            if portion.failures >= self.patience and self.regroup(index):
                return
        if cost >= IMPASSABLE:
            self.wait(index, 0)
            return
        self.itineraries.add(index)
        for at in range(self.colliding_count):
            self.itineraries.remove(self.colliding[at])
            self.wait(self.colliding[at], self.turn())

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def turn(self) -> cython.int:
        if self.order == 0:
            return 0
        if self.order == 1:
            return self.waiting_count
        return self.waiting_count - self.random.below(min(self.waiting_count, self.order) + 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def wait(self, index: cython.int, position: cython.int) -> cython.void:
        for at in range(self.waiting_count, position, -1):
            self.waiting[at] = self.waiting[at - 1]
        self.waiting[position] = index
        self.waiting_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find(self, index: cython.int, bound: cython.int) -> cython.int:
        """The moves that the portion shares with those that are placed cannot give way to it."""
        self.searches += 1
        portion, trains = self.portions.all + index, self.bookings.weights + self.portions.count
        outgoing = portion.incoming if portion.outgoing == NONE else portion.outgoing
        trains[portion.incoming] += IMPASSABLE
        trains[outgoing] += IMPASSABLE
        cost = self.search.find(index, bound)
        trains[portion.incoming] -= IMPASSABLE
        trains[outgoing] -= IMPASSABLE
        return cost

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def list_colliding(self, index: cython.int) -> cython.void:
        self.bookings.begin(NONE)
        self.itineraries.go_through(index)
        self.colliding_count = 0
        for at in range(self.bookings.colliding_count):
            owner = self.bookings.colliding[at]
            train = owner - self.portions.count
            for number in range(1 if train < 0 else self.portions.member_count[train]):
                other = owner if train < 0 else self.portions.member(train, number)
                is_new: cython.bint = self.portions.all[other].is_placed
                for earlier in range(self.colliding_count):
                    is_new &= self.colliding[earlier] != other
                if is_new:
                    self.colliding[self.colliding_count] = other
                    self.colliding_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def try_alternative(self, index: cython.int, cost: cython.int) -> cython.bint:
        """Leave in another portion's train, or choose a shared move anew. False: no cheaper."""
        portion, other = self.portions.all + index, NONE
        change = cython.declare(SlotExchange)
        self.lifted_count = 0
        if not self.random.chance(self.swap_share):
            roll = self.random.below(5)
            if roll < 3:
                self.lift_train(portion.incoming)
            if roll > 1:
                self.lift_train(portion.outgoing)
        if self.lifted_count == 0:
            other = self.pick_for_swap(index, cython.address(change))
            if other == NONE:
                return False
            self.lift(other)
            self.portions.swap_trains(index, other, change)
        for at in range(self.lifted_count if cost < IMPASSABLE else 0):
            cost -= self.bookings.weights[self.lifted[at]]
        if cost > 0 and self.find(index, cost) < IMPASSABLE:
            for at in range(self.lifted_count):
                self.wait(self.lifted[at], self.turn())
            return True
        if other != NONE:
            self.portions.swap_trains(index, other, change)
        for at in range(self.lifted_count):
            self.itineraries.add(self.lifted[at])
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def lift(self, index: cython.int) -> cython.void:
        if self.portions.all[index].is_placed:
            self.itineraries.remove(index)
            self.lifted[self.lifted_count] = index
            self.lifted_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def lift_train(self, train: cython.int) -> cython.void:
        for number in range(0 if train == NONE else self.portions.member_count[train]):
            self.lift(self.portions.member(train, number))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pick_for_swap(self, index: cython.int, change: cython.pointer[SlotExchange]) -> cython.int:
        """One that it collides with or any other, if each can leave in the other's train."""
        if self.colliding_count and self.random.chance(40):
            other = self.colliding[self.random.below(self.colliding_count)]
            if self.may_swap(index, other, change):
                return other
        for _ in range(100):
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
        """If so, `change` is the exchange that does it."""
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
    def regroup(self, index: cython.int) -> cython.bint:
        """Some of its units leave in other trains, even if that makes more portions."""
        portion, best = self.portions.all + index, SlotExchange(NONE, NONE, 0, 0)
        least: cython.double = 2.0 * portion.failures / self.patience
        for _ in range(100):
            change = self.seating.draw_exchange(portion.units[self.random.below(portion.size)])
            if change.size and self.seating.leaves_in[change.other] != portion.outgoing:
                price = self.seating.price(change) + self.random.fraction()
                if price < least:
                    best, least = change, price
        if best.size == 0:
            return False
        one, two = self.seating.came_in[best.unit], self.seating.came_in[best.other]
        self.take_out_with_partners(one)
        self.take_out_with_partners(two)
        self.portions.dissolve(one)
        self.portions.dissolve(two)
        kept: cython.int = 0
        for at in range(self.waiting_count):
            self.waiting[kept] = self.waiting[at]
            kept += self.portions.all[self.waiting[at]].size > 0
        self.waiting_count = kept
        self.seating.exchange(best)
        for side in range(2):
            train = two if side else one
            self.portions.cut(train)
            for number in range(self.portions.member_count[train]):
                self.wait(self.portions.member(train, number), self.turn())
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_out_with_partners(self, incoming: cython.int) -> cython.void:
        for number in range(self.portions.member_count[incoming]):
            index = self.portions.member(incoming, number)
            self.lifted_count = 0
            self.lift(index)
            self.lift_train(self.portions.all[index].outgoing)
            for at in range(self.lifted_count):
                self.wait(self.lifted[at], self.turn())
