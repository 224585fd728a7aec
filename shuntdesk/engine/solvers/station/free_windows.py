"""A train's routes and free windows, with the rest of a plan left as it is. No solver is needed."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.solvers.station.areas import areas_of
from shuntdesk.engine.solvers.station.bookings import Locking, PartBookings, PartHold, Span, merged
from shuntdesk.engine.solvers.station.journeys import Journey, options
from shuntdesk.engine.solvers.station.routes import (
    LONGEST_WIDE_JOURNEY,
    JourneyRoute,
    StationRoutes,
)
from shuntdesk.engine.solvers.station.timetable import JourneyTable
from shuntdesk.model.pins import MatchingPin, PlainPin, RoutePin
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Arrival, Departure
from shuntdesk.model.timeline import Verdict
from shuntdesk.text import message, render


@dataclass(frozen=True)
class RouteAlternative:
    """A route that a train could take between its platform and a yard."""

    train: Arrival | Departure
    units: tuple[int, ...]
    yard: str
    paths: tuple[tuple[int, ...], ...]
    seconds: int  # of driving
    windows: tuple[Span, ...]  # when the move off, or onto, the platform may begin
    in_use: bool

    @property
    def pins(self) -> tuple[PlainPin, ...]:
        """A departure's route is pinned for the units that it has now, so they are pinned to it."""
        leaves = isinstance(self.train, Departure)
        note = render(
            message("Route of departure {train}", train=self.train.label)
            if leaves
            else message("Route of arrival {train}", train=self.train.label)
        )
        pins: list[PlainPin] = [RoutePin(units=self.units, path=p, note=note) for p in self.paths]
        if leaves:
            pins += [MatchingPin(unit=u, train=self.train.id, note=note) for u in self.units]
        return tuple(pins)


def ranked(found: Sequence[RouteAlternative]) -> list[RouteAlternative]:
    """Trains stay in their order; for each, the route in use and the free ones come first."""
    trains = list(dict.fromkeys(way.train for way in found))
    return sorted(found, key=lambda w: (trains.index(w.train), not w.in_use, not w.windows))


class FreeWindows:
    """The routes and free windows of each train, cached for one problem."""

    def __init__(self, problem: Problem) -> None:
        self.scenario = problem.scenario
        areas = areas_of(problem.yard, problem.scenario, problem.rules.station)
        self.book = StationRoutes(problem, areas)
        self.timetable = JourneyTable(problem, self.book, (), TimeBudget())
        self.locking = Locking(self.book.operations)

    def alternatives(self, units: Collection[int], verdict: Verdict) -> Iterator[RouteAlternative]:
        """For the arrivals and the departures that any of these units are in, one at a time."""
        for arrival in self.scenario.arrivals:
            own = tuple(unit.id for unit in arrival.units)
            if not set(own).isdisjoint(units) and arrival.track in self.book.yard.part:
                yield from self._of(self.timetable.arrival(arrival), arrival, own, verdict)
        matched = verdict.units_by_train()
        for departure in self.scenario.departures:
            own = matched.get(departure.id, ())
            if not set(own).isdisjoint(units) and departure.track in self.book.yard.part:
                yield from self._of(self.timetable.departure(departure), departure, own, verdict)

    def _of(
        self, journey: Journey, train: Arrival | Departure, units: tuple[int, ...], verdict: Verdict
    ) -> Iterator[RouteAlternative]:
        bookings = PartBookings(self.locking, self._holds(journey.time, units, verdict))
        driven = {run.path for run in verdict.runs if set(run.units) == set(units)}
        operations, load = self.book.operations, Counter[int]()
        for stay in verdict.stays:
            if stay.start <= journey.time < stay.end and set(stay.units).isdisjoint(units):
                load[stay.track] += operations.fleet.consist(stay.units).length
        there = {stay.track for stay in verdict.stays if not set(stay.units).isdisjoint(units)}

        def merit(route: JourneyRoute) -> tuple[bool, bool, int]:
            leg = route.legs[-1 if journey.inbound else 0]
            track = leg.destination if journey.inbound else leg.origin
            room = operations.room.usable(track) - load[track]
            return leg.path in driven, track in there, room

        ways = (route for route in journey.routes if route.legs)
        ends = (self.timetable.to_other_tracks(journey, r, not journey.inbound) for r in ways)
        for route in dict.fromkeys(max(routes, key=merit) for routes in ends if routes):
            free = options(journey, self.book, bookings, self.scenario, routes=[route], units=units)
            at_platform = 0 if journey.inbound else -1
            yard = route.to_yard if journey.inbound else route.from_yard
            yield RouteAlternative(
                train=train,
                units=units,
                yard="" if yard is None else self.book.areas.yards[yard].name,
                paths=tuple(leg.path for leg in route.legs),
                seconds=sum(leg.seconds for leg in route.legs),
                windows=tuple(merged(span for way in free for span in way.windows[at_platform])),
                in_use=all(leg.path in driven for leg in route.legs),
            )

    def _holds(self, time: int, units: tuple[int, ...], verdict: Verdict) -> Iterator[PartHold]:
        """The other shunt trains, as far as they come near that time."""
        own, reach = set(units), LONGEST_WIDE_JOURNEY + 3600

        def near(start: int, end: int) -> bool:
            return start <= time + reach and time - reach <= end

        for run in verdict.runs:
            is_other = near(run.start, run.end) and own.isdisjoint(run.units)
            if is_other and (leg := self.book.operations.driving.leg(run.path)):
                yield from self.locking.holds(replace(leg, seconds=run.end - run.start), run.start)
        for stay in verdict.stays:
            outside = stay.track not in self.book.yard_of
            if outside and near(stay.start, stay.end) and own.isdisjoint(stay.units):
                yield PartHold((stay.track,), stay.start, stay.end, standing=True)
        if not verdict.stays:  # with no plan yet, the timetable still says who is at a platform
            for train in self.scenario.arrivals:
                if own.isdisjoint(unit.id for unit in train.units):
                    yield PartHold((train.track,), train.time, train.ready, standing=True)
            for due in self.scenario.departures:
                yield PartHold((due.track,), due.ready or due.time, due.time, standing=True)
