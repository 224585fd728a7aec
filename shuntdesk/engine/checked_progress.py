"""A search's progress, with the checker's count of conflicts in place of its own."""

import time
from collections.abc import Callable

from shuntdesk.engine.ranking import CheckedPlan
from shuntdesk.model.problem import Progress

# Checking holds the search's threads up, so it pauses this many times as long as it took.
PAUSE_FACTOR = 25
FIRST_CHECK_SECONDS = 0.1  # of searching


class CheckedProgress:
    """Checks the best plan now and then, and reports the count of the last one checked.

    The search cannot give that count: it charges a late train once and puts its clock back, while
    the checker also finds every move that the delay runs into.
    """

    def __init__(self, report: Callable[[Progress], None]) -> None:
        self._report = report
        self._counts: tuple[int, int] | None = None  # conflicts and moves
        self._own: tuple[int, int] | None = None  # the search's, for the plan last checked
        self._due: float | None = None

    def update(self, own: Progress, check_best: Callable[[], CheckedPlan]) -> None:
        now, counts = time.monotonic(), (own.conflicts, own.moves)
        if self._due is None:
            self._due = now + FIRST_CHECK_SECONDS
        was_clear = self._own is not None and self._own[0] == 0
        if was_clear and own.conflicts == 0 and self._counts and self._counts[0] == 0:
            self._counts = counts  # it only improves a plan, and the two agree
        elif now >= self._due or (own.conflicts == 0 and not was_clear):
            self._take(check_best())
            self._own, self._due = counts, now + PAUSE_FACTOR * (time.monotonic() - now)
        if self._counts:
            self._report(own.replace(conflicts=self._counts[0], moves=self._counts[1]))

    def finish(self, seconds: float, iterations: int, result: CheckedPlan) -> None:
        conflicts, moves = self._take(result)
        self._report(
            Progress(seconds=seconds, iterations=iterations, conflicts=conflicts, moves=moves)
        )

    def _take(self, checked: CheckedPlan) -> tuple[int, int]:
        self._counts = len(checked.conflicts), checked.plan.moves
        return self._counts
