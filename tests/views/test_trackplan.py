import math
from itertools import pairwise

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest

from shuntdesk.desk.document import Desk, Selection
from shuntdesk.engine.repair.edits import move_stay
from shuntdesk.engine.schematic.drawing import Drawing, Polyline
from shuntdesk.formats.hip import read_hip
from shuntdesk.model.pins import RoutePin, TrackPin
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Closure, ThroughTrain
from shuntdesk.model.timeline import Run, Stay
from shuntdesk.views.trackplan import TrackPlan
from shuntdesk.views.trackplan.train_positions import TrainPositions
from tests.builders import GATE, arrival, fan, scenario, switch, track, unit
from tests.desk.nights import parked, small_night
from tests.shared import SHARED, needs_shared
from tests.views.pages import shown
from tests.views.window.planner import RIGHT, choose, click, drag


@pytest.fixture
def show(qtbot):
    def show(project, clock=5000):
        view = shown(qtbot, TrackPlan(Desk(project)), 900, 300)
        view.desk.set_clock(clock)
        return view

    return show


def train(view, id):
    return next(each for each in view.scene.trains if id in each.spell.units)


def on_train(view, id):
    return view.camera.at(train(view, id).middle)


def on_track(view, id):
    """Near its A end, which the trains leave free."""
    return view.camera.at(Polyline(view.drawing.placed[id].points).at(15))


def crowded():
    """Unit 3 (110 m) goes to track 14 (100 m)."""
    desk = Desk(small_night())
    stay = parked(desk.verdict, 3)
    plan = move_stay(desk.project.problem, desk.project.plan, stay, 14)
    return desk.project.replace(plan=plan)


def test_trains_are_drawn_to_length_and_in_order_even_without_a_plan(show):
    standing = (
        arrival(1, 0, unit(5, "S-6"), track=11, standing_index=1),
        arrival(2, 0, unit(7), unit(6), track=11, standing_index=0),
    )
    view = show(Project(yard=fan(300, 100), scenario=scenario(standing_at_start=standing)), 0)
    start = view.drawing.end((11, "A"))[0]
    bodies = {u: [x - start for x, _ in body] for t in view.scene.trains for u, body in t.bodies}
    assert {u: (xs[0], xs[-1]) for u, xs in bodies.items()} == {
        7: (0, 70),
        6: (70, 140),
        5: (145, 245),
    }


def test_a_train_drives_along_its_route_to_the_buffer_stop(show):
    view = show(small_night())
    route = [view.drawing.end((GATE, "A")), *view.drawing.route((GATE, 21, 22, 12))]
    route.append(view.drawing.end((12, "B")))
    heads = []
    for time in range(2000, 2181, 20):
        view.desk.set_clock(time)
        heads.append(train(view, 2).bodies[-1][1][-1])
        assert view.camera.distance(route, view.camera.at(heads[-1])) < 0.01
    assert all(one[0] < other[0] for one, other in pairwise(heads))
    assert heads[-1] == view.drawing.end((12, "B"))


@needs_shared
@pytest.mark.parametrize("night", ["kleine-binckhorst/night-20-1", "heerlen/heerlen-day-1"])
def test_in_a_real_plan_no_unit_jumps_or_overlaps(night):
    path = SHARED / "bench" / night
    files = read_hip(
        path.parent / "location.json", *map(path.with_suffix, (".json", ".witness.json"))
    )
    desk = Desk(Project(yard=files.yard, scenario=files.scenario, plan=files.plan))
    traffic = TrainPositions(Drawing(files.yard), files.scenario, files.plan, desk.verdict)

    def places(time):
        lines = {u: Polyline(body) for each in traffic.at(time) for u, body in each.bodies}
        return {u: line.at(line.length / 2) for u, line in lines.items()}

    for run in desk.verdict.runs:
        before, after = places(run.end - 0.01), places(run.end)
        assert all(math.dist(before[u], after[u]) < 0.1 for u in run.units if u in after)
        standing = [each for each in traffic.at(run.end) if isinstance(each.spell, Stay)]
        ends = [sorted((b[0][::-1], b[-1][::-1])) for each in standing for _, b in each.bodies]
        for (_, (row, right)), ((next_row, left), _) in pairwise(sorted(ends)):
            assert row != next_row or right <= left + 1e-6


def test_clicks_select_and_the_selection_shows(show):
    view = show(small_night())
    click(view, QPoint(5, 290))  # the mouse starts on a button
    desk, plain = view.desk, view.grab().toImage()
    click(view, on_train(view, 2))
    assert desk.selection == Selection.of_stay(parked(desk.verdict, 2))
    assert view.grab().toImage() != plain
    click(view, on_train(view, 3), keys=Qt.KeyboardModifier.ControlModifier)
    assert desk.selection.units == {2, 3}
    click(view, on_track(view, 14))
    assert desk.selection == Selection(track=14)
    click(view, QPoint(5, 290))
    assert view.grab().toImage() == plain
    assert view.tip(on_train(view, 3)).startswith("3 (V-4), 110 m\nOn track T13")


def test_a_conflict_has_a_mark_that_leads_to_it(show):
    view = show(crowded(), clock=0)
    [mark] = view.scene.marks(view.camera)
    assert not mark.now and mark.conflict.message in view.tip(mark.at)
    click(view, mark.at)
    assert (view.desk.selection.conflict, view.desk.clock) == (mark.conflict, mark.conflict.time)
    assert view.scene.marks(view.camera)[0].now


def test_closures_and_through_trains_show_only_while_they_last(show):
    night = small_night()
    passing = ThroughTrain(id=9, parts=(0, GATE, 21), start=7000, end=7100)
    works = night.scenario.replace(
        closures=[Closure(part=14, start=6000, end=6500)], through_trains=[passing]
    )
    view, pictures = show(night.replace(scenario=works)), []
    for time in (5000, 6000, 6500, 7000):
        view.desk.set_clock(time)
        pictures.append(view.grab().toImage())
    assert [picture == pictures[0] for picture in pictures] == [True, False, True, False]
    assert "Through train 9" in view.tip(on_track(view, GATE))


def test_dragging_a_train_says_where_it_fits_and_moves_it(show):
    view, before = show(small_night()), small_night()
    drag(view, on_train(view, 1), on_track(view, 14), midway=view.grab)
    assert parked(view.desk.verdict, 1).track == 14
    view.desk.undo()
    escape = lambda: QTest.keyClick(view, Qt.Key.Key_Escape)  # noqa: E731
    drag(view, on_train(view, 1), on_track(view, 14), midway=escape)
    assert view.desk.project == before


def test_pinning_and_forbidding_tracks_from_the_menu(show):
    view = show(small_night())
    click(view, on_train(view, 1), RIGHT)
    choose("Pin to track T11")
    click(view, on_track(view, 14), RIGHT)
    choose("Forbid T14 for 1")
    assert view.desk.project.pins == (
        TrackPin(unit=1, track=11),
        TrackPin(unit=1, track=14, forbid=True),
    )
    assert "Pinned" in view.tip(on_train(view, 1)) and "Pinned" in view.tip(on_track(view, 14))


def test_choosing_and_pinning_another_route(show):
    night = small_night()
    # Two roads, 60 and 61, in place of the joint between the gate and the first switch.
    parts = night.yard.part | {
        GATE: night.yard.part[GATE].replace(b_side=(50,)),
        21: night.yard.part[21].replace(a_side=(51,)),
        50: switch(50, (GATE,), (60, 61)),
        51: switch(51, (60, 61), (21,)),
    }
    parts |= {
        n: track(n, 100, (50,), (51,), parking_allowed=False, saw_allowed=False) for n in (60, 61)
    }
    detour = {21: (50, 60, 51, 21), GATE: (51, 60, 50, GATE)}
    actions = [
        a.replace(path=detour[21] + a.path[1:] if a.track == GATE else a.path[:-1] + detour[GATE])
        if a.path
        else a
        for a in night.plan.actions
    ]
    yard, plan = (
        night.yard.replace(parts=tuple(parts.values())),
        night.plan.replace(actions=actions),
    )
    view = show(night.replace(yard=yard, plan=plan), clock=1080)
    click(view, on_train(view, 1))
    assert isinstance(train(view, 1).spell, Run) and len(view.choices.paths) == 1
    [badge] = view.choices.badges(view.camera)
    assert "by way of T61" in view.tip(badge)
    click(view, badge)
    run = view.desk.selection.run
    assert run.path == (GATE, 50, 61, 51, 21, 11)
    click(view, on_train(view, 1), RIGHT)
    choose("Pin the route")
    assert view.desk.project.pins == (RoutePin(units=(1,), path=run.path),)


def test_a_proposal_is_shown_and_cannot_be_dragged(show):
    view = show(small_night())
    view.desk.propose("Elsewhere", crowded().plan)
    assert train(view, 3).spell.track == 14
    drag(view, on_train(view, 1), on_track(view, 12))
    assert view.desk.proposal and view.desk.undo_label is None


def test_zooming_panning_revealing_and_fitting(show):
    view = show(small_night())
    whole, spot = view.camera, QPoint(700, 100)
    QTest.wheelEvent(view.windowHandle(), spot, QPoint(0, 600))
    assert view.camera.across > 2 * whole.across
    assert view.camera.point(QPointF(spot)) == pytest.approx(whole.point(QPointF(spot)))
    zoomed = view.camera
    drag(view, QPoint(20, 290), QPoint(120, 250))
    assert view.camera == zoomed.panned(QPointF(100, -40))
    view.desk.reveal(Selection(track=GATE))
    assert view.rect().contains(view.camera.at(view.drawing.middle(GATE)).toPoint())
    QTest.keyClick(view, Qt.Key.Key_Home)
    assert view.camera == whole
