"""The calendar above the Plan page, with its panel and its commands."""

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QComboBox, QDockWidget, QFrame, QScrollArea, QWidget

from shuntdesk.desk.calendar import Calendar, end_as_begun
from shuntdesk.desk.commit import attempt
from shuntdesk.desk.document import Topic
from shuntdesk.engine.pattern.nights import Nights
from shuntdesk.text import message
from shuntdesk.views.calendar.changes import review
from shuntdesk.views.calendar.marks import mark_differences
from shuntdesk.views.calendar.panel import NightPanel
from shuntdesk.views.calendar.strip import CalendarStrip
from shuntdesk.views.diagram.chart import Chart
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.shell.context import Shell
from shuntdesk.views.widgets import button, label, row, while_visible

_MOST_AT_ONCE = 4  # nights that the diagram shows at first
_PANEL_WIDTH = 250


def install(shell: Shell) -> None:
    desk, commands, bar = shell.desk, shell.commands, CalendarBar(shell)
    shell.plan_page.setMenuWidget(bar)
    shell.plan_page.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, bar.dock)
    shell.filing.review = partial(review, shell)
    commands.add(message("Next night"), lambda: bar.step(1), "Ctrl+PgDown", bar.has_nights)
    commands.add(message("Previous night"), lambda: bar.step(-1), "Ctrl+PgUp", bar.has_nights)
    commands.add(
        message("End as it began"),
        lambda: attempt(desk, end_as_begun),
        when=lambda: desk.scenario.standing_at_start,
    )


class CalendarBar(QWidget):
    """It shows only for a period of several nights."""

    def __init__(self, shell: Shell) -> None:
        super().__init__()
        self.shell, self.desk, self.diagram = shell, shell.desk, shell.plan_page.diagram
        desk = self.desk
        self._calendar = Calendar(desk.project, desk.shown_plan, desk.shown_verdict)
        self._framed: Nights | None = None
        self.strip, self.panel = (
            CalendarStrip(),
            NightPanel(desk, lambda: (self.calendar, self.night)),
        )
        self.strip.chosen.connect(self.show_night)
        # Beside the diagram, since the tabs on the right have no room for another.
        self.dock = QDockWidget(message("Differences from the pattern"))
        self.dock.setObjectName("Night")
        self.dock.setFeatures(QDockWidget.DockWidgetFeature.DockWidgetClosable)
        self.dock.setWidget(self.panel)
        self.details = button(message("Differences"), lambda: self._open(self.dock.isHidden()))
        self.details.setCheckable(True)
        self.dock.toggleViewAction().toggled.connect(self.details.setChecked)
        self._was_opened = False
        self._scroll = QScrollArea(widgetResizable=True)
        self._scroll.setWidget(self.strip)
        self._scroll.setFrameShape(QFrame.Shape.NoFrame)
        self._scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._scroll.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroll.horizontalScrollBar().rangeChanged.connect(lambda *_: self._fit_height())
        self.scope = QComboBox()
        self.scope.setAccessibleName(message("Edits apply to"))
        self.scope.addItems([message("this night"), message("all like nights")])
        self.scope.activated.connect(lambda n: setattr(desk, "edits_like_nights", bool(n)))
        layout = row(self._scroll, self.details, label(message("Edits apply to")), self.scope)
        layout.setContentsMargins(6, 2, 6, 0)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.setAutoFillBackground(True)
        self._fit_height()
        # The diagram sets its own range as it takes a new chart, so this comes after it.
        self._framing = QTimer(self, singleShot=True, interval=0)
        self._framing.timeout.connect(self._frame_first_night)
        desk.subscribe(Topic.SHOWN, self._follow_period)
        shell.filing.replaced.connect(self._appear)
        while_visible(self, desk, Topic.SHOWN, self._refresh)
        while_visible(self.panel, desk, Topic.SHOWN, self.panel.refresh)
        self.dock.visibilityChanged.connect(lambda _: self._refresh_panel())
        desk.subscribe(Topic.CLOCK, self._follow_clock)
        shell.filing.replacing.connect(self._forget_frame)
        self.diagram.overlays.append(self._mark)

    @property
    def calendar(self) -> Calendar:
        desk, known = self.desk, self._calendar
        if known.project is not desk.project or known.plan is not desk.shown_plan:
            self._calendar = Calendar(desk.project, desk.shown_plan, desk.shown_verdict)
        return self._calendar

    @property
    def night(self) -> int:
        return self.calendar.nights.at(self.desk.clock)

    def has_nights(self) -> bool:
        return self.calendar.nights.count > 1

    def step(self, nights: int) -> None:
        self.shell.show_page("Plan")
        self.show_night(min(max(self.night + nights, 0), self.calendar.nights.count - 1))

    def show_night(self, night: int) -> None:
        self._frame(night)
        summary = self.calendar.overview.nights[night]
        if (summary.is_exception or summary.has_own_plan) and not self._was_opened:
            self._open(True)
        self.shell.show_status(self.calendar.state(night), 10_000)

    def _frame(self, night: int) -> None:
        start, end = self.calendar.busy_span(night)
        self.diagram.box.setXRange(start, end)
        self.desk.set_clock(max(start, self.calendar.nights.span(night)[0]))

    def _follow_period(self) -> None:
        if self.isHidden() == self.has_nights():
            self._appear()

    def _appear(self) -> None:
        self.setVisible(self.has_nights())
        self.dock.hide()
        self._was_opened = False

    def _open(self, is_wanted: bool) -> None:
        self._was_opened = True
        self.dock.setVisible(is_wanted)
        self.raise_()
        self.shell.plan_page.resizeDocks([self.dock], [_PANEL_WIDTH], Qt.Orientation.Horizontal)

    def _fit_height(self) -> None:
        bar = self._scroll.horizontalScrollBar()
        self._scroll.setFixedHeight(
            self.strip.height() + bar.sizeHint().height() * bool(bar.maximum())
        )

    def _refresh(self) -> None:
        self.raise_()  # Qt leaves the tab bars that it no longer needs in this corner
        self.strip.show_calendar(self.calendar)
        self.strip.mark(self.night)
        self.scope.setCurrentIndex(self.desk.edits_like_nights)
        if self._framed is None or self._framed.count != self.calendar.nights.count:
            self._framed = self.calendar.nights
            self._framing.start()

    def _forget_frame(self) -> None:
        self._framed = None

    def _frame_first_night(self) -> None:
        if self.calendar.nights.count > _MOST_AT_ONCE:
            self._frame(self.night)

    def _follow_clock(self) -> None:
        if self.night != self.strip.current:
            self.strip.mark(self.night)
            self._scroll.ensureVisible(round(self.strip.cell(self.night).center().x()), 0)
            self._refresh_panel()

    def _refresh_panel(self) -> None:
        if self.panel.isVisible():
            self.panel.refresh()

    def _mark(self, painter: QPainter, chart: Chart, frame: Frame) -> None:
        mark_differences(painter, chart, frame, self.calendar)
