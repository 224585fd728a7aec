"""The empty yard: the moves from each track, and the least that the rest of a route can cost."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from operator import itemgetter

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.operations import FORBIDDEN, Consist, Leg, Operations, TrainScope
from shuntdesk.engine.solvers.fourstep.blocks import IN, OUT
from shuntdesk.model.base import SIDES, Side
from shuntdesk.model.fourstep import Controls

POINTS_A_MOVE = 500  # for a preference, whose cost is in moves


def points(price: float, most: int) -> int:
    """For unmet preferences. The cap keeps them below the cost of having no answer at all."""
    return round(min(price * POINTS_A_MOVE, most))


@dataclass(frozen=True, slots=True, eq=False)
class Hop:
    """A leg in the direction of the search, which for a departure is against the leg's own."""

    leg: Leg  # with the seconds that the train needs
    leave: Side
    to: int
    enter: Side
    turns: bool  # the end of the train that was towards A is now towards B
    cost: int
    locks: frozenset[int]
    over: tuple[int, ...]  # the stops on the way
    reversal: int  # the cost of reversing where it leads
    consist: Consist  # any of those that share the hop


class HopTable:
    """The hops that some trains may drive, from each end of each track."""

    def __init__(self) -> None:
        self.hops = defaultdict[tuple[int, int, Side], list[Hop]](list)  # sign, track, side
        self._cheapest: dict[tuple[int, int, Side], list[Hop]] = {}

    def cheapest(self, sign: int, track: int, side: Side) -> list[Hop]:
        """From that end of the track, one to each end of a track."""
        if (key := (sign, track, side)) not in self._cheapest:
            dearest_first = sorted(self.hops.get(key, ()), key=lambda hop: -hop.cost)
            self._cheapest[key] = list({(hop.to, hop.enter): hop for hop in dearest_first}.values())
        return self._cheapest[key]


@dataclass(frozen=True, slots=True)
class RoutingProfile:
    """What routing needs to know of some coupled units."""

    length: int  # millimetres
    reversal_time: int
    table: HopTable
    turning: frozenset[int]  # the tracks where it may change ends
    stopovers: frozenset[int]  # those of them that it may drive to for a reversal
    types: Consist  # without its units, so that like trains have one profile
    stay_limits: tuple[tuple[int, bool, int], ...] = ()  # track, timetabled, seconds

    def longest_stay(self, track: int, *, timetabled: bool) -> float:
        limits = (limit for *where, limit in self.stay_limits if where == [track, timetabled])
        return min(limits, default=math.inf)


class HopGraph:
    """The legs of the yard in both directions of the search, each with its cost."""

    def __init__(
        self, operations: Operations, legs: Iterable[Leg], controls: Controls, cutoff: TimeBudget
    ) -> None:
        self.controls, self.cutoff, self._operations = controls, cutoff, operations
        self._legs, self._stops = tuple(legs), operations.route_finder().stops
        turning = any(leg.leave == leg.enter for leg in self._legs)
        self.orientations = (False, True) if turning else (False,)
        self._scopes = {TrainScope.of(rule): None for rule in operations.rules.entries}
        self._costs_to_go: dict[tuple[object, ...], CostToGo] = {}
        self._tables: dict[Hashable, HopTable] = {}
        self._shared: dict[Hashable, HopTable] = {}

    def table_for(self, consist: Consist) -> HopTable:
        """Trains that drive alike get one table, and so share the costs to go."""
        operations = self._operations
        bound = tuple(scope.covers(consist) for scope in self._scopes)
        types = operations.driving.depends_on_type and frozenset(consist.types)
        size = operations.permissions.size_price(consist)
        kind = consist.electric, bool(bound) and consist.coupled, bound, types, size
        if kind not in self._tables:
            self._tables[kind] = self._table(consist)
        return self._tables[kind]

    def _table(self, consist: Consist) -> HopTable:
        operations, controls, most = self._operations, self.controls, self.controls.most_cost // 4
        permissions, driving = operations.permissions, operations.driving
        prices: dict[Leg, float] = {}
        for leg in self.cutoff.checked(self._legs):
            if (price := permissions.leg_price(leg, consist)) < FORBIDDEN:
                if driving.depends_on_type:
                    leg = replace(leg, seconds=driving.seconds(leg.path, consist))
                prices[leg] = price
        reversals = dict.fromkeys(self._stops, controls.reversal)
        for track in self._stops:
            price = permissions.stop_price(track, consist) + permissions.turn_price(track, consist)
            reversals[track] += points(price, most) if price < FORBIDDEN else 0
        quiet = operations.reservations.quiet_hours(operations.yard.part)
        key = *prices.items(), *reversals.values(), *(who.covers(consist) for _, who in quiet)
        if key in self._shared:
            return self._shared[key]
        table = self._shared[key] = HopTable()
        for leg, price in self.cutoff.checked(prices.items()):
            over = tuple(part for part in leg.path[1:-1] if part in reversals)
            cost = leg.seconds + controls.passing * sum(map(permissions.may_park, over))
            both = (
                leg.leave == leg.enter,
                cost + points(price, most),
                frozenset(leg.path[1:]),
                over,
            )
            start, end = (leg.origin, leg.leave), (leg.destination, leg.enter)
            for sign, (track, leave), (to, enter) in ((IN, start, end), (OUT, end, start)):
                reversal = reversals.get(to, controls.reversal)
                hop = Hop(leg, leave, to, enter, *both, reversal, consist)
                table.hops[sign, track, leave].append(hop)
        return table

    def cost_to_go(
        self, sign: int, profile: RoutingProfile, goal: int, side: Side | None, turned: bool | None
    ) -> "CostToGo":
        key = (sign, profile.table, profile.stopovers, goal, side, turned)
        if key not in self._costs_to_go:
            self._costs_to_go[key] = CostToGo(self, sign, profile, goal, side, turned)
        return self._costs_to_go[key]


class CostToGo:
    """The paper's h: the cheapest way to one goal when nothing else is on the yard."""

    def __init__(
        self,
        graph: HopGraph,
        sign: int,
        profile: RoutingProfile,
        goal: int,
        side: Side | None,
        turned: bool | None,
    ) -> None:
        self.graph, self.sign, self.profile = graph, sign, profile
        self.goal, self.side, self.turned = goal, side, turned
        self._onward: dict[tuple[int, Side, bool, int], list[tuple[float, Hop, bool]]] = {}
        self._rest: dict[tuple[int, Side, bool, int], float] = {}

    def onward(
        self, track: int, side: Side, turned: bool, reversals: int
    ) -> list[tuple[float, Hop, bool]]:
        """The hops that can lead to the goal: least cost from here, hop, and whether it ends."""
        key = (track, side, turned, reversals)
        if key not in self._onward:
            hops = self.profile.table.hops.get((self.sign, track, side), ())
            self._onward[key] = sorted(self._costed(hops, turned, reversals), key=itemgetter(0))
        return self._onward[key]

    def rest(self, track: int, side: Side, turned: bool, reversals: int) -> float:
        """The least cost from that end of the track, with at most so many more reversals."""
        key = (track, side, turned, reversals)
        if key not in self._rest:
            if reversals > 1:
                self.graph.cutoff.check()
            hops = self.profile.table.cheapest(self.sign, track, side)
            costs = map(itemgetter(0), self._costed(hops, turned, reversals))
            self._rest[key] = min(costs, default=math.inf)
        return self._rest[key]

    def _costed(
        self, hops: Iterable[Hop], turned: bool, reversals: int
    ) -> Iterator[tuple[float, Hop, bool]]:
        stopovers, known = self.profile.stopovers if reversals else (), self._rest
        for hop in hops:
            now = turned != hop.turns
            if (
                hop.to == self.goal
                and self.side in (None, hop.enter)
                and self.turned in (None, now)
            ):
                yield hop.cost, hop, True
            if hop.to in stopovers:
                after = hop.to, hop.enter, now, reversals - 1
                if (rest := known.get(after) or self.rest(*after)) < math.inf:
                    yield hop.cost + hop.reversal + rest, hop, False

    def least(self, track: int) -> float:
        return min(self.rest(track, s, False, self.graph.controls.most_reversals) for s in SIDES)
