"""From a step for each timed leg to the search's usual steps, which follow a change elsewhere."""

import cython

if not cython.compiled:
    from .core import ARRIVE, DEPART, MOVE, NONE
    from .evaluation import IncrementalEvaluation
    from .records import REJECTED, Step
    from .sequence import StepSequence, overlap
    from .tables import KernelTables

# A loosened step may cost this much more, for a longer route. Any conflict costs more still.
LOOSENING_ALLOWANCE = cython.declare(cython.const[cython.double], 0.05)


@cython.final
@cython.cclass
class StepLoosening:
    """Joins a train's steps and frees their legs and times, wherever that adds no conflict."""

    tables: KernelTables
    sequence: StepSequence
    evaluation: IncrementalEvaluation

    def __init__(self, evaluation: IncrementalEvaluation) -> None:
        self.evaluation, self.sequence = evaluation, evaluation.sequence
        self.tables = evaluation.sequence.tables

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def loosen(self) -> cython.void:
        for timetabled in range(2):
            position: cython.int = 0
            while position < self.sequence.size:
                position += not self.join_next(position, timetabled)
        for position in range(self.sequence.size):
            if self.sequence.steps[position].want != NONE and not self.free(position, True):
                self.free(position, False)
            self.allow_services(position)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_draft(self) -> cython.bint:
        if not self.sequence.is_changed():
            return False
        before = self.evaluation.totals.conflicts
        self.evaluation.estimate.aimed_at = NONE
        cost = self.evaluation.evaluate(self.evaluation.cost() + LOOSENING_ALLOWANCE)
        if cost == REJECTED or self.evaluation.costs.totals.conflicts > before:
            return False
        self.evaluation.accept()
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def join_next(self, position: cython.int, timetabled: cython.bint) -> cython.bint:
        """First moves with moves and services; then those with arrivals and departures."""
        self.sequence.open_draft()
        step = self.sequence.draft[position]
        following = self.sequence.train_after(step, position)
        if following == self.sequence.size:
            return False
        other = self.sequence.draft[following]
        if step.size != other.size or overlap(step, other) < step.size:
            return False
        if timetabled:
            joins: cython.bint = step.kind == ARRIVE and step.destination == NONE
            joins &= other.kind == MOVE and other.destination != NONE
            joins |= (
                step.kind == MOVE
                and other.kind == DEPART
                and other.want == NONE
                and (step.destination == other.destination)
            )
        else:
            joins = step.kind == MOVE and other.kind == MOVE and step.destination != NONE
            joins &= other.destination == NONE or step.serve == 0
        for later in range(2 if joins else 0):
            self.sequence.open_draft()
            self.combine(self.sequence.edit(following if later else position), step, other)
            self.sequence.remove(position if later else following)
            if self.take_draft():
                return True
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def combine(
        self, step: cython.pointer[Step], first: cython.pointer[Step], second: cython.pointer[Step]
    ) -> cython.void:
        """Make `step`, a copy of one of the two, do what both did."""
        moves = second if first.destination == NONE else first
        timetabled = first if first.kind == ARRIVE else second
        step.kind, step.train = timetabled.kind, timetabled.train
        step.destination, step.leg, step.want = moves.destination, moves.leg, moves.want
        step.leave, step.enter, step.serve = moves.leave, moves.enter, first.serve | second.serve
        if first.destination != NONE and second.kind == MOVE and second.destination != NONE:
            step.destination, step.leg, step.enter = second.destination, NONE, second.enter

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def allow_services(self, position: cython.int) -> cython.void:
        """Or a unit that takes this one's place would miss its tasks."""
        self.sequence.open_draft()
        self.sequence.edit(position).serve = -1
        self.take_draft()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def free(self, position: cython.int, of_time: cython.bint) -> cython.bint:
        self.sequence.open_draft()
        step = self.sequence.edit(position)
        step.leg = step.leave = step.enter = NONE
        if of_time:
            step.want = NONE
        return self.take_draft()
