import pytest

from shuntdesk.desk.rules.commands import add
from shuntdesk.model.fourstep import Controls
from shuntdesk.model.pins import MatchingPin
from shuntdesk.model.rulebook import ParkOnRule
from tests.builders import arrival, fan, unit
from tests.desk.nights import parked, small_night
from tests.views.window.planner import choose, click, click_row, press_button


def press(planner, text):
    press_button(planner.window.page("Steps"), text)
    planner.wait()


def pick(planner, tab, units):
    page = planner.window.page("Steps")
    click(page.tabs.tabBar(), page.tabs.tabBar().tabRect(tab - 1).center())
    sheet = page.sheets[page.step]
    click_row(sheet, [entry.units for entry in sheet.entries].index(units))


def change(planner, tab, units, *choice):
    pick(planner, tab, units)
    press(planner, "Change…")
    choose(*choice)


@pytest.fixture
def page(planner):
    planner.window.show_page("Steps")
    return planner.window.page("Steps")


def test_each_step_is_corrected_and_run_again_from_there(planner, page):
    desk = planner.desk
    assert not page.run_on.isEnabled()
    press(planner, "Run all four steps")
    assert [sheet.rowCount() for sheet in page.sheets.values()] == [3, 3, 3, 6]
    assert desk.project.plan == page.steps.result.plan

    change(planner, 1, (1,), "Leave in", "201")
    assert desk.project.pins == (MatchingPin(unit=1, train=201),)
    assert "Run again" in page.news.text()
    press(planner, "Run from this step")
    assert {match.train: match.units for match in desk.verdict.matches}[201] == (1,)

    matching = page.steps.matching
    change(planner, 3, (1,), "Park on", "T14")
    press(planner, "Run from this step")
    assert "LP bound" in page.summary.text()
    assert (parked(desk.verdict, 1).track, page.steps.matching) == (14, matching)

    pick(planner, 4, (1,))
    assert desk.selection.units == {1}
    press(planner, "Pin")
    assert desk.project.pins[-1].path == (1, 21, 22, 23, 14)
    press(planner, "Run from this step")
    assert (desk.verdict.conflicts, page.steps.searched_for_pins) == ((), False)
    pick(planner, 4, (1,))
    press(planner, "Unpin")
    assert len(desk.project.pins) == 2

    desk.change("Another yard", yard=fan(250, 250))
    assert (page.steps, page.sheets[page.step].rowCount()) == (None, 0)


def test_controls_are_part_of_the_project_and_one_click_finishes_the_plan(planner, page, dialogs):
    def edit(dialog):
        dialog.boxes["mixed_track"].setValue(700)
        dialog.tracks.penalties[12].setValue(50)
        press_button(dialog, "OK")

    desk, night = planner.desk, small_night().scenario
    dirty = night.replace(arrivals=(arrival(101, 1000, unit(1, clean=600)), *night.arrivals[1:]))
    desk.change("Clean", yard=fan(250, 250, 250, cleaning=(13,)), scenario=dirty, plan=None)
    add(desk, ParkOnRule(types=("V-4",), tracks=(11,), avoid=True, cost=20))
    dialogs.expect(edit)
    press(planner, "Controls…")
    wanted = Controls(mixed_track=700, track_penalties=((12, 50),))
    assert desk.project.settings.four_step == wanted
    press(planner, "Run all four steps")
    assert parked(desk.verdict, 3).track == 13
    assert [conflict.kind for conflict in desk.verdict.conflicts] == ["service"]
    press(planner, "Finish with the local search")
    assert desk.verdict.conflicts == ()
