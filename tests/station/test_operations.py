"""Routing takes its times and permissions from the operations, also on unusual tracks."""

import pytest

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.operations import Driving, Permissions
from shuntdesk.engine.solvers.station.outcome import RoutingStatus
from shuntdesk.engine.solvers.station.routing import route
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.station import Areas, Station, YardArea
from shuntdesk.model.yard import DrivingTimes, Yard
from shuntdesk.text import render
from tests.builders import arrival, bumper, departure, scenario, switch, track, unit
from tests.odd_yards import FEATURES, odd_night
from tests.station.stations import (
    FAR,
    NEAR,
    NECK,
    P1,
    TYPES,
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


def one_train(*traffic, **fields):
    return station([comes(1, 0, dirty(1))], [goes(1, 3000, "S-4")], *traffic, **fields)


def test_a_slower_train_gets_its_own_driving_time(monkeypatch):
    monkeypatch.setattr(Driving, "seconds", lambda _, path, consist=None: 90 if consist else 60)
    problem = one_train(passing(1, 130, 200, 21), rules={"headway": 1})
    assert moves(route(problem).plan) == [(201, P1, NEAR), (2850, NEAR, P1)]


def test_a_leg_that_is_barred_one_way_is_driven_only_the_other(monkeypatch):
    def may_drive(_, leg, consist):
        return (31 if leg.origin == P1 else 32) not in leg.path

    monkeypatch.setattr(Permissions, "may_drive", may_drive)
    traffic = passing(1, 9000, 9060, 31), passing(2, 9000, 9060, 32)
    plan = route(one_train(*traffic, yard=junction(cleaning=(NEAR,)))).plan
    assert [32 in a.path for a in plan.actions if a.kind is ActionKind.MOVE] == [True, False]


def test_the_slowest_unit_sets_the_time_to_reverse():
    problem = station(
        [comes(1, 0, dirty(1), dirty(2, "S-6"), east=True)], [goes(1, 5000, "S-4", "S-6")]
    )
    types = TYPES[0], TYPES[1].replace(reversal_time=400)
    problem = problem.replace(scenario=problem.scenario.replace(unit_types=types))
    routing = route(problem)
    assert routing.status is RoutingStatus.ROUTED
    assert moves(routing.plan)[0][0] == 60 + 400


def test_a_tied_type_does_not_reverse_in_another_yard():
    yards = areas().yards
    neck = YardArea(name="Neck", tracks=(NECK,))
    tied = areas().replace(yards=(yards[0], yards[1].replace(types=("S-4",)), neck))
    trains = [comes(1, 0, unit(1))], [goes(1, 9000, "S-4")], passing(1, 1000, 1100, P1)
    problem = station(*trains, yard=junction(neck_parking=True), settings={"areas": tied})
    routing = route(problem)
    assert routing.status is RoutingStatus.NO_ROUTING
    assert "the yard that its type is tied to" in routing.explanation.message


@pytest.mark.parametrize("rule", [{"follow_up": 400}, {"minimum_time": 2000}])
def test_the_checker_finds_a_yards_rules_kept(rule):
    problem = station(
        [comes(1, 0, dirty(1)), comes(2, 200, dirty(2, "S-6"))],
        [goes(1, 2400, "S-4"), goes(2, 6000, "S-6")],
        yard=junction(cleaning=(NEAR,)),
        settings={"areas": areas(**rule)},
    )
    routing = route(problem)
    assert routing.status is RoutingStatus.ROUTED
    assert "station" not in {c.kind for c in check_plan(problem, routing.plan).conflicts}


def balloon(*traffic):
    """P1 - 21 - 22 - the loop 30. The yard hangs behind 21, so only the loop leads to it."""
    link = {"parking_allowed": False, "saw_allowed": False}
    parts = (
        bumper(41, b_side=(P1,)), track(P1, 300, (41,), (21,), platform=True),
        switch(21, (P1, FAR), (22,)), switch(22, (21,), (30, 31)),
        track(30, 50, (22,), (31,), **link), track(31, 50, (30,), (22,), **link),
        track(FAR, 600, (42,), (21,)), bumper(42, b_side=(FAR,)),
    )  # fmt: skip
    yard = Yard(parts=parts, driving=DrivingTimes(constant=60, per_track=0, per_switch=10))
    trains = scenario(
        [arrival(1, 0, unit(1), unit(2, "S-6"), track=P1, entry=41, ready=60)],
        [departure(1, 5000, "S-6", "S-4", track=P1, exit=41)],
        unit_types=TYPES,
        through_trains=(passing(9, 2000, 2100, P1), *traffic),
    )
    both = Areas(platforms=(P1,), yards=(YardArea(name="Far", tracks=(FAR,), gateways=(21,)),))
    rules = Rules(station=Station(areas=both), release_by_part=True)
    return Problem(yard=yard, scenario=trains, rules=rules)


@pytest.mark.parametrize(("traffic", "start"), [((), 60), ((passing(1, 150, 300, 21),), 300)])
def test_a_route_round_a_balloon_holds_a_part_until_its_second_pass(traffic, start):
    # The move takes 60 + 4 × 10 s, and passes 21 first and last.
    problem = balloon(*traffic)
    routing = route(problem)
    assert routing.status is RoutingStatus.ROUTED
    assert moves(routing.plan)[0] == (start, P1, FAR)
    assert not [text for text in faults(problem, routing.plan) if "through" in text]


@pytest.mark.parametrize("feature", sorted(FEATURES))
def test_a_solvable_night_on_an_odd_yard_is_never_called_impossible(feature):
    problem = odd_night(1, fill=0.3, features=[feature]).problem
    routing = route(problem, seconds=1e9)
    assert routing.status in (RoutingStatus.ROUTED, RoutingStatus.NO_ROUTING), routing.conflicts


def test_an_explanation_keeps_its_times_as_data():
    why = route(one_train(passing(1, 0, 400, 21), passing(2, 300, 400, P1))).explanation
    assert render(why.members[0].message, lambda time: f"<{time}>") == "Arrival 1 (P1, <0>)."
    assert "through train 2 (<300>–<400>)" in render(why.message, lambda time: f"<{time}>")
    assert why.shift.message.arguments["when"].arguments == {"by": abs(why.shift.seconds)}
