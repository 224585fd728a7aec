"""One of the network's tables, to edit in place."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QTableView, QWidget

from shuntdesk.desk import circulation
from shuntdesk.desk.document import Desk, Topic
from shuntdesk.formats.tables.network.columns import NetworkTable, cell_of
from shuntdesk.text import message
from shuntdesk.views.widgets import button, column, label, row, while_visible

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole


class _Rows(QAbstractTableModel):
    def __init__(self, desk: Desk, table: NetworkTable, parent: QWidget) -> None:
        super().__init__(parent)
        self._desk, self._table, self._fields = desk, table, list(table.headings)
        self._rows: tuple[Any, ...] = ()

    def refresh(self) -> None:
        rows = getattr(circulation.circulation_of(self._desk).network, self._table.field)
        if len(rows) != len(self._rows):
            self.beginResetModel()
            self._rows = rows
            self.endResetModel()
        elif rows:  # the cursor stays where it is
            self._rows = rows
            self.dataChanged.emit(
                self.index(0, 0), self.index(len(rows) - 1, len(self._fields) - 1)
            )

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self._rows)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self._fields)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role == Role.DisplayRole and orientation == Qt.Orientation.Horizontal:
            heading = self._table.headings[self._fields[section]]
            return heading.replace("length_m", "length (m)").replace("_", " ").capitalize()
        return None

    def data(self, index: Index, role: int = 0) -> Any:
        if role not in (Role.DisplayRole, Role.EditRole):
            return None
        cell = cell_of(self._rows[index.row()], self._fields[index.column()])
        return f"{cell:.10g}" if isinstance(cell, float) else str(cell)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def setData(self, index: Index, value: Any, role: int = 0) -> bool:
        field = self._fields[index.column()]
        return circulation.edit_cell(self._desk, self._table, index.row(), field, str(value))


class TablePage(QWidget):
    def __init__(self, desk: Desk, table: NetworkTable) -> None:
        super().__init__()
        self.desk, self.table, self.view = desk, table, QTableView()
        self._rows = _Rows(desk, table, self)
        self.view.setModel(self._rows)
        self.view.verticalHeader().hide()
        self.view.horizontalHeader().setMinimumSectionSize(90)
        self.view.setTabKeyNavigation(False)
        hint = label("Type over a cell to change it.", role="muted")
        buttons = button("Copy row", self._copy), button("Delete rows", self._delete)
        self.setLayout(column(self.view, row(hint, None, *buttons, margin=6)))
        while_visible(self, desk, Topic.PROJECT, self._refresh)

    def _refresh(self) -> None:
        self._rows.refresh()
        self.view.resizeColumnsToContents()

    def _chosen(self) -> set[int]:
        if not (rows := {index.row() for index in self.view.selectionModel().selectedIndexes()}):
            self.desk.say(message("Select a row first."))
        return rows

    def _copy(self) -> None:
        if (rows := self._chosen()) and circulation.copy_row(self.desk, self.table, max(rows)):
            self.view.setCurrentIndex(self._rows.index(max(rows) + 1, 0))

    def _delete(self) -> None:
        if rows := self._chosen():
            circulation.delete_rows(self.desk, self.table, rows)
