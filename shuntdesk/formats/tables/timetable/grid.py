"""The cells of a table as text, however it was saved."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from shuntdesk.formats.files import decode, read_bytes
from shuntdesk.formats.limits import LARGEST_TABLE, LONGEST_TEXT, MEGABYTE, MOST_CELLS, MOST_ROWS
from shuntdesk.formats.tables.timetable.columns import heading_score
from shuntdesk.model.errors import InputError
from shuntdesk.text import message, plural

SEPARATORS = "\t;,|"
END = "\ue000"  # a last line that an unclosed quote would swallow
# Digits, letters and signs as an East Asian keyboard types them.
NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


@dataclass(frozen=True)
class Grid:
    rows: list[list[str]]  # empty ones too, so that row numbers are the spreadsheet's
    sheet: str = ""
    hidden: frozenset[int] = frozenset()  # numbers of rows, from 1
    struck: frozenset[int] = frozenset()  # of rows with text that is struck through

    def without_unseen(self) -> "Grid":
        gone = self.hidden | self.struck
        return Grid([[] if n in gone else row for n, row in enumerate(self.rows, 1)], self.sheet)

    def unseen_notices(self, read: set[int]) -> Iterator[str]:
        """A filter hides rows that still count, so only the planner can say that they do not."""
        if hidden := sorted(self.hidden & read):
            yield plural(
                "row {rows} is hidden in the spreadsheet, and is read like the others.",
                "rows {rows} are hidden in the spreadsheet, and are read like the others.",
                len(hidden),
                rows=_first_few(hidden),
            )
        if struck := sorted(self.struck & read):
            yield plural(
                "row {rows} has text that is struck through, and is read like the others.",
                "rows {rows} have text that is struck through, and are read like the others.",
                len(struck),
                rows=_first_few(struck),
            )


def _first_few(numbers: list[int]) -> str:
    return ", ".join(map(str, numbers[:12])) + ", …" * (len(numbers) > 12)


def row_place(number: int, sheet: str = "") -> str:
    """Where a row is, for an error or a notice."""
    return (
        message("sheet {sheet}, row {number}", sheet=sheet, number=number)
        if sheet
        else message("row {number}", number=number)
    )


def read_grids(path: Path) -> list[Grid]:
    """One grid for each sheet that holds something."""
    file, data = str(path), read_bytes(path, LARGEST_TABLE)
    if data.startswith(b"PK\x03\x04"):
        from shuntdesk.formats.tables.timetable.workbook import read_sheets

        grids = [
            replace(_grid(sheet.rows, file, sheet.title), hidden=sheet.hidden, struck=sheet.struck)
            for sheet in read_sheets(data, file)
        ]
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        cause = message(
            "this is an old or password-protected Excel file: save it as plain .xlsx or as CSV"
        )
        raise InputError(file, "", cause)
    else:
        grids = [text_grid(decode(data, file), file)]
    grids = [grid for grid in grids if any(map(any, grid.rows))]
    if not grids:
        raise InputError(file, "", message("the file is empty"))
    return grids


def text_grid(text: str, file: str) -> Grid:
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        cause = message("this is no table, or it is damaged: text cannot hold a NUL character")
        raise InputError(file, message("line {line}", line=line), cause)
    text = re.sub(r"\r+\n|\r", "\n", text).rstrip("\n")
    if len(text) > LARGEST_TABLE:
        raise InputError(file, "", message("it is over {most} MB", most=LARGEST_TABLE // MEGABYTE))
    if text.count("\n") > MOST_ROWS or max(map(text.count, SEPARATORS)) > MOST_CELLS:
        raise InputError(
            file,
            "",
            message(
                "it has over {most:number} rows or {cells:number} cells",
                most=MOST_ROWS,
                cells=MOST_CELLS,
            ),
        )
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        rows = _split(text[declared.end() - 1 :], declared[1], file)
    else:
        rows = max(
            (_split(text, separator, file) for separator in SEPARATORS), key=_separator_score
        )
    if rows.pop() != [END]:
        raise InputError(
            file,
            message("row {number}", number=len(rows) + 1),
            message('a quotation mark (") is never closed'),
        )
    if _separator_score(rows)[0] == 0 and all(len(row) <= 1 for row in rows):
        # A spreadsheet that expected another separator has saved each line as one quoted cell.
        inner = "\n".join(row[0] if row else "" for row in rows)
        if inner != text and '"' in text and len(inner) < len(text):
            return text_grid(inner, file)
    return _grid(rows, file)


def _grid(rows: list[list[str]], file: str, sheet: str = "") -> Grid:
    for number, row in enumerate(rows, start=1):
        if max(map(len, row), default=0) > LONGEST_TEXT:
            place = row_place(number, sheet)
            raise InputError(
                file,
                place,
                message("a cell is over {most:number} characters long", most=LONGEST_TEXT),
            )
    return Grid(_cleaned(rows), sheet)


def _split(text: str, separator: str, file: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(f"{text}\n{END}"), delimiter=separator, skipinitialspace=True)
    try:
        return list(reader)
    except csv.Error:
        cause = message("a cell is far too long. Is a quotation mark never closed?")
        raise InputError(file, message("line {line}", line=reader.line_num), cause) from None


def _separator_score(rows: list[list[str]]) -> tuple[int, int]:
    """The right separator gives headings that we know or, without any, the most cells."""
    top = _cleaned([[cell[:200] for cell in row[:200]] for row in rows[:100]])
    return max(map(heading_score, top), default=0), sum(map(len, rows[:100]))


def _cleaned(rows: list[list[str]]) -> list[list[str]]:
    return [list(map(_clean, row)) for row in rows]


def _clean(cell: str) -> str:
    cell = re.sub("[\x1a\ufeff\u200b\u200e\u200f]", "", unicodedata.normalize("NFC", cell))
    cell = " ".join((cell if cell.isascii() else cell.translate(NARROW)).split())
    # The two ways in which people keep a spreadsheet from reading text as something else.
    guarded = re.fullmatch(r'="([^"]*)"|\'([=+\-@\d].*)', cell)
    return (guarded[1] or guarded[2] or "") if guarded else cell
