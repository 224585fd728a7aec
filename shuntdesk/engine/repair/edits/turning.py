"""Routes that turn a train round. They are often too slow to be among the quickest few."""

import heapq
from functools import lru_cache
from itertools import count

from shuntdesk.engine.operations import Consist, Operations, Route, RouteFinder
from shuntdesk.engine.repair.rule_lookup import may_stop_to_reverse
from shuntdesk.model.base import SIDES, Side


@lru_cache(maxsize=1)
def _has_turning_leg(finder: RouteFinder) -> bool:
    return any(leg.leave == leg.enter for stop in finder.stops for leg in finder.legs_from(stop))


def routes_either_way_round(
    operations: Operations, consist: Consist, origin: int, destination: int
) -> list[Route]:
    """The quickest for each end of both tracks and each order of the units.

    None in a yard where no leg changes that order. A route may reverse on either of the two tracks.
    """
    if not _has_turning_leg(operations.route_finder()):
        return []
    quickest = (_quickest(operations, consist, origin, side) for side in SIDES)
    return [
        route for found in quickest for (end, _, _), route in found.items() if end == destination
    ]


def _quickest(
    operations: Operations, consist: Consist, origin: int, leave: Side
) -> dict[tuple[int, Side, bool], Route]:
    """By the track reached, the side entered, and whether the order is mirrored."""
    finder, permissions, ties = operations.route_finder(), operations.permissions, count()
    found: dict[tuple[int, Side, bool], Route] = {}
    heap: list[tuple[int, int, bool, Route]] = []

    def drive_on(seconds: int, mirrored: bool, route: Route, track: int, side: Side) -> None:
        for leg in finder.legs_from(track):
            if leg.leave == side and permissions.may_drive(leg, consist):
                now = mirrored != (leg.leave == leg.enter)
                if (leg.destination, leg.enter, now) not in found:
                    heapq.heappush(heap, (seconds + leg.seconds, next(ties), now, (*route, leg)))

    drive_on(0, False, (), origin, leave)
    while heap:
        seconds, _, mirrored, route = heapq.heappop(heap)
        track, side = route[-1].destination, route[-1].enter
        if (track, side, mirrored) in found:
            continue
        found[track, side, mirrored] = route
        may_turn = may_stop_to_reverse(permissions, track, consist)
        if may_turn and operations.room.fits(track, [consist.length]):
            drive_on(seconds + consist.reversal_time, mirrored, route, track, side)
    return found
