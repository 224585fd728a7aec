"""Every field of a kind at the very end of its range at once: the search adds in 32 bits."""

import pytest

from shuntdesk.engine import solve as engine
from shuntdesk.formats.hip import read_hip
from shuntdesk.model.problem import Limits, Problem, Status
from shuntdesk.model.ranges import LONGEST_DURATION, LONGEST_LENGTH, MOST_CARRIAGES
from tests.formats.samples import LOCATION, SCENARIO, load, save

DRIVING = "movementConstant movementTrackCoefficient movementSwitchCoefficient"
WORK = "combineDuration splitDuration backNormTime backAdditionTime duration"
EXTREMES = {
    "slow driving": dict.fromkeys(DRIVING.split(), LONGEST_DURATION),
    "slow work": dict.fromkeys(WORK.split(), LONGEST_DURATION),
    "slow walks": {"backAdditionTime": LONGEST_DURATION, "carriages": MOST_CARRIAGES},
    "no time": dict.fromkeys(f"{DRIVING} {WORK}".split(), 0),
    "long": {"length": LONGEST_LENGTH},
    "no length": {"length": 0},
    "a year": {"endTime": 365 * 86_400},
}


def with_all(value, changes, name=""):
    if isinstance(value, dict):
        return {key: with_all(item, changes, key) for key, item in value.items()}
    if isinstance(value, list):
        return [with_all(item, changes) for item in value]
    if name == "carriages" and name in changes:
        return changes[name] - value  # the types stay apart
    return changes.get(name, value)


@pytest.mark.parametrize("name", EXTREMES)
def test_the_search_ends_with_a_judged_plan(tmp_path, monkeypatch, name):
    paths = (
        save(tmp_path / f.name, with_all(load(f), EXTREMES[name])) for f in (LOCATION, SCENARIO)
    )
    files = read_hip(*paths)
    monkeypatch.setattr(engine, "why_impossible", lambda *_: ())  # or the search would never run
    problem = Problem(yard=files.yard, scenario=files.scenario)
    result = engine.solve(problem, Limits(iterations=3000, seconds=None, threads=1))
    assert result.iterations and result.plan.moves
    assert result.status is Status.CONFLICTS or not name.startswith("slow")
