"""Sheets as an XLSX workbook: a tab for each, set up to print."""

import io
import math
import re
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any

from shuntdesk.formats.paper.sheets import ClockTime, RowStyle, Sheet, SheetCell, SheetSet
from shuntdesk.formats.tables.spreadsheet import empty_workbook, put_text
from shuntdesk.text import DAY, message, using_language

_WIDEST, _LEAST_IN_ALL = 42, 110  # characters
_LINE = 15  # points
_PAPER_SIZES = {"A4": 9, "A3": 8}
_LONGEST_TAB = 25  # of Excel's 31 characters; the rest is for a number


def workbook_bytes(sheets: SheetSet, size: str = "A4") -> bytes:
    """Times are real times, and text is never a formula."""
    book = empty_workbook()
    book.properties.title = sheets.title
    with using_language(sheets.language):
        page_number = f"{message('Page {n} of {count}', n='&P', count='&N')}"
    styles = _CellStyles(book)
    tables = [sheet for sheet in sheets.sheets if sheet.tables] or sheets.sheets  # not a diagram
    for sheet, name in zip(tables, _tab_names(tables), strict=True):
        tab = book.create_sheet(name)
        _fill(tab, sheet, styles)
        tab.oddFooter.right.text = page_number
        tab.sheet_view.showGridLines = False
        tab.page_setup.orientation, tab.page_setup.paperSize = "landscape", _PAPER_SIZES[size]
        tab.page_setup.fitToHeight = int(sheet.one_page)
        tab.sheet_properties.pageSetUpPr.fitToPage = True
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _tab_names(sheets: Sequence[Sheet]) -> Iterator[str]:
    taken = {"history"}  # Excel's own
    for sheet in sheets:
        stem = re.sub(r"[\[\]:*?/\\'\s]+", " ", sheet.name)[:_LONGEST_TAB].strip() or "_"
        names = (stem, *(f"{stem} ({n})" for n in range(2, len(taken) + 2)))
        name = next(name for name in names if name.casefold() not in taken)
        taken.add(name.casefold())
        yield name


class _CellStyles:
    """Named styles, since setting a font and a border on each cell takes several times as long."""

    def __init__(self, book: Any) -> None:
        self._book, self._known = book, dict[object, str]()

    def name(self, style: RowStyle | None, bold: bool, number_format: str = "General") -> str:
        """No `style` is that of a heading."""
        from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side

        key = style, bold, number_format
        if key not in self._known:
            named = NamedStyle(f"Sheet {len(self._known) + 1}", number_format=number_format)
            named.font = Font("Calibri", 11, bold=bold, strike=style is RowStyle.DROPPED)
            named.alignment = Alignment("left", "top", wrap_text=True)
            named.border = Border(bottom=Side("hair" if style else "medium"))
            if style in (RowStyle.SHADED, RowStyle.CHANGED):
                named.fill = PatternFill("solid", "E8E8E8")
            self._book.add_named_style(named)
            self._known[key] = named.name
        return self._known[key]


def _fill(tab: Any, sheet: Sheet, styles: _CellStyles) -> None:
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    widths, stamp, at = _widths(sheet), sheet.stamp, 0
    for c, width in enumerate(widths, start=1):
        tab.column_dimensions[get_column_letter(c)].width = width

    def line(text: str, size: int = 11, bold: bool = False) -> None:
        """Across all columns. A spreadsheet does not fit the height of such a row by itself."""
        nonlocal at
        at += 1
        cell = tab.cell(at, 1)
        put_text(cell, text)
        cell.font = Font("Calibri", size, bold=bold)
        cell.alignment = Alignment(wrap_text=True, vertical="top")
        tab.merge_cells(start_row=at, start_column=1, end_row=at, end_column=len(widths))
        lines = sum(
            math.ceil((len(part) + 1) * size / 10 / sum(widths)) for part in text.split("\n")
        )
        tab.row_dimensions[at].height = lines * _LINE * size / 11

    line(sheet.title, 16, True)
    about = (stamp.yard, stamp.date, stamp.revision, stamp.validity)
    for text in filter(None, (sheet.subtitle, " · ".join(filter(None, about)), stamp.credit)):
        line(text)
    if stamp.warning:
        line(stamp.warning, bold=True)
    repeated = at
    for table in sheet.tables:
        at += 1
        if table.title:
            line(table.title, 13, True)
        if not table.rows:
            line(table.if_empty)
            continue
        at += 1
        if len(sheet.tables) == 1:
            repeated, tab.freeze_panes = at, f"A{at + 1}"
        for c, column in enumerate(table.columns, start=1):
            _put(tab.cell(at, c), column.heading, styles, None, True)
        for row in table.rows:
            at += 1
            for c, (column, value) in enumerate(zip(table.columns, row.cells, strict=True), 1):
                is_change = column.key == "change"
                style = RowStyle.CHANGED if is_change and value else row.style
                bold = is_change or (column.leads and row.style is RowStyle.MAIN)
                _put(tab.cell(at, c), value, styles, style, bold or column.key == "warning")
    at += 1
    for note in sheet.notes:
        line(note)
    tab.print_title_rows = f"1:{repeated}"


def _put(
    cell: Any, value: SheetCell, styles: _CellStyles, style: RowStyle | None, bold: bool
) -> None:
    if isinstance(value, ClockTime):
        # With its day, so that it sorts; Excel cannot show a negative time.
        cell.value = timedelta(seconds=value.wall if value.wall >= 0 else value.wall % DAY)
        shown = f'hh:mm"{value.suffix}"' if value.suffix else "hh:mm"
        cell.style = styles.name(style, bold, shown)
        return
    cell.style = styles.name(style, bold)
    if isinstance(value, int):
        cell.value = value
    elif value:
        put_text(cell, value)


def _widths(sheet: Sheet) -> list[float]:
    """Text wraps, and its row grows; a time or a number must fit."""
    widths = [0.0] * max([1, *(len(table.columns) for table in sheet.tables)])
    for table in sheet.tables:
        for cells in ([c.heading for c in table.columns], *(row.cells for row in table.rows)):
            for c, cell in enumerate(cells):
                longest = max(map(len, str(cell).split("\n")))
                widths[c] = max(widths[c], min(longest, _WIDEST) + 2.5)
    widths[-1] += max(_LEAST_IN_ALL - sum(widths), 0)
    return widths
