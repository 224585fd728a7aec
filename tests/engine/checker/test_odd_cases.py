"""Mixed types, stays of no time, loops and half slips, each on a tiny yard."""

import pytest

from shuntdesk.engine.checker import check
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Rules
from shuntdesk.model.scenario import Closure, ThroughTrain
from shuntdesk.model.yard import DrivingTimes, Part, PartKind, Yard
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
from tests.engine.plans import PATHS, act, comes, couple, goes, kinds, move, plan_of, split

YARD = fan(300, 300, 300)
SLOW = TYPES[1].replace(reversal_time=480, split_time=400, combine_time=500)
MIXED = (TYPES[0], SLOW)
PAIR = arrival(101, 600, unit(1), unit(2, "S-6"))


@pytest.mark.parametrize("short", [0, 1])
def test_the_slowest_unit_sets_the_time_to_reverse(short):
    trains = scenario([PAIR], unit_types=MIXED)
    turn = act(ActionKind.REVERSE, 750, 480 - short, (1, 2), 11)
    assert kinds(YARD, trains, plan_of(comes(600, (1, 2), 11), turn)) == ["timing"] * short
    leaves = 750 + 480 - short + 150
    trains = trains.replace(departures=[departure(201, leaves, "S-6", "S-4")])
    unplanned = plan_of(comes(600, (1, 2), 11), goes(leaves, (2, 1), 11))
    assert kinds(YARD, trains, unplanned) == ["reversal"] * short


@pytest.mark.parametrize("short", [0, 1])
def test_the_slowest_unit_sets_the_time_to_split(short):
    plan = plan_of(comes(600, (1, 2), 11), split(750, 11, (1,), (2,), seconds=400 - short))
    assert kinds(YARD, scenario([PAIR], unit_types=MIXED), plan) == ["timing"] * short


@pytest.mark.parametrize("short", [0, 1])
def test_the_slowest_unit_sets_the_time_to_couple(short):
    trains = scenario([PAIR, arrival(102, 900, unit(3))], unit_types=MIXED)
    coupling = couple(1200, 11, (3,), (2, 1), seconds=500 - short)
    plan = plan_of(comes(600, (1, 2), 11), comes(900, 3, 11), coupling)
    assert kinds(YARD, trains, plan) == ["timing"] * short


@pytest.mark.parametrize("kind", ["closure", "through-train"])
@pytest.mark.parametrize(
    ("start", "end", "found"), [(599, 601, 1), (0, 9000, 1), (500, 600, 0), (600, 700, 0)]
)
def test_a_train_that_stands_for_no_time_meets_what_holds_its_track(kind, start, end, found):
    fixed = {"closures": [Closure(part=GATE, start=start, end=end)]}
    if kind == "through-train":
        fixed = {"through_trains": [ThroughTrain(id=5, parts=(GATE,), start=start, end=end)]}
    trains = scenario([arrival(101, 600, unit(1))], **fixed)
    conflicts = check(YARD, trains, plan_of(comes(600, 1, 11))).conflicts
    assert [(c.kind, c.time, c.place) for c in conflicts] == [(kind, 600, GATE)] * found
    assert all(c.message.startswith("Unit 1 is on track Gate at 00:10, in") for c in conflicts)


def test_an_arrival_without_dwell_meets_a_move_that_holds_its_track():
    trains = scenario(
        [arrival(102, 600, unit(2), track=11, entry=41)],
        standing_at_start=[arrival(101, 0, unit(1), track=GATE)],
        start=500,
    )
    arrive = act(ActionKind.ARRIVE, 600, 0, 2, 11, gate=41)
    assert kinds(YARD, trains, plan_of(move(500, 150, 1, PATHS[11]), arrive)) == ["crossing"]


@pytest.mark.parametrize(("start", "found"), [(599, 1), (600, 0)])
def test_a_move_that_takes_no_time_meets_a_closure(start, found):
    yard = YARD.replace(driving=DrivingTimes(per_track=0, per_switch=0))
    trains = scenario(
        [arrival(101, 600, unit(1))], closures=[Closure(part=21, start=start, end=700)]
    )
    plan = plan_of(comes(600, 1, 11)[0], move(600, 0, 1, PATHS[11]))
    assert kinds(yard, trains, plan) == ["closure"] * found


def balloon(*loop):
    """The gateway, switch 21, and a loop of these tracks from one of its legs to the other."""
    ring = (21, *loop, 21)
    tracks = [track(id, 300, (ring[n],), (ring[n + 2],)) for n, id in enumerate(loop)]
    gate = track(GATE, 300, (MAIN,), (21,), saw_allowed=False, parking_allowed=False)
    fork = switch(21, (GATE,), (loop[0], loop[-1]))
    return Yard(parts=(bumper(MAIN, b_side=(GATE,)), gate, fork, *tracks))


def round_the_loop(loop, seconds, **fields):
    return plan_of(
        act(ActionKind.ARRIVE, 600, 0, (1, 2), GATE, gate=MAIN),
        move(600, seconds, (1, 2), (GATE, 21, *loop, 21, GATE)),
        act(ActionKind.EXIT, 600 + seconds, 0, (1, 2), GATE, gate=MAIN),
        **fields,
    )


@pytest.mark.parametrize("loop", [(11,), (11, 12)])
def test_a_run_round_a_loop_keeps_the_head_in_front_and_pays_for_its_switch_twice(loop):
    seconds = 60 * (2 + len(loop)) + 2 * 30

    def found(seconds, *types):
        trains = scenario([PAIR], [departure(201, 600 + seconds, *types)])
        return kinds(balloon(*loop), trains, round_the_loop(loop, seconds))

    assert found(seconds, "S-4", "S-6") == []
    assert found(seconds, "S-6", "S-4") == ["composition"]
    assert found(seconds - 1, "S-4", "S-6") == ["timing"]


def test_in_an_old_plan_going_back_from_a_loop_of_one_track_is_a_reversal():
    trains = scenario([PAIR], [departure(201, 960, "S-6", "S-4")])
    assert kinds(balloon(11), trains, round_the_loop((11,), 360, folded_reversals=True)) == []


def test_a_train_on_the_loop_bars_it():
    trains = scenario(
        [PAIR],
        [departure(201, 900, "S-4", "S-6")],
        standing_at_start=[arrival(100, 0, unit(3), track=12)],
    )
    assert kinds(balloon(11, 12), trains, round_the_loop((11, 12), 300)) == ["crossing"]


@pytest.mark.parametrize(("start", "found"), [(840, 0), (839, 1)])
def test_a_part_that_is_passed_twice_is_freed_after_the_second_time(start, found):
    trains = scenario(
        [PAIR],
        [departure(201, 900, "S-4", "S-6")],
        closures=[Closure(part=21, start=start, end=2000)],
    )
    plan, rules = round_the_loop((11, 12), 300), Rules(release_by_part=True)
    assert kinds(balloon(11, 12), trains, plan, rules) == ["closure"] * found


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(("a", "b", "found"), [(1, 3, 0), (1, 4, 0), (2, 4, 0), (2, 3, 1)])
def test_a_half_slip_lacks_one_of_its_four_ways(a, b, found, backwards):
    slip = Part(id=9, name="S", kind=PartKind.HALF_ENGLISH_SWITCH, a_side=(1, 2), b_side=(3, 4))
    tracks = [track(id, 300, (), (9,)) for id in (1, 2)]
    tracks += [track(id, 300, (9,), ()) for id in (3, 4)]
    path = (b, 9, a) if backwards else (a, 9, b)
    trains = scenario(standing_at_start=[arrival(101, 0, unit(1), track=path[0])])
    plan = plan_of(move(0, 180, 1, path))
    assert kinds(Yard(parts=(slip, *tracks)), trains, plan) == ["broken"] * found
