"""Paints a scene over the yard."""

from collections.abc import Iterable

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QPainter, QPainterPath, QPen, QPolygonF

from shuntdesk.desk.pinning import forbids
from shuntdesk.desk.train_numbers import short_numbers, through_numbers
from shuntdesk.desk.wording import train_name
from shuntdesk.engine.schematic.drawing import Polyline
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.timeline import Run
from shuntdesk.text import message
from shuntdesk.views.trackplan.camera import Camera
from shuntdesk.views.trackplan.labels import PlanLabels, label_width, level_span
from shuntdesk.views.trackplan.rails import light_part, stroke, train_height
from shuntdesk.views.trackplan.scene import MARK, ConflictBadge, TrackPlanScene
from shuntdesk.views.trackplan.train_positions import DrawnTrain
from shuntdesk.views.widgets.theme import Theme, draw_conflict, draw_pin, faded, font, mixed

_WORK_NAMES = {
    ActionKind.SERVICE: message("Service"),
    ActionKind.SPLIT: message("Split"),
    ActionKind.COMBINE: message("Combine"),
    ActionKind.REVERSE: message("Reverse"),
}


def paint_routes(painter: QPainter, scene: TrackPlanScene, camera: Camera, theme: Theme) -> None:
    """What lies under the trains."""
    drawing, chosen, height = scene.drawing, scene.desk.selection, train_height(camera)
    if chosen.track is not None and chosen.track in drawing.placed and not chosen.stay:
        colour = theme.conflict if chosen.conflict else theme.accent
        light_part(painter, drawing, camera, chosen.track, colour)
    own = (
        [run.path for run in scene.desk.shown_verdict.runs if scene.only & set(run.units)]
        if scene.only
        else []
    )
    marked = [drawing.route(path) for path in dict.fromkeys([*own, scene.route])]
    stroke(painter, camera, marked, mixed(theme.paper, theme.accent, 0.55), max(2.5, height * 0.25))
    for closure in scene.closures:
        hatch = QBrush(theme.muted, Qt.BrushStyle.DiagCrossPattern)
        painter.setPen(QPen(hatch, max(height, 8), c=Qt.PenCapStyle.SquareCap))
        line = camera.line(drawing.placed[closure.part].points)
        painter.drawPolyline(line) if line.size() > 1 else painter.drawPoint(line.first())
    for through in scene.through_trains:
        lines = drawing.covering(through.parts)
        stroke(painter, camera, lines, theme.through, height * 0.55)
        stroke(painter, camera, lines, theme.paper, 1.5, Qt.PenStyle.DashLine)
    runs = [t.spell for t in scene.trains if isinstance(t.spell, Run) and not scene.is_faded(t)]
    for run in dict.fromkeys([*runs, *([chosen.run] if chosen.run else [])]):
        if route := drawing.route(run.path):
            stroke(painter, camera, [route], theme.accent, max(3, height * 0.28))
            _arrow(painter, camera.line(route), height * 0.4, theme)
            if run not in runs and scene.pin_on(run):
                draw_pin(painter, camera.at(route[len(route) // 2]) - QPointF(0, 7), 14, theme)


def keep_trains_clear(labels: PlanLabels, scene: TrackPlanScene) -> None:
    """With their pins and their bars of work, and the pins on tracks, which it paints."""
    camera, height = labels.camera, labels.camera.train_height
    for train in scene.trains:
        labels.keep_clear(camera.line(point for _, body in train.bodies for point in body), height)
        if scene.pin_on(train.spell):
            labels.space.take(_around(_pin_place(train, camera), 12))
    for track, pins in scene.track_pins.items():
        above = QPointF(6, height / 2 + 4 if camera.is_roomy else 0)
        for n, forbid in enumerate(sorted({forbids(pin) for pin in pins})):
            at = level_span(scene.drawing, camera, track).topRight() - above - QPointF(13 * n, 0)
            draw_pin(labels.painter, at, 12, labels.theme, forbid=forbid)
            labels.space.take(_around(at, 12))


def _around(centre: QPointF, size: float) -> QRectF:
    return QRectF(centre.x() - size / 2, centre.y() - size / 2, size, size)


def _pin_place(train: DrawnTrain, camera: Camera) -> QPointF:
    return camera.at(train.bodies[-1][1][-1]) - QPointF(0, camera.train_height / 2 + 1)


def tag_traffic(labels: PlanLabels, scene: TrackPlanScene) -> None:
    """Closures and through trains, on the longest of their lines that has room."""
    drawing, camera, theme = scene.drawing, labels.camera, labels.theme
    numbers = through_numbers(scene.desk.yard, scene.desk.scenario)
    named = [(message("Closed"), [closure.part]) for closure in scene.closures]
    named += [
        (message("Through {train}", train=numbers[each.id]), list(each.parts))
        for each in scene.through_trains
    ]
    for text, parts in named:
        lines = sorted(map(Polyline, drawing.covering(parts)), key=lambda line: -line.length)[:6]
        centres = (camera.at(line.at(line.length * at)) for line in lines for at in (0.5, 0.1, 0.9))
        labels.tag(text, centres, theme.paper, theme.muted)


def tag_trains(labels: PlanLabels, scene: TrackPlanScene, trains: Iterable[DrawnTrain]) -> None:
    """Beside each of the trains, the numbers that its units are too small to bear."""
    camera, scenario = labels.camera, scene.desk.scenario
    for train in trains:
        text = short_numbers(train_name(scenario, [unit]) for unit, _ in train.bodies)
        ends = (train.bodies[0][1][0], train.bodies[-1][1][-1])
        left, right = (camera.at(end) for end in sorted(ends))
        aside = QPointF(label_width(text, 8) / 2 + 5, 0)
        above = QPointF(0, camera.train_height / 2 + 5.5)
        middle = camera.at(train.middle)
        places = [right + aside, left - aside]
        places += [middle - above, middle + above] if scene.is_chosen(train) else []
        colour = scene.colours.get(train.bodies[0][0], labels.theme.through)
        plate = mixed(labels.theme.paper, colour, 1 if labels.theme.dark else 0.45)
        labels.tag(text, places, labels.theme.on_train, plate, 8)


def tag_work(labels: PlanLabels, scene: TrackPlanScene) -> None:
    camera, theme = labels.camera, labels.theme
    for train in scene.trains if camera.is_roomy else ():
        if (work := train.work) and not scene.is_faded(train):
            size = camera.text_size - 1
            at = camera.at(train.middle) - QPointF(0, (camera.train_height + size) / 2 + 1)
            places = (at + QPointF(by, 0) for by in (0, 25, -25, 50, -50))
            text = work.task or _WORK_NAMES.get(work.kind, "")
            labels.tag(text, places, theme.paper, theme.good if work.task else theme.muted, size)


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


def paint_trains(
    painter: QPainter, scene: TrackPlanScene, camera: Camera, theme: Theme
) -> list[DrawnTrain]:
    """Gives those in sight that had no room for all their numbers."""
    window, height = QRectF(painter.window()).adjusted(-20, -20, 20, 20), train_height(camera)
    nameless = []
    for train in scene.trains:
        lines = [camera.line(body) for _, body in train.bodies]
        box = lines[0].boundingRect().adjusted(0, -height / 2, 0, height / 2)
        box |= lines[-1].boundingRect().adjusted(0, -height / 2, 0, height / 2)
        if not box.intersects(window):
            continue
        painter.setOpacity(0.25 if scene.is_faded(train) else 1)
        named = [
            _paint_unit(painter, scene, unit, line, height, theme)
            for (unit, _), line in zip(train.bodies, lines, strict=True)
        ]
        nameless += [train] * (not all(named) and not scene.is_faded(train))
        _paint_progress(painter, scene, train, camera, theme)
        if pin := scene.pin_on(train.spell):
            draw_pin(painter, _pin_place(train, camera), 13, theme, forbid=forbids(pin))
    painter.setOpacity(1)
    return nameless


def _paint_unit(
    painter: QPainter,
    scene: TrackPlanScene,
    unit: int,
    line: QPolygonF,
    height: float,
    theme: Theme,
) -> bool:
    """Says whether its whole number had room."""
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
    if height < 7.5:
        return False
    path = QPainterPath()
    path.addPolygon(line)
    number = train_name(scene.desk.scenario, (unit,))
    return _paint_number(painter, number, path, height, chosen, theme)


def _paint_number(
    painter: QPainter, text: str, path: QPainterPath, height: float, bold: bool, theme: Theme
) -> bool:
    """Where the whole number does not fit, its last digits tell most."""
    room, largest = path.length() - 2, max(round(min(height - 1, 12)), 8)
    wishes = ((text, largest), (text, 8), ("’" + text[-2:], 8))
    for shown, size in wishes:
        if (width := label_width(shown, size, bold)) <= room:
            painter.save()
            painter.setFont(font(size, bold=bold))
            painter.translate(path.pointAtPercent(0.5))
            painter.rotate(90 - (path.angleAtPercent(0.5) + 90) % 180)
            painter.setPen(theme.on_train)
            painter.drawText(QPointF(-width / 2, size * 0.37), shown)
            painter.restore()
            return shown == text
    return False


def _paint_progress(
    painter: QPainter, scene: TrackPlanScene, train: DrawnTrain, camera: Camera, theme: Theme
) -> None:
    """A bar along the train that fills as the work goes on."""
    if (work := train.work) is None:
        return
    thickness = min(camera.train_height / 4, 3)
    ends = sorted((train.bodies[0][1][0], train.bodies[-1][1][-1]))
    bar = QLineF(*map(camera.at, ends)).translated(0, (camera.train_height + thickness + 1) / 2)
    colour = theme.good if work.task else theme.muted
    painter.setPen(QPen(faded(colour, 0.3), thickness, c=Qt.PenCapStyle.FlatCap))
    painter.drawLine(bar)
    painter.setPen(QPen(colour, thickness, c=Qt.PenCapStyle.FlatCap))
    painter.drawLine(
        bar.p1(), bar.pointAt((scene.desk.clock - work.start) / (work.end - work.start))
    )


def paint_marks(
    painter: QPainter, scene: TrackPlanScene, marks: Iterable[ConflictBadge], theme: Theme
) -> None:
    """Conflicts at other times stay in sight, small and pale."""
    for mark in sorted(marks, key=lambda mark: mark.now):
        if mark.conflict == scene.desk.selection.conflict:
            painter.setPen(QPen(theme.accent, 2))
            painter.setBrush(theme.paper)
            painter.drawEllipse(mark.at, MARK * 0.72, MARK * 0.72)
        painter.setOpacity(1 if mark.now else 0.55)
        draw_conflict(
            painter, mark.conflict.kind, mark.at, MARK if mark.now else MARK * 0.65, theme
        )
        painter.setOpacity(1)
