"""Replanning under the rule book. Unit 1 is cleaned on track 11 from 750 to 1750, and then idle."""

from random import Random

import pytest

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.repair.replanning import disruptions
from shuntdesk.engine.repair.replanning.offers import SlotFinder
from shuntdesk.engine.repair.replanning.remainder import Remainder
from shuntdesk.engine.solve import solve
from shuntdesk.engine.solvers.search.run import LocalSearch
from shuntdesk.model import rulebook as book
from shuntdesk.model.base import Interval
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Problem, Rules, Weights
from shuntdesk.model.scenario import Closure, Task, ThroughTrain, Worker
from shuntdesk.model.situation import ServiceUnderWay, UnitProgress
from shuntdesk.model.station import Areas, Station, YardArea
from shuntdesk.model.yard import Walk
from tests.books import book_kept_by, with_book
from tests.builders import GATE, arrival, departure, scenario, unit
from tests.engine.plans import act, comes, plan_of
from tests.engine.replanning.test_replanning import PLAN, QUICK, TRAINS, YARD, history, starts
from tests.odd_yards import odd_night

SHIFT = (Interval(start=0, end=20_000),)


def under(*rules, now, yard=YARD, trains=TRAINS, plan=PLAN):
    return Problem(yard=yard, scenario=trains, rules=Rules(book=rules), start=plan, now=now)


def remainder(problem):
    return Remainder(problem, problem.now, (), ())


def test_the_situation_says_how_far_each_unit_has_come():
    situation = remainder(under(now=2000)).situation
    # Unit 2 came at 1380, and is cleaned from 1750 until it is free at 2750.
    assert situation.units == {1: UnitProgress(250, True, 250, 250), 2: UnitProgress(370, True)}
    assert (situation.tasks, situation.moves) == ([ServiceUnderWay(12, "clean", 2750)], [])


def in_a_yard(minimum, now, tracks=(11, 12, 13), **more):
    area = YardArea(name="Y", tracks=tracks, minimum_time=minimum)
    station = Station(areas=Areas(platforms=(GATE,), yards=(area,)))
    return under(now=now, **more).replace(rules=Rules(station=station))


def test_the_situation_says_who_still_owes_a_minimum_time():
    def owed(*given):
        return remainder(in_a_yard(*given)).situation.minimum_times

    assert owed(3000, 1500) == {1: 750 + 3000 + 1000, 2: 1380 + 3000}
    assert owed(3000, 2000, (11,)) == {1: 4750, 2: None}
    assert owed(3000, 7900) == {2: 5380}  # unit 1 is on its way out
    assert owed(7000, 7900) == {1: None, 2: 9380}
    assert owed(0, 2000) == {}


@pytest.mark.parametrize("now", [700, 2000, 4000])
def test_a_unit_that_must_leave_its_track_first_has_its_minimum_time_in_the_yard(now):
    closed = TRAINS.replace(closures=[Closure(part=11, start=5000, end=20_000)])
    result = solve(in_a_yard(3000, now, (11,), trains=closed), QUICK)
    assert result.conflicts == ()
    assert 750 + 3000 + 1000 <= starts(result.plan, ActionKind.MOVE, 1)[1] < 5000


def test_a_move_counts_for_as_long_as_its_headway_may():
    def paths(now):
        rule = book.HeadwayRule(same=60, opposite=300)
        return [run.path for run in remainder(under(rule, now=now)).situation.moves]

    assert (paths(1380 + 299), paths(1380 + 300)) == ([(GATE, 21, 22, 12)], [])


def test_the_time_already_stood_counts_towards_a_longest_stay():
    result = solve(under(book.LongestStayRule(tracks=(11,), seconds=4000), now=5000), QUICK)
    assert result.conflicts == ()
    assert 5000 <= starts(result.plan, ActionKind.MOVE, 1)[1] <= 1750 + 4000


def test_a_preparation_that_is_done_is_not_asked_for_again():
    closed = TRAINS.replace(closures=[Closure(part=11, start=7000, end=20_000)])
    result = solve(under(book.PreparationRule(seconds=3000), now=6000, trains=closed), QUICK)
    assert result.conflicts == ()


@pytest.mark.parametrize(
    "rule",
    [
        book.LongestStayRule(tracks=(11,), seconds=100),
        book.QuietRule(since=500, until=700),
        book.BanRule(units=(1,), tracks=(11,)),
    ],
)
def test_what_broke_a_rule_before_now_is_history(rule):
    late = disruptions.delayed(TRAINS, TRAINS.departures[1], 600)
    result = solve(under(rule, now=3000, trains=late), QUICK)
    assert [(each.rule, each.time < 3000) for each in result.conflicts] == [(rule, True)]
    assert history(result.plan, 3000) == history(PLAN, 3000)


def test_an_optional_task_that_should_have_come_first_is_dropped():
    dirty = TRAINS.arrivals[0].units[0]
    tasks = *dirty.tasks, Task(name="check", duration=60, optional=True)
    trains = TRAINS.replace(
        arrivals=[arrival(101, 600, dirty.replace(tasks=tasks)), TRAINS.arrivals[1]]
    )

    def left(*order):
        rest = remainder(under(book.TaskOrderRule(tasks=order), now=1000, trains=trains))
        return [task.name for task in rest.problem.scenario.unit[1].tasks]

    assert (left("check", "clean"), left("clean", "check")) == ([], ["check"])


def test_a_preparation_under_way_is_finished_by_its_worker():
    trains = TRAINS.replace(workers=[Worker(id=7, skills=("shunter",), shifts=SHIFT)])
    rules = (
        book.PreparationRule(seconds=600),
        book.SkillRule(actions=("preparation",), skill="shunter"),
    )
    begun = act(ActionKind.WAIT, 3000, 600, 1, 11, staff=(7,))
    plan = plan_of(PLAN.actions, begun, act(ActionKind.WAIT, 5000, 600, 2, 12, staff=(7,)))
    late = disruptions.delayed(trains, trains.departures[1], 600)
    problem = under(*rules, now=3200, trains=late, plan=plan)
    situation = remainder(problem).situation
    assert (situation.workers, situation.units[1].prepared) == ({7: (3600, 11)}, 600)
    assert situation.units[2].prepared == 0  # it has stood idle, but with nobody there
    result = solve(problem, QUICK)
    assert (begun in result.plan.actions, result.conflicts) == (True, ())


@pytest.mark.parametrize(("now", "windows"), [(750 + 400 + 599, 1), (750 + 400 + 600, 0)])
def test_a_break_at_the_break_place_begins_after_the_walk(now, windows):
    window = Interval(start=600, end=5000)
    driver = Worker(
        id=7, drives=True, shifts=SHIFT, break_windows=(window,), break_duration=600, break_place=13
    )
    yard = YARD.replace(walks=[Walk(origin=11, destination=13, seconds=400)])
    trains = scenario([arrival(101, 600, unit(1))], workers=(driver,))
    plan = plan_of(comes(600, 1, 11, staff=(7,)))
    rest = remainder(under(book.BreaksRule(), now=now, yard=yard, trains=trains, plan=plan))
    assert len(rest.problem.scenario.workers[0].break_windows) == windows
    assert rest.situation.workers[7] == ((750, 11) if windows else (1750, 13))


@pytest.mark.parametrize(("free", "closes"), [(1200, 1200 + 1800), (1201, 7000 + 1800)])
def test_trains_get_half_an_hour_outside_the_quiet_hours_to_leave_a_failed_track(free, closes):
    problem = under(book.QuietRule(tracks=(11,), since=3000, until=7000), now=free)
    assert disruptions.earliest_closure(problem, 11, [1], free) == closes


def slots(*rules, train="arrivals", **more):
    trains = scenario([arrival(101, 600, unit(1))], [departure(201, 9000, "S-4")], **more)
    return SlotFinder(YARD, trains, Rules(book=rules), getattr(trains, train)[0])


def test_no_slot_is_offered_in_the_quiet_hours():
    finder = slots(book.QuietRule(tracks=(21,), since=1000, until=3000, note="neighbours"))
    assert finder.why_not(250) == ""  # its move of 150 s ends as they begin
    assert finder.why_not(251).startswith("the rules leave it no way off track Gate (")
    assert finder.why_not(251).endswith(": neighbours)")
    assert [offer.train.time for offer in finder.offers(600)] == [3000]


@pytest.mark.parametrize(("limit", "free"), [(420, True), (419, False)])
def test_a_limit_on_its_stay_counts_the_dwell_and_the_reversal_of_a_late_train(limit, free):
    # On the dead end it dwells for 300 s and reverses for 120 s.
    comes = arrival(101, 600, unit(1), track=12).replace(ready=900)
    goes = departure(201, 9000, "S-4", track=12).replace(ready=8700)
    rules = Rules(book=(book.LongestStayRule(tracks=(12,), seconds=limit),))
    for train in comes, goes:
        finder = SlotFinder(YARD, scenario([comes], [goes]), rules, train)
        assert (finder.why_not(60) == "") is free


def test_a_slot_needs_a_way_that_no_ban_or_one_way_rule_bars():
    assert "no way off" in slots(book.BanRule(tracks=(11, 12, 13))).why_not(60)
    assert slots(book.BanRule(tracks=(11, 12, 13), waived=(1,))).why_not(60) == ""
    inward = book.OneWayRule(tracks=(21,), enter="A")
    assert slots(inward).why_not(60) == ""
    assert "no way onto" in slots(inward, train="departures").why_not(60)


@pytest.mark.parametrize(("parts", "first"), [((21, 22), 1100 + 60), ((22, 21), 1100 + 400)])
def test_a_slot_keeps_the_headway_of_its_direction(parts, first):
    passing = ThroughTrain(id=1, parts=parts, start=1000, end=1100)
    rule = book.HeadwayRule(same=60, opposite=400, tracks=(21,))
    finder = slots(rule, through_trains=(passing,))
    assert (bool(finder.why_not(first - 601)), finder.why_not(first - 600)) == (True, "")


def test_a_rest_that_the_search_finds_conflict_free_makes_a_whole_plan_that_keeps_the_book():
    found = 0
    for seed in range(12):
        night = odd_night(seed, fill=0.3)
        problem, plan = night.problem, night.witness
        problem = with_book(problem, book_kept_by(problem, plan, seed, share=0.3, waivers=True))
        now = Random(seed).choice([a.start + 1 for a in plan.actions if a.path])
        problem = problem.replace(start=plan, now=now, weights=Weights(change=0))
        rest = Remainder(problem, now, (), check_plan(problem, plan).matches)
        assert check_plan(problem, rest.completed(rest.problem.start)).conflicts == ()
        search = LocalSearch(rest.problem, rest.pins, rest.matches, rest.situation)
        search.anneal(QUICK.replace(iterations=3000), TimeBudget(), lambda _: None)
        if search.incumbent.score.conflicts == 0:
            again, found = rest.completed(next(iter(search.plans()))), found + 1
            assert check_plan(problem, again).conflicts == (), seed
    assert found
