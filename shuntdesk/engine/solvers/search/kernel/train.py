"""The train of the step that is replayed: splitting, combining and placing it."""

import cython

if not cython.compiled:
    from .book_tables import BookTables
    from .core import BARRED, CROSSING, JOINED, LENGTH, MOVE, NEVER, NONE, OPEN, ORDER, PARTED
    from .costs import CostAccumulator, size_of_overfill
    from .records import EXEMPT, FORBIDDEN, Buffer, Route, Step, allocate
    from .staff import StaffAssignment
    from .tables import KernelTables
    from .yard_state import YardState


@cython.final
@cython.cclass
class ReplayedTrain:
    """The units of the present step as one train, with its length, times and direction."""

    memory: list[Buffer]
    tables: KernelTables
    book: BookTables
    yard: YardState
    costs: CostAccumulator
    crew: StaffAssignment
    marks: cython.p_longlong  # a unit is in the train if it has the present `mark`
    mark: cython.longlong
    row: cython.p_int  # its units from the A side
    spare: cython.p_int
    size: cython.int
    track: cython.int
    ready: cython.int
    turn_from: cython.int  # since when its driver can change ends
    turns_early: cython.bint  # whether the step lets that begin before it is ready
    hold: cython.int
    reserved_from: cython.int
    facing: cython.int
    zone: cython.int  # the yard or platform where it last stopped in this step, or NONE
    length: cython.int
    reversal: cython.int  # seconds
    electric: cython.bint
    has_banned_tracks: cython.bint

    def __init__(self, tables: KernelTables, yard: YardState, costs: CostAccumulator) -> None:
        self.memory, self.tables, self.yard, self.costs = [], tables, yard, costs
        self.book, self.crew = tables.book, StaffAssignment(yard, costs)
        self.marks = cython.cast(
            cython.pointer[cython.longlong],
            allocate(self.memory, tables.unit_count, cython.sizeof(cython.longlong)),
        )
        self.row = cython.cast(
            cython.pointer[cython.int],
            allocate(self.memory, tables.longest_train, cython.sizeof(cython.int)),
        )
        self.spare = cython.cast(
            cython.pointer[cython.int],
            allocate(self.memory, tables.longest_train, cython.sizeof(cython.int)),
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def has(self, unit: cython.int) -> cython.bint:
        return unit != NONE and self.marks[unit] == self.mark

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def form(self, step: cython.pointer[Step]) -> cython.bint:
        """Split and combine until the step's units are one train. False: they share no track."""
        units = self.yard.units
        self.mark += 1
        self.turns_early = step.turns_early and not self.book.turns_need_a_reverse
        self.size, self.track = step.size, units[step.units[0]].track
        for i in range(step.size):
            self.marks[step.units[i]] = self.mark
            if units[step.units[i]].track != self.track:
                return False
        found: cython.int = 0
        pieces: cython.int = 0
        gaps: cython.int = 0
        in_between, before = NONE, NONE
        unit = self.yard.tracks[self.track].ends[0] if step.size > 1 else step.units[0]
        while found < step.size:
            if self.marks[unit] == self.mark:
                before = units[unit].beside[0]
                joined: cython.bint = before != NONE and units[before].coupled
                if (joined and not self.has(before)) or (
                    units[unit].coupled and not self.has(units[unit].beside[1])
                ):
                    self.split(unit, step)
                pieces += before == NONE or not units[before].coupled
                self.row[found] = unit
                found += 1
            elif found:
                gaps += self.has(units[unit].beside[0]) or not units[units[unit].beside[0]].coupled
                in_between = unit
            unit = units[unit].beside[1]
        self.measure()
        self.costs.time = self.ready
        if gaps:
            self.costs.charge_on(self.track, CROSSING, gaps, self.row[0], in_between)
            self.yard.lift(self.row, self.size)
            self.yard.put(self.row, self.size, self.track, 0)
        if pieces > 1:
            self.combine(step)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def measure(self) -> cython.void:
        ready: cython.int = self.yard.floor[0] if self.tables.tracks[self.track].parking else 0
        base: cython.int = 0
        self.turn_from = ready if ready else -NEVER  # in a replan it may be before the start
        self.hold = self.length = self.reversal = 0
        self.electric = self.has_banned_tracks = False
        self.reserved_from, self.facing = NEVER, self.yard.units[self.row[0]].facing
        for i in range(self.size):
            state, data = self.yard.units + self.row[i], self.tables.units + self.row[i]
            ready, self.hold = max(ready, state.ready), max(self.hold, state.hold)
            self.turn_from = max(self.turn_from, min(state.turn_from, state.ready))
            self.reserved_from = min(self.reserved_from, state.reserved_from)
            if state.facing != self.facing:
                self.facing = NONE
            self.length += data.length
            self.reversal += data.walk
            base = max(base, data.reversal)
            self.electric |= data.electric
            self.has_banned_tracks |= data.has_banned_tracks
        self.ready, self.zone = ready, self.tables.tracks[self.track].zone
        self.reversal += base

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def split(self, unit: cython.int, step: cython.pointer[Step]) -> cython.void:
        """Part the members from the others in this unit's train."""
        units = self.yard.units
        while units[unit].beside[0] != NONE and units[units[unit].beside[0]].coupled:
            unit = units[unit].beside[0]
        start = max(units[unit].ready, self.yard.floor[0])
        size: cython.int = 0
        seconds: cython.int = 0
        while True:
            self.spare[size] = unit
            size += 1
            seconds = max(seconds, self.tables.units[unit].split)
            if not units[unit].coupled:
                break
            unit = units[unit].beside[1]
        if self.book.room_place[self.track] != NONE:
            start = max(start, self.yard.places[self.book.room_place[self.track]])
        if self.book.split_skills != NONE:
            start = self.attend(self.book.split_skills, step, start, seconds, unit)
        for i in range(size):
            units[self.spare[i]].ready, units[self.spare[i]].prepared = start + seconds, 0
            units[self.spare[i]].turn_from = start + seconds
            if i and self.has(self.spare[i]) != self.has(self.spare[i - 1]):
                units[self.spare[i - 1]].coupled = False
                self.costs.note(PARTED, start, start + seconds, self.track, i, self.spare, size)
        if not self.tables.tracks[self.track].parking:
            self.costs.charge(BARRED, 1, unit, NONE)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def combine(self, step: cython.pointer[Step]) -> cython.void:
        seconds: cython.int = 0
        first = self.tables.units + self.row[0]
        rule = self.book.facing_rules[self.track]
        if rule < self.book.facing_rules[self.track + 1] and self.faces_both_ways():
            self.costs.break_rule(self.book.rules[rule].price, self.row[0])
        for i in range(self.size):
            seconds = max(seconds, self.tables.units[self.row[i]].combine)
            if self.tables.units[self.row[i]].family != first.family:
                self.costs.charge(ORDER, 1, self.row[i], self.row[0])
            state = self.yard.units + self.row[i]
            state.coupled, state.facing, state.prepared = i < self.size - 1, self.facing, 0
        if not self.tables.tracks[self.track].parking:
            self.costs.charge(BARRED, 1, self.row[0], NONE)
        skills = self.book.combine_skills
        if skills != NONE:
            self.ready = self.attend(skills, step, self.ready, seconds, self.row[0])
        if self.book.room_place[self.track] != NONE:
            apart = self.yard.places + self.book.room_place[self.track] + 1
            apart[0] = max(apart[0], self.ready + 1)
        self.note(JOINED, self.ready, self.ready + seconds, self.track, 0)
        self.rest(self.ready + seconds)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def faces_both_ways(self) -> cython.bint:
        sides: cython.int = 0
        for i in range(self.size):
            if self.yard.units[self.row[i]].facing != NONE:
                sides |= 1 << self.yard.units[self.row[i]].facing
        return sides == 3

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def attend(
        self,
        skills: cython.int,
        step: cython.pointer[Step],
        time: cython.int,
        seconds: cython.int,
        unit: cython.int,
    ) -> cython.int:
        """A step that only splits or couples may say when, and by whom."""
        if step.kind == MOVE and step.destination == NONE and step.serve == 0:
            time = max(time, step.want)
            return self.crew.attend(skills, step.worker, self.track, time, seconds, unit)
        return self.crew.attend(skills, NONE, self.track, time, seconds, unit)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rest(self, time: cython.int) -> cython.void:
        self.ready = time
        for i in range(self.size):
            self.yard.units[self.row[i]].ready = time

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def neighbour(self, side: cython.int) -> cython.int:
        return self.yard.units[self.row[self.size - 1 if side else 0]].beside[side]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def flip(self) -> cython.void:
        for i in range(self.size // 2):
            last = self.size - 1 - i
            self.row[i], self.row[last] = self.row[last], self.row[i]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def place(
        self,
        track: cython.int,
        side: cython.int,
        start: cython.int,
        end: cython.int,
        margin: cython.int,
    ) -> cython.void:
        """It takes its place at `start`, entering by `side`, and stands still from `end`.

        The `margin` is the length that the track must have to spare.
        """
        here = self.yard.tracks + track
        inner = here.ends[side]
        self.yard.put(self.row, self.size, track, side)
        self.track, self.ready, self.turn_from, self.facing = track, end, end, 1 - side
        self.reserved_from, here.changed = self.tables.next_reservation(track, start), start
        counted_from = end if self.tables.tracks[track].limits_stays else 0
        for i in range(self.size):
            state = self.yard.units + self.row[i]
            state.since = state.ready = state.turn_from = end
            state.shunted, state.timetabled = True, False
            state.counted_from = counted_from
            state.facing, state.reserved_from, state.hold = self.facing, self.reserved_from, 0
        self.overfill(here.used + margin - self.tables.tracks[track].length, inner)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def overfill(self, excess: cython.int, other: cython.int) -> cython.void:
        if excess > 0:
            self.costs.charge_on(self.track, LENGTH, size_of_overfill(excess), self.row[0], other)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def leave(self, side: cython.int, time: cython.int) -> cython.void:
        blocker = self.neighbour(side)
        if blocker != NONE:
            trains = self.yard.trains_from(blocker, side)
            self.costs.charge_on(self.track, CROSSING, trains, self.row[0], blocker)
        self.yard.lift(self.row, self.size)
        self.yard.tracks[self.track].changed = time

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_in_wrong_order(self, train: cython.int, flipped: cython.bint) -> cython.bint:
        """Whether its units are in another order than the timetable asks."""
        slots = self.tables.lists + self.tables.trains[train].first
        for i in range(self.size):
            unit = self.row[self.size - 1 - i if flipped else i]
            # A slot holds a type, or else the complement of the very unit.
            if slots[i] != self.tables.units[unit].type and slots[i] != ~unit:
                return True
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def released(self) -> cython.int:
        """When all its units have had their minimum time in the yard where it stands."""
        time: cython.int = 0
        for i in range(self.size if self.zone >= 0 else 0):
            if self.yard.units[self.row[i]].released != NEVER:
                time = max(time, self.yard.units[self.row[i]].released)
        return time

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def count_yard_time(
        self, track: cython.int, time: cython.int, stays: cython.bint
    ) -> cython.void:
        """It has come to a track outside its zone. One stay that is long enough will do."""
        data = self.tables.tracks + track
        for i in range(self.size):
            state = self.yard.units + self.row[i]
            if state.released == EXEMPT or (data.zone < 0 and state.released in (0, NEVER)):
                continue
            if 0 < state.released < NEVER or data.minimum_time == 0:
                state.released = EXEMPT  # if it left too soon, that has been charged
            else:
                state.released = max(time + data.minimum_time, 1) if stays else NEVER

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin_yard_time(self, track: cython.int, time: cython.int) -> cython.void:
        """It stays in the yard where it has so far only reversed."""
        for i in range(self.size):
            state = self.yard.units + self.row[i]
            if state.released == NEVER:
                state.released = max(time + self.tables.tracks[track].minimum_time, 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def turning(self, side: cython.int) -> cython.int:
        """The seconds that it needs before it can leave by this side."""
        if self.facing != 1 - side:
            return 0
        data = self.tables.tracks + self.track
        if not (self.turns_early and data.reversal):
            return self.reversal
        if data.limits_turns and self.turn_price(self.track) > 0:
            return self.reversal
        left: cython.int = max(self.turn_from + self.reversal - self.ready, 0)
        return left if left == 0 or data.waiting else self.reversal

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reversing(self, side: cython.int, start: cython.int) -> cython.int:
        """The seconds of its Reverse before it sets off. It gets one wherever there is time."""
        if self.facing != 1 - side:
            return 0
        is_early: cython.bint = self.turning(side) < self.reversal > start - self.ready
        return 0 if is_early else self.reversal

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def may_turn(self, track: cython.int) -> cython.bint:
        data = self.tables.tracks + track
        return data.reversal and not (data.limits_turns and self.turn_price(track) >= FORBIDDEN)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def turn_price(self, track: cython.int) -> cython.double:
        return self.book.turn_price(track, self.row, self.size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def delay_on(self, leg: cython.int) -> cython.int:
        """The seconds that it needs more than the quickest train."""
        if not self.book.has_paces:
            return 0
        most: cython.int = 0
        for i in range(self.size):
            pace = self.tables.units[self.row[i]].pace
            most = max(most, self.book.leg_seconds[pace * self.book.leg_count + leg])
        return most - self.tables.legs[leg].seconds

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def driving_time(self, route: cython.pointer[Route]) -> cython.int:
        """Without the reversals between its legs."""
        seconds = route.seconds
        for i in range(route.count if self.book.has_paces else 0):
            seconds += self.delay_on(route.legs[i])
        return seconds

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def ban_on(self, track: cython.int) -> cython.int:
        """OPEN, BUT_FOR_LAST_MOVE or CLOSED."""
        ban: cython.int = OPEN
        for i in range(self.size if self.has_banned_tracks else 0):
            ban = max(ban, self.tables.forbidden[self.row[i] * self.tables.track_count + track])
        return ban

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def driver(self, step: cython.pointer[Step]) -> cython.int:
        """Who must drive it: a unit's pinned driver, the step's own, or NONE for anyone."""
        for i in range(self.size):
            if self.tables.units[self.row[i]].driver != NONE:
                return self.tables.units[self.row[i]].driver
        return step.worker

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def note(
        self,
        event: cython.int,
        start: cython.int,
        end: cython.int,
        what: cython.int,
        detail: cython.int,
    ) -> cython.void:
        if self.costs.tracing:
            self.costs.note(event, start, end, what, detail, self.row, self.size)
