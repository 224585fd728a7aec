"""Closes a track or a switch for works."""

from PySide6.QtWidgets import QLineEdit, QWidget

from shuntdesk.desk.commit import commit
from shuntdesk.desk.document import Desk
from shuntdesk.desk.scenario_edits import replaced
from shuntdesk.desk.stabling import add_recurring_works
from shuntdesk.desk.wording import part_name
from shuntdesk.engine.schematic.joints import name_order
from shuntdesk.model.scenario import Closure
from shuntdesk.model.yard import PartKind
from shuntdesk.text import DAY, message
from shuntdesk.views.widgets.forms import EditDialog, PartBox, TimeEdit


class ClosureDialog(EditDialog):
    def __init__(
        self, desk: Desk, parent: QWidget, old: Closure | None = None, part: int | None = None
    ) -> None:
        super().__init__(desk, parent, message("Close a track"))
        self._old = old
        now, part = int(desk.clock // 60 * 60), old.part if old else part
        parts = sorted(
            (p for p in desk.yard.parts if p.kind is not PartKind.BUILDING or p.id == part),
            key=lambda p: (p.kind is not PartKind.TRACK or not p.length, name_order(p.name)),
        )
        self.part = PartBox()
        self.part.offer(desk.yard, [each.id for each in parts], part, sort=False)
        self.start = TimeEdit(desk, old.start if old else now)
        self.end = TimeEdit(
            desk, old.end if old else max(desk.scenario.end, now + 3600), settle=False
        )
        self.repeat = QLineEdit()
        self.repeat.setPlaceholderText(message("Tue, Mon-Fri or daily; empty for once"))
        self.add_rows(
            (message("Track or switch"), self.part),
            (message("From"), self.start),
            (message("Until"), self.end),
            (message("Repeat on"), self.repeat),
        )
        several = desk.project.stabling or desk.scenario.end - desk.scenario.start > DAY
        self.form.setRowVisible(self.repeat, bool(several))

    def apply(self) -> None:
        start, scenario = self.start.seconds(), self.desk.scenario
        new = Closure(part=self.part.part(), start=start, end=self.end.seconds(after=start))
        label = message("Close {part}", part=part_name(self.desk.yard, new.part))
        if days := self.repeat.text().strip():
            others = scenario.replace(closures=replaced(scenario.closures, self._old))
            add_recurring_works(self.desk, label, others, new, days)
        else:
            closures = replaced(scenario.closures, self._old, new)
            commit(self.desk, label, scenario=scenario.replace(closures=closures))
