"""The exact methods against brute force, and the heuristics against both."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import pytest

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.solvers.staff.bound import lower_bound
from shuntdesk.engine.solvers.staff.branch_price import branch_and_price
from shuntdesk.engine.solvers.staff.decomposition import decompose
from shuntdesk.engine.solvers.staff.exact import solve_exactly
from shuntdesk.engine.solvers.staff.list_scheduling import BATCH, list_schedule
from shuntdesk.engine.solvers.staff.problem import Post, StaffJob, StaffProblem
from shuntdesk.engine.solvers.staff.riding import quickest_way
from shuntdesk.engine.solvers.staff.ruin_recreate import RuinAndRecreate
from shuntdesk.engine.solvers.staff.windows import TimeWindows
from shuntdesk.model.base import Interval
from shuntdesk.model.scenario import Worker
from tests.clocks import StopAfter
from tests.engine.staff.tiny import brute_force, holds, random_work

EVERY_KIND = pytest.mark.parametrize(
    ("riding", "shifts"),
    [
        (riding, shifts)
        for riding in (False, True)
        for shifts in ("continuous", "roster", "hire", "book")
    ],
)
ALL_DAY = Worker(id=1, drives=True, shifts=(Interval(start=0, end=9000),))


@cache
def cases(riding, shifts):
    works = [
        random_work(seed, riding=riding, shifts=shifts)
        for seed in range(14 + 26 * (shifts == "book"))
    ]
    return [(work, brute_force(work)) for work in works]


@EVERY_KIND
def test_the_exact_models_branch_and_price_and_brute_force_agree(riding, shifts):
    for work, fewest in cases(riding, shifts):
        for answer in (
            solve_exactly(work, TimeBudget()),
            solve_exactly(work, TimeBudget(), strengthened=False),
            branch_and_price(work, TimeBudget()),
        ):
            assert answer.impossible == (fewest is None)
            if fewest is not None:
                assert holds(work, answer.roster)
                assert (*work.rank(answer.roster), answer.bound) == (0, fewest, fewest)


@EVERY_KIND
def test_heuristics_keep_the_rules_and_never_beat_the_optimum_nor_the_bound_exceed_it(
    riding, shifts
):
    complete = 0
    for work, fewest in cases(riding, shifts):
        search, first = RuinAndRecreate(work), list_schedule(work)
        rosters = [first, decompose(work, TimeBudget()), search.polish(first, TimeBudget(), 10)]
        if work.drivers(first):
            rosters.append(search.complete(search.without_a_driver(first), TimeBudget(), 20))
        for roster in rosters:
            assert holds(work, roster)
            assert work.unstaffed(roster) or work.drivers(roster) >= fewest
        if not work.unstaffed(first):
            complete += 1
            assert 1 <= lower_bound(work, first, TimeBudget()) <= fewest
    assert complete >= 6


@pytest.mark.parametrize("shifts", ["continuous", "roster", "hire"])
def test_the_cases_include_some_that_riding_decides(shifts):
    pairs = zip(cases(False, shifts), cases(True, shifts), strict=True)
    assert any(on_foot != riding for (_, on_foot), (_, riding) in pairs)


def test_the_cases_include_some_that_each_rule_on_people_decides():
    def without_break_places(work):
        posts = (Post(post.worker.replace(break_place=None)) for post in work.posts)
        return replace(work, posts=tuple(posts))

    def with_jobs(**fields):
        return lambda work: replace(work, jobs=tuple(replace(j, **fields) for j in work.jobs))

    for change in (without_break_places, with_jobs(barred=frozenset()), with_jobs(shareable=False)):
        assert any(brute_force(change(work)) != fewest for work, fewest in cases(True, "book"))


def staff_problem(spans, jobs, walks, people=1):
    windows = TimeWindows()
    for span in spans:
        windows.add(*span)
    posts = tuple(Post(ALL_DAY.replace(id=n)) for n in range(people))
    return StaffProblem(windows, [start for start, _ in spans], tuple(jobs), posts, walks)


def test_the_quickest_way_changes_trains_but_misses_one_that_leaves_too_soon():
    jobs = [StaffJob(0, 1, 2, 100), StaffJob(1, 3, 4, 100)]
    walks = {(a, b): 1000 for a in range(5) for b in range(5) if a != b} | {(0, 1): 50, (2, 3): 20}
    work = staff_problem([(50, 50), (170, 170)], jobs, walks)
    assert quickest_way(work, 0, 0, 4, [0, 1], work.planned) == (270, (0, 1))
    assert quickest_way(work, 0, 1, 4, [0, 1], work.planned) == (1001, ())


def test_the_matching_sees_further_than_the_list():
    # Both drivers can take job 2, and the first is nearer. But only the first can reach job 3.
    jobs = [
        StaffJob(0, 0, 1, 100),
        StaffJob(1, 0, 2, 100),
        StaffJob(2, 3, 3, 100),
        StaffJob(3, 4, 4, 100),
    ]
    walks = {(1, 3): 10, (2, 3): 50, (1, 4): 50, (2, 4): 900, (3, 4): 900}
    work = staff_problem([(0, 0), (0, 0), (200, 200), (210, 210)], jobs, walks, people=2)
    work = replace(work, riding=False)
    assert work.unstaffed(list_schedule(work)) == {3}
    assert {duty.jobs for duty in decompose(work, TimeBudget()).duties} == {(0, 3), (1, 2)}


@pytest.mark.parametrize(
    ("goal", "people", "seconds"),
    [
        # Alone, with 300 s from start to start: the first may begin in 0–400 and the second in
        # 300–700. Free slack is shared between them, and total slack counts for each.
        ("free-slack", 1, 400),
        ("total-slack", 1, 400 + 400),
        ("free-slack", 2, 500 + 600),
        ("total-slack", 2, 500 + 600),
    ],
)
def test_the_slack_models(goal, people, seconds):
    jobs = [StaffJob(0, 0, 1, 100), StaffJob(1, 0, 1, 100)]
    work = replace(staff_problem([(0, 500), (100, 700)], jobs, {(1, 0): 200}, 2), riding=False)
    answer = solve_exactly(work, TimeBudget(), goal, drivers=(0, people))
    assert answer.slack == seconds
    assert holds(work, answer.roster)
    kept = solve_exactly(work, TimeBudget(), goal, hint=answer.roster, keep_duties=True)
    assert kept.slack == seconds


def test_out_of_time_is_not_impossible():
    work = next(work for work, fewest in cases(False, "roster") if fewest)
    for answer in (solve_exactly(work, TimeBudget(0)), branch_and_price(work, TimeBudget(0))):
        assert (answer.roster, answer.impossible, answer.bound) == (None, False, 0)


@pytest.mark.parametrize("method", [solve_exactly, branch_and_price])
@EVERY_KIND
def test_a_stop_while_the_model_is_built_proves_nothing(method, riding, shifts):
    work = next(work for work, fewest in cases(riding, shifts) if fewest)
    stop = StopAfter(2)
    answer = method(work, TimeBudget(stop=stop))
    assert (answer.roster, answer.impossible, answer.bound) == (None, False, 0)
    assert stop.looks <= 6


def test_a_stopped_list_leaves_the_remaining_jobs_out():
    starts = range(0, 8000, 40)
    jobs = [StaffJob(n, 0, 0, 10) for n in range(len(starts))]
    work = staff_problem([(start, start) for start in starts], jobs, {})
    assert work.unstaffed(list_schedule(work)) == set()
    roster = list_schedule(work, budget=TimeBudget(stop=StopAfter(1)))
    assert holds(work, roster)
    assert work.unstaffed(roster) == set(range(2 * BATCH - 1, len(jobs)))


def test_any_time_in_a_window_leaves_times_for_the_rest():
    windows = TimeWindows()
    nodes = [windows.add(0, 1000) for _ in range(3)]
    for first, second in pairwise(nodes):
        windows.link(first, second, 100)
    windows.link(2, 1, -100)  # the last two move as one
    assert windows.tighten()
    assert (windows.earliest, windows.latest) == ([0, 100, 200], [800, 900, 1000])
    assert windows.nearest([500, 0, 0]) == [500, 600, 700]
    assert not windows.narrow(0, 801, 900)
