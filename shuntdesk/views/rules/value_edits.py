"""The editors for a rule's single values: a number, a time, a choice or a name."""

from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from shuntdesk.desk.rules.fields import FormField
from shuntdesk.desk.rules.kinds import UNITS, WHEN_EMPTY
from shuntdesk.desk.typed_times import read_duration, read_number, read_time_of_day
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.model.rulebook import Refers
from shuntdesk.text import DAY, clock_text, decimal_text, duration_text, message
from shuntdesk.views.widgets import label, literal, row


class FieldEdit(QWidget):
    """Edits one field of a rule."""

    edited = Signal()

    def __init__(self, field: FormField) -> None:
        super().__init__()
        self.field = field

    def value(self) -> Any:
        """Raises EditRefused."""
        raise NotImplementedError

    def pick(self, part: int) -> None:
        """The planner clicked this part on the track plan."""
        raise NotImplementedError

    def lit_parts(self) -> tuple[int, ...]:
        value = self.value()
        return value if isinstance(value, tuple) else () if value is None else (value,)


class FlagEdit(FieldEdit):
    def __init__(self, field: FormField, value: bool, text: str) -> None:
        super().__init__(field)
        self.box = QCheckBox(literal(text))
        self.box.setChecked(value)
        self.box.toggled.connect(self.edited)
        self.setFocusProxy(self.box)
        self.setLayout(row(self.box))

    def value(self) -> bool:
        return self.box.isChecked()


class AmountEdit(FieldEdit):
    """A number, a duration or a time of day. It is typed, so that a fault can be explained."""

    def __init__(self, field: FormField, value: float | None, unit: str = "") -> None:
        super().__init__(field)
        self._given, self._unit = value, unit or UNITS.get(field.name, "")
        self.line = QLineEdit("" if value is None else self._text(value))
        self.line.setPlaceholderText(WHEN_EMPTY.get(field.name, "") if field.optional else "")
        self.line.setFixedWidth(104)
        self.line.textChanged.connect(self.edited)
        self.line.editingFinished.connect(self._settle)
        self.setFocusProxy(self.line)
        hint = message("minutes, or write 90 s") if field.refers is Refers.DURATION else self._unit
        self.setLayout(row(self.line, label(hint, role="muted"), None))

    def _text(self, value: float) -> str:
        if self.field.refers is Refers.DURATION:
            return duration_text(value)
        if self.field.refers is Refers.TIME_OF_DAY:
            return "24:00" if value == DAY else clock_text(value)
        return decimal_text(value, ".10g")

    def _settle(self) -> None:
        """Shows what was understood: a bare 5 is five minutes."""
        try:
            value = self.value()
        except EditRefused:
            return
        if value is not None:
            with QSignalBlocker(self.line):
                self.line.setText(self._text(value))

    def value(self) -> float | None:
        field, text = self.field, self.line.text().strip()
        if not text:
            return None
        if self._given is not None and text == self._text(self._given):
            return self._given
        value: float
        if field.refers is Refers.DURATION:
            value = read_duration(text) or 0
        elif field.refers is Refers.TIME_OF_DAY:
            value = read_time_of_day(text)
        else:
            value = read_number(text.removesuffix(self._unit), whole=field.value_type is int)
        if not field.least <= value <= field.most:
            least, most = self._text(field.least), f"{self._text(field.most)} {self._unit}"
            raise EditRefused(
                message("It must be from {least} to {most}.", least=least, most=most.strip())
            )
        return value


class OneOfEdit(FieldEdit):
    """One of a few. With `free`, another name can be typed."""

    def __init__(
        self, field: FormField, value: Any, choices: dict[Any, str], *, free: bool = False
    ) -> None:
        super().__init__(field)
        if field.optional:
            choices = {None: WHEN_EMPTY[field.name]} | choices
        self._keys = list(choices)
        self.box = QComboBox(editable=free)
        self.box.setStyleSheet("combobox-popup: 0;")  # a list that scrolls, and not a tall menu
        self.box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.box.addItems(list(choices.values()))
        self.box.setMinimumWidth(160)
        self.box.setMaximumWidth(280)
        self.box.setCurrentIndex(self._keys.index(value) if value in self._keys else -1)
        self.box.currentTextChanged.connect(self.edited)
        self.setFocusProxy(self.box)
        self.setLayout(row(self.box, None))

    def value(self) -> Any:
        if self.box.isEditable():
            return self.box.currentText().strip() or None
        return self._keys[self.box.currentIndex()] if self.box.currentIndex() >= 0 else None

    def pick(self, part: int) -> None:
        self.box.setCurrentIndex(self._keys.index(part))


class CostEdit(FieldEdit):
    """Whether the rule is hard, or a preference with a cost."""

    def __init__(self, field: FormField, value: float | None) -> None:
        super().__init__(field)
        self.box = QComboBox()
        self.box.addItems([message("A conflict"), message("Allowed, at a cost of")])
        self.box.setCurrentIndex(value is not None)
        self.amount = AmountEdit(field, 1 if value is None else value, message("moves"))
        self.amount.line.setFixedWidth(52)
        self.amount.line.setAccessibleName(message("Cost in moves"))
        self.amount.edited.connect(self.edited)
        self.box.currentIndexChanged.connect(self.amount.setVisible)
        self.box.currentIndexChanged.connect(self.edited)
        self.setFocusProxy(self.box)
        self.setLayout(row(self.box, self.amount, None))
        self.amount.setVisible(value is not None)

    def value(self) -> float | None:
        if not self.box.currentIndex():
            return None
        if (cost := self.amount.value()) is None:
            raise EditRefused(message("Write how many moves a breach is worth."))
        return cost


class NoteEdit(FieldEdit):
    def __init__(self, field: FormField, value: str) -> None:
        super().__init__(field)
        self._given = value
        self.line = QLineEdit(value, maxLength=1000)
        self._shown = self.line.text()
        self.line.setPlaceholderText(message("Why, or who decided it. A conflict shows it."))
        self.line.setCursorPosition(0)
        self.line.textChanged.connect(self.edited)
        self.setFocusProxy(self.line)
        self.setLayout(row(self.line))

    def value(self) -> str:
        return self._given if self.line.text() == self._shown else self.line.text().strip()
