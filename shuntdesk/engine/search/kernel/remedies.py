"""The obvious answers to one fault: let the other train go first, or go elsewhere."""

import cython

if not cython.compiled:
    from .aim import Aim
    from .changes import Changes
    from .core import ARRIVE, CROSSING, DEPART, HELD, LATE, LENGTH, MOVE, NONE
    from .records import Dice, Fault
    from .sequence import Sequence, overlap
    from .tables import Tables

# Two steps change places only if they are less than this far apart in the list.
WITHIN_REACH = cython.declare(cython.const[cython.int], 12)
# An arrival may jump this many steps of its queue.
LONGEST_QUEUE = cython.declare(cython.const[cython.int], 40)


@cython.final
@cython.cclass
class Remedies:
    tables: Tables
    sequence: Sequence
    dice: Dice
    aim: Aim
    changes: Changes

    def __init__(self, changes: Changes) -> None:
        self.changes, self.aim, self.dice = changes, changes.aim, changes.dice
        self.tables, self.sequence = changes.tables, changes.sequence

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def propose(self, fault: cython.pointer[Fault]) -> cython.bint:
        """False if it knows none for this fault, and has left the draft alone."""
        if not 0 <= fault.position < self.sequence.size:
            return False
        self.aim.trouble, self.aim.wanted = fault.position, 0
        if fault.kind in (HELD, LATE):
            self.hasten(fault)
        elif fault.kind == CROSSING and fault.other != NONE:
            self.clear(fault)
        elif fault.kind == LENGTH and fault.other != NONE:
            self.make_room(fault)
        return self.sequence.is_touched()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def hasten(self, fault: cython.pointer[Fault]) -> cython.void:
        """It goes before those that it waits for, or makes its previous move sooner."""
        position, draft = fault.position, self.sequence.draft
        if draft[position].kind == ARRIVE and self.dice.chance(50) and self.jump_queue(position):
            return
        if fault.other != NONE:
            self.overtake(self.sequence.before(fault.other, position), position)
        if not self.sequence.is_touched():
            previous = self.sequence.train_before(draft[position], position)
            if previous >= 0 and draft[previous].kind == MOVE:
                self.changes.ordering.push(previous, max(previous - self.dice.distance(10), 0), 2)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def jump_queue(self, position: cython.int) -> cython.bint:
        """Put an arrival before some of the steps that began while it was waiting."""
        draft, head = self.sequence.draft, position
        ready = self.tables.trains[draft[position].train].ready
        for earlier in range(position - 1, max(position - LONGEST_QUEUE, -1), -1):
            if draft[earlier].start + 300 > ready:
                head = earlier
        if head < position:
            self.sequence.shift(position, self.dice.between(head, position - 1))
        return head < position

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def clear(self, fault: cython.pointer[Fault]) -> cython.void:
        """The blocker goes in the train's place, leaves sooner, comes later or stands elsewhere."""
        position, unit, blocker = fault.position, fault.unit, fault.other
        alike: cython.bint = self.tables.units[unit].type == self.tables.units[blocker].type
        if (
            alike
            and self.dice.chance(50)
            and self.changes.matching.relieve(unit, blocker, position)
        ):
            return
        leaves = self.sequence.after(blocker, position)
        if leaves - position < WITHIN_REACH and self.dice.chance(70):
            self.overtake(position, leaves)
        if not self.sequence.is_touched():
            came = self.sequence.parked_by(blocker, position)
            if position - came < WITHIN_REACH and self.dice.chance(50):
                self.overtake(came, position)
        if not self.sequence.is_touched():
            self.divert(blocker if self.dice.chance(70) else unit, position)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def make_room(self, fault: cython.pointer[Fault]) -> cython.void:
        """A train that soon leaves the track does so first, or one of the two stands elsewhere."""
        position = fault.position
        reach = min(position + WITHIN_REACH, self.sequence.size) if self.dice.chance(70) else 0
        for later in range(position + 1, reach):
            step = self.sequence.draft[later]
            leaves: cython.bint = step.kind in (MOVE, DEPART) and step.destination != NONE
            if leaves and self.sequence.track_of(step.units[0], position) == fault.track:
                self.overtake(position, later)
                if self.sequence.is_touched():
                    return
        if self.dice.chance(60):
            self.divert(fault.unit, position + 1)
        else:
            self.divert(fault.other, position)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def overtake(self, first: cython.int, second: cython.int) -> cython.void:
        """Make the second step come before the first, by shifting one that has no timetable."""
        if first < 0 or second >= self.sequence.size:
            return
        one, two = self.sequence.draft[first], self.sequence.draft[second]
        if overlap(one, two) or (one.kind != MOVE and two.kind != MOVE and one.start <= two.start):
            return
        if one.kind == MOVE and (two.kind != MOVE or self.dice.chance(50)):
            self.changes.ordering.push(first, second, 2)
        else:
            self.changes.ordering.push(second, first, 2)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def divert(self, unit: cython.int, position: cython.int) -> cython.void:
        """Another track for the unit's stay at `position`."""
        self.aim.unit, self.aim.position = unit, self.sequence.parked_by(unit, position)
        if self.aim.position >= 0:
            self.aim.choose_area()
            self.changes.parking.retarget()
