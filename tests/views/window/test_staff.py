"""People in the window, with real clicks and keys."""

import threading
from typing import get_args

import pytest
from openpyxl import load_workbook
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from shuntdesk.desk import staffing
from shuntdesk.engine.solvers.staff.options import Method
from shuntdesk.model.base import Interval
from shuntdesk.model.pins import StaffPin
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.project import Settings
from shuntdesk.model.scenario import Worker
from shuntdesk.views.staff.painting import box_of
from shuntdesk.views.staff.rows import StaffRows
from tests.desk.nights import small_night
from tests.views.window.planner import RIGHT, choose, click, drag, press_button

DAY = (Interval(start=0, end=13_000),)
CREW = (
    Worker(id=1, name="Ann", drives=True, shifts=DAY),
    Worker(id=2, name="Bob & <b>", drives=True, shifts=DAY),
    Worker(id=3, name="Cas", skills=("mop",), shifts=DAY),
)


def crewed_night():
    """Ann does it all."""
    night = small_night()
    hers = (ActionKind.MOVE, ActionKind.REVERSE)
    actions = [a.replace(staff=(1,)) if a.kind in hers else a for a in night.plan.actions]
    return night.replace(scenario=night.scenario.replace(workers=CREW), plan=Plan(actions=actions))


@pytest.fixture
def planner(sit_down):
    planner = sit_down(crewed_night())
    planner.rows = planner.window.findChild(StaffRows)
    return planner


def crews(plan):
    return [action.staff for action in plan.actions if action.path]


def task(rows, lane, number):
    QApplication.processEvents()
    return box_of(rows.frame, lane, rows.chart.rows[lane].tasks[number]).center()


def drag_to(rows, start, lane, **how):
    drag(rows, start, QPointF(start.x(), rows.frame.y(lane + 0.5)), **how)


def test_rows_share_the_diagrams_time_axis_and_selection(planner):
    rows, diagram = planner.rows, planner.diagram
    diagram.zoom(2, 1000)
    at = task(rows, 0, 1)
    middle = diagram.mapTo(planner.window, QPoint(round(diagram.frame.x(2090)), 0))
    assert abs(rows.mapTo(planner.window, at.toPoint()).x() - middle.x()) <= 1
    click(rows, at)
    assert (planner.desk.selection.run.units, planner.desk.clock) == ((2,), 2000)
    QTest.keyClick(rows, Qt.Key.Key_Right)
    assert planner.desk.selection.units == {3}
    people = planner.page.track_plan.people()
    assert [planner.page.track_plan.tip(p.at) for p in people] == ["Ann: Drive 3 to T13"]


def test_a_task_is_dragged_to_another_person_and_back_by_undo(planner):
    rows, desk, before = planner.rows, planner.desk, planner.desk.project
    drag_to(rows, task(rows, 0, 3), 2)
    assert (desk.notice, desk.project) == ("Cas is no driver.", before)
    drag_to(rows, task(rows, 0, 3), 1)
    assert [a.staff for a in desk.project.plan.actions if 9000 < a.start < 10_000] == [(2,), (2,)]
    drag_to(rows, task(rows, 0, 0), 2, keys=Qt.KeyboardModifier.ControlModifier)
    assert crews(desk.project.plan)[0] == (1, 3)
    assert not desk.verdict.conflicts
    desk.undo()
    desk.undo()
    assert desk.project == before


def test_a_pinned_person_stays_on_the_task_when_the_drivers_are_cut(planner, dialogs):
    rows, desk = planner.rows, planner.desk
    click(rows, task(rows, 0, 1), RIGHT)
    choose("Give to", "Bob && <b>")
    click(rows, task(rows, 1, 0), RIGHT)
    choose("Pin Bob && <b> to this move")
    assert desk.project.pins == (StaffPin(worker=2, unit=2, start=2000),)
    drag_to(rows, task(rows, 1, 0), 0)
    assert "is pinned" in desk.notice
    dialogs.expect("OK")
    planner.window.commands["Fewest drivers"].trigger()
    planner.wait()
    assert crews(desk.proposal.plan) == [(2,)] * 6
    assert rows.note == "bound 1, gap 0"


def test_off_sick_from_now_keeps_the_past_and_finds_a_stand_in(planner):
    rows, desk = planner.rows, planner.desk
    desk.set_clock(5000)
    click(rows, QPointF(10, rows.frame.y(0.5)), RIGHT)
    choose("Ann is off sick", "From")
    assert rows.chart.rows[0].name == "Nobody"
    assert [conflict.kind for conflict in desk.verdict.conflicts] == ["staff"] * 3
    planner.wait()
    press_button(planner.window.proposal_bar, "Accept")
    assert crews(desk.project.plan) == [(1,)] * 3 + [(2,)] * 3
    assert not desk.verdict.conflicts


def test_the_only_driver_off_sick_leaves_conflicts_and_no_pins():
    project = crewed_night()
    project = project.replace(pins=(StaffPin(worker=1, unit=1),))
    project = staffing.with_worker_off_sick(staffing.with_roster(project, CREW[:1]), CREW[0], None)
    desk = staffing.Desk(project)
    assert (len(desk.verdict.conflicts), project.pins) == (6, ())


def test_shifts_are_chosen_for_a_night_without_people_and_exported(sit_down, dialogs, tmp_path):
    planner = sit_down(small_night())
    rows, desk = planner.window.findChild(StaffRows), planner.desk
    assert not rows.isVisible()
    dialogs.expect("OK")
    planner.window.commands["Fewest drivers"].trigger()
    planner.wait()
    assert rows.isVisible() and not desk.verdict.conflicts
    assert [worker.label for worker in desk.scenario.workers] == ["Driver 1"]
    assert "derived from the layout" in planner.window.notice_bar.notices[0]
    planner.will_write(tmp_path / "duties.xlsx")
    planner.window.commands["Export duty sheets"].trigger()
    assert load_workbook(tmp_path / "duties.xlsx")["Driver 1"]["A4"].value == "DRAFT: not issued"
    desk.undo()
    assert not rows.isVisible()


def test_the_roster_is_pasted_typed_and_checked_before_it_is_taken(planner, dialogs):
    seen = []

    def edit(dialog):
        QApplication.clipboard().setText("Name\tRole\tShift\nDee\tdriver\t00:00-04:00\n")
        press_button(dialog, "Paste a table")
        press_button(dialog, "Add a person")
        for text in ("soon", "01:00 to 03:00"):
            dialog.table.setCurrentCell(1, 4)
            QTest.keyClick(dialog.table, Qt.Key.Key_F2)
            editor = dialog.table.indexWidget(dialog.table.currentIndex())
            QTest.keyClicks(editor, text)
            QTest.keyClick(editor, Qt.Key.Key_Return)
            QApplication.processEvents()
            seen.append((dialog.workers is None, dialog.message.text()))
        press_button(dialog, "OK")

    dialogs.expect(edit)
    planner.window.commands["Roster"].trigger()
    assert seen[0][0] and seen[0][1].startswith('Row 2, Shift: "soon" is no time')
    desk = planner.desk
    assert [(w.name, w.shifts[0].end) for w in desk.scenario.workers] == [
        ("Dee", 14_400),
        ("Driver 1", 10_800),
    ]
    assert crews(desk.project.plan) == [()] * 6
    planner.window.commands["Staff the plan"].trigger()
    planner.wait()
    assert not desk.proposal.verdict.conflicts


@pytest.mark.parametrize("command", ["Staff by a chosen method", "Fewest drivers"])
def test_every_staffing_method_can_be_chosen(planner, dialogs, monkeypatch, command):
    jobs = []
    monkeypatch.setattr(planner.window.solver, "run", lambda _, job, *__: jobs.append(job))
    for steps in range(len(get_args(Method))):

        def pick(dialog, steps=steps):
            for _ in range(steps):
                QTest.keyClick(dialog.method, Qt.Key.Key_Down)
            press_button(dialog, "OK")

        dialogs.expect(pick)
        planner.window.commands[command].trigger()
    assert tuple(job.terms.method for job in jobs) == get_args(Method)
    assert {job.terms.fewest for job in jobs} == {command == "Fewest drivers"}
    assert not jobs[3](lambda _: None, threading.Event()).conflicts


def test_the_banner_about_too_few_people_goes_once_they_are_enough(sit_down):
    night = small_night().replace(settings=Settings(time_limit=30))  # it ends at the proof
    early = CREW[0].replace(shifts=(Interval(start=0, end=3000),))
    planner = sit_down(night.replace(scenario=night.scenario.replace(workers=(early,))))
    bar, desk = planner.window.notice_bar, planner.desk
    planner.window.commands["Staff the plan"].trigger()
    planner.wait()
    desk.accept()
    assert bar.isVisible() and any("cannot do all the work" in each for each in bar.notices)
    desk.change("More people", scenario=crewed_night().scenario, plan=crewed_night().plan)
    assert not desk.verdict.conflicts and not bar.isVisible()
