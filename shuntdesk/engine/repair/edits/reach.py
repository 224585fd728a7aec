"""Which tracks a train can get to from one track, or come from to it, and how soon."""

import heapq
from collections import defaultdict
from collections.abc import Iterable

from shuntdesk.engine.operations import Consist, Driving, Leg, Permissions
from shuntdesk.engine.repair.rule_lookup import may_stop_to_reverse
from shuntdesk.model.base import SIDES, Side


def least_seconds(
    legs: Iterable[Leg],
    permissions: Permissions,
    driving: Driving,
    consist: Consist,
    track: int,
    *,
    backwards: bool,
) -> dict[int, int]:
    """From the track to each other one, with any number of reversals; or `backwards`, to it."""
    onward = defaultdict[tuple[int, Side], list[tuple[int, Side, int]]](list)
    for leg in (leg for leg in legs if permissions.may_drive(leg, consist)):
        seconds = driving.seconds(leg.path, consist) if driving.depends_on_type else leg.seconds
        first, last = (leg.origin, leg.leave), (leg.destination, leg.enter)
        first, last = (last, first) if backwards else (first, last)
        onward[first].append((*last, seconds))
    heap = [(seconds, stop, side) for end in SIDES for stop, side, seconds in onward[track, end]]
    heapq.heapify(heap)
    least, entered = {track: 0}, set[tuple[int, Side]]()
    while heap:
        seconds, stop, side = heapq.heappop(heap)
        if (stop, side) in entered:
            continue
        entered.add((stop, side))
        least.setdefault(stop, seconds)
        if may_stop_to_reverse(permissions, stop, consist):
            for to, end, more in onward[stop, side]:
                if (to, end) not in entered:
                    heapq.heappush(heap, (seconds + consist.reversal_time + more, to, end))
    return least
