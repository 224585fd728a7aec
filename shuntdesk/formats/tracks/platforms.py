"""Which tracks lie along the platforms of a map, which does not say so itself."""

from dataclasses import dataclass

import numpy as np

from shuntdesk.formats.tracks.geometry import distances_along, offsets_to_segments, points_at
from shuntdesk.formats.tracks.network import TrackNetwork, box_around
from shuntdesk.model.yard import MapPoint

_STEP = 10.0  # metres between the places that are looked at
_MOST_STEPS = 500
_FROM_EDGE, _FROM_CENTRE = 3.5, 8.0  # metres to the middle of its track, at most


@dataclass(frozen=True)
class PlatformLine:
    points: list[MapPoint]
    is_edge: bool  # or outline; else its centre line


def mark_platforms(network: TrackNetwork, platforms: list[PlatformLine]) -> None:
    """A platform serves the nearest track on each side of it."""
    segments, nodes = list(network.segments.values()), network.nodes
    if not (segments and platforms):
        return
    lines = np.array([(nodes[each.start].point, nodes[each.end].point) for each in segments])
    (west, south), (east, north) = lines.min(axis=1).T.copy(), lines.max(axis=1).T.copy()
    for platform in platforms:
        reach = _FROM_EDGE if platform.is_edge else _FROM_CENTRE
        (left, bottom), (right, top) = box_around(platform.points)
        near = np.flatnonzero(
            (east > left - reach)
            & (west < right + reach)
            & (north > bottom - reach)
            & (south < top + reach)
        )
        along = distances_along(platform.points)
        steps = np.arange(_STEP / 2, min(along[-1], _STEP * _MOST_STEPS), _STEP)
        if not (len(near) and len(steps)):
            continue
        here = points_at(platform.points, along, steps)
        ahead = points_at(platform.points, along, steps + 1) - here
        x, y = offsets_to_segments(here, lines[near].reshape(-1, 4))
        distance, leftwards = np.hypot(x, y), ahead[:, :1] * y - ahead[:, 1:] * x > 0
        for side in (leftwards, ~leftwards):
            beside = np.where(side, distance, np.inf)
            for nearest in beside.argmin(axis=1)[beside.min(axis=1) <= reach]:
                segments[near[nearest]].platform += _STEP
