"""The project's settings: the search, the rules that HIP JSON lacks, and the calendar."""

import datetime
from zoneinfo import available_timezones

from PySide6.QtCore import QDate, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDateEdit,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QGroupBox,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from shuntdesk.desk.document import Desk
from shuntdesk.views.widgets import column, label, row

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


class SettingsDialog(QDialog):
    def __init__(self, desk: Desk, parent: QWidget) -> None:
        super().__init__(parent)
        self.desk = desk
        self.setWindowTitle("Project settings")
        project, settings = desk.project, desk.project.settings
        self.time_limit = _number(settings.time_limit, 0.1, 86_400, 1, " s")
        self.weights = {
            name: _number(getattr(settings.weights, name), 0, 1000, 3) for name in _WEIGHTS
        }
        self.headway = _number(settings.rules.headway, 0, 3600, 0, " s")
        self.tracks = QListWidget()
        for part in project.yard.parts:
            barred = part.id in settings.rules.no_getting_off
            if barred or (part.length and part.reversal_allowed):
                item = QListWidgetItem(part.name, self.tracks)
                item.setData(Qt.ItemDataRole.UserRole, part.id)
                item.setCheckState(Qt.CheckState.Checked if barred else Qt.CheckState.Unchecked)
        self._add_calendar()
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        left = column(
            _group("Search", ("Time limit", self.time_limit)),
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
            ("", label("Drivers may not get off on:")),
            ("", self.tracks),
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
        items = (self.tracks.item(n) for n in range(self.tracks.count()))
        barred = tuple(
            item.data(Qt.ItemDataRole.UserRole)
            for item in items
            if item.checkState() is Qt.CheckState.Checked
        )
        settings = old.replace(
            time_limit=self.time_limit.value(),
            weights=old.weights.replace(**{n: box.value() for n, box in self.weights.items()}),
            rules=old.rules.replace(headway=round(self.headway.value()), no_getting_off=barred),
        )
        date = self.date.date().toPython() if self.dated.isChecked() else None
        self.desk.change(
            "Settings", settings=settings, date=date, time_zone=self.zone.currentData()
        )
        super().accept()
