"""Paints a route's blocking times as stairs, with the headways between them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen, QPolygonF

from shuntdesk.engine.repair.blocking import BlockingTime, HeadwayGap, Holder
from shuntdesk.engine.repair.edits.gaps import TrafficGap
from shuntdesk.model.scenario import Closure, ThroughTrain
from shuntdesk.model.timeline import Run, Stay
from shuntdesk.text import duration_text, message, metres_text
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.diagram.labels import text_width
from shuntdesk.views.time_distance.chart import RouteChart
from shuntdesk.views.widgets.label_space import LabelSpace
from shuntdesk.views.widgets.theme import Theme, draw_conflict, faded, font, mixed, unit_colours

GAP_STRIP = 14  # pixels, between the time axis and the route
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_WORTH_A_LABEL = 300  # seconds to spare; with more, two trains are no concern of each other's


class RoutePainter:
    def __init__(self, painter: QPainter, chart: RouteChart, frame: Frame, theme: Theme) -> None:
        self.painter, self.chart, self.frame, self.theme = painter, chart, frame, theme
        self._colours = unit_colours(chart.project.scenario)
        self._space = LabelSpace(frame.rect)

    def box(self, part: int, start: float, end: float) -> QRectF:
        band = self.chart.bands[part]
        return self.frame.box(start, end, band.top, band.bottom).adjusted(0, 0, 0, 1)

    def paint_bands(self) -> None:
        """The parts' names, and how far along the route each track begins."""
        painter, frame, theme, free = self.painter, self.frame, self.theme, 0.0
        parts = self.chart.project.yard.part
        for band in self.chart.bands.values():
            box = QRectF(0, frame.y(band.top), frame.rect.right(), 0)
            box.setBottom(frame.y(band.bottom))
            if is_track := bool(band.name and parts[band.part].length):
                painter.fillRect(box, theme.band)
            if band.name and box.center().y() - 4 >= free:
                free = box.center().y() + 4.5
                text = QRectF(4, box.center().y() - 8, frame.rect.left() - 10, 16)
                painter.setFont(font(11 if is_track else 9, bold=is_track))
                painter.setPen(theme.text if is_track else theme.muted)
                room = round(text.width()) - 44 * is_track
                name = painter.fontMetrics().elidedText(band.name, Qt.TextElideMode.ElideLeft, room)
                painter.drawText(text, _RIGHT, name)
                if is_track:
                    painter.setFont(font(9))
                    painter.setPen(theme.muted)
                    painter.drawText(text, _LEFT, metres_text(round(band.metres) * 1000))
        painter.setPen(theme.grid)
        painter.drawLine(QLineF(frame.rect.topLeft(), frame.rect.bottomLeft()))
        painter.drawLine(QLineF(frame.rect.topLeft(), frame.rect.topRight()))

    def paint_gaps(self, gaps: Sequence[TrafficGap]) -> None:
        """Where the selected move may start: a strip at the top, and a tint below it."""
        painter, frame, theme = self.painter, self.frame, self.theme
        strip = QRectF(4, frame.rect.top() - GAP_STRIP, frame.rect.left() - 10, GAP_STRIP)
        painter.setFont(font(10))
        painter.setPen(theme.good)
        painter.drawText(strip, _RIGHT, message("Can start"))
        for gap in gaps:
            if gap.first <= frame.end and gap.last >= frame.start:
                left = max(frame.x(gap.first), frame.rect.left())
                width = max(min(frame.x(gap.last), frame.rect.right()) - left, 2)
                painter.fillRect(QRectF(left, strip.top() + 3, width, GAP_STRIP - 5), theme.good)
                tint = QRectF(left, frame.rect.top(), width, frame.rect.height())
                painter.fillRect(tint, faded(theme.good, 0.07))

    def paint_traffic(self, chosen: Run | None) -> None:
        painter, frame, theme = self.painter, self.frame, self.theme
        painter.save()
        painter.setClipRect(frame.rect)
        self._paint_headways()
        trains = defaultdict[int, list[BlockingTime]](list)
        for block in self.chart.blocks:
            if block.start <= frame.end and block.end >= frame.start:
                trains[id(block.holder)].append(block)
        order = sorted(
            trains.values(),
            key=lambda own: (isinstance(own[0].holder, Run), own[0].holder == chosen),
        )
        for own in order:
            self.paint_stairs(own, lit=own[0].holder == chosen)
        painter.setFont(font(10))
        for conflict in self.chart.verdict.conflicts:
            if conflict.place in self.chart.bands and frame.start <= conflict.time <= frame.end:
                at = self.box(conflict.place or 0, conflict.time, conflict.time).center()
                self._space.take(QRectF(at.x() - 8, at.y() - 8, 16, 16))
                draw_conflict(painter, conflict.kind, at, 16, theme)
        measures = list(self._paint_measure_lines(chosen))
        for own in reversed(order):
            self._name(own)
        for text, middle, ink in measures:
            self._write(text, (middle + QPointF(0, by) for by in (-9, 9)), ink)
        painter.restore()

    def _colour(self, holder: Holder) -> QColor:
        theme = self.theme
        if isinstance(holder, Run | Stay):
            own = self._colours.get(holder.units[0] if holder.units else 0, theme.through)
            return own if isinstance(holder, Run) else mixed(theme.paper, own, 0.4)
        return mixed(theme.paper, theme.through, 0.55)

    def paint_stairs(self, own: Sequence[BlockingTime], *, lit: bool, delay: int = 0) -> None:
        """One holder's blocks, and for a move the line that its head follows through them."""
        painter, theme, holder = self.painter, self.theme, own[0].holder
        boxes = [self.box(block.part, block.start + delay, block.end + delay) for block in own]
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(faded(self._colour(holder), 0.6 if delay else 1))
        if isinstance(holder, Closure):
            painter.setBrush(QBrush(theme.through, Qt.BrushStyle.DiagCrossPattern))
        painter.drawRects(boxes)
        if self.frame.per_second * (holder.end - holder.start) < 6 and not lit:
            return
        if isinstance(holder, Run):
            painter.setPen(QPen(theme.accent if lit else theme.muted, 2 if lit else 1))
            painter.drawLines(list(_outline(boxes)))
        if isinstance(holder, Run | ThroughTrain):
            self._paint_course(own, delay)

    def _paint_course(self, own: Sequence[BlockingTime], delay: int) -> None:
        """A through train's times within its leg are not known, so it gets only its direction."""
        painter, frame, holder, bands = self.painter, self.frame, own[0].holder, self.chart.bands
        assert isinstance(holder, Run | ThroughTrain)
        way = holder.path if isinstance(holder, Run) else holder.parts
        driven = sorted(own, key=lambda block: way.index(block.part))
        if len(driven) < 2:
            return
        downwards = bands[driven[0].part].top < bands[driven[-1].part].top
        ink = self.theme.on_train if isinstance(holder, Run) else self.theme.muted
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(ink, 1.2))
        if isinstance(holder, Run):
            for block, onward in zip(driven, [*driven[1:], None], strict=True):
                band, (reached, passed) = bands[block.part], block.counted(by_part=True)
                if onward and way.index(onward.part) == way.index(block.part) + 1:
                    passed = onward.counted(by_part=True)[0]  # the head, not the tail
                lanes = (band.top, band.bottom)[:: 1 if downwards else -1]
                enters = QPointF(frame.x(reached + delay), frame.y(lanes[0]))
                painter.drawLine(enters, QPointF(frame.x(passed + delay), frame.y(lanes[1])))
        else:
            at = self.box(driven[-1].part, holder.start, holder.end).center()
            tip = QPointF(0, 2 if downwards else -2)
            painter.drawPolyline(
                QPolygonF([at - tip - QPointF(3, 0), at + tip, at - tip + QPointF(3, 0)])
            )
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)

    def _paint_headways(self) -> None:
        """Hatched, from the train before. One that is not kept has a conflict's colour."""
        kept, short = list[QRectF](), list[QRectF]()
        for gap in self.chart.headways:
            if gap.required and gap.spare < 4 * _WORTH_A_LABEL:
                box = self.box(gap.first.part, gap.since, gap.since + gap.required)
                (kept if gap.spare >= 0 else short).append(box)
        self.painter.setPen(Qt.PenStyle.NoPen)
        for boxes, ink in ((kept, faded(self.theme.muted, 0.55)), (short, self.theme.conflict)):
            if boxes:
                self.painter.setBrush(QBrush(ink, Qt.BrushStyle.BDiagPattern))
                self.painter.drawRects(boxes)

    def _write(
        self, text: str, centres: Iterable[QPointF], ink: QColor, plate: bool = True
    ) -> None:
        width = text_width(text) + 4
        places = (QRectF(at.x() - width / 2, at.y() - 6, width, 12) for at in centres)
        if box := self._space.place(places):
            if plate:
                self.painter.fillRect(box, faded(self.theme.paper, 0.85))
            self.painter.setPen(ink)
            self.painter.drawText(box.adjusted(0, -2, 0, 2), Qt.AlignmentFlag.AlignCenter, text)

    def _name(self, own: Sequence[BlockingTime]) -> None:
        holder = own[0].holder
        if (width := self.frame.per_second * (holder.end - holder.start)) >= 5:
            boxes = (self.box(each.part, each.start, each.end) & self.frame.rect for each in own)
            centres = (box.center() for box in sorted(boxes, key=lambda box: -box.height()))
            number = self.chart.number(holder)
            plate = isinstance(holder, Run) or width < text_width(number) + 2
            self._write(number, centres, self.theme.text, plate)

    def _paint_measure_lines(self, chosen: Run | None) -> Iterable[tuple[str, QPointF, QColor]]:
        """One where two trains come closest. Gives the time between them, and its place."""

        def concerns(gap: HeadwayGap) -> bool:
            return chosen in (gap.first.holder, gap.second.holder)

        for gap in sorted(self.chart.critical(), key=lambda gap: not concerns(gap)):
            box = self.box(gap.first.part, gap.since, gap.until)
            wanted = gap.spare < _WORTH_A_LABEL * (3 if concerns(gap) else 1)
            if wanted and gap.until > gap.since and box.width() >= 14:
                ink = self.theme.conflict if gap.spare < 0 else self.theme.text
                left, right, y = box.left(), box.right(), box.center().y()
                self.painter.setPen(ink)
                ends = [QLineF(x, y - 3, x, y + 3) for x in (left, right)]
                self.painter.drawLines([QLineF(left, y, right, y), *ends])
                yield duration_text(gap.until - gap.since), box.center(), ink


def _outline(boxes: Sequence[QRectF]) -> Iterable[QLineF]:
    """Round blocks that lie one below the other, without the lines between them."""
    ordered = sorted(boxes, key=QRectF.top)
    for above, box, below in zip([None, *ordered], ordered, [*ordered[1:], None], strict=False):
        yield QLineF(box.topLeft(), box.bottomLeft())
        yield QLineF(box.topRight(), box.bottomRight())
        if above is None or above.bottom() < box.top() - 1:
            yield QLineF(box.topLeft(), box.topRight())
        joined = below is not None and box.bottom() >= below.top() - 1
        yield QLineF(below.topRight() if below and joined else box.bottomLeft(), box.bottomRight())
