import pytest

from shuntdesk.cli import main
from shuntdesk.formats.hip import read_hip, write_hip
from shuntdesk.model.errors import InputError
from shuntdesk.model.hip import HipOptions
from shuntdesk.model.scenario import Closure, Slot, Task, ThroughTrain, Worker
from shuntdesk.model.yard import DrivingTimes, Part, PartKind
from tests.builders import TYPES, arrival, departure, fan, scenario, unit
from tests.formats.public import SCENARIOS
from tests.formats.samples import load
from tests.shared import needs_shared

YARD = fan(300, 300, cleaning=(11,))
BARE = tuple(type.replace(needs_electricity=False) for type in TYPES[:2])
NIGHT = scenario(
    [arrival(1, 0, unit(1, clean=600), unit(2, "S-6"), ready=60)],
    [departure(1, 9000, "S-4", "S-6", ready=8900)],
    unit_types=BARE,
)


def exported(folder, yard, night):
    notices = write_hip(folder, yard, night, None, options=HipOptions(dialect="legacy-solver"))
    return read_hip(folder / "location.json", folder / "scenario.json"), " ".join(notices)


def fields(value, path=""):
    if isinstance(value, dict):
        return {name for key, item in value.items() for name in fields(item, f"{path}.{key}")}
    if isinstance(value, list):
        return {name for item in value for name in fields(item, path)}
    return {path}


def unordered(night):
    return night.replace(unit_types=sorted(night.unit_types, key=lambda type: type.name))


def mirrored(yard):
    return yard.replace(parts=[p.replace(a_side=p.b_side, b_side=p.a_side) for p in yard.parts])


@pytest.mark.parametrize(("yard", "order"), [(YARD, ["2", "1"]), (mirrored(YARD), ["1", "2"])])
def test_units_are_listed_from_the_a_side_and_read_back_head_first(tmp_path, yard, order):
    files, notices = exported(tmp_path, yard, NIGHT)
    (train,) = load(tmp_path / "scenario.json")["in"]["trains"]
    assert [member["trainUnit"]["id"] for member in train["members"]] == order
    assert (files.yard, unordered(files.scenario), notices) == (yard, NIGHT, "")


def test_empty_lists_are_written(tmp_path):
    exported(tmp_path, YARD, NIGHT)
    written = load(tmp_path / "scenario.json")
    assert (written["inStanding"], written["outStanding"]) == (
        {"trains": []},
        {"trainRequests": []},
    )


@pytest.mark.parametrize(("name", "kept"), [("u7", "u7"), ("Blue", "7")])
def test_a_name_is_kept_only_if_its_id_comes_back(tmp_path, name, kept):
    leaving = departure(1, 9000).replace(slots=[Slot(type="S-4", unit=7)])
    night = scenario([arrival(1, 0, unit(7).replace(name=name))], [leaving])
    files, notices = exported(tmp_path, YARD, night)
    assert files.scenario.unit[7].label == kept
    assert files.scenario.departures[0].slots[0].unit == 7
    assert ("Blue is 7" in notices) == (name != kept)


def test_what_the_dialect_lacks_is_named(tmp_path):
    polish = Task(name="clean", duration=60, optional=True)
    night = NIGHT.replace(
        arrivals=[arrival(1, 0, unit(1).replace(tasks=[polish]), unit(2, "S-6"), track=12)],
        through_trains=[ThroughTrain(id=1, parts=(1,), start=500, end=600)],
        closures=[Closure(part=12, start=100, end=200)],
        workers=[Worker(id=1, drives=True)],
    )
    files, notices = exported(tmp_path, YARD.replace(driving=DrivingTimes(constant=5)), night)
    for words in ("through trains", "closures", "staff", "optional tasks", "driving", "train 1"):
        assert words in notices
    assert files.scenario.unit[1].tasks == ()  # it would have become a required one


def test_a_standing_train_is_not_sent_to_the_gateway(tmp_path):
    night = NIGHT.replace(standing_at_start=[arrival(2, 0, unit(3), track=12, standing_index=0)])
    (train,) = exported(tmp_path, YARD, night)[0].scenario.standing_at_start
    assert (train.track, train.entry, train.standing_index) == (12, 21, 0)


@pytest.mark.parametrize(
    ("yard", "night", "cause"),
    [
        (YARD, NIGHT.replace(start=-60), "before second 0"),
        (
            YARD.replace(parts=[*YARD.parts, Part(id=99, name="Hut", kind=PartKind.BUILDING)]),
            NIGHT,
            "Hut is a building",
        ),
    ],
)
def test_what_the_solver_could_not_parse_is_refused(tmp_path, yard, night, cause):
    with pytest.raises(InputError, match=cause):
        exported(tmp_path, yard, night)
    assert not list(tmp_path.iterdir())


@needs_shared
def test_the_public_files_read_back_the_same_with_no_new_field(tmp_path):
    known, written = set(), set()
    for path in (path for path in SCENARIOS if path.parts[-3].startswith("legacy-solver")):
        location = path.parents[1] / "location.json"
        first = read_hip(location, path)
        again, _ = exported(tmp_path, first.yard, first.scenario)
        assert again.yard == first.yard, path
        assert unordered(again.scenario) == unordered(first.scenario), path
        known |= fields(load(location)) | fields(load(path))
        written |= fields(load(tmp_path / "location.json"))
        written |= fields(load(tmp_path / "scenario.json"))
    last_words = [{name.rsplit(".", 1)[1] for name in names} for names in (written, known)]
    assert written
    assert last_words[0] <= last_words[1]


def test_convert_with_a_plan(tmp_path, capsys):
    plan, out = tmp_path / "plan.json", tmp_path / "out"
    write_hip(tmp_path, YARD, NIGHT, None)
    night = [str(tmp_path / "location.json"), str(tmp_path / "scenario.json")]
    assert main(["solve", *night, "-o", str(plan), "--first-feasible", "--threads", "1"]) == 0
    assert main(["convert", *night, str(plan), "-o", str(out), "--dialect", "legacy-solver"]) == 0
    assert "plan.json is in version 3" in capsys.readouterr().err
    assert "schemaVersion" not in load(out / "scenario.json")
    assert load(out / "plan.json")["feasibility"] == "Unknown"
    files = (str(out / f"{name}.json") for name in ("location", "scenario", "plan"))
    assert main(["check", *files]) == 0
