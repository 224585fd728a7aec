"""Puts the parts and their joints on the arranged strands."""

from collections import defaultdict
from itertools import groupby

from shuntdesk.engine.schematic.grid import LEVELS, RISE, arrange, outline
from shuntdesk.engine.schematic.joints import Point, drawn_length
from shuntdesk.engine.schematic.strands import JOINT, Line, Strand, pieces_of
from shuntdesk.model.project import Lead, Placement
from shuntdesk.model.yard import PartKind, Yard


def place(yard: Yard) -> tuple[Placement, ...]:
    points: dict[int, tuple[Point, ...]] = {}
    leads: dict[int, list[Lead]] = defaultdict(list)
    top = 0
    for piece in sorted(pieces_of(yard), key=lambda piece: -len(piece.strands)):
        arrange(piece)
        rows = [node.y for node in piece.nodes] + [strand.y for strand in piece.strands]
        left, down = min(node.x for node in piece.nodes), top - min(rows)
        top = max(rows) + down + 2 * LEVELS
        for strand in piece.strands:
            strand.y += down
        for node in piece.nodes:
            node.x, node.y = node.x - left, node.y + down
            if node.part is not None:
                points[node.part] = ((node.x, node.y * RISE),)
        for line in piece.lines:
            _place_line(yard, line, points, leads)
    return tuple(
        Placement(part=part, points=points[part], leads=tuple(leads[part])) for part in yard.part
    )


def _place_line(
    yard: Yard, line: Line, points: dict[int, tuple[Point, ...]], leads: dict[int, list[Lead]]
) -> None:
    course: list[Point] = []
    stretches = []
    for first, leftwards in line.strands:
        for strand in _segments(first)[:: -1 if leftwards else 1]:
            corners = outline(strand)[:: -1 if leftwards else 1]
            width = abs(corners[2][0] - corners[1][0])
            stretches.append((strand.length, width, len(course) + 1, -1 if leftwards else 1))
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


def _segments(strand: Strand) -> list[Strand]:
    segments = [strand]
    while following := segments[-1].then:
        segments.append(following)
    return segments
