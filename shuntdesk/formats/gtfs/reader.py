"""The rail trips of a GTFS feed on the chosen dates, with a summary of what was read."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from shuntdesk.formats.gtfs.feed import Feed, FeedDefects, FeedIds, FeedRecord
from shuntdesk.formats.gtfs.journeys import TripPattern, duplicates, read_patterns, runnings
from shuntdesk.formats.gtfs.links import legs_of
from shuntdesk.formats.gtfs.network import ASSUMED, network_of
from shuntdesk.formats.gtfs.platforming import fit_platforms
from shuntdesk.formats.gtfs.routes import (
    FeedRoute,
    chosen_routes,
    fleet_names,
    is_replacement,
    read_routes,
)
from shuntdesk.formats.gtfs.service_calendar import ServiceCalendar
from shuntdesk.formats.tables.network.columns import first_error
from shuntdesk.formats.tables.network.reader import MOST_ROWS
from shuntdesk.model.circulation import Circulation, UnitRules
from shuntdesk.model.errors import InputError
from shuntdesk.model.network import MOST_DATES, Network
from shuntdesk.text import joined, message, plural

WEEKS_TRIED = 4  # for the busiest day
LAST_DATE = dt.date.max - dt.timedelta(3 * MOST_DATES)


@dataclass(frozen=True)
class TimetableChoice:
    """Which of a source's trips to plan. Without agencies and routes: all its trains."""

    date: dt.date | None = None
    days: int = 1
    agencies: tuple[str, ...] = ()
    routes: tuple[str, ...] = ()
    next_day: bool = False  # whether to read the date after these too, for a hand-over


class FeedReader:
    """Reads the routes, trips and calendar at once, so that a planner can choose among them."""

    def __init__(self, source: Path) -> None:
        self._feed, self._defects = Feed(source), FeedDefects()
        routes = read_routes(self._feed, self._defects)
        self._trips: dict[str, tuple[FeedRecord, FeedRoute]] = {}
        self._ids = FeedIds(self._read_trips(routes))
        used = {route for _, route in self._trips.values()}
        self.routes = [route for route in routes.values() if route and route in used]

    def _read_trips(self, routes: Mapping[str, FeedRoute | None]) -> dict[str, FeedRecord]:
        route_ids = FeedIds(routes)
        seen: dict[str, FeedRecord] = {}
        for trip in self._feed.records("trips.txt", "route_id", "service_id", "trip_id"):
            id, route_id = trip.id("trip_id"), route_ids[trip.id("route_id")]
            first, route = seen.setdefault(id, trip), routes.get(route_id or "")
            if route_id and not route:
                continue
            try:
                if not route:
                    cause = message("routes.txt has no route {route_id}", route_id=trip["route_id"])
                    raise trip.error("route_id", cause)
                if route.mode and len(trip.cells) > len(trip.columns):
                    trip.check_cells()
                if not id:
                    raise trip.error("trip_id", message("this cell must not be empty"))
            except InputError as error:
                self._defects.note(error, message("The trip {trip} is left out.", trip=id))
                continue
            if first is trip:
                self._trips[id] = trip, route
            elif route.mode:
                repeat = trip.error("trip_id", message("{row} is listed twice", row=id))
                self._defects.note(repeat, message("The first is used."))
        return seen

    def span(self) -> tuple[dt.date, dt.date, dt.date]:
        """The first and the last date of its trains, and the one to read if none is given."""
        trains = self._trains(TimetableChoice())
        calendar = self._calendar(trains)
        return calendar.dates[0], calendar.dates[-1], _busiest(calendar, trains)

    def read(self, choice: TimetableChoice, rules: UnitRules) -> tuple[Circulation, list[str]]:
        trains = self._trains(choice)
        calendar, notices = self._calendar(trains), []
        if (first := choice.date) is None:
            first = _busiest(calendar, trains)
            notices.append(
                message(
                    "No date was given: this is {date}, the busiest of the first four weeks.",
                    date=first,
                )
            )
        count = (choice.days + choice.next_day) * (first <= LAST_DATE)
        services = [calendar.services(first + dt.timedelta(n)) for n in range(count)]
        days = [[id for service in sorted(day) for id in trains[service]] for day in services]
        if not any(days[: choice.days]):
            span = message("{first} to {last}", first=calendar.dates[0], last=calendar.dates[-1])
            raise self._refusal(
                message(
                    "no rail trip runs on {date}. The feed covers {span}", date=first, span=span
                )
            )
        wanted = {id: self._trips[id][0] for day in days for id in day}
        patterns = read_patterns(self._feed, wanted, self._ids, self._defects)
        routes = {self._trips[id][1] for ids in trains.values() for id in ids}
        families = fleet_names(routes)
        network = self._network(days[: choice.days], patterns, families, first)
        if not network.trips:
            raise self._refusal(message("none of the trips on {date} can be used", date=first))
        work = Circulation(network=network, rules=rules, first_date=first, days=choice.days)
        work, assumed = fit_platforms(work, afresh=True)
        if choice.next_day:
            network = self._network(days[-1:], patterns, families, first)
            following = Circulation(network=network, rules=rules.replace(balance=False))
            work = work.replace(next_day=fit_platforms(following, afresh=True)[0].network)
        left_out = self._left_out(trains, routes)
        summary = [_summary(work), *notices, ASSUMED, *assumed, *left_out]
        return work, [*summary, *self._defects.notices()]

    def _refusal(self, cause: str) -> InputError:
        """With the first defect, which may be why."""
        return InputError(
            str(self._feed.source), "", joined([cause, *self._defects.notices()[:1]], ". ")
        )

    def _trains(self, choice: TimetableChoice) -> dict[str, list[str]]:
        """The ids of the chosen trips, by their service."""
        routes = set(chosen_routes(self.routes, choice.agencies, choice.routes))
        trains = defaultdict(list)
        for id, (trip, route) in self._trips.items():
            if route in routes and (route.replacement or not is_replacement(trip)):
                trains[trip.id("service_id")].append(id)
        return dict(trains)

    def _calendar(self, trains: Mapping[str, list[str]]) -> ServiceCalendar:
        calendar = ServiceCalendar(self._feed, trains)
        for service in sorted(trains.keys() - calendar.listed):
            cause = message("no calendar has the service {service}", service=service)
            error = self._trips[trains[service][0]][0].error("service_id", cause)
            remedy = plural(
                "Its {n} trip is left out.", "Its {n} trips are left out.", len(trains[service])
            )
            self._defects.note(error, remedy)
        if not calendar.dates:
            raise self._refusal(message("this feed has no rail trips on any date"))
        return calendar

    def _network(
        self,
        days: Sequence[list[str]],
        patterns: Mapping[str, TripPattern],
        families: Mapping[str, str],
        first: dt.date,
    ) -> Network:
        usable = [{id: patterns[id] for id in day if id in patterns} for day in days]
        each = (pattern for day in usable for pattern in day.values())
        if sum(sum(map(len, pattern.starts)) or 1 for pattern in each) > MOST_ROWS["trips"]:
            cause = message(
                "over {most:number} trips run then: choose fewer days, agencies or routes",
                most=MOST_ROWS["trips"],
            )
            raise InputError(str(self._feed.source), "", cause)
        journeys = [
            journey
            for day, running in enumerate(usable)
            for id, number in _numbers(running).items()
            for journey in runnings(running[id], number, families[self._trips[id][1].id], day)
        ]
        journeys.sort(key=lambda journey: (journey.day, journey.pattern.record.line))
        same = duplicates(journeys, self._defects)
        legs = legs_of(self._feed, journeys, same, self._ids, self._defects)
        try:
            return network_of(legs, first if len(days) > 1 else None)
        except ValidationError as error:
            raise InputError(str(self._feed.source), "", str(first_error(error))) from None

    def _left_out(self, trains: Mapping[str, list[str]], routes: set[FeedRoute]) -> Iterator[str]:
        """Counted over the whole feed, as trips.txt lists them."""
        read = {id for ids in trains.values() for id in ids}
        others = [(trip, route) for id, (trip, route) in self._trips.items() if id not in read]
        if count := sum(not route.mode for _, route in others):
            yield message("Trips that are not on rail routes are left out: {others}.", others=count)
        on_rails = [(trip, route) for trip, route in others if route.mode]
        if buses := [trip for trip, route in on_rails if route.replacement or route in routes]:
            yield message(
                "Replacement buses on rail routes get no unit: {n:number}, the first in trips.txt, "
                "line {line}.",
                n=len(buses),
                line=buses[0].line,
            )
        names = {
            route.name: None for _, route in on_rails if not (route.replacement or route in routes)
        }
        if names:
            yield message("These routes were not chosen: {routes}.", routes=joined(names, ", "))


def _busiest(calendar: ServiceCalendar, trains: Mapping[str, list[str]]) -> dt.date:
    """Of the first weeks in which trains run in earnest: a stray early service does not count."""

    def trips(date: dt.date) -> int:
        return sum(len(trains[service]) for service in calendar.services(date))

    def busiest_from(start: dt.date, days: int) -> dt.date:
        return max((min(start, LAST_DATE) + dt.timedelta(n) for n in range(days)), key=trips)

    starts = calendar.dates[:: len(calendar.dates) // 60 + 1]
    peaks = [trips(busiest_from(start, 7)) for start in starts]
    first = next(start for start, n in zip(starts, peaks, strict=True) if 2 * n > max(peaks) - 1)
    return busiest_from(first, 7 * WEEKS_TRIED)


def _numbers(running: Mapping[str, TripPattern]) -> dict[str, str]:
    """A trip goes by its short name, unless that is another's name or id on that day."""
    short = {id: pattern.record["trip_short_name"] for id, pattern in running.items()}
    counts = Counter(short.values())
    plain = {id: pattern.record["trip_id"] for id, pattern in running.items()}
    alike = Counter(plain.values())
    plain |= {id: id for id, name in plain.items() if alike[name] > 1}
    return {
        id: name if name and counts[name] == 1 and not alike[name] else plain[id]
        for id, name in short.items()
    }


def _summary(work: Circulation) -> str:
    network = work.network
    fleets = Counter(trip.family for trip in network.trips)
    return message(
        "Read from {date:date} for {days}: trips {trips:number}, stations where they begin or end "
        "{stations:number}, connections to keep {connections:number}. Trips by fleet: {fleets}.",
        date=work.first_date,
        days=plural("{n} day", "{n} days", work.days),
        trips=len(network.trips),
        stations=len(network.stations),
        connections=len(work.required),
        fleets=joined((f"{name} ({n})" for name, n in sorted(fleets.items())), ", "),
    )
