"""A first flow, in one sweep through the day: each departure takes the handiest unit."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from shuntdesk.engine.circulation.flow import Flows
from shuntdesk.engine.circulation.graph import ConnectionArc, ConnectionGraph, ConnectionKind
from shuntdesk.model.network import Trip


def first_flow(
    graph: ConnectionGraph,
    arcs: Iterable[ConnectionArc],
    types: Mapping[str, str],
    sizes: Mapping[str, int],
) -> Flows:
    """Over these `arcs`, with each trip's type and number of units as given. It heeds no limit,
    and like days get like connections."""
    return _Sweep(graph, arcs, sizes).run(types)


class _Sweep:
    def __init__(
        self, graph: ConnectionGraph, arcs: Iterable[ConnectionArc], sizes: Mapping[str, int]
    ) -> None:
        self._graph, self._sizes = graph, sizes
        self._unplaced, self._wanted = Counter(sizes), Counter(sizes)  # after a trip, and before
        self._used: Counter[ConnectionArc] = Counter()
        self._feeders: dict[str, list[ConnectionArc]] = defaultdict(list)
        self._may_stay: set[str] = set()  # on their platform, for its next departure
        required = set(graph.work.required)
        for arc in arcs:
            if arc.arrival and arc.departure:
                self._feeders[arc.departure].append(arc)
                if arc.way is ConnectionKind.STAY:
                    self._may_stay.add(arc.arrival)
                if (arc.arrival, arc.departure) in required:
                    required.remove((arc.arrival, arc.departure))
                    self._connect(arc, 1)

    def run(self, types: Mapping[str, str]) -> Flows:
        graph, units = self._graph, 0
        coming = sorted(graph.network.trips, key=graph.in_stock, reverse=True)
        stock: dict[tuple[str, str], list[Trip]] = defaultdict(list)
        for trip in graph.checked(sorted(graph.network.trips, key=graph.from_stock)):
            while coming and graph.in_stock(coming[-1]) <= graph.from_stock(trip):
                stock[coming[-1].destination, types[coming[-1].name]].append(coming.pop())
            units += self._supply(trip, stock[trip.origin, types[trip.name]])
        for trip in graph.network.trips:
            arc = ConnectionArc(trip.destination, trip.name, "", ConnectionKind.SIDINGS)
            self._used[arc] += self._unplaced[trip.name]
        return Flows(
            {arc: (types[arc.arrival or arc.departure],) * n for arc, n in self._used.items() if n},
            {},
            {name: (type,) * self._sizes[name] for name, type in types.items()},
            units,
        )

    def _supply(self, trip: Trip, stock: list[Trip]) -> int:
        """A unit that could stay for a later trip is taken last. Gives how many enter service."""
        stock[:] = [each for each in stock if self._unplaced[each.name]]
        feeders = sorted(self._feeders[trip.name], key=lambda arc: arc.way)
        drawing = ConnectionArc(trip.origin, "", trip.name, ConnectionKind.SIDINGS)
        for arc in feeders:
            if arc.way is ConnectionKind.STAY:
                self._connect(arc, self._wanted[trip.name])
        for last_resort in (False, True):
            for arc in feeders:
                if last_resort or arc.arrival not in self._may_stay:
                    self._connect(arc, self._wanted[trip.name])
            for earlier in stock if self._wanted[trip.name] else ():
                if last_resort or earlier.name not in self._may_stay:
                    stabling = ConnectionArc(trip.origin, earlier.name, "", ConnectionKind.SIDINGS)
                    self._connect(stabling, self._wanted[trip.name], drawing)
        self._may_stay -= {arc.arrival for arc in feeders if arc.way is ConnectionKind.STAY}
        self._used[drawing] += self._wanted[trip.name]
        return self._wanted[trip.name]

    def _connect(self, arc: ConnectionArc, most: int, then: ConnectionArc | None = None) -> None:
        """Through the stock, it takes a second arc."""
        departure = (then or arc).departure
        if count := min(most, self._unplaced[arc.arrival], self._wanted[departure]):
            self._unplaced[arc.arrival] -= count
            self._wanted[departure] -= count
            self._used.update(dict.fromkeys([arc, then] if then else [arc], count))
