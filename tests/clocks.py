"""Stand-ins for the clock and for Stop, so that tests of time limits need no real time."""

import math
import sys
import threading
import traceback


class SteppingClock:
    """Advances by `step` seconds at each reading, and when a test sets `now`."""

    def __init__(self, step: float = 0.0) -> None:
        self.now, self.step = 0.0, step

    def __call__(self) -> float:
        self.now += self.step
        return self.now - self.step


class StopAfter(threading.Event):
    """A Stop that sets itself once a solver has looked at it `looks` times."""

    def __init__(self, looks: float) -> None:
        super().__init__()
        self.allowed, self.looks = looks, 0

    def is_set(self) -> bool:
        self.looks += 1
        if self.looks > self.allowed:
            self.set()
        return super().is_set()


class WorkMeter(threading.Event):
    """A Stop that measures a solver's work between its looks at it, in calls on this thread.

    Used as a context manager. It sets itself after `stop_after` calls. Python makes some millions
    of calls a second.
    """

    def __init__(self, stop_after: float = math.inf) -> None:
        super().__init__()
        self.stop_after, self.calls, self.longest_stretch = stop_after, 0, 0
        self._last_look, self.ended_at = 0, ""

    def __enter__(self) -> "WorkMeter":
        sys.setprofile(self._count)
        return self

    def __exit__(self, *_: object) -> None:
        sys.setprofile(None)

    def _count(self, _frame: object, event: str, _argument: object) -> None:
        self.calls += event in ("call", "c_call")

    def is_set(self) -> bool:
        if self.calls - self._last_look > self.longest_stretch:
            self.longest_stretch = self.calls - self._last_look
            self.ended_at = "".join(traceback.format_stack(limit=5))
        self._last_look = self.calls
        if self.calls >= self.stop_after:
            self.set()
        return super().is_set()
