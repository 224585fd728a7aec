"""Writes window.png beside this script: the bundled example, optimised.

Run `python docs/screenshot.py`; without a display, put `xvfb-run -a` in front.
"""

import tempfile
from pathlib import Path

from PySide6.QtCore import QEventLoop
from PySide6.QtWidgets import QApplication

from shuntdesk.desk.document import Desk
from shuntdesk.desk.opening import example
from shuntdesk.views.window import MainWindow


def main():
    app = QApplication([])
    app.setStyle("Fusion")
    with tempfile.TemporaryDirectory() as home:
        desk = Desk(example())
        window = MainWindow(desk, Path(home))
        window.set_theme("Light")
        window.resize(1366, 768)
        window.show()
        window.solver.optimise()
        while window.solver.job:
            app.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        assert desk.project.plan and not desk.verdict.conflicts

        # While the last train comes in the yard is at its fullest, and a route is lit.
        last = max(train.time for train in desk.scenario.arrivals)
        run = min(
            (run for run in desk.verdict.runs if run.start >= last), key=lambda run: run.start
        )
        desk.set_clock((run.start + run.end) // 2)
        window.plan_page.bring_up("Matching")
        for _ in range(5):
            app.processEvents()
        window.grab().save(str(Path(__file__).with_name("window.png")))
        desk.mark_saved(Path(home))
        window.close()


if __name__ == "__main__":
    main()
