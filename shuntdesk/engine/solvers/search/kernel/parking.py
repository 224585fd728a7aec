"""Changes to where trains stop: another track, another yard, a further move or one fewer."""

import cython

if not cython.compiled:
    from .core import ARRIVE, DEPART, FIXED_LEG, MOVE, NEVER, NONE, SETTLE
    from .move_target import TargetedChanges
    from .records import Stay, Step, bit
    from .sequence import carries, overlap, send_to, update_bloom
    from .step_repair import is_free

# A train that leaves again within so many seconds may do without parking.
SHORT_TURN = cython.declare(cython.const[cython.int], 900)
# A guess at the seconds of a move that has not been replayed.
USUAL_MOVE = cython.declare(cython.const[cython.int], 400)


@cython.final
@cython.cclass
class ParkingChanges(TargetedChanges):
    """The RETARGET, RELOCATE, INSERT and DELETE changes."""

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def retarget(self) -> cython.void:
        position = self.target.free_step()
        if position == NONE:
            return
        step, origin = self.sequence.draft[position], self.target.origin_of(position)
        following = self.sequence.after(self.target.unit, position)
        track = self.target.pick_track(step, self.target.stay(origin, position, following))
        if self.random.chance(8):
            # Straight to where it goes next, or not away at all.
            track = origin
            if following < self.sequence.size and self.random.chance(70):
                track = self.sequence.draft[following].destination
            may_wait: cython.bint = track == NONE or self.tables.tracks[track].waiting
            if not (may_wait or self.turns_straight_back(position, following, track)):
                return
            if track == origin and self.split_on_arrival(position, following):
                return
        if track != NONE and track != step.destination:
            self.repair.retarget(position, track, 0)
            self.vary_sides(self.sequence.edit(position))
            if self.tables.book.has_stay_limits:
                self.go_on_if_limited(self.sequence.draft[position], position)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def split_on_arrival(self, position: cython.int, following: cython.int) -> cython.bint:
        """The units of the following step stay where they arrive, and the others go on alone.

        Made as two changes, the first would leave those others in the way of every later train.
        """
        step = self.sequence.draft[position]
        if step.kind != ARRIVE or following >= self.sequence.size:
            return False
        origin, staying = self.tables.trains[step.train].track, self.sequence.draft[following]
        if step.destination in (NONE, origin) or not self.tables.tracks[origin].parking:
            return False
        if overlap(step, staying) == step.size:
            return False
        move = self.sequence.new_move(step, step.destination)
        move.size = 0
        for i in range(step.size):
            if not carries(staying, step.units[i]):
                move.units[move.size] = step.units[i]
                move.size += 1
        update_bloom(move)
        # They go at once, or when the units in their way have gone.
        latest = self.sequence.train_after(move, position)
        leave_first: cython.bint = latest < following or self.random.chance(60)
        self.repair.place((position if leave_first else following) + 1, move)
        self.repair.retarget(position, origin, 0)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def turns_straight_back(
        self, position: cython.int, following: cython.int, track: cython.int
    ) -> cython.bint:
        """Whether the steps are an arrival on the track and a departure from it soon after."""
        if following >= self.sequence.size:
            return False
        comes, goes = self.sequence.draft[position], self.sequence.draft[following]
        if comes.kind != ARRIVE or goes.kind != DEPART or goes.destination != track:
            return False
        came, due = self.tables.trains + comes.train, self.tables.trains + goes.train
        soon: cython.bint = due.ready - came.ready <= SHORT_TURN
        return came.track == track and (soon or self.tables.long_routes)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def relocate(self) -> cython.void:
        """All the unit's stays go to another yard, each to a track that serves it as well."""
        position = self.target.free_step()
        if position == NONE or self.sequence.draft[position].destination == NONE:
            return
        here = self.tables.tracks[self.sequence.draft[position].destination].area
        self.target.area = self.tables.tracks[self.random.below(self.tables.track_count)].area
        if (
            self.target.area == here
            or self.target.area == NONE
            or not self.random.chance(10 * self.target.other_yard)
        ):
            self.target.area = here
            self.retarget()
            return
        arrival = self.sequence.arrival(self.target.unit, position + 1)
        position = self.sequence.after(self.target.unit, max(arrival, 0) - 1)
        while position < self.sequence.draft_size and not self.sequence.invalid:
            step = self.sequence.draft[position]
            if is_free(step) and step.destination != NONE:
                old = self.tables.tracks + step.destination
                if old.area != self.target.area:
                    self.target.wanted = old.offers & self.tables.units[self.target.unit].tasks
                    until = self.sequence.after(self.target.unit, position)
                    stay = Stay(self.target.origin_of(position), NONE, position, until)
                    track = self.target.pick_track(step, stay)
                    if track != NONE:
                        step = self.sequence.edit(position)
                        send_to(step, track)
                        step.want = NONE
            position = self.sequence.after(self.target.unit, position)
        self.repair.follow_edits(self.target.unit)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def vary_sides(self, step: cython.pointer[Step]) -> cython.void:
        if not step.pinned & FIXED_LEG and self.random.chance(22):
            step.enter = self.random.below(2)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def insert(self) -> cython.void:
        previous = self.target.position
        if previous >= 0 and self.sequence.draft[previous].kind in (DEPART, SETTLE):
            previous = self.sequence.before(self.target.unit, previous)
        move = self.new_move(previous)
        following = self.sequence.train_after(move, previous)
        origin = self.sequence.track_of(self.target.unit, previous + 1)
        position = self.repair.slot(previous, following)
        if (
            previous < self.target.conflict_position <= following
            and self.target.wanted == 0
            and self.random.chance(60)
        ):
            position = max(
                previous + 1, self.target.conflict_position + 1 - self.random.distance(8)
            )
        roll = self.random.below(100)
        comes_first: cython.bint = (
            roll >= 52 and previous >= 0 and is_free(self.sequence.draft[previous])
        )
        if comes_first:
            stay = Stay(origin, self.target.origin_of(previous), previous, position)
        else:
            stay = self.target.stay(origin, position, following)
        track = self.target.pick_track(move, stay)
        if roll < 4:
            track = NONE  # it is split off, or serviced, where it stands
        elif track == NONE:
            return
        if comes_first:
            # The new stop comes first, and then the old one.
            if self.sequence.draft[previous].size != move.size:
                return
            step = self.sequence.edit(previous)
            send_to(step, track)
            move.destination = origin
            if track != NONE and self.target.limits_stay(step, track) and self.random.chance(80):
                position = self.slot_when_done(previous, following, self.guess_done(step))
            self.repair.place(position, move)
            self.repair.follow_train(step, previous, True, 1)
            return
        move.destination = track
        self.vary_sides(move)
        self.repair.place(position, move)
        limited: cython.bint = track != NONE and self.target.limits_stay(move, track)
        if (roll >= 42 and track != NONE) or (limited and self.random.chance(70)):
            # There and back, or on to a third track.
            onward = self.sequence.new_move(move, origin)
            if self.random.chance(50):
                self.target.wanted = 0
                onward.destination = self.target.pick_track(
                    move, Stay(track, NONE, position, following)
                )
            if limited:
                position = self.slot_when_done(position, following + 1, self.guess_done(move))
            else:
                position = self.repair.slot(position, following + 1)
            self.repair.place(position, onward)
            move = onward
        if not self.sequence.invalid:
            self.repair.follow_train(move, position, self.random.chance(75), 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def go_on_if_limited(self, step: cython.pointer[Step], position: cython.int) -> cython.void:
        """A train that has been sent where it may not stay for long mostly gets a further move."""
        if self.sequence.invalid or step.destination == NONE or not is_free(step):
            return
        if self.target.limits_stay(step, step.destination) and self.random.chance(60):
            self.target.wanted = 0
            self.go_on(position, self.guess_done(step))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def go_on(self, position: cython.int, done: cython.int) -> cython.void:
        """The step's train leaves for another track when it is `done`."""
        step = self.sequence.draft[position]
        following = self.sequence.train_after(step, position)
        origin = self.sequence.track_of(step.units[0], position + 1)
        position = self.slot_when_done(position, following, done)
        move = self.sequence.new_move(step, NONE)
        move.destination = self.target.pick_track(
            move, self.target.stay(origin, position, following)
        )
        if move.destination != NONE:
            self.repair.add_move(position, move)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def guess_done(self, step: cython.pointer[Step]) -> cython.int:
        """When a step that has not been replayed will have had its move and its services."""
        done, offers = step.start + USUAL_MOVE, self.tables.tracks[step.destination].offers
        for i in range(step.size):
            tasks = self.tables.tasks + step.units[i] * self.tables.task_count
            for task in range(self.tables.task_count):
                if offers & self.tables.units[step.units[i]].tasks & bit(task):
                    done = min(done + tasks[task].seconds, NEVER)
        return done

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def slot_when_done(
        self, previous: cython.int, following: cython.int, done: cython.int
    ) -> cython.int:
        """A position between two steps of a train, near that time."""
        position = previous + 1
        while position < following and self.sequence.draft[position].start < done:
            position += 1
        position += self.random.distance(3) - self.random.distance(4)
        return min(max(position, previous + 1), following)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def new_move(self, previous: cython.int) -> cython.pointer[Step]:
        """A move of the unit after that step: with its train, those that stay with it, or alone."""
        move = self.sequence.new_move(self.sequence.scratch, NONE)
        if previous >= 0:
            size, units = self.sequence.draft[previous].size, self.sequence.draft[previous].units
        else:
            train = self.tables.trains + self.sequence.brought_by[self.target.unit]
            size, units = train.size, self.tables.lists + train.first
        following, roll = self.sequence.after(self.target.unit, previous), self.random.below(100)
        move.size = 0
        for i in range(size):
            along: cython.bint = roll < 65 or units[i] == self.target.unit
            if not along and roll < 88 and following < self.sequence.size:
                along = carries(self.sequence.draft[following], units[i])
            if along:
                move.units[move.size] = units[i]
                move.size += 1
        update_bloom(move)
        return move

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def delete(self) -> cython.void:
        position = self.target.position
        if self.sequence.draft[position].kind == ARRIVE:
            position = self.sequence.after(self.target.unit, position)
        elif self.sequence.draft[position].kind != MOVE:
            position = self.sequence.before(self.target.unit, position)
        if not 0 <= position < self.sequence.size:
            return
        step = self.sequence.draft[position]
        if step.kind != MOVE or step.pinned:
            return
        previous = self.sequence.parked_by(self.target.unit, position)
        if step.destination != NONE and previous >= 0 and self.random.chance(50):
            if not is_free(self.sequence.draft[previous]):
                return
            self.sequence.remove(position)
            self.repair.retarget(previous, step.destination, 0)
            position = previous + 1
        else:
            self.sequence.remove(position)
        leads = self.random.chance(70)
        for i in range(step.size):
            self.repair.follow(step.units[i], position - 1, leads, 0)
