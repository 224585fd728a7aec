"""Starts the window."""

import gc
import logging
import signal
import sys
import traceback
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING

from shuntdesk.model.project import Project
from shuntdesk.text import message
from shuntdesk.views.display import what_is_missing

if TYPE_CHECKING:
    from shuntdesk.views.shell.window import MainWindow


def start_application(language: str | None = None, home: Path | None = None) -> Path:
    """Comes before the views are imported, since they word their labels then. Returns `home`."""
    from PySide6.QtCore import QSettings, QStandardPaths
    from PySide6.QtGui import QIcon
    from PySide6.QtWidgets import QApplication

    from shuntdesk.views.language import choose_language

    app = QApplication(["shuntdesk"])
    app.setApplicationName("ShuntDesk")
    app.setStyle("Fusion")
    with resources.as_file(resources.files("shuntdesk.resources") / "icon.svg") as icon:
        app.setWindowIcon(QIcon(str(icon)))
    own = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppLocalDataLocation)
    home = home or Path(own)
    choose_language(app, QSettings(str(home / "window.ini"), QSettings.Format.IniFormat), language)
    return home


def open_window(project: Project | None, home: Path) -> "MainWindow":
    """The process's one window. `home` is the folder for its settings, autosave and log."""
    from PySide6.QtWidgets import QApplication

    if QApplication.instance() is None:
        start_application(home=home)
    from shuntdesk.desk.document import Desk
    from shuntdesk.desk.log import start_log
    from shuntdesk.views.shell.window import MainWindow

    window = MainWindow(Desk(project), home)
    start_log(window.log_folder)
    window.show()
    gc.freeze()  # else each full collection walks all of Qt's bindings, a stall of 80 ms
    gc.set_threshold(50_000)  # one check of a station's plan would set off hundreds of them
    return window


def run(files: Sequence[Path], language: str | None = None) -> int:
    """Opens the files; with none, the example. Returns the exit code."""
    if missing := what_is_missing(window=True):
        print(missing, file=sys.stderr)
        return 2
    gc.disable()  # starting makes many objects and little garbage
    home = start_application(language)
    from PySide6.QtCore import QCoreApplication, QTimer

    from shuntdesk.desk.opening import example

    window = open_window(None if files else example(), home)
    gc.enable()

    def begin() -> None:
        window.solver.worker.warm()
        if files:
            window.filing.open(files)
        window.filing.recover(window.autosave)

    def report(kind: type[BaseException], error: BaseException, at: TracebackType | None) -> None:
        traceback.print_exception(kind, error, at)
        logging.getLogger(__name__).error("A fault", exc_info=(kind, error, at))
        cause = f"{kind.__name__}: {error}"
        window.warn(
            "fault",
            message(
                "That failed through a fault in ShuntDesk ({cause}). Save your work.", cause=cause
            ),
        )

    sys.excepthook = report
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
    pulse = QTimer(interval=200)  # Python handles a signal only when it gets to run
    pulse.timeout.connect(lambda: None)
    pulse.start()
    QTimer.singleShot(0, begin)
    return QCoreApplication.exec()
