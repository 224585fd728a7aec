"""The track plan at a real yard's size: labels, the map, named views and the second screen."""

from itertools import combinations

import pytest
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QTabBar, QToolButton

from shuntdesk.desk.document import Desk
from shuntdesk.formats.hip import read_hip
from shuntdesk.model.project import Project
from shuntdesk.views.trackplan import TrackPlan
from tests.desk.nights import parked, small_night
from tests.engine.test_geography import surveyed_fan
from tests.shared import SHARED, needs_shared
from tests.views.pages import shown
from tests.views.window.planner import RIGHT, choose, click, press_button


@needs_shared
def test_labels_cover_neither_each_other_nor_a_train_and_thin_out(qtbot):
    folder = SHARED / "bench/eindhoven"
    names = "location.json", "eindhoven-day-1.json", "eindhoven-day-1.witness.json"
    files = read_hip(*(folder / name for name in names))
    desk = Desk(Project(yard=files.yard, scenario=files.scenario, plan=files.plan))
    view, named = shown(qtbot, TrackPlan(desk), 1300, 600), []
    desk.set_clock(25 * 3600)
    for factor in (0.3, 0.6, 1, 2.5):
        view.fit()
        view.zoom(factor)
        view.grab()
        labels, half = view.labels.space.placed, view.camera.train_height / 2 - 0.1
        bodies = [
            view.camera.line(b).boundingRect() for t in view.scene.trains for _, b in t.bodies
        ]
        trains = [body.adjusted(0, -half, 0, half) for body in bodies if not body.height()]
        assert not any(one.intersects(other) for one, other in combinations(labels, 2))
        assert not any(label.intersects(train) for label in labels for train in trains)
        named.append(len(view.labels.written))
    assert 0 < named[0] < named[1] < named[2]


def test_the_map_shows_the_same_trains_and_the_project_remembers_it(sit_down):
    geometry = surveyed_fan([1, -1, 1], 20)[0].geometry
    night = small_night()
    planner = sit_down(night.replace(yard=night.yard.replace(geometry=geometry)))
    plan, desk = planner.page.track_plan, planner.desk
    desk.set_clock(5000)
    press_button(plan, "Map")
    assert desk.project.display.as_map and plan.camera.across == plan.camera.down
    train = next(each for each in plan.scene.trains if each.spell.units == (2,))
    click(plan, plan.camera.at(train.middle))
    assert desk.selection.stay == parked(desk.verdict, 2)
    desk.undo()
    assert not plan.on_map
    desk.open(night)
    assert not plan.map_button.isVisible()


def test_a_named_view_is_one_click_away(planner, dialogs):
    plan = planner.page.track_plan

    def in_sight(part):
        return QRectF(plan.rect()).contains(plan.camera.at(plan.drawing.middle(part)))

    plan.look(plan.camera.zoomed(2.5, QPointF(plan.width(), plan.height() / 2)))
    dialogs.type_in("East & <b>")
    press_button(plan, "+ View")
    press_button(plan, "Fit")
    assert in_sight(0)
    press_button(plan, "East  <b>")
    assert in_sight(13) and not in_sight(0)
    [button] = [each for each in plan.findChildren(QToolButton) if "East" in each.text()]
    assert button.text() == "East && <b>"
    click(button, button=RIGHT)
    choose("Remove")
    assert not planner.desk.project.display.views


@pytest.mark.parametrize("back", ["button", "close"])
def test_the_track_plan_goes_to_its_own_window_and_back(planner, qtbot, back):
    plan, height = planner.page.track_plan, planner.diagram.height()
    press_button(plan, "Own window")
    window = plan.window()
    qtbot.waitExposed(window)
    assert window is not planner.window and planner.diagram.height() > height + 100
    planner.desk.change("Rename", name="Other")
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    QTest.keyClick(window.windowHandle(), Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert planner.desk.project.name == "Small"
    press_button(plan, "Own window") if back == "button" else window.close()
    qtbot.waitUntil(lambda: planner.diagram.height() == height)
    assert plan.window() is planner.window and plan.isVisible() and not window.isVisible()


def test_no_tab_bar_of_an_earlier_layout_stays_on_the_page(planner, qtbot):
    page = planner.page

    def in_sight():
        bars = page.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly)
        return sorted(b.tabText(0) for b in bars if b.isVisible() and b.geometry() & page.rect())

    assert in_sight() == ["Conflicts", "Progress"]
    planner.window.commands["Reset the layout"].trigger()
    qtbot.waitUntil(lambda: in_sight() == ["Conflicts", "Progress"])
