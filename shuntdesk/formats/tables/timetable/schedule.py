"""Which day each time of a table falls on, and the period that they span.

Times here are readings of the yard's clock, so messages take them as text and never convert them.
"""

import datetime as dt
import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from shuntdesk.formats.tables.timetable.column_words import shown_meaning
from shuntdesk.formats.tables.timetable.columns import Column, RowKind
from shuntdesk.formats.tables.timetable.rows import (
    TIMED,
    CellError,
    ImportReport,
    TableRow,
    in_column,
)
from shuntdesk.formats.tables.timetable.spelling import LONGEST_TABLE, TimeParser, Timestamp
from shuntdesk.model.scenario import Scenario
from shuntdesk.text import DAY, clock_text, message

HOUR = 3600
MOST_GUESSED = 2000  # trains whose days are worked out, which takes their number squared
TRAINS = (RowKind.ARRIVAL, RowKind.DEPARTURE)
SPANS = (RowKind.THROUGH, RowKind.CLOSURE, RowKind.PERIOD)
ADD_THE_DAY = message("add the day, as in 06:10+1 or 30:10, or a Date column")
Wall = Callable[[float], float]  # seconds of the scenario to seconds on the yard's clock
Stamps = dict[tuple[TableRow, Column], Timestamp]


@dataclass
class RowTimes:
    start: int = 0
    end: int = 0
    time: dict[TableRow, int] = field(default_factory=dict)  # without the rows that have a fault
    # A closure's or a through train's end; for a train, the other end of its dwell.
    other: dict[TableRow, int] = field(default_factory=dict)


def schedule(
    rows: list[TableRow],
    sizes: Mapping[TableRow, int],
    base: Scenario,
    report: ImportReport,
    wall: Wall = float,
) -> RowTimes:
    """`sizes` has each train's number of units: none can leave before it has come."""
    stamps = _stamps(rows, report)
    if any(stamp.dates and stamp.zone is not None for stamp in stamps.values()):
        wall = float  # the table tells of its own clock changes
    base = base.replace(start=round(wall(base.start)), end=round(wall(base.end)))
    stamps = _without_dates(stamps, base, report)
    trains = {r: stamps[r, r.time_column] for r in rows if (r, r.time_column) in stamps}
    trains = {row: stamp for row, stamp in trains.items() if row.event in TRAINS}
    period = _stated_period(rows, stamps, report)
    if period:
        found = RowTimes(*period, _within(trains, *period, report))
    elif (anchor := _anchor_from_base(trains, base)) is not None:
        found = _with_own_period(_times(trains, anchor), base, report, merged=True)
    else:
        found = _with_own_period(_guess_days(trains, sizes, base, report), base, report)
    for row in rows:
        with report.about(row):
            if row.event in (RowKind.THROUGH, RowKind.CLOSURE):
                _place_span(row, stamps, found, report)
            elif row in found.time:
                _place_dwell(row, stamps, found)
    return _in_seconds(found, wall, report)


def _in_seconds(found: RowTimes, wall: Wall, report: ImportReport) -> RowTimes:
    """A table has the times on the wall; a scenario's seconds run on when the clocks change."""

    def seconds(reading: int) -> int:
        near = range(reading - HOUR, reading + HOUR + 1, HOUR // 2)
        times = [time for time in near if wall(time) == reading]
        if len(times) > 1:
            report.notice(
                message(
                    "the clocks change, so {reading} comes twice; the first is taken.",
                    reading=clock_text(reading),
                )
            )
        elif not times:
            report.notice(
                message(
                    "the clocks change, so {reading} does not exist; an hour later is taken.",
                    reading=clock_text(reading),
                )
            )
        return times[0] if times else reading

    time, other = ({row: seconds(t) for row, t in ts.items()} for ts in (found.time, found.other))
    return RowTimes(seconds(found.start), seconds(found.end), time, other)


def _stamps(rows: list[TableRow], report: ImportReport) -> Stamps:
    clock = TimeParser(row[column] for row in rows for column in TIMED)
    stamps: Stamps = {}
    for row in (row for row in rows if row.event in TRAINS + SPANS):
        with report.about(row):
            needed = [] if row.event is RowKind.CLOSURE else [row.time_column]
            for column in needed + [Column.UNTIL] * (
                row.event in (RowKind.THROUGH, RowKind.PERIOD)
            ):
                if not row[column]:
                    raise CellError(
                        column,
                        message("this {event} needs a time here", event=shown_meaning(row.event)),
                    )
            own = {}
            for column in filter(row.__getitem__, TIMED):
                dated = column is row.time_column and not row.follows
                with in_column(column):
                    own[row, column] = clock.read(row[column], row[Column.DATE] if dated else "")
            stamps |= own
    return stamps


def _without_dates(stamps: Stamps, base: Scenario, report: ImportReport) -> Stamps:
    """Counts days from the table's first date, or from the base's first day if that fits."""
    dated = {cell: stamp.dates for cell, stamp in stamps.items() if stamp.dates}
    if not dated:
        return stamps
    readings: list[list[dt.date]] = []
    for order in (0, 1):
        dates = [date for pair in dated.values() if (date := pair[order])]
        if len(dates) == len(dated) and (max(dates) - min(dates)).days <= LONGEST_TABLE:
            readings.append(dates)
    if not readings:
        report.fault(
            message(
                "the dates span more than {most} days, or mix day-first and month-first: "
                "write them as 2026-03-28",
                most=LONGEST_TABLE,
            )
        )
        return {}
    first_day, first_zone = min(readings[0]), None
    times = {}
    for date, cell in sorted(zip(readings[0], dated, strict=True), key=lambda pair: pair[0]):
        stamp = stamps[cell]
        times[cell] = stamp.seconds + (date - first_day).days * DAY
        if stamp.zone is not None:  # seconds run on evenly when the clocks change
            first_zone = stamp.zone if first_zone is None else first_zone
            times[cell] += first_zone - stamp.zone
    if first_zone == 0:
        report.notice(
            message("times in UTC are taken as they are written, not turned into local time.")
        )
    shift = max(0, -((min(times.values()) - base.start) // DAY)) * DAY
    if max(times.values()) + shift > base.end:
        shift = 0
    return stamps | {cell: Timestamp(time + shift, has_day=True) for cell, time in times.items()}


def _from(stamp: Timestamp, anchor: int) -> int:
    """Its first occurrence at or after `anchor`, unless it says its day."""
    return stamp.seconds if stamp.has_day else anchor + (stamp.seconds - anchor) % DAY


def _stated_period(
    rows: list[TableRow], stamps: Stamps, report: ImportReport
) -> tuple[int, int] | None:
    period = None
    for row in (
        row for row in rows if row.event is RowKind.PERIOD and (row, Column.TIME) in stamps
    ):
        with report.about(row):
            if period:
                raise CellError(Column.EVENT, message("the table has a period already"))
            start = stamps[row, Column.TIME].seconds
            period = start, _end_after(start + 1, stamps[row, Column.UNTIL])
    return period


def _end_after(start: int, stamp: Timestamp) -> int:
    end = _from(stamp, start)
    if end < start:
        raise CellError(
            Column.UNTIL, message("it ends at {end}, before it begins", end=clock_text(end))
        )
    return end


def _times(trains: dict[TableRow, Timestamp], anchor: int) -> dict[TableRow, int]:
    times: dict[TableRow, int] = {}
    for row, stamp in trains.items():
        times[row] = _from(stamp, times.get(row.follows, anchor) if row.follows else anchor)
    return times


def _within(
    trains: dict[TableRow, Timestamp], start: int, end: int, report: ImportReport
) -> dict[TableRow, int]:
    times, period = (
        {},
        message("the period ({start} to {end})", start=clock_text(start), end=clock_text(end)),
    )
    names_days = any(stamp.has_day for stamp in trains.values())
    for row, time in _times(trains, start).items():
        with report.about(row):
            text = row[row.time_column]
            if not start <= time <= end:
                raise CellError(
                    row.time_column, message("{text} is outside {period}", text=text, period=period)
                )
            if time + DAY < end and not (names_days or row.follows):
                raise CellError(
                    row.time_column,
                    message(
                        "{text} comes twice in {period}: {advice}",
                        text=text,
                        period=period,
                        advice=ADD_THE_DAY,
                    ),
                )
            times[row] = time
    return times


def _anchor_from_base(trains: dict[TableRow, Timestamp], base: Scenario) -> int | None:
    """Departures alone follow the base's arrivals; arrivals alone come before its departures."""
    events = {row.event for row in trains}
    if events == {RowKind.DEPARTURE} and base.arrivals:
        return base.start
    if events == {RowKind.ARRIVAL} and base.departures:
        return base.end - DAY
    return None


def _guess_days(
    trains: dict[TableRow, Timestamp],
    sizes: Mapping[TableRow, int],
    base: Scenario,
    report: ImportReport,
) -> dict[TableRow, int]:
    """Tries each time as the table's first, and prefers a short span and the order of the rows."""
    bare = [stamp.seconds for stamp in trains.values() if not stamp.has_day]
    if not bare:
        return _times(trains, 0)
    if len(bare) == len(trains) and _spans_over_a_day(trains):
        report.fault(
            message("the times go round the clock more than once: {advice}", advice=ADD_THE_DAY)
        )
        return {}
    as_before = _times(trains, base.start)
    if base.end - base.start <= DAY and all(
        base.start <= t <= base.end for t in as_before.values()
    ):
        return as_before
    if len(trains) > MOST_GUESSED:
        report.fault(
            message(
                "a table of over {most:number} trains needs its days: {advice}",
                most=MOST_GUESSED,
                advice=ADD_THE_DAY,
            )
        )
        return {}
    standing = sum(size for row, size in sizes.items() if row.event is RowKind.AT_START)
    standing = standing or sum(len(train.units) for train in base.standing_at_start)
    readings = [_times(trains, anchor) for anchor in sorted({0, *bare})]
    readings = [r for r in readings if _has_stock(r, sizes, standing)] or readings
    shortest = min(readings, key=_span)
    in_order = min(filter(_in_row_order, readings), key=_span, default=shortest)
    # A spreadsheet sorts 00:10 before 23:50, so the order of the rows is not the last word.
    a_night = (18 if len(bare) == len(trains) else 12) * HOUR
    plausible = _span(shortest) > a_night or 3 * (DAY - _span(in_order)) >= DAY - _span(shortest)
    return in_order if plausible else shortest


def _span(times: dict[TableRow, int]) -> int:
    return max(times.values()) - min(times.values())


def _has_stock(times: dict[TableRow, int], sizes: Mapping[TableRow, int], standing: int) -> bool:
    order = sorted(times, key=lambda row: (times[row], row.event is RowKind.DEPARTURE))
    changes = (sizes.get(row, 1) * (1 if row.event is RowKind.ARRIVAL else -1) for row in order)
    return min(itertools.accumulate(changes, initial=standing)) >= 0


def _in_row_order(times: dict[TableRow, int]) -> bool:
    columns = ([time for row, time in times.items() if row.event is event] for event in TRAINS)
    first = next(iter(times.values()))
    return first == min(times.values()) and all(column == sorted(column) for column in columns)


def _spans_over_a_day(trains: dict[TableRow, Timestamp]) -> bool:
    for events in (TRAINS, TRAINS[:1], TRAINS[1:]):
        times = [stamp.seconds for row, stamp in trains.items() if row.event in events]
        steps = [(after - before) % DAY for before, after in itertools.pairwise(times)]
        if sum(steps) >= DAY and max(steps) <= 10 * HOUR:
            return True
    return False


def _with_own_period(
    times: dict[TableRow, int], base: Scenario, report: ImportReport, merged: bool = False
) -> RowTimes:
    first, last = min(times.values(), default=base.start), max(times.values(), default=base.end)
    if not times and base.start == base.end:
        return RowTimes(base.start, base.start + DAY)
    if base.start <= first and last <= base.end:
        return RowTimes(base.start, base.end, times)
    start, end = (first - HOUR // 2) // HOUR * HOUR, -((-last - HOUR // 2) // HOUR) * HOUR
    start = max(start, 0) if first >= 0 else start
    if merged or (first < base.end and base.start < last):
        start = base.start if base.start <= first else start
        end = base.end if last <= base.end else end
    day = DAY if start < 0 else 0  # `build` moves such a scenario on by a day
    report.notice(
        message(
            "the trains run from {first} to {last}, so the period is "
            "{start} to {end}. A period row sets another.",
            first=clock_text(first + day),
            last=clock_text(last + day),
            start=clock_text(start + day),
            end=clock_text(end + day),
        )
    )
    return RowTimes(start, end, times)


def _place_span(row: TableRow, stamps: Stamps, found: RowTimes, report: ImportReport) -> None:
    begins, ends = stamps.get((row, Column.TIME)), stamps.get((row, Column.UNTIL))
    if (row[Column.TIME] and not begins) or (row[Column.UNTIL] and not ends):
        return  # its fault is reported
    start = _from(begins, found.start) if begins else found.start
    if begins and not begins.has_day and start > found.end:
        start -= DAY  # works may have begun before the period
    end = _end_after(start, ends) if ends else max(start, found.end)
    if end <= found.start or start >= found.end:
        report.notice(
            message(
                "the {event} in row {row} is outside the period.",
                event=shown_meaning(row.event),
                row=row.number,
            )
        )
    found.time[row], found.other[row] = start, end


def _place_dwell(row: TableRow, stamps: Stamps, found: RowTimes) -> None:
    """An arrival may say until when it stands, and a departure from when."""
    time, arrives = found.time[row], row.event is RowKind.ARRIVAL
    if row[Column.UNTIL] and not arrives:
        raise CellError(
            Column.UNTIL, message("a departure has no end: use Dwell for its time on the track")
        )
    for column in (Column.DEPARTURE, Column.UNTIL) if arrives else (Column.ARRIVAL,):
        if stamp := stamps.get((row, column)):
            other = _from(stamp, time if arrives else time - DAY + 1)
            if not 0 <= (other - time) * (1 if arrives else -1) < DAY // 2:
                cause = message(
                    "{text} does not go with its {event} at {time}",
                    text=row[column],
                    event=shown_meaning(row.event),
                    time=clock_text(time),
                )
                raise CellError(column, cause)
            found.other[row] = other
