"""The cost of a draft's risk of late departures, for robust planning."""

import cython
from cython.cimports.libc.math import log2

if not cython.compiled:
    from .costs import CostAccumulator
    from .forecast import DelayForecast
    from .practice import PracticeCosts
    from .replay import StepReplay
    from .route_cache import RouteCache
    from .sequence import StepSequence


@cython.final
@cython.cclass
class DelayRiskCost:
    """Replays the whole draft into a forecast, apart from the search's own replay."""

    replay: StepReplay
    forecast: DelayForecast
    practice: PracticeCosts  # of the search's own replay, if it has one
    worth: cython.double
    floor: cython.double
    doublings: cython.double  # that each late departure counts for, besides

    def __init__(
        self,
        route_cache: RouteCache,
        costs: CostAccumulator,
        forecast: DelayForecast,
        worth: float,
        floor: float,
        doublings: float,
    ) -> None:
        own = CostAccumulator(route_cache.tables, costs.prices, 0)
        own.forecast, own.tracing = forecast, True
        self.replay, self.forecast = StepReplay(route_cache, own), forecast
        self.practice = costs.practice
        self.worth, self.floor, self.doublings = worth, floor, doublings

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price(self, sequence: StepSequence, listing: cython.bint) -> cython.double:
        """As `model.practice.risk_doublings`. When `listing`, risky departures become flaws."""
        self.forecast.begin()
        self.replay.begin()
        for position in range(sequence.draft_size):
            before = self.forecast.late
            self.replay.play(sequence.draft[position])
            if listing and self.practice is not None and self.forecast.late - before > self.floor:
                own = self.price_of(self.forecast.late) - self.price_of(before)
                self.practice.list_flaw(position, sequence.draft[position].units[0], own)
        return self.price_of(self.forecast.late)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price_of(self, late: cython.double) -> cython.double:
        return self.worth * (log2(1 + late / self.floor) + self.doublings * late)
