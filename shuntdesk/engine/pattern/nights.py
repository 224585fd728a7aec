"""Where one night of a period ends and the next begins."""

from collections import Counter
from dataclasses import dataclass
from typing import Self

from shuntdesk.model.scenario import Scenario
from shuntdesk.text import DAY

NOON = DAY // 2
LONGEST_SINGLE_NIGHT = DAY + 6 * 3600
_SHORTEST_LULL = 3600  # seconds without a train, for the yard to come to rest in


@dataclass(frozen=True)
class Nights:
    """A period cut into nights of 24 hours, counted from 0. The first and last may be shorter."""

    start: int
    end: int
    origin: int  # where the first night would begin if it were whole
    count: int

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        start, end = scenario.start, scenario.end
        times = [train.time for train in scenario.arrivals] + [t.time for t in scenario.departures]
        first, last = min(times, default=start), max(times, default=start)
        if end - start <= LONGEST_SINGLE_NIGHT and last - first < DAY:
            return cls(start, end, start - start % DAY + NOON, 1)
        origin = start - (start - _quietest_time(scenario)) % DAY
        # Some hours without trains at either end of the period belong to the night beside them.
        if origin + DAY <= first and start > origin + NOON - 1:
            origin += DAY
        count = max(1, -((origin - end) // DAY))
        if count > 1 and last < origin + (count - 1) * DAY >= end - NOON:
            count -= 1
        return cls(start, end, origin, count)

    def at(self, time: float) -> int:
        return min(max(int((time - self.origin) // DAY), 0), self.count - 1)

    def covers(self, time: float) -> bool:
        """Whether the time is in the period, or in the rest of its first or last night."""
        return min(self.start, self.origin) <= time <= max(self.end, self.origin + self.count * DAY)

    def span(self, night: int) -> tuple[int, int]:
        begins = self.origin + night * DAY
        return (
            self.start if night == 0 else begins,
            self.end if night == self.count - 1 else begins + DAY,
        )

    def day(self, night: int) -> int:
        """The day on which the night begins, counted from the scenario's first midnight."""
        return (self.origin + night * DAY) // DAY


def _quietest_time(scenario: Scenario) -> int:
    """The time of day at which no train runs and the yard is emptiest: noon, if that is one."""
    gained: Counter[int] = Counter()
    for arrival in scenario.arrivals:
        gained[arrival.time % DAY] += len(arrival.units)
    for departure in scenario.departures:
        gained[departure.time % DAY] -= len(departure.slots)
    times = sorted(gained)
    if not times:
        return NOON
    stock, lulls = 0, []
    for since, until in zip(times, [*times[1:], times[0] + DAY], strict=True):
        stock += gained[since]
        margin = _SHORTEST_LULL // 2
        has_noon = since + margin <= since + (NOON - since) % DAY <= until - margin
        middle = (since + until) // 2 % DAY
        time = NOON if has_noon else middle - middle % 60 * (until - since > 120)
        lulls.append((until - since < _SHORTEST_LULL, stock, not has_noon, since - until, time))
    lulls.sort()
    as_good = (lull[-1] for lull in lulls if lull[:2] == (False, lulls[0][1]))
    return next((time for time in as_good if _parts_as_listed(scenario, time)), lulls[0][-1])


def _parts_as_listed(scenario: Scenario, time_of_day: int) -> bool:
    """Whether nights that begin then are those that a stabling list gave its trains, if any did."""
    listed = ((train.time, train.night) for train in scenario.arrivals if train.date)
    return len({(time - time_of_day) // DAY - n for time, n in listed if n is not None}) <= 1
