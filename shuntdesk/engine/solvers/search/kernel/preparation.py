"""A departing train's idle spell on a parking track, after its last work."""

import cython

if not cython.compiled:
    from .book_tables import BookTables
    from .core import NONE, PREPARED, UNPREPARED
    from .tables import KernelTables
    from .train import ReplayedTrain
    from .yard_state import YardState


@cython.final
@cython.cclass
class PreparationReplay:
    """Counts the spells that the replayed train has anyway, or has one attended if it must be."""

    tables: KernelTables
    book: BookTables
    yard: YardState
    train: ReplayedTrain

    def __init__(self, train: ReplayedTrain) -> None:
        self.train, self.book = train, train.book
        self.tables, self.yard = train.tables, train.yard

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def needed(self) -> cython.int:
        seconds: cython.int = 0
        for i in range(self.train.size):
            seconds = max(seconds, self.tables.units[self.train.row[i]].preparation)
        return seconds

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def lacking(self) -> cython.int:
        """The seconds by which its longest spell so far is too short."""
        return max(self.needed() - self.yard.units[self.train.row[0]].prepared, 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def has_moved(self) -> cython.bint:
        """A train that never did needs no preparation."""
        moved: cython.bint = False
        for i in range(self.train.size):
            unit = self.train.row[i]
            moved |= self.yard.units[unit].shunted or self.tables.units[unit].has_moved
        return moved

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def idle_until(self, time: cython.int) -> cython.void:
        """Its spell since its last action ends then."""
        since = self.yard.floor[0] - self.book.longest_preparation
        for i in range(self.train.size):
            since = max(since, self.yard.units[self.train.row[i]].ready)
        self.count_spell(time - since)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def count_spell(self, seconds: cython.int) -> cython.void:
        if self.book.preparation_skills == NONE and self.tables.tracks[self.train.track].parking:
            if self.train.costs.forecast is not None and self.train.costs.train_row != NONE:
                self.forecast_spell(seconds)
            self.credit(min(seconds, self.needed()))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def forecast_spell(self, seconds: cython.int) -> cython.void:
        """The spell that a departure relies on is no slack, so a forecast gets it as work."""
        if self.lacking() and seconds >= self.needed() and self.has_moved():
            end = self.train.ready + self.needed()
            self.train.note(PREPARED, self.train.ready, end, self.train.track, 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def credit(self, seconds: cython.int) -> cython.void:
        for i in range(self.train.size):
            state = self.yard.units + self.train.row[i]
            state.prepared = max(state.prepared, seconds)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def attend(self, earliest: cython.int, worker: cython.int) -> cython.void:
        """Where it takes a skill, it is done like a service: as soon as someone can."""
        skills, seconds, track = self.book.preparation_skills, self.needed(), self.train.track
        if self.lacking() and self.tables.tracks[track].parking:
            unit, time = self.train.row[0], max(self.train.ready, earliest)
            start = self.train.crew.attend(skills, worker, track, time, seconds, unit)
            self.train.note(PREPARED, start, start + seconds, track, 0)
            self.train.rest(start + seconds)
            self.credit(seconds)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def charge_if_lacking(self) -> cython.void:
        if self.has_moved():
            seconds = self.lacking()
            self.train.costs.delay(UNPREPARED, seconds, self.train.row[0], ~seconds)
