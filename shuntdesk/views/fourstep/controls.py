"""The planner's controls: weights, routing parameters, and a penalty for each track."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QGroupBox,
    QSpinBox,
    QTableWidget,
    QTabWidget,
    QWidget,
)

from shuntdesk.desk.document import Desk
from shuntdesk.desk.wording import part_name
from shuntdesk.model.fourstep import Controls
from shuntdesk.model.project import Project
from shuntdesk.text import message
from shuntdesk.views.widgets import column, label, ok_cancel, row
from shuntdesk.views.widgets.forms import rules_link

_POINTS, _SECONDS = message(" points"), " s"
_GROUPS: dict[str, dict[str, tuple[str, str]]] = {
    message("Matching"): {
        "block": (message("A block"), _POINTS),
        "short_turn": (message("Too little time to park"), _POINTS),
        "first_in_first_out": (message("First in, first out"), _POINTS),
    },
    message("Parking"): {
        "unparked": (message("A block left unparked"), _POINTS),
        "mixed_track": (message("More than one type on a track"), _POINTS),
        "broken_train": (message("A train that parks in pieces"), _POINTS),
        "in_the_way": (message("A block on a track that others need"), _POINTS),
    },
    message("What a route costs"): {
        "reversal": (message("A reversal"), _POINTS),
        "passing": (message("Running over a parking track"), _POINTS),
        "deviation": (message("A minute off the preferred time"), _POINTS),
        "simultaneous": (message("Two routes at once"), _POINTS),
    },
    message("Times"): {
        "after_arrival": (message("Preferred start after arrival"), _SECONDS),
        "before_departure": (message("Preferred end before departure"), _SECONDS),
        "window": (message("Shift a route by at most"), _SECONDS),
        "time_step": (message("In steps of"), _SECONDS),
        "walk": (message("Driver's walk to a route"), _SECONDS),
        "margin": (message("Added to the headway"), _SECONDS),
        "longer_reversal": (message("Added to a reversal"), _SECONDS),
    },
    message("Limits of the route search"): {
        "most_reversals": (message("Reversals in a route"), ""),
        "most_cost": (message("Cost of a route"), _POINTS),
        "most_iterations": (message("Iterations for a route"), ""),
        "two_opt_rounds": (message("Rounds of 2-opt"), ""),
    },
}


def _box(name: str, unit: str) -> QSpinBox:
    field = Controls.model_json_schema()["properties"][name]
    return QSpinBox(minimum=field["minimum"], maximum=field["maximum"], suffix=unit)


class PenaltyTable(QTableWidget):
    """A row for each parking track, with its penalty."""

    def __init__(self, project: Project) -> None:
        tracks = [part.id for part in project.yard.parts if part.parking_allowed]
        super().__init__(len(tracks), 1)
        self.setHorizontalHeaderLabels([message("Penalty for a block")])
        self.setVerticalHeaderLabels([part_name(project.yard, track) for track in tracks])
        self.setTabKeyNavigation(False)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.setColumnWidth(0, 150)
        self.penalties = {track: _box("unparked", _POINTS) for track in tracks}
        for n, box in enumerate(self.penalties.values()):
            self.setCellWidget(n, 0, box)

    def show_controls(self, controls: Controls) -> None:
        for track, box in self.penalties.items():
            box.setValue(sum(points for t, points in controls.track_penalties if t == track))

    def read(self, controls: Controls) -> Controls:
        penalties = [(track, box.value()) for track, box in self.penalties.items() if box.value()]
        return controls.replace(track_penalties=tuple(penalties))


class ControlsDialog(QDialog):
    def __init__(self, desk: Desk, parent: QWidget) -> None:
        super().__init__(parent)
        self.desk, self.boxes = desk, dict[str, QSpinBox]()
        self.setWindowTitle(message("Controls of the four steps"))
        groups = []
        for title, fields in _GROUPS.items():
            groups.append(QGroupBox(title))
            form = QFormLayout(groups[-1])
            for name, (text, unit) in fields.items():
                self.boxes[name] = _box(name, unit)
                form.addRow(text, self.boxes[name])
        self.tracks, self.tabs = PenaltyTable(desk.project), QTabWidget()
        weights, tracks = QWidget(), QWidget()
        note = label(message("One point is a second of driving."), role="muted")
        left, right = column(*groups[:3], spacing=8), column(*groups[3:], note, None, spacing=8)
        weights.setLayout(row(left, right, margin=8))
        hint = rules_link(self, desk, message("The rule book says which type parks where."))
        tracks.setLayout(column(self.tracks, hint, margin=8, spacing=6))
        self.tabs.addTab(weights, message("Weights and routing"))
        self.tabs.addTab(tracks, message("Tracks"))
        buttons = ok_cancel(self)
        restore = buttons.addButton(QDialogButtonBox.StandardButton.RestoreDefaults)
        restore.clicked.connect(lambda: self._show(Controls()))
        self.setLayout(column(self.tabs, buttons, margin=12, spacing=10))
        self._show(desk.project.settings.four_step)

    def _show(self, controls: Controls) -> None:
        self._controls = controls
        self.tracks.show_controls(controls)
        for name, box in self.boxes.items():
            box.setValue(getattr(controls, name))

    def accept(self) -> None:
        values = {name: box.value() for name, box in self.boxes.items()}
        controls = self.tracks.read(self._controls).replace(**values)
        settings = self.desk.project.settings.replace(four_step=controls)
        self.desk.change(message("Four-step controls"), settings=settings)
        super().accept()
