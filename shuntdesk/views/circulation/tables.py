"""The network's tables, to edit in place, and what the diagrams need of each station."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QTableView, QTableWidget, QTableWidgetItem, QWidget

from shuntdesk.desk import circulation
from shuntdesk.desk.document import Desk, Topic
from shuntdesk.formats.tables.network.columns import NetworkTable, cell_of
from shuntdesk.formats.tables.timetable.days import shown_weekdays
from shuntdesk.text import decimal_text, message, number_text
from shuntdesk.views.circulation.chart import UnitChart
from shuntdesk.views.widgets import button, column, label, row, theme, while_visible

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole


def _headings() -> dict[str, str]:
    return {
        "trip": message("Trip"),
        "origin": message("Origin"),
        "origin_platform": message("Origin platform"),
        "leaves_by": message("Leaves by"),
        "departure": message("Departure"),
        "destination": message("Destination"),
        "destination_platform": message("Destination platform"),
        "enters_by": message("Enters by"),
        "arrival": message("Arrival"),
        "km": message("Km"),
        "reversals": message("Reversals"),
        "passengers": message("Passengers"),
        "family": message("Family"),
        "types": message("Permitted types"),
        "units": message("Least units"),
        "next_trips": message("Next trips"),
        "days": message("Days"),
        "type": message("Type"),
        "seats": message("Seats"),
        "length_m": message("Length (m)"),
        "available": message("Available"),
        "station": message("Station"),
        "platform": message("Platform"),
        "open_ends": message("Open ends"),
        "no_shunt_to": message("No shunt to"),
        "source": message("Source"),
        "siding_length_m": message("Siding length (m)"),
        "replatform_minutes": message("Change of platform (min)"),
        "siding_minutes": message("To the sidings (min)"),
        "coupling": message("Coupling allowed"),
        "coupling_minutes": message("Coupling (min)"),
        "uncoupling_minutes": message("Uncoupling (min)"),
    }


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
            return _headings()[self._table.headings[self._fields[section]]]
        return None

    def data(self, index: Index, role: int = 0) -> Any:
        if role not in (Role.DisplayRole, Role.EditRole, Role.ForegroundRole):
            return None
        row, field = self._rows[index.row()], self._fields[index.column()]
        if getattr(row, field) is None and role != Role.EditRole:
            return message("as needed") if role == Role.DisplayRole else theme.current().muted
        if role == Role.ForegroundRole:
            return None
        if field == "days" and (days := getattr(row, field)):
            return shown_weekdays(days)
        cell = cell_of(row, field)
        if isinstance(getattr(row, field), bool):
            return message("yes") if getattr(row, field) else message("no")
        return decimal_text(cell, ".10g") if isinstance(cell, float) else str(cell)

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
        self.view.horizontalHeader().setResizeContentsPrecision(100)
        self.view.setTabKeyNavigation(False)
        hint = label(
            message(
                "Type over a cell to change it. Separate the names in a list by |. An empty length "
                "or number is sized from need."
            ),
            role="muted",
        )
        buttons = (
            button(message("Copy row"), self._copy),
            button(message("Delete rows"), self._delete),
        )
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


class NeedsPage(QTableWidget):
    def __init__(self) -> None:
        headings = [
            message("Station"),
            message("Platforms"),
            message("Most on a platform (m)"),
            message("Most in the sidings (m)"),
            message("Fullest at"),
            message("Units at the start"),
            message("Units at the end"),
        ]
        super().__init__(0, len(headings))
        self.setHorizontalHeaderLabels(headings)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()

    def show_needs(self, chart: UnitChart) -> None:
        self.setRowCount(len(chart.needs))
        for n, need in enumerate(chart.needs):
            cells = (
                need.station,
                *map(number_text, (need.platforms, need.platform_length, need.siding_length)),
                "" if need.fullest_at is None else chart.when(need.fullest_at),
                *map(number_text, (need.units_at_start, need.units_at_end)),
            )
            for m, text in enumerate(cells):
                self.setItem(n, m, QTableWidgetItem(text))
        self.resizeColumnsToContents()
