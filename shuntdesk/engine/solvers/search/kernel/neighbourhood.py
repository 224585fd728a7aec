"""The search's neighbourhood: one random change to the draft."""

import cython

if not cython.compiled:
    from .core import (
        ADJUST,
        DELETE,
        DEPART,
        EXCHANGE,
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
        REPACK,
        RETARGET,
        SHIFT,
        SORT,
        TRADE,
    )
    from .coupling import CouplingChanges
    from .matching import MatchingChanges
    from .move_target import MoveTarget
    from .ordering import OrderChanges
    from .packing import PackingChanges
    from .parking import ParkingChanges
    from .records import DRIVING, RandomSource, Step, bit
    from .sequence import StepSequence
    from .step_repair import StepRepair
    from .tables import KernelTables

# A unit with this many moves between its first and its last begins to lose them.
USUAL_MOVES = cython.declare(cython.const[cython.int], 4)


@cython.final
@cython.cclass
class Neighbourhood:
    """Draws a kind of change by the shares in `mix`, and applies it to the target."""

    tables: KernelTables
    sequence: StepSequence
    random: RandomSource
    target: MoveTarget
    parking: ParkingChanges
    ordering: OrderChanges
    coupling: CouplingChanges
    packing: PackingChanges
    matching: MatchingChanges
    mix: cython.int[SORT]  # by change: it is made for a roll below this, of 100

    def __init__(self, target: MoveTarget, repair: StepRepair) -> None:
        self.target, self.tables, self.sequence, self.random = (
            target,
            target.tables,
            target.sequence,
            target.random,
        )
        self.parking, self.ordering = ParkingChanges(target, repair), OrderChanges(target, repair)
        self.coupling, self.matching = CouplingChanges(target, repair), MatchingChanges(repair)
        self.packing = PackingChanges(target, repair)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def propose(self) -> cython.void:
        roll = self.random.below(100)
        self.target.choose_area()
        if self.target.position < 0:
            if self.sequence.size and roll < 30:
                self.matching.swap(self.target.unit, 0)
            else:
                self.parking.insert()
            return
        change: cython.int = RETARGET
        while change < SORT and roll >= self.mix[change]:
            change += 1
        self.make(DELETE if change == INSERT and self.has_many_moves() else change)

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
            self.matching.swap(self.target.unit, self.target.position)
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
        elif change == EXCHANGE:
            self.packing.exchange()
        elif change == REPACK:
            self.packing.repack()
        else:
            self.ordering.sort()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def has_many_moves(self) -> cython.bint:
        """Idle moves cost little, and would pile up on a unit whose conflict will not go away."""
        spare: cython.int = self.random.between(USUAL_MOVES, 2 * USUAL_MOVES)
        position = self.sequence.after(
            self.target.unit, self.sequence.arrival(self.target.unit, self.target.position + 1)
        )
        while position < self.sequence.size and self.sequence.draft[position].kind != DEPART:
            step = self.sequence.draft[position]
            spare -= step.kind == MOVE and not step.pinned and not step.original
            position = self.sequence.after(self.target.unit, position)
        return spare <= 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def adjust(self) -> cython.void:
        """The sides, the services, the leg or the time of a step."""
        if self.sequence.draft[self.target.position].kind == HOLD:
            return
        step, roll = self.sequence.edit(self.target.position), self.random.below(100)
        if roll < 60 and (self.meet_pinned_time(step) or self.wait_for_traffic(step)):
            return
        offers = self.tables.tracks[
            self.sequence.track_of(self.target.unit, self.target.position + 1)
        ].offers
        if self.tables.worker_count and not step.pinned & FIXED_WORKER and self.random.chance(35):
            step.worker = self.pick_driver() if step.destination != NONE else NONE
        elif offers and step.kind != DEPART and (roll < 30 or offers & self.target.wanted):
            flipped = bit(self.random.below(self.tables.task_count))
            step.serve = step.serve ^ flipped if offers & flipped else -(step.serve & offers == 0)
        elif roll < 70 and step.kind == DEPART and self.tables.tracks[step.destination].waiting:
            step.want = (
                max(0, step.start + 60 * self.random.between(-30, 20)) if roll < 60 else NONE
            )
        elif roll < 50 and step.want != NONE:
            step.want = NONE
        elif not step.pinned & FIXED_LEG:
            step.leg = NONE
            if self.random.chance(60):
                step.enter = self.random.between(NONE, 1)
            if self.random.chance(60):
                step.leave = self.random.between(NONE, 1)
            if self.tables.long_routes and self.random.chance(50):
                step.flips = self.random.between(NONE, 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def meet_pinned_time(self, step: cython.pointer[Step]) -> cython.bint:
        """Put off a move to a track without parking, until just before a pin has it go on."""
        if step.kind != MOVE or step.destination == NONE or step.at != NONE:
            return False
        if self.tables.tracks[step.destination].parking:
            return False
        following = self.sequence.train_after(step, self.target.position)
        if following == self.sequence.draft_size or self.sequence.draft[following].at == NONE:
            return False
        cab: cython.int = 0
        walk: cython.int = 0
        for i in range(step.size if self.random.chance(80) else 0):  # else it drives straight on
            cab = max(cab, self.tables.units[step.units[i]].reversal)
            walk += self.tables.units[step.units[i]].walk
        step.want = max(0, step.start + self.sequence.draft[following].at - step.done - cab - walk)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def wait_for_traffic(self, step: cython.pointer[Step]) -> cython.bint:
        """Put off a move until the fixed traffic that it would stand in the way of has passed."""
        if step.kind != MOVE or step.destination == NONE or step.at != NONE:
            return False
        following = self.sequence.train_after(step, self.target.position)
        if following == self.sequence.draft_size:
            return False
        free = self.tables.free_since(step.destination, self.sequence.draft[following].start)
        if free <= step.start:
            return False
        step.want = free
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pick_driver(self) -> cython.int:
        first, end = self.tables.first_skilled[DRIVING], self.tables.first_skilled[DRIVING + 1]
        if first == end or self.random.chance(30):
            return NONE
        return self.tables.lists[self.random.between(first, end - 1)]
