"""The table of tracks. An edit in one of several chosen rows goes to them all."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QEvent,
    QItemSelection,
    QItemSelectionModel,
    Qt,
    Signal,
)
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QCheckBox, QFileDialog, QLineEdit, QTableView, QWidget

from shuntdesk.desk.commit import attempt
from shuntdesk.desk.document import Desk
from shuntdesk.desk.track_edits import add_speed_rules, change_tracks
from shuntdesk.engine.schematic.joints import name_order
from shuntdesk.formats.names import plain
from shuntdesk.formats.tables import track_table as tables
from shuntdesk.formats.tables.spreadsheet import tab_separated, write_sheets
from shuntdesk.formats.tables.timetable.grid import text_grid
from shuntdesk.formats.tables.track_table import FLAG_COLUMNS, HEADINGS, TrackChanges, TrackColumn
from shuntdesk.model.errors import InputError
from shuntdesk.model.yard import Part, PartKind
from shuntdesk.text import decimal_text, message, plural
from shuntdesk.views.shell.filing import Filing
from shuntdesk.views.widgets import button, column, label, on_event, row, theme
from shuntdesk.views.widgets.cards import ROOT, Index

_COLUMNS = tuple(each for each in TrackColumn if each is not TrackColumn.ID)
_UNITS = {
    TrackColumn.LENGTH: message("Usable length (m)"),
    TrackColumn.SPEED: message("Speed (km/h)"),
}
_Role = Qt.ItemDataRole


class TrackTableModel(QAbstractTableModel):
    edited = Signal(object, object, str)  # the track, the column and the text

    def __init__(self, desk: Desk, parent: QWidget) -> None:
        super().__init__(parent)
        self._desk = desk
        self.tracks: list[Part] = []

    def show(self, tracks: list[Part]) -> None:
        """The same rows keep their selection and their place."""
        if [part.id for part in tracks] != [part.id for part in self.tracks]:
            self.beginResetModel()
            self.tracks = tracks
            self.endResetModel()
        elif tracks:
            self.tracks = tracks
            self.dataChanged.emit(self.index(0, 0), self.index(len(tracks) - 1, len(_COLUMNS) - 1))

    def text(self, part: Part, which: TrackColumn) -> str:
        cell = tables.track_cell(self._desk.yard, part, which)
        return decimal_text(cell, ".10g") if isinstance(cell, float) else str(cell)

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.tracks)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(_COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> str | None:
        if role == _Role.DisplayRole and orientation == Qt.Orientation.Horizontal:
            return str((HEADINGS | _UNITS)[_COLUMNS[section]])
        return None

    def flags(self, index: Index) -> Qt.ItemFlag:
        flag = Qt.ItemFlag
        is_box = _COLUMNS[index.column()] in FLAG_COLUMNS
        return super().flags(index) | (flag.ItemIsUserCheckable if is_box else flag.ItemIsEditable)

    def data(self, index: Index, role: int = 0) -> Any:
        part, which = self.tracks[index.row()], _COLUMNS[index.column()]
        if which in FLAG_COLUMNS:
            on = part.reversal_allowed if which is TrackColumn.REVERSING else getattr(part, which)
            return Qt.CheckState(2 * on) if role == _Role.CheckStateRole else None
        is_estimate = which is TrackColumn.LENGTH and part.length_estimated
        if role == _Role.DisplayRole and which in _UNITS:  # with room before the next column
            return f"{'≈ ' * is_estimate}{self.text(part, which)}    "
        if role in (_Role.DisplayRole, _Role.EditRole):
            return self.text(part, which)
        if role == _Role.TextAlignmentRole and which in _UNITS:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        return theme.current().muted if role == _Role.ForegroundRole and is_estimate else None

    def setData(self, index: Index, value: Any, role: int = 0) -> bool:
        if role == _Role.CheckStateRole:
            value = "yes" if Qt.CheckState(value) == Qt.CheckState.Checked else "no"
        self.edited.emit(self.tracks[index.row()].id, _COLUMNS[index.column()], str(value))
        return True


class TrackTablePanel(QWidget):
    chose = Signal(list)  # the tracks' ids

    def __init__(self, desk: Desk, filing: Filing | None) -> None:
        super().__init__()
        self._desk, self._filing = desk, filing
        self._order = (TrackColumn.NAME, False)
        self._following = False
        self.rows = TrackTableModel(desk, self)
        self.rows.edited.connect(self._edit)
        view = self.view = QTableView()
        view.setAccessibleName(message("Table of tracks"))
        view.setModel(self.rows)
        on_event(view, QEvent.Type.KeyPress, self._take_key)
        view.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        view.setFrameShape(QTableView.Shape.NoFrame)
        view.setShowGrid(False)
        view.setAlternatingRowColors(True)
        view.verticalHeader().hide()
        view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        header = view.horizontalHeader()
        header.setHighlightSections(False)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setSortIndicatorShown(True)
        header.setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(self._sort)
        for index, which in enumerate(_COLUMNS):
            width = self.fontMetrics().horizontalAdvance((HEADINGS | _UNITS)[which]) + 24
            view.setColumnWidth(index, 130 if which is TrackColumn.NAME else width)
        header.setSectionResizeMode(_COLUMNS.index(TrackColumn.FACILITY), header.ResizeMode.Stretch)
        header.setMinimumSectionSize(70)
        view.selectionModel().selectionChanged.connect(self._announce)
        self.search = QLineEdit(clearButtonEnabled=True)
        self.search.setPlaceholderText(message("Track or facility"))
        self.search.setFixedWidth(150)
        self.search.textChanged.connect(self.refresh)
        self.everything = QCheckBox(message("Also where no train stops"))
        self.everything.toggled.connect(self.refresh)
        self._total = label(role="muted")
        self._speeds = button(message("Speeds as rules"), lambda: attempt(desk, add_speed_rules))
        files = (button(message("Export…"), self._export), button(message("Import…"), self._import))
        tools = row(self.search, self.everything, self._total, None, self._speeds, margin=4)
        for each in files if filing else ():
            tools.addWidget(each)
        self.setLayout(column(tools, view))

    def refresh(self) -> None:
        yard, chosen, wanted = self._desk.yard, self.chosen(), plain(self.search.text())
        # A row stays when its last tick is taken away, so that it can be put back.
        tracks = [
            part
            for part in yard.parts
            if part.kind is PartKind.TRACK
            and (part.reversal_allowed or self.everything.isChecked() or part.id in chosen)
            and (
                not wanted
                or wanted in plain(f"{part.name} {tables.facilities_text(yard, part.id)}")
            )
        ]
        self._following = True
        self.rows.show(sorted(tracks, key=self._sort_key, reverse=self._order[1]))
        self.follow(chosen)
        metres = round(sum(part.length for part in tracks if part.parking_allowed))
        self._total.setText(
            plural(
                "{n} track, {metres:number} m to park on",
                "{n} tracks, {metres:number} m to park on",
                len(tracks),
                metres=metres,
            )
        )
        self._speeds.setVisible(any(part.kmh for part in yard.parts))

    def _sort_key(self, part: Part) -> tuple[Any, ...]:
        which = self._order[0]
        cell = tables.track_cell(self._desk.yard, part, which)
        first = cell or 0 if which in _UNITS else name_order(str(cell))
        return first, name_order(part.name)

    def _sort(self, section: int, order: Qt.SortOrder) -> None:
        self._order = _COLUMNS[section], order == Qt.SortOrder.DescendingOrder
        self.refresh()

    # Selection

    def chosen(self) -> list[int]:
        spans = self.view.selectionModel().selection().toList()
        rows = {n for span in spans for n in range(span.top(), span.bottom() + 1)}
        return [self.rows.tracks[n].id for n in sorted(rows)]

    def follow(self, parts: Iterable[int]) -> None:
        """Chooses the rows of what was chosen on the drawing."""
        wanted, self._following = set(parts), True
        rows = [n for n, part in enumerate(self.rows.tracks) if part.id in wanted]
        if [self.rows.tracks[n].id for n in rows] != self.chosen():
            selection, model = QItemSelection(), self.view.selectionModel()
            for n in rows:
                selection.select(self.rows.index(n, 0), self.rows.index(n, len(_COLUMNS) - 1))
            model.select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
            for n in rows[:1]:
                at = self.rows.index(n, max(self.view.currentIndex().column(), 0))
                model.setCurrentIndex(at, QItemSelectionModel.SelectionFlag.NoUpdate)
        self._following = False

    def _announce(self) -> None:
        if not self._following:
            self.chose.emit(self.chosen())

    # Editing

    def _edit(self, track: int, which: TrackColumn, text: str) -> None:
        chosen = self.chosen()
        several = track in chosen and which is not TrackColumn.NAME
        self._write((id, which, text) for id in (chosen if several else [track]))

    def _write(self, cells: Iterable[tuple[int, TrackColumn, str]]) -> None:
        yard, changes = self._desk.yard, TrackChanges()
        try:
            for id, which, text in cells:
                values = changes.setdefault(id, {})
                values[which] = tables.cell_value(yard, yard.part[id], which, text)
        except ValueError as error:
            self._desk.say(message("Not changed: {cause}.", cause=error.args[0]))
        else:
            self._apply(changes)

    def _apply(self, changes: TrackChanges) -> bool:
        title = plural("Change {n} track", "Change {n} tracks", len(changes))
        return attempt(self._desk, change_tracks, title, changes)

    def _take_key(self, event: QKeyEvent) -> bool:
        if event.matches(QKeySequence.StandardKey.Paste):
            self._paste(QApplication.clipboard().text())
        elif event.matches(QKeySequence.StandardKey.Copy):
            self._copy()
        else:
            return False
        return True

    def _copy(self) -> None:
        parts = (self._desk.yard.part[id] for id in self.chosen())
        QApplication.clipboard().setText(tab_separated(tables.track_sheet(self._desk.yard, parts)))

    def _paste(self, text: str) -> None:
        """A table with headings goes by its tracks' names; other cells go to the current one."""
        try:
            table = tables.track_table_in(text_grid(text, ""), self._desk.yard, "")
        except InputError as error:
            self._desk.say(message("Not changed: {cause}.", cause=str(error)))
            return
        at, block = self.view.currentIndex(), [line.split("\t") for line in text.splitlines()]
        if table:
            self._apply(table.changes)
        elif at.isValid() and len(block) == 1 and len(block[0]) == 1:
            self._edit(self.rows.tracks[at.row()].id, _COLUMNS[at.column()], text)
        elif at.isValid():
            self._write(
                (part.id, which, cell)
                for part, cells in zip(self.rows.tracks[at.row() :], block, strict=False)
                for which, cell in zip(_COLUMNS[at.column() :], cells, strict=False)
                if cell.strip()
            )

    # Files

    def _export(self) -> None:
        assert self._filing
        kinds = {".xlsx": message("Excel workbook"), ".csv": message("CSV table")}
        name = message("{name} tracks", name=self._filing.name)
        if path := self._filing.ask_target(message("Export the tracks"), name, {**kinds}):
            with self._filing.guarded(message("The tracks were not exported.")):
                write_sheets(path, [tables.track_sheet(self._desk.yard, self.rows.tracks)])
                self._desk.say(message("Wrote {path}.", path=path))

    def _import(self) -> None:
        assert self._filing
        kinds = message("Tables ({patterns});;All files (*)", patterns="*.xlsx *.csv *.tsv *.txt")
        title, folder = message("Import a table of tracks"), str(self._filing.folder)
        if name := QFileDialog.getOpenFileName(self, title, folder, kinds)[0]:
            with self._filing.guarded(message("This table cannot be read.")):
                table = tables.read_track_table(Path(name), self._desk.yard)
                if self._apply(table.changes):
                    self._filing.noticed.emit(table.notices)
