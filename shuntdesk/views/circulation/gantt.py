"""The chart in a scrolling view, worked by mouse or keys."""

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QAbstractScrollArea, QToolTip

from shuntdesk.engine.circulation.diagrams import Move
from shuntdesk.model.circulation import Circulation
from shuntdesk.model.network import Trip
from shuntdesk.text import message
from shuntdesk.views.circulation.chart import AXIS, ROW, ChartViewport, UnitChart, paint_chart
from shuntdesk.views.widgets import on_event, theme

_STEPS: dict[int, tuple[int, int]] = {
    Qt.Key.Key_Left: (0, -1),
    Qt.Key.Key_Right: (0, 1),
    Qt.Key.Key_Up: (-1, 0),
    Qt.Key.Key_Down: (1, 0),
}
_ZOOMS = {"+": 1.3, "=": 1.3, "-": 1 / 1.3}


class Gantt(QAbstractScrollArea):
    chosen = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.chart = UnitChart(Circulation())
        self.hint, self.trip, self._row = "", "", 0
        self._scale = 1.2
        self.setFrameShape(self.Shape.NoFrame)
        self.setAccessibleName(message("Unit diagrams"))
        on_event(self.viewport(), QEvent.Type.ToolTip, self._tip)

    def show_chart(self, chart: UnitChart, hint: str) -> None:
        """The hint stands in for a chart without units."""
        self.chart, self.hint = chart, hint
        if self.trip not in chart.network.trip:
            self.trip = ""
        self._lay_out()

    @property
    def visible(self) -> ChartViewport:
        chart, area = self.chart, QRectF(self.viewport().rect())
        scale = max(self._scale, (area.width() - chart.gutter) / (chart.end - chart.start))
        start = chart.start + self.horizontalScrollBar().value() / scale
        return ChartViewport(area, chart.gutter, start, scale, self.verticalScrollBar().value())

    def choose(self, trip: str, unit: str = "") -> None:
        """Select the trip, and scroll to it."""
        self.trip, units = trip, self.chart.schedule.units_of.get(trip, ())
        if units and trip in self.chart.network.trip:
            self._row = self.chart.units.index(unit if unit in units else units[0])
            visible = self.visible
            bar = visible.bar(self._row, self.chart.network.trip[trip])
            room = visible.area.adjusted(visible.gutter, AXIS, 0, 0)
            shift = bar.center() - room.center()
            across, down = self.horizontalScrollBar(), self.verticalScrollBar()
            if bar.left() > room.right() - 20 or bar.right() < room.left() + 20:
                across.setValue(across.value() + int(shift.x()))
            if bar.bottom() > room.bottom() or bar.top() < room.top():
                down.setValue(down.value() + int(shift.y()))
        self.viewport().update()
        self.chosen.emit()

    def _lay_out(self) -> None:
        chart, visible = self.chart, self.visible
        width = (chart.end - chart.start) * visible.scale + chart.gutter
        for bar, whole, page in (
            (self.horizontalScrollBar(), width * bool(chart.units), self.viewport().width()),
            (self.verticalScrollBar(), AXIS + ROW * len(chart.units), self.viewport().height()),
        ):
            bar.setRange(0, max(0, int(whole) - page))
            bar.setPageStep(page)
            bar.setSingleStep(ROW)
        self.viewport().update()

    def _zoom(self, factor: float, x: float) -> None:
        before = self.visible
        minutes = before.start + (x - before.gutter) / before.scale
        self._scale = min(12.0, before.scale * factor)
        self._lay_out()
        bar = self.horizontalScrollBar()
        bar.setValue(bar.value() + round(self.visible.x(minutes) - x))

    def _at(self, point: QPointF) -> tuple[str, Move | None]:
        visible = self.visible
        row = int((point.y() - visible.y(0)) // ROW)
        if point.x() < visible.gutter or point.y() < AXIS or row >= len(self.chart.units):
            return "", None
        unit = self.chart.units[row]
        hits = (move for move in self.chart.moves[unit] if visible.bar(row, move).contains(point))
        return unit, next(hits, None)

    def _tip(self, event: QHelpEvent) -> bool:
        _, move = self._at(QPointF(event.pos()))
        QToolTip.showText(event.globalPos(), theme.plain(self.chart.describe(move) if move else ""))
        return True

    def paintEvent(self, _: QPaintEvent) -> None:
        look = theme.current()
        with QPainter(self.viewport()) as painter:
            if self.chart.units:
                paint_chart(painter, self.chart, self.visible, look, self.trip)
            else:
                painter.fillRect(self.viewport().rect(), look.paper)
                painter.setPen(look.muted)
                painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, self.hint)

    def resizeEvent(self, _: QResizeEvent) -> None:
        self._lay_out()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        unit, move = self._at(event.position())
        self.choose(move.name if isinstance(move, Trip) else "", unit)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._zoom(1.002 ** event.angleDelta().y(), event.position().x())
        else:
            super().wheelEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.text() in _ZOOMS:
            self._zoom(_ZOOMS[event.text()], self.viewport().width() / 2)
        elif event.key() in _STEPS and self.chart.units:
            down, on = _STEPS[event.key()] if self.trip else (0, 0)
            unit = self.chart.units[max(0, min(self._row + down, len(self.chart.units) - 1))]
            now = self.chart.network.trip[self.trip].departure if self.trip else 0
            if trips := self.chart.trips_of(unit):
                nearest = min(range(len(trips)), key=lambda n: abs(trips[n].departure - now))
                self.choose(trips[max(0, min(nearest + on, len(trips) - 1))].name, unit)
        else:
            super().keyPressEvent(event)
