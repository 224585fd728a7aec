"""Whether a draft overfills a track, told from lengths alone and so sooner than by a replay."""

import cython

if not cython.compiled:
    from .core import ARRIVE, DEPART, LENGTH, NONE
    from .costs import CostAccumulator
    from .evaluation import IncrementalEvaluation
    from .records import Buffer, allocate
    from .sequence import StepSequence, bloom_bit
    from .tables import KernelTables

# A draft may trade this share of the conflict that it is aimed at for an overfill. A night without
# a plan should end with the track that is too short, and not with trains that wait elsewhere.
TRADED_SHARE = cython.declare(cython.const[cython.double], 0.6)


@cython.final
@cython.cclass
class OverfillCheck:
    """Follows a draft's trains from track to track, without their routes, times and order."""

    memory: list[Buffer]
    tables: KernelTables
    sequence: StepSequence
    evaluation: IncrementalEvaluation
    costs: CostAccumulator
    # As they are just before the step that `first_overfill` gave.
    used: cython.p_int  # the length on each track
    track_of: cython.p_int  # each unit that is on the yard

    def __init__(self, evaluation: IncrementalEvaluation) -> None:
        self.memory, self.evaluation, self.costs = [], evaluation, evaluation.costs
        self.sequence, self.tables = evaluation.sequence, evaluation.sequence.tables
        size: cython.size_t = cython.sizeof(cython.int)
        self.used = cython.cast(cython.p_int, allocate(self.memory, self.tables.track_count, size))
        self.track_of = cython.cast(
            cython.p_int, allocate(self.memory, self.tables.unit_count, size)
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def first_overfill(self) -> cython.int:
        """The step at which its overfills come to cost more than is allowed, or NONE."""
        index = self.evaluation.checkpoint_before(self.sequence.first_change)
        checkpoint = self.evaluation.checkpoints + index
        self.evaluation.yard.read_occupation(checkpoint.state, self.used, self.track_of)
        self.sequence.list_involved()
        allowance = self.allowance_from(checkpoint.position)
        elsewhere: cython.ulonglong = 0  # the units that may not be where the solution has them
        for i in range(self.sequence.involved_count):
            elsewhere |= bloom_bit(self.sequence.involved[i])
        unchanged = self.sequence.draft_size - self.sequence.tail
        for position in range(checkpoint.position, self.sequence.draft_size):
            step = self.sequence.draft[position]
            if position >= unchanged:
                if elsewhere == 0:
                    break
                if step.destination != NONE:
                    elsewhere &= ~step.bloom
            length, origin = self.tables.length_of(step), self.track_of[step.units[0]]
            if step.kind == ARRIVE:
                origin = self.tables.trains[step.train].track
                self.used[origin] += length
            track = origin if step.destination == NONE else step.destination
            excess = self.used[track] + length - self.tables.tracks[track].length
            if excess > 0 and track != origin and step.kind != DEPART:
                self.costs.time = step.start
                allowance -= self.costs.cost_of_overfill(track, excess, step.units[0])
                if allowance < 0 and position >= self.sequence.first_change:
                    return position
            self.used[origin] -= length
            self.used[track] += length * (step.kind != DEPART)
            for i in range(step.size):
                self.track_of[step.units[i]] = track
        return NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def allowance_from(self, first: cython.int) -> cython.double:
        """For overfills from this position on: as much as the solution has, and a little more."""
        allowance: cython.double = 1e-6
        for i in range(self.evaluation.conflict_count):
            conflict = self.evaluation.conflicts + i
            if conflict.kind == LENGTH:
                allowance += conflict.cost * (conflict.position >= first)
            elif i == self.evaluation.estimate.aimed_at:
                allowance += conflict.cost * TRADED_SHARE
        return allowance
