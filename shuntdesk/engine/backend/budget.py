"""A solver's time limit and its Stop request, as one value that is passed down."""

import copy
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

T = TypeVar("T")

POLL_SECONDS = 0.02
GRACE_SECONDS = 0.25


class OutOfTimeError(Exception):
    """The limit has passed, or Stop was asked for. It says nothing about the problem."""


class TimeBudget:
    """Allows `seconds` from now (None: no limit), and nothing more once `stop` is set.

    Budgets derived from it have the same Stop, clock and beginning. `heartbeat` is called at every
    `check` and while `run` waits, to report progress.
    """

    def __init__(
        self,
        seconds: float | None = None,
        stop: threading.Event | None = None,
        *,
        clock: Callable[[], float] = time.monotonic,
        heartbeat: Callable[[], object] | None = None,
    ) -> None:
        self.stop = stop or threading.Event()
        self._clock, self._heartbeat = clock, heartbeat
        self._began = clock()
        self._deadline = math.inf if seconds is None else self._began + seconds

    @property
    def elapsed(self) -> float:
        return self._clock() - self._began

    @property
    def left(self) -> float:
        """Seconds: infinite without a limit, and 0 once spent."""
        return 0.0 if self.stopped else max(self._deadline - self._clock(), 0.0)

    @property
    def stopped(self) -> bool:
        return self.stop.is_set()

    @property
    def spent(self) -> bool:
        return self.stop.is_set() or self._clock() >= self._deadline

    def check(self) -> None:
        """Raises `OutOfTimeError` once spent. It is cheap enough for inner loops."""
        if self.spent:
            raise OutOfTimeError
        if self._heartbeat:
            self._heartbeat()

    def checked(self, items: Iterable[T]) -> Iterator[T]:
        """The items, with a `check` before each."""
        for item in items:
            self.check()
            yield item

    def share(self, fraction: float, most: float = math.inf) -> "TimeBudget":
        """That fraction of the time that is left, and at most `most` seconds."""
        return self.within(min(self.left * fraction, most) if fraction else 0.0)

    def within(self, seconds: float) -> "TimeBudget":
        """Ends after `seconds` from now, or with this budget if that is sooner."""
        return self._ending(min(self._clock() + seconds, self._deadline))

    def extended(self, seconds: float = math.inf) -> "TimeBudget":
        """Ends `seconds` after this budget, for finishing a result. Stop still ends it at once."""
        return self._ending(self._deadline + seconds)

    def as_stop(self) -> threading.Event:
        """A Stop that is set once this is spent: a search may pass its limit, but not its Stop."""
        return _StopWhenSpent(self)

    def run(
        self,
        work: Callable[[], T],
        interrupt: Callable[[], object],
        overtime: Callable[[], bool] = lambda: False,
    ) -> T:
        """Runs a native solver on another thread, and interrupts it once the budget is spent.

        The calling thread stays free to take Ctrl-C. While `overtime()` holds, only Stop counts.
        """
        with ThreadPoolExecutor(1, "solver") as pool:
            running = pool.submit(work)
            try:
                while not wait([running], POLL_SECONDS).done:
                    if self.stopped or (self.spent and not overtime()):
                        break
                    if self._heartbeat:
                        self._heartbeat()
            finally:
                # A solver forgets an interruption that comes before its search has begun.
                while not running.done():
                    interrupt()
                    wait([running], POLL_SECONDS)
        return running.result()

    def run_or_abandon(self, work: Callable[[], T], interrupt: Callable[[], object]) -> T:
        """Like `run`, for a solver that can be deaf to interruptions for long.

        If it has not ended shortly after Stop, it is left to end in the background, and this
        raises `OutOfTimeError`. So `work` must share nothing with its caller.
        """
        running = Future[T]()

        def supervise() -> None:
            while not wait([running], POLL_SECONDS).done:
                if self.spent:
                    interrupt()

        def solve() -> None:
            try:
                running.set_result(work())
            except BaseException as error:
                running.set_exception(error)

        for job in (solve, supervise):
            threading.Thread(target=job, name="solver", daemon=True).start()
        while not (self.stopped or running.done()):
            wait([running], POLL_SECONDS)
            if self._heartbeat:
                self._heartbeat()
        if not wait([running], GRACE_SECONDS).done:
            raise OutOfTimeError
        return running.result()

    def _ending(self, deadline: float) -> "TimeBudget":
        derived = copy.copy(self)
        derived._deadline = deadline
        return derived


class _StopWhenSpent(threading.Event):
    def __init__(self, budget: TimeBudget) -> None:
        super().__init__()
        self._budget = budget

    def is_set(self) -> bool:
        return self._budget.spent
