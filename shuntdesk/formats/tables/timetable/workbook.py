"""An XLSX workbook's cells as the text that a planner sees in them."""

import datetime as dt
import io
import re
import warnings
import zipfile
from typing import Any, NamedTuple
from xml.parsers import expat

import openpyxl
from openpyxl.utils import range_boundaries

from shuntdesk.formats.limits import LARGEST_TABLE, MEGABYTE, MOST_CELLS, MOST_ROWS
from shuntdesk.model.errors import InputError
from shuntdesk.text import message

TOO_WIDE = message(
    "it spans over {most:number} rows or {cells:number} cells: copy the table to a new workbook",
    most=MOST_ROWS,
    cells=MOST_CELLS,
)


# A piece of a number format: a place for a digit, or text that is shown as it is.
PIECE = re.compile(r'(?P<digit>[0#])|"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|(?P<plain>[-: +])')


class SheetCells(NamedTuple):
    title: str
    rows: list[list[str]]
    hidden: frozenset[int]
    struck: frozenset[int]


def read_sheets(data: bytes, file: str) -> list[SheetCells]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            _measure(archive, file)
            warnings.simplefilter("ignore")  # about styles and extensions
            values = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(data))
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its parsers raise
        cause = message(
            "this is not an .xlsx workbook, or it is damaged: save it again as .xlsx or CSV"
        )
        raise InputError(file, "", cause) from None
    sheets, cells = [], 0
    for sheet in (sheet for sheet in values.worksheets if sheet.sheet_state == "visible"):
        height, width = _extent(formulas[sheet.title])
        if height > MOST_ROWS or (cells := cells + height * width) > MOST_CELLS:
            raise InputError(file, message("sheet {title}", title=sheet.title), TOO_WIDE)
        rows = _rows(sheet, formulas[sheet.title], height, width, values.epoch)
        hidden = (n for n, row in sheet.row_dimensions.items() if row.hidden or row.ht == 0)
        struck = (
            c.row
            for c in sheet._cells.values()
            if c.value is not None and c.has_style and c.font.strike
        )
        sheets.append(SheetCells(sheet.title, rows, frozenset(hidden), frozenset(struck)))
    return sheets


def _measure(archive: zipfile.ZipFile, file: str) -> None:
    """openpyxl makes an object of each cell that a merge or a link covers, so count those first."""
    if sum(entry.file_size for entry in archive.infolist()) > LARGEST_TABLE:
        raise InputError(
            file,
            "",
            message("unpacked, this workbook is over {most} MB", most=LARGEST_TABLE // MEGABYTE),
        )
    cells = 0

    def count(tag: str, attributes: dict[str, str]) -> None:
        nonlocal cells
        tag = tag.rpartition(":")[2]
        cells += tag in ("c", "row")
        if tag in ("mergeCell", "hyperlink"):
            left, top, right, bottom = range_boundaries(attributes["ref"])
            cells += ((right or 2**14) - (left or 1) + 1) * ((bottom or 2**20) - (top or 1) + 1)
        if cells > MOST_CELLS:
            raise InputError(file, "", TOO_WIDE)

    for entry in archive.infolist():
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile  # no spreadsheet writes these, and they unpack without bound
        with archive.open(entry) as part:
            if entry.filename.lower().endswith(".xml") and entry.file_size:
                parser = expat.ParserCreate()
                parser.StartElementHandler = count
                parser.ParseFile(part)
            while part.read(MEGABYTE):  # to its checksum, which fails if the size was not true
                pass


def _extent(sheet: Any) -> tuple[int, int]:
    """As far as cells hold something: a stray format may lie a million rows down."""
    filled = [place for place, cell in sheet._cells.items() if cell.value is not None]
    return max((r for r, _ in filled), default=1), max((c for _, c in filled), default=1)


def _rows(
    sheet: Any, formulas: Any, height: int, width: int, epoch: dt.datetime
) -> list[list[str]]:
    rows = []
    both = (each.iter_rows(max_row=height, max_col=width) for each in (sheet, formulas))
    for cells, written in zip(*both, strict=True):
        # A formula that no spreadsheet has worked out yet is not an empty cell.
        rows.append(
            [
                _text(raw.value if c.value is None and c.data_type == "n" else c.value, c, epoch)
                for c, raw in zip(cells, written, strict=True)
            ]
        )
    for merged in sheet.merged_cells.ranges:  # a cell merged downwards holds for each of its rows
        column = merged.min_col - 1
        for row in rows[merged.min_row : merged.max_row] if column < width else ():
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
        if value == int(value) >= 0 and (shown := _as_shown(int(value), cell.number_format)):
            return shown
        return f"{value:.15g}"
    return "" if value is None else str(value)


def _as_shown(number: int, number_format: str) -> str:
    """Under a format of digits and text alone: 530 shows as 05:30 under `00\\:00`."""
    section = number_format.partition(";")[0]
    pieces = list(PIECE.finditer(section))
    places = sum(bool(piece["digit"]) for piece in pieces)
    if not places or "".join(piece[0] for piece in pieces) != section:
        return ""
    shown, digits = "", str(number)
    for piece in reversed(pieces):
        if piece["digit"]:
            places -= 1
            cut = -1 if places else 0  # the first place takes all that is left
            shown, digits = (digits[cut:] or piece[0].strip("#")) + shown, digits[:cut]
        else:
            shown = (piece["quoted"] or piece["escaped"] or piece["plain"] or "") + shown
    # Digits in groups, such as 24 01, are still one number.
    return str(number) if re.fullmatch(r"\d*( +\d*)+", shown) else shown
