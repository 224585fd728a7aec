"""What a study asks: sizes, nights, and the variants of the yard."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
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
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.engine.analysis.capacity import layouts
from shuntdesk.engine.analysis.capacity.busiest_night import busiest_night
from shuntdesk.engine.schematic.joints import name_order
from shuntdesk.formats.hip import read_location
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Worker
from shuntdesk.model.study import MOST_NIGHTS, MOST_UNITS, Layout, Study
from shuntdesk.model.yard import Yard
from shuntdesk.text import message
from shuntdesk.views.capacity.plot import MOST_CURVES
from shuntdesk.views.shell.filing import Filing
from shuntdesk.views.widgets import ask_text, button, column, label, row

Change = Callable[[Layout], Layout]


class StudyForm(QWidget):
    changed = Signal()

    def __init__(self, desk: Desk, filing: Filing) -> None:
        super().__init__()
        self.desk, self.filing = desk, filing
        self.first, self.last, self.step = (QSpinBox(minimum=1, maximum=MOST_UNITS) for _ in "123")
        self.nights = QSpinBox(minimum=1, maximum=MOST_NIGHTS, value=20)
        self.seconds = QDoubleSpinBox(decimals=1, minimum=0.1, maximum=3600, value=5, suffix=" s")
        self.scheduler = QLineEdit(placeholderText=message("None: this computer's cores"))
        self.variants, self._units = QListWidget(), -1
        self.variants.setAccessibleName(message("Variants of the yard"))
        self._changes: list[Change] = []
        self._files: dict[str, Yard] = {}
        self._rosters: dict[str, tuple[Worker, ...]] = {}
        self.spare = QCheckBox(message("Count the spare drivers"))
        self.spare.setToolTip(message("How many drivers each solved night could do without"))
        self._like, self._pattern = desk.scenario, label(role="muted", wrap=True)
        form = QFormLayout()
        form.addRow(self._pattern)
        form.addRow(message("Units from"), row(self.first, label(message("to")), self.last))
        form.addRow(message("In steps of"), self.step)
        form.addRow(message("Nights of each size"), self.nights)
        form.addRow(message("Search each for"), self.seconds)
        form.addRow(message("Dask scheduler"), self.scheduler)
        form.addRow(self.spare)
        heading = label(message("Compare with (up to {n})", n=MOST_CURVES - 1), role="heading")
        other = button(message("Add a location file…"), self._add_file)
        rival = button(message("Add a rival roster…"), self._add_roster)
        self.setLayout(column(form, heading, self.variants, rival, other, spacing=6))
        for box in (self.first, self.last, self.step, self.nights, self.seconds):
            box.setKeyboardTracking(False)
            box.valueChanged.connect(lambda: self.changed.emit())
        self.variants.itemChanged.connect(self._tick)
        self.variants.itemActivated.connect(lambda item: self._change_roster(item.text()))
        self.spare.toggled.connect(lambda: self.changed.emit())
        filing.replacing.connect(self._rosters.clear)  # their tracks and times are this project's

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
        for name, workers in self._rosters.items():
            yield name, partial(layouts.with_roster, name=name, workers=workers)
        for name, other in self._files.items():
            yield name, partial(Layout.replace, name=name, yard=other)
        for trade in layouts.trades(self._like.workers):
            yield (
                message("One more {trade}", trade=layouts.trade_name(trade)),
                partial(layouts.with_worker, trade=trade),
            )
        for each in yard.facilities:
            text = message("One more place at {facility}", facility=each.name)
            yield text, partial(layouts.with_place_at, facility=each.id)
        tracks = [part for part in yard.parts if part.parking_allowed and not part.platform]
        for part in sorted(tracks, key=lambda part: name_order(part.name)):
            text = message(
                "One more track like {track} ({length:g} m)", track=part.name, length=part.length
            )
            yield text, partial(layouts.with_track_like, track=part.id)

    def refresh(self, *tick: str) -> None:
        """For the open project. The sizes start around that of its scenario."""
        project = self.desk.project
        self._like = like = busiest_night(Problem(yard=project.yard, scenario=project.scenario))
        day = WallClock(project).day(min((t.time for t in like.arrivals), default=like.start))
        self._pattern.setText(message("Nights are drawn like the busiest, {day}.", day=day))
        self._pattern.setVisible(like is not project.scenario)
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
        units = sum(len(train.units) for train in self._like.arrivals)
        if units != self._units:
            self._units, step = units, max(units // 4, 1)
            self.first.setValue(units - step)
            self.last.setValue(units + 4 * step)
            self.step.setValue(step)
        self.blockSignals(False)
        self.changed.emit()

    def _ask_roster(self, workers: tuple[Worker, ...]) -> tuple[Worker, ...]:
        """Nobody, if the planner cancels."""
        from shuntdesk.views.staff.roster import RosterDialog

        project = self.desk.project.replace(scenario=self._like.replace(workers=workers))
        dialog = RosterDialog(project, self.filing.folder, self)
        dialog.setWindowTitle(message("A rival roster"))
        accepted = dialog.exec()
        dialog.deleteLater()
        if accepted and not dialog.workers:
            self.desk.say(message("A rival roster needs at least one worker."))
        return (dialog.workers or ()) if accepted else ()

    def _add_roster(self) -> None:
        """It starts as a copy of the project's, which stays as it is."""
        if workers := self._ask_roster(self._like.workers):
            usual = message("Roster {n}", n=len(self._rosters) + 2)
            if name := ask_text(self, message("A rival roster"), message("Name"), usual):
                self._keep_roster(name, workers)

    def _change_roster(self, name: str) -> None:
        if name in self._rosters and (workers := self._ask_roster(self._rosters[name])):
            self._keep_roster(name, workers)

    def _keep_roster(self, name: str, workers: tuple[Worker, ...]) -> None:
        self._rosters[name] = workers
        self.filing.noticed.emit(layouts.roster_notices(name, workers, self._like))
        self.refresh(name)

    def _add_file(self) -> None:
        folder = str(self.filing.folder)
        names, _ = QFileDialog.getOpenFileNames(
            self, message("Variants of the yard"), folder, "*.json"
        )
        for path in map(Path, names):
            with self.filing.guarded(message("The location could not be read.")):
                name = f"{path.parent.name}/{path.name}"
                self._files[name], notices = read_location(path)
                self.filing.noticed.emit(list(notices))
                self.refresh(name)

    def study(self) -> Study:
        project = self.desk.project
        base = Layout(name=layouts.AS_IT_IS, yard=project.yard, workers=self._like.workers)
        first, last = sorted((self.first.value(), self.last.value()))
        return Study(
            like=self._like,
            layouts=(base, *(self._changes[n](base) for n in self._ticked())),
            sizes=(*range(first, last, self.step.value()), last),
            nights=self.nights.value(),
            rules=project.settings.rules,
            seconds=self.seconds.value(),
            count_spare_drivers=self.spare.isChecked(),
        )
