"""How long a move takes, and how long it holds each part of its path."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise, repeat
from typing import NamedTuple, Self

from shuntdesk.engine.operations.fleet import Consist
from shuntdesk.engine.operations.graph import TrackGraph
from shuntdesk.engine.operations.scope import is_among, parts_of
from shuntdesk.model.base import Side, millimetres
from shuntdesk.model.rulebook import DrivingRule, HeadwayRule, SpeedRule, TypeSpeedRule
from shuntdesk.model.rules import Rules
from shuntdesk.model.yard import PartKind, Yard

SWITCH_COUNT = {PartKind.SWITCH: 1, PartKind.ENGLISH_SWITCH: 2, PartKind.HALF_ENGLISH_SWITCH: 2}
ROUNDING = 1e-6  # seconds that sums of fractions may be off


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
    reached: int = 0  # seconds after the move's start at which the train gets there
    passed: int = 0  # seconds before the move's end at which it is past


class _Timing:
    """One way to time a move: a start, a share for each end, and a time for each part between."""

    def __init__(self, start: float, ends: dict[int, float], passing: dict[int, float]) -> None:
        self.start, self.ends, self.passing = start, ends, passing

    @classmethod
    def by_formula(cls, yard: Yard) -> Self:
        times = yard.driving
        passing: dict[int, float] = {
            part.id: times.per_track * part.reversal_allowed
            + times.per_switch * SWITCH_COUNT.get(part.kind, 0)
            for part in yard.parts
        }
        return cls(times.constant, dict.fromkeys(yard.part, times.per_track), passing)

    @classmethod
    def by_distance(cls, yard: Yard, rule: DrivingRule, rules: Rules, kmh: float) -> Self:
        speeds = dict.fromkeys(yard.part, min(rule.kmh, kmh))
        for limit in rules.hard(SpeedRule):
            for id in parts_of(yard, limit.tracks):
                speeds[id] = min(speeds[id], limit.kmh)
        ends, passing = {}, {}
        for part in yard.parts:
            seconds = millimetres(part.length) / 1000 * 3.6 / speeds[part.id]
            switches = rule.switch * SWITCH_COUNT.get(part.kind, 0)
            ends[part.id], passing[part.id] = seconds / 2 + switches, seconds + switches
        return cls(rule.start, ends, passing)

    def seconds(self, path: Sequence[int]) -> int:
        ends = self.ends.get(path[0], 0) + self.ends.get(path[-1], 0)
        between = sum(map(self.passing.get, path[1:-1], repeat(0)))
        return math.ceil(self.start + ends + between - ROUNDING)


class Driving:
    """A move takes `start_time`, an `end_time` for each end and a `passing_time` for the rest.

    Sums of those three are true lower bounds for every train. Hard rules only.
    """

    def __init__(self, graph: TrackGraph, rules: Rules, has_start_up: bool = False) -> None:
        """`has_start_up`: some unit type has a start-up time of its own."""
        self._graph, self._rules = graph, rules
        self._by_distance, self._own_speeds = rules.hard(DrivingRule), rules.hard(TypeSpeedRule)
        self._timings: dict[float, list[_Timing]] = {}
        self._usual = self._timings_at(math.inf)[-1]
        self.releases_by_part = rules.release_by_part
        self.depends_on_type = bool(self._own_speeds) or has_start_up
        self.start_time = self._usual.start
        quickest_end = min((self._usual.ends[track] for track in graph.tracks), default=0)
        # A lower bound on any move in the yard.
        self.shortest_move = math.ceil(self.start_time + 2 * quickest_end - ROUNDING)
        self._locks: dict[tuple[int, ...], tuple[Lock, ...]] = {}
        by_part = any(rule.by_part for rule in rules.hard(HeadwayRule))
        self._times_parts = by_part or self.releases_by_part
        self._untimed_locks = {
            (before, part.id): Lock(part.id, part.side_of(before), 0)
            for part in graph.yard.parts
            for before in part.a_side + part.b_side
        }

    def _timings_at(self, kmh: float) -> list[_Timing]:
        if kmh not in self._timings:
            yard, rules = self._graph.yard, self._rules
            timings = [_Timing.by_distance(yard, rule, rules, kmh) for rule in self._by_distance]
            self._timings[kmh] = timings or [_Timing.by_formula(yard)]
        return self._timings[kmh]

    def end_time(self, track: int) -> float:
        """The share of a move's time that falls to its origin or its destination."""
        return self._usual.ends.get(track, 0)

    def passing_time(self, part: int) -> float:
        return self._usual.passing.get(part, 0)

    def seconds(self, path: Sequence[int], consist: Consist | None = None) -> int:
        """The time of a move over the path, origin first; with no consist, the quickest's."""
        paces = set(self._paces(consist)) if consist and self.depends_on_type else set()
        return max(
            start + timing.seconds(path)
            for kmh, start in paces or [(math.inf, 0)]
            for timing in self._timings_at(kmh)
        )

    def _paces(self, consist: Consist) -> Iterator[tuple[float, int]]:
        """Each unit's top speed, and the seconds that it adds to a move."""
        for name, (own_kmh, own_start) in zip(consist.types, consist.traction, strict=True):
            kmh, start = math.inf, 2 * max(own_start, 0)  # it starts up, and shuts down
            for rule in self._own_speeds:
                if not rule.types or is_among(name, frozenset(rule.types)):
                    kmh, start = min(kmh, rule.kmh or math.inf), max(start, rule.start)
                    if rule.from_scenario:
                        kmh = min(kmh, max(own_kmh, 0) or math.inf)
            yield kmh, start

    def leg(self, path: Sequence[int]) -> Leg | None:
        """The leg over exactly this path, if the tracks are so joined."""
        return self.found_leg(path) if self._graph.can_be_driven(path) else None

    def found_leg(self, path: Sequence[int]) -> Leg:
        """For a path that was found by following the tracks."""
        graph = self._graph
        leave, enter = graph.side_of(path[0], path[1]), graph.side_of(path[-1], path[-2])
        assert leave and enter
        wired = graph.unwired.isdisjoint(path[1:])
        return Leg(tuple(path), leave, enter, self.seconds(path), wired)

    def locks(self, path: tuple[int, ...]) -> tuple[Lock, ...]:
        """Each part after the origin, once, in the order driven."""
        if path not in self._locks:
            self._locks[path] = self._find_locks(path)
        return self._locks[path]

    def binding_locks(self, path: tuple[int, ...]) -> tuple[Lock, ...]:
        """As `locks`, but without `reached` and `passed` where no rule counts from them.

        A station's thousands of legs then share a few hundred locks, and all that follows from one
        need be worked out only once.
        """
        if not self._times_parts and len(set(path)) == len(path):
            with suppress(KeyError):  # it has a gap
                return tuple(map(self._untimed_locks.__getitem__, pairwise(path)))
        return self.locks(path)

    def _find_locks(self, path: tuple[int, ...]) -> tuple[Lock, ...]:
        """By the usual times, rounded down, so that a slower train holds a part no less long."""
        left, passed = self.end_time(path[-1]), {path[-1]: 0}
        for part in path[-2:0:-1]:
            passed.setdefault(part, int(left + ROUNDING))
            left += self.passing_time(part)
        driven, reached = self.start_time + self.end_time(path[0]), dict[int, int]()
        sides: dict[int, Side | None] = {}
        for before, part in pairwise(path):
            reached.setdefault(part, int(driven + ROUNDING))
            driven += self.passing_time(part)
            side = self._graph.side_of(part, before)
            sides[part] = side if sides.get(part, side) == side else None
        return tuple(
            Lock(part, side, passed[part] * self.releases_by_part, reached[part], passed[part])
            for part, side in sides.items()
        )
