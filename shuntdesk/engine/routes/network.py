"""Legs: the moves that a train can make without reversing."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence

from shuntdesk.engine.operations import Leg
from shuntdesk.model.base import SIDES, Side, opposite
from shuntdesk.model.yard import Part, PartKind, Yard

SWITCH_COUNT = {PartKind.SWITCH: 1, PartKind.ENGLISH_SWITCH: 2, PartKind.HALF_ENGLISH_SWITCH: 2}
# Station throats have exponentially many paths, so only this many go on from any one part.
MOST_WAYS = 16
# What `routes` reckons for a reversal, so that it prefers a detour to one.
REVERSAL_SECONDS = 240


class Network:
    """`timetabled` adds stops; `alternatives` legs are kept that pass over the same stops."""

    def __init__(self, yard: Yard, timetabled: Iterable[int] = (), alternatives: int = 2) -> None:
        self.yard = yard
        self.alternatives = alternatives
        served = {track for facility in yard.facilities for track in facility.tracks}
        wanted = served.union(timetabled)
        self.stops = tuple(
            part.id
            for part in yard.parts
            if part.kind is PartKind.TRACK and (part.reversal_allowed or part.id in wanted)
        )
        self._is_stop = frozenset(self.stops)
        self._legs: dict[int, tuple[Leg, ...]] = {}
        self._onward: dict[tuple[int, int], tuple[int, ...]] = {}

    def side_of(self, part: int, neighbour: int) -> Side | None:
        sides = (side for side in SIDES if neighbour in self.yard.part[part].neighbours(side))
        return next(sides, None)

    def onward(self, before: int, part: int) -> tuple[int, ...]:
        """The parts that a train from `before` reaches by driving on over `part`."""
        if (before, part) not in self._onward:
            known = self.yard.part
            side = self.side_of(part, before) if part in known else None
            ahead = _across(known[part], side, before) if side else ()
            self._onward[before, part] = tuple(p for p in ahead if p in known)
        return self._onward[before, part]

    def side_towards(self, track: int, goal: int) -> Side | None:
        """The side of `track` from which `goal` is fewest parts away, with no reversal."""
        queue = [(side, track, p) for side in SIDES for p in self.yard.part[track].neighbours(side)]
        seen = set()
        for side, before, part in queue:
            if part == goal:
                return side
            if (before, part) not in seen:
                seen.add((before, part))
                queue += [(side, part, after) for after in self.onward(before, part)]
        return None

    def leg(self, path: Sequence[int]) -> Leg | None:
        """The leg over exactly this path, if a train can drive it."""
        known = self.yard.part
        if len(path) < 2 or any(part not in known for part in path):
            return None
        leave, enter = self.side_of(path[0], path[1]), self.side_of(path[-1], path[-2])
        steps = zip(path, path[1:], path[2:], strict=False)
        joined = all(after in self.onward(before, part) for before, part, after in steps)
        if not (leave and enter and joined and known[path[-1]].kind is PartKind.TRACK):
            return None
        driving = self.yard.driving
        seconds = driving.constant + 2 * driving.per_track + sum(map(self.passing_time, path[1:-1]))
        return Leg(tuple(path), leave, enter, seconds, all(map(self._wired, path[1:])))

    def legs_from(self, track: int) -> tuple[Leg, ...]:
        """Legs to every stop, quickest first, but for those that others beat in every way."""
        if track not in self._legs:
            legs = map(self.leg, self._paths_from(track))
            self._legs[track] = tuple(leg for leg in legs if leg)
        return self._legs[track]

    def routes(self, origin: int, destination: int, limit: int = 8) -> tuple[tuple[Leg, ...], ...]:
        """The quickest chains of up to three legs, with a reversal between each two."""
        chains: list[tuple[Leg, ...]] = [(leg,) for leg in self.legs_from(origin)]
        found: list[tuple[Leg, ...]] = []
        for reversals in range(3):
            ends = defaultdict(list)
            for chain in sorted(chains, key=_effort):
                ends[chain[-1].destination, chain[-1].enter].append(chain)
            chains = []
            for (track, side), arriving in ends.items():
                if track == destination:
                    found += arriving
                elif reversals < 2 and track != origin and self.yard.part[track].reversal_allowed:
                    back = [leg for leg in self.legs_from(track) if leg.leave == side]
                    back = [leg for leg in back if not reversals or leg.destination == destination]
                    chains += [(*chain, leg) for chain in arriving[:limit] for leg in back]
        return tuple(sorted(found, key=_effort)[:limit])

    def passing_time(self, part: int) -> int:
        driving, passed = self.yard.driving, self.yard.part[part]
        switches = SWITCH_COUNT.get(passed.kind, 0)
        return driving.per_track * passed.reversal_allowed + driving.per_switch * switches

    def _wired(self, part: int) -> bool:
        return self.yard.part[part].electrified or self.yard.part[part].kind is not PartKind.TRACK

    def _paths_from(self, track: int) -> list[tuple[int, ...]]:
        """Dijkstra with several labels a part: a slower way may pass fewer parked trains."""
        paths = []
        no_stops: frozenset[int] = frozenset()
        for side in SIDES:
            first = (p for p in self.yard.part[track].neighbours(side) if p in self.yard.part)
            heap: list[tuple[int, int, tuple[int, ...], frozenset[int], bool]]
            heap = sorted((0, 2, (track, p), no_stops, self._wired(p)) for p in first)
            kept = defaultdict[tuple[int, ...], list[tuple[frozenset[int], bool]]](list)
            while heap:
                seconds, size, path, passed, wired = heapq.heappop(heap)
                rivals, part = kept[path[-2:]], path[-1]
                better = sum(stops <= passed and wire >= wired for stops, wire in rivals)
                first_wired = wired and not any(wire for _, wire in rivals)
                if better >= self.alternatives or (len(rivals) >= MOST_WAYS and not first_wired):
                    continue
                rivals.append((passed, wired))
                if part in self._is_stop:
                    paths.append((seconds, path))
                    passed |= {part}
                seconds += self.passing_time(part)
                for after in self.onward(path[-2], part):
                    if after not in path:
                        wire = wired and self._wired(after)
                        heapq.heappush(heap, (seconds, size + 1, (*path, after), passed, wire))
        return [path for _, path in sorted(paths)]


def _across(part: Part, side: Side, before: int) -> tuple[int, ...]:
    place, ahead = part.neighbours(side).index(before), part.neighbours(opposite(side))
    if part.kind is PartKind.INTERSECTION:
        return ahead[::-1][place : place + 1]
    if part.kind is PartKind.HALF_ENGLISH_SWITCH and (side, place) in (("A", 1), ("B", 0)):
        return ahead[place : place + 1]
    return ahead


def _effort(chain: tuple[Leg, ...]) -> int:
    return sum(leg.seconds + REVERSAL_SECONDS for leg in chain)
