"""Everything that the window can be told to do: menus, tool bar and shortcuts."""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QDockWidget, QLineEdit, QMenu

from shuntdesk.desk import opening
from shuntdesk.desk.document import Topic
from shuntdesk.desk.log import fault_report
from shuntdesk.desk.pinning import offers
from shuntdesk.formats.files import write_atomically
from shuntdesk.model.project import Project
from shuntdesk.text import language, language_name, languages, message, render, using_language
from shuntdesk.views.language import SETTING as LANGUAGE_SETTING
from shuntdesk.views.shell import hints, menus, style
from shuntdesk.views.shell.exporting import Exporting
from shuntdesk.views.shell.guide import show_about, show_guide
from shuntdesk.views.shell.hip_menu import add_hip_options
from shuntdesk.views.shell.manual import show_manual
from shuntdesk.views.shell.menus import name_of
from shuntdesk.views.shell.settings_dialog import SettingsDialog
from shuntdesk.views.shell.tool_bar import make_tool_bar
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


class Commands(dict[str, QAction]):
    """The actions, by their English text in the menu."""

    def __init__(self, window: "MainWindow") -> None:
        super().__init__()
        self.window, self.desk = window, window.desk
        self._conditions: list[tuple[QAction, Callable[[], object]]] = []
        self._purposes = hints.purposes()
        self.menus = {name_of(title): QMenu(title, window) for title in menus.menu_titles()}
        self.submenus: dict[str, QMenu] = {}
        self.changing_menus: list[QMenu] = []  # filled anew each time that they open
        self._pages = QActionGroup(window)
        self._add_file_commands()
        self._add_export_commands()
        self._add_edit_commands()
        self._add_plan_commands()
        self._add_view_commands()
        self._add_languages()
        self.add(message("Find a &command"), window.search.list_commands, "Ctrl+Shift+F")
        self.add(message("&Manual"), lambda: show_manual(window), "F1")
        self.add(message("&Tutorial"), lambda: show_manual(window, "tutorial.md"))
        self.add(
            message("&Import the tutorial's stabling list…"),
            window.filing.import_example_list,
            when=lambda: self.desk.yard.parts,
        )
        self.add(message("Mouse and &keys"), self._show_guide, "Shift+F1")
        self.add(message("Save a &fault report…"), self._save_fault_report)
        self.add(message("&About ShuntDesk"), lambda: show_about(window))

    def arrange(self) -> None:
        """Builds the menus and the tool bar, once the features have added their commands."""
        entries = {**self, **{name: menu.menuAction() for name, menu in self.submenus.items()}}
        placed = {action for menu in self.submenus.values() for action in menu.actions()}
        for layout, made in ((menus.MENUS, self.menus), (menus.SUBMENUS, self.submenus)):
            for title, groups in layout.items():
                menus.fill(made[title], [[entries[n] for n in g if n in entries] for g in groups])
                placed.update(made[title].actions())
        if others := [action for action in entries.values() if action not in placed]:
            self.menus["Plan"].addSeparator()
            self.menus["Plan"].addActions(others)
        bar = self.window.menuBar()
        for menu in self.menus.values():
            bar.addMenu(menu)
        self.tool_bar = make_tool_bar(self.window)
        self._lens = QAction(self.window)
        self.window.search.addAction(self._lens, QLineEdit.ActionPosition.LeadingPosition)
        lettered = (bar, *self.menus.values(), *(self.submenus[name] for name in menus.SUBMENUS))
        reworded = (self["Undo"], self["Redo"])
        menus.settle_mnemonics(
            [[a for a in each.actions() if a.text() and a not in reworded] for each in lettered]
        )
        self.draw_icons()
        self.desk.subscribe(Topic.SHOWN | Topic.SELECTION, self._enable)
        self.window.solver.changed.connect(self._enable)
        self._enable()

    def menu(self, title: str) -> QMenu:
        return self.menus[name_of(title)]

    def add_submenu(self, title: str, fill: Callable[[QMenu], object] | None = None) -> QMenu:
        """`fill` gives it its entries each time that it opens."""
        menu = self.submenus[name_of(title)] = QMenu(title, self.window)
        if fill:
            menu.aboutToShow.connect(menu.clear)
            menu.aboutToShow.connect(lambda: fill(menu))
            self.changing_menus.append(menu)
        return menu

    def submenu_of(self, action: QAction) -> QMenu | None:
        return next((menu for menu in self.submenus.values() if menu.menuAction() is action), None)

    def add_page(self, title: str) -> None:
        name = name_of(title)
        keys = f"Ctrl+{menus.PAGE_KEYS.index(name) + 1}"
        action = self.add(title, partial(self.window.show_page, name), keys)
        action.setCheckable(True)
        self._pages.addAction(action)

    def add_panel(self, dock: QDockWidget) -> None:
        self.submenus["Panels"].insertAction(self._after_panels, dock.toggleViewAction())

    def add(
        self,
        text: str,
        command: Callable[[], object],
        keys: str | Sequence[str] = (),
        when: Callable[[], object] | None = None,
    ) -> QAction:
        """Adds a command that is enabled while `when()` holds. `menus.py` gives it its place."""
        name = name_of(text)
        action = self[name] = QAction(text, self.window)
        action.triggered.connect(lambda: command())
        keys = [keys] if isinstance(keys, str) else keys
        action.setShortcuts([QKeySequence(each) for each in keys])
        action.setIconVisibleInMenu(False)
        tip = self._purposes.get(name, action.iconText())
        action.setToolTip(f"{tip} ({keys[0]})" if keys else tip)
        if when:
            self._conditions.append((action, when))
            action.setEnabled(bool(when()))
        return action

    def _enable(self) -> None:
        for action, condition in self._conditions:
            action.setEnabled(bool(condition()))
        undo, redo = self.desk.undo_label, self.desk.redo_label
        for name, text in (
            ("Undo", message("Undo: {step}", step=undo) if undo else message("Undo")),
            ("Redo", message("Redo: {step}", step=redo) if redo else message("Redo")),
        ):
            self[name].setText(literal(self.desk.render(text)))
            self[name].setToolTip(theme.plain(self.desk.render(text)))

    def _show_guide(self) -> None:
        show_guide(self.window, self.window.command_index.menu_entries())

    def _add_file_commands(self) -> None:
        desk, filing, add = self.desk, self.window.filing, self.add
        add(message("&New project"), lambda: filing.start(Project()), "Ctrl+N")
        add(message("&Open…"), filing.choose_and_open, "Ctrl+O")
        self.recent = self.add_submenu(message("Open &recent"), self._list_recent)
        add(message("Open the e&xample"), lambda: filing.start(opening.example()))
        add(message("&Save"), filing.saving.save, "Ctrl+S")
        add(message("Save &as…"), filing.saving.save_as, "Ctrl+Shift+S")
        add(message("Re&load"), filing.saving.reload, when=lambda: desk.path)
        add(message("Earlier &versions…"), filing.saving.go_back, when=lambda: desk.path)
        add(message("&Import trains from a table…"), filing.choose_and_import, "Ctrl+I")
        add(message("Import trains from the &clipboard…"), filing.paste_table, "Ctrl+Shift+V")
        add(
            message("Import a rule &book…"),
            filing.choose_and_import_rules,
            when=lambda: desk.yard.parts,
        )
        add(message("&Quit"), self.window.close, "Ctrl+Q")

    def _add_export_commands(self) -> None:
        desk, export, add = self.desk, Exporting(self.window.filing), self.add
        self.add_submenu(message("&Export"))
        add(message("HIP &plan…"), export.plan, "Ctrl+E", desk.has_working_plan)
        add(
            message("&HIP location, scenario and plan…"), export.hip, when=lambda: not desk.proposal
        )
        self.add_submenu(message("HIP f&ormat"))
        add_hip_options(self)
        add(message("&Diagram…"), export.diagram, when=desk.has_working_plan)
        add(message("&Move list…"), export.move_list, when=desk.has_working_plan)
        add(message("&Track occupation…"), export.occupation, when=desk.has_working_plan)
        add(message("&Stabling list…"), export.stabling_list, when=lambda: desk.scenario.unit)
        add(message("Pins &file…"), export.pins, when=lambda: desk.project.pins)
        add(message("&Rule book…"), export.rules, when=lambda: desk.book)
        add(message("&Print…"), export.print, "Ctrl+P", desk.has_working_plan)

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

    def _list_recent(self, menu: QMenu) -> None:
        for paths in self.window.filing.recent():
            text = f"{', '.join(path.name for path in paths)}  ({paths[0].parent})"
            menu.addAction(literal(text), partial(self.window.filing.open, paths))
        if menu.isEmpty():
            menu.addAction(message("None")).setEnabled(False)

    def _add_edit_commands(self) -> None:
        desk, add = self.desk, self.add
        add(message("Undo"), desk.undo, "Ctrl+Z", lambda: desk.undo_label)
        add(message("Redo"), desk.redo, ("Ctrl+Y", "Ctrl+Shift+Z"), lambda: desk.redo_label)
        add(
            message("&Pin or unpin"),
            self._pin,
            "Ctrl+L",
            lambda: desk.has_working_plan() and desk.selection.units,
        )
        self.add_submenu(
            message("&Selection"), lambda menu: fill_menu(menu, desk, desk.selection, desk.clock)
        )
        add(
            message("&Unpin all"),
            lambda: desk.change(message("Unpin all"), pins=()),
            when=lambda: desk.project.pins,
        )
        add(message("&Find train or unit"), self._find, "Ctrl+F")
        add(message("Project se&ttings…"), self._settings, "Ctrl+,")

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

    def _add_plan_commands(self) -> None:
        desk, window, solver, add = self.desk, self.window, self.window.solver, self.add
        conflicts, on_plan_page = window.plan_page.conflicts, self._on_plan_page

        def repairable() -> bool:
            return not solver.job and desk.project.plan is not None

        add(
            message("&Optimise"),
            on_plan_page(solver.optimise),
            "F5",
            lambda: not solver.job and desk.yard.parts and desk.scenario.unit,
        )
        add(message("&Re-optimise"), on_plan_page(solver.reoptimise), "F6", repairable)
        add(
            message("Re-optimise the s&election"),
            on_plan_page(lambda: solver.reoptimise(desk.selection.units)),
            "Shift+F6",
            lambda: repairable() and desk.selection.units,
        ).setObjectName(REOPTIMISE_SELECTION)
        add(message("&Stop"), solver.stop, "Esc", lambda: solver.job)
        for text, keys, steps in (
            (message("&Next conflict"), "F8", 1),
            (message("&Previous conflict"), "Shift+F8", -1),
        ):
            step = on_plan_page(partial(window.plan_page.step_conflict, steps))
            add(text, step, keys, lambda: desk.shown_verdict.conflicts)
        add(
            message("Suggest &fixes"),
            on_plan_page(conflicts.suggest),
            "F7",
            lambda: conflicts.can_suggest,
        )
        add(message("&Accept the proposal"), desk.accept, "Ctrl+Return", lambda: desk.proposal)
        add(
            message("Re&ject the proposal"),
            desk.reject,
            "Esc",
            lambda: desk.proposal and not solver.job,
        )

    def _add_view_commands(self) -> None:
        window, page, add = self.window, self.window.plan_page, self.add
        play = add(message("Play"), lambda: None, "Space", lambda: self.desk.shown_plan)
        play.setCheckable(True)
        play.toggled.connect(page.playbar.play)
        play.toggled.connect(lambda: self.draw_icons())
        play.enabledChanged.connect(lambda: play.setChecked(False))
        page.playbar.ended.connect(lambda: play.setChecked(False))
        earlier = add(message("Previous move"), partial(page.playbar.step, -1), "Ctrl+Left")
        later = add(message("Next move"), partial(page.playbar.step, 1), "Ctrl+Right")
        add(message("Zoom in"), partial(page.diagram.zoom, 1.5), ("Ctrl++", "Ctrl+="))
        add(message("Zoom out"), partial(page.diagram.zoom, 1 / 1.5), "Ctrl+-")
        fit = add(message("Fit the diagram"), page.diagram.fit, "Ctrl+0")
        page.playbar.add_buttons([earlier, play, later], [fit])
        panels = self.add_submenu(message("Pa&nels"))
        # Qt's Ctrl is Command on macOS, which keeps Command-Tab for itself.
        control = "Meta" if sys.platform == "darwin" else "Ctrl"
        for text, keys, steps in (
            (message("&Next panel"), f"{control}+Tab", 1),
            (message("&Previous panel"), f"{control}+Shift+Tab", -1),
        ):
            panels.addAction(add(text, self._on_plan_page(partial(page.step_panel, steps)), keys))
        panels.addSeparator()
        self._after_panels = panels.addSeparator()
        panels.addAction(add(message("Reset the layout"), page.arrange))
        for name, dock in page.docks.items():
            if name != "Proposal":
                self.add_panel(dock)
        self.add_submenu(message("T&heme"))
        themes = QActionGroup(window)
        for text in (message("System"), message("Light"), message("Dark")):
            action = themes.addAction(add(text, partial(window.set_theme, name_of(text))))
            action.setCheckable(True)
            action.setChecked(name_of(text) == window.theme_name)

    def _add_languages(self) -> None:
        window = self.window
        menu = self.add_submenu(message("&Language"))
        group = QActionGroup(window)

        def choose(code: str) -> None:
            window.settings.setValue(LANGUAGE_SETTING, code)
            with using_language(code):
                notice = render(message("ShuntDesk speaks this language from its next start."))
            window.warn("language", notice if code != language() else "")

        for code in languages():
            action = group.addAction(menu.addAction(language_name(code), partial(choose, code)))
            action.setCheckable(True)
            action.setChecked(code == language())

    def draw_icons(self) -> None:
        for name, outline in _ICONS.items():
            self[name].setIcon(style.icon(outline))
        self["Play"].setIcon(style.icon("pause" if self["Play"].isChecked() else "play"))
        self._lens.setIcon(style.icon("search"))
