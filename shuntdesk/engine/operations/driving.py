"""How long a move takes, and how long it holds each part of its path."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from shuntdesk.engine.operations.fleet import Consist
from shuntdesk.engine.operations.graph import TrackGraph
from shuntdesk.model.base import Side
from shuntdesk.model.problem import Rules
from shuntdesk.model.yard import PartKind

SWITCH_COUNT = {PartKind.SWITCH: 1, PartKind.ENGLISH_SWITCH: 2, PartKind.HALF_ENGLISH_SWITCH: 2}


@dataclass(frozen=True, slots=True)
class Leg:
    """A move without a reversal. Round a loop it passes a part twice, or ends where it began."""

    path: tuple[int, ...]  # origin first
    leave: Side
    enter: Side
    seconds: int  # for the quickest train; `Driving.seconds` gives them for a consist
    electrified: bool

    @property
    def origin(self) -> int:
        return self.path[0]

    @property
    def destination(self) -> int:
        return self.path[-1]


class Lock(NamedTuple):
    """A move's hold on a part, from the move's start."""

    part: int
    side: Side | None  # by which it enters; None: by both, round a loop
    early: int  # seconds before the move's end at which the part comes free


class Driving:
    """A move takes `start_time`, an `end_time` for each end and a `passing_time` for the rest.

    Sums of those three are true lower bounds for every train.
    """

    def __init__(self, graph: TrackGraph, rules: Rules) -> None:
        self._graph, self._times = graph, graph.yard.driving
        self.releases_by_part = rules.release_by_part
        self.start_time: float = self._times.constant
        self._passing = {
            part.id: self._times.per_track * part.reversal_allowed
            + self._times.per_switch * SWITCH_COUNT.get(part.kind, 0)
            for part in graph.yard.parts
        }
        self._locks: dict[tuple[int, ...], tuple[Lock, ...]] = {}

    def end_time(self, track: int) -> float:
        """The share of a move's time that falls to its origin or its destination."""
        return self._times.per_track

    def passing_time(self, part: int) -> float:
        return self._passing.get(part, 0)

    @property
    def shortest_move(self) -> int:
        """A lower bound on any move in the yard."""
        return self._times.constant + 2 * self._times.per_track

    def seconds(self, path: Sequence[int], consist: Consist | None = None) -> int:
        """The time of a move over the path, origin first; with no consist, the quickest's."""
        ends = self.end_time(path[0]) + self.end_time(path[-1])
        return round(self.start_time + ends + sum(map(self.passing_time, path[1:-1])))

    def leg(self, path: Sequence[int]) -> Leg | None:
        """The leg over exactly this path, if the tracks are so joined."""
        graph = self._graph
        if not graph.can_be_driven(path):
            return None
        leave, enter = graph.side_of(path[0], path[1]), graph.side_of(path[-1], path[-2])
        assert leave and enter
        wired = all(map(graph.is_wired, path[1:]))
        return Leg(tuple(path), leave, enter, self.seconds(path), wired)

    def locks(self, path: tuple[int, ...]) -> tuple[Lock, ...]:
        """Each part after the origin, once, in the order driven."""
        if path not in self._locks:
            self._locks[path] = self._find_locks(path)
        return self._locks[path]

    def _find_locks(self, path: tuple[int, ...]) -> tuple[Lock, ...]:
        early = dict.fromkeys(path[1:], 0)
        if self.releases_by_part:
            left, last_pass = self.end_time(path[-1]), {path[-1]: 0}
            for part in path[-2:0:-1]:
                last_pass.setdefault(part, int(left))
                left += self.passing_time(part)
            early |= last_pass
        sides: dict[int, Side | None] = {}
        for before, part in pairwise(path):
            side = self._graph.side_of(part, before)
            sides[part] = side if sides.get(part, side) == side else None
        return tuple(Lock(part, sides[part], seconds) for part, seconds in early.items())
