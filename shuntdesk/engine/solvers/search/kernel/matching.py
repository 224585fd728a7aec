"""Changing which unit leaves in which train."""

import cython

if not cython.compiled:
    from .core import DEPART, FIXED_UNITS, NONE, SETTLE
    from .records import Buffer, RandomSource, allocate
    from .sequence import StepSequence, carries, update_bloom
    from .step_repair import StepRepair
    from .tables import KernelTables


@cython.final
@cython.cclass
class MatchingChanges:
    """The REMATCH change: two units of one type swap all their steps from some position on."""

    memory: list[Buffer]
    tables: KernelTables
    sequence: StepSequence
    repair: StepRepair
    random: RandomSource
    swapped: cython.p_int
    swapped_count: cython.int
    other_yard: cython.int

    def __init__(self, repair: StepRepair) -> None:
        self.memory, self.repair = [], repair
        self.tables, self.sequence, self.random = repair.tables, repair.sequence, repair.random
        self.swapped = cython.cast(
            cython.pointer[cython.int],
            allocate(self.memory, 2 * self.tables.longest_train + 2, cython.sizeof(cython.int)),
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def swap(self, unit: cython.int, focus: cython.int) -> cython.void:
        end = self.last_step(unit, focus)
        near = (end if self.random.chance(60) else focus) + self.random.between(-40, 40)
        if self.sequence.size < 120 or self.random.chance(10):
            near = self.random.below(self.sequence.size)
        other = NONE
        near = min(max(near, 0), self.sequence.size - 1)
        for _ in range(30):
            other = self.unit_of_same_type(unit, near)
            if other != NONE:
                break
            near = (near + 1) % self.sequence.size
        if other == NONE:
            return
        other_end = self.last_step(other, near - 1)
        first = max(self.sequence.arrival(unit, end), self.sequence.arrival(other, other_end))
        last = min(end, other_end)
        if first >= last or end == other_end:
            return
        roll = self.random.below(100)
        cut = last if roll < 55 else self.random.between(first + 1, last)
        if roll >= 80 and first < focus < last:
            cut = focus + self.random.below(2)
        if self.area(unit, cut) != self.area(other, cut) and not self.random.chance(
            3 * self.other_yard
        ):
            return
        self.swap_at(unit, other, cut)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def swap_if_present(self, unit: cython.int, other: cython.int, cut: cython.int) -> cython.bint:
        """Swap these two, if both are on the yard at `cut`."""
        self.swapped_count = 0
        possible: cython.bint = self.is_open(unit, cut) and self.is_open(other, cut)
        if possible:
            self.swap_at(unit, other, cut)
        return possible

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def swap_at(self, unit: cython.int, other: cython.int, cut: cython.int) -> cython.void:
        self.swapped_count = 0
        self.exchange(unit, other, cut)
        if self.random.chance(75):
            self.swap_partners(unit, other, cut)
        leads = self.random.chance(50)
        for i in range(self.swapped_count):
            self.repair.follow(self.swapped[i], cut - 1, leads, 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def area(self, unit: cython.int, position: cython.int) -> cython.int:
        return self.tables.tracks[self.sequence.track_of(unit, position)].area

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def unit_of_same_type(self, unit: cython.int, position: cython.int) -> cython.int:
        """Another unit of the same type in the step."""
        step = self.sequence.draft[position]
        first = self.random.below(step.size)
        for i in range(step.size):
            other = step.units[(first + i) % step.size]
            if other != unit and self.tables.units[other].type == self.tables.units[unit].type:
                return other
        return NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def last_step(self, unit: cython.int, position: cython.int) -> cython.int:
        """Where the unit leaves or settles; the draft's size for one that no train needs."""
        position = max(self.sequence.before(unit, position + 1), 0) - 1
        while True:
            position = self.sequence.after(unit, position)
            if position == self.sequence.draft_size:
                return position
            if self.sequence.draft[position].kind in (DEPART, SETTLE):
                return position

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def swap_partners(self, unit: cython.int, other: cython.int, cut: cython.int) -> cython.void:
        """The units that go on with the two swap as well, so that trains stay whole."""
        here, there = self.sequence.after(unit, cut - 1), self.sequence.after(other, cut - 1)
        if self.random.chance(50):
            here, there = self.sequence.before(unit, cut), self.sequence.before(other, cut)
        if min(here, there) < 0 or max(here, there) >= self.sequence.draft_size or here == there:
            return
        for i in range(self.sequence.draft[here].size):
            for j in range(self.sequence.draft[there].size):
                one = self.sequence.draft[here].units[i]
                two = self.sequence.draft[there].units[j]
                alike: cython.bint = self.tables.units[one].type == self.tables.units[two].type
                if alike and one != two and self.is_open(one, cut) and self.is_open(two, cut):
                    self.exchange(one, two, cut)
                    break

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_open(self, unit: cython.int, cut: cython.int) -> cython.bint:
        """Whether the unit is on the yard at `cut`, unsettled and not yet swapped."""
        for i in range(self.swapped_count):
            if self.swapped[i] == unit:
                return False
        end = self.last_step(unit, cut - 1)
        return (
            self.swapped_count < 2 * self.tables.longest_train
            and self.sequence.arrival(unit, end) < cut <= end
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def exchange(self, unit: cython.int, other: cython.int, cut: cython.int) -> cython.void:
        columns = self.tables.train_count + 1  # the last: no train at all
        unit_train = other_train = self.tables.train_count
        for position in range(cut, self.sequence.draft_size):
            step = self.sequence.draft[position]
            has_unit, has_other = carries(step, unit), carries(step, other)
            if step.kind in (DEPART, SETTLE):
                other_train = step.train if has_unit else other_train
                unit_train = step.train if has_other else unit_train
            if has_unit != has_other:
                self.sequence.invalid |= step.pinned & FIXED_UNITS
                self.sequence.invalid |= step.pinned_unit in (unit, other)
                step = self.sequence.edit(position)
                for i in range(step.size):
                    if step.units[i] == unit or step.units[i] == other:
                        step.units[i] = unit + other - step.units[i]
                update_bloom(step)
            if max(unit_train, other_train) < self.tables.train_count:
                break
        self.sequence.invalid |= not self.tables.may_join[unit * columns + unit_train]
        self.sequence.invalid |= not self.tables.may_join[other * columns + other_train]
        self.swapped[self.swapped_count], self.swapped[self.swapped_count + 1] = unit, other
        self.swapped_count += 2
