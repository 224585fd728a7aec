"""Each refusal that the manual promises, in several forms, beside a night that must pass."""

import pytest

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.diagnosis.pins import pin_conflicts
from shuntdesk.engine.diagnosis.proofs import prove_impossible
from shuntdesk.engine.solve import solve
from shuntdesk.model.pins import RoutePin, StaffPin, TrackPin
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Limits, Problem, Rules, Status
from shuntdesk.model.scenario import Closure, Slot, ThroughTrain, Worker
from shuntdesk.model.station import Areas, Station, YardArea
from shuntdesk.model.yard import Facility, Part, PartKind, Yard
from shuntdesk.text import Message, render
from tests.builders import (
    GATE,
    MAIN,
    TYPES,
    arrival,
    bumper,
    departure,
    fan,
    scenario,
    switch,
    track,
    unit,
)
from tests.engine.plans import act, move, plan_of, with_part

YARD = fan(400, 400, cleaning=(11,))
IN, OUT = arrival(101, 600, unit(1)), departure(201, 9000, "S-4")
PAIR_IN, PAIR_OUT = arrival(101, 600, unit(1), unit(2)), departure(201, 9000, "S-4", "S-4")
SINGLES_IN = [IN, arrival(102, 3000, unit(2))]
SINGLES_OUT = [OUT, departure(202, 12_000, "S-4")]
NO_STOP = {"parking_allowed": False, "saw_allowed": False}
NECK, SIDING = 4, 6


def night(*trains, yard=YARD, rules=None, **fields):
    return Problem(yard=yard, scenario=scenario(*trains, **fields), rules=rules or Rules())


def reasons(problem):
    return prove_impossible(problem, TimeBudget())


def neck_yard(length, gate_turns=False):
    """The only siding lies behind a reversal on the neck."""
    parts = (
        bumper(MAIN, b_side=(GATE,)),
        track(GATE, 300, (MAIN,), (3,), parking_allowed=False, saw_allowed=gate_turns),
        switch(3, (GATE, SIDING), (NECK,)),
        track(NECK, length, (3,), (5,), name="Neck", parking_allowed=False),
        bumper(5, a_side=(NECK,)),
        track(SIDING, 400, (7,), (3,)),
        bumper(7, b_side=(SIDING,)),
    )
    cleaning = Facility(id=90, name="Cleaning", tracks=(SIDING,), tasks=("clean",))
    return Yard(parts=parts, facilities=(cleaning,))


def neck_for(coming, going, gate_turns=False, **fields):
    return lambda spare: night(coming, going, yard=neck_yard(139 + spare, gate_turns), **fields)


def no_getting_off(spare):
    rules = Rules(no_getting_off=() if spare else (NECK,))
    return night([PAIR_IN], SINGLES_OUT, yard=neck_yard(200), rules=rules)


def one_unit_is_unwired(spare):
    diesel = TYPES[1].replace(needs_electricity=False)
    types = (TYPES[0].replace(needs_electricity=not spare), diesel)
    yard = with_part(neck_yard(200), NECK, electrified=False)
    return night([arrival(101, 600, unit(1), unit(2, "S-6"))], yard=yard, unit_types=types)


def named_unit_is_too_long_for_the_neck(spare):
    leaving = departure(201, 9000).replace(slots=[Slot(type="V-4", unit=1)])
    standing = [arrival(101, 0, unit(1, "V-4"), track=SIDING)]
    return night([], [leaving], yard=neck_yard(109 + spare), standing_at_start=standing)


def switch_is_closed_all_night(spare):
    works = [Closure(part=21, start=0, end=5000 if spare else 20_000)]
    return night([], [OUT], standing_at_start=[IN.replace(track=11)], closures=works)


def facility_is_in_another_yard(spare):
    own = YardArea(name="Own", tracks=(12,), types=("S-4",))
    other = YardArea(name="Other", tracks=(11,), types=("S-4",) * spare)
    rules = Rules(station=Station(areas=Areas(yards=(own, other))))
    return night([arrival(101, 600, unit(1, clean=60))], rules=rules)


def closed(start, end, part=GATE):
    return {"closures": [Closure(part=part, start=start, end=end)]}


def passing(start, end):
    return {"through_trains": [ThroughTrain(id=9, parts=(MAIN, GATE), start=start, end=end)]}


def two_standing(track=11):
    return {"standing_at_start": [arrival(100 + n, 0, unit(n), track=track) for n in (1, 2)]}


def departures_dwell_together(spare):
    leaving = [OUT, departure(202, 9600, "S-4", ready=8000)]
    return night([], leaving, yard=fan(400, 400, gate=139 + spare), **two_standing())


def departures_leave_together(spare):
    leaving = [OUT, departure(202, 9000, "S-4")]
    return night([], leaving, yard=fan(400, 400, gate=139 + spare), **two_standing())


def arrival_meets_a_waiting_departure(spare):
    coming, leaving = [arrival(103, 8500, unit(3))], [OUT.replace(ready=8000)]
    return night(coming, leaving, yard=fan(400, 400, gate=139 + spare), **two_standing())


def departure_meets_a_waiting_arrival(spare):
    coming = [arrival(103, 8000, unit(3), ready=9500)]
    return night(coming, [OUT], yard=fan(400, 400, gate=139 + spare), **two_standing())


def trains_end_together(spare):
    staying = [departure(n, 20_000, "S-4", track=12) for n in (201, 202)]
    return night(yard=fan(400, 139 + spare), standing_at_end=staying, **two_standing())


def ends_on_a_closed_track(spare):
    staying = [departure(201, 20_000, "S-4", track=12)]
    return night([IN], standing_at_end=staying, **closed(9000, 20_000 - 600 * spare, 12))


def starts_on_a_closed_track(spare):
    return night(**two_standing(), **closed(spare - 1, 9000, 11))


DIRTY_PAIR = arrival(101, 600, unit(1, clean=60), unit(2))
ENDS_ON_THE_SIDING = [departure(201, 20_000, "S-4", "S-4", track=SIDING)]
SHORT_NECK = "Track Neck has only 139 m, too little to reverse on."


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (neck_for([PAIR_IN], [PAIR_OUT]), SHORT_NECK),
        (neck_for([PAIR_IN], []), "of 140 m, may not park on track T1"),
        (neck_for([PAIR_IN], SINGLES_OUT), SHORT_NECK),
        (neck_for([PAIR_IN], SINGLES_OUT, True), "no track that allows splitting"),
        (neck_for(SINGLES_IN, [PAIR_OUT]), SHORT_NECK),
        (neck_for(SINGLES_IN, [PAIR_OUT], True), "of 140 m, has no route to track T1"),
        (neck_for([PAIR_IN], [], True, standing_at_end=ENDS_ON_THE_SIDING), "no route to track T6"),
        (neck_for([DIRTY_PAIR], [PAIR_OUT], True), "clean service, but has no route to track T6"),
        (lambda spare: night(SINGLES_IN, [PAIR_OUT], yard=fan(139 + spare, 139)), "its 140 m"),
        (named_unit_is_too_long_for_the_neck, "unit 1 has no route to track T1"),
        (no_getting_off, "no route to track T1 and on towards line end B0"),
        (one_unit_is_unwired, "no route under an overhead line"),
        (switch_is_closed_all_night, "Switch W21 is closed throughout."),
        (facility_is_in_another_yard, "it may not stop on track T11"),
        (lambda spare: night([IN], **closed(599 + spare, 900)), "at 00:10, but it is closed"),
        (lambda spare: night([IN], **closed(0, 601 - spare)), "at 00:10, but it is closed"),
        (lambda spare: night([IN], **passing(599 + spare, 900)), "through train 9 holds it"),
        (lambda spare: night([IN], [OUT], **passing(8999 + spare, 9100)), "Departure 201 must be"),
        (starts_on_a_closed_track, "Standing train 101 must be on track T11"),
        (ends_on_a_closed_track, "Standing train 201 must be on track T12"),
        (departures_dwell_together, "Departure 202 and departure 201 must all be"),
        (departures_leave_together, "140 m of train on 139 m of track"),
        (arrival_meets_a_waiting_departure, "Departure 201 and arrival 103 must all be"),
        (departure_meets_a_waiting_arrival, "Arrival 103 and departure 201 must all be"),
        (trains_end_together, "must all be on track T12"),
    ],
)
def test_a_refusal_holds_up_to_its_edge(make, words):
    result = solve(make(0), Limits(seconds=None, iterations=0, threads=1))
    assert result.status is Status.IMPOSSIBLE
    assert words in " ".join(reason.message for reason in result.conflicts)
    assert all(isinstance(reason.message, Message) for reason in result.conflicts)
    assert reasons(make(1)) == ()


def test_a_reason_keeps_its_times_as_data():
    (reason,) = reasons(night([IN], **closed(0, 900)))
    assert render(reason.message, lambda time: f"<{time}>") == (
        "Arrival 101 must be on track Gate at <600>, but it is closed from <0> to <900>."
    )


def assert_accepted(problem, plan):
    assert check_plan(problem, plan).conflicts == ()
    assert reasons(problem) == ()
    assert pin_conflicts(problem.pins, problem.yard, problem.scenario, None, problem.rules) == ()


def arrives(time, units):
    return act(ActionKind.ARRIVE, time, 0, units, GATE, gate=MAIN)


def leaves(time, units):
    return act(ActionKind.EXIT, time, 0, units, GATE, gate=MAIN)


def test_a_train_too_long_for_the_neck_may_turn_round_on_its_gateway():
    problem = night([PAIR_IN], [PAIR_OUT.replace(time=720, ready=720)], yard=neck_yard(90, True))
    turn = act(ActionKind.REVERSE, 600, 120, (1, 2), GATE)
    assert_accepted(problem, plan_of(arrives(600, (1, 2)), turn, leaves(720, (2, 1))))


def test_a_train_may_run_straight_through_a_gateway():
    yard = Yard(parts=(bumper(MAIN, b_side=(GATE,)), track(GATE, 99, (MAIN,), (2,), **NO_STOP)))
    yard = yard.replace(parts=(*yard.parts, bumper(2, a_side=(GATE,))))
    problem = night([IN], [departure(201, 660, "S-4", exit=2, ready=600)], yard=yard)
    assert_accepted(problem, plan_of(arrives(600, 1), leaves(660, 1).replace(gate=2)))


BALLOON = Yard(
    parts=(
        bumper(MAIN, b_side=(GATE,)),
        track(GATE, 300, (MAIN,), (2,), **NO_STOP),
        switch(2, (GATE,), (3, 4)),
        track(3, 0, (2,), (4,), **NO_STOP),
        track(4, 0, (3,), (2,), **NO_STOP),
    )
)
ROUND = (GATE, 2, 3, 4, 2, GATE)  # 2 × 60 s for its ends, and the switch twice


def test_one_move_round_a_balloon_loop_is_both_the_way_in_and_the_way_out():
    problem = night([IN], [departure(201, 780, "S-4")], yard=BALLOON)
    problem = problem.replace(pins=[RoutePin(units=(1,), path=ROUND, start=600)])
    assert_accepted(problem, plan_of(arrives(600, 1), move(600, 180, 1, ROUND), leaves(780, 1)))


HALF_SLIP = Yard(
    parts=(
        *(bumper(10 + n, b_side=(n,)) for n in (1, 2)),
        *(track(n, 200, (10 + n,), (5,)) for n in (1, 2)),
        Part(id=5, name="Slip", kind=PartKind.HALF_ENGLISH_SWITCH, a_side=(1, 2), b_side=(3, 4)),
        *(track(n, 200, (5,), (10 + n,)) for n in (3, 4)),
        *(bumper(10 + n, a_side=(n,)) for n in (3, 4)),
    )
)


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(("a", "b"), [(1, 3), (1, 4), (2, 3), (2, 4)])
def test_a_route_pin_over_a_half_slip_is_refused_only_on_the_missing_way(a, b, backwards):
    path = (b, 5, a) if backwards else (a, 5, b)
    trains = scenario(standing_at_start=[IN.replace(track=path[0])])
    found = pin_conflicts([RoutePin(units=(1,), path=path)], HALF_SLIP, trains, None)
    wanted = ["cannot be driven at switch Slip" in each.message for each in found]
    assert wanted == [True] * ((a, b) == (2, 3))


@pytest.mark.parametrize(("may_turn", "refused"), [(False, True), (True, False)])
def test_a_track_beyond_the_missing_way_of_a_half_slip_takes_a_reversal(may_turn, refused):
    yard = with_part(HALF_SLIP, 4, parking_allowed=False, saw_allowed=may_turn)
    start, end = [IN.replace(track=2)], [departure(201, 20_000, "S-4", track=3)]
    assert bool(reasons(night(yard=yard, standing_at_start=start, standing_at_end=end))) == refused


@pytest.mark.parametrize(("time", "refused"), [(2000, False), (2001, True), (3000, False)])
def test_a_pinned_stay_of_no_time_meets_a_closure(time, refused):
    pin = TrackPin(unit=1, track=12, start=time, end=time)
    assert (
        bool(pin_conflicts([pin], YARD, scenario([IN], **closed(2000, 3000, 12)), None)) == refused
    )


DRIVERS = [Worker(id=id, drives=True, shifts=[{"start": 0, "end": 20_000}]) for id in (1, 2)]


def test_a_driver_may_be_pinned_to_each_unit_of_a_coupled_train():
    pins = [StaffPin(worker=1, unit=id, start=600) for id in (1, 2)]
    problem = night([PAIR_IN], workers=DRIVERS).replace(pins=pins)
    driven = move(600, 150, (1, 2), (GATE, 21, 11), staff=(1,))
    assert_accepted(problem, plan_of(arrives(600, (1, 2)), driven))


def test_two_drivers_for_all_moves_of_a_unit_conflict_only_if_it_must_move():
    pins = [StaffPin(worker=id, unit=1) for id in (1, 2)]
    parked = night(standing_at_start=[IN.replace(track=11)], workers=DRIVERS)
    assert_accepted(parked.replace(pins=pins), plan_of())
    yard = with_part(YARD, GATE, saw_allowed=False)
    (conflict,) = pin_conflicts(pins, yard, scenario([IN], workers=DRIVERS), None)
    assert "a move has one driver" in conflict.message


@pytest.mark.parametrize("slow", [0, 1])
def test_the_slowest_unit_sets_the_times_of_a_solved_night(slow):
    times = [dict.fromkeys(("split_time", "reversal_time"), s) for s in (60, 480)]
    types = [TYPES[n].replace(**times[n == slow]) for n in (0, 1)]
    coming = [arrival(101, 600, unit(1), unit(2, "S-6"))]
    leaving = [OUT, departure(202, 12_000, "S-6")]
    problem = night(coming, leaving, yard=neck_yard(200), unit_types=types)
    result = solve(problem, Limits(seconds=None, iterations=20_000, threads=1, first_feasible=True))
    assert result.status is Status.CONFLICT_FREE
    kinds = (ActionKind.SPLIT, ActionKind.REVERSE)
    coupled = [a for a in result.plan.actions if a.kind in kinds and len(a.units) == 2]
    assert {action.kind for action in coupled} == set(kinds)
    assert min(action.end - action.start for action in coupled) >= 480
