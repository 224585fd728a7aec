"""Every situation before the checker and each solver, as drawn and with A and B swapped."""

import pytest

from shuntdesk.engine.checker import check
from shuntdesk.engine.solve import solve
from shuntdesk.engine.solvers.fourstep.planner import finish, plan_in_four_steps
from shuntdesk.engine.solvers.station.outcome import RoutingStatus
from shuntdesk.engine.solvers.station.routing import route
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.formats.hip import write_hip
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Limits, Status
from tests.shared import needs_shared, referee
from tests.situations.catalogue import CASES, swapped

FIRST = Limits(seconds=None, iterations=500_000, threads=1, first_feasible=True)
BRIEF = FIRST.replace(iterations=10_000)

POSSIBLE = [name for name, case in CASES.items() if not case.faults]
HOPELESS = [name for name in CASES if name not in POSSIBLE]
PROVED = {
    "coupled train too long for its gateway",
    "coupled train too long for any siding",
    "facility open for two days",
    "hour lost in spring",
    "reversal track shorter than the train",
}
# Routing keeps a unit in its yard for ten minutes, has one train on a platform at a time, and turns
# none where parking is not allowed.
BEYOND_ROUTING = {
    "no time to spare off the gateway",
    "same second from one platform",
    "dwell on a gateway",
}
# Routing sees a yard as one length, and plans nothing inside it.
SEEN_BY_ROUTING = ["wait on a gateway"]


@pytest.fixture(params=["as drawn", "swapped"])
def case(request, name):
    return swapped(CASES[name]) if request.param == "swapped" else CASES[name]


def kinds(case, plan):
    return {str(conflict.kind) for conflict in check(case.yard, case.trains, plan).conflicts}


@pytest.mark.parametrize("name", CASES)
def test_the_checker(case):
    assert kinds(case, case.plan) == set(case.faults)


@needs_shared
@pytest.mark.parametrize("name", CASES)
def test_the_referee_agrees(name, tmp_path):
    case = CASES[name]
    write_hip(tmp_path, case.yard, case.trains, make_explicit(case.yard, case.trains, case.plan))
    faults = referee(*(tmp_path / f"{file}.json" for file in ("location", "scenario", "plan")))
    assert bool(faults) == bool(case.faults), faults


@pytest.mark.parametrize("name", POSSIBLE)
def test_the_search_finds_a_plan(case):
    result = solve(case.problem, FIRST)
    assert result.status is Status.CONFLICT_FREE, result.conflicts
    assert kinds(case, result.plan) == set()


@pytest.mark.parametrize("name", POSSIBLE)
def test_the_four_steps_leave_only_the_services(case):
    plan = plan_in_four_steps(case.problem).result.plan
    dirty = any(unit.tasks for unit in case.trains.unit.values())
    assert kinds(case, plan) == ({"service"} if dirty else set())
    if dirty:
        assert kinds(case, finish(case.problem, plan, FIRST).plan) == set()


@pytest.mark.parametrize("name", HOPELESS)
def test_no_solver_hides_that_it_cannot_be_done(name, case):
    for result in (solve(case.problem, BRIEF), plan_in_four_steps(case.problem).result):
        assert result.conflicts
        if name in PROVED:
            assert result.status is Status.IMPOSSIBLE
            assert {conflict.kind for conflict in result.conflicts} == set(case.faults)
        else:
            assert result.status is not Status.CONFLICT_FREE


@pytest.mark.parametrize("name", POSSIBLE)
def test_routing(name, case):
    routing = route(case.problem)
    if name in BEYOND_ROUTING:
        assert routing.status is RoutingStatus.NO_ROUTING  # which it does not call impossible
        return
    assert (routing.status, routing.conflicts) == (RoutingStatus.ROUTED, ())
    exits = sorted(action.end for action in routing.plan.actions if action.kind is ActionKind.EXIT)
    assert exits == sorted(train.time for train in case.trains.departures)


@pytest.mark.parametrize("name", [*sorted(PROVED), *SEEN_BY_ROUTING])
def test_routing_says_why_not(name, case):
    routing = route(case.problem)
    expected = RoutingStatus.IMPOSSIBLE if name in PROVED else RoutingStatus.NO_ROUTING
    assert routing.status is expected
    assert routing.conflicts


@pytest.mark.parametrize(
    ("name", "hours"), [("hour lost in spring", 2), ("hour gained in autumn", 4)]
)
def test_a_clock_change_alters_the_time_between_one_and_four(name, hours):
    trains = CASES[name].trains
    assert trains.departures[0].time - trains.arrivals[0].time == hours * 3600
