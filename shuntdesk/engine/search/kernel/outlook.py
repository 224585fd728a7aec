"""What a draft can hope to save, worked out before its replay so that a poor one ends early."""

import cython

if not cython.compiled:
    from .core import ARRIVE, DEPART, MISSED, NONE
    from .ledger import Ledger
    from .occupation import Occupation
    from .records import Fault, bit
    from .sequence import Sequence, carries
    from .tables import Tables

# A change may mend all of the fault that it is aimed at. It is taken to mend no more than a share
# of its own trains' other faults, less of the faults up to NEAR steps behind it, and none beyond.
OWN_SHARE = cython.declare(cython.const[cython.double], 0.83)
NEAR_SHARE = cython.declare(cython.const[cython.double], 0.6)
NEAR = cython.declare(cython.const[cython.int], 36)
MOVES_SAVED = cython.declare(cython.const[cython.double], 3)


@cython.final
@cython.cclass
class Outlook:
    tables: Tables
    sequence: Sequence
    yard: Occupation
    ledger: Ledger
    target: cython.int  # the fault that the change is aimed at, or NONE
    faults: cython.pointer[Fault]  # of the solution
    fault_count: cython.int
    hope: cython.double
    counted: cython.int  # the first fault that `hope` counts
    near: cython.int

    def __init__(self, sequence: Sequence, yard: Occupation, ledger: Ledger) -> None:
        self.tables, self.sequence, self.yard = sequence.tables, sequence, yard
        self.ledger, self.target = ledger, NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def open(
        self, faults: cython.pointer[Fault], count: cython.int, first: cython.int, end: cython.int
    ) -> cython.void:
        """The yard is as before step `first`, and the changes stop at `end`."""
        self.faults, self.fault_count, self.near = faults, count, end + NEAR
        self.hope = MOVES_SAVED * (self.ledger.prices.move + self.ledger.prices.change)
        self.hope *= self.ledger.scale
        self.sequence.list_involved()
        self.counted = count
        while self.counted > 0 and faults[self.counted - 1].position >= first:
            self.counted -= 1
            fault = faults + self.counted
            if fault.kind != MISSED:
                self.hope += self.may_save(self.counted)
            elif self.counted == self.target or self.sequence.involves(fault.unit):
                self.hope += fault.cost
        for i in range(self.sequence.involved_count):
            self.hope -= self.unserved(self.sequence.involved[i], first)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def after(self, position: cython.int) -> cython.double:
        """The most that it saves from `position` on, and on all missed services."""
        while self.counted < self.fault_count and self.faults[self.counted].position < position:
            if self.faults[self.counted].kind != MISSED:
                self.hope -= self.may_save(self.counted)
            self.counted += 1
        return self.hope

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def may_save(self, index: cython.int) -> cython.double:
        fault = self.faults + index
        if index == self.target:
            return fault.cost
        if self.sequence.involves(fault.unit) or self.sequence.involves(fault.other):
            return fault.cost * OWN_SHARE
        return fault.cost * NEAR_SHARE if fault.position < self.near else 0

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
                cost += self.ledger.cost_of_missing(unit, task)
        return cost
