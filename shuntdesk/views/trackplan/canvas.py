"""A schematic that can be panned and zoomed: what the track plan and the yard editor share."""

from collections.abc import Callable, Collection
from typing import Protocol

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPalette,
    QPixmap,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QHBoxLayout, QToolButton, QToolTip, QWidget

from shuntdesk.desk.document import Desk
from shuntdesk.desk.train_numbers import through_ways
from shuntdesk.engine.schematic import has_only_a_map
from shuntdesk.engine.schematic.drawing import Drawing
from shuntdesk.engine.schematic.joints import LONGEST_SIDING
from shuntdesk.engine.schematic.mapping import map_placements
from shuntdesk.model.project import Placement
from shuntdesk.model.yard import Yard
from shuntdesk.text import message
from shuntdesk.views.trackplan.camera import Camera
from shuntdesk.views.trackplan.labels import PlanLabels
from shuntdesk.views.trackplan.rails import paint_rails
from shuntdesk.views.trackplan.rule_layer import RuleLayer
from shuntdesk.views.widgets import on_event, theme

REACH = 7  # pixels


class Gesture(Protocol):
    """A drag that means more than panning."""

    def move(self, at: QPointF) -> None: ...
    def drop(self, at: QPointF) -> None: ...
    def paint(self, painter: QPainter) -> None: ...


class YardCanvas(QWidget):
    labels_move = False  # if so, `paint_over` writes them, round whatever it has painted

    def __init__(self, desk: Desk, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.desk = desk
        self.drawing = Drawing(Yard())
        self.camera = Camera()
        self.gesture: Gesture | None = None
        self.fitted = True  # until the planner pans or zooms
        self._pressed: QPointF | None = None
        self._panning = False
        self._placements: tuple[Placement, ...] = ()
        self.on_map = False
        self._gates: frozenset[int] = frozenset()
        self.rule_layer: RuleLayer | None = None
        self._rails: tuple[object, QPixmap] = (None, QPixmap())
        self.setMouseTracking(True)
        on_event(self, QEvent.Type.ToolTip, self._show_tip)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(240, 110)
        self._buttons = QWidget(self)
        self._buttons.setStyleSheet("QToolButton { font-size: 11px; padding: 0 1px; }")
        self._buttons.setBackgroundRole(QPalette.ColorRole.Base)
        self._buttons.setAutoFillBackground(True)
        self._button_row = QHBoxLayout(self._buttons)
        self._button_row.setContentsMargins(0, 0, 0, 0)
        self._button_row.setSpacing(0)
        self._button_row.setSizeConstraint(QHBoxLayout.SizeConstraint.SetFixedSize)
        on_event(self._buttons, QEvent.Type.Resize, lambda _: self._place_buttons())
        self.add_button(message("Fit"), message("Show the whole yard (Home)"), self.fit)
        self.add_button("+", message("Zoom in (+)"), lambda: self.zoom(1.4))
        self.add_button("−", message("Zoom out (−)"), lambda: self.zoom(1 / 1.4))

    def add_button(self, text: str, tip: str, command: Callable[[], object]) -> QToolButton:
        """In the lower right corner, to the left of those that are there."""
        button = QToolButton(self._buttons, autoRaise=True)
        button.setText(text)
        button.setToolTip(tip)
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        button.clicked.connect(lambda: command())
        self._button_row.insertWidget(0, button)
        return button

    def _place_buttons(self) -> bool:
        size = self._buttons.size()
        self._buttons.move(self.width() - size.width() - 2, self.height() - size.height() - 2)
        return False

    # For subclasses

    def paint_over(self, painter: QPainter, colours: theme.Theme) -> None:
        """Whatever changes more often than the yard."""

    def click(self, at: QPointF, extend: bool) -> None:
        """The left button went down and up in one place."""

    def grab_at(self, at: QPointF) -> Gesture | None:
        """What a drag from here does; None pans."""
        return None

    def hover(self, at: QPointF) -> None:
        """The mouse moved with no button down."""

    def tip(self, at: QPointF) -> str:
        return ""

    # Looking

    def follow_desk(self, *, on_map: bool = False) -> bool:
        """Takes up the desk's yard and drawing, and says whether they had changed."""
        project, scenario = self.desk.project, self.desk.scenario
        gates = [train.entry for train in scenario.arrivals]
        gates += [train.exit for train in scenario.departures]
        self._gates = frozenset(gates).union(*through_ways(scenario))
        same = self.drawing.yard is project.yard and self._placements == project.drawing
        if same and on_map == self.on_map:
            return False
        # Another yard altogether: where the planner was looking means nothing on it.
        if self.desk.undo_label is None and self.desk.redo_label is None:
            self.fitted = True
        in_sight = self.parts_in_sight() if same and not self.fitted else ()
        self.drawing = Drawing(
            project.yard, map_placements(project.yard) if on_map else project.drawing
        )
        self._placements, switched, self.on_map = project.drawing, on_map != self.on_map, on_map
        if switched:
            self.fit_parts(in_sight)
        return True

    def show_rules(self, layer: RuleLayer) -> None:
        self.rule_layer = layer
        self.update()

    def signed_part_at(self, at: QPointF) -> int | None:
        """The part that the rule's sign there is about."""
        return self.rule_layer.part_at(at) if self.rule_layer else None

    def part_at(
        self, at: QPointF, reach: float = REACH, among: Collection[int] | None = None
    ) -> int | None:
        """A switch wins over the track that ends beside it. Mere connections come last."""
        near = [
            (distance + 4 * (len(placed.points) > 1), part)
            for part, placed in self.drawing.placed.items()
            if (among is None or part in among)
            and (distance := self.camera.distance(placed.points, at)) <= reach
        ]
        return min(near)[1] if near else None

    def fit(self) -> None:
        self.fitted = True
        bounds, parts = self.drawing.bounds, self.drawing.yard.parts
        if self._is_to_scale:  # the lines that lead away may be many times as long as the yard
            stops = (part for part in parts if part.parking_allowed or part.platform)
            bounds = self._bounds([p.id for p in stops if p.length <= LONGEST_SIDING]) or bounds
        self.camera = self._fitting(bounds) if self.drawing.placed else Camera()
        self.update()

    @property
    def _is_to_scale(self) -> bool:
        return self.on_map or has_only_a_map(self.drawing.yard)

    def _fitting(self, bounds: tuple[float, float, float, float], margin: int = 0) -> Camera:
        room = QRectF(self.rect()).adjusted(22 + margin, 24 + margin, -22, -16 - margin)
        return Camera.fitting(bounds, room, on_map=self._is_to_scale)

    def fit_parts(self, parts: Collection[int]) -> None:
        """If none of them is left, the whole yard."""
        if bounds := self._bounds(parts):
            self.look(self._fitting(bounds, margin=14))
        else:
            self.fit()

    def _bounds(self, parts: Collection[int]) -> tuple[float, float, float, float] | None:
        placed = self.drawing.placed
        points = [point for part in parts if part in placed for point in placed[part].points]
        xs, ys = [x for x, _ in points], [y for _, y in points]
        return (min(xs), min(ys), max(xs), max(ys)) if points else None

    def parts_in_sight(self) -> tuple[int, ...]:
        """Those that show whole; if there are none, those that show at all."""
        sight = QRectF(self.rect())
        seen = {
            part: [sight.contains(self.camera.at(point)) for point in placed.points]
            for part, placed in self.drawing.placed.items()
        }
        whole = tuple(part for part, points in seen.items() if all(points))
        return whole or tuple(part for part, points in seen.items() if any(points))

    def look(self, camera: Camera) -> None:
        self.camera, self.fitted = camera, False
        self.update()

    def zoom(self, factor: float) -> None:
        self.look(self.camera.zoomed(factor, QRectF(self.rect()).center()))

    def bring_into_view(self, point: tuple[float, float]) -> None:
        room = QRectF(self.rect())
        if not self.fitted and not room.adjusted(30, 12, -30, -12).contains(self.camera.at(point)):
            self.look(self.camera.showing(point, room.center()))

    def let_go(self) -> None:
        self._pressed, self._panning, self.gesture = None, False, None
        self.update()

    # Events

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, ratio = theme.current(), self.devicePixelRatioF()
        key = (self.drawing, self.camera, self._gates, self.size(), colours.dark, ratio)
        if self._rails[0] != (key, self.rule_layer):
            self._rails = (key, self.rule_layer), QPixmap(self.size() * ratio)
            self._rails[1].setDevicePixelRatio(ratio)
            self._rails[1].fill(colours.paper)
            with QPainter(self._rails[1]) as painter:
                self._paint_yard(painter, colours)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._rails[1])
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.paint_over(painter, colours)
            if self.gesture:
                self.gesture.paint(painter)

    def _paint_yard(self, painter: QPainter, colours: theme.Theme) -> None:
        layer, sight = self.rule_layer, QRectF(self.rect())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if layer:
            layer.paint_ground(painter, self.camera, colours)
        paint_rails(painter, self.drawing, self.camera, colours, self._gates, sight)
        if layer:
            layer.paint(painter, self.camera, colours)
        if not self.labels_move:
            labels = self.new_labels(painter, colours)
            self.write_names(labels)
            labels.track_names(self.drawing, stops=False)

    def new_labels(self, painter: QPainter, colours: theme.Theme) -> PlanLabels:
        """They keep clear of the buttons."""
        labels = PlanLabels(painter, self.camera, colours, QRectF(self.rect()))
        for child in self.children():
            if isinstance(child, QWidget) and child.isVisible() and not child.isWindow():
                labels.space.take(QRectF(child.geometry()))
        return labels

    def write_names(self, labels: PlanLabels) -> None:
        """Of the tracks where trains stop, with their rules' signs and their facilities."""
        labels.track_names(self.drawing, stops=True)
        if self.rule_layer:
            self.rule_layer.paint_signs(labels.painter, self.camera, labels.theme, labels.space)
        labels.details(self.drawing)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._buttons.adjustSize()
        self._place_buttons()
        if self.fitted:
            self.fit()

    def _show_tip(self, event: QHelpEvent) -> bool:
        QToolTip.showText(event.globalPos(), theme.plain(self.tip(QPointF(event.pos()))), self)
        return True

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.look(self.camera.panned(QPointF(0, (turn.y() or turn.x()) / 3)))
        elif abs(turn.x()) > abs(turn.y()):
            self.look(self.camera.panned(QPointF(turn.x() / 2, 0)))
        else:
            self.look(self.camera.zoomed(1.002 ** turn.y(), event.position()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.let_go()
        if event.button() != Qt.MouseButton.RightButton:
            self._pressed = event.position()
            self._panning = event.button() != Qt.MouseButton.LeftButton

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = event.position()
        if self._pressed is None:
            self.hover(at)
            return
        if not (self.gesture or self._panning):
            if (at - self._pressed).manhattanLength() < QApplication.startDragDistance() / 2:
                return
            self.gesture = self.grab_at(self._pressed)
            self._panning = self.gesture is None
        if self.gesture:
            self.gesture.move(at)
            self.update()
        else:
            self.look(self.camera.panned(at - self._pressed))
            self._pressed = at

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, gesture, panning = self._pressed, self.gesture, self._panning
        self.let_go()
        if gesture:
            gesture.drop(event.position())
        elif pressed is not None and not panning:
            self.click(pressed, bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        match event.key():
            case Qt.Key.Key_Plus | Qt.Key.Key_Equal:
                self.zoom(1.4)
            case Qt.Key.Key_Minus:
                self.zoom(1 / 1.4)
            case Qt.Key.Key_Home:
                self.fit()
            case Qt.Key.Key_Left | Qt.Key.Key_Right as key:
                self.look(self.camera.panned(QPointF(60 if key == Qt.Key.Key_Left else -60, 0)))
            case Qt.Key.Key_Up | Qt.Key.Key_Down as key:
                self.look(self.camera.panned(QPointF(0, 40 if key == Qt.Key.Key_Up else -40)))
            case Qt.Key.Key_Escape if self.gesture:
                self.let_go()
            case _:
                event.ignore()
