"""Follows the tutorial with the keyboard, and writes its pictures beside this script.

Run `python docs/screenshot.py [FOLDER]`; without a display, put `xvfb-run -a` in front.
"""

import re
import sys
import tempfile
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton

from shuntdesk.desk.document import Selection
from shuntdesk.desk.opening import example
from shuntdesk.views.app import open_window

DOCS = Path(__file__).parent


def save(widget, path):
    """With a palette of its commonest colours, a picture takes a third of the room."""
    QTest.qWait(300)
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
    pixels = np.frombuffer(image.constBits(), np.uint32)
    colours, counts = np.unique(pixels, return_counts=True)
    colours = colours[np.argsort(-counts)]
    # Only the commonest of each family of like colours, or the greys of the text take every place.
    _, firsts = np.unique(colours & 0xF0F0F0, return_index=True)
    palette = list(dict.fromkeys([*colours[:48].tolist(), *colours[np.sort(firsts)].tolist()]))
    assert image.convertToFormat(QImage.Format.Format_Indexed8, palette[:256]).save(
        str(path), None, 0
    )


class Tutorial:
    def __init__(self, window, folder):
        self.window, self.desk, self.folder = window, window.desk, folder

    def press(self, keys):
        """And wait for the search that they may start."""
        self.window.activateWindow()
        QTest.qWait(100)
        QTest.keySequence(self.window.windowHandle(), keys)
        while self.window.solver.job:
            QTest.qWait(50)

    def type(self, text, field):
        QTest.keyClicks(field, text)
        QTest.qWait(100)
        QTest.keyClick(QApplication.activePopupWidget() or field, Qt.Key.Key_Return)

    def find_a_plan(self):
        desk = self.desk
        self.press("F5")
        assert desk.project.plan and not desk.verdict.conflicts
        # While the last train comes in the yard is at its fullest, and a route is lit.
        last = max(train.time for train in desk.scenario.arrivals)
        run = min((r for r in desk.verdict.runs if r.start >= last), key=lambda run: run.start)
        desk.set_clock(run.start + (run.end - run.start) // 5)
        self.window.plan_page.bring_up("Matching")
        save(self.window, self.folder / "window.png")

    def delay_a_train(self):
        self.press("Ctrl+2")
        page = self.window.page("Trains")
        item = next(item for item, e in page.table.items_and_entries() if e.cells[0] == "2143")
        page.table.setCurrentItem(item)
        page.delay.click()
        QTest.qWait(100)
        self.type("15", QApplication.activeModalWidget().focusWidget())
        self.press("F8")
        assert self.desk.selection.conflict
        save(self.window, self.folder / "tutorial-conflict.png")

    def repair(self):
        self.desk.select(Selection())
        self.press("F6")
        assert self.desk.proposal and not self.desk.shown_verdict.conflicts
        save(self.window, self.folder / "tutorial-proposal.png")
        self.press("Ctrl+Return")

    def overrule(self):
        self.press("Ctrl+F")
        self.type("3104", self.window.search)
        menu = self.window.commands.menu("&Edit")
        for text in ("&Selection", "Unit 3104", "Must leave in", "610"):
            menu.aboutToShow.emit()
            action = next(each for each in menu.actions() if each.text().startswith(text))
            menu = action.menu()
        action.trigger()
        self.press("F6")
        self.press("Ctrl+Return")
        assert self.desk.project.pins and not self.desk.verdict.conflicts

    def add_a_rule(self):
        self.window.search.clear()
        self.press("Ctrl+8")
        page, desk = self.window.page("Rules"), self.desk
        links = page.overview.findChildren(QPushButton)
        next(link for link in links if link.text() == "Ban from a track").click()
        page.editor.form.edits["types"].grid.toggle("Otter")
        page.plan.picked.emit(next(part.id for part in desk.yard.parts if part.name == "1"))
        page.editor.apply_button.click()
        assert desk.book[-1].types == ("Otter",)
        save(self.window, self.folder / "rules.png")
        self.press("F6")
        self.press("Ctrl+Return")
        assert not desk.verdict.conflicts

    def import_trains(self):
        tutorial = (DOCS / "tutorial.md").read_text(encoding="utf-8")
        QApplication.clipboard().setText(re.search(r"```csv\n(.*?)```", tutorial, re.S)[1])

        def answer():
            dialog = QApplication.activeModalWidget()
            dialog.resize(760, 400)
            save(dialog, self.folder / "tutorial-import.png")
            dialog.accept()

        QTimer.singleShot(0, answer)
        self.window.commands["Import trains from the clipboard"].trigger()
        self.press("F5")
        assert len(self.desk.scenario.arrivals) == 2 and not self.desk.verdict.conflicts


def main():
    with tempfile.TemporaryDirectory() as home:
        window = open_window(example(), Path(home))
        window.set_theme("Light")
        window.resize(1366, 768)
        tutorial = Tutorial(window, Path(sys.argv[1]) if sys.argv[1:] else DOCS)
        try:
            tutorial.find_a_plan()
            tutorial.delay_a_train()
            tutorial.repair()
            tutorial.overrule()
            tutorial.add_a_rule()
            tutorial.import_trains()
        finally:
            window.desk.mark_saved(Path(home))
            window.close()


if __name__ == "__main__":
    main()
