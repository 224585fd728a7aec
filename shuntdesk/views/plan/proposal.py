"""What a proposal would change, and the other fixes on offer."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFrame, QWidget

from shuntdesk.desk import counts
from shuntdesk.desk.document import Desk, Selection, Topic
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import plan_status, summary, train_name, unmet_text
from shuntdesk.engine.repair.difference import Change, compare
from shuntdesk.model.plan import Plan
from shuntdesk.model.project import Project
from shuntdesk.text import joined, message, plural
from shuntdesk.views.scorecard.comparison import ProposalScore
from shuntdesk.views.widgets import button, column, label, row, while_visible
from shuntdesk.views.widgets.cards import Card, CardList

if TYPE_CHECKING:
    from shuntdesk.engine.repair.suggest import Suggestion


def change_cards(project: Project, before: Plan, after: Plan) -> list[Card]:
    clock = WallClock(project)
    changes = compare(project.yard, project.scenario, before, after, project.settings.rules)
    return [
        Card(
            each,
            train_name(project.scenario, each.units),
            clock.render(each.message),
            clock.dated_text(each.time),
        )
        for each in changes
    ]


class ProposalPanel(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.fixes = CardList(message("Suggested fixes"))
        self.fixes.chosen.connect(self._propose)
        self.fixes.hide()
        self.changes = CardList(message("Changes"))
        self.changes.chosen.connect(self._reveal)
        self._heading = label(role="heading")
        self.score = ProposalScore(desk)
        self.setLayout(column(self.fixes, self.score, row(self._heading, margin=6), self.changes))
        desk.subscribe(Topic.SHOWN, self._drop_fixes)
        while_visible(self, desk, Topic.SHOWN, self._refresh)

    def offer(self, suggestions: "Sequence[Suggestion]") -> None:
        self.fixes.show_cards(
            [
                Card(each, self.desk.render(each.title), _suggestion_summary(each))
                for each in suggestions
            ]
        )
        self.fixes.show()
        self.fixes.choose(suggestions[0])
        self._propose(suggestions[0])
        self.fixes.setMaximumHeight(sum(map(self.fixes.sizeHintForRow, range(len(suggestions)))))

    def _propose(self, suggestion: "Suggestion") -> None:
        if not (self.desk.proposal and self.desk.proposal.plan is suggestion.plan):
            self.desk.propose(self.desk.render(suggestion.title), suggestion.plan)

    def _reveal(self, change: Change) -> None:
        self.desk.reveal(Selection.of_units(change.units), change.time)

    def _drop_fixes(self) -> None:
        if not self.desk.proposal:
            self.fixes.show_cards([])
            self.fixes.hide()

    def _refresh(self) -> None:
        project, proposal = self.desk.project, self.desk.proposal
        cards = change_cards(project, project.plan or Plan(), proposal.plan) if proposal else []
        self.changes.show_cards(cards, message("No train is affected."))
        self._heading.setText(counts.changes(len(cards)))


def _suggestion_summary(suggestion: "Suggestion") -> str:
    left = len(suggestion.conflicts)
    outcome = (
        plural("Leaves {n} conflict", "Leaves {n} conflicts", left)
        if left
        else message("Conflict-free")
    )
    return joined(
        [outcome, counts.changes(len(suggestion.changes)), unmet_text(suggestion.unmet)], " · "
    )


class ProposalBar(QFrame):
    """Says that the views show a proposal, until it is accepted or rejected."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.setObjectName("banner")
        self._text = label(wrap=True)
        self.accept_button = button(message("Accept"), desk.accept, role="primary")
        self.reject_button = button(message("Reject"), desk.reject)
        layout = row(self._text, self.accept_button, self.reject_button, margin=6)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()
        desk.subscribe(Topic.SHOWN, self._refresh)

    def _refresh(self) -> None:
        if proposal := self.desk.proposal:
            was: str = plan_status(self.desk.project.plan, self.desk.verdict).lower()
            was = joined([was, unmet_text(self.desk.verdict.unmet)], " · ")
            now = summary(proposal.plan, proposal.verdict)
            self._text.setText(
                message(
                    "Proposal: {title}. {now} (was {was}).",
                    title=proposal.title.rstrip("."),
                    now=now,
                    was=was,
                )
            )
        self.setVisible(proposal is not None)
