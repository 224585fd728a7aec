"""Replanning: a longer search for a repair that changes fewer moves."""

from dataclasses import replace

from shuntdesk.engine.solvers.search.strategy import SearchStrategy, Slices
from shuntdesk.engine.solvers.search.tuning import Tuning

REFINING = Tuning(temperature=0.2, scale=0.35, targeted=85, period=80, growth=0.2)
STAGES, SLICES = 4, 3  # of a round
# Rounds without a gain: fewer for a long plan, whose iterations are slower and whose share of
# disturbed moves is small anyway.
MOST_IDLE, LEAST_IDLE, IDLE_STEPS = 20, 4, 1200


class ReplanRefinement(SearchStrategy):
    """The search's last phase when the plan is already under way."""

    def slices(self) -> Slices:
        """Most rounds begin from the old plan, since no change brings back a move that has gone."""
        idle, patience = 0, min(max(IDLE_STEPS // self.size, LEAST_IDLE), MOST_IDLE)
        for round in range(2 * patience):
            before = self.incumbent.score
            if idle == patience:
                return
            self.begin(self.incumbent.steps if round % 4 == 3 else self.first, REFINING)
            for stage in range(STAGES):
                cooler = REFINING.temperature * 0.75**stage
                self.annealer.tune(replace(REFINING, temperature=cooler))
                for _ in range(SLICES):
                    yield
                    self.run()
            self.publish()
            idle = 0 if self.incumbent.score.beats(before) else idle + 1
