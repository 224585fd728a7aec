"""The obvious answers to the conflicts that only a rule book brings."""

import cython

if not cython.compiled:
    from .core import ARRIVE, DEPART, HOLD, MOVE, NONE, SETTLE
    from .move_target import TargetedChanges
    from .neighbourhood import Neighbourhood
    from .records import ConflictRecord


@cython.final
@cython.cclass
class BookRemedies(TargetedChanges):
    """For too long a stay, too short a preparation, and work that waits for staff."""

    changes: Neighbourhood

    def __init__(self, changes: Neighbourhood) -> None:
        TargetedChanges.__init__(self, changes.target, changes.parking.repair)
        self.changes = changes

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def leave_in_time(self, conflict: cython.pointer[ConflictRecord]) -> cython.void:
        """The train comes later, leaves sooner, makes a further move or stands elsewhere."""
        leaves, draft = conflict.position, self.sequence.draft
        last = self.sequence.before(conflict.unit, leaves)
        self.target.unit, self.target.position = conflict.unit, last
        self.target.choose_area()
        if last < 0 or draft[last].kind in (HOLD, SETTLE):
            return
        roll = self.random.below(100)
        if roll < 20:
            self.put_off(self.sequence.parked_by(conflict.unit, leaves), ~conflict.other)
        elif roll < 60 and leaves < self.sequence.size and draft[leaves].kind == MOVE:
            if draft[leaves].want != NONE and draft[leaves].at == NONE:
                self.sequence.edit(leaves).want = NONE
            target = self.changes.parking.slot_when_done(last, leaves, draft[last].done)
            self.changes.ordering.push(leaves, target, 0)
        elif roll < 88:
            self.changes.parking.go_on(last, draft[last].done)
        else:
            self.changes.parking.retarget()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def prepare_in_time(self, conflict: cython.pointer[ConflictRecord]) -> cython.void:
        """One of the departing train's moves comes sooner, or the last is put off or dropped."""
        draft = self.sequence.draft
        position = self.sequence.train_before(draft[conflict.position], conflict.position)
        if position >= 0 and self.random.chance(35):
            self.target.at_step(position)
            if self.random.chance(35):
                self.put_off(position, ~conflict.other)
            else:
                self.changes.parking.delete()
            return
        while position >= 0 and draft[position].kind == MOVE and self.random.chance(35):
            position = self.sequence.train_before(draft[position], position)
        if position >= 0 and draft[position].kind == MOVE:
            self.changes.ordering.push(position, max(position - self.random.distance(16), 0), 2)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def put_off(self, position: cython.int, seconds: cython.int) -> cython.void:
        """The move begins that much later, and mostly lets those go first that it would hold up."""
        if position < 0:
            return
        step = self.sequence.draft[position]
        if step.kind not in (ARRIVE, MOVE) or step.destination == NONE or step.at != NONE:
            return
        want = min(step.start + seconds, self.tables.horizon)
        self.sequence.edit(position).want = max(want, 0)
        if self.random.chance(70):
            following = self.sequence.train_after(step, position)
            target = self.changes.parking.slot_when_done(position, following, want) - 1
            self.changes.ordering.push(position, target, 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def form_earlier(self, position: cython.int) -> cython.bint:
        """A step of its own splits, couples or prepares the train while people have time for it."""
        step = self.sequence.draft[position]
        if step.kind in (ARRIVE, HOLD) or (step.kind == MOVE and step.destination == NONE):
            return False
        previous = self.sequence.train_before(step, position)
        whole: cython.bint = previous >= 0 and self.sequence.draft[previous].bloom == step.bloom
        if whole and (step.kind != DEPART or self.tables.book.preparation_skills == NONE):
            return False
        self.repair.place(self.repair.slot(previous, position), self.sequence.new_move(step, NONE))
        return True
