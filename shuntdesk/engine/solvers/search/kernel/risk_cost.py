"""The cost of a draft's risk of late departures, for robust planning."""

import cython
from cython.cimports.libc.math import log2

if not cython.compiled:
    from .costs import CostAccumulator
    from .forecast import DelayForecast
    from .replay import StepReplay
    from .route_cache import RouteCache
    from .sequence import StepSequence


@cython.final
@cython.cclass
class DelayRiskCost:
    """Replays the whole draft into a forecast, apart from the search's own replay."""

    replay: StepReplay
    forecast: DelayForecast
    worth: cython.double
    floor: cython.double

    def __init__(
        self,
        route_cache: RouteCache,
        costs: CostAccumulator,
        forecast: DelayForecast,
        worth: float,
        floor: float,
    ) -> None:
        own = CostAccumulator(route_cache.tables, costs.prices, 0)
        own.forecast, own.tracing = forecast, True
        self.replay, self.forecast = StepReplay(route_cache, own), forecast
        self.worth, self.floor = worth, floor

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price(self, sequence: StepSequence) -> cython.double:
        """By its logarithm, so that each halving of the risk gains as much."""
        self.forecast.begin()
        self.replay.begin()
        for position in range(sequence.draft_size):
            self.replay.play(sequence.draft[position])
        return self.worth * log2(1 + self.forecast.late / self.floor)
