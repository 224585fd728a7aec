"""The diagram at a station: its rows, its labels, its keys and the time-distance view."""

import datetime
from itertools import combinations

import pytest
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from shuntdesk.desk import editing
from shuntdesk.desk.document import Desk, Selection, judge
from shuntdesk.desk.train_numbers import short_numbers, through_numbers
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.engine.solve import solve
from shuntdesk.formats.hip import read_hip
from shuntdesk.formats.project import read_project, write_project
from shuntdesk.model.problem import Limits, Rules
from shuntdesk.model.project import Project, Settings
from shuntdesk.model.rulebook import HeadwayRule
from shuntdesk.model.scenario import ThroughTrain
from shuntdesk.text import DAY
from shuntdesk.views.diagram.chart import Chart
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.diagram.painting import ChartPainter
from shuntdesk.views.diagram.rows import row_groups
from shuntdesk.views.diagram.service_patterns import pattern_lines
from shuntdesk.views.diagram.time_axis import TimeAxis
from shuntdesk.views.widgets.theme import LIGHT
from tests.builders import GATE, track
from tests.desk.nights import parked, small_night
from tests.engine.edits.test_blocking import with_room_to_wait
from tests.shared import SHARED, needs_shared
from tests.station.stations import NEAR, P1, P2, comes, dirty, goes, passing, station
from tests.views.window.planner import click, drag, press_button

Key, Held = Qt.Key, Qt.KeyboardModifier


def written(chart, start, end):
    image = QImage(1000, 1500, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        frame = Frame(QRectF(100, 22, 900, 11 * chart.lanes), start, end, 0, chart.lanes)
        drawn = ChartPainter(painter, chart, frame, LIGHT)
        drawn.paint(Selection())
    return drawn.labels.written


def chart_of(project):
    verdict, rows = judge(project, project.plan), project.display.rows
    return Chart(project, project.plan, verdict, row_groups(project, verdict), rows.folded)


def with_through_train():
    night = small_night()
    passes = ThroughTrain(id=9, name="IC 835", parts=(23, 22, 21), start=2400, end=2500)
    return night.replace(
        yard=with_room_to_wait(night.yard),
        scenario=night.scenario.replace(through_trains=[passes]),
        settings=Settings(rules=Rules(book=(HeadwayRule(same=60),))),
    )


@needs_shared
def test_at_zwolle_platforms_come_first_and_no_label_is_cut_or_covered(qapp):
    folder = SHARED / "bench/zwolle"
    names = "location.json", "zwolle-day-1.json", "zwolle-day-1.witness.json"
    files = read_hip(*(folder / name for name in names))
    chart = chart_of(Project(yard=files.yard, scenario=files.scenario, plan=files.plan))
    assert [row.name for row in chart.rows.values()][:7] == ["1a", "3", "5", "6", "7", "10", "403"]
    assert [h.group.name for h in chart.headings if h.folded] == ["Running lines"]
    for hours in (24, 6, 1):
        labels = written(chart, 12 * 3600, (12 + hours) * 3600)
        assert len(labels) > 30
        assert not [text for _, text in labels if text.endswith(("+", "…"))]
        assert not [(a, b) for (one, a), (other, b) in combinations(labels, 2) if one & other]
    assert any(text.startswith("50") for _, text in labels)  # through trains


def test_a_bar_says_which_trains_its_units_work(qapp):
    texts = [text for _, text in written(chart_of(small_night()), 0, 13_000)]
    assert {"▼101  1", "△201", "▼103  3", "△203"} <= set(texts)
    assert short_numbers(["2417", "2418", "2503", "X1"]) == "2417/18/2503/X1"


def test_legs_with_ids_of_their_own_are_one_train_but_real_numbers_stay():
    approach, leaving = (41, P1), (P1, 21, 23)
    legs = [passing(1, 0, 60, *approach), passing(2, 60, 120, P1), passing(3, 120, 180, *leaving)]
    legs += [passing(4, 300, 360, *approach), passing(4, 360, 400, P1)]
    legs += [passing(5, 400, 460, *leaving), passing(6, 940, 1000, 42)]
    problem = station([comes(77, 1000, dirty(1), track=P2)], [], *legs)
    numbers = through_numbers(problem.yard, problem.scenario)
    assert [numbers[leg.id] for leg in legs] == ["1", "1", "1", "4", "4", "5", "77"]


def test_ten_kinds_of_service_differ_in_black_and_white(qapp):
    pictures = []
    for pattern in range(10):
        pictures.append(image := QImage(30, 10, QImage.Format.Format_Mono))
        image.fill(1)
        with QPainter(image) as painter:
            painter.drawLines(pattern_lines(pattern, [QRectF(0, 0, 30, 10)]))
    assert all(one != other for one, other in combinations(pictures, 2))


@pytest.mark.parametrize(
    ("days", "first_labels"),
    [
        (0.1, ["Fri 8 Jan", "12:00", "12:15"]),
        (5, ["Fri 8 Jan", "12:00", "Sat 9 Jan"]),
        (60, ["Fri 8 Jan", "Mon 11 Jan", "Mon 18 Jan"]),
    ],
)
def test_the_axis_names_the_day_at_every_zoom(qapp, days, first_labels):
    project = Project(date=datetime.date(2027, 1, 8))
    frame = Frame(QRectF(100, 22, 900, 100), DAY / 2, DAY / 2 + days * DAY, 0, 1)
    labels = TimeAxis(WallClock(project), project.date, frame, 0).labels
    assert [text for _, text, _ in labels[:3]] == first_labels
    assert not any(one[0] & other[0] for one, other in combinations(labels, 2))


def test_rows_are_grouped_moved_hidden_and_filtered_and_the_file_keeps_that(
    planner, dialogs, tmp_path
):
    desk, diagram = planner.desk, planner.diagram

    def arrange(dialog):
        def tap(name, **how):
            [item] = dialog.tree.findItems(name, Qt.MatchFlag.MatchRecursive)
            click(dialog.tree.viewport(), dialog.tree.visualItemRect(item).center(), **how)

        tap("T12")
        tap("T13", keys=Held.ControlModifier)
        press_button(dialog, "New group")
        QTest.keyClicks(dialog.focusWidget(), "West")
        QTest.keyClick(dialog.focusWidget(), Key.Key_Return)
        QApplication.processEvents()
        tap("T13")
        press_button(dialog, "Move up")
        tap("T14")
        QTest.keyClick(dialog.tree, Key.Key_Space)
        press_button(dialog, "OK")

    dialogs.timer.stop()
    press_button(planner.page.diagram_bar, "Rows…")
    arrange(QApplication.activeModalWidget())
    dialogs.timer.start()
    assert list(diagram.chart.rows) == [13, 12, GATE, 11]
    west, _, hidden = diagram.chart.headings
    assert (west.summary, hidden.summary) == ("at most 180 of 500 m", "1 track")

    desk.propose("Same", desk.project.plan)
    QTest.keyClicks(planner.page.diagram_bar.filter, "west, t11\r")
    assert list(diagram.chart.rows) == [13, 12, 11]
    assert desk.proposal  # looking at it another way does not reject it
    assert len(diagram.chart.links) == 6  # the moves from the hidden gate still show
    write_project(tmp_path / "a.shuntdesk", desk.project)
    assert list(chart_of(read_project(tmp_path / "a.shuntdesk")).rows) == [13, 12, 11]
    desk.undo()
    assert planner.page.diagram_bar.filter.text() == ""


def test_empty_rows_are_hidden_where_they_would_fill_the_window(sit_down):
    night = small_night()
    spare = [track(500 + n, 200, (), ()) for n in range(30)]
    planner = sit_down(night.replace(yard=night.yard.replace(parts=(*night.yard.parts, *spare))))
    assert list(planner.diagram.chart.rows) == [GATE, 11, 12, 13]
    press_button(planner.page.diagram_bar, "Hide empty rows")
    assert len(planner.diagram.chart.rows) == 35


def test_only_this_train_keeps_its_rows_and_gives_them_all_back(planner):
    diagram, before = planner.diagram, planner.diagram.frame
    click(diagram.viewport(), planner.bar(2).center())
    assert planner.page.diagram_bar.workings.text() == "2 · Came in as 102 · Leaves as 202"
    press_button(planner.page.diagram_bar, "Only this train")
    assert list(diagram.chart.rows) == [GATE, 12]
    plan = planner.page.track_plan
    plan.grab()
    assert [t.spell.units for t in plan.scene.trains if not plan.scene.is_faded(t)] == [(2,)]
    planner.desk.reveal(Selection.of_units([3]))  # as Find does
    assert list(diagram.chart.rows) == [GATE, 13]
    planner.keys("Ctrl+J")
    assert len(diagram.chart.rows) == 5
    assert (diagram.frame.start, diagram.frame.end) == (before.start, before.end)


def test_a_stays_times_are_typed_and_nudged(planner, dialogs):
    desk, diagram = planner.desk, planner.diagram
    click(diagram.viewport(), planner.bar(1).center())
    dialogs.timer.stop()
    QTest.keyClick(diagram, Key.Key_Return)
    form = QApplication.activeModalWidget()
    QTest.keyClicks(form.start, "0500\r")
    assert "cannot end before it begins" in form.complaint.text()
    form.start.selectAll()
    QTest.keyClicks(form.start, "00:25\r")
    dialogs.timer.start()
    assert (parked(desk.verdict, 1).start, form.isVisible()) == (1500, False)
    end = parked(desk.verdict, 1).end
    QTest.keyClick(diagram, Key.Key_Right, Held.AltModifier)
    QTest.keyClick(diagram, Key.Key_Left, Held.ShiftModifier)
    assert (desk.selection.stay.start, desk.selection.stay.end) == (1560, end - 60)


def test_a_digit_reroutes_the_move_that_was_clicked_in_the_diagram(sit_down):
    problem = station([comes(1, 0, dirty(1))], [goes(1, 3000, "S-4")], end=4000)
    cleaner = problem.yard.facilities[0].replace(tracks=(NEAR,))
    problem = problem.replace(yard=problem.yard.replace(facilities=(cleaner,)))
    plan = solve(problem, Limits(seconds=20, first_feasible=True)).plan
    planner = sit_down(Project(yard=problem.yard, scenario=problem.scenario, plan=plan))
    diagram, desk = planner.diagram, planner.desk
    link = next(link for link in diagram.chart.links if link.run.path[-1] == NEAR)
    click(diagram.viewport(), diagram.frame.line(link).pointAt(0.35))
    assert desk.selection.run == link.run
    other = planner.page.track_plan.choices.paths[0]
    planner.keys("1")
    assert desk.selection.run.path == other != link.run.path


def test_after_an_import_the_clock_is_at_the_periods_start():
    trains = small_night().scenario.replace(start=900)
    desk = Desk(Project(yard=small_night().yard))
    editing.import_trains(desk, trains)
    assert desk.clock == 900
    desk.change("Another day", scenario=trains.replace(start=DAY, end=2 * DAY))
    assert desk.clock == DAY


def test_a_move_is_dragged_past_a_through_train_into_the_gap(sit_down):
    planner = sit_down(with_through_train())
    desk, view = planner.desk, planner.page.time_distance
    run = next(run for run in desk.verdict.runs if run.start == 2000)
    desk.select(Selection.of_run(run))
    planner.keys("Ctrl+B")
    assert view.isVisible() and view.route == run.path

    def at(time):
        band = view.chart.bands[22]
        return QPointF(view.frame.x(time), view.frame.y((band.top + band.bottom) / 2))

    assert view.advice == "It can start 00:33:20–00:36: it must be clear of through train IC 835."
    assert view.tip(at(2300)) == (
        "Through train IC 835 takes W22 3 min 40 s after the move of 2; the headway is 1 min."
    )
    drag(view, at(2100), at(2450), midway=view.grab)
    assert "in no gap" in view.advice and desk.verdict.conflicts
    desk.undo()
    drag(view, at(2100), at(2645))  # just short of the gap, which draws it in
    assert desk.selection.run.start == 2560
    assert "waits for through train IC 835" in view.advice
    assert not [each for each in desk.verdict.conflicts if each.place in (21, 22)]
    QTest.keyClick(view, Key.Key_PageUp)
    assert desk.selection.run.start == 2160

    routes = planner.page.diagram_bar.routes
    QTest.keyClick(routes, Key.Key_End)
    assert view.route == (23, 22, 21)
    press_button(planner.page.diagram_bar, "Time-distance")
    assert not view.isVisible() and planner.diagram.frame.end > 12_000
