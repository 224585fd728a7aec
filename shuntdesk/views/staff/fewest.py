"""Asks on what terms the fewest drivers are to be found."""

from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDoubleSpinBox,
    QFormLayout,
    QSpinBox,
    QWidget,
)

from shuntdesk.engine.solvers.staff.options import ShiftPattern, StaffOptions
from shuntdesk.model.project import Project
from shuntdesk.views.widgets import ok_cancel


class FewestDialog(QDialog):
    def __init__(self, project: Project, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Fewest drivers")
        usual, rostered = ShiftPattern(), any(worker.drives for worker in project.scenario.workers)
        self.new_shifts = QCheckBox("Choose &new shifts, in place of the roster's drivers")
        self.hours = QDoubleSpinBox(minimum=3, maximum=24, singleStep=0.5, decimals=1, suffix=" h")
        self.hours.setValue(usual.seconds / 3600)
        self.rest = QSpinBox(maximum=120, singleStep=5, suffix=" min")
        self.rest.setValue(usual.break_seconds // 60)
        self.base = QComboBox()
        self.base.addItem("Wherever the work is", None)
        for part in project.yard.parts:
            if part.reversal_allowed:
                self.base.addItem(part.name, part.id)
        self.slide = QCheckBox("Moves may s&lide, keeping their order")
        self.riding = QCheckBox("People may &ride along")
        self.slack = QComboBox()
        self.slack.addItem("As planned, where they can be", None)
        self.slack.addItem("With the most free slack", "free")
        self.slack.addItem("With the most total slack", "total")
        buttons = ok_cancel(self)
        form = QFormLayout(self)
        form.addRow(self.new_shifts)
        form.addRow("&Shift", self.hours)
        form.addRow("&Break", self.rest)
        form.addRow("Starts and &ends at", self.base)
        form.addRow(self.slide)
        form.addRow(self.riding)
        form.addRow("&Times", self.slack)
        form.addRow(buttons)
        for box in (self.new_shifts, self.slide, self.riding):
            box.setChecked(True)
        for field in (self.hours, self.rest, self.base):
            self.new_shifts.toggled.connect(field.setEnabled)
        self.slide.toggled.connect(self.slack.setEnabled)
        self.new_shifts.setChecked(not rostered)
        form.setRowVisible(self.new_shifts, rostered)

    def terms(self) -> StaffOptions:
        shift = ShiftPattern(
            seconds=round(self.hours.value() * 3600),
            break_seconds=self.rest.value() * 60,
            place=self.base.currentData(),
        )
        slide, riding = self.slide.isChecked(), self.riding.isChecked()
        slack = self.slack.currentData() if slide else None
        return StaffOptions(fewest=True, slide=slide, riding=riding, slack=slack, shift=shift)
