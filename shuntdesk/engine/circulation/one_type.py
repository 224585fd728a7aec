"""The flow when each trip's unit type is settled: a network flow, with no branching."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.circulation.first_flow import first_flow
from shuntdesk.engine.circulation.flow import COUPLING, SHUNT, FlowLimit, Flows, shunting_cost
from shuntdesk.engine.circulation.flow_network import FlowNetwork
from shuntdesk.engine.circulation.graph import (
    NEVER,
    ConnectionArc,
    ConnectionGraph,
    ConnectionKind,
    EmptyRunOption,
    formations,
)
from shuntdesk.model.base import millimetres
from shuntdesk.model.network import MOST_COUPLED, MOST_UNITS, Network, Trip

# The solver's time grows with the range of its costs, so they are coarse.
SCALE = 10  # to a unit-kilometre
UNIT_A_DAY = 10_000  # unit-kilometres
LACKING = 1000  # units, for one that a station lacks
SKIP = 4  # see _FlowBuilder.stocks
CROWDED = 20.0  # unit-kilometres for a connection that shares a platform with other trains


@dataclass(frozen=True)
class TripType:
    """The type that runs a trip, and how many units of it can."""

    name: str
    least: int
    most: int


def settled_types(network: Network) -> tuple[dict[str, TripType], bool]:
    """For each trip the roomiest type that can run it alone, and whether there was no other.
    Empty if some trip needs two types."""
    found, only = {}, True
    for trip in network.trips:
        choices = formations(network, trip)
        only = only and len({unit.name for units in choices for unit in units}) == 1
        if not (plain := [units for units in choices if units[0] is units[-1]]):
            return {}, False
        best = max(plain, key=lambda units: (units[0].seats, -units[0].length))[0]
        sizes = [len(units) for units in plain if units[0] is best]
        found[trip.name] = TripType(best.name, min(sizes), max(sizes))
    return found, only


class OneTypeFlow:
    """Order on the platforms is not part of it: what they cannot work is taken out with `bar`."""

    def __init__(self, graph: ConnectionGraph, types: Mapping[str, TripType]) -> None:
        self.graph, self._types = graph, types
        self._network, self._work = graph.network, graph.work
        self._arcs = {
            arc: self._is_crowded(arc)
            for arc in graph.checked(graph.arcs)
            if not (arc.arrival and arc.departure)
            or types[arc.arrival].name == types[arc.departure].name
        }
        self._barred: set[ConnectionArc] = set()
        self._shortest: set[str] = set()  # the trips that take no unit along
        served: dict[str, set[str]] = defaultdict(set)
        for trip in self._network.trips:
            for station in (trip.origin, trip.destination):
                served[station].add(types[trip.name].name)
        everywhere = sorted(set().union(*served.values()))
        self._runs = [
            (run, name)
            for run in graph.runs
            for name in everywhere
            if graph.every_run or name in served[run.origin] & served[run.destination]
        ]

    def fewest_units(self, budget: TimeBudget) -> tuple[int, dict[FlowLimit, float]] | None:
        """A bound, under only such rules as every workable schedule keeps. If no flow is balanced,
        it comes with the units that each station lacks."""
        if not (built := self._build(budget, self._arcs, cautious=False, relaxed=True)):
            return None
        if not self._work.rules.balance:
            return built.network.least_through([index for index, _ in built.counted]), {}
        if (flow := built.network.cheapest()) is None:
            return None
        return built.units(flow), {at: flow[n] for at, n in built.lacking.items() if flow[n]}

    def first(self) -> Flows:
        """Cautious, and without empty runs."""
        types = {name: type.name for name, type in self._types.items()}
        sizes = {name: most for name, (_, most) in self._sizes(cautious=True).items()}
        return first_flow(self.graph, self._usable(cautious=True), types, sizes)

    def solve(self, budget: TimeBudget, *, cautious: bool) -> Flows | None:
        """If `cautious`, trains keep clear of each other, and take no more units than they need."""
        built = self._build(budget, self._usable(cautious), cautious=cautious, relaxed=False)
        flow = built.network.cheapest() if built else None
        return built.flows(flow) if built and flow else None

    def _usable(self, cautious: bool) -> list[ConnectionArc]:
        """The uncrowded first, since a required connection takes its first way."""
        required = self._work.required
        return [
            arc
            for arc, crowded in sorted(self._arcs.items(), key=lambda each: each[1])
            if arc not in self._barred
            and not (cautious and crowded and (arc.arrival, arc.departure) not in required)
        ]

    def bar(self, arcs: Iterable[ConnectionArc]) -> bool:
        """Keeps these arcs from being used together again. Gives whether it found a way to."""
        arcs, trip = list(arcs), self._network.trip
        direct = [arc for arc in arcs if arc.arrival and arc.departure]
        if free := [
            arc for arc in direct if arc[1:3] not in self._work.required or self._has_way(arc)
        ]:
            self._barred.add(
                max(free, key=lambda a: trip[a.departure].departure - trip[a.arrival].arrival)
            )
            return True
        trips = {name for arc in arcs for name in (arc.arrival, arc.departure) if name}
        more = trips - self._shortest
        self._shortest |= trips
        return bool(more)

    def _has_way(self, arc: ConnectionArc) -> bool:
        others = (arc._replace(way=way) for way in ConnectionKind if way is not arc.way)
        return any(other in self._arcs and other not in self._barred for other in others)

    def _is_crowded(self, arc: ConnectionArc) -> bool:
        if arc.way is ConnectionKind.SIDINGS:
            return False
        trip, onward = self._network.trip[arc.arrival], self._network.trip[arc.departure]
        start = trip.arrival
        if arc.way is ConnectionKind.REPLATFORM:  # one that arrives before this has gone by then
            start += self._network.station[arc.station].replatform_minutes - 1
        return not self.graph.is_free(arc.station, onward.origin_platform, start, onward.departure)

    def _sizes(self, cautious: bool) -> dict[str, tuple[int, int]]:
        """The least and the most units on each trip."""
        portions: dict[tuple[str, int], int] = defaultdict(int)
        for pair in self._work.required:
            for side, name in enumerate(pair):
                portions[name, side] += 1
        sizes = {}
        for name, type in self._types.items():
            needed = max(type.least, portions[name, 0], portions[name, 1])
            short = cautious or name in self._shortest
            sizes[name] = type.least, min(needed, type.most) if short else type.most
        return sizes

    def _build(
        self, budget: TimeBudget, arcs: Iterable[ConnectionArc], *, cautious: bool, relaxed: bool
    ) -> "_FlowBuilder | None":
        """None if a required connection has no arc left."""
        build, sizes = _FlowBuilder(self.graph, self._types, relaxed), self._sizes(cautious)
        for trip in budget.checked(self._network.trips):
            build.trip(trip, *sizes[trip.name])
        missing = set(self._work.required)
        for arc in budget.checked(arcs):
            pair = arc.arrival, arc.departure
            build.connection(arc, int(pair in missing), self._arcs[arc])
            missing.discard(pair)
        for run, name in budget.checked(self._runs):
            build.run(run, name)
        build.stocks()
        return None if missing else build


class _FlowBuilder:
    """Each trip has a node for its departure and one for its arrival, and each stock a chain of
    them. In balanced diagrams the chains are rings, and a unit counts each time it passes the end
    of the period."""

    def __init__(
        self, graph: ConnectionGraph, types: Mapping[str, TripType], relaxed: bool
    ) -> None:
        self.network = FlowNetwork()
        self.counted: list[tuple[int, int]] = []  # arcs, and how many units each of theirs means
        self.lacking: dict[FlowLimit, int] = {}  # the arcs that make up a relaxed balance
        self._trips: dict[str, int] = {}
        self._connections: dict[ConnectionArc, int] = {}
        self._runs: dict[tuple[EmptyRunOption, str], int] = {}
        self._unit = 1 if relaxed else SCALE * UNIT_A_DAY * graph.work.days
        self._graph, self._types, self._relaxed = graph, types, relaxed
        self._period = graph.work.period if graph.work.rules.balance else 0
        self._times: dict[tuple[str, str], set[int]] = defaultdict(set)
        self._last_draw = max(map(graph.from_stock, graph.network.trips))

    def _add(
        self,
        ends: tuple[Hashable, Hashable],
        span: tuple[int, int],
        sizes: tuple[int, int],
        km: float,
    ) -> int:
        passes = span[1] // self._period - span[0] // self._period if self._period else 0
        cost = 0 if self._relaxed else round(SCALE * km)
        index = self.network.add(*ends, *sizes, cost + self._unit * passes)
        if passes:
            self.counted.append((index, passes))
        return index

    def _stock(self, station: str, type: str, time: int) -> Hashable:
        time = time % self._period if self._period else time
        self._times[station, type].add(time)
        return station, type, time

    def _room(self, station: str, type: str) -> int:
        network = self._graph.network
        if self._relaxed or (room := network.station[station].room) == math.inf:
            return MOST_UNITS
        return min(millimetres(room) // max(1, millimetres(network.stock[type].length)), MOST_UNITS)

    def trip(self, trip: Trip, least: int, most: int) -> None:
        ends, span = ((trip.name, 0), (trip.name, 1)), (trip.departure, trip.arrival)
        self._trips[trip.name] = self._add(ends, span, (least, most), trip.km + 2 * COUPLING)

    def connection(self, arc: ConnectionArc, least: int, crowded: bool) -> None:
        graph, most = self._graph, MOST_COUPLED
        trip, onward = graph.network.trip.get(arc.arrival), graph.network.trip.get(arc.departure)
        type = self._types[arc.arrival or arc.departure].name
        tail: Hashable = arc.arrival, 1
        head: Hashable = arc.departure, 0
        start, end = trip.arrival if trip else 0, onward.departure if onward else 0
        if trip and not onward:
            end = graph.in_stock(trip)
            if end == NEVER and self._period:  # only the next day may draw on it
                end = max(graph.soonest_in_stock(trip), 0 if self._relaxed else self._last_draw + 1)
            head = self._stock(arc.station, type, end)
        elif onward and not trip:
            tail = self._stock(arc.station, type, start := graph.from_stock(onward))
        if arc.way is ConnectionKind.SIDINGS:
            most = max(least, min(most, self._room(arc.station, type)))
        km = shunting_cost(graph, arc) + CROWDED * crowded
        self._connections[arc] = self._add((tail, head), (start, end), (least, most), km)

    def run(self, run: EmptyRunOption, type: str) -> None:
        ends = self._stock(run.origin, type, run.start), self._stock(run.destination, type, run.end)
        most = min(self._room(run.origin, type), self._room(run.destination, type))
        self._runs[run, type] = self._add(ends, (run.start, run.end), (0, most), run.km + 2 * SHUNT)

    def stocks(self) -> None:
        """A stock without a limit also has arcs that skip along it: they cut the solver's time
        to a third."""
        add = self.network.add
        for (station, type), times in self._times.items():
            room, nodes = self._room(station, type), [(station, type, t) for t in sorted(times)]
            some, most = nodes, min(room, MOST_COUPLED * len(self._trips))
            while len(some) > 1:
                for tail, head in pairwise(some):
                    add(tail, head, 0, most, 0)
                some = some[::SKIP] if room == MOST_UNITS else []
            begin = nodes[-1] if self._period else type
            self.counted.append((add(begin, nodes[0], 0, most, self._unit), 1))
            if not self._period or self._relaxed:
                add(nodes[-1], type, 0, most, 0)
            if self._period and self._relaxed:
                self.lacking[FlowLimit(station, type)] = add(type, nodes[0], 0, most, LACKING)

    def units(self, flow: list[int]) -> int:
        return sum(flow[index] * count for index, count in self.counted)

    def flows(self, flow: list[int]) -> Flows:
        def types(trip: str, index: int) -> tuple[str, ...]:
            return (self._types[trip].name,) * flow[index]

        runs: dict[EmptyRunOption, tuple[str, ...]] = {}
        for (run, name), index in self._runs.items():
            if flow[index]:
                runs[run] = runs.get(run, ()) + (name,) * flow[index]
        arcs = self._connections.items()
        return Flows(
            {arc: types(arc.arrival or arc.departure, n) for arc, n in arcs if flow[n]},
            runs,
            {name: types(name, index) for name, index in self._trips.items()},
            self.units(flow),
        )
