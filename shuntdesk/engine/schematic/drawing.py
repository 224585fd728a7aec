"""A yard with its placements: where every part, joint and route lies."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise

from shuntdesk.engine.schematic import lay_out
from shuntdesk.engine.schematic.joints import ROW, SLANT, End, Joint, Point, joints
from shuntdesk.model.base import opposite
from shuntdesk.model.project import Placement
from shuntdesk.model.yard import PartKind, Yard


class Polyline:
    """A polyline that is measured along its length, and runs straight on beyond both ends."""

    def __init__(self, points: Iterable[Point]) -> None:
        given = list(points)
        self.points = given[:1] + [point for last, point in pairwise(given) if point != last]
        self._marks = [0.0, *accumulate(math.dist(*step) for step in pairwise(self.points))]
        self.length = self._marks[-1]

    def at(self, distance: float) -> Point:
        if len(self.points) < 2:
            return self.points[0][0] + distance, self.points[0][1]
        n = min(max(bisect_right(self._marks, distance), 1), len(self.points) - 1)
        (x0, y0), (x1, y1) = self.points[n - 1 : n + 1]
        share = (distance - self._marks[n - 1]) / (self._marks[n] - self._marks[n - 1])
        return x0 + share * (x1 - x0), y0 + share * (y1 - y0)

    def between(self, start: float, end: float) -> list[Point]:
        bends = self.points[bisect_right(self._marks, start) : bisect_right(self._marks, end)]
        return [self.at(start), *bends, self.at(end)]


class Drawing:
    """Placements that do not cover the yard are of another yard, so it is laid out afresh."""

    def __init__(self, yard: Yard, placements: Sequence[Placement] = ()) -> None:
        self.yard = yard
        given = {each.part: each for each in placements if each.points}
        if not given.keys() >= yard.part.keys():
            given = {each.part: each for each in lay_out(yard)}
        self.placed = {part: given[part] for part in yard.part}
        self.lines = {joint: self._line(joint) for joint in joints(yard)}
        self._middles: dict[int, Point] = {}
        self._towards: dict[tuple[int, int], list[Joint]] = {}
        for one, other in self.lines:
            self._towards.setdefault((one[0], other[0]), []).append((one, other))
            self._towards.setdefault((other[0], one[0]), []).append((other, one))
        points = [point for each in self.placed.values() for point in each.points]
        points += [point for line in self.lines.values() for point in line]
        xs, ys = [x for x, _ in points] or [0.0], [y for _, y in points] or [0.0]
        self.bounds = (min(xs), min(ys), max(xs), max(ys))

    def end(self, end: End) -> Point:
        return self.placed[end[0]].points[0 if end[1] == "A" else -1]

    def middle(self, part: int) -> Point:
        if part not in self._middles:
            course = Polyline(self.placed[part].points)
            self._middles[part] = course.at(course.length / 2)
        return self._middles[part]

    def has_length(self, part: int) -> bool:
        points = self.placed[part].points
        return points[0] != points[-1]

    def line(self, joint: Joint) -> list[Point]:
        """From the joint's first end to its second."""
        return self.lines[joint] if joint in self.lines else self.lines[joint[1], joint[0]][::-1]

    def joints_of(self, part: int) -> list[Joint]:
        """Each with the part's own end first."""
        neighbours = dict.fromkeys(self.yard.part[part].a_side + self.yard.part[part].b_side)
        return [joint for other in neighbours for joint in self._towards.get((part, other), ())]

    def heading(self, end: End) -> int:
        """1 if lines leave that side of the part to the right, -1 if to the left."""
        here = self.end(end)[0]
        lean = here - self.end((end[0], opposite(end[1])))[0]
        for joint in () if lean else self.joints_of(end[0]):
            onward = [x for x, _ in self.line(joint)] + [self.middle(joint[1][0])[0]]
            first = next((x - here for x in onward if x != here), 0)
            lean += ((first > 0) - (first < 0)) * (1 if joint[0] == end else -1)
        return 1 if lean > 0 or (not lean and end[1] == "B") else -1

    def steps(self, path: Sequence[int]) -> list[Joint]:
        """The joints along a path, as far as it holds together."""
        found: list[Joint] = []
        for pair in pairwise(path):
            options = self._towards.get((pair[0], pair[1]))
            if not options:
                break
            found.append(min(options, key=lambda joint: bool(found) and joint[0] == found[-1][1]))
        return found

    def route(self, path: Sequence[int]) -> list[Point]:
        """From the end by which it leaves its first part to the end by which it enters its last."""
        return [point for joint in self.steps(path) for point in self.line(joint)]

    def covering(self, parts: Iterable[int]) -> list[list[Point]]:
        """The lines of these parts, and of the joints among them."""
        known = {part for part in parts if part in self.placed}
        inner = [
            self.line(joint)
            for part in sorted(known)
            for joint in self.joints_of(part)
            if joint[1][0] in known and joint in self.lines
        ]
        return [list(self.placed[part].points) for part in sorted(known)] + inner

    def _line(self, joint: Joint) -> list[Point]:
        for (end, beyond), way in ((joint, 1), (joint[::-1], -1)):
            for lead in self.placed[end[0]].leads:
                if (lead.side, lead.neighbour) == (end[1], beyond[0]):
                    return Polyline((self.end(end), *lead.bends, self.end(beyond))).points[::way]
        # The plainest line leaves a switch at an angle and runs level into a track.
        (x0, y0), (x1, y1) = start, stop = self.end(joint[0]), self.end(joint[1])
        slant = math.copysign(abs(y1 - y0) * SLANT / ROW, x1 - x0)
        if not slant or abs(slant) >= abs(x1 - x0):
            return [start, stop]
        if self.yard.part[joint[0][0]].kind is PartKind.TRACK:
            return [start, (x1 - slant, y0), stop]
        return [start, (x0 + slant, y1), stop]


def distance_to(line: Sequence[Point], point: Point) -> float:
    nearest = math.dist(line[0], point)
    for (x0, y0), (x1, y1) in pairwise(line):
        dx, dy = x1 - x0, y1 - y0
        if dx or dy:
            share = ((point[0] - x0) * dx + (point[1] - y0) * dy) / (dx * dx + dy * dy)
            share = min(1.0, max(0.0, share))
            nearest = min(nearest, math.dist((x0 + share * dx, y0 + share * dy), point))
    return nearest
