"""Picks the route for an edited trip: the one that looks like making the fewest conflicts."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

from shuntdesk.engine.operations import FORBIDDEN, Consist, Leg, operations_for
from shuntdesk.engine.repair.edits.draft import PlanDraft, Route, TripTiming
from shuntdesk.engine.repair.edits.traffic import OtherTraffic
from shuntdesk.engine.repair.edits.trips import EditRefused, ShuntingTrip
from shuntdesk.engine.repair.edits.turning import routes_either_way_round
from shuntdesk.engine.repair.rule_lookup import bars_route, may_stop_to_reverse
from shuntdesk.engine.timeline.history import History, TrackVisit
from shuntdesk.model.base import Side
from shuntdesk.text import DAY, message

CHOICES = 10
# In seconds of driving. Time mends a meeting of two moves, but not a train that stands in the way.
MEETING, CONFLICT, REVERSAL, MOVE = 2_000, 10_000, 120, 300


def mirrors(route: Route) -> bool:
    """Whether it leaves the units the other way round, seen from the A side."""
    return sum(leg.leave == leg.enter for leg in route) % 2 == 1


@dataclass(frozen=True, slots=True)
class TripOption:
    """A route and a time for a trip, with what they look like costing."""

    route: Route
    timing: TripTiming
    cost: int


class TripRouter:
    """Judges routes by where the other trains are now. `moving` are the units being edited."""

    def __init__(self, draft: PlanDraft, moving: Iterable[int]) -> None:
        self.draft, self.history = draft, draft.history
        self.itineraries, self.operations = draft.itineraries, draft.itineraries.operations
        moved = set(moving)
        self.standing: defaultdict[int, list[TrackVisit]] = defaultdict(list)
        for visit in self.history.visits:
            if moved.isdisjoint(visit.units):
                self.standing[visit.track].append(visit)
        self.runs = [run for run in self.itineraries.runs if moved.isdisjoint(run.units)]

    def options(
        self,
        units: tuple[int, ...],
        origin: int,
        destination: int,
        when: Callable[[Route], TripTiming],
    ) -> list[TripOption]:
        """To its own track a train may also go by no route at all."""
        finder, consist = self.operations.route_finder(), self.itineraries.consist(units)
        if not self.operations.rules.book:  # trains of the same types then share their routes
            consist = self.operations.fleet.of_types(consist.types)
        routes: tuple[Route, ...] = finder.routes(origin, destination, CHOICES, consist)
        if consist.coupled:
            turned = routes_either_way_round(self.operations, consist, origin, destination)
            routes = tuple(dict.fromkeys((*routes, *turned)))
        if origin == destination:
            routes = ((), *routes)
        routes = routes or self._faulty_routes(units, origin, destination)
        return self.priced(units, [(route, when(route)) for route in routes])

    def _faulty_routes(
        self, units: tuple[int, ...], origin: int, destination: int
    ) -> tuple[Route, ...]:
        """Where the train has no route, the checker shows what is wrong with another.

        That is refused if the book is to blame, unless the train was too long to move already.
        """
        operations, lookup, words = self.operations, self.itineraries.lookup, self.history.words
        consist, rule = self.itineraries.consist(units), None
        was_too_long = operations.permissions.size_price(consist) == FORBIDDEN and any(
            set(drive.units) == set(units) for drive in self.history.drives
        )
        if operations.rules.book and not was_too_long:
            finder = operations_for(operations.yard, operations.scenario).route_finder()
            for route in finder.routes(origin, destination, 1, consist):
                rule = lookup.first(partial(bars_route, route=route, consist=consist))
        routes = operations.route_finder().routes(origin, destination, CHOICES)
        if rule in operations.rules.book or not routes:
            ends = {"origin": words.part(origin), "destination": words.part(destination)}
            why = message("There is no route from {origin} to {destination}.", **ends)
            raise EditRefused(lookup.citing(why, rule), rule)
        return routes

    def priced(
        self, units: tuple[int, ...], wishes: list[tuple[Route, TripTiming]]
    ) -> list[TripOption]:
        """Each route with its cost, at the time wished for or as near as the rules allow."""
        reach = max(self.draft.seconds(units, route) for route, _ in wishes)
        times, consist = [timing.time for _, timing in wishes], self.itineraries.consist(units)
        first = min(times) - reach - (DAY if self.operations.rules.book else 0)
        traffic = OtherTraffic(self.operations, self.runs, consist, first, max(times) + reach)
        found = []
        for route, wish in wishes:
            timing, cost = self._clear_of_traffic(traffic, units, route, wish), 0
            stuck = bool(route) and not self.itineraries.may_wait(route[0].origin)
            for at, (leg, start, end) in enumerate(self._timed(units, route, timing), start=1):
                met = {
                    m.other: m.is_closure or (m.by_rule and (stuck or timing.at_end))
                    for m in traffic.meetings(leg, start, end)
                }
                cost += sum(CONFLICT if lasting else MEETING for lasting in met.values())
                conflicts = self._leg_conflicts(units, leg, start, end, turns=at < len(route))
                cost += end - start + REVERSAL + CONFLICT * conflicts
            found.append(TripOption(route, timing, cost + self._preferences(consist, route)))
        return found

    def _preferences(self, consist: Consist, route: Route) -> int:
        """What the unmet ones cost: about a move's driving for each, but less than any conflict."""
        permissions = self.operations.permissions
        prices = [permissions.leg_price(leg, consist) for leg in route]
        for track in (leg.destination for leg in route[:-1]):
            prices += permissions.stop_price(track, consist), permissions.turn_price(track, consist)
        moves = sum(price for price in prices if price < FORBIDDEN)
        return int(MEETING * moves / (moves + MEETING / MOVE))

    def _timed(
        self, units: tuple[int, ...], route: Route, timing: TripTiming
    ) -> Iterator[tuple[Leg, int, int]]:
        start = timing.time - (self.draft.seconds(units, route) if timing.at_end else 0)
        for leg in route:
            end = start + self.draft.driving_time(units, leg)
            yield leg, start, end
            start = end + self.itineraries.consist(units).reversal_time

    def _clear_of_traffic(
        self, traffic: OtherTraffic, units: tuple[int, ...], route: Route, wish: TripTiming
    ) -> TripTiming:
        """Up to a headway later, or earlier if its end is set, where the train may wait so long.

        For a rule it also comes much earlier. Scheduling knows how much later it could go.
        """
        if not route:
            return wish
        track = route[-1].destination if wish.at_end else route[0].origin
        legs = list(self._timed(units, route, wish))
        longest = self.itineraries.permissions.longest_wait(track, self.itineraries.consist(units))
        room = DAY if longest is None else longest
        if room and wish.at_end and traffic.is_against_a_rule(legs):
            time = wish.time - traffic.shift(legs, room, earlier=True)
            if self.operations.reservations.may_stand(track, time, wish.time):
                return TripTiming(time, at_end=True)
        shift = traffic.shift(legs, min(room, traffic.longest_gap), earlier=wish.at_end)
        return TripTiming(wish.time + (-shift if wish.at_end else shift), wish.at_end)

    def trip_options(
        self, trip: ShuntingTrip, origin: int, destination: int, keep_end: bool
    ) -> list[TripOption]:
        """With what it costs to get out of the trip's old origin, and of its old destination."""
        options = self.options(
            trip.units, origin, destination, lambda route: self.draft.timing(trip, route, keep_end)
        )
        found = []
        for option in options:
            route, conflicts = option.route, 0
            if route and origin == trip.origin.track:
                conflicts += self.cannot_leave(trip.origin, route[0].leave, trip.start)
            if destination == trip.to.track and (route or origin == trip.origin.track):
                enter = route[-1].enter if route else trip.origin.entered_by
                conflicts += self.cannot_turn(trip.units, destination, enter, trip.to.left_by)
            if route and destination == trip.to.track and route[-1].enter != trip.to.entered_by:
                # Those who come and go there count on it standing at the end where it stood.
                conflicts += bool(self.standing_on(destination, trip.to.start, trip.to.end))
                conflicts += len(self.itineraries.linked(trip.to)) > 1
            found.append(TripOption(route, option.timing, option.cost + CONFLICT * conflicts))
        return found

    def standing_on(self, track: int, start: int, end: int) -> list[TrackVisit]:
        return [v for v in self.standing.get(track, ()) if v.start <= end and start < v.end]

    def cannot_turn(
        self, units: tuple[int, ...], track: int, enter: Side | None, leave: Side | None
    ) -> bool:
        """Whether these sides ask for a reversal that the train may not make there."""
        if enter is None or enter != leave or self.itineraries.turns_by_standing(track, units):
            return False
        return not self.itineraries.permissions.may_turn(track, self.itineraries.consist(units))

    def may_make_turns(self, origin: TrackVisit, legs: Route, goal: TrackVisit | None) -> bool:
        """Whether it may make each reversal from its stay over these legs, and on from `goal`."""
        tracks = [origin.track, *(leg.destination for leg in legs)]
        entries = [origin.entered_by, *(leg.enter for leg in legs)]
        exits = [*(leg.leave for leg in legs), goal.left_by if goal else None]
        stops = zip(tracks, entries, exits, strict=True)
        return not any(self.cannot_turn(origin.units, *stop) for stop in stops)

    def cannot_leave(self, visit: TrackVisit, side: Side, time: int) -> bool:
        """Whether it cannot leave its own track by that end."""
        if self.cannot_turn(visit.units, visit.track, visit.entered_by, side):
            return True
        others = self.standing_on(visit.track, time, time)
        return any((other.rank < visit.rank) == (side == "A") for other in others)

    def blockings(self, track: int, start: int, end: int, enter: Side, leave: Side | None) -> int:
        """How often a new stay would block others on its track, or be blocked by them."""
        count = 0
        for other in self.standing_on(track, start, end):
            later = other.start > start and other.entered_by is not None
            # The end of the track that the other one is nearer to than the new train.
            nearer_a = other.entered_by == "A" if later else enter == "B"
            if other.end < end:
                count += other.left_by == ("B" if nearer_a else "A")
            else:
                count += leave == ("A" if nearer_a else "B")
        return count

    def _leg_conflicts(
        self, units: tuple[int, ...], leg: Leg, start: int, end: int, turns: bool
    ) -> int:
        """With the rules and with standing trains. If it `turns`, a reversal follows the leg."""
        consist, permissions = self.itineraries.consist(units), self.itineraries.permissions
        conflicts = sum(
            bool(self.standing_on(track, start, start)) for track in set(leg.path[1:-1])
        )
        conflicts += not permissions.may_drive(leg, consist)
        if turns:
            track, gone = leg.destination, end + consist.reversal_time
            there = [
                self.itineraries.consist(v.units) for v in self.standing_on(track, start, gone)
            ]
            lengths = [consist.length, *(other.length for other in there)]
            conflicts += not self.operations.room.fits(track, lengths)
            conflicts += permissions.mixing_price(track, consist, there) == FORBIDDEN
            conflicts += not may_stop_to_reverse(permissions, track, consist)
        return conflicts


def order_matters(history: History, visit: TrackVisit) -> bool:
    """Whether the train may not go on from this stay in the mirrored order."""
    types = [history.scenario.unit[unit].type for unit in visit.units]
    if len(types) < 2:
        return False
    units = set(visit.units)
    regrouped = any(
        other.children and other.end >= visit.start and not units.isdisjoint(other.units)
        for other in history.visits
    )
    named = any(slot.unit in units for train in history.scenario.outgoing for slot in train.slots)
    return types != types[::-1] or regrouped or named


def cheapest(options: list[TripOption], mirrored: bool | None = None) -> TripOption:
    """With `mirrored`, a route that leaves the units the other way round counts as a conflict."""
    costed = (
        TripOption(
            o.route, o.timing, o.cost + CONFLICT * (mirrored not in (None, mirrors(o.route)))
        )
        for o in options
    )
    return min(costed, key=lambda option: option.cost)
