"""A list whose entries have a mark, a heading and a sentence."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from PySide6.QtCore import (
    QAbstractListModel,
    QModelIndex,
    QPersistentModelIndex,
    QPoint,
    QRect,
    QSize,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor, QFont, QFontMetrics, QIcon, QPainter, QPaintEvent
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from shuntdesk.views.widgets import theme

Index = QModelIndex | QPersistentModelIndex
Zone = Literal["icon", "link", "text"]
ROOT = QModelIndex()
_PAD, _ICON = 7, 18
_WRAP = Qt.TextFlag.TextWordWrap


@dataclass(frozen=True)
class Card:
    value: object
    heading: str
    text: str = ""
    aside: str = ""  # to the right of the heading
    icon: QIcon | None = None
    link: QColor | None = None  # the aside's colour, if it can be clicked
    muted: bool = False


class _CardModel(QAbstractListModel):
    cards: Sequence[Card] = ()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.cards)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> str | None:
        if role != Qt.ItemDataRole.AccessibleTextRole:
            return None
        card = self.cards[index.row()]
        return f"{card.heading} {card.aside} {card.text}"


class _CardDelegate(QStyledItemDelegate):
    def __init__(self, view: "CardList") -> None:
        super().__init__(view)
        self._view = view

    def _bold(self) -> QFont:
        font = QFont(self._view.font())
        font.setWeight(QFont.Weight.DemiBold)
        return font

    def _boxes(self, card: Card, top: int) -> tuple[QRect, QRect]:
        metrics = self._view.fontMetrics()
        left = _PAD + (self._view.icon_width + _PAD) * (card.icon is not None)
        width = self._view.viewport().width() - left - _PAD
        aside = metrics.horizontalAdvance(card.aside) + _PAD * bool(card.aside)
        head = QRect(left, top + _PAD, width - aside, 0)
        head.setHeight(QFontMetrics(self._bold()).boundingRect(head, _WRAP, card.heading).height())
        body = QRect(left, head.bottom() + 2, width, 0)
        body.setHeight(metrics.boundingRect(body, _WRAP, card.text).height() if card.text else 0)
        return head, body

    def zone(self, card: Card, top: int, at: QPoint) -> Zone:
        head, _ = self._boxes(card, top)
        if at.y() > top + 2 * _PAD + _ICON:
            return "text"
        if card.icon and at.x() < head.left():
            return "icon"
        return "link" if card.link and at.x() > head.right() else "text"

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(1, self._boxes(self._view.cards[index.row()], 0)[1].bottom() + _PAD + 1)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        card, colours, rect = self._view.cards[index.row()], theme.current(), option.rect
        head, body = self._boxes(card, rect.top())
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(rect, theme.faded(colours.accent, 0.14))
            painter.fillRect(QRect(0, rect.top(), 3, rect.height()), colours.accent)
        painter.setPen(colours.grid)
        painter.drawLine(rect.bottomLeft(), rect.bottomRight())
        if card.icon:
            card.icon.paint(painter, QRect(_PAD, head.top() - 1, self._view.icon_width, _ICON))
        painter.setFont(self._bold())
        painter.setPen(colours.muted if card.muted else colours.text)
        painter.drawText(head, _WRAP, card.heading)
        painter.setFont(self._view.font())
        painter.drawText(body, _WRAP, card.text)
        font = self._view.font()
        font.setUnderline(card.link is not None)
        painter.setFont(font)
        painter.setPen(card.link or colours.muted)
        head.setRight(body.right())
        painter.drawText(head, Qt.AlignmentFlag.AlignRight, card.aside)


class CardList(QListView):
    chosen = Signal(object)  # a card's value, when the planner clicks it or arrows to it
    icon_width = _ICON

    def __init__(self, name: str) -> None:
        super().__init__()
        self.placeholder = ""
        self._model = _CardModel(self)
        self._quiet = False
        self.setModel(self._model)
        self._delegate = _CardDelegate(self)
        self.setItemDelegate(self._delegate)
        self.setAccessibleName(name)
        self.setFrameShape(QListView.Shape.NoFrame)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setWordWrap(True)
        self.setLayoutMode(QListView.LayoutMode.Batched)  # a bad plan has a thousand conflicts
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.selectionModel().selectionChanged.connect(self._announce)
        self.clicked.connect(self._announce)

    @property
    def cards(self) -> Sequence[Card]:
        return self._model.cards

    @property
    def values(self) -> list[object]:
        return [self.cards[index.row()].value for index in self.selectedIndexes()]

    def card_at(self, at: QPoint) -> tuple[Card, Zone] | None:
        if not (index := self.indexAt(at)).isValid():
            return None
        card = self.cards[index.row()]
        return card, self._delegate.zone(card, self.visualRect(index).top(), at)

    def show_cards(self, cards: Sequence[Card], placeholder: str = "") -> None:
        self._model.beginResetModel()
        self._model.cards, self.placeholder = cards, placeholder
        self._model.endResetModel()

    def choose(self, value: object) -> None:
        """Select a value's card, or none, without announcing it."""
        self._quiet = True
        at = next((n for n, card in enumerate(self.cards) if card.value == value), None)
        if at is None:
            self.clearSelection()
        elif value not in self.values:
            self.setCurrentIndex(self._model.index(at))
        self._quiet = False

    def _announce(self) -> None:
        if not self._quiet and (values := self.values):
            self.chosen.emit(values[-1])

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.cards:
            with QPainter(self.viewport()) as painter:
                painter.setPen(theme.current().muted)
                area = self.viewport().rect().adjusted(20, 0, -20, 0)
                painter.drawText(area, Qt.AlignmentFlag.AlignCenter | _WRAP, self.placeholder)
