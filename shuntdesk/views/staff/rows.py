"""A row for each person under the diagram, on its time axis. Tasks are dragged between rows."""

from dataclasses import dataclass

from PySide6.QtCore import QEvent, QLineF, QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QFontMetricsF,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPixmap,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QScrollBar, QToolTip, QWidget

from shuntdesk.desk import staffing
from shuntdesk.desk.document import Desk, Selection, Topic, judge
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.engine.solvers.staff.duties import DutyItem
from shuntdesk.model.conflict import Conflict
from shuntdesk.text import joined, message, plural
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.diagram.view import Diagram
from shuntdesk.views.staff.chart import StaffChart
from shuntdesk.views.staff.painting import MARK, box_of, paint_heading, paint_rows
from shuntdesk.views.widgets import on_event, theme
from shuntdesk.views.widgets.theme import font

HEAD, LANE = 20, 17  # pixels
_BAR_WIDTH, _WIDEST_NAME = 12, 130


@dataclass
class _TaskDrag:
    lane: int
    stint: DutyItem
    trip: list[int]
    target: int
    joins: bool = False  # the other comes along, and takes nobody's place
    drop_hint: str = ""
    fits: bool = True


class StaffRows(QWidget):
    menu_wanted = Signal(object, object, QPoint)  # the row, its task if any, and where

    def __init__(self, desk: Desk, diagram: Diagram) -> None:
        super().__init__()
        self.desk, self.diagram, self.chart = desk, diagram, StaffChart(desk)
        self.note = ""  # what is known of the plan on show, such as its bound
        self.current: tuple[int, DutyItem | None] = (0, None)  # the keyboard's row and task
        self._picture: QPixmap | None = None
        self._pressed: QPointF | None = None
        self._last = QPointF()
        self._panning = False
        self._drag: _TaskDrag | None = None
        self._scroll = QScrollBar(self)
        self._scroll.setSingleStep(LANE)
        self._scroll.valueChanged.connect(self.redraw)
        self.setAccessibleName(message("People"))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        on_event(self, QEvent.Type.ToolTip, self._show_tip)
        diagram.box.sigXRangeChanged.connect(self.redraw)
        diagram.box.sigResized.connect(self.redraw)
        desk.subscribe(Topic.SHOWN, self.rebuild)
        desk.subscribe(Topic.SELECTION, self.redraw)
        desk.subscribe(Topic.CLOCK, self.update)
        desk.subscribe(Topic.REVEAL, self._reveal)

    def rebuild(self) -> None:
        self.chart, self._drag, self._pressed = StaffChart(self.desk), None, None
        rows, metrics = self.chart.rows, QFontMetricsF(font(11))
        self.current = min(self.current[0], max(len(rows) - 1, 0)), None
        names = max((metrics.horizontalAdvance(row.name) + 14 for row in rows), default=0)
        self.diagram.leave_room(round(min(names, _WIDEST_NAME)))
        self.setMinimumHeight(HEAD + LANE * min(len(rows), 3))
        self.setMaximumHeight(HEAD + LANE * len(rows))
        self.setVisible(bool(rows))
        self._lay_out()

    @property
    def frame(self) -> Frame:
        above, top = self.diagram.frame, self._scroll.value() / LANE
        plot = QRectF(above.rect.left(), HEAD, above.rect.width(), max(self.height() - HEAD, 1))
        return Frame(plot, above.start, above.end, top, top + plot.height() / LANE)

    def redraw(self) -> None:
        self._picture = None
        self.update()

    def _lay_out(self) -> None:
        room = self.height() - HEAD
        self._scroll.setGeometry(self.width() - _BAR_WIDTH, HEAD, _BAR_WIDTH, room)
        self._scroll.setRange(0, max(LANE * len(self.chart.rows) - room, 0))
        self._scroll.setPageStep(room)
        self._scroll.setVisible(self._scroll.maximum() > 0)
        self.redraw()

    def resizeEvent(self, _: QResizeEvent) -> None:
        self._lay_out()

    def _bring_into_view(self, lane: int) -> None:
        lowest = (lane + 1) * LANE - (self.height() - HEAD)
        self._scroll.setValue(min(max(self._scroll.value(), lowest), lane * LANE))

    def _reveal(self) -> None:
        chosen = self.desk.selection
        for lane, row in enumerate(self.chart.rows):
            drives = chosen.run and any(s.action == chosen.run.action for s in row.tasks)
            if chosen.conflict in row.conflicts or (drives and not self.hasFocus()):
                self._bring_into_view(lane)
                return

    def paintEvent(self, _: QPaintEvent) -> None:
        frame, colours = self.frame, theme.current()
        if self._picture is None:  # kept, so that the clock and a drag move over it at no cost
            self._picture = QPixmap(self.size() * self.devicePixelRatioF())
            self._picture.setDevicePixelRatio(self.devicePixelRatioF())
            self._picture.fill(colours.paper)
            with QPainter(self._picture) as own:
                paint_rows(own, self.chart, frame, self.desk.selection, colours)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            if frame.start <= self.desk.clock <= frame.end:
                x = round(frame.x(self.desk.clock))
                painter.setPen(colours.accent)
                painter.drawLine(QLineF(x, HEAD, x, self.height()))
            heading = " · ".join(filter(None, (self.chart.summary(), self.note)))
            if drag := self._drag:
                colour = colours.good if drag.fits else colours.conflict
                band = QRectF(0, frame.y(drag.target), self.width(), LANE)
                painter.fillRect(band, theme.faded(colour, 0.15))
                painter.setPen(QPen(colour, 2))
                painter.drawRect(box_of(frame, drag.target, drag.stint))
                heading = drag.drop_hint or heading
            elif self.hasFocus():
                lane, stint = self.current
                name = QRectF(1, frame.y(lane), frame.rect.left() - 4, LANE - 2)
                painter.setPen(QPen(colours.accent, 2 if stint else 1))
                painter.drawRect(box_of(frame, lane, stint) if stint else name)
            paint_heading(painter, QRectF(0, 0, self.width(), HEAD), self.chart, heading, colours)

    def lane_at(self, y: float) -> int:
        return min(max(int(self.frame.lane(y)), 0), len(self.chart.rows) - 1)

    def thing_at(self, at: QPointF) -> DutyItem | Conflict | None:
        frame, row = self.frame, self.chart.rows[self.lane_at(at.y())]
        if not frame.rect.contains(at):
            return None

        def away(stint: DutyItem) -> float:
            return max(frame.x(stint.start) - at.x(), at.x() - frame.x(stint.end), 0)

        marks = (c for c in row.conflicts if 1 <= frame.x(c.time) - at.x() <= MARK)
        task = min((stint for stint in row.tasks if away(stint) <= 3), key=away, default=None)
        return next(marks, None) or task or next((s for s in row.stints if not away(s)), None)

    def _show_tip(self, event: QHelpEvent) -> bool:
        if event.y() > HEAD:
            row, at = self.chart.rows[self.lane_at(event.y())], QPointF(event.pos())
            tip = self.chart.tip(row, self.thing_at(at))
            QToolTip.showText(event.globalPos(), theme.plain(tip), self)
        return True

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self.redraw()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._drag, self._panning = None, event.button() == Qt.MouseButton.MiddleButton
        self._last = event.position()
        self._pressed = None if event.button() == Qt.MouseButton.RightButton else self._last

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at, pressed, plan = event.position(), self._pressed, self.desk.project.plan
        if pressed is None:
            movable = self._movable(at)
            self.setCursor(Qt.CursorShape.OpenHandCursor if movable else Qt.CursorShape.ArrowCursor)
            return
        if not (self._drag or self._panning):
            if (at - pressed).manhattanLength() < QApplication.startDragDistance() / 2:
                return
            lane = self.lane_at(pressed.y())
            if plan and (task := self._movable(pressed)) and task.action is not None:
                trip = staffing.trip_of(plan, task.action, self.chart.rows[lane].id)
                self._drag = _TaskDrag(lane, task, trip, lane)
            self._panning = self._drag is None
        if self._drag:
            self._check_drop(self._drag, event)
        else:
            self.diagram.pan(QPointF(at.x() - self._last.x(), 0))
            self._scroll.setValue(self._scroll.value() - round(at.y() - self._last.y()))
        self._last = at

    def _movable(self, at: QPointF) -> DutyItem | None:
        if isinstance(thing := self.thing_at(at), DutyItem) and not self.desk.proposal:
            return thing if self.chart.rows[self.lane_at(at.y())].is_task(thing) else None
        return None

    def _people(self, drag: _TaskDrag) -> tuple[int | None, int | None]:
        rows = self.chart.rows
        return None if drag.joins else rows[drag.lane].id, rows[drag.target].id

    def _check_drop(self, drag: _TaskDrag, event: QMouseEvent) -> None:
        """Asks the checker what a drop on this row would do."""
        lane = self.lane_at(event.position().y())
        joins = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
        if (lane, joins) == (drag.target, drag.joins):
            return
        drag.target, drag.joins, drag.drop_hint, drag.fits = lane, joins, "", True
        self._bring_into_view(lane)
        try:
            if lane != drag.lane:
                plan = staffing.handed_over(self.desk.project, drag.trip, *self._people(drag))
                before, after = (
                    self.desk.verdict.conflicts,
                    judge(self.desk.project, plan).conflicts,
                )
                new = [conflict.message for conflict in after if conflict not in before]
                drag.fits, name = not new, self.chart.rows[lane].name
                if len(new) > 1:
                    new[1:] = [
                        plural("And {n} more conflict.", "And {n} more conflicts.", len(new) - 1)
                    ]
                drag.drop_hint = self.desk.render(
                    joined(new) or message("{name} has time.", name=name)
                )
        except EditRefused as refusal:
            drag.drop_hint, drag.fits = str(refusal), False
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, drag, self._pressed, self._drag = self._pressed, self._drag, None, None
        if drag:
            self._check_drop(drag, event)
        if drag and drag.target != drag.lane:
            staffing.hand_over(self.desk, drag.trip, *self._people(drag))
        elif pressed is not None and not self._panning and pressed.y() > HEAD:
            self._choose(self.lane_at(pressed.y()), self.thing_at(pressed))
        self.update()

    def _choose(self, lane: int, thing: DutyItem | Conflict | None) -> None:
        desk = self.desk
        self.current = lane, thing if isinstance(thing, DutyItem) else None
        self._bring_into_view(lane)
        if isinstance(thing, Conflict):
            desk.reveal(Selection.of_conflict(thing), thing.time)
        elif thing:
            runs = (run for run in desk.shown_verdict.runs if run.action == thing.action)
            whole = Selection.of_units(self.chart.units(thing))
            desk.reveal(next(map(Selection.of_run, runs), whole), thing.start)
            self.setAccessibleDescription(self.chart.tip(self.chart.rows[lane], thing))
        else:
            desk.select(Selection())
        self.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, (lane, stint), now = Qt.Key(event.key()), self.current, self.desk.clock
        if key == Qt.Key.Key_Escape and self._drag:
            self._drag = self._pressed = None
            self.update()
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            lane += 1 if key == Qt.Key.Key_Down else -1
            self._choose(min(max(lane, 0), len(self.chart.rows) - 1), None)
        elif key in (Qt.Key.Key_Left, Qt.Key.Key_Right) and (tasks := self.chart.rows[lane].tasks):
            at = sum(task.start < now for task in tasks) - (key == Qt.Key.Key_Left)
            if stint in tasks:
                at = tasks.index(stint) + (1 if key == Qt.Key.Key_Right else -1)
            self._choose(lane, tasks[min(max(at, 0), len(tasks) - 1)])
        else:
            event.ignore()

    def wheelEvent(self, event: QWheelEvent) -> None:
        at, turn = event.position(), event.angleDelta()
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier or at.x() < self.frame.rect.left():
            self._scroll.setValue(self._scroll.value() - (turn.y() or turn.x()) // 3)
        elif abs(turn.x()) > abs(turn.y()):
            self.diagram.pan(QPointF(turn.x() / 2, 0))
        else:
            self.diagram.zoom(1.002 ** turn.y(), self.frame.time(at.x()))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if event.reason() == QContextMenuEvent.Reason.Mouse:
            thing = self.thing_at(QPointF(event.pos()))
            self.current = self.lane_at(event.y()), thing if isinstance(thing, DutyItem) else None
        lane, stint = self.current
        row = self.chart.rows[lane]
        self.menu_wanted.emit(row, stint if stint in row.tasks else None, event.globalPos())
