"""The page's questions: the rules, which dates and routes to read, and what to hand over."""

import datetime as dt
from collections.abc import Callable, Sequence

from PySide6.QtCore import QDate, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDateEdit,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QSpinBox,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from shuntdesk.formats.gtfs.reader import FeedReader, TimetableChoice
from shuntdesk.formats.gtfs.routes import FeedRoute, Mode, usual_routes
from shuntdesk.model.circulation import Circulation, UnitRules
from shuntdesk.model.network import MOST_DATES
from shuntdesk.model.yard import PartKind, Yard
from shuntdesk.model.yard_link import YARD_ROUNDS
from shuntdesk.text import message
from shuntdesk.views.widgets import label, ok_cancel


def _ask(
    parent: QWidget,
    title: str,
    note: str,
    rows: dict[str, QWidget],
    guard: Callable[[QDialogButtonBox], None] | None = None,
) -> bool:
    """Shows a form and says whether it was accepted. Read its fields before the next event."""
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    form = QFormLayout(dialog)
    form.addRow(label(note, role="muted", wrap=True))
    for text, field in rows.items():
        form.addRow(text, field)
    buttons = ok_cancel(dialog)
    form.addRow(buttons)
    if guard:
        guard(buttons)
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
        message("&Turnaround"): turnaround,
        message("&Dwell between a trip and a shunt"): dwell,
        message("Allow &empty runs"): empty,
        message("&Balance the stock overnight"): balance,
        message("Time &limit"): limit,
    }
    note = message("Shunting times come on top of the turnaround.")
    if not _ask(parent, message("Rules for units"), note, rows):
        return None
    rules = UnitRules(
        turnaround=turnaround.value(),
        dwell=dwell.value(),
        empty_runs=empty.isChecked(),
        balance=balance.isChecked(),
    )
    return rules, limit.value()


class _Dates:
    """The fields for a run of dates."""

    def __init__(self, date: dt.date, balance: bool) -> None:
        self.first, self.days, self.cyclic = QDateEdit(), _spin(1, MOST_DATES, ""), QCheckBox()
        self.first.setCalendarPopup(True)
        self.first.setDisplayFormat("yyyy-MM-dd dddd")
        self.first.setDate(_qt_date(date))
        self.cyclic.setText(message("Each station ends with the units that it began with"))
        self.cyclic.setChecked(balance)
        self.rows: dict[str, QWidget] = {
            message("First &date"): self.first,
            message("&Number of days"): self.days,
            message("C&yclic"): self.cyclic,
        }

    def answer(self, routes: tuple[str, ...] = ()) -> tuple[TimetableChoice, bool]:
        date = self.first.date()
        first = dt.date(date.year(), date.month(), date.day())
        choice = TimetableChoice(first, self.days.value(), routes=routes, next_day=True)
        return choice, self.cyclic.isChecked()


def _qt_date(date: dt.date) -> QDate:
    return QDate(date.year, date.month, date.day)


class RouteTree(QTreeWidget):
    """A feed's routes under their agencies, to tick."""

    def __init__(self, routes: Sequence[FeedRoute]) -> None:
        super().__init__()
        self.setHeaderLabels([message("Agency and route"), message("Mode")])
        modes = {
            Mode.RAIL: message("Rail"),
            Mode.METRO: message("Metro"),
            Mode.MONORAIL: message("Monorail"),
            Mode.TRAM: message("Tram"),
        }
        usual, agencies = set(usual_routes(routes)), dict[str, QTreeWidgetItem]()
        self._items: dict[str, QTreeWidgetItem] = {}
        for route in routes:
            if not route.mode:
                continue
            if route.agency_id not in agencies:
                agency = QTreeWidgetItem(self, [route.agency or message("All routes")])
                agency.setFlags(agency.flags() | Qt.ItemFlag.ItemIsAutoTristate)
                agencies[route.agency_id] = agency
            names = " · ".join(dict.fromkeys(filter(None, (route.name, route.long_name))))
            mode = message("Replacement bus") if route.replacement else modes[route.mode]
            item = self._items[route.id] = QTreeWidgetItem(agencies[route.agency_id], [names, mode])
            item.setCheckState(
                0, Qt.CheckState.Checked if route in usual else Qt.CheckState.Unchecked
            )
        if len(agencies) == 1 or len(self._items) < 12:
            self.expandAll()
        self.setColumnWidth(0, 380)
        self.setMinimumSize(520, 240)

    def ticked(self) -> tuple[str, ...]:
        items = self._items.items()
        return tuple(id for id, item in items if item.checkState(0) == Qt.CheckState.Checked)

    def guard(self, buttons: QDialogButtonBox) -> None:
        ok = buttons.button(QDialogButtonBox.StandardButton.Ok)
        self.itemChanged.connect(lambda: ok.setEnabled(bool(self.ticked())))


def ask_feed(
    parent: QWidget, feed: FeedReader, balance: bool
) -> tuple[TimetableChoice, bool] | None:
    """What to read, and whether its days are a cycle."""
    first, last, busiest = feed.span()
    today = dt.date.today()
    dates, routes = (
        _Dates(today if busiest <= today <= last else busiest, balance),
        RouteTree(feed.routes),
    )
    dates.first.setDateRange(_qt_date(first), _qt_date(last))
    note = message(
        "The feed covers {first:date} to {last:date}. Each agency and mode keeps its own fleet.",
        first=first,
        last=last,
    )
    rows = dates.rows | {message("&Routes"): routes}
    if not _ask(parent, message("Dates and routes"), note, rows, routes.guard):
        return None
    return dates.answer(routes.ticked())


def ask_dates(parent: QWidget, date: dt.date, balance: bool) -> tuple[TimetableChoice, bool] | None:
    """For tables."""
    dates = _Dates(date, balance)
    note = message("Each trip runs on its days, or else every day. A day begins as the last ended.")
    return dates.answer() if _ask(parent, message("Dates"), note, dates.rows) else None


def ask_hand_over(
    parent: QWidget, stations: list[str], yard: Yard
) -> tuple[str, str, str, int] | None:
    """The station, the gateway and its end (empty for the usual ones), and the rounds."""
    station, track, end = QComboBox(), QComboBox(), QComboBox()
    station.addItems(stations)
    tracks = [part.name for part in yard.parts if part.kind is PartKind.TRACK and part.length]
    for box, names in ((track, tracks), (end, ["A", "B"])):
        box.addItem(message("As this yard's trains do"), "")
        for name in names:
            box.addItem(name, name)
    rounds = QComboBox()
    rounds.addItem(message("Plan it, and make the diagrams again if it has no plan"), YARD_ROUNDS)
    rounds.addItem(message("Plan it, and keep these diagrams"), 1)
    rounds.addItem(message("Only give it the trains"), 0)
    note = message(
        "The station's nights replace this yard's trains, plan and pins. Undo restores them."
    )
    rows: dict[str, QWidget] = {
        message("&Station"): station,
        message("Come and go on &track"): track,
        message("By its &end"): end,
        message("The &yard"): rounds,
    }
    if not _ask(parent, message("Hand over to the yard"), note, rows):
        return None
    return station.currentText(), track.currentData(), end.currentData(), rounds.currentData()
