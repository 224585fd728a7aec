"""Coupling orders and shunting times for given arcs, as a CP-SAT model.

A platform is a queue that is open at one or both ends. When and by which end a unit comes fixes
its place from A to B, and so does when and by which end it goes. Units that stand there together
must get the same order from both.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import permutations
from typing import Any

from shuntdesk.engine.backend import OutOfTimeError, SatResult, TimeBudget, solve_sat
from shuntdesk.engine.backend.sat import LITTLE_PRESOLVE
from shuntdesk.engine.circulation.graph import ConnectionArc, ConnectionGraph, ConnectionKind, Types
from shuntdesk.model.base import Side, millimetres
from shuntdesk.model.network import LATEST_MINUTE, MOST_COUPLED, Platform

LONGEST_WAIT = LATEST_MINUTE + 1440  # longer than any timetable
_FAR = MOST_COUPLED * 4 * LONGEST_WAIT
POLISH_EFFORT = 0.1


@dataclass(frozen=True)
class PlatformPassage:
    """A unit passes a platform's end: when, by which, and how far behind its train's head."""

    time: Any
    by_b: Any
    rank: Any

    @property
    def end(self) -> Side:
        return "B" if self.by_b else "A"


@dataclass(frozen=True)
class UnitPath:
    """One unit's way along an arc. Its passages are variables in the model, numbers after it."""

    arc: ConnectionArc
    type: str
    arrives: PlatformPassage | None
    shunts_off: PlatformPassage | None
    shunts_on: PlatformPassage | None
    departs: PlatformPassage | None


@dataclass(frozen=True)
class PlatformWindow:
    """An arc's units are on this platform at most from `start` to `end`."""

    platform: Platform
    start: int
    end: int


def windows(graph: ConnectionGraph, arc: ConnectionArc) -> list[PlatformWindow]:
    """On the arrival's platform, then on the departure's; only one if the units stay."""
    network, wait = graph.network, graph.dwell + min(graph.platform_wait, LONGEST_WAIT)
    trip, onward = network.trip.get(arc.arrival), network.trip.get(arc.departure)
    if trip and onward:
        if arc.way is ConnectionKind.STAY:
            return [PlatformWindow(network.last_platform(trip), trip.arrival, onward.departure)]
        wait = onward.departure - trip.arrival - graph.dwell - shunting_minutes(graph, arc)
    found = (
        [PlatformWindow(network.last_platform(trip), trip.arrival, trip.arrival + wait)]
        if trip
        else []
    )
    if onward:
        platform = network.first_platform(onward)
        found.append(PlatformWindow(platform, onward.departure - wait, onward.departure))
    return found


def shunting_minutes(graph: ConnectionGraph, arc: ConnectionArc) -> int:
    station = graph.network.station[arc.station]
    return (
        station.replatform_minutes
        if arc.way is ConnectionKind.REPLATFORM
        else 2 * station.siding_minutes
    )


@dataclass(frozen=True)
class _PlatformVisit:
    path: UnitPath
    window: PlatformWindow
    comes: PlatformPassage
    goes: PlatformPassage
    place_in: Any
    place_out: Any


class PlatformModel:
    """`orders` are the trips of mixed types whose order is carried from origin to destination.
    Leaving out arcs, orders or a rule only ever makes the model easier. Building and solving
    raise `OutOfTimeError` once the budget is spent."""

    def __init__(
        self,
        graph: ConnectionGraph,
        arcs: Mapping[ConnectionArc, Types],
        orders: Mapping[str, Types],
        budget: TimeBudget,
        *,
        lengths: bool = True,
        straight: Collection[str] = (),  # trips to take as if they never reversed
    ) -> None:
        from ortools.sat.python import cp_model

        self._api, self._cp = cp_model, cp_model.CpModel()
        self._graph, self._network, self._budget = graph, graph.network, budget
        self._paths: list[UnitPath] = []
        self._visits: dict[Platform, list[_PlatformVisit]] = defaultdict(list)
        self._waits: list[Any] = []
        self._stays: dict[ConnectionArc, list[_PlatformVisit]] = defaultdict(list)
        for arc, types in budget.checked(arcs.items()):
            self._add_arc(arc, types)
        for platform, visits in self._visits.items():
            present: list[_PlatformVisit] = []
            for visit in sorted(visits, key=lambda visit: visit.window.start):
                present = [other for other in present if visit.window.start <= other.window.end]
                for other in budget.checked(present):
                    self._keep_order(other, visit)
                    self._one_move_a_minute(other, visit)
                present.append(visit)
            if lengths and platform.length is not None:
                self._limit_length(platform.length, visits)
        self._allow_for_coupling()
        for trip, types in budget.checked(orders.items()):
            turns = self._network.trip[trip].reversals % 2 == 1 and trip not in straight
            self._carry_order(trip, types, turns)

    def workable(self) -> bool:
        return self._run(polish=False) is not None

    def solve(self) -> list[UnitPath] | None:
        """With the platforms cleared as soon, and filled as late, as may be."""
        self._cp.minimize(sum(self._waits))
        if (solver := self._run(polish=True)) is None:
            return None

        def read(p: PlatformPassage | None) -> PlatformPassage | None:
            return p and PlatformPassage(*(int(solver.value(v)) for v in (p.time, p.by_b, p.rank)))

        return [
            UnitPath(s.arc, s.type, *map(read, (s.arrives, s.shunts_off, s.shunts_on, s.departs)))
            for s in self._paths
        ]

    def _run(self, *, polish: bool) -> SatResult | None:
        """None is a proof. To `polish` is to optimise briefly before any solution will do."""
        for effort in (POLISH_EFFORT, None) if polish else (None,):
            result = solve_sat(
                self._cp,
                self._budget,
                effort=effort,
                first_solution=effort is None,
                parameters=LITTLE_PRESOLVE,
            )
            if result.found or result.infeasible:
                return result if result.found else None
        raise OutOfTimeError

    def _number(self, least: int, most: int) -> Any:
        return self._cp.new_int_var(least, most, "")

    def _rank(self) -> Any:
        return self._number(0, MOST_COUPLED - 1)

    def _end(self, platform: Platform) -> Any:
        return (
            self._cp.new_bool_var("") if platform.open_ends == "AB" else platform.open_ends == "B"
        )

    def _add_arc(self, arc: ConnectionArc, types: Types) -> None:
        """The units of one arc shunt together."""
        trip, onward = self._network.trip.get(arc.arrival), self._network.trip.get(arc.departure)
        spans, dwell = windows(self._graph, arc), self._graph.dwell
        first, last = spans[0], spans[-1]
        off = on = None
        if trip and arc.way is not ConnectionKind.STAY:
            off = self._number(first.start + dwell, first.end), self._end(first.platform)
            self._waits.append(2 * off[0] + off[1])
        if onward and arc.way is not ConnectionKind.STAY:
            on = self._number(last.start, last.end - dwell), self._end(last.platform)
            self._waits.append(on[1] - on[0])
        if off and on:
            ready = off[0] + shunting_minutes(self._graph, arc)
            self._cp.add(on[0] == ready if arc.way is ConnectionKind.REPLATFORM else on[0] >= ready)
            if arc.way is ConnectionKind.REPLATFORM:
                self._cp.add(off[1] == on[1])  # through one throat
        for name in types:
            path = UnitPath(
                arc,
                name,
                PlatformPassage(trip.arrival, trip.enters_by == "B", self._rank())
                if trip
                else None,
                PlatformPassage(*off, self._rank()) if off else None,
                PlatformPassage(*on, self._rank()) if on else None,
                PlatformPassage(onward.departure, onward.leaves_by == "B", self._rank())
                if onward
                else None,
            )
            self._paths.append(path)
            if arc.way is ConnectionKind.REPLATFORM and path.shunts_off and path.shunts_on:
                self._cp.add(path.shunts_off.rank + path.shunts_on.rank == MOST_COUPLED - 1)
            chain = (path.arrives, path.shunts_off, path.shunts_on, path.departs)
            passages = [passage for passage in chain if passage]
            for span, comes, goes in zip(spans, passages[::2], passages[1::2], strict=True):
                # The last to come stands nearest its end, and so does the first to go.
                place_in = self._place(comes, _FAR + MOST_COUPLED * comes.time + comes.rank)
                place_out = self._place(goes, _FAR - MOST_COUPLED * goes.time - goes.rank)
                visit = _PlatformVisit(path, span, comes, goes, place_in, place_out)
                self._visits[span.platform].append(visit)
                self._stays[arc].append(visit)

    def _allow_for_coupling(self) -> None:
        """A portion stands for the time to uncouple after its train has come, and for the time to
        couple before its next leaves."""
        divided, joined = self._portions(leaving=False), self._portions(leaving=True)
        for arc in dict.fromkeys([*divided, *joined]):
            station = self._network.station[arc.station]
            uncoupling = station.uncoupling_minutes * divided.get(arc, 0)
            coupling = station.coupling_minutes * joined.get(arc, 0)
            first, last = self._stays[arc][0], self._stays[arc][-1]
            if arc.way is ConnectionKind.STAY:
                uncoupling = coupling = uncoupling + coupling
            self._cp.add(first.goes.time - first.comes.time >= uncoupling)
            self._cp.add(last.goes.time - last.comes.time >= coupling)

    def _portions(self, *, leaving: bool) -> dict[ConnectionArc, Any]:
        """For each arc that shares its trip: whether that train is joined, or divided, at the
        platform. It is not if all its units come from the sidings, or go there, as one move."""
        sharing = defaultdict(list)
        for arc in self._stays:
            station = self._network.station[arc.station]
            minutes = station.coupling_minutes if leaving else station.uncoupling_minutes
            if (trip := arc.departure if leaving else arc.arrival) and (
                minutes or not station.coupling
            ):
                sharing[trip].append(arc)
        found: dict[ConnectionArc, Any] = {}
        for arcs in (arcs for arcs in sharing.values() if len(arcs) > 1):
            apart = self._number(0, int(self._network.station[arcs[0].station].coupling))
            found |= dict.fromkeys(arcs, apart)
            if any(arc.way is not ConnectionKind.SIDINGS for arc in arcs):
                self._cp.add(apart == 1)
                continue
            stays = [self._stays[arc] for arc in arcs]
            times = [each[-1].comes.time if leaving else each[0].goes.time for each in stays]
            for one, other in permutations(times, 2):
                self._cp.add(one - other <= _FAR * apart)
        return found

    def _place(self, passage: PlatformPassage, outwards: Any) -> Any:
        """A number that grows from A to B."""
        if isinstance(passage.by_b, bool):
            return outwards if passage.by_b else -outwards
        place = self._number(-2 * _FAR, 2 * _FAR)
        self._cp.add(place == outwards).only_enforce_if(passage.by_b)
        self._cp.add(place == -outwards).only_enforce_if(~passage.by_b)
        return place

    def _keep_order(self, one: _PlatformVisit, other: _PlatformVisit) -> None:
        cases: list[Any] = []
        for u, v in ((one, other), (other, one)):
            gone, nearer_a = self._cp.new_bool_var(""), self._cp.new_bool_var("")
            self._cp.add(u.goes.time <= v.comes.time).only_enforce_if(gone)
            self._cp.add(u.place_in < v.place_in).only_enforce_if(nearer_a)
            self._cp.add(u.place_out < v.place_out).only_enforce_if(nearer_a)
            cases += gone, nearer_a
        self._cp.add_bool_or(cases)

    def _one_move_a_minute(self, one: _PlatformVisit, other: _PlatformVisit) -> None:
        """But units of one trip may go to the sidings, or come from them, as one move."""
        a, b = one.path, other.path
        if a.arc == b.arc:
            return
        sidings = a.arc.way is b.arc.way is ConnectionKind.SIDINGS
        for p in (one.comes, one.goes):
            for q in (other.comes, other.goes):
                if isinstance(p.time, int) and isinstance(q.time, int):
                    continue
                off = p is a.shunts_off and q is b.shunts_off and a.arc.arrival == b.arc.arrival
                on = p is a.shunts_on and q is b.shunts_on and a.arc.departure == b.arc.departure
                apart = self._cp.add(p.time != q.time)
                if sidings and (off or on):
                    together = self._cp.new_bool_var("")
                    apart.only_enforce_if(~together)
                    self._cp.add(p.by_b == q.by_b).only_enforce_if(together)

    def _limit_length(self, length: float, visits: list[_PlatformVisit]) -> None:
        lengths = [millimetres(self._network.stock[v.path.type].length) for v in visits]
        if sum(lengths) > millimetres(length):
            stays = [
                self._cp.new_interval_var(v.comes.time, self._number(1, _FAR), v.goes.time, "")
                for v in visits
            ]
            self._cp.add_cumulative(stays, lengths, millimetres(length))

    def _carry_order(self, trip: str, types: Types, turns: bool) -> None:
        """Only types are carried: units of one type can stand in for each other."""
        leaving = [(s.type, s.departs) for s in self._paths if s.arc.departure == trip]
        coming = [(s.type, s.arrives) for s in self._paths if s.arc.arrival == trip]
        choices = []
        for order in sorted(set(permutations(types))):
            choices.append(self._cp.new_bool_var(""))
            for units, seen in ((leaving, order), (coming, order[::-1] if turns else order)):
                for name, passage in units:
                    assert passage
                    ranks = self._api.Domain.from_values(
                        [n for n, t in enumerate(seen) if t == name]
                    )
                    self._cp.add_linear_expression_in_domain(passage.rank, ranks).only_enforce_if(
                        choices[-1]
                    )
        self._cp.add_exactly_one(choices)
