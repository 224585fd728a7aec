"""The search as its callers see it, on nights small enough to work out by hand."""

import threading

import pytest

from shuntdesk.engine.solve import solve
from shuntdesk.formats.hip import read_hip, write_plan
from shuntdesk.model.base import Interval
from shuntdesk.model.conflict import ConflictKind
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.practice import Preset
from shuntdesk.model.problem import Limits, Problem, Rules, Status, Weights
from shuntdesk.model.scenario import Closure, Task, ThroughTrain, Unit, UnitType, Worker
from shuntdesk.model.yard import DrivingTimes, Facility, Walk, Yard
from tests.builders import arrival, bumper, departure, fan, scenario, switch, track, unit
from tests.engine.search.nights import driver, night
from tests.shared import SHARED, needs_shared, referee

QUICK = Limits(seconds=None, iterations=20_000, threads=1)
FIRST = Limits(seconds=None, iterations=3_000_000, threads=1, first_feasible=True)


def planned(yard, trains, limits=QUICK, **more):
    result = solve(Problem(yard=yard, scenario=trains, **more), limits)
    assert result.conflicts == ()
    assert result.status is Status.CONFLICT_FREE
    return result.plan


def of_kind(plan, kind):
    return [action for action in plan.actions if action.kind is kind]


def stops(plan):
    return [action.path[-1] for action in of_kind(plan, ActionKind.MOVE)]


def one_train(*units, **fields):
    units = units or (unit(1),)
    leaving = departure(2, 9000, *(u.type for u in reversed(units)))
    return scenario([arrival(1, 100, *units)], [leaving], **fields)


def test_the_example_of_the_thesis():
    """Van den Broek, §2.2.1. Its figure is missing, so the yard is rebuilt from Table 2.3.

    Tracks 0 and 1 meet one end of track 2, and tracks 3 and 4 the other. Every move takes five
    minutes, and splitting and combining ten. The lengths are ours: each siding takes one unit.
    A departure's five minutes end at its time; the table has unit 2 go from track 3 in one move.
    """
    parts = (
        bumper(9, b_side=(0,)),
        track(0, 250, (9,), (5,), parking_allowed=False, saw_allowed=False),
        bumper(11, b_side=(1,)),
        track(1, 110, (11,), (5,)),
        switch(5, (0, 1), (2,)),
        track(2, 200, (5,), (6,)),
        switch(6, (2,), (3, 4)),
        track(3, 110, (6,), (13,)),
        track(4, 110, (6,), (14,)),
        bumper(13, a_side=(3,)),
        bumper(14, a_side=(4,)),
    )
    yard = Yard(
        parts=parts,
        facilities=(Facility(id=1, name="Platform", tracks=(3,), tasks=("clean",)),),
        driving=DrivingTimes(constant=300, per_track=0, per_switch=0),
    )
    types = tuple(
        UnitType(family="ICM", carriages=n, length=metres, split_time=600, combine_time=600)
        for n, metres in ((3, 82), (4, 107))
    )
    noon, gate = 12 * 3600, {"track": 0}
    trains = scenario(
        [
            arrival(1, noon, unit(2, "ICM-3", 1800), unit(1, "ICM-3", 1800), entry=9, **gate),
            arrival(2, noon + 2700, unit(3, "ICM-4"), entry=9, **gate),
        ],
        [
            departure(3, noon + 3600, "ICM-3", exit=9, **gate),
            departure(4, noon + 7200, "ICM-4", "ICM-3", exit=9, **gate),
        ],
        end=noon + 7200,
        unit_types=types,
    )
    plan = planned(yard, trains, FIRST)
    first, second = of_kind(plan, ActionKind.EXIT)
    assert (first.end, len(first.units)) == (noon + 3600, 1)
    assert (second.end, second.units[0]) == (noon + 7200, 3)
    assert [service.track for service in of_kind(plan, ActionKind.SERVICE)] == [3, 3]


@pytest.mark.parametrize(("preset", "out"), [(Preset.FEWEST_MOVES, 8850), (None, 8820)])
def test_one_train_goes_in_turns_and_comes_out_on_time(preset, out):
    # In 100–250; the way out is 150 s too, after 120 s to change ends. Good practice
    # starts it on the minute before.
    plan = planned(fan(100, 100), one_train(), weights=preset.weights if preset else Weights())
    timed = [(a.kind.value, a.start, a.end) for a in plan.actions if a.kind is not ActionKind.WAIT]
    assert timed == [
        ("Arrive", 100, 100),
        ("Move", 100, 250),
        ("Reverse", out - 120, out),
        ("Move", out, 9000),
        ("Exit", 9000, 9000),
    ]


def test_an_empty_scenario_has_an_empty_plan():
    assert planned(fan(100), scenario()).actions == ()


def test_trains_that_fill_a_track_exactly_fit():
    trains = scenario(
        [arrival(1, 100, unit(1)), arrival(2, 900, unit(2, "V-4"))],
        [departure(3, 5000, "V-4"), departure(4, 6000, "S-4")],
    )
    assert stops(planned(fan(180), trains)) == [11, 11, 1, 1]


def test_a_mirrored_train_is_taken_apart_and_put_together_again():
    trains = scenario(
        [arrival(1, 100, unit(1), unit(2, "S-6"))], [departure(2, 9000, "S-4", "S-6")]
    )
    plan = planned(fan(200, 200), trains)
    assert len(of_kind(plan, ActionKind.SPLIT)) == 1
    assert of_kind(plan, ActionKind.EXIT)[0].units == (1, 2)


def test_a_boxed_in_train_is_freed_by_reparking_the_other():
    standing = (
        arrival(1, 0, unit(1), track=11, standing_index=0),
        arrival(2, 0, unit(2, "V-4"), track=11, standing_index=1),
    )
    trains = scenario(
        [],
        [departure(3, 5000, "V-4")],
        standing_at_start=standing,
        standing_at_end=(departure(4, 20_000, "S-4", track=11),),
    )
    assert stops(planned(fan(200, 100), trains)) == [1, 12, 1, 1, 11]


def test_a_standing_train_is_serviced_where_it_stands():
    trains = scenario(standing_at_start=(arrival(1, 0, unit(1, clean=600), track=11),))
    plan = planned(fan(100, 100, cleaning=(11,)), trains)
    assert (plan.moves, len(of_kind(plan, ActionKind.SERVICE))) == (0, 1)


def test_a_service_waits_for_its_facility_to_open():
    yard = fan(100, 100, cleaning=(12,))
    window = Interval(start=3000, end=3600)
    yard = yard.replace(facilities=(yard.facilities[0].replace(window=window),))
    (service,) = of_kind(planned(yard, one_train(unit(1, clean=600))), ActionKind.SERVICE)
    assert (service.start, service.end) == (3000, 3600)


def test_an_optional_task_is_done_when_it_costs_little_and_left_when_it_cannot_be():
    def services(seconds):
        task = Task(name="clean", duration=seconds, optional=True)
        trains = one_train(Unit(id=1, type="S-4", tasks=(task,)))
        return len(of_kind(planned(fan(100, 100, cleaning=(12,)), trains), ActionKind.SERVICE))

    assert (services(600), services(20_000)) == (1, 0)


def test_an_electric_train_keeps_under_the_wire():
    yard = fan(100, 100)
    yard = yard.replace(parts=tuple(p.replace(electrified=p.id != 11) for p in yard.parts))
    assert stops(planned(yard, one_train())) == [12, 1]


def test_a_train_stays_off_a_track_that_closes():
    trains = one_train(closures=(Closure(part=11, start=4000, end=4100),))
    assert stops(planned(fan(100, 100, 100), trains))[0] != 11


def test_a_through_train_may_name_a_part_that_an_edit_has_removed():
    trains = one_train(through_trains=(ThroughTrain(id=5, parts=(999,), start=0, end=9),))
    assert planned(fan(200), trains).moves == 2


def test_coupled_units_do_not_reverse_where_the_driver_may_not_get_off():
    plan = planned(fan(200, 200), one_train(unit(1), unit(2)), rules=Rules(no_getting_off=(11,)))
    assert stops(plan) == [12, 1]


@pytest.mark.parametrize(("headway", "start"), [(0, 1020), (120, 1140)])
def test_a_move_waits_for_a_through_train_and_its_headway(headway, start):
    yard = fan(100, 100)
    yard = yard.replace(parts=tuple(p.replace(parking_allowed=p.saw_allowed) for p in yard.parts))
    trains = scenario(
        [arrival(1, 100, unit(1))],
        standing_at_end=(departure(2, 20_000, "S-4", track=11),),
        through_trains=(
            ThroughTrain(id=1, parts=(21,), start=200, end=1000),
            ThroughTrain(id=2, parts=(1, 21), start=1500, end=20_000),
        ),
    )
    (move,) = of_kind(planned(yard, trains, rules=Rules(headway=headway)), ActionKind.MOVE)
    assert move.start == start


def test_releasing_part_by_part_lets_a_move_fit_before_a_through_train():
    # To track 11 takes 100–250, and the switch is passed by 190.
    trains = scenario(
        [arrival(1, 100, unit(1))],
        through_trains=(ThroughTrain(id=1, parts=(21,), start=190, end=900),),
    )
    problem = Problem(yard=fan(100, 100), scenario=trains)
    assert solve(problem, QUICK).status is not Status.CONFLICT_FREE
    assert planned(problem.yard, trains, rules=Rules(release_by_part=True)).moves == 1


def walkable(yard, seconds):
    tracks = (1, 11, 12)
    walks = (
        Walk(origin=a, destination=b, seconds=seconds) for a in tracks for b in tracks if a != b
    )
    return yard.replace(walks=tuple(walks))


def test_a_service_waits_for_the_shift_and_the_walk_of_its_cleaner():
    cleaner = Worker(id=5, skills=("mop",), shifts=(Interval(start=2000, end=8000),), start_place=1)
    dirty = Unit(id=1, type="S-4", tasks=(Task(name="clean", duration=600, skills=("mop",)),))
    yard = walkable(fan(100, 100, cleaning=(11,)), 300)
    (service,) = of_kind(planned(yard, one_train(dirty, workers=(cleaner,))), ActionKind.SERVICE)
    assert (service.start, service.staff) == (2300, (5,))


def test_a_driver_rides_along_when_walking_is_too_slow():
    """Two trains come 200 s apart, and it is an hour's walk back from the sidings."""
    shift = {"shifts": (Interval(start=-9000, end=30_000),), "break_windows": ()}
    trains = scenario(
        [
            arrival(1, 100, unit(1, "V-4")),
            arrival(2, 1100, unit(2, "V-4")),
            arrival(3, 1300, unit(3, "V-4")),
        ],
        [departure(4, 1000, "S-4")],
        standing_at_start=(arrival(5, 0, unit(5), track=11),),
        workers=(driver(1, **shift), driver(2, **shift)),
    )
    plan = planned(walkable(fan(500, 500), 3600), trains, FIRST)
    assert any(len(move.staff) == 2 for move in of_kind(plan, ActionKind.MOVE))


def test_a_night_that_cannot_be_solved_gets_its_best_plan_and_is_not_called_impossible():
    """First in, first out, on one dead end."""
    trains = scenario(
        [arrival(1, 100, unit(1)), arrival(2, 900, unit(2, "V-4"))],
        [departure(3, 5000, "S-4"), departure(4, 6000, "V-4")],
    )
    result = solve(Problem(yard=fan(200), scenario=trains), QUICK)
    assert result.status is Status.CONFLICTS
    assert [conflict.kind for conflict in result.conflicts] == [ConflictKind.CROSSING]


def test_a_plainly_impossible_scenario_is_refused_with_the_numbers():
    result = solve(Problem(yard=fan(300, gate=100), scenario=one_train(unit(1, "V-4"))))
    assert (result.status, result.plan, result.iterations) == (Status.IMPOSSIBLE, None, 0)
    assert "110 m" in result.conflicts[0].message


def test_a_seed_one_thread_and_an_iteration_limit_repeat():
    limits = QUICK.replace(iterations=700)
    plans = [solve(night(3), limits.replace(seed=seed)).plan for seed in (1, 1, 2)]
    assert plans[0] == plans[1] != plans[2]
    assert solve(night(3), limits).iterations == 700


def test_stop_ends_a_search_without_limits_with_its_best_plan():
    stop, seen = threading.Event(), []

    def progress(report):
        seen.append(report)
        if report.conflicts == 0:
            stop.set()

    threads = threading.active_count()
    result = solve(night(3), Limits(seconds=None, threads=2), progress, stop)
    assert result.status is Status.CONFLICT_FREE
    assert result.plan.moves == seen[-1].moves
    assert threading.active_count() == threads


def test_polishing_cuts_moves():
    assert (
        sum(solve(night(n), QUICK).plan.moves - solve(night(n), FIRST).plan.moves for n in range(5))
        < 0
    )


PUBLIC = ["v2/6t-example3", "v2/7t-example1", "v2/length-s02", "v3/length-s04", "v1/8t-example2"]
BENCH = ["night-16-1", "parking-28-1", "staffed-14-1", "crewed-12-1"]


@needs_shared
@pytest.mark.parametrize(
    ("location", "trains", "headway"),
    [
        *((f"hip/kleine-binckhorst/{name[:2]}", f"scenarios/{name[3:]}", 0) for name in PUBLIC),
        *(("bench/kleine-binckhorst", name, 0) for name in BENCH),
        ("bench/heerlen", "heerlen-day-1", 120),
    ],
)
def test_the_referee_accepts_the_plan(location, trains, headway, tmp_path):
    paths = SHARED / location / "location.json", SHARED / location / f"{trains}.json"
    files = read_hip(*paths)
    plan = planned(files.yard, files.scenario, FIRST, rules=Rules(headway=headway))
    write_plan(tmp_path / "plan.json", files.yard, files.scenario, plan)
    assert referee(*paths, tmp_path / "plan.json", headway) == []
