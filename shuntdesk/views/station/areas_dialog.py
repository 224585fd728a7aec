"""Corrects a station's platforms, yards and gateways, and sets the rules of routing."""

from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QSpinBox,
    QWidget,
)

from shuntdesk.desk.rules.drafts import RuleDraft, new_draft
from shuntdesk.engine.solvers.station.areas import area_errors, areas_of, derive_areas
from shuntdesk.model.project import Project
from shuntdesk.model.station import USUAL_MINIMUM_TIME, Areas, Objective, Station, YardArea
from shuntdesk.model.yard import PartKind
from shuntdesk.text import message, render
from shuntdesk.views.diagram.rows import natural_order
from shuntdesk.views.widgets import button, column, label, ok_cancel, row

OBJECTIVES = {
    Objective.BALANCE: message("As many units to each yard"),
    Objective.HOURLY: message("Yards equally full, hour by hour"),
    Objective.YARD_TIME: message("Longest time in the yards"),
    Objective.SLACK: message("Time to spare for every unit"),
    Objective.NONE: message("Nothing but few moves"),
}
_KEY = Qt.ItemDataRole.UserRole


class CheckList(QListWidget):
    """A list to tick. Those that are ticked when it is filled come first."""

    def __init__(self, name: str, choices: Iterable[tuple[object, str]]) -> None:
        super().__init__()
        self.choices = list(choices)
        self.setAccessibleName(name)
        self.setMinimumWidth(110)

    def fill(self, ticked: Iterable[object]) -> None:
        chosen = list(ticked)
        known = {key for key, _ in self.choices}
        choices = self.choices + [(key, str(key)) for key in chosen if key not in known]
        self.blockSignals(True)
        self.clear()
        for key, text in sorted(choices, key=lambda choice: choice[0] not in chosen):
            item = QListWidgetItem(text, self)
            item.setData(_KEY, key)
            item.setCheckState(Qt.CheckState.Checked if key in chosen else Qt.CheckState.Unchecked)
        self.blockSignals(False)

    def ticked(self) -> tuple[object, ...]:
        items = (self.item(n) for n in range(self.count()))
        return tuple(i.data(_KEY) for i in items if i.checkState() is Qt.CheckState.Checked)


def _spin(suffix: str, most: int, step: int, nothing: str = "") -> QSpinBox:
    box = QSpinBox()
    box.setRange(-bool(nothing), most)
    box.setSuffix(suffix)
    box.setSingleStep(step)
    box.setSpecialValueText(nothing)
    return box


class AreasDialog(QDialog):
    """Edits a project's station settings, and leaves the result in `station`."""

    def __init__(self, project: Project, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(message("Platforms and yards"))
        self.yard, self.station = project.yard, project.settings.rules.station
        self.derived = derive_areas(project.yard, project.scenario)
        self.yards: list[YardArea] = []
        self.ban: RuleDraft | None = None  # that the planner asked to begin
        self._filling = False
        parts = sorted(project.yard.parts, key=lambda part: natural_order(part.name))
        tracks = [part for part in parts if part.kind is PartKind.TRACK]
        self.platforms = CheckList(message("Platforms"), ((p.id, p.name) for p in tracks))
        self.tracks = CheckList(
            message("Tracks"), ((p.id, p.name) for p in tracks if p.parking_allowed)
        )
        joints = ((p.id, p.name) for p in parts if p.kind is not PartKind.BUMPER)
        self.gateways = CheckList(message("Gateways"), joints)
        self.tie_button = button(message("Keep types out of this yard…"), self._ban)
        self.tie_button.setToolTip(message("Keep these settings, and add a ban on the Rules page"))
        self.list, self.name = QListWidget(), QLineEdit()
        self.list.setAccessibleName(message("Yards"))
        self.capacity = _spin(" m", 1_000_000, 50, message("The length of its tracks"))
        self.minimum, self.follow_up = _spin(" s", 86_400, 60), _spin(" s", 86_400, 30)
        self.minimum.setToolTip(
            message(
                "The usual {seconds} s only guides the routing. Any other time binds every plan.",
                seconds=USUAL_MINIMUM_TIME,
            )
        )
        self.objective, self.slack = QComboBox(), _spin(" s", 86_400, 300)
        self.objective.addItems(list(OBJECTIVES.values()))
        self.objective.setCurrentIndex(list(OBJECTIVES).index(self.station.objective))
        self.slack.setValue(self.station.slack_cap)
        self.via_platform = QCheckBox(message("Empty stock stops at a platform on its way"))
        self.via_platform.setChecked(self.station.empty_stock_via_platform)
        self.add_button, self.remove_button = (
            button(message("Add"), self._add),
            button(message("Remove"), self._remove),
        )
        self.derive_button = button(
            message("Derive from the location"), lambda: self._fill(self.derived)
        )
        self.faults = label(role="heading", wrap=True)
        self.buttons = ok_cancel(self)
        self.ok = self.buttons.button(QDialogButtonBox.StandardButton.Ok)
        for each in (self.add_button, self.remove_button, self.derive_button, self.tie_button):
            each.setAutoDefault(False)
        self._lay_out()
        self._connect()
        self._fill(areas_of(project.yard, project.scenario, self.station))

    def _lay_out(self) -> None:
        own, rules = QFormLayout(), QFormLayout()
        own.addRow(message("&Name"), self.name)
        own.addRow(message("&Capacity"), self.capacity)
        own.addRow(message("&Least time in the yard, without tasks"), self.minimum)
        own.addRow(message("&Follow-up time at a gateway"), self.follow_up)
        own.addRow(message("Types"), self.tie_button)
        rules.addRow(message("&Route for"), self.objective)
        rules.addRow(message("Time to &spare counts up to"), self.slack)
        rules.addRow("", self.via_platform)
        lists = (self.tracks, self.gateways)
        ticks = row(*(column(label(each.accessibleName()), each, spacing=4) for each in lists))
        self._own = QWidget()
        self._own.setLayout(column(ticks, own, spacing=8))
        yards = column(
            label(message("Yards")), self.list, row(self.add_button, self.remove_button), spacing=4
        )
        top = row(column(label(message("Platforms")), self.platforms, spacing=4), yards, self._own)
        for n, share in enumerate((2, 3, 7)):
            top.setStretch(n, share)
        bottom = row(self.derive_button, None, self.buttons)
        self.setLayout(column(top, rules, self.faults, bottom, margin=12, spacing=10))
        self.resize(800, 560)

    def _connect(self) -> None:
        self.list.currentRowChanged.connect(self._show_yard)
        for ticks in (self.platforms, self.tracks, self.gateways):
            ticks.itemChanged.connect(self._read)
        for box in (self.capacity, self.minimum, self.follow_up, self.slack):
            box.valueChanged.connect(self._read)
        self.name.textChanged.connect(self._read)
        self.objective.currentIndexChanged.connect(self._read)
        self.via_platform.toggled.connect(self._read)

    def _fill(self, areas: Areas, chosen: int = 0) -> None:
        self.yards = list(areas.yards)
        self.platforms.fill(areas.platforms)
        self.list.blockSignals(True)
        self.list.clear()
        self.list.addItems([area.name for area in areas.yards])
        self.list.setCurrentRow(min(chosen, len(areas.yards) - 1))
        self.list.blockSignals(False)
        self._show_yard()

    def _show_yard(self) -> None:
        at = self.list.currentRow()
        area = self.yards[at] if at >= 0 else YardArea(name="", tracks=())
        self._own.setEnabled(at >= 0)
        self.remove_button.setEnabled(at >= 0)
        self._filling = True
        self.name.setText(area.name)
        self.tracks.fill(area.tracks)
        self.gateways.fill(area.gateways)
        self.capacity.setValue(-1 if area.capacity is None else round(area.capacity))
        self.minimum.setValue(area.minimum_time)
        self.follow_up.setValue(area.follow_up)
        self._filling = False
        self._judge()

    def _read(self) -> None:
        if self._filling:
            return
        if (at := self.list.currentRow()) >= 0:
            self.yards[at] = self.yards[at].replace(
                name=self.name.text().strip(),
                tracks=self.tracks.ticked(),
                gateways=self.gateways.ticked(),
                capacity=None if self.capacity.value() < 0 else self.capacity.value(),
                minimum_time=self.minimum.value(),
                follow_up=self.follow_up.value(),
            )
            self.list.item(at).setText(self.yards[at].name)
        self._judge()

    def _areas(self) -> Areas:
        return Areas().replace(platforms=self.platforms.ticked(), yards=tuple(self.yards))

    def _judge(self) -> None:
        areas, objective = self._areas(), list(OBJECTIVES)[self.objective.currentIndex()]
        faults = area_errors(self.yard, areas)
        self.faults.setText(" ".join(["✕", *faults[:3]]) if faults else "")
        self.ok.setEnabled(not faults)
        self.tie_button.setEnabled(not faults)
        self.slack.setEnabled(objective is Objective.SLACK)
        self.station = Station(
            # Areas that are left as derived go on following the location when that is edited.
            areas=None if _in_order(areas) == _in_order(self.derived) else areas,
            objective=objective,
            slack_cap=self.slack.value(),
            empty_stock_via_platform=self.via_platform.isChecked(),
        )

    def _ban(self) -> None:
        tracks = self.yards[self.list.currentRow()].tracks
        self.ban = new_draft("ban", tracks=tracks, spares_last_move=True)
        self.accept()

    def _add(self) -> None:
        self.yards.append(
            YardArea(name=render(message("Yard {name}", name=len(self.yards) + 1)), tracks=())
        )
        self._fill(self._areas(), len(self.yards) - 1)

    def _remove(self) -> None:
        at = self.list.currentRow()
        del self.yards[at]
        self._fill(self._areas(), at)


def _in_order(areas: Areas) -> Areas:
    yards = [a.replace(tracks=sorted(a.tracks), gateways=sorted(a.gateways)) for a in areas.yards]
    return areas.replace(platforms=sorted(areas.platforms), yards=yards)
