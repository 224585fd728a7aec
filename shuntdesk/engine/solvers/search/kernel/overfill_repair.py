"""Further changes to a draft that overfills a track, as most do on a full yard."""

import cython

if not cython.compiled:
    from .core import DEPART, MOVE, NONE, SETTLE
    from .move_target import TargetedChanges
    from .neighbourhood import Neighbourhood
    from .ordering import WITHIN_REACH, OrderChanges
    from .overfill_check import OverfillCheck
    from .records import Step
    from .step_repair import StepRepair, is_free


@cython.final
@cython.cclass
class OverfillRepair(TargetedChanges):
    """Makes room for a change, so that the annealer need not pass through an overfull track."""

    ordering: OrderChanges
    check: OverfillCheck
    most_changes: cython.int  # for one draft; with none, every draft passes

    def __init__(self, changes: Neighbourhood, repair: StepRepair) -> None:
        TargetedChanges.__init__(self, changes.target, repair)
        self.ordering, self.check = changes.ordering, OverfillCheck(changes.target.evaluation)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def mend(self) -> cython.bint:
        """Changes the draft until its trains fit. False if they do not, and it is dropped."""
        if self.most_changes == 0:
            return True
        for _ in range(self.most_changes):
            position = self.check.first_overfill()
            if position == NONE:
                return True
            if not (self.make_room(position) and self.sequence.is_changed()):
                return False
        return self.check.first_overfill() == NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def make_room(self, position: cython.int) -> cython.bint:
        """For the step's train. False if it has found no way."""
        step = self.sequence.draft[position]
        if self.random.chance(85):
            self.let_one_leave_first(position)
            if self.sequence.draft[position] != step:
                return True
        if self.may_send_elsewhere(step) and self.random.chance(50):
            track = self.track_with_room(step, self.target.origin_of(position))
            if track != NONE:
                self.repair.retarget(position, track, 0)
                return True
        return self.move_an_occupant(position)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def let_one_leave_first(self, position: cython.int) -> cython.void:
        draft = self.sequence.draft
        for later in range(position + 1, min(position + WITHIN_REACH, self.sequence.draft_size)):
            step = draft[later]
            if (
                step.kind in (MOVE, DEPART)
                and step.destination != NONE
                and self.check.track_of[step.units[0]] == draft[position].destination
                and self.sequence.before(step.units[0], later) < position
            ):
                self.ordering.overtake(position, later)
                return

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def move_an_occupant(self, position: cython.int) -> cython.bint:
        """A train that is long enough to make room stands elsewhere, or leaves just in time."""
        track = self.sequence.draft[position].destination
        unseen = self.check.used[track]  # the length of the occupants that are still to be found
        excess = unseen + self.tables.length_of(self.sequence.draft[position])
        excess -= self.tables.tracks[track].length
        for came in range(position - 1, -1, -1):
            step = self.sequence.draft[came]
            if step.destination != track or step.kind == DEPART:
                continue
            if self.sequence.after(step.units[0], came) <= position:
                continue
            length = self.tables.length_of(step)
            unseen -= length
            chosen: cython.bint = length >= excess and (unseen <= 0 or self.random.chance(60))
            if chosen and self.send_away(came, position):
                return True
            if unseen <= 0:
                break
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def send_away(self, came: cython.int, position: cython.int) -> cython.bint:
        step = self.sequence.draft[came]
        track = NONE if step.stamp == self.sequence.stamp else self.track_with_room(step, NONE)
        if track == NONE:
            return False
        stays_whole: cython.bint = self.sequence.train_after(step, came) > position
        if step.kind != SETTLE and stays_whole and self.random.chance(47):
            at = max(came + 1, position + 1 - self.random.distance(5))
            self.repair.add_move(at, self.sequence.new_move(step, track))
        elif is_free(step):
            self.repair.retarget(came, track, 0)
        else:
            return False
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def may_send_elsewhere(self, step: cython.pointer[Step]) -> cython.bint:
        """Not if this draft has chosen its track."""
        return is_free(step) and step.stamp != self.sequence.stamp

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def track_with_room(self, step: cython.pointer[Step], origin: cython.int) -> cython.int:
        """Any other parking track that the train fits on at the time of the overfill, or NONE."""
        length, found = self.tables.length_of(step), NONE
        count: cython.int = 0
        for track in range(self.tables.track_count):
            data = self.tables.tracks + track
            if (
                data.parking
                and self.check.used[track] + length <= data.usable
                and track != origin
                and track != step.destination
                and not self.target.is_banned(step, track)
            ):
                count += 1
                if self.random.below(count) == 0:
                    found = track
        return found
