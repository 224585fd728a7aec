"""The generator keeps its promises, and the checker and the referee accept what it builds."""

from collections import Counter

import pytest

from shuntdesk.engine.checker import check_plan
from shuntdesk.model.plan import ActionKind
from tests.odd_yards import FEATURES, odd_night
from tests.shared import needs_shared, referee

SEEDS = range(3 * len(FEATURES))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_checker_finds_a_witness_conflict_free(seed):
    night = odd_night(seed, headway=60 * (seed % 2), slack=(0, 600, 600)[seed % 3])
    assert check_plan(night.problem, night.witness).conflicts == ()


@needs_shared
@pytest.mark.parametrize("seed", range(len(FEATURES)))
def test_the_referee_accepts_a_witness(seed, tmp_path):
    headway = 60 * (seed % 2)
    assert referee(*odd_night(seed, headway=headway).write(tmp_path), headway) == []


@pytest.mark.parametrize("fill", [0.3, 0.7, 0.8])
def test_a_night_fills_the_yard_as_asked(fill):
    problem = odd_night(1, fill).problem
    parking = sum(part.length for part in problem.yard.parts if part.parking_allowed)
    lengths = [problem.scenario.type_of(unit).length for unit in problem.scenario.unit]
    assert fill * parking <= sum(lengths) < fill * parking + max(lengths)
    last_in = max(train.time for train in problem.scenario.arrivals)
    assert last_in < min(train.time for train in problem.scenario.departures)


def test_a_seed_gives_the_same_night_again():
    assert odd_night(5) == odd_night(5) != odd_night(6)


def test_the_nights_have_every_oddity():
    seen = Counter()
    for night in map(odd_night, SEEDS):
        scenario, actions = night.problem.scenario, night.witness.actions
        seen.update(night.features)
        seen.update(action.kind for action in actions)
        seen["turned"] += night.turned
        seen["part twice"] += sum(len(set(a.path)) < len(a.path) for a in actions)
        seen["no dwell"] += sum(train.ready == train.time for train in scenario.arrivals)
        seen["closure"] += len(scenario.closures)
        seen["through train"] += len(scenario.through_trains)
    kinds = (ActionKind.SPLIT, ActionKind.COMBINE, ActionKind.SERVICE)
    wanted = (*FEATURES, *kinds, "turned", "part twice", "no dwell", "closure", "through train")
    assert [name for name in wanted if not seen[name]] == []
