"""The best solution of all threads."""

import math
import threading
import time
from collections import deque
from typing import NamedTuple

from shuntdesk.engine.search.steps import Step

TOLERANCE = 1e-6


class Score(NamedTuple):
    faults: int
    harm: float  # the faults by their sizes
    soft: float
    moves: int

    def beats(self, other: "Score") -> bool:
        if abs(self.harm - other.harm) > TOLERANCE:
            return self.harm < other.harm
        return self.soft < other.soft - TOLERANCE


class Incumbent:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self.score = Score(1, math.inf, math.inf, 0)
        self.steps: list[Step] = []
        # Faultless ones, the best last, in case the checker turns one down.
        self.faultless: deque[list[Step]] = deque(maxlen=5)
        self.faultless_since: float | None = None

    def offer(self, score: Score, steps: list[Step]) -> None:
        with self._lock:
            if score.beats(self.score):
                self.steps, self.score = steps, score
                if score.faults == 0:
                    self.faultless.append(steps)
                    self.faultless_since = self.faultless_since or time.monotonic()
