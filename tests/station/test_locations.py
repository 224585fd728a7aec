"""Areas, routes and the command line, on the small junction and on the benchmark stations."""

import json
import threading

import pytest

from shuntdesk.cli import main
from shuntdesk.engine.solve import solve
from shuntdesk.engine.solvers.station import starting_plan
from shuntdesk.engine.solvers.station.areas import derive_areas
from shuntdesk.engine.solvers.station.free_windows import FreeWindows
from shuntdesk.engine.solvers.station.outcome import RoutingStatus
from shuntdesk.engine.solvers.station.routes import StationRoutes
from shuntdesk.engine.solvers.station.routing import route
from shuntdesk.formats.hip import read_hip, write_hip
from shuntdesk.model.problem import Limits, Problem, Status
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.timeline import Verdict
from tests.builders import arrival, fan, scenario, unit
from tests.shared import needs_shared
from tests.station.stations import (
    NEAR,
    P1,
    areas,
    bench,
    comes,
    dirty,
    goes,
    junction,
    passing,
    station,
)


def test_areas_are_derived_from_the_location():
    assert derive_areas(junction(), Scenario()) == areas()


def test_the_timetables_tracks_stand_in_for_platforms():
    found = derive_areas(fan(200, 200), scenario([arrival(1, 0, unit(1))]))
    assert (found.platforms, [area.tracks for area in found.yards]) == ((1,), [(11, 12)])


@needs_shared
def test_a_gateway_may_be_a_switch():
    problem = bench("heerlen", "heerlen-day-1.json")
    yards = derive_areas(problem.yard, problem.scenario).yards
    names = [[problem.yard.part[part].name for part in area.gateways] for area in yards]
    assert names == [["s-61"], ["s-43"], ["s-55"]]


@needs_shared
def test_sidings_that_join_both_ends_of_a_station_are_two_yards():
    problem = bench("zwolle", "zwolle-day-1.json")
    yards = derive_areas(problem.yard, problem.scenario).yards
    names = [{problem.yard.part[track].name for track in area.tracks} for area in yards]
    assert {"90", "91", "93", "94", "95", "96", "101", "102"} in names
    assert any({"403", "413", "431"} <= each for each in names)


@pytest.mark.parametrize(
    ("busy", "kept"), [((), [31]), ((31,), [32]), ((32,), [31]), ((31, 32), [31, 32])]
)
def test_a_leg_that_blocks_all_that_another_blocks_is_dropped(busy, kept):
    book = StationRoutes(station([], [], *(passing(n, 0, 60, n) for n in busy)), areas())
    assert [leg.path[5] for leg in book.legs_from(P1) if leg.destination == NEAR] == kept


@needs_shared
def test_a_hub_is_routed_between_its_through_trains():
    routing = route(bench("twin-yards", "hub-day-2.json"))
    assert (routing.status, routing.conflicts) == (RoutingStatus.ROUTED, ())
    assert all(use.peak <= use.capacity for use in routing.yards)


def test_a_seed_gives_the_same_start():
    problem = station(
        [comes(n, 600 * n, dirty(n)) for n in range(6)],
        [goes(n, 9000 + 600 * n, "S-4") for n in range(6)],
    )
    assert len({starting_plan(problem, 30, 7, threading.Event()) for _ in range(2)}) == 1


@pytest.fixture
def run(tmp_path, capsys):
    def run(problem, *flags):
        write_hip(tmp_path, problem.yard, problem.scenario, None)
        files = [tmp_path / "location.json", tmp_path / "scenario.json", "-o", tmp_path / "p.json"]
        code = main(["route", *map(str, [*files, *flags]), "--json"])
        return code, json.loads(capsys.readouterr().out)

    return run


def two_way(*traffic):
    return station(
        [comes(1, 0, dirty(1), dirty(2, "S-6")), comes(2, 900, dirty(3), east=True)],
        [goes(1, 5000, "S-6", "S-4"), goes(2, 4000, "S-4", east=True)],
        *traffic,
    )


def test_the_reduced_scenario_is_a_problem_that_can_be_solved(run, tmp_path):
    code, report = run(two_way(), "--reduced", tmp_path / "yards")
    assert (code, report["status"], report["conflicts"]) == (0, "routed", [])
    assert sorted(use["units"] for use in report["yards"]) == [1, 2]
    files = read_hip(tmp_path / "yards/location.json", tmp_path / "yards/scenario.json")
    trains = files.scenario.arrivals + files.scenario.departures
    assert all(files.yard.part[train.track].name.startswith("Border") for train in trains)
    assert {slot.unit for train in files.scenario.departures for slot in train.slots} == {1, 2, 3}
    assert any(P1 in leg.parts for leg in files.scenario.through_trains)
    problem = Problem(yard=files.yard, scenario=files.scenario)
    assert solve(problem, Limits(first_feasible=True, threads=1)).status is Status.CONFLICT_FREE


def test_no_routing_is_exit_1_and_only_a_proof_exit_3(run, tmp_path):
    code, report = run(two_way(passing(1, 0, 400, 21), passing(2, 300, 400, P1)))
    assert (code, report["status"]) == (1, "no-routing")
    assert report["explanation"]["through_trains"] == [1, 2]
    assert report["conflicts"][0]["message"] == report["explanation"]["message"]
    assert read_hip(*(tmp_path / f"{n}.json" for n in ("location", "scenario", "p"))).plan.moves
    assert run(station([], [goes(1, 500, "S-4")]))[0] == 3


def test_the_station_file_corrects_the_areas(run, tmp_path):
    path = tmp_path / "station.json"
    run(two_way(), "--write-station", path)
    written = json.loads(path.read_text())
    written["yards"][1]["types"] = ["S-4", "S-6"]
    path.write_text(json.dumps(written))
    assert [use["units"] for use in run(two_way(), "--station", path)[1]["yards"]] == [0, 3]


@pytest.mark.parametrize(
    ("yard", "words"),
    [
        ({"tracks": ["Nera"]}, "yards[0].tracks[0]: there is no track"),
        ({"tracks": ["P1"]}, "P1 is in yard A and also in the platforms"),
        ({"tracks": ["Near"], "folow_up": 5}, "did you mean follow_up"),
        ({"tracks": ["Near"], "minimum_time": -5}, "cannot be negative"),
    ],
)
def test_a_bad_station_file_is_refused(run, tmp_path, yard, words):
    path = tmp_path / "station.json"
    path.write_text(json.dumps({"platforms": ["P1"], "yards": [{"name": "A"} | yard]}))
    code, report = run(two_way(), "--station", path)
    assert code == 2
    assert words in report["error"]


def test_the_outlook_survives_a_deleted_platform():
    problem = two_way()
    parts = tuple(part for part in problem.yard.parts if part.id != P1)
    outlook = FreeWindows(problem.replace(yard=problem.yard.replace(parts=parts)))
    assert list(outlook.alternatives([1], Verdict())) == []
