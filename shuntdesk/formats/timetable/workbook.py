"""An XLSX workbook's cells as the text that a planner sees in them."""

import datetime as dt
import io
import warnings
import zipfile
from typing import Any

import openpyxl

from shuntdesk.model.errors import InputError

MOST_BYTES, MOST_CELLS = 200_000_000, 5_000_000


def read_sheets(data: bytes, file: str) -> list[tuple[str, list[list[str]]]]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(entry.file_size for entry in archive.infolist()) > MOST_BYTES:
                raise InputError(file, "", "unpacked, this workbook is over 200 MB")
            warnings.simplefilter("ignore")  # about styles and extensions
            values = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(data))
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its parsers raise
        cause = "this is not an .xlsx workbook, or it is damaged: save it again as .xlsx or CSV"
        raise InputError(file, "", cause) from None
    return [
        (sheet.title, _rows(sheet, formulas[sheet.title], values.epoch, file))
        for sheet in values.worksheets
        if sheet.sheet_state == "visible"
    ]


def _rows(sheet: Any, formulas: Any, epoch: dt.datetime, file: str) -> list[list[str]]:
    if sheet.max_row * sheet.max_column > MOST_CELLS:
        cause = "it spans over five million cells: copy the table to a new sheet"
        raise InputError(file, f"sheet {sheet.title}", cause)
    rows = []
    for cells, written in zip(sheet.iter_rows(), formulas.iter_rows(), strict=True):
        # A formula that no spreadsheet has worked out yet is not an empty cell.
        rows.append(
            [
                _text(raw.value if c.value is None and c.data_type == "n" else c.value, c, epoch)
                for c, raw in zip(cells, written, strict=True)
            ]
        )
    for merged in sheet.merged_cells.ranges:  # a cell merged downwards holds for each of its rows
        column = merged.min_col - 1
        for row in rows[merged.min_row : merged.max_row]:
            row[column] = rows[merged.min_row - 1][column]
    return rows


def _text(value: Any, cell: Any, epoch: dt.datetime) -> str:
    if isinstance(value, dt.datetime) and value.year < 1905:
        # 25:30 in a cell formatted as a time of day. Excel's day 1 is 1 January 1900.
        value -= epoch if epoch.year == 1904 else dt.datetime(1899, 12, 31)
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
    if isinstance(value, dt.timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(value, dt.datetime):
        rounded = value.replace(microsecond=0) + dt.timedelta(seconds=value.microsecond >= 500_000)
        return rounded.isoformat(" ")
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        if cell.number_format == "0.00" and round(value, 2) == value:
            return f"{value:.2f}"  # 23.50 may be a time
        if set(cell.number_format) == {"0"} and value == int(value):
            return f"{int(value):0{len(cell.number_format)}}"
        return f"{value:.15g}"
    return "" if value is None else str(value)
