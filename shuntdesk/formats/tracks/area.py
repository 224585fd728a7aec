"""The part of a file's tracks that the planner wants, and an account of what is left out."""

from collections import defaultdict
from dataclasses import replace

from shuntdesk.formats.tracks.network import (
    Box,
    Fitting,
    TrackNetwork,
    TrackNode,
    TrackSegment,
    between,
    is_inside,
)
from shuntdesk.model.yard import MapPoint
from shuntdesk.text import plural


def within_area(whole: TrackNetwork, area: Box | None, *, light_rail: bool) -> TrackNetwork:
    """A copy, in which the lines that cross the area's edge end there."""

    def wanted(point: MapPoint | None) -> bool:
        return area is None or point is None or is_inside(point, area)

    doubts = [doubt for doubt in whole.doubts if wanted(doubt.point)]
    part = replace(whole, nodes={}, segments={}, doubts=doubts)
    left_out: dict[str, dict[object, MapPoint | None]] = defaultdict(dict)
    for number, line in enumerate(whole.left_out):
        if point := next(filter(wanted, line.points), None):
            left_out[line.kind][number] = point
    for number, segment in whole.segments.items():
        start, end = whole.nodes[segment.start].point, whole.nodes[segment.end].point
        shares = _shares_inside(start, end, area) if area and start and end else (0.0, 1.0)
        if shares is None:
            continue
        if segment.light_rail and not light_rail:
            left_out["light_rail, subway"].setdefault(segment.way, start)
            continue
        if shares != (0, 1) and start and end:
            segment = _cut(part, segment, (start, end), shares)
        part.segments[number] = segment
        for key in (segment.start, segment.end):
            if key not in part.nodes:
                node = whole.nodes[key]
                part.nodes[key] = TrackNode(node.point, node.name, node.fitting, node.passages)
    for kind, lines in sorted(left_out.items()):
        text = plural(
            "Left out {n} line of the kind {kind}.",
            "Left out {n} lines of the kind {kind}.",
            len(lines),
            kind=kind,
        )
        part.doubt(text, next(iter(lines.values())))
    return part


def _shares_inside(start: MapPoint, end: MapPoint, area: Box) -> tuple[float, float] | None:
    """From where to where a segment lies in the area, as shares of its length."""
    first, last = 0.0, 1.0
    for near, far, low, high in zip(start, end, *area, strict=True):
        if near != far:
            enters, leaves = sorted(((low - near) / (far - near), (high - near) / (far - near)))
            first, last = max(first, enters), min(last, leaves)
        elif not low <= near <= high:
            return None
    return (first, last) if first < last else None


def _cut(
    part: TrackNetwork,
    segment: TrackSegment,
    line: tuple[MapPoint, MapPoint],
    shares: tuple[float, float],
) -> TrackSegment:
    ends = [segment.start, segment.end]
    for index, share in enumerate(shares):
        if share != index:
            ends[index] = f"edge:{segment.start}:{segment.end}:{index}"
            part.nodes[ends[index]] = TrackNode(between(*line, share), "", Fitting.OPEN_END)
    return replace(
        segment,
        start=ends[0],
        end=ends[1],
        length=segment.length * (shares[1] - shares[0]),
        marks=tuple(mark for mark in segment.marks if shares[mark.at_end] == mark.at_end),
    )
