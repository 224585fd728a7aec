"""The cells of the sheet that is being imported, with its faults marked."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QWidget

from shuntdesk.formats.tables.timetable.columns import ColumnLayout
from shuntdesk.formats.tables.timetable.grid import Grid
from shuntdesk.formats.tables.timetable.rows import RowError
from shuntdesk.views.widgets import theme

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
TOP = QModelIndex()
MOST_COLUMNS = 60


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
        if role == Role.ForegroundRole and (
            column is None or row < (header or 0) or row + 1 in self.grid.hidden
        ):
            return theme.current().muted
        if role == Role.FontRole and row == header:
            return bold()
        return None


def bold() -> QFont:
    font = QFont()
    font.setBold(True)
    return font
