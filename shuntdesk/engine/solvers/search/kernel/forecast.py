"""The risk of late departures, from the events of a replay.

It is the measure RM9 in one pass: every moment is taken as normally distributed, and each event
begins as soon as those that it waits for allow.
"""

import cython
from cython.cimports.libc.math import erfc, exp, sqrt
from cython.cimports.libc.string import memset

if not cython.compiled:
    from .core import CAME, DROVE, NONE, RODE, SERVED, WENT, WORKED
    from .records import Buffer, allocate
    from .tables import KernelTables

Moment = cython.struct(mean=cython.double, variance=cython.double, seen=cython.int)
# The last use of something: the moment at which it ends, and when the plan has that.
Use = cython.struct(moment=cython.int, planned=cython.int, track=cython.int, unit=cython.int)


@cython.final
@cython.cclass
class DelayForecast:
    """Adds up the expected number of late departures, event by event.

    An event's start and end are two moments in a row. Moment 0 stands for none.
    """

    memory: list[Buffer]
    tables: KernelTables
    arrival_variance: cython.double
    spread: cython.double
    late: cython.double  # the expected number of late departures
    moments: cython.pointer[Moment]
    count: cython.int
    room: cython.int
    start: cython.pointer[Moment]  # of the event in hand
    use_count: cython.int
    units: cython.pointer[Use]
    locks: cython.pointer[Use]
    ends: cython.pointer[Use]  # by 2 × track + side
    places: cython.pointer[Use]
    workers: cython.pointer[Use]

    def __init__(self, tables: KernelTables, steps: int, arrival: float, spread: float) -> None:
        self.memory, self.tables = [], tables
        self.arrival_variance, self.spread = arrival * arrival / 3, spread
        self.room = 4 * tables.train_count + 2 * steps * (
            4 + 2 * tables.most_legs + tables.task_count
        )
        self.moments = cython.cast(
            cython.pointer[Moment], allocate(self.memory, self.room + 4, cython.sizeof(Moment))
        )
        self.start = self.moments
        self.use_count = tables.unit_count + tables.lock_count + 2 * tables.track_count
        self.use_count += tables.place_count + tables.worker_count
        self.units = cython.cast(
            cython.pointer[Use], allocate(self.memory, self.use_count, cython.sizeof(Use))
        )
        self.locks = self.units + tables.unit_count
        self.ends = self.locks + tables.lock_count
        self.places = self.ends + 2 * tables.track_count
        self.workers = self.places + tables.place_count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin(self) -> cython.void:
        memset(self.units, 0, self.use_count * cython.sizeof(Use))
        self.late, self.count, self.start[0] = 0, 2, Moment(0, 0, 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_event(
        self,
        event: cython.int,
        start: cython.int,
        end: cython.int,
        what: cython.int,
        row: cython.p_int,
        size: cython.int,
    ) -> cython.void:
        if event == RODE:
            return
        if event == WORKED:  # it comes before the events of its duty
            worker, track = self.workers + what, self.units[row[0]].track
            walk = self.tables.walks[worker.track * self.tables.walk_count + track]
            self.wait(worker.moment, min(walk, start - worker.planned))
            worker.planned, worker.unit = end, row[0]
            return
        for i in range(size if event != CAME else 0):
            self.wait(self.units[row[i]].moment, 0)
        seconds, track, spread = end - start, self.units[row[0]].track, self.spread
        if event in (CAME, WENT):
            data = self.tables.trains + what
            track, spread = data.track, 0
            seconds = self.come(what) if event == CAME else self.go(what)
        elif event == DROVE and what != NONE:
            track = self.drive(what, start)
        elif event == SERVED:
            self.serve(what, end)
        begun = self.moments + self.count
        begun[0] = Moment(self.start.mean, self.start.variance, 0)
        begun[1] = Moment(begun.mean + seconds, begun.variance + (spread * seconds) ** 2, 0)
        for i in range(size):
            self.units[row[i]].moment, self.units[row[i]].track = self.count + 1, track
        for i in range(self.tables.worker_count):
            worker = self.workers + i
            if worker.planned >= end and self.units[worker.unit].moment == self.count + 1:
                worker.moment, worker.track = self.count + 1, track
        self.count, self.start[0] = min(self.count + 2, self.room), Moment(0, 0, 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def come(self, train: cython.int) -> cython.int:
        """Gives the time for which it must stay."""
        data = self.tables.trains + train
        if train >= self.tables.standing_count:
            self.later(data.time, self.arrival_variance)
            self.wait(self.locks[data.track].moment, 0)
            self.cross(data.track, NONE)
        return data.ready - data.time

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def go(self, train: cython.int) -> cython.int:
        data = self.tables.trains + train
        self.start.mean += data.time - data.ready
        self.cross(data.track, NONE)
        margin = (data.time - self.start.mean) / sqrt(2 * self.start.variance + 1e-6)
        if margin < 4:
            self.late += erfc(margin) / 2
        self.later(data.time, 0)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def drive(self, index: cython.int, planned: cython.int) -> cython.int:
        """Gives its destination."""
        leg, lists = self.tables.legs + index, self.tables.lists
        for at in range(leg.first, leg.end):
            lock = self.locks + lists[at]
            self.wait(lock.moment, self.tables.headways[lists[at]] - lock.planned)
            lock.moment, lock.planned = self.count + 1, self.tables.releases[at]
        self.cross(leg.origin, leg.leave)
        self.cross(leg.destination, leg.enter)
        for at in range(leg.first, leg.last_track):
            self.cross(lists[at], NONE)
        if leg.calendar != NONE:
            block = self.tables.block_after(leg.calendar, planned)
            if block > self.tables.first_block[leg.calendar]:
                self.later(self.tables.block_ends[block - 1], 0)
        return leg.destination

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def serve(self, index: cython.int, end: cython.int) -> cython.void:
        facility = self.tables.facilities + index
        place = self.places + facility.first
        for at in range(facility.first, facility.first + facility.size):
            if self.places[at].planned < place.planned:
                place = self.places + at
        self.later(facility.opens, 0)
        self.wait(place.moment, 0)
        place.moment, place.planned = self.count + 1, end

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cross(self, track: cython.int, side: cython.int) -> cython.void:
        """Trains pass each end of a track in turn; NONE is both."""
        data = self.tables.tracks + track
        for end in range(2):
            if side in (NONE, end) or data.busy or not data.parking:
                self.wait(self.ends[2 * track + end].moment, 0)
                self.ends[2 * track + end].moment = self.count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def wait(self, index: cython.int, lag: cython.int) -> cython.void:
        """For each event once, since two waits are taken as independent."""
        if 0 < index < self.count and self.moments[index | 1].seen != self.count:
            self.moments[index | 1].seen = self.count
            self.later(self.moments[index].mean + lag, self.moments[index].variance)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def later(self, mean: cython.double, variance: cython.double) -> cython.void:
        """The start becomes the later of itself and this, by Clark's formulas."""
        lead, both = self.start.mean - mean, self.start.variance + variance
        if lead * lead >= 16 * both:
            if lead < 0:
                self.start.mean, self.start.variance = mean, variance
            return
        first = erfc(-lead / sqrt(2 * both)) / 2
        tail = sqrt(both) * exp(-lead * lead / (2 * both)) * 0.3989422804014327
        shift = lead * first + tail
        square = (lead * lead + self.start.variance) * first + variance * (1 - first) + lead * tail
        self.start.mean, self.start.variance = mean + shift, max(square - shift * shift, 0)
