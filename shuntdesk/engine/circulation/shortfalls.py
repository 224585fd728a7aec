"""Where the planner's tables fall short: the station, the time and by how much."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.circulation.flow import FlowCut, FlowLimit, FlowModel, Flows
from shuntdesk.engine.circulation.graph import ConnectionGraph, formations
from shuntdesk.engine.circulation.programme import Terms
from shuntdesk.model.base import millimetres
from shuntdesk.model.circulation import Blockage, BlockageKind
from shuntdesk.model.network import MOST_UNITS, Network, Trip, hhmm
from shuntdesk.text import message, plural

# What it costs to exceed a limit by one unit. A pin is the easiest to give up.
PIN, FLEET, SIDINGS, BALANCE = 0.9, 1.0, 1.1, 1.2
TRACE = 1e-4


def peak_shortage(graph: ConnectionGraph) -> Blockage | None:
    """A proof that needs no flow: more units are under way at once than there are."""
    network, turnaround = graph.network, graph.work.rules.turnaround
    for family in sorted({stock.family for stock in network.fleet} | {""}, reverse=True):
        fleet = sum(stock.most for stock in network.fleet if family in ("", stock.family))
        if fleet >= MOST_UNITS:
            continue
        changes: list[tuple[int, int, str]] = []
        for trip in (trip for trip in network.trips if family in ("", trip.family)):
            least = min(map(len, formations(network, trip)))
            odd = bool(trip.arrives_sooner)
            free = trip.arrival + (1 if trip.next_trips else turnaround - odd)
            changes += (trip.departure, least, trip.name), (free, -least, trip.name)
        changes.sort()
        busy = list(accumulate(change for _, change, _ in changes))
        if max(busy, default=0) > fleet:
            trip = network.trip[changes[busy.index(max(busy))][2]]
            units = message("{family} units", family=family) if family else message("units")
            text = message(
                "At {time}, when {trip} leaves {station}, the trips need {busy} {units}, and there "
                "are {fleet}: {short} too few.",
                time=hhmm(trip.departure),
                trip=trip.name,
                station=trip.origin,
                busy=max(busy),
                units=units,
                fleet=fleet,
                short=max(busy) - fleet,
            )
            return _at_departure(trip, text)
    return None


def _at_departure(trip: Trip, text: str) -> Blockage:
    return Blockage(
        kind=BlockageKind.FLEET,
        message=text,
        time=trip.departure,
        station=trip.origin,
        trips=(trip.name,),
    )


def fleet_shortage(graph: ConnectionGraph, flows: Flows, type: str, short: int) -> Blockage:
    """Names the trip for which the fleet first has no unit left."""
    network, stock = graph.network, graph.network.stock[type]
    changes: list[tuple[int, int, str, str]] = []
    for arc, types in flows.arcs.items():
        if not arc.departure and (n := types.count(type)):
            changes.append((graph.in_stock(network.trip[arc.arrival]), -n, arc.station, ""))
        elif not arc.arrival and (n := types.count(type)):
            time = graph.from_stock(network.trip[arc.departure])
            changes.append((time, n, arc.station, arc.departure))
    for run, types in flows.runs.items():
        n = types.count(type)
        changes += (run.start, n, run.origin, ""), (run.end, -n, run.destination, "")
    drawn, most = dict.fromkeys(network.station, 0), dict.fromkeys(network.station, 0)
    trip = network.trips[0]
    for _, n, station, name in sorted(changes):
        drawn[station] += n
        if drawn[station] > most[station]:
            most[station], trip = drawn[station], network.trip.get(name, trip)
            if sum(most.values()) > stock.most:
                break
    text = message(
        "{station}, {time}: no unit is left for {trip}. The trips need {needed} units of {type}, "
        "and there are {fleet}: {short} too few.",
        station=trip.origin,
        time=hhmm(trip.departure),
        trip=trip.name,
        needed=stock.most + short,
        type=type,
        fleet=stock.most,
        short=short,
    )
    return _at_departure(trip, text)


def imbalance(graph: ConnectionGraph, limit: FlowLimit, short: float) -> Blockage:
    trips = graph.network.trips
    calls = [trip.departure for trip in trips if trip.origin == limit.station]
    time = max(calls + [trip.arrival for trip in trips if trip.destination == limit.station])
    text = plural(
        "{station}, {time}: after its last trip it is {n} unit short of those that it began with "
        "({type}).",
        "{station}, {time}: after its last trip it is {n} units short of those that it began with "
        "({type}).",
        math.ceil(short - TRACE),
        station=limit.station,
        time=hhmm(time),
        type=limit.type,
    )
    if not graph.work.rules.empty_runs:
        text = message("{shortfall} Empty runs could bring them back.", shortfall=text)
    return Blockage(kind=BlockageKind.FLEET, message=text, time=time, station=limit.station)


class ElasticFlow(FlowModel):
    """The flow in which the planner's limits may be exceeded, at a price."""

    def __init__(
        self,
        graph: ConnectionGraph,
        budget: TimeBudget,
        cuts: Sequence[FlowCut] = (),
        *,
        relaxed: bool,
    ) -> None:
        self._over: dict[FlowLimit, Any] = {}
        self._relaxed = relaxed
        super().__init__(graph, budget, relaxed=relaxed)
        for cut in cuts:
            self.add(cut)

    def _most_starts(self, name: str) -> int:
        return MOST_UNITS

    def _excess(self, limit: FlowLimit) -> Terms:
        self._over[limit] = self._lp.fraction()
        return [(-1, self._over[limit])]

    def shortfalls(self, budget: TimeBudget) -> list[Blockage]:
        """The least by which the limits must give way; none if that is not found in time."""
        prices = [(_price(self.network, limit), n) for limit, n in self._over.items()]
        self._lp.set_objective([*prices, *((TRACE, n) for _, n in self._all_starts)])
        if not self._lp.relax(budget).found:
            return []
        self._lp.minimise(budget.share(0.5), 0.001)  # else the fractions stand
        return list(self._shortfalls())

    def _shortfalls(self) -> Iterator[Blockage]:
        for limit, variable in self._over.items():
            if (short := self._lp.total([(1, variable)])) < TRACE:
                continue
            if limit.connection:
                yield _lost_connection(self.network, *limit.connection)
            elif not limit.type:
                yield self._siding_shortage(limit.station, short)
            elif limit.station:
                yield imbalance(self.graph, limit, short)
            else:
                yield fleet_shortage(
                    self.graph, self._flows(), limit.type, math.ceil(short - TRACE)
                )

    def _siding_shortage(self, name: str, short: float) -> Blockage:
        station, changes = self.network.station[name], self._siding_changes[name]
        first = self._lp.total(self._metres(self._starts[name]))
        steps = [(time, self._lp.total(self._metres(ns, sign))) for time, sign, ns in changes]
        steps = [step for step in steps if abs(step[1]) > TRACE] or [(0, 0.0)]
        levels = list(accumulate((metres for _, metres in steps), initial=first))
        by_day = self._room_by_day(station, self._relaxed)
        rooms = [station.room, *[by_day] * (len(steps) - 1), station.room]
        worst = max(range(len(levels)), key=lambda n: round(levels[n] - rooms[n], 3))
        time = steps[max(worst - 1, 0)][0]
        text = message(
            "{station}, {time}: {needed:metres} of units must stand in the sidings, which have "
            "{room:metres}: {short:metres} too little.",
            station=name,
            time=hhmm(time),
            needed=millimetres(station.room + short),
            room=millimetres(station.room),
            short=millimetres(short),
        )
        return Blockage(kind=BlockageKind.SIDINGS, message=text, time=time, station=name)


def _price(network: Network, limit: FlowLimit) -> float:
    if limit.connection:
        return PIN
    if limit.type:
        return BALANCE if limit.station else FLEET
    return SIDINGS / min(stock.length for stock in network.fleet)


def _lost_connection(network: Network, arrival: str, departure: str) -> Blockage:
    trip = network.trip[arrival]
    text = message(
        "{station}, {time}: no unit can make the connection {arrival} → {departure}, with the "
        "other connections and within the fleet and the sidings.",
        station=trip.destination,
        time=hhmm(trip.arrival),
        arrival=arrival,
        departure=departure,
    )
    return Blockage(
        kind=BlockageKind.PIN,
        message=text,
        time=trip.arrival,
        station=trip.destination,
        trips=(arrival, departure),
    )
