"""The desk's own diagram: selecting, scrubbing and dragging with the mouse."""

from collections.abc import Iterable

from PySide6.QtCore import QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QMouseEvent, QPainter
from PySide6.QtWidgets import QApplication, QWidget

from shuntdesk.desk.document import Desk, Selection, Topic
from shuntdesk.desk.rule_marks import RuleMark
from shuntdesk.model.display import HIDDEN_ROWS
from shuntdesk.text import message
from shuntdesk.views.diagram.canvas import ChartCanvas
from shuntdesk.views.diagram.chart import Chart, ConflictMark, StayBar
from shuntdesk.views.diagram.dragging import StayBarDrag, grip_at
from shuntdesk.views.diagram.groups import GroupHeading
from shuntdesk.views.diagram.painting import AXIS_HEIGHT, gutter
from shuntdesk.views.diagram.picking import ChartItem, pick, selection_of
from shuntdesk.views.diagram.rows import row_groups, train_groups
from shuntdesk.views.diagram.stay_times import StayTimesDialog, nudge
from shuntdesk.views.diagram.time_axis import TimeAxis
from shuntdesk.views.trackplan.rerouting import other_routes, reroute
from shuntdesk.views.widgets import theme, while_visible
from shuntdesk.views.widgets.pin_menu import pop_up
from shuntdesk.views.widgets.theme import font

_NUDGE = 60  # seconds


class Diagram(ChartCanvas):
    only_changed = Signal()

    def __init__(self, desk: Desk, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.desk = desk
        self.only: frozenset[int] = frozenset()  # the units of "only this train"
        self._uncovered: set[str] = set()  # groups that are open for now, whatever the project says
        self._range_before = 0.0, 0.0
        self.drag: StayBarDrag | None = None
        self._pressed: QPointF | None = None
        self._thing: ChartItem = None
        self._news = ""
        self._gesture = ""  # "scrub", "band", "pan" or "drag"; empty while it may be a click
        self._pause = QTimer(self, singleShot=True, interval=120)
        self._pause.timeout.connect(self._check_drop)
        self.setAccessibleName(message("Time-space diagram"))
        while_visible(self, desk, Topic.SHOWN, self._rebuild)
        desk.subscribe(Topic.SELECTION, lambda: self.highlight(desk.selection))
        desk.subscribe(Topic.CLOCK, self.viewport().update)
        desk.subscribe(Topic.REVEAL, self._reveal)

    def _rebuild(self) -> None:
        self._let_go()
        desk, verdict = self.desk, self.desk.shown_verdict
        if self.only and not (desk.shown_plan and self.only <= desk.scenario.unit.keys()):
            self.show_only(frozenset())
            return
        if self.only:
            groups, folded = train_groups(desk.project, verdict, self.only), {HIDDEN_ROWS}
        else:
            groups, folded = row_groups(desk.project, verdict), {*desk.project.display.rows.folded}
        folded -= self._uncovered
        self.set_chart(Chart(desk.project, desk.shown_plan, verdict, groups, folded, self.only))

    def show_only(self, units: frozenset[int]) -> None:
        """Only the rows that these units use, with other trains faded. With none, all rows."""
        if units == self.only and not self._uncovered:
            return
        if units and not self.only:
            self._range_before = self.frame.start, self.frame.end
        was, self.only, self._uncovered = self.only, units, set()
        self._rebuild()
        own = [run for run in self.chart.verdict.runs if not units.isdisjoint(run.units)]
        if own:
            first, last = own[0].start, max(run.end for run in own)
            margin = max(900, (last - first) / 10)
            self.box.setXRange(first - margin, last + margin)
        elif was and not units:
            self.box.setXRange(*self._range_before)
        self.only_changed.emit()

    def fold_all(self) -> None:
        """Or, if they all are, unfold them."""
        headings = self.chart.headings
        self.fold(headings, folded=not all(heading.folded for heading in headings))

    def fold(self, headings: Iterable[GroupHeading], *, folded: bool) -> None:
        """The project keeps it, but for the rows that are hidden: those open only for a look."""
        keys, before = {heading.group.fold_key for heading in headings}, self.desk.project
        self._uncovered -= keys
        self._uncovered |= set() if folded else keys & {HIDDEN_ROWS}
        rows, keys = before.display.rows, keys - {HIDDEN_ROWS}
        kept = {*rows.folded, *keys} if folded else set(rows.folded) - keys
        if kept != set(rows.folded):
            rows = rows.replace(folded=tuple(sorted(kept)))
            self.desk.arrange(message("Fold rows"), merge="fold rows", rows=rows)
        if self.desk.project is before:
            self._rebuild()

    def uncover(self, tracks: Iterable[int | None]) -> None:
        """Opens the groups that these tracks are folded into, without changing the project."""
        if over := {each.group.fold_key for each in map(self.chart.heading_over, tracks) if each}:
            self._uncovered |= over
            self._rebuild()

    def _reveal(self) -> None:
        wanted = self.desk.selection
        if self.only and wanted.units and self.only.isdisjoint(wanted.units):
            spell = wanted.stay or wanted.run
            if not spell and self.isVisible():  # found by name or by a conflict, not clicked here
                self.show_only(wanted.units)
        if wanted.stay:
            self.uncover([wanted.stay.track])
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
        left = frame.rect.left() - gutter(self.chart)
        axis = TimeAxis(self.chart.clock, self.chart.project.date, frame, left)
        axis.paint_clock(painter, now, colours)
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
        text = self._news or message("No plan yet. Press Optimise (F5) to find one.")
        if not self.desk.yard.parts:
            text = message("Open a location, or draw a yard on the Yard page.")
        elif not self.desk.scenario.incoming:
            text = message("Open a scenario, import a table, or add trains on the Trains page.")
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
            self.fold([thing], folded=not thing.folded)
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
        keys = event.modifiers()
        shift, alt = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.AltModifier
        if event.key() == Qt.Key.Key_Escape:
            if not self.drag:
                self.desk.select(Selection())
            self._let_go()
        elif steps and keys & (shift | alt):
            nudge(self.desk, steps * _NUDGE, start=bool(keys & alt), end=bool(keys & shift))
        elif steps:
            self._step(steps)
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_F2):
            self.edit_times()
        elif Qt.Key.Key_1 <= event.key() <= Qt.Key.Key_9 and (run := self.desk.selection.run):
            for path in other_routes(self.desk, run)[event.key() - Qt.Key.Key_1 :][:1]:
                reroute(self.desk, run, path)
        elif event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self._climb(1 if event.key() == Qt.Key.Key_Down else -1)
        else:
            event.ignore()

    def edit_times(self) -> None:
        if (stay := self.desk.selection.stay) and self.desk.has_working_plan():
            StayTimesDialog(self.desk, self, stay).open()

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
