"""Adds or changes a through train."""

import re

from PySide6.QtWidgets import QLineEdit, QWidget

from shuntdesk.desk.commit import commit
from shuntdesk.desk.document import Desk
from shuntdesk.desk.scenario_edits import numbered, replaced
from shuntdesk.desk.wording import part_name
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.formats.names import Names
from shuntdesk.formats.sides import way_through
from shuntdesk.model.scenario import ThroughTrain
from shuntdesk.text import message, sentence
from shuntdesk.views.widgets import label
from shuntdesk.views.widgets.forms import EditDialog, TimeEdit


class ThroughDialog(EditDialog):
    def __init__(self, desk: Desk, parent: QWidget, old: ThroughTrain | None = None) -> None:
        super().__init__(desk, parent, message("Through train"))
        self._old, yard = old, desk.yard
        now = int(desk.clock // 60 * 60)
        self.number = QLineEdit(old.label if old else "")
        self.start = TimeEdit(desk, old.start if old else now)
        self.end = TimeEdit(desk, old.end if old else now + 180, settle=False)
        parts = old.parts if old else ()
        ends = parts[:1] + parts[-1:]
        stops = [p for p in parts if p in ends or (p in yard.part and yard.part[p].length)]
        self._way_shown = " > ".join(part_name(yard, part) for part in stops)
        self.way = QLineEdit(self._way_shown)
        self.way.setPlaceholderText(message("West > Platform 1 > East"))
        self.way.setMinimumWidth(420)
        self._holds = label(role="muted", wrap=True)
        self.way.textChanged.connect(self._show_parts)
        self.add_rows(
            (message("Train"), self.number),
            (message("From"), self.start),
            (message("Until"), self.end),
            (message("Over"), self.way),
            (message("Holds"), self._holds),
        )
        self._show_parts()

    def _parts(self) -> tuple[int, ...]:
        yard, text = self.desk.yard, self.way.text().strip()
        if self._old and text == self._way_shown:
            return self._old.parts  # a file may list parts that are no path
        if not text:
            raise EditRefused(message("Name its tracks in order, with > between them."))
        names = Names.of_parts(yard)
        try:
            words = [text] if names.named(text) else re.split(r"-?>|[→,]", text)
            stops = [names.find(word.strip()) for word in words]
        except ValueError as error:
            raise EditRefused(sentence(str(error))) from None
        path = tuple(stops) if len(stops) == 1 else way_through(yard, stops)
        if path is None:
            raise EditRefused(message("No train can run this way without reversing."))
        return path

    def _show_parts(self) -> None:
        try:
            self._holds.setText(", ".join(part_name(self.desk.yard, p) for p in self._parts()))
        except EditRefused as refusal:
            self._holds.setText(str(refusal))

    def apply(self) -> None:
        scenario, old, text = self.desk.scenario, self._old, self.number.text().strip()
        # The legs of one train may share its name.
        legs = scenario.through_trains
        name = next((leg for leg in legs if leg.label == text), None) or numbered(
            text, old, [leg for leg in legs if leg != old], message("train")
        )
        start = self.start.seconds()
        end = self.end.seconds(after=start)
        new = ThroughTrain(id=name.id, name=name.name, parts=self._parts(), start=start, end=end)
        title = (
            message("Change through train {train}", train=new.label)
            if old
            else message("Add through train {train}", train=new.label)
        )
        commit(self.desk, title, scenario=scenario.replace(through_trains=replaced(legs, old, new)))
