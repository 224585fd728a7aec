"""A delay, the planning period and a unit type."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QLineEdit, QSpinBox, QWidget

from shuntdesk.desk.commit import commit
from shuntdesk.desk.document import Desk
from shuntdesk.desk.rules.following import after_type_change
from shuntdesk.desk.scenario_edits import with_period, with_type
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.formats import stock
from shuntdesk.model.scenario import Scenario, UnitType
from shuntdesk.text import message
from shuntdesk.views.widgets import label
from shuntdesk.views.widgets.forms import DurationEdit, EditDialog, TimeEdit

_TYPE_TIMES = {
    "combine_time": message("Coupling"),
    "split_time": message("Splitting"),
    "reversal_time": message("Reversing, for the train"),
    "reversal_time_per_carriage": message("Reversing, for each carriage"),
}


class DelayDialog(EditDialog):
    def __init__(
        self, desk: Desk, parent: QWidget, name: str, delay: Callable[[int], Scenario]
    ) -> None:
        super().__init__(desk, parent, message("Delay"))
        self._name, self._delay = name, delay
        self.amount = DurationEdit(None, message("10 min, or -5 for earlier"))
        self.add_rows((message("Train"), label(name)), (message("Later by"), self.amount))

    def apply(self) -> None:
        if (seconds := self.amount.seconds(signed=True)) is None:
            raise EditRefused(message("Write how many minutes later it runs."))
        commit(self.desk, message("Delay {train}", train=self._name), scenario=self._delay(seconds))


class PeriodDialog(EditDialog):
    def __init__(self, desk: Desk, parent: QWidget) -> None:
        super().__init__(desk, parent, message("Planning period"))
        self.start = TimeEdit(desk, desk.scenario.start)
        self.end = TimeEdit(desk, desk.scenario.end, settle=False)
        self.add_rows((message("From"), self.start), (message("Until"), self.end))

    def apply(self) -> None:
        start = self.start.seconds()
        scenario = with_period(self.desk.scenario, start, self.end.seconds(after=start))
        commit(self.desk, message("Set the period"), scenario=scenario)


class TypeDialog(EditDialog):
    def __init__(self, desk: Desk, parent: QWidget, old: UnitType | None = None) -> None:
        super().__init__(desk, parent, message("Unit type"))
        self._old = old
        shown = self._shown = old or UnitType(
            family="",
            carriages=4,
            length=80,
            combine_time=stock.COMBINE_TIME,
            split_time=stock.SPLIT_TIME,
            reversal_time=stock.REVERSAL_TIME,
            needs_electricity=True,
        )
        self.family = QLineEdit(shown.family)
        self.family.setPlaceholderText(message("Only units of one family couple"))
        hint = self.family.fontMetrics().horizontalAdvance(self.family.placeholderText())
        self.family.setMinimumWidth(hint + 16)
        self.carriages = QSpinBox(minimum=min(1, shown.carriages), maximum=max(99, shown.carriages))
        self.carriages.setValue(shown.carriages)
        self.length = QDoubleSpinBox(decimals=2, maximum=100_000, suffix=" m")
        self.length.setValue(shown.length)
        self._length_shown = self.length.value()
        self.times = {field: DurationEdit(getattr(shown, field)) for field in _TYPE_TIMES}
        self.electric = QCheckBox(message("Needs an electrified track"))
        self.electric.setChecked(shown.needs_electricity)
        self.add_rows(
            (message("Family"), self.family),
            (message("Carriages"), self.carriages),
            (message("Length"), self.length),
            *((text, self.times[field]) for field, text in _TYPE_TIMES.items()),
            ("", self.electric),
        )

    def apply(self) -> None:
        length = self.length.value()
        if not (self.family.text().strip() and length):
            raise EditRefused(message("A type needs a family and a length."))
        new = self._shown.replace(
            family=self.family.text().strip(),
            carriages=self.carriages.value(),
            length=self._shown.length if length == self._length_shown else length,
            needs_electricity=self.electric.isChecked(),
            **{field: edit.seconds() or 0 for field, edit in self.times.items()},
        )
        title = (
            message("Change type {name}", name=new.name)
            if self._old
            else message("Add type {name}", name=new.name)
        )
        project = self.desk.project
        scenario = with_type(project.scenario, self._old, new)
        settings = after_type_change(project, self._old, new) if self._old else project.settings
        commit(self.desk, title, scenario=scenario, settings=settings)
