"""Puts the parts and their joints on the arranged edges."""

from collections import defaultdict
from itertools import groupby

from shuntdesk.engine.schematic.graph import JOINT, LayoutEdge, TrackChain, components_of
from shuntdesk.engine.schematic.grid import LEVELS, RISE, arrange, outline
from shuntdesk.engine.schematic.joints import Point, drawn_length
from shuntdesk.model.project import Lead, Placement
from shuntdesk.model.yard import PartKind, Yard


def place(yard: Yard) -> tuple[Placement, ...]:
    points: dict[int, tuple[Point, ...]] = {}
    leads: dict[int, list[Lead]] = defaultdict(list)
    top = 0
    for component in sorted(components_of(yard), key=lambda component: -len(component.edges)):
        arrange(component)
        rows = [node.y for node in component.nodes] + [edge.y for edge in component.edges]
        left, down = min(node.x for node in component.nodes), top - min(rows)
        top = max(rows) + down + 2 * LEVELS
        for edge in component.edges:
            edge.y += down
        for node in component.nodes:
            node.x, node.y = node.x - left, node.y + down
            if node.part is not None:
                points[node.part] = ((node.x, node.y * RISE),)
        for line in component.lines:
            _place_line(yard, line, points, leads)
    return tuple(
        Placement(part=part, points=points[part], leads=tuple(leads[part])) for part in yard.part
    )


def _place_line(
    yard: Yard, line: TrackChain, points: dict[int, tuple[Point, ...]], leads: dict[int, list[Lead]]
) -> None:
    course: list[Point] = []
    stretches = []
    for first, leftwards in line.edges:
        for edge in _segments(first)[:: -1 if leftwards else 1]:
            corners = outline(edge)[:: -1 if leftwards else 1]
            width = abs(corners[2][0] - corners[1][0])
            stretches.append((edge.length, width, len(course) + 1, -1 if leftwards else 1))
            course += corners
    _, width, at, way = max(stretches)
    x, y = course[at]
    # Tracks keep their true length, in the middle of a stretch that may be longer.
    x += way * ((width - line.length) // 2)
    gap = 0  # only between two tracks with a length, as `line.length` counts it
    for ((track, side), _), is_track in zip(line.steps, line.is_track, strict=True):
        if is_track:
            length = drawn_length(yard, yard.part[track])
            if length:
                x, gap = x + way * gap, JOINT
            points[track] = ((x, y), (x + way * length, y))[:: 1 if side == "A" else -1]
            x += way * length
    before, after = course[: at + 1], course[at + 1 :]
    if line.is_track[-1] and line.steps[-1][1] == line.steps[0][0]:
        before = after + before  # a ring, cut at a track's end
    bends = {0: course} if len(line.steps) == 1 else {0: before, len(line.steps) - 1: after}
    for n, corners in bends.items():
        if not line.is_track[n]:
            joint, corners = line.steps[n], [corner for corner, _ in groupby(corners)]
            # A track's side has one neighbour; a switch's may meet both ends of one loop.
            if yard.part[joint[0][0]].kind is not PartKind.TRACK:
                joint, corners = (joint[1], joint[0]), corners[::-1]
            (part, side), (neighbour, _) = joint
            leads[part].append(Lead(side=side, neighbour=neighbour, bends=tuple(corners)))


def _segments(edge: LayoutEdge) -> list[LayoutEdge]:
    segments = [edge]
    while following := segments[-1].then:
        segments.append(following)
    return segments
