"""The problem as flat arrays, which all threads share and none changes."""

from typing import Any

import cython

if not cython.compiled:
    from .book_tables import BookTables
    from .core import NEVER, NONE, USUAL_LEGS
    from .records import (
        Buffer,
        FacilityData,
        LegData,
        Step,
        TaskData,
        TrackData,
        TrainData,
        UnitData,
        WorkerData,
        allocate,
        int_array,
    )


@cython.final
@cython.cclass
class KernelTables:
    """A copy of a `FlatProblem` that needs no GIL to read."""

    memory: list[Buffer]
    book: BookTables
    track_count: cython.int
    unit_count: cython.int
    task_count: cython.int
    train_count: cython.int
    standing_count: cython.int
    departures_end: cython.int  # the trains from this index on stand at the end
    facility_count: cython.int
    lock_count: cython.int
    place_count: cython.int
    longest_train: cython.int
    most_legs: cython.int  # of a route
    long_routes: cython.bint  # whether that is more than usual
    has_zones: cython.bint
    has_minimum_times: cython.bint
    horizon: cython.int
    first_second: cython.int  # of its minute, at time 0
    worker_count: cython.int
    walk_count: cython.int
    staff_memory: cython.int
    has_drivers: cython.bint
    workers: cython.pointer[WorkerData]
    walks: cython.p_int  # by origin, then destination
    first_skilled: cython.p_int  # by skill: where its workers begin in `lists`
    tracks: cython.pointer[TrackData]
    units: cython.pointer[UnitData]
    tasks: cython.pointer[TaskData]  # by unit, then task
    legs: cython.pointer[LegData]  # by origin, then side
    trains: cython.pointer[TrainData]  # those that stand at the start come first
    facilities: cython.pointer[FacilityData]
    lists: cython.p_int
    releases: cython.p_int  # beside a leg's locks in `lists`: seconds before its end
    first_leg: cython.p_int  # by 2 × track + side
    headways: cython.p_int  # by lock; a track's lock has the track's index
    serves: cython.p_int  # by facility, then track
    forbidden: cython.p_int  # by unit, then track: OPEN, BUT_FOR_LAST_MOVE or CLOSED
    may_join: cython.p_int  # by unit, then train
    first_block: cython.p_int  # by calendar
    block_starts: cython.p_int
    block_ends: cython.p_int
    block_at: (
        cython.p_int
    )  # by calendar, then stretch of time: the first block that ends after it begins
    stretch_bits: cython.int
    stretches: cython.int
    facts: cython.p_int  # what is under way at the start, in fours
    fact_count: cython.int

    def __init__(self, flat: Any) -> None:
        """`flat` is a `flatten.FlatProblem`."""
        i: cython.int
        self.memory, self.book = [], BookTables(flat)
        self.track_count, self.unit_count = len(flat.tracks), len(flat.units)
        self.task_count, self.train_count = len(flat.task_names), len(flat.trains)
        self.facility_count, self.lock_count = len(flat.facilities), len(flat.headways)
        self.standing_count, self.longest_train = flat.standing_count, flat.longest_train
        self.departures_end = len(flat.incoming) + len(flat.scenario.departures)
        self.place_count = flat.book.place_count
        self.horizon, self.first_second = flat.horizon, flat.zero % 60
        self.most_legs, self.long_routes = flat.most_legs, flat.most_legs > USUAL_LEGS
        self.has_zones = max([NONE] + [track["zone"] for track in flat.tracks]) > NONE
        self.has_minimum_times = max([0] + [track["minimum_time"] for track in flat.tracks]) > 0
        staff = flat.staff
        self.worker_count, self.walk_count = len(staff.workers), staff.place_count
        self.staff_memory, self.has_drivers = staff.memory, staff.has_drivers
        self.walks, self.first_skilled = self.copy(staff.walks), self.copy(staff.first_skilled)
        self.workers = cython.cast(
            cython.pointer[WorkerData],
            allocate(self.memory, len(staff.workers), cython.sizeof(WorkerData)),
        )
        for i in range(len(staff.workers)):
            self.workers[i] = staff.workers[i]
        self.tracks = cython.cast(
            cython.pointer[TrackData],
            allocate(self.memory, len(flat.tracks), cython.sizeof(TrackData)),
        )
        for i in range(len(flat.tracks)):
            self.tracks[i] = flat.tracks[i]
        self.units = cython.cast(
            cython.pointer[UnitData],
            allocate(self.memory, len(flat.units), cython.sizeof(UnitData)),
        )
        for i in range(len(flat.units)):
            self.units[i] = flat.units[i]
        self.tasks = cython.cast(
            cython.pointer[TaskData],
            allocate(self.memory, len(flat.tasks), cython.sizeof(TaskData)),
        )
        for i in range(len(flat.tasks)):
            self.tasks[i] = flat.tasks[i]
        self.legs = cython.cast(
            cython.pointer[LegData], allocate(self.memory, len(flat.legs), cython.sizeof(LegData))
        )
        for i in range(len(flat.legs)):
            self.legs[i] = flat.legs[i]
        self.trains = cython.cast(
            cython.pointer[TrainData],
            allocate(self.memory, len(flat.trains), cython.sizeof(TrainData)),
        )
        for i in range(len(flat.trains)):
            self.trains[i] = flat.trains[i]
        self.facilities = cython.cast(
            cython.pointer[FacilityData],
            allocate(self.memory, len(flat.facilities), cython.sizeof(FacilityData)),
        )
        for i in range(len(flat.facilities)):
            self.facilities[i] = flat.facilities[i]
        self.lists, self.first_leg = self.copy(flat.lists), self.copy(flat.first_leg)
        self.headways, self.serves = self.copy(flat.headways), self.copy(flat.serves)
        self.forbidden, self.may_join = self.copy(flat.forbidden), self.copy(flat.choices.table)
        self.releases = self.copy(flat.releases)
        self.facts, self.fact_count = self.copy(flat.facts), len(flat.facts) // 4
        self.first_block = self.copy(flat.calendars.first_block)
        self.block_starts = self.copy(flat.calendars.starts)
        self.block_ends = self.copy(flat.calendars.ends)
        self.index_blocks(len(flat.calendars.first_block) - 1)

    @cython.cfunc
    def index_blocks(self, calendars: cython.int) -> cython.void:
        self.stretch_bits = 9
        while self.horizon >> self.stretch_bits > 2048:
            self.stretch_bits += 1
        self.stretches = (max(self.horizon, 0) >> self.stretch_bits) + 1
        self.block_at = cython.cast(
            cython.pointer[cython.int],
            allocate(self.memory, calendars * self.stretches, cython.sizeof(cython.int)),
        )
        for calendar in range(calendars):
            block = self.first_block[calendar]
            for stretch in range(self.stretches):
                while stretch and self.block_ends[block] <= stretch << self.stretch_bits:
                    block += 1
                self.block_at[calendar * self.stretches + stretch] = block

    @cython.cfunc
    def copy(self, numbers: list[int]) -> cython.p_int:
        return int_array(self.memory, numbers)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def past_the_minute(self, time: cython.int) -> cython.int:
        return (time % 60 + self.first_second + 60) % 60

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def block_after(self, calendar: cython.int, time: cython.int) -> cython.int:
        """The calendar's first block that ends after `time`. Its last one never ends."""
        time = min(time, NEVER)
        stretch = min(max(time, 0) >> self.stretch_bits, self.stretches - 1)
        block = self.block_at[calendar * self.stretches + stretch]
        while self.block_ends[block] <= time:
            block += 1
        return block

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def next_gap(self, calendar: cython.int, time: cython.int, seconds: cython.int) -> cython.int:
        """The first start from `time` of a free stretch that long."""
        if calendar == NONE:
            return time
        block = self.block_after(calendar, time)
        while self.block_starts[block] < min(time + seconds, NEVER):
            time = self.block_ends[block]
            block += 1
        return time

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def last_gap(self, calendar: cython.int, time: cython.int, seconds: cython.int) -> cython.int:
        """The last start up to `time` of a free stretch that long."""
        if calendar == NONE:
            return time
        block = self.block_after(calendar, time)
        while block >= self.first_block[calendar] and self.block_ends[block] > time:
            time = min(time, self.block_starts[block] - seconds)
            block -= 1
        return time

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def length_of(self, step: cython.pointer[Step]) -> cython.int:
        length: cython.int = 0
        for i in range(step.size):
            length += self.units[step.units[i]].length
        return length

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def next_reservation(self, track: cython.int, time: cython.int) -> cython.int:
        """When fixed traffic or works next need the track."""
        if self.tracks[track].calendar == NONE:
            return NEVER
        return self.block_starts[self.block_after(self.tracks[track].calendar, time)]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def free_since(self, track: cython.int, time: cython.int) -> cython.int:
        """When the last reservation of the track ends that is over by that time."""
        calendar = self.tracks[track].calendar
        if calendar == NONE:
            return 0
        block = self.block_after(calendar, time)
        return self.block_ends[block - 1] if block > self.first_block[calendar] else 0
