"""A yard as it really lies, turned so that its tracks run across. It is never mirrored."""

import cmath
import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

from shuntdesk.engine.schematic.joints import Point
from shuntdesk.model.yard import Yard

Geography = Mapping[int, Sequence[Point]]  # by part, in metres, with y downwards
_BEND = 3  # metres: on the outside of a bend, a point is abreast of neither step


def turn_of(yard: Yard) -> float:
    """The main direction of the sidings and platforms, in radians from east towards north."""
    stops = [part.id for part in yard.parts if part.parking_allowed or part.platform]
    lines = [yard.map_points[id] for id in stops if id in yard.map_points]
    steps = (
        complex(*b) - complex(*a)
        for line in lines or yard.map_points.values()
        for a, b in pairwise(line)
    )
    # With their angles doubled, steps in opposite directions add up rather than cancel.
    return cmath.phase(sum(step * step / abs(step) for step in steps if step)) / 2


def geography(yard: Yard) -> dict[int, tuple[Point, ...]]:
    """Of the parts that the source has. East is to the right, as far as the turn allows."""
    cos, sin = math.cos(turn := turn_of(yard)), math.sin(turn)
    return {
        part: tuple((x * cos + y * sin, x * sin - y * cos) for x, y in points)
        for part, points in yard.map_points.items()
        if points and part in yard.part
    }


def offset_from(course: Sequence[Point], point: Point) -> float | None:
    """How far the point lies to the right of the line, for one who drives along it.

    None if it is not abreast of the line, but beyond one of its ends.
    """
    at, offsets = complex(*point), []
    for one, other in pairwise(course):
        start = complex(*one)
        if step := complex(*other) - start:
            seen = (at - start) * step.conjugate() / abs(step)  # along the step, and across it
            if -_BEND <= seen.real <= abs(step) + _BEND:
                offsets.append(seen.imag)
    return min(offsets, key=abs, default=None)
