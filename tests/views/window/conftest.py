import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from shuntdesk.desk.document import Desk
from shuntdesk.views.rules.editor import RuleEditor
from shuntdesk.views.shell.window import MainWindow
from tests.desk.nights import small_night
from tests.views.window.planner import Dialogs, Planner


@pytest.fixture
def dialogs(qapp):
    dialogs = Dialogs()
    yield dialogs
    dialogs.timer.stop()
    assert not dialogs.surprises
    assert not dialogs.answers, "a dialog never came"


@pytest.fixture
def sit_down(qtbot, dialogs, monkeypatch, tmp_path, nothing_left_running):
    """Opens a window. All windows of one test share a home folder."""
    windows, palette = [], QApplication.palette()

    def sit_down(project=None):
        window = MainWindow(Desk(project), tmp_path / "home")
        windows.append(window)
        window.resize(1366, 730)
        with qtbot.waitExposed(window):
            window.show()
        return Planner(window, qtbot, monkeypatch)

    yield sit_down
    for window in windows:
        if window.isVisible():
            forms = sum(editor.changed for editor in window.findChildren(RuleEditor))
            dialogs.expect(*["Discard"] * (forms + window.desk.modified))
            window.close()
        window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    QApplication.setPalette(palette)


@pytest.fixture
def planner(sit_down):
    return sit_down(small_night())
