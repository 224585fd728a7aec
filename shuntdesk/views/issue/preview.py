"""One page as it will be printed."""

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from shuntdesk.text import message
from shuntdesk.views.printing.pages import Page
from shuntdesk.views.widgets import theme

_MARGIN = 60  # round the page's area, in its own units


class PagePreview(QWidget):
    turned = Signal(int)  # by so many pages

    def __init__(self) -> None:
        super().__init__()
        self.page: Page | None = None
        self.setMinimumSize(480, 340)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName(message("Preview"))

    def show_page(self, page: Page) -> None:
        self.page = page
        self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.current().grid)
            if self.page is None:
                return
            area = self.page.area
            paper = QRectF(
                -_MARGIN, -_MARGIN, area.width() + 2 * _MARGIN, area.height() + 2 * _MARGIN
            )
            scale = min((self.width() - 8) / paper.width(), (self.height() - 8) / paper.height())
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(QRectF(self.rect()).center())
            painter.scale(scale, scale)
            painter.translate(-paper.center())
            painter.fillRect(paper, theme.LIGHT.paper)
            self.page.paint(painter)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if steps := event.angleDelta().y():
            self.turned.emit(-1 if steps > 0 else 1)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_PageDown, Qt.Key.Key_Right):
            self.turned.emit(1)
        elif event.key() in (Qt.Key.Key_PageUp, Qt.Key.Key_Left):
            self.turned.emit(-1)
        else:
            super().keyPressEvent(event)
