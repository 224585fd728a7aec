import random

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from shuntdesk.desk.document import Desk
from shuntdesk.engine.operations import operations_for
from shuntdesk.engine.schematic.drawing import Polyline
from shuntdesk.engine.schematic.joints import ROW, joints
from shuntdesk.model.conflict import ConflictKind
from shuntdesk.model.pins import TrackPin
from shuntdesk.model.project import Project
from shuntdesk.views.trackplan import TrackPlan
from shuntdesk.views.yard_editor import YardEditor
from tests.builders import GATE, arrival, fan, scenario, unit
from tests.desk.nights import small_night
from tests.views.pages import shown, write
from tests.views.window.planner import click, click_row, drag, press_button


@pytest.fixture
def show(qtbot):
    def show(project):
        page = shown(qtbot, YardEditor(Desk(project)))
        return page, page.board, page.desk

    return show


def on(board, part):
    return board.camera.at(board.drawing.middle(part))


def test_dragging_a_track_changes_only_the_drawing(show):
    _, board, desk = show(night := small_night())
    (x, y), (stop_x, _) = board.drawing.middle(14), board.drawing.middle(44)
    drag(board, on(board, 14), board.camera.at((x, y + ROW)), midway=board.grab)
    assert board.drawing.middle(14) == (x, y + ROW)
    assert board.drawing.middle(44) == (stop_x, y + ROW)  # its buffer stop comes along
    assert desk.project.replace(drawing=()) == night
    press_button(board.window(), "Lay out afresh")
    assert desk.project == night


def test_a_longer_track_is_drawn_longer_and_a_shorter_one_is_a_conflict(show):
    page, board, desk = show(small_night())
    drag(board, on(board, 14), on(board, 14) + QPoint(40, 0))
    gap = board.drawing.end((11, "A"))[0] - board.drawing.end((GATE, "B"))[0]
    click(board, on(board, GATE))
    write(page.form.length, "500\r")
    assert Polyline(board.drawing.placed[GATE].points).length == 500
    assert board.drawing.end((11, "A"))[0] - board.drawing.end((GATE, "B"))[0] == gap
    QTest.keyClick(board, Qt.Key.Key_Home)
    click(board, on(board, 13))
    write(page.form.length, "109\r")  # unit 3 is 110 m
    assert [conflict.kind for conflict in desk.verdict.conflicts] == [ConflictKind.TRACK_LENGTH]


def test_deleting_a_track_under_a_plan_gives_conflicts_and_drops_its_pins(show):
    night = small_night().replace(pins=[TrackPin(unit=1, track=11), TrackPin(unit=2, track=12)])
    page, board, desk = show(night)
    click(board, on(board, 11))
    QTest.keyClick(board, Qt.Key.Key_Delete)
    assert 11 not in desk.yard.part and desk.verdict.conflicts
    assert desk.project.pins == night.pins[1:] and "1 pin" in desk.notice
    click_row(page.faults, 0)
    assert board.chosen == (page.faults.entries[0].thing.part,)
    desk.undo()
    assert desk.project == night and page.faults.entries == []


def test_what_the_trains_need_cannot_be_deleted(show):
    trains = scenario([arrival(7, 100, unit(1, clean=600))])
    page, board, desk = show(Project(yard=fan(200, 200, cleaning=(11,)), scenario=trains))
    click(board, on(board, GATE))
    press_button(page, "Delete")
    assert "train 7 uses it" in desk.notice
    click(board, on(board, 11))
    press_button(page, "Delete")
    assert "unit 1 can have clean nowhere else" in desk.notice
    click_row(page.facilities, 0)
    click(page.remove_facility)
    assert "Unit 1 needs clean" in desk.notice and desk.undo_label is None


def test_cutting_and_joining_a_line(show):
    page, board, desk = show(night := small_night())
    line = Polyline(board.drawing.route((23, 14)))
    click(board, board.camera.at(line.at(line.length / 2)))
    QTest.keyClick(board, Qt.Key.Key_Delete)
    assert desk.yard.part[14].a_side == () and len(page.faults.entries) == 3
    loose = board.camera.at(board.drawing.end((14, "A")))
    drag(board, loose, on(board, 21), midway=board.grab)
    assert "W21 has no room" in desk.notice
    drag(board, loose, on(board, 23))
    assert desk.yard == night.yard


def test_a_crossing_joins_the_lines_that_are_drawn_across_it(show):
    page, board, desk = show(Project())
    at = lambda x, y: board.camera.at((x, y))  # noqa: E731
    press_button(page, "Crossing")
    click(board, at(300, 32))
    press_button(page, "Track")
    for x, y in ((0, 64), (600, 0), (0, 0), (600, 64)):
        drag(board, at(300, 32), at(x, y), midway=board.grab)
    ids = {part.name: part.id for part in desk.yard.parts}
    finder = operations_for(desk.yard, desk.scenario).route_finder()
    reached = {name: [leg.path[-1] for leg in finder.legs_from(ids[name])] for name in "13"}
    assert reached == {"1": [ids["2"]], "3": [ids["4"]]}


def test_a_loop_is_drawn_by_swinging_out_between_two_switches(show):
    _, board, desk = show(Project())
    at = lambda x, y: board.camera.at((x, y)).toPoint()  # noqa: E731
    drag(board, at(100, 0), at(400, 0))
    QTest.keyClick(board, "s")
    click(board, at(100, 0))
    click(board, at(400, 0))
    QTest.keyClick(board, "t")
    QTest.mousePress(board, Qt.MouseButton.LeftButton, pos=at(86, 0))
    QTest.mouseMove(board, at(250, 32))
    QTest.mouseRelease(board, Qt.MouseButton.LeftButton, pos=at(414, 0))
    first, left, right, loop = desk.yard.parts
    assert left.b_side == right.a_side == (first.id, loop.id)
    assert board.drawing.middle(loop.id)[1] == 32


def test_nothing_is_edited_under_a_proposal(show):
    page, _, desk = show(night := small_night())
    desk.propose("The same", night.plan)
    write(page.driving["per_track"], "90\r")
    assert desk.project is night and page.driving["per_track"].value() == 60
    desk.reject()
    write(page.driving["per_track"], "90\r")
    assert desk.yard.driving.per_track == 90 and desk.verdict.conflicts


@pytest.mark.parametrize("seed", range(3))
def test_whatever_the_mouse_does_the_yard_holds_together(show, qtbot, seed):
    chance, (page, board, desk) = random.Random(seed), show(night := small_night())
    view = TrackPlan(desk)
    qtbot.addWidget(view)
    view.show()

    def somewhere():
        points = [point for placed in board.drawing.placed.values() for point in placed.points]
        return board.camera.at(chance.choice(points)) + QPoint(*chance.choices((0, 0, 9, -20), k=2))

    for _ in range(50):
        board.fit()
        page.tools[chance.choice(["Select", "Track", *page.tools])].click()
        click(board, somewhere()) if chance.random() < 0.5 else drag(
            board, somewhere(), somewhere()
        )
        if chance.random() < 0.25:
            QTest.keyClick(board, Qt.Key.Key_Delete)
        desk.set_clock(chance.choice((1050, 2100, 5000, 9900)))
        claims = sum(len(part.a_side + part.b_side) for part in desk.yard.parts)
        assert claims == 2 * len(joints(desk.yard))
    assert desk.yard != night.yard
    while desk.undo_label:
        desk.undo()
    assert desk.project == night
