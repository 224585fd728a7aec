"""How quick the window is on a hub's day and a station's weekend: `python -m benchmarks.desk`.

It drives a real window of 1366 × 730 with mouse events. Without a display, put `xvfb-run -a` in
front.
"""

import argparse
import itertools
import tempfile
import time
from pathlib import Path
from statistics import mean, median

from PySide6.QtCore import QEventLoop, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from benchmarks.common import SHARED, require_shared
from shuntdesk.desk import editing
from shuntdesk.engine.repair import edits
from shuntdesk.text import DAY
from shuntdesk.views.app import open_window

LEFT, NO_KEY = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class Bench:
    def __init__(self, window, clock):
        self.window, self.desk, self.clock = window, window.desk, clock
        self.diagram = window.plan_page.diagram
        self.view = self.diagram.viewport()

    def timed(self, step, *arguments):
        """Seconds until the step's result has been painted."""
        began = self.clock()
        step(*arguments)
        for _ in range(2):  # a change of layout paints on the second round
            QApplication.processEvents()
        return self.clock() - began

    def open(self, folder, name, *more):
        self.desk.mark_saved(Path(name))
        files = ("location.json", f"{name}.json", f"{name}.witness.json", *more)
        seconds = self.timed(
            self.window.filing.open, [SHARED / "bench" / folder / file for file in files]
        )
        assert self.desk.project.plan and not self.desk.verdict.conflicts
        return seconds

    def movable(self, number):
        """Parked trains from all through the plan, each with another track that it may go to."""
        desk = self.desk
        stays = [s for s in desk.verdict.stays if s.move_in is not None and s.end - s.start > 3600]
        for n, stay in enumerate(stays[:: max(len(stays) // number, 1)][:number]):
            tracks = [t for t in self.diagram.chart.rows if t != stay.track]
            for track in tracks[n % len(tracks) :] + tracks:
                try:
                    if desk.yard.part[track].parking_allowed:
                        editing.tried(desk, edits.move_stay, stay, track)
                        yield stay, track
                        break
                except edits.EditRefused:
                    continue

    def drags(self):
        """For each drag, the seconds from letting go to the verdict, and to the new picture."""
        for stay, track in list(self.movable(15)):
            diagram, before = self.diagram, self.desk.project
            bar = next(bar for bar in diagram.chart.bars if bar.stay == stay)
            diagram.bring_into_view(stay.start, bar.middle)
            start = diagram.frame.bar(bar).center().toPoint()
            QTest.mousePress(self.view, LEFT, NO_KEY, start)
            diagram.bring_into_view(stay.start, diagram.chart.rows[track].middle)
            end = QPoint(start.x() + 10, round(diagram.frame.y(diagram.chart.rows[track].middle)))
            QTest.mouseMove(self.view, end)
            QApplication.processEvents()
            began = self.clock()
            QTest.mouseRelease(self.view, LEFT, NO_KEY, end)
            checked = self.clock() - began
            painted = checked + self.timed(lambda: None)
            assert self.desk.project is not before
            yield checked, painted
            self.desk.undo()

    def frames(self, view):
        """Seconds for each frame of zooming in and out, and of panning, from what is on show."""
        at = QPointF(500, 100)
        for turn in ([40] * 15 + [-40] * 15) * 2:
            how = Qt.MouseButton.NoButton, NO_KEY, Qt.ScrollPhase.NoScrollPhase, False
            wheel = QWheelEvent(at, at, QPoint(), QPoint(0, turn), *how)
            yield self.timed(QApplication.sendEvent, view, wheel)
        QTest.mousePress(view, Qt.MouseButton.MiddleButton, NO_KEY, at.toPoint())
        for n in range(1, 61):
            yield self.timed(QTest.mouseMove, view, at.toPoint() + QPoint(2 * n, -2 * n))
        QTest.mouseRelease(view, Qt.MouseButton.MiddleButton, NO_KEY, at.toPoint())

    def clicks(self):
        """A planner who looks at one train after the other."""
        for bar in itertools.cycle(self.diagram.chart.bars[::7]):
            self.diagram.bring_into_view(bar.stay.start, bar.middle)
            QTest.mouseClick(
                self.view, LEFT, NO_KEY, self.diagram.frame.bar(bar).center().toPoint()
            )
            yield

    def beats(self, start, meanwhile=None):
        """The gaps between the ticks of a 5 ms timer, from starting a job until it is shown."""
        loop, beats, timer = QEventLoop(), [self.clock()], QTimer(interval=5)

        def beat():
            beats.append(self.clock())
            if not self.window.solver.job:
                loop.quit()
            elif meanwhile and len(beats) % 60 == 0:
                next(meanwhile)

        timer.timeout.connect(beat)
        timer.start()
        start()
        loop.exec()
        timer.stop()
        QApplication.processEvents()
        return [b - a for a, b in itertools.pairwise([*beats, self.clock()])]

    def repairs(self):
        """Seconds from Re-optimise to a conflict-free proposal; infinite if there is none."""
        desk = self.desk
        for stay, track in list(self.movable(11)):
            editing.apply(desk, "Move", edits.move_stay, stay, track)
            if desk.verdict.conflicts:
                began = time.perf_counter()
                self.beats(self.window.solver.reoptimise)
                mended = desk.proposal and not desk.proposal.verdict.conflicts
                yield time.perf_counter() - began if mended else float("inf")
            desk.undo()


def measure_hub(bench):
    """Each figure with its name and unit."""
    yield "hub-day-1: open", bench.open("twin-yards", "hub-day-1"), "s"
    checked, painted = zip(*bench.drags(), strict=True)
    yield "hub-day-1: drag rechecked, median", 1000 * median(checked), "ms"
    yield "hub-day-1: drag rechecked and painted, median", 1000 * median(painted), "ms"
    bench.diagram.fit()
    yield "hub-day-1: a frame of pan or zoom, mean", 1000 * mean(bench.frames(bench.view)), "ms"
    gaps = bench.beats(bench.window.solver.optimise, bench.clicks())
    yield "hub-day-1: longest stall while solving", 1000 * max(gaps), "ms"
    bench.open("kleine-binckhorst", "night-20-1")
    yield "night-20-1: repair after one edit, median", median(bench.repairs()), "s"


def measure_weekend(bench):
    """With its rule book. Frames begin from the whole weekend, and the whole station at night."""
    name, page = "eindhoven-weekend-1", bench.window.plan_page
    yield f"{name}: open", bench.open("eindhoven", name, "rules.json"), "s"
    yield f"{name}: diagram frame, mean", 1000 * mean(bench.frames(bench.view)), "ms"
    bench.desk.set_clock(DAY + 2 * 3600)
    yield f"{name}: track plan frame, mean", 1000 * mean(bench.frames(page.track_plan)), "ms"
    page.track_plan.fit()
    page.time_distance.turn(True)
    yield f"{name}: time-distance frame, mean", 1000 * mean(bench.frames(page.time_distance)), "ms"
    page.time_distance.turn(False)
    bench.diagram.fit()
    checked, painted = zip(*bench.drags(), strict=True)
    yield f"{name}: drag rechecked, median", 1000 * median(checked), "ms"
    yield f"{name}: drag rechecked, longest", 1000 * max(checked), "ms"
    yield f"{name}: drag rechecked and painted, median", 1000 * median(painted), "ms"


PARTS = {"weekend": measure_weekend, "hub": measure_hub}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cpu", action="store_true", help="CPU time, for a busy machine")
    parser.add_argument("--only", choices=PARTS)
    options = parser.parse_args()
    clock = time.thread_time if options.cpu else time.perf_counter
    require_shared()
    with tempfile.TemporaryDirectory() as home:
        window = open_window(None, Path(home))
        window.resize(1366, 730)
        assert QTest.qWaitForWindowExposed(window)
        window.solver.worker.warm()
        for part in [options.only] if options.only else PARTS:
            for name, value, unit in PARTS[part](Bench(window, clock)):
                print(f"{name:56}{value:8.2f} {unit}", flush=True)
        window.desk.mark_saved(Path(home))
        window.close()


if __name__ == "__main__":
    main()
