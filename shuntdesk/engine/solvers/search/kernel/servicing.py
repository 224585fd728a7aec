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
        for task in range(self.tables.task_count):
            if todo & allowed & bit(task):
                self.do(task, step.want if in_place else NONE, step.worker if in_place else NONE)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def do(self, task: cython.int, earliest: cython.int, worker: cython.int) -> cython.void:
        seconds: cython.int = 0
        pinned, skills, most = NONE, NONE, 0
        row, track = self.train.row, self.train.track
        for i in range(self.train.size):
            if self.yard.units[row[i]].todo & bit(task):
                data = self.tables.tasks + row[i] * self.tables.task_count + task
                if data.track != NONE and data.track != track:
                    return
                if data.start != pinned and min(data.start, pinned) != NONE:
                    return
                seconds += data.seconds
                pinned = max(pinned, data.start)
                worker = worker if data.worker == NONE else data.worker
                if data.people > most:
                    skills, most = data.skills, data.people
        earliest = max(earliest, self.train.ready, self.yard.floor[0], pinned)
        start, chosen = NEVER, NONE
        for index in range(self.tables.facility_count):
            facility = self.tables.facilities + index
            here = self.tables.serves[index * self.tables.track_count + track]
            if here and facility.tasks & bit(task):
                begin = max(earliest, facility.opens, self.yard.places[facility.first])
                if begin < start and begin + seconds <= facility.closes:
                    start, chosen = begin, index
        if chosen == NONE:
            return
        self.crew.team_size = 0
        if skills != NONE or worker != NONE:
            self.crew.offer(track, track, seconds)
            start = self.crew.gather(skills, worker, start)
            if start == NEVER or start + seconds > self.tables.facilities[chosen].closes:
                return
        if pinned != NONE:
            self.costs.delay(PINNED, start - pinned, row[0], NONE)
            start = pinned
        if not self.tables.tracks[track].parking:
            self.costs.delay(HELD, start - self.train.ready, row[0], NONE)
        for i in range(self.crew.team_size):
            self.crew.assign(self.crew.team[i], start, 0, row[0])
        self.take_place(chosen, start, start + seconds)
        for i in range(self.train.size):
            state = self.yard.units + row[i]
            if 0 < state.released < NEVER and state.todo & bit(task):
                state.released += self.tables.tasks[row[i] * self.tables.task_count + task].seconds
            state.todo &= ~bit(task)
        self.train.note(SERVED, start, start + seconds, chosen, task)
        self.train.rest(start + seconds)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_place(self, facility: cython.int, start: cython.int, end: cython.int) -> cython.void:
        """Take the place that came free last. Places stay sorted, so equal states look equal."""
        places = self.yard.places + self.tables.facilities[facility].first
        size = self.tables.facilities[facility].size
        at: cython.int = 0
        while at + 1 < size and places[at + 1] <= start:
            at += 1
        end = max(end, places[at])
        while at + 1 < size and places[at + 1] < end:
            places[at] = places[at + 1]
            at += 1
        places[at] = end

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
