"""Plans that the checker allows only just: the search must be able to find each."""

import pytest

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.repair.replanning.remainder import Remainder
from shuntdesk.engine.solve import solve
from shuntdesk.engine.solvers.search.run import LocalSearch
from shuntdesk.engine.solvers.search.steps import SearchStep
from shuntdesk.formats.hip import read_hip
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Limits, Problem, Status
from shuntdesk.model.rulebook import DriverRule, LongestStayRule
from shuntdesk.model.scenario import Closure
from tests.books import with_book
from tests.builders import GATE, arrival, departure, fan, scenario, unit
from tests.engine.plans import with_part
from tests.engine.search.nights import night as drawn_night
from tests.shared import SHARED, needs_shared

YARD = fan(400, 400, cleaning=(11,))  # a move to or from track 11 takes 150 s
LIMITS = Limits(seconds=None, iterations=20_000, threads=1, first_feasible=True)


def turning_time(*types):
    kinds = [scenario().unit_type[name] for name in types]
    walk = sum(kind.carriages * kind.reversal_time_per_carriage for kind in kinds)
    return walk + max(kind.reversal_time for kind in kinds)


def during_a_service(spare):
    leaving = departure(1, 150 + 600 + 150 + spare, "S-4")
    return Problem(yard=YARD, scenario=scenario([arrival(1, 0, unit(1, clean=600))], [leaving]))


def during_a_coupling(spare):
    standing = max(turning_time("S-4", "S-4"), scenario().unit_type["S-4"].combine_time)
    coming = [arrival(1, 0, unit(1)), arrival(2, 200, unit(2))]
    leaving = departure(1, 200 + 150 + standing + 150 + spare, "S-4", "S-4")
    return Problem(yard=YARD, scenario=scenario(coming, [leaving]))


def reversals(plan):
    return [action for action in plan.actions if action.kind is ActionKind.REVERSE]


@pytest.mark.parametrize("night", [during_a_service, during_a_coupling])
def test_a_driver_changes_ends_during_other_work_if_there_is_no_other_time(night):
    result = solve(night(0), LIMITS)
    assert result.status is Status.CONFLICT_FREE
    assert not reversals(result.plan)
    assert solve(night(-1), LIMITS).status is not Status.CONFLICT_FREE


@pytest.mark.parametrize("night", [during_a_service, during_a_coupling])
def test_with_time_to_spare_the_reversal_is_in_the_plan(night):
    result = solve(night(600), LIMITS.replace(first_feasible=False))
    assert result.status is Status.CONFLICT_FREE
    assert len(reversals(result.plan)) == 1


def test_a_driver_changes_ends_during_boarding_if_the_way_to_the_platform_opens_late():
    """It takes 420 s by way of the gateway. The train is ready long before, but may not go then."""
    leaving = departure(1, 9300, "S-4", track=12, exit=21, ready=9000)
    closed = Closure(part=GATE, start=2000, end=9000 - 420)
    trains = scenario([arrival(1, 0, unit(1))], [leaving], closures=[closed])
    problem = Problem(yard=YARD, scenario=trains)
    problem = with_book(problem, [LongestStayRule(tracks=(12,), seconds=600)])
    search = LocalSearch(problem)
    comes, goes = search.first
    parked = comes._replace(destination=search.flat.track_index[11])
    plan = search.plan_of([parked, goes._replace(turns_early=True)])
    assert (check_plan(problem, plan).conflicts, plan.moves) == ((), 3)


def test_a_rule_that_wants_every_reversal_is_kept():
    problem = with_book(during_a_service(0), [DriverRule(actions=("reverse",))])
    result = solve(problem, LIMITS)
    assert result.status is not Status.CONFLICT_FREE
    assert not any(conflict.rule for conflict in result.conflicts)


@pytest.mark.parametrize("night", [during_a_service, during_a_coupling])
def test_a_starting_plan_with_such_a_turn_is_kept(night):
    problem = night(0)
    plan = solve(problem, LIMITS).plan
    assert solve(problem.replace(start=plan), LIMITS.replace(iterations=100)).plan == plan


@pytest.mark.parametrize("seed", range(3))
def test_a_train_is_split_where_it_arrives_if_part_of_it_leaves_again_at_once(seed):
    """The unit that stays would be in the way of all the later trains."""
    kind = scenario().unit_type["S-4"]
    coming = [arrival(1, 0, unit(1), unit(2, "S-6"))]
    going = [departure(1, kind.split_time + turning_time("S-6"), "S-6")]
    coming += [arrival(n, 1000 * n, unit(n + 1, "V-4")) for n in range(2, 6)]
    going += [departure(n, 9000 + 1000 * n, "V-4") for n in range(2, 6)]
    going += [departure(6, 18_000, "S-4")]
    yard = with_part(fan(400, 400, 400), GATE, parking_allowed=True)
    problem = Problem(yard=yard, scenario=scenario(coming, going))
    assert solve(problem, LIMITS.replace(seed=seed)).status is Status.CONFLICT_FREE


@needs_shared
@pytest.mark.parametrize(
    ("folder", "name"),
    [
        ("cases/platform-fan", "scenario.json"),
        ("hip/kleine-binckhorst/legacy-solver", "scenarios/landmarks0.json"),
    ],
)
def test_known_plans_are_found(folder, name):
    files = read_hip(SHARED / folder / "location.json", SHARED / folder / name)
    problem = Problem(yard=files.yard, scenario=files.scenario)
    result = solve(problem, LIMITS.replace(iterations=200_000))
    assert check_plan(problem, result.plan).conflicts == ()


@pytest.mark.parametrize("now", [200, 740])
def test_a_replan_counts_the_service_under_way_as_time_to_change_ends(now):
    problem = during_a_service(0)
    plan = solve(problem, LIMITS).plan
    result = solve(problem.replace(start=plan, now=now), LIMITS)
    assert result.status is Status.CONFLICT_FREE
    search = LocalSearch(*remainder_of(problem, plan, now))
    search.anneal(LIMITS, TimeBudget())
    assert search.incumbent.score.conflicts == 0


def remainder_of(problem, plan, now):
    problem = problem.replace(start=plan, now=now)
    rest = Remainder(problem, now, (), check_plan(problem, plan).matches)
    return rest.problem, rest.pins, rest.matches, rest.situation


@pytest.mark.parametrize("seed", range(20))
def test_with_early_turns_the_replay_is_exact_and_agrees_with_the_checker(seed):
    problem = drawn_night(seed)
    search = LocalSearch(problem)
    annealer = search.annealer(seed)
    annealer.load(search.first)
    annealer.tune(search.finding)
    annealer.allow_early_turns()
    annealer.run_checked(1500)
    plan = search.plan_of([SearchStep(*row) for row in annealer.best_steps()])
    assert bool(check_plan(problem, plan).conflicts) == bool(annealer.score[0])
