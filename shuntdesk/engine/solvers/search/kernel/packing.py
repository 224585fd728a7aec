"""Changes that share the parked trains out anew over the tracks of a full yard."""

import cython

if not cython.compiled:
    from .core import NONE
    from .move_target import TargetedChanges
    from .sequence import send_to
    from .step_repair import is_free

# Draws for a track that does the same tasks, and for a train to swap with.
TRACK_DRAWS = cython.declare(cython.const[cython.int], 24)
TRAIN_DRAWS = cython.declare(cython.const[cython.int], 10)


@cython.final
@cython.cclass
class PackingChanges(TargetedChanges):
    """The EXCHANGE and REPACK changes."""

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def exchange(self) -> cython.void:
        """For a stretch of the list, two tracks swap all their trains, which keep their order."""
        at = self.target.free_step()
        if at == NONE or self.sequence.draft[at].destination == NONE:
            return
        one = self.sequence.draft[at].destination
        two = self.track_like(one)
        if two == NONE:
            return
        first = self.random.between(0, at) if self.random.chance(50) else at
        end = self.sequence.size
        if self.random.chance(30):
            end = self.random.between(at + 1, end)
        for position in range(first, end):
            step = self.sequence.draft[position]
            if is_free(step) and (step.destination == one or step.destination == two):
                step = self.sequence.edit(position)
                enter = step.enter
                send_to(step, one + two - step.destination)
                step.enter = enter
        self.repair.follow_edits(NONE)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def track_like(self, track: cython.int) -> cython.int:
        """Another parking track that does the same tasks, or NONE."""
        for _ in range(TRACK_DRAWS):
            other = self.random.below(self.tables.track_count)
            data = self.tables.tracks + other
            if other != track and data.parking and data.offers == self.tables.tracks[track].offers:
                return other
        return NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def repack(self) -> cython.void:
        """Two trains that are parked at the same time swap tracks, if each fits on the other's."""
        one = self.target.free_step()
        if one == NONE or self.sequence.draft[one].destination == NONE:
            return
        step = self.sequence.draft[one]
        until, length = self.sequence.train_after(step, one), self.tables.length_of(step)
        for _ in range(TRAIN_DRAWS):
            unit = self.random.below(self.tables.unit_count)
            two = self.sequence.parked_by(unit, self.random.between(one + 1, until))
            if two < 0:
                continue
            other = self.sequence.draft[two]
            if not is_free(other) or other.destination in (NONE, step.destination):
                continue
            longer, since = length - self.tables.length_of(other), max(one, two)
            if (
                self.tables.tracks[other.destination].parking
                and longer <= self.target.room_on(other.destination, since, until)
                and -longer <= self.target.room_on(step.destination, since, until)
            ):
                self.repair.swap_tracks(min(one, two), since)
                return
