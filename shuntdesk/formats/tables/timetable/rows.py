"""A grid's rows with their meaning, and the report of what is wrong with them."""

import contextlib
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field

from pydantic import ValidationError

from shuntdesk.formats.names import with_hint
from shuntdesk.formats.tables.timetable.columns import (
    EVENTS,
    Column,
    ColumnLayout,
    RowKind,
    heading,
    heading_score,
    key,
    measure,
)
from shuntdesk.formats.tables.timetable.grid import Grid
from shuntdesk.formats.validation import explain
from shuntdesk.text import joined, listed, message

BLANKS = {"-", "–", "—", "n/a", "na", "none", "null", "nan", "\\n"}
TOTALS = {"total", "totals", "totaal", "sum"}
# An error value, or a number whose last digits an exponent may have cost.
MANGLED = re.compile(r"#[A-Z/0]+[!?]|#N/[AB]|#{3,}|\d[.,]\d+E\+\d\d")
LEGS = {Column.ARRIVAL: RowKind.ARRIVAL, Column.DEPARTURE: RowKind.DEPARTURE}
MEASURED = (Column.DWELL, Column.COUPLING, Column.SPLITTING, Column.REVERSAL, Column.PER_CARRIAGE)
TIMED = (Column.TIME, Column.UNTIL, *LEGS)


@dataclass(eq=False)
class TableRow:
    number: int  # as a spreadsheet shows it
    sheet: str
    event: RowKind
    cells: dict[Column, str]  # only the table's own columns
    time_column: Column = Column.TIME
    follows: "TableRow | None" = None  # the arrival on the same line as this departure
    tasks: dict[str, str] = field(default_factory=dict)  # the cells of `Column.TASK`, by heading

    def __getitem__(self, column: Column) -> str:
        return self.cells.get(column, "")


@dataclass(frozen=True)
class RowError:
    cause: str
    row: int | None = None
    column: Column | None = None
    sheet: str = ""

    @property
    def place(self) -> str:
        parts = (
            self.sheet and message("sheet {sheet}", sheet=self.sheet),
            self.row and message("row {row}", row=self.row),
            self.column is not Column.TASK and self.column,  # the cause has its heading
        )
        return joined((part for part in parts if part), ", ")

    def __str__(self) -> str:
        return joined((self.place, self.cause), ": ")


class CellError(ValueError):
    def __init__(self, column: Column, cause: str) -> None:
        super().__init__(cause)
        self.column = column


@contextlib.contextmanager
def in_column(column: Column) -> Iterator[None]:
    try:
        yield
    except CellError:
        raise
    except ValueError as error:
        raise CellError(column, str(error)) from None


@dataclass
class ImportReport:
    """Gathers every row's fault, so that a planner can mend them in one go."""

    _faults: dict[RowError, None] = field(default_factory=dict)
    _notices: dict[str, None] = field(default_factory=dict)

    @property
    def faults(self) -> list[RowError]:
        return sorted(self._faults, key=lambda fault: (fault.sheet, fault.row or 0))

    @property
    def notices(self) -> tuple[str, ...]:
        return tuple(self._notices)

    def fault(
        self, cause: str, row: int | None = None, column: Column | None = None, sheet: str = ""
    ) -> None:
        self._faults[RowError(cause, row, column, sheet)] = None

    def notice(self, text: str) -> None:
        self._notices[text] = None

    @contextlib.contextmanager
    def about(self, row: TableRow) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            self.fault(str(error), row.number, error.column, row.sheet)
        except ValidationError as error:
            self.fault(joined(explain(error), ": "), row.number, sheet=row.sheet)


def read_rows(grid: Grid, layout: ColumnLayout, report: ImportReport) -> list[TableRow]:
    first = 0 if layout.header is None else layout.header + 1
    titles, columns = grid.rows[first - 1] if first else [], layout.columns
    if not _usable(titles, columns, first, grid, report):
        return []
    section = EVENTS.get(key(grid.sheet))
    rows: list[TableRow] = []
    for number, line in enumerate(grid.rows, start=1):
        filled = [cell for cell in line if cell]
        # A line of its own that says `Arrivals` names the rows below it.
        word = key(filled[0]) if len(filled) == 1 else ""
        names_a_block = number <= first or Column.EVENT not in columns or word.endswith("s")
        if len(word) > 2 and word in EVENTS and names_a_block:
            section = EVENTS[word]
            continue
        if number <= first or not re.search(r"\w", "".join(filled)) or line == titles:
            continue
        if own := _own_headings(line, layout.tasks):
            titles, columns = line, own
            if not _usable(titles, columns, number, grid, report):
                break
            continue
        cells = _cells(line, titles, columns)
        if _is_remark(filled, cells):
            report.notice(
                message(
                    'row {number} is taken for a remark: "{text}".',
                    number=number,
                    text=" ".join(filled)[:60],
                )
            )
        elif any(titles) and any(line[max(len(titles), _chosen(columns)) :]):
            cause = message(
                "has more cells than there are headings: put quotes round a cell with a comma"
            )
            report.fault(cause, number, sheet=grid.sheet)
        else:
            try:
                meant = _meanings(number, grid.sheet, cells, section, report)
                meant[0].tasks = _task_cells(line, titles, columns)
                rows += meant
            except CellError as error:
                report.fault(str(error), number, error.column, grid.sheet)
    return rows


def _own_headings(line: list[str], tasks: tuple[str, ...]) -> tuple[Column | None, ...]:
    """The columns of the new block that the line begins, if it does."""
    if not (score := heading_score(line)):
        return ()
    columns = tuple(heading(cell, tasks) for cell in line)
    return columns if 2 * score > sum(map(bool, line)) - columns.count(Column.TASK) else ()


def _task_cells(
    line: list[str], titles: list[str], columns: tuple[Column | None, ...]
) -> dict[str, str]:
    places = (n for n, column in enumerate(columns) if column is Column.TASK)
    return {titles[n]: line[n] if n < len(line) else "" for n in places}


def _chosen(columns: tuple[Column | None, ...]) -> int:
    return max((n + 1 for n, column in enumerate(columns) if column), default=0)


def _usable(
    titles: list[str],
    columns: tuple[Column | None, ...],
    number: int,
    grid: Grid,
    report: ImportReport,
) -> bool:
    names = [*titles, *[""] * len(columns)]
    unread = [names[n] for n, column in enumerate(columns) if names[n] and not column]
    if unread:
        report.notice(message("these columns are not read: {names}.", names=joined(unread, ", ")))
    causes = []
    tasks = [names[n] for n, column in enumerate(columns) if column is Column.TASK]
    if not all(tasks) or len(set(tasks)) < len(tasks):
        causes.append(message("each column for one task needs a heading of its own: that task"))
    for column in (each for each in dict.fromkeys(columns) if each and each is not Column.TASK):
        twins = [
            names[n] or message("column {n}", n=n + 1)
            for n, each in enumerate(columns)
            if each is column
        ]
        if len(twins) > 1:
            causes.append(
                message(
                    "{names} both stand for {column}: keep one", names=listed(twins), column=column
                )
            )
    if not {Column.TYPES, Column.UNITS, Column.UNTIL} & set(columns):
        causes.append(message("no column gives the trains' unit types: name one Types"))
    if not {Column.EVENT, Column.TIME, Column.LENGTH, Column.TRACK, *LEGS} & set(columns):
        causes.append(
            message("no column gives the times: name one Time, or two Arrival and Departure")
        )
    for cause in causes:
        report.fault(cause, number or None, sheet=grid.sheet)
    return not causes


def _cells(
    line: list[str], titles: list[str], columns: tuple[Column | None, ...]
) -> dict[Column, str]:
    cells: dict[Column, str] = {}
    for n, column in enumerate(columns):
        if column and column is not Column.TASK:
            text = line[n] if n < len(line) and line[n].casefold() not in BLANKS else ""
            unit = measure(titles[n]) if n < len(titles) else ""
            measured = column in MEASURED or (column in TIMED and unit.startswith("s"))
            if measured and unit and re.fullmatch(r"[\d.,]+", text):
                text += f" {unit}"
            elif column in (Column.TRAIN, Column.UNITS, Column.TRACK):
                text = _as_typed(text)
            cells[column] = text
    return cells


def _as_typed(name: str) -> str:
    """Undoes what a number format does to 2041: `2,041`, `2041.0`. But `101,102` is a list."""
    if unicodedata.normalize("NFKC", name).isdecimal():
        return unicodedata.normalize("NFKC", name)
    if re.fullmatch(r"[1-9]\d?,\d{3}|[1-9]\d{0,2}([. ']\d{3})+", name):
        return re.sub(r"\D", "", name)
    return re.sub(r"^(\d+)[.,]00?$", r"\1", name)


def _is_remark(filled: list[str], cells: dict[Column, str]) -> bool:
    """A comment, a total or a footer; never a row that could be a train."""
    if key(cells.get(Column.EVENT, "")) in EVENTS:
        return False
    if filled[0].startswith(("# ", "//")) or key(filled[0]) in TOTALS:
        return True
    unsplit = len(re.findall(r"[,;|]", filled[0])) > 2
    return len(filled) == 1 and (filled[0].startswith("#") or not unsplit)


def _meanings(
    number: int, sheet: str, cells: dict[Column, str], section: RowKind | None, report: ImportReport
) -> list[TableRow]:
    for column, text in cells.items():
        if MANGLED.fullmatch(text) and (column is not Column.LENGTH or text.startswith("#")):
            raise CellError(
                column,
                message('a spreadsheet has turned this cell into "{text}": mend it', text=text),
            )
    word = cells.get(Column.EVENT, "")
    if word and key(word) not in EVENTS:
        raise CellError(
            Column.EVENT, with_hint(message('"{word}" is no kind of row', word=word), word, RowKind)
        )
    event = EVENTS[key(word)] if word else section
    legs = [column for column in LEGS if cells.get(column)]
    if event and (word or not legs):
        own = next((column for column in legs if LEGS[column] is event), Column.TIME)
        return [TableRow(number, sheet, event, cells, own)]
    if not legs:
        column = next((column for column in LEGS if column in cells), Column.EVENT)
        raise CellError(column, message("nothing says whether this train arrives or departs"))
    rows = [TableRow(number, sheet, LEGS[column], dict(cells), column) for column in legs]
    if len(rows) == 2:
        report.notice(
            message("a row with two times is a train that arrives, and one like it that departs.")
        )
        del rows[0].cells[Column.DEPARTURE], rows[1].cells[Column.ARRIVAL]
        rows[1].cells.pop(Column.TASKS, None)
        rows[1].follows = rows[0]
    return rows
