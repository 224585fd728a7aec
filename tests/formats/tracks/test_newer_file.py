"""Importing again, and what survives the way through a HIP location."""

import json

import pytest

from shuntdesk import import_yard, read_hip, write_location
from shuntdesk.cli import main
from shuntdesk.desk.document import Desk
from shuntdesk.desk.track_edits import change_tracks, tick_off
from shuntdesk.desk.yard_draft import YardDraft
from shuntdesk.desk.yard_import import update_for, updated_project
from shuntdesk.engine.schematic.drawing import Drawing
from shuntdesk.formats.project import read_project, write_project
from shuntdesk.formats.tables.track_table import TrackColumn
from shuntdesk.model.pins import TrackPin
from shuntdesk.model.project import Project, Settings
from shuntdesk.model.rulebook import BanRule
from shuntdesk.model.rules import Rules
from tests.builders import arrival, fan, scenario, unit
from tests.own_map import ORIGIN, OwnMap, depot, doubts_of, named


@pytest.fixture
def desk(tmp_path):
    """The depot, corrected, with a train, a rule on 12 and a pin on t1."""
    yard = depot().yard(tmp_path)
    id = {name: part.id for name, part in named(yard).items()}
    project = Project(
        yard=yard,
        scenario=scenario([arrival(1, 60, unit(7), track=id["1"], entry=id["Main line 1"])]),
        settings=Settings(rules=Rules(book=(BanRule(tracks=(id["12"],), types=("V-4",)),))),
        pins=(TrackPin(unit=7, track=id["t1"]),),
    )
    changes = {
        id["11"]: {TrackColumn.LENGTH: 350.0, TrackColumn.NAME: "Wash", TrackColumn.WIRED: False},
        id["t1"]: {TrackColumn.LENGTH: 300.0, TrackColumn.FACILITY: ("clean",)},
    }
    change_tracks(desk := Desk(project), "", changes)
    return desk


def update(desk, own, tmp_path):
    return updated_project(desk.project, update_for(desk.project, own.yard(tmp_path)))


def test_the_same_tracks_under_other_ids_change_nothing(desk, tmp_path):
    tick_off(desk, desk.yard.source.doubts)
    own = depot(first_id=500)
    own.ways.reverse()
    project, news = update(desk, own, tmp_path)
    assert set(project.yard.parts) == set(desk.yard.parts) and not project.yard.source.doubts
    assert project.replace(yard=desk.yard) == desk.project
    assert news == ["Tracks: 5 the same, 0 new, 0 gone. Parts that keep your corrections: 2."]


def test_corrections_rules_and_pins_outlast_a_new_siding(desk, tmp_path):
    own = depot(third_ends_at=300)
    own.ways[0] = (((-400, 0), (-20, 0), (0, 0)), own.ways[0][1] | {"maxspeed": "60"})
    own.siding("", (-20, 0), (25, 9), (400, 9))
    project, _ = update(desk, own, tmp_path)
    before, after = named(desk.yard), named(project.yard)
    assert after["Wash"] == before["Wash"] and after["1"].kmh == 60
    assert all(after[name].id == before[name].id for name in ("1", "12", "t1", "Main line 1"))
    assert after["t2"].id not in desk.yard.part | desk.yard.facility
    # The shortened track must not keep a length that it no longer has.
    assert after["t1"].length < 230 and "estimate replaces your 300 m" in doubts_of(project.yard)
    assert "Track t2 has no number" in doubts_of(project.yard)
    assert (project.pins, project.settings) == (desk.project.pins, desk.project.settings)
    assert project.yard.facilities == desk.yard.facilities


def test_what_is_gone_takes_its_pin_along_and_says_so(desk, tmp_path):
    own = depot()
    own.ways.pop()
    project, news = update(desk, own, tmp_path)
    assert "t1" not in named(project.yard) and not project.pins and "1 pin" in news[1]
    assert named(project.yard)["12"].id == named(desk.yard)["12"].id and project.settings.rules.book


def test_a_track_that_a_train_uses_stays(desk, tmp_path):
    own = depot()
    del own.ways[0]
    project, _ = update(desk, own, tmp_path)
    assert project.scenario.arrivals[0].track in project.yard.part
    assert "1 is no longer in the file" in doubts_of(project.yard)
    write_project(tmp_path / "kept.shuntdesk", project)


def test_what_the_planner_deleted_stays_away(desk, tmp_path):
    draft, track = YardDraft(desk.project, Drawing(desk.yard)), named(desk.yard)["12"]
    draft.delete([track.id, *track.b_side])
    draft.commit(desk, "")
    project, _ = update(desk, depot(), tmp_path)
    assert project.yard.parts == desk.yard.parts and project.drawing == desk.project.drawing


def test_another_place_is_no_update(desk, tmp_path):
    far = OwnMap().siding("11", (5000, 0), (5400, 0)).siding("12", (5000, 9), (5400, 9))
    assert update_for(desk.project, far.yard(tmp_path)) is None


def test_map_and_credit_survive_a_location(desk, tmp_path):
    location = tmp_path / "location.json"
    write_location(location, desk.yard)
    assert read_hip(location).yard == desk.yard
    side_file = (tmp_path / "location.json.source").read_bytes()
    write_location(location, fan(100, 200))
    assert (tmp_path / "location.json.source").read_bytes() == side_file
    other = read_hip(location)
    assert other.yard == fan(100, 200) and "of another yard" in other.notices[0]


def test_the_command_keeps_edits_to_the_location(tmp_path, capsys):
    source, location = depot().write(tmp_path), tmp_path / "location.json"
    area = ",".join(map(str, (*ORIGIN.to_degrees((-500, -50)), *ORIGIN.to_degrees((500, 50)))))
    command = ["import", str(source), "-o", str(location), "--area", area, "--json"]
    assert area.startswith("-") and main(command) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["switches"], report["parkingTracks"]) == (2, 3)
    assert next(d["at"] for d in report["doubts"] if d["part"]) == pytest.approx([-3, 52], abs=0.01)
    raw = json.loads(location.read_text())
    next(part for part in raw["trackParts"] if part["name"] == "11")["length"] = 333
    location.write_text(json.dumps(raw))
    assert main(command) == 0
    edited = named(read_hip(location).yard)["11"]
    assert (edited.length, edited.length_estimated) == (333, False)
    assert main([*command, "--afresh"]) == 0
    assert read_hip(location).yard.parts == import_yard(source).parts


def test_the_command_never_replaces_another_project(tmp_path, capsys):
    path = tmp_path / "mine.shuntdesk"
    write_project(path, mine := Project(yard=fan(100)))
    assert main(["import", str(depot().write(tmp_path)), "-o", str(path)]) == 2
    assert "another yard" in capsys.readouterr().err and read_project(path) == mine
