"""A planner at the window. Mouse events enter where the window system's would."""

from PySide6.QtCore import QPoint, QPointF, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QFileDialog,
    QLineEdit,
    QMenu,
    QMessageBox,
    QTabBar,
)

from tests.desk.nights import parked

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
NO_KEY = Qt.KeyboardModifier.NoModifier


def _on_screen(widget, at):
    top = widget.window()
    at = widget.rect().center() if at is None else QPointF(at).toPoint()
    return top.windowHandle(), widget.mapTo(top, at)


def click(widget, at=None, button=LEFT, keys=NO_KEY):
    QApplication.processEvents()
    assert widget.isVisible() and widget.isEnabled()
    handle, point = _on_screen(widget, at)
    QTest.mouseClick(handle, button, keys, point)
    QApplication.processEvents()


def drag(widget, start, end, keys=NO_KEY, midway=lambda: None):
    (handle, start), (_, end) = _on_screen(widget, start), _on_screen(widget, end)
    QTest.mousePress(handle, LEFT, keys, start)
    for point in ((start + end) / 2, end):
        QTest.mouseMove(handle, point)
    midway()
    QTest.mouseRelease(handle, LEFT, keys, end)


def press_button(parent, text):
    QApplication.processEvents()
    buttons = parent.findChildren(QAbstractButton)
    click(next(b for b in buttons if b.isVisible() and b.text().replace("&", "") == text))


def choose(*beginnings):
    """Click through the open menu and its submenus."""
    menu = QApplication.activePopupWidget()
    for beginning in beginnings:
        assert isinstance(menu, QMenu)
        texts = [action.text() for action in menu.actions()]
        found = [n for n, text in enumerate(texts) if text.startswith(beginning)]
        assert found, texts
        action = menu.actions()[found[0]]
        point = menu.actionGeometry(action).center()
        QTest.mouseMove(menu.windowHandle(), point - QPoint(20, 0))
        QTest.mouseMove(menu.windowHandle(), point)
        QTest.mouseClick(menu.windowHandle(), LEFT, NO_KEY, point)
        for _ in range(200):  # a submenu opens after a pause
            if QApplication.activePopupWidget() is not menu:
                break
            QTest.qWait(10)
        menu = QApplication.activePopupWidget()
    QApplication.processEvents()


def click_row(view, row, **how):
    QApplication.processEvents()
    click(view.viewport(), view.visualRect(view.model().index(row, 0)).center(), **how)


class Dialogs:
    """Answers modal dialogs in the order given. One that nobody expects fails the test."""

    def __init__(self):
        self.answers, self.texts, self.surprises = [], [], []
        self.timer = QTimer(interval=10)
        self.timer.timeout.connect(self._look)
        self.timer.start()

    def expect(self, *answers):
        """A button's text, or a function of the dialog."""
        self.answers += answers

    def type_in(self, text):
        def answer(dialog):
            field = dialog.findChild(QLineEdit)
            field.selectAll()
            QTest.keyClicks(field, text)
            QTest.keyClick(field, Qt.Key.Key_Return)

        self.expect(answer)

    def _look(self):
        dialog = QApplication.activeModalWidget()
        if dialog is None:
            return
        self.texts.append(dialog.text() if isinstance(dialog, QMessageBox) else "")
        try:
            answer = self.answers.pop(0)
            press_button(dialog, answer) if isinstance(answer, str) else answer(dialog)
        except Exception as error:
            self.surprises.append((dialog.windowTitle(), self.texts[-1], error))
            dialog.done(0)


class Planner:
    def __init__(self, window, qtbot, monkeypatch):
        self.window, self.qtbot, self._patch = window, qtbot, monkeypatch
        self.desk, self.page, self.diagram = window.desk, window.plan_page, window.plan_page.diagram

    def tool(self, name):
        commands = self.window.commands
        click(commands.tool_bar.widgetForAction(commands[name]))

    def keys(self, sequence):
        self.window.activateWindow()
        self.qtbot.waitUntil(self.window.isActiveWindow)
        QTest.keySequence(self.window.windowHandle(), sequence)

    def tab(self, name):
        QApplication.processEvents()
        bar, n = next(
            (bar, n)
            for bar in self.page.findChildren(QTabBar)
            for n in range(bar.count())
            if bar.isVisible() and bar.tabText(n).startswith(name)
        )
        click(bar, bar.tabRect(n).center())

    def wait(self):
        self.qtbot.waitUntil(lambda: self.window.solver.job is None, timeout=300_000)

    def run(self, name):
        self.tool(name)
        self.wait()

    def will_open(self, *paths):
        names = [str(path) for path in paths]
        self._patch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (names, ""))
        self._patch.setattr(QFileDialog, "getOpenFileName", lambda *_: (names[0], ""))

    def will_write(self, path):
        self._patch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
        self._patch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(path))

    def bar(self, unit):
        """Where the unit's longest stay is drawn."""
        QApplication.processEvents()
        stay = parked(self.desk.shown_verdict, unit)
        return self.diagram.frame.bar(next(b for b in self.diagram.chart.bars if b.stay == stay))

    def menu_at(self, point, *beginnings):
        click(self.diagram.viewport(), point, RIGHT)
        choose(*beginnings)

    def drag_to_track(self, unit, track, **how):
        start = self.bar(unit).center()
        y = self.diagram.frame.y(self.diagram.chart.rows[track].middle)
        drag(self.diagram.viewport(), start, QPoint(int(start.x()), int(y)), **how)
