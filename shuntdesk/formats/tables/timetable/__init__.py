"""A planner's table of trains, from CSV, XLSX or the clipboard, as a scenario.

`grid` finds the cells, `columns` says what each means, and `build` makes the trains.
"""

from collections.abc import Sequence
from pathlib import Path

from shuntdesk.formats.tables.timetable.build import build
from shuntdesk.formats.tables.timetable.columns import ColumnLayout, guess_layout, task_headings
from shuntdesk.formats.tables.timetable.grid import Grid, read_grids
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
    report = ImportReport()
    rows = _recognised_rows(read_grids(path), task_headings(yard, standards), report)
    scenario = build(rows, yard, base, report, wall=wall, standards=standards)
    if scenario is None:
        first, *others = report.faults
        lines = [
            first.cause,
            *(message("  {error}", error=str(fault)) for fault in others[:MOST_ERRORS_SHOWN]),
        ]
        if len(others) > MOST_ERRORS_SHOWN:
            lines.append(message("  and {n} more", n=len(others) - MOST_ERRORS_SHOWN))
        raise InputError(str(path), first.place, joined(lines, "\n"))
    return scenario, tuple(joined((Path(path).name, notice), ": ") for notice in report.notices)


def _recognised_rows(
    grids: list[Grid], tasks: Sequence[str], report: ImportReport
) -> list[TableRow]:
    layouts = [(grid, guess_layout(grid.rows, tasks)) for grid in grids]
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


def rows_of_sheets(tables: list[tuple[Grid, ColumnLayout]], report: ImportReport) -> list[TableRow]:
    """Arrivals and departures may have a sheet each; two sheets of arrivals are two nights."""
    rows: list[TableRow] = []
    for grid, layout in tables:
        more = read_rows(grid, layout, report)
        events = {row.event for row in more}
        if twin := next((row for row in rows if row.event in events), None):
            report.fault(
                message(
                    "sheets {first} and {second} both have {event} rows: only one can be read",
                    first=twin.sheet,
                    second=grid.sheet,
                    event=twin.event,
                )
            )
            return []
        rows += more
    return rows
