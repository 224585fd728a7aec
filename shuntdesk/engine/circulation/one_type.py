"""The flow when each trip's unit type is settled: a minimum-cost flow, solved in moments."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.circulation.flow import COUPLING, SHUNT, FlowLimit, Flows, shunting_cost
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

SCALE = 100  # costs are whole hundredths of a unit-kilometre
UNIT_COST = 10**9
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


@dataclass
class _FlowNetwork:
    """Arcs with lower bounds, between nodes of any name."""

    nodes: dict[Hashable, int] = field(default_factory=dict)
    arcs: list[tuple[int, int, int, int, int]] = field(default_factory=list)

    def add(self, tail: Hashable, head: Hashable, least: int, most: int, cost: int) -> int:
        nodes = self.nodes
        ends = nodes.setdefault(tail, len(nodes)), nodes.setdefault(head, len(nodes))
        self.arcs.append((*ends, least, most, cost))
        return len(self.arcs) - 1

    def solve(self) -> list[int] | None:
        import numpy as np
        from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

        tails, heads, least, most, costs = np.array(self.arcs, dtype=np.int64).T
        supplies = np.zeros(len(self.nodes), dtype=np.int64)
        np.add.at(supplies, heads, least)
        np.subtract.at(supplies, tails, least)
        solver = SimpleMinCostFlow()
        arcs = solver.add_arcs_with_capacity_and_unit_cost(tails, heads, most - least, costs)
        solver.set_nodes_supplies(np.arange(len(supplies)), supplies)
        if (status := solver.solve()) == solver.INFEASIBLE:
            return None
        if status != solver.OPTIMAL:
            raise RuntimeError(f"the minimum-cost flow ended as {status}")
        flows: list[int] = (solver.flows(arcs) + least).tolist()
        return flows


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

    def fewest_units(self, budget: TimeBudget) -> tuple[Flows, dict[FlowLimit, float]] | None:
        """Under only such rules as every workable schedule keeps. If no flow is balanced, it also
        gives the units that each station then lacks."""
        return self._solve(budget, self._arcs, self._sizes(cautious=False), relaxed=True)

    def solve(self, budget: TimeBudget, *, cautious: bool) -> Flows | None:
        """If `cautious`, trains keep clear of each other, and take no more units than they need."""
        arcs = [
            arc
            for arc, crowded in self._arcs.items()
            if arc not in self._barred
            and not (
                cautious and crowded and (arc.arrival, arc.departure) not in self._work.required
            )
        ]
        found = self._solve(budget, arcs, self._sizes(cautious), relaxed=False)
        return found[0] if found else None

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

    def _solve(
        self,
        budget: TimeBudget,
        arcs: Iterable[ConnectionArc],
        sizes: Mapping[str, tuple[int, int]],
        *,
        relaxed: bool,
    ) -> tuple[Flows, dict[FlowLimit, float]] | None:
        build = _FlowBuilder(self.graph, self._types, relaxed)
        trips = {t.name: build.trip(t, *sizes[t.name]) for t in budget.checked(self._network.trips)}
        # A required connection takes its plainest way, as a lower bound must be on one arc.
        missing, connections = set(self._work.required), {}
        for arc in budget.checked(sorted(arcs, key=self._arcs.__getitem__)):
            pair = arc.arrival, arc.departure
            connections[arc] = build.connection(arc, int(pair in missing), self._arcs[arc])
            missing.discard(pair)
        runs = [(run, name, build.run(run, name)) for run, name in budget.checked(self._runs)]
        lacking = build.stocks()
        if missing or (flow := build.network.solve()) is None:
            return None

        def types(trip: str, index: int) -> tuple[str, ...]:
            return (self._types[trip].name,) * flow[index]

        empty: dict[EmptyRunOption, tuple[str, ...]] = {}
        for run, name, index in runs:
            if flow[index]:
                empty[run] = empty.get(run, ()) + (name,) * flow[index]
        flows = Flows(
            {a: types(a.arrival or a.departure, n) for a, n in connections.items() if flow[n]},
            empty,
            {name: types(name, index) for name, index in trips.items()},
            sum(flow[index] * count for index, count in build.counted),
        )
        return flows, {limit: flow[index] for limit, index in lacking.items() if flow[index]}


class _FlowBuilder:
    """Each trip has a node for its departure and one for its arrival, and each stock a chain of
    them. In balanced diagrams the chains are rings, and a unit counts each time it passes the end
    of the period."""

    def __init__(
        self, graph: ConnectionGraph, types: Mapping[str, TripType], relaxed: bool
    ) -> None:
        self.network = _FlowNetwork()
        self.counted: list[tuple[int, int]] = []  # arcs, and how many units each of theirs means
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
        index = self.network.add(*ends, *sizes, cost + UNIT_COST * passes)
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

    def trip(self, trip: Trip, least: int, most: int) -> int:
        ends, span = ((trip.name, 0), (trip.name, 1)), (trip.departure, trip.arrival)
        return self._add(ends, span, (least, most), trip.km + 2 * COUPLING)

    def connection(self, arc: ConnectionArc, least: int, crowded: bool) -> int:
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
        return self._add((tail, head), (start, end), (least, most), km)

    def run(self, run: EmptyRunOption, type: str) -> int:
        ends = self._stock(run.origin, type, run.start), self._stock(run.destination, type, run.end)
        most = min(self._room(run.origin, type), self._room(run.destination, type))
        return self._add(ends, (run.start, run.end), (0, most), run.km + 2 * SHUNT)

    def stocks(self) -> dict[FlowLimit, int]:
        """Gives the arcs by which a relaxed flow makes up the units that a station lacks."""
        add, lacking = self.network.add, {}
        for (station, type), times in self._times.items():
            room, nodes = self._room(station, type), [(station, type, t) for t in sorted(times)]
            for tail, head in pairwise(nodes):
                add(tail, head, 0, room, 0)
            begin = nodes[-1] if self._period else type
            self.counted.append((add(begin, nodes[0], 0, room, UNIT_COST), 1))
            if not self._period or self._relaxed:
                add(nodes[-1], type, 0, room, 0)
            if self._period and self._relaxed:
                lacking[FlowLimit(station, type)] = add(type, nodes[0], 0, room, 1000 * UNIT_COST)
        return lacking
