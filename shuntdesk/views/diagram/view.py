"""The desk's own diagram: selecting, scrubbing and dragging with the mouse."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QApplication, QWidget

from shuntdesk.desk.document import Desk, Selection, Topic
from shuntdesk.desk.rule_marks import RuleMark
from shuntdesk.text import DAY, clock_text
from shuntdesk.views.diagram.canvas import ChartCanvas
from shuntdesk.views.diagram.chart import Chart, ConflictMark, StayBar
from shuntdesk.views.diagram.dragging import StayBarDrag, grip_at
from shuntdesk.views.diagram.groups import GroupHeading, TrackGroup
from shuntdesk.views.diagram.painting import AXIS_HEIGHT
from shuntdesk.views.diagram.picking import ChartItem, pick, selection_of
from shuntdesk.views.widgets import theme, while_visible
from shuntdesk.views.widgets.pin_menu import pop_up
from shuntdesk.views.widgets.theme import font


class Diagram(ChartCanvas):
    def __init__(self, desk: Desk, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.desk = desk
        self.grouping: Callable[[], Sequence[TrackGroup]] = tuple
        self.folded: set[str] = set()  # names of groups
        self.drag: StayBarDrag | None = None
        self._pressed: QPointF | None = None
        self._thing: ChartItem = None
        self._news = ""
        self._gesture = ""  # "scrub", "band", "pan" or "drag"; empty while it may be a click
        self._pause = QTimer(self, singleShot=True, interval=120)
        self._pause.timeout.connect(self._check_drop)
        self.setAccessibleName("Time-space diagram")
        while_visible(self, desk, Topic.SHOWN, self._rebuild)
        desk.subscribe(Topic.SELECTION, lambda: self.highlight(desk.selection))
        desk.subscribe(Topic.CLOCK, self.viewport().update)
        desk.subscribe(Topic.REVEAL, self._reveal)

    def _rebuild(self) -> None:
        self._let_go()
        desk, groups = self.desk, self.grouping()
        self.set_chart(
            Chart(desk.project, desk.shown_plan, desk.shown_verdict, groups, self.folded)
        )

    def fold_all(self) -> None:
        """Or, if they all are, unfold them."""
        names = {heading.group.name for heading in self.chart.headings}
        self.fold(set() if names <= self.folded else names)

    def fold(self, names: set[str]) -> None:
        if names != self.folded:
            self.folded = names
            self._rebuild()

    def _reveal(self) -> None:
        chart, chosen, now = self.chart, self.desk.selection, self.desk.clock
        lanes = [mark.lane for mark in chart.marks if mark.conflict == chosen.conflict]
        own = [bar for bar in chart.bars if not chosen.units.isdisjoint(bar.stay.units)]
        lanes += [bar.middle for bar in own if bar.stay.start <= now <= bar.stay.end]
        lanes += [sum(row) / 2 for row in [chart.lanes_of(chosen.track)] if row]
        self.bring_into_view(now, lanes[0] if lanes else None)

    def ghosts(self) -> list[QRectF]:
        if not self.desk.proposal:
            return []
        kept = {(s.track, s.start, s.end, frozenset(s.units)) for s in self.chart.verdict.stays}
        frame, rows = self.frame, self.chart.rows
        return [
            frame.box(s.start, s.end, row.below_numbers + 0.1, row.bottom)
            for s in self.desk.verdict.stays
            if (s.track, s.start, s.end, frozenset(s.units)) not in kept
            and (row := rows.get(s.track))
            and frame.shows(s.start, s.end, row.top, row.bottom)
        ]

    def drawForeground(self, painter: QPainter, _: QRectF) -> None:
        frame, colours, now = self.frame, theme.current(), self.desk.clock
        painter.save()
        if frame.start <= now <= frame.end:
            x = round(frame.x(now))
            painter.setPen(QPen(colours.accent, 1))
            painter.drawLine(QLineF(x, AXIS_HEIGHT - 3, x, frame.rect.bottom()))
            flag = QRectF(x - 29, 3, 58, AXIS_HEIGHT - 6)
            for time, _label in self.chart.clock.ticks(frame.start, frame.end, frame.ticks):
                if abs(frame.x(time) - x) < 52:  # a label is shown whole or not at all
                    painter.fillRect(
                        QRectF(frame.x(time) - 36, 0, 72, flag.bottom()), colours.paper
                    )
            painter.setBrush(colours.accent)
            painter.drawRoundedRect(flag, 3, 3)
            painter.setPen(colours.paper)
            painter.setFont(font(11, bold=True))
            text = clock_text(self.chart.clock.wall(now // 60 * 60) % DAY)
            painter.drawText(flag, Qt.AlignmentFlag.AlignCenter, text)
        if self.chart.plan is None:
            self._paint_hint(painter, colours)
        if self._gesture == "band" and self._pressed is not None:
            painter.setPen(colours.accent)
            painter.setBrush(theme.faded(colours.accent, 0.15))
            painter.drawRect(QRectF(self._pressed, self._last).normalized())
        if self.drag:
            self.drag.paint(painter, frame, colours)
        painter.restore()

    def show_news(self, news: str) -> None:
        """What to say in the place of a plan while the first one is sought."""
        if news != self._news:
            self._news = news
            self.viewport().update()

    def _paint_hint(self, painter: QPainter, colours: theme.Theme) -> None:
        text = self._news or "No plan yet. Press Optimise (F5) to find one."
        if not self.desk.yard.parts:
            text = "Open a location, or draw a yard on the Yard page."
        elif not self.desk.scenario.incoming:
            text = "Open a scenario, import a table, or add trains on the Trains page."
        painter.setFont(font(14))
        box = painter.boundingRect(self.frame.rect, Qt.AlignmentFlag.AlignCenter, text)
        painter.setPen(colours.grid)
        painter.setBrush(colours.paper)
        painter.drawRoundedRect(box.adjusted(-18, -12, 18, 12), 6, 6)
        painter.setPen(colours.text)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._let_go()
        if event.button() == Qt.MouseButton.RightButton:
            return
        at = self._pressed = self._last = event.position()
        self._thing = pick(self.chart, self.frame, at)
        if event.button() != Qt.MouseButton.LeftButton:
            self._gesture = "pan"
        elif at.y() < AXIS_HEIGHT:
            self._gesture = "scrub"
            self.mouseMoveEvent(event)
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._gesture = "band"

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)
        if self.frame.rect.contains(event.position()):
            self.desk.set_clock(round(self.frame.time(event.position().x())))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at, frame = event.position(), self.frame
        if self._pressed is None:
            self._hover(at)
            return
        if not self._gesture:
            if (at - self._pressed).manhattanLength() < QApplication.startDragDistance() / 2:
                return
            self._gesture = "pan"
            if isinstance(self._thing, StayBar) and not self.desk.proposal:
                self._gesture = "drag"
                self.desk.select(selection_of(self._thing))
                self.drag = StayBarDrag(self.desk, self.chart, frame, self._thing, self._pressed)
        if self._gesture == "scrub":
            self.desk.set_clock(round(min(max(frame.time(at.x()), frame.start), frame.end)))
        elif self._gesture == "pan":
            self.pan(at - self._last)
        elif self.drag:
            beyond = at.y() - min(max(at.y(), frame.rect.top()), frame.rect.bottom() - 4)
            if beyond:
                self.pan(QPointF(0, -beyond / 2))
            self.drag.move(self.frame, at)
            self._pause.start()
        self._last = at
        self.viewport().update()

    def _hover(self, at: QPointF) -> None:
        thing, shape = pick(self.chart, self.frame, at), Qt.CursorShape.ArrowCursor
        if at.y() < AXIS_HEIGHT:
            shape = Qt.CursorShape.SplitHCursor
        elif isinstance(thing, StayBar) and not self.desk.proposal:
            whole = grip_at(self.frame, thing, at.x()) == "whole"
            shape = Qt.CursorShape.OpenHandCursor if whole else Qt.CursorShape.SizeHorCursor
        elif not isinstance(thing, RuleMark | None):
            shape = Qt.CursorShape.PointingHandCursor
        self.viewport().setCursor(shape)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, gesture, drag = self._pressed, self._gesture, self.drag
        self._let_go()
        if pressed is None:
            return
        if drag:
            drag.drop()
        elif gesture == "band":
            band = QRectF(pressed, event.position()).normalized().adjusted(-1, -1, 1, 1)
            frame = self.frame
            caught = (
                bar.stay
                for bar in self.chart.bars
                if frame.shows(bar.stay.start, bar.stay.end, bar.top, bar.bottom)
                and band.intersects(frame.bar(bar))
            )
            self.desk.select(Selection.of_units(unit for stay in caught for unit in stay.units))
        elif not gesture:
            self._click(bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier), pressed)

    def _click(self, extend: bool, at: QPointF) -> None:
        thing, chosen = self._thing, selection_of(self._thing)
        if isinstance(thing, GroupHeading):
            self.fold(self.folded ^ {thing.group.name})
        elif extend:
            self.desk.select(Selection.of_units(self.desk.selection.units ^ chosen.units))
        elif isinstance(thing, ConflictMark):
            self.desk.reveal(chosen, thing.conflict.time)
        elif spell := chosen.stay or chosen.run:  # so that the track plan shows it too
            time = min(max(round(self.frame.time(at.x())), spell.start), spell.end - 1)
            self.desk.reveal(chosen, max(time, spell.start))
        else:
            self.desk.select(chosen)

    def _check_drop(self) -> None:
        if self.drag and self.drag.drop_hint is None:
            self.drag.check_drop()
            self.viewport().update()

    def _let_go(self) -> None:
        self._pressed, self._gesture, self.drag = None, "", None
        self.viewport().update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        steps = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key()))
        if event.key() == Qt.Key.Key_Escape:
            if not self.drag:
                self.desk.select(Selection())
            self._let_go()
        elif steps:
            self._step(steps)
        elif event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self._climb(1 if event.key() == Qt.Key.Key_Down else -1)
        else:
            event.ignore()

    def _step(self, steps: int) -> None:
        """Select the next or previous stay, of the selected units if there are any."""
        chosen = self.desk.selection
        stays = sorted(self.chart.verdict.stays, key=lambda stay: (stay.start, stay.end))
        stays = [s for s in stays if not chosen.units or chosen.units.intersection(s.units)]
        if stays:
            at = stays.index(chosen.stay) + steps if chosen.stay in stays else 0
            stay = stays[min(max(at, 0), len(stays) - 1)]
            self.desk.reveal(Selection.of_stay(stay), stay.start)

    def _climb(self, steps: int) -> None:
        """Select the train above or below, of those that stand at the clock's time."""
        now, chosen = self.desk.clock, self.desk.selection.stay
        bars = (bar for bar in self.chart.bars if bar.stay.start <= now < bar.stay.end)
        stays = [bar.stay for bar in sorted(bars, key=lambda bar: bar.top)]
        if stays:
            at = stays.index(chosen) + steps if chosen in stays else min(steps, 0)
            self.desk.reveal(Selection.of_stay(stays[at % len(stays)]), now)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        at, time = QPointF(event.pos()), self.desk.clock
        if event.reason() == QContextMenuEvent.Reason.Mouse:
            thing, time = pick(self.chart, self.frame, at), self.frame.time(at.x())
            chosen, present = selection_of(thing), self.desk.selection
            several = chosen.units < present.units and not (present.stay or present.conflict)
            if not isinstance(thing, GroupHeading | RuleMark | None) and not (
                several and chosen.units
            ):
                self.desk.select(chosen)
        pop_up(self, self.desk, event.globalPos(), time)
