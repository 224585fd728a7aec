"""Which yards the timetable's trains can use, between the through trains of their hour."""

import cython

if not cython.compiled:
    from .core import NONE
    from .records import Buffer, allocate, bit, int_array
    from .tables import KernelTables

# Any further yards count as the last of these.
MOST_YARDS = cython.declare(cython.const[cython.int], 16)


@cython.final
@cython.cclass
class YardAccess:
    """Lets the seating count transfers: moves between yards. A set of yards has a bit for each."""

    memory: list[Buffer]
    count: cython.int
    yard_of: cython.p_int  # by track; NONE in the station
    offers: cython.p_longlong  # by yard: the tasks that are done there
    open_to: cython.p_int  # by train: the yards that it can go to, or come from

    def __init__(self, tables: KernelTables) -> None:
        """Every yard is open to every train, until `restrict` says otherwise."""
        track: cython.int
        yards: dict[int, int] = {}
        for track in range(tables.track_count):
            data = tables.tracks + track
            if data.area != NONE and data.parking and not data.busy:
                yards.setdefault(data.area, min(len(yards), MOST_YARDS - 1))
        self.memory, self.count = [], max(min(len(yards), MOST_YARDS), 1)
        self.yard_of = int_array(self.memory, [NONE] * tables.track_count)
        self.open_to = int_array(self.memory, [(1 << self.count) - 1] * tables.train_count)
        self.offers = cython.cast(
            cython.p_longlong, allocate(self.memory, self.count, cython.sizeof(cython.longlong))
        )
        for track in range(tables.track_count):
            self.yard_of[track] = yards.get(tables.tracks[track].area, NONE)
            for yard in range(self.count):
                if self.yard_of[track] in (yard, NONE):
                    self.offers[yard] |= tables.tracks[track].offers

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def yard_bit(self, track: cython.int) -> cython.int:
        return 0 if self.yard_of[track] == NONE else 1 << self.yard_of[track]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def restrict(self, train: cython.int, yards: cython.int) -> cython.void:
        """With none at all, the train must find another way, which may lead to any."""
        if yards:
            self.open_to[train] = yards

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def transfers(self, yard: cython.int, tasks: cython.longlong, others: cython.int) -> cython.int:
        """The fewest, up to 2, from this yard to one of `others`, with the tasks done."""
        fewest: cython.int = 2
        for other in range(self.count):
            if others & bit(other) and not tasks & ~(self.offers[yard] | self.offers[other]):
                fewest = min(fewest, cython.cast(cython.int, yard != other))
        return fewest
