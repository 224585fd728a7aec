"""The integer multi-commodity flow, with a commodity for each unit type, and its cuts."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.circulation.graph import (
    ConnectionArc,
    ConnectionGraph,
    ConnectionKind,
    EmptyRunOption,
    Types,
    formations,
)
from shuntdesk.engine.circulation.programme import IntegerProgramme, ProgrammeResult, Terms
from shuntdesk.model.network import MOST_COUPLED, Stock, Terminal, Trip

# In unit-kilometres. Each arc in use beyond a trip's first is a coupling or an uncoupling.
UNIT, COUPLING, SHUNT, IDLE_HOUR, CHANGE = 1000.0, 6.0, 2.0, 1.0, 0.3
GAP = 0.005  # how far distance and couplings may be from the least

Counts = dict[str, Any]  # a variable for each type
StockChange = tuple[int, int, Counts]  # when, 1 for units that come or -1, and how many


@dataclass(frozen=True)
class Flows:
    arcs: dict[ConnectionArc, Types]
    runs: dict[EmptyRunOption, Types]
    trips: dict[str, Types]
    units: int


@dataclass(frozen=True)
class FlowLimit:
    """One of the planner's limits: a station's sidings, a type's number, its balance at a station,
    or a required connection."""

    station: str = ""
    type: str = ""
    connection: tuple[str, str] | None = None


@dataclass(frozen=True)
class FlowCut:
    """Not all of this again: the arcs with at least these units, the trips with exactly these.
    An arc without types stands for any use of it."""

    arcs: tuple[tuple[ConnectionArc, Types], ...]
    trips: tuple[tuple[str, Types], ...] = ()


def shunting_cost(graph: ConnectionGraph, arc: ConnectionArc) -> float:
    if not (arc.arrival and arc.departure):
        return 1.1 * SHUNT
    trip = graph.network.trip
    hours = (trip[arc.departure].departure - trip[arc.arrival].arrival) / 60
    return SHUNT * arc.way + IDLE_HOUR * min(hours, 2) ** 2 / 2  # squared: first in, first out


class FlowModel:
    """A `relaxed` one holds only rules that every workable schedule keeps, so it can prove."""

    def __init__(
        self, graph: ConnectionGraph, budget: TimeBudget, *, relaxed: bool = False
    ) -> None:
        self.graph, self.network = graph, graph.network
        self._lp = IntegerProgramme(budget)
        self._trips = {trip.name: self._formation(trip) for trip in self.network.trips}
        self._arcs = {arc: self._counts(self._types_on(arc)) for arc in graph.arcs}
        types = sorted({name for counts in self._trips.values() for name in counts})
        served: dict[str, set[str]] = defaultdict(set)
        for trip in self.network.trips:
            for station in (trip.origin, trip.destination):
                served[station].update(self._trips[trip.name])
        self._runs = {
            run: self._counts(
                types if graph.every_run else sorted(served[run.origin] & served[run.destination]),
                MOST_COUPLED * len(self._trips),  # in as many trains as it takes
            )
            for run in graph.runs
        }
        self._starts = {
            station: {name: self._lp.integer(self._most_starts(name)) for name in types}
            for station in self.network.station
        }
        self._used = {arc: self._lp.integer(1) for arc in graph.arcs}
        self._all_starts = [(1.0, n) for start in self._starts.values() for n in start.values()]
        self._most_units = self._lp.require(self._all_starts)
        self._conserve_units()
        self._mark_used_arcs()
        self._keep_stock()
        self._limit_fleet()
        self._keep_pins()
        self._limit_sidings(relaxed)
        self._limit_platforms()
        self._ban_coupling(relaxed)

    # Solving

    def bound(self, budget: TimeBudget) -> ProgrammeResult:
        """On the number of units, with fractions of units allowed."""
        self._most_units.SetUb(math.inf)
        self._lp.set_objective(self._all_starts)
        return self._lp.relax(budget)

    def rounded(self, units: int, budget: TimeBudget, *, fix_integral: bool) -> Flows | None:
        """Formations for about so many units and little distance, rounded from the relaxation."""
        counts = (*self._trips.values(), *self._runs.values(), *self._starts.values())
        variables = [n for each in counts for n in each.values()]
        self._most_units.SetUb(units)
        self._lp.set_objective(self._distance())
        with self._lp.fixing([], variables):
            if not self._lp.dive(variables, self._most_units, budget.share(0.8), fix_integral):
                return None
            known = self._flows()  # its arcs may still be fractions
        return self.fewest_couplings(known, budget.share(0.6))

    def fewest_units(self, budget: TimeBudget) -> tuple[ProgrammeResult, Flows | None]:
        self._most_units.SetUb(math.inf)
        return self._solve(self._all_starts, budget, 0.0, [])

    def least_distance(
        self, known: Flows, budget: TimeBudget, trips: Collection[str] | None = None
    ) -> Flows | None:
        """With no more units than `known`, and its formations on all but `trips`."""
        cost = self._distance()
        kept = [] if trips is None else [t for t in self._trips if t not in trips]
        self._most_units.SetUb(known.units)
        return self._solve(cost, budget, GAP, [(self._trips[t], known.trips[t]) for t in kept])[1]

    def fewest_couplings(
        self,
        known: Flows,
        budget: TimeBudget,
        stations: Collection[str] | None = None,
        spare: int = 0,
    ) -> Flows | None:
        """The same formations, connected afresh at `stations`, with up to `spare` units more."""
        fixed = [(counts, known.trips[trip]) for trip, counts in self._trips.items()]
        fixed += [(counts, known.runs.get(run, ())) for run, counts in self._runs.items()]
        cost = []
        for arc, used in self._used.items():
            if stations is not None and arc.station not in stations:
                fixed.append((self._arcs[arc], known.arcs.get(arc, ())))
                continue
            ends = bool(arc.arrival) + bool(arc.departure)
            change = CHANGE * (arc not in known.arcs)
            cost.append((COUPLING * ends + shunting_cost(self.graph, arc) + change, used))
        cost += [(UNIT, n) for _, n in self._all_starts if spare]
        self._most_units.SetUb(known.units + spare)
        return self._solve(cost, budget, GAP / 5, fixed)[1]

    def _distance(self) -> Terms:
        cost = [(self.network.trip[t].km, n) for t, ns in self._trips.items() for n in ns.values()]
        cost += [(r.km + 2 * SHUNT, n) for r, ns in self._runs.items() for n in ns.values()]
        cost += [
            (shunting_cost(self.graph, a), n) for a, ns in self._arcs.items() for n in ns.values()
        ]
        return cost

    def _solve(
        self, cost: Terms, budget: TimeBudget, gap: float, fixed: list[tuple[Counts, Types]]
    ) -> tuple[ProgrammeResult, Flows | None]:
        values = [(n, types.count(name)) for counts, types in fixed for name, n in counts.items()]
        with self._lp.fixing(values):
            self._lp.set_objective(cost)
            outcome = self._lp.minimise(budget, gap)
            return outcome, self._flows() if outcome.found else None

    def _flows(self) -> Flows:
        def read(counts: Counts) -> Types:
            return tuple(t for t in sorted(counts) for _ in range(self._lp.value(counts[t])))

        return Flows(
            {arc: types for arc, counts in self._arcs.items() if (types := read(counts))},
            {run: types for run, counts in self._runs.items() if (types := read(counts))},
            {trip: read(counts) for trip, counts in self._trips.items()},
            sum(self._lp.value(n) for _, n in self._all_starts),
        )

    # Cuts

    def add(self, cut: FlowCut) -> None:
        """Each flag is forced to 1 while its part of the blockage is there."""
        flags = [self._used[arc] for arc, types in cut.arcs if not types]
        parts = [(self._arcs[arc], types) for arc, types in cut.arcs]
        for counts, types in parts + [(self._trips[trip], types) for trip, types in cut.trips]:
            for name, least in Counter(types).items():
                flags.append(self._lp.integer(1))
                excess = MOST_COUPLED - least + 1
                self._lp.require([(1, counts[name]), (-excess, flags[-1])], most=least - 1)
        for trip, types in cut.trips:
            flags.append(self._lp.integer(1))
            size = _each(self._trips[trip])
            self._lp.require([*size, (len(types), flags[-1])], least=len(types) + 1)
        self._lp.require([(1, flag) for flag in flags], most=len(flags) - 1)

    # Rules

    def _counts(self, types: Iterable[str], most: int = MOST_COUPLED) -> Counts:
        return {name: self._lp.integer(most) for name in types}

    def _most_starts(self, name: str) -> int:
        return self.network.stock[name].most

    def _excess(self, limit: FlowLimit) -> Terms:
        """What may be taken off a total to keep it within this limit: here, nothing."""
        return []

    def _types_on(self, arc: ConnectionArc) -> list[str]:
        ends = [self._trips[trip] for trip in (arc.arrival, arc.departure) if trip]
        return [name for name in ends[0] if name in ends[-1]]

    def _metres(self, counts: Counts, sign: int = 1) -> Terms:
        return [(sign * self.network.stock[name].length, n) for name, n in counts.items()]

    def _formation(self, trip: Trip) -> Counts:
        choices = formations(self.network, trip)
        stocks = list({unit.name: unit for units in choices for unit in units}.values())
        counts = self._counts(stock.name for stock in stocks)
        self._lp.require(_each(counts), least=trip.units, most=MOST_COUPLED)
        self._lp.require([(s.seats, counts[s.name]) for s in stocks], least=trip.passengers)
        self._lp.require(self._metres(counts), most=self.network.first_platform(trip).room)
        for weights, least in _rounded_seats(stocks, choices, trip.passengers):
            self._lp.require(list(zip(weights, counts.values(), strict=True)), least=least)
        if len(families := sorted({stock.family for stock in stocks})) > 1:
            chosen = {family: self._lp.integer(1) for family in families}
            self._lp.require(_each(chosen), most=1)
            for family, flag in chosen.items():
                members = [(1.0, counts[s.name]) for s in stocks if s.family == family]
                self._lp.require([*members, (-MOST_COUPLED, flag)], most=0)
        return counts

    def _conserve_units(self) -> None:
        ends = defaultdict(list)
        for arc, counts in self._arcs.items():
            for name, n in counts.items():
                ends[arc.arrival, "after", name].append((1.0, n))
                ends[arc.departure, "before", name].append((1.0, n))
        for trip, counts in self._trips.items():
            for name, n in counts.items():
                for side in ("before", "after"):
                    self._lp.require([*ends[trip, side, name], (-1, n)], least=0, most=0)

    def _mark_used_arcs(self) -> None:
        for arc, counts in self._arcs.items():
            self._lp.require([*_each(counts), (-MOST_COUPLED, self._used[arc])], most=0)

    def _keep_stock(self) -> None:
        """No trip draws a unit from the sidings that is not there yet."""
        graph, work = self.graph, self.graph.work
        changes = self._stock_changes(graph.in_stock, graph.from_stock)
        for station, start in self._starts.items():
            for name, first in start.items():
                last = self._hold_stock(first, name, changes[station])
                if work.rules.balance:  # no station can have too many, unless another has too few
                    missing = self._excess(FlowLimit(station, name))
                    self._lp.require([(1, first), (-1, last), *missing], most=0)
        if not work.rules.balance:
            return
        # Where a day's trips overlap the next day's, the stock must last for both.
        changes = self._stock_changes(
            graph.soonest_in_stock, lambda trip: graph.from_stock(trip) + graph.platform_wait
        )
        for station, start in self._starts.items():
            times = [time for time, _, _ in changes[station]] or [0]
            if days := (max(times) - min(times)) // work.period:
                shifts = [day * work.period for day in range(days + 1)]
                repeated = [(t + s, sign, ns) for t, sign, ns in changes[station] for s in shifts]
                for name, first in start.items():
                    self._hold_stock(first, name, [c for c in repeated if c[0] <= max(times)])

    def _stock_changes(
        self, comes: Callable[[Trip], int], goes: Callable[[Trip], int]
    ) -> dict[str, list[StockChange]]:
        changes: dict[str, list[StockChange]] = defaultdict(list)
        for arc, counts in self._arcs.items():
            if not arc.departure:
                changes[arc.station].append((comes(self.network.trip[arc.arrival]), 1, counts))
            elif not arc.arrival:
                changes[arc.station].append((goes(self.network.trip[arc.departure]), -1, counts))
        for run, counts in self._runs.items():
            changes[run.origin].append((run.start, -1, counts))
            changes[run.destination].append((run.end, 1, counts))
        return changes

    def _hold_stock(self, first: Any, name: str, changes: list[StockChange]) -> Any:
        ordered = sorted(changes, key=lambda change: (change[0], -change[1]))
        steps = [(sign, [(float(sign), ns[name])]) for _, sign, ns in ordered if name in ns]
        return self._lp.level([(1, first)], steps, least=0)

    def _limit_fleet(self) -> None:
        for stock in self.network.fleet:
            starts = [(1.0, ns[stock.name]) for ns in self._starts.values() if stock.name in ns]
            self._lp.require([*starts, *self._excess(FlowLimit(type=stock.name))], most=stock.most)

    def _keep_pins(self) -> None:
        units: dict[tuple[str, str], Terms] = {
            pair: [] for pair in sorted(self.graph.work.required)
        }
        for arc, counts in self._arcs.items():
            if (pair := (arc.arrival, arc.departure)) in units:
                units[pair] += [(-1, n) for n in counts.values()]
        for pair, terms in units.items():
            self._lp.require([*terms, *self._excess(FlowLimit(connection=pair))], most=-1)

    def _limit_sidings(self, relaxed: bool) -> None:
        """By day, a unit has room booked from its earliest coming to its latest going. Relaxed, it
        may stand at a platform instead, or be on an empty run."""
        for station in self.network.stations:
            if station.room == math.inf:
                continue
            start = self._metres(self._starts[station.name]) + self._excess(FlowLimit(station.name))
            changes = self._siding_changes[station.name]
            steps = [(sign, self._metres(ns, sign)) for _, sign, ns in changes]
            self._lp.require(start, most=station.room)
            if (by_day := self._room_by_day(station, relaxed)) < math.inf:
                self._lp.level(start, steps, most=by_day)
            if relaxed:
                self._lp.level(start, [(0, terms) for _, terms in steps], most=station.room)

    def _room_by_day(self, station: Terminal, relaxed: bool) -> float:
        if not relaxed:
            return station.room
        platforms = sum(p.room for p in self.network.platforms if p.station == station.name)
        return math.inf if self.graph.work.rules.empty_runs else station.room + platforms

    @cached_property
    def _siding_changes(self) -> dict[str, list[StockChange]]:
        """In their order."""
        changes: dict[str, list[StockChange]] = defaultdict(list)
        for arc, counts in self._arcs.items():
            margin = self.graph.dwell + self.network.station[arc.station].siding_minutes
            if arc.way is ConnectionKind.SIDINGS and arc.arrival:
                time = self.network.trip[arc.arrival].arrival + margin
                changes[arc.station].append((time, 1, counts))
            if arc.way is ConnectionKind.SIDINGS and arc.departure:
                time = self.network.trip[arc.departure].departure - margin
                changes[arc.station].append((time, -1, counts))
        for booked, counts in self._runs.items():
            run = self.graph.on_the_line(booked)
            changes[run.origin].append((run.start, -1, counts))
            changes[run.destination].append((run.end, 1, counts))
        for each in changes.values():
            each.sort(key=lambda change: (change[0], -change[1]))
        return changes

    def _limit_platforms(self) -> None:
        """A train must fit beside the units that stay on its platform."""
        trip_of, arriving = self.network.trip, defaultdict(list)
        for trip in sorted(self.network.trips, key=_arrival):
            arriving[trip.destination, trip.destination_platform].append(trip)
        metres = {name: self._metres(counts) for name, counts in self._trips.items()}
        for arc, counts in self._arcs.items():
            if arc.way is ConnectionKind.STAY:
                trip, onward = trip_of[arc.arrival], trip_of[arc.departure]
                trips = arriving[arc.station, trip.destination_platform]
                first = bisect_right(trips, trip.arrival, key=_arrival)
                for other in trips[first : bisect_left(trips, onward.departure, key=_arrival)]:
                    metres[other.name] += self._metres(counts)
        for trip in self.network.trips:
            if (room := self.network.last_platform(trip).room) < math.inf:
                self._lp.require(metres[trip.name], most=room)

    def _ban_coupling(self, relaxed: bool) -> None:
        """A train comes to its platform whole, and leaves it whole. It may yet go to the sidings
        as one move on several arcs, which a relaxed model must allow."""
        sides: dict[tuple[str, str], list[ConnectionArc]] = defaultdict(list)
        for arc in self._arcs:
            if not self.network.station[arc.station].coupling:
                for side in ((arc.arrival, ""), ("", arc.departure)):
                    sides[side].append(arc)
        sides.pop(("", ""), None)
        for arcs in sides.values():
            joint = [arc for arc in arcs if relaxed and arc.way is ConnectionKind.SIDINGS]
            single = [(1.0, self._used[arc]) for arc in arcs if arc not in joint]
            for one in [[(1.0, self._used[arc])] for arc in joint] or [[]]:
                self._lp.require(single + one, most=1)


def _arrival(trip: Trip) -> int:
    return trip.arrival


def _each(counts: Counts) -> Terms:
    return [(1, n) for n in counts.values()]


def _rounded_seats(
    stocks: list[Stock], choices: Collection[tuple[Stock, ...]], passengers: int
) -> list[tuple[tuple[int, ...], int]]:
    """Seats counted in coarse steps. Without these, fractions of units would seat everyone."""
    rows = set()
    for step in {passengers - 1, (passengers - 1) // 2, *(stock.seats for stock in stocks)}:
        if step > 0:
            weight = {stock.name: -(-stock.seats // step) for stock in stocks}
            least = min(sum(weight[unit.name] for unit in units) for units in choices)
            if least > 1:
                rows.add((tuple(min(w, least) for w in weight.values()), least))
    return sorted(rows)
