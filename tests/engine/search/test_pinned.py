"""Pins are hard, and a repair stays close to the plan."""

from functools import cache
from random import Random

import pytest

from shuntdesk.engine.checker import check
from shuntdesk.engine.checker.keeping import expand
from shuntdesk.engine.solve import solve
from shuntdesk.model.conflict import ConflictKind
from shuntdesk.model.errors import InputError
from shuntdesk.model.pins import KeepPin, MatchingPin, RoutePin, ServicePin, TimePin, TrackPin
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Limits, Problem, Status, Weights
from shuntdesk.model.scenario import Closure
from tests.builders import arrival, departure, fan, scenario, unit
from tests.engine.search.nights import SIDINGS, night

QUICK = Limits(seconds=None, iterations=20_000, threads=1)
FIRST = Limits(seconds=None, iterations=400_000, threads=1, first_feasible=True, seed=7)


@cache
def solved(seed):
    problem = night(seed)
    result = solve(problem, QUICK)
    assert result.status is Status.CONFLICT_FREE
    return problem, result.plan


def moves(plan):
    return {(a.start, a.track, a.path, frozenset(a.units)) for a in plan.actions if a.path}


def random_pins(problem, plan, random):
    """Pins of every kind that the plan meets."""
    kept = expand([KeepPin()], problem.yard, problem.scenario, plan)
    pins = list(kept)
    for pin in kept:
        if isinstance(pin, RoutePin):
            pins += [pin.replace(start=None), TimePin(units=pin.units, start=pin.start)]
        elif isinstance(pin, TrackPin):
            pins.append(pin.replace(start=None, end=None))
        elif isinstance(pin, ServicePin):
            pins.append(pin.replace(start=None))
        elif isinstance(pin, MatchingPin):
            others = (t.id for t in problem.scenario.outgoing if t.id != pin.train)
            pins += [pin.replace(train=train, forbid=True) for train in others]
    for number in problem.scenario.unit:
        used = {part for a in plan.actions if number in a.units for part in (a.track, *a.path[-1:])}
        pins += [TrackPin(unit=number, track=t, forbid=True) for t in SIDINGS if t not in used]
        pins += [KeepPin(units=(number,)), KeepPin(before=random.randrange(25_000))]
    return tuple(random.sample(pins, random.randint(1, 6)))


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("change", [3.0, 0.0])
def test_random_pins_from_a_valid_plan_survive_reoptimising(seed, change):
    problem, plan = solved(seed % 20)
    pins = random_pins(problem, plan, Random(seed))
    result = solve(problem.replace(pins=pins, start=plan, weights=Weights(change=change)), QUICK)
    plain = expand(pins, problem.yard, problem.scenario, plan)
    assert check(problem.yard, problem.scenario, result.plan, problem.rules, plain).conflicts == ()


@pytest.mark.parametrize("seed", range(60))
def test_random_pins_are_met_with_no_plan_to_start_from(seed):
    problem, plan = solved(seed % 20)
    pins = tuple(p for p in random_pins(problem, plan, Random(seed)) if not isinstance(p, KeepPin))
    result = solve(problem.replace(pins=pins), FIRST)
    assert result.conflicts == ()


@pytest.mark.parametrize("seed", range(6))
def test_the_route_and_the_time_of_a_first_move_may_be_pinned_apart(seed):
    problem, plan = solved(seed)
    for train in problem.scenario.arrivals:
        units = {unit.id for unit in train.units}
        move = next(a for a in plan.actions if a.path and units & set(a.units))
        route = RoutePin(units=move.units, path=(move.track, *move.path))
        pins = route, TimePin(units=move.units, start=move.start)
        assert solve(problem.replace(pins=pins), FIRST).conflicts == (), pins


@pytest.mark.parametrize("seed", range(10))
def test_a_conflict_free_plan_keeps_its_moves(seed):
    problem, plan = solved(seed)
    assert moves(solve(problem.replace(start=plan), QUICK).plan) == moves(plan)


def test_with_everything_pinned_there_is_no_search():
    problem, plan = solved(1)
    result = solve(problem.replace(start=plan, pins=(KeepPin(),)), Limits(seconds=600))
    assert (result.plan, result.iterations) == (plan, 0)


def test_a_keep_pin_with_no_plan_to_keep_is_refused():
    with pytest.raises(InputError, match="keep pin"):
        solve(night(1).replace(pins=(KeepPin(),)))


def two_trains():
    trains = scenario(
        [arrival(1, 100, unit(1)), arrival(2, 1000, unit(2, "V-4"))],
        [departure(3, 9000, "S-4"), departure(4, 12_000, "V-4")],
    )
    return Problem(yard=fan(120, 120, 120), scenario=trains)


def test_a_repair_moves_only_the_train_whose_track_is_closed():
    problem = two_trains()
    plan = solve(problem, QUICK).plan
    track = next(a.path[-1] for a in plan.actions if a.path and a.units == (1,))
    closed = problem.scenario.replace(closures=(Closure(part=track, start=0, end=20_000),))
    result = solve(problem.replace(scenario=closed, start=plan), QUICK)
    assert result.status is Status.CONFLICT_FREE
    assert {units for *_, units in moves(result.plan) ^ moves(plan)} == {frozenset({1})}


def test_a_repair_takes_in_a_new_train_and_lets_a_cancelled_one_go():
    problem = two_trains()
    plan = solve(problem, QUICK).plan
    changed = problem.scenario.replace(
        arrivals=(problem.scenario.arrivals[0], arrival(5, 3000, unit(7, "V-4")))
    )
    result = solve(problem.replace(scenario=changed, start=plan), QUICK)
    assert result.status is Status.CONFLICT_FREE
    assert {move for move in moves(plan) if 1 in move[3]} < moves(result.plan)


def test_a_pin_holds_even_at_the_price_of_a_conflict():
    """Both trains are pinned to a track that takes only one of them."""
    pins = tuple(TrackPin(unit=number, track=11, start=4000, end=5000) for number in (1, 2))
    problem = two_trains().replace(yard=fan(200, 120, 120))
    late = TimePin(units=(1,), start=8900)  # 150 s from the gateway at best, and due at 9000
    result = solve(problem.replace(pins=(*pins, late)), QUICK)
    assert result.status is Status.CONFLICTS
    assert ConflictKind.PIN not in {conflict.kind for conflict in result.conflicts}
    assert any(a.kind is ActionKind.MOVE and a.start == 8900 for a in result.plan.actions)


def test_forbidding_every_unit_to_a_train_is_refused():
    trains = scenario(
        [arrival(1, 100, unit(1)), arrival(2, 1000, unit(2))],
        [departure(3, 9000, "S-4"), departure(4, 12_000, "S-4")],
    )
    pins = tuple(MatchingPin(unit=number, train=3, forbid=True) for number in (1, 2))
    result = solve(Problem(yard=fan(120, 120), scenario=trains, pins=pins), QUICK)
    assert (result.status, result.plan) == (Status.IMPOSSIBLE, None)


def test_a_route_and_a_time_that_only_one_move_can_meet_are_that_move():
    # The driver needs until 600 to get to track 11, too late for a further move before 840.
    pins = (
        RoutePin(units=(4, 3), path=(11, 24, 25, 15)),
        TimePin(units=(3, 4), start=1140),
        TimePin(units=(3, 4), start=840),
    )
    result = solve(night(14).replace(pins=pins), FIRST)
    assert result.conflicts == ()
    assert (840, 11, (24, 25, 15), frozenset({3, 4})) in moves(result.plan)
