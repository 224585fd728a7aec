"""Picks the route for an edited trip: the one that looks like making the fewest conflicts."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from shuntdesk.engine.edits.draft import PlanDraft, Route, TripTiming
from shuntdesk.engine.edits.trips import EditRefused, ShuntingTrip
from shuntdesk.engine.routes import Leg, Network
from shuntdesk.engine.rules.history import History, Visit
from shuntdesk.model.base import Side, millimetres
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard

CHOICES = 10
# In seconds of driving. Time mends a meeting of two moves, but not a train that stands in the way.
MEETING, CONFLICT, REVERSAL = 2_000, 10_000, 120


class Atlas:
    """A yard's network, with the routes that have been asked for so far."""

    def __init__(self, yard: Yard, timetabled: frozenset[int]) -> None:
        self.timetabled, self.network = timetabled, Network(yard, timetabled)
        self._routes: dict[tuple[int, int], tuple[Route, ...]] = {}

    def routes(self, origin: int, destination: int) -> tuple[Route, ...]:
        if origin == destination:
            return ((),)
        if (origin, destination) not in self._routes:
            known = origin in self.network.yard.part
            found = self.network.routes(origin, destination, CHOICES) if known else ()
            self._routes[origin, destination] = found
        return self._routes[origin, destination]


_latest = Atlas(Yard(), frozenset())


def atlas_of(yard: Yard, scenario: Scenario) -> Atlas:
    """The last one is kept: finding a yard's legs takes longer than a drag may."""
    global _latest
    atlas = _latest
    timetabled = frozenset(
        [t.track for t in scenario.incoming] + [t.track for t in scenario.outgoing]
    )
    if atlas.network.yard is not yard or atlas.timetabled != timetabled:
        atlas = _latest = Atlas(yard, timetabled)
    return atlas


def mirrors(route: Route) -> bool:
    return sum(leg.leave == leg.enter for leg in route) % 2 == 1


@dataclass(frozen=True, slots=True)
class RouteOption:
    route: Route
    timing: TripTiming
    cost: int


class TripRouter:
    """Judges routes by where the other trains are now. `moving` are the units being edited."""

    def __init__(self, draft: PlanDraft, moving: Iterable[int]) -> None:
        self.draft, self.history = draft, draft.history
        self.atlas = atlas_of(self.history.yard, self.history.scenario)
        moved = set(moving)
        self.standing: defaultdict[int, list[Visit]] = defaultdict(list)
        for visit in self.history.visits:
            if moved.isdisjoint(visit.units):
                self.standing[visit.track].append(visit)
        self.traffic = [
            (drive.step.action.start, drive.to.start, drive.course.locks, MEETING)
            for drive in self.history.drives
            if moved.isdisjoint(drive.units)
        ]
        scenario = self.history.scenario
        self.traffic += [
            (t.start, t.end, frozenset(t.parts), MEETING) for t in scenario.through_trains
        ]
        self.traffic += [(c.start, c.end, frozenset([c.part]), CONFLICT) for c in scenario.closures]

    def options(
        self,
        units: tuple[int, ...],
        origin: int,
        destination: int,
        when: Callable[[Route], TripTiming],
    ) -> list[RouteOption]:
        routes = self.atlas.routes(origin, destination)
        if not routes:
            part = self.history.words.part
            raise EditRefused(f"there is no route from {part(origin)} to {part(destination)}.")
        timings = [when(route) for route in routes]
        longest = max(self.draft.seconds(units, route) for route in routes)
        first = min(timing.time for timing in timings) - longest
        last = max(timing.time for timing in timings) + longest
        traffic = [hold for hold in self.traffic if hold[0] < last and first < hold[1]]
        found = []
        for route, timing in zip(routes, timings, strict=True):
            time = timing.time - (self.draft.seconds(units, route) if timing.at_end else 0)
            cost = 0
            for leg in route:
                cost += self._leg_cost(units, leg, time, turns=leg is not route[-1])
                for start, end, parts, weight in traffic:
                    if (
                        start < time + leg.seconds
                        and time < end
                        and not parts.isdisjoint(leg.path[1:])
                    ):
                        cost += weight
                time += leg.seconds + self.history.fleet.reversal_time(units)
            found.append(RouteOption(route, timing, cost))
        return found

    def trip_options(
        self, trip: ShuntingTrip, origin: int, destination: int, keep_end: bool
    ) -> list[RouteOption]:
        """With what it costs to get out of the trip's old origin, and of its old destination."""
        options = self.options(
            trip.units, origin, destination, lambda route: self.draft.timing(trip, route, keep_end)
        )
        found = []
        for option in options:
            route, conflicts = option.route, 0
            if route and origin == trip.origin.track:
                conflicts += self.stuck(trip.origin, route[0].leave, trip.start)
            if route and destination == trip.to.track and route[-1].enter != trip.to.entered_by:
                # Those who come and go there count on it standing at the end where it stood.
                conflicts += bool(self.present(destination, trip.to.start, trip.to.end))
                conflicts += len(self.draft.itineraries.linked(trip.to)) > 1
            found.append(RouteOption(route, option.timing, option.cost + CONFLICT * conflicts))
        return found

    def present(self, track: int, start: int, end: int) -> list[Visit]:
        return [v for v in self.standing.get(track, ()) if v.start <= end and start < v.end]

    def stuck(self, visit: Visit, side: Side, time: int) -> bool:
        """It cannot leave its own track by that end."""
        if side == visit.entered_by and visit.track not in self.history.layout.turning:
            return True
        others = self.present(visit.track, time, time)
        return any((other.rank < visit.rank) == (side == "A") for other in others)

    def in_the_way(self, track: int, start: int, end: int, enter: Side, leave: Side | None) -> int:
        """How often a new stay would block others on its track, or be blocked by them."""
        count = 0
        for other in self.present(track, start, end):
            later = other.start > start and other.entered_by is not None
            # The end of the track that the other one is nearer to than the new train.
            nearer_a = other.entered_by == "A" if later else enter == "B"
            if other.end < end:
                count += other.left_by == ("B" if nearer_a else "A")
            else:
                count += leave == ("A" if nearer_a else "B")
        return count

    def _leg_cost(self, units: tuple[int, ...], leg: Leg, time: int, turns: bool) -> int:
        history, fleet, end = self.history, self.history.fleet, time + leg.seconds
        conflicts = sum(
            bool(self.present(track, time, time))
            for track in leg.path[1:-1]
            if track in self.standing
        )
        conflicts += not leg.electrified and fleet.electric(units)
        if turns:
            there = self.present(leg.destination, time, end + fleet.reversal_time(units))
            length = fleet.length(units) + sum(fleet.length(other.units) for other in there)
            conflicts += length > millimetres(history.yard.part[leg.destination].length)
        return leg.seconds + REVERSAL + CONFLICT * conflicts


def order_matters(history: History, visit: Visit) -> bool:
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


def cheapest(options: list[RouteOption], mirrored: bool | None = None) -> RouteOption:
    """With `mirrored`, a route that leaves the units the other way round counts as a conflict."""
    costed = (
        RouteOption(
            o.route, o.timing, o.cost + CONFLICT * (mirrored not in (None, mirrors(o.route)))
        )
        for o in options
    )
    return min(costed, key=lambda option: option.cost)
