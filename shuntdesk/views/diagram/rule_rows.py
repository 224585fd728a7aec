"""The rule book in the diagram: signs beside the tracks' names, and bands for quiet hours."""

from collections.abc import Iterator

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPen

from shuntdesk.desk.rule_marks import RuleMark, quiet_spans
from shuntdesk.model.rulebook import QuietRule
from shuntdesk.text import DAY
from shuntdesk.views.diagram.chart import Chart, TrackRow
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.trackplan.signs import SIGN, SignRow, draw_sign
from shuntdesk.views.widgets.theme import Theme, faded

_SIGNS_ROOM = 112  # pixels
_LEAST_DAY = 12  # pixels; with less, the days' bands would run together


def signs_of(chart: Chart, row: TrackRow) -> SignRow:
    return SignRow(chart.rule_marks.on(row.track), _SIGNS_ROOM)


def signs_width(chart: Chart) -> float:
    """What the widest row of signs adds to the names' column."""
    signed = {
        tuple(on): row for row in chart.rows.values() if (on := chart.rule_marks.on(row.track))
    }
    return max((signs_of(chart, row).width + 4 for row in signed.values()), default=0)


def quiet_on(
    chart: Chart, row: TrackRow, start: float, end: float
) -> Iterator[tuple[RuleMark, tuple[int, int]]]:
    for mark in chart.rule_marks.on(row.track):
        if isinstance(mark.rule, QuietRule):
            yield from ((mark, span) for span in quiet_spans(mark.rule, start, end))


class QuietBands:
    """Shaded, with a firm edge; for a preference, paler and with a dotted edge."""

    def __init__(self, chart: Chart, frame: Frame) -> None:
        self.chart, self.frame = chart, frame
        self._bands = [
            (mark, row, frame.box(*span, row.top, row.bottom))
            for row in (chart.rows.values() if frame.per_second * DAY >= _LEAST_DAY else ())
            if frame.shows(frame.start, frame.end, row.top, row.bottom)
            for mark, span in quiet_on(chart, row, frame.start, frame.end)
        ]

    def paint_ground(self, painter: QPainter, theme: Theme) -> None:
        """Under the trains. A band is named only where none stands over the name."""
        for mark, row, box in self._bands:
            painter.fillRect(box, faded(theme.muted, 0.22 if mark.rule.is_hard else 0.09))
            label = (box & self.frame.rect).adjusted(3, 0, 0, 0)
            width = SIGN + 4 + painter.fontMetrics().horizontalAdvance(mark.sign.value)
            if width <= label.width() and box.height() >= SIGN:
                label.setWidth(width)
                bars = (bar for bar in self.chart.bars if bar.stay.track == row.track)
                if not any(self.frame.bar(bar).intersects(label) for bar in bars):
                    at = QPointF(label.left() + SIGN / 2, label.center().y())
                    draw_sign(painter, mark.sign, at, theme, hard=mark.rule.is_hard)
                    painter.setPen(theme.text)
                    text = label.adjusted(SIGN + 3, -3, 6, 3)
                    painter.drawText(text, Qt.AlignmentFlag.AlignVCenter, mark.sign.value)

    def paint_edges(self, painter: QPainter, theme: Theme) -> None:
        """Over the trains, which may stand all through the quiet hours."""
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for mark, _, box in self._bands:
            style = Qt.PenStyle.SolidLine if mark.rule.is_hard else Qt.PenStyle.DotLine
            painter.setPen(QPen(faded(theme.text, 0.6), 1, style))
            painter.drawRect(box)
