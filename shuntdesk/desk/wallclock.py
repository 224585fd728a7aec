"""A scenario's seconds on the yard's own clock, which jumps when summer time begins or ends."""

import datetime as dt
import math
from contextlib import suppress

from shuntdesk.model.clock import PeriodClock
from shuntdesk.model.project import Project
from shuntdesk.text import DAY, clock_text, date_text, message, render

_LONGEST_WITHOUT_DATES = 3 * DAY  # from the first midnight; up to `+2` is easily counted
_STEPS = (10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, DAY)


class WallClock:
    def __init__(self, project: Project) -> None:
        self._project = project
        date, zone = project.date, project.time_zone
        self._clock = PeriodClock(date, zone) if date and zone else None

    def wall(self, seconds: float) -> float:
        """What the clock on the wall reads, in seconds from the first midnight."""
        if self._clock is None:
            return seconds
        try:
            return seconds + self._clock.ahead(math.floor(seconds))
        except (OverflowError, ValueError, OSError):
            return seconds

    def text(self, seconds: float) -> str:
        return clock_text(self.wall(seconds))

    @property
    def _shows_dates(self) -> bool:
        return bool(self._project.date) and self._project.scenario.end > _LONGEST_WITHOUT_DATES

    def dated_text(self, seconds: float) -> str:
        """To be read, not typed: in a long period `Thu 7 Jan 00:47` in the place of `00:47+3`."""
        if not self._shows_dates:
            return self.text(seconds)
        return f"{self.day(seconds)} {clock_text(self.wall(seconds) % DAY)}"

    def end_text(self, start: float, end: float) -> str:
        """As `dated_text`, after that of `start`: it does not name the same date again."""
        if self._shows_dates and self.wall(start) // DAY == self.wall(end) // DAY:
            return clock_text(self.wall(end) % DAY)
        return self.dated_text(end)

    def span(self, start: float, end: float) -> str:
        return f"{self.dated_text(start)} – {self.end_text(start, end)}"

    def day(self, seconds: float) -> str:
        """`Sat 28 Mar`; without a date, `day 2`."""
        days = int(self.wall(seconds) // DAY)
        if self._project.date:
            with suppress(OverflowError):
                date = self._project.date + dt.timedelta(days=days)
                return date_text(date, "EEE d MMM")
        return message("day {n}", n=days + 1)

    def is_midnight(self, seconds: float) -> bool:
        return self.wall(seconds) % DAY == 0

    def ticks(self, start: float, end: float, most: float) -> list[tuple[float, str]]:
        """At most about `most` round times with their labels; midnight is labelled with its day."""
        least = (end - start) / max(most, 1)
        step = next((step for step in _STEPS if step >= least), DAY * math.ceil(least / DAY))
        # Hour by hour where the clock may jump, since round times are then not evenly spaced.
        stride = 3600 if self._clock and 3600 < step <= DAY else step
        ticks: list[tuple[float, str]] = []
        for time in range(math.ceil(start / stride) * stride, math.floor(end) + 1, stride):
            wall = self.wall(time)
            if stride == step or wall % step < stride:
                ticks.append((time, clock_text(wall % DAY) if wall % DAY else self.day(time)))
        return ticks

    def render(self, text: str) -> str:
        """A message with its times on this clock. The engine counts from the first midnight."""
        if not self._shows_dates:
            return render(text, self.text) if self._clock else text
        last_day = None

        def with_each_new_date(seconds: float) -> str:
            nonlocal last_day
            day, time = divmod(self.wall(seconds), DAY)
            is_same, last_day = day == last_day, day
            return clock_text(time) if is_same else self.dated_text(seconds)

        return render(text, with_each_new_date)
