"""Writing schemaVersion 2, and what HIP's own models want of any version."""

import json
import re

import pytest

import shuntdesk
from shuntdesk.formats.hip import read_hip, write_hip
from shuntdesk.model.hip import HipOptions
from shuntdesk.model.scenario import Departure, Slot
from tests.cli.test_commands import NIGHT, plan, run  # noqa: F401
from tests.formats.public import SCENARIOS
from tests.shared import SHARED, needs_shared, referee

# ruff: noqa: F811
NAMES = ("location.json", "scenario.json", "plan.json")
V2 = HipOptions(dialect="v2")


def load(path):
    return json.loads(path.read_text())


def files(folder, count=3):
    return [folder / name for name in NAMES[:count]]


def solved(problem):
    limits = shuntdesk.Limits(seconds=None, iterations=200_000, first_feasible=True, threads=1)
    result = shuntdesk.solve(problem, limits)
    assert not result.conflicts
    return result.plan


@needs_shared
@pytest.mark.parametrize(
    "path", SCENARIOS, ids=lambda path: "/".join(path.parts[-4::2]) + path.stem
)
def test_a_public_scenario_goes_to_version_2_and_back_unchanged(path, tmp_path):
    read = read_hip(path.parents[1] / "location.json", path)
    write_hip(tmp_path / "3", read.yard, read.scenario, None)
    write_hip(tmp_path / "2", read.yard, read.scenario, None, options=V2)
    assert {load(file)["schemaVersion"] for file in files(tmp_path / "2", 2)} == {2}
    assert read_hip(*files(tmp_path / "2", 2)) == read_hip(*files(tmp_path / "3", 2))


@needs_shared
@pytest.mark.parametrize("name", ["6t-example3", "7t-example1"])
def test_units_are_listed_as_hip_itself_lists_them(run, tmp_path, name):
    home = SHARED / "hip/kleine-binckhorst/v2"
    theirs = home / f"scenarios/{name}.json"
    run("convert", home / "location.json", theirs, "-o", tmp_path, "--dialect", "v2")

    def lists(scenario):
        coming = [[unit["id"] for unit in train["members"]] for train in scenario["in"]]
        return coming, [[unit["carriages"] for unit in t["trainUnits"]] for t in scenario["out"]]

    assert lists(load(tmp_path / "scenario.json")) == lists(load(theirs))


@needs_shared
@pytest.mark.parametrize("name", ["kleine-binckhorst/night-20-1", "heerlen/heerlen-day-1"])
def test_the_referee_accepts_a_plan_in_version_2(run, tmp_path, name):
    night = SHARED / f"bench/{name}.json"
    witness = night.with_suffix(".witness.json")
    arguments = night.with_name("location.json"), night, witness, "-o", tmp_path
    assert run("convert", *arguments, "--dialect", "v2")[0] == 0
    assert referee(*files(tmp_path)) == []


def test_a_plan_lists_each_train_from_the_a_side_of_its_track(run, tmp_path):
    path = tmp_path / "plan.json"
    assert run("solve", *NIGHT, "-o", path, "--first-feasible", "--dialect", "v2")[0] == 0
    read, written = read_hip(*NIGHT, path), load(path)
    stays = shuntdesk.check(read.yard, read.scenario, read.plan).stays
    leaving = [(read.plan.actions[s.move_out], s) for s in stays if s.move_out is not None]
    assert written["schemaVersion"] == 2
    assert {stay.left_by for _, stay in leaving if len(stay.units) > 1} == {"A", "B"}
    assert all(move.units == stay.units for move, stay in leaving)


def test_dwell_on_a_gateway_is_an_arrive_that_lasts(tmp_path):
    read = read_hip(*NIGHT)
    first, *rest = read.scenario.arrivals
    assert not read.yard.part[first.track].parking_allowed
    night = read.scenario.replace(arrivals=(first.replace(ready=first.time + 90), *rest))
    problem = shuntdesk.Problem(yard=read.yard, scenario=night)
    shuntdesk.write_hip(tmp_path, problem, solved(problem), dialect="v2")
    back = read_hip(*files(tmp_path))
    arrive, then, *_ = (a for a in back.plan.actions if first.units[0].id in a.units)
    assert (arrive.kind, arrive.end - arrive.start, then.start) == ("Arrive", 90, arrive.end)
    assert then.kind != "Wait"
    assert not shuntdesk.check(back.yard, back.scenario, back.plan).conflicts


def test_a_start_up_time_is_spent_before_and_after_each_move():
    read = read_hip(*NIGHT)
    types = tuple(each.replace(start_up_time=10) for each in read.scenario.unit_types)
    quick = shuntdesk.Problem(yard=read.yard, scenario=read.scenario)
    slow = quick.replace(scenario=read.scenario.replace(unit_types=types))
    plan = solved(quick)
    conflicts = shuntdesk.check_plan(slow, plan).conflicts
    assert {c.kind for c in conflicts} == {"timing"}
    assert {c.message.arguments["needed"] - c.message.arguments["given"] for c in conflicts} == {20}
    assert not shuntdesk.check_plan(slow, solved(slow)).conflicts


@needs_shared
def test_staff_can_be_left_out(run, tmp_path):
    home = SHARED / "bench/kleine-binckhorst"
    night, plan = (home / "location.json", home / "crewed-12-1.json"), tmp_path / "staffed.json"
    assert run("solve", *night, "-o", plan, "--first-feasible")[0] == 0
    assert run("convert", *night, plan, "-o", tmp_path, "--dialect", "2", "--no-staff")[0] == 0
    assert '"staff"' in plan.read_text() and '"staff"' not in (tmp_path / "plan.json").read_text()
    assert referee(*files(tmp_path)) == []


def test_twelve_digit_numbers_get_ids_of_32_bits_in_scenario_and_plan(run, plan, tmp_path):
    unit = next(iter(read_hip(*NIGHT).scenario.unit))
    for source, name in ((NIGHT[1], "long.json"), (plan, "long-plan.json")):
        (tmp_path / name).write_text(re.sub(rf"\b{unit}\b", "948442424017", source.read_text()))
    long = NIGHT[0], tmp_path / "long.json", tmp_path / "long-plan.json"
    code, report = run("convert", *long, "-o", tmp_path)
    new = max(read_hip(*files(tmp_path)).scenario.unit)
    assert code == 0 and new < 2**31
    assert any(f"948442424017 is {new}" in notice for notice in report["notices"])
    assert run("check", *files(tmp_path))[0] == 0


@pytest.mark.parametrize(
    ("given", "written"),
    [
        ((0, None), (None, None)),
        ((3, 1), (3, 1)),
        ((1, 1), (0, 1)),
        ((5, None, 2), (1, 2, 0)),
    ],
)
def test_trains_that_end_on_one_track_all_have_a_distinct_place_or_none(tmp_path, given, written):
    read = read_hip(*NIGHT)
    track, end = next(part for part in read.yard.parts if part.parking_allowed), read.scenario.end
    slots = (Slot(type=read.scenario.unit_types[0].name),)
    row = tuple(
        Departure(
            id=n, slots=slots, track=track.id, exit=track.id, ready=end, time=end, standing_index=at
        )
        for n, at in enumerate(given)
    )
    write_hip(tmp_path, read.yard, read.scenario.replace(standing_at_end=row), None)
    trains = load(tmp_path / "scenario.json")["outStanding"]
    assert tuple(train.get("standingIndex") for train in trains) == written


def test_fields_that_are_dropped_are_named(run, plan, tmp_path):
    assert not any("not used" in notice for notice in run("check", *NIGHT, plan)[1]["notices"])
    scenario = load(NIGHT[1])
    next(t for train in scenario["in"] for u in train["members"] for t in u["tasks"])[
        "priority"
    ] = 1
    (tmp_path / "s.json").write_text(json.dumps(scenario))
    (tmp_path / "p.json").write_text(json.dumps(load(plan) | {"origin": "another solver"}))
    said = run("check", NIGHT[0], tmp_path / "s.json", tmp_path / "p.json")[1]["notices"]
    dropped = " ".join(notice for notice in said if "left out of exports" in notice)
    assert "priority" in dropped and "origin" in dropped
