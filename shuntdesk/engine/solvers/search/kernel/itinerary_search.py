"""The cheapest itinerary of one portion among the bookings of all others."""

from typing import Any

import cython

if not cython.compiled:
    from .bookings import Bookings
    from .core import NEVER, NONE
    from .itinerary import ItineraryBooking
    from .itinerary_ends import ItineraryEnds
    from .move_booking import IMPASSABLE, STARTS_TRIED, MoveBooking
    from .placement_records import OpenMove, Portion, Stage, StayBooking, TimedRoute
    from .portions import Portions
    from .records import Buffer, RandomSource, Route, bit, count_bits, int_array
    from .route_cache import RouteCache
    from .stage_queue import StageQueue
    from .tables import KernelTables
    from .train_moves import TrainMoveOptions

# So many of the routes between two tracks are timed for one move.
ROUTES_TRIED = cython.declare(cython.const[cython.int], 8)
# Queuing the moves from a stage takes about as long as making so many of them.
QUEUING_WORK = cython.declare(cython.const[cython.int], 10)
# An itinerary has at most so many stops without a service.
SPARE_STOPS = cython.declare(cython.const[cython.int], 3)
# The work seldom suffices to try all that is cheap. So a portion that has failed looks less for a
# cheap itinerary and more for any: its tasks' estimate is multiplied by up to this much more.
MOST_GREED = cython.declare(cython.const[cython.int], 20)


@cython.final
@cython.cclass
class ItinerarySearch:
    """A* over the intervals in which a track's occupation stays the same.

    An itinerary costs the effort of its routes, and the weights of all that it collides with.
    A move is queued with an estimate, and gets its route and time only if its turn comes.
    """

    memory: list[Buffer]
    tables: KernelTables
    portions: Portions
    bookings: Bookings
    moves: MoveBooking
    itineraries: ItineraryBooking
    options: TrainMoveOptions
    ends: ItineraryEnds
    route_cache: RouteCache
    random: RandomSource
    queue: StageQueue
    count: cython.longlong  # of the searches so far
    # Settings.
    move_price: cython.int
    move_estimate: cython.int
    other_yard_price: cython.int
    noise: cython.int
    most_work: cython.int
    task_estimate: cython.int
    # Of the present search.
    index: cython.int
    portion: cython.pointer[Portion]
    track_prices: cython.p_int
    task_price: cython.int
    best_cost: cython.int
    best_stage: cython.int
    best_exit: TimedRoute

    def __init__(self, options: TrainMoveOptions, tuning: Any, random: RandomSource) -> None:
        self.memory, self.tables, self.options, self.random = [], options.tables, options, random
        self.portions, self.itineraries = options.portions, options.itineraries
        self.moves, self.bookings = options.moves, options.moves.bookings
        self.route_cache, self.ends = options.route_cache, ItineraryEnds(options)
        self.move_price, self.move_estimate = tuning.move_price, tuning.move_estimate
        self.noise, self.most_work = tuning.noise, tuning.most_work
        self.other_yard_price, self.task_estimate = tuning.other_yard_price, tuning.task_estimate
        self.queue = StageQueue(self.tables)
        self.track_prices = int_array(self.memory, [0] * self.tables.track_count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find(self, index: cython.int, bound: cython.int) -> cython.int:
        """Gives the portion an itinerary that costs less than `bound`, or else gives IMPASSABLE."""
        self.index, self.portion = index, self.portions.all + index
        self.count += 1
        self.guard_trains(IMPASSABLE)
        self.explore(bound)
        self.guard_trains(-IMPASSABLE)
        if self.best_stage == NONE:
            return IMPASSABLE
        self.keep_best()
        return self.best_cost

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def guard_trains(self, weight: cython.int) -> cython.void:
        """The moves that it shares with portions that are placed cannot give way to it."""
        trains = self.bookings.weights + self.portions.count
        trains[self.portion.incoming] += weight
        if self.portion.outgoing != NONE:
            trains[self.portion.outgoing] += weight

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def explore(self, bound: cython.int) -> cython.void:
        self.best_cost, self.best_stage = bound, NONE
        self.queue.clear()
        is_last_resort: cython.bint = bound == IMPASSABLE and not self.bookings.surcharge
        greed = self.random.below(1 + min(self.portion.failures, MOST_GREED)) + 2 * is_last_resort
        self.task_price = (1 + greed) * self.task_estimate
        for track in range(self.tables.track_count):
            self.track_prices[track] = self.random.below(self.noise + 1)
        self.ends.begin(self.index, bound)
        stage = cython.declare(Stage)
        for at in range(4 * self.tables.track_count + 1):
            if self.ends.first_stage(at, cython.address(stage)):
                stage.cost += self.track_prices[stage.track]
                self.reach(cython.address(stage))
        work: cython.int = 0
        while self.queue.count and self.queue.moves[0].estimate < self.best_cost:
            move = self.queue.pop()
            if move.track == NONE:
                self.queue_moves(move.stage)
                work += QUEUING_WORK
            else:
                work += self.make_move(cython.address(move))
            if work > self.most_work * (4 if is_last_resort and self.best_stage == NONE else 1):
                break

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def keep_best(self) -> cython.void:
        at = self.best_stage
        self.portion.stage_count, self.portion.exit = (
            self.queue.stages[at].depth + 1,
            self.best_exit,
        )
        while at != NONE:
            stage = self.queue.stages + at
            self.portion.stages[stage.depth], at = stage[0], stage.previous

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price_of_going(self, origin: cython.int, track: cython.int) -> cython.int:
        """Apart from its route. Between yards it takes gaps that the timetable's trains need."""
        area = self.tables.tracks[origin].area
        crosses: cython.bint = area != NONE and area != self.tables.tracks[track].area
        return self.move_price + self.track_prices[track] + self.other_yard_price * crosses

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price_of_tasks(self, todo: cython.longlong) -> cython.int:
        """Only for the order of the queue: stages with less left to do go first."""
        return self.task_price * count_bits(todo)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price_of_staying(self, stage: cython.pointer[Stage], until: cython.int) -> cython.int:
        """It grows with `until`, and the way out can only add to it."""
        stay = self.itineraries.stay_of(self.index, stage)
        stay.leaves = until
        self.bookings.begin(stage.paid_for)
        self.bookings.stand(stage.track, cython.address(stay), False)
        return self.bookings.price

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reach(self, stage: cython.pointer[Stage]) -> cython.void:
        """Keep the stage, see whether it can be the last, and try its services."""
        if stage.ready > min(stage.deadline, self.ends.due):
            return
        cost = stage.cost + self.price_of_staying(stage, stage.ready)
        if cost + self.ends.cheapest >= self.best_cost:
            return
        at = self.queue.keep(stage)
        if at == NONE:
            return
        if stage.todo == 0:
            whole = stage.cost + self.ends.price_of_ending(
                stage, False, self.best_cost - stage.cost
            )
            if whole < self.best_cost:
                self.best_cost, self.best_stage, self.best_exit = whole, at, self.ends.exit
        if stage.depth + 1 == self.portions.most_stages:
            return
        if stage.task != NONE or stage.spare_stops < SPARE_STOPS:
            estimate = cost + self.move_estimate + self.ends.cheapest
            estimate += self.price_of_tasks(stage.todo & (stage.todo - 1))
            self.queue.push(OpenMove(estimate, cost, at, NONE, 0, 0, 0))
        wanted = stage.todo & self.tables.tracks[stage.track].offers
        for task in range(self.tables.task_count if wanted else 0):
            if wanted & bit(task) and self.may_serve(stage, task):
                self.try_service(at, task)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def may_serve(self, stage: cython.pointer[Stage], task: cython.int) -> cython.bint:
        for i in range(self.portion.size):
            data = self.tables.tasks + self.portion.units[i] * self.tables.task_count + task
            if data.earlier & stage.todo or data.track not in (NONE, stage.track):
                return False
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def try_service(self, at: cython.int, task: cython.int) -> cython.void:
        """As soon as a place is free, and at once if that means taking another's."""
        stage, seconds = self.queue.stages[at], self.portions.seconds_of(self.portion, task)
        stage.spare_stops -= stage.task == NONE
        stage.task, stage.previous, stage.depth = task, at, stage.depth + 1
        stage.todo &= ~bit(task)
        if stage.deadline < self.tables.next_reservation(stage.track, stage.enters):
            stage.deadline = min(
                stage.deadline + seconds, self.tables.next_reservation(stage.track, stage.enters)
            )
        free, taken, may_wait = stage, stage, self.tables.tracks[stage.track].waiting
        free.ready = taken.cost = NEVER
        for index in range(self.tables.facility_count):
            facility = self.tables.facilities + index
            here = self.tables.serves[index * self.tables.track_count + stage.track]
            for place in range(facility.size if here and facility.tasks & bit(task) else 0):
                stage.place, start = facility.first + place, max(stage.ready, facility.opens)
                for _ in range(4 * STARTS_TRIED):
                    if start + seconds > min(facility.closes, free.ready - 1, self.ends.due):
                        break
                    self.bookings.begin(stage.paid_for)
                    self.itineraries.serve(
                        self.index, cython.address(stage), start, start + seconds
                    )
                    if self.bookings.price == 0:
                        free.place, free.served_from, free.ready = (
                            stage.place,
                            start,
                            start + seconds,
                        )
                    elif stage.cost + self.bookings.price < taken.cost:
                        taken.place, taken.served_from = stage.place, start
                        taken.ready, taken.cost = start + seconds, stage.cost + self.bookings.price
                        taken.paid_for = self.bookings.colliding[0]
                    start += self.bookings.later if may_wait else NEVER
        if free.ready < NEVER:
            self.reach(cython.address(free))
        if taken.cost < self.best_cost and taken.ready < free.ready:
            self.reach(cython.address(taken))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def queue_moves(self, at: cython.int) -> cython.void:
        """To each track, by each side, in each interval between two changes there."""
        origin = self.queue.stages + at
        trial = origin[0]
        trial.rank = trial.task = NONE
        last = min(origin.deadline, self.ends.due)
        at_once = self.price_of_staying(origin, origin.ready)
        grows: cython.bint = self.price_of_staying(origin, last) > at_once
        for track in range(self.tables.track_count):
            served = origin.todo & self.tables.tracks[track].offers
            may_go: cython.bint = self.moves.may_park(track) or track == self.ends.goal
            if track == origin.track or not (may_go or (served and self.moves.may_stop(track))):
                continue
            pair = self.route_cache.open(origin.track, track)
            if self.route_cache.counts[pair] == 0:
                continue
            quickest = self.route_cache.routes[pair]
            cost = origin.cost + quickest.effort + self.price_of_going(origin.track, track)
            if (
                not served
                and origin.todo
                and origin.spare_stops >= SPARE_STOPS - 1 + (origin.depth == 0)
            ):
                continue
            trial.track, trial.todo = track, origin.todo & ~served
            seconds: cython.int = 0
            for task in range(self.tables.task_count if served else 0):
                if served & bit(task):
                    seconds += self.portions.seconds_of(self.portion, task)
            before_last_leg = self.moves.timing.span(quickest) - self.moves.last_leg_seconds(
                quickest
            )
            first = origin.ready + before_last_leg
            while first - before_last_leg <= last:
                staying = at_once
                if grows:
                    staying = self.price_of_staying(origin, first - before_last_leg)
                if cost + staying + self.ends.cheapest >= self.best_cost:
                    break
                end = self.bookings.next_change(track, first)
                trial.enters, trial.stops = first, first + 1
                trial.ready = first + self.moves.last_leg_seconds(quickest) + seconds
                if trial.ready > self.ends.due:
                    break
                if end > first:
                    self.queue_move(at, cython.address(trial), cost + staying, end - 1, served != 0)
                first = end + 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def queue_move(
        self,
        at: cython.int,
        trial: cython.pointer[Stage],
        cost: cython.int,
        last: cython.int,
        serves: cython.bint,
    ) -> cython.void:
        for side in range(2):
            if not self.queue.may_enter[2 * trial.track + side]:
                continue
            trial.side_in, trial.facing, trial.deadline = side, 1 - side, NEVER
            rest: cython.int = self.price_of_staying(trial, trial.ready) + self.ends.cheapest
            if cost + rest >= self.best_cost:
                continue
            rest += self.move_estimate * (1 + (trial.todo != 0 and not serves))
            if trial.todo == 0:
                rest = min(rest, self.ends.price_of_ending(trial, True, rest))
            if cost + rest < self.best_cost:
                estimate = cost + rest + self.price_of_tasks(trial.todo)
                self.queue.push(OpenMove(estimate, cost, at, trial.track, side, trial.enters, last))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def make_move(self, move: cython.pointer[OpenMove]) -> cython.int:
        """Gives the work that it took."""
        origin = self.queue.stages + move.stage
        if self.queue.is_reached(move, origin.todo, self.portion.fits == 3):
            return 0
        found = cython.declare(Stage[2])
        found[0].cost = found[1].cost = self.best_cost - self.ends.cheapest
        stay = self.itineraries.stay_of(self.index, origin)
        pair = self.route_cache.open(origin.track, move.track)
        cost = origin.cost + self.price_of_going(origin.track, move.track)
        tried: cython.int = 0
        for i in range(self.route_cache.counts[pair]):
            route = self.route_cache.routes[pair] + i
            stage = found + (route.flips if self.portion.fits != 3 else 0)
            if route.enter != move.side or cost + route.effort >= stage.cost:
                continue
            effort = self.moves.effort(route)
            if cost + effort >= stage.cost:
                continue
            price = self.price_move(move, route, cython.address(stay))
            if cost + effort + price < stage.cost:
                stage[0] = origin[0]
                self.ends.move(stage, TimedRoute(route, self.moves.start), move.track)
                stage.cost, stage.paid_for = cost + effort + price, self.moves.paid_for
                stage.previous, stage.depth = move.stage, origin.depth + 1
                stage.spare_stops += 1
            tried += 1
            if tried == ROUTES_TRIED:
                break
        bound = self.best_cost - self.ends.cheapest
        for flips in range(2):
            if found[flips].cost < bound:
                self.reach(found + flips)
        return 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price_move(
        self,
        move: cython.pointer[OpenMove],
        route: cython.pointer[Route],
        stay: cython.pointer[StayBooking],
    ) -> cython.int:
        origin = self.queue.stages + move.stage
        turning = self.moves.turning(origin.track, origin.facing, route.leave)
        before_last_leg = self.moves.timing.span(route) - self.moves.last_leg_seconds(route)
        first = max(origin.ready + turning, move.first - before_last_leg, 1)
        last = min(move.last - before_last_leg, self.ends.latest_start(origin, turning))
        if first > last:
            return IMPASSABLE
        return self.moves.cheapest_start(route, first, last, stay, True, origin.paid_for)
