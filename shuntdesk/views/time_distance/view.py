"""The time-distance widget. It lies over the diagram and shares its time axis."""

from collections import Counter
from contextlib import suppress

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QToolTip, QWidget

from shuntdesk.desk import editing
from shuntdesk.desk.document import Desk, Selection, Topic
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import part_name
from shuntdesk.engine.repair import edits
from shuntdesk.engine.repair.blocking import BlockingTime, HeadwayGap
from shuntdesk.engine.repair.edits.gaps import TrafficGap, traffic_gaps
from shuntdesk.model.timeline import Run, Stay
from shuntdesk.text import message, sentence
from shuntdesk.views.diagram.dragging import caption, drop_hint
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.diagram.time_axis import AXIS_HEIGHT, TimeAxis
from shuntdesk.views.diagram.view import Diagram
from shuntdesk.views.time_distance.chart import LONGEST_SPAN, RouteChart, nearest_gap
from shuntdesk.views.time_distance.painting import GAP_STRIP, RoutePainter
from shuntdesk.views.widgets import on_event, theme, while_visible
from shuntdesk.views.widgets.pin_menu import pop_up
from shuntdesk.views.widgets.theme import font

Route = tuple[int, ...]
_GUTTER, _FOOT, _PULL = 110, 20, 8  # pixels
_FIRST_SPAN = 3000  # seconds


def routes_in_use(desk: Desk) -> list[Route]:
    """Those of the plan's moves, the most used first; then those of the through trains."""
    moves = Counter(run.path for run in desk.shown_verdict.runs)
    through = Counter(leg.parts for leg in desk.scenario.through_trains if len(leg.parts) > 1)
    routes = dict.fromkeys(route for used in (moves, through) for route, _ in used.most_common())
    return [route for route in routes if desk.yard.part.keys() >= set(route)]


class TimeDistance(QWidget):
    """Along the route of the move that was selected elsewhere, or one chosen from the list."""

    route_changed = Signal()

    def __init__(self, desk: Desk, diagram: Diagram) -> None:
        super().__init__()
        self.desk, self.diagram = desk, diagram
        self.route: Route = ()
        self.chart = RouteChart(desk.project, desk.shown_verdict, ())
        self.gaps: list[TrafficGap] = []
        self.delay: int | None = None  # while the selected move is dragged
        self._hint: tuple[bool, str] | None = None
        self._picture: tuple[object, QPixmap] = (None, QPixmap())
        self._pressed: QPointF | None = None
        self._gesture = ""  # "scrub", "pan" or "drag"; empty while it may be a click
        self._picked_units: frozenset[int] = frozenset()
        self._followed: Run | None = None
        self._range_before = 0.0, 0.0
        self._pause = QTimer(self, singleShot=True, interval=120)
        self._pause.timeout.connect(self._check_drop)
        self.setAccessibleName(message("Time-distance view"))
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.hide()
        on_event(self, QEvent.Type.ToolTip, self._show_tip)
        diagram.box.sigXRangeChanged.connect(lambda: self.update())
        while_visible(self, desk, Topic.SHOWN | Topic.SELECTION, self._refresh)
        desk.subscribe(Topic.CLOCK, self.update)

    def turn(self, on: bool) -> None:
        """Shows it, zoomed in on the selected move or the clock; or gives the diagram back."""
        if on == (not self.isHidden()):
            return
        diagram, run = self.diagram, self.desk.selection.run
        diagram.leave_room(_GUTTER * on, "time-distance")
        self.setVisible(on)
        if on:
            self._range_before = diagram.frame.start, diagram.frame.end
            middle = run.start if run else self.desk.clock + _FIRST_SPAN / 3
            diagram.box.setXRange(middle - _FIRST_SPAN / 2, middle + _FIRST_SPAN / 2)
            self._followed, self._picked_units = None, frozenset()
            self._refresh()
        else:
            diagram.box.setXRange(*self._range_before)
            diagram.bring_into_view(self.desk.clock)
        diagram.setFocusProxy(self if on else None)
        diagram.setFocus()
        self.route_changed.emit()

    def show_route(self, route: Route) -> None:
        self.route = route
        self._rebuild()
        self.route_changed.emit()

    def _refresh(self) -> None:
        desk, run = self.desk, self.desk.selection.run
        is_new, self._followed = run != self._followed, run
        if run and is_new and self.chart_run is None:
            self.show_route(run.path)
        elif not self.route or not desk.yard.part.keys() >= set(self.route):
            self.show_route(next(iter(routes_in_use(desk)), ()))
        else:
            self._rebuild()

    def _rebuild(self) -> None:
        desk, self.gaps = self.desk, []
        self.chart = RouteChart(desk.project, desk.shown_verdict, self.route)
        if (run := self.chart_run) and desk.shown_plan:
            with suppress(edits.EditRefused):  # a broken plan still has its blocking times
                self.gaps = traffic_gaps(desk.project.problem, desk.shown_plan, run)
        self.update()

    @property
    def chart_run(self) -> Run | None:
        """The selected move, if it was picked here or runs along this very route."""
        run = self.desk.selection.run
        if run and (run.path == self.route or set(run.units) == self._picked_units):
            return None if set(run.path).isdisjoint(self.route) else run
        return None

    @property
    def frame(self) -> Frame:
        above, top = self.diagram.frame, AXIS_HEIGHT + GAP_STRIP
        height = min(max(self.height() - top - _FOOT, 1), 40 * max(self.chart.lanes, 1))
        rect = QRectF(above.rect.left(), top, above.rect.width(), height)
        return Frame(rect, above.start, above.end, 0, max(self.chart.lanes, 1))

    @property
    def advice(self) -> str:
        """The line at the foot."""
        frame, run = self.frame, self.chart_run
        if not self.route:
            return message("There is no route to show yet. Optimise (F5) to get a plan.")
        if frame.end - frame.start > LONGEST_SPAN:
            return message("Zoom in to see the blocking times.")
        if run is None:
            return message(
                "Click a move to see its gaps, and drag it into one. Hatched: a headway."
            )
        return self.desk.render(self.chart.why_it_waits(run, self.gaps))

    def _axis(self) -> TimeAxis:
        above = self.diagram.frame
        rect = QRectF(above.rect.topLeft(), self.frame.rect.bottomRight())
        frame = Frame(rect, above.start, above.end, 0, 1)
        return TimeAxis(WallClock(self.desk.project), self.desk.project.date, frame, 0)

    def paintEvent(self, _: QPaintEvent) -> None:
        frame, colours, ratio = self.frame, theme.current(), self.devicePixelRatioF()
        key = self.chart, frame.start, frame.end, frame.rect, self.size(), colours.dark, ratio
        if self._picture[0] != key:
            self._picture = key, QPixmap(self.size() * ratio)
            self._picture[1].setDevicePixelRatio(ratio)
            self._picture[1].fill(colours.paper)
            with QPainter(self._picture[1]) as painter:
                self._paint_chart(painter, frame, colours)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture[1])
            self._axis().paint_clock(painter, self.desk.clock, colours)
            if self.delay is not None and (run := self.chart_run):
                self._paint_drag(painter, run, self.delay, colours)

    def _paint_chart(self, painter: QPainter, frame: Frame, colours: theme.Theme) -> None:
        self.chart.look_at(frame.start, frame.end)
        route = RoutePainter(painter, self.chart, frame, colours)
        route.paint_bands()
        self._axis().paint(painter, colours)
        if self.chart_run:
            route.paint_gaps(self.gaps)
        route.paint_traffic(self.chart_run)
        foot = QRectF(8, self.height() - _FOOT, self.width() - 16, _FOOT)
        painter.setFont(font(11))
        painter.setPen(colours.text)
        right = Qt.TextElideMode.ElideRight
        text = painter.fontMetrics().elidedText(self.advice, right, round(foot.width()))
        painter.drawText(foot, Qt.AlignmentFlag.AlignVCenter, text)

    def _paint_drag(self, painter: QPainter, run: Run, delay: int, colours: theme.Theme) -> None:
        frame, start = self.frame, run.start + delay
        route = RoutePainter(painter, self.chart, frame, colours)
        painter.setClipRect(frame.rect)
        if own := [block for block in self.chart.blocks if block.holder == run]:
            route.paint_stairs(own, lit=True, delay=delay)
        fits = any(gap.first <= start <= gap.last for gap in self.gaps)
        lines = [
            message("Start at {time:clock}, in a gap", time=start)
            if fits
            else message("Start at {time:clock}, in no gap", time=start)
        ]
        if self._hint:
            lines.append(f"{'✓' if self._hint[0] else '✕'} {self._hint[1]}")  # type: ignore[arg-type]
        beside = QRectF(frame.x(run.end + delay) + 8, frame.rect.top(), 1, 1)
        caption(painter, frame.rect, beside, "\n".join(map(self.desk.render, lines)), colours)

    def pick(self, at: QPointF) -> BlockingTime | HeadwayGap | None:
        frame = self.frame
        self.chart.look_at(frame.start, frame.end)
        time, lane, reach = frame.time(at.x()), frame.lane(at.y()), 2 / frame.per_second
        part = next((b.part for b in self.chart.bands.values() if b.top <= lane < b.bottom), None)
        if not frame.rect.contains(at):
            return None
        under = [
            block
            for block in self.chart.blocks
            if block.part == part and block.start - reach <= time <= block.end + reach
        ]
        if under:
            return min(under, key=lambda block: not isinstance(block.holder, Run))
        gaps = (g for g in self.chart.headways if g.first.part == part and g.since < time < g.until)
        return min(gaps, key=lambda gap: gap.spare, default=None)

    def tip(self, at: QPointF) -> str:
        match self.pick(at):
            case BlockingTime(holder=holder, part=part, start=start, end=end):
                text = message(
                    "{who:capital} holds {part}, {times:span}",
                    who=self.chart.name(holder),
                    part=part_name(self.desk.yard, part),
                    times=(start, end),
                )
                return self.desk.render(sentence(text))
            case HeadwayGap() as gap:
                return self.desk.render(self.chart.describe_gap(gap))
        return ""

    def _show_tip(self, event: QHelpEvent) -> bool:
        QToolTip.showText(event.globalPos(), theme.plain(self.tip(QPointF(event.pos()))), self)
        return True

    def _holder_at(self, at: QPointF) -> Run | Stay | None:
        found = self.pick(at)
        holder = found.holder if isinstance(found, BlockingTime) else None
        return holder if isinstance(holder, Run | Stay) else None

    def _select(self, spell: Run | Stay | None) -> None:
        """The route on show stays, also for a move that only crosses it."""
        self._picked_units = frozenset(spell.units if isinstance(spell, Run) else ())
        if spell is None:
            self.desk.select(Selection())
        elif isinstance(spell, Stay):
            self.desk.select(Selection.of_stay(spell))
        else:
            self.desk.select(Selection.of_run(spell))
            self.desk.set_clock((spell.start + spell.end) // 2)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._let_go()
        if event.button() != Qt.MouseButton.RightButton:
            self._pressed = event.position()
            self._gesture = "pan" if event.button() != Qt.MouseButton.LeftButton else ""
            if not self._gesture and self._pressed.y() < AXIS_HEIGHT:
                self._gesture = "scrub"
                self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at, frame, pressed = event.position(), self.frame, self._pressed
        if pressed is None:
            movable = isinstance(self._holder_at(at), Run) and not self.desk.proposal
            self.setCursor(Qt.CursorShape.SizeHorCursor if movable else Qt.CursorShape.ArrowCursor)
            return
        if not self._gesture:
            if (at - pressed).manhattanLength() < QApplication.startDragDistance() / 2:
                return
            self._gesture = "pan"
            if isinstance(run := self._holder_at(pressed), Run) and not self.desk.proposal:
                self._select(run)
                self._gesture = "drag"
        if self._gesture == "scrub":
            self.desk.set_clock(round(min(max(frame.time(at.x()), frame.start), frame.end)))
        elif self._gesture == "pan":
            self.diagram.pan(QPointF(at.x() - pressed.x(), 0))
            self._pressed = at
        elif run := self.chart_run:
            delay = self._snapped(run, (at.x() - pressed.x()) / frame.per_second)
            if delay != self.delay:
                self.delay, self._hint = delay, None
                self._pause.start()
                self.update()

    def _snapped(self, run: Run, seconds: float) -> int:
        """To a round time; near a gap into it, however narrow it is."""
        per_second = self.frame.per_second
        step = 60 if per_second < 0.15 else 10
        start = round((run.start + seconds) / step) * step
        if self.gaps:
            gap = nearest_gap(self.gaps, run.start + seconds)
            inside = min(max(start, gap.first), gap.last)
            if abs(inside - run.start - seconds) * per_second <= _PULL:
                start = inside
        return start - run.start

    def _check_drop(self) -> None:
        if self.delay and (run := self.chart_run):
            self._hint = drop_hint(self.desk, edits.shift_move, run, self.delay)[:2]
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, gesture, delay = self._pressed, self._gesture, self.delay
        self._let_go()
        if delay and (run := self.chart_run):
            editing.shift_move(self.desk, run, delay)
        elif pressed is not None and not gesture:
            self._select(self._holder_at(pressed))

    def _let_go(self) -> None:
        self._pressed, self._gesture, self.delay, self._hint = None, "", None, None
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        if abs(turn.x()) > abs(turn.y()):
            self.diagram.pan(QPointF(turn.x() / 2, 0))
        else:
            self.diagram.zoom(1.002 ** turn.y(), self.frame.time(event.position().x()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        steps = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key()))
        if event.key() == Qt.Key.Key_Escape and self._gesture:
            self._let_go()
        elif event.key() in (Qt.Key.Key_PageUp, Qt.Key.Key_PageDown):
            self._to_next_gap(later=event.key() == Qt.Key.Key_PageDown)
        elif steps and not event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier:
            self._step(steps)
        else:
            self.diagram.keyPressEvent(event)

    def _step(self, steps: int) -> None:
        """Select the next or the previous move that shares a part with the route."""
        runs = [
            r for r in self.chart.verdict.runs if not self.chart.bands.keys().isdisjoint(r.path)
        ]
        if (chosen := self.chart_run) in runs and chosen:
            at = runs.index(chosen) + steps
        else:
            at = sum(run.start < self.desk.clock for run in runs) + min(steps, 0)
        if 0 <= at < len(runs):
            self._select(runs[at])
            self.diagram.bring_into_view(runs[at].start)

    def _to_next_gap(self, *, later: bool) -> None:
        if run := self.chart_run:
            ahead = [gap.first for gap in self.gaps if gap.first > run.start]
            behind = [gap.last for gap in reversed(self.gaps) if gap.last < run.start]
            if starts := ahead if later else behind:
                editing.shift_move(self.desk, run, starts[0] - run.start)
                self.diagram.bring_into_view(starts[0])
            else:
                self.desk.say(message("There is no other gap that way."))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if event.reason() == QContextMenuEvent.Reason.Mouse:
            self._select(self._holder_at(QPointF(event.pos())) or self.chart_run)
        pop_up(self, self.desk, event.globalPos(), self.desk.clock)
