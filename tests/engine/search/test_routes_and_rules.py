"""Long routes, loops, mixed norm times and the station's rules, on the smallest yards."""

import pytest

from shuntdesk.engine.solve import solve
from shuntdesk.engine.solvers.search.run import LocalSearch
from shuntdesk.model.base import Interval
from shuntdesk.model.pins import RoutePin, StaffPin
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Limits, Problem, Rules
from shuntdesk.model.scenario import Closure, ThroughTrain, Worker
from shuntdesk.model.station import Areas, Station, YardArea
from shuntdesk.model.yard import Yard
from tests.builders import TYPES, arrival, bumper, departure, fan, scenario, switch, track, unit

QUICK = Limits(seconds=None, iterations=20_000, threads=1)
NO_PARKING = {"parking_allowed": False}
RUNNING_LINE = {"parking_allowed": False, "saw_allowed": False}


def planned(yard, trains, limits=QUICK, **more):
    result = solve(Problem(yard=yard, scenario=trains, **more), limits)
    assert result.conflicts == ()
    return result.plan


def moves(plan):
    return [action for action in plan.actions if action.path]


def lasts(plan, kind):
    return {action.end - action.start for action in plan.actions if action.kind is kind}


def staircase(reversals):
    """Tracks 1, 2, … in a zigzag, each reached by reversing on the one before.

    Track 1 is the gate. Only the last has parking.
    """
    last, parts = reversals + 2, [bumper(0, b_side=(1,)), track(1, 300, (0,), (102,), **NO_PARKING)]
    for n in range(2, last + 1):
        flip = 1 if n % 2 == 0 else -1
        lead = 100 + n if n < last else 99 + n
        parts.append(track(n, 300, *((lead,), (200 + n,))[::flip], parking_allowed=n == last))
        parts.append(bumper(200 + n, *((n,), ())[::flip]))
        if n < last:
            before, after = (99 + n if n > 2 else 1), (101 + n if n + 1 < last else last)
            parts.append(switch(100 + n, *((before, after), (n,))[::flip]))
    return Yard(parts=tuple(parts))


def balloon(**gate):
    """Gate 1, siding 4 off switch 3, and the loop 6, 7 off switch 5."""
    parts = (
        bumper(0, b_side=(1,)),
        track(1, 300, (0,), (3,), **(NO_PARKING | gate)),
        switch(3, (1,), (4, 5)),
        track(4, 300, (3,), (8,)),
        bumper(8, a_side=(4,)),
        switch(5, (3,), (6, 7)),
        track(6, 300, (5,), (7,), **RUNNING_LINE),
        track(7, 300, (6,), (5,), **RUNNING_LINE),
    )
    return Yard(parts=parts)


def one_train(units, leaving, time=15_000, **fields):
    return scenario([arrival(1, 100, *units)], [departure(2, time, *leaving)], **fields)


@pytest.mark.parametrize("reversals", [1, 2, 3, 4, 9, 20])
def test_the_only_siding_may_be_any_number_of_reversals_away(reversals):
    trains = one_train([unit(1)], ["S-4"], 40_000, end=40_000)
    plan = planned(staircase(reversals), trains, QUICK.replace(iterations=2000))
    there = list(range(2, reversals + 3))
    assert [move.path[-1] for move in moves(plan)] == [*there, *there[-2::-1], 1]


def test_an_ordinary_yard_does_without_long_routes():
    def most_legs(yard):
        return LocalSearch(
            Problem(yard=yard, scenario=one_train([unit(1)], ["S-4"]))
        ).flat.most_legs

    assert most_legs(fan(200, 200)) == most_legs(staircase(2)) == 3
    assert min(most_legs(staircase(3)), most_legs(balloon())) > 3


def test_a_train_of_two_families_is_turned_on_the_loop():
    plan = planned(balloon(), one_train([unit(1), unit(2, "V-4")], ["S-4", "V-4"]))
    assert sum(6 in move.path for move in moves(plan)) == 1
    assert plan.moves == 3


def test_a_train_that_may_not_reverse_runs_round_the_loop():
    # 2 × 60 s for the ends, and 30 s for each of two switches, twice.
    plan = planned(balloon(saw_allowed=False), one_train([unit(1)], ["S-4"], 340))
    assert [(move.track, move.start, move.path[-1], move.end) for move in moves(plan)] == [
        (1, 100, 1, 340)
    ]


def test_a_pinned_leg_may_end_where_it_began():
    pin = RoutePin(units=(1,), path=(1, 3, 5, 7, 6, 5, 3, 1))
    plan = planned(balloon(), one_train([unit(1)], ["S-4"]), pins=(pin,))
    assert pin.path[1:] in [move.path for move in moves(plan)]


def test_a_move_pinned_between_two_necks_is_reached_just_in_time():
    pin = RoutePin(units=(1,), path=(3, 103, 102, 2), start=9000)
    trains = scenario(
        standing_at_start=(arrival(1, 0, unit(1), track=4),),
        departures=[departure(2, 9450, "S-4")],
    )
    plan = planned(staircase(2), trains, pins=(pin,))
    assert [(move.start, move.end) for move in moves(plan)] == [
        (8730, 8880),
        (9000, 9180),
        (9300, 9450),
    ]


def test_a_short_turn_needs_no_siding():
    assert planned(fan(200), one_train([unit(1)], ["S-4"], 220)).moves == 0


def test_the_slowest_unit_sets_the_time_to_split_couple_and_reverse():
    slow = TYPES[1].replace(split_time=480, combine_time=540, reversal_time=420)
    trains = one_train([unit(1), unit(2, "S-6")], ["S-4", "S-6"], unit_types=(TYPES[0], slow))
    plan = planned(fan(200, 200), trains)
    assert (lasts(plan, ActionKind.SPLIT), lasts(plan, ActionKind.COMBINE)) == ({480}, {540})
    turns = (a for a in plan.actions if a.kind is ActionKind.REVERSE and len(a.units) == 2)
    assert min(turn.end - turn.start for turn in turns) == 420


@pytest.mark.parametrize("start", [100, 4000, 14_850])
@pytest.mark.parametrize("named", [1, 2])
def test_a_driver_is_pinned_to_a_move_of_the_whole_train(start, named):
    crew = [Worker(id=n, drives=True, shifts=(Interval(start=0, end=20_000),)) for n in (7, 8)]
    trains = one_train([unit(1), unit(2)], ["S-4", "S-4"], workers=crew)
    plan = planned(fan(200, 200), trains, pins=(StaffPin(worker=8, unit=named, start=start),))
    (move,) = (move for move in moves(plan) if move.start == start)
    assert (sorted(move.units), move.staff[0]) == ([1, 2], 8)


@pytest.mark.parametrize(
    "holder",
    [
        {"closures": (Closure(part=11, start=9000, end=9600),)},
        {"through_trains": (ThroughTrain(id=9, parts=(11,), start=9000, end=9600),)},
    ],
)
def test_a_standing_train_gets_out_of_the_way_and_comes_back_afterwards(holder):
    trains = scenario(
        standing_at_start=(arrival(1, 0, unit(1), track=11),),
        standing_at_end=(departure(2, 20_000, "S-4", track=11),),
        **holder,
    )
    plan = planned(fan(100, 100), trains, QUICK.replace(iterations=3000))
    assert [move.path[-1] for move in moves(plan)] == [1, 12, 1, 11]


def station(*yards):
    return Rules(station=Station(areas=Areas(platforms=(1,), yards=yards)))


def with_platform(yard):
    return yard.replace(parts=tuple(p.replace(parking_allowed=p.saw_allowed) for p in yard.parts))


def test_a_tied_type_keeps_to_its_yard():
    near, far = YardArea(name="N", tracks=(11,)), YardArea(name="F", tracks=(13,), types=("S-4",))
    plan = planned(fan(200, 10, 200), one_train([unit(1)], ["S-4"]), rules=station(near, far))
    assert [move.path[-1] for move in moves(plan)] == [13, 1]


@pytest.mark.parametrize("gateways", [(), (21,)])
def test_trains_keep_the_follow_up_time_into_a_yard(gateways):
    area = YardArea(name="Y", tracks=(11, 12), gateways=gateways, follow_up=900)
    staying = [departure(n, 20_000, "S-4", track=10 + n) for n in (1, 2)]
    trains = scenario([arrival(1, 100, unit(1)), arrival(2, 400, unit(2))], standing_at_end=staying)
    first, second = moves(planned(with_platform(fan(100, 100)), trains, rules=station(area)))
    assert (first.end, second.start) == (250, 1200)  # the first whole minute from 1150


def test_a_unit_goes_to_the_yard_whose_minimum_time_it_can_keep():
    def stop(minimum):
        near = YardArea(name="N", tracks=(11,), minimum_time=minimum)
        far = YardArea(name="F", tracks=(13,), minimum_time=0)
        trains = one_train([unit(1, clean=300)], ["S-4"], 3000)
        plan = planned(fan(200, 10, 200, cleaning=(11, 13)), trains, rules=station(near, far))
        return moves(plan)[0].path[-1]

    # It is on track 11 from 250 to 2850, and is cleaned for 300 s of that.
    assert (stop(2300), stop(2301)) == (11, 13)
