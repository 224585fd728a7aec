"""The dates on which a feed's services run."""

import datetime as dt
from collections.abc import Collection

from shuntdesk.formats.gtfs.feed import Feed, FeedIds

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class ServiceCalendar:
    """Of the `wanted` services alone, so a bus's dates and defects play no part. A defect in one of
    these is an error: to leave it out would drop a whole timetable."""

    def __init__(self, feed: Feed, wanted: Collection[str]) -> None:
        self._weeks: list[tuple[str, dt.date, dt.date, list[bool]]] = []
        self._exceptions: dict[dt.date, dict[str, bool]] = {}
        self.listed: set[str] = set()
        ids = FeedIds(wanted)
        if feed.has("calendar.txt") or not feed.has("calendar_dates.txt"):
            for r in feed.records(
                "calendar.txt", "service_id", "start_date", "end_date", *WEEKDAYS
            ):
                if service := ids[r.id("service_id")]:
                    self.listed.add(service)
                    days = [r.choice(day, "0", "1") == "1" for day in WEEKDAYS]
                    self._weeks.append((service, r.date("start_date"), r.date("end_date"), days))
        if feed.has("calendar_dates.txt"):
            columns = "service_id", "date", "exception_type"
            for r in feed.records("calendar_dates.txt", *columns, only=ids.__getitem__):
                if service := ids[r.id("service_id")]:
                    self.listed.add(service)
                    added = r.choice("exception_type", "1", "2") == "1"
                    self._exceptions.setdefault(r.date("date"), {})[service] = added
        added_on = (date for date, changes in self._exceptions.items() if any(changes.values()))
        edges = (date for _, *span, days in self._weeks if any(days) for date in span)
        self.dates: list[dt.date] = sorted({*added_on, *edges})  # on which services begin or end

    def services(self, date: dt.date) -> set[str]:
        runs = {
            service: True
            for service, first, last, days in self._weeks
            if first <= date <= last and days[date.weekday()]
        }
        return {s for s, running in (runs | self._exceptions.get(date, {})).items() if running}
