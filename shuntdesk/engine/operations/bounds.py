"""What holds for every plan, however odd: least driving times, and where a train can get to.

A proof may use these. A time that is too long, or a track that is left out, would call a solvable
night impossible, so each bound is tested against plans that are known to be conflict-free.
"""

import heapq
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from shuntdesk.engine.operations.compiled import CACHE_SIZE, Operations
from shuntdesk.engine.operations.fleet import Consist
from shuntdesk.model.base import SIDES, Side, opposite

Position = tuple[int, Side | None]  # a track, and the end that the cab faces; None: either


@dataclass
class Reach:
    """Where a train can stop, on an empty yard and with any number of moves."""

    ends: dict[int, set[Side]] = field(default_factory=dict)  # by track: those it can leave by
    can_move: bool = False
    # What kept it from more, for a reason to name:
    too_short: set[int] = field(default_factory=set)
    banned: set[int] = field(default_factory=set)
    closed: set[int] = field(default_factory=set)

    def includes(self, track: int, side: Side | None = None) -> bool:
        """Whether it can stop there, and then leave by that side."""
        return track in self.ends and (side is None or side in self.ends[track])

    def union(self, other: "Reach") -> "Reach":
        ends = {
            track: self.ends.get(track, set()) | other.ends.get(track, set())
            for track in self.ends | other.ends
        }
        return Reach(
            ends,
            self.can_move or other.can_move,
            (self.too_short | other.too_short) - ends.keys(),
            (self.banned | other.banned) - ends.keys(),
            self.closed | other.closed,
        )


class _PartOptions(NamedTuple):
    """What a train can do once it has come to a part."""

    ahead: tuple[int, ...]  # the parts that it can go on to, with a reversal or without
    ends: tuple[Side, ...] = ()  # if it can stop there: those that it can then leave by
    too_short: bool = False
    banned: bool = False


class Bounds:
    """The bounds for one `Operations`, each worked out when first asked for. See `bounds_of`."""

    def __init__(self, operations: Operations) -> None:
        self._operations, scenario = operations, operations.scenario
        # Nothing begins before the first, and no unit is busy after the last.
        self.first = min([scenario.start, *(train.time for train in scenario.arrivals)])
        self.last = max([scenario.end, *(train.time for train in scenario.departures)])
        self._final_tracks = {train.track for train in scenario.outgoing}
        self._driving_times: dict[int, dict[int, int]] = {}
        self._reaches: dict[tuple[frozenset[Position], Consist], Reach] = {}
        self._options: dict[Consist, dict[tuple[int, int], _PartOptions]] = {}
        self._unit_reaches: dict[tuple[Position, Consist, Consist], Reach] = {}

    def driving_time(self, origin: int, destination: int) -> float:
        """The least time in which a unit gets there, in any number of moves; infinite if never."""
        return 0 if origin == destination else self._times_from(origin).get(destination, math.inf)

    def shortest_move(self, track: int, length: int) -> int | None:
        """Of the moves from or to the track, for a train of at least that length."""
        fits = self._operations.room.fits
        times = self._times_from(track).items()
        return min((seconds for other, seconds in times if fits(other, [length])), default=None)

    def shortest_hold(self, track: int, neighbour: int, length: int) -> int:
        """How long a move away from the track, by a train as above, holds the part beside it."""
        driving, whole = self._operations.driving, self.shortest_move(track, length) or 0
        if not driving.releases_by_part:
            return whole
        passed = driving.start_time + driving.end_time(track) + driving.passing_time(neighbour)
        return min(whole, math.floor(passed))

    def _times_from(self, track: int) -> Mapping[int, int]:
        if track not in self._driving_times:
            self._driving_times[track] = self._find_times(track)
        return self._driving_times[track]

    def _find_times(self, track: int) -> dict[int, int]:
        """To each track, this one too if a way leads back.

        A reversal counts only as passing, since a driver may change ends during a service.
        """
        operations = self._operations
        graph, driving = operations.graph, operations.driving
        start = driving.start_time + driving.end_time(track)
        heap = sorted((start, track, part) for part in self._beside(track, SIDES))
        found: dict[int, int] = {}
        seen = set()
        while heap:
            seconds, before, part = heapq.heappop(heap)
            if (before, part) in seen:
                continue
            seen.add((before, part))
            passing = driving.passing_time(part)
            if part in graph.tracks:
                found.setdefault(part, math.floor(seconds + driving.end_time(part)))
                passing = min(passing, driving.start_time + 2 * driving.end_time(part))
            turns = operations.permissions.may_turn(part)
            for after in self._beside(part, SIDES) if turns else graph.onward(before, part):
                heapq.heappush(heap, (seconds + passing, part, after))
        return found

    def _beside(self, track: int, sides: Iterable[Side]) -> list[int]:
        return [part for side in sides for part in self._operations.graph.neighbours(track, side)]

    @cached_property
    def closed_throughout(self) -> frozenset[int]:
        """The parts that no move can use at any time."""
        operations = self._operations
        if not operations.driving.shortest_move:  # such a move slips through at the very start
            return frozenset()
        return frozenset(
            closure.part
            for closure in operations.scenario.closures
            if any(
                start <= self.first and self.last <= end
                for start, end in operations.reservations.against_standing(closure.part)
            )
        )

    def reach(self, starts: Iterable[Position], consist: Consist) -> Reach:
        """For a train that begins at any of these and is neither split nor coupled."""
        key = frozenset(starts), consist
        if key not in self._reaches:
            self._reaches[key] = self._find_reach(*key)
        return self._reaches[key]

    def unit_reach(self, start: Position, train: Consist, unit: Consist) -> Reach:
        """For a unit that begins in a train, and goes with it until that can be split.

        From there it counts as alone: coupling to others opens no track to it.
        """
        key = start, train, unit
        if key not in self._unit_reaches:
            whole = self.reach([start], train)
            may_split = self._operations.permissions.may_recompose
            places = [(track, None) for track in whole.ends if may_split(track)]
            alone = train.coupled and places
            self._unit_reaches[key] = whole.union(self.reach(places, unit)) if alone else whole
        return self._unit_reaches[key]

    def _find_reach(self, starts: frozenset[Position], consist: Consist) -> Reach:
        found, steps = Reach(), list[tuple[int, int]]()
        for track, facing in starts:
            ends = self._ways_off(track, facing, consist)
            found.ends.setdefault(track, set()).update(ends)
            steps += [(track, part) for part in self._beside(track, ends)]
        seen, options = set(steps), self._options.setdefault(consist, {})
        for step in steps:
            part = step[1]
            if part in self.closed_throughout:
                found.closed.add(part)
                continue
            if step not in options:
                options[step] = self._enter(*step, consist)
            ahead, ends, too_short, banned = options[step]
            if ends:
                found.can_move = True
                found.ends.setdefault(part, set()).update(ends)
            elif too_short or banned:
                (found.too_short if too_short else found.banned).add(part)
            for after in ahead:
                if (part, after) not in seen:
                    seen.add((part, after))
                    steps.append((part, after))
        return found

    def _ways_off(self, track: int, facing: Side | None, consist: Consist) -> tuple[Side, ...]:
        turns = self._operations.permissions.may_turn(track, consist)
        return SIDES if facing is None or turns else (facing,)

    def _enter(self, before: int, part: int, consist: Consist) -> _PartOptions:
        graph, permissions = self._operations.graph, self._operations.permissions
        if not permissions.may_pass(part, consist):
            return _PartOptions(())
        ahead = graph.onward(before, part)
        if part not in graph.tracks or not (side := graph.side_of(part, before)):
            return _PartOptions(ahead)
        if not self._operations.room.fits(part, [consist.length]):
            return _PartOptions(ahead, too_short=True)
        if not permissions.may_stop(part, consist, last_move=part in self._final_tracks):
            return _PartOptions(ahead, banned=True)
        ends = self._ways_off(part, opposite(side), consist)
        goes_on = permissions.may_stop(part, consist)  # or else only its last move ends here
        return _PartOptions(tuple(self._beside(part, ends)) if goes_on else ahead, ends)


@lru_cache(maxsize=CACHE_SIZE)
def bounds_of(operations: Operations) -> Bounds:
    return Bounds(operations)
