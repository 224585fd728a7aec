"""From a plan to a staffed plan, judged by the checker and the referee."""

import threading
from itertools import pairwise

import pytest

from shuntdesk.engine.checker import check
from shuntdesk.engine.diagnosis.pins import describe, pin_conflicts, still_applying
from shuntdesk.engine.repair.difference import compare
from shuntdesk.engine.solve import solve
from shuntdesk.engine.solvers.staff.duties import DutyItemKind, duties_of
from shuntdesk.engine.solvers.staff.options import ShiftPattern, StaffOptions
from shuntdesk.engine.staffing import UNWORKABLE, staff
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.engine.walks import DERIVED, walking_times
from shuntdesk.formats.hip import read_hip, write_hip
from shuntdesk.model.base import Interval
from shuntdesk.model.pins import StaffPin, TimePin
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.problem import Limits, Problem, Rules
from shuntdesk.model.scenario import Task, Worker
from shuntdesk.model.yard import Part, PartKind, Walk
from tests import weeks
from tests.builders import GATE, arrival, fan, scenario, unit
from tests.desk.nights import small_night
from tests.shared import SHARED, needs_shared, referee

DAY = (Interval(start=0, end=20_000),)
ANN, BOB = (
    Worker(id=n, name=name, drives=True, shifts=DAY) for n, name in ((1, "Ann"), (2, "Bob"))
)
METHODS = ["auto", "list", "decomposition", "exact", "branch-and-price"]


def night(*workers, walk=300, **fields):
    """Trains come to the gate at 1000, 2000 and 3000, and leave at 10000, 11000 and 12000."""
    project = small_night()
    walks = [Walk(origin=track, destination=GATE, seconds=walk) for track in (11, 12, 13)]
    yard, trains = project.yard.replace(walks=walks), project.scenario.replace(workers=workers)
    return Problem(yard=yard, scenario=trains, start=project.plan, **fields)


def sidings(*workers, skills=(), **fields):
    """Unit 1 is cleaned on track 11 and unit 2 moves off track 12, both at 1000."""
    dirty = unit(1).replace(tasks=[Task(name="clean", duration=600, skills=skills)])
    standing = [arrival(101, 0, dirty, track=11), arrival(102, 0, unit(2), track=12)]
    move = {"kind": ActionKind.MOVE, "units": (2,)}
    actions = (
        Action(
            kind="Service", start=1000, end=1600, units=(1,), track=11, task="clean", facility=90
        ),
        Action(start=1000, end=1180, track=12, path=(22, 21, GATE), **move),
        Action(kind=ActionKind.REVERSE, start=1180, end=1300, units=(2,), track=GATE),
        Action(start=1300, end=1480, track=GATE, path=(21, 22, 13), **move),
    )
    trains = scenario(standing_at_start=standing, workers=workers)
    yard = fan(250, 250, 250, cleaning=(11,))
    return Problem(yard=yard, scenario=trains, start=Plan(actions=actions), **fields)


def crews(plan):
    return [action.staff for action in plan.actions if action.path]


def test_given_walks_hold_both_ways_and_one_left_out_takes_no_time():
    walks = [
        Walk(origin=a, destination=b, seconds=s) for a, b, s in ((11, 1, 5), (1, 12, 7), (12, 1, 9))
    ]
    times = walking_times(fan(100, 100).replace(walks=walks))
    assert [times[pair] for pair in ((1, 11), (1, 12), (12, 1), (11, 12))] == [5, 7, 9, 0]


def test_derived_walks_follow_the_track():
    yard = fan(250, 100)
    times = walking_times(
        yard.replace(parts=(*yard.parts, Part(id=99, name="Hut", kind=PartKind.BUILDING)))
    )
    # 150 + 25 + 125 m at 1.25 m/s; and 125 + 25 + 50 m is 160 s, rounded up.
    assert (times[GATE, 11], times[11, GATE], times[11, 12], times[11, 11]) == (240, 240, 180, 0)
    assert times[99, 11] == max(times[11, part.id] for part in yard.parts)


def test_the_checker_walks_by_derived_times_and_the_planner_is_told():
    problem = night(ANN)
    far = fan(2500, 250, 250, 100)  # 150 + 25 + 1250 m is 19 min, and the trains leave less
    plan = Plan(actions=[a.replace(staff=(1,) * bool(a.path)) for a in problem.start.actions])
    first = check(far, problem.scenario, plan).conflicts[0]
    assert (first.time, first.worker) == (2000, 1)
    assert first.message.endswith("The walk takes 19 min, by the layout.")
    assert DERIVED in staff(problem.replace(yard=far)).notices
    assert DERIVED not in staff(problem).notices


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("walk", "fewest"), [(820, 1), (821, 2)])
def test_a_second_of_walking_decides_the_number_of_drivers(method, walk, fewest):
    # Train 2 is parked at 2180, and train 3 must leave the gate at 3000. Nothing can slide.
    problem = night(ANN, BOB, walk=walk)
    walks = problem.yard.walks
    quick = (walks[0].replace(seconds=0), walks[1], walks[2].replace(seconds=0))
    problem = problem.replace(yard=problem.yard.replace(walks=quick))
    found = staff(problem, StaffOptions(fewest=True, method=method))
    assert not found.conflicts
    assert found.bound <= fewest <= found.drivers
    if method not in ("list", "decomposition"):
        assert (found.drivers, found.gap) == (fewest, 0)


def test_too_few_people_leave_work_undone_and_no_train_late():
    found = staff(night(ANN, walk=900))
    assert {conflict.kind for conflict in found.conflicts} == {"staff"}
    assert UNWORKABLE in found.notices
    assert found.moved == 0


def test_actions_slide_to_suit_one_person_unless_their_times_are_kept():
    problem = sidings(ANN.replace(skills=("mop",)), skills=("mop",))
    found = staff(problem)
    assert not found.conflicts
    assert found.moved in (1, 3)  # the service, or the whole trip
    assert staff(problem, StaffOptions(slide=False)).conflicts
    pinned = staff(problem.replace(pins=(TimePin(units=(2,), start=1000),)))
    assert not pinned.conflicts
    assert [action.start for action in pinned.plan.actions if action.path] == [1000, 1300]


def test_a_team_is_different_people_but_one_person_may_bring_two_skills():
    mops = [Worker(id=n, skills=("mop",), shifts=DAY) for n in (5, 6)]
    found = staff(sidings(*mops, skills=("mop", "mop")))
    assert (found.plan.actions[0].staff, found.conflicts) == ((5, 6), ())
    assert any("skill driver" in notice for notice in found.notices)
    found = staff(sidings(mops[0].replace(skills=("mop", "soap")), skills=("mop", "soap")))
    assert (found.plan.actions[0].staff, found.conflicts) == ((5,), ())


def test_drivers_hired_for_several_nights_come_back_each_night():
    problem = weeks.problem_of(weeks.nights(3))
    problem = problem.replace(start=solve(problem, weeks.QUICK).plan)
    found = staff(problem, StaffOptions(fewest=True, method="list"), Limits(seconds=20))
    people = found.scenario.workers
    assert not found.conflicts and found.hired == len(people) < found.drivers
    assert sum(len(each.shifts) for each in people) == found.drivers
    assert [each.name for each in people] == [f"Driver {n + 1}" for n in range(len(people))]
    assert all(b.start - a.end >= 12 * 3600 for w in people for a, b in pairwise(w.shifts))


def test_a_cleaner_rides_along_where_walking_is_too_slow():
    problem = sidings(ANN, Worker(id=5, skills=("mop",), shifts=DAY), skills=("mop",))
    dirty = unit(2).replace(tasks=problem.scenario.unit[1].tasks)
    standing = (problem.scenario.standing_at_start[0], arrival(102, 0, dirty, track=12))
    first, *trip = problem.start.actions
    second = first.replace(start=1480, end=2080, units=(2,), track=13)
    walks = [
        Walk(origin=a, destination=b, seconds=2000) for a, b in ((11, 13), (11, GATE), (GATE, 13))
    ]
    problem = problem.replace(
        yard=fan(250, 250, 250, cleaning=(11, 13)).replace(walks=walks),
        scenario=problem.scenario.replace(standing_at_start=standing),
        start=Plan(actions=(first.replace(start=400, end=1000), *trip, second)),
    )
    found = staff(problem, StaffOptions(slide=False))
    assert (crews(found.plan), found.conflicts) == ([(1, 5), (1, 5)], ())
    day = duties_of(problem.yard, problem.scenario, found.plan)[5]
    assert [stint.doing for stint in day] == [
        DutyItemKind.WORK,
        DutyItemKind.RIDE,
        DutyItemKind.RIDE,
        DutyItemKind.WORK,
    ]
    assert staff(problem, StaffOptions(slide=False, riding=False)).conflicts


def test_chosen_shifts_last_eight_hours_with_a_break_away_from_their_ends():
    found = staff(night(), StaffOptions(fewest=True, shift=ShiftPattern(place=11)))
    (driver,) = found.scenario.workers
    (shift,), (window,) = driver.shifts, driver.break_windows
    assert (shift.end - shift.start, driver.break_duration, driver.start_place) == (
        28_800,
        1800,
        11,
    )
    assert (window.start - shift.start, shift.end - window.end) == (7200, 7200)
    assert (found.drivers, found.bound, found.conflicts) == (1, 1, ())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("slack", [None, "free", "total"])
def test_short_shifts_take_more_drivers(method, slack):
    shift = ShiftPattern(seconds=7200, break_seconds=600)
    found = staff(night(), StaffOptions(fewest=True, method=method, shift=shift, slack=slack))
    assert (found.drivers, found.bound, found.conflicts) == (2, 2, ())


@pytest.mark.parametrize("method", METHODS)
def test_a_plan_with_nothing_to_do_needs_nobody(method):
    empty = Problem(yard=fan(100), scenario=scenario(), start=Plan())
    for problem in (empty, empty.replace(scenario=scenario(workers=(ANN,)))):
        found = staff(problem, StaffOptions(fewest=True, method=method, slack="free"))
        assert (found.drivers, found.gap, found.conflicts) == (0, 0, ())


def test_people_keep_their_work_when_one_task_is_given_out_again():
    problem = night(ANN, BOB)
    crew = iter([(1,), (2,), (), (2,), (1,), (2,)])
    plan = Plan(
        actions=[a.replace(staff=next(crew)) if a.path else a for a in problem.start.actions]
    )
    found = staff(problem.replace(start=plan))
    assert not found.conflicts
    assert sum(a != b for a, b in zip(crews(plan), crews(found.plan), strict=True)) == 1
    assert staff(problem.replace(start=found.plan)).plan == found.plan


def test_a_service_that_changes_hands_is_listed_as_a_change():
    problem = sidings(ANN, BOB, pins=(StaffPin(worker=2, unit=1, task="clean"),))
    changes = compare(problem.yard, problem.scenario, problem.start, staff(problem).plan)
    assert "The clean service of unit 1 goes to Bob instead of nobody." in [
        c.message for c in changes
    ]


def test_what_began_before_now_keeps_its_time_and_its_people():
    found = staff(sidings(ANN.replace(skills=("mop",)), skills=("mop",), now=1001))
    assert (found.moved, bool(found.conflicts)) == (0, True)
    problem = night(ANN, BOB, now=1500)
    crew = iter([(2,), *[(1,)] * 5])
    plan = Plan(
        actions=[a.replace(staff=next(crew)) if a.path else a for a in problem.start.actions]
    )
    assert crews(staff(problem.replace(start=plan), StaffOptions(fewest=True)).plan) == [(2,)] * 6


def test_stop_gives_a_judged_plan():
    stop = threading.Event()
    stop.set()
    found = staff(night(), StaffOptions(fewest=True), stop=stop)
    assert found.drivers == 1 and not found.conflicts


@pytest.mark.parametrize("method", METHODS)
def test_pinned_people_do_their_tasks(method):
    pins = (StaffPin(worker=2, unit=1), StaffPin(worker=1, unit=2, start=2000))
    found = staff(night(ANN, BOB, pins=pins), StaffOptions(fewest=True, method=method))
    assert not found.conflicts
    assert [crews(found.plan)[n] for n in (0, 1, 3)] == [(2,), (1,), (2,)]
    found = staff(
        sidings(ANN, BOB, pins=(StaffPin(worker=2, unit=1, task="clean"),)),
        StaffOptions(method=method),
    )
    assert [a.staff for a in found.plan.actions if a.task] == [(2,)]


def test_a_rider_does_not_meet_a_pin_to_drive():
    problem, pin = night(ANN, BOB), StaffPin(worker=2, unit=1, start=1000)
    yard, trains = problem.yard, problem.scenario

    def breaches(crew, pin):
        plan = Plan(actions=[a.replace(staff=crew) if a.path else a for a in problem.start.actions])
        return [c.message for c in check(yard, trains, plan, pins=[pin]).conflicts]

    assert breaches((2, 1), pin) == []
    assert breaches((1, 2), pin) == [
        "The pin “Bob drives unit 1 at 00:16:40” does not hold: at 00:16:40 it is left to Ann."
    ]
    assert "no move of it begins then" in breaches((2,), pin.replace(start=1001))[0]
    assert describe(pin.replace(start=None), yard, trains) == "Bob drives unit 1 on all its moves"


@pytest.mark.parametrize(
    ("pins", "why"),
    [
        ([{"worker": 9}], "worker 9 is not on the roster"),
        ([{"worker": 5}], "worker 5 is no driver"),
        ([{"worker": 1, "task": "clean"}], "Ann lacks the skill mop"),
        ([{"worker": 1, "start": 19_990}], "Ann is off shift then"),
        ([{"worker": 1}, {"worker": 2, "start": 500}], "a move has one driver"),
        (
            [{"worker": 1, "start": 500}, {"worker": 1, "unit": 2, "start": 560}],
            "cannot drive both",
        ),
        (
            [
                {"worker": 1, "start": 500},
                {"worker": 2, "start": 900},
                {"worker": 5, "task": "clean"},
            ],
            "",
        ),
    ],
)
def test_staff_pins_that_cannot_hold_are_named(pins, why):
    problem = sidings(ANN, BOB, Worker(id=5, skills=("mop",), shifts=DAY), skills=("mop",))
    pins = [StaffPin(**{"unit": 1} | fields) for fields in pins]
    found = [clash.message for clash in pin_conflicts(pins, problem.yard, problem.scenario, None)]
    assert len(found) == bool(why) and why in "".join(found)
    assert bool(still_applying(pins, problem.yard, problem.scenario)) == ("roster" not in why)


def day_with_break(window):
    worker = ANN.replace(break_windows=(window,), break_duration=700, start_place=13)
    problem = night(worker)
    plan = Plan(actions=[a.replace(staff=(1,) * bool(a.path)) for a in problem.start.actions])
    day = duties_of(problem.yard, problem.scenario, plan)[1]
    return [(stint.doing, stint.start, stint.end, stint.lost) for stint in day]


def test_a_duty_walks_just_in_time_changes_ends_and_rests_in_a_gap():
    day = day_with_break(Interval(start=4000, end=8000))
    assert day[:4] == [
        (DutyItemKind.WALK, 700, 1000, 0),
        (DutyItemKind.DRIVE, 1000, 1150, 0),
        (DutyItemKind.WALK, 1150, 1450, 0),
        (DutyItemKind.DRIVE, 2000, 2180, 0),
    ]
    assert day[6:9] == [
        (DutyItemKind.BREAK, 5640, 6340, 0),
        (DutyItemKind.TURN, 9730, 9850, 0),
        (DutyItemKind.DRIVE, 9850, 10_000, 0),
    ]


def test_a_duty_owns_up_to_a_break_that_walking_eats_into():
    # 850 s between two moves hold a walk of 300 s and so only 550 s of rest.
    day = day_with_break(Interval(start=1150, end=2000))
    assert day[2:4] == [(DutyItemKind.WALK, 1150, 1450, 0), (DutyItemKind.BREAK, 1450, 2000, 150)]


def witness(folder, name, headway=0):
    at = SHARED / "bench" / folder
    files = read_hip(at / "location.json", at / f"{name}.json", at / f"{name}.witness.json")
    plan = make_explicit(files.yard, files.scenario, files.plan)
    return Problem(
        yard=files.yard, scenario=files.scenario, start=plan, rules=Rules(headway=headway)
    )


WITNESSES = [
    ("kleine-binckhorst", "night-20-1", 0),
    ("heerlen", "heerlen-day-1", 120),
    ("twin-yards", "hub-day-1", 0),
]


@needs_shared
def test_stop_before_a_large_plans_order_is_derived_keeps_its_times():
    stop = threading.Event()
    stop.set()
    found = staff(witness(*WITNESSES[2]), StaffOptions(fewest=True), stop=stop)
    assert (found.moved, found.bound) == (0, None)
    assert {conflict.kind for conflict in found.conflicts} == {"staff"}
    assert UNWORKABLE not in found.notices


@needs_shared
@pytest.mark.parametrize("case", WITNESSES[:2])
def test_the_referee_accepts_the_shifts_and_the_plan(case, tmp_path):
    problem = witness(*case)
    found = staff(problem, StaffOptions(fewest=True), Limits(seconds=1.5))
    write_hip(tmp_path, problem.yard, found.scenario, found.plan)
    files = (tmp_path / f"{name}.json" for name in ("location", "scenario", "plan"))
    assert referee(*files, headway=case[2]) == []
    assert all(crews(found.plan))
    assert 1 <= found.bound <= found.drivers == len(found.scenario.workers)
