"""Changes to the order of the steps."""

import cython

if not cython.compiled:
    from .core import ARRIVE, DEPART, MOVE, NONE
    from .move_target import TargetedChanges
    from .sequence import overlap
    from .step_repair import is_free

# Two steps change places only if they are less than this far apart in the list.
WITHIN_REACH = cython.declare(cython.const[cython.int], 12)


@cython.final
@cython.cclass
class OrderChanges(TargetedChanges):
    """The SHIFT, TRADE and SORT changes."""

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def shift(self) -> cython.void:
        position = self.target.position
        step = self.sequence.draft[position]
        low = self.sequence.train_before(step, position)
        high = self.sequence.train_after(step, position)
        if step.kind == MOVE and self.random.chance(35):
            target: cython.int = self.repair.slot(low, high)
            target -= target > position
        elif (
            self.target.conflict_position != NONE and step.kind != ARRIVE and self.random.chance(25)
        ):
            target = self.target.conflict_position
        else:
            distance = self.random.distance(12 if step.kind in (ARRIVE, DEPART) else 20)
            target = position + (distance if self.random.chance(50) else -distance)
        target = min(max(target, 0), self.sequence.size - 1)
        if target == position:
            return
        if step.want != NONE and step.kind == MOVE and target < position and self.random.chance(70):
            self.sequence.edit(position).want = NONE
        self.push(position, target, 2)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push(self, position: cython.int, target: cython.int, spare: cython.int) -> cython.int:
        """Shift a step, and up to `spare` moves of its train ahead of it. Gives where it got to."""
        step = self.sequence.draft[position]
        way = 1 if target > position else -1
        stop = self.sequence.train_before(step, position)
        if way > 0:
            stop = self.sequence.train_after(step, position)
        if (target - stop) * way >= 0:
            if spare and self.sequence.draft[stop].kind == MOVE and self.random.chance(60):
                self.push(stop, target, spare - 1)
                return self.push(position, target, 0)
            target = stop - way
        if target != position:
            self.sequence.shift(position, target)
        return target

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def overtake(self, first: cython.int, second: cython.int) -> cython.void:
        """Make the second step come before the first, by shifting one that has no timetable."""
        if first < 0 or second >= self.sequence.draft_size:
            return
        one, two = self.sequence.draft[first], self.sequence.draft[second]
        if overlap(one, two) or (one.kind != MOVE and two.kind != MOVE and one.start <= two.start):
            return
        if one.kind == MOVE and (two.kind != MOVE or self.random.chance(50)):
            self.push(first, second, 2)
        else:
            self.push(second, first, 2)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def trade(self) -> cython.void:
        """Two trains swap their tracks, their places in the list, or both."""
        one = self.target.free_step()
        distance = self.random.distance(40)
        two = one + (distance if self.random.chance(50) else -distance)
        if one == NONE or not 0 <= two < self.sequence.size:
            return
        one, two = min(one, two), max(one, two)
        first, second = self.sequence.draft[one], self.sequence.draft[two]
        if (
            not (is_free(first) and is_free(second))
            or min(first.destination, second.destination) < 0
        ):
            return
        tracks: cython.bint = first.destination != second.destination and self.random.chance(75)
        if not tracks or self.random.chance(25):
            if first.kind != MOVE or second.kind != MOVE or overlap(first, second):
                return
            if self.push(two, one, 2) > one or self.sequence.draft[one + 1] != first:
                return
            two = self.push(one + 1, two, 2)
        if tracks:
            self.repair.swap_tracks(one, two)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def sort(self) -> cython.void:
        """Put the steps around here in the order of their times."""
        reach = 2 + self.random.distance(30)
        first, draft = max(self.target.position - reach, 0), self.sequence.draft
        for position in range(first + 1, min(self.target.position + reach, self.sequence.size)):
            step, target = draft[position], position
            while target > first and draft[target - 1].start > step.start:
                if overlap(draft[target - 1], step):
                    break
                target -= 1
            if target != position:
                self.sequence.shift(position, target)
