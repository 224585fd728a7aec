"""What a study asks: sizes, nights, and the variants of the yard."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QDoubleSpinBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QSpinBox,
    QWidget,
)

from shuntdesk.desk.document import Desk
from shuntdesk.engine.analysis.capacity import layouts
from shuntdesk.engine.schematic.joints import name_order
from shuntdesk.formats.hip import read_location
from shuntdesk.model.study import MOST_NIGHTS, MOST_UNITS, Layout, Study
from shuntdesk.model.yard import Yard
from shuntdesk.text import message
from shuntdesk.views.capacity.plot import MOST_CURVES
from shuntdesk.views.shell.filing import Filing
from shuntdesk.views.widgets import button, column, label, row

Change = Callable[[Layout], Layout]


class StudyForm(QWidget):
    changed = Signal()

    def __init__(self, desk: Desk, filing: Filing) -> None:
        super().__init__()
        self.desk, self.filing = desk, filing
        self.first, self.last, self.step = (QSpinBox(minimum=1, maximum=MOST_UNITS) for _ in "123")
        self.nights = QSpinBox(minimum=1, maximum=MOST_NIGHTS, value=20)
        self.seconds = QDoubleSpinBox(decimals=1, minimum=0.1, maximum=3600, value=5, suffix=" s")
        self.scheduler = QLineEdit(placeholderText="None: this computer's cores")
        self.variants, self._units = QListWidget(), -1
        self.variants.setAccessibleName("Variants of the yard")
        self._changes: list[Change] = []
        self._files: dict[str, Yard] = {}
        form = QFormLayout()
        form.addRow("Units from", row(self.first, label("to"), self.last))
        form.addRow("In steps of", self.step)
        form.addRow("Nights of each size", self.nights)
        form.addRow("Search each for", self.seconds)
        form.addRow("Dask scheduler", self.scheduler)
        heading = label(f"Compare with (up to {MOST_CURVES - 1})", role="heading")
        other = button("Add a location file…", self._add_file)
        self.setLayout(column(form, heading, self.variants, other, spacing=6))
        for box in (self.first, self.last, self.step, self.nights, self.seconds):
            box.setKeyboardTracking(False)
            box.valueChanged.connect(lambda: self.changed.emit())
        self.variants.itemChanged.connect(self._tick)

    def _items(self) -> list[QListWidgetItem]:
        return [self.variants.item(n) for n in range(self.variants.count())]

    def _ticked(self) -> list[int]:
        return [
            n for n, item in enumerate(self._items()) if item.checkState() is Qt.CheckState.Checked
        ]

    def _tick(self, item: QListWidgetItem) -> None:
        if len(self._ticked()) >= MOST_CURVES:
            item.setCheckState(Qt.CheckState.Unchecked)
            self.desk.say(
                message(
                    "The plot has room for {most} variants: untick one first.",
                    most=MOST_CURVES - 1,
                )
            )
        self.changed.emit()

    def _on_offer(self) -> Iterator[tuple[str, Change]]:
        yard = self.desk.yard
        for name, other in self._files.items():
            yield name, partial(Layout.replace, name=name, yard=other)
        for trade in layouts.trades(self.desk.scenario.workers):
            yield f"One more {trade}", partial(layouts.with_worker, trade=trade)
        for each in yard.facilities:
            yield f"One more place at {each.name}", partial(layouts.with_place_at, facility=each.id)
        tracks = [part for part in yard.parts if part.parking_allowed and not part.platform]
        for part in sorted(tracks, key=lambda part: name_order(part.name)):
            text = f"One more track like {part.name} ({part.length:g} m)"
            yield text, partial(layouts.with_track_like, track=part.id)

    def refresh(self, *tick: str) -> None:
        """For the open project. The sizes start around that of its scenario."""
        ticked = {*tick, *(self.variants.item(n).text() for n in self._ticked())}
        self.blockSignals(True)
        self.variants.clear()
        self._changes = []
        for text, change in self._on_offer():
            item = QListWidgetItem(text)
            item.setCheckState(Qt.CheckState.Unchecked)
            self.variants.addItem(item)
            self._changes.append(change)
            if text in ticked:
                item.setCheckState(Qt.CheckState.Checked)
        units = sum(len(train.units) for train in self.desk.scenario.arrivals)
        if units != self._units:
            self._units, step = units, max(units // 4, 1)
            self.first.setValue(units - step)
            self.last.setValue(units + 4 * step)
            self.step.setValue(step)
        self.blockSignals(False)
        self.changed.emit()

    def _add_file(self) -> None:
        folder = str(self.filing.folder)
        names, _ = QFileDialog.getOpenFileNames(self, "Variants of the yard", folder, "*.json")
        for path in map(Path, names):
            with self.filing.guarded(message("The location could not be read.")):
                name = f"{path.parent.name}/{path.name}"
                self._files[name], notices = read_location(path)
                self.filing.noticed.emit(list(notices))
                self.refresh(name)

    def study(self) -> Study:
        project = self.desk.project
        base = Layout(name=layouts.AS_IT_IS, yard=project.yard, workers=project.scenario.workers)
        first, last = sorted((self.first.value(), self.last.value()))
        return Study(
            like=project.scenario,
            layouts=(base, *(self._changes[n](base) for n in self._ticked())),
            sizes=(*range(first, last, self.step.value()), last),
            nights=self.nights.value(),
            rules=project.settings.rules,
            seconds=self.seconds.value(),
        )
