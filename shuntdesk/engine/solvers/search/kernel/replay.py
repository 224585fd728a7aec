"""Playing one step after the other: all times, routes, services and conflicts follow from them."""

import cython

if not cython.compiled:
    from .book_tables import BookTables
    from .core import (
        ARRIVE,
        BARRED,
        CAME,
        DEPART,
        HELD,
        HOLD,
        LATE,
        LEEWAY,
        MOVE,
        NEVER,
        NONE,
        ORDER,
        PINNED,
        SETTLE,
        WENT,
    )
    from .costs import CostAccumulator
    from .driving import MoveReplay
    from .place_rules import PlaceRuleReplay
    from .preparation import PreparationReplay
    from .records import EXEMPT, MEMORY, Step
    from .route_cache import RouteCache
    from .servicing import ServiceReplay
    from .tables import KernelTables
    from .train import ReplayedTrain
    from .under_way import take_over
    from .yard_state import YardState

# A step that goes nowhere costs this share of a move, so that no train is split for nothing.
IDLE_STEP = cython.declare(cython.const[cython.double], 0.3)


@cython.final
@cython.cclass
class StepReplay:
    """Carries out steps on a `YardState`, and charges their conflicts."""

    tables: KernelTables
    yard: YardState
    costs: CostAccumulator
    train: ReplayedTrain
    driving: MoveReplay
    servicing: ServiceReplay
    book: BookTables
    rules: PlaceRuleReplay
    preparation: PreparationReplay
    start: cython.int  # of the last step
    done: cython.int

    def __init__(self, route_cache: RouteCache, costs: CostAccumulator) -> None:
        self.tables, self.costs = route_cache.tables, costs
        self.yard = YardState(self.tables)
        self.train = ReplayedTrain(self.tables, self.yard, costs)
        self.driving, self.servicing = (
            MoveReplay(route_cache, self.train),
            ServiceReplay(self.train),
        )
        self.book, self.rules = self.tables.book, self.driving.rules
        self.preparation = self.driving.preparation

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin(self) -> cython.void:
        self.yard.clear()
        self.costs.train_row = NONE
        for index in range(self.tables.standing_count):
            self.bring(index, 1)
            for i in range(self.train.size):
                self.yard.units[self.train.row[i]].facing = NONE
        take_over(self.yard)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def play(self, step: cython.pointer[Step]) -> cython.bint:
        """False if the step's units do not share a track."""
        last: cython.bint = step.kind in (DEPART, SETTLE)
        self.costs.train_row = self.tables.unit_count + step.train if last else NONE
        self.train.crew.spared = step.spared
        if step.kind == HOLD:
            self.hold(step)
            return True
        if step.kind == ARRIVE:
            self.arrive(step.train)
        if not self.train.form(step):
            return False
        self.driving.shown = 0
        drives: cython.bint = step.destination != NONE and (
            step.destination != self.train.track or self.driving.routing.goes_round(step)
        )
        if self.book.preparation_skills != NONE:
            if step.kind == DEPART and drives:
                self.preparation.attend(NONE, NONE)
            elif step.kind == MOVE and not drives and step.serve and self.is_serviced():
                self.preparation.attend(step.want, step.worker)
        if drives:
            self.driving.drive(step)
            self.start = self.driving.start
        else:
            self.stay(step)
        if step.kind == DEPART:
            self.depart(step.train)
        else:
            self.servicing.serve(step, not drives)
        if step.kind == SETTLE:
            self.settle(step.train)
        if step.kind == ARRIVE or step.kind == DEPART:
            self.yard.floor[0] = max(self.yard.floor[0], self.start - MEMORY)
        self.done = self.train.ready
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_serviced(self) -> cython.bint:
        todo: cython.longlong = 0
        for i in range(self.train.size):
            unit = self.train.row[i]
            todo |= self.yard.units[unit].todo & self.tables.units[unit].required
        return todo == 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def stay(self, step: cython.pointer[Step]) -> cython.void:
        self.start = max(self.train.ready, step.want)
        if step.kind == DEPART:
            self.start = self.tables.trains[step.train].time
        if step.at != NONE or (step.pinned and step.destination != NONE and step.leg != NONE):
            self.costs.charge(PINNED, 1, self.train.row[0], NONE)
        if step.kind == MOVE and not step.original:
            self.costs.spend(IDLE_STEP * self.costs.prices.move)
            self.costs.penalise(self.costs.idle_step_penalty)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def bring(self, index: cython.int, side: cython.int) -> cython.void:
        data = self.tables.trains + index
        self.train.size, self.costs.time = data.size, data.time
        for i in range(data.size):
            unit = self.tables.lists[data.first + i]
            self.train.row[i] = unit
            self.yard.units[unit].todo = self.tables.units[unit].tasks
            self.yard.units[unit].rank, self.yard.units[unit].prepared = NONE, 0
            self.yard.units[unit].released = EXEMPT if index < self.tables.standing_count else 0
        margin = (
            self.rules.enter(data.track, data.time) if index >= self.tables.standing_count else 0
        )
        self.train.place(data.track, side, data.time, data.time, margin)
        self.train.rest(data.ready)
        for i in range(data.size):
            self.yard.units[self.train.row[i]].shunted = False
            self.yard.units[self.train.row[i]].turn_from = data.ready
        self.mark_timetabled()
        self.train.note(CAME, data.time, data.time, index, 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def mark_timetabled(self) -> cython.void:
        """The train stands where the timetable has it, which some limits on stays allow."""
        for i in range(self.train.size if self.tables.tracks[self.train.track].limits_stays else 0):
            self.yard.units[self.train.row[i]].timetabled = True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def arrive(self, index: cython.int) -> cython.void:
        data = self.tables.trains + index
        here, lock = self.yard.tracks + data.track, self.yard.locks + data.track
        free = max(here.changed, here.vacated, lock.until, self.yard.floor[0])
        self.costs.delay(HELD, free - data.time, self.tables.lists[data.first], lock.holder)
        if free > data.time:
            here.vacated, lock.until = min(here.vacated, data.time), min(lock.until, data.time)
        self.bring(index, data.side)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def depart(self, index: cython.int) -> cython.void:
        data = self.tables.trains + index
        here, unit = self.yard.tracks + data.track, self.train.row[0]
        self.costs.time = data.time
        if self.book.preparation_skills != NONE and self.preparation.has_moved():
            self.preparation.attend(NONE, NONE)
        ready = self.train.ready
        if (
            self.train.reversal
            and self.train.facing == 1 - data.side
            and not self.turns_in_dwell(index)
        ):
            ready = self.turn_to_depart(index)
        elif self.book.longest_preparation:
            self.preparation.idle_until(data.time)
        if self.book.longest_preparation:
            self.preparation.charge_if_lacking()
        if self.book.has_stay_limits:
            self.rules.end_stay(data.time, True)
        if not self.tables.tracks[data.track].waiting:
            leeway: cython.int = LEEWAY * (ready > self.train.ready)
            self.costs.delay(HELD, data.ready - ready - leeway, unit, NONE)
        free = max(here.changed, here.vacated, self.train.hold, self.yard.floor[0])
        self.costs.delay(LATE, max(ready - data.ready, free - data.time), unit, NONE)
        self.costs.delay(HELD, data.time - self.train.reserved_from, unit, NONE)
        if here.left > index and self.tables.trains[here.left].time == data.time:
            # A plan does not name its trains: those of one second leave in the timetable's order.
            self.costs.charge(ORDER, 1, unit, NONE)
        here.left = index
        self.check_composition(index)
        for i in range(self.train.size):
            released = self.yard.units[self.train.row[i]].released
            if released == NEVER:
                self.costs.charge(BARRED, 1, self.train.row[i], NONE)
            elif released > 0:
                self.costs.delay(LATE, released - data.time, self.train.row[i], NONE)
            self.servicing.count_undone(self.train.row[i])
        time = max(data.time, ready + self.driving.shown)
        self.train.note(WENT, time, time, index, 0)
        self.train.leave(data.side, data.time)
        here.vacated = min(here.vacated, data.time)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def turn_to_depart(self, index: cython.int) -> cython.int:
        """Gives when the train could be ready.

        It turns at the last moment, unless it needs the time after that for its preparation, or has
        to catch a driver.
        """
        data, track = self.tables.trains + index, self.tables.tracks + self.train.track
        ready, reversal, shown = self.train.ready, self.train.reversal, self.driving.shown
        start = max(ready, data.ready - reversal - shown)
        if self.book.longest_preparation and track.parking and self.preparation.lacking():
            start = ready
        if self.book.turns_need_a_driver:
            start = self.driving.staff_turn(ready if track.waiting else start)
            ready = start if track.waiting else ready
        self.driving.turn(start + shown)
        if self.book.longest_preparation:
            self.preparation.idle_until(start)
            self.preparation.count_spell(data.time - start - reversal)
        return ready + reversal

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def turns_in_dwell(self, index: cython.int) -> cython.bint:
        """On a turn too short for a Reverse, the driver changes ends while passengers board."""
        data = self.tables.trains + index
        turned = self.train.ready + self.train.reversal
        if self.book.turns_need_a_reverse or turned <= data.ready:
            return False
        if self.train.turns_early:
            turned = self.train.turn_from + self.train.reversal
        elif self.yard.units[self.train.row[0]].shunted:
            return False
        return turned <= data.time and self.train.may_turn(data.track)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def check_composition(self, index: cython.int) -> cython.void:
        if self.train.is_in_wrong_order(index, False):
            self.costs.charge(ORDER, 1.5, self.train.row[0], self.train.row[self.train.size - 1])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def settle(self, index: cython.int) -> cython.void:
        """The train stays to the end; those that do must stand in the order asked."""
        self.check_composition(index)
        if not self.tables.trains[index].anywhere:
            self.mark_timetabled()
        rank = self.tables.trains[index].rank
        if rank == NONE:
            return
        for side in range(2):
            other = self.train.neighbour(side)
            while other != NONE:
                state = self.yard.units + other
                wrong: cython.bint = state.rank < rank if side else state.rank > rank
                if wrong and state.rank != NONE and not state.coupled:
                    self.costs.charge(ORDER, 1, self.train.row[0], other)
                other = state.beside[side]
        for i in range(self.train.size):
            self.yard.units[self.train.row[i]].rank = rank

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def hold(self, step: cython.pointer[Step]) -> cython.void:
        """A pin has the unit on `origin` from `want` to `at`."""
        unit = step.units[0]
        state = self.yard.units + unit
        if state.track != step.origin:
            self.costs.charge(PINNED, 3, unit, NONE)
        if step.want != NONE:
            self.costs.delay(PINNED, max(state.since, self.yard.floor[0]) - step.want, unit, NONE)
        state.hold = max(state.hold, step.at)
        self.start = state.ready if step.want == NONE else step.want
        self.done = max(self.start, step.at)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def finish(self) -> cython.void:
        """The conflicts of the trains that are left."""
        horizon, self.costs.train_row = self.tables.horizon, NONE
        for track in range(self.tables.track_count):
            unit, self.train.track, self.train.size = self.yard.tracks[track].ends[0], track, 0
            while unit != NONE:
                state = self.yard.units + unit
                self.servicing.count_undone(unit)
                self.train.row[self.train.size] = unit
                self.train.size += 1
                if not state.coupled:
                    self.costs.delay(LATE, state.ready - horizon, unit, NONE)
                    if not self.tables.tracks[track].waiting:
                        self.costs.delay(HELD, horizon - state.ready, unit, NONE)
                    self.rules.end_stay(horizon, False)
                    self.train.size = 0
                self.costs.delay(HELD, horizon - state.reserved_from, unit, NONE)
                unit = state.beside[1]
