"""What departs from the pattern, marked in the diagram."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPen

from shuntdesk.desk.calendar import Calendar
from shuntdesk.views.diagram.chart import Chart
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.widgets import theme

_MOST_NIGHTS = 14  # in view; with more, a mark would cover its whole night


def mark_differences(painter: QPainter, chart: Chart, frame: Frame, calendar: Calendar) -> None:
    """A broad line behind each such move, and a frame round each service, split and coupling."""
    nights = range(calendar.nights.at(frame.start), calendar.nights.at(frame.end) + 1)
    if calendar.nights.count == 1 or len(nights) > _MOST_NIGHTS:
        return
    actions = [each for night in nights for each in calendar.overview.departing_actions(night)]
    if not actions:
        return
    moves = {(action.start, frozenset(action.units)) for action in actions if action.path}
    painter.save()
    painter.setBrush(Qt.BrushStyle.NoBrush)
    pen = QPen(theme.faded(theme.EXCEPTION, 0.6), 7)
    pen.setCapStyle(Qt.PenCapStyle.RoundCap)
    painter.setPen(pen)
    for link in chart.links:
        if (link.run.start, frozenset(link.run.units)) in moves:
            painter.drawLine(frame.line(link))
    painter.setPen(QPen(theme.EXCEPTION, 3))
    bars = [
        bar for bar in chart.bars if bar.stay.end >= frame.start and bar.stay.start <= frame.end
    ]
    for action in (each for each in actions if not each.path):
        for bar in bars:
            stay = bar.stay
            if stay.start <= action.start < stay.end and set(stay.units) == set(action.units):
                box = frame.box(action.start, action.end, bar.top, bar.bottom)
                painter.drawRoundedRect(box.adjusted(-2, -1, 2, 1), 2, 2)
    painter.restore()
