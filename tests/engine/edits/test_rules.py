"""Edits keep to the problem's rules, and find their way on odd yards."""

from random import Random

import pytest

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.repair import edits
from shuntdesk.model.pins import TrackPin
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.scenario import Closure, ThroughTrain
from shuntdesk.model.station import Areas, Station, YardArea
from shuntdesk.model.yard import Yard
from shuntdesk.text import render
from tests.builders import (
    GATE,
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
from tests.engine.edits.chance import judged
from tests.engine.edits.test_edits import assert_playable_after_edits
from tests.engine.plans import comes, goes, move, plan_of, two_trains, with_part
from tests.odd_yards import FEATURES, odd_night

YARD, TRAINS, PLAN = two_trains()


def stay_of(problem, plan, unit, on):
    return next(s for s in check_plan(problem, plan).stays if unit in s.units and s.track == on)


def kinds(problem, plan):
    return [str(conflict.kind) for conflict in check_plan(problem, plan).conflicts]


def starts(plan, unit, kind=ActionKind.MOVE):
    return [a.start for a in plan.actions if a.kind is kind and unit in a.units]


@pytest.mark.parametrize(("headway", "start"), [(0, 3800), (300, 3900)])
def test_a_reparking_waits_out_the_headway_behind_another_move(headway, start):
    problem = Problem(yard=YARD, scenario=TRAINS, rules=Rules(headway=headway))
    # Unit 1 holds the first switch until 3600.
    plan = edits.add_reparking(problem, PLAN, stay_of(problem, PLAN, 2, 12), 13, 3800)
    assert (starts(plan, 2)[1], kinds(problem, plan)) == (start, [])


def test_a_reparking_waits_out_the_headway_behind_a_through_train():
    passing = ThroughTrain(id=1, parts=(22,), start=1900, end=2000)
    trains = TRAINS.replace(through_trains=[passing])
    problem = Problem(yard=YARD, scenario=trains, rules=Rules(part_headways=((22, 120),)))
    plan = edits.add_reparking(problem, PLAN, stay_of(problem, PLAN, 2, 12), 13, 2050)
    assert (starts(plan, 2)[1], kinds(problem, plan)) == (2120, [])


def test_a_reparking_into_a_yard_waits_out_its_follow_up_time():
    yard = YardArea(name="S", tracks=(12, 13), gateways=(22,), follow_up=1500)
    rules = Rules(station=Station(areas=Areas(yards=(yard,))))
    problem = Problem(yard=YARD, scenario=TRAINS.replace(departures=()), rules=rules)
    before = plan_of(comes(600, 1, 11), comes(1200, 2, 12))  # unit 2 is in at 1380
    plan = edits.add_reparking(problem, before, stay_of(problem, before, 1, 11), 13, 2000)
    assert (starts(plan, 1)[-1], kinds(problem, plan)) == (1380 + 1500, [])


def test_of_two_routes_it_takes_the_one_that_keeps_the_headway():
    parts = [
        bumper(0, b_side=(1,)), track(1, 200, (0,), (2,), parking_allowed=False),
        switch(2, (1,), (3, 4)), track(3, 200, (2,), (5,)), track(4, 200, (2,), (5,)),
        switch(5, (3, 4), (6,)), track(6, 200, (5,), ()),
    ]  # fmt: skip
    passing = ThroughTrain(id=1, parts=(3,), start=400, end=550)
    trains = scenario([arrival(101, 600, unit(1))], through_trains=[passing])
    before = plan_of(comes(600, 1, 11)[0], move(600, 150, 1, (1, 2, 4)))
    for headway, over in ((0, 3), (120, 4)):
        problem = Problem(yard=Yard(parts=parts), scenario=trains, rules=Rules(headway=headway))
        plan = edits.move_stay(problem, before, stay_of(problem, before, 1, 4), 6)
        assert check_plan(problem, plan).runs[0].path == (1, 2, over, 5, 6)
        assert kinds(problem, plan) == []


def test_a_tied_type_is_not_put_in_another_yard():
    yards = (YardArea(name="N", tracks=(11, 12), types=("S-4",)), YardArea(name="S", tracks=(13,)))
    rules = Rules(station=Station(areas=Areas(yards=yards)))
    problem = Problem(yard=YARD, scenario=TRAINS, rules=rules)
    stay = stay_of(problem, PLAN, 2, 12)
    assert edits.fit(problem, PLAN, stay)[13] == "Not for this type"
    for edit, *more in ((edits.move_stay,), (edits.add_reparking, 2000)):
        with pytest.raises(edits.EditRefused, match="The rules keep unit 2 off track T13"):
            edit(problem, PLAN, stay, 13, *more)


def test_a_track_that_a_pin_forbids_is_marked_but_may_be_chosen():
    problem = Problem(yard=YARD, scenario=TRAINS, pins=(TrackPin(unit=2, track=13, forbid=True),))
    stay = stay_of(problem, PLAN, 2, 12)
    assert edits.fit(problem, PLAN, stay)[13] == "Forbidden by a pin"
    assert kinds(problem, edits.move_stay(problem, PLAN, stay, 13)) == ["pin"]


def test_the_slowest_unit_sets_the_time_of_a_new_reversal():
    types = (TYPES[0], TYPES[1].replace(reversal_time=400))
    trains = scenario(
        [arrival(101, 600, unit(1), unit(2, "S-6"))],
        [departure(201, 5000, "S-6", "S-4")],
        unit_types=types,
    )
    problem = Problem(yard=fan(200, 200, 200), scenario=trains)
    before = plan_of(comes(600, (1, 2), 11), goes(5000, (2, 1), 11))
    plan = edits.move_stay(problem, before, stay_of(problem, before, 1, 11), 12)
    assert (starts(plan, 1, ActionKind.REVERSE), kinds(problem, plan)) == ([5000 - 180 - 400], [])


def test_a_reparking_that_needs_a_barred_reversal_is_refused():
    problem = Problem(yard=with_part(YARD, GATE, saw_allowed=False), scenario=TRAINS)
    stay = stay_of(problem, PLAN, 2, 12)
    leaving = [s for s in check_plan(problem, PLAN).stays if s.units == (2,)][-1]
    with pytest.raises(edits.EditRefused, match="Unit 2 would have to reverse where it may not"):
        edits.add_reparking(problem, PLAN, leaving, 13, leaving.start)
    with pytest.raises(edits.EditRefused, match="There is no route from track T12 to track T13"):
        edits.add_reparking(problem, PLAN, stay, 13, 2000)


def test_a_reason_follows_a_change_of_the_clock():
    closed = TRAINS.replace(closures=[Closure(part=13, start=0, end=3600)])
    problem = Problem(yard=YARD, scenario=closed)
    stay = stay_of(problem, PLAN, 2, 12)
    assert render(edits.fit(problem, PLAN, stay)[13], str) == "Closed 0–3600"
    with pytest.raises(edits.EditRefused) as refusal:
        edits.add_reparking(problem, PLAN, stay, 11, 0)
    assert render(str(refusal.value), str) == "Choose a time within the stay, from 1380 to 5220."


def test_a_siding_three_reversals_away_fits_and_is_reached():
    stub = {"parking_allowed": False}
    parts = [
        bumper(0, b_side=(1,)), track(1, 200, (0,), (2,), parking_allowed=False),
        switch(2, (1,), (11, 3)), track(11, 200, (2,), ()),
        switch(3, (2, 4), (21,)), track(21, 200, (3,), (), **stub),
        switch(4, (22,), (3, 5)), track(22, 200, (), (4,), **stub),
        switch(5, (4, 12), (23,)), track(23, 200, (5,), (), **stub), track(12, 200, (), (5,)),
    ]  # fmt: skip
    trains = scenario([arrival(101, 600, unit(1))])
    problem = Problem(yard=Yard(parts=parts), scenario=trains)
    before = plan_of(comes(600, 1, 11)[0], move(600, 150, 1, (1, 2, 11)))
    stay = stay_of(problem, before, 1, 11)
    assert edits.fit(problem, before, stay)[12] == ""
    plan = edits.move_stay(problem, before, stay, 12)
    assert [run.path[-1] for run in check_plan(problem, plan).runs] == [21, 22, 23, 12]
    assert kinds(problem, plan) == []


@pytest.mark.parametrize(
    ("feature", "seed", "origin", "goal"), [("teardrop", 1, 7, 9), ("triangle", 1, 14, 16)]
)
def test_a_train_that_must_be_turned_still_goes_round_the_loop(feature, seed, origin, goal):
    night = odd_night(seed, fill=0.4, features=[feature])
    problem, witness = night.problem, night.witness
    stays = check_plan(problem, witness).stays
    stay = next(s for s in stays if s.track == origin and len(s.units) == 2)
    assert "composition" not in kinds(problem, edits.move_stay(problem, witness, stay, goal))


@pytest.mark.parametrize("feature", FEATURES)
def test_on_an_odd_yard_a_stay_goes_to_any_track_that_fits(feature):
    moved = 0
    for seed in range(3):
        night = odd_night(seed, fill=0.3, features=[feature])
        problem, witness = night.problem, night.witness
        for stay in check_plan(problem, witness).stays:
            fitting = [t for t, why in edits.fit(problem, witness, stay).items() if not why]
            for goal in set(fitting) - {stay.track}:
                found = kinds(problem, edits.move_stay(problem, witness, stay, goal))
                assert {"broken", "reversal", "electrification"}.isdisjoint(found)
                moved += 1
    assert moved


@pytest.mark.parametrize("feature", FEATURES)
def test_no_edits_break_a_plan_on_an_odd_yard(feature):
    night = odd_night(2, features=[feature])
    case = judged(night.problem.yard, night.problem.scenario, night.witness)
    assert_playable_after_edits(case, Random(0), 25)
