"""What one thread does with its annealer: find a plan, or repair the planner's."""

from collections.abc import Iterator

from shuntdesk.engine.solvers.search.construction import Construction
from shuntdesk.engine.solvers.search.incumbent import Incumbent, SolutionScore
from shuntdesk.engine.solvers.search.kernel.core import Annealer
from shuntdesk.engine.solvers.search.steps import SearchStep
from shuntdesk.engine.solvers.search.tuning import REPAIRING, Tuning

# Iterations between two looks at the clock: a few milliseconds' worth.
SLICE = 500
STEPS_A_SLICE = 50
# Iterations for each step without a better solution, before the first restart; and for all steps.
PATIENCE, MOST_PATIENCE = 20_000, 1_000_000
# The same at a station, where a fresh start is nearly a plan.
CONSTRUCTED_PATIENCE, MOST_CONSTRUCTED_PATIENCE = 1000, 90_000
# Iterations for each step, after which drivers may change ends during services and couplings.
BEFORE_EARLY_TURNS = 200
# The same, after which the settings for a long run take over, if there are any.
LONG_RUN = 10_000

Slices = Iterator[None]


class SearchStrategy:
    """Its methods yield between slices. They count iterations only, so a run can be repeated."""

    def __init__(
        self,
        annealer: Annealer,
        incumbent: Incumbent,
        first: list[SearchStep],
        limit: int | None,
        finding: Tuning,
    ) -> None:
        self.annealer, self.incumbent, self.first = annealer, incumbent, first
        self.originals = sum(step.original for step in first)
        self.size = max(len(first), 8)
        self.limit, self.finding = limit, finding
        self.unpublished = 0
        self.construction: Construction | None = None  # in place of `first`, for a fresh start

    def slices(self) -> Slices:
        if self.originals:
            yield from self.repair()
        else:
            yield from self.find()

    def begin(self, steps: list[SearchStep], tuning: Tuning) -> None:
        self.annealer.load(steps, self.originals)
        self.annealer.reset_weights()
        self.annealer.tune(tuning)
        self.publish()

    def run(self, until_feasible: bool = False) -> None:
        left = SLICE if self.limit is None else self.limit - self.annealer.iterations
        self.annealer.run(min(SLICE, left), until_feasible)
        # Handing a solution over costs as much as it is long, so long ones go less often.
        self.unpublished += STEPS_A_SLICE
        first_conflict_free = self.annealer.score[0] == 0 < self.incumbent.score.conflicts
        if self.unpublished >= self.size or first_conflict_free:
            self.publish()

    def publish(self) -> None:
        self.unpublished = 0
        score = SolutionScore(*self.annealer.score)
        if score.beats(self.incumbent.score):
            self.incumbent.offer(score, [SearchStep(*row) for row in self.annealer.best_steps()])

    def find(self) -> Slices:
        """Until some thread has a conflict-free solution.

        A run that gets nowhere is given up: for the best solution of all threads, and the next
        time for a fresh start.
        """
        patience, afresh = min(PATIENCE * self.size, MOST_PATIENCE), not self.incumbent.steps
        if self.construction:
            patience = min(CONSTRUCTED_PATIENCE * self.size, MOST_CONSTRUCTED_PATIENCE)
        while self.incumbent.score.conflicts:
            self.begin(self.first if afresh else self.incumbent.steps, self.finding)
            if afresh and self.construction:
                yield
                self.begin((yield from self.construction.attempt()), self.finding)
                self.annealer.loosen()
            self.annealer.reset_best()
            self.publish()
            yield
            while self.incumbent.score.conflicts and self.annealer.idle < patience:
                if self.needs_early_turns():
                    self.annealer.allow_early_turns()
                if self.finding.long_run and self.annealer.iterations >= LONG_RUN * self.size:
                    self.finding = self.finding.long_run
                    self.annealer.tune(self.finding)
                self.run(until_feasible=True)
                yield
            self.publish()
            afresh = not afresh
            patience += patience // 2 * afresh

    def needs_early_turns(self) -> bool:
        """A plan is easier to work from if each reversal has its own time, so that comes first."""
        return bool(self.annealer.iterations >= BEFORE_EARLY_TURNS * self.size)

    def repair(self) -> Slices:
        """Many short runs from the starting plan, since a long one drifts away from it."""
        # Where a first repair has been found, runs are as long as the one that found it.
        length, idle = max(4, self.annealer.iterations // SLICE // 4), 0
        early = False
        while idle < 12 and not (self.incumbent.score.conflicts == 0 == self.incumbent.score.soft):
            before = self.incumbent.score
            self.begin(self.first, REPAIRING)
            early = early or (self.incumbent.score.conflicts > 0 and self.needs_early_turns())
            if early:
                self.annealer.allow_early_turns()
            for _ in range(length):
                self.run()
                yield
            self.publish()
            if self.incumbent.score.conflicts:
                length += length // 3
            else:
                idle = 0 if self.incumbent.score.beats(before) else idle + 1
