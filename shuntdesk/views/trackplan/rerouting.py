"""Edits of the plan on the track plan: another route for a move, another track for a stay."""

from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QPainter

from shuntdesk.desk import editing
from shuntdesk.desk.document import Desk
from shuntdesk.desk.wording import part_name, train_name
from shuntdesk.engine.repair import edits
from shuntdesk.engine.schematic.drawing import Drawing, Polyline
from shuntdesk.model.timeline import Run, Stay
from shuntdesk.text import message
from shuntdesk.views.trackplan.camera import Camera
from shuntdesk.views.trackplan.canvas import YardCanvas
from shuntdesk.views.trackplan.rails import light_part, stroke, tag
from shuntdesk.views.widgets import theme

_MOST = 9  # one for each digit key


def other_routes(desk: Desk, run: Run) -> list[tuple[int, ...]]:
    """In the order of their numbers, from 1."""
    if desk.project.plan is None or desk.proposal:
        return []
    try:
        found = edits.route_choices(desk.project.problem, desk.project.plan, run)
    except edits.EditRefused:
        return []
    return [path for path in found if path != run.path][:_MOST]


def reroute(desk: Desk, run: Run, path: tuple[int, ...]) -> None:
    label = message("Reroute {train}", train=train_name(desk.scenario, run.units))
    editing.apply(desk, label, edits.choose_route, run, path)


class RouteChoices:
    """The other routes of a move, each with a number where it parts from the rest."""

    def __init__(self, desk: Desk, drawing: Drawing, run: Run) -> None:
        self._desk, self._drawing, self._run = desk, drawing, run
        self.paths = other_routes(desk, run)
        self._own = [self._own_lines(path) for path in self.paths]

    def _own_lines(self, path: tuple[int, ...]) -> list[list[tuple[float, float]]]:
        """What it does not share with the present route: the least shared and longest first."""
        lines = self._drawing.covering(path)
        present = self._drawing.covering(self._run.path)
        rivals = [self._drawing.covering(other) for other in self.paths]
        own = [line for line in lines if line not in present and Polyline(line).length] or lines
        return sorted(
            own, key=lambda line: (sum(line in r for r in rivals), -Polyline(line).length)
        )

    def badges(self, camera: Camera) -> list[QPointF]:
        places: list[QPointF] = []
        for lines in self._own:
            course = Polyline(lines[0])
            at = camera.at(course.at(course.length / 2))
            while any(QLineF(at, other).length() < 16 for other in places):
                at += QPointF(17, 0)
            places.append(at)
        return places

    def at(self, camera: Camera, at: QPointF) -> int | None:
        for n, badge in enumerate(self.badges(camera)):
            if QLineF(badge, at).length() <= 9:
                return n
        for n, lines in enumerate(self._own):
            if any(camera.distance(line, at) <= 4 for line in lines):
                return n
        return None

    def describe(self, n: int) -> str:
        path, drawing = self.paths[n], self._drawing
        own = [part for part in path if part not in self._run.path and part in drawing.placed]
        via = [part for part in own if drawing.has_length(part)] or own[:3]
        names = ", ".join(part_name(drawing.yard, part) for part in via)
        if not names:
            return message("Route {n}", n=n + 1)
        return message("Route {n}, by way of {parts}", n=n + 1, parts=names)

    def choose(self, n: int) -> None:
        reroute(self._desk, self._run, self.paths[n])

    def paint_lines(self, painter: QPainter, camera: Camera, lit: int | None) -> None:
        colours = theme.current()
        for lines in self._own:
            stroke(painter, camera, lines, colours.accent, 2, Qt.PenStyle.DotLine)
        if lit is not None:
            route = self._drawing.route(self.paths[lit])
            stroke(painter, camera, [route], theme.faded(colours.good, 0.6), 8)

    def paint_badges(self, painter: QPainter, camera: Camera, lit: int | None) -> None:
        colours = theme.current()
        for n, badge in enumerate(self.badges(camera)):
            plate = colours.good if n == lit else colours.accent
            tag(painter, str(n + 1), badge, colours.paper, plate, 12)


def move_stay(desk: Desk, stay: Stay, track: int) -> None:
    names = {"train": train_name(desk.scenario, stay.units), "track": part_name(desk.yard, track)}
    label = message("Move {train} to track {track}", **names)
    editing.apply(desk, label, edits.move_stay, stay, track)


class StayDrag:
    """A standing train on its way to another track. Every track says whether it would fit."""

    def __init__(self, canvas: YardCanvas, stay: Stay, fits: dict[int, str]) -> None:
        self._canvas, self._stay, self._at = canvas, stay, QPointF()
        placed = canvas.drawing.placed
        self._fits = {t: why for t, why in fits.items() if t in placed and t != stay.track}

    def _target(self) -> int | None:
        camera, placed = self._canvas.camera, self._canvas.drawing.placed
        near = {t: camera.distance(placed[t].points, self._at) for t in self._fits}
        track = min(near, key=near.__getitem__, default=None)
        return track if track is not None and near[track] <= max(camera.pitch / 2, 4) else None

    def move(self, at: QPointF) -> None:
        self._at = at

    def drop(self, at: QPointF) -> None:
        self._at = at
        if (track := self._target()) is not None:
            move_stay(self._canvas.desk, self._stay, track)

    def paint(self, painter: QPainter) -> None:
        camera, drawing, colours = self._canvas.camera, self._canvas.drawing, theme.current()
        for track, reason in self._fits.items():
            end = camera.at(max(drawing.placed[track].points))
            plate = colours.conflict if reason else colours.good
            tag(painter, "✕" if reason else "✓", end, colours.paper, plate, 9)
        text = train_name(self._canvas.desk.scenario, self._stay.units)
        if (target := self._target()) is not None:
            reason = self._fits[target]
            light_part(
                painter, drawing, camera, target, colours.conflict if reason else colours.good
            )
            text = reason or message(
                "{train} to track {track}", train=text, track=part_name(drawing.yard, target)
            )
        above = self._at + QPointF(0, -20 if self._at.y() > 30 else 24)
        tag(painter, text, above, colours.paper, colours.text, 11)
