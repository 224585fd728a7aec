"""Plans a flow's connections at the platforms, and finds the minimal sets that are blocked."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from shuntdesk.engine.backend import OutOfTimeError, TimeBudget
from shuntdesk.engine.circulation.explain import explain
from shuntdesk.engine.circulation.flow import FlowCut, Flows
from shuntdesk.engine.circulation.graph import ConnectionArc, ConnectionGraph, ConnectionKind, Types
from shuntdesk.engine.circulation.platforms import (
    PlatformModel,
    PlatformPassage,
    UnitPath,
    shunting_minutes,
    windows,
)
from shuntdesk.model.circulation import Blockage, BlockageKind, Cuts


@dataclass(frozen=True)
class BlockingSet:
    """Arcs that cannot all be worked, though any fewer of them can."""

    arcs: tuple[tuple[ConnectionArc, Types], ...]
    orders: tuple[tuple[str, Types], ...]
    blockage: Blockage

    @property
    def by_arcs_alone(self) -> bool:
        return not self.orders and self.blockage.kind is not BlockageKind.ACCUMULATION

    def cut(self, cuts: Cuts) -> FlowCut:
        if cuts is Cuts.ARC or (cuts is Cuts.BOTH and self.by_arcs_alone):
            return FlowCut(tuple((arc, ()) for arc, _ in self.arcs))
        return FlowCut(self.arcs, self.orders)


class StationSolver:
    """Solves each group of arcs that meet, and caches it: most are the same in the next round."""

    def __init__(self, graph: ConnectionGraph) -> None:
        self._graph = graph
        self._worked: dict[object, list[UnitPath] | None] = {}

    def work(self, flows: Flows, budget: TimeBudget) -> tuple[list[UnitPath], list[BlockingSet]]:
        """A path for each unit on each arc. Where that fails or time runs out they are mere
        guesses, for the replay to judge."""
        paths: list[UnitPath] = []
        blocking_sets: list[BlockingSet] = []
        for group in self._groups(flows):
            arcs = {arc: flows.arcs[arc] for arc in group}
            orders = _orders(group, flows)
            key = (tuple(arcs.items()), tuple(orders.items()))
            try:
                if key not in self._worked:
                    self._worked[key] = (not orders and self._unhindered(arcs)) or PlatformModel(
                        self._graph, arcs, orders, budget
                    ).solve()
                if self._worked[key] is None:
                    blocking_sets += self._blocking_sets(group, flows, budget)
            except OutOfTimeError:
                pass
            paths += self._worked.get(key) or self._guess(arcs)
        return paths, blocking_sets

    def _unhindered(self, arcs: dict[ConnectionArc, Types]) -> list[UnitPath]:
        """The plainest paths, if no two arcs then meet on a platform; else none."""
        spans = []
        for arc, types in arcs.items():
            if arc.way is ConnectionKind.REPLATFORM and len(types) > 1:
                return []
            path = next(self._guess({arc: types}))
            chain = (path.arrives, path.shunts_off, path.shunts_on, path.departs)
            # In half minutes: a trip may arrive in the minute in which another leaves.
            times = [2 * p.time + (p is path.arrives or p is path.shunts_off) for p in chain if p]
            for window, *span in zip(
                windows(self._graph, arc), times[::2], times[1::2], strict=True
            ):
                spans.append((arc.station, window.platform.name, span[0], span[1]))
        spans.sort()
        if any(one[:2] == other[:2] and other[2] <= one[3] for one, other in pairwise(spans)):
            return []
        return list(self._guess(arcs))

    def _groups(self, flows: Flows) -> list[list[ConnectionArc]]:
        """Arcs hang together if they may meet on a platform, or share a trip of mixed types."""
        leader = {arc: arc for arc in flows.arcs}

        def find(arc: ConnectionArc) -> ConnectionArc:
            while leader[arc] is not arc:
                leader[arc] = leader[leader[arc]]
                arc = leader[arc]
            return arc

        spans, mixed, starts = defaultdict(list), defaultdict(list), {}
        for arc in flows.arcs:
            for window in reversed(windows(self._graph, arc)):
                spans[arc.station, window.platform.name].append((window.start, window.end, arc))
                starts[arc] = window.start
            for trip in _orders([arc], flows):
                mixed[trip].append(arc)
        pairs = [pair for arcs in mixed.values() for pair in pairwise(arcs)]
        for visits in spans.values():
            visits.sort()
            until = visits[0][1]
            for (_, _, earlier), (start, end, arc) in pairwise(visits):
                if start <= until:
                    pairs.append((earlier, arc))
                until = max(until, end)
        for one, other in pairs:
            leader[find(one)] = find(other)
        groups = defaultdict(list)
        for arc in sorted(flows.arcs, key=lambda arc: (starts[arc], arc)):
            groups[find(arc)].append(arc)
        return list(groups.values())

    def _blocking_sets(
        self, group: list[ConnectionArc], flows: Flows, budget: TimeBudget
    ) -> Iterator[BlockingSet]:
        """Conflicts of one station first, then of lengths, then of orders across the network."""
        left = list(group)
        for lengths, carried in ((False, False), (True, False), (True, True)):

            def fails(
                arcs: Sequence[ConnectionArc], lengths: bool = lengths, carry: bool = carried
            ) -> bool:
                orders = _orders(arcs, flows) if carry else {}
                units = {arc: flows.arcs[arc] for arc in arcs}
                model = PlatformModel(self._graph, units, orders, budget, lengths=lengths)
                return not model.workable()

            while fails(left):
                core = _least_failing([], left, fails)
                yield self._blocking_set(core, flows, budget, lengths, carried)
                left = [arc for arc in left if arc not in core]

    def _blocking_set(
        self,
        core: list[ConnectionArc],
        flows: Flows,
        budget: TimeBudget,
        lengths: bool,
        carried: bool,
    ) -> BlockingSet:
        arcs = {arc: flows.arcs[arc] for arc in core}
        orders = _orders(core, flows) if carried else {}
        for trip in list(orders):
            fewer = {other: types for other, types in orders.items() if other != trip}
            if not PlatformModel(self._graph, arcs, fewer, budget).workable():
                orders = fewer
        trips = [trip for arc in core for trip in (f"{arc.arrival}>", f">{arc.departure}")]
        shared = any(trips.count(trip) > 1 for trip in trips if trip != ">")
        if orders:
            straight = PlatformModel(self._graph, arcs, orders, budget, straight=orders).workable()
            kind = BlockageKind.REVERSAL if straight else BlockageKind.PROPAGATION
        elif lengths:
            kind = BlockageKind.ACCUMULATION
        else:
            kind = BlockageKind.COUPLING if shared else BlockageKind.CROSSING
        blockage = explain(self._graph, kind, arcs, orders)
        return BlockingSet(tuple(arcs.items()), tuple(orders.items()), blockage)

    def _guess(self, arcs: dict[ConnectionArc, Types]) -> Iterator[UnitPath]:
        """Off the platform at once and on to it at the last moment, by the trip's own end."""
        network, dwell = self._graph.network, self._graph.dwell
        for arc, types in arcs.items():
            trip, onward = network.trip.get(arc.arrival), network.trip.get(arc.departure)
            for n, name in enumerate(types):
                arrives = off = on = departs = None
                if trip:
                    arrives = PlatformPassage(trip.arrival, trip.enters_by == "B", n)
                    off = PlatformPassage(trip.arrival + dwell, arrives.by_b, -n)
                if onward:
                    same_end = not trip or trip.enters_by == onward.leaves_by
                    rank = -n if same_end else n
                    departs = PlatformPassage(onward.departure, onward.leaves_by == "B", rank)
                    on = PlatformPassage(onward.departure - dwell, departs.by_b, -rank)
                if trip and onward and off and arc.way is ConnectionKind.REPLATFORM:
                    ends = network.last_platform(trip), network.first_platform(onward)
                    by_b = all("B" in each.open_ends for each in ends) and (
                        off.by_b or any("A" not in each.open_ends for each in ends)
                    )
                    off = PlatformPassage(off.time, by_b, -n)
                    on = PlatformPassage(off.time + shunting_minutes(self._graph, arc), by_b, n)
                if arc.way is ConnectionKind.STAY:
                    off = on = None
                yield UnitPath(arc, name, arrives, off, on, departs)


def _orders(arcs: Sequence[ConnectionArc], flows: Flows) -> dict[str, Types]:
    trips = (trip for arc in arcs for trip in (arc.arrival, arc.departure) if trip)
    return {trip: flows.trips[trip] for trip in trips if len(set(flows.trips[trip])) > 1}


def _least_failing(
    given: list[ConnectionArc],
    arcs: list[ConnectionArc],
    fails: Callable[[Sequence[ConnectionArc]], bool],
) -> list[ConnectionArc]:
    """A minimal part of `arcs` that fails with `given`, which alone does not; found by halving."""
    if len(arcs) == 1:
        return arcs
    first, second = arcs[: len(arcs) // 2], arcs[len(arcs) // 2 :]
    if fails(given + first):
        return _least_failing(given, first, fails)
    later = _least_failing(given + first, second, fails)
    if fails(given + later):
        return later
    return _least_failing(given + later, first, fails) + later
