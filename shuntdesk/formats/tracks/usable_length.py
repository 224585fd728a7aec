"""How much of a track a train can stand on, clear of the switches and within the signals."""

from collections import defaultdict

import numpy as np

from shuntdesk.formats.tracks.chains import Chain
from shuntdesk.formats.tracks.geometry import Floats, offsets_to_segments, points_at
from shuntdesk.formats.tracks.junctions import Junction
from shuntdesk.formats.tracks.network import SWITCH_FITTINGS, Fitting
from shuntdesk.model.yard import PartKind

CLEAR_DISTANCE = 3.5  # metres between the middles of two tracks at a clearance point
USUAL_FOULING = 45.0  # metres from a 1:9 switch's toe to its clearance point
TOE_MARGIN = 5.0  # metres kept from the toe of a switch
BUFFER_MARGIN = 2.0
TURNTABLE_MARGIN = 20.0  # its tracks fan out from the pit
_REACH = 200.0  # metres from a track's end, in which a switch or a signal can be its limit


class UsableLengths:
    def __init__(self, chains: list[Chain], junctions: dict[str, Junction]) -> None:
        self._junctions = junctions
        self._chains_at: dict[str, list[Chain]] = defaultdict(list)
        for chain in chains:
            self._chains_at[chain.nodes[0]].append(chain)
            self._chains_at[chain.nodes[-1]].append(chain)
        self._lines: dict[Chain, Floats] = {}

    def of(self, chain: Chain) -> float:
        """In whole metres, rounded down."""
        lost = self._lost(chain, chain) + self._lost(chain.reversed(), chain)
        return float(max(int(chain.length - lost + 1e-6), 0))

    def _lost(self, chain: Chain, own: Chain) -> float:
        """Metres at the A end of `chain`, which is `own` or its reverse."""
        junction = self._junctions.get(chain.nodes[0])
        if junction is None:
            return 0.0
        if junction.kind is PartKind.BUMPER:
            fitting = chain.network.nodes[junction.node].fitting
            if fitting in SWITCH_FITTINGS:  # the file lacks its other legs, but they are there
                return USUAL_FOULING
            return TURNTABLE_MARGIN if fitting is Fitting.TURNTABLE else BUFFER_MARGIN
        reach = min(_REACH, chain.length / 2)
        marks = [
            (at, is_signal)
            for at, heading, is_signal in chain.marks()
            if at <= reach and heading <= 0
        ]
        signal = min((at for at, is_signal in marks if is_signal), default=None)
        point = min((at for at, is_signal in marks if not is_signal), default=None)
        if point is None and chain.network.surveyed and chain.points:
            point = self._measured_fouling(chain, own)
        elif point is None and signal is None:
            side = junction.a_side if chain.legs[0] in junction.a_side else junction.b_side
            point = USUAL_FOULING if len(side) > 1 else TOE_MARGIN
        return max(signal or 0.0, point or 0.0)

    def _measured_fouling(self, chain: Chain, own: Chain) -> float:
        """How far it runs before all of the tracks that it meets there are far enough away."""
        others, seen = [], {own}
        ends = [(chain.nodes[0], 0.0)]
        for node, metres in ends:
            for other in self._chains_at[node]:
                if other not in seen and other.points:
                    seen.add(other)
                    others.append(self._segments_of(other))
                    far = other.nodes[-1] if other.nodes[0] == node else other.nodes[0]
                    if metres + other.length < _REACH / 2 and far != chain.nodes[-1]:
                        ends.append((far, metres + other.length))
        if not others:
            return TOE_MARGIN
        segments, start = np.concatenate(others), np.array(chain.points[:1])
        segments = segments[np.hypot(*offsets_to_segments(start, segments))[0] < _REACH]
        for first in np.arange(TOE_MARGIN, chain.length, 64):  # most are clear within the first
            steps = np.arange(first, min(first + 64, chain.length))
            places = points_at(chain.points, chain.along, steps)
            clear = np.hypot(*offsets_to_segments(places, segments)).min(axis=1) >= CLEAR_DISTANCE
            if clear.any():
                return float(steps[clear.argmax()])
        return chain.length

    def _segments_of(self, chain: Chain) -> Floats:
        if chain not in self._lines:
            points = np.array(chain.points)
            self._lines[chain] = np.hstack((points[:-1], points[1:]))
        return self._lines[chain]
