"""The Score panel, scores beside proposals and variants, presets and Alternatives."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from shuntdesk.formats.project import read_project, write_project
from shuntdesk.model.practice import Preset, preset_of
from shuntdesk.model.scorecard import ScoreTerm
from tests.builders import fan
from tests.desk.nights import small_night
from tests.views.window.planner import click, click_row, press_button


def in_the_washer():
    """Unit 1 sleeps on track 11, where it has no work."""
    return small_night().replace(yard=fan(250, 250, 250, 100, cleaning=(11,)))


def scored(planner, monitor):
    planner.qtbot.waitUntil(lambda: monitor.found is not None and monitor.current, timeout=30_000)


def open_panel(planner):
    planner.window.commands["Show the scorecard"].trigger()
    panel = planner.page.docks["Score"].panel
    scored(planner, panel.monitor)
    return panel


def cells(table, term):
    item = table.topLevelItem(1 + table.terms.index(term))
    return [item.text(column) for column in range(1, table.columnCount())]


def test_a_click_on_a_term_shows_its_trains(sit_down):
    planner = sit_down(in_the_washer())
    panel = open_panel(planner)
    assert cells(panel.table, ScoreTerm.STABLED) == ["1 unit"]
    assert panel.bound.text().startswith("No conflict-free plan has fewer")
    click_row(panel.table, 1 + panel.table.terms.index(ScoreTerm.STABLED))
    assert planner.desk.selection.units == {1}
    click_row(panel.trains, 0)
    assert (planner.desk.selection.stay.track, planner.desk.clock) == (11, 1150)


def test_a_proposal_is_compared_with_the_working_plan(sit_down):
    planner = sit_down(in_the_washer())
    old = planner.desk.project.plan
    planner.run("Optimise")
    planner.desk.propose("The old plan", old)
    scored(planner, planner.page.proposal.score.monitor)
    assert "no work: 1 unit, was none." in planner.page.proposal.score.text.text()
    assert cells(open_panel(planner).table, ScoreTerm.STABLED) == ["1 unit", "none"]


def test_a_preset_changes_the_score_and_is_kept_in_the_project(sit_down, tmp_path):
    planner = sit_down(in_the_washer())
    panel = open_panel(planner)
    before = panel.monitor.found[0].score
    QTest.keyClick(panel.preset, Qt.Key.Key_Down)
    scored(planner, panel.monitor)
    assert panel.monitor.found[0].score < before - 3
    write_project(tmp_path / "night.shuntdesk", planner.desk.project)
    saved = read_project(tmp_path / "night.shuntdesk")
    assert preset_of(saved.settings.weights) is Preset.FEWEST_MOVES
    planner.tool("Undo")
    assert panel.preset.currentText() == "Good practice"


def test_a_weight_of_ones_own_is_no_preset(planner, dialogs):
    def fill_in(dialog):
        QTest.keyClicks(dialog.costs.preset, "S")
        assert dialog.costs.boxes["risk"].value() == Preset.SAFEST.weights.risk
        dialog.costs.boxes["stabled"].setValue(9)
        assert dialog.costs.preset.currentIndex() == -1
        press_button(dialog, "OK")

    dialogs.expect(fill_in)
    planner.window.commands["Project settings"].trigger()
    assert planner.desk.project.settings.weights == Preset.SAFEST.weights.replace(stabled=9)


def test_alternatives_become_variants_that_are_scored_side_by_side(sit_down):
    planner = sit_down(in_the_washer())
    click(open_panel(planner).more)
    planner.wait()
    names = [variant.name for variant in planner.desk.project.variants]
    assert names[:2] == ["Fewest moves", "Safest"]
    page = planner.window.page("Variants")
    scored(planner, page.monitor)
    assert page.isVisible() and page.scores.headerItem().text(2) == "Fewest moves"
    working, fewest, safest, *_ = cells(page.scores, ScoreTerm.STABLED)
    assert (working, safest) == ("1 unit", "none") and fewest != "none"
    planner.tool("Undo")
    assert planner.desk.project.variants == ()
