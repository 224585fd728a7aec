"""The main window: pages over one desk."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QByteArray, QEvent, QSettings, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication, QKeyEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QMainWindow,
    QProgressBar,
    QStackedWidget,
    QWidget,
)

from shuntdesk.desk import counts
from shuntdesk.desk.document import Desk, Topic
from shuntdesk.desk.wording import busy_span, plan_status, unmet_text
from shuntdesk.model.problem import Progress
from shuntdesk.text import english, message
from shuntdesk.views.calendar import feature as calendar
from shuntdesk.views.capacity import feature as capacity
from shuntdesk.views.circulation import feature as circulation
from shuntdesk.views.concessions import feature as concessions
from shuntdesk.views.fourstep import feature as fourstep
from shuntdesk.views.issue import feature as issue
from shuntdesk.views.plan import feature as plan_views
from shuntdesk.views.plan.page import PlanPage
from shuntdesk.views.plan.proposal import ProposalBar
from shuntdesk.views.replanning import panel as replanning
from shuntdesk.views.robustness import panel as robustness
from shuntdesk.views.rules import feature as rules
from shuntdesk.views.scenario_editor import ScenarioEditor
from shuntdesk.views.scorecard import panel as scorecard
from shuntdesk.views.shell.autosave import Autosave
from shuntdesk.views.shell.command_index import CommandIndex
from shuntdesk.views.shell.commands import Commands
from shuntdesk.views.shell.context import Shell
from shuntdesk.views.shell.filing import Filing
from shuntdesk.views.shell.notice_bar import NoticeBar
from shuntdesk.views.shell.search import SearchBox
from shuntdesk.views.shell.solving import Solver
from shuntdesk.views.shell.style import style_sheet
from shuntdesk.views.staff import feature as staff
from shuntdesk.views.station import feature as station
from shuntdesk.views.variants import page as variants
from shuntdesk.views.why import panel as why
from shuntdesk.views.widgets import column, label, on_event, tell, theme
from shuntdesk.views.yard_import import feature as yard_import

# Each adds its pages, panels and commands to a window that is otherwise complete.
FEATURES: tuple[Callable[[Shell], None], ...] = (
    plan_views.install,
    issue.install,
    concessions.install,
    variants.install,
    calendar.install,
    scorecard.install,
    why.install,
    station.install,
    staff.install,
    robustness.install,
    replanning.install,
    fourstep.install,
    capacity.install,
    circulation.install,
    rules.install,
    yard_import.install,
)


def _yard_editor(desk: Desk, filing: Filing) -> QWidget:
    from shuntdesk.views.yard_editor import YardEditor  # it imports networkx, which is slow

    return YardEditor(desk, filing=filing)


class MainWindow(QMainWindow):
    """Puts the features together, and is the `Shell` that they see."""

    def __init__(self, desk: Desk, home: Path) -> None:
        """`home` is the folder for the window's own settings and for autosave."""
        super().__init__()
        self.desk = desk
        self.settings = QSettings(str(home / "window.ini"), QSettings.Format.IniFormat, self)
        self._paint_theme()
        self.solver = Solver(desk, self)
        self.filing = Filing(desk, self.settings, self)
        self.autosave = Autosave(desk, home / "autosave", lambda: self.filing.saving.digest, self)
        self.log_folder = home / "log"
        self.plan_page = PlanPage(desk, self.solver)
        self._builders: dict[str, Callable[[], QWidget]] = {}
        self._pages: dict[str, QWidget] = {}
        self._stack = QStackedWidget()
        self.notice_bar, self.proposal_bar = NoticeBar(desk), ProposalBar(desk)
        centre = QWidget()
        layout = column(self.notice_bar, self.proposal_bar, self._stack)
        layout.setStretch(2, 1)
        centre.setLayout(layout)
        self.setCentralWidget(centre)

        self.command_index = CommandIndex(self)
        self.search, self.status_badge, self._figures = (
            SearchBox(desk, self.command_index.entries),
            label(role="status"),
            label(),
        )
        self._progress = QProgressBar(textVisible=False)
        self._progress.setFixedSize(140, 8)
        self.statusBar().addPermanentWidget(self._progress)
        self.statusBar().addPermanentWidget(self._figures)
        self.commands = Commands(self)
        self.add_page(message("Plan"), lambda: self.plan_page)
        self.add_page(message("Trains"), lambda: ScenarioEditor(desk))
        self.add_page(message("Yard"), lambda: _yard_editor(desk, self.filing))
        for install in FEATURES:
            install(self)
        self.commands.arrange()
        self.setAcceptDrops(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self._connect()
        self._restore()
        self._refresh()
        self.filing.replaced.emit()  # the first document begins like any later one

    def _connect(self) -> None:
        desk = self.desk
        desk.subscribe(Topic.SHOWN, self._refresh)
        desk.subscribe(Topic.SHOWN, self.statusBar().clearMessage)
        desk.subscribe(Topic.NOTICE, lambda: self.show_status(desk.notice, 30_000))
        self.solver.changed.connect(self._refresh)
        self.solver.progressed.connect(self._show_progress)
        self.solver.failed.connect(self._show_failure)
        self.filing.replacing.connect(self.solver.abandon)
        self.filing.replaced.connect(self._begin)
        self.filing.saving.changed.connect(self._refresh)
        self.filing.noticed.connect(self.show_notices)
        on_event(self, QEvent.Type.ShortcutOverride, self._override_shortcuts)
        self.filing.read.connect(self._show_file_notices)
        self.filing.saving.warned.connect(lambda notice: self.warn("file", notice))
        self.filing.saving.saved.connect(lambda: self.warn("fault", ""))
        self.autosave.failed.connect(lambda notice: self.warn("autosave", notice))
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._follow_system)

    def _show_failure(self, headline: str, detail: str) -> None:
        tell(self, headline, detail)

    def warn(self, cause: str, notice: str) -> None:
        self.notice_bar.warn(cause, notice)

    def show_notices(self, notices: Sequence[str]) -> None:
        self.notice_bar.report(notices)

    def _show_file_notices(self, notices: Sequence[str]) -> None:
        """What a file could not say is still so once a first plan has been found for it."""
        about = () if self.desk.project.plan else ("yard", "scenario", "settings")
        self.notice_bar.report(notices, about)

    def show_status(self, text: str, milliseconds: int) -> None:
        self.statusBar().showMessage(text, milliseconds)

    @property
    def widget(self) -> QWidget:
        return self

    def _restore(self) -> None:
        self.resize(self.screen().availableSize().boundedTo(QSize(1600, 960)))
        page = self.plan_page
        page.resize(self.size())  # docks get no more room than the page has when they ask
        page.arrange()
        for key, restore in (
            ("geometry", self.restoreGeometry),
            ("docks", page.restoreState),
            ("splitter", page.splitter.restoreState),
        ):
            if isinstance(state := self.settings.value(key), QByteArray):
                restore(state)

    def _begin(self) -> None:
        """Go where the work on a newly opened document starts."""
        desk = self.desk
        self.show_notices([])
        self.show_page("Plan" if desk.yard.parts else "Yard")
        self.plan_page.diagram.fit()
        self.plan_page.search_plot.clear()
        if not self.plan_page.docks["Progress"].isHidden():
            self.plan_page.bring_up("Progress")
        first = busy_span(desk.scenario, desk.project.plan)[0]
        desk.set_clock(max(math.ceil(first / 60) * 60, desk.scenario.start))

    def add_page(self, title: str, build: Callable[[], QWidget]) -> None:
        """Adds a page that is built when first shown, which keeps the start short."""
        self._builders[english(title)] = build
        self.commands.add_page(title)

    @property
    def page_names(self) -> list[str]:
        return list(self._builders)

    def add_panel(self, title: str, panel: QWidget) -> None:
        """A dock on the Plan page, tabbed with the conflicts."""
        self.commands.add_panel(self.plan_page.add_panel(title, panel))

    def page(self, name: str) -> QWidget:
        if name not in self._pages:
            self._pages[name] = self._builders[name]()
            self._stack.addWidget(self._pages[name])
        return self._pages[name]

    def show_page(self, name: str) -> None:
        self._stack.setCurrentWidget(self.page(name))
        self.commands[name].setChecked(True)
        self.page(name).setFocus()

    def set_theme(self, name: str) -> None:
        """`Light`, `Dark` or `System`."""
        self.settings.setValue("theme", name)
        self._paint_theme()
        self.commands.draw_icons()
        self.desk.refresh()

    def _follow_system(self) -> None:
        self.set_theme(self.theme_name)

    @property
    def theme_name(self) -> str:
        return str(self.settings.value("theme", "System"))

    def _paint_theme(self) -> None:
        system = QGuiApplication.styleHints().colorScheme() is Qt.ColorScheme.Dark
        dark = {"Light": False, "Dark": True}.get(self.theme_name, system)
        self.setStyleSheet("")  # or the widgets under it keep their old palette
        theme.apply(theme.DARK if dark else theme.LIGHT)
        self.setStyleSheet(style_sheet(theme.current()))

    def _refresh(self) -> None:
        desk, job, plan = self.desk, self.solver.job, self.desk.shown_plan
        name = self.filing.name.replace("[*]", "[*][*]") + "[*]"
        if self.filing.saving.read_only:
            name = message("{name} (read-only)", name=name)
        self.setWindowTitle(f"{name} – ShuntDesk")
        self.setWindowModified(desk.modified)
        figures: list[str] = [counts.units(len(desk.scenario.unit))]
        if plan:
            figures += counts.moves(plan.moves), counts.reversals(plan.reversals)
        if unmet := unmet_text(desk.shown_verdict.unmet):
            figures.append(unmet)
        self._figures.setText(" · ".join(figures))
        self._progress.setVisible(job is not None)
        self.plan_page.diagram.show_news(f"{job.doing}…" if job else "")
        if job:
            self._progress.setRange(0, 0)
            self._show_badge(f"{job.doing}…", "")
        else:
            mood = "bad" if desk.shown_verdict.conflicts else "good"
            self._show_badge(plan_status(plan, desk.shown_verdict), mood if plan else "")

    def _show_progress(self, progress: Progress) -> None:
        # Not "conflict-free": only the checker says that.
        if job := self.solver.job:
            self._show_badge(f"{job.doing}… {counts.conflicts(progress.conflicts)}", "")
        if not progress.conflicts:
            self.plan_page.diagram.show_news(
                message("Found a plan, and improving it. Stop shows it now.")
            )
        self._progress.setRange(0, 1000)
        share = progress.seconds / self.desk.project.settings.time_limit
        self._progress.setValue(round(1000 * min(share, 1)))

    def _show_badge(self, text: str, mood: str) -> None:
        self.status_badge.setText({"good": "✓ ", "bad": "✕ "}.get(mood, "") + text)
        self.status_badge.setToolTip(theme.plain(text))
        if mood != self.status_badge.property("mood"):
            self.status_badge.setProperty("mood", mood)
            self.status_badge.style().polish(self.status_badge)

    def _override_shortcuts(self, event: QKeyEvent) -> bool:
        """Space and Ctrl+Tab are the Plan page's, and Space not even there on a button."""
        on_button = isinstance(self.focusWidget(), QAbstractButton)
        own = event.key() in (Qt.Key.Key_Space, Qt.Key.Key_Tab, Qt.Key.Key_Backtab)
        elsewhere = own and not self.plan_page.isVisible()
        if elsewhere or (on_button and event.key() == Qt.Key.Key_Space):
            event.accept()
            return True
        return False

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        event.acceptProposedAction()
        # Later, so that a question does not hold up the program that they were dragged from.
        QTimer.singleShot(0, self, lambda: self.filing.open(paths))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.filing.may_close():
            event.ignore()
            return
        self.plan_page.playbar.play(False)
        self.solver.abandon()
        self.solver.worker.close()
        self.autosave.close()
        self.filing.saving.close()
        self.desk.reject()
        self.settings.setValue("geometry", self.saveGeometry())
        self.settings.setValue("docks", self.plan_page.saveState())
        self.settings.setValue("splitter", self.plan_page.splitter.saveState())
        self.settings.sync()
