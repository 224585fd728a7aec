"""Measuring along lines, and between points and segments."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from shuntdesk.model.yard import MapPoint

Floats = NDArray[np.float64]


def distances_along(line: Sequence[MapPoint]) -> list[float]:
    return [0.0, *accumulate(math.dist(*pair) for pair in pairwise(line))]


def points_at(line: Sequence[MapPoint], along: Sequence[float], wanted: Floats) -> Floats:
    """The points at the `wanted` distances on a line whose own points lie at `along`."""
    xs, ys = zip(*line, strict=True)
    return np.column_stack((np.interp(wanted, along, xs), np.interp(wanted, along, ys)))


def middle_of(line: Sequence[MapPoint]) -> MapPoint:
    along = distances_along(line)
    x, y = points_at(line, along, np.array([along[-1] / 2]))[0]
    return float(x), float(y)


def offsets_to_segments(points: Floats, segments: Floats) -> tuple[Floats, Floats]:
    """East and north from each point (rows) to the nearest point of each segment (columns).

    A row of `segments` is its start's x and y, then its end's.
    """
    dx, dy = segments[:, 2] - segments[:, 0], segments[:, 3] - segments[:, 1]
    x, y = segments[:, 0] - points[:, :1], segments[:, 1] - points[:, 1:]
    share = (-(x * dx + y * dy) / (dx * dx + dy * dy + 1e-12)).clip(0, 1)
    return x + share * dx, y + share * dy


def turn(one: MapPoint, other: MapPoint) -> float:
    """Degrees that a train turns between two legs, given as directions away from their node."""
    cross, dot = one[0] * other[1] - one[1] * other[0], one[0] * other[0] + one[1] * other[1]
    return math.degrees(math.atan2(abs(cross), -dot)) if cross or dot else 0.0
