"""Changes to which units move together."""

import cython

if not cython.compiled:
    from .core import FIXED_WORKER, MOVE, NONE
    from .move_target import TargetedChanges
    from .sequence import overlap, update_bloom


@cython.final
@cython.cclass
class CouplingChanges(TargetedChanges):
    """The REGROUP and MERGE changes."""

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def regroup(self) -> cython.void:
        """A train leaves some of its units behind, or takes along those that it meets later."""
        position = self.target.position
        step = self.sequence.draft[position]
        if step.kind != MOVE or step.pinned & ~FIXED_WORKER or step.destination == NONE:
            return
        if step.size > 1 and self.target.unit != step.pinned_unit and self.random.chance(50):
            step = self.sequence.edit(position)
            alone = self.sequence.new_move(step, step.destination)
            alone.size, alone.units[0] = 1, self.target.unit
            for i in range(step.size):
                if step.units[i] == self.target.unit:
                    step.units[i] = step.units[step.size - 1]
            step.size -= 1
            update_bloom(step)
            update_bloom(alone)
            if self.random.chance(70):
                low = self.sequence.before(self.target.unit, position)
                self.repair.place(
                    self.repair.slot(low, self.sequence.after(self.target.unit, position)), alone
                )
            else:
                self.repair.follow(self.target.unit, position, True, 0)
        else:
            self.take_along(position)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_along(self, position: cython.int) -> cython.void:
        beside = self.sequence.after(self.target.unit, position)
        if self.random.chance(40):
            beside = self.sequence.before(self.target.unit, position)
        if not 0 <= beside < self.sequence.size:
            return
        bigger, step = self.sequence.draft[beside], self.sequence.draft[position]
        if bigger.size == step.size or overlap(step, bigger) < step.size:
            return
        origin, step = self.target.origin_of(position), self.sequence.edit(position)
        # Their own moves between the two steps go.
        for between in range(max(position, beside) - 1, min(position, beside), -1):
            other = self.sequence.draft[between]
            if overlap(other, bigger):
                if other.kind != MOVE or other.pinned or overlap(other, bigger) < other.size:
                    self.sequence.invalid = True
                self.sequence.remove(between)
                position -= between < position
        step.size, step.bloom = bigger.size, bigger.bloom
        for i in range(bigger.size):
            step.units[i] = bigger.units[i]
        if not self.sequence.invalid:
            position = self.repair.gather(position, origin, 1)
            self.repair.follow_train(step, position, True, 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def merge(self) -> cython.void:
        """Two trains of one family make a move as one, even if they part again later."""
        position, distance = self.target.position, self.random.distance(30)
        beside = position + (distance if self.random.chance(50) else -distance)
        if not 0 <= beside < self.sequence.size:
            return
        step, other = self.sequence.draft[position], self.sequence.draft[beside]
        if step.kind != MOVE or other.kind != MOVE or step.pinned or other.pinned:
            return
        if step.destination == NONE or step.size + other.size > self.tables.longest_train:
            return
        if self.tables.units[step.units[0]].family != self.tables.units[other.units[0]].family:
            return
        low, high = (
            self.sequence.train_before(other, beside),
            self.sequence.train_after(other, beside),
        )
        if not low < position < high:
            return
        origin = self.target.origin_of(position if self.random.chance(70) else beside)
        step = self.sequence.edit(position)
        if self.sequence.invalid:
            return
        for i in range(other.size):
            step.units[step.size + i] = other.units[i]
        step.size, step.bloom = step.size + other.size, step.bloom | other.bloom
        self.sequence.remove(beside)
        position = self.repair.gather(position - (beside < position), origin, 1)
        self.repair.follow_train(step, position, True, 1)
