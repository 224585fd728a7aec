"""What the next change is applied to."""

import cython

if not cython.compiled:
    from .core import (
        ARRIVE,
        DEPART,
        HELD,
        LATE,
        LENGTH,
        MISSED,
        NEVER,
        NONE,
        OPEN,
        SETTLE,
        STAFF,
        UNPREPARED,
    )
    from .evaluation import IncrementalEvaluation
    from .records import ConflictRecord, RandomSource, Stay, Step, bit
    from .route_cache import RouteCache
    from .sequence import StepSequence
    from .step_repair import StepRepair, is_free
    from .tables import KernelTables


@cython.final
@cython.cclass
class MoveTarget:
    """Picks the unit and the step to change, and a likely track to send it to."""

    tables: KernelTables
    route_cache: RouteCache
    evaluation: IncrementalEvaluation
    sequence: StepSequence
    random: RandomSource
    other_yard: cython.int
    unit: cython.int
    position: cython.int  # a step of the unit; -1 before the first step of a standing one
    conflict_position: cython.int  # the position of the conflict, or NONE
    wanted: cython.longlong  # tasks that it should get done
    area: cython.int  # where new tracks must be, or NONE

    def __init__(
        self, route_cache: RouteCache, evaluation: IncrementalEvaluation, random: RandomSource
    ) -> None:
        self.tables, self.route_cache, self.random = route_cache.tables, route_cache, random
        self.evaluation, self.sequence = evaluation, evaluation.sequence

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def anywhere(self, low: cython.int, high: cython.int) -> cython.void:
        self.conflict_position, self.wanted = NONE, 0
        last = self.sequence.size - 1
        self.at_step(self.random.between(min(max(low, 0), last), max(min(high, last), 0)))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def at_step(self, position: cython.int) -> cython.void:
        step = self.sequence.draft[position]
        self.position, self.unit = position, step.units[self.random.below(step.size)]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def at_conflict(self, conflict: cython.pointer[ConflictRecord]) -> cython.void:
        self.conflict_position, self.wanted, self.unit = conflict.position, 0, conflict.unit
        if conflict.kind in (HELD, LATE, STAFF, UNPREPARED) and self.random.chance(45):
            self.at_step(
                min(max(conflict.position - self.random.distance(14), 0), self.sequence.size - 1)
            )
            return
        if conflict.kind == LENGTH and self.random.chance(25) and self.at_occupant(conflict):
            return
        if conflict.kind == MISSED:
            self.wanted = bit(~conflict.other)
        elif conflict.other >= 0 and self.random.chance(70):
            self.unit = conflict.other
        self.position = self.sequence.before(
            self.unit, min(conflict.position + 1, self.sequence.size)
        )
        if (
            self.random.chance(12)
            and self.sequence.after(self.unit, self.position) < self.sequence.size
        ):
            self.position = self.sequence.after(self.unit, self.position)
        else:
            back: cython.int = 70 if conflict.kind == MISSED else 35
            while self.position >= 0 and self.random.chance(back):
                if self.sequence.draft[self.position].kind == ARRIVE:
                    break
                self.position = self.sequence.before(self.unit, self.position)
        if self.position >= 0 and conflict.kind != MISSED:
            self.at_step(self.position)
        elif conflict.kind == MISSED and self.tables.book.has_task_order and self.random.chance(85):
            self.keep_task_order(~conflict.other)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def keep_task_order(self, task: cython.int) -> cython.void:
        """Aim no earlier than the visits that must come before the task, or at a missing one."""
        unit = self.unit
        earlier = self.tables.tasks[unit * self.tables.task_count + task].earlier
        earlier &= self.tables.units[unit].required
        position = self.sequence.after(unit, -1)
        while earlier and position < self.sequence.size:
            step = self.sequence.draft[position]
            if step.kind == DEPART:
                break
            track = self.sequence.track_of(unit, position + 1)
            earlier &= ~(step.serve & self.tables.tracks[track].offers)
            if earlier == 0:
                self.position = max(self.position, position)
            position = self.sequence.after(unit, position)
        if earlier:
            self.wanted = earlier

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def at_occupant(self, conflict: cython.pointer[ConflictRecord]) -> cython.bint:
        """At the step that brought one of the trains on an overfull track."""
        for position in range(conflict.position - 1, max(conflict.position - 150, -1), -1):
            step = self.sequence.draft[position]
            if step.destination != conflict.track or self.random.chance(50):
                continue
            if self.sequence.after(step.units[0], position) > conflict.position:
                self.at_step(position)
                return True
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pick_track(self, step: cython.pointer[Step], stay: Stay) -> cython.int:
        """Likelier are tracks that service the train, have room for it, and are on its way."""
        origin, onward = stay.origin, stay.onward if self.random.chance(50) else NONE
        full_to_skip: cython.int = 8 * self.random.chance(60)  # so many full tracks are passed over
        length = self.tables.length_of(step)
        tasks: cython.longlong = 0
        for i in range(step.size):
            tasks |= self.tables.units[step.units[i]].tasks
        needed = self.wanted if self.random.chance(85) else 0
        if needed == 0 and self.random.chance(20):
            needed = tasks & bit(self.random.below(self.tables.task_count + 1))
        best, best_effort, rivals = NONE, NEVER, 1 + self.random.below(2)
        for _ in range(3 * self.tables.track_count):
            track = self.random.below(self.tables.track_count)
            data = self.tables.tracks + track
            if track == origin or track == step.destination or data.usable < length:
                continue
            if needed and not data.offers & needed:
                continue
            if self.area != NONE and data.area != self.area:
                continue
            if self.tables.book.has_bans and self.is_banned(step, track):
                continue
            brief: cython.bint = data.busy or not data.parking or self.limits_stay(step, track)
            if not needed and brief and not self.random.chance(14):
                continue
            if full_to_skip and self.room_on(track, stay.first, stay.last) < length:
                full_to_skip -= 1
                continue
            effort = self.route_cache.effort(origin, track)
            if onward != NONE and effort < NEVER:
                effort += min(self.route_cache.effort(track, onward), 3600)
            if effort < best_effort:
                best, best_effort, rivals = track, effort, rivals - 1
            elif effort < NEVER:
                rivals -= 1
            if rivals == 0:
                break
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def room_on(self, track: cython.int, first: cython.int, last: cython.int) -> cython.int:
        """Roughly the length left in this stretch of the solution; negative if it is overfull."""
        return self.tables.tracks[track].usable - self.evaluation.fullest(track, first, last)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_banned(self, step: cython.pointer[Step], track: cython.int) -> cython.bint:
        banned: cython.bint = False
        for i in range(step.size):
            banned |= self.tables.forbidden[step.units[i] * self.tables.track_count + track] != OPEN
        return banned

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def limits_stay(self, step: cython.pointer[Step], track: cython.int) -> cython.bint:
        """Whether a hard rule lets the step's train stand there only for a while."""
        if not self.tables.tracks[track].limits_stays:
            return False
        return self.tables.book.longest_stay(track, step.units, step.size, False) < NEVER

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def stay(self, origin: cython.int, first: cython.int, last: cython.int) -> Stay:
        """From the step at `first` until that at `last`, if there is one."""
        goes_on: cython.bint = last < self.sequence.draft_size
        return Stay(origin, self.sequence.draft[last].destination if goes_on else NONE, first, last)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def origin_of(self, position: cython.int) -> cython.int:
        step = self.sequence.draft[position]
        if step.kind == ARRIVE:
            return self.tables.trains[step.train].track
        return self.sequence.track_of(step.units[0], position)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def free_step(self) -> cython.int:
        """The step that is aimed at or, if its destination is given, the one that led to it."""
        position = self.position
        step = self.sequence.draft[position]
        if step.kind == SETTLE and self.tables.trains[step.train].anywhere:
            return position
        if step.kind != ARRIVE and (step.destination == NONE or not is_free(step)):
            position = self.sequence.parked_by(self.unit, position)
        return position if position >= 0 and is_free(self.sequence.draft[position]) else NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def choose_area(self) -> cython.void:
        """New tracks are mostly in the yard where the train is, if that does the wanted tasks."""
        track = self.sequence.track_of(self.unit, self.position + 1)
        if self.tables.tracks[track].area == NONE and self.position >= 0:
            track = self.origin_of(self.position)
        self.area = NONE if self.random.chance(self.other_yard) else self.tables.tracks[track].area
        offers: cython.longlong = 0
        for other in range(self.tables.track_count if self.wanted else 0):
            if self.tables.tracks[other].area == self.area:
                offers |= self.tables.tracks[other].offers
        if self.wanted & ~offers:
            self.area = NONE


@cython.cclass
class TargetedChanges:
    """What every change to the target's step works with."""

    tables: KernelTables
    sequence: StepSequence
    repair: StepRepair
    random: RandomSource
    target: MoveTarget

    def __init__(self, target: MoveTarget, repair: StepRepair) -> None:
        self.target, self.repair = target, repair
        self.tables, self.sequence, self.random = repair.tables, repair.sequence, repair.random
