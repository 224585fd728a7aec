"""A solution, which is an ordered list of steps, and a draft of a change to it."""

from typing import Any

import cython
from cython.cimports.libc.string import memcpy, memmove

if not cython.compiled:
    from .core import ARRIVE, MOVE, NONE
    from .costs import listed
    from .records import Buffer, Step, allocate
    from .tables import KernelTables

StepPointer = cython.typedef(cython.pointer[Step])
# No change makes more new steps than this, unless the longest train needs more to be gathered.
MOST_FRESH = cython.declare(cython.const[cython.int], 64)


@cython.final
@cython.cclass
class StepSequence:
    """Edits the draft. It shares its steps with the solution, so each is copied to be changed."""

    memory: list[Buffer]
    tables: KernelTables
    room: cython.int
    most_fresh: cython.int
    steps: cython.pointer[StepPointer]
    size: cython.int
    draft: cython.pointer[StepPointer]
    draft_size: cython.int
    invalid: cython.bint  # the draft could not be made
    first_change: cython.int
    tail: cython.int  # steps at the end that the draft has not changed
    pool: cython.pointer[Step]
    unused: cython.pointer[StepPointer]
    unused_count: cython.int
    fresh: cython.pointer[StepPointer]
    fresh_count: cython.int
    stamp: cython.longlong  # the draft's own steps have it
    scratch: cython.pointer[Step]  # takes the edits to a invalid draft
    brought_by: cython.p_int  # by unit: the train in which it stands at the start
    involved: cython.p_int  # the units whose steps the draft has edited, added or removed
    involved_count: cython.int
    involved_in: cython.p_longlong  # by unit: the stamp of the last such draft

    def __init__(self, tables: KernelTables, room: cython.int) -> None:
        self.memory, self.tables, self.room = [], tables, room
        self.most_fresh = max(MOST_FRESH, 2 * tables.longest_train)
        count: cython.Py_ssize_t = room + self.most_fresh + 1
        self.steps, self.draft = (
            cython.cast(
                cython.pointer[StepPointer],
                allocate(self.memory, count, cython.sizeof(StepPointer)),
            ),
            cython.cast(
                cython.pointer[StepPointer],
                allocate(self.memory, count, cython.sizeof(StepPointer)),
            ),
        )
        self.unused, self.fresh = (
            cython.cast(
                cython.pointer[StepPointer],
                allocate(self.memory, count, cython.sizeof(StepPointer)),
            ),
            cython.cast(
                cython.pointer[StepPointer],
                allocate(self.memory, count, cython.sizeof(StepPointer)),
            ),
        )
        self.pool = cython.cast(
            cython.pointer[Step], allocate(self.memory, count, cython.sizeof(Step))
        )
        members = cython.cast(
            cython.pointer[cython.int],
            allocate(self.memory, count * tables.longest_train, cython.sizeof(cython.int)),
        )
        for i in range(count):
            self.pool[i].units = members + i * tables.longest_train
        self.scratch = self.pool + count - 1
        self.brought_by = cython.cast(
            cython.pointer[cython.int],
            allocate(self.memory, tables.unit_count, cython.sizeof(cython.int)),
        )
        self.involved = cython.cast(
            cython.pointer[cython.int],
            allocate(self.memory, tables.unit_count, cython.sizeof(cython.int)),
        )
        self.involved_in = cython.cast(
            cython.pointer[cython.longlong],
            allocate(self.memory, tables.unit_count, cython.sizeof(cython.longlong)),
        )
        for index in range(tables.standing_count):
            train = tables.trains + index
            for i in range(train.size):
                self.brought_by[tables.lists[train.first + i]] = index

    @cython.cfunc
    def read(self, steps: list[Any]) -> cython.void:
        """Take a list of `steps.SearchStep`."""
        self.reset(len(steps))
        for position in range(self.size):
            given, step = steps[position], self.steps[position]
            step.kind, step.train, step.size = given.kind, given.train, len(given.units)
            step.destination, step.origin, step.leg = given.destination, given.origin, given.leg
            step.leave, step.enter, step.serve = given.leave, given.enter, given.serve
            step.want, step.at, step.start = given.want, given.at, given.start
            step.pinned, step.original, step.done = given.pinned, given.original, given.start
            step.worker, step.stretch = given.worker, given.stretch
            step.flips, step.pinned_unit = given.flips, given.pinned_unit
            step.on_minute, step.spared = given.on_minute, given.spared
            step.turns_early = given.turns_early
            if not 0 < step.size <= self.tables.longest_train:
                self.reset(0)
                raise ValueError("a step has no units, or more than the longest train")
            for i in range(step.size):
                step.units[i] = given.units[i]
            update_bloom(step)

    @cython.cfunc
    def written(self, steps: cython.pointer[StepPointer], size: cython.int) -> list[Any]:
        """The fields of each `steps.SearchStep`, of the solution or the draft."""
        rows = []
        for position in range(size):
            step = steps[position]
            what = (step.kind, listed(step.units, step.size), step.start, step.train)
            where = (step.destination, step.origin, step.leg, step.leave, step.enter)
            how = (step.want, step.at, step.serve, step.pinned, step.original, step.worker)
            more = (step.stretch, step.flips, step.pinned_unit)
            habits = (step.on_minute, step.spared, step.turns_early)
            rows.append(what + where + how + more + habits)
        return rows

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reset(self, size: cython.int) -> cython.void:
        self.size, self.fresh_count = size, 0
        self.unused_count = self.room + self.most_fresh - size
        for i in range(size):
            self.steps[i] = self.pool + i
            self.pool[i].stamp = 0
        for i in range(self.unused_count):
            self.unused[i] = self.pool + self.room + self.most_fresh - 1 - i

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def copy_from(self, other: "StepSequence") -> cython.void:
        self.reset(other.size)
        for i in range(other.size):
            copy_step(other.steps[i], self.steps[i])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def open_draft(self) -> cython.void:
        for i in range(self.fresh_count):
            self.release(self.fresh[i])
        memcpy(self.draft, self.steps, self.size * cython.sizeof(StepPointer))
        self.draft_size, self.fresh_count, self.invalid = self.size, 0, False
        self.first_change = self.tail = self.size
        self.stamp += 2
        self.involved_count = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def involve(self, step: cython.pointer[Step]) -> cython.void:
        for i in range(step.size):
            if not self.involves(step.units[i]):
                self.involved_in[step.units[i]] = self.stamp
                self.involved[self.involved_count] = step.units[i]
                self.involved_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def involves(self, unit: cython.int) -> cython.bint:
        return unit >= 0 and self.involved_in[unit] == self.stamp

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def list_involved(self) -> cython.void:
        """New steps get their units after they are made, so they are added last."""
        for i in range(self.fresh_count):
            self.involve(self.fresh[i])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def touch(self, first: cython.int, end: cython.int) -> cython.void:
        self.first_change = min(self.first_change, first)
        self.tail = min(self.tail, self.draft_size - end)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_touched(self) -> cython.bint:
        return self.invalid or self.first_change < self.size or self.draft_size > self.size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_changed(self) -> cython.bint:
        """Asked when a change is finished."""
        self.tail = min(self.tail, min(self.size, self.draft_size) - self.first_change)
        return not self.invalid and self.is_touched()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def accept_draft(self) -> cython.void:
        for i in range(self.first_change, self.draft_size - self.tail):
            self.draft[i].stamp = self.stamp + 1
        for i in range(self.first_change, self.size - self.tail):
            if self.steps[i].stamp != self.stamp + 1:
                self.release(self.steps[i])
        for i in range(self.fresh_count):
            if self.fresh[i].stamp != self.stamp + 1:
                self.release(self.fresh[i])
        self.steps, self.draft = self.draft, self.steps
        self.size, self.fresh_count = self.draft_size, 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def release(self, step: cython.pointer[Step]) -> cython.void:
        self.unused[self.unused_count] = step
        self.unused_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def copied(self, step: cython.pointer[Step]) -> cython.pointer[Step]:
        new = self.scratch
        if self.fresh_count < self.most_fresh and self.draft_size < self.room:
            self.unused_count -= 1
            new = self.unused[self.unused_count]
            self.fresh[self.fresh_count] = new
            self.fresh_count += 1
        else:
            self.invalid = True
        if new != step:
            copy_step(step, new)
        new.stamp, new.original = self.stamp, False
        return new

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def edit(self, position: cython.int) -> cython.pointer[Step]:
        step = self.draft[position]
        if step.stamp != self.stamp:
            self.involve(step)
            step = self.copied(step)
            if not self.invalid:
                self.draft[position] = step
                self.touch(position, position + 1)
        return step

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def new_move(self, like: cython.pointer[Step], track: cython.int) -> cython.pointer[Step]:
        """A plain move of the same units, not yet in the draft."""
        step = self.copied(like)
        step.kind, step.destination, step.serve, step.pinned = MOVE, track, -1, 0
        step.train = step.origin = step.leg = step.leave = step.enter = step.want = step.at = NONE
        step.worker = step.flips = step.pinned_unit = NONE
        return step

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def insert(self, position: cython.int, step: cython.pointer[Step]) -> cython.void:
        if not self.invalid:
            later = (self.draft_size - position) * cython.sizeof(StepPointer)
            memmove(self.draft + position + 1, self.draft + position, later)
            self.draft[position] = step
            self.draft_size += 1
            self.touch(position, position + 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def remove(self, position: cython.int) -> cython.void:
        self.involve(self.draft[position])
        self.draft_size -= 1
        later = (self.draft_size - position) * cython.sizeof(StepPointer)
        memmove(self.draft + position, self.draft + position + 1, later)
        self.touch(position, position)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def shift(self, position: cython.int, target: cython.int) -> cython.void:
        step = self.draft[position]
        for i in range(position, target):
            self.draft[i] = self.draft[i + 1]
        for i in range(position, target, -1):
            self.draft[i] = self.draft[i - 1]
        self.draft[target] = step
        self.touch(min(position, target), max(position, target) + 1)

    # Looking through the draft. Nothing found is -1 backwards, and the draft's size forwards.

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def before(self, unit: cython.int, position: cython.int) -> cython.int:
        position -= 1
        while position >= 0 and not carries(self.draft[position], unit):
            position -= 1
        return position

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def after(self, unit: cython.int, position: cython.int) -> cython.int:
        position += 1
        while position < self.draft_size and not carries(self.draft[position], unit):
            position += 1
        return position

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def train_before(self, step: cython.pointer[Step], position: cython.int) -> cython.int:
        position -= 1
        while position >= 0 and not overlap(self.draft[position], step):
            position -= 1
        return position

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def train_after(self, step: cython.pointer[Step], position: cython.int) -> cython.int:
        position += 1
        while position < self.draft_size and not overlap(self.draft[position], step):
            position += 1
        return position

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def arrival(self, unit: cython.int, position: cython.int) -> cython.int:
        position = self.before(unit, position)
        while position >= 0 and self.draft[position].kind != ARRIVE:
            position = self.before(unit, position)
        return position

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def parked_by(self, unit: cython.int, position: cython.int) -> cython.int:
        """The step that took the unit to where it is at `position`."""
        position = self.before(unit, position)
        while position >= 0:
            if self.draft[position].destination != NONE or self.draft[position].kind == ARRIVE:
                break
            position = self.before(unit, position)
        return position

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def track_of(self, unit: cython.int, position: cython.int) -> cython.int:
        position = self.parked_by(unit, position)
        if position < 0:
            return self.tables.trains[self.brought_by[unit]].track
        step = self.draft[position]
        return (
            self.tables.trains[step.train].track if step.destination == NONE else step.destination
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find(self, step: cython.pointer[Step], position: cython.int) -> cython.int:
        """Where the step is now, when steps may have been inserted since it was at `position`."""
        while position < self.draft_size - 1 and self.draft[position] != step:
            position += 1
        self.invalid |= self.draft[position] != step
        return position


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def copy_step(source: cython.pointer[Step], target: cython.pointer[Step]) -> cython.void:
    units, stamp = target.units, target.stamp
    target[0] = source[0]
    target.units, target.stamp = units, stamp
    for i in range(source.size):
        units[i] = source.units[i]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def send_to(step: cython.pointer[Step], track: cython.int) -> cython.void:
    """Another destination, by any route and with any service."""
    step.destination, step.serve = track, -1
    step.leg = step.leave = step.enter = step.flips = NONE


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def update_bloom(step: cython.pointer[Step]) -> cython.void:
    step.bloom = 0
    for i in range(step.size):
        step.bloom |= bloom_bit(step.units[i])


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def bloom_bit(unit: cython.int) -> cython.ulonglong:
    return cython.cast(cython.ulonglong, 1) << (unit & 63)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def carries(step: cython.pointer[Step], unit: cython.int) -> cython.bint:
    if step.bloom >> (unit & 63) & 1:
        for i in range(step.size):
            if step.units[i] == unit:
                return True
    return False


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def overlap(step: cython.pointer[Step], other: cython.pointer[Step]) -> cython.int:
    """How many units the two steps share."""
    count: cython.int = 0
    if step.bloom & other.bloom:
        for i in range(step.size):
            count += carries(other, step.units[i])
    return count
