"""How `solve` hands CP routings to the search."""

import pytest

from shuntdesk.engine import solve as solving
from shuntdesk.engine.solvers.search.run import LocalSearch
from shuntdesk.model.pins import TrackPin
from shuntdesk.model.problem import Limits, Status
from shuntdesk.model.station import Objective
from tests.station.stations import comes, dirty, goes, junction, passing, station


@pytest.fixture
def routings(monkeypatch):
    """The objectives routed for. Every trial asks for a routing, and searches are short."""
    asked, route = [], solving.starting_plan

    def noted(problem, *how):
        asked.append(problem.rules.station.objective)
        return route(problem, *how)

    monkeypatch.setattr(solving, "starting_plan", noted)
    monkeypatch.setattr(solving, "TRIAL_ITERATIONS", 1)
    monkeypatch.setattr(solving, "TRIAL_CONFLICTS", -1)
    monkeypatch.setattr(solving, "ROUTING_PATIENCE", 300)
    return asked


def day(**how):
    """With a pin, for which the search has no start of its own."""
    trains = [comes(1, 0, dirty(1))], [goes(1, 3000, "S-4")]
    problem = station(*trains, passing(1, 200, 400, 24), end=4000, **how)
    track = problem.scenario.departures[0].track
    return problem.replace(pins=(TrackPin(unit=1, track=track, start=2990, end=3000),))


def test_a_routing_that_the_search_can_finish_is_the_only_one(routings):
    result = solving.solve(day(), Limits(seconds=None, iterations=5000, threads=1))
    assert result.status is Status.CONFLICT_FREE
    assert routings == [Objective.HOURLY]
    assert result.first_feasible_seconds > 0


def test_a_stalled_search_gets_other_routings_within_its_iterations(routings, monkeypatch):
    monkeypatch.setattr(solving, "why_impossible", lambda *_: ())
    problem = day(yard=junction(cleaning=()), settings={"objective": Objective.BALANCE})
    result = solving.solve(problem, Limits(seconds=None, iterations=6000, threads=1))
    assert result.status is Status.CONFLICTS
    assert routings[:3] == [Objective.BALANCE, Objective.YARD_TIME, Objective.HOURLY]
    assert result.iterations == 6000


def test_a_route_that_misses_its_gap_is_not_charged_for_the_hours_until_the_next():
    def harm(blocked_until):
        traffic = passing(1, 0, blocked_until, 21), passing(2, 300, 400, 1)
        search = LocalSearch(station([comes(1, 0, dirty(1))], [], *traffic, end=90_000))
        annealer = search.annealer(0)
        annealer.load(search.first)
        return annealer.score[1]

    # Its move takes a minute, so the wait counts up to eight.
    assert 0 < harm(500) < harm(3600) == harm(36_000)
