"""The price of a draft's risk. It has a replay of its own, so the search's stays as it is."""

import cython
from cython.cimports.libc.math import log2

if not cython.compiled:
    from .forecast import Forecast
    from .ledger import Ledger
    from .replay import Replay
    from .routebook import RouteBook
    from .sequence import Sequence


@cython.final
@cython.cclass
class Hedge:
    replay: Replay
    forecast: Forecast
    worth: cython.double
    floor: cython.double

    def __init__(
        self, book: RouteBook, ledger: Ledger, forecast: Forecast, worth: float, floor: float
    ) -> None:
        own = Ledger(book.tables, ledger.prices, 0)
        own.forecast, own.tracing = forecast, True
        self.replay, self.forecast = Replay(book, own), forecast
        self.worth, self.floor = worth, floor

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price(self, sequence: Sequence) -> cython.double:
        """By its logarithm, so that each halving of the risk gains as much."""
        self.forecast.begin()
        self.replay.begin()
        for position in range(sequence.draft_size):
            self.replay.play(sequence.draft[position])
        return self.worth * log2(1 + self.forecast.late / self.floor)
