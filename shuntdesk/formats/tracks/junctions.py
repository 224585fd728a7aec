"""What each node is: plain track, an end, a switch, a slip or a crossing, with its sides."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import combinations, product
from typing import Literal

from shuntdesk.formats.tracks.geometry import turn
from shuntdesk.formats.tracks.network import (
    SWITCH_FITTINGS,
    Fitting,
    Passage,
    TrackNetwork,
    TrackNode,
    TrackSegment,
)
from shuntdesk.model.ranges import MOST_NEIGHBOURS
from shuntdesk.model.yard import MapPoint, PartKind
from shuntdesk.text import message

_SHARPEST_BRANCH = 55  # degrees that a train turns at a switch; generous, since maps are rough
_SHARPEST_BEND = 80  # on plain track
_WIDEST_SLIP = 25
_HEADING_OVER = 6.0  # metres of a leg that give its direction
_WIDEST_GAP = 1.0  # metres between two loose ends that are meant to meet

_Guess = Literal["", "few legs", "crossing", "slip", "curve", "many legs"]


@dataclass
class Junction:
    """A part that is no track. Its sides hold segments, in the order that HIP's kinds need."""

    node: str
    kind: PartKind
    a_side: list[int]
    b_side: list[int] = field(default_factory=list)
    guess: _Guess = ""


def find_junctions(network: TrackNetwork) -> dict[str, Junction]:
    """Changes the network so that a train can run through every other node."""
    _join_loose_ends(network)
    return _JunctionFinder(network).find()


def _join_loose_ends(network: TrackNetwork) -> None:
    """Two lines that were drawn up to each other, but share no node."""
    cells: dict[tuple[int, int], list[tuple[str, MapPoint, int]]] = defaultdict(list)
    for key, legs in network.legs().items() if network.surveyed else ():
        node = network.nodes[key]
        if len(legs) > 1 or node.fitting is not Fitting.NONE or not (point := node.point):
            continue
        x, y = (int(each // _WIDEST_GAP) for each in point)
        near = (cells.get((x + dx, y + dy), []) for dx, dy in product((-1, 0, 1), repeat=2))
        for cell, end in ((each, end) for each in near for end in each):
            if end[2] != legs[0] and math.dist(point, end[1]) <= _WIDEST_GAP:
                cell.remove(end)
                _reattach(network, legs[0], key, end[0])
                text = message("Two tracks end here within a metre, and are taken to be joined.")
                network.doubt(text, point)
                break
        else:
            cells[x, y].append((key, point, legs[0]))


def _reattach(network: TrackNetwork, leg: int, old: str, new: str) -> None:
    segment = network.segments[leg]  # the whole file's network has the same one
    moved = replace(segment, start=new) if segment.start == old else replace(segment, end=new)
    network.segments[leg] = moved


class _JunctionFinder:
    def __init__(self, network: TrackNetwork) -> None:
        self._network, self._legs = network, network.legs()
        self._found: dict[str, Junction] = {}
        self._next_segment = max(network.segments, default=0) + 1

    def find(self) -> dict[str, Junction]:
        for key in list(self._legs):
            node, legs = self._network.nodes[key], self._legs[key]
            if len(legs) == 1:
                self._found[key] = Junction(key, PartKind.BUMPER, legs)
            elif not (len(legs) == 2 and self._is_plain(node, legs)):
                self._resolve(key, node, legs)
        return self._found

    def _is_plain(self, node: TrackNode, legs: list[int]) -> bool:
        one, other = (self._network.segments[leg] for leg in legs)
        return node.fitting is Fitting.NONE and node.passages is None and one.way == other.way

    def _resolve(self, key: str, node: TrackNode, legs: list[int]) -> None:
        guess: _Guess = ""
        if node.fitting is Fitting.BUFFER_STOP or len(legs) > MOST_NEIGHBOURS:
            passages: set[Passage] = set()
        elif node.passages is None:
            passages, guess = self._by_angle(key, node, legs)
        else:
            passages = {each for each in node.passages if len(each) == 2 and each <= {*legs}}
        groups = _sides(legs, passages)
        if len(legs) == 4 and [len(a) + len(b) for a, b in groups] == [2, 2]:
            self._found[key] = self._crossing(key, groups, guess)
            return
        ends_here = node.fitting in (Fitting.BUFFER_STOP, Fitting.TURNTABLE)
        ends_here |= node.fitting in SWITCH_FITTINGS and not passages  # each end says so itself
        if len(groups) > 1 and not ends_here:
            text = message("Lines meet here that no train can run between. They are not joined.")
            self._network.doubt(text, node.point)
        elif len(legs) == 2 and passages and node.fitting in (*SWITCH_FITTINGS, Fitting.CROSSING):
            text = message(
                "A switch or crossing here has only two legs in the file, so it is plain track."
            )
            self._network.doubt(text, node.point)
        for number, (a_side, b_side) in enumerate(groups):
            own = self._twin(key, str(number), a_side + b_side) if number else key
            if not b_side:
                self._found[own] = Junction(own, PartKind.BUMPER, a_side)
            elif len(a_side) + len(b_side) > 2:
                self._add_switch(own, a_side, b_side, passages, guess)

    def _twin(self, key: str, suffix: str, legs: list[int]) -> str:
        """A node in the same place, which takes over these legs."""
        twin = f"{key}/{suffix}"
        self._network.nodes[twin] = replace(self._network.nodes[key])
        for leg in legs:
            _reattach(self._network, leg, key, twin)
        return twin

    def _add_switch(
        self, key: str, a_side: list[int], b_side: list[int], passages: set[Passage], guess: _Guess
    ) -> None:
        missing = [pair for pair in product(a_side, b_side) if frozenset(pair) not in passages]
        if len(a_side) == len(b_side) == 2 and missing:
            a, b = missing[0]
            a_side.sort(key=lambda leg: leg == a)
            b_side.sort(key=lambda leg: leg != b)
            self._found[key] = Junction(key, PartKind.HALF_ENGLISH_SWITCH, a_side, b_side, guess)
        elif len(a_side) == len(b_side) == 2:
            # In a crossing's order, so that the planner can turn it into one.
            sides = self._fanned(key, a_side), self._fanned(key, b_side)[::-1]
            self._found[key] = Junction(key, PartKind.ENGLISH_SWITCH, *sides, guess)
        else:
            sides = self._fanned(key, a_side), self._fanned(key, b_side)
            fewer, more = sorted(sides, key=len)
            guess = "many legs" if len(fewer) + len(more) > 3 else guess
            fewer, more = self._gathered(key, fewer, 1), self._gathered(key, more, 2)
            self._found[key] = Junction(key, PartKind.SWITCH, fewer, more, guess)

    def _gathered(self, key: str, legs: list[int], room: int) -> list[int]:
        """Joins legs by further switches, until they fit on one side of a switch."""
        while len(legs) > room:
            link, self._next_segment = self._next_segment, self._next_segment + 1
            twin = self._twin(key, f"+{len(legs)}{room}", legs[:2])
            self._network.segments[link] = TrackSegment(key, twin, 0.0, key)
            self._found[twin] = Junction(twin, PartKind.SWITCH, [link], legs[:2])
            legs = [link, *legs[2:]]
        return legs

    def _crossing(
        self, key: str, groups: list[tuple[list[int], list[int]]], guess: _Guess
    ) -> Junction:
        ([a0], [b1]), ([a1], [b0]) = groups
        heading = {leg: self._heading(key, leg) for leg in (a0, a1, b0)}
        if turn(heading[a0], heading[a1]) < turn(heading[a0], heading[b0]):
            a1, b0 = b0, a1
        return Junction(key, PartKind.INTERSECTION, [a0, a1], [b0, b1], guess)

    # Angles

    def _heading(self, key: str, leg: int) -> MapPoint:
        """The direction in which the leg leaves the node."""
        nodes, segments = self._network.nodes, self._network.segments
        far, metres = segments[leg].beyond(key), segments[leg].length
        while metres < _HEADING_OVER and far != key and len(onward := self._legs.get(far, [])) == 2:
            leg = onward[1] if onward[0] == leg else onward[0]
            if far not in (segments[leg].start, segments[leg].end):  # cut off since
                break
            far, metres = segments[leg].beyond(far), metres + segments[leg].length + 0.01
        here, there = nodes[key].point, nodes[far].point
        return (there[0] - here[0], there[1] - here[1]) if here and there else (0.0, 0.0)

    def _fanned(self, key: str, legs: list[int]) -> list[int]:
        """Legs that leave on one side, anticlockwise."""
        if len(legs) < 2:
            return legs
        heading = {leg: complex(*self._heading(key, leg)) for leg in legs}
        relative = {leg: each * heading[legs[0]].conjugate() for leg, each in heading.items()}
        return sorted(legs, key=lambda leg: math.atan2(relative[leg].imag, relative[leg].real))

    def _by_angle(self, key: str, node: TrackNode, legs: list[int]) -> tuple[set[Passage], _Guess]:
        """The ways over a node of which the file gives only the lines, and what was guessed."""
        if node.fitting is Fitting.TURNTABLE:
            return set(), ""
        heading = {leg: self._heading(key, leg) for leg in legs}
        turns = {frozenset((a, b)): turn(heading[a], heading[b]) for a, b in combinations(legs, 2)}
        sharpest = _SHARPEST_BEND if len(legs) == 2 else _SHARPEST_BRANCH
        passages = {pair for pair, degrees in turns.items() if degrees <= sharpest}
        if len(legs) == 3 and node.fitting is Fitting.CROSSING and passages:
            return {min(passages, key=turns.__getitem__)}, ""
        if len(legs) == 3 and node.fitting in (Fitting.SINGLE_SLIP, Fitting.DOUBLE_SLIP):
            return passages, "few legs"
        if len(legs) != 4:
            return passages, ""
        around = sorted(legs, key=lambda leg: math.atan2(*heading[leg]))
        straight = {frozenset(around[0::2]), frozenset(around[1::2])}
        if not straight <= passages:
            return passages, ""
        curves = sorted(passages - straight, key=lambda pair: (turns[pair], sorted(pair)))
        if node.fitting is Fitting.CROSSING or len(curves) < 2:
            return straight, "" if node.fitting is Fitting.CROSSING else "crossing"
        if node.fitting is Fitting.DOUBLE_SLIP:
            return passages, ""
        segments = self._network.segments
        drawn = [pair for pair in curves if len({segments[leg].way for leg in pair}) == 1]
        if node.fitting is Fitting.SINGLE_SLIP:
            return {*straight, (drawn or curves)[0]}, "curve"
        if drawn or (node.fitting is Fitting.SWITCH and turns[curves[1]] <= _WIDEST_SLIP):
            return passages, "slip"
        return straight, "crossing"


def _sides(legs: list[int], passages: set[Passage]) -> list[tuple[list[int], list[int]]]:
    """The groups of legs that are joined, the largest first, each as its two sides."""
    groups, side_of = [], dict[int, int]()
    for first in legs:
        if first in side_of:
            continue
        side_of[first], group = 0, [first]
        for leg in group:
            for other in legs:
                if other not in side_of and frozenset((leg, other)) in passages:
                    side_of[other] = 1 - side_of[leg]
                    group.append(other)
        groups.append(([n for n in group if not side_of[n]], [n for n in group if side_of[n]]))
    return sorted(groups, key=lambda sides: -len(sides[0]) - len(sides[1]))


def guess_text(junction: Junction, name: str) -> str:
    match junction.guess:
        case "few legs":
            return message(
                "Slip {name} has only three legs in the file, so it is a plain switch.", name=name
            )
        case "crossing":
            return message(
                "The file does not say what {name} is. It is taken for a crossing.", name=name
            )
        case "slip":
            return message("{name} has four legs, and is taken for a double slip.", name=name)
        case "curve":
            return message(
                "The side on which single slip {name} has its curve is a guess.", name=name
            )
        case "many legs":
            return message("{name} has many legs, and is taken as a row of switches.", name=name)
    return ""
