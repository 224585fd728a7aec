"""Any times within the windows are as free of conflicts as the plan itself."""

import random
from collections import Counter

import pytest

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.operations import operations_of
from shuntdesk.engine.solve import solve
from shuntdesk.engine.solvers.staff.activities import activities_of
from shuntdesk.engine.solvers.staff.from_plan import staff_problem
from shuntdesk.engine.solvers.staff.options import StaffOptions
from shuntdesk.engine.solvers.staff.problem import StaffSchedule
from shuntdesk.engine.solvers.staff.to_plan import staffed_plan
from shuntdesk.engine.timeline.derivation import derive_order
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.model.base import Interval
from shuntdesk.model.plan import Action, ActionKind
from shuntdesk.model.problem import Limits, Problem, Rules
from shuntdesk.model.scenario import ThroughTrain
from shuntdesk.model.station import Areas, Station, YardArea
from tests.books import book_kept_by, with_book
from tests.builders import GATE, arrival, departure, fan, scenario, unit
from tests.engine.plans import clean, comes, goes, plan_of
from tests.engine.search.nights import night
from tests.engine.staff.test_staffing import WITNESSES, witness
from tests.odd_yards import odd_night
from tests.shared import needs_shared

NEVER_SOFT = ("standard-task", "driving", "speed", "type-speed")


def work_for(problem):
    plan = problem.start
    assert check_plan(problem, plan).conflicts == ()
    order = derive_order(operations_of(problem), plan, with_staff=False, for_sliding=True)
    return staff_problem(problem, plan, activities_of(plan), (), StaffOptions(), order)


def slide_at_random(problem, tries):
    """Checks the extreme times and random corners. Gives the share of activities that can slide."""
    work, rng, activities = work_for(problem), random.Random(0), activities_of(problem.start)
    windows = work.windows
    ends = list(zip(windows.earliest, windows.latest, strict=True))
    corners = (windows.nearest([rng.choice(each) for each in ends]) for _ in range(tries))
    unmet = Counter(each.conflict.rule for each in check_plan(problem, problem.start).unmet)
    for starts in (windows.earliest, windows.latest, *corners):
        plan = staffed_plan(problem.start, activities, work, StaffSchedule(starts, ()), {})
        verdict = check_plan(problem, plan)
        assert verdict.conflicts == ()
        assert {each.conflict.rule for each in verdict.unmet} <= unmet.keys()
    return sum(first < last for first, last in ends) / len(ends)


def window(problem, kind, start):
    work, activities = work_for(problem), activities_of(problem.start)
    (node,) = (n for n, a in enumerate(activities) if (a.action.kind, a.start) == (kind, start))
    return work.windows.earliest[node], work.windows.latest[node]


@needs_shared
@pytest.mark.parametrize("case", WITNESSES)
def test_no_choice_of_times_makes_a_conflict_in_a_witness(case):
    assert slide_at_random(witness(*case), 4) > 1 / 3


@pytest.mark.parametrize("seed", range(22))
def test_no_choice_of_times_makes_a_conflict_on_an_odd_yard(seed):
    drawn = odd_night(seed, headway=60 * (seed % 2))
    rules = drawn.problem.rules.replace(release_by_part=seed % 3 == 0)
    assert slide_at_random(drawn.problem.replace(start=drawn.witness, rules=rules), 4) > 0


def test_no_choice_of_times_makes_a_conflict_in_a_plan_of_the_search():
    limits, shares = Limits(seconds=None, iterations=8000, first_feasible=True, threads=1), []
    for problem in map(night, range(24)):
        problem = problem.replace(scenario=problem.scenario.replace(workers=()))
        if not (result := solve(problem, limits)).conflicts:
            plan = make_explicit(problem.yard, problem.scenario, result.plan)
            shares.append(slide_at_random(problem.replace(start=plan), 8))
    assert len(shares) > 10 and max(shares) > 1 / 3


def under_a_book(problem, seed):
    """One that the plan only just keeps: with all kinds or a few, and as hard rules or not."""
    book = book_kept_by(problem, problem.start, seed, share=(1, 0.3)[seed % 2], waivers=True)
    if seed % 3 == 0:
        book = [r if r.kind in NEVER_SOFT else r.replace(cost=1) for r in book]
    return with_book(problem, book)


@pytest.mark.parametrize("seed", range(60))
def test_no_choice_of_times_breaks_a_rule_that_a_plan_keeps_on_an_odd_yard(seed):
    drawn = odd_night(seed)
    rules = drawn.problem.rules.replace(release_by_part=seed % 5 == 0)
    slide_at_random(under_a_book(drawn.problem.replace(start=drawn.witness, rules=rules), seed), 6)


@needs_shared
@pytest.mark.parametrize(
    ("case", "seed"), [(WITNESSES[0], n) for n in range(6)] + [(WITNESSES[1], 2)]
)
def test_no_choice_of_times_breaks_a_rule_that_a_witness_keeps(case, seed):
    assert slide_at_random(under_a_book(witness(*case), seed), 4) > 0


def parked_twice(rules=Rules(), yard=None, **fields):  # noqa: B008
    """Units 1 and 2 come at 600 and 3000, may wait on the gate, and take 150 and 180 s to park."""
    yard = yard or fan(200, 200, 200, cleaning=(11,))
    parts = [p.replace(parking_allowed=True) if p.id == GATE else p for p in yard.parts]
    trains = scenario(
        [arrival(101, 600, unit(1, clean=500)), arrival(102, 3000, unit(2))],
        [departure(201, 9000, "S-4"), departure(202, 12_000, "S-4")],
        **fields,
    )
    plan = plan_of(
        comes(600, 1, 11), clean(1000, 500, 1, 11), comes(3000, 2, 12), goes(9000, 1, 11),
        goes(12_000, 2, 12),
    )  # fmt: skip
    yard = yard.replace(parts=parts)
    return Problem(yard=yard, scenario=trains, start=make_explicit(yard, trains, plan), rules=rules)


def with_yard(**fields):
    areas = Areas(platforms=(GATE,), yards=(YardArea(name="North", tracks=(11, 12, 13), **fields),))
    return Rules(station=Station(areas=areas))


def test_a_move_keeps_the_follow_up_time_from_the_next_into_the_yard():
    # Without one, the second move need only end before the first train comes out at 8850.
    assert window(parked_twice(), ActionKind.MOVE, 3000) == (3000, 8670)
    problem = parked_twice(with_yard(follow_up=2200))
    slide_at_random(problem, 20)
    slow_first = work_for(problem).windows
    first, second = (n for n, a in enumerate(activities_of(problem.start)[:5]) if a.action.path)
    assert slow_first.narrow(first, 2000, 2000)
    assert slow_first.earliest[second] == 2000 + 150 + 2200


def test_a_unit_keeps_its_time_in_the_yard():
    # In by 750, then 6000 s besides its 500 s of cleaning.
    problem = parked_twice(with_yard(minimum_time=6000))
    assert window(problem, ActionKind.MOVE, 8850)[0] == 750 + 6500
    slide_at_random(problem, 20)


def test_a_train_leaves_its_track_before_a_through_train_and_a_headway_clear_of_its_way():
    passing = [ThroughTrain(id=7, parts=(GATE,), start=2000, end=2100)]
    assert window(parked_twice(through_trains=passing), ActionKind.MOVE, 600) == (600, 2000)
    passing = [ThroughTrain(id=7, parts=(21,), start=2000, end=2100)]
    problem = parked_twice(Rules(headway=60), through_trains=passing)
    assert window(problem, ActionKind.MOVE, 600) == (600, 2000 - 60 - 150)


def test_a_service_stays_within_the_opening_hours():
    yard = fan(200, 200, 200, cleaning=(11,))
    hours = [each.replace(window=Interval(start=900, end=2000)) for each in yard.facilities]
    problem = parked_twice(yard=yard.replace(facilities=hours))
    assert window(problem, ActionKind.SERVICE, 1000) == (900, 1500)


def test_units_keep_their_times_where_an_action_cannot_be_carried_out():
    problem = parked_twice()
    split = Action(kind=ActionKind.SPLIT, start=2000, end=2120, units=(1,), track=11)
    plan = problem.start.replace(actions=(*problem.start.actions, split))
    order, activities = derive_order(operations_of(problem), plan), activities_of(plan)
    windows = staff_problem(problem, plan, activities, (), StaffOptions(), order).windows
    sliding = {a.units for n, a in enumerate(activities) if windows.earliest[n] < windows.latest[n]}
    assert sliding == {(2,)}
