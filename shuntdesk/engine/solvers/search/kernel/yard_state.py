"""The yard at one point of a replay: who stands where, and what is locked until when."""

import cython
from cython.cimports.libc.string import memcmp, memcpy

if not cython.compiled:
    from .core import NEVER, NONE, RIDES
    from .records import (
        Buffer,
        Lock,
        PracticeState,
        Ride,
        SpacingState,
        TrackState,
        UnitState,
        WorkerState,
        allocate,
        track_bit,
    )
    from .tables import KernelTables

# With more units than this, copying those on the yard one by one beats copying them all.
FEW_UNITS = cython.declare(cython.const[cython.int], 128)


@cython.final
@cython.cclass
class YardState:
    """The state of a replay, in one block of memory, so that a checkpoint is a copy of it."""

    memory: list[Buffer]
    tables: KernelTables
    block: cython.p_char
    size: cython.Py_ssize_t  # that is in use
    room: cython.Py_ssize_t
    yard_size: cython.Py_ssize_t  # all but the units
    floor: cython.p_int  # nothing begins before this time
    tracks: cython.pointer[TrackState]
    locks: cython.pointer[Lock]
    spacings: cython.pointer[SpacingState]
    places: cython.p_int  # when each place of a facility, or of the rule book, is free
    occupied: cython.p_ulonglong  # a bit for each of the first 64 tracks
    workers: cython.pointer[WorkerState]
    rides: cython.pointer[Ride]
    ride_count: cython.int
    units: cython.pointer[UnitState]
    practice: cython.pointer[PracticeState]  # by unit; NULL until good practice has a price
    practice_memory: cython.int  # seconds before the floor in which its times still matter

    def __init__(self, tables: KernelTables) -> None:
        self.memory, self.tables = [], tables
        locks_at: cython.Py_ssize_t = 16 + tables.track_count * cython.sizeof(TrackState)
        spacings_at: cython.Py_ssize_t = locks_at + tables.lock_count * cython.sizeof(Lock)
        places_at: cython.Py_ssize_t = spacings_at
        places_at += tables.book.spacing_count * cython.sizeof(SpacingState)
        workers_at: cython.Py_ssize_t = places_at + tables.place_count * cython.sizeof(cython.int)
        rides_at: cython.Py_ssize_t = workers_at + tables.worker_count * cython.sizeof(WorkerState)
        self.ride_count = RIDES if tables.has_drivers else 0
        self.yard_size = (rides_at + self.ride_count * cython.sizeof(Ride) + 7) // 8 * 8
        self.size = self.yard_size + tables.unit_count * cython.sizeof(UnitState)
        self.room = self.size + tables.unit_count * cython.sizeof(PracticeState)
        self.block = cython.cast(
            cython.pointer[cython.char],
            allocate(self.memory, self.room, cython.sizeof(cython.char)),
        )
        self.floor = cython.cast(cython.p_int, self.block)
        self.tracks = cython.cast(cython.pointer[TrackState], self.block + 16)
        self.occupied = cython.cast(cython.p_ulonglong, self.block + 8)
        self.workers = cython.cast(cython.pointer[WorkerState], self.block + workers_at)
        self.rides = cython.cast(cython.pointer[Ride], self.block + rides_at)
        self.locks = cython.cast(cython.pointer[Lock], self.block + locks_at)
        self.spacings = cython.cast(cython.pointer[SpacingState], self.block + spacings_at)
        self.places = cython.cast(cython.p_int, self.block + places_at)
        self.units = cython.cast(cython.pointer[UnitState], self.block + self.yard_size)

    @cython.cfunc
    def remember_practice(self, seconds: cython.int) -> cython.void:
        """Copies grow only now, so that the search for a first plan does not pay for them."""
        self.practice = cython.cast(
            cython.pointer[PracticeState], self.units + self.tables.unit_count
        )
        self.size, self.practice_memory = self.room, seconds

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def clear(self) -> cython.void:
        self.floor[0], self.occupied[0] = 0, 0
        for worker in range(self.tables.worker_count):
            self.workers[worker] = WorkerState(-NEVER, NONE, 0)
        for ride in range(self.ride_count):
            self.rides[ride] = Ride(NONE, NONE, 0, 0, NONE)
        for track in range(self.tables.track_count):
            here = self.tracks + track
            here.ends[0] = here.ends[1] = here.left = NONE
            here.used = here.changed = here.vacated = 0
        for lock in range(self.tables.lock_count):
            self.locks[lock].until, self.locks[lock].holder = -self.tables.headways[lock], NONE
        for place in range(self.tables.place_count):
            self.places[place] = 0
        for spacing in range(self.tables.book.spacing_count):
            self.spacings[spacing] = SpacingState(0, NONE, 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_place(
        self, first: cython.int, size: cython.int, start: cython.int, end: cython.int
    ) -> cython.void:
        """Take the place that came free last. Places stay sorted, so equal states look equal."""
        places = self.places + first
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
    def lift(self, row: cython.p_int, size: cython.int) -> cython.void:
        here = self.tracks + self.units[row[0]].track
        for i in range(size):
            beside = self.units[row[i]].beside
            for side in range(2):
                if beside[side] == NONE:
                    here.ends[side] = beside[1 - side]
                else:
                    self.units[beside[side]].beside[1 - side] = beside[1 - side]
            here.used -= self.tables.units[row[i]].length
        if here.ends[0] == NONE:
            self.occupied[0] = self.occupied[0] & ~track_bit(self.units[row[0]].track)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def put(
        self, row: cython.p_int, size: cython.int, track: cython.int, side: cython.int
    ) -> cython.void:
        """Put a coupled train, listed from the A side, at one end of a track."""
        here = self.tracks + track
        self.occupied[0] = self.occupied[0] | track_bit(track)
        for n in range(size):
            i = n if side else size - 1 - n
            unit, inner = self.units + row[i], here.ends[side]
            unit.track, unit.coupled = track, i < size - 1
            unit.beside[side], unit.beside[1 - side] = NONE, inner
            if inner == NONE:
                here.ends[1 - side] = row[i]
            else:
                self.units[inner].beside[side] = row[i]
            here.ends[side] = row[i]
            here.used += self.tables.units[row[i]].length

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def trains_from(self, unit: cython.int, side: cython.int) -> cython.int:
        """How many trains stand from this unit to one end of its track."""
        count: cython.int = 0
        while unit != NONE:
            count += not self.units[unit].coupled
            unit = self.units[unit].beside[side]
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def used_in(self, saved: cython.p_char, track: cython.int) -> cython.int:
        tracks = cython.cast(cython.pointer[TrackState], moved(self.tracks, saved - self.block))
        return tracks[track].used

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read_occupation(
        self, saved: cython.p_char, used: cython.p_int, track_of: cython.p_int
    ) -> cython.void:
        """Fills in the length on each track of a saved copy, and the track of each unit."""
        for track in range(self.tables.track_count):
            used[track] = self.used_in(saved, track)
        units = cython.cast(cython.pointer[UnitState], saved + self.yard_size)
        for unit in range(self.tables.unit_count):
            track_of[unit] = units[unit].track

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def copy(self, source: cython.p_char, target: cython.p_char) -> cython.void:
        if self.tables.unit_count <= FEW_UNITS:
            memcpy(target, source, self.size)
            return
        memcpy(target, source, self.yard_size)
        old = cython.cast(cython.pointer[UnitState], source + self.yard_size)
        new = cython.cast(cython.pointer[UnitState], target + self.yard_size)
        old_practice = cython.cast(cython.pointer[PracticeState], old + self.tables.unit_count)
        new_practice = cython.cast(cython.pointer[PracticeState], new + self.tables.unit_count)
        for track in range(self.tables.track_count):
            unit = self.tracks[track].ends[0]
            while unit != NONE:
                new[unit] = old[unit]
                if self.practice != cython.NULL:
                    new_practice[unit] = old_practice[unit]
                unit = old[unit].beside[1]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def matches(self, saved: cython.p_char) -> cython.bint:
        """Whether all that follows goes the same from here as from the saved copy."""
        floor, shift = self.floor[0], saved - self.block
        if cython.cast(cython.p_int, saved)[0] != floor:
            return False
        tracks = cython.cast(cython.pointer[TrackState], moved(self.tracks, shift))
        for track in range(self.tables.track_count):
            here, there = self.tracks + track, tracks + track
            if (
                here.ends[0] != there.ends[0]
                or here.used != there.used
                or here.left != there.left
                or differ(here.changed, there.changed, floor)
                or differ(here.vacated, there.vacated, floor)
            ):
                return False
        locks = cython.cast(cython.pointer[Lock], moved(self.locks, shift))
        for lock in range(self.tables.lock_count):
            headway, until = self.tables.headways[lock], self.locks[lock].until
            if differ(until, locks[lock].until, floor - headway):
                return False
            if (
                headway
                and until + headway > floor
                and self.locks[lock].holder != locks[lock].holder
            ):
                return False
        places = cython.cast(cython.p_int, moved(self.places, shift))
        for place in range(self.tables.place_count):
            if differ(self.places[place], places[place], floor):
                return False
        units = cython.cast(cython.pointer[UnitState], saved + self.yard_size)
        alike: cython.bint = self.units_match(units) and self.staff_matches(shift)
        return alike and self.spacings_match(shift) and self.practice_matches(shift)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def practice_matches(self, shift: cython.Py_ssize_t) -> cython.bint:
        if self.practice == cython.NULL:
            return True
        workers = cython.cast(cython.pointer[WorkerState], moved(self.workers, shift))
        for worker in range(self.tables.worker_count):
            if self.workers[worker].place != workers[worker].place:
                return False
        floor = self.floor[0] - self.practice_memory
        saved = cython.cast(cython.pointer[PracticeState], moved(self.practice, shift))
        for track in range(self.tables.track_count):
            unit = self.tracks[track].ends[0]
            while unit != NONE:
                one, other = self.practice + unit, saved + unit
                if (
                    one.idle_from != other.idle_from
                    or one.has_work != other.has_work
                    or one.shut_in != other.shut_in
                    or one.parted_from != other.parted_from
                    or one.off_minute != other.off_minute
                    or differ(one.serviced, other.serviced, floor)
                    or differ(one.formed, other.formed, floor)
                    or differ(one.trip_end, other.trip_end, floor)
                    or differ(one.driven, other.driven, floor)
                    or (one.driven > floor and one.driver != other.driver)
                ):
                    return False
                unit = self.units[unit].beside[1]
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def spacings_match(self, shift: cython.Py_ssize_t) -> cython.bint:
        floor = self.floor[0]
        saved = cython.cast(cython.pointer[SpacingState], moved(self.spacings, shift))
        for spacing in range(self.tables.book.spacing_count):
            one, other = self.spacings + spacing, saved + spacing
            if differ(one.until, other.until, floor) or differ(one.others, other.others, floor):
                return False
            if one.until > floor and one.holder != other.holder:
                return False
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def staff_matches(self, shift: cython.Py_ssize_t) -> cython.bint:
        floor = self.floor[0] - self.tables.staff_memory
        saved = cython.cast(cython.pointer[WorkerState], moved(self.workers, shift))
        for worker in range(self.tables.worker_count):
            one, other = self.workers + worker, saved + worker
            if one.window != other.window or differ(one.free, other.free, floor):
                return False
            if one.free > floor and one.place != other.place:
                return False
        rides = self.ride_count * cython.sizeof(Ride)
        return memcmp(self.rides, moved(self.rides, shift), rides) == 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def units_match(self, saved: cython.pointer[UnitState]) -> cython.bint:
        floor = self.floor[0]
        for track in range(self.tables.track_count):
            unit = self.tracks[track].ends[0]
            # Where it may not park, a train is charged for all the time that it has stood.
            ready_floor: cython.int = 0
            if self.tables.tracks[track].parking:
                ready_floor = floor - self.tables.book.longest_preparation
            while unit != NONE:
                one, other = self.units + unit, saved + unit
                if (
                    one.beside[1] != other.beside[1]
                    or one.coupled != other.coupled
                    or one.facing != other.facing
                    or one.shunted != other.shunted
                    or one.todo != other.todo
                    or one.reserved_from != other.reserved_from
                    or one.rank != other.rank
                    or one.released != other.released
                    or one.counted_from != other.counted_from
                    or one.timetabled != other.timetabled
                    or one.prepared != other.prepared
                    or differ(one.ready, other.ready, ready_floor)
                    or differ(one.turn_from, other.turn_from, ready_floor)
                    or differ(one.since, other.since, floor)
                    or differ(one.hold, other.hold, floor)
                ):
                    return False
                unit = one.beside[1]
        return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def moved(address: cython.p_void, shift: cython.Py_ssize_t) -> cython.p_char:
    return cython.cast(cython.p_char, address) + shift


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def differ(one: cython.int, other: cython.int, floor: cython.int) -> cython.bint:
    return max(one, floor) != max(other, floor)
