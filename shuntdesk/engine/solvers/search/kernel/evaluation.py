"""The cost of a draft, replayed from the checkpoint before its first change."""

import cython
from cython.cimports.libc.string import memcpy, memmove

if not cython.compiled:
    from .core import NONE
    from .costs import CostAccumulator
    from .records import REJECTED, Buffer, ConflictRecord, Totals, allocate
    from .replay import StepReplay
    from .saving_estimate import SavingEstimate
    from .sequence import StepSequence
    from .yard_state import YardState

Checkpoint = cython.struct(position=cython.int, totals=Totals, state=cython.p_char)


@cython.final
@cython.cclass
class IncrementalEvaluation:
    """Costs a draft. Its replay ends over the bound, or where it rejoins the solution's."""

    memory: list[Buffer]
    sequence: StepSequence
    replay: StepReplay
    yard: YardState
    costs: CostAccumulator
    estimate: SavingEstimate
    spacing: cython.int
    # Of the solution.
    totals: Totals
    lost: cython.int  # steps of the starting plan that it no longer has
    checkpoints: cython.pointer[Checkpoint]
    checkpoint_count: cython.int
    conflicts: cython.pointer[ConflictRecord]
    conflict_count: cython.int
    # Of the draft.
    draft_lost: cython.int
    resumed: cython.int  # the checkpoint that its replay began from
    rejoined: cython.int  # the checkpoint that it ended on, or NONE
    ended: cython.int
    drift: Totals  # at the checkpoint that it rejoined
    passed: cython.pointer[Checkpoint]
    passed_count: cython.int
    times: cython.p_int  # when each of its steps began and was done
    states: cython.pointer[cython.p_char]  # those not in use
    state_count: cython.int
    checkpoint_room: cython.int

    def __init__(self, sequence: StepSequence, replay: StepReplay) -> None:
        self.memory, self.sequence, self.replay = [], sequence, replay
        self.yard, self.costs = replay.yard, replay.costs
        self.estimate = SavingEstimate(sequence, self.yard, self.costs)
        self.spacing = 4 + min(replay.tables.unit_count // 24, 4)
        self.checkpoint_room = 2 * sequence.room // self.spacing + 4
        self.checkpoints = cython.cast(
            cython.pointer[Checkpoint],
            allocate(self.memory, self.checkpoint_room, cython.sizeof(Checkpoint)),
        )
        self.passed = cython.cast(
            cython.pointer[Checkpoint],
            allocate(self.memory, self.checkpoint_room, cython.sizeof(Checkpoint)),
        )
        self.conflicts = cython.cast(
            cython.pointer[ConflictRecord],
            allocate(self.memory, self.costs.conflict_room, cython.sizeof(ConflictRecord)),
        )
        self.times = cython.cast(
            cython.pointer[cython.int],
            allocate(self.memory, 2 * sequence.room + 2, cython.sizeof(cython.int)),
        )
        self.state_count = 2 * self.checkpoint_room
        self.states = cython.cast(
            cython.pointer[cython.p_char],
            allocate(self.memory, self.state_count, cython.sizeof(cython.p_char)),
        )
        block = cython.cast(
            cython.pointer[cython.char],
            allocate(self.memory, self.state_count * self.yard.room, cython.sizeof(cython.char)),
        )
        for i in range(self.state_count):
            self.states[i] = block + i * self.yard.room

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cost(self) -> cython.double:
        return self.totals.cost + self.lost * self.costs.prices.change * self.costs.scale

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def soft(self) -> cython.double:
        return self.totals.soft + self.lost * self.costs.prices.change

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def refresh(self) -> cython.bint:
        """Replay the whole solution. False if some step's units do not share a track."""
        for i in range(self.checkpoint_count):
            self.release(self.checkpoints[i].state)
        self.costs.totals = Totals(0, 0, 0, 0, 0, 0)
        self.costs.position, self.costs.conflict_count = NONE, 0
        self.replay.begin()
        self.conflict_count = self.costs.conflict_count
        memcpy(
            self.conflicts,
            self.costs.conflicts,
            self.conflict_count * cython.sizeof(ConflictRecord),
        )
        self.state_count -= 1
        self.checkpoint_count = 1
        self.checkpoints[0] = Checkpoint(0, self.costs.totals, self.states[self.state_count])
        self.yard.copy(self.yard.block, self.checkpoints[0].state)
        self.sequence.open_draft()
        self.sequence.touch(0, self.sequence.size)
        if self.costs.practice is not None:
            self.costs.practice.listing, self.costs.practice.flaw_count = True, 0
        fits: cython.bint = self.evaluate(REJECTED) < REJECTED
        if self.costs.practice is not None:
            self.costs.practice.listing = False
        if fits:
            self.accept()
        return fits

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def evaluate(self, bound: cython.double) -> cython.double:
        """The draft's cost, or REJECTED if that is over the bound."""
        draft, size = self.sequence.draft, self.sequence.draft_size
        grown, unchanged = size - self.sequence.size, size - self.sequence.tail
        self.draft_lost = self.lost
        if self.costs.prices.change:
            for i in range(self.sequence.first_change, unchanged - grown):
                self.draft_lost += self.sequence.steps[i].original
            for i in range(self.sequence.first_change, unchanged):
                self.draft_lost -= draft[i].original
        extra = self.draft_lost * self.costs.prices.change * self.costs.scale
        self.resumed = self.checkpoint_before(self.sequence.first_change)
        checkpoint = self.checkpoints + self.resumed
        self.yard.copy(checkpoint.state, self.yard.block)
        self.costs.totals, self.costs.conflict_count = checkpoint.totals, 0
        self.passed_count, self.rejoined = 0, NONE
        saved, ahead = checkpoint.position, self.resumed
        slack, most = bound - extra - self.totals.cost, bound - extra
        self.estimate.begin(self.conflicts, self.conflict_count, saved, unchanged - grown)
        if slack + self.estimate.saving < 0:
            return REJECTED
        limit = most  # for all but missed services, which the estimate has counted
        for position in range(checkpoint.position, size):
            # The old checkpoint that is level with this position, or else the next one.
            level = position - (grown if position >= unchanged else min(grown, 0))
            if ahead < self.checkpoint_count and self.checkpoints[ahead].position < level:
                while ahead < self.checkpoint_count and self.checkpoints[ahead].position < level:
                    ahead += 1
                limit = most
                if ahead < self.checkpoint_count:
                    old = self.checkpoints + ahead
                    limit = old.totals.cost - old.totals.missed + slack
                    limit += self.estimate.after(old.position)
            if position >= unchanged and ahead < self.checkpoint_count:
                old = self.checkpoints + ahead
                if old.position == level and ahead > self.resumed:
                    if self.yard.matches(old.state):
                        return self.rejoin(ahead, position, bound - extra) + extra
                    if position - saved > self.spacing // 2:
                        saved = self.save(position)
            if position - saved >= self.spacing:
                saved = self.save(position)
            self.costs.position = position
            if not self.replay.play(draft[position]):
                return REJECTED
            cost = self.costs.totals.cost
            if cost > most or cost - self.costs.totals.missed > limit:
                return REJECTED
            self.times[2 * position] = self.replay.start
            self.times[2 * position + 1] = self.replay.done
        self.costs.position = self.ended = size
        self.replay.finish()
        self.costs.finish()
        cost = self.costs.totals.cost + extra
        return cost if cost <= bound else REJECTED

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def fullest(self, track: cython.int, first: cython.int, last: cython.int) -> cython.int:
        """Roughly the most that stands on the track early in this stretch of the solution."""
        index = min(self.checkpoint_before(first) + 1, self.checkpoint_count - 1)
        most = self.yard.used_in(self.checkpoints[index].state, track)
        for later in range(index + 1, min(index + 4, self.checkpoint_count)):
            if self.checkpoints[later].position <= last:
                most = max(most, self.yard.used_in(self.checkpoints[later].state, track))
        return most

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def checkpoint_before(self, position: cython.int) -> cython.int:
        low, high = 0, self.checkpoint_count - 1
        while low < high:
            middle = (low + high + 1) >> 1
            if self.checkpoints[middle].position <= position:
                low = middle
            else:
                high = middle - 1
        return low

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def save(self, position: cython.int) -> cython.int:
        if self.resumed + self.passed_count + 1 < self.checkpoint_room:
            state = self.states[self.state_count - 1 - self.passed_count]
            self.yard.copy(self.yard.block, state)
            self.passed[self.passed_count] = Checkpoint(position, self.costs.totals, state)
            self.passed_count += 1
        return position

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rejoin(
        self, index: cython.int, position: cython.int, bound: cython.double
    ) -> cython.double:
        self.rejoined, self.ended, self.drift = index, position, self.costs.totals
        add_totals(cython.address(self.drift), cython.address(self.checkpoints[index].totals), -1)
        self.costs.totals = self.totals
        add_totals(cython.address(self.costs.totals), cython.address(self.drift), 1)
        return self.costs.totals.cost if self.costs.totals.cost <= bound else REJECTED

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def accept(self) -> cython.void:
        """Make the draft that was last weighed the solution."""
        grown = self.sequence.draft_size - self.sequence.size
        first = self.checkpoints[self.resumed].position
        for position in range(first, self.ended):
            step = self.sequence.draft[position]
            step.start, step.done = self.times[2 * position], self.times[2 * position + 1]
        self.splice_conflicts(first, grown)
        self.splice_checkpoints(grown)
        self.totals, self.lost = self.costs.totals, self.draft_lost
        self.sequence.accept_draft()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def splice_conflicts(self, first: cython.int, grown: cython.int) -> cython.void:
        head: cython.int = 0
        while head < self.conflict_count and self.conflicts[head].position < first:
            head += 1
        rest = self.conflict_count
        if self.rejoined != NONE:
            while rest > head and self.conflicts[rest - 1].position + grown >= self.ended:
                rest -= 1
                self.conflicts[rest].position += grown
        new = min(self.costs.conflict_count, self.costs.conflict_room - head)
        kept = min(self.conflict_count - rest, self.costs.conflict_room - head - new)
        memmove(
            self.conflicts + head + new, self.conflicts + rest, kept * cython.sizeof(ConflictRecord)
        )
        memcpy(self.conflicts + head, self.costs.conflicts, new * cython.sizeof(ConflictRecord))
        self.conflict_count = head + new + kept

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def splice_checkpoints(self, grown: cython.int) -> cython.void:
        head = self.resumed + 1
        rest = self.checkpoint_count if self.rejoined == NONE else self.rejoined
        kept = min(self.checkpoint_count - rest, self.checkpoint_room - head - self.passed_count)
        self.state_count -= self.passed_count
        for i in range(head, rest):
            self.release(self.checkpoints[i].state)
        for i in range(rest + kept, self.checkpoint_count):
            self.release(self.checkpoints[i].state)
        for i in range(rest, rest + kept):
            self.checkpoints[i].position += grown
            add_totals(cython.address(self.checkpoints[i].totals), cython.address(self.drift), 1)
        tail = self.checkpoints + head + self.passed_count
        memmove(tail, self.checkpoints + rest, kept * cython.sizeof(Checkpoint))
        memcpy(self.checkpoints + head, self.passed, self.passed_count * cython.sizeof(Checkpoint))
        self.checkpoint_count = head + self.passed_count + kept

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def release(self, state: cython.p_char) -> cython.void:
        self.states[self.state_count] = state
        self.state_count += 1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def add_totals(
    totals: cython.pointer[Totals], more: cython.pointer[Totals], sign: cython.int
) -> cython.void:
    totals.cost += sign * more.cost
    totals.missed += sign * more.missed
    totals.violation += sign * more.violation
    totals.soft += sign * more.soft
    totals.conflicts += sign * more.conflicts
    totals.moves += sign * more.moves
