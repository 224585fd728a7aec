"""Follows the tutorial with the keyboard, and writes its pictures beside this script.

Run `python docs/screenshot.py [FOLDER]`; without a display, put `xvfb-run -a` in front.
"""

import datetime
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton

from shuntdesk.desk import variants
from shuntdesk.desk.document import Selection
from shuntdesk.desk.opening import example
from shuntdesk.views.app import open_window

DOCS = Path(__file__).parent
MONDAY = datetime.date(2027, 1, 4)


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


def button(parent, text):
    return next(b for b in parent.findChildren(QPushButton) if b.text().replace("&", "") == text)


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

    def in_dialog(self, command, answer):
        """A fault in `answer` must end the run, and not leave the dialog open for ever."""
        faults = []

        def guarded():
            dialog = QApplication.activeModalWidget()
            try:
                answer(dialog)
            except Exception as fault:
                faults.append(fault)
                dialog.reject()

        QTimer.singleShot(100, guarded)
        self.window.commands[command].trigger()
        if faults:
            raise faults[0]

    def mend(self):
        """A busy machine may need more than one search."""
        for _ in range(5):
            if self.desk.verdict.conflicts:
                self.press("F6")
                self.press("Ctrl+Return")
        assert self.desk.project.plan and not self.desk.verdict.conflicts

    def import_the_list(self):
        def answer(dialog):
            dialog.choices.first.set_day(MONDAY)
            save(dialog, self.folder / "tutorial-import.png")
            dialog.go.click()

        self.in_dialog("Import the tutorial's stabling list", answer)
        assert self.desk.project.date == MONDAY and self.desk.project.stabling.days == 7

    def add_a_rule(self):
        self.press("Ctrl+8")
        page, desk = self.window.page("Rules"), self.desk
        button(page.overview, "Ban from a track").click()
        page.editor.form.edits["types"].grid.toggle("Otter")
        page.plan.picked.emit(next(part.id for part in desk.yard.parts if part.name == "1"))
        page.editor.apply_button.click()
        assert desk.book[-1].types == ("Otter",)
        save(self.window, self.folder / "rules.png")

    def enter_the_roster(self):
        tutorial = (DOCS / "tutorial.md").read_text(encoding="utf-8")
        QApplication.clipboard().setText(re.search(r"```csv\n(.*?)```", tutorial, re.S)[1])

        def answer(dialog):
            button(dialog, "Paste a table").click()
            dialog.accept()

        self.in_dialog("Roster", answer)
        assert len(self.desk.scenario.workers[0].shifts) == 7

    def plan_the_week(self):
        desk = self.desk
        self.press("F5")
        self.mend()
        # While the night's last train comes in the yard is at its fullest, and a route is lit.
        last = max(train.time for train in desk.scenario.arrivals if train.night == 0)
        run = min((r for r in desk.verdict.runs if r.start >= last), key=lambda run: run.start)
        desk.set_clock(run.start + (run.end - run.start) // 5)
        self.window.plan_page.bring_up("Score")
        while not self.window.plan_page.docks["Score"].panel.monitor.found:
            QTest.qWait(50)
        save(self.window, self.folder / "window.png")

    def keep_a_decision(self):
        desk = self.desk
        self.press("Ctrl+F")
        self.type("3103", self.window.search)
        stays = (stay for stay in desk.verdict.stays if desk.selection.units & set(stay.units))
        desk.select(Selection.of_stay(max(stays, key=lambda stay: stay.end - stay.start)))
        self.window.search.clear()
        self.press("Ctrl+L")
        assert desk.project.pins and not desk.verdict.conflicts

    def issue_the_pack(self):
        def answer(dialog):
            dialog.resize(1180, 700)
            QTest.keyClicks(dialog.by, "Planning office")
            dialog.issue_button.click()
            dialog.turn_to(
                next(n for n, p in enumerate(dialog.pages) if "Driver 1" in p.sheet.name)
            )
            save(dialog, self.folder / "tutorial-pack.png")
            dialog.reject()

        self.in_dialog("Issue", answer)
        assert variants.issued_revision(self.desk.project).revision == 1

    def take_a_late_message(self):
        self.press("Ctrl+2")
        page = self.window.page("Trains")
        item = next(item for item, e in page.table.items_and_entries() if e.cells[0] == "2143")
        page.table.setCurrentItem(item)
        page.delay.click()
        QTest.qWait(100)
        self.type("15", QApplication.activeModalWidget().focusWidget())
        self.press("F8")
        assert self.desk.selection.conflict
        self.desk.select(Selection())
        self.press("F6")
        save(self.window, self.folder / "tutorial-proposal.png")
        self.press("Ctrl+Return")
        self.mend()

        def answer(dialog):
            whole = len(dialog.pages)
            dialog.choices.changed_only.click()
            dialog.issue_button.click()
            assert len(dialog.pages) < whole
            dialog.reject()

        self.in_dialog("Issue", answer)
        assert variants.issued_revision(self.desk.project).revision == 2


def main():
    with tempfile.TemporaryDirectory() as home:
        window = open_window(example(), Path(home))
        window.set_theme("Light")
        window.resize(1366, 768)
        tutorial = Tutorial(window, Path(sys.argv[1]) if sys.argv[1:] else DOCS)
        try:
            tutorial.import_the_list()
            tutorial.add_a_rule()
            tutorial.enter_the_roster()
            tutorial.plan_the_week()
            tutorial.keep_a_decision()
            tutorial.issue_the_pack()
            tutorial.take_a_late_message()
        finally:
            window.desk.mark_saved(Path(home))
            window.close()


if __name__ == "__main__":
    main()
