"""The yard's own clock, which jumps when summer time begins or ends."""

import datetime as dt
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from shuntdesk.text import DAY

_WEEK = 7 * DAY  # no clock jumps twice within it


class ClockChange(NamedTuple):
    time: int  # in the scenario's seconds
    ahead: int  # of those seconds, from then on; negative if it is behind


class PeriodClock:
    """Between readings of the yard's clock and a scenario's seconds, which never jump."""

    def __init__(self, first: dt.date, time_zone: str) -> None:
        zone: dt.tzinfo = dt.UTC
        with suppress(ZoneInfoNotFoundError, ValueError, OSError):
            zone = ZoneInfo(time_zone) if time_zone else zone
        self._midnight = dt.datetime.combine(first, dt.time(), zone)
        self._zero = self._midnight.timestamp()

    def seconds(self, reading: int) -> int:
        return round((self._midnight + dt.timedelta(seconds=reading)).timestamp() - self._zero)

    def reading(self, seconds: int) -> int:
        now = dt.datetime.fromtimestamp(self._zero + seconds, self._midnight.tzinfo)
        return round((now - self._midnight).total_seconds())

    def ahead(self, seconds: int) -> int:
        return self.reading(seconds) - seconds

    def changes(self, end: int) -> Iterator[ClockChange]:
        """The jumps from second 0 until at least `end`, or until the calendar ends."""
        with suppress(OverflowError, ValueError, OSError):
            for start in range(0, end, _WEEK):
                if (change := self._change_within(range(start, start + _WEEK + 1))) is not None:
                    yield change

    def _change_within(self, times: range) -> ClockChange | None:
        before, after = self.ahead(times[0]), self.ahead(times[-1])
        if before == after:
            return None
        first = bisect_left(times, True, key=lambda time: self.ahead(time) == after)
        return ClockChange(times[first], after)
