"""Selecting, pinning and editing with the mouse."""

import datetime

import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QHelpEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QToolTip

from shuntdesk.model.pins import KeepPin, MatchingPin, RoutePin, ServicePin, TimePin, TrackPin
from shuntdesk.model.plan import Action, ActionKind
from shuntdesk.model.yard import Facility
from shuntdesk.views.widgets import theme
from tests.builders import unit
from tests.desk.nights import parked, small_night
from tests.views.window.planner import RIGHT, choose, click, click_row, drag, press_button

CTRL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier


def test_clicks_select_a_stay_several_units_or_nothing(planner):
    desk, view = planner.desk, planner.diagram.viewport()
    click(view, planner.bar(1).center())
    assert desk.selection.stay == parked(desk.verdict, 1)
    assert 1150 < desk.clock < 9850
    click(view, planner.bar(3).center(), keys=CTRL)
    assert desk.selection.units == {1, 3}
    drag(view, planner.bar(1).center(), planner.bar(2).center(), keys=SHIFT)
    assert desk.selection.units == {1, 2}
    click(view, planner.bar(3).bottomLeft() + QPointF(200, 25))
    assert desk.selection.units == set()


def test_the_picture_follows_an_edit(planner):
    def colour_at(point):
        return (
            planner.window.grab().toImage().pixelColor(planner.diagram.mapTo(planner.window, point))
        )

    stay = planner.bar(1).center().toPoint()
    blue = theme.unit_colours(planner.desk.scenario)[1]
    assert colour_at(stay) == blue
    planner.drag_to_track(1, 14)
    assert colour_at(stay) != blue == colour_at(planner.bar(1).center().toPoint())


def test_the_targets_say_whether_they_fit_and_escape_drops_nothing(planner, qtbot):
    def look():
        held = planner.diagram.drag
        assert "100 m" in held.fits[14]
        qtbot.waitUntil(lambda: held.drop_hint is not None)
        assert held.drop_hint == (False, "1 new conflict")
        QTest.keyClick(planner.diagram, Qt.Key.Key_Escape)

    planner.drag_to_track(3, 14, midway=look)
    assert not planner.desk.modified


def test_dragging_the_end_of_a_stay_retimes_its_move(planner):
    box, was = planner.bar(2), parked(planner.desk.verdict, 2)
    edge = QPointF(box.right() - 2, box.center().y())
    earlier = QPointF(-600 * planner.diagram.frame.per_second, 0)
    drag(planner.diagram.viewport(), edge, edge + earlier)
    now = parked(planner.desk.verdict, 2)
    assert (now.start, now.end) == (was.start, was.end - 600)


def test_a_re_parking_is_added_and_removed(planner):
    desk = planner.desk
    planner.menu_at(planner.bar(1).center() + QPointF(-100, 0), "Re-park at", "T14")
    assert parked(desk.verdict, 1).track == 14
    assert desk.project.plan.moves > 6
    planner.menu_at(planner.bar(1).center(), "Remove this re-parking")
    assert (parked(desk.verdict, 1).track, desk.project.plan.moves) == (11, 6)


def test_two_units_swap_in_the_matching_table(planner):
    planner.tab("Matching")
    table = planner.page.matching.table
    click_row(table, 0)
    click_row(table, 1, keys=CTRL)
    press_button(planner.window, "Swap")
    assert [line.cells[1:3] for line in table.lines] == [("201", "2"), ("202", "1"), ("203", "3")]
    click_row(table, 0, button=RIGHT)
    choose("Pin the matching")
    assert planner.desk.project.pins == (MatchingPin(unit=2, train=201),)
    assert [bool(line.pin) for line in table.lines] == [True, False, False]


def test_every_kind_of_pin_is_made_with_the_mouse(sit_down):
    night = small_night()
    first, *rest = night.scenario.arrivals
    cleaning = Action(
        kind=ActionKind.SERVICE,
        start=2000,
        end=2600,
        units=(1,),
        track=11,
        task="clean",
        facility=9,
    )
    planner = sit_down(
        night.replace(
            yard=night.yard.replace(
                facilities=(Facility(id=9, name="Cleaning", tracks=(11,), tasks=("clean",)),)
            ),
            scenario=night.scenario.replace(
                arrivals=(first.replace(units=(unit(1, clean=600),)), *rest)
            ),
            plan=night.plan.replace(actions=(*night.plan.actions, cleaning)),
        )
    )
    stay, diagram = planner.bar(1).center(), planner.diagram
    move = diagram.frame.line(diagram.chart.links[0]).center()
    for at, path, pin in (
        (stay, ["Pin to track T11, "], TrackPin(unit=1, track=11, start=1150, end=9850)),
        (stay, ["Pin clean to"], ServicePin(unit=1, task="clean", track=11)),
        (stay, ["Pin the time"], TimePin(units=(1,), start=9850)),
        (move, ["Pin the route"], RoutePin(units=(1,), path=(1, 21, 11))),
        (stay, ["Pin all of"], KeepPin(units=(1,))),
        (stay, ["Unit 1", "Must not stop on", "T12"], TrackPin(unit=1, track=12, forbid=True)),
        (stay, ["Unit 1", "Must not leave", "202"], MatchingPin(unit=1, train=202, forbid=True)),
    ):
        planner.menu_at(at, *path)
        assert planner.desk.project.pins[-1] == pin
    planner.menu_at(stay, "Pin everything before")
    assert planner.desk.project.pins[-1].before == pytest.approx(5500, abs=90)
    assert planner.desk.verdict.conflicts == planner.desk.pin_conflicts == ()
    assert all(link.pin for link in diagram.chart.links if link.run.units == (1,))


def test_conflicting_pins_are_named_and_one_is_noted_and_taken_out(planner, dialogs):
    planner.menu_at(planner.bar(1).center(), "Pin to track")
    planner.menu_at(planner.bar(1).center(), "Forbid track")
    pins = planner.page.pins.list
    assert pins.cards[0].heading == "Pins conflict"
    dialogs.type_in("<b>wet paint</b>")
    click_row(pins, 1)
    press_button(planner.window, "Note…")
    click_row(pins, 2)
    press_button(planner.window, "Unpin")
    assert [card.heading for card in pins.cards] == ["<b>wet paint</b>"]


def test_search_finds_a_train_by_its_number(planner):
    planner.keys("Ctrl+F")
    QTest.keyClicks(planner.window.search, "202\r")
    assert (planner.desk.selection.units, planner.desk.clock) == ({2}, 11_000)
    QTest.keyClicks(planner.window.search, "9\r")
    assert planner.window.statusBar().currentMessage() == "No train or unit has the number 2029."


def test_one_clock_is_scrubbed_and_played(planner, qtbot):
    desk, bar = planner.desk, planner.page.playbar
    click(planner.diagram.viewport(), QPointF(planner.diagram.frame.x(4000), 8))
    assert bar.slider.value() == desk.clock == pytest.approx(4000, abs=20)
    click(bar.slider)
    assert desk.clock == pytest.approx(6500, abs=100)
    desk.set_clock(bar.slider.maximum() - 20)
    planner.keys("Space")
    qtbot.waitUntil(lambda: not planner.window.commands["Play"].isChecked())
    assert desk.clock == bar.slider.maximum()


def test_space_presses_a_focused_button_and_does_not_play(planner):
    planner.drag_to_track(1, 14)
    planner.desk.propose("Back", small_night().plan)
    planner.window.proposal_bar.accept_button.setFocus()
    planner.keys("Space")
    assert (planner.desk.undo_label, planner.page.playbar.playing) == ("Back", False)


def test_a_tooltip_tells_of_a_stay_and_keeps_a_note_as_text(planner):
    planner.desk.add_pins(TrackPin(unit=1, track=11, note="<b>wet</b>"))
    at = planner.bar(1).center().toPoint()
    QApplication.sendEvent(planner.diagram.viewport(), QHelpEvent(QEvent.Type.ToolTip, at, at))
    assert "1 (S-4) on track T11" in QToolTip.text()
    assert "&lt;b&gt;wet" in QToolTip.text()
    QToolTip.hideText()


def test_the_wheel_zooms_about_the_mouse_and_an_edit_keeps_the_zoom(planner):
    diagram, at = planner.diagram, planner.bar(1).center()
    time, scale = diagram.frame.time(at.x()), diagram.frame.per_second
    turn = QPoint(), QPoint(0, 480), Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
    wheel = QWheelEvent(at, at, *turn, Qt.ScrollPhase.NoScrollPhase, False)
    QApplication.sendEvent(diagram.viewport(), wheel)
    planner.drag_to_track(1, 14)
    assert diagram.frame.per_second > 2 * scale
    assert diagram.frame.time(at.x()) == pytest.approx(time)


def test_settings_are_one_step_and_reach_the_clock(planner, dialogs):
    def fill_in(dialog):
        dialog.costs.boxes["move"].setValue(2)
        dialog.release.click()
        dialog.dated.setChecked(True)
        dialog.date.setDate(datetime.date(2026, 3, 29))
        dialog.zone.setCurrentText("Europe/Amsterdam")
        press_button(dialog, "OK")

    desk = planner.desk
    dialogs.expect(fill_in)
    planner.keys("Ctrl+,")
    settings = desk.project.settings
    assert (settings.weights.move, settings.rules.release_by_part) == (2, True)
    desk.set_clock(2.5 * 3600)
    assert planner.page.playbar.time.text() == "03:30:00  Sun 29 Mar"
    planner.tool("Undo")
    assert desk.project == small_night()


def test_variants_are_compared_issued_and_start_the_next_day(planner, dialogs):
    desk, window = planner.desk, planner.window
    dialogs.type_in("R&D")
    planner.keys("Ctrl+K")
    planner.drag_to_track(1, 14)
    planner.tool("Variants")
    page = window.page("Variants")
    assert [parked(side.canvas.chart.verdict, 1).track for side in (page.left, page.right)] == [
        14,
        11,
    ]
    assert {card.value.units for card in page.differences.cards} == {(1,)}
    page.left.canvas.zoom(3)
    assert page.right.canvas.frame.start == pytest.approx(page.left.canvas.frame.start)
    press_button(page, "Issue")
    assert (page.list.cards[0].heading, page.list.cards[0].aside) == ("R&D", "Revision 1")
    press_button(page, "Work on it")
    assert desk.project.plan == small_night().plan
    dialogs.expect("Discard")
    press_button(page, "Start next day")
    assert (desk.yard, desk.project.plan, desk.modified) == (small_night().yard, None, True)
