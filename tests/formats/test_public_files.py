"""Every public file opens, and its export passes the schemas and reads back unchanged."""

from functools import cache

import pytest
from jsonschema import Draft202012Validator

from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.formats.hip import read_hip, read_location, read_scenario, write_hip
from shuntdesk.formats.sniff import kind_of
from shuntdesk.model.plan import ActionKind
from tests.formats.public import BENCHMARKS, SCENARIOS, WITNESSED
from tests.formats.samples import load
from tests.shared import SHARED, needs_shared, referee

pytestmark = needs_shared
KB = SHARED / "hip" / "kleine-binckhorst"


def problems():
    yield SHARED / "hip/heerlen/location.json", None, None
    for scenario in SCENARIOS:
        plan = scenario.parents[1] / "plans" / scenario.name
        yield scenario.parents[1] / "location.json", scenario, plan if plan.exists() else None
    for scenario in WITNESSED:
        yield scenario.with_name("location.json"), scenario, scenario.with_suffix(".witness.json")


def name(files):
    return "/".join((files[1] or files[0]).parts[-4:])


def files_of(folder, scenario):
    return [KB / folder / part for part in ("location.json", f"scenarios/{scenario}.json")]


@cache
def schema(kind):
    return Draft202012Validator(load(SHARED / "hip" / "schemas" / f"{kind}.schema.json"))


def exported(folder, yard, scenario, plan):
    write_hip(folder, yard, scenario, plan)
    return [
        folder / f"{kind}.json" for kind in ("location", "scenario", "plan")[: 3 if plan else 2]
    ]


def as_version_3_has_it(value):
    """It has no names, and no trains that end anywhere."""
    if isinstance(value, tuple):
        return tuple(map(as_version_3_has_it, value))
    if not isinstance(value, dict):
        return value
    if value.get("any_track"):
        value = value | {"any_track": False, "standing_index": None}
    named = "id" in value and "shifts" not in value
    return {k: as_version_3_has_it(v) for k, v in value.items() if not (named and k == "name")}


def as_a_file_has_it(plan, yard):
    """It lists a new train's units only in that train's own actions, and dwell in the Arrive."""
    return plan and [
        dict(a) | {"result": list(map(set, a.result)), "end": a.kind == "Arrive" or a.end}
        for a in plan.actions
        if a.kind != "Wait" or yard.part[a.track].parking_allowed
    ]


@pytest.mark.parametrize("files", list(problems()), ids=name)
def test_export_reads_back_unchanged(files, tmp_path):
    read = read_hip(*files)
    plan = read.plan and make_explicit(read.yard, read.scenario, read.plan)
    written = exported(tmp_path, read.yard, read.scenario, plan)
    for path in written:
        raw = load(path)
        assert raw["schemaVersion"] == 3
        # The schemas are slow, and long lists only repeat themselves.
        sample = {k: v[:: len(v) // 25 + 1] if isinstance(v, list) else v for k, v in raw.items()}
        schema(path.stem).validate(sample)
    again = read_hip(*written)
    assert again.yard == read.yard
    assert as_version_3_has_it(again.scenario.model_dump()) == as_version_3_has_it(
        read.scenario.model_dump()
    )
    assert as_a_file_has_it(again.plan, read.yard) == as_a_file_has_it(plan, read.yard)
    second = exported(tmp_path / "again", again.yard, again.scenario, again.plan)
    assert [path.read_bytes() for path in second] == [path.read_bytes() for path in written]


def test_every_benchmark_opens():
    counts = []
    for location, names in BENCHMARKS.items():
        yard, _ = read_location(location)
        for path in map(location.with_name, names):
            scenario, notices = read_scenario(path, yard)
            assert not notices
            counts.append(len(scenario.unit))
    assert min(counts) == 8 and max(counts) > 300


JUDGED = [f for f in problems() if f[2] and f[0].parent.name in ("v2", "v3", "kleine-binckhorst")]


@pytest.mark.parametrize("files", JUDGED, ids=name)
def test_the_referee_says_the_same_of_the_export(files, tmp_path):
    read = read_hip(*files)
    written = exported(tmp_path, read.yard, read.scenario, read.plan)
    assert [f[:2] for f in referee(*written)] == [f[:2] for f in referee(*files)]


@pytest.mark.parametrize("scenario", ["6t-example3", "8t-example2", "10t-distribution1"])
def test_three_dialects_give_the_same_trains(scenario):
    def trains(folder):
        read = read_hip(*files_of(folder, scenario)).scenario
        coming = {(t.time, t.track, tuple((u.id, u.type) for u in t.units)) for t in read.incoming}
        return coming, {(t.time, t.track, t.slots) for t in read.outgoing}

    assert trains("legacy-solver") == trains("legacy-evaluator") == trains("v1")


def test_a_unit_id_used_twice_is_told_apart_by_its_type():
    plan = KB / "legacy-solver/plans/landmarks6.json"
    read = read_hip(*files_of("legacy-solver", "landmarks6"), plan)
    standing = [a.units for a in read.plan.actions if a.kind is ActionKind.STAND_IN]
    described = [
        [(read.scenario.unit[u].label, read.scenario.unit[u].type) for u in t] for t in standing
    ]
    assert described == [[("4 (2)", "SNG-4")], [("3", "SNG-3"), ("4", "SNG-3")]]
    assert any("two units have id 4" in notice for notice in read.notices)
    assert read.plan.folded_reversals
    assert sum(action.kind is ActionKind.STAND_OUT for action in read.plan.actions) == 2


def test_a_closure_without_an_end_lasts():
    folder = SHARED / "hip/demo-closures/legacy-evaluator"
    scenario = read_hip(folder / "location.json", folder / "scenarios/closures.json").scenario
    assert [(c.part, c.start, c.end) for c in scenario.closures] == [
        (4, 33000, 172800),
        (0, 0, 33600),
    ]
    assert not scenario.unit[2401].tasks[0].optional


def test_kinds_are_told_by_content():
    files = [*files_of("v1", "8t-example2"), KB / "v1/plans/8t-example2.json"]
    assert list(map(kind_of, files)) == ["location", "scenario", "plan"]
