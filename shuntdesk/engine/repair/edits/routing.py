"""Picks the route for an edited trip: the one that looks like making the fewest conflicts."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from shuntdesk.engine.operations import Leg
from shuntdesk.engine.repair.edits.draft import PlanDraft, Route, TripTiming
from shuntdesk.engine.repair.edits.traffic import OtherTraffic, TrafficMeeting
from shuntdesk.engine.repair.edits.trips import EditRefused, ShuntingTrip
from shuntdesk.engine.repair.edits.turning import routes_either_way_round
from shuntdesk.engine.timeline.history import History, TrackVisit
from shuntdesk.model.base import Side
from shuntdesk.text import message

CHOICES = 10
# In seconds of driving. Time mends a meeting of two moves, but not a train that stands in the way.
MEETING, CONFLICT, REVERSAL = 2_000, 10_000, 120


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
        self.drives = [drive for drive in self.history.drives if moved.isdisjoint(drive.units)]

    def options(
        self,
        units: tuple[int, ...],
        origin: int,
        destination: int,
        when: Callable[[Route], TripTiming],
    ) -> list[TripOption]:
        """To its own track a train may also go by no route at all."""
        finder = self.operations.route_finder()
        consist = self.operations.fleet.of_types(self.itineraries.consist(units).types)
        routes: tuple[Route, ...] = finder.routes(origin, destination, CHOICES, consist)
        if consist.coupled:
            turned = routes_either_way_round(self.operations, consist, origin, destination)
            routes = tuple(dict.fromkeys((*routes, *turned)))
        if origin == destination:
            routes = ((), *routes)
        # With no route that the rules allow, the checker shows what is wrong with another.
        routes = routes or finder.routes(origin, destination, CHOICES)
        if not routes:
            part = self.history.words.part
            ends = {"origin": part(origin), "destination": part(destination)}
            raise EditRefused(message("There is no route from {origin} to {destination}.", **ends))
        return self.priced(units, [(route, when(route)) for route in routes])

    def priced(
        self, units: tuple[int, ...], wishes: list[tuple[Route, TripTiming]]
    ) -> list[TripOption]:
        """Each route with its cost, at the time wished for or as near as the headway allows."""
        reach = max(self.draft.seconds(units, route) for route, _ in wishes)
        times = [timing.time for _, timing in wishes]
        traffic = OtherTraffic(self.operations, self.drives, min(times) - reach, max(times) + reach)
        found = []
        for route, wish in wishes:
            timing, cost = self._keeping_headway(traffic, units, route, wish), 0
            for at, (leg, start, end) in enumerate(self._timed(units, route, timing), start=1):
                met = {m.other: m.is_closure for m in traffic.meetings(leg, start, end)}
                cost += sum(CONFLICT if is_closure else MEETING for is_closure in met.values())
                conflicts = self._leg_conflicts(units, leg, start, end, turns=at < len(route))
                cost += end - start + REVERSAL + CONFLICT * conflicts
            found.append(TripOption(route, timing, cost))
        return found

    def _timed(
        self, units: tuple[int, ...], route: Route, timing: TripTiming
    ) -> Iterator[tuple[Leg, int, int]]:
        start = timing.time - (self.draft.seconds(units, route) if timing.at_end else 0)
        for leg in route:
            end = start + self.draft.driving_time(units, leg)
            yield leg, start, end
            start = end + self.itineraries.consist(units).reversal_time

    def _keeping_headway(
        self, traffic: OtherTraffic, units: tuple[int, ...], route: Route, wish: TripTiming
    ) -> TripTiming:
        """Up to a headway later, or earlier if its end is set, where the train may wait so long."""

        def meetings(timing: TripTiming) -> list[TrafficMeeting]:
            legs = self._timed(units, route, timing)
            return [m for leg, start, end in legs for m in traffic.meetings(leg, start, end)]

        if not route or not self.itineraries.may_wait(
            route[-1].destination if wish.at_end else route[0].origin
        ):
            return wish
        timing = wish
        while met := meetings(timing):
            shift = -max(m.earlier for m in met) if wish.at_end else max(m.later for m in met)
            timing = TripTiming(timing.time + shift, wish.at_end)
            if abs(timing.time - wish.time) > traffic.longest_gap:
                return wish
        return timing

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
        if enter is None or enter != leave:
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
            there = (
                self.itineraries.consist(v.units) for v in self.standing_on(track, start, gone)
            )
            lengths = [consist.length, *(other.length for other in there)]
            conflicts += not self.operations.room.fits(track, lengths)
            conflicts += not permissions.may_stop(track, consist)
            conflicts += not permissions.may_turn(track, consist)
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
