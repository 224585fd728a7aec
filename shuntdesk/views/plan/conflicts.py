"""What is wrong with the plan on show."""

from PySide6.QtWidgets import QWidget

from shuntdesk.desk.document import Desk, Selection, Topic
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import kind_name, part_name
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.yard import PartKind, Yard
from shuntdesk.views.shell.solving import Solver
from shuntdesk.views.widgets import button, column, row, theme, while_visible
from shuntdesk.views.widgets.cards import Card, CardList


def _heading(yard: Yard, conflict: Conflict) -> str:
    kind, place = kind_name(conflict.kind), part_name(yard, conflict.place)
    if conflict.place not in yard.part:
        return kind
    return (
        f"{kind} {'on track' if yard.part[conflict.place].kind is PartKind.TRACK else 'at'} {place}"
    )


class ConflictPanel(QWidget):
    def __init__(self, desk: Desk, solver: Solver) -> None:
        super().__init__()
        self.desk, self.solver = desk, solver
        self.list = CardList("Conflicts")
        self.list.chosen.connect(self._reveal)
        self.suggest_button = button("Suggest fixes", self.suggest)
        self.suggest_button.setToolTip("Rank a few small edits that mend this conflict (F7)")
        self.setLayout(column(self.list, row(None, self.suggest_button, margin=5)))
        while_visible(self, desk, Topic.SHOWN, self._refresh)
        desk.subscribe(Topic.SHOWN | Topic.SELECTION, self._follow)
        solver.changed.connect(self._follow)

    @property
    def can_suggest(self) -> bool:
        return not self.solver.job and self.desk.selection.conflict in self.desk.verdict.conflicts

    def suggest(self) -> None:
        if (conflict := self.desk.selection.conflict) and self.can_suggest:
            self.solver.suggest(conflict)

    def step(self, steps: int) -> None:
        """Go to the next or the previous conflict."""
        conflicts, now = self.desk.shown_verdict.conflicts, self.desk.selection.conflict
        if conflicts:
            at = conflicts.index(now) + steps if now in conflicts else min(steps, 0)
            self._reveal(conflicts[at % len(conflicts)])

    def _reveal(self, conflict: Conflict) -> None:
        self.desk.reveal(Selection.of_conflict(conflict), conflict.time)

    def _refresh(self) -> None:
        desk, clock = self.desk, WallClock(self.desk.project)
        conflicts = desk.shown_verdict.conflicts
        icons = {kind: theme.conflict_icon(kind) for kind in {each.kind for each in conflicts}}
        cards = [
            Card(
                each,
                _heading(desk.yard, each),
                clock.render(each.message),
                clock.text(each.time),
                icons[each.kind],
            )
            for each in conflicts
        ]
        empty = "No conflicts.\nThe plan keeps every rule."
        self.list.show_cards(cards, empty if desk.shown_plan else "There is no plan to check yet.")
        self._follow()

    def _follow(self) -> None:
        self.list.choose(self.desk.selection.conflict)
        self.suggest_button.setEnabled(self.can_suggest)
