"""A map of a file's tracks, on which a drag chooses the area to import."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPixmap,
    QResizeEvent,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QWidget

from shuntdesk.formats.tracks.geometry import middle_of
from shuntdesk.formats.tracks.network import Box, TrackNetwork, between, box_around
from shuntdesk.model.yard import MapPoint, Part, PartKind, Yard
from shuntdesk.text import message
from shuntdesk.views.widgets import theme

_CLOSE_UP = 2.0  # pixels to the metre, at which a switch can be made out
_KEY_STEPS = {
    Qt.Key.Key_Left: QPointF(60, 0),
    Qt.Key.Key_Right: QPointF(-60, 0),
    Qt.Key.Key_Up: QPointF(0, 60),
    Qt.Key.Key_Down: QPointF(0, -60),
}


def _segments(line: Sequence[MapPoint]) -> list[QLineF]:
    return [QLineF(*one, *other) for one, other in pairwise(line)]


def _use(part: Part) -> str:
    return "platform" if part.platform else "parking" if part.parking_allowed else "other"


class AreaMap(QWidget):
    area_chosen = Signal(object)  # a Box

    def __init__(self, network: TrackNetwork) -> None:
        super().__init__()
        self.setAccessibleName(message("Map of the file's tracks"))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setMinimumSize(360, 240)
        self._network = network
        nodes = network.nodes
        ends = (
            (nodes[each.start].point, nodes[each.end].point) for each in network.segments.values()
        )
        self._all = [QLineF(*one, *other) for one, other in ends if one and other]
        self._all += [line for each in network.left_out for line in _segments(each.points)]
        self._bounds = box_around([n.point for n in nodes.values() if n.point] or [(0.0, 0.0)])
        self._yard, self._lines = Yard(), dict[str, list[QLineF]]()
        self._names: list[tuple[str, MapPoint]] = []
        self.area: Box | None = None
        self.marked: MapPoint | None = None
        self._centre: MapPoint = (0.0, 0.0)
        self._scale, self._fitted = 1.0, True
        self._pressed: QPointF | None = None
        self._band: QRectF | None = None
        self._ground: tuple[object, QPixmap] = (None, QPixmap())

    def show_yard(self, yard: Yard, area: Box | None) -> None:
        self._yard, self.area, self.marked = yard, area, None
        self._lines = defaultdict(list)
        placed = [part for part in yard.parts if part.id in yard.map_points]
        for part in placed:
            self._lines[_use(part)] += _segments(yard.map_points[part.id])
        named = sorted((p for p in placed if p.reversal_allowed), key=lambda part: -part.length)
        self._names = [(part.name, middle_of(yard.map_points[part.id])) for part in named]
        self._ground = (None, QPixmap())
        self.update()

    # Looking

    def _transform(self) -> QTransform:
        transform = QTransform.fromTranslate(self.width() / 2, self.height() / 2)
        transform.scale(self._scale, -self._scale)
        return transform.translate(-self._centre[0], -self._centre[1])

    def pixel(self, point: MapPoint) -> QPointF:
        return self._transform().map(QPointF(*point))

    def point(self, pixel: QPointF) -> MapPoint:
        at = self._transform().inverted()[0].map(pixel)
        return at.x(), at.y()

    def look(self, centre: MapPoint, scale: float) -> None:
        self._centre, self._scale, self._fitted = centre, min(max(scale, 1e-5), 20), False
        self.update()

    def fit(self, box: Box | None = None) -> None:
        (west, south), (east, north) = box or self._bounds
        across, tall = max(east - west, 100), max(north - south, 100)
        scale = min((self.width() - 40) / across, (self.height() - 80) / tall)
        self.look(between((west, south), (east, north), 0.5), scale)
        self._fitted = box is None

    def mark(self, point: MapPoint) -> None:
        self.marked = point
        self.look(point, max(self._scale, _CLOSE_UP))

    def _zoom(self, factor: float, about: QPointF) -> None:
        held = self.point(about)
        self.look(self._centre, self._scale * factor)
        self._pan(about - self.pixel(held))

    def _pan(self, by: QPointF) -> None:
        self.look(self.point(QRectF(self.rect()).center() - by), self._scale)

    # Painting

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, ratio = theme.current(), self.devicePixelRatioF()
        key = (self._centre, self._scale, self.size(), colours.dark, ratio)
        if self._ground[0] != key:
            self._ground = key, QPixmap(self.size() * ratio)
            self._ground[1].setDevicePixelRatio(ratio)
            self._ground[1].fill(colours.paper)
            with QPainter(self._ground[1]) as painter:
                self._paint_ground(painter, colours)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._ground[1])
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            box = self._band or (self.area and QRectF(*map(self.pixel, self.area)))
            if box:
                painter.setPen(QPen(colours.accent, 1.5, Qt.PenStyle.DashLine))
                painter.drawRect(box.normalized())
            if self.marked:
                painter.setPen(QPen(colours.conflict, 2.5))
                painter.drawEllipse(self.pixel(self.marked), 16, 16)

    def _paint_ground(self, painter: QPainter, colours: theme.Theme) -> None:
        painter.setFont(theme.font(11))
        if not self._network.has_map:
            painter.setPen(colours.muted)
            text = message("The file has no coordinates for its tracks, so all are imported.")
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, text)
            return
        styles = {
            "other": (colours.muted, 1.2, message("No parking")),
            "parking": (colours.accent, 2.0, message("Parking")),
            "platform": (colours.good, 3.2, message("Platform")),
        }
        faint = theme.mixed(colours.paper, colours.muted, 0.4 if self._yard.parts else 1)
        painter.setTransform(self._transform())
        self._stroke(painter, self._all, faint, 1)
        # From afar, a city's lines are too many to smooth.
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, self._scale > 0.1)
        for use, (colour, width, _) in styles.items():
            self._stroke(
                painter, self._lines.get(use, []), colour, max(width * min(self._scale, 1), 1)
            )
        painter.resetTransform()
        if self._scale > 0.7:
            self._paint_junctions(painter, colours)
        painter.setFont(theme.font(11, bold=True))
        taken = self._paint_names(painter, self._network.places, colours, [])
        painter.setFont(theme.font(10))
        self._paint_names(painter, self._names if self._scale > 0.6 else [], colours, taken)
        self._paint_key(painter, [*styles.values(), (faint, 1, message("Not imported"))], colours)

    def _stroke(self, painter: QPainter, lines: list[QLineF], colour: QColor, width: float) -> None:
        pen = QPen(colour, width)
        pen.setCosmetic(True)
        painter.setPen(pen)
        painter.drawLines(lines)

    def _paint_junctions(self, painter: QPainter, colours: theme.Theme) -> None:
        transform = self._transform()
        painter.setPen(QPen(colours.text, 1))
        for id, points in self._yard.map_points.items():
            at, part = transform.map(QPointF(*points[0])), self._yard.part[id]
            if part.kind is PartKind.TRACK or not self.rect().contains(at.toPoint()):
                continue
            hollow = part.kind is PartKind.INTERSECTION or part.main_line
            painter.setBrush(colours.paper if hollow else colours.text)
            if part.kind is PartKind.BUMPER:
                painter.drawRect(QRectF(at.x() - 2.5, at.y() - 2.5, 5, 5))
            else:
                radius = 1.6 if part.kind is PartKind.SWITCH else 3
                painter.drawEllipse(at, radius, radius)

    def _paint_names(
        self,
        painter: QPainter,
        names: Iterable[tuple[str, MapPoint]],
        colours: theme.Theme,
        taken: list[QRectF],
    ) -> list[QRectF]:
        """Those that would cover an earlier one are left out."""
        transform, room = self._transform(), QRectF(self.rect())
        painter.setPen(colours.text)
        for name, point in names:
            box = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(name) + 4, 13)
            box.moveCenter(transform.map(QPointF(*point)))
            if room.contains(box) and not any(map(box.intersects, taken)):
                taken.append(box)
                painter.fillRect(box, theme.faded(colours.paper, 0.85))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, name)
        return taken

    def _paint_key(
        self, painter: QPainter, styles: list[tuple[QColor, float, str]], colours: theme.Theme
    ) -> None:
        """With a scale bar, and the credit."""
        metres = 10 ** math.floor(math.log10(120 / self._scale))
        samples = [(16.0, *style) for style in styles]
        if self._network.projection or self._network.surveyed:  # else it may be a diagram
            bar = message("{n:number} m", n=metres)
            samples.append((metres * self._scale, colours.text, 1, bar))
        strip = QRectF(0, self.height() - 36, self.width(), 36)
        painter.fillRect(strip, theme.faded(colours.paper, 0.9))
        x, y = 8.0, strip.top() + 10
        for length, colour, width, text in samples:
            self._stroke(painter, [QLineF(x, y, x + length, y)], colour, width)
            painter.setPen(colours.text)
            painter.drawText(QPointF(x + length + 5, y + 4), text)
            x += length + 20 + painter.fontMetrics().horizontalAdvance(text)
        painter.setPen(colours.muted)
        painter.drawText(QPointF(8, y + 20), self._network.credit)

    # Events

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._fitted:
            self.fit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._zoom(1.003 ** event.angleDelta().y(), event.position())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None:
            return
        at, shift = event.position(), event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        if shift or event.buttons() != Qt.MouseButton.LeftButton:
            self._pan(at - self._pressed)
            self._pressed = at
        elif (at - self._pressed).manhattanLength() >= QApplication.startDragDistance():
            self._band = QRectF(self._pressed, at).normalized()
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        band, self._band, self._pressed = self._band, None, None
        self.update()
        if band and self._network.has_map:
            self.area_chosen.emit((self.point(band.bottomLeft()), self.point(band.topRight())))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _KEY_STEPS:
            self._pan(_KEY_STEPS[key])
        elif key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            self._zoom(1 / 1.5 if key == Qt.Key.Key_Minus else 1.5, QRectF(self.rect()).center())
        elif key == Qt.Key.Key_Home:
            self.fit()
        else:
            event.ignore()
