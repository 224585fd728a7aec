"""Paints a chart in pixels. Shapes of one colour go to Qt in one call, which is what keeps a
hub's whole day smooth."""

from collections import defaultdict
from collections.abc import Sequence

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFontMetricsF, QPainter, QPen, QPolygonF

from shuntdesk.desk.pinning import forbids
from shuntdesk.desk.selection import Selection
from shuntdesk.model.pins import Pin
from shuntdesk.views.diagram.chart import Chart, StayBar
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.diagram.groups import TrackGroup
from shuntdesk.views.diagram.rule_rows import QuietBands, signs_of, signs_width
from shuntdesk.views.widgets.theme import (
    Theme,
    draw_conflict,
    draw_pin,
    faded,
    family_colours,
    font,
    mixed,
)

AXIS_HEIGHT = 22
MARK_SIZE = 17
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def gutter(chart: Chart) -> float:
    """The width that the names of the tracks need, with their rules' signs."""
    metrics = QFontMetricsF(font(11))
    names = (metrics.horizontalAdvance(row.name) for row in chart.rows.values())
    return round(min(max(names, default=0), 130) + 30 + signs_width(chart))


def arrow(at: QPointF, arrives: bool) -> QPolygonF:
    """An arrival points down into the yard, a departure up and out of it."""
    tip = 4.5 if arrives else -4.5
    return QPolygonF([at + QPointF(0, tip), at + QPointF(-4.5, -tip), at + QPointF(4.5, -tip)])


class ChartPainter:
    def __init__(self, painter: QPainter, chart: Chart, frame: Frame, theme: Theme) -> None:
        self.painter, self.chart, self.frame, self.theme = painter, chart, frame, theme
        self._pins: list[tuple[QPointF, Pin]] = []
        self._small = QFontMetricsF(font(10))

    def paint(self, selection: Selection, ghosts: Sequence[QRectF] = ()) -> None:
        """`ghosts` outline where trains stood before a proposal."""
        painter = self.painter
        painter.save()
        self._axes(selection)
        self._headings()
        painter.setClipRect(self.frame.rect, Qt.ClipOperation.IntersectClip)
        painter.setFont(font(10))
        quiet = QuietBands(self.chart, self.frame)
        quiet.paint_ground(painter, self.theme)
        self._holds()
        others, lit, chosen = self._links(selection)
        # Under the bars, and fainter the more there are, so that names stay legible.
        crowded = selection.units or len(others) > self.frame.rect.width() / 5
        self._stroke_smoothly(others, faded(self.theme.text, 0.25 if crowded else 0.5), 1)
        self._bars(selection)
        quiet.paint_over(painter, self.theme)
        self._outline(ghosts, QPen(self.theme.text, 1, Qt.PenStyle.DashLine))
        self._stroke_smoothly(lit, self.theme.accent, 1.8)
        self._stroke_smoothly(chosen, self.theme.accent, 3.5)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._calls(selection)
        for at, pin in self._pins:
            draw_pin(painter, at, 13, self.theme, forbid=forbids(pin))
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
        for time, label in self.chart.clock.ticks(frame.start, frame.end, frame.ticks):
            x, midnight = round(frame.x(time)), self.chart.clock.is_midnight(time)
            lines.append(QLineF(x, rect.top() - 4, x, rect.bottom()))
            painter.setFont(font(11, bold=midnight))
            painter.setPen(theme.text if midnight else theme.muted)
            half = painter.fontMetrics().horizontalAdvance(label) / 2
            painter.drawText(QPointF(min(x - half, rect.right() - 2 * half), rect.top() - 7), label)
        self._stroke(lines, theme.grid)

    def _headings(self) -> None:
        painter, frame, theme, rect = self.painter, self.frame, self.theme, self.frame.rect
        left = rect.left() - gutter(self.chart)
        painter.save()
        painter.setClipRect(QRectF(QPointF(left, rect.top()), rect.bottomRight()))
        for heading in self.chart.headings:
            if not frame.shows(frame.start, frame.end, heading.top, heading.bottom):
                continue
            box = frame.box(frame.start, frame.end, heading.top, heading.bottom)
            band = QRectF(QPointF(left, box.top()), box.bottomRight())
            painter.fillRect(band, mixed(theme.paper, theme.grid, 0.55))
            self._load(heading.group, box.adjusted(0, 2, 0, 0))
            at, turn = QPointF(left + 10, band.center().y()), heading.folded
            corners = ((-2, -4), (-2, 4), (3, 0)) if turn else ((-4, -2), (4, -2), (0, 3))
            painter.setPen(theme.text)
            painter.setBrush(theme.text)
            painter.drawPolygon(QPolygonF([at + QPointF(*corner) for corner in corners]))
            painter.setFont(font(11, bold=True))
            painter.drawText(band.adjusted(20, -3, 0, 3), _LEFT, heading.group.name)
            after = 30 + painter.fontMetrics().horizontalAdvance(heading.group.name)
            painter.setFont(font(11))
            painter.drawText(band.adjusted(after, -3, 0, 3), _LEFT, heading.group.summary)
        painter.restore()

    def _load(self, group: TrackGroup, box: QRectF) -> None:
        """The box is as high as the capacity. What does not fit has the colour of a conflict."""
        frame, theme = self.frame, self.theme
        ends = [time for time, _ in group.load[1:]] + [self.chart.project.scenario.end]
        steps: tuple[list[QRectF], list[QRectF]] = ([], [])
        for (start, metres), end in zip(group.load, ends, strict=False):
            if metres and start <= frame.end and end >= frame.start:
                left, right = (
                    round(frame.x(min(max(t, frame.start), frame.end))) for t in (start, end)
                )
                height = round(box.height() * min(metres / max(group.capacity, 1), 1))
                step = QRectF(left, box.bottom() - height, right - left, height)
                steps[metres > group.capacity].append(step)
        self._fill(steps[0], mixed(theme.paper, theme.accent, 0.35))
        self._fill(steps[1], mixed(theme.paper, theme.conflict, 0.6))

    def _holds(self) -> None:
        frame, theme, scale = self.frame, self.theme, self.frame.per_second
        passing: list[QRectF] = []
        closed: list[QRectF] = []
        named = []
        for row in self.chart.rows.values():
            if not frame.shows(frame.start, frame.end, row.top, row.bottom):
                continue
            strip = frame.box(frame.start, frame.end, row.below_numbers + 0.1, row.bottom)
            left, top, height = frame.x(0), strip.top(), strip.height()
            for hold in self.chart.holds[row.track]:
                if hold.end < frame.start or hold.start > frame.end:
                    continue
                width = (hold.end - hold.start) * scale
                if width <= 24 and not hold.closure:  # a hub has thousands of these
                    passing.append(QRectF(left + hold.start * scale, top, width + 1, height))
                    continue
                box = frame.box(hold.start, hold.end, row.below_numbers + 0.1, row.bottom)
                (closed if hold.closure else passing).append(box)
                named.append((box, hold.label))
        self._fill(passing, mixed(theme.paper, theme.through, 0.45))
        self._fill(closed, QBrush(faded(theme.through, 0.55), Qt.BrushStyle.DiagCrossPattern))
        self._outline(closed, QPen(theme.through))
        self.painter.setPen(theme.text)
        for box, name in named:
            self._label(box, name)

    def _label(self, box: QRectF, *texts: str) -> float:
        """Writes the first of the texts that fits, and gives the width that it took."""
        for text in texts if box.height() >= 8 else ():
            width = self._small.horizontalAdvance(text) + 6
            if width <= box.width():
                self.painter.drawText(box.adjusted(3, -3, 0, 4), _LEFT, text)
                return width
        return 0

    def _bars(self, selection: Selection) -> None:
        frame, theme = self.frame, self.theme
        shown = [
            (bar, frame.bar(bar))
            for bar in self.chart.bars
            if frame.shows(bar.stay.start, bar.stay.end, bar.top, bar.bottom)
        ]
        groups: defaultdict[tuple[str, bool], list[QRectF]] = defaultdict(list)
        services, selected = [], []
        for bar, box in shown:
            lit = not selection.units.isdisjoint(bar.stay.units)
            groups[bar.family, lit or not selection.units].append(box)
            selected += [box] * lit
            services += [
                frame.box(service.start, service.end, bar.top, bar.bottom)
                for service in bar.services
                if frame.shows(service.start, service.end, bar.top, bar.bottom)
            ]
            if bar.pin:
                x = max(box.right() - 7, box.center().x())
                self._pins.append((QPointF(x, box.center().y()), bar.pin))
        colours = family_colours(self.chart.project.scenario)
        for (family, lit), boxes in groups.items():
            share = 1 if lit else 0.7 if theme.dark else 0.5
            self._fill(boxes, mixed(theme.paper, colours.get(family, theme.through), share))
        self._fill(services, faded(theme.on_train, 0.16))
        self._fill([service_foot(box) for box in services], theme.on_train)
        joints = [
            QLineF(frame.x(time), frame.y(top), frame.x(time), frame.y(bottom) - 2)
            for time, top, bottom in self.chart.joints
            if frame.shows(time, time, top, bottom)
        ]
        self._stroke(joints, theme.muted)
        self._outline(selected, QPen(theme.text, 1))
        self._outline([b for bar, b in shown if bar.stay == selection.stay], QPen(theme.accent, 2))
        self.painter.setPen(theme.on_train)
        for bar, box in shown:
            if box.width() > 20:
                box.setLeft(max(box.left(), frame.rect.left()))
                self._bar_labels(bar, box.adjusted(0, 0, -12 if bar.pin else 0, 0))

    def _bar_labels(self, bar: StayBar, box: QRectF) -> None:
        taken = self._label(box, bar.label, bar.label.split(" + ")[0] + " +")
        for service in bar.services:
            place = self.frame.box(service.start, service.end, bar.top, bar.bottom)
            place.setLeft(max(place.left(), box.left() + taken))
            self._label(place, service.task)

    def _links(self, selection: Selection) -> list[list[QLineF]]:
        """The moves of other units, those of the selected units, and the selected move."""
        frame = self.frame
        lines: list[list[QLineF]] = [[], [], []]
        for link in self.chart.links:
            run, upper, lower = link.run, *sorted((link.origin, link.destination))
            if frame.shows(run.start, run.end, upper, lower):
                line = frame.line(link)
                lit = not selection.units.isdisjoint(run.units)
                lines[lit and 1 + (run == selection.run)].append(line)
                if link.pin:
                    self._pins.append((line.center(), link.pin))
        return lines

    def _calls(self, selection: Selection) -> None:
        painter, frame, theme = self.painter, self.frame, self.theme
        free: dict[int, float] = {}  # on each row, where the last number ends
        for call in self.chart.calls:
            if not frame.shows(call.time, call.time, call.row.top, call.row.bottom):
                continue
            at = frame.call(call)
            colour = theme.text if selection.units.isdisjoint(call.units) else theme.accent
            painter.setPen(colour)
            painter.setBrush(colour if call.arrives else theme.paper)
            painter.drawPolygon(arrow(at, call.arrives))
            if call.pin:
                self._pins.append((at + QPointF(10, 0), call.pin))
            half = self._small.horizontalAdvance(call.label) / 2
            if at.x() - half > free.get(call.row.track, 0) and frame.per_lane >= 10:
                free[call.row.track] = at.x() + half + 3
                baseline = frame.y(call.row.below_numbers + 0.1)
                painter.drawText(QPointF(at.x() - half, baseline), call.label)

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
    """A service is a darker stretch of its bar, underlined so that colour is not the only sign."""
    return QRectF(box.left(), box.bottom() - (4 if box.height() > 15 else 1.5), box.width(), 1.5)
