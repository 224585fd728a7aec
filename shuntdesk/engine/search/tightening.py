"""A plan that is under way is worth a longer look for a repair that disturbs fewer moves."""

from dataclasses import replace

from shuntdesk.engine.search.strategy import Slices, Strategy
from shuntdesk.engine.search.tuning import Tuning

TIGHTENING = Tuning(temperature=0.2, scale=0.35, aim=85, period=80, growth=0.2)
STAGES, SLICES = 4, 3  # of a round
IDLE_ROUNDS, MOST_ROUNDS = 16, 40


class Tightening(Strategy):
    def slices(self) -> Slices:
        """Most rounds begin from the old plan, since no change brings back a move that has gone."""
        idle = 0
        for round in range(MOST_ROUNDS):
            before = self.incumbent.score
            if idle == IDLE_ROUNDS:
                return
            self.begin(self.incumbent.steps if round % 4 == 3 else self.first, TIGHTENING)
            for stage in range(STAGES):
                cooler = TIGHTENING.temperature * 0.75**stage
                self.annealer.tune(replace(TIGHTENING, temperature=cooler))
                for _ in range(SLICES):
                    yield
                    self.run()
            idle = 0 if self.incumbent.score.beats(before) else idle + 1
