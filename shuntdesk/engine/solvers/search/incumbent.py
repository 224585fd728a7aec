"""The best solution of all threads."""

import math
import threading
import time
from collections import deque
from typing import NamedTuple

from shuntdesk.engine.solvers.search.steps import SearchStep

TOLERANCE = 1e-6


class SolutionScore(NamedTuple):
    """What solutions are ranked by: the size of their conflicts, and then their price."""

    conflicts: int
    violation: float  # the conflicts by their sizes
    soft: float
    moves: int

    def beats(self, other: "SolutionScore") -> bool:
        if abs(self.violation - other.violation) > TOLERANCE:
            return self.violation < other.violation
        return self.soft < other.soft - TOLERANCE


class Incumbent:
    """Threads offer their solutions here, and restart from it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self.score = SolutionScore(1, math.inf, math.inf, 0)
        self.steps: list[SearchStep] = []
        # Conflict-free ones, the best last, in case the checker turns one down.
        self.conflict_free: deque[list[SearchStep]] = deque(maxlen=5)
        self.conflict_free_since: float | None = None

    def reprice(self, score: SolutionScore, steps: list[SearchStep]) -> None:
        """The best solution under new prices, between two runs of the threads."""
        self.score = score._replace(soft=math.inf)
        self.offer(score, steps)

    def offer(self, score: SolutionScore, steps: list[SearchStep]) -> None:
        with self._lock:
            if score.beats(self.score):
                self.steps, self.score = steps, score
                if score.conflicts == 0:
                    self.conflict_free.append(steps)
                    self.conflict_free_since = self.conflict_free_since or time.monotonic()
