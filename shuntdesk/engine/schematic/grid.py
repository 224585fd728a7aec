"""Rows and distances for a component's nodes and edges."""

from collections import defaultdict
from graphlib import TopologicalSorter
from typing import NamedTuple

from shuntdesk.engine.schematic.drawing import Polyline
from shuntdesk.engine.schematic.graph import JOINT, Component, LayoutEdge, LayoutNode
from shuntdesk.engine.schematic.joints import ROW, SLANT, Point
from shuntdesk.engine.schematic.spacing import SpacingProgramme
from shuntdesk.engine.schematic.stacking import neighbouring, stack

LEVELS = 2  # to a row, so that a crossover fits between two tracks
RISE, STEP = ROW // LEVELS, SLANT // LEVELS
CLEAR = 14  # between a track's end and the switch or bend before it
APART = 24  # between strangers on one row
STRONG = 1000


def arrange(component: Component) -> None:
    _estimate(component)
    _rows(component, stack(component))
    _distances(component)


def outline(edge: LayoutEdge) -> list[Point]:
    """Its left node, both ends of its level stretch and its right node."""
    left, right, y = edge.left, edge.right, edge.y * RISE
    return [
        (left.x, left.y * RISE),
        (left.x + _slant(edge, left), y),
        (right.x - _slant(edge, right), y),
        (right.x, right.y * RISE),
    ]


def _margin(edge: LayoutEdge, node: LayoutNode) -> int:
    return 0 if len(node.edges) == 1 else CLEAR


def _slant(edge: LayoutEdge, node: LayoutNode) -> int:
    return STEP * abs(edge.y - node.y)


def _swerves(edge: LayoutEdge) -> bool:
    return (edge.y - edge.left.y) * (edge.y - edge.right.y) > 0


def _level_length(edge: LayoutEdge) -> int:
    if not edge.length:
        return APART if 1 in (len(edge.left.edges), len(edge.right.edges)) else 0
    return edge.length + _margin(edge, edge.left) + _margin(edge, edge.right)


def _spread(
    component: Component, spacing: SpacingProgramme, least: list[tuple[LayoutNode, LayoutNode, int]]
) -> None:
    """Solves for x, starting from everything as far left as it can be. Nodes are in order."""
    number = {node: n for n, node in enumerate(component.nodes)}
    guess = [0] * len(number)
    for first, second, gap in sorted((number[a], number[b], gap) for a, b, gap in least):
        spacing.at_least(first, second, gap)
        guess[second] = max(guess[second], guess[first] + gap)
    for node, x in zip(component.nodes, spacing.solve(guess), strict=True):
        node.x = x


def _estimate(component: Component) -> None:
    """A first x for every node, which says what runs beside what."""
    before = {node: [edge.left for edge in node.sides[0]] for node in component.nodes}
    component.nodes = list(TopologicalSorter(before).static_order())
    number = {node: n for n, node in enumerate(component.nodes)}
    spacing = SpacingProgramme(len(number))
    least = [(s.left, s.right, _level_length(s) + SLANT) for s in component.edges]
    for edge, (left, right, gap) in zip(component.edges, least, strict=True):
        spacing.at_most(number[left], number[right], gap, 1 if edge.length else 6)
    _spread(component, spacing, least)
    for edge in component.edges:
        edge.short = not edge.length and edge.right.x - edge.left.x <= 3 * SLANT
    if any(node.real for node in component.nodes):
        _as_they_lie(component)
    component.nodes.sort(key=lambda node: node.x)


def _as_they_lie(component: Component) -> None:
    """By real distances along the tracks, which unrolls a yard that lies in a curve.

    Then what runs beside what is as in the yard, and only a real bridge makes a crossing.
    """
    number = {node: n for n, node in enumerate(component.nodes)}
    spacing = SpacingProgramme(len(number))
    for edge in component.edges:
        left, right = number[edge.left], number[edge.right]
        metres = round(Polyline(edge.real).length) if edge.real else _level_length(edge)
        spacing.at_least(left, right, metres, 3 if edge.real else 1)
        spacing.at_most(left, right, metres, 3 if edge.real else 1)
    _spread(component, spacing, [(edge.left, edge.right, 1) for edge in component.edges])


def _rows(
    component: Component, order: list[tuple[LayoutNode, LayoutEdge | None, LayoutEdge | None]]
) -> None:
    items: list[LayoutNode | LayoutEdge] = [*component.nodes, *component.edges]
    number = {item: n for n, item in enumerate(items)}
    spacing = SpacingProgramme(len(items))
    gaps: list[tuple[LayoutNode | LayoutEdge, LayoutNode | LayoutEdge, int]] = []
    for node, above, below in order:
        for upper, lower in neighbouring(node, above, below):
            # A crossover needs no row of its own between the lines that it joins.
            meet = upper.left is lower.left or upper.right is lower.right
            gaps.append((upper, lower, 1 if meet and (upper.short or lower.short) else LEVELS))
        if above:
            gaps.append((above, node, 1 if above.short and node.crossing else LEVELS))
        if below:
            gaps.append((node, below, 1 if below.short and node.crossing else LEVELS))
        for top, *_, bottom in (side for side in node.sides if len(side) > 1):
            for first, second, edge in ((top, node, top), (node, bottom, bottom)):
                slants = node.turn or (node.crossing and not _runs_through(node, edge))
                spacing.at_least(number[first], number[second], int(slants), STRONG)
    for edge in component.edges:
        for node in (edge.left, edge.right):
            # Of two branches the longer runs straight on, or neither might.
            weight = 5 + (edge.length == max(s.length for s in node.sides[node is edge.left]))
            weight = weight if edge.length else 4
            if len(node.edges) == 1 or (node.crossing and _runs_through(node, edge)):
                weight = 20
            spacing.level(number[edge], number[node], weight)
    guess = dict.fromkeys(items, 0)
    over: dict[LayoutNode | LayoutEdge, dict[LayoutNode | LayoutEdge, int]] = {
        item: {} for item in items
    }
    for higher, deeper, gap in gaps:
        spacing.at_least(number[higher], number[deeper], gap)
        over[deeper][higher] = gap
    for item in TopologicalSorter(over).static_order():
        guess[item] = max((guess[higher] + gap for higher, gap in over[item].items()), default=0)
    rows = list(guess.values())
    for _ in range(3):
        rows = spacing.solve(rows)
        for item, y in zip(items, rows, strict=True):
            item.y = y
        # A crossover that swerves round something should get more room instead.
        swerving = [s for s in component.edges if s.short and _swerves(s)]
        if not swerving:
            break
        for edge in swerving:
            nearest = min(abs(edge.y - node.y) for node in (edge.left, edge.right))
            for node in (edge.left, edge.right):
                if abs(edge.y - node.y) == nearest:
                    spacing.level(number[edge], number[node], 40)
    _straighten(component, gaps)


def _runs_through(crossing: LayoutNode, edge: LayoutEdge) -> bool:
    """Whether its line should stay level while the other line crosses it."""
    (one, two), (three, four) = crossing.sides
    mine, other = ((one, four), (two, three))[:: 1 if edge in (one, four) else -1]
    return sum(each.short for each in mine) < sum(each.short for each in other)


def _straighten(
    component: Component, gaps: list[tuple[LayoutNode | LayoutEdge, LayoutNode | LayoutEdge, int]]
) -> None:
    """An edge that slants at both ends needs only one bend, if a node's row is free for it."""
    beside: dict[LayoutNode | LayoutEdge, list[tuple[LayoutNode | LayoutEdge, int]]] = defaultdict(
        list
    )
    for upper, lower, _ in gaps:
        beside[upper].append((lower, 1))
        beside[lower].append((upper, -1))
    for edge in component.edges:
        ends = [node.y for node in (edge.right, edge.left) if not (node.turn or node.crossing)]
        if min(edge.left.y, edge.right.y) < edge.y < max(edge.left.y, edge.right.y):
            free = (y for y in ends if all((it.y - y) * way >= LEVELS for it, way in beside[edge]))
            edge.y = next(free, edge.y)


class _RowSpan(NamedTuple):
    """Part of a row, between offsets from two nodes."""

    first: int
    last: int
    start: int
    end: int


def _distances(component: Component) -> None:
    number = {node: n for n, node in enumerate(component.nodes)}
    spacing = SpacingProgramme(len(number))
    least: dict[tuple[int, int], int] = {}
    claims: dict[int, set[_RowSpan]] = defaultdict(set)
    for edge in component.edges:
        left, right = number[edge.left], number[edge.right]
        start, end = _slant(edge, edge.left), _slant(edge, edge.right)
        gap = start + end + _level_length(edge)
        if not edge.length and _swerves(edge):
            gap += JOINT  # or it would come to a point
        gap = gap or SLANT
        least[left, right] = max(least.get((left, right), 0), gap)
        diagonal = edge.left.y != edge.right.y
        spacing.at_most(left, right, gap, 1 if edge.length else 12 if diagonal else 2)
        reach = LEVELS - 1 if edge.length else 0  # trains and names need room
        for y in range(edge.y - reach, edge.y + reach + 1):
            claims[y].add(_RowSpan(left, right, start, -end))
        for node, way in ((edge.left, 1), (edge.right, -1)):
            for y in range(node.y, edge.y, 1 if edge.y > node.y else -1):
                offset = way * STEP * abs(y - node.y)
                claims[y].add(_RowSpan(number[node], number[node], offset, offset))
    joined = set(least)
    for row in map(sorted, claims.values()):
        for n, claim in enumerate(row):
            horizon = len(number)
            for later in row[n + 1 :]:
                if later.first > horizon:
                    break
                if later.first > claim.last:
                    horizon = min(horizon, later.last)
                    pair, gap = (claim.last, later.first), claim.end - later.start
                    gap += STEP if pair in joined else APART
                    least[pair] = max(least.get(pair, gap), gap)
    _spread(
        component,
        spacing,
        [(component.nodes[a], component.nodes[b], d) for (a, b), d in least.items()],
    )
