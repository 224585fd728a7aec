"""A feed's journeys as a network. What a feed does not say is left to be sized from need."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

from shuntdesk.formats.gtfs.journeys import TripPattern
from shuntdesk.formats.gtfs.links import JourneyLeg
from shuntdesk.formats.gtfs.stops import FeedStop, step
from shuntdesk.model.base import Side
from shuntdesk.model.network import (
    Network,
    Platform,
    PlatformSource,
    Stock,
    Terminal,
    Trip,
    dated_name,
)
from shuntdesk.text import message

SEATS, UNIT_LENGTH = 300, 100
REPLATFORM_MINUTES, SIDING_MINUTES = 8, 6
FURTHEST = 20_000  # km
NO_PLATFORM = "?"  # until `fit_platforms` has given the call one
ASSUMED = message(
    "GTFS has no fleet, demand or sidings, so these are assumed: for each operator and mode one "
    "type of {seats} seats and {unit_length} m, one unit a trip, no reversals on the way, sidings "
    "{siding_minutes} min away, and {replatform_minutes} min to change platform. Fleets, platforms "
    "and sidings are as large as they need to be. Edit the tables to change this.",
    seats=SEATS,
    unit_length=UNIT_LENGTH,
    siding_minutes=SIDING_MINUTES,
    replatform_minutes=REPLATFORM_MINUTES,
)


def network_of(legs: Sequence[JourneyLeg], first_date: dt.date | None) -> Network:
    """With a `first_date`, each trip's name has its date."""
    legs = sorted(legs, key=lambda leg: (leg.departure, leg.journey.number))
    names = _names(legs, first_date)
    axes: dict[str, complex] = {}
    ends: dict[str, set[str]] = defaultdict(set)
    codes: dict[str, set[str]] = defaultdict(set)

    def call(stop: FeedStop, way: complex) -> tuple[str, str, Side]:
        """End A faces the way of the station's first trip; what lies the other way uses B."""
        axis = axes[stop.station] = axes.get(stop.station) or way
        end: Side = "B" if (way * axis.conjugate()).real < 0 else "A"
        ends[stop.station].add(end)
        codes[stop.station].add(stop.platform or NO_PLATFORM)
        return stop.station, stop.platform or NO_PLATFORM, end

    steps = cache(_steps)
    trips = []
    for leg in legs:
        way = steps(leg.journey.pattern, leg.first, leg.last)
        origin = call(leg.journey.stop(leg.first), way[0])
        destination = call(leg.journey.stop(leg.last), -way[-1])
        trips.append(
            Trip(
                name=names[leg],
                origin=origin[0],
                origin_platform=origin[1],
                leaves_by=origin[2],
                departure=leg.departure // 60,
                leaves_later=leg.departure % 60,
                destination=destination[0],
                destination_platform=destination[1],
                enters_by=destination[2],
                arrival=-(-leg.arrival // 60),
                arrives_sooner=-leg.arrival % 60,
                km=min(round(sum(map(abs, way)), 1), FURTHEST),
                family=leg.journey.family,
                units=leg.units,
                next_trips=tuple(names[onward] for onward in leg.onward),
            )
        )
    platforms = (
        Platform.model_validate(
            {
                "station": station,
                "name": name,
                "open_ends": "".join(sorted(ends[station])),
                "length": None,
                "source": PlatformSource.ASSUMED if name == NO_PLATFORM else PlatformSource.FEED,
            }
        )
        for station in sorted(codes)
        for name in sorted(codes[station], key=lambda name: (len(name), name))
    )
    families = sorted({trip.family for trip in trips})
    fleet = (
        Stock(
            name=family if len(families) > 1 else "Unit",
            family=family,
            seats=SEATS,
            length=UNIT_LENGTH,
            available=None,
        )
        for family in families
    )
    stations = (
        Terminal(
            name=name,
            siding_length=None,
            replatform_minutes=REPLATFORM_MINUTES,
            siding_minutes=SIDING_MINUTES,
        )
        for name in sorted(codes)
    )
    return Network(
        trips=tuple(trips), fleet=tuple(fleet), platforms=tuple(platforms), stations=tuple(stations)
    )


def _steps(pattern: TripPattern, first: int, last: int) -> list[complex]:
    """Straight lines between the stops that have a position."""
    places = (call.stop.at for call in pattern.calls[first : last + 1] if call.stop.at)
    return [way for pair in pairwise(places) if (way := step(*pair))] or [0j]


def _names(legs: Sequence[JourneyLeg], first_date: dt.date | None) -> dict[JourneyLeg, str]:
    names: dict[JourneyLeg, str] = {}
    taken: Counter[tuple[int, str]] = Counter()
    for leg in legs:
        journey, name = leg.journey, leg.journey.number
        if leg.first != journey.first:
            name = f"{name} ({journey.stop(leg.first).station})"
        while taken[journey.day, name]:
            name += "'"
        taken[journey.day, name] += 1
        names[leg] = (
            dated_name(name, first_date + dt.timedelta(journey.day)) if first_date else name
        )
    return names
