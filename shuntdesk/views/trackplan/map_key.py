"""What a map needs in its corner: north, a scale, and whose data it is."""

import math

from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QPainter, QPen

from shuntdesk.engine.schematic.geography import turn_of
from shuntdesk.model.yard import Yard
from shuntdesk.text import message, metres_text
from shuntdesk.views.trackplan.camera import Camera
from shuntdesk.views.trackplan.labels import label_width
from shuntdesk.views.widgets.theme import Theme, faded, font

_SCALES = (10, 20, 50, 100, 200, 500, 1000, 2000, 5000)  # metres


def paint_map_key(
    painter: QPainter, yard: Yard, camera: Camera, corner: QPointF, theme: Theme
) -> QRectF:
    """To the left of and below the corner. Gives the room that it took."""
    metres = next((each for each in _SCALES if each * camera.across >= 40), _SCALES[-1])
    bar, text = metres * camera.across, metres_text(metres * 1000)
    width = 44 + bar + label_width(text, 9, False) + label_width(yard.credit, 9, False) + 20
    box = QRectF(corner.x() - width, corner.y(), width, 22)
    painter.fillRect(box, faded(theme.paper, 0.85))
    painter.setFont(font(9))
    painter.setPen(QPen(theme.muted, 1))
    y, right = box.center().y(), box.right() - 44
    painter.drawText(QPointF(box.left() + 2, y + 3), yard.credit)
    painter.drawText(QPointF(right - bar - label_width(text, 9, False) - 4, y + 3), text)
    ends = [QLineF(x, y - 3, x, y + 3) for x in (right - bar, right)]
    painter.drawLines([QLineF(right - bar, y, right, y), *ends])
    painter.drawText(QPointF(box.right() - 10, y + 3), message("N"))
    painter.save()
    painter.translate(box.right() - 24, y)
    painter.rotate(math.degrees(turn_of(yard)))
    painter.setBrush(theme.muted)
    painter.drawPolygon([QPointF(0, -9), QPointF(4, 8), QPointF(0, 4), QPointF(-4, 8)])
    painter.restore()
    return box
