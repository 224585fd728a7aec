"""A portion's itinerary as bookings: its stays and services, and the moves of its trains."""

import cython

if not cython.compiled:
    from .bookings import ADDING, REMOVING, Bookings
    from .core import NONE
    from .move_booking import MoveBooking
    from .placement_records import Portion, Stage, StayBooking, TimedRoute
    from .portions import Portions
    from .tables import KernelTables


@cython.final
@cython.cclass
class ItineraryBooking:
    """Prices, adds and removes all that an itinerary holds, so that the three cannot differ."""

    tables: KernelTables
    portions: Portions
    bookings: Bookings
    moves: MoveBooking

    def __init__(self, portions: Portions, moves: MoveBooking) -> None:
        self.tables, self.portions = portions.tables, portions
        self.moves, self.bookings = moves, moves.bookings

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_portion(self, index: cython.int) -> cython.void:
        self.moves.take(index, self.portions.all[index].units, self.portions.all[index].size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_train(self, train: cython.int, comes: cython.bint) -> cython.void:
        row = self.portions.seating.seated + train * self.tables.longest_train
        if comes:
            row = self.tables.lists + self.tables.trains[train].first
        self.moves.take(self.portions.count + train, row, self.tables.trains[train].size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def platform_stay(self, train: cython.int) -> StayBooking:
        """Of the train that has been taken, with one end left for its move to fill in."""
        data, stay = self.tables.trains + train, cython.declare(StayBooking)
        stay.owner, stay.type = self.moves.owner, self.tables.units[self.moves.train.row[0]].type
        stay.enters = stay.stops = stay.leaves = data.time
        stay.side_in = stay.side_out = data.side
        stay.length = stay.entering_length = self.moves.train.length
        stay.rank = stay.outgoing = stay.exit_rank = NONE
        return stay

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def stay_of(self, index: cython.int, stage: cython.pointer[Stage]) -> StayBooking:
        """Until the stage is over, and with no way out yet."""
        portion, stay = self.portions.all + index, cython.declare(StayBooking)
        stay.owner, stay.type = index, self.tables.units[portion.units[0]].type
        stay.enters, stay.stops, stay.leaves = stage.enters, stage.stops, stage.ready
        stay.side_in, stay.side_out = stage.side_in, NONE
        stay.length = stay.entering_length = portion.length
        stay.rank, stay.outgoing, stay.exit_rank = stage.rank, NONE, NONE
        if stage.rank != NONE:
            came = self.tables.trains + portion.incoming
            stay.entering_length = self.bookings.on[stage.track].gap * (
                self.portions.member_count[portion.incoming] - 1
            )
            for i in range(came.size):
                stay.entering_length += self.tables.units[self.tables.lists[came.first + i]].length
        return stay

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def end_last_stay(
        self, portion: cython.pointer[Portion], stay: cython.pointer[StayBooking], exit: TimedRoute
    ) -> cython.void:
        train, slot = portion.outgoing, portion.slot
        stay.leaves, stay.side_out, stay.outgoing = self.tables.horizon + 1, NONE, train
        if train == NONE:
            return
        data = self.tables.trains + train
        if exit.route != cython.NULL:
            stay.leaves, stay.side_out = exit.start, exit.route.leave
            slot = data.size - portion.size - slot if exit.route.flips else slot
        elif self.portions.departs(train):
            stay.leaves, stay.side_out = data.time, data.side
        stay.exit_rank = slot if self.portions.is_mixed(train) else 0
        if not self.portions.departs(train):
            rank = min(data.rank, 1 << 16) * self.tables.longest_train
            stay.exit_rank = NONE if data.rank == NONE else rank + stay.exit_rank

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def serve(
        self, index: cython.int, stage: cython.pointer[Stage], start: cython.int, end: cython.int
    ) -> cython.void:
        """The stage's place at its facility, and the track's own if it serves one at a time."""
        stay = cython.declare(StayBooking)
        stay.owner, stay.enters, stay.stops, stay.leaves = index, start, start, end - 1
        stay.side_in = stay.side_out = stay.type = NONE
        stay.rank = stay.outgoing = stay.exit_rank = NONE
        stay.length = stay.entering_length = 0
        self.bookings.stand(self.tables.track_count + stage.place, cython.address(stay), True)
        own = self.tables.book.task_place[stage.track * self.tables.task_count + stage.task]
        if own != NONE:
            self.bookings.stand(self.tables.track_count + own, cython.address(stay), True)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def go_through(self, index: cython.int) -> cython.void:
        """In the bookings' present mode. A train's move is left alone while a partner has it."""
        portion = self.portions.all + index
        entry, exit = portion.stages[0].move, portion.exit
        stay = cython.declare(StayBooking)
        if entry.route != cython.NULL and not self.portions.placed_member(portion.incoming):
            self.take_train(portion.incoming, True)
            stay = self.platform_stay(portion.incoming)
            stay.leaves, stay.side_out = entry.start, entry.route.leave
            platform = self.tables.trains[portion.incoming].track
            self.bookings.stand(platform, cython.address(stay), False)
            self.moves.drive(entry.route, entry.start)
        if exit.route != cython.NULL and not self.portions.placed_member(portion.outgoing):
            self.take_train(portion.outgoing, False)
            stay = self.platform_stay(portion.outgoing)
            stay.stops, stay.side_in = (
                exit.start + self.moves.timing.span(exit.route),
                exit.route.enter,
            )
            stay.enters = stay.stops - self.moves.last_leg_seconds(exit.route)
            platform = self.tables.trains[portion.outgoing].track
            self.bookings.stand(platform, cython.address(stay), False)
            self.moves.drive(exit.route, exit.start)
        self.take_portion(index)
        for at in range(portion.stage_count):
            stage = portion.stages + at
            if stage.task != NONE:
                self.serve(index, stage, stage.served_from, stage.ready)
            stay = self.stay_of(index, stage)
            if at == portion.stage_count - 1:
                self.end_last_stay(portion, cython.address(stay), exit)
                self.bookings.stand(stage.track, cython.address(stay), False)
            elif stage[1].task == NONE:
                stay.leaves, stay.side_out = stage[1].move.start, stage[1].move.route.leave
                self.bookings.stand(stage.track, cython.address(stay), False)
                self.moves.drive(stage[1].move.route, stage[1].move.start)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add(self, index: cython.int) -> cython.void:
        self.bookings.mode = ADDING
        self.go_through(index)
        self.portions.all[index].is_placed = True
        self.weigh_trains(index, 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def remove(self, index: cython.int) -> cython.void:
        """The portion keeps its itinerary, so that `add` can put it back."""
        self.portions.all[index].is_placed = False
        self.bookings.mode = REMOVING
        self.go_through(index)
        self.weigh_trains(index, -1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def weigh_trains(self, index: cython.int, sign: cython.int) -> cython.void:
        """To collide with a train is to collide with all its portions."""
        portion, weights = self.portions.all + index, self.bookings.weights
        weights[self.portions.count + portion.incoming] += sign * weights[index]
        if portion.outgoing != NONE:
            weights[self.portions.count + portion.outgoing] += sign * weights[index]
