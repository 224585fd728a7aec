"""Changes to a conflict-free solution: where they are aimed, and the habits of their steps."""

import cython

if not cython.compiled:
    from .core import ARRIVE, DEPART, HOLD, NONE
    from .evaluation import IncrementalEvaluation
    from .move_target import MoveTarget
    from .neighbourhood import Neighbourhood
    from .practice import PracticeCosts
    from .records import REJECTED, RandomSource
    from .sequence import StepSequence

# Percent: of the changes, those aimed at a flaw; of the changed steps, those on the minute.
AT_A_FLAW = cython.declare(cython.const[cython.int], 40)
ON_THE_MINUTE = cython.declare(cython.const[cython.int], 94)


@cython.final
@cython.cclass
class PracticeChanges:
    """Aims the neighbourhood at flaws, and keeps it to one stretch of a long solution."""

    changes: Neighbourhood
    target: MoveTarget
    evaluation: IncrementalEvaluation
    sequence: StepSequence
    random: RandomSource
    practice: PracticeCosts  # None: only moves have a price
    first: cython.int  # the stretch, as positions
    last: cython.int
    spared: cython.longlong  # for changed steps

    def __init__(self, changes: Neighbourhood) -> None:
        self.changes, self.target, self.random = changes, changes.target, changes.random
        self.evaluation, self.sequence = changes.target.evaluation, changes.sequence
        self.last = self.sequence.room

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def propose(self) -> cython.void:
        self.target.anywhere(self.first, self.last)
        if self.practice is not None and self.practice.flaw_count and self.random.chance(AT_A_FLAW):
            self.aim_at_a_flaw()
        position = self.target.position
        if self.practice is not None and position >= 0 and self.random.chance(2):
            if self.sequence.draft[position].kind != HOLD:
                self.sequence.edit(position)  # which draws its habits anew
        else:
            self.changes.propose()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def aim_at_a_flaw(self) -> cython.void:
        """The dearest of a few. The list may be a little out of date, so the unit counts."""
        flaws, count = self.practice.flaws, self.practice.flaw_count
        chosen: cython.int = NONE
        rivals: cython.int = 3
        for _ in range(40):
            index = self.random.below(count)
            if self.first <= flaws[index].position <= self.last:
                if chosen == NONE or flaws[index].price > flaws[chosen].price:
                    chosen = index
                rivals -= 1
                if rivals == 0:
                    break
        if chosen == NONE:
            return
        unit = flaws[chosen].unit
        position = self.sequence.before(unit, min(flaws[chosen].position + 1, self.sequence.size))
        while position >= 0 and self.sequence.draft[position].kind != ARRIVE:
            if not self.random.chance(70 if self.sequence.draft[position].kind == DEPART else 45):
                break
            position = self.sequence.before(unit, position)
        if position >= 0 or self.sequence.arrival(unit, self.sequence.size) < 0:
            self.target.unit, self.target.position = unit, position
            self.evaluation.estimate.flaw = flaws[chosen].price

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def set_habits(self) -> cython.void:
        """Of the draft's own steps. Now and then one takes the very first second that it can."""
        rounds: cython.bint = self.practice.prices.off_minute > 0
        for i in range(self.sequence.fresh_count):
            step = self.sequence.fresh[i]
            step.on_minute = rounds and self.random.chance(ON_THE_MINUTE)
            step.spared = self.spared
            # A Reverse of its own is easier to work from, so it comes back wherever it fits.
            step.turns_early = step.turns_early and self.random.chance(50)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def round_start(self, position: cython.int) -> cython.bint:
        """Whether a draft with the step on the minute is conflict-free, and no dearer."""
        old = self.sequence.steps[position]
        if old.on_minute or old.destination == NONE:
            return False
        self.sequence.open_draft()
        step = self.sequence.edit(position)
        step.on_minute, step.original = True, old.original
        self.evaluation.estimate.aimed_at = NONE
        if not self.sequence.is_changed():
            return False
        cost = self.evaluation.evaluate(self.evaluation.cost() + 1e-9)
        return cost < REJECTED and self.evaluation.costs.totals.conflicts == 0
