"""Asks on what terms and by which method a plan is to be staffed."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDoubleSpinBox,
    QFormLayout,
    QSpinBox,
    QWidget,
)

from shuntdesk.desk.staffing import usual_seconds
from shuntdesk.engine.solvers.staff.options import Method, ShiftPattern, StaffOptions
from shuntdesk.model.project import Project
from shuntdesk.text import message
from shuntdesk.views.widgets import label, ok_cancel


def _methods() -> dict[Method, tuple[str, str]]:
    """Each with its name, and what to expect of it."""
    return {
        "auto": (
            message("Automatic"),
            message("A quick roster that is then improved. The best choice for a station."),
        ),
        "list": (
            message("List scheduling"),
            message("Each task goes to whoever can begin it first. The quickest, and no proof."),
        ),
        "decomposition": (
            message("Decomposition"),
            message("Matches who follows whom, and then sets the times. It needs a roster."),
        ),
        "exact": (
            message("Exact model"),
            message("Proves the fewest drivers, or that a roster cannot do the work. For a yard."),
        ),
        "branch-and-price": (
            message("Branch and price"),
            message("Builds whole duties, and proves the same as the exact model. For a yard."),
        ),
    }


class StaffOptionsDialog(QDialog):
    def __init__(self, title: str, project: Project, parent: QWidget, *, fewest: bool) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self._fewest = fewest
        usual, rostered = ShiftPattern(), any(worker.drives for worker in project.scenario.workers)
        self.new_shifts = QCheckBox(message("Choose &new shifts, in place of the roster's drivers"))
        self.hours = QDoubleSpinBox(
            minimum=3, maximum=24, singleStep=0.5, decimals=1, suffix=" " + message("h")
        )
        self.hours.setValue(usual.seconds / 3600)
        self.rest = QSpinBox(maximum=120, singleStep=5, suffix=" min")
        self.rest.setValue(usual.break_seconds // 60)
        self.base = QComboBox()
        self.base.addItem(message("Wherever the work is"), None)
        for part in project.yard.parts:
            if part.reversal_allowed:
                self.base.addItem(part.name, part.id)
        self.slide = QCheckBox(message("Moves may s&lide, keeping their order"))
        self.riding = QCheckBox(message("People may &ride along"))
        self.slack = QComboBox()
        self.slack.addItem(message("As planned, where they can be"), None)
        self.slack.addItem(message("With the most free slack"), "free")
        self.slack.addItem(message("With the most total slack"), "total")
        self.seconds = QDoubleSpinBox(minimum=0.1, maximum=86_400, decimals=1, suffix=" s")
        self.seconds.setValue(usual_seconds(project, fewest=fewest))
        self._lay_out(rostered)

    def _add_methods(self, form: QFormLayout) -> None:
        self.method, about, methods = QComboBox(), label(role="muted", wrap=True), _methods()
        about.setMinimumSize(360, 3 * about.fontMetrics().height())
        about.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.method.currentIndexChanged.connect(
            lambda: about.setText(methods[self.method.currentData()][1])
        )
        for method, (name, _) in methods.items():
            self.method.addItem(name, method)
        form.addRow(message("&Method"), self.method)
        form.addRow("", about)
        form.addRow(message("Time l&imit"), self.seconds)

    def _lay_out(self, rostered: bool) -> None:
        form = QFormLayout(self)
        form.addRow(self.new_shifts)
        form.addRow(message("&Shift"), self.hours)
        form.addRow(message("&Break"), self.rest)
        form.addRow(message("Starts and &ends at"), self.base)
        form.addRow(self.slide)
        form.addRow(self.riding)
        form.addRow(message("&Times"), self.slack)
        self._add_methods(form)
        form.addRow(ok_cancel(self))
        for box in (self.new_shifts, self.slide, self.riding):
            box.setChecked(True)
        for field in (self.hours, self.rest, self.base):
            self.new_shifts.toggled.connect(field.setEnabled)
            form.setRowVisible(field, self._fewest)
        self.slide.toggled.connect(self.slack.setEnabled)
        self.new_shifts.setChecked(self._fewest and not rostered)
        form.setRowVisible(self.new_shifts, self._fewest and rostered)

    def terms(self) -> StaffOptions:
        shift = ShiftPattern(
            seconds=round(self.hours.value() * 3600),
            break_seconds=self.rest.value() * 60,
            place=self.base.currentData(),
        )
        slide, riding = self.slide.isChecked(), self.riding.isChecked()
        slack = self.slack.currentData() if slide else None
        return StaffOptions(
            fewest=self._fewest,
            method=self.method.currentData(),
            slide=slide,
            riding=riding,
            slack=slack,
            shift=shift,
        )
