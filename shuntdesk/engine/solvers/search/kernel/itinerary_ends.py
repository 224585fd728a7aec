"""How a portion's itinerary may begin with its incoming train, and end with its outgoing one."""

import cython

if not cython.compiled:
    from .bookings import Bookings
    from .core import LEEWAY, NEVER, NONE
    from .itinerary import ItineraryBooking
    from .move_booking import IMPASSABLE, MoveBooking
    from .placement_records import Portion, Stage, TimedRoute
    from .portions import Portions
    from .tables import KernelTables
    from .train_moves import TrainMoveOptions


@cython.final
@cython.cclass
class ItineraryEnds:
    """A train of several portions is split after its first move, and coupled before its last."""

    tables: KernelTables
    portions: Portions
    bookings: Bookings
    moves: MoveBooking
    itineraries: ItineraryBooking
    options: TrainMoveOptions
    # Of the present portion.
    index: cython.int
    portion: cython.pointer[Portion]
    splitting: cython.int  # these four in seconds
    coupling: cython.int
    preparation: cython.int
    reversal: cython.int  # of the outgoing train
    due: cython.int
    goal: cython.int  # the track that it must stand on at the end, or NONE
    cheapest: cython.int  # of its exits
    exit: TimedRoute  # what `price_of_ending` found

    def __init__(self, options: TrainMoveOptions) -> None:
        self.tables, self.options, self.portions = options.tables, options, options.portions
        self.itineraries, self.moves = options.itineraries, options.moves
        self.bookings = options.moves.bookings

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin(self, index: cython.int, bound: cython.int) -> cython.void:
        """Afterwards the consist that is taken is the portion."""
        portion = self.portions.all + index
        self.index, self.portion, self.due = index, portion, self.portions.due(portion.outgoing)
        self.options.find_exits(portion, bound)
        self.cheapest, self.goal = self.options.cheapest_exit, NONE
        self.splitting = self.coupling = self.preparation = 0
        if portion.outgoing != NONE:
            self.measure_outgoing()
        self.options.find_entries(portion, bound - self.cheapest)
        came = self.tables.trains + portion.incoming
        for i in range(came.size):
            split = self.tables.units[self.tables.lists[came.first + i]].split
            self.splitting = max(self.splitting, split)
        self.splitting *= self.portions.member_count[portion.incoming] - 1
        self.itineraries.take_portion(index)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def measure_outgoing(self) -> cython.void:
        train = self.portion.outgoing
        self.itineraries.take_train(train, False)
        self.reversal = self.moves.train.reversal
        for i in range(self.moves.train.size):
            unit = self.tables.units + self.moves.train.row[i]
            if self.portions.is_shared(train):
                self.coupling = max(self.coupling, unit.combine)
            if self.portions.departs(train):
                self.preparation = max(self.preparation, unit.preparation)
        partner = self.portions.placed_member(train)
        if self.portions.departs(train):
            if self.tables.trains[train].track == self.tables.trains[self.portion.incoming].track:
                self.cheapest = 0 if self.may_stay_put() else self.cheapest
        elif not self.tables.trains[train].anywhere:
            self.goal = self.tables.trains[train].track
        elif partner != cython.NULL:
            self.goal = partner.stages[partner.stage_count - 1].track

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def may_stay_put(self) -> cython.bint:
        """Whether nothing in the timetable keeps it from waiting for its departure where it is."""
        came = self.tables.trains + self.portion.incoming
        shared: cython.bint = self.portions.is_shared(self.portion.outgoing)
        return not shared and self.tables.next_reservation(came.track, came.time) >= self.due

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def first_stage(self, at: cython.int, stage: cython.pointer[Stage]) -> cython.bint:
        """After the entry of that index; for the index after the last, where the train comes."""
        portion, came = self.portion, self.tables.trains + self.portion.incoming
        stands: cython.bint = portion.incoming < self.tables.standing_count
        shared: cython.bint = self.portions.is_shared(portion.incoming)
        stage.todo, stage.task, stage.previous = portion.required, NONE, NONE
        stage.depth = stage.spare_stops = stage.flipped = 0
        if at < 4 * self.tables.track_count:
            option = self.options.entries + at
            if option.cost >= IMPASSABLE:
                return False
            self.itineraries.take_train(portion.incoming, True)
            self.move(stage, option.move, at // 4)
            self.itineraries.take_portion(self.index)
            stage.cost, stage.paid_for, stage.spare_stops = option.cost, option.paid_for, 1
            if shared:
                # Only the portion that holds the train's locks could follow it without a headway.
                stage.rank = came.size - portion.first - portion.size if at & 2 else portion.first
                stage.ready += max(self.splitting, self.bookings.separation.longest)
            return True
        if shared and not (stands and self.tables.tracks[came.track].parking):
            return False
        stage.move, stage.track = TimedRoute(cython.NULL, came.time), came.track
        stage.enters, stage.stops, stage.ready = came.time, came.time, came.ready + self.splitting
        stage.side_in, stage.facing, stage.rank = came.side, 1 - came.side, NONE
        stage.cost, stage.paid_for = 0, NONE
        if stands:
            stage.enters = portion.incoming - self.tables.standing_count
            stage.side_in, stage.facing, stage.rank = 1, NONE, portion.first
        stage.deadline = min(
            self.tables.next_reservation(came.track, came.time),
            came.time + self.moves.longest_stay(came.track, True),
        )
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move(
        self, stage: cython.pointer[Stage], move: TimedRoute, track: cython.int
    ) -> cython.void:
        """Make the stage that of the consist after that move."""
        stage.move, stage.track, stage.task, stage.rank = move, track, NONE, NONE
        stage.stops = stage.ready = move.start + self.moves.timing.span(move.route)
        stage.enters = stage.stops - self.moves.last_leg_seconds(move.route)
        stage.side_in, stage.facing = move.route.enter, 1 - move.route.enter
        stage.flipped ^= move.route.flips
        stage.deadline = min(
            self.tables.next_reservation(track, stage.enters),
            stage.stops + self.moves.longest_stay(track, track == self.goal),
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def latest_start(self, stage: cython.pointer[Stage], turning: cython.int) -> cython.int:
        """Of a move that ends the stage, after so many seconds of reversing."""
        if self.tables.tracks[stage.track].waiting:
            return min(stage.deadline, self.due)
        return min(stage.deadline, stage.ready + turning + LEEWAY * (turning > 0))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price_of_ending(
        self, stage: cython.pointer[Stage], either_way: cython.bint, bound: cython.int
    ) -> cython.int:
        """Of staying until the exit, and the exit; IMPASSABLE if that is not below the bound."""
        if not self.portions.departs(self.portion.outgoing):
            return self.price_of_settling(stage, either_way)
        best: cython.int = IMPASSABLE
        goes = self.tables.trains + self.portion.outgoing
        parks: cython.bint = self.tables.tracks[stage.track].parking
        if not parks and (self.coupling or self.preparation) and stage.track != goes.track:
            return IMPASSABLE
        if stage.track == goes.track:
            turning = self.moves.turning(stage.track, stage.facing, goes.side)
            in_time: cython.bint = stage.ready + turning <= goes.ready
            in_time &= (
                goes.ready <= self.latest_start(stage, turning) and goes.time <= stage.deadline
            )
            if in_time and self.may_stay_put() and self.portion.fits & 1:
                self.exit = TimedRoute(cython.NULL, goes.time)
                return self.price_of_last_stay(stage, self.exit, NONE)
            return IMPASSABLE
        for at in range(4):
            option = self.options.exits + 4 * stage.track + at
            if option.cost >= min(best, bound):
                continue
            if not (either_way or self.portion.fits >> (stage.flipped ^ (at >> 1)) & 1):
                continue
            turning = 0
            if self.coupling or stage.facing == 1 - (at & 1):
                turning = self.reversal if self.moves.train.may_turn(stage.track) else IMPASSABLE
            ready = stage.ready + self.coupling + self.preparation + turning
            if ready <= option.move.start <= self.latest_start(stage, turning):
                cost = option.cost + self.price_of_last_stay(stage, option.move, option.paid_for)
                if cost < best:
                    best, self.exit = cost, option.move
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price_of_settling(
        self, stage: cython.pointer[Stage], either_way: cython.bint
    ) -> cython.int:
        track = self.tables.tracks + stage.track
        is_there: cython.bint = stage.track == self.goal or (self.goal == NONE and track.parking)
        in_order: cython.bint = either_way or self.portion.fits >> stage.flipped & 1
        if is_there and in_order and stage.ready + self.coupling <= self.due <= stage.deadline:
            self.exit = TimedRoute(cython.NULL, NEVER)
            return self.price_of_last_stay(stage, self.exit, NONE)
        return IMPASSABLE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price_of_last_stay(
        self, stage: cython.pointer[Stage], exit: TimedRoute, paid_for: cython.int
    ) -> cython.int:
        stay = self.itineraries.stay_of(self.index, stage)
        self.itineraries.end_last_stay(self.portion, cython.address(stay), exit)
        self.bookings.begin(stage.paid_for if paid_for == NONE else paid_for)
        self.bookings.stand(stage.track, cython.address(stay), False)
        return self.bookings.price
