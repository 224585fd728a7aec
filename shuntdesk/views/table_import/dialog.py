"""The import dialog: a table's cells, what each column means, and what is wrong in which row."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSettings, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QFontMetrics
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

from shuntdesk.desk.import_memory import ImportMemory
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.formats.tables.timetable import rows_of_sheets
from shuntdesk.formats.tables.timetable.column_words import shown_meaning
from shuntdesk.formats.tables.timetable.columns import (
    MAY_REPEAT,
    Column,
    ColumnLayout,
    known_tasks,
    task_headings,
)
from shuntdesk.formats.tables.timetable.grid import Grid, read_grids, text_grid
from shuntdesk.formats.tables.timetable.importing import (
    ImportedTrains,
    ImportTarget,
    ListOptions,
    import_rows,
    stated_period,
)
from shuntdesk.formats.tables.timetable.layout import guess_layout, layout_under
from shuntdesk.formats.tables.timetable.rows import ImportReport
from shuntdesk.formats.tables.timetable.schedule import Wall
from shuntdesk.model.errors import InputError
from shuntdesk.model.project import Project
from shuntdesk.model.rulebook import StandardTaskRule
from shuntdesk.text import clock_text, date_text, message, plural, sentence
from shuntdesk.views.table_import.list_choices import ListChoices
from shuntdesk.views.table_import.preview import MOST_COLUMNS, Role, SheetPreview, bold
from shuntdesk.views.table_import.question_form import QuestionForm

MEANINGS = (None, *Column)
MOST_MESSAGES = 500
SIZE = QSize(1280, 660)
MEMORY = "import"  # its key in the window's settings


class ImportDialog(QDialog):
    """After it is accepted, `scenario`, `fields` and `notices` hold the import."""

    def __init__(
        self,
        project: Project,
        source: Path | str,
        parent: QWidget | None = None,
        settings: QSettings | None = None,
    ) -> None:
        super().__init__(parent)
        self.scenario = project.scenario
        self.fields: dict[str, Any] = {}  # others of the project, which come with the trains
        self.notices: tuple[str, ...] = ()
        self._project, self._source, self._settings = project, source, settings
        self._memory = ImportMemory.from_text(str(settings.value(MEMORY, "")) if settings else "")
        yard, standards = project.yard, project.settings.rules.of(StandardTaskRule)
        self._target = ImportTarget(
            yard,
            project.scenario,
            standards,
            project.stabling,
            project.time_zone,
            WallClock(project).wall,
        )
        self._tasks = task_headings(yard, standards), known_tasks(yard, standards)
        self._found: ImportedTrains | None = None
        self._grids: list[Grid] = []
        self._layouts: list[ColumnLayout] = []
        self._included: set[int] = set()
        self._unreadable = ""
        self.choosers: list[QComboBox] = []
        self.setWindowTitle(
            message("Import trains from {name}", name=source.name)
            if isinstance(source, Path)
            else message("Import trains from the clipboard")
        )
        self._make_widgets()
        self._arrange()
        self._load()
        self.resize(self.screen().availableSize().boundedTo(SIZE))

    def _make_widgets(self) -> None:
        self.sheet, self.header_row = QComboBox(), QSpinBox()
        self.header_row.setSpecialValueText(message("none"))
        self.read_sheet = QCheckBox(message("Read this s&heet"))
        self.keep = QCheckBox(message("&Keep what the table has no rows for"))
        self.keep.setToolTip(
            message(
                "Standing trains, closures, through trains and staff stay as they are,\n"
                "and so do the departures if the table has only arrivals.\n"
                "Clear this to begin a new night."
            )
        )
        self.keep.setChecked(True)
        self.keep.setVisible(bool(self.scenario.unit or self.scenario.end))
        self.skip_unseen = QCheckBox(message("Leave out hi&dden and struck rows"))
        self.choices = ListChoices(self._project, self._memory.calendar_days)
        self.questions = QuestionForm()
        self.preview, self.table = SheetPreview(self), QTableView()
        self.table.setModel(self.preview)
        self.table.setWordWrap(False)
        self.table.setTabKeyNavigation(False)
        self.table.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.table.horizontalHeader().setFixedHeight(self.sheet.sizeHint().height() + 4)
        self.messages = QListWidget()
        self.messages.setWordWrap(True)
        self.messages.setAccessibleName(message("Errors and notes"))
        self.summary = QLabel()
        self.summary.setTextFormat(Qt.TextFormat.PlainText)
        self.summary.setWordWrap(True)
        self.reload = QPushButton(message("&Read the file again"))
        self.reload.setAutoDefault(False)
        self.buttons = QDialogButtonBox(self)
        self.buttons.addButton(QDialogButtonBox.StandardButton.Cancel)
        self.go = self.buttons.addButton(message("&Import"), QDialogButtonBox.ButtonRole.AcceptRole)
        self.go.setDefault(True)
        # Or Enter would cancel while there are errors, and lose the choice of columns.
        self.buttons.button(QDialogButtonBox.StandardButton.Cancel).setAutoDefault(False)

        self.sheet.activated.connect(self._show_sheet)
        self.read_sheet.clicked.connect(self._include_sheet)
        self.header_row.valueChanged.connect(self._move_header)
        self.keep.toggled.connect(self._check)
        self.skip_unseen.toggled.connect(self._check)
        self.choices.changed.connect(self._check)
        self.questions.answered.connect(self._answer)
        self.reload.clicked.connect(self._load)
        # Queued, since showing another sheet refills the list.
        self.messages.currentRowChanged.connect(self._point_at, Qt.ConnectionType.QueuedConnection)
        self.table.horizontalHeader().sectionResized.connect(self._place_choosers)
        self.table.horizontalScrollBar().valueChanged.connect(self._place_choosers)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)

    def _arrange(self) -> None:
        label = QLabel(message("H&eadings in row"))
        label.setBuddy(self.header_row)
        top = QHBoxLayout()
        for widget in (self.sheet, self.read_sheet, label, self.header_row):
            top.addWidget(widget)
        top.addStretch()
        top.addWidget(self.skip_unseen)
        top.addWidget(self.keep)
        top.addWidget(self.reload)
        self.reload.setVisible(isinstance(self._source, Path))
        middle = QSplitter(Qt.Orientation.Vertical)
        middle.addWidget(self.table)
        below = QSplitter()
        below.addWidget(self.questions)
        below.addWidget(self.messages)
        below.setSizes([600, 680])
        middle.addWidget(below)
        middle.setSizes([360, 190])
        bottom = QHBoxLayout()
        bottom.addWidget(self.summary, 1)
        bottom.addWidget(self.buttons)
        page = QVBoxLayout(self)
        page.addLayout(top)
        page.addWidget(self.choices)
        page.addWidget(middle, 1)
        page.addLayout(bottom)

    def accept(self) -> None:
        if self._found is not None:
            self.scenario, stabling, date = self._found
            self.fields = {"stabling": stabling, "date": date or self._project.date}
            if self._settings is not None:
                memory = self._memory.replace(calendar_days=self.choices.options().calendar_days)
                self._settings.setValue(MEMORY, memory.model_dump_json())
            super().accept()

    def _load(self) -> None:
        """Column choices outlast a reload, so that a planner can mend the file meanwhile."""
        try:
            source, self._unreadable = self._source, ""
            self._grids = (
                read_grids(source) if isinstance(source, Path) else [text_grid(source, "")]
            )
        except InputError as error:
            self._grids, self._unreadable = [Grid([])], str(error)
        self._layouts = list(map(self._layout_for, self._grids))
        self.skip_unseen.setVisible(any(grid.hidden or grid.struck for grid in self._grids))
        known = [n for n, layout in enumerate(self._layouts) if layout.header is not None]
        self._included = set(known or [0])
        self.sheet.clear()
        self.sheet.addItems([grid.sheet for grid in self._grids])
        self.sheet.setCurrentIndex(min(self._included))
        for widget in (self.sheet, self.read_sheet):
            widget.setVisible(len(self._grids) > 1)
        self._show_sheet()

    def _layout_for(self, grid: Grid) -> ColumnLayout:
        for header, headings in enumerate(grid.rows[:100]):
            if any(headings) and (columns := self._memory.columns_under(headings)):
                layout = layout_under(grid.rows, header, *self._tasks)
                columns += layout.columns[len(columns) :]
                return replace(layout, columns=columns[: len(layout.columns)])
        return guess_layout(grid.rows, *self._tasks)

    def _remember_columns(self, n: int) -> None:
        if (header := self._layouts[n].header) is not None:
            headings = self._grids[n].rows[header]
            self._memory = self._memory.with_columns(headings, self._layouts[n].columns)

    def _answer(self, subject: str, answer: str) -> None:
        self._memory = self._memory.with_answer(subject, answer)
        self._check()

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
        chooser.addItems([shown_meaning(each) if each else message("(skip)") for each in MEANINGS])
        chooser.setCurrentIndex(MEANINGS.index(column))
        chooser.setMaxVisibleItems(24)
        chooser.view().setMinimumWidth(chooser.sizeHint().width())
        chooser.setAccessibleName(message("Meaning of column {n}", n=position + 1))
        chooser.activated.connect(self._choose)
        chooser.show()
        return chooser

    def _fit_columns(self, rows: list[list[str]]) -> None:
        width = QFontMetrics(bold()).horizontalAdvance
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
        may_repeat = MEANINGS[chosen.currentIndex()] in MAY_REPEAT
        for other in () if may_repeat else self.choosers:  # a meaning belongs to one column
            if other is not chosen and other.currentIndex() == chosen.currentIndex():
                other.setCurrentIndex(0)
        n, columns = self.sheet.currentIndex(), [MEANINGS[c.currentIndex()] for c in self.choosers]
        self._layouts[n] = replace(self._layouts[n], columns=tuple(columns))
        self._remember_columns(n)
        self._check()

    def _move_header(self, number: int) -> None:
        n = self.sheet.currentIndex()
        header = number - 1 if number else None
        self._layouts[n] = layout_under(self._grids[n].rows, header, *self._tasks)
        self._show_sheet()

    def _include_sheet(self) -> None:
        self._included ^= {self.sheet.currentIndex()}
        self._check()

    def _read(self) -> ImportReport:
        report = ImportReport(self._memory.answers)
        if self._unreadable:
            report.fault(self._unreadable)
        tables = [
            (grid.without_unseen() if self.skip_unseen.isChecked() else grid, self._layouts[n])
            for n, grid in enumerate(self._grids)
            if n in self._included and any(map(any, grid.rows))
        ]
        rows = rows_of_sheets(tables, report)
        is_list = any(layout.is_list for _, layout in tables)
        self.choices.setVisible(is_list)
        if is_list:
            self.choices.suggest(*stated_period(rows))
        options = self.choices.options() if is_list else ListOptions()
        self._found = import_rows(rows, self._target, options, report, self.keep.isChecked())
        return report

    def _check(self) -> None:
        report, n = self._read(), self.sheet.currentIndex()
        if likely := [question for question in report.unanswered if question.suggestion]:
            for question in likely:
                self._memory = self._memory.with_answer(question.subject, question.suggestion)
            report = self._read()
        self.questions.show_questions(report)
        self.notices = tuple(map(_sentence, report.notices))
        asked = set(report.unanswered.values())
        faults = [fault for fault in report.faults if fault not in asked]
        self.preview.show(self._grids[n], self._layouts[n], faults)
        self.messages.clear()
        for fault in faults[:MOST_MESSAGES]:
            icon = QStyle.StandardPixmap.SP_MessageBoxCritical
            self._say(_sentence(fault.text), icon).setData(Role.UserRole, fault)
        for notice in self.notices[:MOST_MESSAGES]:
            self._say(notice, QStyle.StandardPixmap.SP_MessageBoxInformation)
        self.messages.setVisible(self.messages.count() > 0)
        self.summary.setText(_summary(self._found, report, self._target.wall))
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


def _sentence(text: str) -> str:
    """With a capital, unless it begins with a name that the planner spelt."""
    return sentence(text) if text.split()[0].isalpha() else text


def _summary(found: ImportedTrains | None, report: ImportReport, wall: Wall) -> str:
    if found is None:
        if len(report.unanswered) == len(report.faults):
            return plural(
                "Answer {n} question to import.",
                "Answer {n} questions to import.",
                len(report.faults),
            )
        return message(
            "Errors: {n}. Choose the columns above, or mend the table; nothing is imported.",
            n=len(report.faults),
        )
    scenario, stabling = found.scenario, found.stabling
    first, last = clock_text(wall(scenario.start)), clock_text(wall(scenario.end))
    if stabling:
        first, last = date_text(stabling.first), date_text(stabling.date_of(stabling.days))
    return message(
        "Arrivals: {arrivals}, departures: {departures}, units: {units}. From {first} to {last}.",
        arrivals=len(scenario.arrivals),
        departures=len(scenario.departures),
        units=len({unit.label for unit in scenario.unit.values()}),
        first=first,
        last=last,
    )
