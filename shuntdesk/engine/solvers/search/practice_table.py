"""Good practice in the kernel's terms."""

from shuntdesk.engine.solvers.search.flatten import FlatProblem
from shuntdesk.model import practice
from shuntdesk.model.problem import PRACTICE_WEIGHTS, Uncertainty, Weights

# In the kernel's unit. Anything dearer would keep the search among conflicts, which cost about one.
DEAREST_PRICE = 25.0
# With `robust`, halving the expected number of late departures is worth at least this many moves.
ROBUST_RISK_WEIGHT = 4.0
# A log-normal duration runs over more often than a normal one of the same spread.
SPREAD_FACTOR = 1.15


class PracticeTable:
    """What `kernel.practice.PracticeCosts` copies. `unit` is the weight that the kernel calls 1."""

    def __init__(self, flat: FlatProblem, weights: Weights, unit: float) -> None:
        self.prices = {
            name: min(getattr(weights, name) / unit, DEAREST_PRICE) for name in PRACTICE_WEIGHTS
        }
        self.risk = self.prices.pop("risk")
        self.times = {
            "short_stay": practice.SHORT_STAY,
            "long_visit": practice.LONG_VISIT,
            "service_margin": practice.SERVICE_MARGIN,
            "forming_margin": practice.FORMING_MARGIN,
            "driver_wait": practice.DRIVER_WAIT,
        }
        tracks = practice.service_tracks(flat.yard)
        self.is_service_track = [int(track in tracks) for track in flat.track_ids]
        incoming = flat.trains[: len(flat.incoming)]
        self.came = [train["time"] for train in incoming for _ in range(train["size"])]

    def risk_terms(self, uncertainty: Uncertainty, robust: bool) -> tuple[float, ...]:
        """The arguments of `Annealer.price_risk`."""
        worth = max(self.risk, ROBUST_RISK_WEIGHT * robust)
        spread = uncertainty.spread * SPREAD_FACTOR
        return uncertainty.arrival, spread, worth, practice.RISK_FLOOR, practice.LATE_DOUBLINGS
