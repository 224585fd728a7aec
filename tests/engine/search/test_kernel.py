"""The compiled search against a fresh replay, and against the checker."""

from dataclasses import replace
from random import Random

import pytest

from shuntdesk.engine.checker import check
from shuntdesk.engine.solvers.search.kernel import core
from shuntdesk.engine.solvers.search.run import LocalSearch
from shuntdesk.engine.solvers.search.steps import SearchStep
from shuntdesk.engine.solvers.search.tuning import FINDING, FINDING_ON_A_FULL_YARD, POLISHING
from shuntdesk.formats.hip import read_hip
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.station import Areas, Station, YardArea
from tests.engine.search.nights import night
from tests.odd_yards import odd_night
from tests.shared import SHARED, needs_shared


def started(problem, seed):
    search = LocalSearch(problem)
    annealer = search.annealer(seed)
    annealer.load(search.first)
    annealer.tune(FINDING)
    return search, annealer


def bench(folder, name, headway, witness=False):
    scenario = SHARED / "bench" / folder / f"{name}.json"
    plan = scenario.with_suffix(".witness.json") if witness else None
    files = read_hip(scenario.with_name("location.json"), scenario, plan)
    return Problem(
        yard=files.yard, scenario=files.scenario, rules=Rules(headway=headway), start=files.plan
    )


def test_the_kernel_is_compiled():
    assert core.__file__.endswith((".so", ".pyd"))


@pytest.mark.parametrize("seed", range(20))
def test_the_incremental_cost_is_that_of_a_fresh_replay(seed):
    _, annealer = started(night(seed), seed)
    annealer.run_checked(3000)
    assert annealer.iterations == 3000


@pytest.mark.parametrize("seed", range(20))
def test_remedies_in_a_hot_search_leave_steps_that_fit_together(seed):
    _, annealer = started(night(seed), seed)
    annealer.tune(replace(POLISHING, temperature=3, remedy=60))
    annealer.run_checked(10_000)
    assert annealer.iterations == 10_000


@pytest.mark.parametrize("seed", range(20))
def test_the_changes_for_a_full_yard_leave_steps_that_fit_together(seed):
    _, annealer = started(night(seed) if seed % 2 else odd_night(seed).problem, seed)
    annealer.tune(replace(FINDING_ON_A_FULL_YARD, temperature=3))
    annealer.run_checked(3000)
    assert annealer.iterations == 3000


@pytest.mark.parametrize("seed", range(11))
def test_the_incremental_cost_holds_on_long_routes(seed):
    _, annealer = started(odd_night(seed, headway=30 * (seed % 2)).problem, seed)
    annealer.run_checked(2000)
    assert annealer.iterations == 2000


def with_station_rules(seed):
    """The sidings are two yards, each behind its own switch."""
    problem, random = night(seed), Random(seed)
    yards = tuple(
        YardArea(
            name=str(gateway),
            tracks=tracks,
            gateways=random.choice([(), (gateway,)]),
            follow_up=random.choice([0, 400, 2000]),
            minimum_time=random.choice([0, 900, 5000]),
        )
        for gateway, tracks in ((22, (11, 12, 15)), (23, (13, 14)))
    )
    station = Station(areas=Areas(platforms=(1,), yards=yards))
    return problem.replace(rules=problem.rules.replace(station=station))


@pytest.mark.parametrize("seed", range(10))
def test_the_incremental_cost_holds_under_station_rules(seed):
    _, annealer = started(with_station_rules(seed), seed)
    annealer.run_checked(3000)
    assert annealer.iterations == 3000


@needs_shared
@pytest.mark.parametrize(
    ("folder", "name", "headway"),
    [("twin-yards", "hub-day-1", 120), ("kleine-binckhorst", "crewed-12-1", 0)],
)
def test_the_incremental_cost_holds_when_replays_rejoin(folder, name, headway):
    _, annealer = started(bench(folder, name, headway), 1)
    annealer.run(10_000, False)
    annealer.run_checked(3000)
    assert annealer.iterations == 13_000


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("make", [night, with_station_rules, lambda s: odd_night(s, 0.4).problem])
def test_what_the_search_finds_conflict_free_the_checker_does_too(make, seed):
    """Many different plans, warm from a random walk, and not only the best."""
    problem = make(seed)
    search, annealer = started(problem, seed)
    judged = 0
    for _ in range(15):
        annealer.tune(POLISHING if seed % 2 else FINDING)
        annealer.run(300, False)
        annealer.tune(FINDING)
        annealer.reset_best()
        annealer.run(50_000, True)
        if annealer.score[0] == 0:
            plan = search.plan_of([SearchStep(*row) for row in annealer.best_steps()])
            assert check(problem.yard, problem.scenario, plan, problem.rules).conflicts == ()
            judged += 1
    assert judged > 10


@needs_shared
@pytest.mark.parametrize(
    ("folder", "name", "headway"),
    [
        ("kleine-binckhorst", "night-20-1", 0),
        ("heerlen", "heerlen-day-1", 120),
        ("twin-yards", "hub-day-1", 120),
    ],
)
def test_a_starting_plan_is_replayed_move_for_move(folder, name, headway):
    problem = bench(folder, name, headway, witness=True)
    verdict = check(problem.yard, problem.scenario, problem.start, problem.rules)
    search = LocalSearch(problem, matches=verdict.matches)
    again = check(problem.yard, problem.scenario, search.plan_of(search.first), problem.rules)

    def moves(runs):
        return sorted((run.start, run.end, run.path, sorted(run.units)) for run in runs)

    assert again.conflicts == ()
    assert moves(again.runs) == moves(verdict.runs)
