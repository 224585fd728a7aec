import os
import signal
import threading
from collections import Counter
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shuntdesk.engine.analysis.capacity import layouts, trials
from shuntdesk.engine.analysis.capacity.blockers import blocker_of
from shuntdesk.engine.analysis.capacity.nights import SHUNTING, draw_night
from shuntdesk.engine.analysis.capacity.running import run_study
from shuntdesk.engine.analysis.capacity.study_rules import rules_for
from shuntdesk.engine.analysis.capacity.summary import SizeOutcome, summarise
from shuntdesk.engine.analysis.capacity.trials import nights_of, progress_of, settings, try_night
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.diagnosis.yard_defects import yard_defects
from shuntdesk.engine.operations import operations_for
from shuntdesk.engine.operations.timetable import own_legs
from shuntdesk.formats.hip import read_hip
from shuntdesk.model.base import Interval
from shuntdesk.model.errors import InputError
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.rulebook import (
    BanRule,
    MovesAtOnceRule,
    NoRouteRule,
    PreparationRule,
    QuietRule,
    RankedRoutesRule,
)
from shuntdesk.model.scenario import Task, Worker
from shuntdesk.model.study import Layout, Study
from tests.builders import GATE, arrival, departure, fan, scenario, unit
from tests.clocks import StopAfter
from tests.engine.plans import comes, goes, plan_of, with_part
from tests.formats.samples import LOCATION, SCENARIO
from tests.shared import SHARED, needs_shared

YARD = fan(150, 150)  # two units of 70 m on each track
BASE = Layout(name=layouts.AS_IT_IS, yard=YARD)
LIKE = scenario(
    [arrival(100 + n, 1200 * n, unit(n)) for n in range(1, 5)],
    [departure(200 + n, 12_000 + 1200 * n, "S-4") for n in range(1, 5)],
)
STUDY = Study(
    like=LIKE, layouts=(BASE, layouts.with_track_like(BASE, 12)), sizes=(4, 6, 7, 12), nights=3,
    seconds=None, iterations=5000,
)  # fmt: skip
EXAMPLE = read_hip(LOCATION, SCENARIO)


def outcomes(done):
    return {trial.replace(seconds=0) for trial in done}


@given(st.integers(1, 40), st.integers(0, 1000))
def test_a_drawn_night_has_its_size_and_every_unit_a_place_to_go(units, seed):
    yard, like = EXAMPLE.yard, EXAMPLE.scenario
    night = draw_night(yard, [like], units, seed)
    assert night == draw_night(yard, [like], units, seed)
    assert sum(len(train.units) for train in night.arrivals) == units
    wanted = Counter(slot.type for train in night.outgoing for slot in train.slots)
    assert wanted == Counter(each.type for each in night.unit.values())
    assert len({train.id for train in night.incoming}) == len(night.incoming)
    for train in night.arrivals:
        types = [night.type_of(each.id) for each in train.units]
        assert len({each.family for each in types}) == 1
        assert sum(each.length for each in types) <= yard.part[train.track].length
    assert all(night.start <= train.time <= night.end for train in night.departures)


def test_drawn_trains_keep_the_hours_and_gaps_of_the_given_ones():
    for seed in range(20):
        night = draw_night(YARD, [LIKE], 3, seed)
        times = [train.time for train in night.arrivals]
        assert 1200 <= times[0] <= times[-1] <= 4800
        assert all(b - a >= 1200 for a, b in pairwise(times))


@needs_shared
def test_at_a_station_each_drawn_train_has_its_approach_or_exit():
    folder = SHARED / "bench" / "heerlen"
    files = read_hip(folder / "location.json", folder / "heerlen-day-1.json")
    night = draw_night(files.yard, [files.scenario], 30, 0)
    others = len(files.scenario.through_trains) - len(own_legs(files.scenario))
    trains = len(night.arrivals) + len(night.departures)
    assert len(own_legs(night)) == trains == len(night.through_trains) - others


def test_trains_beyond_the_patterns_size_leave_time_to_clear_a_platform():
    yard = with_part(YARD, GATE, parking_allowed=True)
    times = [train.time for train in draw_night(yard, [LIKE], 30, 0).arrivals]
    assert min(b - a for a, b in pairwise(times)) >= SHUNTING


def test_too_few_trains_to_learn_from_are_refused():
    with pytest.raises(InputError, match="at least two arrivals"):
        draw_night(YARD, [LIKE.replace(arrivals=LIKE.arrivals[:1])], 5, 0)


@pytest.mark.parametrize("track", [p.id for p in EXAMPLE.yard.parts if p.parking_allowed])
def test_a_twin_track_is_sound_and_reaches_what_its_model_does(track):
    yard = layouts.with_track_like(Layout(name="", yard=EXAMPLE.yard), track).yard
    twin, network = yard.parts[-1].id, operations_for(yard, EXAMPLE.scenario).route_finder()
    assert yard_defects(yard, EXAMPLE.scenario) == yard_defects(EXAMPLE.yard, EXAMPLE.scenario)
    reached = [{leg.destination for leg in network.legs_from(id)} for id in (track, twin)]
    assert reached[0] == reached[1]
    assert all((track in each.tracks) == (twin in each.tracks) for each in yard.facilities)


def test_one_more_driver_comes_on_each_shift():
    shifts = [(Interval(start=start, end=start + 100),) for start in (0, 0, 100)]
    drivers = [Worker(id=n, drives=True, shifts=own) for n, own in enumerate(shifts)]
    more = layouts.with_worker(BASE.replace(workers=drivers), "driver").workers
    assert Counter(worker.shifts[0].start for worker in more) == {0: 3, 100: 2}
    assert len({worker.id for worker in more}) == 5


def test_wilsons_interval():
    assert SizeOutcome(1, 10, 8, 0).interval == pytest.approx((0.4902, 0.9433), abs=1e-4)
    assert SizeOutcome(1, 20, 20, 0).interval == pytest.approx((0.8389, 1), abs=1e-4)


@pytest.fixture(scope="module")
def local():
    return list(run_study(STUDY, threads=2))


def test_one_more_track_takes_two_more_units(local):
    plain, grown = summarise(STUDY, local)
    assert (plain.verdict, grown.verdict) == ("4 units", "6 units")
    assert [point.solved for point in plain.points] == [3, 0, 0, 0]
    assert plain.points[-1].impossible == 3
    assert str(plain.obstacles[0]).startswith("too little track")


def test_a_study_of_the_first_release_resumes(monkeypatch):
    # Its file holds these digests, so a new field of a study must not change them at its default.
    monkeypatch.setattr(trials, "__version__", "0.1.0")
    assert settings(STUDY) == ["2a0846b69e4ef4ce", "8f5ea48158a2955c"]


def test_a_service_left_undone_is_counted_by_its_name():
    # The first task's name is a word of every such message.
    tasks = Task(name="service", duration=60), Task(name="clean", duration=900)
    like = LIKE.replace(
        arrivals=[t.replace(units=[t.units[0].replace(tasks=tasks)]) for t in LIKE.arrivals]
    )
    yard = fan(150, 150, cleaning=(11,))
    problem = Problem(yard=yard, scenario=like)
    plan = plan_of(comes(1200, 1, 12), goes(13_200, 1, 12))
    conflicts = [c for c in check_plan(problem, plan).conflicts if c.kind == "service"]
    assert [blocker_of(problem, each).place for each in conflicts] == ["service", "clean"]


def under(*book, **fields):
    return STUDY.replace(rules=Rules(book=book), **fields)


def test_a_study_says_which_rule_blocks_and_a_twin_track_inherits_it():
    ban = BanRule(types=("S",), tracks=(12,))
    study = under(MovesAtOnceRule(most=2), ban, sizes=(2, 3), nights=2)
    for curve in summarise(study, run_study(study, threads=1)):
        assert [point.solved for point in curve.points] == [2, 0]
        (blamed,) = (each for each in curve.obstacles if each.kind == "rule")
        assert str(blamed).startswith("rule 2 (S may not stand on T12") and blamed.nights == 2
    assert settings(study) != settings(study.replace(rules=Rules()))


def test_a_twin_track_has_its_models_routes_barred_and_ranked():
    layout, twin = STUDY.layouts[1], STUDY.layouts[1].twins[0][0]
    ranked = RankedRoutesRule(origin=GATE, destination=12, routes=((11,),), cost=3)
    rules = rules_for(Rules(book=[NoRouteRule(parts=(21, 12), cost=1), ranked]), layout)
    operations = operations_for(layout.yard, LIKE, rules)
    prices = {
        leg.destination: operations.permissions.leg_price(leg, operations.fleet.consist([1]))
        for leg in operations.route_finder().legs_from(GATE)
    }
    assert prices == {11: 0, 12: 4, twin: 4}


def test_no_rule_or_waiver_for_one_unit_binds_a_drawn_one():
    ids = tuple(range(1001, 1005))
    study = under(BanRule(units=ids), BanRule(tracks=(12,), waived=ids))
    problem = trials.problem_of(study, nights_of(study)[0])
    assert sorted(problem.scenario.unit) == list(ids)
    assert problem.rules.entries == (BanRule(tracks=(12,)),)


def test_drawn_trains_keep_out_of_the_quiet_hours_and_get_time_to_be_prepared():
    quiet = QuietRule(tracks=(GATE,), since=2800, until=3500)
    rules = Rules(book=[quiet, PreparationRule(seconds=12_000)])
    for seed in range(10):
        night = draw_night(YARD, [LIKE], 3, seed, rules)
        assert not any(2800 - SHUNTING < train.time < 3500 for train in night.arrivals)
        for came, left in zip(night.arrivals, night.departures, strict=True):
            assert left.time - came.time >= 12_000 + 1800


def test_a_night_that_is_stopped_while_it_is_drawn_counts_for_nothing():
    stop = StopAfter(1)
    assert try_night(STUDY, nights_of(STUDY)[0], stop) is None
    assert stop.looks == 2


def test_a_stopped_study_resumes_to_the_same_outcomes(local):
    stop, first = threading.Event(), []
    for trial in run_study(STUDY.replace(nights=2), (), stop, threads=1):
        first.append(trial)
        stop.set()
    rest = list(run_study(STUDY, first))
    assert progress_of(STUDY, first) == (len(local) - len(rest), len(local))
    assert outcomes(first + rest) == outcomes(local)
    assert progress_of(STUDY.replace(seed=1), local)[0] == 0


def test_a_dask_cluster_gives_the_same_outcomes_and_survives_a_killed_worker():
    distributed = pytest.importorskip("distributed")
    base = Layout(name="", yard=EXAMPLE.yard)
    study = Study(
        like=EXAMPLE.scenario, layouts=(base,), sizes=(8, 20), nights=4, seconds=None,
        iterations=10_000,
    )  # fmt: skip
    with (
        distributed.LocalCluster(
            host="127.0.0.1", n_workers=2, threads_per_worker=1,
            dashboard_address="127.0.0.1:0", scheduler_kwargs={"dashboard": False},
        ) as cluster,
        distributed.Client(cluster) as client,
    ):  # fmt: skip
        pids, done = client.run(os.getpid), []
        for trial in run_study(study, scheduler=cluster.scheduler_address):
            if not done:
                busy = next(worker for worker, tasks in client.processing().items() if tasks)
                os.kill(pids[busy], getattr(signal, "SIGKILL", signal.SIGTERM))
            done.append(trial)
        assert busy not in client.nthreads()
    assert len(done) == 8
    assert outcomes(done) == outcomes(run_study(study))
