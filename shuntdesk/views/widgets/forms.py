"""What the editors' dialogs are made of."""

from collections.abc import Sequence
from contextlib import suppress

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QFormLayout,
    QLayout,
    QLineEdit,
    QWidget,
)

from shuntdesk.desk.commit import refusing_bad_values
from shuntdesk.desk.document import Desk
from shuntdesk.desk.typed_times import read_duration, read_time
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import part_name
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.engine.schematic.joints import name_order
from shuntdesk.model.yard import Yard
from shuntdesk.text import DAY, duration_text, message
from shuntdesk.views.widgets import button, column, label, ok_cancel, row, theme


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
        self._buttons = ok_cancel(self)
        self.setLayout(column(self.form, self.complaint, self._buttons, margin=12, spacing=10))

    def showEvent(self, event: QShowEvent) -> None:
        """Typing goes to the first field. The buttons were made first, and would get the keys."""
        super().showEvent(event)
        if self.focusWidget() is None:
            for _ in range(len(self._buttons.buttons()) + 1):
                self.focusNextChild()
                if self.focusWidget() not in self._buttons.buttons():
                    break

    def add_rows(self, *rows: tuple[str, QWidget | QLayout]) -> None:
        for text, field in rows:
            self.form.addRow(text, field)

    def apply(self) -> None:
        raise NotImplementedError

    def accept(self) -> None:
        try:
            with refusing_bad_values():
                self.apply()
        except EditRefused as refusal:
            self.complaint.setText(f"✕ {self.desk.render(str(refusal))}")
            self.complaint.show()
        else:
            super().accept()


def rules_link(dialog: QDialog, desk: Desk, hint: str) -> QWidget:
    """Says what the rule book holds, with a button that is OK and then goes there."""

    def go() -> None:
        dialog.accept()
        desk.open_rules()

    link, way = QWidget(), button(message("Go to the rules"), go)
    way.setAutoDefault(False)
    way.setToolTip(message("Keep these settings, and open the Rules page"))
    layout = row(label(hint, role="muted", wrap=True), way)
    layout.setStretch(0, 1)
    link.setLayout(layout)
    return link


class TimeEdit(QLineEdit):
    """Takes `23:50`, `00:10`, `25:30` or `0010`, and then shows which day it understood."""

    def __init__(self, desk: Desk, seconds: int, *, settle: bool = True) -> None:
        super().__init__()
        self._project, self._clock, self._seconds = desk.project, WallClock(desk.project), seconds
        self.setText(self._clock.text(seconds))
        self.setPlaceholderText(message("23:50, 00:10 or 25:30"))
        if settle:
            self.editingFinished.connect(self._settle)

    def _settle(self) -> None:
        with suppress(EditRefused):
            self._seconds = self.seconds()
            self.setText(self._clock.text(self._seconds))

    def nearest(self) -> int:
        """A time without a day is the one nearest to what stood there, in a plan of any length."""
        time, before, wall = self.seconds(), self._seconds, self._clock.wall
        if "+" in self.text() or "-" in self.text():
            return time
        return before + round((wall(time) - wall(before) + DAY / 2) % DAY - DAY / 2)

    def seconds(self, after: int | None = None) -> int:
        text = self.text().strip()
        untouched = text == self._clock.text(self._seconds)  # it may be a night's second 02:30
        time = self._seconds if untouched else read_time(self._project, text, after, self._seconds)
        if after is not None and time <= after:
            raise EditRefused(
                message(
                    "The end, {text}, must be after {time}.",
                    text=text,
                    time=self._clock.text(after),
                )
            )
        return time


_DURATION_HINT = message("15 min or 90 s")


class DurationEdit(QLineEdit):
    """A bare number is minutes. Empty is None."""

    def __init__(self, seconds: int | None, placeholder: str = _DURATION_HINT) -> None:
        super().__init__("" if seconds is None else duration_text(seconds))
        self.setPlaceholderText(placeholder)

    def seconds(self, *, signed: bool = False) -> int | None:
        return read_duration(self.text().strip(), signed=signed)


class PartBox(QComboBox):
    def offer(self, yard: Yard, parts: Sequence[int], current: int | None, *, sort: bool) -> None:
        names = {part: part_name(yard, part) for part in parts}
        self.clear()
        for part in sorted(names, key=lambda part: name_order(names[part])) if sort else names:
            self.addItem(names[part], part)
        self.setCurrentIndex(max(self.findData(current), 0))

    def part(self) -> int:
        if self.currentData() is None:
            raise EditRefused(
                message("The yard has no track for it yet. Draw one on the Yard page.")
            )
        return int(self.currentData())
