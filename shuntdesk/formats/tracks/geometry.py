"""Measuring along lines, and between points and segments."""

import math
from collections.abc import Iterator, Sequence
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


def crossings(segments: Floats) -> Iterator[tuple[int, int, MapPoint]]:
    """The pairs of rows that cross, and where. Those that only touch or share an end do not."""
    if not len(segments):
        return
    starts, ends = segments[:, :2], segments[:, 2:]
    low, high, ways = np.minimum(starts, ends), np.maximum(starts, ends), ends - starts
    along = int(np.ptp(low, axis=0).argmax())
    order = low[:, along].argsort(kind="stable")
    reach = np.searchsorted(low[order, along], high[order, along], side="right")

    def sides(rows: NDArray[np.intp], others: NDArray[np.intp]) -> tuple[Floats, Floats]:
        """How far the others' two ends lie to the left of each row's line, times its length."""
        dx, dy = ways[rows].T
        (x0, y0), (x1, y1) = (starts[others] - starts[rows]).T, (ends[others] - starts[rows]).T
        return dx * y0 - dy * x0, dx * y1 - dy * x1

    # A sweep: each meets its first, second, … successor for as long as they overlap.
    places, step = np.arange(len(segments)), 1
    while len(places := places[places + step < reach[places]]):
        one, other = order[places], order[places + step]
        near = (low[one] <= high[other]).all(axis=1) & (low[other] <= high[one]).all(axis=1)
        one, other, step = one[near], other[near], step + 1
        (before, after), (left, right) = sides(other, one), sides(one, other)
        for n in np.flatnonzero((before * after < 0) & (left * right < 0)):
            x, y = starts[one[n]] + ways[one[n]] * before[n] / (before[n] - after[n])
            yield int(one[n]), int(other[n]), (float(x), float(y))


def turn(one: MapPoint, other: MapPoint) -> float:
    """Degrees that a train turns between two legs, given as directions away from their node."""
    cross, dot = one[0] * other[1] - one[1] * other[0], one[0] * other[0] + one[1] * other[1]
    return math.degrees(math.atan2(abs(cross), -dot)) if cross or dot else 0.0
