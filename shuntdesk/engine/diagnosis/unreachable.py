"""Which tracks no train can reach from the main line, and what is in its way."""

import heapq
from collections.abc import Iterator
from enum import Enum, auto
from itertools import count
from typing import NamedTuple

from shuntdesk.engine.diagnosis.yard_defects import YardDefect
from shuntdesk.engine.operations import FORBIDDEN, Consist, operations_for
from shuntdesk.engine.operations.scope import total_price
from shuntdesk.model.base import millimetres
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import PartKind, Yard
from shuntdesk.text import Message, joined, message

_Step = tuple[int, int]  # from a part onto the next
_MOST_REASONS = 3


class _Cause(Enum):
    NO_WIRE = auto()
    NO_REVERSING = auto()
    SHORT_TO_REVERSE = auto()
    SHORT = auto()
    RULE = auto()


class _Obstacle(NamedTuple):
    cause: _Cause
    part: int


_Way = tuple[_Obstacle, ...]  # all that is in the way, in order


def entrances(yard: Yard, scenario: Scenario) -> list[_Step]:
    """The steps by which trains come into the yard."""
    gates = {train.entry for train in scenario.arrivals}
    gates |= {train.exit for train in scenario.departures}
    return [
        (part.id, track)
        for part in yard.parts
        if part.id in gates or part.is_way_in
        for track in part.a_side + part.b_side
        if track in yard.part
    ]


def unreachable_tracks(yard: Yard, scenario: Scenario, rules: Rules) -> tuple[YardDefect, ...]:
    """Of the tracks where trains may stop. Empty while nothing says where trains come from.

    A track counts as reached if one unit of any type gets there. While there are no types, that
    is an electric train if the track has an overhead line.
    """
    search = _ObstacleSearch(yard, scenario, rules)
    stops = [part for part in yard.parts if part.kind is PartKind.TRACK and part.reversal_allowed]
    best: dict[int, _Way] = {}
    for consist, electric in search.trains():
        for track, way in search.ways(consist, electric).items():
            if consist or electric == yard.part[track].electrified:
                best[track] = min(best.get(track, way), way, key=len)
        if all(best.get(part.id) == () for part in stops):
            break
    return tuple(
        YardDefect(_explained(yard, part.id, best.get(part.id)), part.id)
        for part in stops
        if search.entrances and best.get(part.id) != ()
    )


class _ObstacleSearch:
    """Dijkstra's search for the way past the fewest obstacles."""

    def __init__(self, yard: Yard, scenario: Scenario, rules: Rules) -> None:
        self._yard, self._scenario = yard, scenario
        self._operations = operations_for(yard, scenario, rules)
        self.entrances = entrances(yard, scenario)

    def trains(self) -> Iterator[tuple[Consist | None, bool]]:
        """Each with whether it needs the overhead line."""
        types = sorted(self._scenario.unit_types, key=lambda each: each.length)
        if not types:
            yield from ((None, True), (None, False))
        for each in types:
            yield self._operations.fleet.of_types((each.name,)), each.needs_electricity

    def ways(self, consist: Consist | None, electric: bool) -> dict[int, _Way]:
        graph, order = self._operations.graph, count()
        # Of ways with as many obstacles, that with the longest tracks to reverse on is explained.
        heap: list[tuple[int, float, int, _Step, _Way]] = [
            (0, 0.0, next(order), step, ()) for step in self.entrances
        ]
        seen, found = set[_Step](), dict[int, _Way]()
        while heap:
            _, tightness, _, (before, part), way = heapq.heappop(heap)
            if (before, part) in seen:
                continue
            seen.add((before, part))
            if electric and not graph.is_wired(part):
                way += (_Obstacle(_Cause.NO_WIRE, part),)
            steps = [
                (after, 0.0, self._barred((before, part, after), consist))
                for after in graph.onward(before, part)
            ]
            if part in graph.tracks:
                there = way + self._stopping(before, part, consist)
                found[part] = min(found.get(part, there), there, key=len)
                turning = self._reversing(part, consist)
                tight = len(turning) / (1 + self._yard.part[part].length)
                steps.append((before, tight, turning + self._barred((part, before), consist)))
            for after, tight, more in steps:
                entry = len(way + more), tightness + tight, next(order), (part, after), way + more
                heapq.heappush(heap, entry)
        return found

    def _barred(self, path: tuple[int, ...], consist: Consist | None) -> _Way:
        rules = self._operations.permissions.paths
        if rules.is_empty or total_price(rules.on_step(path), consist) < FORBIDDEN:
            return ()
        banned = total_price(rules.passing(path[-2]), consist) == FORBIDDEN
        return (_Obstacle(_Cause.RULE, path[-2] if banned else path[-1]),)

    def _fits(self, track: int, consist: Consist | None) -> bool:
        return consist is None or consist.length <= millimetres(self._yard.part[track].length)

    def _stopping(self, before: int, track: int, consist: Consist | None) -> _Way:
        permissions = self._operations.permissions
        wrong_side = total_price(permissions.paths.on_ending(before, track), consist) == FORBIDDEN
        if wrong_side or (consist and not permissions.may_stop(track, consist)):
            return (_Obstacle(_Cause.RULE, track),)
        return () if self._fits(track, consist) else (_Obstacle(_Cause.SHORT, track),)

    def _reversing(self, track: int, consist: Consist | None) -> _Way:
        permissions = self._operations.permissions
        way: _Way = (
            () if self._fits(track, consist) else (_Obstacle(_Cause.SHORT_TO_REVERSE, track),)
        )
        if track not in permissions.turning:
            return (_Obstacle(_Cause.NO_REVERSING, track), *way)
        if not permissions.may_change_ends(track, consist) or (
            consist and not permissions.may_stop(track, consist)
        ):
            return (_Obstacle(_Cause.RULE, track), *way)
        return way


def _explained(yard: Yard, track: int, way: _Way | None) -> Message:
    name = yard.part[track].name
    if way is None:
        return message("Track {name} is not joined to any line that trains come by.", name=name)
    firsts = {each.cause: each for each in reversed(way)}.values()
    reasons = [_reason(yard, each, track) for each in way if each in firsts][:_MOST_REASONS]
    return message("Track {name}: {reasons}", name=name, reasons=joined(dict.fromkeys(reasons)))


def _reason(yard: Yard, obstacle: _Obstacle, goal: int) -> Message:
    part = yard.part[obstacle.part]
    match obstacle.cause:
        case _Cause.NO_WIRE if part.id == goal:
            return message("It has no overhead line, and all unit types need one.")
        case _Cause.NO_WIRE:
            return message(
                "Electric trains must pass {name}, which has no overhead line.", name=part.name
            )
        case _Cause.NO_REVERSING:
            return message(
                "Trains must reverse, as on {name} ({metres:number} m), where they may not.",
                name=part.name,
                metres=part.length,
            )
        case _Cause.SHORT_TO_REVERSE:
            return message(
                "Trains must reverse on {name}, and its {metres:number} m are too short.",
                name=part.name,
                metres=part.length,
            )
        case _Cause.SHORT:
            return message("Its {metres:number} m are too short for a unit.", metres=part.length)
    return message("A rule keeps trains from {name}.", name=part.name)
