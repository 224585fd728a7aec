"""The project's settings: the search, what a plan costs, and the calendar."""

import datetime
from zoneinfo import available_timezones

from PySide6.QtCore import QDate
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDateEdit,
    QDialog,
    QDoubleSpinBox,
    QFormLayout,
    QGroupBox,
    QWidget,
)

from shuntdesk.desk.document import Desk
from shuntdesk.model.arrival_changes import ArrivalChanges
from shuntdesk.model.problem import Uncertainty
from shuntdesk.text import message
from shuntdesk.views.scorecard.weights import WeightsForm
from shuntdesk.views.widgets import column, ok_cancel, row
from shuntdesk.views.widgets.forms import rules_link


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
        self.setWindowTitle(message("Project settings"))
        settings = desk.project.settings
        self.time_limit = _number(settings.time_limit, 0.1, 86_400, 1, " s")
        self.robust = QCheckBox(
            message("Optimise gives more moves for less risk of late departures")
        )
        self.robust.setChecked(settings.robust)
        self.arrival_spread = _number(settings.uncertainty.arrival / 60, 0, 1440, 1, " min")
        self.duration_spread = _number(100 * settings.uncertainty.spread, 0, 100, 0, " %")
        self.other_order = _number(100 * settings.arrival_changes.order, 0, 100, 1, " %")
        self.other_units = _number(100 * settings.arrival_changes.composition, 0, 100, 1, " %")
        for box in (self.other_order, self.other_units):
            box.setToolTip(message("For the Risk panel only. No search takes it into account."))
        self.costs = WeightsForm(settings.weights)
        self.release = QCheckBox(message("A move frees each part once it has passed it"))
        self.release.setChecked(settings.rules.release_by_part)
        self._add_calendar()
        buttons = ok_cancel(self)
        left = column(
            _group(
                message("Search"),
                (message("Time limit"), self.time_limit),
                ("", self.robust),
                (message("Arrivals are off by up to"), self.arrival_spread),
                (message("Durations spread by"), self.duration_spread),
                (message("Arrivals out of order"), self.other_order),
                (message("Arrivals with other units"), self.other_units),
            ),
            spacing=8,
        )
        hint = message("Headways, no getting off and all other rules are in the rule book.")
        right = column(
            _group(message("Rules"), ("", self.release), ("", rules_link(self, desk, hint))),
            _group(
                message("Calendar"),
                ("", self.dated),
                (message("First day"), self.date),
                (message("Time zone"), self.zone),
            ),
            None,
            spacing=8,
        )
        self.setLayout(column(row(left, right), self.costs, buttons, margin=12, spacing=10))

    def _add_calendar(self) -> None:
        project = self.desk.project
        day = project.date or datetime.date.today()
        self.dated = QCheckBox(message("Show dates and follow clock changes"))
        self.date = QDateEdit(QDate(day.year, day.month, day.day))
        self.date.setDisplayFormat("yyyy-MM-dd")
        self.date.setCalendarPopup(True)
        self.zone = QComboBox()
        self.zone.setStyleSheet("combobox-popup: 0;")  # a list that scrolls, and not a tall menu
        self.zone.addItem(message("None (no clock changes)"), "")
        for name in sorted((available_timezones() | {project.time_zone}) - {""}):
            self.zone.addItem(name, name)
        self.zone.setCurrentIndex(self.zone.findData(project.time_zone))
        self.dated.setChecked(project.date is not None)
        for widget in (self.date, self.zone):
            widget.setEnabled(self.dated.isChecked())
            self.dated.toggled.connect(widget.setEnabled)

    def accept(self) -> None:
        old = self.desk.project.settings
        rules = old.rules.replace(release_by_part=self.release.isChecked())
        settings = old.replace(
            time_limit=self.time_limit.value(),
            weights=self.costs.weights,
            rules=rules,
            robust=self.robust.isChecked(),
            uncertainty=Uncertainty(
                arrival=round(60 * self.arrival_spread.value()),
                spread=self.duration_spread.value() / 100,
            ),
            arrival_changes=ArrivalChanges(
                order=self.other_order.value() / 100, composition=self.other_units.value() / 100
            ),
        )
        date = self.date.date().toPython() if self.dated.isChecked() else None
        self.desk.change(
            message("Settings"), settings=settings, date=date, time_zone=self.zone.currentData()
        )
        super().accept()
