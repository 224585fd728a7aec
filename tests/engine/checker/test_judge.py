"""The checker agrees with the outside judge on which rules of a book a plan breaks, and when."""

import os
import re
from collections import defaultdict
from random import Random

import pytest

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.formats.hip import read_hip, write_hip
from shuntdesk.formats.project.rulebook import read_rules, write_rules
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.rulebook import DriverRule, DrivingRule
from shuntdesk.text import DAY
from tests.books import JUDGED_KINDS, any_book, book_kept_by, with_book
from tests.engine.checker.book_cases import LIMITS
from tests.engine.checker.books_and_plans import folder_of, planned, without_reversals
from tests.engine.checker.mutations import MUTATIONS, add_drivers
from tests.engine.checker.test_referee import mutated
from tests.shared import judge, needs_shared

pytestmark = needs_shared

ROUNDS = int(os.environ.get("SHUNTDESK_MUTATION_ROUNDS", "1"))
NIGHTS = ("night-20-1", "night-12-1", "staffed-14-1", "crewed-12-1")
BREAKS_IT = {
    "driver": "staffed-14-1",
    "knowledge": "staffed-14-1",
    "one-at-a-time": "one-at-a-time",
}
COMPARED = (*JUDGED_KINDS, "duration", "direction", "parking")


def written(problem, plan, folder):
    """Location, scenario and plan."""
    write_hip(folder, problem.yard, problem.scenario, plan)
    return [folder / f"{kind}.json" for kind in ("location", "scenario", "plan")]


def judged_as(conflict):
    """What the judge calls it, if that is compared."""
    template = getattr(
        conflict.message.arguments.get("items", [conflict.message])[0], "template", ""
    )
    if "must reverse" in template:
        return "direction"
    if "is given" in template:
        return "duration"
    return "parking" if conflict.kind == "parking" else conflict.rule and conflict.rule.kind


def compare(paths, book, folder):
    """Asserts that the two agree on the files, and gives the kinds of rule that are broken."""
    read, rules = read_hip(*paths), folder / "rules.json"
    write_rules(rules, Rules(book=book), read.yard, read.scenario)
    problem = Problem(yard=read.yard, scenario=read.scenario, rules=Rules(book=book))
    conflicts, faults = check_plan(problem, read.plan).conflicts, judge(*paths, rules)
    assert bool(conflicts) == bool(faults), (conflicts, faults)
    if {"broken", "departure-delay"} & {conflict.kind for conflict in conflicts}:
        return set()  # each goes on in its own way
    if "unplayable" in {name for _, name, _ in faults}:
        return set()
    ours, theirs = defaultdict(set), defaultdict(set)
    for conflict in conflicts:
        ours[judged_as(conflict)].add(conflict.time)
    for time, name, text in faults:
        if name != "headway" or time in ours[name] or not is_told_otherwise(conflicts, time, text):
            theirs[name].add(time)
    assert {name: ours[name] for name in COMPARED} == {name: theirs[name] for name in COMPARED}
    return {conflict.rule.kind for conflict in conflicts if conflict.rule}


def is_told_otherwise(conflicts, time, text):
    """To us a clash under a headway of nothing is no rule's, and a through train's legs are one."""
    units = set(map(int, re.findall(r"\d+", text.partition("]")[0])))
    return any(
        (c.time == time and c.rule is None and "within 0 s" in text)
        or (c.kind in ("through-train", "closure") and c.rule and c.time <= time)
        for c in conflicts
        if units in map(set, c.trains)
    )


def one_driving_rule(book):
    """Of several, the judge heeds only the last."""
    last = [rule for rule in book if rule.kind == "driving"][-1:]
    return (*(rule for rule in book if rule.kind != "driving"), *last)


def just_tighter(rule):
    """By a second, a minute of the clock or a millimetre. None where it has no such limit."""
    match rule.kind:
        case "headway":
            opposite = None if rule.opposite is None else rule.opposite + 1
            return rule.replace(same=rule.same + 1, opposite=opposite)
        case "clearance":
            return rule.replace(ends=rule.ends + 0.001)
        case "longest-stay":
            return rule.replace(seconds=max(rule.seconds - 1, 0))
        case "quiet" if (rule.until - rule.since) % DAY < DAY - 120:
            return rule.replace(since=(rule.since - 60) % DAY, until=(rule.until + 60) % DAY)
        case "driving":
            return rule.replace(start=rule.start + 1)
        case "preparation":
            return rule.replace(seconds=min(rule.seconds + 1, DAY))
    return None


@pytest.mark.parametrize("name", ["eindhoven-day-1", "zwolle-day-1"])
def test_a_station_witness_keeps_its_own_book_and_breaks_a_harder_one(name, tmp_path):
    problem, _ = planned(name)
    folder = folder_of(name)
    paths = [folder / file for file in ("location.json", f"{name}.json", f"{name}.witness.json")]
    book = read_rules(folder / "rules.json", problem.yard, problem.scenario)[0].book
    assert compare(paths, book, tmp_path) == set()
    headway, stay, clearance, preparation, _ = book
    harder = (
        headway.replace(same=150, opposite=300),
        stay.replace(seconds=200),
        clearance.replace(between=30, ends=40),
        preparation.replace(seconds=7200),
    )
    assert compare(paths, harder, tmp_path) == {rule.kind for rule in harder}


@pytest.mark.parametrize(
    ("name", "file"), [("night-20-1", "rules.json"), ("staffed-14-1", "rules-crew.json")]
)
def test_a_plan_made_without_the_yards_book_breaks_it(name, file, tmp_path):
    problem, plan = planned(name)
    book = read_rules(folder_of(name) / file, problem.yard, problem.scenario)[0].book
    assert compare(written(problem, plan, tmp_path), book, tmp_path)


@pytest.mark.parametrize(
    "name",
    [
        *("ban on a type", "ban on passing", "one-way, passing", "opposite headway"),
        *("headway to a closure", "quiet over midnight", "driver for a turn"),
        *(kind for kind in JUDGED_KINDS if kind not in ("quiet", "speed")),
    ],
)
def test_each_limit_worked_out_by_hand(name, tmp_path):
    _, rule, change, _ = LIMITS[name]
    paths = written(*planned(name), tmp_path)
    assert compare(paths, (rule,), tmp_path) == set()
    assert compare(paths, (rule.replace(**change),), tmp_path) == {rule.kind}


@pytest.mark.parametrize("kind", JUDGED_KINDS)
def test_each_kind_on_plans_made_without_it(kind, tmp_path):
    problem, plan = planned(BREAKS_IT.get(kind, "night-20-1"))
    plan = make_explicit(problem.yard, problem.scenario, plan)
    paths, broken = written(problem, plan, tmp_path), set()
    quick = (DrivingRule(kmh=60),) if kind == "speed" else ()
    for seed in range(2 * ROUNDS):
        book = one_driving_rule(any_book(problem, seed, kinds=[kind], size=8, judged=True))
        if kind == "driving":
            book = (book[0].replace(kmh=book[0].kmh / 2),)
        broken |= compare(paths, quick + book, tmp_path)
    assert kind in broken


@pytest.mark.parametrize("seed", range(ROUNDS))
@pytest.mark.parametrize("name", [*NIGHTS, "heerlen-day-1", "odd-1", "odd-2", "odd-3"])
def test_a_book_that_is_just_kept_and_one_that_is_just_broken(name, seed, tmp_path):
    problem, plan = planned(name)
    paths, book = written(problem, plan, tmp_path), book_kept_by(problem, plan, seed, judged=True)
    assert not check_plan(with_book(problem, book), plan).conflicts
    assert compare(paths, book, tmp_path) == set()
    tighter = tuple(just_tighter(rule) or rule for rule in book)
    broken = compare(paths, tighter, tmp_path)
    assert broken >= {"clearance", "longest-stay", "quiet"}
    assert bool(broken & {"driving", "speed"}) == any(rule.kind == "driving" for rule in book)


@pytest.mark.parametrize("seed", range(12 * ROUNDS))
def test_any_book_on_odd_yards(seed, tmp_path):
    problem, plan = planned(f"odd-{seed}")
    book = one_driving_rule(any_book(problem, seed, size=20, judged=True))
    assert compare(written(problem, plan, tmp_path), book, tmp_path)


@pytest.mark.parametrize("round", range(2 * ROUNDS))
@pytest.mark.parametrize("mutation", MUTATIONS)
def test_mutations_under_a_book_that_was_just_kept(mutation, round, tmp_path):
    random = Random(f"{mutation.__name__} {round}")
    nights = NIGHTS[:2] if mutation is add_drivers else NIGHTS  # it replaces the roster
    problem, plan = planned(random.choice(nights) if round % 2 else f"odd-{random.randrange(24)}")
    book = book_kept_by(problem, plan, round, judged=True)
    paths = mutated(written(problem, plan, tmp_path), [mutation], random, tmp_path)
    compare(paths, book, tmp_path)


@pytest.mark.parametrize("seed", range(3 * ROUNDS))
def test_drivers_on_some_reversals_splits_and_couplings(seed, tmp_path):
    problem, plan = planned("crewed-12-1" if seed % 2 else "staffed-14-1")
    random, workers = Random(seed), [(worker.id,) for worker in problem.scenario.workers]
    handled = (ActionKind.REVERSE, ActionKind.SPLIT, ActionKind.COMBINE)
    actions = [
        action.replace(staff=random.choice([(), *workers])) if action.kind in handled else action
        for action in make_explicit(problem.yard, problem.scenario, plan).actions
    ]
    paths = written(problem, plan.replace(actions=actions), tmp_path)
    book = (DriverRule(actions=("reverse", "split", "combine")),)
    assert compare(paths, book, tmp_path) == {"driver"}


@pytest.mark.parametrize("seed", range(6 * ROUNDS))
def test_a_plan_made_explicit_still_keeps_its_book(seed, tmp_path):
    problem, plan = planned(NIGHTS[seed % 4] if seed % 3 == 0 else f"odd-{seed}")
    plan = without_reversals(problem, plan)
    problem = with_book(problem, book_kept_by(problem, plan, seed, share=0.6, judged=True))
    explicit = make_explicit(problem.yard, problem.scenario, plan, problem.rules)
    assert not check_plan(problem, explicit).conflicts
    assert compare(written(problem, explicit, tmp_path), problem.rules.book, tmp_path) == set()
