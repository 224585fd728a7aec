"""The parts' placements on a map, for a yard whose source has geometry."""

from collections import defaultdict

from shuntdesk.engine.schematic.drawing import Polyline
from shuntdesk.engine.schematic.geography import geography
from shuntdesk.engine.schematic.joints import End, Point, joints
from shuntdesk.model.base import SIDES
from shuntdesk.model.project import Lead, Placement
from shuntdesk.model.yard import Part, PartKind, Yard

TRACK_SPACING = 4.5  # metres between parallel tracks


def map_placements(yard: Yard) -> tuple[Placement, ...]:
    """A siding's line is its usable length. The rest of it, up to the switches, leads to it."""
    lines = _with_later_parts(yard, geography(yard))
    points: dict[int, tuple[Point, ...]] = {}
    beyond: dict[End, list[Point]] = defaultdict(list)  # from the usable length outwards
    for part in yard.part.values():
        points[part.id], course = lines[part.id], Polyline(lines[part.id])
        spare = course.length - part.length
        if part.length and spare > 1 and (part.parking_allowed or part.platform):
            start = spare * _share_at_a(yard, part)
            points[part.id] = tuple(course.between(start, start + part.length))
            beyond[part.id, "A"] = course.between(0, start)[::-1]
            beyond[part.id, "B"] = course.between(start + part.length, course.length)
    leads = defaultdict[int, list[Lead]](list)
    for joint in joints(yard):
        # A track's side has one neighbour; a switch's may meet both ends of one loop.
        one, other = sorted(joint, key=lambda end: yard.part[end[0]].kind is not PartKind.TRACK)
        bends = (*beyond[one], *beyond[other][::-1])
        leads[one[0]].append(Lead(side=one[1], neighbour=other[0], bends=bends))
    return tuple(Placement(part=id, points=points[id], leads=tuple(leads[id])) for id in yard.part)


def _share_at_a(yard: Yard, track: Part) -> float:
    """Of the length that is not usable. Trains stand right up to a buffer stop."""
    at_a, at_b = (
        any(yard.part[n].kind is not PartKind.BUMPER for n in beside if n in yard.part)
        for beside in (track.a_side, track.b_side)
    )
    return 0.5 if at_a == at_b else float(at_a)


def _with_later_parts(
    yard: Yard, known: dict[int, tuple[Point, ...]]
) -> dict[int, tuple[Point, ...]]:
    """A part that the planner drew has no place in the source: it goes beside its neighbours."""
    lines = dict(known)
    bottom = max((y for line in known.values() for _, y in line), default=0.0)
    left = min((x for line in known.values() for x, _ in line), default=0.0)
    waiting = [part for part in yard.part.values() if part.id not in lines]
    while waiting:
        part = next((p for p in waiting if lines.keys() & {*p.a_side, *p.b_side}), waiting[0])
        waiting.remove(part)
        a, b = (_meeting_point(yard, lines, (part.id, side)) for side in SIDES)
        if not (a or b):
            bottom += 3 * TRACK_SPACING
        x, y = a or b or (left, bottom)
        if part.kind is not PartKind.TRACK:
            lines[part.id] = ((x, y),)
        else:
            ends = (
                a or (x - part.length, y + TRACK_SPACING),
                b or (x + part.length, y + TRACK_SPACING),
            )
            lines[part.id] = ends
    return lines


def _meeting_point(yard: Yard, lines: dict[int, tuple[Point, ...]], end: End) -> Point | None:
    for neighbour in yard.part[end[0]].neighbours(end[1]):
        if neighbour in lines:
            return lines[neighbour][0 if yard.part[neighbour].side_of(end[0]) == "A" else -1]
    return None
