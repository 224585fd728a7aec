"""The rule book in the diagram: signs beside the tracks' names, and bands for quiet hours."""

from collections.abc import Iterator

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from shuntdesk.desk.rule_marks import RuleMark
from shuntdesk.model.rulebook import QuietRule
from shuntdesk.text import DAY
from shuntdesk.views.diagram.chart import Chart, TrackRow
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.trackplan.signs import SIGN, SignRow, draw_sign
from shuntdesk.views.widgets.theme import Theme, faded

_SIGNS_ROOM, _LONGEST_LABEL = 112, 130  # pixels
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
            spans = chart.rule_marks.quiet_spans(mark.rule, start, end)
            yield from ((mark, span) for span in spans)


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
        for mark, _, box in self._bands:
            painter.fillRect(box, faded(theme.muted, 0.22 if mark.rule.is_hard else 0.09))

    def paint_over(self, painter: QPainter, theme: Theme) -> None:
        """Trains may stand all through the quiet hours, so the edge and the sign lie over them."""
        for mark, row, box in self._bands:
            style = Qt.PenStyle.SolidLine if mark.rule.is_hard else Qt.PenStyle.DotLine
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.setPen(QPen(faded(theme.text, 0.6), 1, style))
            painter.drawRect(box)
            seen = (box & self.frame.rect).adjusted(3, 0, -3, 0)
            if seen.width() >= SIGN and seen.height() >= SIGN:
                self._name(painter, mark, row, seen, theme)

    def _name(
        self, painter: QPainter, mark: RuleMark, row: TrackRow, seen: QRectF, theme: Theme
    ) -> None:
        """In words where no train stands; else by its sign alone, clear of the trains' labels."""
        frame, hard, middle = self.frame, mark.rule.is_hard, seen.center().y()
        bars = [bar for bar in self.chart.bars if bar.stay.track == row.track]
        label = QRectF(seen)
        label.setWidth(SIGN + 4 + painter.fontMetrics().horizontalAdvance(mark.sign.text))
        if seen.contains(label) and not any(frame.bar(bar).intersects(label) for bar in bars):
            draw_sign(painter, mark.sign, QPointF(seen.left() + SIGN / 2, middle), theme, hard=hard)
            painter.setPen(theme.text)
            text = label.adjusted(SIGN + 3, -3, 6, 3)
            painter.drawText(text, Qt.AlignmentFlag.AlignVCenter, mark.sign.text)
            return
        spans = [(bar.stay.start, bar.stay.end) for bar in bars]
        spans += [(service.start, service.end) for bar in bars for service in bar.services]
        labels = (frame.x(max(start, frame.start)) for start, end in spans if end > frame.start)
        if not any(0 <= seen.right() - left < _LONGEST_LABEL for left in labels):
            draw_sign(
                painter, mark.sign, QPointF(seen.right() - SIGN / 2, middle), theme, hard=hard
            )
