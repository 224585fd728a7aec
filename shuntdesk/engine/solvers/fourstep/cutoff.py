"""How long the steps may go on for their first answers once the time is up."""

import threading
import time
from collections.abc import Callable

from shuntdesk.engine.backend import TimeBudget

# Seconds of processor time, so that a small problem is finished on a busy machine too.
AFTER_THE_LIMIT, AFTER_STOP = 0.4, 0.2


class Cutoff(threading.Event):
    """A Stop that comes a moment after the budget is first seen to be spent."""

    def __init__(self, budget: TimeBudget, clock: Callable[[], float] = time.process_time) -> None:
        super().__init__()
        self._budget, self._clock = budget, clock
        self._since: float | None = None

    def is_set(self) -> bool:
        if not self._budget.spent:
            return False
        if self._since is None:
            self._since = self._clock()
        allowed = AFTER_STOP if self._budget.stopped else AFTER_THE_LIMIT
        return self._clock() - self._since >= allowed
