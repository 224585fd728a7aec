"""Paints the yard itself: tracks, switches, line ends, facilities and names."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen, QPolygonF

from shuntdesk.desk.wording import part_name
from shuntdesk.engine.schematic.drawing import Drawing
from shuntdesk.engine.schematic.joints import Point
from shuntdesk.model.base import Side
from shuntdesk.model.yard import Part, PartKind, Yard
from shuntdesk.views.trackplan.camera import Camera
from shuntdesk.views.widgets.theme import Theme, faded, font

ROOMY = 19  # the pitch from which names fit between the tracks
_ONE_PLACE = 4  # tracks; a facility with more is a crew that walks, and would colour the whole yard
MAIN_LINE = "Main line"
KINDS = {
    PartKind.TRACK: "Track",
    PartKind.SWITCH: "Switch",
    PartKind.ENGLISH_SWITCH: "English switch",
    PartKind.HALF_ENGLISH_SWITCH: "Half English switch",
    PartKind.INTERSECTION: "Crossing",
    PartKind.BUMPER: "Line end",
    PartKind.BUILDING: "Building",
}


def train_height(camera: Camera) -> float:
    return min(max(camera.pitch * 0.45, min(10, camera.pitch * 0.85)), 17)


def text_size(camera: Camera) -> int:
    return round(min(max(camera.pitch * 0.42, 9), 12))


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
    box = camera.line(drawing.placed[part].points).boundingRect()
    painter.setPen(QPen(colour, 1.2))
    painter.setBrush(faded(colour, 0.16))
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
    lines = [f"{KINDS[part.kind]} {part_name(yard, part.id)}"]
    if part.kind is PartKind.TRACK:
        lines[0] += f", {part.length:g} m"
        facts = {
            "platform": part.platform,
            "parking": part.parking_allowed,
            "no parking": not part.parking_allowed,
            "no reversing": not part.reversal_allowed,
            "not electrified": not part.electrified,
        }
        lines.append(", ".join(fact for fact, holds in facts.items() if holds).capitalize())
    served = (each for each in yard.facilities if part.id in each.tracks)
    return lines + [f"{each.name}: {', '.join(each.tasks)}" for each in served]


def paint_yard(
    painter: QPainter,
    drawing: Drawing,
    camera: Camera,
    theme: Theme,
    gates: frozenset[int],
    signs_from: Mapping[int, float],
) -> None:
    """HIP has one kind of part for buffer stops and main lines: trains come and go by `gates`.

    A track's facilities are named only as far as its signs begin.
    """
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    yard = drawing.yard
    tracks = [part for part in yard.part.values() if drawing.has_length(part.id)]
    weight = min(max(camera.pitch / 9, 2.2), 4)
    served: dict[int, list[str]] = defaultdict(list)
    for facility in yard.facilities:
        if len(facility.tracks) <= _ONE_PLACE:
            for track in facility.tracks:
                served[track].append(facility.name)
    for part in tracks:
        if part.id in served or part.platform:
            half = train_height(camera) / 2 + min(2, camera.pitch / 12)
            box = camera.line(drawing.placed[part.id].points).boundingRect()
            colour = theme.good if part.id in served else theme.through
            painter.fillRect(box.adjusted(0, -half, 0, half), faded(colour, 0.18))
    stroke(painter, camera, drawing.lines.values(), theme.through, weight / 2)
    for part in tracks:
        style = Qt.PenStyle.SolidLine if part.electrified else Qt.PenStyle.DashLine
        width = weight if part.parking_allowed else weight * 0.62
        stroke(painter, camera, [drawing.placed[part.id].points], theme.muted, width, style)
    for part in yard.part.values():
        if part.kind is not PartKind.TRACK:
            leads_on = part.id in gates or part.name.startswith(MAIN_LINE)
            _paint_fitting(painter, drawing, camera, part, leads_on, theme)
    if camera.pitch >= 7:
        for part in tracks:
            names, until = ", ".join(served[part.id]), signs_from.get(part.id, math.inf)
            _paint_name(painter, drawing, camera, part, names, until, theme)


def _paint_fitting(
    painter: QPainter, drawing: Drawing, camera: Camera, part: Part, leads_on: bool, theme: Theme
) -> None:
    at, size = camera.at(drawing.middle(part.id)), min(max(camera.pitch / 11, 1.6), 3.2)
    painter.setPen(QPen(theme.muted, 1.3))
    painter.setBrush(theme.muted if part.kind is PartKind.SWITCH else theme.paper)
    match part.kind:
        case PartKind.BUMPER if leads_on:
            side: Side = "A" if part.a_side else "B"
            way = -drawing.heading((part.id, side)) * size
            corners = ((0, -1.6 * size), (2.4 * way, 0), (0, 1.6 * size))
            painter.drawPolygon(QPolygonF([at + QPointF(*corner) for corner in corners]))
        case PartKind.BUMPER:
            painter.fillRect(QRectF(at.x() - 1.5, at.y() - 2 * size, 3, 4 * size), theme.text)
        case PartKind.BUILDING:
            painter.drawRect(QRectF(at.x() - 3 * size, at.y() - 2 * size, 6 * size, 4 * size))
        case PartKind.INTERSECTION:
            painter.drawRect(QRectF(at.x() - size / 2, at.y() - size / 2, size, size))
        case _:
            painter.drawEllipse(at, size, size)


def free_beyond(drawing: Drawing, track: int, way: int) -> float:
    """Metres of bare, level line to a track's left (-1) or right (1); a dead end has no limit."""
    start = max(drawing.placed[track].points, key=lambda point: (way * point[0], -point[1]))
    for joint in drawing.joints_of(track):
        line = drawing.line(joint)
        if line[0] == start and drawing.yard.part[joint[1][0]].kind is not PartKind.BUMPER:
            return max(way * (x - start[0]) for x, y in line if y == start[1])
    return math.inf


def _name_place(drawing: Drawing, camera: Camera, track: int) -> tuple[str, float, float]:
    """The name as far as it fits, its left edge and its width."""
    box = camera.line(drawing.placed[track].points).boundingRect()
    left = min(max(box.left(), 2), box.right() - 20)  # stays in sight when zoomed in
    metrics = QFontMetricsF(font(text_size(camera), bold=True))
    name = part_name(drawing.yard, track)
    name = metrics.elidedText(name, Qt.TextElideMode.ElideLeft, box.right() - left + 12)
    width = metrics.horizontalAdvance(name)
    free = min(box.left(), free_beyond(drawing, track, -1) * camera.across)
    if camera.pitch < ROOMY and width + 6 <= free:
        left = box.left() - width - 5
    return name, left, width


def name_end(drawing: Drawing, camera: Camera, track: int) -> float:
    """Where a track's name ends on the right, in pixels."""
    _, left, width = _name_place(drawing, camera, track)
    return left + width


def _paint_name(
    painter: QPainter,
    drawing: Drawing,
    camera: Camera,
    part: Part,
    names: str,
    until: float,
    theme: Theme,
) -> None:
    """Above the track's left end. Where rows are too close for that: before it, or on it."""
    box = camera.line(drawing.placed[part.id].points).boundingRect()
    if not box.adjusted(0, -20, 0, 20).intersects(QRectF(painter.window())):
        return
    size, roomy = text_size(camera), camera.pitch >= ROOMY
    name, left, width = _name_place(drawing, camera, part.id)
    room = min(box.right(), until - 4) - left + 12
    painter.setFont(font(size, bold=True))
    base = box.top() - train_height(camera) / 2 - 1.5 if roomy else box.top() + size * 0.37
    if not roomy:
        painter.fillRect(QRectF(left - 1, box.top() - 3, width + 3, 6), theme.paper)
    painter.setPen(theme.text)
    painter.drawText(QPointF(left, base), name)
    if roomy and names and names != name:
        painter.setFont(font(size))
        painter.setPen(theme.good)
        metrics = QFontMetricsF(painter.font())
        names = metrics.elidedText(names, Qt.TextElideMode.ElideRight, room - width - 12)
        painter.drawText(QPointF(left + width + 6, base), names)
