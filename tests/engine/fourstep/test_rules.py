"""The four steps under the problem's rules, on odd yards, and when they are cut short."""

import threading

import pytest

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.solvers.fourstep import cutoff, planner
from shuntdesk.engine.solvers.fourstep.planner import plan_in_four_steps
from shuntdesk.engine.solvers.fourstep.steps import PlanningStep
from shuntdesk.engine.solvers.fourstep.summary import figures, summary
from shuntdesk.model.fourstep import Controls
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Limits, Problem, Rules, Status
from shuntdesk.model.station import Areas, Station, YardArea
from tests.builders import TYPES, arrival, departure, fan, scenario, unit
from tests.clocks import SteppingClock, StopAfter
from tests.engine.fourstep.cases import PLATFORM, station
from tests.engine.fourstep.test_planner import NIGHT, YARD, tracks
from tests.odd_yards import FEATURES, odd_night

NO_LIMIT = Limits(seconds=None)


def test_a_tied_type_parks_in_its_yard():
    yards = (YardArea(name="N", tracks=(11, 12)), YardArea(name="S", tracks=(13,), types=("S-4",)))
    rules = Rules(station=Station(areas=Areas(yards=yards)))
    steps = plan_in_four_steps(Problem(yard=YARD, scenario=NIGHT, rules=rules))
    assert (tracks(steps), steps.result.conflicts) == ({(1,): 13, (2,): 13, (3,): 11}, ())


def test_trains_follow_each_other_into_a_yard_at_its_follow_up_time():
    trains = scenario(
        [arrival(100 + n, 600 * n, unit(n), track=PLATFORM) for n in (1, 2)],
        standing_at_end=[departure(200 + n, 20_000, "S-4", track=10 + n) for n in (1, 2)],
    )
    yard = YardArea(name="N", tracks=(11, 12), gateways=(7,), follow_up=1500)
    rules = Rules(station=Station(areas=Areas(platforms=(PLATFORM,), yards=(yard,))))
    steps = plan_in_four_steps(Problem(yard=station(), scenario=trains, rules=rules))
    first, second = steps.routing.routes
    assert second.start - first.end >= 1500
    assert steps.result.conflicts == ()


def test_the_slowest_unit_sets_the_time_to_split():
    trains = scenario(
        [arrival(101, 1000, unit(1), unit(2, "S-6"))],
        [departure(201, 9000, "S-4"), departure(202, 12_000, "S-6")],
        unit_types=(TYPES[0], TYPES[1].replace(split_time=500)),
    )
    result = plan_in_four_steps(Problem(yard=fan(300, 300), scenario=trains)).result
    splits = [a.end - a.start for a in result.plan.actions if a.kind is ActionKind.SPLIT]
    assert (splits, result.conflicts) == ([500], ())


@pytest.mark.parametrize("feature", FEATURES)
def test_on_an_odd_yard_steps_that_all_succeed_leave_only_services_open(feature):
    whole = 0
    for seed in range(4):
        problem = odd_night(seed, fill=0.3, features=[feature]).problem
        steps = plan_in_four_steps(problem, NO_LIMIT, controls=Controls(two_opt_rounds=0))
        if not (steps.parking.unparked or steps.routing.missing):
            assert {conflict.kind for conflict in steps.result.conflicts} <= {"service"}
            whole += 1
    assert whole


@pytest.mark.parametrize(
    ("stopped", "allowed"), [(False, cutoff.AFTER_THE_LIMIT), (True, cutoff.AFTER_STOP)]
)
def test_the_cutoff_comes_a_moment_after_the_limit_or_stop(stopped, allowed):
    clock, stop = SteppingClock(), threading.Event()
    end = cutoff.Cutoff(TimeBudget(10, stop, clock=clock), clock)
    assert not end.is_set()
    if stopped:
        stop.set()
    noticed, seen = 5 if stopped else 10, []
    for share in (0, 0.9, 1.1):
        clock.now = noticed + share * allowed
        seen.append(end.is_set())
    assert seen == [False, False, True]


def test_cut_short_at_any_moment_it_gives_a_judged_plan_and_claims_no_proof(monkeypatch):
    problem, finished = Problem(yard=YARD, scenario=NIGHT), set()
    whole = StopAfter(float("inf"))
    monkeypatch.setattr(planner, "Cutoff", lambda _: whole)
    plan_in_four_steps(problem, NO_LIMIT)
    for looks in range(0, whole.looks, 3):
        monkeypatch.setattr(planner, "Cutoff", lambda _, looks=looks: StopAfter(looks))
        steps = plan_in_four_steps(problem, NO_LIMIT)
        result, done = steps.result, len(figures(steps))
        assert result.conflicts == check_plan(problem, result.plan).conflicts
        assert "broken" not in {conflict.kind for conflict in result.conflicts}
        assert result.status is (Status.CONFLICT_FREE if steps.routing else Status.CONFLICTS)
        late = [step for step in PlanningStep if "not finished" in summary(steps, step)]
        assert late == list(PlanningStep)[done:]
        finished.add(done)
    assert finished >= {0, 1, 2, 3}
