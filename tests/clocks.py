"""Stand-ins for the clock and for Stop, so that tests of time limits need no real time."""

import threading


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
