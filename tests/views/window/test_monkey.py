"""Seeded clicks, keys, commands, solves and files, in any order. `MONKEYS=40` tries more seeds.

pytest-qt fails the test if a handler raises, and a fixture does if a thread or a process is left.
"""

import contextlib
import os
import random

import pytest
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QApplication,
    QDialog,
    QDialogButtonBox,
    QLineEdit,
    QMessageBox,
    QTabBar,
    QWidget,
)

from shuntdesk.desk.document import judge
from shuntdesk.desk.rules.commands import import_book
from shuntdesk.formats.project import read_project, write_project
from shuntdesk.model.project import Settings
from tests.books import any_book
from tests.desk.nights import small_night
from tests.formats.samples import LOCATION, SCENARIO, TIMETABLE
from tests.views.window.planner import LEFT, RIGHT, click, drag

STEPS = 150
KEYS = "Delete Return Escape Left Right Up Down Tab Space 1 A F2".split()  # noqa: SIM905
# These leave the window, or wait for a device.
SPARED = ("Quit", "Print", "Manual", "Tutorial")


def hurried_night():
    """A monkey makes nights that have no plan, and a search spends all its time on those."""
    return small_night().replace(settings=Settings(time_limit=0.5))


class Monkey:
    def __init__(self, planner, seed, folder):
        self.planner, self.window, self.desk = planner, planner.window, planner.desk
        self.rng, self.folder = random.Random(seed), folder
        # Dialogs come when a job ends, so they must not draw from the steps' own numbers.
        self.whim, self.answering = random.Random(-seed), set()
        write_project(folder / "small.shuntdesk", hurried_night())
        (folder / "cut.json").write_text('{"in": [')
        self.timer = QTimer(interval=5)
        self.timer.timeout.connect(lambda: QTimer.singleShot(0, self.answer))
        self.timer.start()

    def answer(self):
        if menu := QApplication.activePopupWidget():
            actions = [action for action in menu.actions() if action.isEnabled()]
            if actions:
                menu.setActiveAction(self.whim.choice(actions))
                QTest.keyClick(menu, Qt.Key.Key_Return)
            with contextlib.suppress(RuntimeError):  # it may delete itself
                menu.close()
        elif isinstance(dialog := QApplication.activeModalWidget(), QMessageBox):
            said = dialog.text() + dialog.informativeText()
            self.whim.choice(dialog.buttons()).click()
            assert "Error" not in said and "crashed" not in said, said
        elif isinstance(dialog, QDialog):
            box, first = dialog.findChild(QDialogButtonBox), dialog not in self.answering
            self.answering.add(dialog)
            if box and box.buttons() and first:
                self.whim.choice(box.buttons()).click()
            else:
                dialog.reject()

    def step(self):
        weights = {
            self.command: 8, self.press: 4, self.point: 6, self.key: 2, self.move_train: 3,
            self.undo_or_redo: 3, self.solve: 1.5, self.open: 1.5,
        }  # fmt: skip
        self.planner.will_open(*self.files())
        self.planner.will_write(self.folder / "written")
        self.rng.choices(list(weights), list(weights.values()))[0]()
        QApplication.processEvents()

    def files(self):
        own = [(self.folder / name,) for name in ("small.shuntdesk",) * 4 + ("cut.json",)]
        return self.rng.choice([*own, (LOCATION, SCENARIO), (TIMETABLE,)])

    def widgets(self, kind):
        found = self.window.centralWidget().findChildren(kind)
        return [w for w in found if w.isVisible() and w.isEnabled() and w.width() and w.height()]

    def somewhere(self, widget):
        return QPoint(self.rng.randrange(widget.width()), self.rng.randrange(widget.height()))

    def command(self):
        commands = self.window.commands
        names = [n for n in commands if commands[n].isEnabled() and not n.startswith(SPARED)]
        commands[self.rng.choice(names)].trigger()

    def press(self):
        if found := self.widgets(QAbstractButton) + self.widgets(QTabBar):
            widget = self.rng.choice(found)
            if not getattr(widget, "text", str)().replace("&", "").startswith(SPARED):
                QTest.mouseClick(widget, LEFT, pos=self.somewhere(widget))

    def point(self):
        lists = [view.viewport() for view in self.widgets(QAbstractItemView)]
        large = [w for w in self.widgets(QWidget) if w.height() > 120 and not w.children()]
        widget = self.rng.choice([w for w in lists + large if w.isVisible()] or [self.window])
        at, roll = self.somewhere(widget), self.rng.random()
        if roll < 0.3:
            drag(widget, at, self.somewhere(widget))
        elif roll < 0.45:
            QTest.mouseDClick(widget, LEFT, pos=at)
        else:
            QTest.mouseClick(widget, RIGHT if roll < 0.6 else LEFT, pos=at)

    def key(self):
        key = getattr(Qt.Key, f"Key_{self.rng.choice(KEYS)}")
        QTest.keyClick(self.window.focusWidget() or self.window, key)

    def move_train(self):
        self.window.show_page("Plan")
        diagram = self.planner.diagram
        diagram.fit()
        QApplication.processEvents()
        if diagram.chart.bars and (view := diagram.viewport()).isVisible():
            start = diagram.frame.bar(self.rng.choice(diagram.chart.bars)).center().toPoint()
            if not view.rect().contains(start):
                return
            if self.rng.random() < 0.4:
                click(view, start, RIGHT)
            else:
                drag(view, start, self.somewhere(view))

    def undo_or_redo(self):
        self.window.commands[self.rng.choice(("Undo", "Undo", "Redo"))].trigger()

    def solve(self):
        self.window.commands[self.rng.choice(("Optimise", "Re-optimise"))].trigger()
        if self.rng.random() < 0.6:  # else it goes on under the next steps
            self.window.commands["Stop"].trigger()
            self.planner.wait()

    def open(self):
        self.window.commands["Open"].trigger()


class RuleMonkey(Monkey):
    """Keeps to the Rules page, with a rule of each kind in the book."""

    def __init__(self, planner, seed, folder):
        super().__init__(planner, seed, folder)
        rules = any_book(self.desk.project.problem, seed, size=27, waivers=True, preferences=True)
        import_book(self.desk, rules, replace=True)

    def step(self):
        self.window.show_page("Rules")
        weights = {self.press: 6, self.point: 8, self.key: 4, self.undo_or_redo: 1, self.fill: 4}
        self.planner.will_open(self.folder / "written.json")
        self.planner.will_write(self.folder / "written.json")
        self.rng.choices(list(weights), list(weights.values()))[0]()
        QApplication.processEvents()

    def fill(self):
        page = self.window.page("Rules")
        for _ in range(3):
            page.plan.picked.emit(self.rng.choice(self.desk.yard.parts).id)
        for line in self.rng.sample(lines := self.widgets(QLineEdit), min(1, len(lines))):
            line.setText(self.rng.choice(("", "0", "7", "-1", "1e9", "23:30", "<b>", "90 s")))
        page.editor.apply_button.click()


@pytest.mark.parametrize("kind", [Monkey, RuleMonkey])
@pytest.mark.parametrize("seed", range(1, int(os.environ.get("MONKEYS", 2)) + 1))
def test_monkey(sit_down, dialogs, kind, seed, tmp_path):
    planner = sit_down(hurried_night())
    dialogs.timer.stop()
    monkey, desk = kind(planner, seed, tmp_path), planner.desk
    seen = set()
    try:
        for _ in range(STEPS):
            monkey.step()
            if desk.project not in seen:
                seen.add(desk.project)
                assert desk.verdict == judge(desk.project, desk.project.plan)
                write_project(tmp_path / "now.shuntdesk", desk.project)
                assert read_project(tmp_path / "now.shuntdesk") == desk.project
        planner.window.commands["Optimise"].trigger()
        assert any(planner.window.close() for _ in range(50)), "Cancel is not the only answer"
    finally:
        monkey.timer.stop()
        dialogs.timer.start()
    assert len(seen) > 3, "the monkey changed next to nothing"
