"""The track plan over the diagram, with the panels docked beside them."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QDockWidget,
    QGridLayout,
    QHBoxLayout,
    QMainWindow,
    QSplitter,
    QTabBar,
    QTabWidget,
    QWidget,
)

from shuntdesk.desk.document import Desk, Topic
from shuntdesk.text import english, message
from shuntdesk.views.diagram.legend import paint_legend
from shuntdesk.views.diagram.view import Diagram
from shuntdesk.views.plan.conflicts import ConflictPanel
from shuntdesk.views.plan.diagram_bar import DiagramBar
from shuntdesk.views.plan.pins import PinPanel
from shuntdesk.views.plan.playbar import PlayBar
from shuntdesk.views.plan.progress import SearchPlot
from shuntdesk.views.plan.proposal import ProposalPanel
from shuntdesk.views.plan.tables import MatchingPanel, action_table
from shuntdesk.views.shell.solving import Solver
from shuntdesk.views.time_distance.view import TimeDistance
from shuntdesk.views.trackplan import TrackPlan
from shuntdesk.views.widgets import column, theme

_DOCK_WIDTH = 350
_TAB_PADDING = 20
# All other panels are tabs below these.
_UPPER = ("Conflicts", "Pins", "Matching", "Actions", "Score")


class _Legend(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.setFixedHeight(20)
        desk.subscribe(Topic.PROJECT, self.update)

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.current().paper)
            area = QRectF(self.rect()).adjusted(10, 0, 0, 0)
            paint_legend(painter, area, self.desk.scenario, theme.current(), self.desk.project)


def _no_title(dock: QWidget) -> QWidget:
    """Without a layout it would ask for a height of -1, of which Qt 6.8 warns."""
    bar = QWidget(dock)
    QHBoxLayout(bar).setContentsMargins(0, 0, 0, 0)
    return bar


class _Dock(QDockWidget):
    """Qt only moves the docks behind a tab out of sight. Hiding their panels saves their work."""

    def __init__(self, title: str, panel: QWidget) -> None:
        super().__init__(title)
        self.title = title  # without the count that its tab may show
        self.setObjectName(english(title))
        holder = QWidget()
        holder.setLayout(column(panel))
        self.setWidget(holder)
        self.panel = panel
        self.visibilityChanged.connect(panel.setVisible)


class PlanPage(QMainWindow):
    def __init__(self, desk: Desk, solver: Solver) -> None:
        super().__init__()
        self.desk = desk
        self.setWindowFlags(Qt.WindowType.Widget)
        self.track_plan, self.diagram, self.playbar = TrackPlan(desk), Diagram(desk), PlayBar(desk)
        self.splitter = QSplitter(Qt.Orientation.Vertical)
        self.track_plan_home = QWidget()  # it may go to a second screen
        self.track_plan_home.setLayout(column(self.track_plan))
        self.splitter.addWidget(self.track_plan_home)
        self.splitter.addWidget(self._diagram_with_its_bar())
        centre = QWidget()
        centre.setLayout(column(self.splitter, _Legend(desk), self.playbar))
        self.setCentralWidget(centre)

        self.conflicts, self.pins = ConflictPanel(desk, solver), PinPanel(desk)
        self.matching, self.action_table = MatchingPanel(desk), action_table(desk)
        self.search_plot, self.proposal = SearchPlot(solver), ProposalPanel(desk)
        panels = {
            message("Conflicts"): self.conflicts,
            message("Pins"): self.pins,
            message("Matching"): self.matching,
            message("Actions"): self.action_table,
            message("Progress"): self.search_plot,
            message("Proposal"): self.proposal,
        }
        self.docks: dict[str, _Dock] = {}
        for title, panel in panels.items():
            self._make_dock(title, panel)
        self.docks["Proposal"].setFeatures(QDockWidget.DockWidgetFeature.DockWidgetMovable)
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        self.setDockOptions(self.dockOptions() | QMainWindow.DockOption.GroupedDragging)
        self.arrange()
        self._pin_conflicts, self._before_proposal = 0, "Progress"
        self.tabifiedDockWidgetActivated.connect(lambda dock: self._make_room(dock.objectName()))
        desk.subscribe(Topic.SHOWN, self._refresh)
        solver.suggested.connect(self.proposal.offer)
        self._refresh()

    def _diagram_with_its_bar(self) -> QWidget:
        self.time_distance = TimeDistance(self.desk, self.diagram)
        self.diagram_bar = DiagramBar(self.desk, self.time_distance)
        holder = QWidget()
        grid = QGridLayout(holder)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(0)
        grid.addWidget(self.diagram_bar, 0, 0)
        grid.addWidget(self.diagram, 1, 0)
        grid.addWidget(self.time_distance, 1, 0)  # over it
        grid.setRowStretch(1, 1)
        return holder

    def _make_dock(self, title: str, panel: QWidget) -> None:
        dock = self.docks[english(title)] = _Dock(title, panel)
        for signal in (dock.dockLocationChanged, dock.visibilityChanged, dock.topLevelChanged):
            signal.connect(self._trim_titles, Qt.ConnectionType.QueuedConnection)

    def add_panel(self, title: str, panel: QWidget) -> QDockWidget:
        self._make_dock(title, panel)
        self.arrange()
        return self.docks[english(title)]

    def arrange(self) -> None:
        """Put every dock where it is at first."""
        self.desk.reject()
        docks = self.docks
        for name, dock in docks.items():
            dock.setFloating(False)
            self.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock)
            dock.setVisible(name != "Proposal")
        for name, dock in docks.items():
            if (first := docks["Conflicts" if name in _UPPER else "Progress"]) is not dock:
                self.tabifyDockWidget(first, dock)
        docks["Conflicts"].raise_()
        self.splitter.setSizes([3400, 6600, 4000][: self.splitter.count()])
        self.resizeDocks([docks["Conflicts"]], [self._width_of_tabs()], Qt.Orientation.Horizontal)
        self.bring_up("Progress")
        self._trim_titles()
        self._clear_tab_bars()

    def _clear_tab_bars(self) -> None:
        """Qt leaves those of earlier arrangements on the page. The layout fetches its own back."""
        for bar in self.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
            bar.move(-2 * bar.width(), -2 * bar.height())
        if layout := self.layout():
            layout.invalidate()

    def _width_of_tabs(self) -> int:
        """Room for each row of tabs in the window's language, and for a count in it."""
        rows = {True: 0, False: 0}
        for name, dock in self.docks.items():
            rows[name in _UPPER] += self.fontMetrics().horizontalAdvance(dock.title) + _TAB_PADDING
        return max(_DOCK_WIDTH, rows[True] + _TAB_PADDING, rows[False])

    def _make_room(self, name: str) -> None:
        """The plot needs little height, and the lists that share its place need much."""
        lower, upper = self.docks[name], self.docks["Conflicts"]
        if name not in _UPPER and upper not in self.tabifiedDockWidgets(lower):
            height, share = max(self.height(), 600), 0.3 if name == "Progress" else 0.68
            heights = [round(height * (1 - share)), round(height * share)]
            self.resizeDocks([upper, lower], heights, Qt.Orientation.Vertical)

    def _trim_titles(self) -> None:
        """A tab names its dock already, and can be dragged."""
        for bar in self.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
            bar.setElideMode(Qt.TextElideMode.ElideNone)  # too many scroll, and stay readable
            bar.setUsesScrollButtons(True)
        for dock in self.docks.values():
            tabbed = any(not other.isHidden() for other in self.tabifiedDockWidgets(dock))
            old = dock.titleBarWidget()
            if tabbed != (old is not None):
                dock.setTitleBarWidget(_no_title(dock) if tabbed else None)  # type: ignore[arg-type]
                if old is not None:
                    old.deleteLater()

    def bring_up(self, name: str) -> None:
        self.docks[name].show()
        self.docks[name].raise_()
        self._make_room(name)

    def step_panel(self, steps: int) -> None:
        """Take the keyboard from the diagram through the panels, and back to it."""
        names = ["", *(name for name, dock in self.docks.items() if not dock.isHidden())]
        focus = self.focusWidget()
        here = next((n for n in names[1:] if focus and self.docks[n].isAncestorOf(focus)), "")
        if not (name := names[(names.index(here) + steps) % len(names)]):
            self.diagram.setFocus()
            return
        self.bring_up(name)
        panel = self.docks[name].panel
        panel.show()  # Qt says only later that the dock is in front
        takers = (
            each
            for each in (panel, *panel.findChildren(QWidget))
            if each.isVisible()
            and each.isEnabled()
            and each.focusPolicy() & Qt.FocusPolicy.TabFocus
        )
        next(takers, panel).setFocus()

    def step_conflict(self, steps: int) -> None:
        self.bring_up("Conflicts")
        self.conflicts.step(steps)

    def _refresh(self) -> None:
        desk, docks = self.desk, self.docks
        counts = {"Conflicts": len(desk.shown_verdict.conflicts), "Pins": len(desk.project.pins)}
        for name, number in counts.items():
            title = docks[name].title
            docks[name].setWindowTitle(f"{title} {number}" if number else title)
        if len(desk.pin_conflicts) > self._pin_conflicts:
            self.bring_up("Pins")
        self._pin_conflicts = len(desk.pin_conflicts)
        if desk.proposal and docks["Proposal"].isHidden():
            front = (n for n, dock in docks.items() if n not in _UPPER and dock.panel.isVisible())
            self._before_proposal = next(front, "Progress")
            self.bring_up("Proposal")
        elif not desk.proposal and not docks["Proposal"].isHidden():
            docks["Proposal"].hide()
            if not docks[self._before_proposal].isHidden():
                self.bring_up(self._before_proposal)
