"""What railML 2 and 3 share: lines with things at positions along them, cut into segments."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median
from typing import Any
from xml.etree.ElementTree import Element

from shuntdesk.formats.tracks.network import (
    Projection,
    StopMark,
    TrackNetwork,
    TrackNode,
    TrackSegment,
    TrackUse,
    between,
    box_around,
    ground_distance,
)
from shuntdesk.model.yard import MapPoint

TRACK_USES = {
    "mainTrack": TrackUse.MAIN,
    "connectingTrack": TrackUse.CROSSOVER,
    **dict.fromkeys(("secondaryTrack", "sidingTrack", "stationTrack"), TrackUse.SIDING),
}
_SURVEYED_SPACING = 60  # metres between coordinates, on average, from which curves are known


@dataclass
class RailmlLine:
    """A `track` of railML 2 or a `netElement` of railML 3. Positions are metres from its start."""

    id: str
    length: float
    start: str  # node
    end: str
    inner: list[tuple[float, str]] = field(default_factory=list)  # nodes on the way
    coordinates: list[tuple[float, MapPoint]] = field(default_factory=list)
    stretches: list[tuple[float, float, str, Any]] = field(default_factory=list)
    marks: list[tuple[float, int, bool]] = field(default_factory=list)  # at, heading, is a signal

    def describe(self, fact: str, value: object, start: float = 0, end: float = math.inf) -> None:
        """Sets a field of the segments between two positions. Later calls go before earlier."""
        start, end = sorted((self.within(start), self.within(end)))
        self.stretches.append((start, end, fact, value))

    def within(self, position: float) -> float:
        return min(max(position, 0.0), self.length)

    def point_at(self, position: float) -> MapPoint | None:
        known = self.coordinates
        if len(known) < 2:
            return None
        after = min(max(bisect_left(known, (position,)), 1), len(known) - 1)
        (near, one), (far, other) = known[after - 1], known[after]
        return between(one, other, (position - near) / (far - near) if far > near else 0)

    def cut(self, network: TrackNetwork) -> list[int]:
        """Adds its segments, and returns them from its start to its end."""
        named = sorted(((self.within(at), node) for at, node in self.inner), key=lambda n: n[0])
        cuts = {at for stretch in self.stretches for at in stretch[:2]}
        cuts |= {self.within(at) for at, _, _ in self.marks}
        cuts |= {self.within(at) for at, _ in self.coordinates}
        cuts -= {0.0, self.length, *(at for at, _ in named)}
        if self.start == self.end and not (cuts or named):
            cuts = {self.length / 2}
        named += [(at, f"{self.id}@{at}") for at in cuts]
        stops = [(0.0, self.start), *sorted(named, key=lambda n: n[0]), (self.length, self.end)]
        for at, key in stops:
            node = network.nodes.setdefault(key, TrackNode())
            node.point = node.point or self.point_at(at)
        pieces = [
            TrackSegment(a, b, far - near, self.id) for (near, a), (far, b) in pairwise(stops)
        ]
        starts = [at for at, _ in stops[:-1]]
        for start, end, fact, value in self.stretches:
            last = len(starts) if end >= self.length else bisect_left(starts, end)
            for piece in pieces[bisect_left(starts, start) : last]:
                setattr(piece, fact, value)
        for at, heading, is_signal in self.marks:
            index = bisect_left(starts, self.within(at))
            mark = StopMark(index == len(pieces), heading, is_signal)
            pieces[min(index, len(pieces) - 1)].marks += (mark,)
        return [network.add(piece) for piece in pieces]


def put_on_map(network: TrackNetwork, lines: Iterable[RailmlLine], *, drawn: bool) -> None:
    """Turns the lines' coordinates into metres. `drawn` ones are a diagram's, of any scale."""
    placed = [line for line in lines if line.coordinates]
    for line in placed:
        line.coordinates.sort()
    steps = [
        (far - near, one, other)
        for line in placed
        for (near, one), (far, other) in pairwise(line.coordinates)
        if far > near and one != other
    ]
    if not steps:
        return
    points = [point for line in placed for _, point in line.coordinates]
    in_degrees = not drawn and all(max(map(abs, point)) <= 180 for point in points)
    in_degrees = in_degrees and median(d / math.dist(a, b) for d, a, b in steps) > 1000
    swap = in_degrees and _has_latitude_first(steps)
    middle = between(*box_around(points), 0.5)
    scale = median(d / math.dist(a, b) for d, a, b in steps) if drawn else 1.0
    if in_degrees:
        network.projection = Projection(middle[::-1] if swap else middle)

    def on_map(point: MapPoint) -> MapPoint:
        if network.projection:
            return network.projection.to_map(point[::-1] if swap else point)
        return (point[0] - middle[0]) * scale, (point[1] - middle[1]) * scale

    for line in placed:
        line.coordinates = [(at, on_map(point)) for at, point in line.coordinates]
    spacing = sum(line.length for line in placed) / len(steps)
    network.surveyed = not drawn and spacing <= _SURVEYED_SPACING


def _has_latitude_first(steps: list[tuple[float, MapPoint, MapPoint]]) -> bool:
    """Files differ in this. The right order gives the distances that the file states."""

    def misfit(pairs: list[tuple[float, MapPoint, MapPoint]]) -> float:
        if any(abs(one[1]) > 90 for _, one, _ in pairs):
            return math.inf
        return sum(abs(ground_distance(one, other) - metres) for metres, one, other in pairs)

    return misfit([(metres, a[::-1], b[::-1]) for metres, a, b in steps]) < misfit(steps)


def credit_in(root: Element) -> str:
    """From the Dublin Core metadata."""
    texts = (root.findtext(f"metadata/{tag}", "") for tag in ("rights", "creator", "publisher"))
    return ", ".join(dict.fromkeys(filter(None, (" ".join(t.split()) for t in texts))))[:300]
