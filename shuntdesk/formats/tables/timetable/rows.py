"""A grid's rows with their meaning, and the report of what is wrong with them."""

import contextlib
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from pydantic import ValidationError

from shuntdesk.formats.names import plain, with_hint
from shuntdesk.formats.tables.timetable.column_words import shown_meaning
from shuntdesk.formats.tables.timetable.columns import (
    EVENTS,
    MAY_REPEAT,
    UNTELLING,
    Column,
    ColumnLayout,
    RowKind,
    heading,
    heading_score,
    key,
    measure,
)
from shuntdesk.formats.tables.timetable.days import names_days
from shuntdesk.formats.tables.timetable.grid import Grid
from shuntdesk.formats.tables.timetable.layout import list_columns, plain_columns
from shuntdesk.formats.tables.timetable.questions import Question
from shuntdesk.formats.tables.timetable.spelling import BLANKS, is_ticked
from shuntdesk.formats.validation import explain
from shuntdesk.text import joined, listed, message

TOTALS = {"total", "totals", "totaal", "sum"}
# An error value, or a number whose last digits an exponent may have cost.
MANGLED = re.compile(r"#[A-Z/0]+[!?]|#N/[AB]|#{3,}|\d[.,]\d+E\+\d\d")
LEGS = {Column.ARRIVAL: RowKind.ARRIVAL, Column.DEPARTURE: RowKind.DEPARTURE}
MEASURED = (
    Column.DWELL,
    Column.DWELL_OUT,
    Column.COUPLING,
    Column.SPLITTING,
    Column.REVERSAL,
    Column.PER_CARRIAGE,
)
NAMED = (
    Column.TRAIN,
    Column.TRAIN_IN,
    Column.TRAIN_OUT,
    Column.UNITS,
    Column.TRACK,
    Column.TRACK_OUT,
    Column.STANDS_ON,
)
# A list's columns for the train in and the train out, and the plain column that each fills.
OWN_COLUMNS = {
    RowKind.ARRIVAL: {Column.TRAIN_IN: Column.TRAIN},
    RowKind.DEPARTURE: {
        Column.TRAIN_OUT: Column.TRAIN,
        Column.TYPES_OUT: Column.TYPES,
        Column.TRACK_OUT: Column.TRACK,
        Column.VIA_OUT: Column.VIA,
        Column.DWELL_OUT: Column.DWELL,
    },
}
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
    in_list: bool = False  # of a stabling list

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
            # For a task, the cause has the heading.
            self.column and self.column is not Column.TASK and shown_meaning(self.column),
        )
        return joined((part for part in parts if part), ", ")

    @property
    def text(self) -> str:
        return joined((self.place, self.cause), ": ")


def _cause(error: ValueError) -> str:
    """The message itself, which `str` would turn into plain text."""
    return error.args[0] if error.args and isinstance(error.args[0], str) else str(error)


class CellError(ValueError):
    def __init__(self, column: Column, cause: str) -> None:
        super().__init__(cause)
        self.column = column


class OpenQuestion(CellError):
    """A cell that cannot be read until the planner has answered."""

    def __init__(self, column: Column, cause: str, question: Question) -> None:
        super().__init__(column, cause)
        self.question = question


@contextlib.contextmanager
def in_column(column: Column) -> Iterator[None]:
    try:
        yield
    except CellError:
        raise
    except ValueError as error:
        raise CellError(column, _cause(error)) from None


@dataclass
class ImportReport:
    """Gathers every row's fault, so that a planner can mend them in one go."""

    answers: Mapping[str, str] = field(default_factory=dict)  # by their question's subject
    questions: dict[Question, str] = field(default_factory=dict)  # that came up, with the answer
    unanswered: dict[Question, RowError] = field(default_factory=dict)  # with their first row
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

    def ask(self, question: Question) -> str:
        """The planner's answer, if there is one."""
        if question not in self.questions:
            subject = plain(question.subject)
            given = (answer for about, answer in self.answers.items() if plain(about) == subject)
            self.questions[question] = next(given, "").strip()
        return self.questions[question]

    def notice(self, text: str) -> None:
        self._notices[text] = None

    @contextlib.contextmanager
    def about(self, row: TableRow) -> Iterator[None]:
        try:
            yield
        except OpenQuestion as error:
            fault = RowError(_cause(error), row.number, error.column, row.sheet)
            self._faults[self.unanswered.setdefault(error.question, fault)] = None
        except CellError as error:
            self.fault(_cause(error), row.number, error.column, row.sheet)
        except ValidationError as error:
            self.fault(joined(explain(error), ": "), row.number, sheet=row.sheet)


def read_rows(grid: Grid, layout: ColumnLayout, report: ImportReport) -> list[TableRow]:
    first = 0 if layout.header is None else layout.header + 1
    titles, columns = grid.rows[first - 1] if first else [], layout.columns
    if not _usable(titles, columns, first, grid, report):
        return []
    section = EVENTS.get(key(grid.sheet))
    block_days = grid.sheet if layout.is_list and names_days(grid.sheet) else ""
    rows: list[TableRow] = []
    for number, line in enumerate(grid.rows, start=1):
        filled = [cell for cell in line if cell]
        # A line of its own that says `Arrivals` names the rows below it.
        word = key(filled[0]) if len(filled) == 1 else ""
        names_a_block = number <= first or Column.EVENT not in columns or word.endswith("s")
        if len(word) > 2 and word in EVENTS and names_a_block:
            section = EVENTS[word]
            continue
        if layout.is_list and len(filled) == 1 and names_days(filled[0]):
            block_days = filled[0].strip(":")
            continue
        if number <= first or not re.search(r"\w", "".join(filled)) or line == titles:
            continue
        if own := _own_headings(line, layout):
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
                if Column.WEEKDAY in columns:
                    cells[Column.WEEKDAY] = _ticked_days(line, titles, columns)
                    cells[Column.DAYS] = cells[Column.WEEKDAY] or cells.get(Column.DAYS, "")
                if block_days and not cells.get(Column.DAYS) and not cells.get(Column.DATE):
                    cells[Column.DAYS] = block_days
                    report.notice(
                        message('the rows under "{days}" run on those days.', days=block_days)
                    )
                meant = _meanings(number, grid.sheet, cells, section)
                meant[0].tasks = _cells_under(Column.TASK, line, titles, columns)
                if layout.is_list:
                    _as_list_rows(meant)
                elif len(meant) == 2:
                    report.notice(
                        message(
                            "a row with two times is a train that arrives, and one like it that "
                            "departs."
                        )
                    )
                rows += meant
            except CellError as error:
                report.fault(str(error), number, error.column, grid.sheet)
    for notice in grid.unseen_notices({row.number for row in rows}):
        report.notice(notice)
    return rows


def _as_list_rows(rows: list[TableRow]) -> None:
    """Gives the train in and the train out each their own number, track and dwell."""
    events = {row.event for row in rows}
    for event, train in zip(LEGS.values(), (Column.TRAIN_IN, Column.TRAIN_OUT), strict=True):
        if rows[0][train] and event not in events and events <= OWN_COLUMNS.keys():
            column = Column.ARRIVAL if event is RowKind.ARRIVAL else Column.DEPARTURE
            raise CellError(column, message("train {train} needs its time", train=rows[0][train]))
    for row in rows:
        row.in_list = True
        if row[Column.TRACK_OUT] and row.event is RowKind.DEPARTURE:
            row.cells.pop(Column.VIA, None)  # that is the other track's
        for own, column in OWN_COLUMNS.get(row.event, OWN_COLUMNS[RowKind.ARRIVAL]).items():
            if row[own]:
                row.cells[column] = row[own]


def _ticked_days(line: list[str], titles: list[str], columns: tuple[Column | None, ...]) -> str:
    with in_column(Column.WEEKDAY):
        days = _cells_under(Column.WEEKDAY, line, titles, columns)
        return " ".join(day for day, cell in days.items() if is_ticked(cell))


def _own_headings(line: list[str], layout: ColumnLayout) -> tuple[Column | None, ...]:
    """The columns of the new block that the line begins, if it does."""
    if not (score := heading_score(line)):
        return ()
    known = [heading(cell, layout.tasks) for cell in line]
    if layout.is_list:
        columns = list_columns(line, known, [()] * len(line), layout.tasks)
    else:
        columns = plain_columns(known)
    others = sum(column is Column.TASK or column in UNTELLING for column in columns)
    return columns if 2 * score > sum(map(bool, line)) - others else ()


def _cells_under(
    meaning: Column, line: list[str], titles: list[str], columns: tuple[Column | None, ...]
) -> dict[str, str]:
    places = (n for n, column in enumerate(columns) if column is meaning and n < len(titles))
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
    for column in (each for each in dict.fromkeys(columns) if each and each not in MAY_REPEAT):
        twins = [
            names[n] or message("column {n}", n=n + 1)
            for n, each in enumerate(columns)
            if each is column
        ]
        if len(twins) > 1:
            causes.append(
                message(
                    "{names} both stand for {column}: keep one",
                    names=listed(twins),
                    column=shown_meaning(column),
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
        if column and column not in (Column.TASK, Column.WEEKDAY):
            text = line[n] if n < len(line) and line[n].casefold() not in BLANKS else ""
            unit = measure(titles[n]) if n < len(titles) else ""
            measured = column in MEASURED or (column in TIMED and unit.startswith("s"))
            if measured and unit and re.fullmatch(r"[\d.,]+", text):
                text += f" {unit}"
            elif column in NAMED:
                text = _as_typed(text)
            elif column is Column.REMARKS:
                text = "; ".join(filter(None, (cells.get(column), text)))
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
    number: int, sheet: str, cells: dict[Column, str], section: RowKind | None
) -> list[TableRow]:
    for column, text in cells.items():
        harmless = column is Column.REMARKS or (column is Column.LENGTH and text[:1] != "#")
        if MANGLED.fullmatch(text) and not harmless:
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
        del rows[0].cells[Column.DEPARTURE], rows[1].cells[Column.ARRIVAL]
        rows[1].cells.pop(Column.TASKS, None)
        rows[1].follows = rows[0]
    return rows
