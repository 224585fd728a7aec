"""Routing looks at its budget often, and whenever that ends, claims nothing that is untrue."""

import math

import pytest

from shuntdesk.engine.solvers.station import routing, starting_plan
from shuntdesk.engine.solvers.station.outcome import RoutingStatus
from shuntdesk.engine.solvers.station.routing import route
from tests.clocks import StopAfter, WorkMeter
from tests.shared import needs_shared
from tests.station.stations import P1, P2, bench, comes, dirty, goes, passing, station

MOST_CALLS = 500_000  # about a fifth of a second


def two_trains(*traffic):
    return station(
        [comes(1, 0, dirty(1)), comes(2, 0, dirty(2), track=P2)],
        [goes(1, 5000, "S-4"), goes(2, 6000, "S-4", track=P2)],
        *traffic,
    )


def moments(run):
    """Stops that are spread over the whole of a run."""
    run(whole := StopAfter(math.inf))
    return [StopAfter(whole.looks * n // 30) for n in range(30)]


def test_a_stop_at_any_moment_is_never_called_no_routing():
    problem = two_trains()
    routings = [route(problem, stop=s) for s in moments(lambda s: route(problem, stop=s))]
    assert {r.status for r in routings} == {RoutingStatus.UNDECIDED, RoutingStatus.ROUTED}
    assert all(r.plan.moves >= 4 for r in routings if r.status is RoutingStatus.ROUTED)


def test_a_stop_while_explaining_leaves_a_true_explanation():
    problem = two_trains(passing(1, 0, 400, 21), passing(2, 300, 400, P1))
    routings = [route(problem, stop=s) for s in moments(lambda s: route(problem, stop=s))]
    assert {r.status for r in routings} == {RoutingStatus.UNDECIDED, RoutingStatus.NO_ROUTING}
    explanations = [r.explanation for r in routings if r.explanation]
    assert {why.minimal for why in explanations} == {False, True}
    assert all(1 in why.arrivals and why.through_trains == (1, 2) for why in explanations)


def test_a_start_for_the_search_can_be_stopped_at_any_moment():
    def start(stop):
        return starting_plan(two_trains(), math.inf, 0, stop)

    assert {start(stop) is None for stop in moments(start)} == {True, False}


def test_no_time_is_no_proof():
    assert route(two_trains(), seconds=0).status is RoutingStatus.UNDECIDED


@needs_shared
@pytest.mark.parametrize(
    ("folder", "name", "calls"),
    [("heerlen", "heerlen-day-1", math.inf), ("eindhoven", "eindhoven-weekend-1", 6_000_000)],
)
def test_no_long_stretch_of_work_goes_without_a_look_at_stop(monkeypatch, folder, name, calls):
    # The plain refusals always run whole, so that any limit gives their proofs.
    monkeypatch.setattr(routing, "why_impossible", lambda *_, **__: ())
    problem = bench(folder, f"{name}.json")
    route(two_trains())  # for the imports
    with WorkMeter(stop_after=calls) as meter:
        route(problem, math.inf, stop=meter)
    assert meter.calls > 3 * MOST_CALLS
    assert meter.longest_stretch < MOST_CALLS, meter.ended_at
    assert meter.calls < calls + MOST_CALLS
