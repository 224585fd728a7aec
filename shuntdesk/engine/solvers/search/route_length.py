"""How many legs a route may need. Most yards do with three, which keeps the search quick."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.operations import Consist, Leg, Operations
from shuntdesk.engine.solvers.search.kernel.core import USUAL_LEGS
from shuntdesk.model.base import SIDES, Side

Position = tuple[int, Side, bool]  # a track, the side entered by, and whether the ends are swapped

# A route that avoids a parked train may take this many legs more than the shortest.
SPARE_LEGS = 2


def most_legs(operations: Operations, legs: Sequence[Leg], budget: TimeBudget) -> int:
    """`USUAL_LEGS`, unless the yard can turn trains or some train needs more to get to a track."""
    reaches = [_Reach(consist, operations, legs) for consist in _consists(operations)]
    starts = [(reach, track) for reach in reaches for track in operations.timetabled]
    if not any(reach.needs_long_routes(track) for reach, track in budget.checked(starts)):
        return USUAL_LEGS
    found = (reach.fewest_legs(t, side) for reach, t in budget.checked(starts) for side in SIDES)
    return max(USUAL_LEGS, *(max(each.values(), default=0) for each in found)) + SPARE_LEGS


def _consists(operations: Operations) -> list[Consist]:
    """Of the trains that may drive and turn in the same places, the shortest stands for all."""
    trains = {tuple(unit.type for unit in train.units) for train in operations.scenario.incoming}
    trains |= {tuple(slot.type for slot in train.slots) for train in operations.scenario.outgoing}
    consists = sorted(map(operations.fleet.of_types, trains), key=lambda each: -each.length)
    ruled = not operations.permissions.paths.is_empty
    kinds = {(c.electric, _turning_tracks(c, operations), ruled and c.types): c for c in consists}
    return list(kinds.values())


def _turning_tracks(consist: Consist, operations: Operations) -> frozenset[int]:
    permissions, fits = operations.permissions, operations.room.fits
    tracks = (track for track in permissions.turning if permissions.may_turn(track, consist))
    return frozenset(
        t for t in tracks if fits(t, [consist.length]) and permissions.may_stop(t, consist)
    )


class _Reach:
    """How many legs one consist needs from track to track in the empty yard."""

    def __init__(self, consist: Consist, operations: Operations, legs: Sequence[Leg]) -> None:
        permissions, self._timetabled = operations.permissions, operations.timetabled
        self._onward = defaultdict[tuple[int, Side], set[Position]](set)
        for leg in legs:
            if permissions.may_drive(leg, consist):
                flips = leg.leave == leg.enter
                self._onward[leg.origin, leg.leave].add((leg.destination, leg.enter, flips))
        self._turning, self._parking = _turning_tracks(consist, operations), permissions.parking
        served = (track for facility in operations.yard.facilities for track in facility.tracks)
        useful = self._timetabled.union(served, permissions.parking)
        self._useful = {track for track in useful if operations.room.fits(track, [consist.length])}
        self.fewest_legs = cache(self._fewest_legs)

    def needs_long_routes(self, origin: int) -> bool:
        """Where a train may reverse, it does not matter by which side it leaves or enters."""
        for sides in [SIDES] if origin in self._turning else [(side,) for side in SIDES]:
            found = [item for side in sides for item in self.fewest_legs(origin, side).items()]
            if any(track == origin and flipped for (track, _, flipped), _ in found):
                return True
            near, far = set[tuple[int, Side | None]](), set[tuple[int, Side | None]]()
            for (track, side, _), count in found:
                if track != origin and track in self._useful:
                    end = track, None if track in self._turning else side
                    (near if count <= USUAL_LEGS else far).add(end)
            stops = {track for track, _ in near} & self._parking
            if not all(self._two_steps_do(stops, track) for track, _ in far - near):
                return True
        return False

    def _two_steps_do(self, stops: set[int], track: int) -> bool:
        """For a track at another end of the station, with a stop on the way."""
        in_use = track in self._timetabled or any(self._is_near(t, track) for t in self._timetabled)
        return in_use and track in self._turning and any(self._is_near(s, track) for s in stops)

    def _is_near(self, origin: int, track: int) -> bool:
        found = (item for side in SIDES for item in self.fewest_legs(origin, side).items())
        return any(position[0] == track and count <= USUAL_LEGS for position, count in found)

    def _fewest_legs(self, origin: int, leave: Side) -> dict[Position, int]:
        fewest = dict.fromkeys(self._onward[origin, leave], 1)
        queue = list(fewest)
        for position in queue:
            track, side, flipped = position
            for reached, enter, flips in (
                self._onward[track, side] if track in self._turning else ()
            ):
                if (after := (reached, enter, flipped != flips)) not in fewest:
                    fewest[after] = fewest[position] + 1
                    queue.append(after)
        return fewest
