import json
import threading
from random import Random

import pytest

from shuntdesk.cli import main
from shuntdesk.engine.solvers.fourstep.planner import finish, plan_in_four_steps
from shuntdesk.engine.solvers.fourstep.steps import PlanningStep
from shuntdesk.formats.hip import read_hip, write_hip
from shuntdesk.formats.project import read_project, write_project
from shuntdesk.model.conflict import ConflictKind
from shuntdesk.model.fourstep import Controls, TrackRule
from shuntdesk.model.pins import KeepPin, MatchingPin, RoutePin, ServicePin, TimePin, TrackPin
from shuntdesk.model.problem import Limits, Problem, Rules, Status
from shuntdesk.model.project import Project, Settings
from tests.builders import arrival, departure, fan, scenario, unit
from tests.engine.fourstep.cases import PLATFORM, random_night, station, steps_for, wye
from tests.shared import SHARED, needs_shared, referee

YARD = fan(250, 250, 250, cleaning=(13,))
NIGHT = scenario(
    [arrival(101, 1000, unit(1)), arrival(102, 2000, unit(2)), arrival(103, 3000, unit(3, "V-4"))],
    [departure(201, 10_000, "S-4"), departure(202, 11_000, "S-4"), departure(203, 12_000, "V-4")],
)
DIRTY = scenario([arrival(101, 1000, unit(1, clean=600))], [departure(201, 10_000, "S-4")])
QUICK = Limits(first_feasible=True, threads=1, seconds=30)
PLACES = {
    "gateway": (fan(300, 300, 200, 200), 1, (11, 12), ()),
    "platform": (station(), PLATFORM, (11, 12), (1, 2, 4, 6)),
    "wye": (wye(), 1, (11, 12), ()),
}


def tracks(steps):
    pairs = zip(steps.matching.blocks, steps.parking.berths, strict=True)
    return {block.units: berth.track for block, berth in pairs}


def trains(steps):
    return {block.units: block.target.train for block in steps.matching.blocks}


def random_run(name, seed):
    random, (yard, place, sidings, through) = Random(seed), PLACES[name]
    night = random_night(random, random.randint(2, 5), place, sidings * (seed % 2), through)
    problem = Problem(yard=yard, scenario=night, rules=Rules(headway=random.choice((0, 60))))
    controls = Controls(window=1800, longer_reversal=random.choice((0, 120)))
    return problem, plan_in_four_steps(problem, controls=controls)


@pytest.mark.parametrize("name", PLACES)
def test_when_every_step_succeeds_the_checker_finds_nothing(name):
    runs = [random_run(name, seed)[1] for seed in range(24)]
    whole = [s for s in runs if s.result.plan and not (s.parking.unparked or s.routing.missing)]
    assert len(whole) >= 16
    for steps in whole:
        assert steps.result.conflicts == ()
        assert steps.routing.bound <= steps.routing.cost


def test_a_wye_turns_a_train_that_would_leave_in_mirrored_order():
    night = scenario(
        [arrival(100, 1000, unit(1), unit(2, "S-6"))], [departure(200, 9000, "S-4", "S-6")]
    )
    assert len(steps_for(fan(300, 300), night).matching.blocks) == 2
    steps = steps_for(wye(), night)
    assert (len(steps.matching.blocks), steps.result.plan.moves) == (1, 3)
    assert steps.result.conflicts == ()


def test_units_change_ends_before_they_couple_where_a_driver_may_not_get_off():
    night = NIGHT.replace(
        arrivals=NIGHT.arrivals[:2], departures=(departure(200, 9000, "S-4", "S-4"),)
    )
    problem = Problem(yard=fan(250), scenario=night, rules=Rules(no_getting_off=(11,)))
    result = plan_in_four_steps(problem).result
    assert (result.plan.reversals, result.conflicts) == (2, ())


def test_a_block_with_a_short_turn_stays_on_its_platform():
    night = scenario(
        [arrival(100, 1000, unit(1), track=PLATFORM)], [departure(200, 1200, "S-4", track=PLATFORM)]
    )
    result = steps_for(station(), night).result
    assert (result.plan.moves, result.conflicts) == (0, ())


def test_a_driver_changes_ends_while_the_passengers_board():
    night = scenario(
        [arrival(100, 600, unit(1), track=PLATFORM, ready=900)],
        [departure(200, 1200, "S-4", track=PLATFORM, ready=900)],
    )
    steps = steps_for(station(), night)
    assert (steps.parking.unparked, steps.result.conflicts) == ((), ())


@pytest.mark.parametrize("types", [("S-4", "V-4"), ("V-4", "S-4")])
def test_of_two_departures_in_one_second_the_first_listed_is_nearest_the_exit(types):
    night = scenario(
        [arrival(n, 2000 * n, unit(n, t), track=PLATFORM) for n, t in ((1, "S-4"), (2, "V-4"))],
        [departure(200 + n, 9000, type, track=PLATFORM) for n, type in enumerate(types)],
    )
    assert steps_for(station(), night).result.conflicts == ()


def test_a_block_that_fits_nowhere_is_reported_and_shows_as_a_conflict():
    night = NIGHT.replace(arrivals=NIGHT.arrivals[::2], departures=NIGHT.departures[::2])
    steps = steps_for(fan(250), night)  # first in, first out on one dead end
    assert len(steps.parking.unparked) == 1
    assert steps.result.status is Status.CONFLICTS


def test_the_matching_nests_the_stays_unless_it_is_pinned():
    assert trains(steps_for(YARD, NIGHT))[1,] == 202
    for pin in (MatchingPin(unit=1, train=201), MatchingPin(unit=1, train=202, forbid=True)):
        steps = steps_for(YARD, NIGHT, [pin])
        assert (trains(steps)[1,], steps.result.conflicts) == (201, ())


def test_matchings_that_leave_a_train_empty_are_impossible():
    pins = [MatchingPin(unit=n, train=201, forbid=True) for n in (1, 2)]
    assert steps_for(YARD, NIGHT, pins).result.status is Status.IMPOSSIBLE


def test_tracks_are_allowed_forbidden_and_priced():
    def parked(pins=(), **controls):
        return tracks(steps_for(YARD, NIGHT, pins, **controls))

    assert parked() == {(1,): 11, (2,): 11, (3,): parked()[3,]}
    assert parked(track_rules=(TrackRule(type="V-4", tracks=(11,)),))[3,] == 11
    assert parked(track_rules=(TrackRule(units=(2,), tracks=(11, 12), forbid=True),))[2,] == 13
    assert 11 not in parked(track_penalties=((11, 500),)).values()
    assert parked([TrackPin(unit=1, track=11, forbid=True)])[1,] != 11
    nowhere_near = (TrackRule(tracks=(13,), forbid=True),)
    assert parked([TrackPin(unit=1, track=13)], track_rules=nowhere_near)[1,] == 13


@pytest.mark.parametrize(
    "pin",
    [
        RoutePin(units=(3,), path=(1, 21, 22, 13)),
        RoutePin(units=(3,), path=(13, 22, 21, 1), start=11_820),
        TrackPin(unit=3, track=13, start=3300, end=11_000),
    ],
)
def test_the_steps_themselves_keep_a_pin(pin):
    steps = steps_for(YARD, NIGHT, [pin])
    assert (tracks(steps)[3,], steps.searched_for_pins, steps.result.conflicts) == (13, False, ())


@pytest.mark.parametrize("start", [1777, 7001])
def test_a_pinned_start_need_not_be_on_the_grid(start):
    night = scenario(
        [arrival(100, 1000, unit(1), track=PLATFORM)], [departure(200, 9000, "S-4", track=PLATFORM)]
    )
    steps = steps_for(
        station(), night, [TrackPin(unit=1, track=11), TimePin(units=(1,), start=start)]
    )
    assert start in [route.start for route in steps.routing.routes]
    assert (steps.searched_for_pins, steps.result.conflicts) == (False, ())


def test_a_kept_plan_comes_back():
    first = steps_for(YARD, NIGHT, [TrackPin(unit=1, track=13)]).result.plan
    again = plan_in_four_steps(Problem(yard=YARD, scenario=NIGHT, pins=(KeepPin(),), start=first))
    assert (again.result.plan, again.searched_for_pins) == (first, False)


def test_a_pin_beyond_the_steps_is_kept_by_the_search():
    steps = steps_for(YARD, DIRTY, [ServicePin(unit=1, task="clean", track=13)])
    assert (steps.searched_for_pins, steps.result.conflicts) == (True, ())


def test_services_are_left_open_for_the_search():
    problem = Problem(yard=YARD, scenario=DIRTY)
    result = plan_in_four_steps(problem).result
    assert [conflict.kind for conflict in result.conflicts] == [ConflictKind.SERVICE]
    assert finish(problem, result.plan, QUICK).status is Status.CONFLICT_FREE


@pytest.mark.parametrize(
    ("pins", "first"),
    [
        ((), PlanningStep.ROUTING),
        ((TrackPin(unit=1, track=13),), PlanningStep.PARKING),
        ((MatchingPin(unit=1, train=201),), PlanningStep.MATCHING),
    ],
)
def test_a_run_keeps_the_earlier_steps_that_the_pins_allow(pins, first):
    earlier, begun = steps_for(YARD, NIGHT), []
    problem = Problem(yard=YARD, scenario=NIGHT, pins=pins)
    steps = plan_in_four_steps(
        problem, None, begun.append, earlier=earlier, first=PlanningStep.ROUTING
    )
    assert begun == [step for step in PlanningStep if step >= first]
    assert (steps.searched_for_pins, steps.result.conflicts) == (False, ())


def test_stop_still_gives_a_plan_and_an_empty_night_an_empty_one():
    stop = threading.Event()
    stop.set()
    steps = plan_in_four_steps(Problem(yard=YARD, scenario=NIGHT), stop=stop)
    assert (steps.result.conflicts, steps.parking.converged) == ((), False)
    assert steps_for(YARD, scenario()).result.plan.actions == ()


@pytest.fixture
def solve(tmp_path, capsys):
    def run(trains, *options):
        write_hip(tmp_path, YARD, trains, None)
        files = [tmp_path / "location.json", tmp_path / "scenario.json", "-o", tmp_path / "p.json"]
        code = main(list(map(str, ["solve", *files, *options, "--json"])))
        return code, json.loads(capsys.readouterr().out)

    return run


def test_the_command_reports_each_step_and_reads_the_projects_controls(solve, tmp_path):
    controls = Controls(block=7, first_in_first_out=0, track_rules=(TrackRule(tracks=(12, 13)),))
    path = tmp_path / "night.shuntdesk"
    write_project(path, Project(yard=YARD, settings=Settings(four_step=controls)))
    assert read_project(path).settings.four_step == controls
    code, report = solve(NIGHT, "--method", "four-step", "--controls", path)
    assert (code, report["steps"]["matching"]["cost"]) == (0, 21)
    assert report["steps"]["parking"]["bound"] == 6 * 180
    plan = read_hip(*(tmp_path / f"{n}.json" for n in ("location", "scenario", "p"))).plan
    assert {action.track for action in plan.actions} == {1, 12, 13}


def test_the_command_finishes_only_when_asked(solve):
    assert solve(DIRTY, "--method", "four-step")[0] == 1
    assert solve(DIRTY, "--method", "four-step", "--finish", "--first-feasible")[0] == 0
    assert solve(DIRTY, "--finish")[0] == solve(DIRTY, "--method", "four-step", "--robust")[0] == 2


@needs_shared
@pytest.mark.parametrize("name", PLACES)
def test_the_referee_agrees(name, tmp_path):
    for seed in (1, 2):
        problem, steps = random_run(name, seed)
        write_hip(tmp_path, problem.yard, problem.scenario, steps.result.plan)
        files = (tmp_path / f"{n}.json" for n in ("location", "scenario", "plan"))
        assert bool(referee(*files, problem.rules.headway)) == bool(steps.result.conflicts)


@needs_shared
def test_a_public_night_lacks_only_its_services():
    folder = SHARED / "bench" / "kleine-binckhorst"
    files = read_hip(folder / "location.json", folder / "night-12-2.json")
    conflicts = steps_for(files.yard, files.scenario).result.conflicts
    assert {conflict.kind for conflict in conflicts} == {ConflictKind.SERVICE}
