"""The trips of a network's tables, put on a run of dates."""

import datetime as dt

from shuntdesk.formats.tables.network.reader import MOST_ROWS
from shuntdesk.model.circulation import Circulation
from shuntdesk.model.errors import InputError
from shuntdesk.model.network import (
    LATEST_MINUTE,
    MINUTES_A_DAY,
    MOST_DATES,
    Network,
    Trip,
    dated_name,
)
from shuntdesk.text import message


def has_running_days(network: Network) -> bool:
    """Then it cannot be planned without a date."""
    return any(0 < len(set(trip.days)) < 7 and not trip.date for trip in network.trips)


def on_dates(network: Network, first: dt.date | None, days: int) -> tuple[Circulation, list[str]]:
    """Trips whose names have dates, as a feed's tables have them, are on their dates already."""
    dates = {trip.date for trip in network.trips}
    if own := sorted(date for date in dates if date and None not in dates):
        span = min((own[-1] - own[0]).days + 1, MOST_DATES)
        unused: list[str] = [message("The dates are not used: these trips have their own.")]
        work = Circulation(network=network, first_date=own[0], days=span)
        return work, unused * bool(first or days > 1)
    if first is None:
        if days > 1:
            raise InputError("", "--days", message("a run of days needs its first date"))
        if has_running_days(network):
            raise InputError("", "--date", message("these trips have running days: give a date"))
        return Circulation(network=network), []
    latest = max((trip.arrival for trip in network.trips), default=0) + days * MINUTES_A_DAY
    if days * len(network.trips) > MOST_ROWS["trips"] or latest > LATEST_MINUTE:
        raise InputError("", "--days", message("these tables have too many trips for so many days"))
    if first > dt.date.max - dt.timedelta(days + 1):
        raise InputError("", "--date", message("this date is too far ahead"))
    trips = [trip for day in range(days) for trip in _trips_on(network, first, day, days > 1)]
    following = _trips_on(network, first + dt.timedelta(days), 0, dated=False)
    work = Circulation(network=network.replace(trips=trips), first_date=first, days=days)
    if any(trip.days for trip in network.trips):
        work = work.replace(next_day=network.replace(trips=following))
    return work, []


def _trips_on(network: Network, first: dt.date, day: int, dated: bool) -> list[Trip]:
    date, shift = first + dt.timedelta(day), day * MINUTES_A_DAY
    trips = [trip for trip in network.trips if not trip.days or date.weekday() in trip.days]
    names = {t.name: dated_name(t.name, date) if dated else t.name for t in trips}
    return [
        trip.replace(
            name=names[trip.name],
            departure=trip.departure + shift,
            arrival=trip.arrival + shift,
            next_trips=tuple(names[name] for name in trip.next_trips if name in names),
        )
        for trip in trips
    ]
