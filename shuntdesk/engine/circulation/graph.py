"""The connection graph, refined by what each station allows.

An arc is a connection together with its way through the station. Long waits need no arc for each
pair of trips: their units join the stock in the sidings, from which any later trip may draw.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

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


class ConnectionArc(NamedTuple):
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


def formations(network: Network, trip: Trip) -> tuple[tuple[Stock, ...], ...]:
    """Every set of permitted units that has the seats, couples, and fits both platforms."""
    room = min(network.first_platform(trip).room, network.last_platform(trip).room)
    stocks = tuple(
        stock
        for stock in network.fleet
        if stock.most
        and trip.family in ("", stock.family)
        and (not trip.types or stock.name in trip.types)
    )
    return _formations(stocks, trip.units, trip.passengers, room)


@lru_cache(maxsize=4096)
def _formations(
    stocks: tuple[Stock, ...], least: int, passengers: int, room: float
) -> tuple[tuple[Stock, ...], ...]:
    families = defaultdict(list)
    for stock in stocks:
        families[stock.family].append(stock)
    space = room if room == math.inf else millimetres(room)
    return tuple(
        units
        for family in families.values()
        for size in range(least, MOST_COUPLED + 1)
        for units in combinations_with_replacement(family, size)
        if sum(unit.seats for unit in units) >= passengers
        and sum(millimetres(unit.length) for unit in units) <= space
        and all(units.count(unit) <= unit.most for unit in units)
    )


class ConnectionGraph:
    """The connections between trips, and the empty runs, that the flow may use.

    `platform_wait` is how much longer than the dwell a unit to or from the stock may stand at its
    platform. With NEVER the graph is complete: every connection has its own arcs. With
    `every_run`, an empty run may go anywhere, after any arrival or just in time for any departure.
    """

    def __init__(
        self,
        work: Circulation,
        platform_wait: int,
        budget: TimeBudget | None = None,
        *,
        every_run: bool = False,
    ) -> None:
        self.checked = (budget or TimeBudget()).checked
        self.work, self.network, self.platform_wait = work, work.network, platform_wait
        self.complete = platform_wait == NEVER
        self.dwell = work.rules.dwell
        self.standing = max(work.rules.turnaround, 2 * self.dwell)  # in a connection with shunts
        self.every_run = every_run
        self._banned = {(p.arrival, p.departure) for p in work.pins if p.forbid}
        # The stock forgets where a unit came from, so it could break a ban.
        self._watched = {arrival for arrival, _ in self._banned}
        self._calls: dict[tuple[str, str], list[int]] = defaultdict(list)
        for trip in self.network.trips:
            self._calls[trip.origin, trip.origin_platform].append(trip.departure)
            self._calls[trip.destination, trip.destination_platform].append(trip.arrival)
        for times in self._calls.values():
            if work.rules.balance:  # the day before and the day after use the platform too
                times += [time + shift for time in times for shift in (-work.period, work.period)]
            times.sort()
        self.arcs = list(self._arcs())
        self.runs = sorted(set(self._runs())) if work.rules.empty_runs else []

    def in_stock(self, trip: Trip) -> int:
        """From when other trips may draw on the units that this one sends to the stock."""
        if self.complete or trip.name in self._watched:
            return NEVER
        return self.soonest_in_stock(trip) + self.platform_wait

    def soonest_in_stock(self, trip: Trip) -> int:
        return trip.arrival + self.standing + self.network.station[trip.destination].siding_minutes

    def is_free(self, station: str, platform: str, start: int, end: int) -> bool:
        """Whether no trip comes or goes there between these minutes."""
        calls = self._calls[station, platform]
        return bisect_right(calls, start) >= bisect_left(calls, end)

    def from_stock(self, trip: Trip) -> int:
        return (
            trip.departure - self.platform_wait - self.network.station[trip.origin].siding_minutes
        )

    def on_the_line(self, run: EmptyRunOption) -> EmptyRunOption:
        """The stock's times count the next trip's dwell as spent already. It is still to come."""
        return replace(run, start=run.start - self.dwell, end=run.end - self.dwell)

    def _arcs(self) -> Iterator[ConnectionArc]:
        network, leaving, required = self.network, defaultdict(list), defaultdict(list)
        for trip in sorted(network.trips, key=lambda trip: trip.departure):
            leaving[trip.origin].append(trip)
        for arrival, departure in sorted(self.work.required):
            if departure in network.trip:
                required[arrival].append(network.trip[departure])
        times = {station: [t.departure for t in trips] for station, trips in leaving.items()}
        for trip in self.checked(network.trips):
            station = trip.destination
            yield ConnectionArc(trip.origin, "", trip.name, ConnectionKind.SIDINGS)
            yield ConnectionArc(station, trip.name, "", ConnectionKind.SIDINGS)
            for onward in self._candidates(trip, leaving[station], times.get(station, [])) | {
                each.name: each for each in required[trip.name] if each.origin == station
            }:
                for way in self._ways(trip, network.trip[onward]):
                    yield ConnectionArc(station, trip.name, onward, way)

    def _candidates(self, trip: Trip, leaving: list[Trip], times: list[int]) -> dict[str, Trip]:
        """The departures that the stock is too late for, and the next from its own platform."""
        shunt = self.network.station[trip.destination].siding_minutes
        last = bisect_left(times, self.in_stock(trip) + self.platform_wait + shunt)
        found = leaving[bisect_right(times, trip.arrival) : last]
        calls = self._calls[trip.destination, trip.destination_platform]
        if (n := bisect_right(calls, trip.arrival)) < len(calls):
            found += leaving[bisect_left(times, calls[n]) : bisect_right(times, calls[n])]
        return {onward.name: onward for onward in found}

    def _ways(self, trip: Trip, onward: Trip) -> Iterator[ConnectionKind]:
        gap, pair = onward.departure - trip.arrival, (trip.name, onward.name)
        if gap < 1 or pair in self._banned:
            return
        if trip.family and onward.family and trip.family != onward.family:
            return
        if trip.types and onward.types and set(trip.types).isdisjoint(onward.types):
            return
        station = self.network.station[trip.destination]
        here, there = self.network.last_platform(trip), self.network.first_platform(onward)
        needed = pair in self.work.required or self.in_stock(trip) > self.from_stock(onward)
        if here is there:
            exact = gap + (trip.arrives_sooner + onward.leaves_later) // 60
            in_time = exact >= self.work.rules.turnaround or onward.name in trip.next_trips
            alone = self.is_free(here.station, here.name, trip.arrival, onward.departure)
            if in_time and (needed or (alone and gap <= LONGEST_IDLE)):
                yield ConnectionKind.STAY
        elif needed and gap >= self.standing + station.replatform_minutes:
            barred = there.name in here.no_shunt_to or here.name in there.no_shunt_to
            if set(here.open_ends) & set(there.open_ends) and not barred:
                yield ConnectionKind.REPLATFORM
        if needed and station.room and gap >= self.standing + 2 * station.siding_minutes:
            yield ConnectionKind.SIDINGS

    def _runs(self) -> Iterator[EmptyRunOption]:
        """As fast as the fastest trips, setting off when a unit has come in."""
        reach, needs = self._reach(), defaultdict(list)
        for trip in sorted(self.network.trips, key=self.from_stock):
            needs[trip.origin].append(self.from_stock(trip))
        # Of the runs that are in time for the same trips, the last can take all their units.
        last = {}
        for trip in self.checked(sorted(self.network.trips, key=self.in_stock)):
            start = self.in_stock(trip)
            for other, minutes, km, near in reach[trip.destination] if start != NEVER else ():
                run = EmptyRunOption(trip.destination, other, start, start + minutes, km)
                missed = bisect_left(needs[other], run.end)
                if self.every_run:
                    yield run
                elif near if missed < len(needs[other]) else self.work.rules.balance:
                    last[trip.destination, other, missed] = run
                elif self.work.rules.balance:  # for the night, a unit goes home however far
                    last[trip.destination, other, len(needs[other])] = run
        yield from last.values()
        for station, times in self.checked(needs.items() if self.every_run else ()):
            for other, minutes, km, _ in reach[station]:
                yield from (EmptyRunOption(other, station, t - minutes, t, km) for t in times)

    def _reach(self) -> dict[str, list[tuple[str, int, float, bool]]]:
        """From each station: the others, their minutes and kilometres, and if they are near."""
        import networkx as nx

        lines: nx.Graph[str] = nx.Graph()
        for trip in sorted(self.network.trips, key=lambda t: t.departure - t.arrival):
            minutes = trip.arrival - trip.departure
            lines.add_edge(trip.origin, trip.destination, weight=minutes, km=trip.km)
        reach: dict[str, list[tuple[str, int, float, bool]]] = {}
        for station, (minutes_to, paths) in self.checked(nx.all_pairs_dijkstra(lines)):
            near = {*sorted(paths, key=minutes_to.__getitem__)[: NEAREST + 1], *lines[station]}
            reach[station] = [
                (other, int(minutes_to[other]), nx.path_weight(lines, path, "km"), other in near)
                for other, path in paths.items()
                if other != station
            ]
        return reach
