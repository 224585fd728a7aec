"""What each column of a table means, from its heading and its cells."""

import re
from collections.abc import Sequence

from shuntdesk.formats.tables.timetable.columns import (
    CALENDAR,
    EVENTS,
    IN_AND_OUT,
    LIST_HEADINGS,
    OF_A_LIST,
    PAIRING,
    Column,
    ColumnLayout,
    heading,
    heading_score,
    key,
    task_title,
)
from shuntdesk.formats.tables.timetable.days import WEEKDAYS
from shuntdesk.formats.tables.timetable.spelling import TICKS, UNTICKED, mark

Rows = Sequence[Sequence[str]]


def guess_layout(
    rows: Rows, tasks: Sequence[str] = (), list_tasks: Sequence[str] | None = ()
) -> ColumnLayout:
    """`tasks` may head a column of any table, and `list_tasks` one of a stabling list.

    With None for those, the table is not taken for a stabling list.
    """
    scores = [heading_score(row) for row in rows[:100]]
    best = max(scores, default=0)
    # The first good row, not the best: a second block further down may have a column more.
    header = next((n for n, score in enumerate(scores) if score and 2 * score > best), None)
    return layout_under(rows, header, tasks, list_tasks)


def layout_under(
    rows: Rows, header: int | None, tasks: Sequence[str] = (), list_tasks: Sequence[str] | None = ()
) -> ColumnLayout:
    width = max((n + 1 for row in rows for n, cell in enumerate(row) if cell), default=0)
    titles = [*(() if header is None else rows[header]), *[""] * width][:width]
    body = [row for row in rows[0 if header is None else header + 1 :] if sum(map(bool, row)) > 1]
    cells = [[row[n] for row in body if n < len(row) and row[n]] for n in range(width)]
    columns = [heading(title, tasks) for title in titles]
    for n in (n for n in range(width) if columns[n] is not Column.TASK):
        # `Type` and `Direction` may well head a column of arrivals and departures.
        events = sum(key(cell) in EVENTS and key(cell) != "a" for cell in cells[n])
        sides = sum(key(cell) == "a" for cell in cells[n])
        in_list = not (PAIRING | CALENDAR).isdisjoint(columns) and Column.TIME not in columns
        may_be = Column.EVENT not in columns and not (in_list and _are_marks(cells[n]))
        if may_be and events and 2 * (events + sides) > len(cells[n]):
            columns[n] = Column.EVENT
        if header is None and Column.TIME not in columns and _are_times(cells[n]):
            columns[n] = Column.TIME
    if list_tasks is not None:
        of_list = list_columns(titles, columns, cells, list_tasks)
        if not (PAIRING | CALENDAR).isdisjoint(of_list):
            return ColumnLayout(header, of_list, tuple(list_tasks))
    return ColumnLayout(header, plain_columns(columns), tuple(tasks))


def plain_columns(columns: Sequence[Column | None]) -> tuple[Column | None, ...]:
    return tuple(None if column in OF_A_LIST else column for column in columns)


def list_columns(
    titles: Sequence[str], known: Sequence[Column | None], cells: Rows, tasks: Sequence[str]
) -> tuple[Column | None, ...]:
    """The columns as a stabling list would mean them."""
    columns = [
        column or (_of_a_list(title, own, tasks) if title else None)
        for title, column, own in zip(titles, known, cells, strict=True)
    ]
    if columns.count(Column.TIME) == 2 or {Column.ARRIVAL, Column.DEPARTURE} <= set(columns):
        for twice, both in IN_AND_OUT.items():
            places = [n for n, column in enumerate(columns) if column is twice]
            if len(places) == 2 and both[1] not in columns:
                columns[places[0]], columns[places[1]] = both
    return tuple(columns)


def _of_a_list(title: str, cells: Sequence[str], tasks: Sequence[str]) -> Column | None:
    word = key(task_title(title))
    if column := heading(title, tasks) or LIST_HEADINGS.get(word):
        return column
    if word in ("in", "an", "aan"):
        return Column.ARRIVAL if _are_times(cells, ":.hu") else Column.TRAIN_IN if cells else None
    if word in ("out", "uit", "ab"):
        return (
            Column.DEPARTURE if _are_times(cells, ":.hu") else Column.TRAIN_OUT if cells else None
        )
    if word in ("day", "dag", "tag", "weekday") and any(key(c)[:2] in WEEKDAYS for c in cells):
        return Column.DAYS
    if word in WEEKDAYS:
        return Column.WEEKDAY
    return Column.TASK if _are_marks(cells) else None


def _are_times(cells: Sequence[str], marks: str = ":") -> bool:
    return 2 * sum(bool(re.search(rf"\d[{marks}]\d\d", cell)) for cell in cells) > len(cells)


def _are_marks(cells: Sequence[str]) -> bool:
    """Whether it is a column for a task: mostly ticks, single letters and minutes."""
    marks = [mark(part) for cell in cells for part in cell.split("+")]
    marks = [text for text in marks if text not in UNTICKED]
    telling = [t for t in marks if t in TICKS or re.fullmatch(r"[^\W\d]\d?|\d+ ?min", t)]
    return 2 * len(telling) >= len(marks) and not all(map(str.isdigit, telling))
