"""Paints a chart in pixels. Shapes of one colour go to Qt in one call, which is what keeps a
hub's whole day smooth."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFontMetricsF, QPainter, QPen, QPolygonF

from shuntdesk.desk.memo import remember_last
from shuntdesk.desk.pinning import forbids
from shuntdesk.desk.selection import Selection
from shuntdesk.model.pins import Pin
from shuntdesk.views.diagram.chart import Chart, FixedOccupation, StayBar, TrackRow
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.diagram.groups import GroupHeading, TrackGroup
from shuntdesk.views.diagram.labels import RowLabels
from shuntdesk.views.diagram.rule_rows import QuietBands, signs_of, signs_width
from shuntdesk.views.diagram.service_patterns import pattern_lines
from shuntdesk.views.diagram.time_axis import AXIS_HEIGHT, TimeAxis
from shuntdesk.views.widgets.theme import (
    Theme,
    draw_conflict,
    draw_pin,
    faded,
    family_colours,
    font,
    mixed,
)

__all__ = ["AXIS_HEIGHT", "MARK_SIZE", "ChartPainter", "arrow", "gutter", "service_foot"]

MARK_SIZE = 17
_FADED = 0.2  # of a colour's strength, for all but the one train that is asked for
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


@remember_last
def gutter(chart: Chart) -> float:
    """The width that the names of the tracks need, with their rules' signs; and the axis's day."""
    metrics = QFontMetricsF(font(11))
    names = (metrics.horizontalAdvance(row.name) for row in chart.rows.values())
    day = 84 if chart.project.date else 50
    return max(round(min(max(names, default=0), 130) + 30 + signs_width(chart)), day)


def arrow(at: QPointF, arrives: bool, size: float = 4.5) -> QPolygonF:
    """An arrival points down into the yard, a departure up and out of it."""
    x, y, tip = at.x(), at.y(), size if arrives else -size
    return QPolygonF([QPointF(x, y + tip), QPointF(x - size, y - tip), QPointF(x + size, y - tip)])


class ChartPainter:
    def __init__(self, painter: QPainter, chart: Chart, frame: Frame, theme: Theme) -> None:
        self.painter, self.chart, self.frame, self.theme = painter, chart, frame, theme
        self._pins: list[tuple[QPointF, Pin]] = []
        self.labels = RowLabels(painter, chart, frame, theme)

    def paint(self, selection: Selection, ghosts: Sequence[QRectF] = ()) -> None:
        """`ghosts` outline where trains stood before a proposal."""
        painter = self.painter
        painter.save()
        self._axes(selection)
        self._heading_bands()
        painter.setClipRect(self.frame.rect, Qt.ClipOperation.IntersectClip)
        painter.setFont(font(10))
        quiet = QuietBands(self.chart, self.frame)
        quiet.paint_ground(painter, self.theme)
        holds = self._holds()
        others, lit, chosen = self._links(selection)
        # Under the bars, and fainter the more there are, so that names stay legible.
        crowding = len(others) / self.frame.rect.width()
        strength = 0.1 if self.chart.only or crowding > 0.4 else 0.22 if crowding > 0.12 else 0.5
        ink = faded(self.theme.text, min(strength, 0.25) if selection.units else strength)
        (self._stroke if crowding > 0.12 else self._stroke_smoothly)(others, ink, 1)
        self._bars(selection)
        quiet.paint_over(painter, self.theme)
        self._outline(ghosts, QPen(self.theme.text, 1, Qt.PenStyle.DashLine))
        self._stroke_smoothly(lit, self.theme.accent, 1.8)
        self._stroke_smoothly(chosen, self.theme.accent, 3.5)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._calls(selection)
        painter.setOpacity(0.6 if self.chart.only else 1)
        for row, blocks in holds:
            self.labels.holds(row, blocks)
        painter.setOpacity(1)
        for at, pin in self._pins:
            draw_pin(painter, at, 13, self.theme, forbid=forbids(pin))
        painter.restore()
        self._heading_names()
        painter.save()
        painter.setClipRect(self.frame.rect, Qt.ClipOperation.IntersectClip)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._marks(selection)
        painter.restore()

    def _fill(self, rects: Sequence[QRectF], brush: QBrush | QColor) -> None:
        if rects:
            self.painter.setPen(Qt.PenStyle.NoPen)
            self.painter.setBrush(brush)
            self.painter.drawRects(rects)

    def _outline(self, rects: Sequence[QRectF], pen: QPen) -> None:
        if rects:
            self.painter.setPen(pen)
            self.painter.setBrush(Qt.BrushStyle.NoBrush)
            self.painter.drawRects(rects)

    def _stroke(self, lines: Sequence[QLineF], colour: QColor, width: float = 1) -> None:
        if lines:
            self.painter.setPen(QPen(colour, width))
            self.painter.drawLines(lines)

    def _stroke_smoothly(self, lines: Sequence[QLineF], colour: QColor, width: float) -> None:
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._stroke(lines, colour, width)
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)

    def _axes(self, selection: Selection) -> None:
        painter, frame, theme, rect = self.painter, self.frame, self.theme, self.frame.rect
        left = rect.left() - gutter(self.chart)
        painter.save()
        painter.setClipRect(QRectF(QPointF(left, rect.top()), rect.bottomRight()))
        painter.setFont(font(11))
        lines = [QLineF(rect.topLeft(), rect.bottomLeft()), QLineF(rect.topLeft(), rect.topRight())]
        for n, row in enumerate(self.chart.rows.values()):
            if not frame.shows(frame.start, frame.end, row.top, row.bottom):
                continue
            top, bottom = round(frame.y(row.top)), round(frame.y(row.bottom))
            band = QRectF(left, top, rect.right() - left, bottom - top)
            if row.track == selection.track:
                painter.fillRect(band, faded(theme.accent, 0.13))
            elif n % 2:
                painter.fillRect(band, theme.band)
            if bottom <= rect.bottom() + 1:  # these are drawn unclipped
                lines.append(QLineF(band.bottomLeft(), band.bottomRight()))
            name = painter.fontMetrics().elidedText(row.name, Qt.TextElideMode.ElideRight, 132)
            painter.setPen(theme.text)
            painter.drawText(band.adjusted(0, -4, -rect.width() - 8, 4), _RIGHT, name)
            if self.chart.rule_marks.on(row.track):
                signs_of(self.chart, row).paint(
                    painter, QPointF(left + 19, band.center().y()), theme
                )
            if pin := self.chart.track_pins.get(row.track):
                at = QPointF(left + 11, band.center().y())
                draw_pin(painter, at, 11, theme, forbid=forbids(pin))
        painter.restore()
        self._stroke(lines, theme.grid)
        TimeAxis(self.chart.clock, self.chart.project.date, frame, left).paint(painter, theme)

    def _headings(self) -> Iterator[tuple[GroupHeading, QRectF]]:
        """Each that shows, with its band. The painter is clipped to them meanwhile."""
        painter, frame, rect = self.painter, self.frame, self.frame.rect
        left = rect.left() - gutter(self.chart)
        painter.save()
        painter.setClipRect(QRectF(QPointF(left, rect.top()), rect.bottomRight()))
        for heading in self.chart.headings:
            if frame.shows(frame.start, frame.end, heading.top, heading.bottom):
                box = frame.box(frame.start, frame.end, heading.top, heading.bottom)
                yield heading, QRectF(QPointF(left, box.top()), box.bottomRight())
        painter.restore()

    def _heading_bands(self) -> None:
        for heading, band in self._headings():
            self.painter.fillRect(band, mixed(self.theme.paper, self.theme.grid, 0.55))
            self._load(heading.group, band.adjusted(0, 2, 0, 0))

    def _heading_names(self) -> None:
        """Last, and on a plate, since every move to the rows below crosses them."""
        painter, theme = self.painter, self.theme
        for heading, band in self._headings():
            name, summary = heading.group.name, heading.summary
            band.setHeight(min(band.height(), 16))
            after = 30 + QFontMetricsF(font(11, bold=True)).horizontalAdvance(name)
            band.setWidth(after + QFontMetricsF(font(11)).horizontalAdvance(summary) + 4)
            painter.fillRect(band, faded(mixed(theme.paper, theme.grid, 0.55), 0.85))
            at, turn = QPointF(band.left() + 10, band.center().y()), heading.folded
            corners = ((-2, -4), (-2, 4), (3, 0)) if turn else ((-4, -2), (4, -2), (0, 3))
            painter.setPen(theme.text)
            painter.setBrush(theme.text)
            painter.drawPolygon(QPolygonF([at + QPointF(*corner) for corner in corners]))
            painter.setFont(font(11, bold=True))
            painter.drawText(band.adjusted(20, -3, 0, 3), _LEFT, name)
            painter.setFont(font(11))
            painter.drawText(band.adjusted(after, -3, 0, 3), _LEFT, summary)

    def _load(self, group: TrackGroup, box: QRectF) -> None:
        """The box is as high as the capacity. What does not fit has the colour of a conflict."""
        frame, theme = self.frame, self.theme
        ends = [time for time, _ in group.load[1:]] + [self.chart.project.scenario.end]
        steps: tuple[list[QRectF], list[QRectF]] = ([], [])
        first, last, foot = frame.start, frame.end, box.bottom()
        full, capacity = box.height(), max(group.capacity, 1)
        for (start, metres), end in zip(group.load, ends, strict=False):
            if metres and start <= last and end >= first:
                left, right = round(frame.x(max(start, first))), round(frame.x(min(end, last)))
                if right > left or metres > capacity:
                    height = round(full * min(metres / capacity, 1))
                    step = QRectF(left, foot - height, max(right - left, 1), height)
                    steps[metres > capacity].append(step)
        self._fill(steps[0], mixed(theme.paper, theme.accent, 0.35))
        self._fill(steps[1], mixed(theme.paper, theme.conflict, 0.6))

    def _holds(self) -> list[tuple[TrackRow, list[FixedOccupation]]]:
        """Paints the through trains and closures that show, and gives them for their labels."""
        frame, theme, scale = self.frame, self.theme, self.frame.per_second
        passing: list[QRectF] = []
        closed: list[QRectF] = []
        shown, start, end, origin = [], frame.start, frame.end, frame.x(0)
        for row in self.chart.rows.values():
            if not frame.shows(start, end, row.top, row.bottom):
                continue
            strip = frame.box(start, end, row.below_numbers + 0.1, row.bottom)
            top, height = strip.top(), strip.height()
            holds = [h for h in self.chart.holds[row.track] if h.end >= start and h.start <= end]
            shown.append((row, holds))
            for hold in holds:
                width = (hold.end - hold.start) * scale
                if width <= 24 and not hold.closure:  # a hub has thousands of these
                    passing.append(QRectF(origin + hold.start * scale, top, max(width, 1), height))
                else:
                    box = frame.box(hold.start, hold.end, row.below_numbers + 0.1, row.bottom)
                    (closed if hold.closure else passing).append(box)
        self._fill(passing, mixed(theme.paper, theme.through, 0.25 if self.chart.only else 0.45))
        self._fill(closed, QBrush(faded(theme.through, 0.55), Qt.BrushStyle.DiagCrossPattern))
        self._outline(closed, QPen(theme.through))
        return shown

    def _strength(self, bar: StayBar, selection: Selection) -> float:
        """How much of its colour a bar has."""
        chart, dimmed = self.chart, 0.7 if self.theme.dark else 0.5
        if not selection.units.isdisjoint(bar.stay.units):
            return 1
        if chart.only and chart.only.isdisjoint(bar.stay.units):
            return dimmed if bar.stay in chart.neighbours else _FADED
        return dimmed if selection.units and not chart.only else 1

    def _bars(self, selection: Selection) -> None:
        frame, theme = self.frame, self.theme
        start, end, top, bottom = frame.start, frame.end, frame.top, frame.bottom
        groups = defaultdict[tuple[str, float], list[tuple[StayBar, QRectF]]](list)
        for bar in self.chart.bars:
            stay = bar.stay
            if bar.top <= bottom and bar.bottom >= top and stay.start <= end and stay.end >= start:
                groups[bar.family, self._strength(bar, selection)].append((bar, frame.bar(bar)))
        families, clear = family_colours(self.chart.project.scenario, theme), []
        for (family, strength), bars in groups.items():
            colour = mixed(theme.paper, families.get(family, theme.through), strength)
            self._fill([box for _, box in bars], colour)
            clear += [(bar, box, colour) for bar, box in bars if strength > _FADED]
        self._services([bar for bar, *_ in clear if bar.services])
        joints = [
            QLineF(frame.x(time), frame.y(upper), frame.x(time), frame.y(lower) - 2)
            for time, upper, lower in self.chart.joints
            if frame.shows(time, time, upper, lower)
        ]
        self._stroke(joints, faded(theme.muted, 0.4) if self.chart.only else theme.muted)
        lit = [each for each in clear if not selection.units.isdisjoint(each[0].stay.units)]
        self._outline([box for _, box, _ in lit], QPen(theme.text, 1))
        self._outline([b for bar, b, _ in lit if bar.stay == selection.stay], QPen(theme.accent, 2))
        for bar, box, colour in clear:
            if (max(bar.free_until, bar.stay.end) - bar.stay.start) * frame.per_second > 10:
                self.labels.bar(bar, box, colour)
            if bar.pin:
                x = max(box.right() - 7, box.center().x())
                self._pins.append((QPointF(x, box.center().y()), bar.pin))

    def _services(self, bars: Sequence[StayBar]) -> None:
        frame, ink, boxes = self.frame, self.theme.on_train, defaultdict[str, list[QRectF]](list)
        for bar in bars:
            for service in bar.services:
                if frame.shows(service.start, service.end, bar.top, bar.bottom):
                    box = frame.box(service.start, service.end, bar.top, bar.bottom)
                    boxes[service.task].append(box)
        for task, own in boxes.items():
            self._fill(own, faded(ink, 0.1))
            lines = pattern_lines(self.chart.patterns.get(task, 0), own)
            self._stroke_smoothly(lines, faded(ink, 0.75), 1)
            self._fill([service_foot(box) for box in own], ink)

    def _links(self, selection: Selection) -> list[list[QLineF]]:
        """The moves of other units, those of the selected units, and the selected move."""
        frame, marked = self.frame, selection.units | self.chart.only
        lines: list[list[QLineF]] = [[], [], []]
        for link in self.chart.links:
            run, upper, lower = link.run, *sorted((link.origin, link.destination))
            if frame.shows(run.start, run.end, upper, lower):
                line = frame.line(link)
                lit = not marked.isdisjoint(run.units)
                lines[lit and 1 + (run == selection.run)].append(line)
                if link.pin:
                    self._pins.append((line.center(), link.pin))
        return lines

    def _calls(self, selection: Selection) -> None:
        painter, frame, theme = self.painter, self.frame, self.theme
        only, marked = self.chart.only, selection.units | self.chart.only
        shown = [
            call
            for call in self.chart.calls
            if frame.shows(call.time, call.time, call.row.top, call.row.bottom)
        ]
        # Where they would run together, smaller arrows leave the trains under them in sight.
        size = 3 if len(shown) > frame.rect.width() / 6 else 4.5
        for call in sorted(shown, key=lambda call: marked.isdisjoint(call.units)):
            at, lit = frame.call(call), not marked.isdisjoint(call.units)
            colour = theme.accent if lit else faded(theme.text, _FADED) if only else theme.text
            painter.setPen(colour)
            painter.setBrush(colour if call.arrives else theme.paper)
            painter.drawPolygon(arrow(at, call.arrives, 4.5 if lit else size))
            if call.pin:
                self._pins.append((at + QPointF(10, 0), call.pin))
            if lit or not only:
                self.labels.call(call)

    def _marks(self, selection: Selection) -> None:
        frame, theme = self.frame, self.theme
        shown = [
            mark
            for mark in self.chart.marks
            if frame.shows(
                mark.conflict.time, mark.conflict.end or mark.conflict.time, mark.lane, mark.lane
            )
        ]
        lasting = [
            frame.box(mark.conflict.time, mark.conflict.end, mark.lane + 0.4, mark.lane + 0.4)
            for mark in shown
            if mark.conflict.end is not None
        ]
        self._fill([box.adjusted(0, -1, 0, 1) for box in lasting], theme.conflict)
        for mark in sorted(shown, key=lambda mark: mark.conflict == selection.conflict):
            at = frame.mark(mark)
            if mark.conflict == selection.conflict:
                self.painter.setPen(QPen(theme.conflict, 2))
                self.painter.setBrush(faded(theme.conflict, 0.18))
                self.painter.drawEllipse(at, MARK_SIZE, MARK_SIZE)
            draw_conflict(self.painter, mark.conflict.kind, at, MARK_SIZE, theme)


def service_foot(box: QRectF) -> QRectF:
    """A service is a patterned stretch of its bar, underlined so that a short one shows too."""
    return QRectF(box.left(), box.bottom() - 1.5, box.width(), 1.5)
