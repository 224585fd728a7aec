"""Suggest's own edits for each kind of rule. The searches get no time, so no clock decides."""

import pytest

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.repair import suggest as module
from shuntdesk.engine.repair.difference import compare
from shuntdesk.engine.repair.suggest import suggest
from shuntdesk.model import rulebook as book
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.scenario import Task, Worker
from shuntdesk.model.yard import Facility
from tests.books import any_book, with_book
from tests.builders import arrival, departure, scenario, unit
from tests.engine.edits.test_book import PLAN, SHIFT, TRAINS, YARD, at_the_station, under
from tests.engine.edits.test_book import dirty_trains as dirty
from tests.engine.edits.test_rules import starts
from tests.engine.plans import act, busy_night, clean, comes, goes, move, plan_of
from tests.odd_yards import odd_night


@pytest.fixture(autouse=True)
def only_edits(monkeypatch):
    monkeypatch.setattr(module, "EDITING_SECONDS", 600)
    monkeypatch.setattr(module, "_searches", lambda _: ())


def fixes(problem, plan):
    """For the first conflict, or else the first unmet preference."""
    verdict = check_plan(problem, plan)
    first, *_ = *verdict.conflicts, *(each.conflict for each in verdict.unmet)
    return {each.title: each for each in suggest(problem.replace(start=plan), first)}


def test_a_ban_is_mended_by_the_track_that_the_preferences_like_best():
    problem = under(book.BanRule(units=(1,), tracks=(11,)), book.BanRule(tracks=(13,), cost=2))
    trains = TRAINS.replace(arrivals=TRAINS.arrivals[:1], departures=TRAINS.departures[:1])
    best, *_ = fixes(
        problem.replace(scenario=trains), plan_of(comes(600, 1, 11), goes(3600, 1, 11))
    )
    assert best == "Put unit 1 on track T12 instead of track T11"


def test_an_unmet_preference_is_met_without_a_conflict_and_at_the_least_cost():
    problem = under(book.BanRule(tracks=(12,), cost=5), book.BanRule(tracks=(13,), cost=2))
    found = list(fixes(problem, PLAN).values())
    assert [each.cost for each in found[0].unmet] == [2]
    assert all(not each.conflicts for each in found)


@pytest.mark.parametrize("cost", [None, 3])
def test_a_move_goes_before_or_after_the_quiet_hours(cost):
    found = fixes(*at_the_station(book.QuietRule(tracks=(7,), since=1500, until=3600, cost=cost)))
    before = found["Let unit 1 leave track T3 before the quiet hours, at 00:22"]
    after = found["Let unit 1 leave track T3 after the quiet hours, at 01:00"]
    assert [starts(each.plan, 1)[0] for each in (before, after)] == [1500 - 180, 3600]
    assert before.conflicts == after.conflicts == before.unmet == after.unmet == ()


def test_a_trip_gets_the_driving_time_of_its_type():
    found = fixes(under(book.TypeSpeedRule(start=45)), PLAN)
    plan = found["Retime unit 1 from track Gate to track T11 by the rules"].plan
    assert next(a.end for a in plan.actions if a.path) == 600 + 150 + 45


def test_work_is_done_earlier_to_leave_time_for_the_preparation():
    problem, plan = dirty(book.PreparationRule(seconds=600))
    late = [a.replace(start=6700, end=7700) if a.task and 2 in a.units else a for a in plan.actions]
    found = fixes(problem, plan_of(late))
    best = found["Do the work on unit 2 on track T12 up to 8 min earlier"]
    assert (starts(best.plan, 2, ActionKind.SERVICE), best.conflicts) == ([7820 - 600 - 1000], ())


def test_a_service_waits_its_turn():
    problem, _ = dirty(book.OneAtATimeRule(tasks=("clean",)))
    plan = plan_of(
        comes(600, 1, 11), clean(750, 1000, 1, 11), comes(1200, 2, 11), clean(1350, 1000, 2, 11),
        goes(8000, 2, 11), goes(9000, 1, 11),
    )  # fmt: skip
    best = fixes(problem, plan)["Let unit 2 wait for its turn on track T11"]
    assert (starts(best.plan, 2, ActionKind.SERVICE), best.conflicts) == ([1750], ())


@pytest.mark.parametrize("second", [11, 12])
def test_tasks_change_places_on_one_track_or_on_two(second):
    tasks = Task(name="clean", duration=1000), Task(name="check", duration=300)
    trains = scenario(
        [arrival(101, 600, unit(1).replace(tasks=tasks))], [departure(201, 9000, "S-4")]
    )
    facilities = (
        Facility(id=90, name="Cleaning", tracks=(11,), tasks=("clean",)),
        Facility(id=91, name="Pit", tracks=(second,), tasks=("check",)),
    )
    over = [
        move(2000, 150, 1, (11, 21, 1)),
        act(ActionKind.REVERSE, 2150, 120, 1, 1),
        move(2270, 180, 1, (1, 21, 22, 12)),
    ]
    check = act(ActionKind.SERVICE, 3000, 300, 1, second, task="check", facility=91)
    plan = plan_of(
        comes(600, 1, 11), clean(750, 1000, 1, 11), over * (second == 12), check,
        goes(9000, 1, second),
    )  # fmt: skip
    rule = book.TaskOrderRule(tasks=("check", "clean"))
    problem = under(rule, yard=YARD.replace(facilities=facilities), trains=trains)
    best = fixes(problem, plan)["Do check before clean on unit 1"]
    done = [(a.task, a.track) for a in best.plan.actions if a.task]
    assert (done, best.conflicts) == ([("check", second), ("clean", 11)], ())


def test_a_move_goes_to_a_driver_who_knows_the_type():
    crew = [Worker(id=n, name=name, drives=True, shifts=SHIFT) for n, name in enumerate("ABC")]
    rules = (book.KnowledgeRule(workers=("A", "B"), types=("V",)),)
    plan = PLAN.replace(actions=[a.replace(staff=(0,)) if a.path else a for a in PLAN.actions])
    best, *_ = fixes(under(*rules, trains=TRAINS.replace(workers=crew)), plan).values()
    assert [a.staff for a in best.plan.actions if a.path] == [(2,), (0,), (0,), (0,)]


def test_a_split_and_a_preparation_get_somebody_and_the_difference_says_so():
    yard, trains, plan = busy_night()
    trains = trains.replace(workers=[Worker(id=7, name="Sam", skills=("shunter",), shifts=SHIFT)])
    splits = book.SkillRule(actions=("split",), skill="shunter")
    (best,) = fixes(under(splits, yard=yard, trains=trains), plan).values()
    (change,) = best.changes
    assert change.message.startswith("The split of train ")
    assert change.message.endswith("goes to Sam instead of nobody.")
    rules = book.PreparationRule(seconds=600), splits.replace(actions=("preparation",))
    best, *_ = fixes(under(*rules, yard=yard, trains=trains), plan).values()
    (change,) = best.changes
    assert change.message.startswith("The preparation of train ")
    assert len(best.conflicts) == 1  # the other departure's


def test_a_reversal_is_a_difference_only_where_it_needs_a_driver():
    after = plan_of(PLAN.actions, act(ActionKind.REVERSE, 3000, 120, 1, 11))
    assert compare(YARD, TRAINS, PLAN, after) == ()
    rules = under(book.DriverRule(actions=("reverse",))).rules
    (change,) = compare(YARD, TRAINS, PLAN, after, rules)
    assert change.message == "The reversal of unit 1 on track T11 at 00:50 is new."


def test_conflicts_with_two_rules_are_told_apart():
    problem = under(book.BanRule(tracks=(12,)), book.BanRule(tracks=(12, 13), note="other"))
    one, other = check_plan(problem, PLAN).conflicts
    assert module._identity(one) != module._identity(other)


@pytest.mark.parametrize("seed", range(6))
def test_under_any_book_a_suggestion_is_no_worse_and_says_what_the_checker_says(seed):
    night = odd_night(seed, fill=0.15)
    problem = with_book(night.problem, any_book(night.problem, seed, size=27, preferences=True))
    problem, verdict = problem.replace(start=night.witness), check_plan(problem, night.witness)
    faults = [*verdict.conflicts, *(each.conflict for each in verdict.unmet)]
    assert faults
    for each in suggest(problem, faults[seed % len(faults)]):
        after = check_plan(problem, each.plan)
        assert (each.conflicts, each.unmet) == (after.conflicts, after.unmet)
        assert len(after.conflicts) <= len(verdict.conflicts)
