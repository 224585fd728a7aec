"""A read-only chart that can be panned and zoomed."""

from collections.abc import Callable

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QHelpEvent, QMouseEvent, QPainter, QPixmap, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QScrollBar, QToolTip, QWidget

from shuntdesk.desk.selection import Selection
from shuntdesk.model.project import Project
from shuntdesk.model.timeline import Verdict
from shuntdesk.views.diagram.chart import Chart
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.diagram.painting import AXIS_HEIGHT, ChartPainter, gutter
from shuntdesk.views.diagram.picking import pick, tip
from shuntdesk.views.widgets import on_event, theme

_LANE_PIXELS = 11.0, 30.0  # the least that holds a label, and the most that looks well
_SCROLL_STEPS = 10  # to a lane
_BAR_WIDTH = 12


class ChartCanvas(pg.GraphicsView):
    """`box` holds the range, with its limits. The chart is painted once for each range and kept,
    so that the clock and a drag can move over it at no cost."""

    def __init__(self, parent: QWidget | None = None) -> None:
        self.chart = Chart(Project(), None, Verdict())
        self.selection = Selection()
        self.overlays: list[Callable[[QPainter, Chart, Frame], None]] = []
        self._last = QPointF()  # where the mouse was
        self._picture: QPixmap | None = None
        self._least_gutters: dict[str, int] = {}
        self._lane_pixels: float | None = None  # None: as many lanes as can be read
        self.box = pg.ViewBox(enableMouse=False, enableMenu=False, invertY=True, defaultPadding=0)
        self._scroll = QScrollBar()
        super().__init__(parent, background=None)
        self.box.disableAutoRange()
        self.box.sigRangeChanged.connect(self.redraw)
        self.addItem(self.box)
        self.setCacheMode(self.CacheModeFlag.CacheNone)  # `_picture` knows when it is stale
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        on_event(self.viewport(), QEvent.Type.ToolTip, self._show_tip)
        self.setMinimumHeight(120)
        self._scroll.setParent(self)
        self._scroll.setSingleStep(_SCROLL_STEPS)
        self._scroll.valueChanged.connect(lambda value: self._show_lanes(value / _SCROLL_STEPS))

    def set_chart(self, chart: Chart) -> None:
        old, self.chart = self.chart, chart
        start, end = self.box.viewRange()[0]
        scenario, slack = chart.project.scenario, (chart.end - chart.start) / 2
        self.box.setLimits(
            xMin=min(chart.start - slack, scenario.start),
            xMax=chart.end + slack,
            minXRange=120,
        )
        showed_all = start <= old.start + 1 and end >= old.end - 1
        if showed_all or not old.lanes or end < chart.start or start > chart.end:
            self.box.setXRange(chart.start, chart.end)
        self._lay_out()

    @property
    def frame(self) -> Frame:
        (start, end), (top, bottom) = self.box.viewRange()
        return Frame(self.box.geometry(), start, end, top, bottom)

    def highlight(self, selection: Selection) -> None:
        self.selection = selection
        self.redraw()

    def follow(self, other: "ChartCanvas") -> None:
        """Show the same stretch of time as the other."""
        other.box.sigXRangeChanged.connect(lambda _, span: self.box.setXRange(*span))

    def leave_room(self, pixels: int, user: str = "") -> None:
        """On the left, for the names of other rows that share this time axis."""
        if pixels != self._least_gutters.get(user, 0):
            self._least_gutters[user] = pixels
            self._lay_out()

    def fit(self) -> None:
        self._lane_pixels = None
        self.box.setXRange(self.chart.start, self.chart.end)
        self._lay_out()

    def zoom(self, factor: float, time: float | None = None) -> None:
        frame = self.frame
        time = (frame.start + frame.end) / 2 if time is None else time
        self.box.scaleBy(x=1 / factor, center=(time, 0))

    def pan(self, pixels: QPointF) -> None:
        frame = self.frame
        self.box.translateBy(x=-pixels.x() / frame.per_second)
        self._show_lanes(frame.top - pixels.y() / frame.per_lane)

    def bring_into_view(self, time: float, lane: float | None = None) -> None:
        frame = self.frame
        if not frame.start <= time <= frame.end:
            self.box.translateBy(x=time - (frame.start + frame.end) / 2)
        if lane is not None and not frame.top + 0.5 <= lane <= frame.bottom - 0.5:
            self._show_lanes(lane - (frame.bottom - frame.top) / 2)

    def _lay_out(self) -> None:
        left = max([gutter(self.chart), *self._least_gutters.values()])
        height = max(self.height() - AXIS_HEIGHT, 1)
        self.box.setGeometry(QRectF(left, AXIS_HEIGHT, self.width() - left - _BAR_WIDTH, height))
        self._scroll.setGeometry(self.width() - _BAR_WIDTH, AXIS_HEIGHT, _BAR_WIDTH, height)
        self._show_lanes(self.frame.top)
        self.redraw()

    def _show_lanes(self, top: float) -> None:
        height, (least, most) = max(self.box.height(), 1), _LANE_PIXELS
        fitted = height / max(self.chart.lanes, 1)
        shown = height / max(self._lane_pixels or least, min(fitted, most))
        spare = max(self.chart.lanes - shown, 0)
        top = min(max(top, 0), spare)
        self.box.setYRange(top, top + shown)
        self._scroll.blockSignals(True)
        self._scroll.setRange(0, round(spare * _SCROLL_STEPS))
        self._scroll.setPageStep(round(shown * _SCROLL_STEPS))
        self._scroll.setValue(round(top * _SCROLL_STEPS))
        self._scroll.blockSignals(False)
        self._scroll.setVisible(self._scroll.maximum() > 0)

    def redraw(self) -> None:
        self._picture = None
        self.viewport().update()

    def ghosts(self) -> list[QRectF]:
        return []

    def drawBackground(self, painter: QPainter, _: QRectF) -> None:
        if self._picture is None:
            ratio, colours = self.devicePixelRatioF(), theme.current()
            self._picture = QPixmap(self.size() * ratio)
            self._picture.setDevicePixelRatio(ratio)
            self._picture.fill(colours.paper)
            with QPainter(self._picture) as own:
                ChartPainter(own, self.chart, self.frame, colours).paint(
                    self.selection, self.ghosts()
                )
                own.setClipRect(self.frame.rect)
                own.setRenderHint(QPainter.RenderHint.Antialiasing)
                for paint in self.overlays:
                    paint(own, self.chart, self.frame)
        painter.drawPixmap(0, 0, self._picture)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._lay_out()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self.redraw()
        super().changeEvent(event)

    def _show_tip(self, event: QHelpEvent) -> bool:
        found = pick(self.chart, self.frame, QPointF(event.pos()))
        QToolTip.showText(event.globalPos(), theme.plain(tip(self.chart, found)), self)
        return True

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._last = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons():
            self.pan(event.position() - self._last)
            self._last = event.position()

    def wheelEvent(self, event: QWheelEvent) -> None:
        frame, at, turn = self.frame, event.position(), event.angleDelta()
        keys = event.modifiers()
        if keys & Qt.KeyboardModifier.ControlModifier:
            self._lane_pixels = min(max(frame.per_lane * 1.0015 ** turn.y(), 3), 60)
            self._show_lanes(frame.lane(at.y()) - (at.y() - AXIS_HEIGHT) / self._lane_pixels)
        elif keys & Qt.KeyboardModifier.ShiftModifier or at.x() < frame.rect.left():
            self.pan(QPointF(0, (turn.y() or turn.x()) / 3))
        elif abs(turn.x()) > abs(turn.y()):
            self.pan(QPointF(turn.x() / 2, 0))
        else:
            self.zoom(1.002 ** turn.y(), frame.time(at.x()))
        event.accept()
