"""No scenario with a known plan is called impossible, even with all its slack taken away."""

import os
import random
from collections import defaultdict
from itertools import pairwise

import pytest

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.checker import check
from shuntdesk.engine.diagnosis.proofs import prove_impossible
from shuntdesk.engine.solvers.search.run import LocalSearch
from shuntdesk.formats.hip import read_hip
from shuntdesk.model.base import Interval
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Limits, Problem, Rules
from shuntdesk.model.scenario import Closure
from shuntdesk.model.yard import DrivingTimes
from tests.builders import GATE, MAIN, arrival, departure, fan, scenario, unit
from tests.odd_yards import FEATURES, odd_night
from tests.shared import SHARED, needs_shared

ROUNDS = int(os.environ.get("SHUNTDESK_PROOF_ROUNDS", "1"))
PASSIVE = (ActionKind.WAIT, ActionKind.EXIT, ActionKind.STAND_IN, ActionKind.STAND_OUT)


def small_night(chance):
    """Tight enough that many have no plan."""
    lengths = [chance.choice((110, 180, 250, 400)) for _ in range(chance.randint(2, 4))]
    yard = fan(
        *lengths, gate=chance.choice((110, 180, 300)), cleaning=(11, 12)[: chance.randint(1, 2)]
    )
    driving = chance.choice((DrivingTimes(), DrivingTimes(constant=7, per_track=11, per_switch=0)))
    yard = yard.replace(driving=driving)
    time, ids, coming, going, standing, staying = 0, iter(range(1, 99)), [], [], [], []
    for id in range(chance.randint(1, 4)):
        types = chance.choice((["S-4"], ["S-4"], ["S-6"], ["V-4"], ["S-4", "S-6"]))
        units = [unit(next(ids), type, chance.choice((0, 0, 300, 900))) for type in types]
        time += chance.choice((1, 30, 150, 151, 400, 900))
        if chance.random() < 0.2:
            standing.append(arrival(id, 0, *units, track=chance.choice((11, 12))))
        else:
            coming.append(arrival(id, time, *units, ready=time + chance.choice((0, 0, 60))))
        going += [[type] for type in types] if chance.random() < 0.5 else [types]
    time += chance.choice((-300, 600, 2000))
    leaving = []
    for id, types in enumerate(chance.sample(going, len(going))):
        time = max(time, 0) + chance.choice((150, 180, 300, 700))
        fate = chance.random()
        if fate < 0.7:
            leaving.append(departure(id, time, *types, track=GATE, exit=MAIN))
        elif fate < 0.85:
            staying.append(departure(id, 0, *types, track=12, any_track=fate < 0.8))
    end = time + chance.choice((0, 600, 3000))
    staying = [train.replace(time=end, ready=end) for train in staying]
    trains = scenario(coming, leaving, end, standing_at_start=standing, standing_at_end=staying)
    rules = Rules(headway=chance.choice((0, 0, 45)), release_by_part=chance.random() < 0.3)
    return Problem(yard=yard, scenario=trains, rules=rules)


def searched(problem):
    """The search alone, which no proof can stop. None if it finds no conflict-free plan."""
    search = LocalSearch(problem)
    limits = Limits(seconds=None, iterations=3000, threads=1)
    search.anneal(limits, TimeBudget())
    plan = next(search.plans())
    return None if check(problem.yard, problem.scenario, plan, problem.rules).conflicts else plan


def without_slack(problem, plan, close=True):
    """Tracks, opening hours and deadlines just as the plan needs them, and all else closed."""
    yard, trains, gap = problem.yard, problem.scenario, problem.rules.headway
    verdict = check(yard, trains, plan, problem.rules)
    used, loads = defaultdict(list), defaultdict(list)
    for run in verdict.runs:
        for part in run.path[1:]:
            used[part].append((run.start - gap, run.end + gap))
    for stay in verdict.stays:
        used[stay.track].append((stay.start, stay.end))
        since = stay.start if stay.move_in is None else plan.actions[stay.move_in].start
        length = sum(trains.type_of(id).length for id in stay.units)
        # Where it came by the timetable, a train that leaves in that second is still there.
        loads[stay.track] += [
            (since, 1, length),
            (stay.end, 2 if stay.move_out is not None else 0, -length),
        ]
    parts = []
    for part in yard.parts:
        load = most = 0
        for _, _, change in sorted(loads[part.id]):
            load += change
            most = max(most, load)
        parts.append(part.replace(length=min(part.length, most + 0.001) if most else 0))
    facilities = []
    for facility in yard.facilities:
        times = [t for a in plan.actions if a.facility == facility.id for t in (a.start, a.end)]
        hours = Interval(start=min(times, default=0), end=max(times, default=0))
        facilities.append(facility.replace(window=hours))
    done = {}
    for action in sorted(plan.actions, key=lambda action: action.end):
        if action.kind not in PASSIVE:
            done |= dict.fromkeys(action.units, action.end)
    for train in trains.arrivals:
        done |= {each.id: max(done[each.id], train.ready) for each in train.units}
    ready = {match.train: max(done.get(id, 0) for id in match.units) for match in verdict.matches}
    leaving = [t.replace(ready=min(t.ready, ready[t.id]) or t.ready) for t in trains.departures]
    closures = [
        Closure(part=part.id, start=start, end=end)
        for part in (yard.parts if close else ())
        for start, end in gaps(used[part.id], trains.start, trains.end)
    ]
    return problem.replace(
        yard=yard.replace(parts=parts, facilities=facilities),
        scenario=trains.replace(departures=leaving, closures=[*trains.closures, *closures]),
    )


def gaps(spans, start, end):
    reached, edges = start, []
    for first, last in [*sorted(spans), (end, end)]:
        edges += [reached, first]
        reached = max(reached, last)
    return [(first, last) for first, last in list(pairwise(edges))[::2] if first < last]


def assert_not_called_impossible(problem, plan, seconds=10):
    assert check(problem.yard, problem.scenario, plan, problem.rules).conflicts == ()
    assert prove_impossible(problem, TimeBudget(seconds)) == ()


@pytest.mark.parametrize("seed", range(3 * ROUNDS))
def test_small_nights_that_the_search_solves(seed):
    chance, solved, proved = random.Random(seed), 0, 0
    for _ in range(40):
        problem = small_night(chance)
        if plan := searched(problem):
            assert_not_called_impossible(problem, plan)
            assert_not_called_impossible(without_slack(problem, plan), plan)
            solved += 1
        else:
            proved += bool(prove_impossible(problem, TimeBudget()))
    assert solved >= 5
    assert proved >= 5


@pytest.mark.parametrize("seed", range(3 * len(FEATURES) * ROUNDS))
def test_nights_on_odd_yards(seed):
    night = odd_night(seed, headway=45 * (seed % 2), slack=(0, 0, 600)[seed % 3])
    problem = night.problem
    problem = problem.replace(rules=problem.rules.replace(release_by_part=seed % 4 == 0))
    assert_not_called_impossible(problem, night.witness)
    assert_not_called_impossible(without_slack(problem, night.witness), night.witness)


@needs_shared
@pytest.mark.parametrize("name", ["night-20-1", "heerlen-day-1", "hub-day-1"])
def test_the_witnesses(name):
    (path,) = SHARED.glob(f"bench/*/{name}.json")
    files = read_hip(path.with_name("location.json"), path, path.with_suffix(".witness.json"))
    problem = Problem(yard=files.yard, scenario=files.scenario)
    assert_not_called_impossible(problem, files.plan, 2)
    tight = without_slack(problem, files.plan, close=name.startswith("night"))
    assert_not_called_impossible(tight, files.plan, 2)
