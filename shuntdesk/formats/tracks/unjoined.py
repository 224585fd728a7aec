"""Tracks that cross on the map, where the file has neither a crossing nor a bridge."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from shuntdesk.formats.tracks.chains import Chain
from shuntdesk.formats.tracks.geometry import crossings
from shuntdesk.model.yard import MapPoint

_SWITCH_REACH = 40  # metres within which a switch's two branches may be drawn over each other


def unjoined_crossings(chains: Sequence[Chain]) -> dict[tuple[Chain, Chain], MapPoint]:
    pieces = [
        (chain, segment.level, (*start, *end))
        for chain in chains
        for segment, (start, end) in zip(chain.segments, pairwise(chain.points), strict=False)
    ]
    found: dict[tuple[Chain, Chain], MapPoint] = {}
    for *rows, point in crossings(np.array([ends for *_, ends in pieces], dtype=float)):
        (one, level, _), (other, other_level, _) = (pieces[row] for row in sorted(rows))
        shared = {one.points[0], one.points[-1]} & {other.points[0], other.points[-1]}
        at_switch = any(math.dist(point, end) < _SWITCH_REACH for end in shared)
        if one is not other and level == other_level and not at_switch:
            found.setdefault((one, other), point)
    return found
