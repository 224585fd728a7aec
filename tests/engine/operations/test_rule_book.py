"""What each entry of the rule book compiles into, on a tiny yard, with its arithmetic."""

import pytest

from shuntdesk.engine.operations import FORBIDDEN, operations_for
from shuntdesk.model import rulebook as book
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.scenario import Closure, Task, ThroughTrain, Worker
from shuntdesk.model.yard import Yard
from tests.builders import GATE, MAIN, arrival, bumper, fan, scenario, switch, track, unit

YARD = fan(200, 200, 200)
TO_SECOND = (GATE, 21, 22, 12)
NIGHT = scenario([arrival(1, 0, unit(1), unit(2, "S-6")), arrival(2, 900, unit(3, "V-4"))])
HOUR = 3600
# From the gateway over track 3, 4 or 5 to track 7. Nothing but a rule tells the three apart.
PASSING = {"parking_allowed": False, "saw_allowed": False}
LOOPS = Yard(
    parts=(
        bumper(MAIN, b_side=(GATE,)),
        track(GATE, 300, (MAIN,), (2,)),
        switch(2, (GATE,), (3, 8)),
        switch(8, (2,), (4, 5)),
        track(3, 300, (2,), (6,), **PASSING),
        track(4, 300, (8,), (9,), **PASSING),
        track(5, 300, (8,), (9,), **PASSING),
        switch(9, (4, 5), (6,)),
        switch(6, (3, 9), (7,)),
        track(7, 300, (6,), ()),
    )
)


def under(*rules, yard=YARD, night=NIGHT):
    return operations_for(yard, night, Rules(book=rules))


def ways(operations, units):
    """The price of each leg to track 7 that is on offer, by the track that it passes."""
    consist, may = operations.fleet.consist(units), operations.permissions
    legs = operations.route_finder(alternatives=1).legs_from(GATE)
    return {min({3, 4, 5} & set(leg.path)): may.leg_price(leg, consist) for leg in legs}


def test_driving_counts_the_start_the_switches_and_the_distance_at_each_speed():
    rules = book.DrivingRule(kmh=36, start=20, switch=5), book.SpeedRule(tracks=(12,), kmh=18)
    assert under(*rules).driving.seconds(TO_SECOND) == 20 + 2 * 5 + 150 / 10 + 100 / 5


def test_the_slowest_type_sets_the_driving_time():
    slow = book.TypeSpeedRule(types=("S-6",), kmh=18, start=7)
    operations = under(book.DrivingRule(kmh=36), slow)
    seconds = [
        operations.driving.seconds(TO_SECOND, operations.fleet.consist(u)) for u in ([1], [1, 2])
    ]
    assert seconds == [25, 57]


def test_a_preference_on_driving_changes_no_time():
    assert under(book.DrivingRule(kmh=1, cost=1)).driving.seconds(TO_SECOND) == 180


def test_a_ban_binds_a_train_through_any_unit_for_which_it_is_not_waived():
    operations = under(book.BanRule(types=("S",), tracks=(11,), waived=(1,)))
    consists = map(operations.fleet.consist, ([1], [1, 2], [3]))
    assert [operations.permissions.may_stop(11, each) for each in consists] == [True, False, True]
    assert operations.permissions.may_stop(11, operations.fleet.of_types(["S-6"]))


def test_a_slower_leg_is_kept_for_the_trains_that_may_not_take_the_quickest():
    operations = under(book.BanRule(types=("V",), tracks=(3, 4), passing=True), yard=LOOPS)
    assert ways(operations, [3]) == {3: FORBIDDEN, 5: 0}
    assert ways(operations, [1]) == {3: 0, 5: 0}


@pytest.mark.parametrize(
    "rule",
    [
        book.OneWayRule(tracks=(3, 4), enter="B"),
        book.BanRule(tracks=(3, 4), passing=True),
    ],
)
def test_a_leg_that_no_train_may_take_is_not_offered(rule):
    assert ways(under(rule, yard=LOOPS), [1]) == {5: 0}


def test_a_long_barred_route_leaves_the_way_that_joins_it_halfway():
    rules = book.NoRouteRule(parts=(3, 6)), book.NoRouteRule(parts=(7, 6, 9, 4))
    assert ways(under(*rules, yard=LOOPS), [1]) == {5: 0}


def test_each_rank_below_the_first_costs_once():
    rule = book.RankedRoutesRule(origin=7, destination=GATE, routes=((5,), (4,)), cost=2)
    assert ways(under(rule, yard=LOOPS), [1]) == {5: 0, 4: 2, 3: 4}
    assert ways(under(rule.replace(cost=None), yard=LOOPS), [1]) == {5: 0, 4: 0, 3: FORBIDDEN}


def test_only_a_hard_longest_stay_allows_waiting_where_there_is_no_parking():
    rule = book.LongestStayRule(tracks=(GATE,), seconds=600)
    assert under(rule).permissions.longest_wait(GATE) == 600
    assert under(rule.replace(cost=1)).permissions.longest_wait(GATE) == 0


def test_a_type_parks_only_on_its_own_tracks():
    operations = under(book.ParkOnRule(types=("V",), tracks=(11,)))
    bound, free = operations.fleet.consist([3]), operations.fleet.consist([1])
    longest = operations.permissions.longest_stay
    assert [longest(11, bound), longest(12, bound), longest(12, free)] == [None, 900, None]
    assert longest(12, bound, timetabled=True) is None


def test_each_clearance_holds_by_itself():
    room = under(book.ClearanceRule(between=10), book.ClearanceRule(ends=5)).room
    assert room.fits(11, [95_000, 95_000]) and not room.fits(11, [95_000, 95_001])
    assert room.fits(GATE, [300_000])


def test_headways_depend_on_direction_and_on_the_other_train():
    rules = (
        book.HeadwayRule(same=120, opposite=180, against="through"),
        book.FollowUpRule(tracks=(21,), seconds=300, enter="A"),
    )
    between = under(*rules).headways.between
    assert [between(21, "B", side, through=True) for side in "BA"] == [120, 180]
    assert [between(21, *sides) for sides in ("AA", "BB", "AB")] == [300, 0, 0]


def test_a_move_keeps_the_longer_headway_from_an_oncoming_train_but_not_from_a_closure():
    oncoming = ThroughTrain(id=1, parts=(22, 21), start=0, end=100)
    night = NIGHT.replace(
        through_trains=(oncoming,), closures=(Closure(part=13, start=0, end=100),)
    )
    reservations = under(book.HeadwayRule(same=120, opposite=180), night=night).reservations
    assert reservations.earliest_move(TO_SECOND, 0, 180) == 280
    assert reservations.earliest_move((12, 22, 21, GATE), 0, 180) == 220
    assert reservations.earliest_move((22, 13), 0, 180) == 220


def test_a_headway_by_part_counts_from_reaching_the_part():
    night = NIGHT.replace(through_trains=(ThroughTrain(id=1, parts=(22,), start=0, end=100),))
    reservations = under(book.HeadwayRule(same=120, by_part=True), night=night).reservations
    assert reservations.earliest_move(TO_SECOND, 0, 180) == 100 + 120 - (60 + 30)


def test_quiet_hours_come_every_night_and_bind_the_origin_too():
    rule = book.QuietRule(tracks=(GATE,), since=23 * HOUR, until=2 * HOUR, waived=(3,))
    operations = under(rule)
    bound, waived = operations.fleet.consist([1]), operations.fleet.consist([3])
    earliest = operations.reservations.earliest_move
    assert earliest(TO_SECOND, 0, 180, bound) == 2 * HOUR
    assert earliest(TO_SECOND, 23 * HOUR - 179, 180, bound) == 26 * HOUR
    assert earliest(TO_SECOND, 0, 180, waived) == 0


def test_a_skill_that_nobody_has_is_not_asked_for():
    rules = book.DriverRule(actions=("split",)), book.SkillRule(actions=("split",), skill="shunter")
    driver, shunter = Worker(id=1, drives=True), Worker(id=2, skills=("shunter",))
    needs = [
        under(*rules, night=NIGHT.replace(workers=workers)).work.skills_for("split")
        for workers in ((), (driver,), (driver, shunter))
    ]
    assert needs == [(), ("driver",), ("driver", "shunter")]


def test_the_standard_task_for_the_type_fills_in_only_what_is_left_open():
    tasks = Task(name="wash", duration=0), Task(name="check", duration=99)
    night = scenario([arrival(1, 0, unit(1).replace(tasks=tasks))])
    rules = (
        book.StandardTaskRule(task="wash", seconds=100),
        book.StandardTaskRule(task="wash", types=("S-4",), seconds=300),
        book.StandardTaskRule(task="check", types=("S",), seconds=500, skills=("fitter",)),
    )
    wash, check = Problem(yard=YARD, scenario=night, rules=Rules(book=rules)).scenario.unit[1].tasks
    assert (wash.duration, check.duration, check.skills) == (300, 99, ("fitter",))


def test_the_short_ways_to_write_rules_mean_the_same_in_the_book():
    short = Rules(headway=120, part_headways=((21, 0), (22, 300)), no_getting_off=(11,))
    in_book = short.with_one_book()
    assert in_book.entries == short.entries == in_book.book
    headways = operations_for(YARD, NIGHT, in_book).headways
    assert [headways.most(part) for part in (GATE, 21, 22)] == [120, 0, 300]


def test_a_track_s_name_is_not_taken_for_an_id():
    with pytest.raises(ValueError, match="valid integer"):
        book.BanRule(tracks=["56"])
