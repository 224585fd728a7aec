"""One day's rail trips from a GTFS feed, with defaults for all that a feed does not say."""

import datetime as dt
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from pydantic import ValidationError

from shuntdesk.formats.gtfs.feed import Feed, FeedRecord, ServiceCalendar
from shuntdesk.formats.gtfs.platforming import TerminalCall, platforms_for
from shuntdesk.formats.tables.network.columns import first_error
from shuntdesk.formats.tables.network.reader import MOST_ROWS
from shuntdesk.model.base import Side
from shuntdesk.model.errors import InputError
from shuntdesk.model.network import Network, Platform, Stock, Terminal, Trip
from shuntdesk.text import joined, message

RAIL = {1, 2, *range(100, 118), *range(400, 405)}  # with metros and the extended route types
SEATS, UNIT_LENGTH, PLATFORM_LENGTH, SIDING_LENGTH = 300, 100, 300, 3000
REPLATFORM_MINUTES, SIDING_MINUTES = 8, 6
EARTH_KM = 6371
DEFAULTS = message(
    "GTFS has no fleet, demand or sidings, so these are assumed: one type of {seats} "
    "seats and {unit_length} m, one unit a trip, no reversals on the way, platforms of "
    "{platform_length} m, {siding_length} m of sidings {siding_minutes} min away, and "
    "{replatform_minutes} min to change platform. Edit the tables to change them.",
    seats=SEATS,
    unit_length=UNIT_LENGTH,
    platform_length=PLATFORM_LENGTH,
    siding_length=SIDING_LENGTH,
    siding_minutes=SIDING_MINUTES,
    replatform_minutes=REPLATFORM_MINUTES,
)


@dataclass(frozen=True)
class _Stop:
    station: str
    platform: str
    at: tuple[float, float] | None  # latitude and longitude, in radians


@dataclass(frozen=True)
class _Journey:
    id: str
    name: str
    stops: tuple[_Stop, ...]
    departure: int  # seconds
    arrival: int


def read_gtfs(source: Path, date: dt.date | None = None) -> tuple[Network, tuple[str, ...]]:
    feed = Feed(source)
    notices: list[str] = [DEFAULTS]
    routes = feed.records("routes.txt", "route_id", "route_type")
    rail = {r["route_id"]: r.whole("route_type") in RAIL for r in routes}
    trips = list(feed.records("trips.txt", "route_id", "service_id", "trip_id"))
    for trip in trips:
        if trip["route_id"] not in rail:
            raise trip.error(
                "route_id", message("routes.txt has no route {route_id}", route_id=trip["route_id"])
            )
    calendar = ServiceCalendar(feed)
    per_service = Counter(trip["service_id"] for trip in trips if rail[trip["route_id"]])
    if not per_service or not calendar.dates:
        raise InputError(str(source), "", message("this feed has no rail trips on any date"))
    if date is None:
        first = min(calendar.dates[0], dt.date.max - dt.timedelta(28))
        days = (first + dt.timedelta(n) for n in range(28))
        date = max(days, key=lambda day: sum(per_service[s] for s in calendar.services(day)))
        notices.append(
            message(
                "No date was given: this is {date}, the busiest of the first four weeks.", date=date
            )
        )
    services = calendar.services(date)
    today = [trip for trip in trips if trip["service_id"] in services]
    if not (trains := [trip for trip in today if rail[trip["route_id"]]]):
        span = message("{first} to {last}", first=calendar.dates[0], last=calendar.dates[-1])
        raise InputError(
            str(source),
            "",
            message("no rail trip runs on {date}. The feed covers {span}", date=date, span=span),
        )
    if others := len(today) - len(trains):
        notices.append(
            message("Trips that are not on rail routes are left out: {others}.", others=others)
        )
    patterns = _journeys(feed, trains, {trip["trip_id"] for trip in trips}, notices)
    journeys = sorted(_repeated(feed, patterns), key=lambda j: (j.departure, j.name))
    try:
        return _network(journeys, notices), tuple(notices)
    except ValidationError as error:
        raise InputError(str(source), "", str(first_error(error))) from None


def _stops(feed: Feed) -> dict[str, _Stop]:
    """A stop belongs to its parent station or, without one, to the station of its name."""
    records = {r["stop_id"]: r for r in feed.records("stops.txt", "stop_id")}
    parents = Counter(r["stop_name"] for r in records.values() if r["location_type"] == "1")
    stops = {}
    for id, record in records.items():
        if record["parent_station"] and record["parent_station"] not in records:
            raise record.error(
                "parent_station",
                message(
                    "there is no stop {parent_station}", parent_station=record["parent_station"]
                ),
            )
        station = records.get(record["parent_station"], record)
        name = station["stop_name"] or station["stop_id"]
        if parents[name] > 1:
            name = f"{name} ({station['stop_id']})"
        at = None
        if record["stop_lat"] and record["stop_lon"]:
            lat, lon = (
                record.read(c, _radians, message("in degrees")) for c in ("stop_lat", "stop_lon")
            )
            at = lat, lon
        stops[id] = _Stop(name, record["platform_code"], at)
    return stops


def _radians(text: str) -> float:
    if not abs(degrees := float(text.replace(",", ".").replace("−", "-"))) <= 180:
        raise ValueError
    return math.radians(degrees)


def _journeys(
    feed: Feed, trips: list[FeedRecord], known: set[str], notices: list[str]
) -> Iterator[_Journey]:
    stops = _stops(feed)
    calls: dict[str, list[FeedRecord]] = {}
    for trip in trips:
        if trip["trip_id"] in calls:
            raise trip.error(
                "trip_id", message("{trip_id} is listed twice", trip_id=trip["trip_id"])
            )
        calls[trip["trip_id"]] = []
    strays = 0
    for record in feed.records("stop_times.txt", "trip_id", "stop_id", "stop_sequence"):
        if record["trip_id"] in calls:
            if record["stop_id"] not in stops:
                raise record.error(
                    "stop_id", message("stops.txt has no stop {stop_id}", stop_id=record["stop_id"])
                )
            calls[record["trip_id"]].append(record)
        elif record["trip_id"] not in known:
            strays += 1
    if strays:  # a mistyped id takes a stop, perhaps the first, from its trip
        notices.append(
            message(
                "Stop times of trips that trips.txt does not list are left out: {strays}.",
                strays=strays,
            )
        )
    numbers = Counter(trip["trip_short_name"] for trip in trips)
    for trip in trips:
        id, number = trip["trip_id"], trip["trip_short_name"]
        way = sorted(calls[id], key=lambda record: record.whole("stop_sequence"))
        if len(way) < 2:
            raise trip.error(
                "trip_id", message("stop_times.txt gives {id} fewer than two stops", id=id)
            )
        departure = way[0].seconds("departure_time" if way[0]["departure_time"] else "arrival_time")
        column = "arrival_time" if way[-1]["arrival_time"] else "departure_time"
        if (arrival := way[-1].seconds(column)) <= departure:
            raise way[-1].error(
                column, message("{id} must arrive after it leaves: 00:10 may be 24:10", id=id)
            )
        name = number if number and numbers[number] == 1 else id
        yield _Journey(id, name, tuple(stops[r["stop_id"]] for r in way), departure, arrival)


def _repeated(feed: Feed, journeys: Iterator[_Journey]) -> Iterator[_Journey]:
    """A trip in frequencies.txt is a pattern for many."""
    starts: dict[str, list[range]] = defaultdict(list)
    if feed.has("frequencies.txt"):
        for r in feed.records("frequencies.txt", "trip_id", "start_time", "end_time"):
            if (gap := r.whole("headway_secs")) < 1:
                raise r.error("headway_secs", message("it must be above 0"))
            starts[r["trip_id"]].append(range(r.seconds("start_time"), r.seconds("end_time"), gap))
    count = 0
    for j in journeys:
        if (count := count + (sum(map(len, starts[j.id])) or 1)) > MOST_ROWS["trips"]:
            raise InputError(
                str(feed.source),
                "",
                message("over {most:number} trips run that day", most=MOST_ROWS["trips"]),
            )
        if not starts[j.id]:
            yield j
        for n, start in enumerate(sorted(s for each in starts[j.id] for s in each), start=1):
            arrival = start + j.arrival - j.departure
            yield replace(j, name=f"{j.name}/{n}", departure=start, arrival=arrival)


def _step(here: _Stop, there: _Stop) -> complex:
    """In kilometres, east and north."""
    if not here.at or not there.at:
        return 0j
    east = math.remainder(there.at[1] - here.at[1], math.tau) * math.cos(here.at[0])
    return EARTH_KM * complex(east, there.at[0] - here.at[0])


def _network(journeys: list[_Journey], notices: list[str]) -> Network:
    axes: dict[str, complex] = {}
    calls: dict[str, list[TerminalCall]] = defaultdict(list)

    def call(stop: _Stop, neighbour: _Stop, time: int, leaving: bool) -> TerminalCall:
        """End A faces the way of the station's first trip; what lies the other way uses B."""
        step = _step(stop, neighbour)
        end: Side = (
            "B" if (step * axes.setdefault(stop.station, step).conjugate()).real < 0 else "A"
        )
        calls[stop.station].append(TerminalCall(time, leaving, end, stop.platform))
        return calls[stop.station][-1]

    ends = [
        (
            call(j.stops[0], j.stops[1], j.departure // 60, True),
            call(j.stops[-1], j.stops[-2], -(-j.arrival // 60), False),
        )
        for j in journeys
    ]
    platforms, invented = [], []
    for station, its in sorted(calls.items()):
        if platforms_for(its):
            invented.append(station)
        open_ends = "".join(sorted({each.end for each in its}))
        for name in sorted({each.platform for each in its}, key=lambda name: (len(name), name)):
            row = {"station": station, "name": name, "open_ends": open_ends}
            platforms.append(Platform.model_validate(row | {"length": PLATFORM_LENGTH}))
    if invented:
        notices.append(
            message(
                "The feed has no usable platforms at {names}: they are made up.",
                names=joined(invented, ", "),
            )
        )
    trips = tuple(
        Trip(
            name=j.name,
            origin=j.stops[0].station,
            origin_platform=first.platform,
            leaves_by=first.end,
            departure=first.time,
            destination=j.stops[-1].station,
            destination_platform=last.platform,
            enters_by=last.end,
            arrival=last.time,
            km=round(sum(abs(_step(a, b)) for a, b in pairwise(j.stops)), 1),
            family="Rail",
        )
        for j, (first, last) in zip(journeys, ends, strict=True)
    )
    stock = Stock(name="Unit", family="Rail", seats=SEATS, length=UNIT_LENGTH, available=len(trips))
    stations = tuple(
        Terminal(
            name=name,
            siding_length=SIDING_LENGTH,
            replatform_minutes=REPLATFORM_MINUTES,
            siding_minutes=SIDING_MINUTES,
        )
        for name in sorted(calls)
    )
    return Network(trips=trips, fleet=(stock,), platforms=tuple(platforms), stations=stations)
