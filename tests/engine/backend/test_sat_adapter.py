from itertools import combinations

import pytest
from ortools.sat.python.cp_model import CpModel

from shuntdesk.engine.backend import SatStatus, TimeBudget, solve_sat, unsatisfiable_core
from shuntdesk.engine.backend.sat import InvalidModelError
from tests.clocks import SteppingClock, StopAfter


def golomb_ruler(marks):
    """Solutions are easy. With 14 marks, the proof of the best takes hours."""
    model = CpModel()
    at = [model.new_int_var(0, marks**3, "") for _ in range(marks)]
    gaps = []
    for first, second in combinations(at, 2):
        gaps.append(model.new_int_var(1, marks**3, ""))
        model.add(gaps[-1] == second - first)
    model.add_all_different(gaps)
    model.minimize(at[-1])
    return model, at


def test_the_optimum_is_read():
    model, at = golomb_ruler(4)
    result = solve_sat(model, TimeBudget())
    assert result.optimal
    assert result.objective == result.bound == result.value(at[-1]) == result.values[3] == 6


def test_an_infeasible_model_has_no_values():
    model, at = golomb_ruler(4)
    model.add(at[-1] < 6)
    result = solve_sat(model, TimeBudget())
    assert result.infeasible
    with pytest.raises(ValueError, match="INFEASIBLE"):
        result.value(at[0])


def test_an_invalid_model_is_no_proof():
    model = CpModel()
    model.add(model.new_int_var(0, 2**61, "") * 2**40 >= 1)
    with pytest.raises(InvalidModelError, match="overflow"):
        solve_sat(model, TimeBudget())


@pytest.mark.parametrize("waits", [False, True])
@pytest.mark.parametrize("looks", [0, 2, 6])
def test_stop_ends_a_solve_however_early_it_comes(looks, waits):
    budget = TimeBudget(stop=StopAfter(looks))
    result = solve_sat(golomb_ruler(14)[0], budget, wait_for_solution=waits)
    assert result.status in (SatStatus.UNKNOWN, SatStatus.FEASIBLE)


def test_the_limit_ends_a_solve():
    result = solve_sat(golomb_ruler(14)[0], TimeBudget(3, clock=SteppingClock(1)))
    assert result.status in (SatStatus.UNKNOWN, SatStatus.FEASIBLE)


def test_a_solution_can_be_waited_for_past_the_limit():
    model, _ = golomb_ruler(6)
    assert not solve_sat(model, TimeBudget(0)).found
    assert solve_sat(model, TimeBudget(0), wait_for_solution=True).found


def test_a_solve_of_bounded_effort_is_repeatable():
    model, _ = golomb_ruler(10)
    one, other = (solve_sat(model, TimeBudget(), seed=2**40 + 1, effort=0.05) for _ in range(2))
    assert one.status is SatStatus.FEASIBLE
    assert one.values == other.values


def test_a_core_leaves_out_what_is_not_to_blame():
    model = CpModel()
    x, y = model.new_int_var(0, 9, ""), model.new_int_var(0, 9, "")
    wishes = {"low": x < 3, "apart": y > 4, "high": x > 6}
    assumed = {name: model.new_bool_var("") for name in wishes}
    for name, wish in wishes.items():
        model.add(wish).only_enforce_if(assumed[name])
    model.minimize(y)
    assert unsatisfiable_core(model, assumed, TimeBudget()) == ["low", "high"]
    assert unsatisfiable_core(model, assumed, TimeBudget(0)) is None
    assert unsatisfiable_core(model, {"low": assumed["low"]}, TimeBudget()) is None
    assert model.has_objective()
