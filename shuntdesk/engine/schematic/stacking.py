"""Which edge lies above which, with few crossings.

Each pair of edges that run side by side is one yes-or-no choice. An edge that passes a node
must pass all of that node's edges on the same side, which ties choices together. If all ties
hold, nothing crosses; each that fails costs about one crossing.
"""

import random
from collections import Counter
from collections.abc import Iterator
from itertools import combinations, pairwise, permutations

from shuntdesk.engine.schematic.drawing import Polyline
from shuntdesk.engine.schematic.geography import offset_from
from shuntdesk.engine.schematic.graph import Component, LayoutEdge, LayoutNode
from shuntdesk.engine.schematic.joints import Point, name_order
from shuntdesk.engine.schematic.parity import ParityUnionFind

EFFORT = 16_000  # ties, over all attempts
ATTEMPTS = 24
YES = -1
_NEAR = 60  # metres; lines farther apart may not be parallel, and get their order from the rest
_FORK = 40  # metres from a switch, where its branches have parted and not yet bent away
Swap = tuple[LayoutEdge, LayoutEdge]  # the upper one dives under the lower
Step = tuple[
    list[Swap], LayoutNode, int, list[LayoutEdge], list[Swap]
]  # a node, its place, what leaves it


class _OrderChoices:
    def __init__(self, component: Component) -> None:
        self._number = {edge: n for n, edge in enumerate(component.edges)}
        self._parity = ParityUnionFind()

    def _choice(self, upper: LayoutEdge, lower: LayoutEdge) -> tuple[int, bool]:
        one, other, count = self._number[upper], self._number[lower], len(self._number)
        return (one * count + other, False) if one < other else (other * count + one, True)

    def alike(self, one: Swap, other: Swap) -> bool:
        (first, flip), (second, flop) = self._choice(*one), self._choice(*other)
        return self._parity.tie(first, second, flip ^ flop)

    def put_above(self, upper: LayoutEdge, lower: LayoutEdge) -> bool:
        choice, flip = self._choice(upper, lower)
        return self._parity.tie(choice, YES, flip)

    def follow_most(self, wishes: list[Swap]) -> None:
        """Settles choices that are tied together as most of the wishes among them would have it."""
        found = []
        for wish in wishes:
            choice, flip = self._choice(*wish)
            root, differs = self._parity.find(choice)
            found.append((root, differs ^ flip))
        votes = Counter(found)
        for _, wish in sorted(zip(found, wishes, strict=True), key=lambda each: -votes[each[0]]):
            self.put_above(*wish)

    def is_above(self, upper: LayoutEdge, lower: LayoutEdge) -> bool | None:
        choice, flip = self._choice(upper, lower)
        (root, differs), (yes, no) = self._parity.find(choice), self._parity.find(YES)
        return differs ^ no == flip if root == yes else None


def stack(component: Component) -> list[tuple[LayoutNode, LayoutEdge | None, LayoutEdge | None]]:
    """The nodes from left to right, each with the edges that pass just above and below it.

    `component.nodes` must be in that order already. Crossings are added to it as nodes, and
    every node's sides are sorted from top to bottom.
    """
    passing = list(_passing(component))
    attempts = min(ATTEMPTS, 1 + EFFORT // (1 + 2 * len(passing)))
    if any(edge.real for edge in component.edges):
        attempts = 1  # little is left to chance
    chance = random.Random(0)
    best: tuple[int, list[Step]] | None = None
    for _ in range(attempts):
        steps = _sweep(component, _choose(component, passing))
        swaps = [swap for before, *_, after in steps for swap in before + after]
        cost = sum(2 + (not upper.short) + (not lower.short) for upper, lower in swaps)
        if best is None or cost < best[0]:
            best = (cost, steps)
        if not cost:
            break
        chance.shuffle(passing)
    assert best is not None
    return _carry_out(component, best[1])


def _passing(component: Component) -> Iterator[tuple[LayoutNode, LayoutEdge]]:
    running: dict[LayoutEdge, None] = {}
    for node in component.nodes:
        for edge in node.sides[0]:
            del running[edge]
        if len(node.edges) > 1:
            yield from ((node, edge) for edge in running)
        running |= dict.fromkeys(node.sides[1])


def _is_stub(edge: LayoutEdge) -> bool:
    return len(edge.left.edges) == 1 or len(edge.right.edges) == 1


def _choose(component: Component, passing: list[tuple[LayoutNode, LayoutEdge]]) -> _OrderChoices:
    """Makes the ties, those that matter most first."""
    choices = _OrderChoices(component)
    _follow_geography(choices, component, passing)

    def clear(node: LayoutNode, edge: LayoutEdge) -> bool:
        first, *others = node.edges
        held = [choices.alike((edge, first), (edge, other)) for other in others]
        return all(held)

    # If something has to cross, let it be a crossover.
    for node, edge in sorted(passing, key=lambda each: (not each[1].length) + each[1].short):
        clear(node, edge)
    # Public files list some intersections' roads so that they would not cross, so this may fail.
    for node in component.nodes:
        if node.crossing:
            (one, two), (three, four) = node.sides
            choices.alike((one, two), (three, four))
    forks = [
        (node, side) for node in component.nodes for side in (1, 0) if len(node.sides[side]) == 2
    ]
    for node, side in sorted(forks, key=lambda f: not any(s.length for s in f[0].sides[f[1]])):
        _keep_ladders_straight(choices, node, side)
    # Dead ends and main lines look best on the outside, where they could run on for ever.
    for edge in sorted(filter(_is_stub, component.edges), key=lambda edge: -edge.length):
        for end, way in ((edge.right, 1), (edge.left, -1)):
            if len(end.edges) == 1:
                beyond = component.nodes[component.nodes.index(end) :: way]
                all(clear(node, edge) for node in beyond if len(node.edges) > 1)
    numbered = _numbered_pairs(component)
    for pair, following in pairwise(numbered):
        if pair[1] is following[0]:
            choices.alike(pair, following)
    choices.follow_most(numbered)
    named = [sorted(node.sides[side], key=lambda s: _first_name(s, side)) for node, side in forks]
    for upper, lower in sorted(named, key=lambda pair: -min(each.length for each in pair)):
        choices.put_above(upper, lower)
    return choices


def _follow_geography(
    choices: _OrderChoices, component: Component, passing: list[tuple[LayoutNode, LayoutEdge]]
) -> None:
    """Each switch branches off to its real side, and each line passes it on its real side."""
    for node in component.nodes:
        for way, side in zip((-1, 1), node.sides, strict=True):
            for one, other in combinations((edge for edge in side if edge.real), 2):
                turn = _turn(one.real[::way], other.real[::way]) * way
                if turn:
                    choices.put_above(*((one, other) if turn > 0 else (other, one)))
    near = {edge: _surroundings(edge.real) for edge in component.edges if edge.real}
    offsets = []
    for node, edge in passing:
        if node.real and edge in near:
            (x, y), (left, top, right, bottom) = node.real, near[edge]
            if left <= x <= right and top <= y <= bottom:
                offsets.append((offset_from(edge.real, node.real) or 0, node, edge))
    # Two lines that cross on a bridge can have only one order: the clearest counts.
    for offset, node, edge in sorted(offsets, key=lambda each: -abs(each[0])):
        for own in node.edges if 0 < abs(offset) <= _NEAR else ():
            choices.put_above(*((edge, own) if offset > 0 else (own, edge)))


def _surroundings(course: list[Point]) -> tuple[float, float, float, float]:
    xs, ys = zip(*course, strict=True)
    return min(xs) - _NEAR, min(ys) - _NEAR, max(xs) + _NEAR, max(ys) + _NEAR


def _turn(one: list[Point], other: list[Point]) -> float:
    """For two lines from one point: positive if the other goes off clockwise from the first."""
    lines = Polyline(one), Polyline(other)
    reach = min(_FORK, *(line.length / 2 for line in lines))
    (x, y), (x1, y1), (x2, y2) = one[0], *(line.at(reach) for line in lines)
    return (x1 - x) * (y2 - y) - (y1 - y) * (x2 - x)


def _numbered_pairs(component: Component) -> list[Swap]:
    """Tracks such as `P1` and `P2` that run side by side: numbers go from the top down."""
    tracks = sorted((s for s in component.edges if s.length), key=lambda s: name_order(s.name))
    return [
        (one, other)
        for one, other in pairwise(tracks)
        if name_order(one.name)[:-1] == name_order(other.name)[:-1]
        and any(letter.isdigit() for letter in one.name)
        and max(one.left.x, other.left.x) < min(one.right.x, other.right.x)
    ]


def _keep_ladders_straight(choices: _OrderChoices, node: LayoutNode, side: int) -> None:
    """A ladder runs on away from what it leaves, and its last two tracks keep the names' order."""
    for left_behind, onward in permutations(node.sides[side]):
        branches = onward.far_from(node).sides[side]
        if onward.length or len(branches) != 2:
            continue
        near, far = sorted(branches, key=lambda edge: (not edge.length, name_order(edge.name)))
        if far.length:
            if not left_behind.length:
                continue
            if name_order(left_behind.name) > name_order(near.name):
                near, far = far, near
        if near.length:
            choices.alike((left_behind, onward), (near, far))


def _first_name(edge: LayoutEdge, side: int) -> list[tuple[int, int, str]]:
    """Of the nearest track in that direction."""
    front = [edge]
    while front and not any(each.length for each in front):
        nodes = dict.fromkeys(each.right if side else each.left for each in front)
        front = [each for node in nodes for each in node.sides[side]]
    return min((name_order(each.name) for each in front if each.length), default=[])


def _sweep(component: Component, choices: _OrderChoices) -> list[Step]:
    """Follows the choices from left to right, crossing edges where they cannot be followed."""
    steps: list[Step] = []
    running: list[LayoutEdge] = []
    for node in component.nodes:
        coming, going = node.sides[0], list(node.sides[1])
        before = _gather(running, coming, going, choices)
        if coming:
            at = min(running.index(edge) for edge in coming)
            del running[at : at + len(coming)]
        else:
            at = _best_gap(running, going, choices)
        branches, going = going, []
        for edge in branches:
            going.insert(_best_gap(going, [edge], choices), edge)
        running[at:at] = going
        after: list[Swap] = []
        for edge in going:
            after += _settle(running, edge, going, choices)
        for edge in going:
            index = running.index(edge)
            for other in running[:index]:
                choices.put_above(other, edge)
            for other in running[index + 1 :]:
                choices.put_above(edge, other)
        steps.append((before, node, at, going, after))
    return steps


def _best_gap(running: list[LayoutEdge], new: list[LayoutEdge], choices: _OrderChoices) -> int:
    score, best = 0, (0, 0)
    for n, other in enumerate(running, start=1):
        wishes = [choices.is_above(other, edge) for edge in new]
        score += wishes.count(True) - wishes.count(False)
        best = max(best, (score, n))
    return best[1]


def _gather(
    running: list[LayoutEdge],
    coming: list[LayoutEdge],
    going: list[LayoutEdge],
    choices: _OrderChoices,
) -> list[Swap]:
    """Moves what lies between a node's edges out of the way, up or down."""
    swaps: list[Swap] = []
    while len(coming) > 1:
        places = sorted(running.index(edge) for edge in coming)
        between = [n for n in range(places[0], places[-1]) if n not in places]
        if not between:
            break
        upwards = not going or choices.is_above(running[between[0]], going[0]) is not False
        for n in range(between[0], places[0], -1) if upwards else range(between[-1], places[-1]):
            swaps.append(_swap(running, n - upwards))
    return swaps


def _settle(
    running: list[LayoutEdge], edge: LayoutEdge, siblings: list[LayoutEdge], choices: _OrderChoices
) -> list[Swap]:
    """Takes a new edge across its neighbours, where it is meant to be on their other side."""
    swaps = []
    for way in (-1, 1):
        n = running.index(edge)
        while 0 <= n + way < len(running) and running[n + way] not in siblings:
            if choices.is_above(edge, running[n + way]) is not (way < 0):
                break
            swaps.append(_swap(running, min(n, n + way)))
            n += way
    return swaps


def _swap(running: list[LayoutEdge], n: int) -> Swap:
    upper, lower = running[n : n + 2]
    running[n : n + 2] = lower, upper
    return upper, lower


def _carry_out(
    component: Component, steps: list[Step]
) -> list[tuple[LayoutNode, LayoutEdge | None, LayoutEdge | None]]:
    order: list[tuple[LayoutNode, LayoutEdge | None, LayoutEdge | None]] = []
    running: list[LayoutEdge] = []
    latest = {edge: edge for edge in component.edges}

    def visit(node: LayoutNode, at: int, count: int, going: list[LayoutEdge]) -> None:
        node.sides = (running[at : at + count], going)
        above, below = running[:at][-1:], running[at + count :][:1]
        order.append((node, above[0] if above else None, below[0] if below else None))
        running[at : at + count] = going

    def cross(swap: Swap, x: int, early: bool) -> None:
        node, at = LayoutNode(crossing=True, x=x), running.index(latest[swap[0]])
        for whole in swap:
            head = latest[whole]
            tail = latest[whole] = head.then = LayoutEdge(node, head.right, short=head.short)
            head.right = node
            stub = head if early else tail
            if early:
                tail.length, tail.name, head.length = head.length, head.name, 0
            stub.short = head.short or abs(stub.right.x - stub.left.x) == 0
            component.edges.append(tail)
        visit(node, at, 2, [latest[swap[1]], latest[swap[0]]])

    for before, node, at, going, after in steps:
        for swap in before:
            cross(swap, node.x, early=False)
        visit(node, at, len(node.sides[0]), going)
        for swap in after:
            cross(swap, node.x, early=True)
    component.nodes = [node for node, _, _ in order]
    return order


def neighbouring(
    node: LayoutNode, above: LayoutEdge | None, below: LayoutEdge | None
) -> Iterator[tuple[LayoutEdge, LayoutEdge]]:
    """The edges that lie next to each other just beyond the node, upper first."""
    return pairwise(edge for edge in (above, *node.sides[1], below) if edge)
