"""Staffing under the rule book's entries on people, judged by the checker and the outside judge."""

import pytest

from shuntdesk.engine.analysis.robustness.derive import partial_order
from shuntdesk.engine.analysis.robustness.simulation import simulate
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.solve import solve
from shuntdesk.engine.solvers.staff.activities import activities_of
from shuntdesk.engine.solvers.staff.duties import DutyItemKind, duties_of
from shuntdesk.engine.solvers.staff.needs import understaffed_actions
from shuntdesk.engine.solvers.staff.options import ShiftPattern, StaffOptions
from shuntdesk.engine.solvers.staff.to_plan import shifted_plan
from shuntdesk.engine.staffing import TIMES_KEPT, staff
from shuntdesk.formats.hip import read_hip, write_hip
from shuntdesk.formats.project.rulebook import read_rules
from shuntdesk.model import rulebook as book
from shuntdesk.model.base import Interval
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Limits, Problem, Rules, Uncertainty
from shuntdesk.model.scenario import Worker
from shuntdesk.model.yard import Walk
from tests.books import book_kept_by, with_book
from tests.builders import GATE, arrival, departure, fan, scenario, unit
from tests.engine.plans import PATHS, busy_night, clean, comes, goes, move, plan_of, with_part
from tests.engine.search.nights import SIDINGS
from tests.engine.search.nights import night as drawn_night
from tests.engine.staff.test_sliding import work_for
from tests.engine.staff.test_staffing import ANN, BOB, DAY, METHODS, night, sidings
from tests.odd_yards import odd_night
from tests.shared import SHARED, judge, needs_shared

DRIVEN = book.DriverRule(actions=("reverse", "split", "combine"))
COUPLED = book.SkillRule(actions=("split", "combine"), skill="coupler")
PREPARED = (
    book.PreparationRule(seconds=600),
    book.SkillRule(actions=("preparation",), skill="brakes"),
)
CARL = Worker(id=5, name="Carl", skills=("coupler", "brakes"), shifts=DAY)
BRIEF = Limits(seconds=None, threads=1)


def busy(workers, *rules):
    yard, trains, plan = busy_night()
    yard = yard.replace(walks=[Walk(origin=11, destination=GATE, seconds=100)])
    scenario = trains.replace(workers=workers)
    return Problem(yard=yard, scenario=scenario, start=plan, rules=Rules(book=rules))


def staff_on(kind, plan):
    return [set(action.staff) for action in plan.actions if action.kind is kind]


@pytest.mark.parametrize("method", METHODS)
def test_each_kind_of_work_gets_its_people(method):
    problem = busy([ANN, CARL], DRIVEN, COUPLED, *PREPARED)
    found = staff(problem, StaffOptions(method=method), BRIEF)
    assert found.conflicts == ()
    assert staff_on(ActionKind.SPLIT, found.plan) == [{1, 5}]
    assert staff_on(ActionKind.COMBINE, found.plan) == [{1, 5}, set()]
    assert staff_on(ActionKind.REVERSE, found.plan) == [{1}, {1}]
    assert staff_on(ActionKind.WAIT, found.plan) == [{5}, {5}]
    day = duties_of(problem.yard, problem.scenario, found.plan, problem.rules)[5]
    assert sorted(item.doing for item in day) == ["Couple", "Prepare", "Prepare", "Split"]
    assert understaffed_actions(problem.scenario, found.plan, problem.rules) == []
    assert staff(problem.replace(start=found.plan), limits=BRIEF).plan == found.plan


def test_the_work_that_lacks_someone_includes_what_the_rules_ask_for():
    problem = busy([ANN, CARL], COUPLED)
    plan = staff(problem.replace(rules=Rules())).plan
    lacking = understaffed_actions(problem.scenario, plan, problem.rules)
    assert [plan.actions[index].kind for index in lacking] == ["Split", "Combine"]


@pytest.mark.parametrize("method", ["auto", "exact", "branch-and-price"])
def test_a_driver_who_may_couple_needs_nobody_beside_them(method):
    drivers = [each.replace(skills=("coupler",)) for each in (ANN, BOB)]
    terms = StaffOptions(fewest=True, method=method, slide=False)
    found = staff(busy(drivers, DRIVEN, COUPLED), terms, BRIEF)
    assert (found.drivers, found.bound, found.conflicts) == (1, 1, ())


@pytest.mark.parametrize("method", METHODS)
def test_nobody_drives_a_type_that_they_do_not_know(method):
    problem = busy([ANN, BOB], book.KnowledgeRule(workers=("Ann",), types=("S-4",)))
    found = staff(problem, StaffOptions(method=method), BRIEF)
    assert found.conflicts == ()
    assert {a.staff[0] for a in found.plan.actions if a.path and 2 in a.units} == {2}


def test_a_hired_driver_does_the_rules_work_and_does_not_take_a_name_that_a_rule_binds():
    rules = DRIVEN, book.KnowledgeRule(workers=("Driver 1",), types=("V",)), book.BreaksRule()
    terms = StaffOptions(fewest=True, shift=ShiftPattern(place=11))
    found = staff(busy([], *rules), terms, BRIEF)
    (driver,) = found.scenario.workers
    assert (driver.name, driver.break_place, found.conflicts) == ("Driver 2", 11, ())
    assert staff_on(ActionKind.SPLIT, found.plan) == [{driver.id}]


@pytest.mark.parametrize("cost", [None, 1])
def test_a_turn_that_is_hidden_in_a_service_gets_time_and_a_driver(cost):
    trains = scenario(
        [arrival(101, 600, unit(1, clean=600))], [departure(201, 3000, "S-4")], workers=[ANN]
    )
    plan = plan_of(
        comes(600, 1, 11),
        clean(750, 600, 1, 11),
        move(1350, 150, 1, PATHS[11][::-1]),
        goes(3000, 1, 11)[1],
    )
    yard = with_part(fan(200, 200, 200, cleaning=(11,)), GATE, parking_allowed=True)
    rules = Rules(book=[DRIVEN.replace(cost=cost)])
    problem = Problem(yard=yard, scenario=trains, start=plan, rules=rules)
    found = staff(problem, limits=BRIEF)
    assert (found.conflicts, found.verdict.unmet) == ((), ())
    assert [(a.kind, a.start, a.staff) for a in found.plan.actions[3:5]] == [
        ("Reverse", 1350, (1,)),
        ("Move", 1470, (1,)),
    ]
    kept = staff(problem, StaffOptions(slide=False), BRIEF).verdict
    assert len(kept.conflicts) + len(kept.unmet) == 1


def test_turns_that_early_times_have_hidden_all_get_their_time_back():
    hidden = 0
    limits = Limits(seconds=None, iterations=8000, first_feasible=True, threads=1)
    for problem in map(drawn_night, range(16)):
        problem = problem.replace(scenario=problem.scenario.replace(workers=()))
        if (result := solve(problem, limits)).conflicts:
            continue
        turns = [a for a in result.plan.actions if a.kind == "Reverse" and a.track in SIDINGS]
        plan = result.plan.replace(actions=[a for a in result.plan.actions if a not in turns])
        problem, activities = problem.replace(start=plan), activities_of(plan)
        early = shifted_plan(plan, activities, work_for(problem).windows.earliest)
        problem = with_book(problem.replace(start=early), [DRIVEN])
        hidden += len(staff(problem, StaffOptions(slide=False), BRIEF).conflicts)
        assert staff(problem, limits=BRIEF).conflicts == ()
    assert hidden > 3


def resting(walk, *others, cost=None):
    """Ann has 1150 to 2000 between two moves, for 400 s of rest on 13 and the walks there."""
    ann = ANN.replace(
        break_windows=(Interval(start=1000, end=2100),), break_duration=400, break_place=13
    )
    problem = night(ann, *others, rules=Rules(book=[book.BreaksRule(cost=cost)]))
    walks = (*problem.yard.walks, Walk(origin=11, destination=13, seconds=walk))
    return problem.replace(yard=problem.yard.replace(walks=walks))


@pytest.mark.parametrize("method", ["auto", "exact", "branch-and-price"])
@pytest.mark.parametrize(("walk", "fewest"), [(150, 1), (151, 2)])
def test_a_second_of_the_walk_to_the_break_decides_the_number_of_drivers(method, walk, fewest):
    late = BOB.replace(shifts=(Interval(start=0, end=2500),))
    found = staff(resting(walk, late), StaffOptions(fewest=True, method=method), BRIEF)
    assert (found.drivers, found.bound, found.conflicts) == (fewest, fewest, ())


def test_a_duty_walks_to_the_break_and_back():
    problem = resting(150)
    found = staff(problem, limits=BRIEF)
    day = duties_of(problem.yard, problem.scenario, found.plan, problem.rules)[1]
    assert [(i.doing, i.start, i.end, i.origin, i.destination) for i in day[1:4]] == [
        (DutyItemKind.WALK, 1150, 1300, 11, 13),
        (DutyItemKind.BREAK, 1300, 1700, 13, 13),
        (DutyItemKind.WALK, 1700, 2000, 13, GATE),
    ]
    assert found.walking == sum(i.end - i.start for i in day if i.doing is DutyItemKind.WALK)


def test_a_preference_is_kept_unless_it_costs_a_conflict_or_a_driver():
    late = BOB.replace(shifts=(Interval(start=0, end=2500),))
    for others, fewest, unmet in (([late], False, 0), ([late], True, 1), ([], False, 1)):
        found = staff(resting(151, *others, cost=2), StaffOptions(fewest=fewest), BRIEF)
        assert (found.conflicts, len(found.verdict.unmet)) == ((), unmet)


def test_a_preference_is_kept_as_far_as_it_can_be():
    early = CARL.replace(shifts=(Interval(start=0, end=2500),))
    rules = COUPLED.replace(cost=1), DRIVEN.replace(cost=1)
    found = staff(busy([ANN, early], *rules), StaffOptions(slide=False), BRIEF)
    assert found.conflicts == ()
    assert [(each.conflict.rule, each.conflict.time) for each in found.verdict.unmet] == [
        (rules[0], 4000)
    ]


def test_a_standard_task_gets_its_people_and_stays_out_of_the_planners_scenario():
    own = sidings(ANN, Worker(id=5, skills=("mop",), shifts=DAY))
    problem = with_book(own, [book.StandardTaskRule(task="clean", skills=("mop",))])
    found = staff(problem, own=own.scenario)
    assert (found.plan.actions[0].staff, found.scenario) == ((5,), own.scenario)
    assert understaffed_actions(own.scenario, own.start, problem.rules)[0] == 0


def test_what_has_begun_keeps_its_people():
    problem = busy([ANN, BOB], DRIVEN)
    plan = staff(problem, limits=BRIEF).plan
    actions = [
        a.replace(staff=(2,) if a.kind == "Split" else (1,) * len(a.staff)) for a in plan.actions
    ]
    later = problem.replace(start=plan.replace(actions=actions), now=2000)
    found = staff(later, StaffOptions(fewest=True), BRIEF)
    assert (staff_on(ActionKind.SPLIT, found.plan), found.conflicts) == ([{2}], ())


@pytest.mark.parametrize("seed", range(15))
def test_a_plan_is_staffed_again_under_a_book_that_it_kept(seed):
    drawn = odd_night(seed)
    shifts = (Interval(start=0, end=drawn.problem.scenario.end),)
    crew = [
        Worker(id=n, drives=n < 4, skills=("coupler",) * (n > 2), shifts=shifts) for n in range(6)
    ]
    problem = drawn.problem.replace(
        scenario=drawn.problem.scenario.replace(workers=crew), start=drawn.witness
    )
    known = staff(with_book(problem, [COUPLED]), limits=BRIEF)
    assert known.conflicts == ()
    problem = with_book(problem, [COUPLED, *book_kept_by(problem, known.plan, seed, share=0.6)])
    assert check_plan(problem, known.plan).conflicts == ()
    bare = known.plan.replace(actions=[a.replace(staff=()) for a in known.plan.actions])
    terms = StaffOptions(fewest=True, method=("auto", "exact")[seed % 2], slide=seed % 3 != 1)
    found = staff(problem.replace(start=bare), terms, BRIEF)
    assert found.conflicts == ()
    assert TIMES_KEPT not in found.notices
    assert found.bound <= found.drivers <= known.drivers
    order = partial_order(problem.yard, found.scenario, found.plan, problem.rules)
    assert simulate(order, Uncertainty(arrival=0, spread=0), 1).delay_probability == 0


@needs_shared
@pytest.mark.parametrize("name", ["staffed-14-1", "crewed-12-1"])
def test_the_judge_accepts_a_plan_staffed_under_the_crews_book(name, tmp_path):
    at = SHARED / "bench" / "kleine-binckhorst"
    files = read_hip(at / "location.json", at / f"{name}.json")
    rules, _ = read_rules(at / "rules-crew.json", files.yard, files.scenario)
    problem = Problem(yard=files.yard, scenario=files.scenario, rules=rules)
    limits = Limits(seconds=None, iterations=3_000_000, first_feasible=True, threads=1)
    plan = solve(problem, limits).plan
    bare = plan.replace(actions=[action.replace(staff=()) for action in plan.actions])
    found = staff(problem.replace(start=bare), limits=BRIEF)
    write_hip(tmp_path, files.yard, found.scenario, found.plan)
    paths = (tmp_path / f"{each}.json" for each in ("location", "scenario", "plan"))
    assert judge(*paths, at / "rules-crew.json") == []
