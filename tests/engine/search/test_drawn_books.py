"""Under drawn rule books, the search against a fresh replay and against the checker."""

from dataclasses import replace
from random import Random

import pytest

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.operations.primitives import PRICED_KINDS
from shuntdesk.engine.repair.replanning.remainder import Remainder
from shuntdesk.engine.solvers.search.run import LocalSearch
from shuntdesk.engine.solvers.search.steps import SearchStep
from shuntdesk.engine.solvers.search.tuning import FINDING, POLISHING
from shuntdesk.formats.hip import read_hip
from shuntdesk.formats.project.rulebook import read_rules
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Problem
from tests.books import any_book, book_kept_by, with_book
from tests.engine.search.nights import night
from tests.engine.search.test_book import BOOKS, NIGHT, searched
from tests.engine.search.test_kernel import started
from tests.odd_yards import odd_night
from tests.shared import SHARED, needs_shared

HOT = replace(POLISHING, temperature=2)
NIGHTS = {"plain": night, "busy": lambda _: NIGHT, "odd": lambda s: odd_night(s, 0.4).problem}


def conflict_free_plans(search, seed, rounds=3):
    """Different ones, each after a random walk that is checked against fresh replays."""
    annealer = search.annealer(seed)
    annealer.load(search.first)
    for _ in range(rounds):
        annealer.tune(HOT)
        annealer.run_checked(300)
        annealer.tune(FINDING)
        annealer.reset_best()
        annealer.run(8000, True)
        if annealer.score[0] == 0:
            yield search.plan_of([SearchStep(*row) for row in annealer.best_steps()])


@pytest.mark.parametrize("name", NIGHTS)
def test_the_search_nearly_always_finds_a_plan_under_a_book_that_one_just_keeps(name):
    solved = 0
    for seed in range(12):
        problem = NIGHTS[name](seed)
        _, known = searched(problem, seed, 50_000, first_feasible=True)
        book = book_kept_by(problem, known, seed, share=0.25, waivers=seed % 2 == 0)
        problem = with_book(problem, book)
        plans = list(conflict_free_plans(LocalSearch(problem), seed))
        assert not any(check_plan(problem, plan).conflicts for plan in plans), seed
        solved += bool(plans)
    assert solved >= 10


@pytest.mark.parametrize("name", NIGHTS)
def test_what_the_search_finds_conflict_free_under_any_book_the_checker_does_too(name):
    judged = 0
    for seed in range(16):
        problem = NIGHTS[name](seed)
        book = any_book(problem, seed, waivers=seed % 2 == 0, preferences=seed % 3 == 0)
        problem = with_book(problem, book)
        for plan in conflict_free_plans(LocalSearch(problem), seed, rounds=2):
            assert check_plan(problem, plan).conflicts == (), seed
            judged += 1
    assert judged > 12


def changes_over(plan):
    """Whether a train enters a track as another leaves: the search may count them together."""
    moves = [action for action in plan.actions if action.kind is ActionKind.MOVE]
    leaving = {(move.start, move.track) for move in moves}
    return any((move.start, move.path[-1]) in leaving for move in moves)


def test_the_search_pays_for_preferences_what_the_checker_says_they_cost():
    """The same steps with and without them, on routes that no price has changed."""
    kinds, compared = [cls.model_fields["kind"].default for cls in PRICED_KINDS], 0
    for seed in range(40):
        wishes = any_book(NIGHT, seed, kinds=sorted(kinds), waivers=seed % 2 == 0)
        problem = with_book(NIGHT, [rule.replace(cost=0.125) for rule in wishes])
        priced, (plain, annealer) = LocalSearch(problem), started(NIGHT, seed)
        annealer.run(50_000, True)
        steps = [SearchStep(*row) for row in annealer.best_steps()]
        plan = plain.plan_of(steps)
        if changes_over(plan):
            continue
        if priced.flat.leg_list == plain.flat.leg_list and priced.plan_of(steps) == plan:
            other = priced.annealer(0)
            other.load(steps)
            cost = sum(unmet.cost for unmet in check_plan(problem, plan).unmet)
            assert other.score[0] == 0
            assert other.score[2] - annealer.score[2] == pytest.approx(cost * priced.prices["move"])
            compared += cost > 0
    assert compared > 5


@pytest.mark.parametrize("name", BOOKS)
def test_replanning_carries_on_what_the_rule_has_under_way(name):
    problem, judged = with_book(NIGHT, BOOKS[name]), 0
    _, plan = searched(problem, 0, 60_000, first_feasible=True)
    problem, matches = problem.replace(start=plan), check_plan(problem, plan).matches
    work = [action for action in plan.actions if action.kind is not ActionKind.STAND_OUT]
    for action in Random(name).sample(work, 4):
        rest = Remainder(problem, action.start + 100, (), matches)
        search = LocalSearch(rest.problem, rest.pins, rest.matches, rest.situation)
        for other in conflict_free_plans(search, 0, rounds=2):
            assert check_plan(problem, rest.completed(other)).conflicts == ()
            judged += 1
    assert judged > 4


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["driver", "skill", "headway", "longest-stay"])
def test_a_plan_made_under_a_book_is_replayed_move_for_move(name, seed):
    problem = with_book(NIGHT, BOOKS[name])
    _, plan = searched(problem, seed, 60_000, first_feasible=True)
    assert_replayed(problem.replace(start=plan))


@needs_shared
@pytest.mark.parametrize("seed", range(8))
def test_moves_of_one_second_are_replayed_in_the_order_that_leaves_room(seed):
    problem = bench("kleine-binckhorst", "night-16-1", "rules.json")
    _, plan = searched(problem, seed, 100_000, first_feasible=True)
    search = LocalSearch(problem.replace(start=plan), matches=check_plan(problem, plan).matches)
    annealer = search.annealer(0)
    annealer.load(search.first)
    assert annealer.present_conflicts() == []


def assert_replayed(problem):
    verdict = check_plan(problem, problem.start)
    search = LocalSearch(problem, matches=verdict.matches)
    again = check_plan(problem, search.plan_of(search.first))

    def moves(runs):
        return sorted((run.start, run.end, run.path, sorted(run.units)) for run in runs)

    assert again.conflicts == ()
    assert moves(again.runs) == moves(verdict.runs)


def bench(folder, name, rules, witness=False):
    path = SHARED / "bench" / folder / f"{name}.json"
    plan = path.with_suffix(".witness.json") if witness else None
    files = read_hip(path.with_name("location.json"), path, plan)
    book, _ = read_rules(path.with_name(rules), files.yard, files.scenario)
    return Problem(yard=files.yard, scenario=files.scenario, rules=book, start=files.plan)


@needs_shared
@pytest.mark.parametrize(
    ("name", "rules"), [("night-16-1", "rules.json"), ("staffed-14-1", "rules-crew.json")]
)
def test_a_real_yard_gets_a_plan_under_its_book(name, rules):
    problem = bench("kleine-binckhorst", name, rules)
    score, plan = searched(problem, 0, 100_000, first_feasible=True)
    assert (score.conflicts, check_plan(problem, plan).conflicts) == (0, ())


@needs_shared
def test_a_station_s_book_holds_in_replays_that_rejoin_and_in_its_witness():
    problem = bench("eindhoven", "eindhoven-day-1", "rules.json", witness=True)
    assert_replayed(problem)
    _, annealer = started(problem.replace(start=None), 1)
    annealer.run(3000, False)
    annealer.run_checked(1000)
    assert annealer.iterations == 4000
