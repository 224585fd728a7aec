"""Why, Why not and How much room, asked with the mouse and the Menu key."""

from PySide6.QtCore import QPoint
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QApplication

from shuntdesk.desk.document import Selection
from shuntdesk.model.answer import Finding
from shuntdesk.model.rulebook import BanRule
from shuntdesk.model.rules import Rules
from tests.desk.nights import parked, small_night
from tests.views.window.planner import RIGHT, choose, click, click_row, press_button


def panel_of(planner):
    return planner.page.docks["Why"].panel


def said(planner):
    QApplication.processEvents()
    panel = panel_of(planner)
    assert panel.isVisible()
    return " ".join([panel.question.text(), *(card.text for card in panel.reasons.cards)])


def test_a_stay_a_wait_and_the_room_are_explained_and_the_trains_light_up(planner):
    planner.menu_at(planner.bar(1).center(), "Why?")
    assert "Why is unit 1 on track T11" in said(planner)
    assert "came in as 101 at 00:16:40. It leaves as 201" in said(planner)
    planner.menu_at(planner.bar(1).center(), "Why does it wait?")
    assert "It waits for departure 201" in said(planner)

    planner.menu_at(planner.bar(1).center(), "How much room?")
    assert "may be 14 min 10 s late" in said(planner)  # its 150 s on the gateway, before 2000
    desk = planner.desk
    assert desk.selection.units == {1, 2} and desk.selection.stay == parked(desk.verdict, 1)
    click_row(panel_of(planner).reasons, 1)
    assert desk.clock == 2000

    planner.drag_to_track(3, 14)
    assert not panel_of(planner).reasons.cards  # that was an answer about another plan


def test_the_tables_and_the_keyboard_ask_too(planner, dialogs):
    planner.tab("Matching")
    click_row(planner.page.matching.table, 2, button=RIGHT)
    choose("Why?")
    assert "Why is unit 3 in departure 203?" in said(planner)
    assert "There is no other V-4" in said(planner)

    planner.tab("Actions")
    planner.page.action_table.scrollToTop()
    click_row(planner.page.action_table, 1)
    planner.keys("Ctrl+Shift+Y")
    assert "Why does unit 1 move from track Gate to track T11" in said(planner)

    planner.desk.select(Selection.of_stay(parked(planner.desk.verdict, 2)))
    key = QContextMenuEvent(QContextMenuEvent.Reason.Keyboard, QPoint(5, 5), QPoint(400, 300))
    QApplication.sendEvent(planner.page.track_plan, key)
    dialogs.type_in("00:10")
    choose("Why not", "Leaving at another time")
    planner.qtbot.waitUntil(lambda: "is not here before 00:33:20" in said(planner), timeout=60_000)


def test_why_not_names_the_rule_or_offers_the_change_as_a_proposal(sit_down):
    night, ban = small_night(), BanRule(types=("S",), tracks=(13,), note="tight curve")
    planner = sit_down(night.replace(settings=night.settings.replace(rules=Rules(book=(ban,)))))
    desk, panel = planner.desk, panel_of(planner)

    planner.menu_at(planner.bar(1).center(), "Why not", "Unit 1 in departure", "202")
    planner.wait()
    assert panel.answer.finding is Finding.POSSIBLE and "change places with unit 2" in said(planner)
    press_button(panel, "Show as a proposal")
    assert {(m.train, m.units) for m in desk.proposal.verdict.matches} >= {(202, (1,))}
    assert desk.project.plan is night.plan and not desk.proposal.verdict.conflicts
    click(planner.diagram.viewport(), planner.bar(1).center(), RIGHT)
    assert not any("Why not" in a.text() for a in QApplication.activePopupWidget().actions())
    QApplication.activePopupWidget().close()
    press_button(planner.window, "Reject")
    assert "change places with unit 2" in said(planner)

    planner.menu_at(planner.bar(1).center(), "Why not", "On track", "T13")
    planner.wait()
    assert "Rule 1" in said(planner) and "tight curve" in said(planner)
    assert not panel.propose_button.isVisible()
    press_button(panel, "Go to the rule")
    assert desk.wanted_rule == 0 and planner.window.page("Rules").isVisible()
