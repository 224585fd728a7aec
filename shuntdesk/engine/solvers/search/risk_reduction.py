"""Once a plan is conflict-free: trading moves for a lower risk of late departures."""

from dataclasses import replace

from shuntdesk.engine.solvers.search.strategy import SearchStrategy, Slices
from shuntdesk.engine.solvers.search.tuning import Tuning

# Halving the expected number of late departures is worth this many moves, down to about FLOOR.
MOVES_PER_HALVING, RISK_FLOOR = 4.0, 0.002
# A log-normal duration runs over more often than a normal one of the same spread.
SPREAD_FACTOR = 1.15
# Of the usual price of leaving the starting plan, which a more robust plan has to do.
CHANGE_PRICE_SHARE = 0.15
REDUCING_RISK = Tuning(temperature=0.3, scale=0.2, targeted=70, period=400)


class RiskReduction(SearchStrategy):
    """The search's last phase when a robust plan is asked for."""

    def slices(self) -> Slices:
        """Rounds from the best plan, each of them cooling down."""
        start = self.first
        while self.incumbent.score.soft > 0:
            self.begin(start, REDUCING_RISK)
            for stage in range(8):
                self.annealer.tune(
                    replace(REDUCING_RISK, temperature=REDUCING_RISK.temperature * 0.8**stage)
                )
                for _ in range(self.size // 2):
                    yield
                    self.run()
            start = self.incumbent.steps
