"""The ways from one track to another."""

import heapq
from collections import defaultdict
from collections.abc import Hashable, Iterable

from shuntdesk.engine.operations.driving import Driving, Leg
from shuntdesk.engine.operations.fleet import Consist
from shuntdesk.engine.operations.graph import TrackGraph
from shuntdesk.engine.operations.paths import Path
from shuntdesk.engine.operations.permissions import Permissions
from shuntdesk.engine.operations.scope import FORBIDDEN, Restriction, total_price
from shuntdesk.model.base import SIDES, Side

Route = tuple[Leg, ...]  # with a reversal between each two legs
_Obstacles = frozenset[Restriction | str]  # what may keep some train off a path
_Label = tuple[float, int, Path, frozenset[int], _Obstacles]
NO_WIRE = "no overhead line"

# Station throats have exponentially many paths, so only this many go on from any one part.
MOST_WAYS = 16
# What `routes` reckons for a reversal, so that it prefers a detour to one.
REVERSAL_SECONDS = 240
# Routes with more reversals than this are offered only where there is no other.
USUAL_REVERSALS = 2


class RouteFinder:
    """Legs between the tracks where a train has reason to stop, found when first asked for.

    Of the legs that pass over the same stops, the quickest `alternatives` are kept.
    """

    def __init__(
        self,
        graph: TrackGraph,
        driving: Driving,
        permissions: Permissions,
        timetabled: Iterable[int] = (),
        alternatives: int = 2,
    ) -> None:
        self._graph, self._driving, self._permissions = graph, driving, permissions
        self._alternatives = alternatives
        served = (track for facility in graph.yard.facilities for track in facility.tracks)
        self._is_stop = graph.tracks & permissions.turning.union(served, timetabled)
        self.stops = tuple(part.id for part in graph.yard.parts if part.id in self._is_stop)
        self._legs: dict[int, tuple[Leg, ...]] = {}
        self._routes: dict[tuple[int, int, int, Consist | None], tuple[Route, ...]] = {}

    def legs_from(self, track: int) -> tuple[Leg, ...]:
        """Legs to every stop, quickest first, but for those that others beat in every way."""
        if track not in self._legs:
            self._legs[track] = tuple(map(self._driving.found_leg, self._paths_from(track)))
        return self._legs[track]

    def routes(
        self, origin: int, destination: int, limit: int = 8, consist: Consist | None = None
    ) -> tuple[Route, ...]:
        """The quickest routes that the consist may drive, and turn on."""
        key = origin, destination, limit, consist
        if key not in self._routes:
            self._routes[key] = self._find_routes(*key)
        return self._routes[key]

    def _find_routes(
        self, origin: int, destination: int, limit: int, consist: Consist | None
    ) -> tuple[Route, ...]:
        chains: list[Route] = [(leg,) for leg in self._open_legs(origin, consist)]
        found: list[Route] = []
        turned_on: set[tuple[int, Side]] = set()
        reversals = 0
        while chains:
            ends = defaultdict(list)
            for chain in sorted(chains, key=_effort):
                ends[chain[-1].destination, chain[-1].enter].append(chain)
            for end in [end for end in ends if end[0] == destination]:
                found += ends.pop(end)
            if found and reversals >= USUAL_REVERSALS:
                break
            reversals, chains = reversals + 1, []
            is_last = bool(found) and reversals >= USUAL_REVERSALS
            for (track, side), arriving in ends.items():
                is_repeat = reversals > USUAL_REVERSALS and (track, side) in turned_on
                if track == origin or is_repeat or not self._may_turn(track, consist):
                    continue
                turned_on.add((track, side))
                back = [leg for leg in self._open_legs(track, consist) if leg.leave == side]
                back = [leg for leg in back if not is_last or leg.destination == destination]
                chains += [(*chain, leg) for chain in arriving[:limit] for leg in back]
        return tuple(sorted(found, key=_effort)[:limit])

    def _open_legs(self, track: int, consist: Consist | None) -> Iterable[Leg]:
        legs = self.legs_from(track)
        return (leg for leg in legs if not consist or self._permissions.may_drive(leg, consist))

    def _may_turn(self, track: int, consist: Consist | None) -> bool:
        may_stop = consist is None or self._permissions.may_stop(track, consist)
        return may_stop and self._permissions.may_turn(track, consist)

    def _paths_from(self, track: int) -> list[Path]:
        """Dijkstra with several labels a joint.

        A slower way may pass fewer parked trains, or be open to more trains or at a lower price.
        """
        graph, rules, paths = self._graph, self._permissions.paths, []
        fewest = min(self._alternatives, MOST_WAYS)
        for side in SIDES:
            heap: list[_Label] = []
            for part in graph.neighbours(track, side):
                self._push(heap, 0, (track, part), frozenset(), frozenset())
            kept = defaultdict[Hashable, list[tuple[frozenset[int], _Obstacles]]](list)
            while heap:
                seconds, _, path, passed, obstacles = heapq.heappop(heap)
                rivals = kept[path[-2:], rules.is_empty or rules.memory(path)]
                if len(rivals) >= fewest and self._is_outdone(rivals, passed, obstacles):
                    continue
                rivals.append((passed, obstacles))
                if (part := path[-1]) in self._is_stop:
                    paths.append((seconds, path))
                    passed |= {part}
                seconds += self._driving.passing_time(part)
                for after in graph.onward(path[-2], part):
                    if after not in path or self._is_first_return(path, after):
                        self._push(heap, seconds, (*path, after), passed, obstacles)
        return [path for _, path in sorted(paths)]

    def _is_outdone(
        self,
        rivals: list[tuple[frozenset[int], _Obstacles]],
        passed: frozenset[int],
        obstacles: _Obstacles,
    ) -> bool:
        """By the quicker ways to the same joint."""
        if len(rivals) >= MOST_WAYS:
            return any(others <= obstacles for _, others in rivals)
        better = [stops for stops, others in rivals if stops <= passed and others <= obstacles]
        return len(better) >= self._alternatives

    def _push(
        self,
        heap: list[_Label],
        seconds: float,
        path: Path,
        passed: frozenset[int],
        obstacles: _Obstacles,
    ) -> None:
        """A path that no train may take goes no further."""
        if path[-1] in self._graph.unwired:
            obstacles |= {NO_WIRE}
        if not (rules := self._permissions.paths).is_empty:
            if total_price(met := rules.on_step(path), None) == FORBIDDEN:
                return
            obstacles = obstacles.union(met)
        heapq.heappush(heap, (seconds, len(path), path, passed, obstacles))

    def _is_first_return(self, path: Path, part: int) -> bool:
        """A loop may lead back over a part the other way, or round to the origin, but once."""
        if path.count(part) > 1:
            return False
        at, side_of = path.index(part), self._graph.side_of
        return at == 0 or side_of(part, path[at - 1]) != side_of(part, path[-1])


def _effort(route: Route) -> int:
    return sum(leg.seconds + REVERSAL_SECONDS for leg in route)
