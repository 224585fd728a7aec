"""The project's settings: the search, the rules that HIP JSON lacks, and the calendar."""

import datetime
from zoneinfo import available_timezones

from PySide6.QtCore import QDate, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDateEdit,
    QDialog,
    QDoubleSpinBox,
    QFormLayout,
    QGroupBox,
    QHeaderView,
    QSpinBox,
    QStyledItemDelegate,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from shuntdesk.desk.document import Desk
from shuntdesk.model.problem import Rules, Uncertainty
from shuntdesk.model.project import Project
from shuntdesk.model.yard import PartKind
from shuntdesk.views.widgets import column, label, ok_cancel, row

_WEIGHTS = {
    "move": "A move",
    "reversal": "A reversal",
    "driving_minute": "A minute of driving",
    "skipped_task": "An optional task left undone",
    "change": "A changed move, when re-optimising",
}


def _number(
    value: float, least: float, most: float, decimals: int, unit: str = ""
) -> QDoubleSpinBox:
    box = QDoubleSpinBox(decimals=decimals, suffix=unit)
    box.setRange(min(least, value), max(most, value))
    box.setValue(value)
    return box


def _group(title: str, *rows: tuple[str, QWidget]) -> QGroupBox:
    group = QGroupBox(title)
    form = QFormLayout(group)
    for text, widget in rows:
        if text:
            form.addRow(text, widget)
        else:
            form.addRow(widget)
    return group


class _Seconds(QStyledItemDelegate):
    """Edits a part's own headway; -1 stands for the general one."""

    def createEditor(self, parent: QWidget, *_: object) -> QWidget:
        box = QSpinBox(parent, minimum=-1, maximum=3600, suffix=" s")
        box.setSpecialValueText("general")
        return box

    def displayText(self, value: int, _: object) -> str:
        return "–" if value < 0 else f"{value} s"


class _PartRules(QTableWidget):
    def __init__(self, project: Project) -> None:
        rules, headways = project.settings.rules, dict(project.settings.rules.part_headways)
        parts = [p for p in project.yard.parts if p.kind is not PartKind.BUMPER or p.id in headways]
        self._parts = sorted(parts, key=lambda part: not (part.length and part.reversal_allowed))
        super().__init__(len(parts), 3)
        self.setHorizontalHeaderLabels(["Part", "No getting off", "Own headway"])
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)
        self.setItemDelegateForColumn(2, _Seconds(self))
        self.setEditTriggers(QTableWidget.EditTrigger.AllEditTriggers)
        self.setTabKeyNavigation(False)
        self.setMinimumWidth(340)
        self.cells = [[QTableWidgetItem(text) for text in (p.name, "", "")] for p in self._parts]
        for n, part in enumerate(self._parts):
            name, barred, headway = self.cells[n]
            name.setFlags(Qt.ItemFlag.ItemIsEnabled)
            barred.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsUserCheckable)
            if part.id in rules.no_getting_off:
                barred.setCheckState(Qt.CheckState.Checked)
            elif part.reversal_allowed:
                barred.setCheckState(Qt.CheckState.Unchecked)
            headway.setData(Qt.ItemDataRole.EditRole, headways.get(part.id, -1))
            for place, item in enumerate(self.cells[n]):
                self.setItem(n, place, item)

    def read(self, rules: Rules) -> Rules:
        lines = {part.id: cells for part, cells in zip(self._parts, self.cells, strict=True)}
        barred = (id for id in lines if lines[id][1].checkState() is Qt.CheckState.Checked)
        headways = {id: cells[2].data(Qt.ItemDataRole.EditRole) for id, cells in lines.items()}
        own = tuple((id, seconds) for id, seconds in headways.items() if seconds >= 0)
        return rules.replace(no_getting_off=tuple(barred), part_headways=own)


class SettingsDialog(QDialog):
    def __init__(self, desk: Desk, parent: QWidget) -> None:
        super().__init__(parent)
        self.desk = desk
        self.setWindowTitle("Project settings")
        project, settings = desk.project, desk.project.settings
        self.time_limit = _number(settings.time_limit, 0.1, 86_400, 1, " s")
        self.robust = QCheckBox("Optimise also cuts the risk of late departures")
        self.robust.setChecked(settings.robust)
        self.arrival_spread = _number(settings.uncertainty.arrival / 60, 0, 1440, 1, " min")
        self.duration_spread = _number(100 * settings.uncertainty.spread, 0, 100, 0, " %")
        self.weights = {
            name: _number(getattr(settings.weights, name), 0, 1000, 3) for name in _WEIGHTS
        }
        self.headway = _number(settings.rules.headway, 0, 3600, 0, " s")
        self.release = QCheckBox("A move frees each part once it has passed it")
        self.release.setChecked(settings.rules.release_by_part)
        self.parts = _PartRules(project)
        self._add_calendar()
        buttons = ok_cancel(self)
        left = column(
            _group(
                "Search",
                ("Time limit", self.time_limit),
                ("", self.robust),
                ("Arrivals are off by up to", self.arrival_spread),
                ("Durations spread by", self.duration_spread),
            ),
            _group(
                "What a plan costs",
                *((text, self.weights[name]) for name, text in _WEIGHTS.items()),
                ("", label("No weight ever buys a conflict.", role="muted")),
            ),
            _group(
                "Calendar", ("", self.dated), ("First day", self.date), ("Time zone", self.zone)
            ),
            spacing=8,
        )
        rules = _group(
            "Rules",
            ("Headway", self.headway),
            ("", self.release),
            ("", self.parts),
        )
        self.setLayout(column(row(left, rules), buttons, margin=12, spacing=10))

    def _add_calendar(self) -> None:
        project = self.desk.project
        day = project.date or datetime.date.today()
        self.dated = QCheckBox("Show dates and follow clock changes")
        self.date = QDateEdit(QDate(day.year, day.month, day.day))
        self.date.setDisplayFormat("yyyy-MM-dd")
        self.date.setCalendarPopup(True)
        self.zone = QComboBox()
        self.zone.setStyleSheet("combobox-popup: 0;")  # a list that scrolls, and not a tall menu
        self.zone.addItem("None (no clock changes)", "")
        for name in sorted((available_timezones() | {project.time_zone}) - {""}):
            self.zone.addItem(name, name)
        self.zone.setCurrentIndex(self.zone.findData(project.time_zone))
        self.dated.setChecked(project.date is not None)
        for widget in (self.date, self.zone):
            widget.setEnabled(self.dated.isChecked())
            self.dated.toggled.connect(widget.setEnabled)

    def accept(self) -> None:
        old = self.desk.project.settings
        rules = self.parts.read(old.rules).replace(
            headway=round(self.headway.value()), release_by_part=self.release.isChecked()
        )
        settings = old.replace(
            time_limit=self.time_limit.value(),
            weights=old.weights.replace(**{n: box.value() for n, box in self.weights.items()}),
            rules=rules,
            robust=self.robust.isChecked(),
            uncertainty=Uncertainty(
                arrival=round(60 * self.arrival_spread.value()),
                spread=self.duration_spread.value() / 100,
            ),
        )
        date = self.date.date().toPython() if self.dated.isChecked() else None
        self.desk.change(
            "Settings", settings=settings, date=date, time_zone=self.zone.currentData()
        )
        super().accept()
