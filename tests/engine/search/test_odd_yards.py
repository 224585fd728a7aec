"""Nights that are solvable by construction, on yards with loops, switchbacks and slips."""

from random import Random

import pytest

from shuntdesk.engine.solve import solve
from shuntdesk.model.base import Interval
from shuntdesk.model.pins import RoutePin, StaffPin
from shuntdesk.model.problem import Limits, Status
from shuntdesk.model.scenario import Worker
from tests.odd_yards import FEATURES, odd_night

# Well under ten seconds of one core, at the step times in docs/benchmarks.md.
LIMITS = Limits(seconds=None, iterations=1_500_000, threads=1, first_feasible=True)


def assert_solved(problem):
    result = solve(problem, LIMITS)
    assert (result.status, result.conflicts) == (Status.CONFLICT_FREE, ())


@pytest.mark.parametrize("seed", range(66))
def test_every_night_at_seventy_percent_is_solved(seed):
    assert_solved(odd_night(seed, fill=0.7).problem)


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.parametrize("headway", [0, 60])
def test_each_feature_alone_is_solved(feature, headway):
    assert_solved(odd_night(1000 + headway, features=[feature], headway=headway).problem)


def with_a_move(seed):
    night = odd_night(seed, fill=0.4)
    return night.problem, Random(seed).choice([a for a in night.witness.actions if a.path])


@pytest.mark.parametrize("seed", range(11))
@pytest.mark.parametrize("timed", [False, True])
def test_any_move_of_a_known_plan_may_be_pinned(seed, timed):
    problem, move = with_a_move(seed)
    start = move.start if timed else None
    pin = RoutePin(units=move.units, path=(move.track, *move.path), start=start)
    assert_solved(problem.replace(pins=(pin,)))


@pytest.mark.parametrize("seed", range(11))
def test_a_driver_may_be_pinned_to_any_move_of_a_known_plan(seed):
    problem, move = with_a_move(seed)
    shift = Interval(start=problem.scenario.start, end=problem.scenario.end)
    crew = [Worker(id=id, drives=True, shifts=(shift,)) for id in range(1, 6)]
    pin = StaffPin(worker=2, unit=move.units[-1], start=move.start)
    assert_solved(problem.replace(scenario=problem.scenario.replace(workers=crew), pins=(pin,)))
