"""Positions along one axis that break weighted difference constraints as little as can be."""

import heapq
from collections import defaultdict

MUST = 10**7  # a weight that no sum of soft constraints outweighs


class SpacingProgramme:
    """A linear programme over differences, solved as its dual: a minimum-cost circulation.

    The positions are the flow's potentials, which networkx's solvers do not give.
    """

    def __init__(self, count: int) -> None:
        self._count = count
        self._constraints: dict[tuple[int, int, int], int] = defaultdict(int)

    def at_least(self, first: int, second: int, gap: int, weight: int = MUST) -> None:
        """Each unit by which `second` is less than `gap` beyond `first` costs `weight`."""
        self._constraints[first, second, gap] += weight

    def at_most(self, first: int, second: int, gap: int, weight: int) -> None:
        self.at_least(second, first, -gap, weight)

    def level(self, first: int, second: int, weight: int) -> None:
        self.at_least(first, second, 0, weight)
        self.at_most(first, second, 0, weight)

    def solve(self, guess: list[int] | None = None) -> list[int]:
        """Successive shortest paths. A good guess saves time."""
        place = list(guess or [0] * self._count)
        excess = [0] * self._count
        arcs: list[list[tuple[int, int, int]]] = [[] for _ in place]  # (to, gap, arc)
        room: list[int] = []  # arc n ^ 1 is the reverse of arc n
        for (first, second, gap), weight in self._constraints.items():
            flow = weight if place[second] - place[first] < gap else 0
            arcs[first].append((second, gap, len(room)))
            arcs[second].append((first, -gap, len(room) + 1))
            room += [weight - flow, flow]
            excess[first] -= flow
            excess[second] += flow
        for source in range(self._count):
            while excess[source] > 0:
                sink, path = _nearest_shortage(source, arcs, room, place, excess)
                amount = min(excess[source], -excess[sink], *(room[arc] for arc in path))
                for arc in path:
                    room[arc] -= amount
                    room[arc ^ 1] += amount
                excess[source] -= amount
                excess[sink] += amount
        return place


def _nearest_shortage(
    source: int,
    arcs: list[list[tuple[int, int, int]]],
    room: list[int],
    place: list[int],
    excess: list[int],
) -> tuple[int, list[int]]:
    """Dijkstra over slack. It shifts the places so that the path that it returns has none."""
    best, came, done = {source: 0}, {}, {}
    queue, pushed = [(0, 0, source)], 0
    while True:
        distance, _, node = heapq.heappop(queue)
        if node in done:
            continue
        if excess[node] < 0:
            break
        done[node] = distance
        base = distance - place[node]
        for to, gap, arc in arcs[node]:
            if room[arc] and to not in done:
                reach = base + place[to] - gap
                if to not in best or reach < best[to]:
                    best[to], came[to] = reach, (node, arc)
                    pushed += 1
                    heapq.heappush(queue, (reach, pushed, to))
    for each, reached in done.items():
        place[each] += distance - reached
    sink, path = node, []
    while node != source:
        node, arc = came[node]
        path.append(arc)
    return sink, path
