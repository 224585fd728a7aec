"""What the checker takes from the whole problem: keep pins, now, and the station's rules."""

import pytest

from shuntdesk.engine.checker import check, check_plan
from shuntdesk.model.pins import KeepPin, MatchingPin, RoutePin
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.station import Areas, Station, YardArea
from tests.builders import GATE, MAIN, arrival, departure, fan, scenario, unit
from tests.engine.plans import PATHS, act, clean, comes, goes, move, plan_of, two_trains

YARD, TRAINS, PLAN = two_trains()
OTHER_TRACK = two_trains(second_track=13)[2]
PROBLEM = Problem(yard=YARD, scenario=TRAINS, start=PLAN)


def station(*yards):
    return Rules(station=Station(areas=Areas(platforms=(GATE,), yards=yards)))


def conflicts(trains, plan, *yards, yard=YARD):
    problem = Problem(yard=yard, scenario=trains, rules=station(*yards))
    found = check_plan(problem, plan).conflicts
    assert found == check(yard, trains, plan, problem.rules).conflicts
    assert {conflict.kind for conflict in found} <= {"station"}
    return found


def test_a_keep_pin_holds_a_plan_to_the_starting_plan():
    keep_second = PROBLEM.replace(pins=[KeepPin(units=(2,))])
    assert not check_plan(keep_second, PLAN).conflicts
    assert not check_plan(PROBLEM.replace(pins=[KeepPin(units=(1,))]), OTHER_TRACK).conflicts
    first = check_plan(keep_second, OTHER_TRACK).conflicts[0]
    assert (first.kind, first.pin) == ("pin", RoutePin(units=(2,), path=PATHS[12], start=1200))


def test_without_a_starting_plan_a_keep_pin_keeps_nothing():
    assert not check(YARD, TRAINS, OTHER_TRACK, pins=[KeepPin()]).conflicts


def test_a_pin_conflict_carries_its_pin():
    pin = MatchingPin(unit=1, train=202, note="for the workshop")
    (conflict,) = check_plan(PROBLEM.replace(pins=[pin]), PLAN).conflicts
    assert conflict.pin == pin


@pytest.mark.parametrize(("now", "found"), [(None, 0), (0, 0), (1200, 0), (1201, 1), (9000, 1)])
def test_what_began_before_now_stays(now, found):
    verdict = check_plan(PROBLEM.replace(now=now), OTHER_TRACK)
    assert [(c.kind, c.time, c.trains) for c in verdict.conflicts] == [
        ("pin", 1200, ((2,),))
    ] * found


@pytest.mark.parametrize(("now", "found"), [(2000, 0), (2001, 1)])
def test_nothing_new_begins_before_now(now, found):
    yard = fan(200, 200, 200, cleaning=(11,))
    longer = plan_of(PLAN.actions, clean(2000, 60, 1, 11))
    verdict = check_plan(PROBLEM.replace(yard=yard, now=now), longer)
    assert [conflict.message for conflict in verdict.conflicts] == [
        "The clean service of unit 1 at 00:33:20 is new, but it is already 00:33:21."
    ] * found


def test_a_tied_type_stops_only_in_its_own_yard():
    near, far = YardArea(name="Near", tracks=(11,)), YardArea(name="Far", tracks=(12, 13))
    tied = far.replace(types=("S-4",))
    (conflict,) = conflicts(TRAINS, PLAN, near, tied)
    assert conflict.message == (
        "The move of unit 1 at 00:10 ends on track T11. "
        "S-4 may not stand on T11, except where the timetable says so."
    )
    assert not conflicts(TRAINS, PLAN, near.replace(types=("S-4",)), tied)
    assert not conflicts(TRAINS, PLAN, near, far.replace(types=("V-4",)))


def test_the_timetable_may_send_a_tied_type_to_another_yard():
    trains = scenario(
        [arrival(101, 600, unit(1))], standing_at_end=[departure(201, 0, "S-4", track=11)]
    )
    yards = YardArea(name="Near", tracks=(11,)), YardArea(name="Far", tracks=(12,), types=("S-4",))
    assert not conflicts(trains, plan_of(comes(600, 1, 11)), *yards)
    anywhere = trains.replace(standing_at_end=[trains.standing_at_end[0].replace(any_track=True)])
    assert len(conflicts(anywhere, plan_of(comes(600, 1, 11)), *yards)) == 1


@pytest.mark.parametrize("gateways", [(21,), ()])
@pytest.mark.parametrize(("follow_up", "found"), [(450, 0), (451, 1)])
def test_the_follow_up_time_runs_from_the_end_of_one_move_in(gateways, follow_up, found):
    area = YardArea(name="Y", tracks=(11, 12, 13), gateways=gateways, follow_up=follow_up)
    late = conflicts(TRAINS, PLAN, area)  # 600–750, and then from 1200
    assert [(c.time, c.trains) for c in late] == [(1200, ((2,), (1,)))] * found


def test_the_follow_up_time_binds_neither_other_gateways_nor_moves_out():
    area = YardArea(name="Y", tracks=(11, 12, 13), gateways=(11, 22), follow_up=9000)
    assert not conflicts(TRAINS, PLAN, area)


@pytest.mark.parametrize(
    ("minimum", "task", "found"), [(2700, 0, 0), (2701, 0, 1), (2400, 300, 0), (2401, 300, 1)]
)
def test_the_minimum_time_in_the_yard_comes_on_top_of_the_tasks(minimum, task, found):
    trains = scenario([arrival(101, 600, unit(1, clean=task))], [departure(201, 3600, "S-4")])
    plan = plan_of(comes(600, 1, 11), clean(900, 300, 1, 11), goes(3600, 1, 11))  # 750–3450
    area = YardArea(name="Y", tracks=(11,), minimum_time=minimum)
    short = conflicts(trains, plan, area, yard=fan(200, 200, 200, cleaning=(11,)))
    assert [(c.time, c.end, c.place) for c in short] == [(750, 3450, 11)] * found


def test_the_default_minimum_time_binds_no_plan():
    trains = scenario([arrival(101, 600, unit(1))], [departure(201, 1100, "S-4")])
    plan = plan_of(comes(600, 1, 11), goes(1100, 1, 11))  # 200 s in the yard
    assert not check(YARD, trains, plan).conflicts
    assert not conflicts(trains, plan, YardArea(name="Y", tracks=(11,)))
    assert len(conflicts(trains, plan, YardArea(name="Y", tracks=(11,), minimum_time=201))) == 1


@pytest.mark.parametrize(("platforms", "found"), [((), 0), ((GATE,), 1)])
def test_a_stop_on_a_neck_does_not_end_the_time_in_the_yard(platforms, found):
    trains = scenario([arrival(101, 600, unit(1))], [departure(201, 3600, "S-4")])
    plan = plan_of(
        comes(600, 1, 11),
        move(2000, 150, 1, PATHS[11][::-1]),
        act(ActionKind.REVERSE, 2150, 120, 1, GATE),
        move(2270, 180, 1, PATHS[12]),
        goes(3600, 1, 12),
    )
    area = YardArea(name="Y", tracks=(11, 12), minimum_time=2670)  # 750–3420
    rules = Rules(station=Station(areas=Areas(platforms=platforms, yards=(area,))))
    assert [c.kind for c in check(YARD, trains, plan, rules).conflicts] == ["station"] * found


def test_units_that_stand_at_the_start_or_the_end_need_no_minimum_time():
    trains = scenario(
        [arrival(101, 1200, unit(2))],
        [departure(201, 600, "S-4")],
        standing_at_start=[arrival(100, 0, unit(1), track=11, entry=MAIN)],
        end=1500,
    )
    plan = plan_of(goes(600, 1, 11), comes(1200, 2, 11))
    assert not conflicts(trains, plan, YardArea(name="Y", tracks=(11,), minimum_time=7200))
