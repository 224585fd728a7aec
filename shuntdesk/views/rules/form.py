"""The form for one rule, put together from its kind's fields."""

from functools import cached_property, partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QApplication, QFormLayout, QLabel, QWidget

from shuntdesk.desk.rules.drafts import RuleDraft, built, choices
from shuntdesk.desk.rules.fields import FormField, flattened, form_fields
from shuntdesk.desk.rules.kinds import CHOICES, field_label
from shuntdesk.desk.rules.unit_choices import UnitChoices
from shuntdesk.desk.wording import part_name, train_name
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.model.project import Project
from shuntdesk.model.rulebook import Refers, Rule
from shuntdesk.text import message
from shuntdesk.views.rules.list_edits import RoutesEdit, RowEdit, SeveralEdit, TracksEdit
from shuntdesk.views.rules.value_edits import (
    AmountEdit,
    CostEdit,
    FieldEdit,
    FlagEdit,
    NoteEdit,
    OneOfEdit,
)
from shuntdesk.views.widgets import button, column, label, row

_SELDOM = ("units", "waived", "except_tracks")  # out of sight until they hold something
_LABEL_WIDTH = 110  # so that the fields stay in place from one rule to the next
_IN_SIGHT = 18  # names, in a list that is not scrolled
_NONE_TICKED = {
    "types": message("With none ticked, it is for all types."),
    "workers": message("With none ticked, it is for everyone."),
}


class RuleForm(QWidget):
    """`rule` is what it says now, if that is a rule at all, and `faults` what must be mended."""

    edited = Signal()

    def __init__(self, project: Project, draft: RuleDraft) -> None:
        super().__init__()
        self._project, self._given = project, draft
        self.kind = draft.kind
        self.rule: Rule | None = None
        self.faults: dict[str, str] = {}
        self.edits: dict[str, FieldEdit] = {}
        self.complaints: dict[str, QLabel] = {}
        self.offered: dict[str, dict[Any, str]] = {}
        self._rows: dict[str, QWidget] = {}
        self._blamed: set[str] = set()  # a field is not complained of before it has been touched
        self._form = QFormLayout()
        self.setLayout(column(self._form, None))
        self._form.setContentsMargins(10, 6, 10, 6)
        self._form.setVerticalSpacing(6)
        self._form.setHorizontalSpacing(10)
        for name, field in form_fields(draft.kind).items():
            if name != "enabled":
                self._add_row(field, draft.values[name])
        self._hide_seldom()
        places = [edit for edit in self.edits.values() if edit.field.holds_parts]
        wanting = (edit for edit in places if edit.field.depth or edit.value() is None)
        self.picking = next(wanting, None)  # what a click on the plan fills
        if application := QApplication.instance():
            application.focusChanged.connect(self._follow_focus)  # type: ignore[attr-defined]
        self._read()

    @cached_property
    def _visits(self) -> UnitChoices:
        return UnitChoices(self._project.scenario)

    def _add_row(self, field: FormField, value: Any) -> None:
        name, text = field.name, field_label(self.kind, field.name)
        edit = self.edits[name] = self._editor(field, value, text)
        (edit.focusProxy() or edit).setAccessibleName(text)
        edit.edited.connect(partial(self._touch, name))
        self.complaints[name] = label(role="fault", wrap=True)
        self._rows[name] = QWidget()
        self._rows[name].setLayout(column(edit, self.complaints[name], spacing=1))
        heading = label("" if field.value_type is bool else text)
        heading.setBuddy(edit)
        heading.setMinimumWidth(_LABEL_WIDTH)
        self._form.addRow(heading, self._rows[name])

    def _editor(self, field: FormField, value: Any, text: str) -> FieldEdit:
        if field.name == "cost":
            return CostEdit(field, value)
        if field.name == "note":
            return NoteEdit(field, value)
        if field.value_type is bool:
            return FlagEdit(field, value, text)
        if not field.choices and field.refers in (None, Refers.DURATION, Refers.TIME_OF_DAY):
            return AmountEdit(field, value)
        offered = self.offered[field.name] = self._choices(field, value)
        if field.refers is Refers.UNIT and self._visits.recur:
            value = self._visits.as_ticked(value)
            offered = self._visits.choices(value)
        # A book may be written before the trains or the roster are there.
        free = field.refers is Refers.SKILL or (field.value_type is str and not offered)
        if not field.depth:
            return OneOfEdit(field, value, offered, free=free)
        if field.depth == 2:
            return RoutesEdit(field, value, offered, self._project.yard)
        if field.holds_parts and field.optional:
            return TracksEdit(field, value, offered)
        if field.holds_parts and field.fewest:
            return RowEdit(field, value, offered, self._project.yard)
        hint = "" if field.fewest or self.kind == "knowledge" else _NONE_TICKED.get(field.name, "")
        rows = 2 if field.name in _SELDOM else 3
        return SeveralEdit(field, value, offered, hint, free=free, rows=rows)

    def _choices(self, field: FormField, value: Any) -> dict[Any, str]:
        """What the rule names comes first where it would be out of sight, or is not there."""
        if field.refers is None:
            return {choice: CHOICES[choice] for choice in field.choices}
        project, known = self._project, choices(self._project, field.refers)

        def name(key: Any) -> str:
            if field.refers is Refers.UNIT:
                return train_name(project.scenario, [key])
            return part_name(project.yard, key) if field.holds_parts else str(key)

        in_sight = list(known)[:_IN_SIGHT]
        first = (key for key in flattened(value) if key not in in_sight)
        return {key: name(key) for key in first} | known

    def _hide_seldom(self) -> None:
        hidden = [name for name in _SELDOM if name in self.edits and not self.edits[name].value()]
        offers = {
            "units": message("Single units…"),
            "waived": message("Waive for a unit…"),
            "except_tracks": message("Except on some tracks…"),
        }
        self.more = {name: button(offers[name], partial(self._unhide, name)) for name in hidden}
        for name, each in self.more.items():
            each.setObjectName("link")
            each.setCursor(Qt.CursorShape.PointingHandCursor)
            self._form.setRowVisible(self._rows[name], False)
        if hidden:
            self._form.addRow(label(), row(*self.more.values(), None))

    def _unhide(self, name: str) -> None:
        self._form.setRowVisible(self._rows[name], True)
        self.edits[name].setFocus()
        self.more[name].hide()

    def _follow_focus(self, _: QWidget | None, focus: QWidget | None) -> None:
        for edit in self.edits.values():
            if edit.field.holds_parts and focus and edit.isAncestorOf(focus):
                self.picking = edit
                self.edited.emit()

    def _touch(self, name: str) -> None:
        self._blamed.add(name)
        if self.edits[name].field.holds_parts:
            self.picking = self.edits[name]
        self._read()
        self.edited.emit()

    def _read(self) -> None:
        values, unread = dict(self._given.values), dict[str, str]()
        for name, edit in self.edits.items():
            try:
                values[name] = edit.value()
                if edit.field.refers is Refers.UNIT:
                    values[name] = self._visits.as_ids(values[name])
            except EditRefused as refusal:
                unread[name] = str(refusal)
        self.draft, self.has_unread = RuleDraft(self.kind, values), bool(unread)
        rule, faults = built(self.draft, self._project.yard)
        self.rule, self.faults = None if unread else rule, faults | unread
        for name, complaint in self.complaints.items():
            shown = name in self.faults and name in self._blamed
            complaint.setText(f"✕ {self.faults[name]}" if shown else "")
            complaint.setVisible(shown)

    def complain(self) -> QWidget | None:
        """Shows every fault, and puts the keyboard on the first, whose row it returns."""
        self._blamed.update(self.edits)
        self._read()
        first = next((name for name in self.edits if name in self.faults), None)
        if first is None:
            return None
        self.edits[first].setFocus()
        return self._rows[first]

    def pick(self, part: int) -> None:
        """After a field for one track, the next click is for the next field."""
        if (edit := self.picking) and part in self.offered[edit.field.name]:
            edit.pick(part)
            places = [each for each in self.edits.values() if each.field.holds_parts]
            if not edit.field.depth and edit is not places[-1]:
                self.picking = places[places.index(edit) + 1]
                self.edited.emit()

    def lit_parts(self) -> list[int]:
        """Its parts; of several routes, the chosen one."""
        edits = (edit for edit in self.edits.values() if edit.field.holds_parts)
        shown = (e for e in edits if e is self.picking or e.field.name != "except_tracks")
        return list(dict.fromkeys(part for edit in shown for part in edit.lit_parts()))
