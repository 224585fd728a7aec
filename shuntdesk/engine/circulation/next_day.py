"""The diagrams of the day after a plan's last, whose departures end its last night."""

from shuntdesk.model.circulation import Circulation
from shuntdesk.model.network import MINUTES_A_DAY, Network, PlatformSource, Trip


def next_day_work(work: Circulation) -> Circulation | None:
    """With the planner's edits to the fleet, the stations and the trips that run again. None if
    the diagrams' own first day follows them."""
    if (following := work.next_day) is None:
        return None
    own = work.network
    if work.rules.balance:
        first = {_timing(t) for t in own.trips if t.date in (None, work.first_date)}
        if first == set(map(_timing, following.trips)):
            return None
    families = {stock.family for stock in own.fleet}
    missing = {trip.family for trip in following.trips} - families
    fleet = [
        *own.fleet,
        *(s for s in following.fleet if s.family in missing and s.name not in own.stock),
    ]
    families |= {stock.family for stock in fleet}
    edited = {_timing(trip): trip for trip in own.trips}
    trips = []
    for trip in following.trips:
        like = edited.get(_timing(trip), trip)
        needs = {field: getattr(like, field) for field in ("passengers", "types", "reversals")}
        family = like.family if like.family in families else ""
        trips.append(trip.replace(**needs, family=family, units=max(trip.units, like.units)))
    platforms = [
        each.replace(length=known.length)
        if (known := own.platform.get(key)) and each.source is not PlatformSource.ASSUMED
        else each
        for key, each in following.platform.items()
    ]
    network = Network(
        trips=tuple(trips),
        fleet=tuple(fleet),
        platforms=tuple(platforms),
        stations=tuple(own.station.get(each.name, each) for each in following.stations),
    )
    rules = work.rules.replace(balance=False)
    return Circulation(network=network, rules=rules, time_limit=work.time_limit)


def _timing(trip: Trip) -> tuple[str, str, str, int]:
    return trip.number, trip.origin, trip.destination, trip.departure % MINUTES_A_DAY
