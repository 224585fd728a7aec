"""Each term of the scorecard on a plan that is small enough to count by hand."""

import json
import subprocess
import sys

import pytest

from shuntdesk.engine.analysis.scorecard import scorecard
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.solve import solve
from shuntdesk.formats.hip import read_hip, write_plan
from shuntdesk.model.base import Interval
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.practice import Preset, preset_of
from shuntdesk.model.problem import Limits, Problem, Rules, Uncertainty, Weights
from shuntdesk.model.rulebook import BanRule
from shuntdesk.model.scenario import Task
from shuntdesk.model.yard import Walk
from tests.builders import GATE, arrival, departure, fan, scenario, unit
from tests.engine.plans import (
    act,
    busy_night,
    clean,
    comes,
    couple,
    goes,
    move,
    plan_of,
    split,
    two_trains,
)
from tests.engine.search.nights import driver, night
from tests.odd_yards.nights import odd_night
from tests.shared import SHARED, needs_shared

YARD = fan(300, 300, 300, cleaning=(11,))
LEAVES = 18_000


def card(plan, *units, leaves=LEAVES, yard=YARD, workers=(), **more):
    """Of one train that comes at 00:10, and leaves as it came."""
    units = units or (unit(1),)
    leaving = departure(2, leaves, *(each.type for each in units))
    trains = scenario([arrival(1, 600, *units)], [leaving], workers=workers)
    return scorecard(Problem(yard=yard, scenario=trains, **more), plan)


def amount(found, term):
    return found.line(term).amount


@pytest.mark.parametrize(("seconds", "stabled"), [(1800, 0), (1801, 1)])
def test_a_unit_is_stabled_after_half_an_hour_on_a_service_track(seconds, stabled):
    leaves = 750 + seconds + 150
    found = card(plan_of(comes(600, 1, 11), goes(leaves, 1, 11)), leaves=leaves)
    assert amount(found, "stabled") == stabled
    assert found.line("stabled").units == (1,) * stabled


def test_work_for_its_train_excuses_a_unit_but_not_its_idle_hours():
    plan = plan_of(comes(600, (1, 2), 11), clean(750, 900, (1, 2), 11), goes(LEAVES, (1, 2), 11))
    found = card(plan, unit(1, clean=900), unit(2))
    assert amount(found, "stabled") == 0
    assert amount(found, "service_track_hour") == pytest.approx(2 * 4)
    assert found.line("service_track_hour").text == "8 h"


def test_the_wait_for_a_service_counts_for_each_unit_of_the_train():
    plan = plan_of(comes(600, (1, 2), 11), clean(6000, 900, (1, 2), 11), goes(LEAVES, (1, 2), 11))
    assert card(plan, unit(1, clean=900), unit(2)).line("service_wait_hour").text == "3 h"


def test_people_who_come_to_many_tracks_make_none_a_service_track():
    yard = fan(*[300] * 5, cleaning=(11, 12, 13, 14, 15))
    assert card(plan_of(comes(600, 1, 11), goes(LEAVES, 1, 11)), yard=yard).line("stabled") is None


@pytest.mark.parametrize(
    ("leaves", "margin", "late"), [(LEAVES, 3600, 0), (LEAVES, 3599, 1), (14_999, 600, 0)]
)
def test_a_service_is_late_in_the_last_hour_of_a_long_visit(leaves, margin, late):
    plan = plan_of(comes(600, 1, 11), clean(leaves - margin - 900, 900, 1, 11), goes(leaves, 1, 11))
    assert amount(card(plan, unit(1, clean=900), leaves=leaves), "late_service") == late


@pytest.mark.parametrize(("margin", "late"), [(1800, 0), (1799, 1)])
def test_a_train_that_is_split_and_coupled_again(margin, late):
    again = couple(LEAVES - margin - 180, 12, (1,), (2,))
    plan = plan_of(
        comes(600, (1, 2), 12), split(900, 12, (1,), (2,)), again, goes(LEAVES, (1, 2), 12)
    )
    found = card(plan, unit(1), unit(2))
    counts = [amount(found, term) for term in ("recomposition", "recoupled", "late_forming")]
    assert counts == [2, 1, late]


def test_coupling_to_another_unit_is_no_recoupling():
    yard, trains, plan = busy_night()
    found = scorecard(Problem(yard=yard, scenario=trains), plan)
    assert (amount(found, "recomposition"), amount(found, "recoupled")) == (2, 0)
    [item] = found.line("shut_in").items
    assert item.text == "Unit 1 cannot leave track T11 until train 3+2 has, at 01:57:30."


def test_trains_on_tracks_of_their_own_are_not_shut_in():
    yard, trains, plan = two_trains()
    assert amount(scorecard(Problem(yard=yard, scenario=trains), plan), "shut_in") == 0


def by_the_gate(start, first=None, second=None):
    """From track 11 to 12, with a reversal on the gateway."""
    return plan_of(
        comes(601, 1, 11, staff=first or ()),
        move(start, 150, 1, (11, 21, GATE), staff=second or ()),
        act(ActionKind.REVERSE, start + 150, 120, 1, GATE),
        move(start + 270, 180, 1, (GATE, 21, 22, 12), staff=second or ()),
        goes(LEAVES, 1, 12, staff=second or ()),
    )


@pytest.mark.parametrize(("start", "off"), [(1200, 0), (1230, 1)])
def test_only_a_trips_first_move_has_to_be_on_the_minute(start, off):
    trains = scenario([arrival(1, 601, unit(1))], [departure(2, LEAVES, "S-4")])
    found = scorecard(Problem(yard=YARD, scenario=trains), by_the_gate(start))
    assert [item.time for item in found.line("off_minute").items] == [start] * off


@pytest.mark.parametrize(
    ("start", "second", "drivers", "changes"), [(1200, 7, 1, 0), (1200, 8, 2, 1), (3000, 8, 2, 0)]
)
def test_drivers_and_their_changes(start, second, drivers, changes):
    found = card(by_the_gate(start, (7,), (second,)), workers=(driver(7), driver(8), driver(9)))
    assert (amount(found, "driver"), amount(found, "driver_change")) == (drivers, changes)


def test_walking_is_from_one_job_to_the_next():
    yard, trains, _ = two_trains()
    walks = [
        Walk(origin=a, destination=b, seconds=s) for a, b, s in ((11, GATE, 120), (12, 11, 60))
    ]
    me = {"staff": (7,)}
    plan = plan_of(comes(600, 1, 11, **me), comes(1200, 2, 12, **me), goes(3600, 1, 11, **me))
    problem = Problem(yard=yard.replace(walks=walks), scenario=trains.replace(workers=[driver(7)]))
    assert scorecard(problem, plan).line("walking_minute").text == "3 min"

    # Nobody walks from the last job of one shift to the first of the next.
    shifts = [Interval(start=0, end=2000), Interval(start=3000, end=9000)]
    twice = driver(7).replace(shifts=shifts, start_place=None, end_place=None)
    problem = problem.replace(scenario=trains.replace(workers=[twice]))
    assert scorecard(problem, plan).line("walking_minute").text == "2 min"


def test_the_score_adds_up_weights_skipped_tasks_and_preferences():
    polish = unit(1).replace(tasks=[Task(name="clean", duration=60, optional=True)])
    plan = plan_of(comes(600, 1, 12), goes(LEAVES, 1, 12))
    rules = Rules(book=[BanRule(tracks=(12,), cost=7)])
    found = card(plan, polish, rules=rules, weights=Weights(move=2, skipped_task=5))
    assert found.line("preference").cost == 2 * 7
    assert found.score == pytest.approx(2 * 2 + 6 * 0.01 + 5 + 2 * 7)


def test_the_risk_follows_the_problems_uncertainty():
    plan = plan_of(comes(600, 1, 11), goes(1080, 1, 11))
    calm = card(plan, leaves=1080, uncertainty=Uncertainty(arrival=0, spread=0))
    usual = card(plan, leaves=1080, uncertainty=Uncertainty(arrival=300, spread=0))
    assert (amount(calm, "risk"), calm.line("risk").cost) == (0, 0)
    assert amount(usual, "risk") == pytest.approx(0.4, abs=0.02)  # over 60 s late, of ±300
    assert usual.line("risk").units == (1,)


def test_a_plan_that_cannot_be_carried_out_still_gets_a_scorecard():
    assert card(Plan()).moves == 0
    nonsense = plan_of(comes(600, 5, 11), split(700, 99, (1,), (6,)), goes(900, (1, 1), 13))
    assert card(nonsense).score > 0


def test_a_preset_is_known_by_its_weights():
    assert [preset_of(preset.applied_to(Weights(move=3))) for preset in Preset] == list(Preset)
    assert preset_of(Weights(stabled=9)) is None


def test_the_bound_is_reached_where_each_train_needs_one_move_in_and_one_out():
    trains = scenario(
        [arrival(1, 600, unit(1, clean=60)), arrival(2, 1200, unit(2, "V-4", clean=60))],
        [departure(3, 9000, "S-4"), departure(4, 9900, "V-4")],
    )
    problem = Problem(yard=fan(200, 200, cleaning=(11, 12)), scenario=trains)
    found = scorecard(problem, solve(problem, Limits(first_feasible=True, threads=1)).plan)
    assert found.moves_lower_bound == 4


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("make", [night, lambda seed: odd_night(seed, 0.25).problem])
def test_no_conflict_free_plan_is_below_the_bound(make, seed):
    problem = make(seed).replace(weights=Preset.FEWEST_MOVES.weights.replace(reversal=0))
    result = solve(problem, Limits(seconds=None, iterations=6000, threads=1))
    if not result.conflicts:
        assert scorecard(problem, result.plan).moves_lower_bound <= result.plan.moves


@needs_shared
@pytest.mark.parametrize("name", ["night-16-2", "night-20-3"])
def test_it_counts_as_the_outside_judge_does(name, tmp_path):
    folder, path = SHARED / "bench/kleine-binckhorst", tmp_path / "plan.json"
    files = folder / "location.json", folder / f"{name}.json"
    read = read_hip(*files)
    problem = Problem(yard=read.yard, scenario=read.scenario)
    plan = solve(problem, Limits(first_feasible=True, threads=1)).plan
    assert not check_plan(problem, plan).conflicts
    write_plan(path, read.yard, read.scenario, plan)
    judge = [sys.executable, SHARED / "practice.py", *files, path]
    theirs = json.loads(subprocess.run(judge, capture_output=True, check=True).stdout)
    found = scorecard(problem, plan)
    terms = {"moves": "move", "last_minute": "late_service"}
    assert theirs == {key: amount(found, terms.get(key, key)) for key in theirs}
    assert theirs["off_minute"] and theirs["stabled"]
