"""Once a plan is conflict-free: lowering its price, until that stops gaining."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, cycle
from math import ceil, inf
from typing import NamedTuple

from shuntdesk.engine.solvers.search.kernel import core
from shuntdesk.engine.solvers.search.steps import Pinned, SearchStep
from shuntdesk.engine.solvers.search.strategy import SearchStrategy, Slices
from shuntdesk.engine.solvers.search.tuning import POLISHING


class Round(NamedTuple):
    """One cooling from the best plan."""

    heat: float  # at its start, as a share of the usual temperature
    length: float  # slices a stage, for each step


OPENING_ROUNDS = (Round(0.4, 0.1), Round(0.7, 0.3))
LATER_ROUNDS = (Round(1.0, 1.5), Round(1.2, 3.0))
RISKLESS_ROUND = Round(1.0, 0.5)
STAGES, COOLING = 8, 0.87
# A longer solution is improved a stretch at a time. Heated as a whole, it would seldom be free of
# conflicts everywhere at once, and a gain in one place would be lost to chance in another.
LONGEST_WHOLE, STRETCH = 120, 30
# The search has stopped gaining after a later round for every few steps, within these limits,
# without a gain of this many moves.
STEPS_AN_IDLE_ROUND, LEAST_IDLE_ROUNDS, MOST_IDLE_ROUNDS, LEAST_GAIN = 2, 2, 12, 0.2
SMALL_NIGHT = 7  # steps that do not count for that
MOST_SPARED = 63  # workers that fit the kernel's mask


class Improvement(SearchStrategy):
    """The search's last phase, unless it repairs a plan."""

    drivers: tuple[int, ...] = ()  # those worth doing without
    thread = 0

    def slices(self) -> Slices:
        idle, rounds = 0, (self.size - SMALL_NIGHT) // STEPS_AN_IDLE_ROUND
        patience = min(max(rounds, LEAST_IDLE_ROUNDS), MOST_IDLE_ROUNDS)
        for number, round in enumerate(chain(OPENING_ROUNDS, cycle(LATER_ROUNDS))):
            before = self.incumbent.score.soft
            if before <= 0 or idle == patience:
                return
            yield from self.improve(round)
            if self.drivers and number:
                yield from self.spare_a_driver(number)
            gained = before - self.incumbent.score.soft >= LEAST_GAIN
            idle = 0 if gained or round in OPENING_ROUNDS else idle + 1

    def improve(self, round: Round) -> Slices:
        for first, last in self.stretches():
            self.begin(self.incumbent.steps, POLISHING)
            yield from self.cool(round, first, last, _spared(self.incumbent.steps))

    def stretches(self) -> Iterator[tuple[int, int]]:
        """Each thread begins at another one."""
        size = len(self.incumbent.steps)
        if size <= LONGEST_WHOLE:
            yield 0, 2 * LONGEST_WHOLE
            return
        count = ceil(size / STRETCH)
        shift = self.annealer.iterations // 7 % STRETCH
        for turn in range(count + 1):
            first = (turn + self.thread * count // 2) % (count + 1) * STRETCH - shift
            yield first, first + STRETCH

    def cool(self, round: Round, first: int, last: int, spared: int) -> Slices:
        self.annealer.focus(first, last, spared)
        size = max(min(last, len(self.incumbent.steps)) - max(first, 0), 8)
        for stage in range(STAGES):
            temperature = round.heat * POLISHING.temperature * COOLING**stage
            self.annealer.tune(replace(POLISHING, temperature=temperature))
            for _ in range(ceil(round.length * size)):
                yield
                self.run()
        self.publish()

    def spare_a_driver(self, number: int) -> Slices:
        """No single change frees a driver, so a round begins with all their duties handed out."""
        steps = self.incumbent.steps
        self.annealer.load(steps, self.originals)
        events = self.annealer.trace()
        duties = Counter(event[3] for event in events if event[0] == core.WORKED)
        busy = sorted(
            (w for w in self.drivers if duties[w] and w < MOST_SPARED), key=duties.__getitem__
        )
        if len(busy) < 2:
            return
        driver = busy[(number - 1 + self.thread) % min(len(busy), 3)]
        spared = sum(
            1 << w for w in self.drivers if w < MOST_SPARED and (w == driver or not duties[w])
        )
        self.begin([_without(step, driver, spared) for step in steps], POLISHING)
        yield from self.cool(OPENING_ROUNDS[-1], 0, 2 * len(steps), spared)


class OpeningImprovement(Improvement):
    """The rounds before the risk has a price. The longer a plan, the slower is its forecast."""

    def slices(self) -> Slices:
        for round in OPENING_ROUNDS:
            if self.incumbent.score.soft > 0:
                yield from self.improve(round)
        before = inf
        while self.size > LONGEST_WHOLE and before - self.incumbent.score.soft >= LEAST_GAIN:
            before = self.incumbent.score.soft
            yield from self.improve(RISKLESS_ROUND)


def _spared(steps: list[SearchStep]) -> int:
    return steps[0].spared if steps else 0


def _without(step: SearchStep, driver: int, spared: int) -> SearchStep:
    named = step.worker == driver and not step.pinned & Pinned.WORKER
    return step._replace(spared=spared, worker=core.NONE if named else step.worker)
