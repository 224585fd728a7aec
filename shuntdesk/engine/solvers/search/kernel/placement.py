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
    from .placement_changes import PlacementChanges
    from .portions import Portions
    from .records import Buffer, Prices, RandomSource, int_array
    from .route_cache import RouteCache
    from .seating import Seating
    from .tables import KernelTables
    from .timing import MoveTiming
    from .train import ReplayedTrain
    from .train_moves import TrainMoveOptions
    from .waiting_portions import WaitingPortions
    from .yard_state import YardState

HEAVIEST = cython.declare(cython.const[cython.int], 200_000)


@cython.final
@cython.cclass
class TrainPlacement:
    """An ejection search: the portions that are placed never collide, and the others wait.

    A portion may take out others of about its own weight, and grows heavier each time that it finds
    no free itinerary. So the hard ones come to stay, and the easy ones give way.
    """

    memory: list[Buffer]
    tables: KernelTables
    seating: Seating
    portions: Portions
    bookings: Bookings
    itineraries: ItineraryBooking
    search: ItinerarySearch
    waiting: WaitingPortions
    changes: PlacementChanges
    colliding: cython.p_int  # the portions that the present itinerary collides with
    colliding_count: cython.int
    forced: cython.p_int  # those that `force_next` has taken
    forced_count: cython.int
    growth: cython.int
    daring: cython.int
    allowance: cython.int
    tries: cython.int
    patience: cython.int

    def __init__(
        self, route_cache: RouteCache, matching: dict[int, list[int]], tuning: Any, seed: int
    ) -> None:
        """Takes the units of each outgoing train, and a `tuning.PlacementTuning`."""
        index: cython.int
        tables, random = route_cache.tables, RandomSource(seed)
        self.memory, self.tables = [], tables
        self.seating = Seating(route_cache, matching, tuning, random)
        self.portions = Portions(self.seating)
        self.bookings = Bookings(tables, tuning)
        self.bookings.set_rents(route_cache, tuning.way_rent, tuning.service_rent)
        yard = YardState(tables)
        yard.clear()
        train = ReplayedTrain(tables, yard, CostAccumulator(tables, Prices(0, 0, 0, 0, 0), 0))
        moves = MoveBooking(self.bookings, MoveTiming(train))
        self.itineraries = ItineraryBooking(self.portions, moves)
        options: TrainMoveOptions = TrainMoveOptions(route_cache, self.itineraries, tuning)
        rounds: cython.int = tuning.seating_rounds
        hottest: cython.double = tuning.seating_temperature
        with cython.nogil:
            options.survey_yards(self.seating.access)
            self.seating.anneal(rounds, hottest)
            self.portions.cut_all()
        self.search = ItinerarySearch(options, tuning, random)
        self.waiting = WaitingPortions(self.itineraries)
        self.changes = PlacementChanges(self.search, self.waiting, tuning)
        self.colliding = int_array(self.memory, [0] * self.portions.count)
        self.forced = int_array(self.memory, [0] * self.portions.count)
        self.growth, self.daring, self.allowance = tuning.growth, tuning.daring, tuning.allowance
        self.tries, self.patience = tuning.tries, tuning.patience
        arrivals = []
        for index in range(self.portions.count):
            if self.portions.all[index].size:
                arrivals.append((tables.trains[self.portions.all[index].incoming].time, index))
        for _, index in sorted(arrivals):
            self.waiting.add(index)

    @property
    def waiting_count(self) -> int:
        return int(self.waiting.count)

    @property
    def searches(self) -> int:
        """For an itinerary, so far."""
        return int(self.search.count)

    def run(self, searches: cython.int, left: cython.int) -> None:
        """About so many searches, or until only `left` portions wait."""
        end: cython.longlong = self.search.count + searches
        with cython.nogil:
            while self.search.count < end and self.waiting.count > left:
                self.place_next()
        if self.bookings.out_of_memory:
            raise MemoryError

    def force_next(self) -> None:
        """Place one that waits, in conflict. If it has no itinerary at all, leave it out.

        A late step would make later ones miss their gaps. So it collides only where it stands if it
        can, and misses its tasks before it takes the time of another's move or service.
        """
        with cython.nogil:
            if self.waiting.count:
                index = self.forced[self.forced_count] = self.waiting.take()
                self.forced_count += 1
                is_found = self.has_itinerary(index, IMPASSABLE)
                if not is_found and self.portions.all[index].required:
                    self.portions.all[index].required = 0
                    is_found = self.has_itinerary(index, IMPASSABLE)
                if is_found or self.has_itinerary(index, 0):
                    self.itineraries.add(index)
        if self.bookings.out_of_memory:
            raise MemoryError

    def take_back_forced(self) -> None:
        """They wait again, so that the search can go on."""
        for at in range(self.forced_count):
            index = self.forced[at]
            if self.portions.all[index].is_placed:
                self.itineraries.remove(index)
            self.portions.measure(self.portions.all + index)
            self.waiting.add(index)
        self.forced_count = 0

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
    def has_itinerary(self, index: cython.int, delay_surcharge: cython.int) -> cython.bint:
        self.bookings.delay_surcharge = delay_surcharge
        cost = self.search.find(index, IMPASSABLE)
        self.bookings.delay_surcharge = 0
        return cost < IMPASSABLE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def place_next(self) -> cython.void:
        index = self.waiting.take()
        weight = self.bookings.weights + index
        bound: cython.int = weight[0] * self.daring // 100 + self.allowance
        cost = self.search.find(index, bound)
        self.colliding_count = 0
        if cost < IMPASSABLE:
            self.list_colliding(index)
        if cost >= IMPASSABLE or self.colliding_count:
            weight[0] = min(weight[0] + self.growth, HEAVIEST)
            changed = self.try_changes(index, min(cost, bound))
            if changed != NONE:
                index = changed
                self.list_colliding(index)
            elif self.gives_up_its_train(index, cost < IMPASSABLE):
                return
            elif cost >= IMPASSABLE:
                self.waiting.add(index)
                return
        self.itineraries.add(index)
        for at in range(self.colliding_count):
            self.waiting.eject(self.colliding[at])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def try_changes(self, index: cython.int, cost: cython.int) -> cython.int:
        """As `PlacementChanges.try_one`."""
        for _ in range(self.tries):
            rival: cython.int = NONE
            if self.colliding_count:
                rival = self.colliding[self.search.random.below(self.colliding_count)]
            changed = self.changes.try_one(index, cost, rival)
            if changed != NONE:
                return changed
        return NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def gives_up_its_train(self, index: cython.int, has_itinerary: cython.bint) -> cython.bint:
        """After many failures, or at once if it has no itinerary at any price."""
        portion = self.portions.all + index
        portion.failures += 1
        if not has_itinerary and portion.failures % 4 == 1:
            portion.failures += self.patience * (self.search.find(index, IMPASSABLE) >= IMPASSABLE)
        dearest = 2.0 * portion.failures / self.patience
        return portion.failures >= self.patience and self.changes.regroup(index, dearest)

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
