"""Each rule against each solver, edit and proof. The checker judges every cell."""

from contextlib import suppress
from functools import cache

import pytest

from shuntdesk import check_plan, replan, simulate, solve, staff
from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.diagnosis.pins import pin_conflicts
from shuntdesk.engine.diagnosis.proofs import prove_impossible
from shuntdesk.engine.operations import Primitive
from shuntdesk.engine.repair import edits
from shuntdesk.engine.repair.suggest import suggest
from shuntdesk.engine.solvers import fourstep, station
from shuntdesk.engine.solvers.fourstep.planner import finish, plan_in_four_steps
from shuntdesk.engine.solvers.station.routing import route
from shuntdesk.model.base import Interval
from shuntdesk.model.pins import RoutePin
from shuntdesk.model.practice import Preset
from shuntdesk.model.problem import Limits, Uncertainty
from shuntdesk.model.scenario import Worker
from tests.matrix import book_rows  # noqa: F401 - it adds its rows
from tests.matrix.rows import ROWS, SIDINGS, with_trains

LIMITS = Limits(seconds=None, iterations=200_000, threads=1, first_feasible=True)
FEWEST_MOVES = LIMITS.replace(iterations=20_000, first_feasible=False)
MOVES_ALONE = Preset.FEWEST_MOVES.weights

pytestmark = pytest.mark.parametrize("name", ROWS)

SOLVERS = {
    "search": lambda problem: solve(problem.replace(weights=MOVES_ALONE), FEWEST_MOVES).plan,
    "four steps": lambda problem: plan_in_four_steps(problem).result.plan,
    "routing": lambda problem: route(problem).plan,
}


@cache
def plan_for(night, solver):
    return SOLVERS[solver](night)


def without_the_rule(name, solver="search"):
    return plan_for(ROWS[name].night, solver)


@cache
def under(name, solver="search"):
    """The night with the rule, set against what that solver does without it."""
    night, plan = ROWS[name].night, without_the_rule(name, solver)
    return ROWS[name].impose(night, check_plan(night, plan), plan)


@cache
def good_plan(name):
    return SOLVERS["search"](under(name))


def messages(problem, plan, kinds=None):
    found = check_plan(problem, plan).conflicts
    return [each.message for each in found if kinds is None or each.kind in kinds]


def test_the_checker_sees_the_rule_broken(name):
    assert not messages(ROWS[name].night, without_the_rule(name))
    assert messages(under(name), without_the_rule(name), ROWS[name].kinds)


def test_the_search_keeps_it(name):
    assert not messages(under(name), good_plan(name))


def test_the_search_repairs_a_plan_that_breaks_it(name):
    problem = under(name).replace(start=without_the_rule(name))
    assert not messages(problem, solve(problem, LIMITS).plan)


@pytest.mark.parametrize(("solver", "package"), [("four steps", fourstep), ("routing", station)])
def test_a_solver_keeps_what_it_declares_and_the_search_finishes_its_plan(name, solver, package):
    problem = under(name, solver)
    plan = SOLVERS[solver](problem)
    assert plan.moves
    if ROWS[name].primitive in package.OBEYS:
        # CP routing ends at a yard's tracks: what happens on them is the search's to plan.
        left_open = SIDINGS if package is station else ()
        found = check_plan(problem, plan).conflicts
        assert not [c for c in found if c.kind in ROWS[name].kinds and c.place not in left_open]
    assert not messages(problem, finish(problem, plan, LIMITS).plan)


def test_staffing_keeps_it(name):
    drivers = [Worker(id=n, drives=True, shifts=(Interval(start=0, end=20_000),)) for n in (1, 2)]
    problem = under(name)
    problem = with_trains(problem, workers=problem.scenario.workers or drivers)
    staffed = staff(problem, good_plan(name), Limits(seconds=None, threads=1))
    assert not messages(problem.replace(scenario=staffed.scenario), staffed.plan)


def test_replanning_after_a_late_arrival_keeps_it(name):
    problem = under(name)
    *early, last = problem.scenario.arrivals
    late = last.replace(time=last.time + 300, ready=last.ready + 300)
    problem = with_trains(problem, arrivals=(*early, late))
    assert not messages(problem, replan(problem, good_plan(name), 8000, LIMITS).plan)


def test_the_simulation_runs_a_plan_that_keeps_it_on_time(name):
    risk = simulate(under(name), good_plan(name), Uncertainty(arrival=0, spread=0), samples=10)
    assert (risk.delay_probability, risk.through_train_probability) == (0, 0)


def test_a_stay_moved_to_a_track_that_is_said_to_fit_keeps_it(name):
    """An edit leaves other trains and the timetable's times alone, so it cannot keep a sequence."""
    problem, plan, moved = under(name), good_plan(name), 0
    for stay in check_plan(problem, plan).stays:
        for track, objection in edits.fit(problem, plan, stay).items():
            if track in SIDINGS and track != stay.track and not objection:
                with suppress(edits.EditRefused):
                    edited, moved = edits.move_stay(problem, plan, stay, track), moved + 1
                    kinds = ROWS[name].kinds if ROWS[name].primitive != Primitive.SEQUENCE else ()
                    found = check_plan(problem, edited).conflicts
                    # A train that is blocked in is a crossing too, but of no rule.
                    found = [
                        c for c in found if c.rule or c.kind != "crossing" or not problem.rules.book
                    ]
                    assert not [c for c in found if c.kind in {*kinds, "broken"}], (stay, track)
    assert moved


def test_suggest_offers_a_plan_with_fewer_conflicts(name):
    problem = under(name).replace(start=without_the_rule(name))
    conflicts = check_plan(problem, problem.start).conflicts
    own = next(each for each in conflicts if each.kind in ROWS[name].kinds)
    best, *_ = suggest(problem, own)
    assert len(messages(problem, best.plan)) < len(conflicts)


def test_no_proof_refuses_a_night_or_pins_that_a_plan_meets(name):
    problem, plan = under(name), good_plan(name)
    runs = check_plan(problem, plan).runs
    pins = [RoutePin(units=run.units, path=run.path, start=run.start) for run in runs]
    assert not prove_impossible(problem, TimeBudget())
    assert not pin_conflicts(pins, problem.yard, problem.scenario, plan, problem.rules)
