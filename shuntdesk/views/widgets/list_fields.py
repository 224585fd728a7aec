"""The fields that choose a stabling list's nights."""

import datetime as dt

from PySide6.QtCore import QDate, QLocale
from PySide6.QtWidgets import QCheckBox, QDateEdit, QSpinBox

from shuntdesk.model.ranges import FIRST_DATE, LAST_DATE, MOST_DAYS
from shuntdesk.text import language, message


class DateEdit(QDateEdit):
    def __init__(self, date: dt.date) -> None:
        super().__init__()
        self.setLocale(QLocale(language()))
        self.setDisplayFormat("ddd d MMM yyyy")
        self.setCalendarPopup(True)
        self.setKeyboardTracking(False)
        self.setDateRange(_qt(FIRST_DATE), _qt(LAST_DATE))
        self.set_day(date)
        self.setMinimumWidth(self.sizeHint().width() + 16)

    def set_day(self, date: dt.date) -> None:
        self.setDate(_qt(date))

    def day(self) -> dt.date:
        return dt.date(self.date().year(), self.date().month(), self.date().day())


def _qt(date: dt.date) -> QDate:
    return QDate(date.year, date.month, date.day)


def nights_edit(days: int) -> QSpinBox:
    edit = QSpinBox(minimum=1, maximum=MOST_DAYS)
    edit.setValue(days)
    return edit


def pairing_box(paired: bool) -> QCheckBox:
    box = QCheckBox(message("Keep the &pairing"))
    box.setToolTip(message("Clear this to let any unit of the right type take a train out."))
    box.setChecked(paired)
    return box
