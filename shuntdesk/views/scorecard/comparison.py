"""A proposal's score beside the working plan's, in a few lines."""

from PySide6.QtWidgets import QWidget

from shuntdesk.desk.document import Desk
from shuntdesk.engine.wording.score_words import comparison_text
from shuntdesk.model.project import Project
from shuntdesk.text import message
from shuntdesk.views.scorecard.monitor import ScoreMonitor, proposal_and_working_plan
from shuntdesk.views.widgets import column, label


class ProposalScore(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk, self.text = desk, label(wrap=True)
        self.setLayout(column(self.text, margin=6))
        self.monitor = ScoreMonitor(desk, self, self._compared)
        self.monitor.changed.connect(self._refresh)

    def _compared(self) -> list[Project]:
        return proposal_and_working_plan(self.desk) if self.desk.proposal else []

    def _refresh(self) -> None:
        match self.monitor.found:
            case [card, was]:
                self.text.setText(comparison_text(card, was))
            case [card]:
                self.text.setText(message("Score {now:.1f}.", now=card.score))
            case _:
                self.text.setText(message("Scoring…"))
