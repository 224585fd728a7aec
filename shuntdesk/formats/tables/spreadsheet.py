"""Tables written as XLSX or CSV, in which text stays text."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

from shuntdesk.formats.files import write_atomically
from shuntdesk.model.errors import InputError
from shuntdesk.text import message

Cell = str | int | float | timedelta  # a timedelta is a time, from the first midnight
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
WIDEST = 60


@dataclass(frozen=True)
class Worksheet:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def write_sheets(path: Path, sheets: Sequence[Worksheet]) -> None:
    """A CSV file holds the first sheet only."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".xlsx"):
        raise InputError(str(path), "", message("the name must end in .xlsx or .csv"))
    write_atomically(path, _csv(sheets[0]) if suffix == ".csv" else _xlsx(sheets))


def csv_for_scripts(sheet: Worksheet) -> bytes:
    """Without the byte-order mark, which a script would take for part of the first heading."""
    return _csv(sheet).decode("utf-8-sig").encode()


def tab_separated(sheet: Worksheet) -> str:
    """For the clipboard."""
    return _csv(sheet, "\t").decode("utf-8-sig")


def _text(cell: Cell) -> str:
    if isinstance(cell, timedelta):
        return f"{cell.seconds // 3600:02}:{cell.seconds // 60 % 60:02}:{cell.seconds % 60:02}"
    return f"{cell:.10g}" if isinstance(cell, float) else str(cell)


def _csv(sheet: Worksheet, separator: str = ",") -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    for row in (sheet.headings, *sheet.rows):
        cells = [f"'{cell}" if _looks_like_formula(cell) else _text(cell) for cell in row]
        writer.writerow(cells + [""] * (len(sheet.headings) - len(cells)))
    return text.getvalue().encode("utf-8-sig", errors="replace")  # Excel needs the mark


def _looks_like_formula(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))


def put_text(cell: Any, text: str) -> None:
    """Into a workbook's cell, as text whatever it looks like."""
    cell.value = NOT_IN_XML.sub("\ufffd", text)
    cell.data_type = "s"  # or `=1+1` would be a formula, and `#N/A` an error
    if _looks_like_formula(text):
        cell.quotePrefix = True


def empty_workbook() -> Any:
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "ShuntDesk"
    return book


def _xlsx(sheets: Sequence[Worksheet]) -> bytes:
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    book = empty_workbook()
    bold, wrapped = Font(bold=True), Alignment(wrap_text=True, vertical="top")
    for sheet in sheets:
        page = book.create_sheet(sheet.title)
        widths = [len(heading) + 2 for heading in sheet.headings]  # with the filter's button
        for r, row in enumerate((sheet.headings, *sheet.rows), start=1):
            for c, value in enumerate(row):
                if value == "":
                    continue
                cell, width = page.cell(r, c + 1), len(_text(value))
                if isinstance(value, str):
                    put_text(cell, value)
                elif isinstance(value, timedelta):
                    # With its day, so that it sorts; Excel cannot show a negative time.
                    cell.value = value if value.days >= 0 else timedelta(seconds=value.seconds)
                    cell.number_format = "hh:mm:ss"
                else:
                    cell.value = value
                if r == 1:
                    cell.font = bold
                if width > WIDEST:
                    cell.alignment = wrapped
                widths[c] = max(widths[c], min(width, WIDEST))
        for c, width in enumerate(widths, start=1):
            page.column_dimensions[get_column_letter(c)].width = width + 2
        page.freeze_panes, page.print_title_rows = "A2", "1:1"
        page.auto_filter.ref = page.dimensions
        page.page_setup.orientation, page.page_setup.fitToHeight = "landscape", 0
        page.sheet_properties.pageSetUpPr.fitToPage = True
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
