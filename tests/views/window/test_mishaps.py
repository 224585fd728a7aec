"""A solver that dies, a window that is closed under a solve, and the printer."""

import os
import re
import signal
import subprocess
import sys

import pytest
from PySide6.QtPrintSupport import QPrintDialog

from shuntdesk.desk.opening import example
from shuntdesk.formats.project import read_project
from shuntdesk.model.project import Settings
from tests.desk import chores
from tests.formats.samples import save

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's limits and signals")


def carries_on(planner, edited, tmp_path):
    """The edit, its undo step, saving and the next solve all still work."""
    assert planner.desk.project is edited and planner.desk.undo_label
    planner.will_write(tmp_path / "night.shuntdesk")
    planner.tool("Save")
    assert read_project(tmp_path / "night.shuntdesk") == edited
    planner.desk.change("No plan", plan=None)
    planner.run("Optimise")
    assert planner.desk.project.plan.moves and not planner.desk.verdict.conflicts


@on_linux
def test_a_segmentation_fault_in_the_search(planner, dialogs, qtbot, tmp_path):
    planner.desk.change("Settings", settings=Settings(time_limit=600))
    planner.tool("Optimise")
    qtbot.waitUntil(lambda: bool(planner.page.search_plot.history), timeout=30_000)
    planner.desk.change("Settings", settings=Settings(time_limit=0.5))
    edited = planner.desk.project
    dialogs.expect("OK")
    os.kill(planner.window.solver.worker.pid, signal.SIGSEGV)
    planner.wait()
    assert "crashed" in dialogs.texts[0]
    carries_on(planner, edited, tmp_path)


@on_linux
def test_a_solver_that_runs_out_of_memory(planner, dialogs, tmp_path):
    planner.drag_to_track(1, 14)
    edited, solver = planner.desk.project, planner.window.solver
    dialogs.expect("OK")
    solver.run("Searching", chores.exhaust_memory, take=pytest.fail)
    spent = solver.worker.pid
    planner.wait()
    assert "ran out of memory" in dialogs.texts[0]
    carries_on(planner, edited, tmp_path)
    assert solver.worker.pid != spent


CLOSING = """
import os, sys
from PySide6.QtCore import QTimer
from shuntdesk.desk.opening import example
from shuntdesk.model.project import Settings
from shuntdesk.views import app

def open_window(project, home, opened=app.open_window):
    window = opened(example().replace(settings=Settings(time_limit=600)), home)
    def solve():
        window.commands["Optimise"].trigger()
        if sys.argv[1] == "at once":
            window.close()
    window.solver.progressed.connect(lambda _: QTimer.singleShot(0, window.close))
    if sys.argv[1] == "killed":
        window.solver.progressed.connect(lambda _: os._exit(0))
    QTimer.singleShot(50, solve)
    return window

app.open_window = open_window
sys.exit(app.run([]))
"""


@pytest.mark.parametrize("when", ["at once", "midway", "killed"])
def test_closing_during_a_solve_ends_every_process_in_silence(when):
    # The pipes close only when the solver's process, which shares them, has gone too.
    command = [sys.executable, "-c", CLOSING, when]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    said = [line for line in done.stderr.splitlines() if "This plugin does not" not in line]
    assert (done.returncode, said) == (0, [])


def print_to(path):
    def answer(dialog):
        assert isinstance(dialog, QPrintDialog)
        dialog.printer().setOutputFileName(str(path))
        dialog.done(QPrintDialog.DialogCode.Accepted)

    return answer


@on_linux
def test_print_to_a_pdf_printer(planner, dialogs, tmp_path):
    scenario = planner.desk.scenario
    late = scenario.departures[-1].replace(time=40_000, ready=40_000)
    longer = scenario.replace(end=41_000, departures=(*scenario.departures[:-1], late))
    planner.desk.change("Longer", scenario=longer)
    dialogs.expect(lambda dialog: dialog.reject(), print_to(tmp_path / "out.pdf"))
    for _ in range(2):
        planner.keys("Ctrl+P")
    pdf = (tmp_path / "out.pdf").read_bytes()
    # Over eleven hours, at six to a page, and lying.
    sizes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", pdf)
    assert [float(width) > float(height) for width, height in sizes] == [True, True]
    assert b"/FontDescriptor" in pdf, "there is text on it"


@on_linux
def test_a_printer_that_fails_says_so(planner, dialogs, tmp_path):
    dialogs.expect(print_to(tmp_path / "gone" / "out.pdf"), "OK")
    planner.keys("Ctrl+P")
    assert "The printer does not answer" in dialogs.texts[-1]


def test_a_keep_pin_with_no_plan_to_keep_says_so(sit_down, tmp_path):
    planner = sit_down(example())
    planner.will_open(save(tmp_path / "pins.json", {"pins": [{"kind": "keep"}]}))
    planner.tool("Open")
    assert planner.desk.project.pins == ()
    assert "no plan to keep" in planner.window.notice_bar.notices[0]
