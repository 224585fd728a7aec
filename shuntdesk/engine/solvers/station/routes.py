"""Routes between platforms and yards: generated from the graph, and pruned by dominance."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.operations import Consist, Leg, Permissions, operations_of
from shuntdesk.engine.operations.primitives import PRICED_KINDS
from shuntdesk.engine.operations.scope import Restriction, parts_of
from shuntdesk.model.problem import Problem
from shuntdesk.model.rulebook import QuietRule
from shuntdesk.model.station import Areas

Chain = tuple[Leg, ...]
MOST_STOPS = 2
# What a stop weighs against driving time.
STOP_SECONDS = 600
# In moves. A dearer preference counts as this, so that it never outweighs leaving a train out.
HIGHEST_PRICE = 1000
# The longest that a journey may take, from its platform or to it, with all its waiting.
LONGEST_JOURNEY, LONGEST_WIDE_JOURNEY = 3600, 4 * 3600
# With more trains, telling the directions of shunt trains apart makes a model ten times as slow.
MOST_TRAINS_BY_DIRECTION = 40


@dataclass(frozen=True)
class JourneyRoute:
    """Legs with a stop between each two. A train that already is in its yard has none."""

    legs: Chain
    from_yard: int | None = None  # indices into the areas' yards; None: a timetabled track
    to_yard: int | None = None
    price: float = field(default=0, compare=False)  # in moves, of the preferences that it breaks

    @cached_property
    def effort(self) -> int:
        return effort(self.legs)

    @property
    def cost(self) -> int:
        return self.effort + round(min(self.price, HIGHEST_PRICE) * STOP_SECONDS)

    @property
    def stops(self) -> tuple[int, ...]:
        return tuple(leg.destination for leg in self.legs[:-1])


def effort(chain: Chain) -> int:
    return sum(leg.seconds + STOP_SECONDS for leg in chain)


def reverses(before: Leg, after: Leg) -> bool:
    return before.enter == after.leave


class StationRoutes:
    """The candidate routes of a station, cached.

    A `wide` set also has those with a needless stop, and those over parking tracks.
    """

    def __init__(
        self, problem: Problem, areas: Areas, wide: bool = False, budget: TimeBudget | None = None
    ) -> None:
        checked = (budget or TimeBudget()).checked
        self.yard, self.areas, self.wide = problem.yard, areas, wide
        scenario, self.operations = problem.scenario, operations_of(problem)
        self.yard_of = {track: n for n, area in enumerate(areas.yards) for track in area.tracks}
        calls = self.operations.timetabled.union(areas.platforms) & (
            self.yard.part.keys() - self.yard_of.keys()
        )
        self.finder = self.operations.route_finder(calls, alternatives=8 if wide else 4)
        self.limit, self.longest_journey = (
            (16, LONGEST_WIDE_JOURNEY) if wide else (4, LONGEST_JOURNEY)
        )
        # Else trains that follow each other keep the headway of those that meet, if it is longer.
        trains = len(scenario.incoming) + len(scenario.outgoing)
        self.by_direction = wide or trains <= MOST_TRAINS_BY_DIRECTION
        rivals = {frozenset(leg.parts) for leg in scenario.through_trains}
        rivals |= {frozenset([part]) for part in {c.part for c in scenario.closures} | calls}
        rivals |= {
            frozenset(leg.path[1:]) for t in checked(calls) for leg in self.finder.legs_from(t)
        }
        quiet = [parts_of(self.yard, rule.tracks) for rule in problem.rules.hard(QuietRule)]
        rivals.update(quiet)
        headways = set(map(self.operations.headways.most, self.yard.part))
        by_part = self.operations.driving.releases_by_part or self.operations.headways.count_by_part
        if by_part or len(headways) > 1:
            # Then it matters where two paths meet, and not just whether they do.
            rivals = {frozenset([part]) for part in self.yard.part}
        self._barred = frozenset(closure.part for closure in scenario.closures).union(
            *(leg.parts for leg in scenario.through_trains)
        )
        self._quiet = quiet
        entries = problem.rules.entries
        self.waived = frozenset(unit for rule in entries for unit in getattr(rule, "waived", ()))
        # The units that some rule treats otherwise than the rest of their type.
        self.singled_out = self.waived.union(*(getattr(rule, "units", ()) for rule in entries))
        self.has_prices = any(rule.cost and isinstance(rule, PRICED_KINDS) for rule in entries)
        self._blocks = defaultdict[int, int](int)
        for bit, parts in enumerate(rivals):
            for part in parts:
                self._blocks[part] |= 1 << bit
        self._back: dict[tuple[int, ...], Leg | None] = {}
        self._access: dict[tuple[object, ...], TrainAccess] = {}
        self.known: dict[tuple[object, ...], list[JourneyRoute]] = {}  # for the timetable's use
        self._behind: dict[tuple[int, int], bool] = {}
        self._legs: dict[int, list[Leg]] = {}
        self._chains: dict[tuple[int, bool, Chain], list[Chain]] = {}
        # Routes are sought away from a platform, also for a train that will drive towards it.
        self._ways_back = defaultdict[int, list[Leg]](list)
        for stop in (
            () if self.operations.permissions.paths.is_empty else checked(self.finder.stops)
        ):
            for back in filter(None, map(self.back, self.finder.legs_from(stop))):
                self._ways_back[back.origin].append(back)
        for stop in checked(self.finder.stops):  # now, while there is a budget to check
            self.legs_from(stop)

    def back(self, leg: Leg) -> Leg | None:
        if leg.path not in self._back:
            self._back[leg.path] = self.operations.driving.leg(leg.path[::-1])
        return self._back[leg.path]

    def timed(self, leg: Leg, consist: Consist) -> Leg:
        """The leg with this train's driving time. The book's own legs have the quickest's."""
        seconds = self.operations.driving.seconds(leg.path, consist)
        return leg if seconds == leg.seconds else replace(leg, seconds=seconds)

    def timed_route(self, route: JourneyRoute, consist: Consist) -> JourneyRoute:
        legs = tuple(self.timed(leg, consist) for leg in route.legs)
        return route if legs == route.legs else replace(route, legs=legs)

    def access(self, consist: Consist, permissions: Permissions) -> "TrainAccess":
        own = tuple(unit if unit in self.singled_out else None for unit in consist.units)
        bans = (ban for ban in permissions.bans if ban.covers(consist))
        key = consist.types, own if self.singled_out else (), *bans
        if key not in self._access:
            self._access[key] = TrainAccess(self, consist, permissions)
        return self._access[key]

    def blocked(self, leg: Leg) -> int:
        """The other paths that cannot be used at the same time, as bits."""
        bits = 0
        for part in leg.path[1:]:
            bits |= self._blocks[part]
        return bits

    def legs_from(self, track: int) -> list[Leg]:
        if track not in self._legs:
            kept = defaultdict[tuple[object, ...], list[Leg]](list)
            legs = dict.fromkeys([*self.finder.legs_from(track), *self._ways_back[track]])
            for leg in sorted(legs, key=lambda leg: (leg.seconds, self.blocked(leg).bit_count())):
                if self.wide or self.yard_of.keys().isdisjoint(leg.path[1:-1]):
                    alike = kept[leg.destination, leg.leave, leg.enter, self._gateways_on(leg)]
                    if not any(self.dominates(other, leg) for other in alike):
                        alike.append(leg)
            self._legs[track] = [leg for alike in kept.values() for leg in alike]
        return self._legs[track]

    def dominates(self, one: Leg, other: Leg) -> bool:
        """For legs with the same ends: whenever `other` can be driven, so can `one`.

        To be quicker is only safe where the time that is gained can be spent in a yard.
        """
        may_wait = one.origin in self.yard_of or one.destination in self.yard_of
        in_time = one.seconds <= other.seconds if may_wait else one.seconds == other.seconds
        blocks_less = not self.blocked(one) & ~self.blocked(other)
        if not (in_time and blocks_less and one.electrified >= other.electrified):
            return False
        ways = zip(self._restrictions(one), self._restrictions(other), strict=True)
        return all(Counter(ones) <= Counter(others) for ones, others in ways)

    def _restrictions(self, leg: Leg) -> tuple[tuple[Restriction, ...], ...]:
        """The path rules that it breaks, and those that it breaks if driven the other way."""
        paths = self.operations.permissions.paths
        return () if paths.is_empty else (paths.on(leg.path), paths.on(leg.path[::-1]))

    def _quiet_on(self, leg: Leg) -> Hashable:
        return tuple(parts.isdisjoint(leg.path) for parts in self._quiet)

    def _gateways_on(self, leg: Leg) -> frozenset[int]:
        return frozenset(leg.path) & {g for area in self.areas.yards for g in area.gateways}

    def gateway(self, chain: Chain, yard: int) -> tuple[int, int] | None:
        """The last leg that passes a gateway of the yard from outside, and the gateway."""
        for n in reversed(range(len(chain))):
            passed = [part for part in chain[n].path[1:] if part in self.areas.yards[yard].gateways]
            came_in = n > 0 and self._inside(chain[n].origin, yard)
            if passed and not came_in:
                return n, passed[0]
        return None

    def _inside(self, track: int, yard: int) -> bool:
        """Whether a stop lies at or behind the yard's gateways, as seen from every platform."""
        if (track, yard) not in self._behind:
            gateways = set(self.areas.yards[yard].gateways)
            ways = [leg for leg in self.legs_from(track) if leg.destination in self.areas.platforms]
            self._behind[track, yard] = bool(ways) and all(gateways & set(w.path) for w in ways)
        return self._behind[track, yard]

    def chains(
        self, origin: int, budget: TimeBudget, halts: bool = False, pinned: Chain = ()
    ) -> list[Chain]:
        """All ways from a track, easiest first. With `halts` they may drive on from a platform."""
        if (origin, halts, pinned) not in self._chains:
            found: list[Chain] = []
            level: list[Chain] = [()]
            for _ in range(MOST_STOPS + 1):
                level = [
                    (*chain, leg)
                    for chain in budget.checked(self._quickest_to_each_stop(level, pinned))
                    for leg in self._onward(origin, chain, halts, pinned)
                ]
                found += level
            self._chains[origin, halts, pinned] = sorted(found, key=effort)
        return self._chains[origin, halts, pinned]

    def _quickest_to_each_stop(self, chains: list[Chain], pinned: Chain) -> Iterator[Chain]:
        """Of the many ways to one stop, the quickest few."""
        taken = Counter[tuple[object, ...]]()
        for chain in sorted(chains, key=effort):
            ends = (chain[0].leave, chain[-1].destination, chain[-1].enter) if chain else ()
            key: tuple[object, ...] = (*ends, *(leg for leg in chain if leg in pinned))
            key += tuple(filter(any, map(self._restrictions, chain)))  # open to other trains
            taken[key] += 1
            if taken[key] <= self.limit:
                yield chain

    def _onward(self, origin: int, chain: Chain, halts: bool, pinned: Chain) -> Iterator[Leg]:
        at = chain[-1].destination if chain else origin
        legs = [*self.legs_from(at), *(leg for leg in pinned if leg.origin == at)]
        visited = {origin, *(leg.destination for leg in chain)}
        for leg in dict.fromkeys(legs):
            if leg.destination in visited:
                continue
            if not chain:
                yield leg
            elif reverses(chain[-1], leg):
                if self.operations.permissions.may_turn(at):
                    yield leg
            elif halts and len(chain) == 1 and at in self.areas.platforms:
                yield leg

    def into_yards(
        self, chains: Iterable[Chain], pinned: Collection[Leg] = ()
    ) -> list[JourneyRoute]:
        """One route for each way to a gateway, on to the nearest track behind it."""
        ways = defaultdict[tuple[object, ...], dict[tuple[object, ...], Chain]](dict)
        for chain in chains:
            yard = self.yard_of.get(chain[-1].destination)
            if yard is None:
                continue
            if any(self.yard_of.get(leg.origin) == yard for leg in chain):
                continue
            gate = self.gateway(chain, yard)
            if gate is None and self.areas.yards[yard].gateways and chain[-1] not in pinned:
                continue
            outside = chain[-1].path
            if gate:
                outside = outside[: outside.index(gate[1]) if gate[0] == len(chain) - 1 else 2]
            alike = ways[yard, gate and gate[1], chain[0].leave]
            # Ways inside the yard only differ where they can be barred for a time.
            barred = self._barred & set(chain[-1].path), self._quiet_on(chain[-1])
            alike.setdefault((chain[:-1], outside, barred), chain)
        return [
            JourneyRoute(chain, to_yard=self.yard_of[chain[-1].destination])
            for alike in ways.values()
            for chain in self.best(list(alike.values()))
        ]

    def best(self, chains: Sequence[Chain]) -> list[Chain]:
        """The easiest few, with different stops before different paths between the same stops."""
        fewest = min(map(len, chains), default=0)
        seen, ranked = Counter[tuple[int, ...]](), []
        for chain in chains:
            if len(chain) <= fewest + self.wide:
                stops = tuple(leg.origin for leg in chain)
                ranked.append(((len(chain), seen[stops], effort(chain)), chain))
                seen[stops] += 1
        ranked.sort(key=lambda entry: entry[0])
        return [chain for _, chain in ranked[: self.limit]]

    def reverse(self, route: JourneyRoute) -> JourneyRoute | None:
        legs = [self.back(leg) for leg in reversed(route.legs)]
        if not all(legs):
            return None
        return JourneyRoute(tuple(filter(None, legs)), route.to_yard, route.from_yard)

    def to_other_tracks(
        self, route: JourneyRoute, access: "TrainAccess", outwards: bool
    ) -> list[JourneyRoute]:
        """The same way to, or from, each track of the yard that lies behind the same gateway."""
        inwards = self.reverse(route) if outwards else route
        if not (inwards and inwards.legs and inwards.to_yard is not None):
            return [route]
        (*before, last), yard = inwards.legs, inwards.to_yard
        gate, found = self.gateway(inwards.legs, yard), []
        for leg in dict.fromkeys([last, *self.legs_from(last.origin)]):
            alike = leg.leave == last.leave and self.yard_of.get(leg.destination) == yard
            same_gate = alike and self.gateway((*before, leg), yard) == gate
            if same_gate and access.takes((leg,), outwards):
                other = JourneyRoute((*before, leg), inwards.from_yard, yard)
                found.append(self.reverse(other) if outwards else other)
        return [other for other in found if other]


class TrainAccess:
    """Where trains of one composition may drive, stop and turn."""

    def __init__(self, book: StationRoutes, consist: Consist, permissions: Permissions) -> None:
        self._book, self._consist, self._permissions = book, consist, permissions
        tracks, room = book.operations.graph.tracks, book.operations.room
        fitting = [
            track
            for track in tracks
            if room.fits(track, [consist.length]) and permissions.may_pass(track, consist)
        ]
        self._stops = frozenset(t for t in fitting if permissions.may_stop(t, consist))
        self._last_stops = frozenset(
            t for t in fitting if permissions.may_stop(t, consist, last_move=True)
        )
        self._turns = frozenset(track for track in tracks if permissions.may_turn(track, consist))

    def takes(self, chain: Chain, outwards: bool = False, last_move: bool = False) -> bool:
        """Whether the train may drive these legs, or with `outwards` drive them the other way.

        With `last_move`, they end on the track that the timetable wants it on.
        """
        if chain[-1].destination not in (self._last_stops if last_move else self._stops):
            return False
        for before, after in pairwise(chain):
            if after.origin not in self._stops:
                return False
            if reverses(before, after) and after.origin not in self._turns:
                return False
        return all(self._drives(leg, outwards) for leg in chain)

    def price(self, chain: Chain, outwards: bool = False, last_move: bool = False) -> float:
        """Of the preferences that the train breaks on these legs. Under a hard rule, `FORBIDDEN`.

        The yard's track that an outward train leaves was paid for when it came.
        """
        permissions, consist = self._permissions, self._consist
        driven = [self._book.back(leg) or leg for leg in chain[::-1]] if outwards else chain
        price = sum(permissions.leg_price(leg, consist) for leg in driven)
        for before, after in pairwise(driven):
            price += permissions.stop_price(after.origin, consist)
            price += permissions.turn_price(after.origin, consist) if reverses(before, after) else 0
        last, is_due = driven[-1].destination, outwards or last_move
        return price + permissions.stop_price(last, consist, last_move=is_due)

    def cheapest(self, chains: Sequence[Chain], outwards: bool) -> list[Chain]:
        """Those to each yard that break the fewest preferences."""
        priced = defaultdict[int | None, list[tuple[float, Chain]]](list)
        for chain in chains:
            yard = self._book.yard_of.get(chain[-1].destination)
            if yard is not None:
                priced[yard].append((self.price(chain, outwards), chain))
        lowest = {yard: min(price for price, _ in row) for yard, row in priced.items()}
        return [c for yard, row in priced.items() for price, c in row if price == lowest[yard]]

    def may_call(self, track: int) -> bool:
        """Whether its last move may end on the track."""
        return track in self._last_stops

    def _drives(self, leg: Leg, outwards: bool) -> bool:
        driven = self._book.back(leg) if outwards else leg
        return driven is not None and self._permissions.may_drive(driven, self._consist)

    @cached_property
    def _closed(self) -> tuple[frozenset[tuple[int, ...]], ...]:
        """The book's legs that it may not drive, and those that it may not drive the other way."""
        legs = [leg for stop in self._book.finder.stops for leg in self._book.legs_from(stop)]
        return tuple(
            frozenset(leg.path for leg in legs if not self._drives(leg, outwards))
            for outwards in (False, True)
        )

    @cached_property
    def is_symmetric(self) -> bool:
        return not self._book.has_prices and self._closed[0] == self._closed[1]

    @cached_property
    def signature(self) -> tuple[frozenset[object], ...]:
        """Trains with the same one can take the same routes, which are then sought once."""
        stops = self._book.finder.stops
        if self._book.has_prices:
            return (frozenset([self]),)
        return self._stops.intersection(stops), self._turns.intersection(stops), *self._closed
