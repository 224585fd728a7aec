"""A planner's table of trains, from CSV, XLSX or the clipboard, as a scenario.

`grid` finds the cells, `columns` says what each means, and `build` makes the trains.
"""

from pathlib import Path

from shuntdesk.formats.timetable.build import build
from shuntdesk.formats.timetable.columns import Layout, guess_layout
from shuntdesk.formats.timetable.grid import Grid, read_grids
from shuntdesk.formats.timetable.rows import Report, Row, read_rows
from shuntdesk.formats.timetable.schedule import Wall
from shuntdesk.model.errors import InputError
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard

MOST_FAULTS_SHOWN = 10


def read_timetable(
    path: Path, yard: Yard, base: Scenario | None = None, wall: Wall = float
) -> tuple[Scenario, tuple[str, ...]]:
    """With a `base`, ids stay as they were, and so does all that the table has no rows for."""
    report = Report()
    rows = _recognised_rows(read_grids(path), report)
    scenario = build(rows, yard, base, report, wall=wall)
    if scenario is None:
        first, *others = report.faults
        lines = [first.cause, *(f"  {fault}" for fault in others[:MOST_FAULTS_SHOWN])]
        if len(others) > MOST_FAULTS_SHOWN:
            lines.append(f"  and {len(others) - MOST_FAULTS_SHOWN} more")
        raise InputError(str(path), first.place, "\n".join(lines))
    return scenario, tuple(f"{Path(path).name}: {notice}" for notice in report.notices)


def _recognised_rows(grids: list[Grid], report: Report) -> list[Row]:
    layouts = [(grid, guess_layout(grid.rows)) for grid in grids]
    tables = [(grid, layout) for grid, layout in layouts if layout.header is not None]
    if not tables:
        report.fault("no row names the columns. It needs headings such as Event, Time and Types")
        return []
    for grid, layout in layouts:
        if layout.header is None:
            report.notice(f"sheet {grid.sheet} has no headings of a timetable and is not read.")
    return rows_of_sheets(tables, report)


def rows_of_sheets(tables: list[tuple[Grid, Layout]], report: Report) -> list[Row]:
    """Arrivals and departures may have a sheet each; two sheets of arrivals are two nights."""
    rows: list[Row] = []
    for grid, layout in tables:
        more = read_rows(grid, layout, report)
        events = {row.event for row in more}
        if twin := next((row for row in rows if row.event in events), None):
            report.fault(
                f"sheets {twin.sheet} and {grid.sheet} both have {twin.event} rows: "
                "only one can be read"
            )
            return []
        rows += more
    return rows
