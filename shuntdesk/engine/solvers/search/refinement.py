"""Once a plan is repaired: the search for a repair that changes fewer moves."""

from dataclasses import replace

from shuntdesk.engine.solvers.search.incumbent import SolutionScore
from shuntdesk.engine.solvers.search.reverting import StepDifference
from shuntdesk.engine.solvers.search.steps import SearchStep
from shuntdesk.engine.solvers.search.strategy import SearchStrategy, Slices
from shuntdesk.engine.solvers.search.tuning import Tuning

REFINING = Tuning(temperature=0.2, scale=0.35, targeted=85, period=80, growth=0.2)
STAGES, SLICES = 4, 3  # of a round
# Rounds without a gain: fewer for a long plan, whose iterations are slower and whose share of
# disturbed moves is small anyway.
MOST_IDLE, LEAST_IDLE, IDLE_STEPS = 20, 2, 700
LEAST_GAIN = 0.5  # in the kernel's unit, of which a changed move costs two at most
NEARBY = 30  # steps before and after a conflict of the starting plan, where changes are tried
MOST_REVERSIONS = 600  # that are tried on one solution


class RepairRefinement(SearchStrategy):
    """The search's last phase when the starting plan had conflicts, or is already under way."""

    def slices(self) -> Slices:
        """Most rounds begin from the old plan, since no change brings back a move that has gone."""
        self.begin(self.first, REFINING)
        positions = [position for _, position, _ in self.annealer.present_conflicts()]
        if positions:
            self.annealer.focus(min(positions) - NEARBY, max(positions) + NEARBY, 0)
        yield from self.take_back(self.incumbent.steps)
        idle, patience = 0, min(max(IDLE_STEPS // self.size, LEAST_IDLE), MOST_IDLE)
        for round in range(3 * patience):
            before = self.incumbent.score
            if idle == patience:
                return
            self.begin(self.incumbent.steps if round % 2 else self.first, REFINING)
            self.annealer.reset_best()
            for stage in range(STAGES):
                cooler = REFINING.temperature * 0.75**stage
                self.annealer.tune(replace(REFINING, temperature=cooler))
                for _ in range(SLICES):
                    yield
                    self.run()
            self.publish()
            score = SolutionScore(*self.annealer.score)
            if not score.conflicts and score != before:
                yield from self.take_back(self.best_steps())
            idle = 0 if before.soft - self.incumbent.score.soft >= LEAST_GAIN else idle + 1

    def take_back(self, steps: list[SearchStep]) -> Slices:
        """Has parts of the starting plan again, for as long as that makes the repair cheaper."""
        best, left = self.score_of(steps), MOST_REVERSIONS
        difference = StepDifference(self.first, steps)
        failed: set[object] = set()
        while best:
            for name, candidate in difference.candidates(failed):
                if not (left := left - 1):
                    return
                yield
                score = self.score_of(candidate)
                if score and score.beats(best):
                    best, difference = score, StepDifference(self.first, self.best_steps())
                    self.publish()
                    break
                failed.add(name)
            else:
                return

    def score_of(self, steps: list[SearchStep]) -> SolutionScore | None:
        """It is then the annealer's best. None if the steps do not fit together."""
        try:
            self.annealer.load(steps, self.originals)
        except ValueError:
            self.annealer.load(self.first, self.originals)
            return None
        self.annealer.reset_best()
        return SolutionScore(*self.annealer.score)

    def best_steps(self) -> list[SearchStep]:
        return [SearchStep(*row) for row in self.annealer.best_steps()]
