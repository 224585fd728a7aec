"""Paints a scene over the yard."""

import math

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QFontMetricsF, QPainter, QPainterPath, QPen, QPolygonF

from shuntdesk.desk.pinning import forbids
from shuntdesk.desk.wording import train_name
from shuntdesk.model.timeline import Run
from shuntdesk.views.trackplan.camera import Camera
from shuntdesk.views.trackplan.rails import ROOMY, light_part, stroke, tag, text_size, train_height
from shuntdesk.views.trackplan.scene import MARK, TrackPlanScene
from shuntdesk.views.trackplan.train_positions import DrawnTrain
from shuntdesk.views.widgets.theme import Theme, draw_conflict, draw_pin, faded, font


def paint_routes(painter: QPainter, scene: TrackPlanScene, camera: Camera, theme: Theme) -> None:
    """What lies under the trains."""
    drawing, chosen, height = scene.drawing, scene.desk.selection, train_height(camera)
    if chosen.track is not None and chosen.track in drawing.placed and not chosen.stay:
        colour = theme.conflict if chosen.conflict else theme.accent
        light_part(painter, drawing, camera, chosen.track, colour)
    for closure in scene.closures:
        box = camera.line(drawing.placed[closure.part].points).boundingRect()
        box.adjust(-3, -height / 2, 3, height / 2)
        painter.setPen(QPen(theme.muted, 1))
        painter.setBrush(QBrush(theme.muted, Qt.BrushStyle.DiagCrossPattern))
        painter.drawRect(box)
        if box.width() > 50:
            tag(painter, "Closed", box.center(), theme.paper, theme.muted, 9)
    for through in scene.through_trains:
        lines = drawing.covering(through.parts)
        stroke(painter, camera, lines, theme.through, height * 0.55)
        stroke(painter, camera, lines, theme.paper, 1.5, Qt.PenStyle.DashLine)
        if lines:
            longest = max(lines, key=lambda line: math.dist(line[0], line[-1]))
            centre = camera.line(longest).boundingRect().center()
            tag(painter, f"Through {through.label}", centre, theme.paper, theme.muted, 9)
    runs = [train.spell for train in scene.trains if isinstance(train.spell, Run)]
    for run in dict.fromkeys([*runs, *([chosen.run] if chosen.run else [])]):
        if route := drawing.route(run.path):
            stroke(painter, camera, [route], theme.accent, max(3, height * 0.28))
            _arrow(painter, camera.line(route), height * 0.4, theme)
            if run not in runs and scene.pin_on(run):
                draw_pin(painter, camera.at(route[len(route) // 2]) - QPointF(0, 7), 14, theme)
    for track, pins in scene.track_pins.items():
        box = camera.line(drawing.placed[track].points).boundingRect()
        at = box.topRight() - QPointF(6, height / 2 + 4 if camera.pitch >= ROOMY else 0)
        for n, forbid in enumerate(sorted({forbids(pin) for pin in pins})):
            draw_pin(painter, at - QPointF(13 * n, 0), 12, theme, forbid=forbid)


def _arrow(painter: QPainter, line: QPolygonF, size: float, theme: Theme) -> None:
    """At the end of the line, pointing on."""
    tip = line.last()
    before = next((line.at(n) for n in reversed(range(line.size())) if line.at(n) != tip), None)
    if before is not None:
        along = (tip - before) / QLineF(before, tip).length() * size
        aside = QPointF(-along.y(), along.x())
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.accent)
        painter.drawPolygon(QPolygonF([tip + along * 1.6, tip + aside, tip - aside]))


def paint_trains(painter: QPainter, scene: TrackPlanScene, camera: Camera, theme: Theme) -> None:
    window, height = QRectF(painter.window()), train_height(camera)
    seen = []
    for train in scene.trains:
        lines = [camera.line(body) for _, body in train.bodies]
        box = lines[0].boundingRect().adjusted(0, -height / 2, 0, height / 2)
        box |= lines[-1].boundingRect().adjusted(0, -height / 2, 0, height / 2)
        if box.adjusted(-20, -20, 20, 20).intersects(window):
            seen.append((train, box))
            for (unit, _), line in zip(train.bodies, lines, strict=True):
                _paint_unit(painter, scene, unit, line, height, theme)
    for train, box in seen:
        if train.work:
            _paint_work(painter, scene, train, box, camera, theme)
        if pin := scene.pin_on(train.spell):
            corner = camera.at(train.bodies[-1][1][-1]) - QPointF(0, height / 2 + 1)
            draw_pin(painter, corner, 13, theme, forbid=forbids(pin))


def _paint_unit(
    painter: QPainter,
    scene: TrackPlanScene,
    unit: int,
    line: QPolygonF,
    height: float,
    theme: Theme,
) -> None:
    chosen = unit in scene.desk.selection.units
    colour = scene.colours.get(unit, theme.through)
    edge = QPen(theme.text, 2.4) if chosen else QPen(faded(theme.on_train, 0.8), 1)
    box = line.boundingRect()
    if chosen:
        painter.setPen(QPen(faded(theme.accent, 0.45), height + 8, c=Qt.PenCapStyle.FlatCap))
        painter.drawPolyline(line)
    if not box.height():
        painter.setPen(edge)
        painter.setBrush(colour)
        body = box.adjusted(0.5, -height / 2, -0.5, height / 2)
        painter.drawRoundedRect(body, height / 3.5, height / 3.5)
    else:  # round a bend
        for brush, width in ((edge.brush(), edge.widthF()), (QBrush(colour), -edge.widthF())):
            painter.setPen(QPen(brush, height + width, c=Qt.PenCapStyle.FlatCap))
            painter.drawPolyline(line)
    if height >= 8:
        path = QPainterPath()
        path.addPolygon(line)
        _paint_number(
            painter, train_name(scene.desk.scenario, (unit,)), path, height, chosen, theme
        )


def _paint_number(
    painter: QPainter, text: str, path: QPainterPath, height: float, bold: bool, theme: Theme
) -> None:
    """Where the whole number does not fit, its last digits tell most."""
    room = path.length() - 2
    for size in (round(min(height - 1, 12)), 8):
        painter.setFont(font(size, bold=bold))
        metrics = QFontMetricsF(painter.font())
        if metrics.horizontalAdvance(text) <= room:
            break
    else:
        text = "’" + text[-2:]
    if metrics.horizontalAdvance(text) <= room:
        painter.save()
        painter.translate(path.pointAtPercent(0.5))
        painter.rotate(90 - (path.angleAtPercent(0.5) + 90) % 180)
        painter.setPen(theme.on_train)
        painter.drawText(QPointF(-metrics.horizontalAdvance(text) / 2, size * 0.37), text)
        painter.restore()


def _paint_work(
    painter: QPainter,
    scene: TrackPlanScene,
    train: DrawnTrain,
    box: QRectF,
    camera: Camera,
    theme: Theme,
) -> None:
    """A bar that fills as the work goes on, and its name."""
    if (work := train.work) is None:
        return
    bar = QRectF(box.left() + 1, box.bottom() + 0.5, box.width() - 2, 3)
    colour = theme.good if work.task else theme.muted
    painter.fillRect(bar, faded(colour, 0.3))
    bar.setWidth(bar.width() * (scene.desk.clock - work.start) / (work.end - work.start))
    painter.fillRect(bar, colour)
    if camera.pitch >= ROOMY:
        size = text_size(camera) - 1
        above = QPointF(box.center().x(), box.top() - size / 2 - 1)
        tag(painter, work.task or work.kind.value, above, theme.paper, colour, size)


def paint_marks(painter: QPainter, scene: TrackPlanScene, camera: Camera, theme: Theme) -> None:
    """Conflicts at other times stay in sight, small and pale."""
    for mark in sorted(scene.marks(camera), key=lambda mark: mark.now):
        if mark.conflict == scene.desk.selection.conflict:
            painter.setPen(QPen(theme.accent, 2))
            painter.setBrush(theme.paper)
            painter.drawEllipse(mark.at, MARK * 0.72, MARK * 0.72)
        painter.setOpacity(1 if mark.now else 0.55)
        draw_conflict(
            painter, mark.conflict.kind, mark.at, MARK if mark.now else MARK * 0.65, theme
        )
        painter.setOpacity(1)
