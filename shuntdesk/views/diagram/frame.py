"""From seconds and lanes to pixels, and back."""

from PySide6.QtCore import QLineF, QPointF, QRectF

from shuntdesk.views.diagram.chart import ConflictMark, MoveLine, StayBar, TimetableMark

_LEAST_BAR = 3.0  # pixels: a stay of no time can still be seen and clicked


class Frame:
    """A stretch of time and of lanes, laid on a rectangle of pixels."""

    def __init__(self, rect: QRectF, start: float, end: float, top: float, bottom: float) -> None:
        self.rect, self.start, self.end, self.top, self.bottom = rect, start, end, top, bottom
        self.per_second = max(rect.width(), 1) / max(end - start, 1)
        self.per_lane = max(rect.height(), 1) / max(bottom - top, 1e-6)
        self.ticks = rect.width() / 75  # the most that have room for a label
        self._x0 = rect.left() - start * self.per_second
        self._y0 = rect.top() - top * self.per_lane

    def x(self, time: float) -> float:
        return self._x0 + time * self.per_second

    def y(self, lane: float) -> float:
        return self._y0 + lane * self.per_lane

    def time(self, x: float) -> float:
        return (x - self._x0) / self.per_second

    def lane(self, y: float) -> float:
        return (y - self._y0) / self.per_lane

    def shows(self, start: float, end: float, top: float, bottom: float) -> bool:
        return start <= self.end and end >= self.start and top <= self.bottom and bottom >= self.top

    def box(self, start: float, end: float, top: float, bottom: float) -> QRectF:
        """Cut just outside the frame, since a closure may never end."""
        left = max(self.x(start), self.rect.left() - 4)
        right = min(self.x(end), self.rect.right() + 4)
        upper, lower = round(self.y(top)), round(self.y(bottom))
        return QRectF(left, upper, max(right - left, _LEAST_BAR), max(lower - upper - 1, 1))

    def bar(self, bar: StayBar) -> QRectF:
        return self.box(bar.stay.start, bar.stay.end, bar.top, bar.bottom)

    def line(self, link: MoveLine) -> QLineF:
        run = link.run
        return QLineF(
            self.x(run.start), self.y(link.origin), self.x(run.end), self.y(link.destination)
        )

    def mark(self, mark: ConflictMark) -> QPointF:
        return QPointF(self.x(mark.conflict.time), self.y(mark.lane))

    def call(self, call: TimetableMark) -> QPointF:
        return QPointF(self.x(call.time), self.y(call.row.middle))
