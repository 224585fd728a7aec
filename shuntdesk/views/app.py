"""Starts the window."""

import signal
import sys
import traceback
from collections.abc import Sequence
from importlib.resources import as_file
from importlib.resources import files as resources
from pathlib import Path
from types import TracebackType

from shuntdesk.views.display import what_is_missing


def run(files: Sequence[Path]) -> int:
    """Opens the files; with none, the example. Returns the exit code."""
    if missing := what_is_missing(window=True):
        print(missing, file=sys.stderr)
        return 2
    from PySide6.QtCore import QStandardPaths, QTimer
    from PySide6.QtGui import QIcon
    from PySide6.QtWidgets import QApplication

    from shuntdesk.desk.document import Desk
    from shuntdesk.desk.opening import example
    from shuntdesk.views.window import MainWindow

    app = QApplication(["shuntdesk"])
    app.setApplicationName("ShuntDesk")
    app.setStyle("Fusion")
    with as_file(resources("shuntdesk.resources") / "icon.svg") as icon:
        app.setWindowIcon(QIcon(str(icon)))
    home = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppLocalDataLocation)
    window = MainWindow(Desk(None if files else example()), Path(home))
    window.show()

    def begin() -> None:
        window.filing.recover(window.autosave)
        if files:
            window.filing.open(files)
        window.solver.worker.warm()

    def report(
        kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        traceback.print_exception(kind, error, trace)
        cause = f"{kind.__name__}: {error}"
        window.warn(f"That failed through a fault in ShuntDesk ({cause}). Save your work.")

    sys.excepthook = report
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
    pulse = QTimer(interval=200)  # Python handles a signal only when it gets to run
    pulse.timeout.connect(lambda: None)
    pulse.start()
    QTimer.singleShot(0, begin)
    return app.exec()
