"""Rows and distances for a piece's nodes and strands."""

from collections import defaultdict
from graphlib import TopologicalSorter
from typing import NamedTuple

from shuntdesk.engine.schematic.joints import ROW, SLANT, Point
from shuntdesk.engine.schematic.spacing import Spacing
from shuntdesk.engine.schematic.stacking import neighbouring, stack
from shuntdesk.engine.schematic.strands import JOINT, Node, Piece, Strand

LEVELS = 2  # to a row, so that a crossover fits between two tracks
RISE, STEP = ROW // LEVELS, SLANT // LEVELS
CLEAR = 14  # between a track's end and the switch or bend before it
APART = 24  # between strangers on one row
STRONG = 1000


def arrange(piece: Piece) -> None:
    _estimate(piece)
    _rows(piece, stack(piece))
    _distances(piece)


def outline(strand: Strand) -> list[Point]:
    """Its left node, both ends of its level stretch and its right node."""
    left, right, y = strand.left, strand.right, strand.y * RISE
    return [
        (left.x, left.y * RISE),
        (left.x + _slant(strand, left), y),
        (right.x - _slant(strand, right), y),
        (right.x, right.y * RISE),
    ]


def _margin(strand: Strand, node: Node) -> int:
    return 0 if len(node.strands) == 1 else CLEAR


def _slant(strand: Strand, node: Node) -> int:
    return STEP * abs(strand.y - node.y)


def _swerves(strand: Strand) -> bool:
    return (strand.y - strand.left.y) * (strand.y - strand.right.y) > 0


def _level_length(strand: Strand) -> int:
    if not strand.length:
        return APART if 1 in (len(strand.left.strands), len(strand.right.strands)) else 0
    return strand.length + _margin(strand, strand.left) + _margin(strand, strand.right)


def _spread(piece: Piece, spacing: Spacing, least: list[tuple[Node, Node, int]]) -> None:
    """Solves for x, starting from everything as far left as it can be. Nodes are in order."""
    number = {node: n for n, node in enumerate(piece.nodes)}
    guess = [0] * len(number)
    for first, second, gap in sorted((number[a], number[b], gap) for a, b, gap in least):
        spacing.at_least(first, second, gap)
        guess[second] = max(guess[second], guess[first] + gap)
    for node, x in zip(piece.nodes, spacing.solve(guess), strict=True):
        node.x = x


def _estimate(piece: Piece) -> None:
    """A first x for every node, which says what runs beside what."""
    before = {node: [strand.left for strand in node.sides[0]] for node in piece.nodes}
    piece.nodes = list(TopologicalSorter(before).static_order())
    number = {node: n for n, node in enumerate(piece.nodes)}
    spacing = Spacing(len(number))
    least = [(s.left, s.right, _level_length(s) + SLANT) for s in piece.strands]
    for strand, (left, right, gap) in zip(piece.strands, least, strict=True):
        spacing.at_most(number[left], number[right], gap, 1 if strand.length else 6)
    _spread(piece, spacing, least)
    for strand in piece.strands:
        strand.short = not strand.length and strand.right.x - strand.left.x <= 3 * SLANT
    piece.nodes.sort(key=lambda node: node.x)


def _rows(piece: Piece, order: list[tuple[Node, Strand | None, Strand | None]]) -> None:
    items: list[Node | Strand] = [*piece.nodes, *piece.strands]
    number = {item: n for n, item in enumerate(items)}
    spacing = Spacing(len(items))
    gaps: list[tuple[Node | Strand, Node | Strand, int]] = []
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
            for first, second, strand in ((top, node, top), (node, bottom, bottom)):
                slants = node.turn or (node.crossing and not _runs_through(node, strand))
                spacing.at_least(number[first], number[second], int(slants), STRONG)
    for strand in piece.strands:
        for node in (strand.left, strand.right):
            # Of two branches the longer runs straight on, or neither might.
            weight = 5 + (strand.length == max(s.length for s in node.sides[node is strand.left]))
            weight = weight if strand.length else 4
            if len(node.strands) == 1 or (node.crossing and _runs_through(node, strand)):
                weight = 20
            spacing.level(number[strand], number[node], weight)
    guess = dict.fromkeys(items, 0)
    over: dict[Node | Strand, dict[Node | Strand, int]] = {item: {} for item in items}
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
        swerving = [s for s in piece.strands if s.short and _swerves(s)]
        if not swerving:
            break
        for strand in swerving:
            nearest = min(abs(strand.y - node.y) for node in (strand.left, strand.right))
            for node in (strand.left, strand.right):
                if abs(strand.y - node.y) == nearest:
                    spacing.level(number[strand], number[node], 40)
    _straighten(piece, gaps)


def _runs_through(crossing: Node, strand: Strand) -> bool:
    """Whether its line should stay level while the other line crosses it."""
    (one, two), (three, four) = crossing.sides
    mine, other = ((one, four), (two, three))[:: 1 if strand in (one, four) else -1]
    return sum(each.short for each in mine) < sum(each.short for each in other)


def _straighten(piece: Piece, gaps: list[tuple[Node | Strand, Node | Strand, int]]) -> None:
    """A strand that slants at both ends needs only one bend, if a node's row is free for it."""
    beside: dict[Node | Strand, list[tuple[Node | Strand, int]]] = defaultdict(list)
    for upper, lower, _ in gaps:
        beside[upper].append((lower, 1))
        beside[lower].append((upper, -1))
    for strand in piece.strands:
        ends = [node.y for node in (strand.right, strand.left) if not (node.turn or node.crossing)]
        if min(strand.left.y, strand.right.y) < strand.y < max(strand.left.y, strand.right.y):
            free = (
                y for y in ends if all((it.y - y) * way >= LEVELS for it, way in beside[strand])
            )
            strand.y = next(free, strand.y)


class _Claim(NamedTuple):
    """Part of a row, between offsets from two nodes."""

    first: int
    last: int
    start: int
    end: int


def _distances(piece: Piece) -> None:
    number = {node: n for n, node in enumerate(piece.nodes)}
    spacing = Spacing(len(number))
    least: dict[tuple[int, int], int] = {}
    claims: dict[int, set[_Claim]] = defaultdict(set)
    for strand in piece.strands:
        left, right = number[strand.left], number[strand.right]
        start, end = _slant(strand, strand.left), _slant(strand, strand.right)
        gap = start + end + _level_length(strand)
        if not strand.length and _swerves(strand):
            gap += JOINT  # or it would come to a point
        gap = gap or SLANT
        least[left, right] = max(least.get((left, right), 0), gap)
        diagonal = strand.left.y != strand.right.y
        spacing.at_most(left, right, gap, 1 if strand.length else 12 if diagonal else 2)
        reach = LEVELS - 1 if strand.length else 0  # trains and names need room
        for y in range(strand.y - reach, strand.y + reach + 1):
            claims[y].add(_Claim(left, right, start, -end))
        for node, way in ((strand.left, 1), (strand.right, -1)):
            for y in range(node.y, strand.y, 1 if strand.y > node.y else -1):
                offset = way * STEP * abs(y - node.y)
                claims[y].add(_Claim(number[node], number[node], offset, offset))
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
    _spread(piece, spacing, [(piece.nodes[a], piece.nodes[b], d) for (a, b), d in least.items()])
