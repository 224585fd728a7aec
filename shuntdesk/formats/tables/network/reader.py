"""The four tables: a folder of CSV or XLSX files, or one workbook with a sheet for each."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from shuntdesk.formats.tables.network.columns import (
    LISTS,
    TABLES,
    TIMES,
    NetworkTable,
    first_error,
    read_cell,
)
from shuntdesk.formats.tables.timetable.columns import key
from shuntdesk.formats.tables.timetable.grid import Grid, read_grids, row_place
from shuntdesk.formats.tables.timetable.rows import TOTALS
from shuntdesk.formats.tables.timetable.spelling import TimeParser
from shuntdesk.model.errors import InputError
from shuntdesk.model.network import MINUTES_A_DAY, Network
from shuntdesk.text import joined, message

MOST_ROWS = {"trips": 60_000, "fleet": 200, "platforms": 20_000, "stations": 5_000}
SUFFIXES = (".csv", ".xlsx", ".tsv")
QUIET_HOURS = 12 * 60
USUAL = ("km", "reversals", "passengers", "family")  # optional, but missed if they are not there


@dataclass
class _TableRows:
    table: NetworkTable
    file: str
    sheet: str
    rows: dict[int, dict[str, Any]]  # by their number in the file

    def error(self, number: int, field: str, cause: str) -> InputError:
        row, column = row_place(number, self.sheet), self.table.headings[field]
        return InputError(
            self.file, message("{row}, column {column}", row=row, column=column), cause
        )


def table_files(folder: Path) -> dict[str, list[Path]]:
    try:
        files = sorted(path for path in folder.iterdir() if path.suffix.lower() in SUFFIXES)
    except OSError as error:
        raise InputError(
            str(folder), "", message("cannot be read: {reason}", reason=error.strerror)
        ) from None
    return {t.name: [path for path in files if key(path.stem) == key(t.name)] for t in TABLES}


def read_tables(source: Path) -> tuple[Network, tuple[str, ...]]:
    notices: list[str] = []
    reads = {
        table.field: _read(table, file, grids, notices) for table, file, grids in _find(source)
    }
    _match_names(reads)
    _pass_midnight(reads["trips"], notices)
    parts = {field: tuple(_rows(read)) for field, read in reads.items()}
    try:
        return Network.model_validate(parts), tuple(notices)
    except ValidationError as error:
        fault = first_error(error)
        read = reads[fault.table]
        raise read.error(list(read.rows)[fault.index], fault.field, str(fault)) from None


def _find(source: Path) -> Iterator[tuple[NetworkTable, str, list[Grid]]]:
    names = ", ".join(table.name for table in TABLES)
    if source.is_dir():
        files = table_files(source)
        for table in TABLES:
            if not (found := files[table.name]):
                cause = message(
                    "{table}.csv or .xlsx is missing. A network needs {names}, or GTFS",
                    table=table.name,
                    names=names,
                )
                raise InputError(str(source), "", cause)
            if len(found) > 1:
                cause = message(
                    "there are both {one} and {other}: keep one",
                    one=found[0].name,
                    other=found[1].name,
                )
                raise InputError(str(source), "", cause)
            yield table, str(found[0]), read_grids(found[0])
        return
    grids = read_grids(source)
    for table in TABLES:
        if not (sheets := [grid for grid in grids if key(grid.sheet) == key(table.name)]):
            cause = message(
                "it has no sheet {table}. Give a folder or a workbook with {names}",
                table=table.name,
                names=names,
            )
            raise InputError(str(source), "", cause)
        yield table, str(source), sheets


def _fields(table: NetworkTable, row: list[str]) -> list[str | None]:
    """`Length (m)` is `length_m`, and `Replatform (min)` is `replatform_minutes`."""
    headings = table.headings.items()
    known = {key(re.sub("_(m|minutes)$", "", heading)): field for field, heading in headings}
    known |= {key(name): field for field, heading in headings for name in (field, heading)}
    with_unit = (re.sub(r"(?i)[(\[]min\w*\.?[)\]]", "minutes", cell) for cell in row)
    return [
        known.get(key(one), known.get(key(cell))) for one, cell in zip(with_unit, row, strict=True)
    ]


def _read(table: NetworkTable, file: str, grids: list[Grid], notices: list[str]) -> _TableRows:
    tops = [(grid, n) for grid in grids for n in range(min(100, len(grid.rows)))]
    grid, top = max(tops, key=lambda at: len(set(_fields(table, at[0].rows[at[1]])) - {None}))
    header = grid.rows[top]
    fields, read = _fields(table, header), _TableRows(table, file, grid.sheet, {})
    for field, heading in table.headings.items():
        if fields.count(field) > 1:
            raise InputError(
                file,
                row_place(top + 1),
                message("the column {heading} is there twice", heading=heading),
            )
        if field not in fields and table.required(field):
            raise InputError(
                file,
                row_place(top + 1),
                message("the column {heading} is missing", heading=heading),
            )
    if unread := [cell for cell, field in zip(header, fields, strict=True) if cell and not field]:
        notices.append(
            message(
                "{file}: these columns are not read: {names}.",
                file=file,
                names=joined(unread, ", "),
            )
        )
    if absent := [field for field in USUAL if field in table.headings and field not in fields]:
        notices.append(
            message(
                "{file}: taken as 0 or as any, for want of a column: {names}.",
                file=file,
                names=joined(absent, ", "),
            )
        )
    texts = {}
    for number, row in enumerate(grid.rows[top + 1 :], start=top + 2):
        filled = [cell for cell in row if cell]
        remark = len(filled) == 1 and (" " in filled[0] or filled[0].startswith("#"))
        if remark or (filled and key(filled[0]) in TOTALS):
            notices.append(
                message(
                    '{file}: row {number} is taken as a remark: "{text}".',
                    file=file,
                    number=number,
                    text=filled[0],
                )
            )
        elif any(row[len(header) :]):
            cause = message("it has more cells than there are headings. Is a comma not in quotes?")
            raise InputError(file, row_place(number), cause)
        elif filled and row != header:
            texts[number] = dict(zip(fields, row, strict=False))
    if len(texts) > MOST_ROWS[table.field]:
        raise InputError(
            file, "", message("it has over {most:number} rows", most=MOST_ROWS[table.field])
        )
    clock = TimeParser(cells.get(field, "") for cells in texts.values() for field in TIMES)
    for number, cells in texts.items():
        values = read.rows[number] = {}
        for field in table.headings:
            try:
                values |= read_cell(table, field, cells.get(field, ""), clock)
            except ValueError as error:
                raise read.error(number, field, str(error)) from None
    return read


def _rows(read: _TableRows) -> Iterator[Any]:
    for number, values in read.rows.items():
        try:
            yield read.table.row(**values)
        except ValidationError as error:
            fault = first_error(error)
            raise read.error(number, fault.field, str(fault)) from None


def _match_names(reads: dict[str, _TableRows]) -> None:
    """`CENTRAL` is `Central`, and a spreadsheet makes `1` of `01`."""

    def loose(name: str) -> str:
        return re.sub(r"^0+(?=\d)|(?<=\d)[.,]0+$", "", name).casefold()

    def match(table: str, fields: tuple[str, ...], home: str, column: str) -> None:
        names = {row[column] for row in reads[home].rows.values()}
        alike: dict[str, list[str]] = {}
        for name in names:
            alike.setdefault(loose(name), []).append(name)

        def matched(name: str) -> str:
            found = [] if name in names else alike.get(loose(name), [])
            return found[0] if len(found) == 1 else name

        def parts(cell: str) -> list[str]:
            """People also write lists with commas, semicolons or plus signs."""
            pieces = [cell] if matched(cell) in names else re.split("[,;+]", cell)
            return [matched(piece.strip()) for piece in pieces if piece.strip()]

        for row in reads[table].rows.values():
            for field in fields:
                if field in LISTS:
                    row[field] = tuple(name for cell in row[field] for name in parts(cell))
                else:
                    row[field] = matched(row[field])

    families: dict[str, str] = {}
    for row in reads["fleet"].rows.values():
        row["family"] = families.setdefault(row["family"].casefold(), row["family"])
    match("platforms", ("station",), "stations", "name")
    match("trips", ("origin", "destination"), "stations", "name")
    match("trips", ("origin_platform", "destination_platform"), "platforms", "name")
    match("trips", ("family",), "fleet", "family")
    match("trips", ("types",), "fleet", "name")
    match("trips", ("next_trips",), "trips", "name")
    match("platforms", ("no_shunt_to",), "platforms", "name")


def _pass_midnight(read: _TableRows, notices: list[str]) -> None:
    for row in read.rows.values():
        if row["departure"] - row["arrival"] > QUIET_HOURS:
            row["arrival"] += MINUTES_A_DAY
            notices.append(
                message(
                    "{file}: {name} is taken to arrive after midnight.",
                    file=read.file,
                    name=row["name"],
                )
            )
