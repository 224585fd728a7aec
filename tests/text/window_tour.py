"""Opens every page, panel, menu and dialog on a small screen, and prints what is wrong as JSON.

    python -m tests.text.window_tour LANGUAGE HOME [FOLDER FOR SCREENSHOTS]

It is a program because labels are worded when the views are imported.
"""

import datetime as dt
import json
import os
import re
import sys
from importlib.resources import files
from pathlib import Path

from PySide6 import QtWidgets as qt
from PySide6.QtCore import QTimer
from PySide6.QtGui import QPainter

from shuntdesk.views.app import start_application
from tests.text.legibility import SCREEN, clipped_texts, shown_texts
from tests.text.vocabulary import foreign_words, names_in, words

# Commands that leave the window, wait for a device, or replace the project.
SPARED = ("Quit", "Print", "New project", "Open the example", "Manual", "Tutorial")
# Names of languages, zones and risk measures, and Qt's own words for keys and buttons.
NEUTRAL = "English Nederlands Europe Amsterdam RM Standaardwaarden"
KEYS = "Shift Space Left Right Tab Pijl PgUp PgDown Return"
TUTORIAL_LIST = files("shuntdesk.resources") / "example/stabling-list.csv"


class Tour:
    def __init__(self, language, window, pictures=None):
        self.language, self.window, self.pictures = language, window, pictures
        self.names = words(f"{NEUTRAL} {KEYS}")
        self.places, self.faults, self.painted = [], {}, set()
        draw = QPainter.drawText

        def record(painter, *arguments):
            self.painted.update(each for each in arguments if isinstance(each, str))
            return draw(painter, *arguments)

        QPainter.drawText = record
        self.timer, self.pressed = QTimer(interval=1, timeout=self.answer), set()

    def look(self, place, widget):
        for _ in range(3):  # layouts settle from the inside out
            qt.QApplication.processEvents()
        self.places.append(place)
        if self.pictures:
            widget.grab().save(str(self.pictures / f"{re.sub(r'[^A-Za-z0-9]+', '-', place)}.png"))
        for text in clipped_texts(widget):
            self.faults.setdefault(f"clipped: {text}", place)
        # A drawing shortens the names of tracks and people where they have no room.
        painted = [text for text in self.painted if not self.is_shortened_name(text)]
        self.read(place, [*shown_texts(widget), *painted])
        self.painted.clear()

    def is_shortened_name(self, text):
        return any(name.startswith(text.rstrip("…").casefold()) for name in self.names)

    def read(self, place, texts):
        for text in texts if self.language != "en" else ():
            if found := foreign_words(text, self.language, self.names):
                self.faults.setdefault(f"untranslated: {' '.join(found)} in {text[:80]}", place)

    def answer(self):
        """Looks at a dialog, with each of its tabs, and cancels it."""
        if dialog := qt.QApplication.activeModalWidget():
            self.timer.stop()
            self.look_at_tabs(f"dialog {dialog.windowTitle()}", dialog)
            dialog.done(0)
            self.timer.start()

    def ask(self, press):
        self.timer.start()  # for a dialog that blocks
        press()
        self.answer()
        self.timer.stop()

    def look_at_tabs(self, place, widget, then=lambda: None):
        self.look(place, widget.window())
        then()
        for tabs in [each for each in widget.findChildren(qt.QTabWidget) if each.isVisible()]:
            for n in range(1, tabs.count()):
                tabs.setCurrentIndex(n)
                self.look(f"{place} {tabs.tabText(n)}", widget.window())
                then()
            tabs.setCurrentIndex(0)

    def look_at_menu(self, place, menu):
        menu.aboutToShow.emit()
        if menu.sizeHint().width() > SCREEN.width():
            self.faults[f"clipped: the menu {menu.title()}"] = place
        self.read(
            place, [text for each in menu.actions() for text in (each.text(), each.toolTip())]
        )
        for action in menu.actions():
            if action.menu():
                self.look_at_menu(place, action.menu())

    def press_buttons(self, page):
        """Those that open a dialog, and the entries of those that open a menu."""
        for button in [each for each in page.findChildren(qt.QPushButton) if each.isVisible()]:
            if button.isEnabled():
                if button.menu():
                    self.look_at_menu(button.text(), button.menu())
                for each in button.menu().actions() if button.menu() else [button]:
                    if each.text().endswith("…") and each not in self.pressed:
                        self.pressed.add(each)
                        self.ask(each.click if each is button else each.trigger)

    def pages(self):
        for name in self.window.page_names:
            self.window.show_page(name)
            page = self.window.page(name)
            self.look_at_tabs(f"page {name}", page, lambda page=page: self.press_buttons(page))

    def open(self, project):
        self.names |= names_in(project)
        self.window.filing.start(project, saved=True)

    def panels(self):
        self.window.show_page("Plan")
        for name, dock in self.window.plan_page.docks.items():
            if name != "Proposal":
                self.window.plan_page.bring_up(name)
                self.look_at_tabs(f"panel {name}", dock)

    def menus(self):
        from shuntdesk.desk.selection import Selection
        from shuntdesk.views.widgets.pin_menu import fill_menu

        desk = self.window.desk
        stay = max(desk.verdict.stays, key=lambda stay: stay.end - stay.start)
        desk.select(selection := Selection(units=frozenset(stay.units), stay=stay))
        fill_menu(menu := qt.QMenu(self.window), desk, selection, stay.start)
        for each in (menu, *self.window.commands.menus.values()):
            self.look_at_menu("menu", each)

    def dialogs(self):
        for name, action in self.window.commands.items():
            asks = action.text().endswith("…") or name in ("About ShuntDesk", "Mouse and keys")
            if asks and action.isEnabled() and not name.startswith(SPARED):
                names = self.names
                if "tutorial" in name:
                    self.names = names | words(
                        f"{TUTORIAL_LIST.name} {TUTORIAL_LIST.read_text('utf-8')}"
                    )
                self.ask(action.trigger)
                self.names = names

    def rule_forms(self):
        self.window.show_page("Rules")
        page = self.window.page("Rules")
        actions = page.add_button.menu().actions()
        actions += [each for action in actions if action.menu() for each in action.menu().actions()]
        for action in actions:
            if action.isEnabled() and not (action.menu() or action.isSeparator()):
                action.trigger()
                self.look(f"rule {action.text()}", self.window)
        page.go_to(None)


def main(language, home, pictures=None):
    start_application(language, home)
    from shuntdesk.desk.document import Desk
    from shuntdesk.desk.opening import example
    from shuntdesk.model.project import Variant
    from shuntdesk.model.scenario import Closure
    from shuntdesk.views.shell.solving import Solver
    from shuntdesk.views.shell.window import MainWindow
    from tests.pack.projects import ANN, BOB, busy

    Solver.run = lambda *_, **__: None
    for name in ("getOpenFileName", "getSaveFileName"):
        setattr(qt.QFileDialog, name, lambda *_: ("", ""))
    qt.QFileDialog.getOpenFileNames = lambda *_: ([], "")
    qt.QFileDialog.getExistingDirectory = lambda *_: ""
    errors = []
    sys.excepthook = lambda *error: errors.append(sys.__excepthook__(*error))

    night = busy(ANN, BOB)
    closed = night.scenario.replace(closures=[Closure(part=12, start=4000, end=5000)])
    variants = (Variant(name="Ann", plan=night.plan),)
    night = night.replace(scenario=closed, date=dt.date(2027, 1, 4), now=60, variants=variants)
    window = MainWindow(Desk(None), home)
    window.resize(SCREEN)
    window.show()
    tour = Tour(language, window, pictures)
    tour.open(example())
    tour.rule_forms()
    tour.open(night)
    tour.pages()
    tour.panels()
    tour.menus()
    tour.dialogs()
    print(json.dumps({"places": tour.places, "faults": tour.faults}, indent=1), flush=True)
    os._exit(len(errors))  # without the questions that closing would ask


if __name__ == "__main__":
    main(sys.argv[1], *map(Path, sys.argv[2:]))
