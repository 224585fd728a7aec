"""When the rows of a stabling list run: their days, and their times on such a day."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import NamedTuple

from shuntdesk.formats.tables.timetable.column_words import shown_meaning
from shuntdesk.formats.tables.timetable.columns import CALENDAR, Column, RowKind
from shuntdesk.formats.tables.timetable.days import WEEKDAYS, DateParser
from shuntdesk.formats.tables.timetable.rows import (
    TIMED,
    CellError,
    ImportReport,
    TableRow,
    in_column,
)
from shuntdesk.formats.tables.timetable.spelling import CLOCK, TimeParser
from shuntdesk.model.ranges import MOST_DAYS
from shuntdesk.model.scenario import TRAFFIC_DAY_STARTS
from shuntdesk.model.stabling import RunningDays
from shuntdesk.text import DAY, clock_text, message

SPAN = re.compile(r"(\d\d?[:.]\d\d) ?[-–—] ?(\d\d?[:.]\d\d)")


class Start(NamedTuple):
    days: RunningDays
    time: int  # from the midnight that begins each of them
    date: dt.date | None  # if the row gives its one date


class ListTimes:
    def __init__(self, rows: Sequence[TableRow], calendar_days: bool, report: ImportReport) -> None:
        self._report, self._calendar_days = report, calendar_days
        self._clock = TimeParser(row[column] for row in rows for column in TIMED)
        columns = (Column.DATE, *CALENDAR, *TIMED)
        self._dates = DateParser(
            row[column] for row in rows for column in columns if not row[column].isdigit()
        )
        self._some_have_days = any(row[Column.DAYS] for row in rows)

    def start(self, row: TableRow, column: Column, text: str = "") -> Start:
        text = text or row[column]
        if not text:
            raise CellError(
                column, message("this {event} needs a time here", event=shown_meaning(row.event))
            )
        with in_column(column):
            stamp = self._clock.read(text)
            date = stamp.dates and self._dates.choose(stamp.dates, text)
        if not date and row[Column.DATE]:
            with in_column(Column.DATE):
                date = self._dates.one(row[Column.DATE])
        if date:
            if row[Column.DAYS]:
                cause = message("the row has a date and running days: give one or the other")
                raise CellError(Column.DAYS, cause)
            return Start(RunningDays(weekdays=(), also_on=(date,)), stamp.seconds, date)
        is_early = stamp.seconds < TRAFFIC_DAY_STARTS and not stamp.has_day
        moved = is_early and not self._calendar_days and row.event is not RowKind.CLOSURE
        if is_early and row[Column.DAYS]:
            self._tell_of_midnight(row, moved)
        return Start(self._days(row), stamp.seconds + DAY * moved, None)

    def _tell_of_midnight(self, row: TableRow, moved: bool) -> None:
        if row.event is RowKind.CLOSURE:
            text = message("works begin on the day that is named: Tue, 01:00 is Tuesday morning.")
        elif moved:
            text = message(
                "a train before {time} belongs to the evening before: Sat, 00:30 runs in the night "
                "from Saturday to Sunday.",
                time=clock_text(TRAFFIC_DAY_STARTS),
            )
        else:
            text = message(
                "a train after midnight runs on the day that is named: Sat, 00:30 runs in the "
                "night from Friday to Saturday."
            )
        self._report.notice(text)

    def end(self, row: TableRow, column: Column, start: Start, text: str = "") -> int:
        """The first such time after the start, unless it says its day: `05:10+3`, `Mon 05:10`."""
        text = text or row[column]
        word, _, rest = text.partition(" ")
        weekday = WEEKDAYS.get(word.casefold().strip(".,")) if not _has_year(rest) else None
        with in_column(column):
            stamp = self._clock.read(text if weekday is None else rest)
            time = stamp.seconds
            if stamp.dates:
                if not start.date:
                    raise ValueError(message("it has a date, and the time before it has none"))
                time += (self._dates.choose(stamp.dates, text) - start.date).days * DAY
            elif weekday is not None:
                time += (weekday - _only_weekday(start.days, text)) % 7 * DAY
                time += 7 * DAY * (time <= start.time)
            elif not stamp.has_day:
                time = start.time + 1 + (time - start.time - 1) % DAY
            if time <= start.time:
                cause = message(
                    "{text} is not after {start}", text=text, start=clock_text(start.time)
                )
                raise ValueError(cause)
            if time > MOST_DAYS * DAY:
                raise ValueError(message("{text} is more than a year later", text=text))
        return time

    def span(self, row: TableRow) -> tuple[RunningDays, int, int]:
        """Of works or a through train. Works without times take the whole day."""
        begins = _filled(row, Column.TIME, Column.ARRIVAL, Column.ORIGIN)
        ends = _filled(row, Column.UNTIL, Column.DEPARTURE, Column.DESTINATION)
        first, last = row[begins], row[ends]
        if not last and (both := SPAN.fullmatch(first)):
            first, last = both.groups()
        if row.event is RowKind.CLOSURE and not first and not last:
            first, last = "00:00", "24:00"
        start = self.start(row, begins, first)
        if not last:
            raise CellError(
                ends, message("this {event} needs a time here", event=shown_meaning(row.event))
            )
        return start.days, start.time, self.end(row, ends, start, last)

    def _days(self, row: TableRow) -> RunningDays:
        dates, text = self._dates, row[Column.DAYS]
        with in_column(Column.DAYS):
            days = dates.running_days(text) if text else RunningDays()
        first = last = None
        if row[Column.VALID]:
            with in_column(Column.VALID):
                (first, last), *more = dates.spans(row[Column.VALID])
                if more:
                    raise ValueError(message("give one period: 2027-01-04 to 2027-04-04"))
        with in_column(Column.VALID_FROM):
            first = dates.one(row[Column.VALID_FROM]) if row[Column.VALID_FROM] else first
        with in_column(Column.VALID_UNTIL):
            last = dates.one(row[Column.VALID_UNTIL]) if row[Column.VALID_UNTIL] else last
            if first and last and last < first:
                raise ValueError(message("it is before the first day of validity"))
        with in_column(Column.NOT_ON):
            not_on = days.not_on + dates.many(row[Column.NOT_ON])
        with in_column(Column.ALSO_ON):
            also_on = days.also_on + dates.many(row[Column.ALSO_ON])
        if not text and (also_on or Column.WEEKDAY in row.cells):
            days = RunningDays(weekdays=())
        elif not text and self._some_have_days:
            self._report.notice(message("a row without Days runs daily."))
        return days.replace(valid_from=first, valid_until=last, not_on=not_on, also_on=also_on)


def has_dates(rows: Sequence[TableRow]) -> bool:
    found = (CLOCK.fullmatch(row[column]) for row in rows for column in TIMED)
    return any(row[Column.DATE] for row in rows) or any(
        each and _has_year(each["date"]) for each in found
    )


def _has_year(text: str) -> bool:
    return bool(re.search(r"20\d\d|\d[-/.]\d\d?[-/.]\d", text))


def _filled(row: TableRow, *columns: Column) -> Column:
    return next(filter(row.__getitem__, columns), columns[0])


def _only_weekday(days: RunningDays, text: str) -> int:
    weekdays = {*days.weekdays, *(date.weekday() for date in days.also_on)}
    if len(weekdays) != 1:
        cause = message(
            '"{text}" names a weekday, so the row must run on one day of the week', text=text
        )
        raise ValueError(cause)
    return weekdays.pop()
