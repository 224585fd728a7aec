"""A scenario's seconds on the yard's own clock, which jumps when summer time begins or ends."""

import datetime as dt
import math
import re
from contextlib import suppress
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from shuntdesk.model.clock import DAY, clock_text
from shuntdesk.model.project import Project

_TIME = re.compile(r"(?<![\w:])(\d\d):(\d\d)(?::(\d\d))?([+-]\d+)?(?![\w:])")
_STEPS = (10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, DAY)


class WallClock:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._midnight: dt.datetime | None = None
        if project.date and project.time_zone:
            with suppress(ZoneInfoNotFoundError, ValueError, OSError):
                zone = ZoneInfo(project.time_zone)
                self._midnight = dt.datetime.combine(project.date, dt.time(), zone)

    def wall(self, seconds: float) -> float:
        """What the clock on the wall reads, in seconds from the first midnight."""
        if self._midnight is None:
            return seconds
        try:
            now = dt.datetime.fromtimestamp(
                self._midnight.timestamp() + seconds, self._midnight.tzinfo
            )
        except (OverflowError, ValueError, OSError):
            return seconds
        return (now - self._midnight).total_seconds()  # within one zone, this ignores the jump

    def text(self, seconds: float) -> str:
        return clock_text(self.wall(seconds))

    def span(self, start: float, end: float) -> str:
        return f"{self.text(start)} – {self.text(end)}"

    def day(self, seconds: float) -> str:
        """`Sat 28 Mar`; without a date, `day 2`."""
        days = int(self.wall(seconds) // DAY)
        if self._project.date:
            with suppress(OverflowError):
                date = self._project.date + dt.timedelta(days=days)
                return f"{date:%a} {date.day} {date:%b}"
        return f"day {days + 1}"

    def ticks(self, start: float, end: float, most: float) -> list[tuple[float, str]]:
        """At most about `most` round times with their labels; midnight is labelled with its day."""
        least = (end - start) / max(most, 1)
        step = next((step for step in _STEPS if step >= least), DAY * math.ceil(least / DAY))
        # Hour by hour where the clock may jump, since round times are then not evenly spaced.
        stride = 3600 if self._midnight and 3600 < step <= DAY else step
        ticks = []
        for time in range(math.ceil(start / stride) * stride, math.floor(end) + 1, stride):
            wall = self.wall(time)
            if stride == step or wall % step < stride:
                ticks.append((time, clock_text(wall % DAY) if wall % DAY else self.day(time)))
        return list(ticks)

    def retell(self, sentence: str) -> str:
        """The engine counts hours from midnight; after a clock change its times are an hour out."""
        if self._midnight is None:
            return sentence
        scenario = self._project.scenario
        names = {train.name for train in (*scenario.incoming, *scenario.outgoing)}

        def retold(found: re.Match[str]) -> str:
            hours, minutes, seconds, days = (int(group or 0) for group in found.groups())
            time = days * DAY + hours * 3600 + minutes * 60 + seconds
            return found[0] if found[0] in names or self.wall(time) == time else self.text(time)

        return _TIME.sub(retold, sentence)
