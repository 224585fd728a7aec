"""The page's three questions: the rules, a feed's date, and what to hand over."""

import datetime as dt

from PySide6.QtCore import QDate
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDateEdit,
    QDialog,
    QFormLayout,
    QSpinBox,
    QWidget,
)

from shuntdesk.model.circulation import Circulation, UnitRules
from shuntdesk.model.yard import PartKind, Yard
from shuntdesk.text import message
from shuntdesk.views.widgets import label, ok_cancel


def _ask(parent: QWidget, title: str, note: str, rows: dict[str, QWidget]) -> bool:
    """Shows a form and says whether it was accepted. Read its fields before the next event."""
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    form = QFormLayout(dialog)
    form.addRow(label(note, role="muted", wrap=True))
    for text, field in rows.items():
        form.addRow(text, field)
    buttons = ok_cancel(dialog)
    form.addRow(buttons)
    agreed = bool(dialog.exec())
    dialog.deleteLater()
    return agreed


def _spin(value: float, most: int, suffix: str) -> QSpinBox:
    box = QSpinBox(minimum=1, maximum=most, suffix=suffix)
    box.setValue(round(value))
    return box


def ask_rules(parent: QWidget, work: Circulation) -> tuple[UnitRules, int] | None:
    """Asks for the rules and the time limit; None if cancelled."""
    turnaround, dwell = (_spin(n, 1440, " min") for n in (work.rules.turnaround, work.rules.dwell))
    limit, empty, balance = _spin(work.time_limit, 86_400, " s"), QCheckBox(), QCheckBox()
    empty.setChecked(work.rules.empty_runs)
    balance.setChecked(work.rules.balance)
    rows: dict[str, QWidget] = {
        "&Turnaround": turnaround,
        "&Dwell between a trip and a shunt": dwell,
        "Allow &empty runs": empty,
        "&Balance the stock overnight": balance,
        "Time &limit": limit,
    }
    if not _ask(parent, "Rules for units", "Shunting times come on top of the turnaround.", rows):
        return None
    rules = UnitRules(
        turnaround=turnaround.value(),
        dwell=dwell.value(),
        empty_runs=empty.isChecked(),
        balance=balance.isChecked(),
    )
    return rules, limit.value()


def ask_date(parent: QWidget, first: dt.date, last: dt.date) -> dt.date | None:
    field = QDateEdit()
    field.setCalendarPopup(True)
    field.setDisplayFormat("yyyy-MM-dd dddd")
    field.setDateRange(*(QDate(day.year, day.month, day.day) for day in (first, last)))
    today = QDate.currentDate()
    field.setDate(today if today <= field.maximumDate() else field.minimumDate())
    note = message("The feed covers {first:date} to {last:date}.", first=first, last=last)
    if not _ask(parent, "Service date", note, {"&Date": field}):
        return None
    return dt.date(field.date().year(), field.date().month(), field.date().day())


def ask_hand_over(parent: QWidget, stations: list[str], yard: Yard) -> tuple[str, str, str] | None:
    """The station, the gateway and its end; empty for the usual ones."""
    station, track, end = QComboBox(), QComboBox(), QComboBox()
    station.addItems(stations)
    tracks = [part.name for part in yard.parts if part.kind is PartKind.TRACK and part.length]
    for box, names in ((track, tracks), (end, ["A", "B"])):
        box.addItem("As this yard's trains do", "")
        for name in names:
            box.addItem(name, name)
    note = "The station's night replaces this yard's trains, plan and pins. Undo restores them."
    rows: dict[str, QWidget] = {
        "&Station": station,
        "Come and go on &track": track,
        "By its &end": end,
    }
    if not _ask(parent, "Hand over to the yard", note, rows):
        return None
    return station.currentText(), track.currentData(), end.currentData()
