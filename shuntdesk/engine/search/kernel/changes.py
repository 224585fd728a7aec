"""The neighbourhoods: one random change to the draft."""

import cython

if not cython.compiled:
    from .aim import Aim
    from .core import (
        ADJUST,
        DELETE,
        DEPART,
        FIXED_LEG,
        FIXED_WORKER,
        HOLD,
        INSERT,
        MERGE,
        MOVE,
        NONE,
        REGROUP,
        RELOCATE,
        REMATCH,
        RETARGET,
        SHIFT,
        SORT,
        TRADE,
    )
    from .coupling import Coupling
    from .matching import Matching
    from .mending import Mending
    from .ordering import Ordering
    from .parking import Parking
    from .records import DRIVING, Dice, bit
    from .sequence import Sequence
    from .tables import Tables

# A unit with this many moves between its first and its last begins to lose them.
USUAL_MOVES = cython.declare(cython.const[cython.int], 4)


@cython.final
@cython.cclass
class Changes:
    tables: Tables
    sequence: Sequence
    dice: Dice
    aim: Aim
    parking: Parking
    ordering: Ordering
    coupling: Coupling
    matching: Matching
    mix: cython.int[SORT]  # by change: it is made for a roll below this, of 100

    def __init__(self, aim: Aim, mending: Mending) -> None:
        self.aim, self.tables, self.sequence, self.dice = aim, aim.tables, aim.sequence, aim.dice
        self.parking, self.ordering = Parking(aim, mending), Ordering(aim, mending)
        self.coupling, self.matching = Coupling(aim, mending), Matching(mending)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def propose(self) -> cython.void:
        roll = self.dice.below(100)
        self.aim.choose_area()
        if self.aim.position < 0:
            if self.sequence.size and roll < 30:
                self.matching.swap(self.aim.unit, 0)
            else:
                self.parking.insert()
            return
        change: cython.int = RETARGET
        while change < SORT and roll >= self.mix[change]:
            change += 1
        self.make(DELETE if change == INSERT and self.is_restless() else change)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def make(self, change: cython.int) -> cython.void:
        if change == RETARGET:
            self.parking.retarget()
        elif change == SHIFT:
            self.ordering.shift()
        elif change == INSERT:
            self.parking.insert()
        elif change == DELETE:
            self.parking.delete()
        elif change == REMATCH:
            self.matching.swap(self.aim.unit, self.aim.position)
        elif change == TRADE:
            self.ordering.trade()
        elif change == REGROUP:
            self.coupling.regroup()
        elif change == MERGE:
            self.coupling.merge()
        elif change == ADJUST:
            self.adjust()
        elif change == RELOCATE:
            self.parking.relocate()
        else:
            self.ordering.sort()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_restless(self) -> cython.bint:
        """Idle moves cost little, and would pile up on a unit whose fault will not go away."""
        spare: cython.int = self.dice.between(USUAL_MOVES, 2 * USUAL_MOVES)
        position = self.sequence.after(
            self.aim.unit, self.sequence.arrival(self.aim.unit, self.aim.position + 1)
        )
        while position < self.sequence.size and self.sequence.draft[position].kind != DEPART:
            step = self.sequence.draft[position]
            spare -= step.kind == MOVE and not step.pinned and not step.original
            position = self.sequence.after(self.aim.unit, position)
        return spare <= 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def adjust(self) -> cython.void:
        """The sides, the services, the leg or the time of a step."""
        if self.sequence.draft[self.aim.position].kind == HOLD:
            return
        step, roll = self.sequence.edit(self.aim.position), self.dice.below(100)
        offers = self.tables.tracks[
            self.sequence.track_of(self.aim.unit, self.aim.position + 1)
        ].offers
        if self.tables.worker_count and not step.pinned & FIXED_WORKER and self.dice.chance(35):
            step.worker = self.pick_driver() if step.destination != NONE else NONE
        elif offers and step.kind != DEPART and (roll < 30 or offers & self.aim.wanted):
            flipped = bit(self.dice.below(self.tables.task_count))
            step.serve = step.serve ^ flipped if offers & flipped else -(step.serve & offers == 0)
        elif roll < 70 and step.kind == DEPART and self.tables.tracks[step.destination].parking:
            step.want = max(0, step.start + 60 * self.dice.between(-30, 20)) if roll < 60 else NONE
        elif roll < 50 and step.want != NONE:
            step.want = NONE
        elif not step.pinned & FIXED_LEG:
            step.leg = NONE
            if self.dice.chance(60):
                step.enter = self.dice.between(NONE, 1)
            if self.dice.chance(60):
                step.leave = self.dice.between(NONE, 1)
            if self.tables.long_routes and self.dice.chance(50):
                step.flips = self.dice.between(NONE, 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pick_driver(self) -> cython.int:
        first, end = self.tables.first_skilled[DRIVING], self.tables.first_skilled[DRIVING + 1]
        if first == end or self.dice.chance(30):
            return NONE
        return self.tables.lists[self.dice.between(first, end - 1)]
