"""Menus in the order of the work, and commands found by their name."""

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from shuntdesk.desk.opening import example
from shuntdesk.views.shell import hints, menus
from shuntdesk.views.shell.command_index import SearchEntry, best_matches


def search_for(planner, text, *keys):
    planner.keys("Ctrl+Shift+F")
    QTest.keyClicks(planner.window.search.list, text)
    for key in (*keys, "Return"):
        QTest.keySequence(QApplication.activePopupWidget() or planner.window.search, key)
    QApplication.processEvents()


def test_every_command_has_its_place_and_is_found_by_its_name(planner):
    window = planner.window
    layouts = (*menus.MENUS.values(), *menus.SUBMENUS.values())
    placed = {name for groups in layouts for group in groups for name in group}
    known = {*window.commands, *window.commands.submenus}
    assert placed ^ known == {"Next panel", "Previous panel", "Reset the layout"}
    assert {*hints.purposes(), *hints.needs()} <= known
    entries = window.command_index.entries()
    for name in (*window.commands, *planner.page.docks.keys() - {"Proposal"}, "Start next day"):
        assert best_matches(entries, name)[0].name == name


def test_typing_a_name_opens_a_page_or_a_panel_and_runs_a_command(planner):
    search_for(planner, "capac")
    assert planner.window.page("Capacity").isVisible() and not planner.window.search.text()
    search_for(planner, "matching")
    planner.qtbot.waitUntil(planner.page.matching.isVisible)
    search_for(planner, "theme", "Down", "Down", "Down")
    assert planner.window.theme_name == "Dark"
    search_for(planner, "close a track")
    assert QApplication.focusWidget().text().startswith("Close a track")


def test_a_command_that_is_greyed_out_says_what_it_needs(sit_down):
    planner = sit_down(example())
    search_for(planner, "track fails")
    assert planner.desk.notice.startswith("A track fails cannot be used now. It needs a plan")


def test_accents_hyphens_and_the_order_of_words_do_not_count():
    entries = [SearchEntry(name, "", print) for name in ("Re-optimise", "Kopiëren naar klembord")]
    assert best_matches(entries, "reopt") == entries[:1]
    assert best_matches(entries, "KLEMBORD kopieren") == entries[1:]


def test_the_tool_bar_has_room_for_labels_a_third_longer(planner):
    commands, badge = planner.window.commands, planner.window.status_badge
    for action in commands.tool_bar.actions():
        action.setIconText(action.iconText() + "n" * round(len(action.iconText()) / 3))
    badge.setText("Bezig met zoeken… 12 conflicten")
    QApplication.processEvents()
    assert commands.tool_bar.sizeHint().width() <= 1366
    badge.setText(badge.text() * 5)
    QTest.qWait(50)
    assert commands.tool_bar.widgetForAction(commands["Stop"]).isVisible()
