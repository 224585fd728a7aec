"""Running the search on several threads until a limit is reached."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial

from shuntdesk.engine.backend import TimeBudget, cores
from shuntdesk.engine.solvers.search.construction import Construction
from shuntdesk.engine.solvers.search.decode import decode
from shuntdesk.engine.solvers.search.first_steps import first_steps
from shuntdesk.engine.solvers.search.flatten import FlatProblem
from shuntdesk.engine.solvers.search.improvement import Improvement, OpeningImprovement
from shuntdesk.engine.solvers.search.incumbent import Incumbent, SolutionScore
from shuntdesk.engine.solvers.search.kernel.core import Annealer, KernelTables, RouteCache
from shuntdesk.engine.solvers.search.pinning import makes_steps
from shuntdesk.engine.solvers.search.practice_table import PracticeTable
from shuntdesk.engine.solvers.search.refinement import RepairRefinement
from shuntdesk.engine.solvers.search.steps import SearchStep
from shuntdesk.engine.solvers.search.strategy import SearchStrategy
from shuntdesk.engine.solvers.search.tuning import finding_for
from shuntdesk.model.pins import PlainPin
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem, Progress
from shuntdesk.model.situation import Situation
from shuntdesk.model.timeline import Match

PROGRESS_SECONDS = 0.1
OPENING_SHARE = 0.65  # of the time or the iterations, at most, before the risk has a price
# Of the usual price of leaving the starting plan, which a more robust plan has to do.
ROBUST_CHANGE_SHARE = 0.15
# Of the price of good practice, in a plan that crews are working from: it is worth no change.
UNDER_WAY_PRACTICE_SHARE = 0.1


class LocalSearch:
    """`pins` replace the problem's own, and `matches` are those of its starting plan.

    Building it raises `OutOfTimeError` once the `budget` is spent. An `earlier` search of the same
    problem lends its route tables.
    """

    def __init__(
        self,
        problem: Problem,
        pins: Sequence[PlainPin] = (),
        matches: Sequence[Match] = (),
        situation: Situation | None = None,
        budget: TimeBudget | None = None,
        earlier: "LocalSearch | None" = None,
    ) -> None:
        budget = budget or TimeBudget()
        self.flat: FlatProblem = FlatProblem(
            problem, pins, situation, budget, earlier.flat if earlier else None
        )
        self.robust, self.under_way = problem.robust, situation is not None
        closely = problem.weights.change > 0
        self.first = first_steps(self.flat, pins, problem.start, matches, closely, budget)
        self.finding = finding_for(problem)
        # Placing trains one by one knows neither a starting plan nor the steps that pins ask for.
        given = problem.start or situation or any(map(makes_steps, pins))
        self.constructs = bool(problem.scenario.through_trains) and not given
        self._room = 2 * len(self.first) + 8 * len(self.flat.unit_ids) + 32
        self.tables = KernelTables(self.flat)
        self.incumbent = Incumbent()
        self.annealers: list[Annealer] = []
        self._route_caches: list[RouteCache] = []  # one for each thread, as are the constructions
        self._constructions: list[Construction] = []
        self._decoder: Annealer | None = None
        self._earlier = 0  # iterations of the runs before this one
        self.first_feasible_seconds: float | None = None
        weights = problem.weights
        if problem.robust:
            weights = weights.replace(change=weights.change * ROBUST_CHANGE_SHARE)
        follows = any(step.original for step in self.first)
        # The kernel's unit is one move, or whatever the planner has made dearer than that.
        unit = max(weights.move, weights.reversal, 10 * weights.driving_minute, 1e-9)
        unit = max(unit, weights.change / 2 * follows)
        self.prices = {
            "move": weights.move / unit,
            "reversal": weights.reversal / unit,
            "second": weights.driving_minute / 60 / unit,
            "skipped": min(weights.skipped_task / unit, 10),
            # Half for the move that goes and half for the one that comes.
            "change": weights.change / 2 / unit * follows,
        }
        share = UNDER_WAY_PRACTICE_SHARE if self.under_way and follows else 1
        self.practice = PracticeTable(self.flat, weights, unit / share)
        self.uncertainty = problem.uncertainty
        workers = enumerate(problem.scenario.workers)
        self.drivers = tuple(i for i, worker in workers if worker.drives and weights.driver)

    @property
    def iterations(self) -> int:
        return self._earlier + sum(annealer.iterations for annealer in self.annealers)

    def annealer(self, seed: int, route_cache: RouteCache | None = None) -> Annealer:
        """No two threads may share a route cache."""
        return Annealer(route_cache or RouteCache(self.tables), self.prices, self._room, seed)

    def anneal(
        self,
        limits: Limits,
        budget: TimeBudget,
        progress: Callable[[Progress], None] = lambda _: None,
    ) -> None:
        """The budget takes the place of `limits.seconds`. A further call goes on from the best."""
        threads, self._earlier = limits.threads or cores(), self.iterations
        self._route_caches += [
            RouteCache(self.tables) for _ in range(len(self._route_caches), threads)
        ]
        seeds = range(limits.seed * 1009, limits.seed * 1009 + threads)
        self.annealers = list(map(self.annealer, seeds, self._route_caches))
        if self.constructs:
            construction = partial(Construction, self.flat, self.first, self._room)
            self._constructions = list(map(construction, self._route_caches, seeds))
        started, finding = time.monotonic(), limits.replace(first_feasible=True)
        self._follow(SearchStrategy, self.first, finding, budget, progress)
        if self.incumbent.conflict_free_since:
            if self.first_feasible_seconds is None:
                self.first_feasible_seconds = self.incumbent.conflict_free_since - started
            if not limits.first_feasible:
                self._improve(limits, budget, progress)

    def _improve(
        self, limits: Limits, budget: TimeBudget, progress: Callable[[Progress], None]
    ) -> None:
        """What the time after the first conflict-free plan buys."""
        practice, robust = self.practice, self.robust is not None
        if any(practice.prices.values()):
            for annealer in self.annealers:
                annealer.price_practice(practice)
            self._reprice()
        strategy: type[SearchStrategy] = Improvement
        if self.prices["change"] and not robust:
            strategy = RepairRefinement if self.under_way or self._repairs() else SearchStrategy
        elif practice.risk or robust:
            share = budget.within(OPENING_SHARE * budget.left)
            most = limits.iterations
            if most is not None:
                done = max(annealer.iterations for annealer in self.annealers)
                most = done + int(OPENING_SHARE * (most - done))
            opening = limits.replace(iterations=most)
            self._follow(OpeningImprovement, self.first, opening, share, progress)
            for annealer in self.annealers:
                annealer.price_risk(*practice.risk_terms(self.robust or self.uncertainty, robust))
            self._reprice()
        self._follow(strategy, self.first, limits, budget, progress)
        if practice.prices["off_minute"] and not budget.stopped:
            self._reprice()

    def _repairs(self) -> bool:
        """Whether the starting plan has conflicts."""
        self.annealers[0].load(self.first)
        conflicts = self.annealers[0].present_conflicts()
        self.annealers[0].load(self.incumbent.steps, sum(step.original for step in self.first))
        self.annealers[0].reset_best()
        return bool(conflicts)

    def _reprice(self) -> None:
        """Weighs the best solution by the present prices, with its trips on the minute."""
        annealer = self.annealers[0]
        annealer.load(self.incumbent.steps, sum(step.original for step in self.first))
        annealer.reset_weights()
        annealer.reset_best()
        if self.practice.prices["off_minute"]:
            annealer.round_starts()
        steps = [SearchStep(*row) for row in annealer.best_steps()]
        self.incumbent.reprice(SolutionScore(*annealer.score), steps)

    def _follow(
        self,
        kind: type[SearchStrategy],
        first: list[SearchStep],
        limits: Limits,
        budget: TimeBudget,
        progress: Callable[[Progress], None],
    ) -> None:
        over, threads = threading.Event(), len(self.annealers)

        def work(annealer: Annealer) -> None:
            strategy = kind(annealer, self.incumbent, first, limits.iterations, self.finding)
            strategy.originals = sum(step.original for step in self.first)
            if self._constructions:
                strategy.construction = self._constructions[self.annealers.index(annealer)]
            if isinstance(strategy, Improvement):
                strategy.thread, strategy.drivers = self.annealers.index(annealer), self.drivers
            try:
                for _ in strategy.slices():
                    found = limits.first_feasible and self.incumbent.score.conflicts == 0
                    if found or over.is_set() or budget.spent:
                        break
                    if annealer.iterations == limits.iterations:
                        break
                strategy.publish()
            except BaseException:
                over.set()
                raise

        with ThreadPoolExecutor(threads, thread_name_prefix="search") as pool:
            try:
                jobs = [pool.submit(work, annealer) for annealer in self.annealers]
                running, pause = True, PROGRESS_SECONDS / 16
                while running:
                    running = bool(wait(jobs, timeout=pause).not_done)
                    pause = min(2 * pause, PROGRESS_SECONDS)
                    self._report(progress, budget.elapsed)
            finally:
                over.set()
        for job in jobs:
            job.result()

    def _report(self, progress: Callable[[Progress], None], seconds: float) -> None:
        if self.incumbent.steps:
            score = self.incumbent.score
            progress(
                Progress(
                    seconds=seconds,
                    iterations=self.iterations,
                    conflicts=score.conflicts,
                    moves=score.moves,
                )
            )

    def plans(self) -> Iterator[Plan]:
        """The best plan, and then the conflict-free ones that it replaced."""
        for steps in reversed(self.incumbent.conflict_free or [self.incumbent.steps]):
            yield self.plan_of(steps)

    def best_so_far(self) -> Plan:
        """While the threads run, and so with an annealer of its own."""
        self._decoder = self._decoder or self.annealer(0)
        return self.plan_of(self.incumbent.steps, self._decoder)

    def plan_of(self, steps: list[SearchStep], annealer: Annealer | None = None) -> Plan:
        annealer = annealer or (self.annealers[0] if self.annealers else self.annealer(0))
        annealer.load(steps)
        return decode(self.flat, annealer.trace())
