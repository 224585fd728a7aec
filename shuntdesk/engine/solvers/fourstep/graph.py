"""The empty yard: the moves from each track, and the least that the rest of a route can cost."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from operator import itemgetter

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.operations import Consist, Leg, Operations
from shuntdesk.engine.solvers.fourstep.blocks import IN, OUT
from shuntdesk.model.base import SIDES, Side
from shuntdesk.model.fourstep import Controls


@dataclass(frozen=True, slots=True, eq=False)
class Hop:
    """A leg in the direction of the search, which for a departure is against the leg's own."""

    leg: Leg
    leave: Side
    to: int
    enter: Side
    turns: bool  # the end of the train that was towards A is now towards B
    cost: int
    locks: frozenset[int]
    over: tuple[int, ...]  # the stops on the way


@dataclass(frozen=True, slots=True)
class RoutingProfile:
    """What routing needs to know of some coupled units."""

    length: int  # millimetres
    reversal_time: int
    barred: frozenset[Hop]  # those that it may not drive
    turning: frozenset[int]  # the tracks where it may reverse
    stopovers: frozenset[int]  # those of them that it may drive to for that


class HopGraph:
    """The legs of the yard in both directions of the search, each with its cost."""

    def __init__(
        self, operations: Operations, legs: Iterable[Leg], controls: Controls, cutoff: TimeBudget
    ) -> None:
        self.controls, self.cutoff, self._permissions = controls, cutoff, operations.permissions
        stops = frozenset(operations.route_finder().stops)
        self.hops = defaultdict[tuple[int, int, Side], list[Hop]](list)  # sign, track, side
        for leg in cutoff.checked(legs):
            over = tuple(part for part in leg.path[1:-1] if part in stops)
            cost = leg.seconds + controls.passing * sum(map(self._permissions.may_park, over))
            both = (leg.leave == leg.enter, cost, frozenset(leg.path[1:]), over)
            ahead = Hop(leg, leg.leave, leg.destination, leg.enter, *both)
            back = Hop(leg, leg.enter, leg.origin, leg.leave, *both)
            self.hops[IN, leg.origin, leg.leave].append(ahead)
            self.hops[OUT, leg.destination, leg.enter].append(back)
        turning = any(hop.turns for hops in self.hops.values() for hop in hops)
        self.orientations = (False, True) if turning else (False,)
        self._costs_to_go: dict[tuple[object, ...], CostToGo] = {}
        self._barred: dict[frozenset[str], frozenset[Hop]] = {}
        self._shared: dict[frozenset[Hop], frozenset[Hop]] = {}
        self._cheapest: dict[tuple[object, ...], list[Hop]] = {}

    def cheapest_hops(self, sign: int, track: int, side: Side, barred: frozenset[Hop]) -> list[Hop]:
        """From that end of the track, one to each end of a track."""
        if (key := (sign, track, side, barred)) not in self._cheapest:
            hops = (hop for hop in self.hops.get((sign, track, side), ()) if hop not in barred)
            dearest_first = sorted(hops, key=lambda hop: -hop.cost)
            self._cheapest[key] = list({(hop.to, hop.enter): hop for hop in dearest_first}.values())
        return self._cheapest[key]

    def barred_to(self, consist: Consist) -> frozenset[Hop]:
        """Equal sets are one object, which makes them quick to compare as keys."""
        if (types := frozenset(consist.types)) not in self._barred:
            hops = (hop for hops in self.hops.values() for hop in hops)
            barred = frozenset(h for h in hops if not self._permissions.may_drive(h.leg, consist))
            self._barred[types] = self._shared.setdefault(barred, barred)
        return self._barred[types]

    def cost_to_go(
        self, sign: int, profile: RoutingProfile, goal: int, side: Side | None, turned: bool | None
    ) -> "CostToGo":
        key = (sign, profile.barred, profile.stopovers, goal, side, turned)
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
            hops = self.graph.hops.get((self.sign, track, side), ())
            allowed = (hop for hop in hops if hop not in self.profile.barred)
            self._onward[key] = sorted(self._costed(allowed, turned, reversals), key=itemgetter(0))
        return self._onward[key]

    def rest(self, track: int, side: Side, turned: bool, reversals: int) -> float:
        """The least cost from that end of the track, with at most so many more reversals."""
        key = (track, side, turned, reversals)
        if key not in self._rest:
            if reversals > 1:
                self.graph.cutoff.check()
            hops = self.graph.cheapest_hops(self.sign, track, side, self.profile.barred)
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
                    yield hop.cost + self.graph.controls.reversal + rest, hop, False

    def least(self, track: int) -> float:
        return min(self.rest(track, s, False, self.graph.controls.most_reversals) for s in SIDES)
