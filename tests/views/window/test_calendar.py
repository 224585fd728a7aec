import datetime

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from shuntdesk.desk import variants
from shuntdesk.engine.solve import solve
from shuntdesk.model.project import Project
from shuntdesk.text import DAY
from tests.views.window.planner import click, press_button
from tests.weeks import QUICK, YARD, delayed, moves_in, nights


@pytest.fixture(scope="module")
def week():
    """From Monday 4 January; on Wednesday a train is late."""
    project = Project(
        yard=YARD, scenario=delayed(nights(5), 203, 1200), date=datetime.date(2027, 1, 4)
    )
    return project.replace(plan=solve(project.problem, QUICK).plan)


def go_to(planner, night):
    bar = planner.page.menuWidget()
    click(bar.strip, bar.strip.cell(night).center())
    return bar


def repark(planner, unit):
    """Drags a unit's longest stay to the first other track that takes it."""
    before = planner.desk.project
    for track in (11, 12, 13):
        planner.drag_to_track(unit, track)
        if planner.desk.project is not before:
            return
    raise AssertionError(planner.desk.notice)


def test_one_night_has_no_calendar(planner):
    assert not planner.page.menuWidget().isVisible()


def test_a_click_shows_that_night_and_how_it_differs(sit_down, week):
    planner = sit_down(week)
    bar = go_to(planner, 2)
    frame = planner.diagram.frame
    assert 2.5 * DAY < frame.start < planner.desk.clock + 1 < frame.end < 3.5 * DAY
    assert bar.panel.isVisible() and bar.panel.heading.text() == "Wed 6 Jan"
    assert bar.panel.state.text() == "Exception to pattern A"
    late, *followed = (card.text for card in bar.panel.differences.cards)
    assert late == "Arrival 5003 is at 22:20 instead of 22:00."
    assert any("moves from" in text for text in followed)
    planner.keys("Ctrl+PgDown")
    assert bar.strip.current == 3 and not bar.panel.differences.cards
    assert bar.panel.state.text() == "Pattern A · 3 other nights have this plan"
    bar.strip.setFocus()
    planner.keys("Left")
    assert bar.strip.current == 2


def test_an_edit_is_for_this_night_or_for_all_like_nights(sit_down, week):
    planner = sit_down(week)
    desk, bar = planner.desk, go_to(planner, 1)

    def as_edited():
        plan = desk.project.plan
        return [n for n in range(5) if moves_in(plan, n) != moves_in(week.plan, n)]

    variants.issue(desk)
    repark(planner, 1030)
    assert as_edited() == [1] and bar.calendar.issued == {0, 2, 3, 4}
    assert bar.calendar.state(1).startswith("The trains of pattern A, another plan")
    press_button(bar, "Differences")
    press_button(bar.panel, "Use for all like nights")
    assert as_edited() == [0, 1, 3, 4]
    desk.undo()
    press_button(bar.panel, "Back to the pattern")
    assert as_edited() == [] and len(bar.calendar.issued) == 5

    QTest.keyClick(bar.scope, Qt.Key.Key_Down)
    repark(planner, 1030)
    assert as_edited() == [0, 1, 3, 4] and desk.notice.endswith("The same in 3 like nights.")
    assert moves_in(desk.project.plan, 4) == moves_in(desk.project.plan, 1)
    desk.undo()
    assert as_edited() == []
