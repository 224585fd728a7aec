"""Preferences count in what a plan costs, and never cost a conflict-free plan."""

import pytest

from shuntdesk import Limits, Rules, check_plan, solve
from shuntdesk.model import rulebook as book
from shuntdesk.model.scenario import ThroughTrain
from tests.builders import GATE
from tests.matrix.rows import LEADS, NIGHT, with_trains

LIMITS = Limits(seconds=None, iterations=20_000, threads=1)
# On the lead that the search likes best, just before the last arrival has to drive on.
BUSY = with_trains(
    NIGHT, through_trains=(ThroughTrain(id=1, parts=LEADS[:1], start=8800, end=8970),)
)
HEADWAY = book.HeadwayRule(same=120, against="through", cost=5)
# Trains arrive then, and may not wait on the platform.
HOPELESS = book.QuietRule(tracks=(GATE,), since=0, until=3600, cost=100)


def unmet(*rules, limits=LIMITS):
    problem = BUSY.replace(rules=Rules(book=rules))
    result = solve(problem, limits)
    assert result.status == "conflict-free"
    return {each.conflict.rule for each in check_plan(problem, result.plan).unmet}


def test_a_plan_made_without_the_preference_does_not_meet_it():
    assert unmet(HEADWAY.replace(cost=0)) == {HEADWAY.replace(cost=0)}


def test_a_preference_that_can_be_met_is():
    assert unmet(HEADWAY) == set()


@pytest.mark.parametrize("first_feasible", [False, True])
def test_a_preference_that_cannot_be_met_is_no_conflict(first_feasible):
    assert unmet(HOPELESS, limits=LIMITS.replace(first_feasible=first_feasible)) == {HOPELESS}


def test_one_that_cannot_be_met_does_not_cost_the_others():
    assert unmet(HOPELESS, HEADWAY) == {HOPELESS}
