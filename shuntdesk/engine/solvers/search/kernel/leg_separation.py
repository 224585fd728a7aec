"""The least time between two legs of different trains."""

import cython

if not cython.compiled:
    from .core import NONE
    from .records import Buffer, allocate, int_array
    from .tables import KernelTables

# Two legs that share no part.
UNRELATED = cython.declare(cython.const[cython.int], -1_000_000_000)
# So many pairs are remembered, a power of two.
PAIRS_KEPT = cython.declare(cython.const[cython.int], 1 << 16)

KnownSeparation = cython.struct(first=cython.int, second=cython.int, seconds=cython.int)


@cython.final
@cython.cclass
class LegSeparation:
    """What the replay's locks and spacings come to for a pair of legs."""

    memory: list[Buffer]
    tables: KernelTables
    longest: cython.int
    locks: cython.p_ulonglong  # by leg: a bit, modulo 64, for each lock
    known: cython.pointer[KnownSeparation]
    put_off: cython.p_int  # by lock, and then by spacing; UNRELATED between two uses

    def __init__(self, tables: KernelTables) -> None:
        self.memory, self.tables = [], tables
        book = tables.book
        self.put_off = int_array(
            self.memory, [UNRELATED] * (tables.lock_count + book.spacing_count)
        )
        self.known = cython.cast(
            cython.pointer[KnownSeparation],
            allocate(self.memory, PAIRS_KEPT, cython.sizeof(KnownSeparation)),
        )
        for at in range(PAIRS_KEPT):
            self.known[at].first = NONE
        self.locks = cython.cast(
            cython.p_ulonglong,
            allocate(self.memory, book.leg_count, cython.sizeof(cython.ulonglong)),
        )
        for lock in range(tables.lock_count):
            self.longest = max(self.longest, tables.headways[lock])
        for leg in range(book.leg_count):
            for at in range(tables.legs[leg].first, tables.legs[leg].end):
                self.locks[leg] |= cython.cast(cython.ulonglong, 1) << (tables.lists[at] & 63)
            if book.spacing_count:
                for at in range(book.first_spacing[2 * leg + 1], book.first_spacing[2 * leg + 2]):
                    self.longest = max(self.longest, book.spacings[2 * at + 1])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def may_meet(self, first: cython.int, second: cython.int) -> cython.bint:
        return self.locks[first] & self.locks[second] != 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def between(self, first: cython.int, second: cython.int) -> cython.int:
        """From the first's end to the second's start. It is negative if parts are freed early."""
        if not self.may_meet(first, second):
            return UNRELATED
        known = self.known + ((cython.cast(cython.uint, first) * 40503 + second) & (PAIRS_KEPT - 1))
        if known.first != first or known.second != second:
            known[0] = KnownSeparation(first, second, self.work_out(first, second))
        return known.seconds

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def work_out(self, first: cython.int, second: cython.int) -> cython.int:
        self.note_holds(first, True)
        leg, book = self.tables.legs + second, self.tables.book.spacings
        seconds: cython.int = UNRELATED
        for at in range(leg.first, leg.end):
            seconds = max(seconds, self.put_off[self.tables.lists[at]])
        if leg.gateway != NONE and leg.gateway == self.tables.legs[first].gateway:
            seconds = max(seconds, self.tables.headways[leg.gateway])
        if self.tables.book.spacing_count:
            met = self.tables.book.first_spacing + 2 * second
            for at in range(met[0], met[1]):
                until = self.put_off[self.tables.lock_count + book[2 * at]]
                seconds = max(seconds, until - book[2 * at + 1])
        self.note_holds(first, False)
        return seconds

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def note_holds(self, index: cython.int, held: cython.bint) -> cython.void:
        """Write into `put_off` how long after its end the leg keeps others off, or wipe that."""
        leg, spacings = self.tables.legs + index, self.tables.book.spacings
        for at in range(leg.first, leg.end):
            lock = self.tables.lists[at]
            seconds = self.tables.headways[lock] - self.tables.releases[at]
            self.put_off[lock] = seconds if held else UNRELATED
        if self.tables.book.spacing_count:
            caused = self.tables.book.first_spacing + 2 * index + 1
            for at in range(caused[0], caused[1]):
                until = self.put_off + self.tables.lock_count + spacings[2 * at]
                until[0] = max(until[0], spacings[2 * at + 1]) if held else UNRELATED
