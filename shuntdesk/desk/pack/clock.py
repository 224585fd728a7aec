"""Times on paper: whole minutes on the yard's clock."""

import math

from shuntdesk.desk.wallclock import WallClock
from shuntdesk.formats.paper.sheets import ClockTime, printable
from shuntdesk.text import DAY, message, render

_CLOCK_JUMPS = (3600, 1800)


def minute_before(seconds: float) -> int:
    return math.floor(seconds / 60) * 60


def minute_after(seconds: float) -> int:
    return math.ceil(seconds / 60) * 60


class PaperClock:
    """A time within 12 hours of a night's `middle` needs no day. With no middle, all have it."""

    def __init__(self, wall_clock: WallClock, middle: float | None) -> None:
        self.wall_clock = wall_clock
        self._first = math.inf if middle is None else wall_clock.wall(middle) - DAY // 2
        self._known: dict[int, ClockTime] = {}

    def down(self, seconds: float) -> ClockTime:
        """For a time to be ready by."""
        minute = minute_before(seconds)
        if minute not in self._known:
            wall = round(self.wall_clock.wall(minute))
            is_near = self._first <= wall < self._first + DAY
            notes = ("" if is_near else self.wall_clock.day(minute), self._season(minute))
            suffix = ", ".join(render(note) for note in notes if note)
            self._known[minute] = ClockTime(wall, f" ({suffix})" if suffix else "")
        return self._known[minute]

    def up(self, seconds: float) -> ClockTime:
        """For a time to wait for."""
        return self.down(minute_after(seconds))

    def with_day(self, seconds: float) -> str:
        """`Sat 28 Mar 20:00`."""
        time = ClockTime(self.down(seconds).wall)
        words = (self.wall_clock.day(seconds), str(time), self._season(minute_before(seconds)))
        return " ".join(render(word) for word in words if word)

    def text(self, text: str) -> str:
        """A message or a name in its final words, with its times rounded down."""
        return printable(render(text, lambda seconds: str(self.down(seconds))))

    def _season(self, seconds: int) -> str:
        """Where the clocks go back, a time comes twice."""
        wall = self.wall_clock.wall
        if any(wall(seconds + jump) == wall(seconds) for jump in _CLOCK_JUMPS):
            return message("summer time")
        if any(wall(seconds - jump) == wall(seconds) for jump in _CLOCK_JUMPS):
            return message("winter time")
        return ""
