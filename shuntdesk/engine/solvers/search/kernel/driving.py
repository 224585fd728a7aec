"""Driving a step's route: its locks, its conflicts and its price."""

import cython

if not cython.compiled:
    from .book_tables import BookTables
    from .core import (
        BARRED,
        CLOSED,
        CROSSING,
        DEPART,
        DROVE,
        FIXED_LEG,
        HELD,
        LATE,
        LEEWAY,
        NONE,
        OPEN,
        PINNED,
        SETTLE,
        STAFF,
        TURNED,
    )
    from .costs import CostAccumulator
    from .place_rules import PlaceRuleReplay
    from .preparation import PreparationReplay
    from .records import DRIVING, LegData, Lock, Ride, Route, Step
    from .route_cache import RouteCache
    from .routing import RouteSelection
    from .staff import StaffAssignment
    from .tables import KernelTables
    from .timing import MoveTiming
    from .train import ReplayedTrain
    from .whole_minutes import start_on_the_minute
    from .yard_state import YardState


@cython.final
@cython.cclass
class MoveReplay:
    """Replays a step's move, leg by leg, and charges what it breaks."""

    tables: KernelTables
    yard: YardState
    costs: CostAccumulator
    train: ReplayedTrain
    crew: StaffAssignment
    book: BookTables
    rules: PlaceRuleReplay
    preparation: PreparationReplay
    timing: MoveTiming
    routing: RouteSelection
    start: cython.int
    # The clock goes back to the timetable, but the plan shows a train that is not ready as late.
    shown: cython.int

    def __init__(self, route_cache: RouteCache, train: ReplayedTrain) -> None:
        self.train, self.crew = train, train.crew
        self.tables, self.yard, self.costs = train.tables, train.yard, train.costs
        self.timing, self.preparation = MoveTiming(train), PreparationReplay(train)
        self.book, self.rules = train.book, self.timing.rules
        self.routing = RouteSelection(route_cache, self.timing)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def drive(self, step: cython.pointer[Step]) -> cython.void:
        route = self.routing.choose(step)
        if route == cython.NULL:
            self.jump(step)
            return
        unit = self.train.row[0]
        self.timing.find(step, route, self.tables.has_drivers)
        slower = start_on_the_minute(self.timing, step, route) if step.on_minute else 0
        self.costs.time = self.start = time = self.timing.start
        self.costs.delay(HELD, self.timing.held, unit, self.timing.waited_for)
        self.costs.delay(LATE, self.timing.late, unit, self.timing.waited_for)
        self.costs.delay(PINNED, self.timing.past_pin, unit, self.timing.waited_for)
        as_given: cython.bint = route == cython.address(self.routing.given)
        if step.pinned & FIXED_LEG and not as_given:
            self.costs.charge(PINNED, 1, unit, NONE)
        if not (step.original and as_given and time == step.want):
            # An old move that is only put off is still one that goes, as well as one that comes.
            self.costs.spend(self.costs.prices.change * (route.count + step.original))
        if step.at == NONE:
            self.shown = max(0, self.train.ready + self.train.turning(route.leave) - time)
        if self.tables.has_drivers:
            self.staff(step, route, slower)
        if self.book.has_stay_limits:
            self.rules.end_stay(time, False)
        reversing = self.train.reversing(route.leave, time + self.shown)
        has_turned: cython.bint = reversing < self.train.reversal
        if self.book.longest_preparation:
            self.preparation.idle_until(time - reversing)
        self.train.leave(route.leave, time)
        for i in range(route.count):
            leg = self.tables.legs + route.legs[i]
            if self.train.facing == 1 - leg.leave and (i or not has_turned):
                self.turn(time + self.shown - self.train.reversal)
            end = time + (route.seconds if as_given else leg.seconds)
            delay = self.train.delay_on(route.legs[i])
            end += delay + (0 if i else slower)
            self.run(route.legs[i], time, end, leg.seconds + delay)
            last_move: cython.bint = i == route.count - 1 and self.is_timetabled(step)
            margin: cython.int = 0
            if self.book.has_place_rules:
                self.rules.drive(route.legs[i], last_move)
                margin = self.rules.enter(leg.destination, time)
                if i < route.count - 1:
                    self.costs.break_rule(self.rules.reversal_stay_price(leg.destination), unit)
            if self.tables.has_zones:
                self.pass_into_zone(leg, end, i == route.count - 1)
            if i < route.count - 1:
                here = self.yard.tracks + leg.destination
                self.train.track, self.train.facing = leg.destination, 1 - leg.enter
                room = self.tables.tracks[leg.destination].length - here.used
                self.train.overfill(self.train.length + margin - room, here.ends[leg.enter])
            else:
                self.train.place(leg.destination, leg.enter, time, end, margin)
            ban = self.train.ban_on(leg.destination)
            if ban == CLOSED:
                self.costs.charge(BARRED, 3, unit, NONE)
            elif ban != OPEN and not last_move:
                self.costs.charge(PINNED, 1, unit, NONE)
            time = end + self.train.reversal

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_timetabled(self, step: cython.pointer[Step]) -> cython.bint:
        """Whether the timetable names the step's destination, which no ban then covers."""
        return step.kind in (DEPART, SETTLE) and not self.tables.trains[step.train].anywhere

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pass_into_zone(
        self, leg: cython.pointer[LegData], end: cython.int, last: cython.bint
    ) -> cython.void:
        """The station's rules: the follow-up time at a gateway, and the time in a yard."""
        if leg.gateway != NONE and leg.gateway_zone != self.train.zone:
            self.yard.locks[leg.gateway] = Lock(end, self.train.row[0])
        zone = self.tables.tracks[leg.destination].zone
        if self.tables.has_minimum_times:
            if zone != self.train.zone and (zone != NONE or last):
                self.train.count_yard_time(leg.destination, end, last)
            elif last and zone >= 0:
                self.train.begin_yard_time(leg.destination, end)
        if zone != NONE:
            self.train.zone = zone

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def staff(
        self, step: cython.pointer[Step], route: cython.pointer[Route], slower: cython.int
    ) -> cython.void:
        unit, named = self.train.row[0], self.train.driver(step)
        end = self.start + self.timing.span(route) + slower
        start = self.start - self.timing.driven_turn(route)
        if start < self.start:
            start = self.stretched(start)
        self.crew.seconds = end - start
        driver = self.crew.pick(DRIVING, named, start)
        if driver == NONE:
            self.costs.charge(STAFF, 2, unit, NONE)
            return
        if not (self.timing.held or self.timing.late or self.timing.past_pin):
            self.costs.delay(STAFF, self.crew.start - start, unit, NONE)
        self.crew.assign(driver, start, self.shown, unit)
        self.costs.hand_to(driver, self.start, end, self.train.row, self.train.size)
        self.crew.announce(Ride(self.crew.origin, self.crew.destination, self.start, end, unit))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def stretched(self, start: cython.int) -> cython.int:
        """Where a train may not wait, its reversal begins as soon as it is ready, and is slower."""
        slow: cython.bint = 0 < start - self.train.ready <= LEEWAY
        return (
            self.train.ready if slow and not self.tables.tracks[self.train.track].waiting else start
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def staff_turn(self, start: cython.int) -> cython.int:
        """A driver for a reversal that no move follows. Gives its start, which may be put off."""
        unit, track, begin = self.train.row[0], self.train.track, self.stretched(start)
        self.crew.offer(track, track, start + self.train.reversal - begin)
        driver = self.crew.pick(DRIVING, NONE, begin)
        if driver == NONE:
            self.costs.charge(STAFF, 2, unit, NONE)
            return start
        if self.tables.tracks[track].waiting:
            start = begin = self.crew.start
        self.costs.delay(STAFF, self.crew.start - begin, unit, NONE)
        self.crew.assign(driver, begin, self.shown, unit)
        return start

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def run(
        self, index: cython.int, start: cython.int, end: cython.int, seconds: cython.int
    ) -> cython.void:
        """`seconds` is the time that the train needs, which a starting plan may stretch."""
        leg, lists = self.tables.legs + index, self.tables.lists
        unit = self.train.row[0]
        self.train.note(DROVE, start + self.shown, end + self.shown, index, 0)
        origin = self.yard.tracks + leg.origin
        origin.changed, origin.vacated = start, start + 1
        for at in range(leg.first, leg.last_track):
            blocker = self.yard.tracks[lists[at]].ends[0]
            if blocker != NONE:
                trains = self.yard.trains_from(blocker, 1)
                self.costs.charge_on(lists[at], CROSSING, trains, unit, blocker)
        for at in range(leg.first, leg.end):
            lock = self.yard.locks + lists[at]
            # A train needs no headway behind itself; the unit that shows this stays the holder.
            close: cython.bint = lock.until + self.tables.headways[lists[at]] > start
            if not (close and self.train.has(lock.holder)):
                lock.holder = unit
            lock.until = end - self.tables.releases[at]
        if self.book.separates_moves:
            self.keep_others_off(index, start, end)
        if self.train.electric and not leg.electrified:
            self.costs.charge(BARRED, 1, unit, NONE)
        if leg.leave == leg.enter:
            self.train.flip()
        self.costs.totals.moves += 1
        self.costs.spend(self.costs.prices.move + self.costs.prices.second * seconds)
        self.costs.penalise(self.costs.driving_time_penalty * seconds)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def keep_others_off(self, leg: cython.int, start: cython.int, end: cython.int) -> cython.void:
        if self.book.moves_at_once:
            self.yard.take_place(self.book.move_place, self.book.moves_at_once, start, end)
        if self.book.spacing_count == 0:
            return
        first, since = self.book.first_spacing + 2 * leg, max(start, self.yard.floor[0])
        for at in range(first[1], first[2]):
            spacing = self.yard.spacings + self.book.spacings[2 * at]
            if not (spacing.until > since and self.train.has(spacing.holder)):
                spacing.others, spacing.holder = spacing.until, self.train.row[0]
            spacing.until = max(spacing.until, end + self.book.spacings[2 * at + 1])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def turn(self, start: cython.int) -> cython.void:
        if not self.train.may_turn(self.train.track):
            self.costs.charge(BARRED, 1, self.train.row[0], NONE)
        elif self.book.has_prices:
            self.costs.break_rule(self.train.turn_price(self.train.track), self.train.row[0])
        self.costs.spend(self.costs.prices.reversal)
        end = start + self.train.reversal
        self.train.note(TURNED, start, end, self.train.track, 1 - self.train.facing)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def jump(self, step: cython.pointer[Step]) -> cython.void:
        """There is no route, so this is a conflict until a stop on the way is inserted."""
        self.start = self.train.ready
        self.costs.charge(BARRED, 5, self.train.row[0], NONE)
        self.train.note(DROVE, self.start, self.start, NONE, step.destination)
        self.yard.lift(self.train.row, self.train.size)
        self.train.place(step.destination, 0, self.start, self.start, 0)
