"""Where one night gives way to the next."""

from collections.abc import Iterable
from itertools import pairwise

from shuntdesk.model.scenario import TRAFFIC_DAY_STARTS
from shuntdesk.model.stabling import NOON, ListedUnit
from shuntdesk.text import DAY

HOUR = 3600


def quietest_time(times: Iterable[int]) -> int:
    """The time of day in the middle of the longest spell without a train."""
    of_day = sorted({time % DAY for time in times}) or [0]
    start, end = max(pairwise([*of_day, of_day[0] + DAY]), key=lambda gap: gap[1] - gap[0])
    return (start + end) // 2 % DAY


def night_start(units: Iterable[ListedUnit]) -> int:
    """The hour nearest noon that parts the fewest units from their day or their train out."""
    stays = [(u.arrival.time, u.departure and u.departure.time) for u in units if u.arrival]

    def parted(hour: int) -> tuple[int, int]:
        early = sum(come < hour for come, _ in stays)
        across = sum((come - hour) // DAY != (go - hour) // DAY for come, go in stays if go)
        return early + across, abs(hour - NOON)

    return min(range(TRAFFIC_DAY_STARTS, 18 * HOUR, HOUR), key=parted)
