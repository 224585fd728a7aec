"""Routing under the rule book. A move takes 60 s, a reversal 120 s, and passengers 60 s."""

import pytest

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.solvers.station.areas import capacity
from shuntdesk.engine.solvers.station.free_windows import FreeWindows
from shuntdesk.engine.solvers.station.outcome import RoutingStatus
from shuntdesk.engine.solvers.station.routing import route
from shuntdesk.model import rulebook as book
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.timeline import Verdict
from tests.builders import unit
from tests.station.stations import (
    FAR,
    NEAR,
    NECK,
    P1,
    P2,
    areas,
    comes,
    dirty,
    goes,
    junction,
    moves,
    passing,
    station,
)

NEAR_ONLY = junction(cleaning=(NEAR,))


def under(rules, arrivals, departures, *traffic, settings=None, **fields):
    settings = {"objective": "none"} | (settings or {})
    return station(
        arrivals, departures, *traffic, rules={"book": tuple(rules)}, settings=settings, **fields
    )


def one_train(*rules, traffic=(), **fields):
    return under(rules, [comes(1, 0, dirty(1))], [goes(1, 3000, "S-4")], *traffic, **fields)


def two_trains(*rules, **fields):
    """They come at once to the two platforms, and leave long after each other."""
    arrivals = [comes(1, 0, dirty(1)), comes(2, 0, dirty(2, "S-6"), track=P2)]
    return under(rules, arrivals, [goes(1, 4000, "S-4"), goes(2, 6000, "S-6")], **fields)


def routed(problem):
    routing = route(problem, seconds=1e9)
    assert routing.status is RoutingStatus.ROUTED, routing.conflicts
    # The order of the trains on a yard's track is the search's to mend.
    left_open = {("service", place) for place in (None, P1, P2, NEAR, FAR)} | {("crossing", NEAR)}
    found = check_plan(problem, routing.plan).conflicts
    assert [c.message for c in found if c.rule or (c.kind, c.place) not in left_open] == []
    return routing.plan


def paths(plan):
    return [action.path for action in plan.actions if action.kind is ActionKind.MOVE]


def blamed(problem):
    routing = route(problem, seconds=1e9)
    assert routing.status is RoutingStatus.NO_ROUTING, routing.conflicts
    return routing.explanation.rules


def without_parking(yard, *tracks):
    parts = (p.replace(parking_allowed=False) if p.id in tracks else p for p in yard.parts)
    return yard.replace(parts=tuple(parts))


def test_a_move_takes_its_distance_and_its_types_start():
    # 150 + 50 + 300 m at 10 m/s, and five switches.
    driving = book.DrivingRule(kmh=36, start=20, switch=2)
    plan = routed(one_train(driving, book.TypeSpeedRule(types=("S-4",), start=15), yard=NEAR_ONLY))
    assert moves(plan)[-1] == (2940 - (50 + 20 + 10 + 15), NEAR, P1)


@pytest.mark.parametrize(
    ("rule", "parts", "start"),
    [
        (book.HeadwayRule(same=30, opposite=90), (21, 23), 130),
        (book.HeadwayRule(same=30, opposite=90), (23, 21), 190),
        (book.HeadwayRule(same=90, against="through"), (21, 23), 190),
        (book.HeadwayRule(same=90, against="shunting"), (21, 23), 100),
    ],
)
def test_the_headway_after_a_through_train(rule, parts, start):
    plan = routed(one_train(rule, traffic=[passing(1, 40, 100, *parts)], yard=NEAR_ONLY))
    assert moves(plan)[0][0] == start


@pytest.mark.parametrize(
    ("rule", "start"),
    [
        (book.HeadwayRule(same=30, opposite=200), 150),
        (book.HeadwayRule(same=90, opposite=10), 210),
        (book.HeadwayRule(same=500, against="through"), 120),
        (book.FollowUpRule(tracks=(27,), seconds=300), 420),
        (book.FollowUpRule(tracks=(27,), seconds=300, enter="B"), 120),
    ],
)
def test_the_headway_between_trains_that_follow_each_other(rule, start):
    assert [move[0] for move in moves(routed(two_trains(rule, yard=NEAR_ONLY)))[:2]] == [60, start]


@pytest.mark.parametrize(("opposite", "start"), [(10, 3070), (100, 3160), (300, 3360)])
def test_the_headway_between_trains_that_meet(opposite, start):
    """The departure must drive from 3000 to 3060, and the arrival is ready to go in meanwhile."""
    arrivals = [comes(1, 0, dirty(1)), comes(2, 2950, dirty(2, "S-6"), track=P2)]
    departures = [goes(1, 3120, "S-4"), goes(2, 9000, "S-6")]
    rules = (
        book.HeadwayRule(same=40, opposite=opposite),
        book.LongestStayRule(tracks=(P1,), seconds=60),
    )
    assert moves(routed(under(rules, arrivals, departures, yard=NEAR_ONLY)), 2)[0][0] == start


def test_a_headway_by_part_counts_from_reaching_the_part():
    # A move takes 110 s. It reaches 27 after 90 s, and is past it 10 s before its end.
    yard = junction(cleaning=(NEAR,), per_switch=10)
    rule = book.HeadwayRule(same=200, tracks=(27,), by_part=True)
    assert [move[0] for move in moves(routed(two_trains(rule, yard=yard)))[:2]] == [60, 270]


def test_a_train_that_reverses_keeps_no_headway_from_itself():
    plan = routed(
        one_train(book.HeadwayRule(same=60, opposite=400), yard=junction(cleaning=(FAR,)))
    )
    assert moves(plan)[:2] == [(60, P1, NECK), (240, NECK, FAR)]


def test_only_so_many_moves_are_under_way():
    ties = (
        book.BanRule(types=("S-4",), tracks=(FAR,)),
        book.BanRule(types=("S-6",), tracks=(NEAR,)),
    )
    for most, starts in ((2, [60, 60]), (1, [60, 120])):
        plan = routed(two_trains(*ties, book.MovesAtOnceRule(most=most)))
        assert [move[0] for move in moves(plan)[:2]] == starts


def test_quiet_hours_delay_a_move_unless_they_are_waived_for_its_own_unit():
    quiet = book.QuietRule(tracks=(P1, P2), since=0, until=600)
    plan = routed(two_trains(quiet.replace(waived=(2,))))
    assert (moves(plan, 1)[0][0], moves(plan, 2)[0][0]) == (600, 60)


def test_a_departure_gets_the_unit_for_which_a_rule_is_waived():
    arrivals = [comes(1, 0, dirty(1)), comes(2, 300, dirty(2))]
    departures = [goes(1, 9000, "S-4"), goes(2, 20_000, "S-4")]
    for waived in (1, 2):
        quiet = book.QuietRule(since=3000, until=10_000, waived=(waived,))
        routing = route(under([quiet], arrivals, departures), seconds=1e9)
        assert routing.status is RoutingStatus.ROUTED
        assert next(a for a in routing.plan.actions if a.kind is ActionKind.EXIT).units == (waived,)


def test_quiet_hours_on_one_way_in_leave_the_other():
    for part, other in ((31, 32), (32, 31)):
        plan = routed(
            one_train(book.QuietRule(tracks=(part,), since=0, until=9000), yard=NEAR_ONLY)
        )
        assert [other in path for path in paths(plan)] == [True, True]


def test_one_way_tracks_make_the_way_back_another():
    rules = book.OneWayRule(tracks=(31,), enter="B"), book.OneWayRule(tracks=(32,), enter="A")
    assert [32 in path for path in paths(routed(one_train(*rules, yard=NEAR_ONLY)))] == [
        True,
        False,
    ]


@pytest.mark.parametrize("cost", [None, 1])
@pytest.mark.parametrize("part", [31, 32])
def test_a_path_that_the_book_bars_or_prices_is_avoided(part, cost):
    ranked = book.RankedRoutesRule(origin=P1, destination=NEAR, routes=((63 - part,),))
    for rule in (
        book.BanRule(tracks=(part,), passing=True),
        book.NoRouteRule(parts=(27, part)),
        ranked,
    ):
        plan = routed(one_train(rule.replace(cost=cost), yard=NEAR_ONLY))
        assert not any(part in path for path in paths(plan)), rule


@pytest.mark.parametrize(("cost", "goal"), [(None, FAR), (5, FAR), (0.5, NEAR)])
def test_a_preference_is_weighed_against_the_moves_that_it_takes(cost, goal):
    plan = routed(one_train(book.BanRule(types=("S",), tracks=(NEAR,), cost=cost)))
    assert moves(plan)[-1][1] == {NEAR: NEAR, FAR: NECK}[goal]


def test_a_rule_that_is_switched_off_or_waived_does_not_bind():
    ban = book.BanRule(tracks=(NEAR,))
    for rule in (ban.replace(enabled=False), ban.replace(waived=(1,))):
        assert moves(routed(one_train(rule))) == moves(routed(one_train()))


def test_a_waiver_for_one_unit_leaves_the_ban_on_another_of_its_type():
    arrivals = [comes(1, 0, dirty(1)), comes(2, 600, dirty(2))]
    departures = [goes(1, 5000, "S-4"), goes(2, 6000, "S-4")]
    rule = book.BanRule(tracks=(27,), passing=True, waived=(1,))
    plan = routed(under([rule], arrivals, departures))
    assert (moves(plan, 1)[0][2], moves(plan, 2)[0][2]) == (NEAR, NECK)


def test_a_tie_routes_the_same_as_an_entry_of_the_book():
    tied = two_trains(settings={"areas": areas(far={"types": ("S-4",)})})
    entered = tied.replace(rules=tied.rules.with_one_book())
    assert entered.rules.book
    assert routed(entered) == routed(tied)
    assert moves(routed(entered), 1)[1][2] == FAR


def test_no_train_reverses_on_a_no_turn_track():
    rather_far, rule = book.BanRule(tracks=(NEAR,), cost=5), book.NoTurnRule(tracks=(NECK,))
    for cost, goal in ((None, NEAR), (10, NEAR), (0.5, NECK)):
        assert moves(routed(one_train(rather_far, rule.replace(cost=cost))))[0][2] == goal


@pytest.mark.parametrize("parking", [True, False])
def test_a_train_waits_on_its_platform_as_long_as_its_longest_stay_and_no_longer(parking):
    yard = junction() if parking else without_parking(junction(), P1)
    fields = {"traffic": [passing(1, 30, 400, 21)], "yard": yard}
    assert (
        moves(routed(one_train(book.LongestStayRule(tracks=(P1,), seconds=400), **fields)))[0][0]
        == 400
    )
    short = book.LongestStayRule(tracks=(P1,), seconds=399)
    assert route(one_train(short, **fields)).status is not RoutingStatus.ROUTED


def test_a_departure_comes_to_its_platform_no_sooner_than_its_longest_stay_allows():
    traffic = [passing(1, 2500, 2990, 21)]
    stay = book.LongestStayRule(tracks=(P1,), seconds=500)
    assert moves(routed(one_train(stay, traffic=traffic)))[-1][0] == 2440
    assert (
        route(one_train(stay.replace(seconds=499), traffic=traffic)).status
        is not RoutingStatus.ROUTED
    )


def test_a_train_stays_for_its_next_trip_only_within_its_longest_stay():
    yard = without_parking(junction(), P1)
    for seconds, count in ((1500, 0), (1499, 2)):
        rule = book.LongestStayRule(tracks=(P1,), seconds=seconds)
        problem = under([rule], [comes(1, 0, unit(1))], [goes(1, 1500, "S-4")], yard=yard)
        assert routed(problem).moves == count


def test_a_longest_stay_lets_a_train_wait_on_a_reversal_track():
    traffic = [passing(1, 125, 400, 29), passing(2, 100, 2000, P1)]
    fields = {"traffic": traffic, "yard": junction(cleaning=(FAR,))}
    plan = routed(one_train(book.LongestStayRule(tracks=(NECK,), seconds=280), **fields))
    assert moves(plan)[:2] == [(60, P1, NECK), (400, NECK, FAR)]


def test_clearances_count_in_a_yards_capacity():
    """Two trains of 100 and 150 m, and 600 m in each yard."""
    for between, yards in ((50, {NEAR}), (51, {NEAR, NECK})):
        problem = two_trains(book.ClearanceRule(tracks=(NEAR,), between=between, ends=150))
        assert {moves(routed(problem), id)[0][2] for id in (1, 2)} == yards
    assert capacity(problem.yard, areas().yards[0], problem.rules) == 300_000


def test_a_departure_is_prepared_in_its_yard_or_on_its_platform():
    # It is in the yard at 120, cleaned at 180, and on its platform again at 2940.
    assert moves(routed(one_train(book.PreparationRule(seconds=2700))))[-1][0] == 2880
    barred = [passing(1, 900, 2990, 21)]
    assert (
        moves(routed(one_train(book.PreparationRule(seconds=2000), traffic=barred)))[-1][0] == 840
    )


def test_a_train_that_drives_to_another_platform_is_prepared_too():
    trains = [comes(1, 0, unit(1))], [goes(1, 900, "S-4", track=P2)]
    plan = routed(under([book.PreparationRule(seconds=500)], *trains))
    assert plan.moves == 2


def test_the_explanation_names_the_rules_that_are_the_cause():
    idle = book.BanRule(types=("S-6",), tracks=(NEAR,))
    near = book.QuietRule(tracks=(27,), since=0, until=9000, note="Neighbours")
    far = book.NoTurnRule(tracks=(NECK,))
    routing = route(one_train(idle, near, far), seconds=1e9)
    assert routing.status is RoutingStatus.NO_ROUTING
    assert routing.explanation.rules == (near, far)
    assert routing.conflicts[0].rule == near
    assert "Rule 2: " in routing.conflicts[0].message
    assert "Neighbours" in routing.conflicts[0].message


def test_no_rule_is_named_where_the_traffic_alone_is_the_cause():
    traffic = [passing(1, 0, 400, 21), passing(2, 300, 400, P1)]
    assert blamed(one_train(book.BanRule(tracks=(FAR,)), traffic=traffic)) == ()


def test_a_train_that_is_too_long_to_shunt_whole_has_no_routing_though_it_has_a_plan():
    rule = book.LongestTrainRule(metres=150)
    trains = [comes(1, 0, dirty(1), dirty(2))], [goes(1, 5000, "S-4"), goes(2, 6000, "S-4")]
    assert blamed(under([rule], *trains)) == (rule,)


def test_free_windows_keep_the_book():
    problem = one_train(
        book.QuietRule(tracks=(P1,), since=0, until=600),
        book.LongestStayRule(tracks=(P1,), seconds=900),
    )
    ways = [w for w in FreeWindows(problem).alternatives([1], Verdict()) if w.yard == "Near"]
    assert {way.windows for way in ways} == {((600, 900),)}
