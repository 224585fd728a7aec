"""The table from HIP's ids back to the names of trains and units that come on several days."""

import csv
import datetime as dt
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

from shuntdesk.formats.files import decode, read_bytes
from shuntdesk.formats.tables.spreadsheet import Cell, Worksheet, csv_for_scripts
from shuntdesk.model.errors import InputError
from shuntdesk.model.scenario import Dated, Scenario
from shuntdesk.text import clock_text, message

FILE_NAME = "names.csv"
HEADINGS = ("Kind", "Id", "Name", "Date", "Night", "Time", "Remarks")
_BEFORE_A_FORMULA = re.compile(r"^'(?=\s*[-=+@])")

Named = TypeVar("Named", bound=Dated)


def needs_name_table(scenario: Scenario) -> bool:
    return any(unit.night is not None for unit in scenario.unit.values())


def name_table(path: Path, scenario: Scenario) -> dict[Path, bytes]:
    """The file with its content, if the scenario needs one."""
    if not needs_name_table(scenario):
        return {}
    return {path: csv_for_scripts(Worksheet("Names", HEADINGS, list(_rows(scenario))))}


def with_names(path: Path, scenario: Scenario) -> tuple[Scenario, tuple[str, ...]]:
    """The scenario of this file with the names from its table, if that lies beside it."""
    for table in (path.with_suffix(f".{FILE_NAME}"), path.with_name(FILE_NAME)):
        if not table.is_file():
            continue
        try:
            text = decode(read_bytes(table), str(table))
            named = _named(scenario, list(csv.reader(io.StringIO(text, newline=""))))
        except (InputError, ValueError, csv.Error):
            notice = message("{file} cannot be read, so ids stand for names.", file=table.name)
            return scenario, (notice,)
        if named:
            return named, ()
    return scenario, ()


def _named(scenario: Scenario, rows: list[list[str]]) -> Scenario | None:
    """None if the table is another scenario's: most ids must be in it, at their times."""
    if not rows or tuple(rows[0]) != HEADINGS:
        return None
    cells = {
        (kind, id): [_BEFORE_A_FORMULA.sub("", cell) for cell in rest]
        for kind, id, *rest in filter(None, rows[1:])
    }
    own = [cells.get((str(row[0]), str(row[1])), [])[3:4] == [row[5]] for row in _rows(scenario)]
    if 2 * sum(own) <= len(own):
        return None

    def named(kind: str, thing: Named) -> Named:
        if (kind, str(thing.id)) not in cells:
            return thing
        name, date, night, _, remarks = cells[kind, str(thing.id)]
        return thing.replace(
            name=name,
            date=dt.date.fromisoformat(date) if date else None,
            night=int(night) - 1 if night else None,
            remarks=remarks,
        )

    coming = {
        role: [
            named("incoming train", train).replace(units=[named("unit", u) for u in train.units])
            for train in getattr(scenario, role)
        ]
        for role in ("arrivals", "standing_at_start")
    }
    going = {
        role: [named("outgoing train", train) for train in getattr(scenario, role)]
        for role in ("departures", "standing_at_end")
    }
    legs = [
        leg.replace(name=(cells.get(("through train", str(leg.id))) or [leg.name])[0])
        for leg in scenario.through_trains
    ]
    return scenario.replace(**coming, **going, through_trains=legs)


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
