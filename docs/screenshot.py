"""Writes window.png beside this script: the bundled example, optimised.

Run `python docs/screenshot.py`; without a display, put `xvfb-run -a` in front.
"""

import tempfile
from pathlib import Path

from PySide6.QtTest import QTest

from shuntdesk.desk.opening import example
from shuntdesk.views.app import open_window


def main():
    with tempfile.TemporaryDirectory() as home:
        window = open_window(example(), Path(home))
        desk = window.desk
        window.set_theme("Light")
        window.resize(1366, 768)
        window.solver.optimise()
        while window.solver.job:
            QTest.qWait(50)
        assert desk.project.plan and not desk.verdict.conflicts

        # While the last train comes in the yard is at its fullest, and a route is lit.
        last = max(train.time for train in desk.scenario.arrivals)
        run = min(
            (run for run in desk.verdict.runs if run.start >= last), key=lambda run: run.start
        )
        desk.set_clock(run.start + (run.end - run.start) // 5)
        window.plan_page.bring_up("Matching")
        QTest.qWait(200)
        window.grab().save(str(Path(__file__).with_name("window.png")))
        desk.mark_saved(Path(home))
        window.close()


if __name__ == "__main__":
    main()
