"""The table from HIP's ids back to the names of trains and units that come on several days."""

from collections.abc import Iterator
from pathlib import Path

from shuntdesk.formats.tables.spreadsheet import Cell, Worksheet, csv_for_scripts
from shuntdesk.model.scenario import Dated, Scenario
from shuntdesk.text import clock_text

FILE_NAME = "names.csv"
HEADINGS = ("Kind", "Id", "Name", "Date", "Night", "Time", "Remarks")


def needs_name_table(scenario: Scenario) -> bool:
    return any(unit.night is not None for unit in scenario.unit.values())


def name_table(path: Path, scenario: Scenario) -> dict[Path, bytes]:
    """The file with its content, if the scenario needs one."""
    if not needs_name_table(scenario):
        return {}
    return {path: csv_for_scripts(Worksheet("Names", HEADINGS, list(_rows(scenario))))}


def _rows(scenario: Scenario) -> Iterator[list[Cell]]:
    for train in scenario.incoming:
        yield _row("incoming train", train, train.time)
        yield from (_row("unit", unit, train.time) for unit in train.units)
    yield from (_row("outgoing train", train, train.time) for train in scenario.outgoing)
    for leg in scenario.through_trains:
        yield ["through train", leg.id, leg.label, "", "", clock_text(leg.start)]


def _row(kind: str, thing: Dated, time: int) -> list[Cell]:
    night = "" if thing.night is None else thing.night + 1
    date = str(thing.date or "")
    return [kind, thing.id, thing.label, date, night, clock_text(time), thing.remarks]
