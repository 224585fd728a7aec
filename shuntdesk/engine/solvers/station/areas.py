"""Platforms, yards and gateways, as the planner has set them or as the location suggests.

This reads the location's own flags and not the permissions, since those depend on the areas.
"""

import re
from collections.abc import Collection, Iterable
from heapq import heappop, heappush
from itertools import product
from typing import NamedTuple

from shuntdesk.engine.operations import TrackGraph, TrackRoom
from shuntdesk.model.base import SIDES, Side, millimetres
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.station import Areas, Station, YardArea
from shuntdesk.model.yard import PartKind, Yard
from shuntdesk.text import Message, message

Joint = tuple[int, int]  # two parts, in the order driven


def areas_of(yard: Yard, scenario: Scenario, station: Station) -> Areas:
    """The planner's areas, less any parts that have since been deleted; else the derived ones."""
    if station.areas is None:
        return derive_areas(yard, scenario)

    def kept(parts: Iterable[int]) -> tuple[int, ...]:
        return tuple(part for part in parts if part in yard.part)

    yards = (
        area.replace(tracks=kept(area.tracks), gateways=kept(area.gateways))
        for area in station.areas.yards
    )
    return Areas(platforms=kept(station.areas.platforms), yards=tuple(a for a in yards if a.tracks))


def derive_areas(yard: Yard, scenario: Scenario) -> Areas:
    """A yard is what still hangs together once the platforms and the main lines are taken out.

    What hangs together past the platforms, from one end of the station to the other, is two.
    Where the location marks no platform, the timetable's tracks stand in for them.
    """
    marked = {part.id for part in yard.parts if part.platform and part.kind is PartKind.TRACK}
    timetabled = {train.track for train in scenario.arrivals}
    timetabled |= {train.track for train in scenario.departures}
    platforms = marked or (timetabled & yard.part.keys())
    graph = TrackGraph(yard)
    station = platforms | _main_lines(graph, platforms)
    ends = _station_ends(graph, platforms)
    apart = max((yard.part[platform].length for platform in platforms), default=0)
    yards, seen = [], set[int]()
    for part in yard.parts:
        if part.parking_allowed and part.id not in station and part.id not in seen:
            inside = _component(yard, part.id, station)
            seen |= inside
            by_end = ({to for at, to in end if to in inside and at not in inside} for end in ends)
            for tracks, gates in _split(yard, inside, list(filter(None, by_end)), apart):
                name, gateways = _name(yard, tracks), tuple(sorted(gates))
                yards.append(YardArea(name=name, tracks=tuple(tracks), gateways=gateways))
    return Areas(platforms=tuple(sorted(platforms)), yards=tuple(yards))


class YardRoom(NamedTuple):
    """Trains fit if their lengths, each with a `gap`, come to no more than `total`. Millimetres."""

    total: int
    gap: int


def yard_room(area: YardArea, room: TrackRoom) -> YardRoom:
    """The last train on each track needs no gap. A capacity that the planner gave is all train."""
    if area.capacity is not None:
        return YardRoom(millimetres(area.capacity), 0)
    gap = min(map(room.gap, area.tracks), default=0)
    return YardRoom(sum(max(room.usable(track), 0) + gap for track in area.tracks), gap)


def capacity(yard: Yard, area: YardArea, rules: Rules | None = None) -> int:
    """In millimetres, less what the rules keep clear at the tracks' ends."""
    total, gap = yard_room(area, TrackRoom(yard, rules or Rules()))
    return total - gap * len(area.tracks)


def area_errors(yard: Yard, areas: Areas) -> list[Message]:
    """What the planner must correct before the areas can be used."""
    errors, owner = [], dict.fromkeys(areas.platforms, message("the platforms"))
    names = [area.name for area in areas.yards]
    for area in areas.yards:
        if not area.name.strip():
            errors.append(message("A yard has no name."))
        elif names.count(area.name) > 1:
            errors.append(message("Two yards are called {yard}.", yard=area.name))
        if not area.tracks:
            errors.append(message("Yard {yard} has no tracks.", yard=area.name))
        for track in area.tracks:
            part = yard.part[track]
            if track in owner:
                errors.append(
                    message(
                        "{track} is in yard {yard} and also in {other}.",
                        track=part.name,
                        yard=area.name,
                        other=owner[track],
                    )
                )
            elif not part.parking_allowed:
                errors.append(
                    message(
                        "{track} is in yard {yard}, but trains may not park on it.",
                        track=part.name,
                        yard=area.name,
                    )
                )
            owner[track] = message("yard {yard}", yard=area.name)
    return list(dict.fromkeys(errors))


def _station_ends(graph: TrackGraph, platforms: Collection[int]) -> list[set[Joint]]:
    """The approaches from the platforms' ends, those that have a joint in common taken together."""
    ends: list[set[Joint]] = []
    for platform, side in product(sorted(platforms), SIDES):
        joints = _approach(graph, platform, side, platforms)
        met = [end for end in ends if end & joints]
        ends = [end for end in ends if end not in met] + [joints.union(*met)]
    return ends


def _approach(graph: TrackGraph, platform: int, side: Side, stops: Collection[int]) -> set[Joint]:
    """Each joint that a train from that end passes before it can stop."""
    steps = [(platform, part) for part in graph.neighbours(platform, side)]
    seen = set(steps)
    for before, part in steps:
        if not graph.yard.part[part].reversal_allowed and part not in stops:
            new = {(part, after) for after in graph.onward(before, part)} - seen
            steps += new
            seen |= new
    return seen


def _split(
    yard: Yard, inside: set[int], gates_by_end: list[set[int]], apart: float
) -> list[tuple[list[int], set[int]]]:
    """The tracks and gateways of each yard.

    Each end needs tracks that are nearer to it than to any other by more than `apart` metres.
    Sidings beside the platforms are about as near to both, and go with the nearest such tracks.
    """
    tracks = [part.id for part in yard.parts if part.id in inside and part.parking_allowed]
    metres = [_distances(yard, gates, inside) for gates in gates_by_end]
    cores = [
        [t for t in tracks if all(far is own or far[t] > own[t] + apart for far in metres)]
        for own in metres
    ]
    if len(cores) < 2 or not all(cores):
        return [(tracks, set[int]().union(*gates_by_end))]
    metres = [_distances(yard, core, inside) for core in cores]
    nearest = {t: min((far[t], end) for end, far in enumerate(metres))[1] for t in tracks}
    return [
        ([track for track in tracks if nearest[track] == end], gates)
        for end, gates in enumerate(gates_by_end)
    ]


def _distances(yard: Yard, origins: Iterable[int], inside: Collection[int]) -> dict[int, float]:
    """The metres of track between the nearest origin and each part."""
    heap, found = [(0.0, part) for part in sorted(origins)], dict[int, float]()
    while heap:
        metres, id = heappop(heap)
        if id in inside and id not in found:
            found[id], part = metres, yard.part[id]
            for neighbour in part.a_side + part.b_side:
                heappush(heap, (metres + part.length, neighbour))
    return found


def _main_lines(graph: TrackGraph, platforms: Collection[int]) -> set[int]:
    """The parts between a platform and a bumper, with no track between them to stop on."""
    parts, approaches = graph.yard.part, set[Joint]().union(*_station_ends(graph, platforms))
    steps = [step for step in approaches if parts[step[1]].kind is PartKind.BUMPER]
    seen = set(steps)
    for part, after in steps:
        if part not in platforms and not parts[part].reversal_allowed:
            neighbours = parts[part].a_side + parts[part].b_side
            earlier = {(p, part) for p in neighbours if after in graph.onward(p, part)}
            new = (earlier & approaches) - seen
            steps += new
            seen |= new
    return {part for _, part in seen if not parts[part].reversal_allowed}


def _component(yard: Yard, first: int, barred: Collection[int]) -> set[int]:
    queue, found = [first], {first}
    for part in queue:
        for neighbour in yard.part[part].a_side + yard.part[part].b_side:
            if neighbour in yard.part and neighbour not in barred and neighbour not in found:
                found.add(neighbour)
                queue.append(neighbour)
    return found


def _name(yard: Yard, tracks: list[int]) -> str:
    """`G1–G12`: the first and the last of the tracks that are named most alike."""
    families: dict[tuple[str, ...], list[str]] = {}
    for track in tracks:
        name = yard.part[track].name or str(track)
        families.setdefault(tuple(re.split(r"\d+", name)[:1]), []).append(name)
    most = max(families.values(), key=len)
    names = sorted(most, key=lambda name: (len(name), name))
    return names[0] if len(names) == 1 else f"{names[0]}–{names[-1]}"
