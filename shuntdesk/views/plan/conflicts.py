"""What is wrong with the plan on show: its conflicts, and apart from them its unmet preferences."""

from PySide6.QtWidgets import QFrame, QWidget

from shuntdesk.desk.document import Desk, Selection, Topic
from shuntdesk.desk.rules.kinds import KINDS
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import cost_text, kind_name, part_name, unmet_text
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.rulebook import Rule
from shuntdesk.model.timeline import UnmetPreference
from shuntdesk.model.yard import PartKind, Yard
from shuntdesk.text import joined, message
from shuntdesk.views.shell.solving import Solver
from shuntdesk.views.widgets import button, column, label, row, theme, while_visible
from shuntdesk.views.widgets.cards import Card, CardList


def _heading(yard: Yard, conflict: Conflict) -> str:
    kind, place = kind_name(conflict.kind), part_name(yard, conflict.place)
    is_of_rule = conflict.rule and conflict.kind is ConflictKind.RULE
    if conflict.rule and is_of_rule:
        kind = KINDS[conflict.rule.kind].title
    if conflict.place not in yard.part:
        return kind
    if is_of_rule:
        return joined([kind, place], ": ")
    if yard.part[conflict.place].kind is PartKind.TRACK:
        return message("{kind} on track {place}", kind=kind, place=place)
    return message("{kind} at {place}", kind=kind, place=place)


class ConflictPanel(QWidget):
    def __init__(self, desk: Desk, solver: Solver) -> None:
        super().__init__()
        self.desk, self.solver = desk, solver
        self.only: Rule | None = None  # the rule whose breaches alone are listed
        self.list, self.unmet = (
            CardList(message("Conflicts")),
            CardList(message("Unmet preferences")),
        )
        for each in (self.list, self.unmet):
            each.chosen.connect(self._reveal)
        self.unmet_heading, self._only_text = label(role="heading"), label()
        self.unmet_heading.setMargin(6)
        self._filter = QFrame()
        self._filter.setObjectName("banner")
        show_all = button(message("Show all"), lambda: self.show_only(None))
        self._filter.setLayout(row(self._only_text, None, show_all, margin=5))
        self.rule_button = button(
            message("Go to the rule"), lambda: desk.open_rules(self._rule_place)
        )
        self.suggest_button = button(message("Suggest fixes"), self.suggest)
        self.suggest_button.setToolTip(
            message("Rank a few small edits that mend what is chosen (F7)")
        )
        buttons = row(None, self.rule_button, self.suggest_button, margin=5)
        layout = column(self._filter, self.list, self.unmet_heading, self.unmet, buttons)
        layout.setStretchFactor(self.list, 3)
        layout.setStretchFactor(self.unmet, 2)
        self.setLayout(layout)
        while_visible(self, desk, Topic.SHOWN, self._refresh)
        desk.subscribe(Topic.SHOWN | Topic.SELECTION, self._follow)
        solver.changed.connect(self._follow)

    @property
    def can_suggest(self) -> bool:
        verdict = self.desk.verdict
        breaches = (*verdict.conflicts, *(each.conflict for each in verdict.unmet))
        return not self.solver.job and self.desk.selection.conflict in breaches

    @property
    def _rule_place(self) -> int | None:
        conflict, book = self.desk.selection.conflict, self.desk.book
        return book.index(conflict.rule) if conflict and conflict.rule in book else None

    def suggest(self) -> None:
        if (conflict := self.desk.selection.conflict) and self.can_suggest:
            self.solver.suggest(conflict)

    def step(self, steps: int) -> None:
        """Go to the next or the previous conflict."""
        conflicts = self._listed()[0] or list(self.desk.shown_verdict.conflicts)
        if conflicts:
            now = self.desk.selection.conflict
            at = conflicts.index(now) + steps if now in conflicts else min(steps, 0)
            self._reveal(conflicts[at % len(conflicts)])

    def show_only(self, rule: Rule | None) -> None:
        """Lists the breaches of one rule, and goes to the first. None lists all again."""
        self.only = rule
        self._refresh()
        if self.only:
            conflicts, unmet = self._listed()
            self._reveal(conflicts[0] if conflicts else unmet[0].conflict)

    def _listed(self) -> tuple[list[Conflict], list[UnmetPreference]]:
        verdict, only = self.desk.shown_verdict, self.only
        return (
            [each for each in verdict.conflicts if only in (None, each.rule)],
            [each for each in verdict.unmet if only in (None, each.conflict.rule)],
        )

    def _reveal(self, conflict: Conflict) -> None:
        self.desk.reveal(Selection.of_conflict(conflict), conflict.time)

    def _refresh(self) -> None:
        desk, clock = self.desk, WallClock(self.desk.project)
        if self.only not in desk.book or not any(self._listed()):
            self.only = None
        conflicts, unmet = self._listed()
        icons = {kind: theme.conflict_icon(kind) for kind in {each.kind for each in conflicts}}

        def card(each: Conflict, cost: float | None = None) -> Card:
            heading, text = _heading(desk.yard, each), clock.render(each.message)
            if cost is None:
                return Card(each, heading, text, clock.dated_text(each.time), icons[each.kind])
            return Card(each, heading, text, f"{cost_text(cost)} · {clock.dated_text(each.time)}")

        empty = message("No conflicts.\nThe plan keeps every rule.")
        cards = [card(each) for each in conflicts]
        self.list.show_cards(
            cards, empty if desk.shown_plan else message("There is no plan to check yet.")
        )
        self.unmet.show_cards([card(each.conflict, each.cost) for each in unmet])
        self.unmet_heading.setText(unmet_text(unmet))
        self.list.setVisible(bool(conflicts or not unmet))
        for widget in (self.unmet, self.unmet_heading):
            widget.setVisible(bool(unmet))
        self._filter.setVisible(self.only is not None)
        if self.only:
            self._only_text.setText(message("Only rule {n}", n=desk.book.index(self.only) + 1))
        self._follow()

    def _follow(self) -> None:
        chosen = self.desk.selection.conflict
        if self.only and chosen and chosen.rule != self.only:
            self.show_only(None)
        for each in (self.list, self.unmet):
            each.choose(chosen)
        self.suggest_button.setEnabled(self.can_suggest)
        self.rule_button.setVisible(bool(self.desk.book))
        self.rule_button.setEnabled(self._rule_place is not None)
