import json

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from shuntdesk.desk.document import Selection
from shuntdesk.formats.hip import read_hip
from shuntdesk.model.project import Project, Settings
from shuntdesk.model.rulebook import BanRule
from shuntdesk.views.station.feature import StationFeature
from tests.station.stations import FAR, NEAR, NECK, P1, comes, dirty, goes, moves, passing, station
from tests.views.window.planner import click, click_row, press_button


def project(*traffic):
    problem = station([comes(1, 0, dirty(1))], [goes(1, 3000, "S-4")], *traffic, end=4000)
    settings = Settings(rules=problem.rules, time_limit=0.5)
    return Project(yard=problem.yard, scenario=problem.scenario, settings=settings)


@pytest.fixture
def at_a_station(sit_down):
    def at_a_station(*traffic):
        planner = sit_down(project(*traffic))
        planner.page.bring_up("Station")
        return planner, planner.window.findChild(StationFeature)

    return at_a_station


def test_pin_a_route_then_route_export_and_plan_the_yards(at_a_station, qtbot, tmp_path):
    planner, feature = at_a_station(passing(1, 200, 400, 24))
    desk, panel = planner.desk, feature.panel
    desk.select(Selection.of_units([1]))
    qtbot.waitUntil(lambda: bool(feature.alternatives))
    row, by_neck = next((n, w) for n, w in enumerate(feature.alternatives) if w.yard == "Far")
    # The move takes a minute, and must not meet the through train on switch 24.
    assert by_neck.windows[0] == (60, 140)
    assert by_neck.windows[1][0] == 400
    click_row(panel.list, row)
    press_button(panel, "Pin route")
    press_button(panel, "Route")
    planner.wait()
    assert [move[1:] for move in moves(desk.proposal.plan)][:2] == [(P1, NECK), (NECK, FAR)]
    assert [heading.group.peak for heading in planner.diagram.chart.headings[:3]] == [0, 0, 100]

    planner.will_write(tmp_path)
    planner.window.commands["Export the yards for HIP"].trigger()
    reduced = read_hip(tmp_path / "location.json", tmp_path / "scenario.json")
    assert reduced.yard.part[reduced.scenario.arrivals[0].track].name == "Border W26 to W29"
    assert json.loads((tmp_path / "scenario.json").read_text())["schemaVersion"] == 3

    press_button(panel, "Plan the yards")
    planner.wait()
    assert desk.project.plan and not desk.verdict.conflicts


def test_a_clash_is_shown_and_its_shift_frees_it(at_a_station):
    planner, feature = at_a_station(passing(1, 0, 400, 21), passing(2, 300, 400, P1))
    plain = planner.diagram.grab().toImage()
    press_button(feature.panel, "Route")
    planner.wait()
    headings = [card.heading for card in feature.panel.list.cards]
    assert headings == ["No routing", "Smallest shift", "1", "2", "3", "What this shows"]
    shown = planner.diagram.grab().toImage()
    planner.diagram.overlays.clear()
    planner.diagram.redraw()
    assert plain != shown != planner.diagram.grab().toImage()
    press_button(feature.panel, "Shift it")
    planner.wait()
    assert planner.desk.proposal.title == "Routing"
    assert planner.desk.undo_label == "Shift a train"


def test_a_click_on_a_heading_folds_its_tracks(at_a_station):
    planner, _ = at_a_station()
    diagram = planner.diagram

    def click_heading(n):
        click(diagram.viewport(), QPointF(30, diagram.frame.y(diagram.chart.headings[n].middle)))

    click_heading(1)
    assert NEAR not in diagram.chart.rows
    assert {P1, FAR} <= diagram.chart.rows.keys()
    click_heading(1)
    assert NEAR in diagram.chart.rows
    planner.window.commands["Fold or unfold all groups"].trigger()
    assert not {P1, NEAR, FAR} & diagram.chart.rows.keys()


def test_the_areas_are_corrected_in_one_step_to_undo(at_a_station, dialogs):
    planner, _ = at_a_station()
    before = planner.desk.project

    def toggle(ticks, row):
        ticks.setCurrentRow(row)
        QTest.keyClick(ticks, Qt.Key.Key_Space)

    def correct(dialog):
        toggle(dialog.tracks, 0)
        assert "has no tracks" in dialog.faults.text()
        assert not dialog.ok.isEnabled()
        toggle(dialog.tracks, 0)
        QTest.keyClicks(dialog.name, " <b>side")
        press_button(dialog, "Keep types out of this yard…")

    dialogs.expect(correct)
    planner.window.commands["Platforms and yards"].trigger()
    near = planner.desk.project.settings.rules.station.areas.yards[0]
    assert (near.name, near.tracks) == ("Near <b>side", (NEAR,))
    form = planner.window.page("Rules").editor.form
    assert form.isVisible() and form.rule == BanRule(tracks=(NEAR,), spares_last_move=True)
    planner.desk.undo()
    assert planner.desk.project is before
