"""Assigns a yard track to each route that the model took only as far as a yard.

This is a first guess, for the search to begin from: nothing here moves a train inside a yard.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.operations import FORBIDDEN
from shuntdesk.engine.solvers.station.bookings import FOREVER, PartBookings, PartHold
from shuntdesk.engine.solvers.station.instance import RoutingInstance, RoutingSolution
from shuntdesk.engine.solvers.station.journeys import RoutedJourney, route_price, task_seconds


class YardTrackChoice:
    """Once the `budget` is spent, the remaining trains keep the model's own tracks."""

    def __init__(
        self, instance: RoutingInstance, solution: RoutingSolution, budget: TimeBudget
    ) -> None:
        matching = instance.matching
        assert matching
        self.budget = budget
        self.timetable, self.matching = instance.timetable, matching
        self.book, self.scenario = instance.timetable.book, instance.timetable.scenario
        self.trips = dict(solution.trips)
        self.track_of: dict[int, int] = {}  # by unit
        self.on = defaultdict[int, list[int]](list)
        self.next = defaultdict[int, list[RoutedJourney]](
            list
        )  # by unit, the trips that take it out
        for link in matching.links:
            if link.after and link.after in self.trips:
                for unit in link.units:
                    self.next[unit].append(self.trips[link.after])
        self.stops = {track for trip in self.trips.values() for track in trip.route.stops}
        self.tasks_at = defaultdict[int, set[str]](set)
        self.scarce = set[int]()
        for facility in self.book.yard.facilities:
            for track in facility.tracks:
                self.tasks_at[track].update(facility.tasks)
            if len(facility.tracks) <= 2 * facility.capacity:
                self.scarce.update(facility.tracks)
        locking = instance.bookings.locking
        self.bookings = PartBookings(locking, self.timetable.pinning.holds(locking))
        self.bookings.add(
            PartHold((t.track,), *t.held, True) for t in solution.turns if t.track is not None
        )
        for trip in self.trips.values():
            self.bookings.add(self._holds(trip))
        for trip in sorted(self.trips.values(), key=self._order):
            self._place(trip)

    def _order(self, trip: RoutedJourney) -> tuple[int, bool]:
        return (trip.leaves if trip.journey.outbound else trip.arrives), bool(trip.starts)

    def _holds(self, trip: RoutedJourney) -> Iterator[PartHold]:
        journey = trip.journey
        for leg, start in zip(trip.route.legs, trip.starts, strict=True):
            yield from self.bookings.locking.holds(leg, start, journey)
        for track, start, end in standing(trip):
            yield PartHold((track,), start, end, True, journey)

    def _place(self, trip: RoutedJourney) -> None:
        journey, units = trip.journey, self.matching.units_of(trip.journey)
        if journey.outbound:
            there = Counter(self.track_of[unit] for unit in units if unit in self.track_of)
            if not trip.starts:
                return
            ranked = sorted(
                self._alike(trip, True),
                key=lambda t: (-there[t.route.legs[0].origin], t.route.price),
            )
            trip = self._first_free(trip, ranked)
            for unit in units:
                if unit in self.track_of:
                    self.on[self.track_of.pop(unit)].remove(unit)
        if journey.inbound:
            if trip.starts:
                ranked = sorted(
                    self._alike(trip, False), key=lambda other: self._track_cost(other, units)
                )
                trip = self._first_free(trip, ranked)
            assert trip.starts or journey.begins
            track = (
                journey.begins.track
                if journey.begins and not trip.starts
                else trip.route.legs[-1].destination
            )
            self.on[track] += units
            self.track_of |= dict.fromkeys(units, track)

    def _alike(self, trip: RoutedJourney, outwards: bool) -> Iterator[RoutedJourney]:
        """To or from the yard's other tracks, at the same times as seen from the platform."""
        legs = trip.route.legs
        if legs[0 if outwards else -1] in trip.journey.pinned or self.budget.spent:
            return
        consist = self.book.operations.fleet.consist(self.matching.units_of(trip.journey))
        for route in self.timetable.to_other_tracks(trip.journey, trip.route, outwards):
            if (
                self.book.singled_out
                and route_price(trip.journey, route, self.book, consist) == FORBIDDEN
            ):
                continue
            first = trip.starts[0] + outwards * (legs[0].seconds - route.legs[0].seconds)
            yield RoutedJourney(trip.journey, route, (first, *trip.starts[1:]))

    def _first_free(self, trip: RoutedJourney, others: list[RoutedJourney]) -> RoutedJourney:
        chosen = next((other for other in others if other == trip or self._may(trip, other)), trip)
        if chosen != trip:
            parts = {part for leg in trip.route.legs for part in leg.path}
            self.bookings.release(trip.journey, parts)
            self.bookings.add(self._holds(chosen))
            self.trips[trip.journey] = chosen
        return chosen

    def _may(self, trip: RoutedJourney, other: RoutedJourney) -> bool:
        """A longer leg must be clear, and must not eat into what the model has promised."""
        journey, pinning = trip.journey, self.timetable.pinning
        units, yards = self.matching.units_of(journey), self.timetable.yards
        later, sooner = other.arrives - trip.arrives, trip.leaves - other.leaves
        if sooner and (other.leaves < self.scenario.start or frozenset(units) in pinning.times):
            return False
        if later > 0 and other.route.to_yard is not None and yards[other.route.to_yard].follow_up:
            return False
        for visit in (v for unit in units for v in pinning.yard_visits(unit)):
            if visit.start is not None and trip.arrives <= visit.start < other.arrives:
                return False
            if visit.end is not None and other.leaves < visit.end <= trip.leaves:
                return False
        for link in self.matching.links if later > 0 or sooner > 0 else ():
            if (
                journey in (link.before, link.after)
                and {link.before, link.after} <= self.trips.keys()
            ):
                before, after = (
                    other if j is journey else self.trips[j] for j in (link.before, link.after) if j
                )
                yard = before.route.to_yard
                least = yards[yard].minimum_time * link.turnaround if yard is not None else 0
                least = max(least, self.timetable.preparation(link.after))
                if after.leaves - before.arrives < link.work + least:
                    return False
        if other.arrives > max(trip.arrives, self.scenario.end):
            return False
        for track, start, end in standing(other):
            if not self.bookings.is_clear(track, start, end, journey):
                return False
        legs = zip(other.route.legs, other.starts, strict=True)
        consist = self.book.operations.fleet.consist(units)
        return all(self.bookings.is_free(leg, consist, start, journey) for leg, start in legs)

    def _leaves(self, unit: int, after: int) -> int:
        return min((t.leaves for t in self.next[unit] if t.leaves >= after), default=FOREVER)

    def _track_cost(self, trip: RoutedJourney, units: tuple[int, ...]) -> tuple[float, ...]:
        track, pinning = trip.route.legs[-1].destination, self.timetable.pinning
        there = self.on[track]
        operations = self.book.operations
        lengths = [operations.fleet.consist(train).length for train in (there, units) if train]
        tasks = {t.name for unit in units for t in self.scenario.unit[unit].tasks if not t.optional}
        ends = [t.journey.ends for unit in units for t in self.next[unit] if not t.starts]
        leaves = max(self._leaves(unit, trip.arrives) for unit in units)
        first_out = min((self._leaves(unit, trip.arrives) for unit in there), default=FOREVER + 1)
        serves = bool(tasks & self.tasks_at[track])
        return (
            not any(v.track == track for unit in units for v in pinning.yard_visits(unit)[:1]),
            not operations.room.fits(track, lengths),
            self._price(trip, units, leaves),
            track in self.stops,
            not serves if tasks else track in self.scarce,
            first_out < leaves,
            not any(call and call.track == track for call in ends),
            abs(first_out - leaves),
        )

    def _price(self, trip: RoutedJourney, units: tuple[int, ...], leaves: int) -> float:
        """What the book charges for the way there, and for staying until the train `leaves`."""
        operations, track = self.book.operations, trip.route.legs[-1].destination
        consist, permissions = operations.fleet.consist(units), operations.permissions
        beside = [operations.fleet.consist(self.on[track])] if self.on[track] else []
        served = max(task_seconds(self.scenario.unit[unit]) for unit in units)
        stay = min(leaves, self.scenario.end) - trip.arrives - served
        limits = permissions.stay_limits(track, consist)
        price = sum(limit.restriction.price for limit in limits if stay > limit.seconds)
        price += permissions.mixing_price(track, consist, beside)
        lengths = [each.length for each in (*beside, consist)]
        crowding = operations.room.price(track, lengths)
        return trip.route.price + price + (crowding if crowding < FORBIDDEN else 0)


def standing(trip: RoutedJourney) -> Iterator[tuple[int, int, int]]:
    """Where the train stands outside the yards, from its move in to its move out."""
    begins, ends, starts = trip.journey.begins, trip.journey.ends, trip.starts
    if starts and begins and not begins.shared:
        yield begins.track, begins.start, starts[0]
    yield from zip(trip.route.stops, starts, starts[1:], strict=False)
    if starts and ends and not ends.shared:
        yield ends.track, starts[-1], ends.end
