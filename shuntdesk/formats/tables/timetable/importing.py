"""A table's rows as the trains of the chosen days."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pydantic import ValidationError

from shuntdesk.formats.tables.timetable.build import build
from shuntdesk.formats.tables.timetable.columns import RowKind
from shuntdesk.formats.tables.timetable.list_checks import check_rows
from shuntdesk.formats.tables.timetable.list_rows import ListRows
from shuntdesk.formats.tables.timetable.list_times import ListTimes, has_dates
from shuntdesk.formats.tables.timetable.rows import ImportReport, TableRow
from shuntdesk.formats.tables.timetable.schedule import Wall
from shuntdesk.formats.validation import explain
from shuntdesk.model.ranges import MOST_CLOSURES, MOST_DAYS, MOST_THROUGH_LEGS, MOST_TRAINS
from shuntdesk.model.rulebook import StandardTaskRule
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.stabling import RunningDays, StablingList
from shuntdesk.model.stabling.expansion import expand
from shuntdesk.model.stabling.folding import empty_list, fold
from shuntdesk.model.stabling.nights import night_start
from shuntdesk.model.yard import Yard
from shuntdesk.text import joined, message, plural

WEEK = 7
ANY_DAY = dt.date(2024, 1, 1)


@dataclass(frozen=True)
class ListOptions:
    """The days to plan, and how to read a stabling list."""

    first: dt.date | None = None
    days: int | None = None
    free: bool = False  # any unit of the right type may take a train out
    calendar_days: bool = False  # Days are those of the clock, also for a train after midnight


@dataclass(frozen=True)
class ImportTarget:
    """What a table is read into."""

    yard: Yard
    base: Scenario = field(default_factory=Scenario)
    standards: Sequence[StandardTaskRule] = ()
    stabling: StablingList | None = None  # that gives the base
    time_zone: str = ""
    wall: Wall = float


class ImportedTrains(NamedTuple):
    scenario: Scenario
    stabling: StablingList | None = None  # None for a table without running days
    date: dt.date | None = None  # of the scenario's first midnight, if the import tells it


def import_rows(
    rows: list[TableRow],
    target: ImportTarget,
    options: ListOptions,
    report: ImportReport,
    keep: bool = True,
) -> ImportedTrains | None:
    """None if the report has faults. `keep` keeps what the target has and the table does not."""
    try:
        if any(row.in_list for row in rows) or (options.first and has_dates(rows)):
            return _from_list(rows, target, options, report, keep)
        return _from_plain_table(rows, target, options, report, keep)
    except ValidationError as error:
        report.fault(joined(explain(error), ": "))
        return None


def _from_plain_table(
    rows: list[TableRow],
    target: ImportTarget,
    options: ListOptions,
    report: ImportReport,
    keep: bool,
) -> ImportedTrains | None:
    """A table of one night runs daily, and a longer one is cut off after the chosen days."""
    yard = target.yard
    scenario = build(rows, yard, target.base, report, keep, target.wall, target.standards)
    if scenario is None:
        return None
    if not options.days:
        has_trains = any(row.event in (RowKind.ARRIVAL, RowKind.DEPARTURE) for row in rows)
        stabling = target.stabling if keep and not has_trains else None
        return ImportedTrains(scenario, stabling, options.first)
    if not options.first:
        report.fault(_needs_first_day())
        return None
    own = empty_list(scenario, options.first)
    if own.days == options.days:
        return ImportedTrains(scenario, None, options.first)
    if own.days == 1:
        report.notice(message("the table has no running days, so all its trains run daily."))
    stabling = fold(own, scenario, yard, time_zone=target.time_zone, every_day=own.days == 1)
    return _expanded(stabling.replace(days=options.days, paired=not options.free), target, report)


def _from_list(
    rows: list[TableRow],
    target: ImportTarget,
    options: ListOptions,
    report: ImportReport,
    keep: bool,
) -> ImportedTrains | None:
    read = ListRows(rows, target.yard, target.base, report, target.standards, options.calendar_days)
    if report.faults:
        return None
    first, days = options.first, options.days
    if not first and (valid := _validity([u.days for u in read.units if u.arrival or u.departure])):
        first, days = valid[0], days or valid[1]
    if undated := not first and not days:  # it is one night, whichever that is
        first, days = ANY_DAY, 1
        read.run_daily()
    if not first:
        report.fault(_needs_first_day())
        return None
    before = target.stabling
    stabling = StablingList(
        first=first,
        days=days or WEEK,
        night_starts=before.night_starts if before and keep else night_start(read.units),
        paired=not options.free,
        unit_types=tuple(read.fleet.types.values()),
        units=tuple(read.units),
        closures=tuple(read.closures),
        through_trains=tuple(read.through_trains),
    )
    if _is_too_large(stabling, report):
        return None
    check_rows(stabling, read.sources, report)
    if keep:
        stabling = _with_what_is_kept(stabling, target, report)
    found = None if report.faults else _expanded(stabling, target, report, tell=not undated)
    if found and undated:
        report.notice(no_days_chosen())
        return ImportedTrains(_without_dates(found.scenario))
    return found


def stated_period(rows: Sequence[TableRow]) -> tuple[dt.date | None, int | None]:
    """The first day and the number of nights, as far as a list's own rows tell them."""
    report = ImportReport()
    times, days = ListTimes(rows, False, report), []
    for row in rows:
        if row.event in (RowKind.ARRIVAL, RowKind.DEPARTURE) and not row.follows:
            with report.about(row):
                days.append(times.start(row, row.time_column).days)
    return _validity(days) or (None, None)


def _validity(all_days: Sequence[RunningDays]) -> tuple[dt.date, int | None] | None:
    """The first day and the number of days, as far as all the rows tell them."""
    firsts, lasts = list[dt.date | None](), list[dt.date | None]()
    for days in all_days:
        firsts += [*days.also_on, *[days.valid_from] * bool(days.weekdays)]
        lasts += [*days.also_on, *[days.valid_until] * bool(days.weekdays)]
    if not firsts or not all(firsts):
        return None
    first = min(filter(None, firsts))
    if not all(lasts):
        return first, None
    return first, min((max(filter(None, lasts)) - first).days + 1, MOST_DAYS)


def _with_what_is_kept(
    stabling: StablingList, target: ImportTarget, report: ImportReport
) -> StablingList:
    own = target.stabling or empty_list(target.base, stabling.first)
    before = fold(own, target.base, target.yard, time_zone=target.time_zone)
    titles = {
        "units": message("the trains"),
        "closures": message("the closures"),
        "through_trains": message("the through trains"),
    }
    kept = {name: getattr(before, name) for name in titles if not getattr(stabling, name)}
    if names := [titles[name] for name, rows in kept.items() if rows]:
        report.notice(
            message("not in the table, and kept as before: {names}.", names=joined(names, ", "))
        )
    if kept.get("through_trains") and not target.stabling and own.days == 1 < stabling.days:
        # Works are of their date, but the other nights have traffic past the yard too.
        kept["through_trains"] = [leg.replace(days=RunningDays()) for leg in before.through_trains]
        report.notice(message("the through trains were those of one night, and now run daily."))
    return stabling.replace(**kept)


def _is_too_large(stabling: StablingList, report: ImportReport) -> bool:
    def times(days: RunningDays, lasts: int) -> int:
        weeks = (stabling.days + lasts // (24 * 3600)) / WEEK
        return round(len(days.weekdays) * weeks) + len(days.also_on)

    units = sum(times(u.days, u.departure.time if u.departure else 0) for u in stabling.units)
    closures = sum(times(c.days, c.end) * len(c.parts) for c in stabling.closures)
    legs = sum(times(leg.days, leg.end) for leg in stabling.through_trains)
    too_large = units > 2 * MOST_TRAINS or closures > MOST_CLOSURES or legs > MOST_THROUGH_LEGS
    if too_large:
        report.fault(message("these days have too many trains or works: choose fewer days"))
    return too_large


def _expanded(
    stabling: StablingList, target: ImportTarget, report: ImportReport, tell: bool = True
) -> ImportedTrains | None:
    if _is_too_large(stabling, report):
        return None
    scenario, notices = expand(
        stabling, target.yard, earlier=target.base, time_zone=target.time_zone
    )
    period = plural(
        "the night that begins on {first:date}",
        "the {n} nights from {first:date}",
        stabling.days,
        first=stabling.first,
    )
    if stabling.units and not scenario.arrivals and not scenario.departures:
        report.fault(message("no train of the list runs in {period}", period=period))
        return None
    if tell:
        report.notice(message("the list is read for {period}.", period=period))
    for notice in notices:
        report.notice(notice)
    if scenario.standing_at_end:
        text = plural(
            "{n} train is still on the yard when the period ends, and may stand on any track.",
            "{n} trains are still on the yard when the period ends, and may stand on any track.",
            len(scenario.standing_at_end),
        )
        report.notice(text)
    return ImportedTrains(scenario, stabling, stabling.first)


def _without_dates(scenario: Scenario) -> Scenario:
    undated = {"date": None, "night": None}
    incoming = {
        role: [
            train.replace(units=[unit.replace(**undated) for unit in train.units], **undated)
            for train in getattr(scenario, role)
        ]
        for role in ("arrivals", "standing_at_start")
    }
    outgoing = {
        role: [train.replace(**undated) for train in getattr(scenario, role)]
        for role in ("departures", "standing_at_end")
    }
    return scenario.replace(**incoming, **outgoing)


def no_days_chosen() -> str:
    return message(
        "no days are chosen, so all rows are read as one night, whatever their running days. To "
        "choose days, add --from DATE --days N."
    )


def _needs_first_day() -> str:
    return message(
        "nothing says on which date to begin: choose the days, as with --from 2027-01-04 --days 7"
    )
