from dataclasses import replace
from math import log, sqrt
from random import Random
from statistics import NormalDist

import pytest

from shuntdesk.engine.analysis.robustness import sampling
from shuntdesk.engine.analysis.robustness.assessment import assess, percent, what_if
from shuntdesk.engine.analysis.robustness.derive import partial_order
from shuntdesk.engine.analysis.robustness.measures import measure
from shuntdesk.engine.analysis.robustness.normal import Normal, later
from shuntdesk.engine.analysis.robustness.simulation import simulate
from shuntdesk.engine.analysis.robustness.slack import earliest_starts, slacks
from shuntdesk.engine.checker import check
from shuntdesk.engine.solve import solve
from shuntdesk.engine.timeline.order import WORK, ActivityKind, WaitReason
from shuntdesk.engine.timeline.playing_order import PASSIVE
from shuntdesk.model.base import Interval
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem, Rules, Uncertainty
from shuntdesk.model.scenario import ThroughTrain, Worker
from tests.builders import arrival, departure, fan, scenario, unit
from tests.engine.plans import clean, comes, goes, plan_of
from tests.engine.search.nights import night

YARD = fan(200, 200, 200, cleaning=(11, 12))
USUAL, SURE_DURATIONS = Uncertainty(), Uncertainty(spread=0)


def order_of(trains, plan, rules=Rules()):  # noqa: B008
    assert check(YARD, trains, plan, rules).conflicts == ()
    return partial_order(YARD, trains, plan, rules)


def turning_round():
    """In at 600, then 150 + 120 + 150 s of work: ready at 1020, with 120 s to spare."""
    trains = scenario([arrival(101, 600, unit(1))], [departure(201, 1140, "S-4")], end=2000)
    return order_of(trains, plan_of(comes(600, 1, 11), goes(1140, 1, 11)))


def test_the_simulation_is_compiled():
    assert sampling.__file__.endswith((".so", ".pyd"))


def test_an_uneven_arrival_matches_its_exact_probability():
    # Late if it comes 120 to 300 s late: 180 / 600, and then by 90 s on average.
    found = assess(turning_round(), SURE_DURATIONS, 200_000)
    assert found.simulation.delay_probability == pytest.approx(0.3, abs=0.004)
    assert found.risks[0].mean_delay == pytest.approx(90, abs=1)


@pytest.mark.parametrize("spread", [0.1, 0.4])
def test_a_log_normal_move_matches_its_exact_probability(spread):
    standing = arrival(101, 0, unit(1), track=11, entry=21)
    trains = scenario([], [departure(201, 165, "S-4")], standing_at_start=(standing,))
    sigma = sqrt(log(1 + spread**2))
    exact = 1 - NormalDist(log(150) - sigma**2 / 2, sigma).cdf(log(165))
    found = simulate(
        order_of(trains, plan_of(goes(165, 1, 11))), Uncertainty(spread=spread), 200_000
    )
    assert found.delay_probability == pytest.approx(exact, abs=0.004)


def test_the_seed_alone_decides():
    order = turning_round()
    assert simulate(order, USUAL, 1500, 4) == simulate(order, USUAL, 1500, 4)
    assert simulate(order, USUAL, 1500, 4) != simulate(order, USUAL, 1500, 5)


def test_the_measures_of_one_train():
    # Four activities in a row share 120 s. Only the last has free slack, which covers all four;
    # the other three's covers just the arrival, which takes no time.
    on_time = NormalDist(0, sqrt(300**2 / 3 + 15**2 + 12**2 + 15**2)).cdf(120)
    expected = [480, 120, 120, 7, 120, 30, 30, on_time, on_time]
    assert list(measure(turning_round(), USUAL).values()) == pytest.approx(expected)


def test_the_later_of_two_standard_normals():
    # The mean is 1 / √π and the variance 1 − 1 / π.
    assert later(Normal(0, 1), Normal(0, 1)) == pytest.approx((0.56419, 0.68169), abs=1e-5)


def test_a_waiting_train_blocks_the_gateway():
    trains = scenario(
        [arrival(101, 600, unit(1)), arrival(102, 1200, unit(2))],
        [departure(201, 5000, "S-4"), departure(202, 5190, "S-4")],
    )
    plan = plan_of(comes(600, 1, 11), comes(1200, 2, 12), goes(5000, 1, 11), goes(5190, 2, 12))
    first, second = assess(order_of(trains, plan), USUAL).risks
    assert first.probability == 0
    assert second.margin == 10  # its 180 s begin when the first has left
    assert [link.reason for link in second.chain] == [None, WaitReason.TRACK, WaitReason.TRAIN]
    assert second.probability == pytest.approx(0.277, abs=0.02)


def test_activities_take_what_they_need_and_share_a_facility_and_a_driver():
    driver = Worker(id=9, drives=True, shifts=(Interval(start=0, end=20_000),))
    trains = scenario(
        [arrival(101, 600, unit(1, clean=1000)), arrival(102, 1200, unit(2, clean=1000))],
        workers=(driver,),
    )
    plan = plan_of(
        comes(600, 1, 11, staff=(9,)),
        clean(900, 3000, 1, 11),
        comes(1200, 2, 12, staff=(9,)),
        clean(4000, 1000, 2, 12),
    )
    order = order_of(trains, plan)
    starts = earliest_starts(order)
    assert [starts[n] for n in order.of_kind(ActivityKind.SERVICE)] == [750, 1750]
    assert WaitReason.WORKER in {arc.reason for arc in order.activities[-2].arcs}


def test_what_if_a_train_is_late():
    order = turning_round()
    within, beyond = (what_if(order, SURE_DURATIONS, 101, seconds) for seconds in (120, 600))
    assert (within.late, within.delay_probability, within.absorbed) == ((), 0, 120)
    assert ([delay for _, delay in beyond.late], beyond.delay_probability) == ([480], 1)
    assert "departure 201 by 8 min" in str(beyond)


def test_a_late_move_holds_the_through_train_behind_it():
    passing = ThroughTrain(id=7, parts=(21,), start=900, end=960)
    trains = scenario([arrival(101, 600, unit(1))], through_trains=(passing,))
    order = order_of(trains, plan_of(comes(600, 1, 11)), Rules(headway=60))
    # The move ends at 750, and 60 s of headway leave it 90 s: (300 − 90) / 600.
    found = simulate(order, SURE_DURATIONS, 50_000)
    assert found.through_train_probability == pytest.approx(0.35, abs=0.01)
    assert found.delay_probability == 0


def test_an_empty_plan_has_no_risk():
    order = order_of(scenario(), Plan())
    assert assess(order, USUAL).critical is None
    assert measure(order, USUAL)["RM9"] == 1


def test_a_small_risk_does_not_read_as_none():
    assert [percent(p) for p in (0, 0.0002, 0.25, 0.9999, 1)] == [
        "0%", "under 0.1%", "25%", "over 99.9%", "100%",
    ]  # fmt: skip


@pytest.fixture(scope="module")
def solved():
    limits, found = Limits(seconds=None, iterations=8000, first_feasible=True, threads=1), []
    for problem in map(night, range(24)):
        if not (result := solve(problem, limits)).conflicts:
            order = partial_order(problem.yard, problem.scenario, result.plan, problem.rules)
            found.append((problem, result.plan, order))
    assert len(found) > 10
    return found


def test_a_plan_keeps_its_own_order_and_the_measures_agree(solved):
    for _, _, order in solved:
        found, values = slacks(order), measure(order, USUAL)
        assert all(map(lambda e, a: e <= a.start, found.earliest, order.activities))
        assert all(0 <= found.free[n] <= found.total(n) for n in order.of_kind(*WORK))
        # A linear program and a search over paths, which in theory give the same.
        assert values["RM6"] == pytest.approx(values["RM7"], abs=1e-3)


def test_any_night_that_keeps_the_order_has_no_collision(solved):
    random = Random(0)
    for problem, plan, order in solved * 5:
        slow = [
            replace(a, seconds=a.seconds * random.choice((1, 1, 2, 9))) if a.kind in WORK else a
            for a in order.activities
        ]
        # Shares of a duration are for simulating; the checker frees a part by norm times.
        slow = [replace(a, arcs=[x._replace(share=x.share and 1) for x in a.arcs]) for a in slow]
        late = {train.id: random.choice((0, 700, 5000)) for train in problem.scenario.arrivals}
        starts = earliest_starts(replace(order, activities=slow), late)
        times = {
            # A second more for each keeps the order of those that begin together.
            (a.start, a.end, member): (round(start) + n, round(start) + n + a.seconds)
            for n, (a, start) in enumerate(zip(slow, starts, strict=True))
            for member in a.units
        }
        actions = []
        for action in (action for action in plan.actions if action.kind not in PASSIVE):
            start, end = times[action.start, action.end, action.units[0]]
            actions.append(action.replace(start=start, end=end))
        verdict = check(problem.yard, problem.scenario, plan_of(actions), problem.rules)
        grave = {"crossing", "track-length", "facility", "broken", "composition", "reversal"}
        assert [c.message for c in verdict.conflicts if c.kind in grave] == []


def test_a_robust_search_takes_the_nearer_track():
    # From track 13 the second train needs 180 of its 190 s; from 11 only 150.
    trains = scenario(
        [arrival(101, 600, unit(1, "V-4")), arrival(102, 1200, unit(2))],
        [departure(201, 5000, "V-4"), departure(202, 5190, "S-4")],
    )
    tight = plan_of(comes(600, 1, 11), comes(1200, 2, 13), goes(5000, 1, 11), goes(5190, 2, 13))
    problem, limits = (
        Problem(yard=YARD, scenario=trains),
        Limits(seconds=None, iterations=60_000, threads=1),  # the risk counts in the last third
    )
    kept = solve(problem.replace(start=tight), limits).plan
    assert simulate(order_of(trains, kept), USUAL).delay_probability > 0.25
    for start in (None, tight):
        plan = solve(problem.replace(start=start, robust=USUAL), limits).plan
        assert simulate(order_of(trains, plan), USUAL).delay_probability < 0.02
