"""The empty yard: the moves from each track, and the least that the rest of a route can cost."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from shuntdesk.engine.fourstep.blocks import IN, OUT
from shuntdesk.engine.operations import Consist, Leg, Operations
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

    def __init__(self, operations: Operations, legs: Iterable[Leg], controls: Controls) -> None:
        self.controls, self._permissions = controls, operations.permissions
        stops = frozenset(operations.route_finder().stops)
        self.hops = defaultdict[tuple[int, int, Side], list[Hop]](list)  # sign, track, side
        for leg in legs:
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

    def onward(
        self, track: int, side: Side, turned: bool, reversals: int
    ) -> list[tuple[float, Hop, bool]]:
        """The hops that can lead to the goal: least cost from here, hop, and whether it ends."""
        key = (track, side, turned, reversals)
        if key not in self._onward:
            found: list[tuple[float, Hop, bool]] = []
            for hop in self.graph.hops.get((self.sign, track, side), ()):
                if hop in self.profile.barred:
                    continue
                now = turned != hop.turns
                if hop.to == self.goal and self.side in (None, hop.enter):  # noqa: SIM102
                    if self.turned in (None, now):
                        found.append((hop.cost, hop, True))
                if reversals and hop.to in self.profile.stopovers:
                    rest = self.rest(hop.to, hop.enter, now, reversals - 1)
                    if rest < math.inf:
                        found.append((hop.cost + self.graph.controls.reversal + rest, hop, False))
            self._onward[key] = sorted(found, key=lambda entry: entry[0])
        return self._onward[key]

    def rest(self, track: int, side: Side, turned: bool, reversals: int) -> float:
        onward = self.onward(track, side, turned, reversals)
        return onward[0][0] if onward else math.inf

    def least(self, track: int) -> float:
        return min(self.rest(track, s, False, self.graph.controls.most_reversals) for s in SIDES)
