"""Track length without the blind ends: each edge has a plan on its other side."""

import random

import pytest

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.diagnosis.proofs import prove_impossible
from shuntdesk.engine.diagnosis.refusals import why_impossible
from shuntdesk.engine.diagnosis.refusals.blind_ends import forced_entries
from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem
from shuntdesk.engine.operations import operations_of
from shuntdesk.engine.operations.bounds import bounds_of
from shuntdesk.model.problem import Problem
from shuntdesk.model.rulebook import LongestStayRule
from shuntdesk.model.yard import Facility
from tests.books import with_book
from tests.builders import GATE, arrival, departure, fan, scenario, unit
from tests.engine.plans import with_part
from tests.engine.proofs.test_soundness import searched, small_night, without_slack

BLIND = {"parking_allowed": False, "saw_allowed": False}
SPUR = 13


def yard_with_a_spur(*lengths):
    return with_part(with_part(fan(*lengths, 400), GATE, **BLIND), SPUR, **BLIND)


def night(yard, *trains):
    """The trains come one after the other, and leave unit by unit, the last first."""
    ids = iter(range(1, 99))
    coming = [
        arrival(n, 1000 * n, *(unit(next(ids), type) for type in train))
        for n, train in enumerate(trains, start=1)
    ]
    types = [type for train in trains for type in train][::-1]
    going = [departure(n, 8000 + 1000 * n, type) for n, type in enumerate(types)]
    return Problem(yard=yard, scenario=scenario(coming, going))


def too_long(spare):
    return night(yard_with_a_spur(140, 139 + spare), *[["S-4"]] * 4)


def does_not_pack(spare):
    return night(yard_with_a_spur(179, 179 + spare), ["V-4"], ["V-4"], ["S-4"])


def last_train_is_whole(spare):
    # Split, its two units would fit behind the first train and on the other track.
    return night(yard_with_a_spur(180, 109 + spare), ["V-4"], ["S-4", "S-4"])


def reasons(problem):
    return " ".join(reason.message for reason in prove_impossible(problem, TimeBudget()))


@pytest.mark.parametrize(
    ("problem", "solvable", "at_once", "words"),
    [
        (too_long(0), too_long(1), True, "280 m of train on the yard, but the tracks that it can"),
        (does_not_pack(0), does_not_pack(1), False, "No train can stay on track T13, or come"),
        (last_train_is_whole(0), last_train_is_whole(1), False, "Arrival 2 needs one track."),
    ],
)
def test_the_proof_holds_up_to_its_edge(problem, solvable, at_once, words):
    assert words in reasons(problem)
    assert bool(why_impossible(problem.yard, problem.scenario)) == at_once
    assert not reasons(solvable)
    assert searched(solvable)


def test_a_track_where_a_train_can_keep_busy_or_wait_is_no_blind_end():
    problem = too_long(0)
    assert bounds_of(operations_of(problem)).blind_ends == {GATE, SPUR}
    shop = Facility(id=90, name="Shop", tracks=(SPUR,), tasks=("repair",))
    for other in (
        problem.replace(yard=with_part(problem.yard, SPUR, saw_allowed=True)),
        problem.replace(yard=problem.yard.replace(facilities=(shop,))),
        with_book(problem, [LongestStayRule(tracks=(SPUR,), seconds=60)]),
    ):
        assert bounds_of(operations_of(other)).blind_ends == {GATE}
        assert not reasons(other)


def test_a_blind_end_counts_if_a_unit_stays_to_the_end():
    problem = too_long(0)
    trains = problem.scenario.replace(departures=problem.scenario.departures[1:])
    assert not reasons(problem.replace(scenario=trains))


def test_no_night_with_a_plan_is_called_impossible_however_short_its_tracks():
    entries = 0
    for seed in range(60):
        problem = small_night(random.Random(seed))
        yard = with_part(problem.yard, GATE, **BLIND)
        problem = problem.replace(yard=yard)
        if plan := searched(problem):
            compiled = CompiledProblem(yard, problem.scenario, problem.rules, TimeBudget())
            entries += len(list(forced_entries(compiled)))
            assert not reasons(without_slack(problem, plan)), seed
    assert entries >= 10
