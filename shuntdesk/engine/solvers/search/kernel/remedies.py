"""The obvious answers to one conflict: let the other train go first, or go elsewhere."""

import cython

if not cython.compiled:
    from .book_remedies import BookRemedies
    from .core import (
        ARRIVE,
        CROSSING,
        DEPART,
        HELD,
        LATE,
        LENGTH,
        MOVE,
        NONE,
        OVERSTAY,
        STAFF,
        UNPREPARED,
    )
    from .move_target import MoveTarget
    from .neighbourhood import Neighbourhood
    from .ordering import WITHIN_REACH
    from .records import ConflictRecord, RandomSource
    from .sequence import StepSequence
    from .tables import KernelTables

# An arrival may jump this many steps of its queue.
LONGEST_QUEUE = cython.declare(cython.const[cython.int], 40)


@cython.final
@cython.cclass
class ConflictRemedies:
    """Changes that are chosen by the kind of a conflict, and not at random."""

    tables: KernelTables
    sequence: StepSequence
    random: RandomSource
    target: MoveTarget
    changes: Neighbourhood
    by_the_book: BookRemedies
    handling_is_staffed: cython.bint

    def __init__(self, changes: Neighbourhood) -> None:
        self.changes, self.target, self.random = changes, changes.target, changes.random
        self.tables, self.sequence = changes.tables, changes.sequence
        self.by_the_book, book = BookRemedies(changes), changes.tables.book
        self.handling_is_staffed = (
            max(book.split_skills, book.combine_skills, book.preparation_skills) != NONE
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def propose(self, conflict: cython.pointer[ConflictRecord]) -> cython.bint:
        """False if it knows none for this conflict, and has left the draft alone."""
        if not 0 <= conflict.position < self.sequence.size + (conflict.kind == OVERSTAY):
            return False
        self.target.conflict_position, self.target.wanted = conflict.position, 0
        may_lack_staff: cython.bint = self.handling_is_staffed and conflict.kind in (
            LATE,
            STAFF,
            UNPREPARED,
        )
        if (
            may_lack_staff
            and self.random.chance(40)
            and self.by_the_book.form_earlier(conflict.position)
        ):
            return True
        if conflict.kind == OVERSTAY:
            self.by_the_book.leave_in_time(conflict)
        elif conflict.kind == UNPREPARED:
            self.by_the_book.prepare_in_time(conflict)
        elif conflict.kind in (HELD, LATE):
            self.bring_forward(conflict)
        elif conflict.kind == CROSSING and conflict.other != NONE:
            self.clear(conflict)
        elif conflict.kind == LENGTH and conflict.other != NONE:
            self.make_room(conflict)
        return self.sequence.is_touched()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def bring_forward(self, conflict: cython.pointer[ConflictRecord]) -> cython.void:
        """It goes before those that it waits for, or makes its previous move sooner."""
        position, draft = conflict.position, self.sequence.draft
        if draft[position].kind == ARRIVE and self.random.chance(50) and self.jump_queue(position):
            return
        if conflict.other != NONE:
            self.changes.ordering.overtake(self.sequence.before(conflict.other, position), position)
        if not self.sequence.is_touched():
            previous = self.sequence.train_before(draft[position], position)
            if previous >= 0 and draft[previous].kind == MOVE:
                self.changes.ordering.push(previous, max(previous - self.random.distance(10), 0), 2)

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
            self.sequence.shift(position, self.random.between(head, position - 1))
        return head < position

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def clear(self, conflict: cython.pointer[ConflictRecord]) -> cython.void:
        """The blocker goes in the train's place, leaves sooner, comes later or stands elsewhere."""
        position, unit, blocker = conflict.position, conflict.unit, conflict.other
        alike: cython.bint = self.tables.units[unit].type == self.tables.units[blocker].type
        if (
            alike
            and self.random.chance(50)
            and self.changes.matching.swap_if_present(unit, blocker, position)
        ):
            return
        leaves = self.sequence.after(blocker, position)
        if leaves - position < WITHIN_REACH and self.random.chance(70):
            self.changes.ordering.overtake(position, leaves)
        if not self.sequence.is_touched():
            came = self.sequence.parked_by(blocker, position)
            if position - came < WITHIN_REACH and self.random.chance(50):
                self.changes.ordering.overtake(came, position)
        if not self.sequence.is_touched():
            self.divert(blocker if self.random.chance(70) else unit, position)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def make_room(self, conflict: cython.pointer[ConflictRecord]) -> cython.void:
        """A train that soon leaves the track does so first, or one of the two stands elsewhere."""
        position = conflict.position
        reach = min(position + WITHIN_REACH, self.sequence.size) if self.random.chance(70) else 0
        for later in range(position + 1, reach):
            step = self.sequence.draft[later]
            leaves: cython.bint = step.kind in (MOVE, DEPART) and step.destination != NONE
            if leaves and self.sequence.track_of(step.units[0], position) == conflict.track:
                self.changes.ordering.overtake(position, later)
                if self.sequence.is_touched():
                    return
        if self.random.chance(60):
            self.divert(conflict.unit, position + 1)
        else:
            self.divert(conflict.other, position)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def divert(self, unit: cython.int, position: cython.int) -> cython.void:
        """Another track for the unit's stay at `position`."""
        self.target.unit, self.target.position = unit, self.sequence.parked_by(unit, position)
        if self.target.position >= 0:
            self.target.choose_area()
            self.changes.parking.retarget()
