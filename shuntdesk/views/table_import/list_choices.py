"""The nights to plan from a stabling list, and how the list is meant."""

import datetime as dt

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QComboBox, QWidget

from shuntdesk.formats.tables.timetable.importing import WEEK, ListOptions
from shuntdesk.model.project import Project
from shuntdesk.text import message
from shuntdesk.views.widgets import label, row
from shuntdesk.views.widgets.list_fields import DateEdit, nights_edit, pairing_box


class ListChoices(QWidget):
    changed = Signal()

    def __init__(self, project: Project, calendar_days: bool) -> None:
        super().__init__()
        stabling, today = project.stabling, dt.date.today()
        self._is_chosen = stabling is not None  # a revised list is for the same nights
        self.first = DateEdit(project.date or today + dt.timedelta(-today.weekday() % WEEK))
        self.nights = nights_edit(stabling.days if stabling else WEEK)
        self.paired = pairing_box(stabling.paired if stabling else True)
        self.midnight = QComboBox()
        self.midnight.addItem(message("the evening before: Sat, 00:30 is on Sunday morning"))
        self.midnight.addItem(message("the day on the clock: Sat, 00:30 is on Saturday morning"))
        self.midnight.setCurrentIndex(calendar_days)
        layout = row()
        for text, field in (
            (message("&First night"), self.first),
            (message("&Nights"), self.nights),
            (message("A train after &midnight belongs to"), self.midnight),
        ):
            title = label(text)
            title.setBuddy(field)
            layout.addWidget(title)
            layout.addWidget(field)
            layout.addSpacing(10)
        layout.addWidget(self.paired)
        layout.addStretch()
        self.setLayout(layout)
        self.first.dateChanged.connect(self._choose)
        self.nights.valueChanged.connect(self._choose)
        self.midnight.activated.connect(self.changed)
        self.paired.toggled.connect(self.changed)

    def _choose(self) -> None:
        self._is_chosen = True
        self.changed.emit()

    def suggest(self, first: dt.date | None, days: int | None) -> None:
        """The list's own validity, until the planner chooses."""
        if first and not self._is_chosen:
            with QSignalBlocker(self.first), QSignalBlocker(self.nights):
                self.first.set_day(first)
                self.nights.setValue(days or WEEK)

    def options(self) -> ListOptions:
        return ListOptions(
            self.first.day(),
            self.nights.value(),
            free=not self.paired.isChecked(),
            calendar_days=self.midnight.currentIndex() == 1,
        )
