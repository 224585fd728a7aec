"""Everything that the window can be told to do: menus, tool bar and shortcuts."""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QDockWidget, QLineEdit, QMenu, QSizePolicy, QWidget

from shuntdesk.desk import opening
from shuntdesk.desk.document import Topic
from shuntdesk.desk.log import fault_report
from shuntdesk.desk.pinning import offers
from shuntdesk.formats.files import write_atomically
from shuntdesk.model.project import Project
from shuntdesk.text import english, language, language_name, languages, message, using_language
from shuntdesk.views.language import SETTING as LANGUAGE_SETTING
from shuntdesk.views.shell import style
from shuntdesk.views.shell.exporting import Exporting
from shuntdesk.views.shell.guide import show_about, show_guide
from shuntdesk.views.shell.hip_menu import add_hip_options
from shuntdesk.views.shell.manual import show_manual
from shuntdesk.views.shell.settings_dialog import SettingsDialog
from shuntdesk.views.widgets import literal, theme
from shuntdesk.views.widgets.pin_menu import REOPTIMISE_SELECTION, fill_menu

if TYPE_CHECKING:
    from shuntdesk.views.shell.window import MainWindow

_ICONS = {
    "Open": "open",
    "Save": "save",
    "Undo": "undo",
    "Redo": "redo",
    "Previous move": "earlier",
    "Next move": "later",
    "Fit the diagram": "fit",
}
_HINTS = {
    "Optimise": "Find a plan from nothing, keeping only to the pins",
    "Re-optimise": "Repair the plan, changing as little as possible",
    "Stop": "Stop, and take the best plan so far",
    "Plan": "The yard and the diagram of the working plan",
    "Trains": "The timetable, closures, unit types and through trains",
    "Yard": "Draw and change the tracks",
    "Rules": "State how the yard is worked: bans, headways, quiet hours and more",
    "Variants": "Keep, compare and issue plans",
    "Steps": "Plan in four steps, and correct each before the next",
    "Capacity": "Find how many units the yard takes",
    "Units": "Assign units to a network's trips",
}


class Commands(dict[str, QAction]):
    """The actions, by their English text in the menu."""

    def __init__(self, window: "MainWindow") -> None:
        super().__init__()
        self.window, self.desk = window, window.desk
        self._conditions: list[tuple[QAction, Callable[[], object]]] = []
        self._menus: dict[str, QMenu] = {}
        self._pages = QActionGroup(window)
        for title in ("&File", "&Edit", "&Plan", "&View", "&Help"):
            self.menu(title)
        self._file_menu()
        self._edit_menu()
        self._plan_menu()
        self._view_menu()
        self._language_menu()
        self.menu("&Help")
        self.add("&Manual", lambda: show_manual(window), "F1")
        self.add("&Tutorial", lambda: show_manual(window, "tutorial.md"))
        self.add("Mouse and &keys", lambda: show_guide(window, self), "Shift+F1")
        self.add(message("Save a &fault report…"), self._save_fault_report)
        self.add("&About ShuntDesk", lambda: show_about(window))
        self._tool_bar()
        self.draw_icons()
        self.desk.subscribe(Topic.SHOWN | Topic.SELECTION, self._enable)
        window.solver.changed.connect(self._enable)
        self._enable()

    def menu(self, title: str) -> QMenu:
        """The menu that `add` fills from now on. A new one goes before View."""
        name = english(title)
        if name not in self._menus:
            menu, bar = QMenu(title, self.window), self.window.menuBar()
            if "&Help" in self._menus:
                bar.insertMenu(self._menus["&View"].menuAction(), menu)
            else:
                bar.addMenu(menu)
            self._menus[name] = menu
        self._menu = self._menus[name]
        return self._menu

    def add_page(self, name: str, keys: str) -> None:
        menu = self.menu("&View")
        action = self.add(name, partial(self.window.show_page, name), keys)
        action.setCheckable(True)
        self._pages.addAction(action)
        menu.insertAction(self._after_pages[0], action)
        self.tool_bar.insertAction(self._after_pages[1], action)
        self.tool_bar.widgetForAction(action).setObjectName("page")

    def add_panel(self, dock: QDockWidget) -> None:
        self._panels.insertAction(self["Reset the layout"], dock.toggleViewAction())

    def add(
        self,
        text: str,
        command: Callable[[], object],
        keys: str | Sequence[str] = (),
        when: Callable[[], object] | None = None,
    ) -> QAction:
        """Adds a command to the current menu, enabled while `when()` holds."""
        name = english(text).replace("&", "").rstrip("…")
        action = self[name] = QAction(text, self.window)
        action.triggered.connect(lambda: command())
        keys = [keys] if isinstance(keys, str) else keys
        action.setShortcuts([QKeySequence(each) for each in keys])
        action.setIconVisibleInMenu(False)
        action.setToolTip(_HINTS.get(name, action.iconText()) + (f" ({keys[0]})" if keys else ""))
        self._menu.addAction(action)
        if when:
            self._conditions.append((action, when))
            action.setEnabled(bool(when()))
        return action

    def _enable(self) -> None:
        for action, condition in self._conditions:
            action.setEnabled(bool(condition()))
        for name, step in (("Undo", self.desk.undo_label), ("Redo", self.desk.redo_label)):
            self[name].setText(literal(f"{name}: {step}") if step else name)
            self[name].setToolTip(theme.plain(f"{name}: {step}" if step else name))

    def _file_menu(self) -> None:
        desk, filing, add = self.desk, self.window.filing, self.add
        export = Exporting(filing)
        menu = self.menu("&File")
        add("&New project", lambda: filing.start(Project()), "Ctrl+N")
        add("&Open…", filing.choose_and_open, "Ctrl+O")
        self.recent = menu.addMenu("Open &recent")
        self.recent.aboutToShow.connect(self._list_recent)
        add("Open the e&xample", lambda: filing.start(opening.example()))
        menu.addSeparator()
        add("&Save", filing.saving.save, "Ctrl+S")
        add("Save &as…", filing.saving.save_as, "Ctrl+Shift+S")
        add(message("Re&load"), filing.saving.reload, when=lambda: desk.path)
        add(message("Earlier &versions…"), filing.saving.go_back, when=lambda: desk.path)
        menu.addSeparator()
        add("&Import trains from a table…", filing.choose_and_import, "Ctrl+I")
        add("Import trains from the &clipboard…", filing.paste_table, "Ctrl+Shift+V")
        add("Import a rule &book…", filing.choose_and_import_rules, when=lambda: desk.yard.parts)
        self._menu = menu.addMenu("&Export")
        add("HIP &plan…", export.plan, "Ctrl+E", desk.has_working_plan)
        add("&HIP location, scenario and plan…", export.hip, when=lambda: not desk.proposal)
        exports = self._menu
        self._menu = exports.addMenu(message("HIP f&ormat"))
        add_hip_options(self)
        self._menu = exports
        add("&Diagram…", export.diagram, when=desk.has_working_plan)
        add("&Move list…", export.move_list, when=desk.has_working_plan)
        add("&Track occupation…", export.occupation, when=desk.has_working_plan)
        add(message("&Stabling list…"), export.stabling_list, when=lambda: desk.scenario.unit)
        add("Pins &file…", export.pins, when=lambda: desk.project.pins)
        add("&Rule book…", export.rules, when=lambda: desk.book)
        self._menu = menu
        add("&Print…", export.print, "Ctrl+P", desk.has_working_plan)
        menu.addSeparator()
        add("&Quit", self.window.close, "Ctrl+Q")

    def _save_fault_report(self) -> None:
        filing, title = self.window.filing, message("Save a fault report")
        if path := filing.ask_target(title, "ShuntDesk", {".txt": message("Text")}):
            with filing.guarded(message("The fault report was not saved.")):
                write_atomically(path, fault_report(self.window.log_folder))
                self.desk.say(
                    message(
                        "Saved {path}. It names your files: read it before you send it.", path=path
                    )
                )

    def _list_recent(self) -> None:
        self.recent.clear()
        for paths in self.window.filing.recent():
            text = f"{', '.join(path.name for path in paths)}  ({paths[0].parent})"
            self.recent.addAction(literal(text), partial(self.window.filing.open, paths))
        if self.recent.isEmpty():
            self.recent.addAction("None").setEnabled(False)

    def _edit_menu(self) -> None:
        desk, add = self.desk, self.add
        menu = self.menu("&Edit")
        add("Undo", desk.undo, "Ctrl+Z", lambda: desk.undo_label)
        add("Redo", desk.redo, ("Ctrl+Y", "Ctrl+Shift+Z"), lambda: desk.redo_label)
        menu.addSeparator()
        add(
            "&Pin or unpin",
            self._pin,
            "Ctrl+L",
            lambda: desk.has_working_plan() and desk.selection.units,
        )
        more = menu.addMenu("&Selection")

        def fill() -> None:
            more.clear()
            fill_menu(more, desk, desk.selection, desk.clock)

        more.aboutToShow.connect(fill)
        add("&Unpin all", lambda: desk.change("Unpin all", pins=()), when=lambda: desk.project.pins)
        menu.addSeparator()
        add("&Find train or unit", self._find, "Ctrl+F")
        add("Project se&ttings…", self._settings, "Ctrl+,")

    def _pin(self) -> None:
        for offer in offers(self.desk, self.desk.selection)[:1]:
            offer.toggle(self.desk)

    def _find(self) -> None:
        self.window.search.setFocus()
        self.window.search.selectAll()

    def _settings(self) -> None:
        dialog = SettingsDialog(self.desk, self.window)
        dialog.exec()
        dialog.deleteLater()

    def _on_plan_page(self, command: Callable[[], object]) -> Callable[[], object]:
        def run() -> None:
            if not self.window.plan_page.isVisible():
                self.window.show_page("Plan")
            command()

        return run

    def _plan_menu(self) -> None:
        desk, window, solver, add = self.desk, self.window, self.window.solver, self.add
        conflicts, on_plan_page = window.plan_page.conflicts, self._on_plan_page
        menu = self.menu("&Plan")

        def repairable() -> bool:
            return not solver.job and desk.project.plan is not None

        add(
            "&Optimise",
            on_plan_page(solver.optimise),
            "F5",
            lambda: not solver.job and desk.yard.parts and desk.scenario.unit,
        )
        add("&Re-optimise", on_plan_page(solver.reoptimise), "F6", repairable)
        add(
            "Re-optimise the s&election",
            on_plan_page(lambda: solver.reoptimise(desk.selection.units)),
            "Shift+F6",
            lambda: repairable() and desk.selection.units,
        ).setObjectName(REOPTIMISE_SELECTION)
        add("&Stop", solver.stop, "Esc", lambda: solver.job)
        menu.addSeparator()
        for text, keys, steps in (("&Next", "F8", 1), ("&Previous", "Shift+F8", -1)):
            step = on_plan_page(partial(window.plan_page.step_conflict, steps))
            add(f"{text} conflict", step, keys, lambda: desk.shown_verdict.conflicts)
        add("Suggest &fixes", on_plan_page(conflicts.suggest), "F7", lambda: conflicts.can_suggest)
        add("&Accept the proposal", desk.accept, "Ctrl+Return", lambda: desk.proposal)
        add("Re&ject the proposal", desk.reject, "Esc", lambda: desk.proposal and not solver.job)

    def _view_menu(self) -> None:
        window, page, add = self.window, self.window.plan_page, self.add
        menu = self.menu("&View")
        self._after_pages = [menu.addSeparator()]
        play = add("Play", lambda: None, "Space", lambda: self.desk.shown_plan)
        play.setCheckable(True)
        play.toggled.connect(page.playbar.play)
        play.toggled.connect(lambda: self.draw_icons())
        play.enabledChanged.connect(lambda: play.setChecked(False))
        page.playbar.ended.connect(lambda: play.setChecked(False))
        earlier = add("Previous move", partial(page.playbar.step, -1), "Ctrl+Left")
        later = add("Next move", partial(page.playbar.step, 1), "Ctrl+Right")
        add("Zoom in", partial(page.diagram.zoom, 1.5), ("Ctrl++", "Ctrl+="))
        add("Zoom out", partial(page.diagram.zoom, 1 / 1.5), "Ctrl+-")
        fit = add("Fit the diagram", page.diagram.fit, "Ctrl+0")
        page.playbar.add_buttons([earlier, play, later], [fit])
        menu.addSeparator()
        self._menu = self._panels = menu.addMenu("Pa&nels")
        # Qt's Ctrl is Command on macOS, which keeps Command-Tab for itself.
        control = "Meta" if sys.platform == "darwin" else "Ctrl"
        for text, keys, steps in (
            (message("&Next panel"), f"{control}+Tab", 1),
            (message("&Previous panel"), f"{control}+Shift+Tab", -1),
        ):
            add(text, self._on_plan_page(partial(page.step_panel, steps)), keys)
        self._panels.addSeparator()
        add("Reset the layout", page.arrange)
        for name, dock in page.docks.items():
            if name != "Proposal":
                self.add_panel(dock)
        self._menu, themes = menu.addMenu("T&heme"), QActionGroup(window)
        for name in ("System", "Light", "Dark"):
            themes.addAction(add(name, partial(window.set_theme, name)))
        for action in themes.actions():
            action.setCheckable(True)
            action.setChecked(action.text() == window.theme_name)

    def _language_menu(self) -> None:
        window = self.window
        menu = self.menu("&View").addMenu(message("&Language"))
        group = QActionGroup(window)

        def choose(code: str) -> None:
            window.settings.setValue(LANGUAGE_SETTING, code)
            with using_language(code):
                notice = message("ShuntDesk speaks this language from its next start.")
            window.show_notices([notice] if code != language() else [])

        for code in languages():
            action = group.addAction(menu.addAction(language_name(code), partial(choose, code)))
            action.setCheckable(True)
            action.setChecked(code == language())

    def _tool_bar(self) -> None:
        window = self.window
        bar = self.tool_bar = window.addToolBar("Tools")
        bar.setObjectName("main")
        bar.setMovable(False)
        bar.setIconSize(QSize(20, 20))

        def add(role: str, *names: str) -> None:
            for name in names:
                bar.addAction(self[name])
                bar.widgetForAction(self[name]).setObjectName(role)

        add("", "Open", "Save", "Undo", "Redo")
        bar.addSeparator()
        self._after_pages.append(bar.addSeparator())
        add("primary", "Optimise")
        add("plain", "Re-optimise", "Stop")
        bar.addSeparator()
        bar.addWidget(window.status_badge)
        gap = QWidget()
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        bar.addWidget(gap)
        bar.addWidget(window.search)
        self._lens = QAction(window)
        window.search.addAction(self._lens, QLineEdit.ActionPosition.LeadingPosition)

    def draw_icons(self) -> None:
        for name, outline in _ICONS.items():
            self[name].setIcon(style.icon(outline))
        self["Play"].setIcon(style.icon("pause" if self["Play"].isChecked() else "play"))
        self._lens.setIcon(style.icon("search"))
