"""The worked example of Shunt Routing: one shunt train, five through trains and four routes."""

import itertools

import pytest

from shuntdesk.engine.solvers.station.outcome import RoutingStatus
from shuntdesk.engine.solvers.station.routing import route
from shuntdesk.model.pins import RoutePin
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.scenario import UnitType
from shuntdesk.model.station import Areas, Station, YardArea
from shuntdesk.model.yard import DrivingTimes, Yard
from tests.builders import arrival, bumper, departure, scenario, switch, track, unit
from tests.station.stations import faults, passing

YARD = 15
R1, R2 = (1, 7, 8, 11, 13, YARD), (1, 9, 10, 12, 14, YARD)
R3, R4 = (2, 8, 11, 13, YARD), (2, 10, 12, 14, YARD)


def at(hours, minutes):
    return 3600 * hours + 60 * minutes


def toy(*pins, leaves=(10, 16)):
    link = {"parking_allowed": False, "saw_allowed": False}
    parts = (
        track(1, 300, (7,), (9,), platform=True), track(2, 300, (8,), (10,), platform=True),
        bumper(3, b_side=(7,)), bumper(4, b_side=(8,)), bumper(5, a_side=(9,)),
        bumper(6, a_side=(10,)),
        switch(7, (3, 8), (1,)), switch(8, (4, 11), (2, 7)),
        switch(9, (1,), (5, 10)), switch(10, (2, 9), (6, 12)),
        switch(11, (13,), (8,)), switch(12, (10,), (14,)),
        track(13, 50, (YARD,), (11,), **link), track(14, 50, (12,), (YARD,), **link),
        track(YARD, 500, (13,), (14,)),
    )  # fmt: skip
    traffic = [
        (at(8, 0), at(8, 2), 4, 8, 2), (at(8, 2), at(8, 5), 2), (at(8, 5), at(8, 7), 2, 10, 6),
        (at(8, 10), at(8, 12), 5, 9, 1), (at(8, 12), at(8, 13), 1), (at(8, 13), at(8, 15), 1, 7, 3),
        (at(8, 11), at(8, 13), 11, 12),
        (at(10, 11), at(10, 13), 6, 10, 2), (at(10, 13), at(10, 20), 2),
        (at(10, 20), at(10, 22), 2, 8, 4),
        (at(10, 13), at(10, 15), 11, 12),
        (at(8, 5), at(8, 7), 4, 8), (at(*leaves), at(*leaves) + 120, 7, 3),  # N1's own
    ]  # fmt: skip
    trains = scenario(
        [arrival(1, at(8, 7), unit(1), track=2, entry=4, ready=at(8, 9))],
        [departure(1, at(*leaves), "S-4", track=1, exit=3)],
        end=at(11, 0),
        unit_types=(UnitType(family="S", carriages=4, length=100, reversal_time=180),),
        through_trains=tuple(passing(n, *leg) for n, leg in enumerate(traffic)),
    )
    area = YardArea(name="Yard", tracks=(YARD,), gateways=(13, 14), minimum_time=7200)
    return Problem(
        yard=Yard(parts=parts, driving=DrivingTimes(constant=120, per_track=0, per_switch=0)),
        scenario=trains,
        rules=Rules(station=Station(areas=Areas(platforms=(1, 2), yards=(area,)))),
        pins=pins,
    )


def test_r4_and_then_r1():
    problem = toy()
    routing = route(problem)
    driven = [a for a in routing.plan.actions if a.kind is ActionKind.MOVE]
    assert routing.status is RoutingStatus.ROUTED
    assert [((a.track, *a.path), a.start, a.end) for a in driven] == [
        (R4, at(8, 9), at(8, 11)),
        (R1[::-1], at(10, 11), at(10, 13)),
    ]
    assert faults(problem, routing.plan) == []


@pytest.mark.parametrize(("inwards", "outwards"), list(itertools.product((R3, R4), (R1, R2))))
def test_no_other_pair_of_routes_will_do(inwards, outwards):
    pins = RoutePin(units=(1,), path=inwards), RoutePin(units=(1,), path=outwards[::-1])
    only = (inwards, outwards) == (R4, R1)
    assert (route(toy(*pins)).status is RoutingStatus.ROUTED) == only


@pytest.mark.parametrize(
    ("path", "start"), [(R4, at(8, 9) + 1), (R4, at(8, 13)), (R1[::-1], at(10, 11) - 1)]
)
def test_no_other_times_will_do(path, start):
    pin = RoutePin(units=(1,), path=path, start=start)
    assert route(toy(pin)).status is not RoutingStatus.ROUTED


def test_a_minute_less_is_explained_and_mended():
    routing = route(toy(leaves=(10, 15)))
    why = routing.explanation
    assert routing.status is RoutingStatus.NO_ROUTING
    assert (why.arrivals, why.departures) == ((1,), (1,))
    assert "does not prove" in why.scope
    assert abs(why.shift.seconds) == 60
