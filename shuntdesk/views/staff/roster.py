"""The roster as a table to type in. It is read by the rules of an imported one."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from shuntdesk.desk.wallclock import WallClock
from shuntdesk.engine.solvers.staff.options import ShiftPattern
from shuntdesk.engine.walks import walking_notices
from shuntdesk.formats.tables.roster import HEADINGS, RosterReader
from shuntdesk.formats.tables.timetable.grid import Grid, read_grids, text_grid
from shuntdesk.model.errors import InputError
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Worker
from shuntdesk.text import joined, message, plural, render, sentence
from shuntdesk.views.widgets import button, column, label, ok_cancel, row, theme


def _headings() -> list[str]:
    """`HEADINGS` in the window's language."""
    return [
        message("Name"),
        message("Role"),
        message("Drives"),
        message("Skills"),
        message("Shift"),
        message("Break"),
        message("Break window"),
        message("Starts at"),
        message("Ends at"),
    ]


class RosterDialog(QDialog):
    """`workers` is the roster as typed, or None while the table has a fault."""

    def __init__(self, project: Project, folder: Path, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(message("Roster"))
        self.project, self.folder = project, folder
        self.workers: tuple[Worker, ...] | None = project.scenario.workers
        self.table = QTableWidget(0, len(HEADINGS))
        self.table.setAccessibleName(message("Roster"))
        self.table.setHorizontalHeaderLabels(_headings())
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.horizontalHeader().setMinimumSectionSize(70)
        self.table.horizontalHeader().setStretchLastSection(True)
        self.table.verticalHeader().setDefaultSectionSize(24)
        self.table.setTabKeyNavigation(False)
        self.message = label(wrap=True)
        self.answers = ok_cancel(self)
        tools = [
            button(message("&Add a person"), self.add_person),
            button(message("&Remove"), self.remove_rows),
            button(message("&Import a table…"), self.choose_file),
            button(message("&Paste a table"), self.paste),
        ]
        for tool in tools:
            tool.setAutoDefault(False)
        hint = message(
            "A row for each shift; the same name on several rows is one person. Write a shift as "
            "22:00 – 06:00, or as “off”. An empty break is 30 minutes, in the middle four hours."
        )
        parts = (label(hint, wrap=True), self.table, self.message, row(*tools, None, self.answers))
        self.setLayout(column(*parts, margin=10, spacing=8))
        self.resize(980, 480)
        self.table.itemChanged.connect(self._read)
        self._show(project.scenario.workers)

    def _roster(self) -> RosterReader:
        project = self.project
        wall, rules = WallClock(project).wall, project.settings.rules
        return RosterReader(project.yard, project.scenario, project.date, wall, rules)

    def _cells(self) -> list[list[str]]:
        columns, rows = range(len(HEADINGS)), range(self.table.rowCount())
        items = ([self.table.item(r, c) for c in columns] for r in rows)
        return [[" ".join(item.text().split()) if item else "" for item in line] for line in items]

    def _append(self, worker: Worker) -> None:
        self.table.blockSignals(True)
        for cells in self._roster().rows(worker):
            self.table.insertRow(number := self.table.rowCount())
            for place, text in enumerate(cells):
                self.table.setItem(number, place, QTableWidgetItem(text))
        self.table.blockSignals(False)

    def _show(self, workers: tuple[Worker, ...]) -> None:
        self.table.setRowCount(0)
        for worker in workers:
            self._append(worker)
        self._read()

    def _read(self) -> None:
        roster, scenario = self._roster(), self.project.scenario
        try:
            self.workers = roster.read_cells(self._cells())
        except InputError as error:
            self.workers = None
            self._say(str(error), bad=True)
        else:
            staffed = scenario.replace(workers=self.workers)
            notes = [*roster.notices, *walking_notices(self.project.yard, staffed)]
            self._say(plural("{n} worker.", "{n} workers.", len(self.workers)), *notes[:4])
        self.answers.button(QDialogButtonBox.StandardButton.Ok).setEnabled(self.workers is not None)

    def _say(self, *sentences: str, bad: bool = False) -> None:
        self.message.setText(joined(map(sentence, sentences)))
        colour = theme.current().conflict if bad else theme.current().muted
        self.message.setStyleSheet(f"color: {colour.name()}")

    def add_person(self) -> None:
        names = {cells[0].casefold() for cells in self._cells()}
        names |= {worker.label.casefold() for worker in self.project.scenario.workers}
        usual = (render(message("Driver {n}", n=n)) for n in range(1, len(names) + 2))
        name = next(each for each in usual if each.casefold() not in names)
        start = self.project.scenario.start // 1800 * 1800
        self._append(ShiftPattern().driver(-1, name, start).replace(break_windows=()))
        number = self.table.rowCount() - 1
        self.table.setItem(number, HEADINGS.index("Break"), QTableWidgetItem())
        self.table.setCurrentCell(number, 0)
        self.table.setFocus(Qt.FocusReason.OtherFocusReason)

    def remove_rows(self) -> None:
        for number in sorted({index.row() for index in self.table.selectedIndexes()}, reverse=True):
            self.table.removeRow(number)
        self._read()

    def choose_file(self) -> None:
        kinds = message("Tables ({patterns});;All files (*)", patterns="*.csv *.tsv *.txt *.xlsx")
        name, _ = QFileDialog.getOpenFileName(
            self, message("Import a roster"), str(self.folder), kinds
        )
        if name:
            self.load(Path(name))

    def paste(self) -> None:
        self.load(QApplication.clipboard().text())

    def load(self, source: Path | str) -> None:
        """In place of what the table holds. A source with a fault changes nothing."""
        roster, name = (
            self._roster(),
            source.name if isinstance(source, Path) else message("The clipboard"),
        )
        try:
            grids: list[Grid] = (
                read_grids(source) if isinstance(source, Path) else [text_grid(source, name)]
            )
            workers = roster.read(grids, name)
        except InputError as error:
            self._say(str(error), bad=True)
        else:
            self._show(workers)
            self._say(
                plural("Read {n} worker.", "Read {n} workers.", len(workers)), *roster.notices[:4]
            )
