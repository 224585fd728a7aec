"""The units of a train as rows of a form: number, type and the time of each task."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtWidgets import QComboBox, QGridLayout, QLineEdit, QToolButton, QWidget

from shuntdesk.desk.document import Desk
from shuntdesk.desk.scenario_edits import numbered
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.formats.names import Names
from shuntdesk.model.rulebook import StandardTaskRule
from shuntdesk.model.rulebook.standard_tasks import standard_task
from shuntdesk.model.scenario import Slot, Task, Unit
from shuntdesk.model.stabling.namesakes import visit_before
from shuntdesk.text import message, sentence
from shuntdesk.views.scenario_editor.task_terms import TaskEdit
from shuntdesk.views.widgets import label


@dataclass
class UnitRow:
    old: Unit | None
    number: QLineEdit
    type: QComboBox
    tasks: dict[str, TaskEdit]
    remove: QToolButton


class FormationEdit(QWidget):
    def __init__(self, desk: Desk, members: Sequence[Unit | Slot], incoming: bool) -> None:
        super().__init__()
        self._desk, self._incoming = desk, incoming
        self.rows: list[UnitRow] = []
        offered = [task for facility in desk.yard.facilities for task in facility.tasks]
        had = [task.name for unit in members if isinstance(unit, Unit) for task in unit.tasks]
        self._tasks = list(dict.fromkeys(offered + had)) if incoming else []
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        for n, heading in enumerate((message("Unit"), message("Type"), *self._tasks)):
            self._grid.addWidget(label(heading, role="muted"), 0, n)
        for member in members or (None,):
            self.add(member)

    def add(self, member: Unit | Slot | None = None) -> None:
        scenario = self._desk.scenario
        unit = member if isinstance(member, Unit) else None
        named = (
            scenario.unit.get(member.unit)
            if isinstance(member, Slot) and member.unit is not None
            else unit
        )
        had = {task.name: task for task in reversed(unit.tasks if unit else ())}
        tasks = {name: TaskEdit(scenario, name, had.get(name)) for name in self._tasks}
        new = UnitRow(
            unit, QLineEdit(named.label if named else ""), QComboBox(), tasks, QToolButton()
        )
        new.number.setPlaceholderText(message("number") if self._incoming else message("any"))
        new.number.setMinimumWidth(64)
        new.type.addItems(list(scenario.unit_type))
        if member or self.rows:
            new.type.setCurrentText(member.type if member else self.rows[-1].type.currentText())
        new.remove.setText("✕")
        new.remove.setToolTip(message("Take this unit out"))
        new.remove.setAutoRaise(True)
        new.remove.clicked.connect(lambda: self._remove(new))
        line = self._grid.rowCount()
        for n, widget in enumerate(_widgets(new)):
            self._grid.addWidget(widget, line, n)
        self.rows.append(new)
        new.type.currentIndexChanged.connect(lambda: self._show_standards(new))
        self._show_standards(new)

    def _show_standards(self, row: UnitRow) -> None:
        standards = self._desk.project.settings.rules.of(StandardTaskRule)
        unit_type = self._desk.scenario.unit_type.get(row.type.currentText())
        for name, edit in row.tasks.items():
            edit.set_standard(standard_task(standards, name, unit_type) if unit_type else None)

    def _remove(self, gone: UnitRow) -> None:
        self.rows.remove(gone)
        for widget in _widgets(gone):
            widget.hide()
            widget.deleteLater()

    def _checked_rows(self) -> list[UnitRow]:
        types = self._desk.scenario.unit_type
        if not self.rows:
            raise EditRefused(message("A train needs at least one unit."))
        if len({types[row.type.currentText()].family for row in self.rows}) > 1:
            raise EditRefused(message("Only units of one family couple."))
        return self.rows

    def units(self, others: Sequence[Unit], day: dict[str, Any]) -> list[Unit]:
        """`others` are the units of all other trains; `day` has this one's night and date."""
        units: list[Unit] = []
        for row in self._checked_rows():
            later = [each.old for each in self.rows[len(units) + 1 :] if each.old]
            text = row.number.text().strip()
            # Numbers that change places in the train are the same units in another order.
            old = next((r.old for r in self.rows if r.old and r.old.label == text), row.old)
            if old and any(unit.id == old.id for unit in units):
                old = None
            rivals = [*others, *units, *(unit for unit in later if unit.label != text)]
            recurs = day["night"] is not None and all(unit.label != text for unit in units)
            name = numbered(text, old, rivals, message("unit"), recurs)
            fields = dict(name) | {"type": row.type.currentText(), "tasks": _tasks(row)}
            units.append(old.replace(**fields, **day) if old else Unit(**fields, **day))
        return units

    def slots(self, taken: set[int | None], time: int) -> list[Slot]:
        """`taken` are the units that other trains ask for by number."""
        scenario, slots = self._desk.scenario, list[Slot]()
        for row in self._checked_rows():
            text, wanted, unit = row.number.text().strip(), row.type.currentText(), None
            if text:
                try:
                    unit = visit_before(scenario, text, time)
                    if unit is None:
                        unit = Names.of("unit", scenario.unit.values()).find(text)
                except ValueError as error:
                    raise EditRefused(sentence(str(error))) from None
                if (actual := scenario.unit[unit].type) != wanted:
                    raise EditRefused(
                        message(
                            "Unit {text} is of type {actual}, not {wanted}.",
                            text=text,
                            actual=actual,
                            wanted=wanted,
                        )
                    )
                if unit in taken or any(slot.unit == unit for slot in slots):
                    raise EditRefused(message("Unit {text} is asked for twice.", text=text))
            slots.append(Slot(type=wanted, unit=unit))
        return slots


def _widgets(row: UnitRow) -> list[QWidget]:
    return [row.number, row.type, *row.tasks.values(), row.remove]


def _tasks(row: UnitRow) -> tuple[Task, ...]:
    """A task keeps its place. Of two with one name, the form shows the first."""
    wanted = {name: edit.task() for name, edit in row.tasks.items()}
    tasks, seen = [], set()
    for task in row.old.tasks if row.old else ():
        if edited := wanted[task.name]:
            tasks.append(task if task.name in seen else edited)
        seen.add(task.name)
    new = (task for task in wanted.values() if task and task.name not in seen)
    return (*tasks, *(task for task in new if task.duration or row.tasks[task.name].standard))
