"""A cell for each night, which shows its state and leads to it."""

import datetime as dt

from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QToolTip, QWidget

from shuntdesk.desk.calendar import Calendar
from shuntdesk.text import date_text, joined, message
from shuntdesk.views.widgets import on_event, theme
from shuntdesk.views.widgets.theme import font

NARROWEST, WIDEST = 10, 104  # pixels for a cell
_ROOM_FOR_DATE, _ROOM_FOR_DAY = 66, 22
_HEADING, _CELL, _UNDERLINE = 14, 18, 4
_CENTRE = Qt.AlignmentFlag.AlignCenter
_STEPS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Up: -7, Qt.Key.Key_Down: 7}
_AFTER_AN_EDIT = 150  # milliseconds


class CalendarStrip(QWidget):
    """A cell has its pattern's letter. Each state has a shape or a sign, and not only a colour."""

    chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.calendar: Calendar | None = None
        self._painted: Calendar | None = None
        self._catching_up = QTimer(self, singleShot=True, interval=_AFTER_AN_EDIT)
        self._catching_up.timeout.connect(self._catch_up)
        self.current = 0
        self.setAccessibleName(message("Calendar"))
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setFixedHeight(_HEADING + _CELL + _UNDERLINE + 2)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        on_event(self, QEvent.Type.ToolTip, self._show_tip)
        on_event(self, QEvent.Type.ShortcutOverride, self._keep_arrows)

    @property
    def count(self) -> int:
        return self.calendar.nights.count if self.calendar else 0

    def show_calendar(self, calendar: Calendar) -> None:
        """After an edit the diagram is painted first, since comparing the nights takes longer."""
        before, self.calendar = self._painted, calendar
        self.setMinimumWidth(NARROWEST * self.count)
        if before and before.project.scenario is calendar.project.scenario:
            self._catching_up.start()
        else:
            self._catch_up()

    def _catch_up(self) -> None:
        self._painted = self.calendar
        self.update()

    def mark(self, night: int) -> None:
        if night != self.current:
            self.current = night
            self.update()

    def sizeHint(self) -> QSize:
        return QSize(NARROWEST * self.count, self.height())

    @property
    def _pitch(self) -> float:
        return min(self.width() / max(self.count, 1), WIDEST)

    def cell(self, night: int) -> QRectF:
        gap = 3 if self._pitch > _ROOM_FOR_DAY else 1
        return QRectF(night * self._pitch + 1, _HEADING, self._pitch - gap - (gap > 1), _CELL)

    def _night_at(self, x: float) -> int | None:
        night = int(x // self._pitch)
        return night if 0 <= night < self.count else None

    def paintEvent(self, _: QPaintEvent) -> None:
        if self._painted is None:
            return
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for night in range(self.count):
                self._paint_heading(painter, self._painted, night)
                self._paint_cell(painter, self._painted, night)

    def _paint_heading(self, painter: QPainter, calendar: Calendar, night: int) -> None:
        """Each night's day where that fits, and otherwise the first of each week."""
        first, day = calendar.project.date, calendar.nights.day(night)
        date = first and dt.date.fromordinal(min(max(first.toordinal() + day, 1), _LAST_DAY))
        box, text = QRectF(night * self._pitch, 0, self._pitch, _HEADING), calendar.name(night)
        painter.setFont(font(11, bold=night == self.current and self._pitch >= _ROOM_FOR_DATE))
        painter.setPen(theme.current().muted)
        if self._pitch >= _ROOM_FOR_DATE:
            painter.drawText(box, _CENTRE, text)
        elif (date.weekday() if date else day % 7) == 0:
            painter.drawLine(box.topLeft() + QPointF(0.5, 2), box.bottomLeft() + QPointF(0.5, 0))
            box.setWidth(7 * self._pitch)
            text = date_text(date, "d MMM") if date and box.width() < 100 else text
            painter.drawText(box.adjusted(4, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text)

    def _paint_cell(self, painter: QPainter, calendar: Calendar, night: int) -> None:
        colours, box, summary = theme.current(), self.cell(night), calendar.overview.nights[night]
        differs = summary.is_exception or summary.has_own_plan
        fill, ink, text = colours.paper, colours.text, summary.pattern
        if summary.conflicts:
            fill, ink = colours.conflict, colours.paper
            text = "!" if box.width() < _ROOM_FOR_DAY else f"{text} !"
        elif differs:
            fill, ink = theme.EXCEPTION, theme.LIGHT.paper
            text = "*" if box.width() < _ROOM_FOR_DAY else f"{text}*"
        elif not summary.pattern:
            fill = colours.window
        painter.setPen(QPen(colours.grid, 1))
        painter.setBrush(fill)
        painter.drawRoundedRect(box, 2, 2)
        painter.setPen(ink)
        painter.setFont(font(11, bold=differs or bool(summary.conflicts)))
        painter.drawText(box, _CENTRE, text)
        if night in calendar.issued:
            line = QRectF(box.left(), box.bottom() + 2, box.width(), _UNDERLINE - 1)
            painter.fillRect(line, colours.good)
        if night == self.current:
            painter.setPen(QPen(colours.accent, 3 if self.hasFocus() else 2))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRoundedRect(box, 2, 2)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (night := self._night_at(event.position().x())) is not None:
            self.chosen.emit(night)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if step := _STEPS.get(Qt.Key(event.key())):
            self.chosen.emit(min(max(self.current + step, 0), self.count - 1))
        else:
            super().keyPressEvent(event)

    def _keep_arrows(self, event: QKeyEvent) -> bool:
        """Elsewhere they move the clock."""
        if event.key() in _STEPS and not event.modifiers():
            event.accept()
        return False

    def _show_tip(self, event: QHelpEvent) -> bool:
        night = self._night_at(event.pos().x())
        if self.calendar and night is not None:
            text = joined((self.calendar.name(night), self.calendar.state(night)), ": ")
            QToolTip.showText(event.globalPos(), theme.plain(text), self)
        return True


_LAST_DAY = dt.date.max.toordinal()
