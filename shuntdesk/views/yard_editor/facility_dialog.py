"""Adds or changes a cleaning platform, a washer or any other place where work is done."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QLineEdit, QListWidget, QListWidgetItem, QSpinBox, QWidget

from shuntdesk.desk.document import Desk
from shuntdesk.desk.wording import part_name
from shuntdesk.desk.yard_draft import free_id, set_facilities
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.engine.schematic.joints import name_order
from shuntdesk.model.base import Interval
from shuntdesk.model.yard import Facility
from shuntdesk.text import message
from shuntdesk.views.widgets.forms import EditDialog, TimeEdit


class FacilityDialog(EditDialog):
    def __init__(
        self, desk: Desk, parent: QWidget, old: Facility | None, tracks: tuple[int, ...] = ()
    ) -> None:
        super().__init__(desk, parent, message("Facility"))
        self._old = old
        facility = self._facility = old or Facility(
            id=free_id(desk.project), name="", tracks=tracks
        )
        self.name, self.tasks = QLineEdit(facility.name), QLineEdit(", ".join(facility.tasks))
        self.tasks.setPlaceholderText(message("Cleaning, Inspection"))
        self.capacity = QSpinBox(minimum=min(1, facility.capacity), maximum=10**6)
        self.capacity.setValue(facility.capacity)
        self.tracks = QListWidget()
        for part in sorted(desk.yard.parts, key=lambda part: name_order(part.name)):
            if part.reversal_allowed or part.id in facility.tracks:
                item = QListWidgetItem(part_name(desk.yard, part.id), self.tracks)
                item.setData(Qt.ItemDataRole.UserRole, part.id)
                item.setCheckState(Qt.CheckState(2 * (part.id in facility.tracks)))
        window = facility.window or Interval(start=desk.scenario.start, end=desk.scenario.end)
        self.always = QCheckBox(message("Always open"))
        self.opens, self.closes = TimeEdit(desk, window.start), TimeEdit(desk, window.end)
        for edit in (self.opens, self.closes):
            self.always.toggled.connect(edit.setDisabled)
        self.always.setChecked(facility.window is None)
        self.add_rows(
            (message("Name"), self.name),
            (message("Tasks"), self.tasks),
            (message("Trains at once"), self.capacity),
            (message("Tracks"), self.tracks),
            ("", self.always),
            (message("Opens"), self.opens),
            (message("Closes"), self.closes),
        )

    def apply(self) -> None:
        name, tasks = self.name.text().strip(), self._facility.tasks
        if self.tasks.isModified() or self.tasks.text() != ", ".join(tasks):
            typed = (task.strip() for task in self.tasks.text().split(","))
            tasks = tuple(dict.fromkeys(filter(None, typed)))
        items = (self.tracks.item(n) for n in range(self.tracks.count()))
        ticked = (item for item in items if item.checkState() == Qt.CheckState.Checked)
        tracks = [item.data(Qt.ItemDataRole.UserRole) for item in ticked]
        if not (name and tasks and tracks):
            raise EditRefused(message("A facility needs a name, a task and at least one track."))
        window = None
        if not self.always.isChecked():
            start = self.opens.seconds()
            window = Interval(start=start, end=self.closes.seconds(after=start))
        new = self._facility.replace(
            name=name, tasks=tasks, tracks=tracks, capacity=self.capacity.value(), window=window
        )
        title = (
            message("Change {name}", name=name) if self._old else message("Add {name}", name=name)
        )
        set_facilities(self.desk, title, self._old, new)
