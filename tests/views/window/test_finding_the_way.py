"""Panels, keys and help, on a small screen."""

import datetime
import re
from collections import Counter

import pytest
from PySide6.QtCore import QUrl
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu, QTabBar

from shuntdesk.desk.opening import example
from shuntdesk.formats.hip import write_hip
from shuntdesk.model.pins import TrackPin
from shuntdesk.views.shell.manual import Manual
from tests.views.pages import write
from tests.views.window.planner import click


def test_every_panel_s_name_can_be_read(planner):
    for name in planner.page.docks:
        planner.page.bring_up(name)
    QTest.qWait(50)
    bars = [b for b in planner.page.children() if isinstance(b, QTabBar) and b.isVisible()]
    assert sum(bar.count() for bar in bars) == len(planner.page.docks)
    assert all(bar.sizeHint().width() <= bar.width() for bar in bars)


def test_the_keyboard_goes_round_the_panels(planner):
    planner.diagram.setFocus()
    for dock in [dock for dock in planner.page.docks.values() if not dock.isHidden()]:
        planner.keys("Ctrl+Tab")
        QApplication.processEvents()
        assert dock.panel.isVisible() and dock.isAncestorOf(QApplication.focusWidget())
    planner.keys("Ctrl+Tab")
    assert planner.diagram.hasFocus()


def test_the_arrow_keys_reach_every_standing_train(planner):
    desk, reached = planner.desk, []
    desk.set_clock(6000)
    standing = [stay for stay in desk.verdict.stays if stay.start <= 6000 < stay.end]
    planner.diagram.setFocus()
    for key in ["Down"] * len(standing) + ["Up"]:
        planner.keys(key)
        reached.append(desk.selection.stay)
    assert len(standing) == 3 and set(reached) == set(standing)
    assert reached[-1] == reached[1] and desk.clock == 6000


@pytest.mark.parametrize("number", range(1, 8))
def test_tab_goes_round_each_page_without_getting_stuck(planner, number):
    planner.keys(f"Ctrl+{number}")
    planner.window.search.setFocus()
    for _ in range(60):
        planner.keys("Tab")
        if planner.window.search.hasFocus():
            break
    assert planner.window.search.hasFocus(), QApplication.focusWidget()
    planner.keys("Ctrl+Tab")
    assert planner.page.isVisible() == (number == 1)


def test_a_proposal_gives_its_place_back(planner):
    planner.tab("Risk")
    planner.desk.propose("The same", planner.desk.project.plan)
    planner.qtbot.waitUntil(planner.page.proposal.isVisible)
    planner.desk.reject()
    planner.qtbot.waitUntil(planner.page.docks["Risk"].panel.isVisible)


def test_no_key_has_two_meanings(planner):
    window = planner.window
    keys = Counter(key.toString() for each in window.commands.values() for key in each.shortcuts())
    assert [key for key, uses in keys.items() if uses > 1] == ["Esc"]  # Stop, else Reject
    for menu in (window.menuBar(), *window.findChildren(QMenu)):
        letters = re.findall(r"&(\w)", " ".join(a.text().lower() for a in menu.actions()))
        assert len(letters) == len(set(letters)), [a.text() for a in menu.actions()]


def test_pins_are_offered_to_a_scenario_of_another_name(sit_down, dialogs, tmp_path):
    pins = (TrackPin(unit=3104, track=example().scenario.standing_at_start[0].track),)
    night = example().replace(name="Monday", pins=pins)
    write_hip(tmp_path, night.yard, night.scenario.replace(standing_at_end=()), None)
    for answer, kept in (("Keep", pins), ("Leave", ())):
        planner = sit_down(night)
        dialogs.expect(answer)
        planner.window.filing.open([tmp_path / "scenario.json"])
        assert planner.desk.project.pins == kept
        assert "Keep the pins of Monday?" in dialogs.texts[-1]


def test_a_pasted_table_is_read_on_the_wall_clock(sit_down, dialogs):
    night = example().replace(date=datetime.date(2026, 10, 24), time_zone="Europe/Amsterdam")
    planner = sit_down(night)
    QApplication.clipboard().setText("Event,Train,Time,Types\ndeparture,702,05:30,Heron-4\n")
    dialogs.expect("Import", "Accept")
    planner.window.filing.paste_table()
    assert planner.desk.scenario.departures[0].time == 30.5 * 3600  # that night is an hour longer


def test_a_plain_yard_opens_without_the_station_s_panel_and_on_a_whole_minute(sit_down):
    planner = sit_down(example())
    assert planner.page.docks["Station"].isHidden() and planner.desk.clock % 60 == 0


def test_help_opens_the_manual_whose_links_search_and_back_work(planner):
    planner.keys("F1")
    manual = planner.window.findChild(Manual)
    assert manual.isVisible() and "Tutorial" in manual.text.toPlainText()
    manual.text.anchorClicked.emit(QUrl("formats.md#the-pins-file"))
    top = manual.text.cursorForPosition(manual.text.rect().topLeft()).block()
    assert "The pins file" in (top.text(), top.next().text())
    click(manual.back)
    assert manual.page == "README.md"
    write(manual.search, "DepartureDelays\r")
    assert (manual.page, manual.text.textCursor().selectedText()) == ("rules.md", "DepartureDelays")
    write(manual.search, "zeppelin\r")
    assert "not in the manual" in manual.news.text()
    planner.window.close()
    assert not manual.isVisible()
