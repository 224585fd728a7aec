"""The time axis above a chart, with its days and its grid."""

import datetime as dt
from itertools import pairwise

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPen

from shuntdesk.desk.wallclock import WallClock
from shuntdesk.text import DAY, clock_text
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.widgets.theme import Theme, faded, font

AXIS_HEIGHT = 22
_SATURDAY = 5
_FLAG = 58  # pixels


class TimeAxis:
    """Whatever the zoom, it says which day is on show: at each midnight, and in the corner."""

    def __init__(self, clock: WallClock, date: dt.date | None, frame: Frame, left: float) -> None:
        self.clock, self.date, self.frame = clock, date, frame
        self.ticks = self._ticks()
        self._bold = QFontMetricsF(font(11, bold=True))
        self.labels: list[tuple[QRectF, str, bool]] = []  # and: is it a day
        rect, free = frame.rect, left
        if date or frame.end > DAY:
            day = clock.day(frame.start)
            self._add(left + 4, day, is_day=True)
            free = self.labels[0][0].right() + 4
        for time, text in self.ticks:
            width = self._bold.horizontalAdvance(text)
            x = min(frame.x(time) - width / 2, rect.right() - width)
            if x >= free:
                self._add(x, text, is_day=clock.is_midnight(time))
                free = x + width + 4

    def _add(self, x: float, text: str, *, is_day: bool) -> None:
        top = self.frame.rect.top() - AXIS_HEIGHT
        box = QRectF(x, top + 2, self._bold.horizontalAdvance(text), AXIS_HEIGHT - 6)
        self.labels.append((box, text, is_day))

    def _midnights(self) -> list[tuple[float, str]]:
        frame = self.frame
        days = (frame.end - frame.start) / DAY + 2
        return self.clock.ticks(frame.start - DAY, frame.end + DAY, days + 0.5)

    def _weekday(self, time: float) -> int:
        """From Monday; without a date, from the first day."""
        return ((self.date.weekday() if self.date else 0) + int(self.clock.wall(time) // DAY)) % 7

    def _ticks(self) -> list[tuple[float, str]]:
        """Where days are too close for a label each, every week's first day has one."""
        frame = self.frame
        if not 2 * frame.ticks < (frame.end - frame.start) / DAY <= frame.rect.width():
            return self.clock.ticks(frame.start, frame.end, frame.ticks)
        weeks = (tick for tick in self._midnights() if self._weekday(tick[0]) == 0)
        return [tick for tick in weeks if frame.start <= tick[0] <= frame.end]

    def paint(self, painter: QPainter, theme: Theme) -> None:
        frame, rect = self.frame, self.frame.rect
        days = self._midnights() if frame.per_second * DAY >= 2 else []
        for (start, _), (end, _) in pairwise(days):
            if self.date and self._weekday(start) >= _SATURDAY:
                left, right = max(frame.x(start), rect.left()), min(frame.x(end), rect.right())
                if left < right:
                    strip = QRectF(left, rect.top() - 4, right - left, 4)
                    painter.fillRect(strip, faded(theme.muted, 0.45))
        for time, _ in self.ticks:
            x = round(frame.x(time))
            painter.setPen(theme.through if self.clock.is_midnight(time) else theme.grid)
            painter.drawLine(QLineF(x, rect.top() - 4, x, rect.bottom()))
        for box, text, is_day in self.labels:
            painter.setFont(font(11, bold=is_day))
            painter.setPen(theme.text if is_day else theme.muted)
            painter.drawText(box.adjusted(-4, 0, 4, 0), Qt.AlignmentFlag.AlignCenter, text)

    def paint_clock(self, painter: QPainter, now: float, theme: Theme) -> None:
        """The desk's clock as a line with a flag. A label under the flag is wiped out whole."""
        frame = self.frame
        if not frame.start <= now <= frame.end:
            return
        x = round(frame.x(now))
        flag = QRectF(max(x - _FLAG / 2, frame.rect.left() - 8), 3, _FLAG, AXIS_HEIGHT - 6)
        for box, *_ in self.labels:
            if box.adjusted(-2, 0, 2, 0).intersects(flag):
                painter.fillRect(box.adjusted(-2, -1, 2, 0), theme.paper)
        painter.setPen(QPen(theme.accent, 1))
        painter.drawLine(QPointF(x, AXIS_HEIGHT - 3), QPointF(x, frame.rect.bottom()))
        painter.setBrush(theme.accent)
        painter.drawRoundedRect(flag, 3, 3)
        painter.setPen(theme.paper)
        painter.setFont(font(11, bold=True))
        text = clock_text(self.clock.wall(now // 60 * 60) % DAY)
        painter.drawText(flag, Qt.AlignmentFlag.AlignCenter, text)
