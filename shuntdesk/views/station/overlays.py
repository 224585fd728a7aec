"""What a station adds to the diagram: free windows, and the reasons for no routing."""

from collections.abc import Iterable

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QPainter, QPen

from shuntdesk.engine.solvers.station.free_windows import RouteAlternative
from shuntdesk.engine.solvers.station.outcome import RoutingExplanation
from shuntdesk.views.diagram.chart import Chart
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.widgets import theme
from shuntdesk.views.widgets.theme import font


def _box(chart: Chart, frame: Frame, track: int | None, start: int, end: int) -> QRectF | None:
    lanes = chart.lanes_of(track)
    if lanes and frame.shows(start, end, *lanes):
        return frame.box(start, end, *lanes)
    return None


def paint_windows(
    painter: QPainter, chart: Chart, frame: Frame, alternatives: Iterable[RouteAlternative]
) -> None:
    """Hatched and framed on the platform, so that colour is not the only sign."""
    good = theme.current().good
    spans = {(way.train.track, *window) for way in alternatives for window in way.windows}
    for track, start, end in sorted(spans):
        if box := _box(chart, frame, track, start, end):
            box.setWidth(max(box.width(), 5))
            painter.fillRect(box, theme.faded(theme.current().paper, 0.5))
            painter.fillRect(box, QBrush(theme.faded(good, 0.7), Qt.BrushStyle.BDiagPattern))
            painter.setPen(QPen(good, 2))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(box)


def paint_explanation(
    painter: QPainter, chart: Chart, frame: Frame, why: RoutingExplanation
) -> None:
    """Each member gets a frame and its number in the list."""
    colours = theme.current()
    painter.setFont(font(10, bold=True))
    for number, member in enumerate(why.members, start=1):
        if box := _box(chart, frame, member.place, member.time, member.end or member.time):
            box.adjust(-2, -1, 2, 1)
            painter.setPen(QPen(colours.conflict, 2))
            painter.setBrush(theme.faded(colours.conflict, 0.2))
            painter.drawRect(box)
            badge = QRectF(0, 0, 15, 15)
            badge.moveCenter(QPointF(box.center().x(), box.bottom() + 6))
            painter.setBrush(colours.conflict)
            painter.drawEllipse(badge)
            painter.setPen(colours.paper)
            painter.drawText(badge, Qt.AlignmentFlag.AlignCenter, str(number))
