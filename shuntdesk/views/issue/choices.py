"""The form beside the preview: which plan, nights and sheets, on what paper, in what language."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from shuntdesk.desk import variants
from shuntdesk.desk.amendment import night_name
from shuntdesk.desk.document import Desk
from shuntdesk.desk.pack.assembly import PackContents
from shuntdesk.desk.typed_times import read_time_of_day
from shuntdesk.engine.pattern.nights import Nights
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.model.paper import MOST_YARD_TIMES, PaperSettings, SheetKind
from shuntdesk.model.project import Variant
from shuntdesk.text import DAY, clock_text, language_name, languages, message
from shuntdesk.views.widgets import button, column, label, row

_NIGHTS_AT_FIRST = 7


def _sheet_names() -> dict[SheetKind, str]:
    return {
        SheetKind.MANAGER: message("Summary for the manager"),
        SheetKind.STABLING: message("Stabling sheet"),
        SheetKind.SIGNALLER: message("Signaller"),
        SheetKind.DRIVERS: message("Drivers"),
        SheetKind.SERVICES: message("Cleaners and fitters"),
        SheetKind.DIAGRAM: message("Diagram"),
    }


class PackChoices(QWidget):
    changed = Signal()

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk, own = desk, desk.project.settings.paper
        self.version, self.amends = QComboBox(), QComboBox()
        self.changed_only = QCheckBox(message("Only sheets that changed"))
        self.kinds = {kind: QCheckBox(name) for kind, name in _sheet_names().items()}
        self.paper_size, self.language = QComboBox(), QComboBox()
        self.paper_size.addItems(["A4", "A3"])
        self.paper_size.setCurrentText(own.size)
        self.language.addItem(message("As the window"), "")
        for code in languages():
            self.language.addItem(language_name(code), code)
        self.language.setCurrentIndex(max(self.language.findData(own.language), 0))
        self.times = QLineEdit(", ".join(map(clock_text, own.yard_times)))
        self.times.setPlaceholderText(message("Start and fullest"))
        self.times.setToolTip(message("Times for the stabling sheet, as in 23:00, 02:00, 05:00"))
        self.complaint, self.nights = label(wrap=True), QListWidget()
        self.complaint.hide()
        self.nights.setAccessibleName(message("Nights"))
        self._yard_times = own.yard_times
        self._night_box = QWidget()
        every = button(message("All nights"), lambda: self._tick_all(Qt.CheckState.Checked))
        none = button(message("No nights"), lambda: self._tick_all(Qt.CheckState.Unchecked))
        for each in (every, none):
            each.setAutoDefault(False)
        self._night_box.setLayout(column(self.nights, row(every, none), spacing=4))
        form = QFormLayout()
        form.addRow(message("Plan"), self.version)
        form.addRow(message("Amends"), self.amends)
        form.addRow(self.changed_only)
        form.addRow(message("Paper"), self.paper_size)
        form.addRow(message("Language"), self.language)
        form.addRow(message("Yard at"), self.times)
        layout = column(form, self.complaint, *self.kinds.values(), spacing=4)
        layout.addWidget(self._night_box, 10)
        layout.addStretch(1)
        self.setLayout(layout)
        for kind, box in self.kinds.items():
            box.setChecked(kind in own.sheets)
        self.list_versions()

        self.version.activated.connect(lambda: self._choose_version())
        for combo in (self.amends, self.paper_size, self.language):
            combo.activated.connect(lambda: self._tell())
        for box in (*self.kinds.values(), self.changed_only):
            box.clicked.connect(lambda: self._tell())
        self.nights.itemChanged.connect(lambda: self._tell())
        self.times.editingFinished.connect(self._read_times)

    def list_versions(self) -> None:
        """With the working plan chosen, which amends the last revision before it."""
        project = self.desk.project
        self.version.clear()
        current = variants.issued_revision(project)
        if current is None:
            self.version.addItem(message("Working plan"), None)
        for variant in reversed(variants.revisions(project)):
            self.version.addItem(message("Revision {n}", n=variant.revision), variant.revision)
        self.version.setCurrentIndex(self.version.findData(current.revision) if current else 0)
        self._follow_version()

    def _choose_version(self) -> None:
        self._follow_version()
        self._tell()

    def _follow_version(self) -> None:
        project, number = self.desk.project, self.version.currentData()
        chosen = self.amends.currentData() if self.amends.count() else -1
        self.amends.clear()
        self.amends.addItem(message("Nothing"), None)
        for variant in reversed(variants.revisions(project)):
            if number is None or (variant.revision or 0) < number:
                self.amends.addItem(message("Revision {n}", n=variant.revision), variant.revision)
        at = 0 if chosen is None else self.amends.findData(chosen)
        self.amends.setCurrentIndex(min(1, self.amends.count() - 1) if at < 0 else at)
        self.amends.setEnabled(self.amends.count() > 1)
        self.changed_only.setEnabled(self.amended is not None)
        shown = variants.as_issued(project, self.revision) if self.revision else project
        nights = Nights.of(shown.scenario)
        names = [night_name(shown, nights, night) for night in range(nights.count)]
        self._night_box.setVisible(nights.count > 1)
        if names != [self.nights.item(n).text() for n in range(self.nights.count())]:
            first = nights.at(self.desk.clock) if nights.count > _NIGHTS_AT_FIRST else 0
            self._list_nights(names, range(first, first + _NIGHTS_AT_FIRST))

    def _list_nights(self, names: list[str], ticked: range) -> None:
        self.nights.clear()
        for night, name in enumerate(names):
            item = QListWidgetItem(name)
            item.setCheckState(
                Qt.CheckState.Checked if night in ticked else Qt.CheckState.Unchecked
            )
            self.nights.addItem(item)
        self.nights.scrollToItem(self.nights.item(ticked.start))

    def _tick_all(self, state: Qt.CheckState) -> None:
        self.nights.blockSignals(True)
        for night in range(self.nights.count()):
            self.nights.item(night).setCheckState(state)
        self.nights.blockSignals(False)
        self._tell()

    def _read_times(self) -> None:
        words = self.times.text().replace(",", " ").replace(";", " ").split()
        try:
            if len(words) > MOST_YARD_TIMES:
                raise EditRefused(message("Give at most {n} times.", n=MOST_YARD_TIMES))
            times = tuple(read_time_of_day(word) % DAY for word in words)
        except EditRefused as refusal:
            self.complaint.setText(str(refusal))
            self.complaint.show()
            return
        self.complaint.hide()
        if times != self._yard_times:
            self._yard_times = times
            self._tell()

    def _tell(self) -> None:
        self.changed_only.setEnabled(self.amended is not None)
        self.changed.emit()

    def _variant(self, number: int | None) -> Variant | None:
        issued = variants.revisions(self.desk.project)
        return next((variant for variant in issued if variant.revision == number), None)

    @property
    def revision(self) -> Variant | None:
        """None: the working plan, which has not been issued."""
        return self._variant(self.version.currentData())

    @property
    def amended(self) -> Variant | None:
        return self._variant(self.amends.currentData())

    @property
    def settings(self) -> PaperSettings:
        return PaperSettings(
            language=self.language.currentData(),
            size="A3" if self.paper_size.currentText() == "A3" else "A4",
            sheets=tuple(kind for kind, box in self.kinds.items() if box.isChecked()),
            yard_times=self._yard_times,
        )

    @property
    def contents(self) -> PackContents:
        states = [self.nights.item(n).checkState() for n in range(self.nights.count())]
        nights = [n for n, state in enumerate(states) if state is Qt.CheckState.Checked]
        return PackContents(nights, self.changed_only.isChecked() and self.amended is not None)
