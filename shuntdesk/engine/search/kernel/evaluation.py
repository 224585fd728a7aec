"""The cost of a draft, replayed from the checkpoint before its first change."""

import cython
from cython.cimports.libc.string import memcpy, memmove

if not cython.compiled:
    from .core import NONE
    from .ledger import Ledger
    from .occupation import Occupation
    from .outlook import Outlook
    from .records import HOPELESS, Buffer, Fault, Totals, allocate
    from .replay import Replay
    from .sequence import Sequence

Checkpoint = cython.struct(position=cython.int, totals=Totals, state=cython.p_char)


@cython.final
@cython.cclass
class Evaluation:
    """A replay ends when it is over its bound, or when it rejoins that of the solution."""

    memory: list[Buffer]
    sequence: Sequence
    replay: Replay
    yard: Occupation
    ledger: Ledger
    outlook: Outlook
    spacing: cython.int
    # Of the solution.
    totals: Totals
    lost: cython.int  # steps of the starting plan that it no longer has
    checkpoints: cython.pointer[Checkpoint]
    checkpoint_count: cython.int
    faults: cython.pointer[Fault]
    fault_count: cython.int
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

    def __init__(self, sequence: Sequence, replay: Replay) -> None:
        self.memory, self.sequence, self.replay = [], sequence, replay
        self.yard, self.ledger = replay.yard, replay.ledger
        self.outlook = Outlook(sequence, self.yard, self.ledger)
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
        self.faults = cython.cast(
            cython.pointer[Fault],
            allocate(self.memory, self.ledger.fault_room, cython.sizeof(Fault)),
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
            allocate(self.memory, self.state_count * self.yard.size, cython.sizeof(cython.char)),
        )
        for i in range(self.state_count):
            self.states[i] = block + i * self.yard.size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cost(self) -> cython.double:
        return self.totals.cost + self.lost * self.ledger.prices.change * self.ledger.scale

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def soft(self) -> cython.double:
        return self.totals.soft + self.lost * self.ledger.prices.change

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def refresh(self) -> cython.bint:
        """Replay the whole solution. False if some step's units do not share a track."""
        for i in range(self.checkpoint_count):
            self.release(self.checkpoints[i].state)
        self.ledger.totals = Totals(0, 0, 0, 0, 0, 0)
        self.ledger.position, self.ledger.fault_count = NONE, 0
        self.replay.begin()
        self.fault_count = self.ledger.fault_count
        memcpy(self.faults, self.ledger.faults, self.fault_count * cython.sizeof(Fault))
        self.state_count -= 1
        self.checkpoint_count = 1
        self.checkpoints[0] = Checkpoint(0, self.ledger.totals, self.states[self.state_count])
        self.yard.copy(self.yard.block, self.checkpoints[0].state)
        self.sequence.open_draft()
        self.sequence.touch(0, self.sequence.size)
        if self.weigh(HOPELESS) == HOPELESS:
            return False
        self.accept()
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def weigh(self, bound: cython.double) -> cython.double:
        """The draft's cost, or HOPELESS if that is over the bound."""
        draft, size = self.sequence.draft, self.sequence.draft_size
        grown, unchanged = size - self.sequence.size, size - self.sequence.tail
        self.draft_lost = self.lost
        if self.ledger.prices.change:
            for i in range(self.sequence.first_change, unchanged - grown):
                self.draft_lost += self.sequence.steps[i].original
            for i in range(self.sequence.first_change, unchanged):
                self.draft_lost -= draft[i].original
        extra = self.draft_lost * self.ledger.prices.change * self.ledger.scale
        self.resumed = self.checkpoint_before(self.sequence.first_change)
        checkpoint = self.checkpoints + self.resumed
        self.yard.copy(checkpoint.state, self.yard.block)
        self.ledger.totals, self.ledger.fault_count = checkpoint.totals, 0
        self.passed_count, self.rejoined = 0, NONE
        saved, ahead = checkpoint.position, self.resumed
        slack, most = bound - extra - self.totals.cost, bound - extra
        self.outlook.open(self.faults, self.fault_count, saved, unchanged - grown)
        if slack + self.outlook.hope < 0:
            return HOPELESS
        limit = most  # for all but missed services, which the outlook has counted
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
                    limit += self.outlook.after(old.position)
            if position >= unchanged and ahead < self.checkpoint_count:
                old = self.checkpoints + ahead
                if old.position == level and ahead > self.resumed:
                    if self.yard.matches(old.state):
                        return self.rejoin(ahead, position, bound - extra) + extra
                    if position - saved > self.spacing // 2:
                        saved = self.save(position)
            if position - saved >= self.spacing:
                saved = self.save(position)
            self.ledger.position = position
            if not self.replay.play(draft[position]):
                return HOPELESS
            cost = self.ledger.totals.cost
            if cost > most or cost - self.ledger.totals.missed > limit:
                return HOPELESS
            self.times[2 * position] = self.replay.start
            self.times[2 * position + 1] = self.replay.done
        self.ledger.position = self.ended = size
        self.replay.finish()
        cost = self.ledger.totals.cost + extra
        return cost if cost <= bound else HOPELESS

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
            self.passed[self.passed_count] = Checkpoint(position, self.ledger.totals, state)
            self.passed_count += 1
        return position

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rejoin(
        self, index: cython.int, position: cython.int, bound: cython.double
    ) -> cython.double:
        self.rejoined, self.ended, self.drift = index, position, self.ledger.totals
        add_totals(cython.address(self.drift), cython.address(self.checkpoints[index].totals), -1)
        self.ledger.totals = self.totals
        add_totals(cython.address(self.ledger.totals), cython.address(self.drift), 1)
        return self.ledger.totals.cost if self.ledger.totals.cost <= bound else HOPELESS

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
        self.splice_faults(first, grown)
        self.splice_checkpoints(grown)
        self.totals, self.lost = self.ledger.totals, self.draft_lost
        self.sequence.accept_draft()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def splice_faults(self, first: cython.int, grown: cython.int) -> cython.void:
        head: cython.int = 0
        while head < self.fault_count and self.faults[head].position < first:
            head += 1
        rest = self.fault_count
        if self.rejoined != NONE:
            while rest > head and self.faults[rest - 1].position + grown >= self.ended:
                rest -= 1
                self.faults[rest].position += grown
        new = min(self.ledger.fault_count, self.ledger.fault_room - head)
        kept = min(self.fault_count - rest, self.ledger.fault_room - head - new)
        memmove(self.faults + head + new, self.faults + rest, kept * cython.sizeof(Fault))
        memcpy(self.faults + head, self.ledger.faults, new * cython.sizeof(Fault))
        self.fault_count = head + new + kept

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
    totals.harm += sign * more.harm
    totals.soft += sign * more.soft
    totals.faults += sign * more.faults
    totals.moves += sign * more.moves
