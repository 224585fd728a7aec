"""The import dialog: a table's cells, what each column means, and what is wrong in which row."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    QSignalBlocker,
    QSize,
    Qt,
)
from PySide6.QtGui import QFont, QFontMetrics
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QSpinBox,
    QSplitter,
    QStyle,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from shuntdesk.formats.tables.timetable import rows_of_sheets
from shuntdesk.formats.tables.timetable.build import build
from shuntdesk.formats.tables.timetable.columns import (
    Column,
    ColumnLayout,
    task_headings,
)
from shuntdesk.formats.tables.timetable.grid import Grid, read_grids, text_grid
from shuntdesk.formats.tables.timetable.layout import guess_layout, layout_under
from shuntdesk.formats.tables.timetable.rows import ImportReport, RowError
from shuntdesk.formats.tables.timetable.schedule import Wall
from shuntdesk.model.errors import InputError
from shuntdesk.model.rulebook import StandardTaskRule
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard
from shuntdesk.text import clock_text, sentence
from shuntdesk.views.widgets import theme

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
TOP = QModelIndex()
MEANINGS = (None, *Column)
MOST_COLUMNS, MOST_MESSAGES = 60, 500
SIZE = QSize(1200, 640)


class SheetPreview(QAbstractTableModel):
    """A sheet's cells. Its rows are numbered as in the spreadsheet."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.grid, self.meaning = Grid([]), ColumnLayout(None, ())
        self.faults: dict[int, list[RowError]] = {}

    def show(self, grid: Grid, layout: ColumnLayout, faults: list[RowError]) -> None:
        self.beginResetModel()
        self.grid, self.meaning, self.faults = grid, layout, {}
        for fault in faults:
            if fault.row and fault.sheet == grid.sheet:
                self.faults.setdefault(fault.row - 1, []).append(fault)
        self.endResetModel()

    def rowCount(self, parent: Index = TOP) -> int:
        return 0 if parent.isValid() else len(self.grid.rows)

    def columnCount(self, parent: Index = TOP) -> int:
        return 0 if parent.isValid() else min(len(self.meaning.columns), MOST_COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical and role == Role.DisplayRole:
            return f"✕ {section + 1}" if section in self.faults else str(section + 1)
        return None  # the column choosers lie over the other header

    def data(self, index: Index, role: int = 0) -> Any:
        row, column, header = index.row(), self.meaning.columns[index.column()], self.meaning.header
        cells, faults = self.grid.rows[row], self.faults.get(row, [])
        if role == Role.DisplayRole:
            return cells[index.column()] if index.column() < len(cells) else ""
        if role == Role.ToolTipRole:
            return theme.plain("\n".join(fault.cause for fault in faults))
        if role == Role.BackgroundRole and faults:
            culprit = column and any(fault.column is column for fault in faults)
            return theme.faded(theme.current().conflict, 0.4 if culprit else 0.1)
        if role == Role.ForegroundRole and (column is None or row < (header or 0)):
            return theme.current().muted
        if role == Role.FontRole and row == header:
            return _bold()
        return None


class ImportDialog(QDialog):
    """After it is accepted, `scenario` and `notices` hold the import."""

    def __init__(
        self,
        yard: Yard,
        base: Scenario,
        source: Path | str,
        parent: QWidget | None = None,
        wall: Wall = float,
        standards: Sequence[StandardTaskRule] = (),
    ) -> None:
        super().__init__(parent)
        self.scenario = base
        self.notices: tuple[str, ...] = ()
        self._yard, self._base, self._source, self._wall = yard, base, source, wall
        self._standards, self._tasks = standards, task_headings(yard, standards)
        self._found: Scenario | None = None
        self._grids: list[Grid] = []
        self._layouts: list[ColumnLayout] = []
        self._included: set[int] = set()
        self._unreadable = ""
        self.choosers: list[QComboBox] = []
        name = source.name if isinstance(source, Path) else "the clipboard"
        self.setWindowTitle(f"Import trains from {name}")
        self._make_widgets()
        self._arrange()
        self._load()
        self.resize(self.screen().availableSize().boundedTo(SIZE))

    def _make_widgets(self) -> None:
        self.sheet, self.header_row = QComboBox(), QSpinBox()
        self.header_row.setSpecialValueText("none")
        self.read_sheet = QCheckBox("Read this s&heet")
        self.keep = QCheckBox("&Keep what the table has no rows for")
        self.keep.setToolTip(
            "Standing trains, closures, through trains and staff stay as they are, and so do the\n"
            "departures if the table has only arrivals. Clear this to begin a new night."
        )
        self.keep.setChecked(True)
        self.keep.setVisible(self._base != Scenario())
        self.preview, self.table = SheetPreview(self), QTableView()
        self.table.setModel(self.preview)
        self.table.setWordWrap(False)
        self.table.setTabKeyNavigation(False)
        self.table.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.table.horizontalHeader().setFixedHeight(self.sheet.sizeHint().height() + 4)
        self.messages = QListWidget()
        self.messages.setWordWrap(True)
        self.messages.setAccessibleName("Errors and notes")
        self.summary = QLabel()
        self.summary.setTextFormat(Qt.TextFormat.PlainText)
        self.summary.setWordWrap(True)
        self.reload = QPushButton("&Read the file again")
        self.reload.setAutoDefault(False)
        self.buttons = QDialogButtonBox(self)
        self.buttons.addButton(QDialogButtonBox.StandardButton.Cancel)
        self.go = self.buttons.addButton("&Import", QDialogButtonBox.ButtonRole.AcceptRole)
        self.go.setDefault(True)
        # Or Enter would cancel while there are errors, and lose the choice of columns.
        self.buttons.button(QDialogButtonBox.StandardButton.Cancel).setAutoDefault(False)

        self.sheet.activated.connect(self._show_sheet)
        self.read_sheet.clicked.connect(self._include_sheet)
        self.header_row.valueChanged.connect(self._move_header)
        self.keep.toggled.connect(self._check)
        self.reload.clicked.connect(self._load)
        # Queued, since showing another sheet refills the list.
        self.messages.currentRowChanged.connect(self._point_at, Qt.ConnectionType.QueuedConnection)
        self.table.horizontalHeader().sectionResized.connect(self._place_choosers)
        self.table.horizontalScrollBar().valueChanged.connect(self._place_choosers)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)

    def _arrange(self) -> None:
        label = QLabel("H&eadings in row")
        label.setBuddy(self.header_row)
        top = QHBoxLayout()
        for widget in (self.sheet, self.read_sheet, label, self.header_row):
            top.addWidget(widget)
        top.addStretch()
        top.addWidget(self.keep)
        top.addWidget(self.reload)
        self.reload.setVisible(isinstance(self._source, Path))
        middle = QSplitter(Qt.Orientation.Vertical)
        middle.addWidget(self.table)
        middle.addWidget(self.messages)
        middle.setSizes([450, 130])
        bottom = QHBoxLayout()
        bottom.addWidget(self.summary, 1)
        bottom.addWidget(self.buttons)
        page = QVBoxLayout(self)
        page.addLayout(top)
        page.addWidget(middle, 1)
        page.addLayout(bottom)

    def accept(self) -> None:
        if self._found is not None:
            self.scenario = self._found
            super().accept()

    def _load(self) -> None:
        """Column choices outlast a reload, so that a planner can mend the file meanwhile."""
        before = list(zip(self._grids, self._layouts, strict=True))
        try:
            source, self._unreadable = self._source, ""
            self._grids = (
                read_grids(source) if isinstance(source, Path) else [text_grid(source, "")]
            )
        except InputError as error:
            self._grids, self._unreadable = [Grid([])], str(error)
        self._layouts = [_layout_for(grid, before, self._tasks) for grid in self._grids]
        known = [n for n, layout in enumerate(self._layouts) if layout.header is not None]
        self._included = set(known or [0])
        self.sheet.clear()
        self.sheet.addItems([grid.sheet for grid in self._grids])
        self.sheet.setCurrentIndex(min(self._included))
        for widget in (self.sheet, self.read_sheet):
            widget.setVisible(len(self._grids) > 1)
        self._show_sheet()

    def _show_sheet(self) -> None:
        n = self.sheet.currentIndex()
        grid, layout = self._grids[n], self._layouts[n]
        self.read_sheet.setChecked(n in self._included)
        with QSignalBlocker(self.header_row):
            self.header_row.setRange(0, len(grid.rows))
            self.header_row.setValue(0 if layout.header is None else layout.header + 1)
        for chooser in self.choosers:
            chooser.hide()
            chooser.deleteLater()
        self.choosers = [
            self._chooser(c, is_) for c, is_ in enumerate(layout.columns[:MOST_COLUMNS])
        ]
        for one, other in pairwise([self.header_row, *self.choosers, self.keep]):
            self.setTabOrder(one, other)
        self._check()
        self._fit_columns(grid.rows[layout.header or 0 :][:200])

    def _chooser(self, position: int, column: Column | None) -> QComboBox:
        chooser = QComboBox(self.table.horizontalHeader().viewport())
        chooser.addItems([meaning or "(skip)" for meaning in MEANINGS])
        chooser.setCurrentIndex(MEANINGS.index(column))
        chooser.setMaxVisibleItems(len(MEANINGS))
        chooser.view().setMinimumWidth(chooser.sizeHint().width())
        chooser.setAccessibleName(f"Meaning of column {position + 1}")
        chooser.activated.connect(self._choose)
        chooser.show()
        return chooser

    def _fit_columns(self, rows: list[list[str]]) -> None:
        width = QFontMetrics(_bold()).horizontalAdvance
        for n, chooser in enumerate(self.choosers):
            widest = max((width(row[n]) for row in rows if n < len(row)), default=0)
            self.table.setColumnWidth(
                n, max(min(widest + 12, 220), width(chooser.currentText()) + 34)
            )
        self._place_choosers()

    def _place_choosers(self) -> None:
        header = self.table.horizontalHeader()
        for n, chooser in enumerate(self.choosers):
            left, width = header.sectionViewportPosition(n), header.sectionSize(n)
            chooser.setGeometry(left + 1, 2, width - 5, header.height() - 4)  # spares the grip

    def _choose(self) -> None:
        chosen = self.sender()
        assert isinstance(chosen, QComboBox)
        may_repeat = MEANINGS[chosen.currentIndex()] is Column.TASK
        for other in () if may_repeat else self.choosers:  # a meaning belongs to one column
            if other is not chosen and other.currentIndex() == chosen.currentIndex():
                other.setCurrentIndex(0)
        n, columns = self.sheet.currentIndex(), [MEANINGS[c.currentIndex()] for c in self.choosers]
        self._layouts[n] = replace(self._layouts[n], columns=tuple(columns))
        self._check()

    def _move_header(self, number: int) -> None:
        n = self.sheet.currentIndex()
        header = number - 1 if number else None
        self._layouts[n] = layout_under(self._grids[n].rows, header, self._tasks, None)
        self._show_sheet()

    def _include_sheet(self) -> None:
        self._included ^= {self.sheet.currentIndex()}
        self._check()

    def _check(self) -> None:
        report, n = ImportReport(), self.sheet.currentIndex()
        if self._unreadable:
            report.fault(self._unreadable)
        tables = [(self._grids[each], self._layouts[each]) for each in sorted(self._included)]
        rows = rows_of_sheets([table for table in tables if any(map(any, table[0].rows))], report)
        keep = self.keep.isChecked()
        self._found = build(rows, self._yard, self._base, report, keep, self._wall, self._standards)
        self.notices = tuple(map(_sentence, report.notices))
        self.preview.show(self._grids[n], self._layouts[n], report.faults)
        self.messages.clear()
        for fault in report.faults[:MOST_MESSAGES]:
            icon = QStyle.StandardPixmap.SP_MessageBoxCritical
            self._say(_sentence(fault.text), icon).setData(Role.UserRole, fault)
        for notice in self.notices[:MOST_MESSAGES]:
            self._say(notice, QStyle.StandardPixmap.SP_MessageBoxInformation)
        self.messages.setVisible(self.messages.count() > 0)
        self.summary.setText(_summary(self._found, len(report.faults), self._wall))
        self.go.setEnabled(self._found is not None)
        self._place_choosers()

    def _say(self, text: str, icon: QStyle.StandardPixmap) -> QListWidgetItem:
        return QListWidgetItem(self.style().standardIcon(icon), text, self.messages)

    def _point_at(self) -> None:
        item = self.messages.currentItem()
        fault = item.data(Role.UserRole) if item else None
        if fault and fault.row:
            if fault.sheet != self.preview.grid.sheet:
                self.sheet.setCurrentText(fault.sheet)
                self._show_sheet()
            columns = self.preview.meaning.columns
            column = columns.index(fault.column) if fault.column and fault.column in columns else 0
            self.table.setCurrentIndex(self.preview.index(fault.row - 1, column))


def _layout_for(
    grid: Grid, before: list[tuple[Grid, ColumnLayout]], tasks: Sequence[str]
) -> ColumnLayout:
    for old, layout in before:
        top = slice((layout.header or 0) + 1)
        if layout.header is not None and (old.sheet, old.rows[top]) == (grid.sheet, grid.rows[top]):
            return layout
    return guess_layout(grid.rows, tasks, None)


def _bold() -> QFont:
    font = QFont()
    font.setBold(True)
    return font


def _sentence(text: str) -> str:
    """With a capital, unless it begins with a name that the planner spelt."""
    return sentence(text) if text.split()[0].isalpha() else text


def _summary(scenario: Scenario | None, faults: int, wall: Wall) -> str:
    if scenario is None:
        return (
            f"Errors: {faults}. Choose the columns above, or mend the table; nothing is imported."
        )
    counts = {
        "Arrivals": len(scenario.arrivals),
        "departures": len(scenario.departures),
        "units": len(scenario.unit),
    }
    listed = ", ".join(f"{what}: {count}" for what, count in counts.items())
    return f"{listed}. From {clock_text(wall(scenario.start))} to {clock_text(wall(scenario.end))}."
