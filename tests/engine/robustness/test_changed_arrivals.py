"""Arrivals in another order or composition."""

import pytest

from shuntdesk.api.jobs import simulate
from shuntdesk.engine.analysis.robustness import replan_risk as module
from shuntdesk.engine.analysis.robustness.replan_risk import replan_risk
from shuntdesk.engine.solve import solve
from shuntdesk.model.arrival_changes import ArrivalChanges
from shuntdesk.model.problem import Limits, Problem
from tests.builders import arrival, departure, fan, scenario, unit
from tests.engine.plans import clean, comes, goes, plan_of

ORDER, UNITS = ArrivalChanges(order=0.25), ArrivalChanges(composition=0.5)


def two_trains(second, yard):
    trains = scenario(
        [arrival(101, 600, unit(1)), arrival(102, 1200, second)],
        [departure(201, 8000, second.type), departure(202, 9000, "S-4")],
    )
    return Problem(yard=yard, scenario=trains)


def parked(track):
    return plan_of(
        comes(600, 1, 11), comes(1200, 2, track), goes(8000, 2, track), goes(9000, 1, 11)
    )


@pytest.mark.parametrize(
    ("second", "track", "risk"),
    [
        ("S-4", 11, 0),  # like trains take over each other's parts
        ("S-6", 12, 0),  # each goes to its own track
        ("S-6", 11, 0.25),  # the one that leaves first is shut in
    ],
)
def test_the_order_matters_only_to_unlike_trains_that_share_a_track(second, track, risk):
    found = replan_risk(two_trains(unit(2, second), fan(400, 400, 50)), parked(track), ORDER)
    assert (len(found.tried), found.probability) == (1, risk)


def test_a_late_comer_misses_its_service_only_if_that_cannot_wait():
    trains = scenario(
        [arrival(101, 600, unit(1, "S-6", clean=1000)), arrival(102, 1200, unit(2))],
        [departure(201, 2200, "S-6"), departure(202, 9000, "S-4")],
    )
    for leaves, fails in ((2200, True), (4000, False)):
        due = departure(201, leaves, "S-6"), trains.departures[1]
        problem = Problem(
            yard=fan(200, 200, 50, cleaning=(11,)), scenario=trains.replace(departures=due)
        )
        plan = plan_of(
            comes(600, 1, 11), clean(750, 1000, 1, 11), comes(1200, 2, 12),
            goes(leaves, 1, 11), goes(9000, 2, 12),
        )  # fmt: skip
        assert bool(replan_risk(problem, plan, ORDER).failed) == fails


def test_a_longer_unit_fails_where_it_does_not_fit():
    found = replan_risk(two_trains(unit(2), fan(400, 80, 50)), parked(12), UNITS)
    assert [(each.change.trains[0].id, each.conflict.kind) for each in found.failed] == [
        (102, "track-length")
    ]
    assert found.probability == 0.5


def test_a_missing_unit_takes_its_split_and_its_departure_with_it():
    trains = scenario(
        [arrival(101, 600, unit(1), unit(2))],
        [departure(201, 8000, "S-4"), departure(202, 9000, "S-4")],
    )
    problem = Problem(yard=fan(400, 400, 50), scenario=trains)
    plan = solve(problem, Limits(seconds=None, iterations=2000, threads=1)).plan
    said = list(map(str, replan_risk(problem, plan, UNITS).tried))
    assert "Arrival 101 lacks unit 2: the plan holds." in said
    assert "Arrival 101 has its units in reverse order: the plan holds." in said


def test_a_long_plan_is_sampled_and_says_so(monkeypatch):
    monkeypatch.setattr(module, "TRIED_ACTIONS", 0)
    monkeypatch.setattr(module, "LEAST_TRIED", 1)
    found = replan_risk(two_trains(unit(2), fan(80, 80, 50)), parked(12), UNITS)
    assert found.probability == 0.75
    assert "estimated from 1 of 2 possible changes" in found.summary


def test_the_delays_are_simulated_as_ever():
    problem, plan = two_trains(unit(2, "S-6"), fan(400, 400, 50)), parked(11)
    usual = simulate(problem, plan, samples=200)
    changed = simulate(problem, plan, arrival_changes=ORDER, samples=200)
    assert (usual.replan_probability, changed.replan_probability) == (0, 0.25)
    assert changed.replace(replan_probability=0, arrival_changes=()) == usual
