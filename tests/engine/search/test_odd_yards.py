"""Nights that are solvable by construction, on yards with loops, switchbacks and slips."""

import pytest

from shuntdesk.engine.solve import solve
from shuntdesk.model.problem import Limits, Status
from tests.odd_yards import FEATURES, odd_night

# Well under ten seconds of one core, at the step times in docs/benchmarks.md.
LIMITS = Limits(seconds=None, iterations=1_500_000, threads=1, first_feasible=True)


def assert_solved(night):
    result = solve(night.problem, LIMITS)
    assert (result.status, result.conflicts) == (Status.CONFLICT_FREE, ())


@pytest.mark.parametrize("seed", range(66))
def test_every_night_at_seventy_percent_is_solved(seed):
    assert_solved(odd_night(seed, fill=0.7))


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.parametrize("headway", [0, 60])
def test_each_feature_alone_is_solved(feature, headway):
    assert_solved(odd_night(1000 + headway, features=[feature], headway=headway))
