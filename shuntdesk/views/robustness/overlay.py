"""Slack, the critical chain and each departure's risk, painted over the diagram."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from shuntdesk.engine.timeline.order import WORK, Activity, ActivityKind
from shuntdesk.views.diagram.chart import Chart
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.widgets import theme
from shuntdesk.views.widgets.theme import font

if TYPE_CHECKING:
    from shuntdesk.engine.analysis.robustness.assessment import Assessment

TIGHT = 900  # seconds of slack below which it is drawn for all trains
NOTABLE = 0.005  # the least risk that gets a label


class RiskPainter:
    def __init__(self, painter: QPainter, chart: Chart, frame: Frame) -> None:
        self.painter, self.chart, self.frame, self.colours = painter, chart, frame, theme.current()
        self._bars: dict[tuple[int, int | None], list[tuple[int, float]]] = {}
        for bar in chart.bars:
            for unit in bar.stay.units:
                self._bars.setdefault((unit, bar.stay.track), []).append((bar.stay.end, bar.middle))

    def _y(self, activity: Activity) -> float | None:
        """Of the bar in which it ends."""
        bars = self._bars.get((activity.units[0], activity.track), []) if activity.units else []
        lane = next((lane for end, lane in sorted(bars) if end >= activity.end), None)
        return None if lane is None else self.frame.y(lane)

    def slack(self, found: "Assessment", selected: frozenset[int]) -> None:
        """From its earliest start to its latest end."""
        frame, slacks, lines = self.frame, found.slacks, []
        for n, activity in enumerate(found.order.activities):
            wanted = (
                not selected.isdisjoint(activity.units) if selected else slacks.total(n) < TIGHT
            )
            first, last = slacks.earliest[n], slacks.latest[n] + activity.seconds
            seen = first <= frame.end and last >= frame.start
            if wanted and seen and activity.kind in WORK and (y := self._y(activity)) is not None:
                left, right, y = frame.x(first), frame.x(last), y + frame.per_lane / 2
                lines += [
                    QLineF(left, y, right, y),
                    *(QLineF(x, y - 3, x, y + 3) for x in (left, right)),
                ]
        self.painter.setPen(QPen(self.colours.good, 1.6))
        self.painter.drawLines(lines)

    def chain(self, activities: Sequence[Activity]) -> None:
        frame, painter = self.frame, self.painter
        moves = {(link.run.start, frozenset(link.run.units)): link for link in self.chart.links}
        pen = QPen(theme.faded(self.colours.conflict, 0.85), 4)
        pen.setCapStyle(Qt.PenCapStyle.RoundCap)
        painter.setPen(pen)
        for activity in activities:
            link = moves.get((activity.start, frozenset(activity.units)))
            if link and activity.kind is ActivityKind.MOVE:
                painter.drawLine(frame.line(link))
            elif (y := self._y(activity)) is not None:
                painter.drawLine(QLineF(frame.x(activity.start), y, frame.x(activity.end) + 0.1, y))

    def risks(self, found: "Assessment") -> None:
        """The greatest first, and none over another."""
        painter, taken = self.painter, list[QRectF]()
        painter.setFont(font(10, bold=True))
        for risk in sorted(found.risks, key=lambda risk: -risk.probability):
            y = self._y(risk.departure)
            if risk.probability < NOTABLE or y is None:
                continue
            text = f"{max(risk.probability, 0.01):.0%}"
            box = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(text) + 8, 14)
            box.moveCenter(QPointF(self.frame.x(risk.departure.start), y + 14))
            if not any(map(box.intersects, taken)):
                taken.append(box)
                painter.setPen(QPen(self.colours.conflict, 1))
                painter.setBrush(self.colours.paper)
                painter.drawRoundedRect(box, 4, 4)
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
