"""The checker agrees with the outside referee."""

import json
import os
from random import Random

import pytest

from shuntdesk.engine.checker import check
from shuntdesk.engine.diagnosis.refusals import why_impossible
from shuntdesk.formats.hip import read_hip
from shuntdesk.model.problem import Rules
from tests.engine.checker.mutations import MUTATIONS
from tests.engine.public import HIP_PLANS, OLD_VALID_PLAN, WITNESSES, files
from tests.odd_yards import FEATURES, odd_night
from tests.shared import needs_shared, referee

pytestmark = needs_shared

ROUNDS = int(os.environ.get("SHUNTDESK_MUTATION_ROUNDS", "1"))
# What the referee calls each of our kinds.
NAMES = {
    "crossing": {"crossing"},
    "through-train": {"crossing"},
    "closure": {"crossing"},
    "arrival-delay": {"arrival"},
    "departure-delay": {"departure"},
    "track-length": {"length"},
    "composition": {"composition"},
    "service": {"service"},
    "facility": {"facility"},
    "electrification": {"catenary"},
    "parking": {"parking"},
    "staff": {"staff"},
    "reversal": {"direction", "reversal"},
    "timing": {"duration", "overlap", "departure"},
    "standing": {"standing"},
}
# We date a delay from when the train was due, and work off shift from its start, not the walk's.
DATED_OTHERWISE = {"arrival-delay", "departure-delay", "staff"}


def assert_agreement(paths, headway=0):
    read = read_hip(*paths)
    ours = check(read.yard, read.scenario, read.plan, Rules(headway=headway)).conflicts
    theirs = referee(*paths, headway)
    if read.plan.folded_reversals:
        # The referee does not measure the track of a reversal that a move hides.
        hidden = {(a.start, b) for a in read.plan.actions for b in a.path[:-1]}
        ours = [c for c in ours if c.kind != "track-length" or (c.time, c.place) not in hidden]
    assert bool(ours) == bool(theirs), (ours, theirs)
    assert theirs or not why_impossible(read.yard, read.scenario, Rules(headway=headway))
    rules = {rule for _, rule, _ in theirs}
    if rules & {"unplayable", "location"}:
        return  # it has stopped, or goes on from another place than we do
    if any(c.kind == "broken" for c in ours):
        assert rules & {"departure", "composition", "overlap"}, (ours, theirs)
        return
    # The referee pairs a late train with the nearest departure, even one that wants other units,
    # and has it wait for that one.
    off_time = any("leaves {track}" in conflict.message.template for conflict in ours)
    explained = {"composition", "parking"} if off_time and "composition" in rules else set()
    for conflict in ours:
        names = NAMES[conflict.kind] | ({"duration"} if "is given" in conflict.message else set())
        explained |= names
        times = {time for time, rule, _ in theirs if rule in names}
        assert times, (conflict, theirs)
        assert conflict.kind in DATED_OTHERWISE or conflict.time in times, (conflict, theirs)
    assert rules <= explained, (ours, theirs)


@pytest.mark.parametrize("name", HIP_PLANS)
def test_public_plans(name):
    assert_agreement(files(name))


@pytest.mark.parametrize("headway", [0, 120, 180])
@pytest.mark.parametrize("name", WITNESSES)
def test_witness_plans(name, headway):
    assert_agreement(files(name), headway)


@pytest.mark.parametrize("round", range(ROUNDS))
@pytest.mark.parametrize("mutation", MUTATIONS)
@pytest.mark.parametrize(
    "name", ["night-20-1", "heerlen-day-1", OLD_VALID_PLAN, "kleine-binckhorst/v3/length-s04"]
)
def test_mutations(name, mutation, round, tmp_path):
    random = Random(f"{name} {mutation.__name__} {round}")
    paths = mutated(files(name), [mutation], random, tmp_path)
    assert_agreement(paths, random.choice([0, 120]) if "heerlen" in name else 0)


@pytest.mark.parametrize("round", range(3 * ROUNDS))
@pytest.mark.parametrize("feature", FEATURES)
def test_mutations_on_odd_yards(feature, round, tmp_path):
    random = Random(f"{feature} {round}")
    headway, slack = random.choice([0, 0, 60]), random.choice([0, 600])
    night = odd_night(round, features=[feature], headway=headway, slack=slack)
    mutations = random.sample(MUTATIONS, random.choice([1, 1, 2]))
    assert_agreement(mutated(night.write(tmp_path), mutations, random, tmp_path), headway)


def mutated(sources, mutations, random, folder):
    documents = [json.loads(path.read_text()) for path in sources]
    for mutation in mutations:
        mutation(random, *documents)
    paths = [folder / f"mutated-{kind}.json" for kind in ("location", "scenario", "plan")]
    for path, document in zip(paths, documents, strict=True):
        path.write_text(json.dumps(document))
    return paths
