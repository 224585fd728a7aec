"""One tiny station for each rule. A move takes 60 s, a reversal 120 s, and passengers 60 s."""

import threading

import pytest

from shuntdesk.engine.solvers.station import starting_plan
from shuntdesk.engine.solvers.station.outcome import RoutingStatus
from shuntdesk.engine.solvers.station.routing import route
from shuntdesk.model.pins import MatchingPin, RoutePin, TimePin, TrackPin
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.scenario import Closure, Slot
from tests.builders import arrival, departure, track, unit
from tests.station.stations import (
    FAR,
    NEAR,
    NECK,
    P1,
    P2,
    areas,
    comes,
    dirty,
    faults,
    goes,
    junction,
    moves,
    passing,
    station,
)

NO_AIM = {"objective": "none"}
TO_NEAR = (P1, 21, 23, 25, 27, 31, 28, NEAR)
TO_NECK = (P1, 21, 24, 26, 29, NECK)


def routed(problem, clean=True):
    routing = route(problem)
    assert routing.status is RoutingStatus.ROUTED, routing.conflicts
    if clean:
        assert faults(problem, routing.plan, problem.pins) == []
    return routing.plan


def one_train(*traffic, **fields):
    fields["settings"] = NO_AIM | fields.get("settings", {})
    return station([comes(1, 0, dirty(1))], [goes(1, 3000, "S-4")], *traffic, **fields)


def kinds(plan):
    return [action.kind for action in plan.actions]


def test_a_train_leaves_its_platform_at_once_and_returns_at_the_last_moment():
    assert moves(routed(one_train())) == [(60, P1, NEAR), (2880, NEAR, P1)]


def test_a_train_that_faces_away_reverses_first():
    problem = station([comes(1, 0, dirty(1), east=True)], [goes(1, 3000, "S-4", east=True)])
    assert moves(routed(problem)) == [(180, P1, NEAR), (2760, NEAR, P1)]


@pytest.mark.parametrize(
    ("rules", "start"),
    [({}, 200), ({"headway": 90}, 290), ({"headway": 90, "part_headways": ((21, 10),)}, 210)],
)
def test_the_headway_after_a_through_train(rules, start):
    plan = routed(one_train(passing(1, 100, 200, 21), rules=rules))
    assert moves(plan)[0] == (start, P1, NEAR)


def test_a_train_keeps_no_headway_from_itself():
    problem = one_train(yard=junction(cleaning=(FAR,)), rules={"headway": 300})
    assert moves(routed(problem))[:2] == [(60, P1, NECK), (240, NECK, FAR)]


@pytest.mark.parametrize(("by_part", "start"), [(False, 300), (True, 60)])
def test_parts_can_be_released_one_by_one(by_part, start):
    # With five switches the move takes 60 + 5 × 30 s, and is off the first after 210 − 4 × 30 s.
    yard = junction(per_switch=30, cleaning=(NEAR,))
    problem = one_train(passing(1, 150, 300, 21), yard=yard, rules={"release_by_part": by_part})
    assert moves(routed(problem))[0] == (start, P1, NEAR)


def test_a_closure_sends_the_train_to_the_other_yard():
    plan = routed(one_train(closures=(Closure(part=28, start=0, end=9000),)))
    assert [move[2] for move in moves(plan)] == [NECK, FAR, NECK, P1]


def test_a_closure_inside_the_yard_leaves_the_other_way_in():
    plan = routed(one_train(closures=(Closure(part=31, start=0, end=9000),)))
    assert [32 in a.path for a in plan.actions if a.kind is ActionKind.MOVE] == [True, True]


def test_a_reversal_track_must_be_long_enough():
    closed = (Closure(part=28, start=0, end=19_000),)
    assert route(one_train(closures=closed, yard=junction(neck=99))).status != RoutingStatus.ROUTED
    assert routed(one_train(closures=closed, yard=junction(neck=100)))


def test_a_type_is_tied_to_its_yard():
    problem = one_train(settings={"areas": areas(far={"types": ("S-4",)})})
    assert (240, NECK, FAR) in moves(routed(problem))


def two_trains(cleaning=(NEAR, FAR), pins=(), **settings):
    return station(
        [comes(1, 0, dirty(1)), comes(2, 0, dirty(2), track=P2)],
        [goes(1, 5000, "S-4"), goes(2, 6000, "S-4", track=P2)],
        yard=junction(cleaning=cleaning),
        settings=NO_AIM | settings,
        pins=pins,
    )


def test_the_follow_up_time_at_a_gateway():
    plan = routed(two_trains((NEAR,), areas=areas(follow_up=200)), clean=False)
    assert [move[0] for move in moves(plan)[:2]] == [60, 320]


def test_a_full_yard_sends_a_train_to_the_other():
    assert [use.units for use in route(two_trains()).yards] == [2, 0]
    assert [u.units for u in route(two_trains(areas=areas(near={"capacity": 150}))).yards] == [1, 1]
    why = route(two_trains((NEAR,), areas=areas(near={"capacity": 99}))).explanation
    assert len(why.arrivals) == len(why.departures) == 1


@pytest.mark.parametrize("objective", ["balance", "hourly"])
def test_balance_shares_the_units_out(objective):
    assert [use.units for use in route(two_trains(objective=objective)).yards] == [1, 1]


def test_yard_time_takes_the_detour_that_saves_a_wait():
    def first_move(objective):
        return moves(routed(one_train(passing(1, 0, 900, 28), settings={"objective": objective})))[
            0
        ]

    assert first_move("none") == (900, P1, NEAR)
    assert first_move("yard-time") == (60, P1, NECK)


def test_slack_counts_only_up_to_its_cap():
    # By way of Near the unit has 2880 − 960 − 660 = 1260 s to spare, and by Far 1740 s.
    def yard(cap):
        problem = one_train(
            passing(1, 0, 900, 28), settings={"objective": "slack", "slack_cap": cap}
        )
        return [use.units for use in route(problem).yards]

    assert (yard(1200), yard(1800)) == ([1, 0], [0, 1])


def test_the_minimum_time_in_the_yard_decides_the_matching():
    problem = station(
        [comes(1, 0, unit(1, clean=3000)), comes(2, 300, dirty(2))],
        [goes(1, 2000, "S-4"), goes(2, 6000, "S-4")],
    )
    exits = [a.units for a in routed(problem).actions if a.kind is ActionKind.EXIT]
    assert exits == [(2,), (1,)]


def test_coupled_units_take_one_route_and_part_in_the_yard():
    problem = station(
        [comes(1, 0, dirty(1), dirty(2))], [goes(1, 3000, "S-4"), goes(2, 4000, "S-4")]
    )
    driven = [a for a in routed(problem, clean=False).actions if a.kind is ActionKind.MOVE]
    assert [(len(a.units), a.path[-1]) for a in driven] == [(2, NEAR), (1, P1), (1, P1)]


def test_standing_trains_leave_from_their_yard_and_end_in_theirs():
    problem = station(
        [comes(1, 4000, dirty(2))],
        [goes(1, 3000, "S-4")],
        standing_at_start=(arrival(5, 0, unit(1), track=FAR, entry=29),),
        standing_at_end=(departure(6, 20_000, "S-4", track=FAR, exit=29),),
    )
    assert [move[1:] for move in moves(routed(problem))] == [
        (FAR, NECK), (NECK, P1), (P1, NECK), (NECK, FAR),
    ]  # fmt: skip


def test_a_unit_that_must_change_yards_is_routed_through_the_station():
    problem = station(
        [],
        [],
        standing_at_start=(arrival(5, 0, unit(1), track=NEAR, entry=28),),
        standing_at_end=(departure(6, 20_000, "S-4", track=FAR, exit=29),),
    )
    driven = moves(routed(problem, clean=False))
    assert (driven[0][1], driven[-1][2], len(driven)) == (NEAR, FAR, 3)


def test_a_train_that_stands_on_a_platform_at_the_start_or_end():
    problem = station(
        [],
        [],
        passing(1, 500, 600, P1),
        standing_at_start=(arrival(5, 0, unit(1), track=P1, entry=41),),
        standing_at_end=(departure(6, 20_000, "S-4", track=P1, exit=41),),
    )
    assert [move[1:] for move in moves(routed(problem))] == [(P1, NEAR), (NEAR, P1)]


@pytest.mark.parametrize(("via", "stops"), [(True, [P1, NEAR]), (False, [NEAR])])
def test_empty_stock_leaves_the_open_line_at_once(via, stops):
    plain = junction()
    line = track(5, 300, (41,), (P1,), parking_allowed=False, saw_allowed=False)
    rejoined = {41: {"b_side": (5,)}, P1: {"a_side": (5,)}}
    yard = plain.replace(parts=(line, *(p.replace(**rejoined.get(p.id, {})) for p in plain.parts)))
    settings = NO_AIM | {"empty_stock_via_platform": via}
    problem = station(
        [arrival(1, 100, dirty(1), track=5, entry=41)], [], yard=yard, settings=settings
    )
    driven = moves(routed(problem))
    assert (driven[0][0], [move[2] for move in driven]) == (100, stops)


@pytest.mark.parametrize(
    ("arrivals", "departures", "count", "action"),
    [
        ([comes(1, 0, unit(1))], [goes(1, 240, "S-4")], 0, ActionKind.REVERSE),
        ([comes(1, 0, unit(1))], [goes(1, 700, "S-4", track=P2)], 2, ActionKind.REVERSE),
        (
            [comes(1, 0, unit(1), dirty(2, "S-6"), east=True)],
            [goes(1, 400, "S-4")],
            1,
            ActionKind.SPLIT,
        ),
        (
            [comes(1, 0, unit(1), unit(2, "S-6"))],
            [goes(1, 300, "S-4", east=True), goes(2, 500, "S-6")],
            0,
            ActionKind.SPLIT,
        ),
        (
            [comes(1, 0, unit(1)), comes(2, 200, unit(2, "S-6"))],
            [goes(1, 400, "S-4", "S-6", east=True)],
            0,
            ActionKind.COMBINE,
        ),
        (
            [comes(1, 0, dirty(2, "S-6"), track=P2), comes(2, 2000, unit(1))],
            [goes(1, 2400, "S-4", "S-6")],
            2,
            ActionKind.COMBINE,
        ),
    ],
)
def test_trains_with_no_time_for_a_yard_turn_in_the_station(arrivals, departures, count, action):
    plan = routed(station(arrivals, departures, settings=NO_AIM))
    assert plan.moves == count
    assert action in kinds(plan)


@pytest.mark.parametrize(
    "pin",
    [
        RoutePin(units=(1,), path=TO_NECK),
        RoutePin(units=(1,), path=TO_NEAR, start=500),
        RoutePin(units=(1,), path=(NECK, 29, FAR), start=700),
        RoutePin(units=(2,), path=TO_NECK[::-1], start=4500),
        TimePin(units=(1,), start=60),
        TrackPin(unit=1, track=FAR),
        TrackPin(unit=1, track=NEAR, forbid=True),
        TrackPin(unit=1, track=P1, start=0, end=900),
        TrackPin(unit=2, track=FAR, start=300, end=4000),
        MatchingPin(unit=1, train=1),
        MatchingPin(unit=1, train=1, forbid=True),
    ],
)
def test_pins_are_hard(pin):
    problem = two_trains(pins=(pin,))
    broken = [
        text for text in faults(problem, routed(problem, clean=False), [pin]) if "pin" in text
    ]
    assert broken == []


def test_a_departure_gets_the_unit_that_it_names():
    problem = two_trains()
    for name in (1, 2):
        first = problem.scenario.departures[0].replace(slots=(Slot(type="S-4", unit=name),))
        scenario = problem.scenario.replace(departures=(first, problem.scenario.departures[1]))
        plan = routed(problem.replace(scenario=scenario), clean=False)
        assert next(a.units for a in plan.actions if a.kind is ActionKind.EXIT) == (name,)


def test_an_explanation_names_the_pin_and_the_through_trains_that_matter():
    pin, idle = RoutePin(units=(1,), path=TO_NEAR), TrackPin(unit=1, track=P2, forbid=True)
    traffic = passing(1, 0, 400, 31), passing(2, 300, 400, P1), passing(3, 0, 400, 32)
    routing = route(one_train(*traffic, pins=(idle, pin)))
    why = routing.explanation
    assert routing.status is RoutingStatus.NO_ROUTING
    assert (why.arrivals, why.departures, why.through_trains, why.pins) == (
        (1,),
        (),
        (1, 2),
        (pin,),
    )
    assert why.message.startswith("Arrival 1 (P1, 00:00) cannot be routed, given through train 1")
    # It is free to go at 400 s, so 100 s is needed: two whole minutes.
    assert (abs(why.shift.seconds), why.shift.among_all_traffic) == (120, True)


def test_only_a_proof_is_called_impossible():
    assert route(station([], [goes(1, 500, "S-4")])).status is RoutingStatus.IMPOSSIBLE


def test_stop_is_not_called_no_routing():
    stop = threading.Event()
    stop.set()
    assert route(one_train(), stop=stop).status is RoutingStatus.UNDECIDED
    assert starting_plan(one_train(), 10, 0, stop) is None


def test_a_start_leaves_out_the_train_that_cannot_be_routed():
    problem = two_trains()
    walled_in = passing(1, 0, 400, 21), passing(2, 300, 400, P1)
    problem = problem.replace(scenario=problem.scenario.replace(through_trains=walled_in))
    plan = starting_plan(problem, 10, 0, threading.Event())
    assert [move[1] for move in moves(plan, unit=2)] == [P2, NEAR]
    assert all(move[1] != P1 for move in moves(plan, unit=1))


def test_an_empty_scenario_is_routed():
    assert routed(station([], [])).actions == ()
