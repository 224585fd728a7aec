"""After a change, making the units that move on together share a track again."""

import cython

if not cython.compiled:
    from .core import ARRIVE, FIXED_DESTINATION, HOLD, MOVE, NONE
    from .records import RandomSource, Step
    from .sequence import StepSequence, carries, overlap, send_to, update_bloom
    from .tables import KernelTables

# A change may send other trains elsewhere, and they others, this many times over.
DEEPEST = cython.declare(cython.const[cython.int], 3)


@cython.final
@cython.cclass
class StepRepair:
    """Redirects or inserts moves until every step finds its units on one track."""

    tables: KernelTables
    sequence: StepSequence
    random: RandomSource

    def __init__(self, sequence: StepSequence, random: RandomSource) -> None:
        self.tables, self.sequence, self.random = sequence.tables, sequence, random

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def retarget(self, position: cython.int, track: cython.int, depth: cython.int) -> cython.void:
        step = self.sequence.edit(position)
        send_to(step, track)
        self.follow_train(step, position, True, depth)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def swap_tracks(self, one: cython.int, two: cython.int) -> cython.void:
        """Of two steps, the earlier first."""
        track, other = self.sequence.draft[one].destination, self.sequence.draft[two].destination
        second = self.sequence.edit(two)
        send_to(second, track)
        self.retarget(one, other, 1)
        two = self.sequence.find(second, two)
        if not self.sequence.invalid:
            self.follow_train(second, two, True, 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def follow_edits(self, unit: cython.int) -> cython.void:
        """Repair after each edited step of the unit; with NONE, after every edited step."""
        position = self.sequence.first_change
        while (
            position < self.sequence.draft_size - self.sequence.tail and not self.sequence.invalid
        ):
            step = self.sequence.draft[position]
            if step.stamp == self.sequence.stamp and (unit == NONE or carries(step, unit)):
                self.follow_train(step, position, True, 1)
                position = self.sequence.find(step, position)
            position += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def follow_train(
        self,
        step: cython.pointer[Step],
        position: cython.int,
        leads: cython.bint,
        depth: cython.int,
    ) -> cython.void:
        for i in range(step.size):
            self.follow(step.units[i], position, leads, depth)
            position = self.sequence.find(step, position)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def follow(
        self, unit: cython.int, position: cython.int, leads: cython.bint, depth: cython.int
    ) -> cython.void:
        """After `position` the unit is elsewhere: its partners come to it, or it goes to them."""
        position = self.sequence.after(unit, position)
        while position < self.sequence.draft_size and not self.sequence.invalid:
            step = self.sequence.draft[position]
            if step.size > 1 or step.origin != NONE:
                track = self.sequence.track_of(unit, position)
                for i in range(0 if leads else step.size):
                    other = self.sequence.track_of(step.units[i], position)
                    if other != track:
                        track = other
                        break
                position = self.gather(position, track, depth)
            if step.destination != NONE:
                return
            position = self.sequence.after(unit, position)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def gather(self, position: cython.int, track: cython.int, depth: cython.int) -> cython.int:
        """Get all the step's units to one track before it. Gives the step's new position."""
        step = self.sequence.draft[position]
        if step.origin != NONE:
            track = step.origin
        for i in range(step.size):
            unit = step.units[i]
            if self.sequence.invalid or self.sequence.track_of(unit, position) == track:
                continue
            parked = self.sequence.parked_by(unit, position)
            if depth < DEEPEST and self.may_redirect(parked, step, track):
                self.retarget(parked, track, depth + 1)
            else:
                self.fetch(unit, position, track)
            position = self.sequence.find(step, position)
        return position

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def may_redirect(
        self, position: cython.int, onward: cython.pointer[Step], track: cython.int
    ) -> cython.bint:
        if position < 0 or not self.tables.tracks[track].parking:
            return False
        step = self.sequence.draft[position]
        if not is_free(step) or step.stamp == self.sequence.stamp:
            return False
        # Where it is serviced, it had better stay.
        if step.destination != NONE and self.is_served(step, step.destination):
            return self.random.chance(70 if self.is_served(step, track) else 15)
        return self.random.chance(80 if overlap(step, onward) == step.size else 40)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_served(self, step: cython.pointer[Step], track: cython.int) -> cython.bint:
        tasks: cython.longlong = 0
        for i in range(step.size):
            tasks |= self.tables.units[step.units[i]].tasks
        return tasks & self.tables.tracks[track].offers != 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def fetch(self, unit: cython.int, position: cython.int, track: cython.int) -> cython.void:
        """Insert a move of the unit, and of the step's other units that stand with it."""
        step = self.sequence.draft[position]
        origin = self.sequence.track_of(unit, position)
        if step.kind == HOLD and self.sequence.before(unit, position) >= 0:
            # The whole train that it came in is more likely to be wanted than the one unit.
            came = self.sequence.before(unit, position)
            whole = self.sequence.draft[came]
            if self.sequence.train_after(whole, came) >= position:
                step = whole
        move = self.sequence.new_move(step, track)
        move.size = 0
        for i in range(step.size):
            if self.sequence.track_of(step.units[i], position) == origin:
                move.units[move.size] = step.units[i]
                move.size += 1
        update_bloom(move)
        if self.tables.tracks[track].parking:
            position = self.slot(self.sequence.train_before(move, position), position)
        self.place(position, move)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def place(self, position: cython.int, step: cython.pointer[Step]) -> cython.void:
        """Insert the step, with its neighbour's time until a replay gives it its own."""
        step.start = step.done = self.sequence.draft[position - 1].start if position > 0 else 0
        self.sequence.insert(position, step)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_move(self, position: cython.int, move: cython.pointer[Step]) -> cython.void:
        """Insert it, and get its units together again with those that they go on with."""
        self.place(position, move)
        if not self.sequence.invalid:
            self.follow_train(move, position, self.random.chance(75), 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def slot(self, previous: cython.int, following: cython.int) -> cython.int:
        """A position between two steps of a train: when it is ready, just in time, or any."""
        ready, draft = previous + 1, self.sequence.draft
        while previous >= 0 and ready < following and draft[ready].start < draft[previous].done:
            ready += 1
        roll = self.random.below(100)
        if roll < 40:
            return min(
                max(ready + self.random.distance(6) - self.random.distance(4), previous + 1),
                following,
            )
        if roll < 60:
            return max(following + 1 - self.random.distance(10), previous + 1)
        return self.random.between(ready if roll < 90 else previous + 1, following)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def mend_all(self) -> cython.void:
        """Make a list whose steps were written one by one fit together."""
        position: cython.int = 0
        while position < self.sequence.size:
            self.sequence.open_draft()
            step = self.sequence.draft[position]
            if step.kind != ARRIVE:
                position = self.gather(position, self.meeting_track(position), DEEPEST)
            if self.sequence.is_changed():
                self.sequence.accept_draft()
            position += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def meeting_track(self, position: cython.int) -> cython.int:
        step = self.sequence.draft[position]
        for i in range(step.size):
            if self.sequence.track_of(step.units[i], position) == step.destination:
                return step.destination
        return self.sequence.track_of(step.units[0], position)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def is_free(step: cython.pointer[Step]) -> cython.bint:
    """Whether the search may choose where the step goes."""
    return (step.kind == MOVE or step.kind == ARRIVE) and not step.pinned & FIXED_DESTINATION
