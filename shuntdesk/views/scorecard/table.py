"""Scorecards side by side: a row for each term."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QSize, Qt, Signal
from PySide6.QtGui import QFontMetrics, QHelpEvent
from PySide6.QtWidgets import QHeaderView, QToolTip, QTreeWidget, QTreeWidgetItem

from shuntdesk.engine.wording.score_words import TERM_TITLES
from shuntdesk.model.scorecard import Scorecard, ScoreLine, ScoreTerm
from shuntdesk.text import message
from shuntdesk.views.widgets import on_event, theme

_GAP = 20  # pixels between two columns
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class ScoreTable(QTreeWidget):
    """A column for each plan. Where plans differ on a term, the best are marked."""

    chosen = Signal(object)  # the ScoreLine of the cell that the planner has gone to

    def __init__(self) -> None:
        super().__init__()
        self.cards: Sequence[Scorecard] = ()
        self.terms: list[ScoreTerm] = []
        self.setAccessibleName(message("Scorecard"))
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setAlternatingRowColors(True)
        self.setFrameShape(QTreeWidget.Shape.NoFrame)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.selectionModel().currentChanged.connect(self._announce)
        self.clicked.connect(self._announce)
        on_event(self.viewport(), QEvent.Type.ToolTip, self._show_tip)

    def show_cards(self, headings: Sequence[str], cards: Sequence[Scorecard]) -> None:
        row, position = self.currentIndex().row(), self.verticalScrollBar().value()
        self.blockSignals(True)
        self.clear()
        self.cards = cards
        self.terms = [term for term in ScoreTerm if any(card.line(term) for card in cards)]
        self.setColumnCount(1 + len(cards))
        self.setHeaderLabels(["", *headings[: len(cards)]])
        self.setHeaderHidden(len(cards) < 2)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        if cards:
            scores = [(message("{n:.1f}", n=each.score), round(each.score, 1)) for each in cards]
            self._add_row(message("Score"), scores, bold=True)
        for term in self.terms:
            lines = [card.line(term) for card in cards]
            cells = [(line.text, line.amount) if line else ("", 0.0) for line in lines]
            self._add_row(TERM_TITLES[term], cells)
        if item := self.topLevelItem(row):
            self.setCurrentItem(item)
        self.blockSignals(False)
        self.doItemsLayout()
        self.verticalScrollBar().setValue(position)

    def _add_row(self, title: str, cells: Sequence[tuple[str, float]], bold: bool = False) -> None:
        item = QTreeWidgetItem(self, [title, *(text for text, _ in cells)])
        best, _ = min(cells, key=lambda cell: cell[1])
        differ, colours = len({text for text, _ in cells}) > 1, theme.current()
        for column, text in enumerate([title, *(text for text, _ in cells)]):
            font, marked = item.font(column), column > 0 and differ and text == best
            font.setBold(bold or marked)
            item.setFont(column, font)
            if column:
                width = QFontMetrics(font).horizontalAdvance(text) + _GAP
                item.setSizeHint(column, QSize(width, self.fontMetrics().height() + 2))
                item.setTextAlignment(column, _RIGHT)
                self.headerItem().setTextAlignment(column, _RIGHT)
            if marked:
                item.setForeground(column, colours.good)
            elif not any(amount for _, amount in cells):
                item.setForeground(column, colours.muted)

    def line_at(self, row: int, column: int) -> ScoreLine | None:
        """The title's column stands for the first plan, and the first row has no line."""
        if not 0 < row <= len(self.terms):
            return None
        return self.cards[max(column - 1, 0)].line(self.terms[row - 1])

    @property
    def line(self) -> ScoreLine | None:
        return self.line_at(self.currentIndex().row(), self.currentIndex().column())

    def _announce(self) -> None:
        self.chosen.emit(self.line)

    def _show_tip(self, event: QHelpEvent) -> bool:
        index = self.indexAt(event.pos())
        if line := self.line_at(index.row(), index.column()):
            tip = message(
                "{term}: {amount}. That adds {cost:.1f} to the score.",
                term=line.title, amount=line.text, cost=line.cost,
            )  # fmt: skip
            QToolTip.showText(event.globalPos(), theme.plain(tip), self)
        return True
