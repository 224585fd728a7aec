"""Whole tasks, from the first click to the result."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QApplication

from shuntdesk.desk.opening import example
from shuntdesk.engine.checker import check
from shuntdesk.formats.hip import read_hip, write_hip
from shuntdesk.formats.project import read_project
from shuntdesk.model.conflict import ConflictKind
from shuntdesk.model.pins import TrackPin
from shuntdesk.model.project import Settings
from tests.desk.nights import parked, small_night
from tests.views.window.planner import click, click_row, drag, press_button


def test_open_optimise_click_a_conflict_and_export(sit_down, tmp_path):
    night = small_night()
    write_hip(tmp_path, night.yard, night.scenario, None)
    location, trains, plan = (tmp_path / f"{n}.json" for n in ("location", "scenario", "out"))
    planner = sit_down(example())
    desk, window = planner.desk, planner.window
    planner.will_open(trains, location)
    planner.tool("Open")
    desk.change("Settings", settings=night.settings)
    assert window.status_badge.text() == "No plan yet"

    planner.run("Optimise")
    assert window.status_badge.text() == "✓ Conflict-free"
    assert planner.page.search_plot.history[-1].conflicts == 0

    planner.drag_to_track(3, 14)  # 110 m of train on 100 m of track
    click_row(planner.page.conflicts.list, 0)
    conflict = desk.verdict.conflicts[0]
    assert (conflict.kind, conflict.place) == (ConflictKind.TRACK_LENGTH, 14)
    assert (planner.diagram.selection.conflict, desk.clock) == (conflict, conflict.time)

    planner.tool("Undo")
    planner.will_write(plan)
    planner.keys("Ctrl+E")
    written = read_hip(location, trains, plan)
    assert written.plan.moves == desk.project.plan.moves >= 6
    assert check(written.yard, written.scenario, written.plan).conflicts == ()


def test_a_pin_holds_through_both_kinds_of_search(planner):
    desk = planner.desk
    planner.drag_to_track(3, 11)  # in front of unit 1, which must leave first
    planner.menu_at(planner.bar(3).center(), "Pin to track T11")
    assert desk.project.pins == (TrackPin(unit=3, track=11),)
    broken = desk.project

    planner.run("Re-optimise")
    assert desk.project is broken and desk.verdict.conflicts
    assert planner.page.proposal.changes.cards
    press_button(planner.window, "Accept")
    assert desk.verdict.conflicts == ()
    assert any(stay.track == 11 and 3 in stay.units for stay in desk.verdict.stays)

    planner.run("Optimise")
    assert desk.verdict.conflicts == ()
    assert any(stay.track == 11 and 3 in stay.units for stay in desk.verdict.stays)


def test_re_optimising_a_selection_leaves_the_others_and_can_be_rejected(planner):
    desk = planner.desk
    planner.drag_to_track(3, 11)
    broken = desk.project
    planner.menu_at(planner.bar(1).center(), "Re-optimise the s&election")
    planner.wait()
    assert desk.proposal.verdict.conflicts == ()
    assert {unit for card in planner.page.proposal.changes.cards for unit in card.value.units} == {
        1
    }
    planner.keys("Esc")
    assert desk.project is broken and desk.proposal is None


def test_drag_into_a_conflict_suggest_accept_and_undo(planner):
    desk, before = planner.desk, planner.desk.project.model_dump_json()
    planner.drag_to_track(3, 11)
    assert parked(desk.verdict, 3).track == 11
    assert desk.verdict.conflicts[0].kind is ConflictKind.CROSSING

    click_row(planner.page.conflicts.list, 0)
    press_button(planner.window, "Suggest fixes")
    planner.wait()
    fixes = planner.page.proposal.fixes
    for row in (1, 0):
        click_row(fixes, row)
        assert planner.diagram.chart.plan is fixes.cards[row].value.plan
    press_button(planner.window, "Accept")
    assert desk.verdict.conflicts == ()

    planner.keys("Ctrl+Z")
    planner.keys("Ctrl+Z")
    assert (desk.project.model_dump_json(), desk.modified) == (before, False)


def test_stop_gives_the_best_plan_so_far(sit_down, qtbot):
    planner = sit_down(example().replace(settings=Settings(time_limit=600)))
    planner.tool("Optimise")
    qtbot.waitUntil(lambda: bool(planner.page.search_plot.history), timeout=30_000)
    planner.run("Stop")
    assert planner.desk.project.plan.moves > 0


@pytest.mark.skipif(sys.platform == "win32", reason="it sends SIGKILL")
def test_a_crashed_search_leaves_the_document_and_closing_ends_the_next(sit_down, dialogs, qtbot):
    planner = sit_down(example().replace(settings=Settings(time_limit=600)))
    before, solver = planner.desk.project, planner.window.solver
    planner.tool("Optimise")
    dialogs.expect("OK")
    os.kill(solver.worker.pid, signal.SIGKILL)
    planner.wait()
    assert "Your project is unchanged" in dialogs.texts[0]
    assert planner.desk.project is before

    planner.tool("Optimise")
    qtbot.waitUntil(lambda: bool(planner.page.search_plot.history), timeout=30_000)
    pid = solver.worker.pid
    assert planner.window.close()
    with pytest.raises(ProcessLookupError):
        os.kill(pid, 0)


def test_an_impossible_night_is_refused_with_its_reason(sit_down, dialogs):
    night = small_night()
    parts = tuple(part.replace(length=min(part.length, 80)) for part in night.yard.parts)
    planner = sit_down(night.replace(yard=night.yard.replace(parts=parts), plan=None))
    dialogs.expect("OK")
    planner.run("Optimise")
    assert dialogs.texts[0].startswith("No conflict-free plan exists.")
    assert "110 m" in dialogs.texts[0]


def test_draw_a_yard_import_a_table_and_solve_it(sit_down, dialogs):
    planner = sit_down()
    desk, editor = planner.desk, planner.window.page("Yard")
    board = editor.board

    def end(track, side):
        return board.camera.at(board.drawing.end((track, side)))

    def draw(start, across, down=0):
        click(editor.tools["Track"])
        drag(board, start, start + QPointF(across, down))
        return desk.yard.parts[-1].id

    def place(tool, at):
        click(editor.tools[tool])
        click(board, at)
        return desk.yard.parts[-1].id

    gate = draw(QPointF(150, 150), 300)
    click(editor.form.flags["parking_allowed"], QPointF(8, 8))
    place("Main line", end(gate, "A"))
    switch = place("Switch", end(gate, "B"))
    for down in (0, 70):
        siding = draw(board.camera.at(board.drawing.middle(switch)), 400, down)
        place("Buffer stop", end(siding, "B"))
    assert board.faults == ()

    name = desk.yard.part[gate].name
    rows = (
        ("Event", "Train", "Time", "Track", "Types", "Length"),
        ("arrival", "11", "23:10", name, "A-4", "60"),
        ("arrival", "12", "23:50", name, "B-4", "70"),
        ("departure", "21", "05:10", name, "A-4", ""),
        ("departure", "22", "29:30", name, "B-4", ""),
    )
    QApplication.clipboard().setText("\n".join("\t".join(row) for row in rows))
    dialogs.expect("Import")
    planner.keys("Ctrl+Shift+V")
    assert [train.time / 60 for train in desk.scenario.departures] == [29 * 60 + 10, 29 * 60 + 30]

    desk.change("Settings", settings=Settings(time_limit=0.5))
    planner.run("Optimise")
    assert planner.window.status_badge.text() == "✓ Conflict-free"
    assert desk.project.plan.moves == 4


DOOMED = """
import pathlib, sys
from PySide6.QtWidgets import QApplication
from shuntdesk.desk.document import Desk
from shuntdesk.model.pins import TrackPin
from shuntdesk.views.shell.window import MainWindow
from tests.desk.nights import small_night

app, home = QApplication([]), pathlib.Path(sys.argv[1])
window = MainWindow(Desk(small_night()), home)
window.desk.mark_saved(home / "night.shuntdesk")
window.desk.add_pins(TrackPin(unit=1, track=11, note="unsaved"))
app.exec()
"""


def test_kill_and_recover(sit_down, dialogs, qtbot, tmp_path):
    home, planner = tmp_path / "home", sit_down(example())
    window = planner.window
    doomed = subprocess.Popen([sys.executable, "-c", DOOMED, home], cwd=Path(__file__).parents[3])
    try:
        qtbot.waitUntil(lambda: any(home.glob("autosave/*.shuntdesk")), timeout=60_000)
        assert not window.filing.recover(window.autosave), "that window is still alive"
    finally:
        doomed.kill()
        doomed.wait()
    dialogs.expect("Later", "Recover")
    assert not window.filing.recover(window.autosave)
    assert window.filing.recover(window.autosave)
    wanted = small_night().replace(pins=(TrackPin(unit=1, track=11, note="unsaved"),))
    assert (planner.desk.project, planner.desk.modified) == (wanted, True)

    planner.tool("Save")
    assert read_project(home / "night.shuntdesk") == wanted
    qtbot.waitUntil(lambda: not any(home.glob("autosave/*")))
