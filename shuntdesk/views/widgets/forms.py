"""What the editors' dialogs are made of."""

from collections.abc import Sequence
from contextlib import suppress

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QFormLayout,
    QLayout,
    QLineEdit,
    QWidget,
)

from shuntdesk.desk.document import Desk
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import part_name
from shuntdesk.engine.edits import EditRefused
from shuntdesk.engine.schematic.joints import name_order
from shuntdesk.formats.timetable import spelling
from shuntdesk.model.clock import DAY, duration_text
from shuntdesk.model.yard import Yard
from shuntdesk.views.widgets import column, label, ok_cancel, theme


class EditDialog(QDialog):
    """OK calls `apply`. If that refuses, the dialog stays open and gives the reason."""

    def __init__(self, desk: Desk, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.desk = desk
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(380)
        self.form = QFormLayout()
        self.complaint = label(wrap=True)
        self.complaint.setStyleSheet(f"color: {theme.current().conflict.name()}")
        self.complaint.hide()
        buttons = ok_cancel(self)
        self.setLayout(column(self.form, self.complaint, buttons, margin=12, spacing=10))

    def add_rows(self, *rows: tuple[str, QWidget | QLayout]) -> None:
        for text, field in rows:
            self.form.addRow(text, field)

    def apply(self) -> None:
        raise NotImplementedError

    def accept(self) -> None:
        try:
            self.apply()
        except EditRefused as refusal:
            self.complaint.setText(f"✕ {refusal}")
            self.complaint.show()
        else:
            super().accept()


class TimeEdit(QLineEdit):
    """Takes `23:50`, `00:10`, `25:30` or `0010`, and then shows which day it understood."""

    def __init__(self, desk: Desk, seconds: int, *, settle: bool = True) -> None:
        super().__init__()
        self._scenario, self._clock, self._seconds = desk.scenario, WallClock(desk.project), seconds
        self.setText(self._clock.text(seconds))
        self.setPlaceholderText("23:50, 00:10 or 25:30")
        if settle:
            self.editingFinished.connect(self._settle)

    def _settle(self) -> None:
        with suppress(EditRefused):
            self._seconds = self.seconds()
            self.setText(self._clock.text(self._seconds))

    def seconds(self, after: int | None = None) -> int:
        """A time without a day is its first in the period, or after `after`; else the nearest."""
        text = self.text().strip()
        untouched = text == self._clock.text(self._seconds)  # it may be a night's second 02:30
        time = self._seconds if untouched else self._read(text, after)
        if after is not None and time <= after:
            raise EditRefused(f"The end, {text}, must be after {self._clock.text(after)}.")
        return time

    def _read(self, text: str, after: int | None) -> int:
        try:
            # In a field for a time of day, 2350 and 23.50 can mean only one thing.
            stamp = spelling.Clock(["0000"] if text.isdigit() else ["23.50"]).read(text)
        except ValueError as error:
            raise EditRefused(f"{error}.") from None
        if stamp.dates:
            raise EditRefused("Leave the date out, and write 06:10+1 for the next day.")
        wall = stamp.seconds
        if not stamp.has_day:
            start, end = (
                round(self._clock.wall(t)) for t in (self._scenario.start, self._scenario.end)
            )
            first = start if after is None else round(self._clock.wall(after)) + 1
            wall = first + (wall - first) % DAY
            if after is None and wall >= DAY and wall - end > start - (wall - DAY):
                wall -= DAY
        for time in (wall, wall - 3600, wall + 3600, wall - 1800, wall + 1800):
            if self._clock.wall(time) == wall:
                return time
        raise EditRefused(f"There is no {text} that night: the clocks go forward.")


class DurationEdit(QLineEdit):
    """A bare number is minutes. Empty is None."""

    def __init__(self, seconds: int | None, placeholder: str = "15 min or 90 s") -> None:
        super().__init__("" if seconds is None else duration_text(seconds))
        self.setPlaceholderText(placeholder)

    def seconds(self, *, signed: bool = False) -> int | None:
        text = self.text().strip()
        sign = -1 if signed and text.startswith(("-", "−")) else 1
        try:
            return (
                sign * spelling.duration(text.lstrip("+-− ") if signed else text) if text else None
            )
        except ValueError as error:
            raise EditRefused(f"{error}.") from None


class PartBox(QComboBox):
    def offer(self, yard: Yard, parts: Sequence[int], current: int | None, *, sort: bool) -> None:
        names = {part: part_name(yard, part) for part in parts}
        self.clear()
        for part in sorted(names, key=lambda part: name_order(names[part])) if sort else names:
            self.addItem(names[part], part)
        self.setCurrentIndex(max(self.findData(current), 0))

    def part(self) -> int:
        if self.currentData() is None:
            raise EditRefused("The yard has no track for it yet. Draw one on the Yard page.")
        return int(self.currentData())
