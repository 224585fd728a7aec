"""The search buys good practice, prices it as the scorecard does, and ends by itself."""

from dataclasses import replace
from itertools import combinations

import pytest

from shuntdesk.engine.alternatives import LEAST_DIFFERENCE, alternatives, difference_share
from shuntdesk.engine.analysis.scorecard import scorecard
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.solve import solve
from shuntdesk.engine.solvers.search.run import LocalSearch
from shuntdesk.engine.solvers.search.steps import SearchStep
from shuntdesk.engine.solvers.search.tuning import FINDING, POLISHING
from shuntdesk.model.pins import TrackPin
from shuntdesk.model.practice import Preset
from shuntdesk.model.problem import PRACTICE_WEIGHTS, Limits, Problem, Status, Weights
from tests.builders import arrival, departure, fan, scenario, unit
from tests.engine.search.nights import driver, night
from tests.odd_yards.nights import odd_night

QUICK = Limits(seconds=None, iterations=20_000, threads=1)
# The kernel prices a ride along as a walk, and has its own forecast of the risk.
EXACT = Weights(walking_minute=0, risk=0, driver_change=0, driving_minute=0)


def rated(problem, limits=QUICK):
    result = solve(problem, limits)
    assert result.status is Status.CONFLICT_FREE
    return scorecard(problem, result.plan)


def one_night(yard, *units):
    arrivals = [arrival(n, 600 * n, each) for n, each in enumerate(units, 1)]
    leaving = [departure(10 + n, 30_000 - 900 * n, each.type) for n, each in enumerate(units, 1)]
    return Problem(yard=yard, scenario=scenario(arrivals, leaving, end=31_000))


def test_the_washer_stays_free_where_fewest_moves_parks_in_it():
    problem = one_night(fan(200, 200, cleaning=(11,)), unit(1))
    fewest = problem.replace(weights=Preset.FEWEST_MOVES.weights)
    assert [rated(each).line("stabled").amount for each in (fewest, problem)] == [1, 0]


def test_a_washed_train_makes_room_and_sets_off_on_the_minute():
    found = rated(one_night(fan(200, 200, cleaning=(11,)), unit(1, clean=1001)))
    assert [found.line(term).amount for term in ("service_track_hour", "off_minute")] == [0, 0]
    assert [item.time % 60 for item in found.line("move").items] == [0, 0, 30, 0]


def test_no_weight_buys_a_conflict():
    problem = one_night(fan(80, 80, cleaning=(11,)), unit(1), unit(2))
    dear = Weights(**dict.fromkeys(PRACTICE_WEIGHTS, 1e12))
    assert rated(problem.replace(weights=dear)).line("stabled").amount == 1


def test_one_driver_does_what_list_scheduling_gives_to_two():
    """Both trains must move from the service tracks, and may do so one after the other."""
    trains = scenario(
        standing_at_start=[arrival(1, 0, unit(1), track=11), arrival(2, 0, unit(2), track=14)],
        standing_at_end=[departure(n, 20_000, "S-4", track=9 + n) for n in (3, 4)],
        workers=[driver(n, break_windows=()) for n in (1, 2, 3)],
    )
    assert rated(Problem(yard=fan(*[100] * 4), scenario=trains)).line("driver").amount == 1


def test_the_search_ends_by_itself():
    problem = one_night(fan(200, 200, cleaning=(11,)), unit(1, clean=600))
    result = solve(problem, Limits(seconds=None, iterations=50_000_000, threads=1))
    assert 0 < result.iterations < 1_000_000


def test_a_repair_leaves_a_flaw_that_is_not_worth_the_change():
    problem = one_night(fan(200, 200, 200, cleaning=(11,)), unit(1, clean=1001), unit(2))
    fewest = solve(problem.replace(weights=Preset.FEWEST_MOVES.weights), QUICK).plan
    problem = problem.replace(start=fewest)
    assert solve(problem.replace(now=1), QUICK).plan.actions == fewest.actions
    assert solve(problem.replace(weights=Weights(change=30)), QUICK).plan.actions == fewest.actions
    mended = rated(problem.replace(weights=Weights(service_track_hour=5)))
    assert mended.line("service_track_hour").amount == 0


def practising(problem, seed):
    search = LocalSearch(problem.replace(weights=EXACT) if seed % 4 else problem)
    annealer = search.annealer(seed)
    annealer.price_practice(search.practice)
    annealer.load(search.first)
    return search, annealer


def ties(plan):
    """Moves onto a track that begin as another leaves it. A plan does not say which is first."""
    moves = [action for action in plan.actions if action.path]
    leaving = {(move.start, move.track) for move in moves}
    return sum((move.start, move.path[-1]) in leaving for move in moves)


NIGHTS = [night, lambda seed: odd_night(seed, 0.4, headway=30 * (seed % 2)).problem]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("make", NIGHTS)
def test_the_incremental_price_is_that_of_a_fresh_replay(make, seed):
    _, annealer = practising(make(seed), seed)
    annealer.tune(replace(POLISHING, temperature=1 + seed % 3))
    annealer.run_checked(2500)
    assert annealer.iterations == 2500


@pytest.mark.parametrize("seed", [seed for seed in range(16) if seed % 4])
@pytest.mark.parametrize("make", NIGHTS)
def test_the_kernels_price_is_the_scorecards_and_the_checker_agrees(make, seed):
    """On many plans, warm from a random walk."""
    problem = make(seed).replace(weights=EXACT)
    search, annealer = practising(problem, seed)
    judged = 0
    for _ in range(5):
        annealer.tune(replace(POLISHING, temperature=3))
        annealer.run(200, False)
        annealer.tune(FINDING)
        annealer.reset_best()
        annealer.run(50_000, True)
        conflicts, _, price, _ = annealer.score
        if not conflicts:
            steps = [SearchStep(*row) for row in annealer.best_steps()]
            plan = search.plan_of(steps)
            assert check_plan(problem, plan).conflicts == ()
            plain = LocalSearch(problem, earlier=search).annealer(0)
            plain.load(steps)
            lines = scorecard(problem, plan).lines
            practice = sum(line.cost for line in lines if line.term in PRACTICE_WEIGHTS)
            gap = abs(price - plain.score[2] - practice)
            assert gap <= 1e-6 + EXACT.shut_in * ties(plan)
            judged += 1
    assert judged


def test_alternatives_differ_keep_the_pins_and_are_best_at_their_aims():
    units = (unit(1, clean=600), unit(2, "V-4"), unit(3, "S-6"))
    problem = one_night(fan(400, 400, 400, 400, cleaning=(12,)), *units)
    problem = problem.replace(pins=[TrackPin(unit=2, track=11, forbid=True)])
    found = alternatives(problem, QUICK).plans
    assert len(found) == 3 and found[0].preset is Preset.FEWEST_MOVES
    assert found[0].plan.moves == min(each.plan.moves for each in found)
    for one, other in combinations(found, 2):
        assert difference_share(one.plan, other.plan) >= LEAST_DIFFERENCE
    assert not any(check_plan(problem, each.plan).conflicts for each in found)


def test_a_night_with_one_plan_has_one_alternative_and_an_impossible_one_none():
    only = alternatives(one_night(fan(200), unit(1)), QUICK.replace(iterations=2000))
    assert len(only.plans) == 1
    none = alternatives(one_night(fan(20, gate=20), unit(1)), QUICK)
    assert (none.plans, none.first.status) == ((), Status.IMPOSSIBLE)
