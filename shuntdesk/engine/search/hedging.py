"""Once a plan is faultless: trading moves for a lower risk of late departures."""

from dataclasses import replace

from shuntdesk.engine.search.strategy import Slices, Strategy
from shuntdesk.engine.search.tuning import Tuning

# Halving the expected number of late departures is worth this many moves, down to about FLOOR.
WORTH, FLOOR = 4.0, 0.002
# A log-normal duration runs over more often than a normal one of the same spread.
CAUTION = 1.15
# Of the usual price of leaving the starting plan: whoever asks for robustness asks for change.
LOYALTY = 0.15
HEDGING = Tuning(temperature=0.3, scale=0.2, aim=70, period=400)


class Hedging(Strategy):
    def slices(self) -> Slices:
        """Rounds from the best plan, each of them cooling down."""
        start = self.first
        while self.incumbent.score.soft > 0:
            self.begin(start, HEDGING)
            for stage in range(8):
                self.annealer.tune(replace(HEDGING, temperature=HEDGING.temperature * 0.8**stage))
                for _ in range(self.size // 2):
                    yield
                    self.run()
            start = self.incumbent.steps
