"""The connection graph, refined by what each station allows.

An arc is a connection together with its way through the station. Long waits need no arc for each
pair of trips: their units join the stock in the sidings, from which any later trip may draw.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import combinations_with_replacement

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.model.base import millimetres
from shuntdesk.model.circulation import Circulation
from shuntdesk.model.network import MOST_COUPLED, Network, Stock, Trip

NEVER = 10**6  # minutes
LONGEST_IDLE = 90  # minutes on a platform that nothing else needs
NEAREST = 6  # stations that empty runs may go to, besides those that a trip links directly

Types = tuple[str, ...]  # a type for each unit, sorted


class ConnectionKind(IntEnum):
    STAY = 0
    REPLATFORM = 1
    SIDINGS = 2


@dataclass(frozen=True, order=True)
class ConnectionArc:
    """Without an `arrival` it comes from the stock; without a `departure` it joins it."""

    station: str
    arrival: str
    departure: str
    way: ConnectionKind


@dataclass(frozen=True, order=True)
class EmptyRunOption:
    """An empty run that the flow may use."""

    origin: str
    destination: str
    start: int
    end: int
    km: float


def formations(network: Network, trip: Trip) -> list[tuple[Stock, ...]]:
    """Every set of units that has the seats, couples, and fits both platforms."""
    room = min(network.first_platform(trip).length, network.last_platform(trip).length)
    families = defaultdict(list)
    for stock in network.fleet:
        if stock.available and trip.family in ("", stock.family):
            families[stock.family].append(stock)
    return [
        units
        for family in families.values()
        for size in range(1, MOST_COUPLED + 1)
        for units in combinations_with_replacement(family, size)
        if sum(unit.seats for unit in units) >= trip.passengers
        and sum(millimetres(unit.length) for unit in units) <= millimetres(room)
        and all(units.count(unit) <= unit.available for unit in units)
    ]


class ConnectionGraph:
    """The connections between trips, and the empty runs, that the flow may use.

    `platform_wait` is how much longer than the dwell a unit to or from the stock may stand at its
    platform. With NEVER the graph is complete: every connection has its own arcs.
    """

    def __init__(
        self, work: Circulation, platform_wait: int, budget: TimeBudget | None = None
    ) -> None:
        self.checked = (budget or TimeBudget()).checked
        self.work, self.network, self.platform_wait = work, work.network, platform_wait
        self.complete = platform_wait == NEVER
        self.dwell = work.rules.dwell
        self.standing = max(work.rules.turnaround, 2 * self.dwell)  # in a connection with shunts
        self._required = {(p.arrival, p.departure) for p in work.pins if not p.forbid}
        self._banned = {(p.arrival, p.departure) for p in work.pins if p.forbid}
        # The stock forgets where a unit came from, so it could break a ban.
        self._watched = {arrival for arrival, _ in self._banned}
        self._calls: dict[tuple[str, str], list[int]] = defaultdict(list)
        for trip in self.network.trips:
            self._calls[trip.origin, trip.origin_platform].append(trip.departure)
            self._calls[trip.destination, trip.destination_platform].append(trip.arrival)
        for times in self._calls.values():
            times.sort()
        self.arcs = list(self._arcs())
        self.runs = sorted(set(self._runs())) if work.rules.empty_runs else []

    def in_stock(self, trip: Trip) -> int:
        """From when other trips may draw on the units that this one sends to the stock."""
        if self.complete or trip.name in self._watched:
            return NEVER
        shunt = self.network.station[trip.destination].siding_minutes
        return trip.arrival + self.standing + self.platform_wait + shunt

    def from_stock(self, trip: Trip) -> int:
        return (
            trip.departure - self.platform_wait - self.network.station[trip.origin].siding_minutes
        )

    def on_the_line(self, run: EmptyRunOption) -> EmptyRunOption:
        """The stock's times count the next trip's dwell as spent already. It is still to come."""
        return replace(run, start=run.start - self.dwell, end=run.end - self.dwell)

    def _arcs(self) -> Iterator[ConnectionArc]:
        leaving = defaultdict(list)
        for trip in self.network.trips:
            leaving[trip.origin].append(trip)
        for trip in self.checked(self.network.trips):
            yield ConnectionArc(trip.origin, "", trip.name, ConnectionKind.SIDINGS)
            yield ConnectionArc(trip.destination, trip.name, "", ConnectionKind.SIDINGS)
            for onward in leaving[trip.destination]:
                for way in self._ways(trip, onward):
                    yield ConnectionArc(trip.destination, trip.name, onward.name, way)

    def _ways(self, trip: Trip, onward: Trip) -> Iterator[ConnectionKind]:
        gap, pair = onward.departure - trip.arrival, (trip.name, onward.name)
        if gap < self.work.rules.turnaround or pair in self._banned:
            return
        if trip.family and onward.family and trip.family != onward.family:
            return
        station = self.network.station[trip.destination]
        here, there = self.network.last_platform(trip), self.network.first_platform(onward)
        needed = pair in self._required or self.in_stock(trip) > self.from_stock(onward)
        throat = set(here.open_ends) & set(there.open_ends)
        if here is there:
            calls = self._calls[here.station, here.name]
            alone = bisect_right(calls, trip.arrival) == bisect_left(calls, onward.departure)
            if needed or (alone and gap <= LONGEST_IDLE):
                yield ConnectionKind.STAY
        elif needed and throat and gap >= self.standing + station.replatform_minutes:
            yield ConnectionKind.REPLATFORM
        if needed and station.siding_length and gap >= self.standing + 2 * station.siding_minutes:
            yield ConnectionKind.SIDINGS

    def _runs(self) -> Iterator[EmptyRunOption]:
        """As fast as the fastest trips, setting off when a unit has come in."""
        import networkx as nx

        lines: nx.Graph[str] = nx.Graph()
        for trip in sorted(self.network.trips, key=lambda t: t.departure - t.arrival):
            minutes = trip.arrival - trip.departure
            lines.add_edge(trip.origin, trip.destination, weight=minutes, km=trip.km)
        reach = {}
        for station, (minutes_to, paths) in nx.all_pairs_dijkstra(lines):
            near = set(sorted(paths, key=minutes_to.__getitem__)[: NEAREST + 1])
            reach[station] = [
                (other, int(minutes_to[other]), nx.path_weight(lines, paths[other], "km"))
                for other in (near | set(lines[station])) - {station}
            ]
        needs = defaultdict(list)
        for trip in sorted(self.network.trips, key=self.from_stock):
            needs[trip.origin].append(self.from_stock(trip))
        # Of the runs that are in time for the same trips, the last can take all their units.
        last = {}
        for trip in self.checked(sorted(self.network.trips, key=self.in_stock)):
            if (start := self.in_stock(trip)) != NEVER:
                for other, minutes, km in reach[trip.destination]:
                    missed = bisect_left(needs[other], start + minutes)
                    if missed < len(needs[other]) or self.work.rules.balance:
                        run = EmptyRunOption(trip.destination, other, start, start + minutes, km)
                        last[trip.destination, other, missed] = run
        yield from last.values()
