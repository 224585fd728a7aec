"""The timetable of a day or a run of dates across a network, and the fleet that runs it.

Times are whole minutes from the first day's midnight, and may pass 24:00.
"""

import datetime as dt
import math
import re
from enum import StrEnum
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from shuntdesk.model.base import Side, Value
from shuntdesk.text import message

MOST_COUPLED = 3
MOST_UNITS = 100_000  # of one type
MINUTES_A_DAY = 1440
MOST_DATES = 28  # that are planned in one run
LATEST_MINUTE = (MOST_DATES + 14) * MINUTES_A_DAY
Name = Annotated[str, Field(min_length=1)]
Minutes = Annotated[int, Field(ge=0, le=LATEST_MINUTE)]
Weekday = Annotated[int, Field(ge=0, le=6)]
_DATED = re.compile(r"(.+)@(\d{4}-\d\d-\d\d)")


def hhmm(minutes: int) -> str:
    """`25:05` after midnight, as timetables have it."""
    return f"{'-' * (minutes < 0)}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"


def dated_name(number: str, date: dt.date) -> str:
    """A trip's name in a run of dates, where its number comes back each day."""
    return f"{number}@{date.isoformat()}"


class Trip(Value):
    name: Name
    origin: Name
    origin_platform: Name
    leaves_by: Side
    departure: Minutes
    destination: Name
    destination_platform: Name
    enters_by: Side
    arrival: Minutes
    km: float = Field(default=0, ge=0, le=20_000)
    reversals: int = Field(default=0, ge=0, le=99)  # changes of direction on the way
    passengers: int = Field(default=0, ge=0, le=100_000)
    family: str = ""  # empty: any one family
    types: tuple[Name, ...] = ()  # that may run it; empty: all
    units: int = Field(default=1, ge=1, le=MOST_COUPLED)  # at least
    # The timetable's own connections. A unit that stays on the platform needs no turnaround.
    next_trips: tuple[Name, ...] = ()
    days: tuple[Weekday, ...] = ()  # on which it runs, from Monday as 0; empty: all
    # Seconds by which it really leaves after `departure`, and arrives before `arrival`.
    leaves_later: int = Field(default=0, ge=0, le=59)
    arrives_sooner: int = Field(default=0, ge=0, le=59)

    @property
    def number(self) -> str:
        """Its name without the date."""
        return found[1] if (found := _DATED.fullmatch(self.name)) else self.name

    @property
    def date(self) -> dt.date | None:
        try:
            return (found := _DATED.fullmatch(self.name)) and dt.date.fromisoformat(found[2])
        except ValueError:
            return None


class Stock(Value):
    """A type of unit, and how many of it there are."""

    name: Name
    family: Name
    seats: int = Field(ge=0, le=100_000)
    length: float = Field(gt=0, le=10_000)
    available: int | None = Field(ge=0, le=MOST_UNITS)  # None: as many as are needed

    @property
    def most(self) -> int:
        return MOST_UNITS if self.available is None else self.available


class PlatformSource(StrEnum):
    """Who put the trips on a platform. Only the planner's choice is never changed."""

    PLANNER = "planner"
    FEED = "feed"
    ASSUMED = "assumed"


class Platform(Value):
    station: Name
    name: Name
    open_ends: Literal["A", "B", "AB"]
    length: float | None = Field(gt=0, le=100_000)  # None: as long as is needed
    no_shunt_to: tuple[Name, ...] = ()  # platforms that it has no direct shunt with, either way
    source: PlatformSource = PlatformSource.PLANNER

    @property
    def room(self) -> float:
        return math.inf if self.length is None else self.length


class Terminal(Value):
    """A station where trips begin or end."""

    name: Name
    siding_length: float | None = Field(ge=0, le=1_000_000)  # None: as long as is needed
    replatform_minutes: int = Field(ge=1, le=1440)
    siding_minutes: int = Field(ge=1, le=1440)  # one way
    coupling: bool = True  # whether trains may be joined or divided at its platforms
    coupling_minutes: int = Field(default=0, ge=0, le=120)
    uncoupling_minutes: int = Field(default=0, ge=0, le=120)

    @property
    def room(self) -> float:
        return math.inf if self.siding_length is None else self.siding_length


class NetworkFaultError(ValueError):
    """A row that does not agree with the others."""

    def __init__(self, table: str, index: int, field: str, cause: str) -> None:
        super().__init__(cause)
        self.table, self.index, self.field = table, index, field


class Network(Value):
    trips: tuple[Trip, ...] = ()
    fleet: tuple[Stock, ...] = ()
    platforms: tuple[Platform, ...] = ()
    stations: tuple[Terminal, ...] = ()

    @cached_property
    def trip(self) -> dict[str, Trip]:
        return {trip.name: trip for trip in self.trips}

    @cached_property
    def stock(self) -> dict[str, Stock]:
        return {stock.name: stock for stock in self.fleet}

    @cached_property
    def platform(self) -> dict[tuple[str, str], Platform]:
        return {(platform.station, platform.name): platform for platform in self.platforms}

    @cached_property
    def station(self) -> dict[str, Terminal]:
        return {station.name: station for station in self.stations}

    def first_platform(self, trip: Trip) -> Platform:
        return self.platform[trip.origin, trip.origin_platform]

    def last_platform(self, trip: Trip) -> Platform:
        return self.platform[trip.destination, trip.destination_platform]

    def connections(self, arrival: str, departure: str) -> list[tuple[str, str]]:
        """The pair of trips with these names, or the pair with these numbers on each date."""
        if arrival in self.trip and departure in self.trip:
            return [(arrival, departure)]
        dated = (
            (t.name, dated_name(departure, t.date))
            for t in self.trips
            if t.date and t.number == arrival
        )
        return [pair for pair in dated if pair[1] in self.trip]

    @model_validator(mode="after")
    def _agree(self) -> Self:
        for table in ("trips", "fleet", "platforms", "stations"):
            seen = set()
            for n, row in enumerate(getattr(self, table)):
                if (key := (getattr(row, "station", ""), row.name)) in seen:
                    raise NetworkFaultError(
                        table, n, "name", message("{row} is listed twice", row=row.name)
                    )
                seen.add(key)
        for n, platform in enumerate(self.platforms):
            if platform.station not in self.station:
                cause = message("{station} is not among the stations", station=platform.station)
                raise NetworkFaultError("platforms", n, "station", cause)
            for other in platform.no_shunt_to:
                if (platform.station, other) not in self.platform:
                    cause = message(
                        "{station} has no platform {name}", station=platform.station, name=other
                    )
                    raise NetworkFaultError("platforms", n, "no_shunt_to", cause)
        for n, trip in enumerate(self.trips):
            if fault := self._fault_of(trip):
                raise NetworkFaultError("trips", n, *fault)
        return self

    def _fault_of(self, trip: Trip) -> tuple[str, str] | None:
        for place, way in (("origin", "leaves_by"), ("destination", "enters_by")):
            station, name = getattr(trip, place), getattr(trip, f"{place}_platform")
            if station not in self.station:
                return place, message("{station} is not among the stations", station=station)
            if (station, name) not in self.platform:
                return f"{place}_platform", message(
                    "{station} has no platform {name}", station=station, name=name
                )
            if (end := getattr(trip, way)) not in self.platform[station, name].open_ends:
                return way, message(
                    "{trip} uses end {end} of {station} {name}, which is closed",
                    trip=trip.name,
                    end=end,
                    station=station,
                    name=name,
                )
        if trip.arrival <= trip.departure:
            return "arrival", message(
                "{trip} must arrive after it leaves at {time}",
                trip=trip.name,
                time=hhmm(trip.departure),
            )
        if trip.family and all(stock.family != trip.family for stock in self.fleet):
            return "family", message("no unit type is of the family {family}", family=trip.family)
        for name in trip.types:
            if name not in self.stock:
                return "types", message("there is no unit type {type}", type=name)
        for name in trip.next_trips:
            if name not in self.trip:
                return "next_trips", message("there is no trip {trip}", trip=name)
            onward = self.trip[name]
            if onward.origin != trip.destination or onward.departure <= trip.arrival:
                return "next_trips", message(
                    "{next} does not leave {station} after {trip} has arrived there",
                    next=name,
                    station=trip.destination,
                    trip=trip.name,
                )
        return None
