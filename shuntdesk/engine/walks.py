"""How long people take to walk between parts: the location's own times, or derived ones."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import product

from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Part, PartKind, Yard
from shuntdesk.text import Message, message

PACE = 1.25  # metres a second, on a path beside the track
SWITCH_METRES = 25.0  # files give switches no length
STEP = 30  # derived times are rounded up to this many seconds
DERIVED = message(
    "the location has no walking times, so they are derived from the layout: along the tracks, "
    "from the middle of one to the middle of the other, at {pace:g} km/h.",
    pace=PACE * 3.6,
)

Pair = tuple[int, int]


def walking_times(yard: Yard) -> Mapping[Pair, float]:
    """Seconds for (from, to). Any pair may be looked up: one that is not known takes no time."""
    return _times(_YardIdentity(yard))


def walking_notices(yard: Yard, scenario: Scenario) -> tuple[Message, ...]:
    """What to tell a planner whose people walk by derived times."""
    return (DERIVED,) if scenario.workers and not yard.walks else ()


class _YardIdentity:
    """A cache key by identity, since hashing a yard takes longer than most look-ups."""

    def __init__(self, yard: Yard) -> None:
        self.yard = yard

    def __hash__(self) -> int:
        return id(self.yard)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _YardIdentity) and other.yard is self.yard


@lru_cache(maxsize=8)
def _times(key: _YardIdentity) -> Mapping[Pair, float]:
    return _ListedWalks(key.yard) if key.yard.walks else _DerivedWalks(key.yard)


class _ListedWalks(Mapping[Pair, float]):
    """A walk that is given one way takes as long back."""

    def __init__(self, yard: Yard) -> None:
        self._seconds: dict[Pair, float] = {}
        for walk in yard.walks:
            self._seconds[walk.origin, walk.destination] = walk.seconds
            self._seconds.setdefault((walk.destination, walk.origin), walk.seconds)

    def __getitem__(self, pair: Pair) -> float:
        return self._seconds.get(pair, 0)

    def __contains__(self, pair: object) -> bool:
        return pair in self._seconds

    def __iter__(self) -> Iterator[Pair]:
        return iter(self._seconds)

    def __len__(self) -> int:
        return len(self._seconds)


class _DerivedWalks(Mapping[Pair, float]):
    """Shortest ways along the parts, found for each origin when it is first asked for."""

    def __init__(self, yard: Yard) -> None:
        self._metres = {part.id: _metres(part) for part in yard.parts}
        self._beside: defaultdict[int, set[int]] = defaultdict(set)
        for part in yard.parts:
            for other in self._metres.keys() & {*part.a_side, *part.b_side}:
                self._beside[part.id].add(other)
                self._beside[other].add(part.id)
        self._rows: dict[int, dict[int, int]] = {}

    def __getitem__(self, pair: Pair) -> float:
        if pair not in self:
            return 0
        origin, destination = sorted(pair)
        if destination in self._row(origin):
            return self._row(origin)[destination]
        # No track joins them, as with a building: reckon with the longest walk from either.
        return max(max(self._row(part).values()) for part in pair)

    def __contains__(self, pair: object) -> bool:
        return isinstance(pair, tuple) and all(part in self._metres for part in pair)

    def __iter__(self) -> Iterator[Pair]:
        return product(self._metres, self._metres)

    def __len__(self) -> int:
        return len(self._metres) ** 2

    def _row(self, origin: int) -> dict[int, int]:
        if origin not in self._rows:
            row: dict[int, int] = {}
            heap = [(0.0, origin)]
            while heap:
                metres, part = heapq.heappop(heap)
                if part not in row:
                    row[part] = STEP * math.ceil(metres / PACE / STEP)
                    for other in self._beside[part] - row.keys():
                        between = (self._metres[part] + self._metres[other]) / 2
                        heapq.heappush(heap, (metres + between, other))
            self._rows[origin] = row
        return self._rows[origin]


def _metres(part: Part) -> float:
    if part.kind in (PartKind.TRACK, PartKind.BUMPER, PartKind.BUILDING):
        return max(part.length, 0.0)
    return max(part.length, SWITCH_METRES)
