"""The search's tables: built once, under the time budget, and only within the kernel's caps."""

import threading

import pytest

from shuntdesk.engine.backend import OutOfTimeError, TimeBudget
from shuntdesk.engine.solve import solve
from shuntdesk.engine.solvers.search import flatten
from shuntdesk.engine.solvers.search.run import LocalSearch
from shuntdesk.model.errors import InputError
from shuntdesk.model.problem import Limits, Problem, Status
from shuntdesk.model.scenario import Task, Unit, UnitType
from shuntdesk.model.yard import Yard
from tests.builders import arrival, bumper, departure, fan, scenario, switch, track, unit
from tests.clocks import StopAfter
from tests.engine.search.nights import night

FIRST = Limits(seconds=None, iterations=100_000, threads=1, first_feasible=True)


def test_building_the_tables_ends_when_the_budget_is_spent():
    with pytest.raises(OutOfTimeError):
        LocalSearch(night(1), budget=TimeBudget(0))


@pytest.mark.parametrize("looks", range(0, 60, 4))
def test_a_stop_at_any_moment_gives_a_judged_plan_and_no_proof(looks):
    result = solve(night(1), Limits(seconds=None, threads=1), stop=StopAfter(looks))
    assert result.plan is not None
    assert result.status is (Status.CONFLICTS if result.conflicts else Status.CONFLICT_FREE)


def test_a_stop_before_the_tables_are_built_leaves_the_starting_plan():
    stop, plan = threading.Event(), solve(night(1), FIRST).plan
    stop.set()
    result = solve(night(1).replace(start=plan), stop=stop)
    assert (result.status, result.plan.moves, result.iterations) == (
        Status.CONFLICT_FREE,
        plan.moves,
        0,
    )


def test_a_further_search_of_the_problem_takes_over_the_route_tables():
    problem = night(3)
    first, again = LocalSearch(problem), problem.replace(start=solve(problem, FIRST).plan)
    assert LocalSearch(again, earlier=first).flat.leg_table is first.flat.leg_table
    assert LocalSearch(night(4), earlier=first).flat.leg_table is not first.flat.leg_table


def with_tasks(count):
    names = tuple(f"task {n}" for n in range(count))
    yard = fan(100, cleaning=(11,))
    yard = yard.replace(facilities=(yard.facilities[0].replace(tasks=names),))
    dirty = Unit(id=1, type="S-4", tasks=tuple(Task(name=name, duration=10) for name in names))
    return Problem(yard=yard, scenario=scenario([arrival(1, 100, dirty)]))


def test_the_last_kind_of_task_is_done_and_one_more_is_refused():
    assert solve(with_tasks(62), FIRST).status is Status.CONFLICT_FREE
    with pytest.raises(InputError, match="at most 62 kinds of task, not 63"):
        solve(with_tasks(63), FIRST)


def test_a_period_that_is_too_long_is_refused():
    with pytest.raises(InputError, match="at most 578 days, not 600"):
        solve(Problem(yard=fan(100), scenario=scenario([arrival(1, 0, unit(1))], end=600 * 86_400)))


@pytest.mark.parametrize(("cap", "words"), [("MOST_UNITS", "units"), ("MOST_TRACKS", "tracks")])
def test_too_many_units_or_tracks_are_refused(monkeypatch, cap, words):
    monkeypatch.setattr(flatten, cap, 1)
    trains = scenario([arrival(1, 100, unit(1), unit(2))])
    with pytest.raises(InputError, match=f"at most 1 {words}, not 2"):
        solve(Problem(yard=fan(200), scenario=trains), FIRST)


def test_lengths_count_even_if_their_sum_has_more_than_32_bits():
    """25 units of 90 km, of which two would overfill a track."""
    huge = UnitType(family="S", carriages=4, length=90_000)
    coming = [arrival(n, 1000 * n, unit(n)) for n in range(1, 26)]
    trains = scenario(coming, end=30_000, unit_types=(huge,))
    flat = LocalSearch(Problem(yard=fan(95_000, 95_000, gate=95_000), scenario=trains)).flat
    assert flat.units[0]["length"] < flat.tracks[1]["length"] < 2 * flat.units[0]["length"]
    assert sum(each["length"] for each in flat.units) < 2**30


def test_tracks_and_units_past_the_width_of_a_bit_mask_are_told_apart():
    """A ladder of 70 sidings that each take one unit."""
    parts = [bumper(0, b_side=(1,)), track(1, 300, (0,), (1001,), parking_allowed=False)]
    for n in range(1, 71):
        parts += [track(100 + n, 100, (1000 + n,), (200 + n,)), bumper(200 + n, a_side=(100 + n,))]
        parts.append(switch(1000 + n, (999 + n if n > 1 else 1,), (100 + n, 1001 + n)))
    parts.append(bumper(1071, a_side=(1070,)))
    coming = [arrival(n, 3000 * n, unit(n)) for n in range(1, 71)]
    going = [departure(100 + n, 300_000 + 3000 * n, "S-4") for n in range(1, 71)]
    problem = Problem(yard=Yard(parts=tuple(parts)), scenario=scenario(coming, going, 600_000))
    result = solve(problem, FIRST)
    assert result.status is Status.CONFLICT_FREE
    assert {action.path[-1] for action in result.plan.actions if action.path} == {
        1,
        *range(101, 171),
    }
