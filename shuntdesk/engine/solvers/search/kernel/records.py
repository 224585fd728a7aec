"""The kernel's constants and records.

Tracks, units, legs and trains are indices. Side A is 0 and B is 1. Times are seconds from the
scenario's start, and lengths are millimetres. A set of tasks is a bit mask.
"""

import cython
from cython.cimports.libc.stdlib import calloc, free

REJECTED = cython.declare(cython.const[cython.double], 1e30)
FORBIDDEN = cython.declare(cython.const[cython.double], 1e30)  # a hard rule's price is no less
# A step may begin this long before a timetabled step that precedes it in the list. Whatever lies
# further back is forgotten, which lets the replay of a changed list rejoin the old one.
MEMORY = cython.declare(cython.const[cython.int], 7200)
# A unit has had its minimum time in a yard, or needs none.
EXEMPT = cython.declare(cython.const[cython.int], -1)

DRIVING = cython.declare(cython.const[cython.int], 0)  # the skill

TrackData = cython.struct(
    length=cython.int,
    usable=cython.int,  # for a train that enters
    parking=cython.bint,
    waiting=cython.bint,  # a train may stand idle there, if only for a while
    reversal=cython.bint,
    limits_stays=cython.bint,
    limits_turns=cython.bint,
    busy=cython.bint,  # timetabled trains use it, so it is seldom worth parking on
    area=cython.int,  # shared by the tracks of one yard; NONE in the station
    calendar=cython.int,
    zone=cython.int,  # by the planner's station rules: a yard's index, PLATFORM or NONE
    minimum_time=cython.int,  # of a stay in that yard
    offers=cython.longlong,
)
UnitData = cython.struct(
    length=cython.int,
    type=cython.int,
    family=cython.int,
    split=cython.int,
    combine=cython.int,
    reversal=cython.int,
    walk=cython.int,
    electric=cython.bint,
    has_banned_tracks=cython.bint,  # some track is forbidden to it
    driver=cython.int,  # pinned, or NONE
    carriages=cython.int,
    pace=cython.int,  # its row of `BookTables.leg_seconds`
    preparation=cython.int,
    has_moved=cython.bint,  # before the start
    tasks=cython.longlong,
    required=cython.longlong,
)
TaskData = cython.struct(
    seconds=cython.int,
    people=cython.int,
    skills=cython.int,  # where their list begins in `KernelTables.lists`, or NONE
    track=cython.int,  # this and the next two: pinned, or NONE
    start=cython.int,
    worker=cython.int,
    earlier=cython.longlong,  # the unit's tasks that must begin before this one
    later=cython.longlong,
)
WorkerData = cython.struct(
    drives=cython.bint,
    home=cython.int,
    goal=cython.int,
    first_shift=cython.int,  # starts and ends, in `KernelTables.lists`
    shifts=cython.int,
    first_window=cython.int,
    windows=cython.int,
    rest=cython.int,
    break_place=cython.int,  # NONE: wherever they are
)
LegData = cython.struct(
    origin=cython.int,
    destination=cython.int,
    leave=cython.int,
    enter=cython.int,
    seconds=cython.int,
    electrified=cython.bint,
    calendar=cython.int,
    # In `KernelTables.lists`: the tracks passed over, the destination, then the other locks.
    first=cython.int,
    last_track=cython.int,
    end=cython.int,
    gateway=cython.int,  # the lock that keeps the follow-up time of a yard, or NONE
    gateway_zone=cython.int,  # that yard
)
TrainData = cython.struct(
    track=cython.int,
    side=cython.int,  # by which it comes or goes
    time=cython.int,
    ready=cython.int,
    rank=cython.int,
    anywhere=cython.bint,
    first=cython.int,  # its units, or its slots, from the A side, in `KernelTables.lists`
    size=cython.int,
)
FacilityData = cython.struct(
    tasks=cython.longlong,
    opens=cython.int,
    closes=cython.int,
    first=cython.int,  # its places, in `YardState.places`
    size=cython.int,
)
# What one rule of the book asks in one place; `book.FlatBook` says what the numbers mean there.
RuleData = cython.struct(
    scope=cython.int,  # the units that it binds; NONE: all
    price=cython.double,
    limit=cython.int,
    detail=cython.int,
)
Route = cython.struct(
    legs=cython.p_int,
    count=cython.int,
    leave=cython.int,
    enter=cython.int,
    flips=cython.int,  # 1: the unit on the A side ends up on the B side
    seconds=cython.int,
    effort=cython.int,
    room=cython.int,  # the shortest track that it reverses on
    electrified=cython.bint,
    meets_traffic=cython.bint,
    extended=cython.bint,  # the search for long routes has gone on from it
    passes=cython.ulonglong,  # a bit for each of the first 64 tracks
    rules=cython.ulonglong,  # a bit, modulo 64, for each rule that may keep a train off it
)

# One entry of a solution; `steps.SearchStep` says what the fields mean.
Step = cython.struct(
    kind=cython.int,
    train=cython.int,
    size=cython.int,
    destination=cython.int,
    origin=cython.int,
    leg=cython.int,
    leave=cython.int,
    enter=cython.int,
    flips=cython.int,
    want=cython.int,
    at=cython.int,
    stretch=cython.int,
    worker=cython.int,
    pinned=cython.int,
    pinned_unit=cython.int,
    original=cython.bint,
    on_minute=cython.bint,
    turns_early=cython.bint,
    spared=cython.longlong,
    serve=cython.longlong,
    bloom=cython.ulonglong,  # a bit for each unit, modulo 64
    start=cython.int,  # as last replayed
    done=cython.int,
    stamp=cython.longlong,
    units=cython.p_int,
)

TrackState = cython.struct(
    ends=cython.int[2],  # the outermost unit on each side
    used=cython.int,
    changed=cython.int,  # when a train last came or went
    left=cython.int,  # the train that last departed from it
    vacated=cython.int,  # the second after the last move from it began
)
Lock = cython.struct(until=cython.int, holder=cython.int)
# When a move may next enter a part by one side; the holder's train need only wait for `others`.
SpacingState = cython.struct(until=cython.int, holder=cython.int, others=cython.int)
WorkerState = cython.struct(free=cython.int, place=cython.int, window=cython.int)
Ride = cython.struct(
    origin=cython.int, destination=cython.int, start=cython.int, end=cython.int, unit=cython.int
)
UnitState = cython.struct(
    track=cython.int,
    beside=cython.int[2],
    coupled=cython.bint,  # to the unit on its B side
    facing=cython.int,  # NONE: either way
    shunted=cython.bint,
    since=cython.int,
    ready=cython.int,
    turn_from=cython.int,  # since when its driver can change ends: services and couplings allow it
    hold=cython.int,  # pinned to its track until
    reserved_from=cython.int,  # fixed traffic or works need its track from
    rank=cython.int,
    # When its minimum time in a yard ends. 0: it has been in none; NEVER: only to reverse.
    released=cython.int,
    # Only on a track that limits stays: when its stay began, put off by its services; and whether
    # the timetable has it stand there.
    counted_from=cython.int,
    timetabled=cython.bint,
    prepared=cython.int,  # its longest idle spell since its last work, up to what it needs
    todo=cython.longlong,
)
# What the terms of good practice remember of a unit. A time that it has not had is -NEVER.
PracticeState = cython.struct(
    idle_from=cython.int,  # when it came to a service track, put off by its services; else NEVER
    has_work=cython.bint,  # on that track
    shut_in=cython.int,  # a bit for each side by which a train has left since it came
    parted_from=cython.int,  # its partner in its last split, on either side
    serviced=cython.int,
    formed=cython.int,
    trip_end=cython.int,
    off_minute=cython.bint,  # that trip
    driver=cython.int,
    driven=cython.int,
)
Totals = cython.struct(
    cost=cython.double,  # conflicts by their weights, plus the scaled `soft`
    missed=cython.double,  # the part of that for missed services
    violation=cython.double,  # conflicts without weights
    soft=cython.double,
    conflicts=cython.int,
    moves=cython.int,
)
ConflictRecord = cython.struct(
    position=cython.int,
    kind=cython.int,
    unit=cython.int,
    other=cython.int,  # a unit, or the complement of a missed task or of the seconds amiss
    track=cython.int,  # of a crossing or an overfull track
    weights=cython.int[2],  # where they are: the train's, and the place's or that one again
    cost=cython.double,
)
# A stop that needs a track: where the train comes from and goes on to, and at which positions.
Stay = cython.struct(origin=cython.int, onward=cython.int, first=cython.int, last=cython.int)
Prices = cython.struct(
    move=cython.double,
    reversal=cython.double,
    second=cython.double,
    skipped=cython.double,
    change=cython.double,
)


@cython.final
@cython.cclass
class Buffer:
    """Owns one allocation."""

    data: cython.p_void

    def __dealloc__(self) -> None:
        free(self.data)


@cython.cfunc
def allocate(owner: list[Buffer], count: cython.Py_ssize_t, size: cython.size_t) -> cython.p_void:
    """Zeroed memory that lives as long as `owner`. It has no byte to spare, so overruns show."""
    buffer: Buffer = Buffer()
    buffer.data = calloc(count, size)
    if count and buffer.data == cython.NULL:
        raise MemoryError
    owner.append(buffer)
    return buffer.data


@cython.cfunc
def int_array(owner: list[Buffer], numbers: list[int]) -> cython.p_int:
    i: cython.Py_ssize_t
    array = cython.cast(cython.p_int, allocate(owner, len(numbers), cython.sizeof(cython.int)))
    for i in range(len(numbers)):
        array[i] = numbers[i]
    return array


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def bit(task: cython.int) -> cython.longlong:
    one: cython.longlong = 1
    return one << task


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def track_bit(track: cython.int) -> cython.ulonglong:
    one: cython.ulonglong = 1
    return one << track if track < 64 else 0


@cython.final
@cython.cclass
class RandomSource:
    """SplitMix64: the same seed gives the same search on every platform."""

    state: cython.ulonglong

    def __init__(self, seed: int) -> None:
        self.state = (seed * 0xD1342543DE82EF95 + 1) % (1 << 64)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def bits(self) -> cython.ulonglong:
        self.state += cython.cast(cython.ulonglong, 0x9E3779B97F4A7C15)
        z: cython.ulonglong = self.state
        z = (z ^ (z >> 30)) * cython.cast(cython.ulonglong, 0xBF58476D1CE4E5B9)
        z = (z ^ (z >> 27)) * cython.cast(cython.ulonglong, 0x94D049BB133111EB)
        return z ^ (z >> 31)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def below(self, limit: cython.int) -> cython.int:
        return cython.cast(cython.int, ((self.bits() >> 32) * limit) >> 32)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def between(self, low: cython.int, high: cython.int) -> cython.int:
        return low + self.below(high - low + 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def chance(self, percent: cython.int) -> cython.bint:
        return self.below(100) < percent

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def fraction(self) -> cython.double:
        return ((self.bits() >> 11) + 1) / 9007199254740992.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def distance(self, most: cython.int) -> cython.int:
        """From 1 to `most`, and mostly small."""
        return 1 + self.below(1 + self.below(1 + self.below(most)))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def count_bits(bits: cython.longlong) -> cython.int:
    count: cython.int = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count
