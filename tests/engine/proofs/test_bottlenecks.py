"""Each proof at its edge: one second or one metre more, and it must say nothing."""

import math

import pytest

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.diagnosis.proofs import prove_impossible
from shuntdesk.engine.diagnosis.refusals import why_impossible
from shuntdesk.formats.hip import read_hip
from shuntdesk.model.base import Interval
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.scenario import Closure, Slot, Task, ThroughTrain
from shuntdesk.model.yard import Facility
from tests.builders import arrival, departure, fan, scenario, unit
from tests.clocks import StopAfter
from tests.shared import SHARED, needs_shared

YARD = fan(400, 400, gate=100, cleaning=(11,))  # the gateway holds one train; a move takes 150 s


def night(*trains, yard=YARD, headway=0, **fields):
    rules = Rules(headway=headway)
    return Problem(yard=yard, scenario=scenario(*trains, **fields), rules=rules)


def standing(*units, track=11):
    return [arrival(100 + each.id, 0, each, track=track) for each in units]


def reasons(problem):
    return " ".join(reason.message for reason in prove_impossible(problem, TimeBudget()))


def refused(problem):
    return bool(why_impossible(problem.yard, problem.scenario, problem.rules))


def arrivals_close_together(spare, headway=0):
    # The second can move off at 150 s, and the third comes before anything begins in a second.
    times = (0, 100, 150 + headway + spare)
    return night([arrival(n, t, unit(n)) for n, t in enumerate(times)], headway=headway)


def departures_close_together(spare):
    leaving = [departure(1, 1000, "S-4"), departure(2, 1149 + spare, "S-4")]
    return night([], leaving, standing_at_start=standing(unit(1), unit(2)))


def no_time_to_drive(spare):
    # 150 s to the cleaners, 600 s there and 150 s back.
    return night([arrival(1, 0, unit(1, clean=600))], [departure(1, 899 + spare, "S-4")])


def clean_unit_is_promised(spare):
    coming = [arrival(1, 0, unit(1)), arrival(2, 200, unit(2, clean=600))]
    promised = departure(2, 5000).replace(slots=[Slot(type="S-4", unit=1)])
    return night(coming, [departure(1, 1099 + spare, "S-4"), promised])


def late_rush_at_the_cleaners(spare):
    # Idle all evening; then three times 600 s from 5,150, and 150 s to the gateway.
    coming = [arrival(0, 0, unit(0, "V-4", clean=60), track=11)]
    coming += [arrival(1, 5000, *(unit(n, clean=600) for n in (1, 2, 3)))]
    leaving = [departure(1, 7099 + spare, "S-4", "S-4", "S-4")]
    return night(coming, leaving, yard=fan(400, 400, cleaning=(11,)))


def units_do_not_pack(spare):
    # 70 + 70 + 110 + 110 = 360 m on 179 + 139 + 70 m: only 180 m would take a 110 and a 70.
    types = ("S-4", "S-4", "V-4", "V-4")
    tracks = (11, 11, 11, 12)
    coming = [arrival(n, 1000 * n, unit(n, types[n]), track=tracks[n]) for n in range(4)]
    return night(coming, yard=fan(179 + spare, 139, gate=70))


def works_leave_no_room(spare):
    works = [Closure(part=12, start=2999 + spare, end=4000)]
    trains = standing(unit(1), unit(2)) + standing(unit(3), track=12)
    leaving = [departure(1, 3000, "S-4", track=11, exit=21)]
    return night([], leaving, yard=fan(140, 140, gate=10), standing_at_start=trains, closures=works)


def through_train_in_the_throat(spare):
    # Two trains fit. The first can move off only at 1,000, and the third finds no room until then.
    passing = [ThroughTrain(id=9, parts=(21,), start=100, end=1000)]
    coming = [arrival(1, 0, unit(1)), arrival(2, 500, unit(2)), arrival(3, 1000 + spare, unit(3))]
    return night(coming, yard=fan(400, 400, gate=140), through_trains=passing)


def arrival_between_departures(spare):
    # The arrival moves off from 1,000 to 1,150; only then can the departure be fetched.
    leaving = [departure(1, 1299 + spare, "S-6")]
    return night([arrival(1, 1000, unit(1))], leaving, standing_at_start=standing(unit(2, "S-6")))


def urgent_task_splits_a_long_one(spare):
    # The short task fills 1,000 to 1,100, so the long one of 1,500 s ends at 2,600.
    coming = [arrival(1, 0, unit(1, clean=1500), track=11)]
    coming += [arrival(2, 1000, unit(2, "V-4", clean=100), track=11)]
    leaving = [departure(1, 1100, "V-4", track=11), departure(2, 2599 + spare, "S-4", track=11)]
    return night(coming, leaving)


def two_workshops_keep_the_same_hours(spare):
    hours = Interval(start=1000, end=2199 + spare)
    shops = [
        Facility(id=id, name=name.title(), tracks=(11,), tasks=(name,), window=hours)
        for id, name in enumerate(("clean", "wash"))
    ]
    tasks = [Task(name="clean", duration=600), Task(name="wash", duration=600)]
    train = standing(unit(1).replace(tasks=tasks))
    return night(yard=YARD.replace(facilities=shops), standing_at_start=train)


@pytest.mark.parametrize(
    ("make", "at_once", "words"),
    [
        (arrivals_close_together, True, "3 trains arrive there from 00:00 to 00:02:30"),
        (lambda spare: arrivals_close_together(spare, headway=60), True, "at least 3 min 30 s"),
        (departures_close_together, True, "at least 2 min 30 s, so none can be brought"),
        (no_time_to_drive, True, "The earliest for unit 1 is 00:15."),
        (clean_unit_is_promised, True, "departure 2 need 2 S-4 units"),
        (late_rush_at_the_cleaners, True, "3 units need at least 30 min of clean"),
        (units_do_not_pack, False, "at 00:50 the yard has 4 units of 360 m"),
        (works_leave_no_room, False, "take track T12 then"),
        (through_train_in_the_throat, False, "between works and through trains"),
        (arrival_between_departures, False, "arrival 1 at 00:16:40 and departure 1 at 00:21:39"),
        (urgent_task_splits_a_long_one, False, "unit 1 and unit 2 need 26 min 40 s of clean"),
        (two_workshops_keep_the_same_hours, False, "unit 1 needs 20 min of clean and wash"),
    ],
)
def test_a_proof_holds_up_to_its_edge(make, at_once, words):
    assert words in reasons(make(0))
    assert refused(make(0)) == at_once
    assert reasons(make(1)) == ""


def test_a_train_may_turn_round_on_a_gateway_that_is_cut_off():
    works = [Closure(part=21, start=0, end=20_000)]
    coming = [arrival(1, 0, unit(1))]
    assert reasons(night(coming, [departure(1, 120, "S-4")], closures=works)) == ""


def test_without_time_or_after_stop_nothing_is_claimed():
    assert prove_impossible(units_do_not_pack(0), TimeBudget(stop=StopAfter(0))) == ()
    assert prove_impossible(units_do_not_pack(0), TimeBudget(0)) == ()


@pytest.mark.parametrize(
    "make", [late_rush_at_the_cleaners, arrival_between_departures, urgent_task_splits_a_long_one]
)
def test_stop_at_any_point_gives_a_true_reason_or_none(make):
    never = StopAfter(math.inf)
    (whole,) = prove_impossible(make(0), TimeBudget(stop=never))
    for looks in range(0, never.looks, never.looks // 10 + 1):
        found = prove_impossible(make(0), TimeBudget(stop=StopAfter(looks)))
        assert {reason.place for reason in found} <= {whole.place}
        assert prove_impossible(make(1), TimeBudget(stop=StopAfter(looks))) == ()


@needs_shared
@pytest.mark.parametrize(
    ("dialect", "name", "words"),
    [
        ("v1", "30t-test", "Track 906a is the bottleneck: 5 trains arrive"),
        ("legacy-solver-2024", "18-arrivals", "track Spoor906a has only 0 m"),
    ],
)
def test_the_public_nights_that_have_no_plan(dialect, name, words):
    folder = SHARED / "hip" / "kleine-binckhorst" / dialect
    files = read_hip(folder / "location.json", folder / "scenarios" / f"{name}.json")
    assert words in reasons(Problem(yard=files.yard, scenario=files.scenario))
