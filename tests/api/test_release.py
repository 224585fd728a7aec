"""What the first release offered scripts. Nothing here may be edited to suit a change."""

import inspect
from importlib import import_module

import pytest

import shuntdesk
from tests.formats.samples import load
from tests.shared import SHARED, needs_shared

SIGNATURES = {
    "check": lambda yard, scenario, plan, rules=shuntdesk.Rules(), pins=(): None,  # noqa: B008
    "make_explicit": lambda yard, scenario, plan: None,
    "read_hip": lambda location, scenario=None, plan=None: None,
    "read_pins": lambda path, yard, scenario: None,
    "solve": lambda problem, limits=None, progress=None, stop=None: None,
    "write_plan": lambda path, yard, scenario, plan, *, conflict_free=None: None,
}
FIELDS = {
    "Limits": "seconds iterations first_feasible seed threads routing_first",
    "Problem": "yard scenario rules weights pins start now robust",
    "Result": "status plan conflicts seconds iterations first_feasible_seconds",
    "Rules": "headway part_headways no_getting_off release_by_part station",
    "Weights": "move reversal driving_minute skipped_task change",
}
MODEL_CLASSES = {
    "base": "Value Interval",
    "circulation": "UnitRules ConnectionPin FleetUnit Formation Berth Shunt EmptyRun Schedule "
    "BlockageKind Blockage Circulation Cuts UnitStatus UnitResult",
    "conflict": "ConflictKind Conflict",
    "errors": "InputError",
    "fourstep": "TrackRule Controls",
    "network": "Trip Stock Platform Terminal Network",
    "pins": "MatchingPin TrackPin RoutePin TimePin ServicePin StaffPin KeepPin",
    "plan": "ActionKind Action Plan",
    "problem": "Rules Weights Uncertainty Problem Limits Status Progress Result",
    "project": "Lead Placement Settings Variant Project",
    "scenario": "UnitType Task Numbered Unit Arrival Slot Departure ThroughTrain Closure Worker "
    "Scenario",
    "station": "Objective YardArea Areas Station",
    "study": "Layout Study Blocker Trial",
    "timeline": "Stay Run Match Verdict",
    "yard": "PartKind Part Facility Walk DrivingTimes Yard",
}


def parameters(function):
    return [(p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()]


def test_the_names_are_public():
    assert {*SIGNATURES, *FIELDS, "InputError", "Status"} <= set(shuntdesk.__all__)


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_function_has_gained_only_optional_parameters(name):
    released, now = parameters(SIGNATURES[name]), parameters(getattr(shuntdesk, name))
    assert now[: len(released)] == released
    assert all(default is not inspect.Parameter.empty for *_, default in now[len(released) :])


@pytest.mark.parametrize("name", FIELDS)
def test_a_value_has_gained_only_optional_fields(name):
    released, now = set(FIELDS[name].split()), getattr(shuntdesk, name).model_fields
    assert released <= now.keys()
    assert not any(now[field].is_required() for field in now.keys() - released)


def test_statuses_and_errors():
    assert {status.name: status.value for status in shuntdesk.Status}.items() >= {
        ("CONFLICT_FREE", "conflict-free"),
        ("CONFLICTS", "conflicts"),
        ("IMPOSSIBLE", "impossible"),
    }
    error = shuntdesk.InputError("a.json", "in[0]", "why")
    assert (error.file, error.place, error.cause) == ("a.json", "in[0]", "why")
    assert str(error) == "a.json: in[0]: why"


def test_values_that_scripts_could_give():
    assert shuntdesk.Weights(move=1e9, change=0).move == 1e9
    assert shuntdesk.Limits(seconds=1e9, seed=-1, iterations=0).seconds == 1e9
    assert shuntdesk.Rules(part_headways=[(-1, 0)], headway=86_400).part_headways == ((-1, 0),)


@pytest.mark.parametrize("module", MODEL_CLASSES)
def test_the_classes_of_the_model_are_where_they_were(module):
    home = import_module(f"shuntdesk.model.{module}")
    for name in MODEL_CLASSES[module].split():
        assert inspect.isclass(getattr(home, name))
        assert getattr(shuntdesk, name, getattr(home, name)) is getattr(home, name)


def lost(old, new, place=""):
    """The places in the old JSON whose values the new does not have. It may have more fields."""
    if isinstance(old, dict):
        return [at for key in old for at in lost(old[key], new.get(key, ...), f"{place}.{key}")]
    if isinstance(old, list) and len(old) == len(new):
        return [at for n in range(len(old)) for at in lost(old[n], new[n], f"{place}[{n}]")]
    return [] if old == new else [place]


@needs_shared
def test_a_night_that_the_release_saved_opens_whole(tmp_path):
    path = SHARED / "released/version-1-night.shuntdesk"
    project = shuntdesk.read_project(path)
    assert (len(project.scenario.unit), project.plan.moves, len(project.variants)) == (12, 34, 2)
    assert not shuntdesk.check_plan(project.problem, project.plan).conflicts
    shuntdesk.write_project(tmp_path / "again", project)
    saved = load(path)
    del saved["shuntdeskProject"]
    assert lost(saved, load(tmp_path / "again")) == []
