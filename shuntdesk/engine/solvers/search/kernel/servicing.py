"""Services: done as soon as the train, a place at the facility and the people are there."""

import cython

if not cython.compiled:
    from .core import HELD, MISSED, NEVER, NONE, PINNED, SERVED
    from .costs import CostAccumulator
    from .records import Step, bit
    from .staff import StaffAssignment
    from .tables import KernelTables
    from .train import ReplayedTrain
    from .yard_state import YardState


@cython.final
@cython.cclass
class ServiceReplay:
    """Replays the services of a step, and charges the tasks that are left undone."""

    tables: KernelTables
    yard: YardState
    costs: CostAccumulator
    train: ReplayedTrain
    crew: StaffAssignment

    def __init__(self, train: ReplayedTrain) -> None:
        self.train, self.crew = train, train.crew
        self.tables, self.yard, self.costs = train.tables, train.yard, train.costs

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def serve(self, step: cython.pointer[Step], in_place: cython.bint) -> cython.void:
        """Do the tasks that the step allows and this track offers, one after the other."""
        allowed = step.serve & self.tables.tracks[self.train.track].offers
        if allowed == 0:
            return
        todo: cython.longlong = 0
        for i in range(self.train.size):
            todo |= self.yard.units[self.train.row[i]].todo
        todo &= allowed
        earliest, worker = step.want if in_place else NONE, step.worker if in_place else NONE
        while todo:
            before = todo
            for task in range(self.tables.task_count):
                if todo & bit(task) and self.do(task, earliest, worker):
                    todo &= ~bit(task)
            if not self.tables.book.has_task_order or todo == before:
                return  # else a task that was out of turn may be due now

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def do(self, task: cython.int, earliest: cython.int, worker: cython.int) -> cython.bint:
        """False if it cannot be done here and now."""
        seconds: cython.int = 0
        pinned, skills, most = NONE, NONE, 0
        row, track = self.train.row, self.train.track
        for i in range(self.train.size):
            if self.yard.units[row[i]].todo & bit(task):
                data = self.tables.tasks + row[i] * self.tables.task_count + task
                if data.track != NONE and data.track != track:
                    return False
                if self.tables.book.has_task_order and not self.is_in_turn(row[i], task):
                    return False
                if data.start != pinned and min(data.start, pinned) != NONE:
                    return False
                seconds += data.seconds
                pinned = max(pinned, data.start)
                worker = worker if data.worker == NONE else data.worker
                if data.people > most:
                    skills, most = data.skills, data.people
        earliest = max(earliest, self.train.ready, self.yard.floor[0], pinned)
        place = self.tables.book.task_place[track * self.tables.task_count + task]
        if place != NONE:
            earliest = max(earliest, self.yard.places[place])
        start, chosen = NEVER, NONE
        for index in range(self.tables.facility_count):
            facility = self.tables.facilities + index
            here = self.tables.serves[index * self.tables.track_count + track]
            if here and facility.tasks & bit(task):
                begin = max(earliest, facility.opens, self.yard.places[facility.first])
                if begin < start and begin + seconds <= facility.closes:
                    start, chosen = begin, index
        if chosen == NONE:
            return False
        self.crew.team_size = 0
        if skills != NONE or worker != NONE:
            self.crew.offer(track, track, seconds)
            start = self.crew.gather(skills, worker, start, False)
            if start == NEVER or start + seconds > self.tables.facilities[chosen].closes:
                return False
        if pinned != NONE:
            self.costs.delay(PINNED, start - pinned, row[0], NONE)
            start = pinned
        if not self.tables.tracks[track].waiting:
            self.costs.delay(HELD, start - self.train.ready, row[0], NONE)
        for i in range(self.crew.team_size):
            self.crew.assign(self.crew.team[i], start, 0, row[0])
        facility = self.tables.facilities + chosen
        self.yard.take_place(facility.first, facility.size, start, start + seconds)
        if place != NONE:
            self.yard.take_place(place, 1, start, start + seconds)
        uncounted = seconds if self.tables.tracks[track].limits_stays else 0
        for i in range(self.train.size):
            state = self.yard.units + row[i]
            if 0 < state.released < NEVER and state.todo & bit(task):
                state.released += self.tables.tasks[row[i] * self.tables.task_count + task].seconds
            state.todo &= ~bit(task)
            state.counted_from += uncounted
            state.prepared = 0
        self.train.note(SERVED, start, start + seconds, chosen, task)
        self.train.rest(start + seconds)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_in_turn(self, unit: cython.int, task: cython.int) -> cython.bint:
        """No required task before it is still to do, and none after it is done."""
        data, todo = (
            self.tables.tasks + unit * self.tables.task_count + task,
            self.yard.units[unit].todo,
        )
        return not (data.earlier & todo & self.tables.units[unit].required or data.later & ~todo)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def count_undone(self, unit: cython.int) -> cython.void:
        todo = self.yard.units[unit].todo
        for task in range(self.tables.task_count if todo else 0):
            if todo & bit(task):
                data = self.tables.tasks + unit * self.tables.task_count + task
                pinned: cython.bint = data.track != NONE or data.worker != NONE
                if pinned:
                    self.costs.charge(PINNED, 1, unit, NONE)
                if pinned or self.tables.units[unit].required & bit(task):
                    self.costs.charge(MISSED, self.costs.size_of_missing(unit, task), unit, ~task)
                else:
                    self.costs.spend(self.costs.prices.skipped)
