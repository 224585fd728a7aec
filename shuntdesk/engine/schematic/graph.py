"""The yard as a graph whose edges are unbranched lines, each running from left to right."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from shuntdesk.engine.schematic.geography import Geography, geography
from shuntdesk.engine.schematic.joints import End, Joint, Point, drawn_length, joints
from shuntdesk.engine.schematic.parity import ParityUnionFind
from shuntdesk.model.base import SIDES, opposite
from shuntdesk.model.yard import PartKind, Yard

JOINT = 8  # the gap between two tracks in a line


@dataclass(eq=False)
class LayoutNode:
    """A switch, a line's end, a crossing or the far point of a turning loop."""

    part: int | None = None
    crossing: bool = False  # its lines pass through each other
    turn: bool = False
    sides: tuple[list["LayoutEdge"], list["LayoutEdge"]] = field(default_factory=lambda: ([], []))
    x: int = 0
    y: int = 0  # in levels, of which a row has several
    real: Point | None = None  # where it really lies, if the yard has geometry

    @property
    def edges(self) -> list["LayoutEdge"]:
        return self.sides[0] + self.sides[1]


@dataclass(eq=False)
class LayoutEdge:
    """Drawn as a diagonal, a level stretch on row `y`, and another diagonal."""

    left: LayoutNode
    right: LayoutNode
    length: int = 0  # of the tracks on it
    name: str = ""
    short: bool = False  # a bare connection that nothing stretches
    y: int = 0
    real: list[Point] = field(default_factory=list)  # its real course, from left to right
    then: "LayoutEdge | None" = None  # how it goes on beyond a crossing that is no part

    def far_from(self, node: LayoutNode) -> LayoutNode:
        return self.right if node is self.left else self.left


@dataclass(eq=False)
class TrackChain:
    """What lies between two nodes: joints, and tracks as pairs of their own two ends."""

    steps: list[Joint]
    is_track: list[bool]
    length: int
    edges: list[tuple[LayoutEdge, bool]] = field(
        default_factory=list
    )  # and: is it walked leftwards


@dataclass
class Component:
    """A connected component of the yard."""

    nodes: list[LayoutNode]
    edges: list[LayoutEdge]
    lines: list[TrackChain]


class _Port(NamedTuple):
    """Where a line meets a node."""

    node: LayoutNode
    side: bool
    road: int  # each of an intersection's two roads may face its own way


def components_of(yard: Yard) -> list[Component]:
    lines = _lines(yard)
    nodes = {
        (part.id, ""): LayoutNode(part.id)
        for part in yard.part.values()
        if part.kind is not PartKind.TRACK
    }

    def port(line: TrackChain, at: int) -> _Port:
        end, beyond = line.steps[at][:: -1 if at else 1]
        part = yard.part[end[0]]
        if part.kind is PartKind.TRACK:
            return _Port(nodes.setdefault(end, LayoutNode()), line.is_track[at], 0)
        node, on_b = nodes[part.id, ""], end[1] == "B"
        if part.kind is not PartKind.INTERSECTION:
            return _Port(node, on_b, 0)
        return _Port(node, on_b, part.neighbours(end[1]).index(beyond[0]) ^ on_b)

    ends = {line: [port(line, 0), port(line, -1)] for line in lines}
    joined = ParityUnionFind()
    for first, last in ends.values():
        joined.tie(first.node, last.node, differ=False)
    groups: dict[object, int] = {}
    group_of = {
        node: groups.setdefault(joined.find(node)[0], len(groups)) for node in nodes.values()
    }
    components = [Component([], [], []) for _ in groups]
    for node in nodes.values():
        components[group_of[node]].nodes.append(node)
    for line in lines:
        components[group_of[ends[line][0][0]]].lines.append(line)
    real = geography(yard)
    for (part, side), node in nodes.items():
        node.real = real[part][0 if side == "A" else -1] if part in real else None
    for component in components:
        _direct(yard, component, ends, real)
    return components


def _lines(yard: Yard) -> list[TrackChain]:
    steps = [(joint, False) for joint in joints(yard)]
    tracks = [part.id for part in yard.part.values() if part.kind is PartKind.TRACK]
    steps += [(((track, SIDES[0]), (track, SIDES[1])), True) for track in tracks]
    meeting: dict[End, list[int]] = defaultdict(list)
    for n, (step, _) in enumerate(steps):
        for end in step:
            meeting[end].append(n)
    plain = {
        end
        for end, met in meeting.items()
        if len(met) == 2 and yard.part[end[0]].kind is PartKind.TRACK
    }
    lines, used = [], set()
    # What is left after the nodes is a ring of plain track, which may be cut anywhere.
    for start in sorted(meeting, key=lambda end: (end in plain, end)):
        for n in meeting[start]:
            line, at = TrackChain([], [], 0), start
            while n not in used:
                used.add(n)
                (one, other), is_track = steps[n]
                onward = (at[0], opposite(at[1])) if is_track else other if one == at else one
                line.steps.append((at, onward))
                line.is_track.append(is_track)
                if is_track and (length := drawn_length(yard, yard.part[at[0]])):
                    line.length += length + (JOINT if line.length else 0)
                at = onward
                if at in plain:
                    n = sum(meeting[at]) - n
            if line.steps:
                lines.append(line)
    return lines


def _real_course(line: TrackChain, ends: list[_Port], real: Geography) -> list[Point]:
    """From its first node to its last, as far as the source has it."""
    course = [ends[0].node.real]
    for ((track, side), _), is_track in zip(line.steps, line.is_track, strict=True):
        if is_track:
            course += real.get(track, ())[:: 1 if side == "A" else -1]
    known = list(dict.fromkeys(filter(None, [*course, ends[1].node.real])))
    return known if len(known) > 1 else []


def _direct(
    yard: Yard, component: Component, ends: dict[TrackChain, list[_Port]], real: Geography
) -> None:
    """Faces every node left or right. Where that cannot work, the longest line turns round."""
    facing = ParityUnionFind()
    for line in sorted(component.lines, key=lambda line: line.length):
        one, other = ends[line]
        facing.tie((one.node, one.road), (other.node, other.road), one.side == other.side)
    rightwards = {
        line: [side ^ facing.find((node, road))[1] for node, side, road in ends[line]]
        for line in component.lines
    }
    courses = {line: _real_course(line, ends[line], real) for line in component.lines}
    # What really lies on the left goes there; else most tracks get their A side on the left.
    votes = sum(
        (course[-1][0] - course[0][0]) * (1 if rightwards[line][0] else -1)
        for line, course in courses.items()
        if course
    ) or sum(
        1 if (step[0][1] == "A") == rightwards[line][0] else -1
        for line in component.lines
        for step, is_track in zip(line.steps, line.is_track, strict=True)
        if is_track
    )
    onward: list[tuple[LayoutNode, LayoutNode, TrackChain]] = []
    for line in component.lines:
        out, back = rightwards[line] = [side ^ (votes < 0) for side in rightwards[line]]
        if out != back:
            first, last = (port.node for port in ends[line][:: 1 if out else -1])
            onward.append((first, last, line))
    circular = _closing_circles(onward)
    for line in component.lines:
        out, back = rightwards[line]
        turns = [LayoutNode(turn=True) for _ in range(2 if line in circular else out == back)]
        component.nodes += turns
        stops = [ends[line][0][0], *turns, ends[line][1][0]]
        for n in range(len(stops) - 1):
            leftwards = out == bool(n % 2)
            left, right = stops[n : n + 2][:: -1 if leftwards else 1]
            edge = LayoutEdge(left, right)
            edge.real = [] if turns else courses[line][:: -1 if leftwards else 1]
            left.sides[1].append(edge)
            right.sides[0].append(edge)
            line.edges.append((edge, leftwards))
            component.edges.append(edge)
        main = line.edges[len(turns) // 2][0]
        main.length = line.length
        if line.length:
            tracks = (
                yard.part[step[0][0]]
                for step, is_track in zip(line.steps, line.is_track, strict=True)
                if is_track
            )
            main.name = max(tracks, key=lambda track: track.length).name
    _order_crossings(yard, component, ends)


def _order_crossings(yard: Yard, component: Component, ends: dict[TrackChain, list[_Port]]) -> None:
    """Lists an intersection's edges so that the first on the left joins the last on the right."""
    road = {
        (port.node, line.edges[at][0]): port.road
        for line in component.lines
        for at, port in zip((0, -1), ends[line], strict=True)
    }
    for node in component.nodes:
        is_whole = node.part is not None and all(len(side) == 2 for side in node.sides)
        if is_whole and yard.part[node.part or 0].kind is PartKind.INTERSECTION:
            node.crossing = True
            for side, top in zip(node.sides, (0, 1), strict=True):
                if road[node, side[0]] != top:
                    side.reverse()


def _closing_circles(onward: list[tuple[LayoutNode, LayoutNode, TrackChain]]) -> set[TrackChain]:
    """The longest line of each circle."""
    order: TopologicalSorter[LayoutNode] = TopologicalSorter()
    for first, last, _ in onward:
        order.add(last, first)
    with suppress(CycleError):
        order.prepare()
        return set()
    import networkx as nx  # a fifth of the window's start, and few yards have a circle

    graph: nx.MultiDiGraph[LayoutNode] = nx.MultiDiGraph()
    for first, last, line in onward:
        graph.add_edge(first, last, key=line)
    closing = set()
    while not nx.is_directed_acyclic_graph(graph):
        edge = max(nx.find_cycle(graph), key=lambda edge: edge[2].length)
        graph.remove_edge(*edge)
        closing.add(edge[2])
    return closing
