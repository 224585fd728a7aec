"""What holds under every book: drawn ones, on seeded nights and on plans that make no sense."""

import os
from random import Random

import pytest

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.model.base import Interval
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Worker
from tests.books import ALL_KINDS, any_book, book_kept_by, with_book
from tests.engine.checker.books_and_plans import planned, without_reversals
from tests.engine.public import HIP_PLANS, public
from tests.shared import needs_shared

ROUNDS = int(os.environ.get("SHUNTDESK_MUTATION_ROUNDS", "1"))


def assert_kept(problem, plan, seed):
    """Also once it is made explicit. Gives the kinds of the hard rules."""
    book = book_kept_by(problem, plan, seed, waivers=seed % 2 == 1, preferences=True)
    problem = with_book(problem, book)
    before = check_plan(problem, plan)
    after = check_plan(problem, make_explicit(problem.yard, problem.scenario, plan, problem.rules))
    assert before.conflicts == after.conflicts == ()
    assert sum(each.cost for each in after.unmet) <= sum(each.cost for each in before.unmet)
    return {rule.kind for rule in book if rule.is_hard}


@pytest.mark.parametrize("seed", range(16 * ROUNDS))
def test_a_plan_keeps_the_book_drawn_from_it(seed):
    problem, plan = planned(f"odd-{seed}")
    problem = problem.replace(rules=problem.rules.replace(release_by_part=seed % 4 == 0))
    assert_kept(problem, without_reversals(problem, plan), seed)


@needs_shared
def test_staffed_and_served_nights_keep_books_of_every_kind():
    nights = [planned(name) for name in ("crewed-12-1", "night-20-1", "task-order")]
    kinds = [assert_kept(*night, seed) for night in nights for seed in range(4 * ROUNDS)]
    assert set().union(*kinds) == set(ALL_KINDS)


@pytest.mark.parametrize("seed", range(8 * ROUNDS))
def test_as_preferences_a_books_rules_give_no_conflict(seed):
    problem, plan = planned(f"odd-{seed}")
    book = [rule for rule in any_book(problem, seed, size=54) if rule.kind != "standard-task"]
    found = check_plan(with_book(problem, [rule.replace(cost=1) for rule in book]), plan)
    assert found.unmet and not found.conflicts
    off = with_book(problem, [rule.replace(enabled=False) for rule in book])
    assert check_plan(off, plan) == check_plan(problem, plan)


def scrambled(problem, plan, random):
    """Actions are lost, doubled and mixed up, and parts and types that the book names go."""
    yard, scenario, actions = problem.yard, problem.scenario, list(plan.actions)
    for _ in range(random.choice((1, 3, 20))):
        at, other = random.randrange(len(actions)), random.choice(actions)
        field = random.choice(("kind", "start", "end", "units", "track", "path", "result", "staff"))
        odd = {
            "units": ((), (999,), other.units * 2),
            "track": (None, 999),
            "staff": ((1,), (1, 9)),
        }
        odd |= {"path": ((999,), other.path[::-1], other.path + other.path[-2::-1])}
        odd |= {"kind": tuple(ActionKind)}
        value = random.choice((getattr(other, field), *odd.get(field, ())))
        changed = actions[at].replace(**{field: value})
        actions[at : at + 1] = random.choice(
            ([changed], [changed], [changed, actions[at]], [other])
        )
    gone = random.sample(yard.parts, random.choice((0, 0, 1, 4)))
    yard = yard.replace(parts=[part for part in yard.parts if part not in gone])
    scenario = scenario.replace(unit_types=scenario.unit_types[random.choice((0, 0, 2)) :])
    plan = plan.replace(actions=actions, folded_reversals=random.random() < 0.3)
    return problem.replace(yard=yard, scenario=scenario), plan


@pytest.mark.parametrize("seed", range(12 * ROUNDS))
def test_no_plan_and_no_book_makes_the_checker_raise(seed):
    problem, plan = planned(f"odd-{seed % 24}")
    random, day = Random(seed), [Interval(start=0, end=problem.scenario.end)]
    worker = Worker(
        id=1, name="Ann", drives=True, skills=("shunter",), shifts=day, break_windows=day,
        break_duration=600, break_place=random.choice(problem.yard.parts).id,
    )  # fmt: skip
    scenario = problem.scenario.replace(workers=[worker])
    problem = problem.replace(scenario=scenario, rules={"release_by_part": seed % 2 == 1})
    problem = with_book(problem, any_book(problem, seed, size=54, waivers=True, preferences=True))
    for _ in range(4):
        odd, actions = scrambled(problem, plan, random)
        found = check_plan(odd, actions)
        assert found.conflicts
        for conflict in (*found.conflicts, *(each.conflict for each in found.unmet)):
            assert conflict.place is None or conflict.place in odd.yard.part
            assert all(unit in scenario.unit for train in conflict.trains for unit in train)
        make_explicit(odd.yard, odd.scenario, actions, odd.rules)


@needs_shared
@pytest.mark.parametrize("name", [name for name in HIP_PLANS if "/v1/" in name][:5])
def test_an_old_plan_breaks_the_rules_that_its_explicit_form_breaks(name):
    yard, scenario, plan = public(name)
    problem = Problem(yard=yard, scenario=scenario)
    timed = {"headway", "follow-up", "driving", "type-speed", "driver"}
    problem = with_book(problem, any_book(problem, 1, kinds=set(ALL_KINDS) - timed, size=44))
    old, new = (
        [(c.time, c.rule) for c in check_plan(problem, each).conflicts if c.rule]
        for each in (plan, make_explicit(yard, scenario, plan, problem.rules))
    )
    assert old and {rule for _, rule in old} == {rule for _, rule in new}
