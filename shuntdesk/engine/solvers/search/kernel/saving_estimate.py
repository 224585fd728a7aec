"""How much a draft may save, worked out first so that the replay of a poor one ends early."""

import cython

if not cython.compiled:
    from .core import ARRIVE, DEPART, MISSED, NONE
    from .costs import CostAccumulator
    from .records import ConflictRecord, bit
    from .sequence import StepSequence, carries
    from .tables import KernelTables
    from .yard_state import YardState

# A change may mend all of the conflict that it is aimed at. It is taken to mend no more than a
# share of its own trains' other conflicts, less of those up to NEAR steps on, and none beyond.
OWN_SHARE = cython.declare(cython.const[cython.double], 0.83)
NEAR_SHARE = cython.declare(cython.const[cython.double], 0.6)
NEAR = cython.declare(cython.const[cython.int], 36)
MOVES_SAVED = cython.declare(cython.const[cython.double], 3)


@cython.final
@cython.cclass
class SavingEstimate:
    """An optimistic estimate, not a true bound, of the cost that a change can still remove."""

    tables: KernelTables
    sequence: StepSequence
    yard: YardState
    costs: CostAccumulator
    aimed_at: cython.int  # the conflict that the change is aimed at, or NONE
    flaw: cython.double  # or the price of the flaw that it is aimed at
    conflicts: cython.pointer[ConflictRecord]  # of the solution
    conflict_count: cython.int
    saving: cython.double
    counted: cython.int  # the first conflict that `saving` counts
    near: cython.int

    def __init__(self, sequence: StepSequence, yard: YardState, costs: CostAccumulator) -> None:
        self.tables, self.sequence, self.yard = sequence.tables, sequence, yard
        self.costs, self.aimed_at = costs, NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin(
        self,
        conflicts: cython.pointer[ConflictRecord],
        count: cython.int,
        first: cython.int,
        end: cython.int,
    ) -> cython.void:
        """The yard is as before step `first`, and the changes stop at `end`."""
        self.conflicts, self.conflict_count, self.near = conflicts, count, end + NEAR
        self.saving = MOVES_SAVED * (self.costs.prices.move + self.costs.prices.change)
        self.saving += self.costs.dearest_preference * self.tables.book.has_prices
        self.saving += self.flaw
        self.saving *= self.costs.scale
        self.sequence.list_involved()
        self.counted = count
        while self.counted > 0 and conflicts[self.counted - 1].position >= first:
            self.counted -= 1
            conflict = conflicts + self.counted
            if conflict.kind != MISSED:
                self.saving += self.may_save(self.counted)
            elif self.counted == self.aimed_at or self.sequence.involves(conflict.unit):
                self.saving += conflict.cost
        for i in range(self.sequence.involved_count):
            self.saving -= self.unserved(self.sequence.involved[i], first)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def after(self, position: cython.int) -> cython.double:
        """The most that it saves from `position` on, and on all missed services."""
        while (
            self.counted < self.conflict_count and self.conflicts[self.counted].position < position
        ):
            if self.conflicts[self.counted].kind != MISSED:
                self.saving -= self.may_save(self.counted)
            self.counted += 1
        return self.saving

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def may_save(self, index: cython.int) -> cython.double:
        conflict = self.conflicts + index
        if index == self.aimed_at:
            return conflict.cost
        if self.sequence.involves(conflict.unit) or self.sequence.involves(conflict.other):
            return conflict.cost * OWN_SHARE
        return conflict.cost * NEAR_SHARE if conflict.position < self.near else 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def unserved(self, unit: cython.int, first: cython.int) -> cython.double:
        """The cost of its required tasks that no track on its way offers."""
        todo = self.tables.units[unit].required
        if todo == 0:
            return 0
        track, draft = NONE, self.sequence.draft
        for position in range(first, self.sequence.draft_size):
            step = draft[position]
            if not carries(step, unit):
                continue
            if step.kind == ARRIVE:
                track = self.tables.trains[step.train].track
            elif track == NONE:
                track, todo = self.yard.units[unit].track, todo & self.yard.units[unit].todo
            if step.kind == DEPART:
                break
            track = track if step.destination == NONE else step.destination
            todo &= ~(step.serve & self.tables.tracks[track].offers)
            if todo == 0:
                return 0
        cost: cython.double = 0
        for task in range(self.tables.task_count if track != NONE else 0):
            if todo & bit(task):
                cost += self.costs.cost_of_missing(unit, task)
        return cost
