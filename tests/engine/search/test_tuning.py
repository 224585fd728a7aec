"""Which settings a search begins with."""

import pytest

from shuntdesk.engine.solvers.search.tuning import FINDING, FINDING_ON_A_FULL_YARD, finding_for
from shuntdesk.model.problem import Problem
from tests.builders import arrival, departure, fan, scenario, unit


@pytest.mark.parametrize(("leaves", "tuning"), [(2000, FINDING), (2001, FINDING_ON_A_FULL_YARD)])
def test_a_yard_is_full_by_the_units_that_are_there_together(leaves, tuning):
    coming = [arrival(1, 0, unit(1)), arrival(2, 2000, unit(2))]
    going = [departure(1, leaves, "S-4"), departure(2, 9000, "S-4")]
    assert finding_for(Problem(yard=fan(80, 80), scenario=scenario(coming, going))) is tuning


@pytest.mark.parametrize(("length", "tuning"), [(70, FINDING_ON_A_FULL_YARD), (69, FINDING)])
def test_a_yard_that_is_too_small_is_not_taken_for_a_full_one(length, tuning):
    coming = [arrival(1, 0, unit(1)), arrival(2, 2000, unit(2))]
    assert finding_for(Problem(yard=fan(70, length), scenario=scenario(coming))) is tuning
