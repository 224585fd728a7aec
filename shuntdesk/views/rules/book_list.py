"""The book as a list of sentences, each with its switch and its breaches."""

from collections.abc import Iterator
from functools import cache

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QIcon, QKeyEvent, QMouseEvent, QPainter, QPixmap

from shuntdesk.desk.document import Desk
from shuntdesk.desk.rules.standing import RuleRemarks, breaches_by_rule
from shuntdesk.desk.wording import cost_text
from shuntdesk.engine.wording.rule_words import rule_text, waiver_text
from shuntdesk.engine.wording.words import Words
from shuntdesk.model.rulebook import Rule, StandardTaskRule
from shuntdesk.text import in_context, joined, message
from shuntdesk.views.widgets import theme
from shuntdesk.views.widgets.cards import Card, CardList

_EMPTY = message(
    "No rules yet.\n\nThe rule book says how this yard is worked: which type may stand where, how "
    "far apart trains keep, when it must be quiet. Every plan is made and checked by it.\n\n"
    "Choose a kind of rule on the right, or click a track."
)


@cache
def _switch(on: bool, dark: bool) -> QIcon:
    colours, pixmap = theme.DARK if dark else theme.LIGHT, QPixmap(120, 72)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colours.accent if on else theme.faded(colours.muted, 0.55))
        painter.drawRoundedRect(QRectF(0, 4, 120, 64), 32, 32)
        painter.setBrush(colours.paper)
        painter.drawEllipse(QPointF(88 if on else 32, 36), 23, 23)
    return QIcon(pixmap)


def _terms(rule: Rule, words: Words) -> Iterator[str]:
    if rule.cost is not None:
        yield message("Preference, costs {cost}", cost=cost_text(rule.cost))
    elif not isinstance(rule, StandardTaskRule):
        yield message("Hard")
    yield waiver_text(rule, words) or ""
    yield rule.note and message("“{note}”", note=rule.note)


class BookList(CardList):
    """A card's value is its rule's place in the book, and so is each signal's."""

    switched = Signal(int)
    breaches_clicked = Signal(int)
    icon_width = 30

    def __init__(self) -> None:
        super().__init__(message("Rules"))
        self.setMouseTracking(True)
        self.setLayoutMode(CardList.LayoutMode.SinglePass)  # so that it can keep its place

    @property
    def place(self) -> int | None:
        return next((index.row() for index in self.selectedIndexes()), None)

    def show_book(self, desk: Desk) -> None:
        words, colours = Words(desk.yard, desk.scenario), theme.current()
        remarks, breaches = RuleRemarks(desk.project), breaches_by_rule(desk.shown_verdict)
        cards = []
        for at, rule in enumerate(desk.book):
            found, aside, link = breaches[rule], "", None
            if not rule.enabled:
                aside = in_context("rule", "Off")
            elif found:
                aside, link = found.text, colours.conflict if found.conflicts else colours.accent
            elif desk.shown_plan and not isinstance(rule, StandardTaskRule):
                aside = message("Kept")
            lines = [joined(_terms(rule, words), " · "), *(f"⚠ {r}" for r in remarks.on(rule))]
            heading = message("{n}. {rule}", n=at + 1, rule=rule_text(rule, words, brief=True))
            icon = _switch(rule.enabled, colours.dark)
            cards.append(
                Card(at, heading, joined(lines, "\n"), aside, icon, link, not rule.enabled)
            )
        position = self.verticalScrollBar().value()
        self.show_cards(cards, _EMPTY)
        self.doItemsLayout()
        self.verticalScrollBar().setValue(position)

    def _target(self, event: QMouseEvent) -> tuple[int, str] | None:
        at = event.position().toPoint()
        found = self.card_at(at)
        return (self.indexAt(at).row(), found[1]) if found and found[1] != "text" else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        live = self._target(event)
        self.setCursor(Qt.CursorShape.PointingHandCursor if live else Qt.CursorShape.ArrowCursor)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() is Qt.MouseButton.LeftButton and (target := self._target(event)):
            (self.switched if target[1] == "icon" else self.breaches_clicked).emit(target[0])
        else:
            super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if not self._target(event):
            super().mouseDoubleClickEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and self.place is not None:
            self.switched.emit(self.place)
        else:
            super().keyPressEvent(event)
