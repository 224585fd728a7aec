"""Small stations for the tests of routing."""

from shuntdesk.engine.checker import check
from shuntdesk.formats.hip import read_hip
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.scenario import ThroughTrain, UnitType
from shuntdesk.model.station import Areas, Station, YardArea
from shuntdesk.model.yard import DrivingTimes, Facility, Yard
from tests.builders import arrival, bumper, departure, scenario, switch, track, unit
from tests.shared import SHARED

P1, P2, NEAR, FAR, NECK = 1, 2, 11, 12, 13
WEST, EAST = {P1: 41, P2: 42}, {P1: 43, P2: 44}
TYPES = tuple(
    UnitType(
        family="S", carriages=n, length=25 * n, reversal_time=120, split_time=60, combine_time=60
    )
    for n in (4, 6)
)


def junction(neck_parking=False, neck=300, per_switch=0, cleaning=(NEAR, FAR)):
    """Two platforms, a scissors crossing (21 to 24), and a yard of one track off each line.

        41 - P1 - 21 - 23 - 25 - 43 (east)       25 - 27 - 31 or 32 - 28 - NEAR
                     X
        42 - P2 - 22 - 24 - 26 - 44 (east)       26 - 29 - NECK, and back: NECK - 29 - FAR

    Every move takes a minute, and `per_switch` more for each switch.
    """
    link = {"parking_allowed": False, "saw_allowed": False}
    parts = (
        bumper(41, b_side=(P1,)), bumper(42, b_side=(P2,)),
        track(P1, 300, (41,), (21,), name="P1", platform=True),
        track(P2, 300, (42,), (22,), name="P2", platform=True),
        switch(21, (P1,), (23, 24)), switch(22, (P2,), (23, 24)),
        switch(23, (21, 22), (25,)), switch(24, (21, 22), (26,)),
        switch(25, (23,), (43, 27)), switch(26, (24,), (44, 29)),
        bumper(43, a_side=(25,)), bumper(44, a_side=(26,)),
        switch(27, (25,), (31, 32)), switch(28, (31, 32), (NEAR,)),
        track(31, 50, (27,), (28,), **link), track(32, 50, (27,), (28,), **link),
        track(NEAR, 600, (28,), (45,), name="Near"), bumper(45, a_side=(NEAR,)),
        switch(29, (26, FAR), (NECK,)),
        track(NECK, neck, (29,), (46,), name="Neck", parking_allowed=neck_parking),
        bumper(46, a_side=(NECK,)),
        track(FAR, 600, (47,), (29,), name="Far"), bumper(47, b_side=(FAR,)),
    )  # fmt: skip
    cleaner = Facility(id=90, name="Cleaning", tracks=cleaning, tasks=("clean",), capacity=4)
    driving = DrivingTimes(constant=60, per_track=0, per_switch=per_switch)
    return Yard(parts=parts, facilities=(cleaner,), driving=driving)


def areas(near=None, far=None, **both):
    return Areas(
        platforms=(P1, P2),
        yards=(
            YardArea(name="Near", tracks=(NEAR,), gateways=(27,), **both | (near or {})),
            YardArea(name="Far", tracks=(FAR,), gateways=(29,), **both | (far or {})),
        ),
    )


def comes(id, time, *units, track=P1, east=False, stay=60):
    entry = (EAST if east else WEST)[track]
    return arrival(id, time, *units, track=track, entry=entry, ready=time + stay)


def goes(id, time, *types, track=P1, east=False, stay=60):
    exit = (EAST if east else WEST)[track]
    return departure(id, time, *types, track=track, exit=exit, ready=time - stay)


def dirty(id, type="S-4"):
    """Its minute of cleaning makes it go to a yard."""
    return unit(id, type, clean=60)


def passing(id, start, end, *parts):
    return ThroughTrain(id=id, parts=parts, start=start, end=end)


def station(
    arrivals, departures, *traffic, yard=None, rules=None, pins=(), settings=None, **fields
):
    settings = Station(**{"areas": areas()} | (settings or {}))
    trains = scenario(arrivals, departures, unit_types=TYPES, through_trains=traffic, **fields)
    rules = Rules(station=settings, **rules or {})
    return Problem(yard=yard or junction(), scenario=trains, rules=rules, pins=pins)


def bench(folder, name):
    files = read_hip(SHARED / "bench" / folder / "location.json", SHARED / "bench" / folder / name)
    return Problem(yard=files.yard, scenario=files.scenario, rules=Rules(headway=120))


def moves(plan, unit=None):
    """As (start, origin, destination)."""
    return [
        (action.start, action.track, action.path[-1])
        for action in plan.actions
        if action.kind is ActionKind.MOVE and unit in (None, *action.units)
    ]


def faults(problem, plan, pins=()):
    """What the checker finds, but for the services, which routing leaves to the search."""
    verdict = check(problem.yard, problem.scenario, plan, problem.rules, pins)
    return [conflict.message for conflict in verdict.conflicts if conflict.kind != "service"]
