"""Paints the yard itself: tracks, switches, line ends, facilities and names."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QFontMetricsF,
    QPainter,
    QPainterPath,
    QPainterPathStroker,
    QPen,
    QPolygonF,
)

from shuntdesk.desk.wording import part_name
from shuntdesk.engine.schematic.drawing import Drawing
from shuntdesk.engine.schematic.joints import Point
from shuntdesk.model.base import Side
from shuntdesk.model.yard import MAIN_LINE_NAME, Part, PartKind, Yard
from shuntdesk.text import decimal_text, joined, message
from shuntdesk.views.trackplan.camera import Camera
from shuntdesk.views.trackplan.labels import facility_names
from shuntdesk.views.widgets.theme import Theme, faded, font

MAIN_LINE = MAIN_LINE_NAME
_LEAST_FOR_SWITCHES = 3.5  # pitch; below it their dots would hide the tracks
KINDS = {
    PartKind.TRACK: message("Track"),
    PartKind.SWITCH: message("Switch"),
    PartKind.ENGLISH_SWITCH: message("English switch"),
    PartKind.HALF_ENGLISH_SWITCH: message("Half English switch"),
    PartKind.INTERSECTION: message("Crossing"),
    PartKind.BUMPER: message("Line end"),
    PartKind.BUILDING: message("Building"),
}


def train_height(camera: Camera) -> float:
    return camera.train_height


def stroke(
    painter: QPainter,
    camera: Camera,
    lines: Iterable[Sequence[Point]],
    colour: QColor,
    width: float,
    style: Qt.PenStyle = Qt.PenStyle.SolidLine,
) -> None:
    solid = style == Qt.PenStyle.SolidLine and colour.alpha() == 255
    cap = Qt.PenCapStyle.RoundCap if solid else Qt.PenCapStyle.FlatCap
    painter.setPen(QPen(colour, width, style, cap, Qt.PenJoinStyle.RoundJoin))
    if solid:  # far quicker than polylines, and alike where nothing shows through
        steps = (step for line in lines for step in pairwise(line))
        painter.drawLines([QLineF(camera.at(one), camera.at(other)) for one, other in steps])
    else:
        for line in lines:
            painter.drawPolyline(camera.line(line))


def light_part(
    painter: QPainter, drawing: Drawing, camera: Camera, part: int, colour: QColor
) -> None:
    """A halo round a track or a switch."""
    size = train_height(camera) / 2 + 2
    line = camera.line(drawing.placed[part].points)
    box = line.boundingRect()
    painter.setPen(QPen(colour, 1.2))
    painter.setBrush(faded(colour, 0.16))
    if box.height():
        path, halo = QPainterPath(), QPainterPathStroker()
        path.addPolygon(line)
        halo.setWidth(2 * size)
        halo.setCapStyle(Qt.PenCapStyle.RoundCap)
        painter.drawPath(halo.createStroke(path).simplified())
    else:
        painter.drawRoundedRect(box.adjusted(-size, -size, size, size), size, size)


def tag(
    painter: QPainter, text: str, centre: QPointF, ink: QColor, paper: QColor, size: int = 10
) -> QRectF:
    """A word on a small plate, moved sideways if it would leave the widget."""
    painter.setFont(font(size, bold=True))
    box = QRectF(0, 0, QFontMetricsF(painter.font()).horizontalAdvance(text) + 8, size + 3)
    box.moveCenter(centre)
    width = painter.window().width()
    if 0 <= centre.x() <= width:
        box.moveLeft(max(0, min(box.left(), width - box.width())))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(paper)
    painter.drawRoundedRect(box, 3, 3)
    painter.setPen(ink)
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
    return box


def describe_part(yard: Yard, part: Part) -> list[str]:
    names = {"kind": KINDS[part.kind], "name": part_name(yard, part.id)}
    lines: list[str] = [message("{kind} {name}", **names)]
    if part.kind is PartKind.TRACK:
        metres = decimal_text(part.length, "g")
        facts = {
            message("platform"): part.platform,
            message("parking"): part.parking_allowed,
            message("no parking"): not part.parking_allowed,
            message("no reversing"): not part.reversal_allowed,
            message("not electrified"): not part.electrified,
            message("length estimated"): part.length_estimated,
        }
        holding = joined((fact for fact, holds in facts.items() if holds), ", ")
        lines = [
            message("{kind} {name}, {metres} m", **names, metres=metres),
            message("{facts:capital}", facts=holding),
        ]
    served = (each for each in yard.facilities if part.id in each.tracks)
    return lines + [f"{each.name}: {', '.join(each.tasks)}" for each in served]


def paint_rails(
    painter: QPainter,
    drawing: Drawing,
    camera: Camera,
    theme: Theme,
    gates: frozenset[int],
    within: QRectF,
) -> None:
    """HIP has one kind of part for buffer stops and main lines: trains come and go by `gates`."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    yard, served = drawing.yard, facility_names(drawing.yard)
    sight = within.adjusted(-12, -12, 12, 12)
    (left, top), (right, bottom) = camera.point(sight.topLeft()), camera.point(sight.bottomRight())

    def shows(line: Sequence[Point]) -> bool:
        xs, ys = [x for x, _ in line], [y for _, y in line]
        return min(xs) <= right and max(xs) >= left and min(ys) <= bottom and max(ys) >= top

    parts = [part for part in yard.part.values() if shows(drawing.placed[part.id].points)]
    weight = min(max(camera.pitch / 9, min(2.2, camera.pitch / 2.5), 1), 4)
    tracks = defaultdict[tuple[bool, bool], list[Sequence[Point]]](list)
    for part in (part for part in parts if drawing.has_length(part.id)):
        line = drawing.placed[part.id].points
        tracks[part.electrified, part.parking_allowed].append(line)
        if part.id in served or part.platform:
            colour = faded(theme.good if part.id in served else theme.through, 0.18)
            stroke(painter, camera, [line], colour, camera.train_height + min(4, camera.pitch / 6))
    stroke(
        painter, camera, filter(shows, drawing.lines.values()), theme.through, max(weight / 2, 0.9)
    )
    for (electrified, parking), lines in tracks.items():
        style = Qt.PenStyle.SolidLine if electrified else Qt.PenStyle.DashLine
        stroke(
            painter, camera, lines, theme.muted, weight if parking else max(weight * 0.62, 1), style
        )
    for part in parts:
        if part.kind is PartKind.BUMPER:
            leads_on = part.id in gates or part.main_line or part.name.startswith(MAIN_LINE)
            _paint_line_end(painter, drawing, camera, part, leads_on, theme)
        elif part.kind is not PartKind.TRACK and camera.pitch >= _LEAST_FOR_SWITCHES:
            _paint_fitting(painter, camera.at(drawing.middle(part.id)), camera, part, theme)


def _fitting_size(camera: Camera) -> float:
    return min(max(camera.pitch / 11, min(1.6, camera.pitch / 4), 0.8), 3.2)


def _paint_line_end(
    painter: QPainter, drawing: Drawing, camera: Camera, part: Part, leads_on: bool, theme: Theme
) -> None:
    """An arrow where the line leads on, else a buffer stop. Both face along their track."""
    at, size = drawing.middle(part.id), _fitting_size(camera)
    side: Side = "A" if part.a_side else "B"
    angle = 180.0 * (drawing.heading((part.id, side)) > 0)
    if camera.on_map:
        inwards = (drawing.middle(joint[1][0]) for joint in drawing.joints_of(part.id))
        angle = -QLineF(camera.at(next(inwards, at)), camera.at(at)).angle()
    painter.save()
    painter.translate(camera.at(at))
    painter.rotate(angle)
    if leads_on:
        painter.setPen(QPen(theme.muted, 1.3))
        painter.setBrush(theme.paper)
        corners = ((0, -1.6 * size), (2.4 * size, 0), (0, 1.6 * size))
        painter.drawPolygon(QPolygonF([QPointF(*corner) for corner in corners]))
    else:
        half = min(size, 1.5)
        painter.fillRect(QRectF(-half, -2 * size, 2 * half, 4 * size), theme.text)
    painter.restore()


def _paint_fitting(
    painter: QPainter, at: QPointF, camera: Camera, part: Part, theme: Theme
) -> None:
    size = _fitting_size(camera)
    painter.setPen(QPen(theme.muted, 1.3 if size > 1.6 else 1))
    painter.setBrush(theme.muted if part.kind is PartKind.SWITCH else theme.paper)
    match part.kind:
        case PartKind.BUILDING:
            painter.drawRect(QRectF(at.x() - 3 * size, at.y() - 2 * size, 6 * size, 4 * size))
        case PartKind.INTERSECTION:
            painter.drawRect(QRectF(at.x() - size / 2, at.y() - size / 2, size, size))
        case _:
            painter.drawEllipse(at, size, size)
