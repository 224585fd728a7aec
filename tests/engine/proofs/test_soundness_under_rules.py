"""A book that a known plan keeps is never called impossible, nor are pins copied from that plan."""

import random

import pytest

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.checker.keeping import expand
from shuntdesk.engine.diagnosis.pins import pin_conflicts
from shuntdesk.engine.diagnosis.proofs import prove_impossible
from shuntdesk.engine.diagnosis.refusals import why_impossible
from shuntdesk.formats.hip import read_hip
from shuntdesk.model.pins import KeepPin, MatchingPin, RoutePin, ServicePin, TimePin, TrackPin
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Problem
from shuntdesk.model.rulebook import DrivingRule, LongestStayRule
from tests.books import any_book, book_kept_by, with_book
from tests.engine.proofs.test_soundness import ROUNDS, searched, small_night, without_slack
from tests.odd_yards import FEATURES, odd_night
from tests.shared import SHARED, needs_shared


def pins_from(problem, plan):
    """All that the plan does, in every form of pin."""
    verdict = check_plan(problem, plan)
    pins = list(expand([KeepPin()], problem.yard, problem.scenario, plan))
    for run in verdict.runs:
        pins += [
            RoutePin(units=run.units, path=run.path, start=run.start),
            TimePin(units=run.units, start=run.start),
        ]
    for stay in verdict.stays:
        pins += [
            TrackPin(unit=unit, track=stay.track, start=stay.start, end=stay.end)
            for unit in stay.units
        ]
    served = {}  # a task is done in the first service for it
    for action in sorted(plan.actions, key=lambda action: -action.start):
        if action.kind is ActionKind.SERVICE:
            served |= {(unit, action.task): action for unit in action.units}
    pins += [
        ServicePin(unit=unit, task=task, track=action.track, start=action.start)
        for (unit, task), action in served.items()
        if any(each.name == task for each in problem.scenario.unit[unit].tasks)
    ]
    pins += [MatchingPin(unit=u, train=each.train) for each in verdict.matches for u in each.units]
    return tuple(dict.fromkeys(pins))


def assert_not_refused(problem, plan, seconds=10):
    pins = pins_from(problem, plan)
    assert check_plan(problem.replace(pins=pins), plan).conflicts == ()
    assert prove_impossible(problem, TimeBudget(seconds)) == ()
    assert pin_conflicts(pins, problem.yard, problem.scenario, plan, problem.rules) == ()


def turning_while_it_stands(problem, plan):
    """The plan without each Reverse that it can spare, so that more tracks can be no-turn."""
    for action in (each for each in plan.actions if each.kind is ActionKind.REVERSE):
        fewer = plan.replace(actions=[each for each in plan.actions if each is not action])
        plan = plan if check_plan(problem, fewer).conflicts else fewer
    return plan


def under_a_kept_book(problem, plan, seed):
    options = {"share": (1, 0.7, 0.3)[seed % 3], "waivers": seed % 2, "preferences": seed % 5 == 0}
    return with_book(problem, book_kept_by(problem, plan, seed, **options))


def under_any_rules_that_it_keeps(problem, plan, seed):
    """These are drawn without a look at the plan, so they have other shapes."""
    book = any_book(problem, seed, size=27, waivers=seed % 2)
    book = [rule for rule in book if rule.kind not in ("standard-task", "driving", "speed")]
    while conflicts := check_plan(with_book(problem, book), plan).conflicts:
        broken = {conflict.rule for conflict in conflicts}
        book = [rule for rule in book if rule not in broken] if broken & {*book} else book[:-1]
    return with_book(problem, book)


@pytest.mark.parametrize("seed", range(2 * len(FEATURES) * ROUNDS))
def test_nights_on_odd_yards(seed):
    night = odd_night(seed, slack=(0, 0, 600)[seed // 3 % 3])
    problem, plan = night.problem, night.witness
    if seed % 4 == 3:
        problem = without_slack(problem, plan, close=False)
    if seed % 5 < 2:
        problem = with_book(problem, [LongestStayRule(seconds=10**6)] * (seed % 5))
        plan = turning_while_it_stands(problem, plan)
    assert_not_refused(under_a_kept_book(problem, plan, seed), plan)
    assert_not_refused(under_any_rules_that_it_keeps(problem, plan, seed), plan)


@pytest.mark.parametrize("seed", range(2 * ROUNDS))
def test_small_nights_that_the_search_solves(seed):
    chance, solved = random.Random(seed), 0
    for n in range(40 * seed, 40 * seed + 40):
        problem = small_night(chance)
        if n % 2:  # rules that allow more than the yard alone does
            waiting = LongestStayRule(tracks=(1,), seconds=chance.choice((200, 900, 3000)))
            problem = with_book(problem, [DrivingRule(kmh=chance.choice((30, 90))), waiting])
        if plan := searched(problem):
            assert_not_refused(under_a_kept_book(problem, plan, n), plan)
            assert_not_refused(under_any_rules_that_it_keeps(problem, plan, n), plan)
            solved += 1
    assert solved >= 5


@pytest.mark.parametrize("seed", range(2 * ROUNDS))
def test_small_nights_under_any_book(seed):
    """Either the search's plan silences the proofs, or the rules that they cite are enough."""
    chance, solved, cited = random.Random(seed), 0, 0
    for n in range(80 * seed, 80 * seed + 80):
        bare = small_night(chance)
        problem = with_book(bare, any_book(bare, n, size=chance.randint(2, 9), waivers=n % 2))
        if plan := searched(problem):
            assert_not_refused(problem, plan)
            solved += 1
            continue
        rules = problem.rules
        for reason in why_impossible(problem.yard, problem.scenario, rules)[:1]:
            named = [r for k, r in enumerate(rules.book, 1) if f"Rule {k}: " in reason.message]
            assert why_impossible(problem.yard, problem.scenario, rules.replace(book=named))
            cited += bool(named)
    assert solved >= 3
    assert cited >= 1


@needs_shared
@pytest.mark.parametrize("seed", range(ROUNDS))
@pytest.mark.parametrize("name", ["night-20-1", "heerlen-day-1"])
def test_the_witnesses(name, seed):
    (path,) = SHARED.glob(f"bench/*/{name}.json")
    files = read_hip(path.with_name("location.json"), path, path.with_suffix(".witness.json"))
    problem = Problem(yard=files.yard, scenario=files.scenario)
    assert_not_refused(under_a_kept_book(problem, files.plan, seed), files.plan, 2)
