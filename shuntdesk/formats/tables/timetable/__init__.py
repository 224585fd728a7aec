"""A planner's table of trains, from CSV, XLSX or the clipboard, as a scenario.

`grid` finds the cells, `layout` says what each column means, and `importing` makes the trains.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

from shuntdesk.formats.tables.timetable.column_words import shown_meaning
from shuntdesk.formats.tables.timetable.columns import (
    CALENDAR,
    PAIRING,
    Column,
    ColumnLayout,
    known_tasks,
    task_headings,
)
from shuntdesk.formats.tables.timetable.days import names_days
from shuntdesk.formats.tables.timetable.grid import Grid, read_grids
from shuntdesk.formats.tables.timetable.importing import (
    ImportedTrains,
    ImportTarget,
    ListOptions,
    import_rows,
    no_days_chosen,
)
from shuntdesk.formats.tables.timetable.layout import guess_layout
from shuntdesk.formats.tables.timetable.plain_ids import with_ids_of
from shuntdesk.formats.tables.timetable.questions import NO_TASK, Asks, Question
from shuntdesk.formats.tables.timetable.rows import ImportReport, TableRow, read_rows
from shuntdesk.formats.tables.timetable.schedule import Wall
from shuntdesk.model.errors import InputError
from shuntdesk.model.rulebook import StandardTaskRule
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard
from shuntdesk.text import joined, message

MOST_ERRORS_SHOWN = 10


def read_timetable(
    path: Path,
    yard: Yard,
    base: Scenario | None = None,
    wall: Wall = float,
    standards: Sequence[StandardTaskRule] = (),
) -> tuple[Scenario, tuple[str, ...]]:
    """With a `base`, ids stay as they were, and so does all that the table has no rows for."""
    target = ImportTarget(yard, base or Scenario(), standards, wall=wall)
    found, notices = import_table(path, target, ListOptions())
    return found.scenario, notices


def import_table(
    path: Path, target: ImportTarget, options: ListOptions, answers: Mapping[str, str] | None = None
) -> tuple[ImportedTrains, tuple[str, ...]]:
    """`answers` settle what the table leaves open, such as which task a heading means."""
    grids, has_choices = read_grids(path), bool(answers) or options != ListOptions()

    def read(report: ImportReport, plain: bool = False) -> ImportedTrains | None:
        rows = _recognised_rows(grids, target, options, report, plain)
        return import_rows(rows, target, options, report)

    report = ImportReport(answers or {})
    rows = _recognised_rows(grids, target, options, report)
    found = import_rows(rows, target, options, report)
    unknown = [q for q, fault in report.unanswered.items() if fault.column is Column.TASK]
    if unknown and not has_choices and all(row.in_list for row in rows):
        # With no choice made, unknown columns are passed over as in a plain table.
        report = ImportReport({question.subject: NO_TASK for question in unknown})
        flags = " ".join(map(_answer_flag, unknown))
        report.notice(message("some columns may be tasks. Say which, as in: {flags}", flags=flags))
        found = read(report)
    is_undated_list = found and found.date is None and any(row.in_list for row in rows)
    if found and is_undated_list and (plain := read(ImportReport(), plain=True)):
        found = ImportedTrains(with_ids_of(plain.scenario, found.scenario))
    if found is None and not has_choices:
        # A good plain table stays one, whatever its further columns are called.
        as_plain = ImportReport()
        text = message(
            "it is read as one night, without pairing or running days, since it is no valid "
            "stabling list: {fault}",
            fault=report.faults[0].text,
        )
        as_plain.notice(text)
        if found := read(as_plain, plain=True):
            report = as_plain
    if found is None:
        first, *others = report.faults
        lines = [
            first.cause,
            *(message("  {error}", error=fault.text) for fault in others[:MOST_ERRORS_SHOWN]),
        ]
        if len(others) > MOST_ERRORS_SHOWN:
            lines.append(message("  and {n} more", n=len(others) - MOST_ERRORS_SHOWN))
        if report.unanswered:
            flags = " ".join(map(_answer_flag, list(report.unanswered)[:MOST_ERRORS_SHOWN]))
            lines.append(message("  Or answer once for all rows, as in: {flags}", flags=flags))
        raise InputError(str(path), first.place, joined(lines, "\n"))
    return found, tuple(joined((Path(path).name, notice), ": ") for notice in report.notices)


def _answer_flag(question: Question) -> str:
    example = question.suggestion or "…"
    return f'--answer "{question.subject}={"80 m" if question.asks is Asks.TYPE else example}"'


def _recognised_rows(
    grids: list[Grid],
    target: ImportTarget,
    options: ListOptions,
    report: ImportReport,
    plain: bool = False,
) -> list[TableRow]:
    layouts = [(grid, _layout(grid, target, options, report, plain)) for grid in grids]
    tables = [(grid, layout) for grid, layout in layouts if layout.header is not None]
    if not tables:
        report.fault(
            message("no row names the columns. It needs headings such as Event, Time and Types")
        )
        return []
    for grid, layout in layouts:
        if layout.header is None:
            report.notice(
                message(
                    "sheet {sheet} has no headings of a timetable and is not read.",
                    sheet=grid.sheet,
                )
            )
    return rows_of_sheets(tables, report)


def _layout(
    grid: Grid, target: ImportTarget, options: ListOptions, report: ImportReport, plain: bool
) -> ColumnLayout:
    tasks = task_headings(target.yard, target.standards)
    layout = guess_layout(grid.rows, tasks, known_tasks(target.yard, target.standards))
    if not plain and (options.first or options.days or not PAIRING.isdisjoint(layout.columns)):
        return layout
    if not plain and not CALENDAR.isdisjoint(layout.columns):
        report.notice(no_days_chosen())
    return guess_layout(grid.rows, tasks, None)


def rows_of_sheets(tables: list[tuple[Grid, ColumnLayout]], report: ImportReport) -> list[TableRow]:
    """Arrivals and departures may have a sheet each; two sheets of arrivals are two nights."""
    rows: list[TableRow] = []
    for grid, layout in tables:
        more = read_rows(grid, layout, report)
        events = {row.event for row in more}
        by_days = layout.is_list and names_days(grid.sheet)  # as `Mon-Fri` and `Weekend` do
        if not by_days and (twin := next((row for row in rows if row.event in events), None)):
            report.fault(
                message(
                    "sheets {first} and {second} both have {event} rows: only one can be read",
                    first=twin.sheet,
                    second=grid.sheet,
                    event=shown_meaning(twin.event),
                )
            )
            return []
        rows += more
    return rows
