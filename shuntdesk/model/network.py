"""A day's timetable across a network, and the fleet that runs it.

Times are whole minutes from the day's first midnight, and may pass 24:00.
"""

from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from shuntdesk.model.base import Side, Value
from shuntdesk.text import message

MOST_COUPLED = 3
Name = Annotated[str, Field(min_length=1)]
Minutes = Annotated[int, Field(ge=0, le=7 * 1440)]


def hhmm(minutes: int) -> str:
    """`25:05` after midnight, as timetables have it."""
    return f"{'-' * (minutes < 0)}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"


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


class Stock(Value):
    """A type of unit, and how many of it there are."""

    name: Name
    family: Name
    seats: int = Field(ge=0, le=100_000)
    length: float = Field(gt=0, le=10_000)
    available: int = Field(ge=0, le=100_000)


class Platform(Value):
    station: Name
    name: Name
    open_ends: Literal["A", "B", "AB"]
    length: float = Field(gt=0, le=100_000)


class Terminal(Value):
    """A station where trips begin or end."""

    name: Name
    siding_length: float = Field(ge=0, le=1_000_000)
    replatform_minutes: int = Field(ge=1, le=1440)
    siding_minutes: int = Field(ge=1, le=1440)  # one way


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
        return None
