import pytest

from shuntdesk.desk.document import Desk
from shuntdesk.desk.track_edits import add_speed_rules, change_tracks
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.formats.tables.spreadsheet import write_sheets
from shuntdesk.formats.tables.track_table import read_track_table, track_sheet
from shuntdesk.model.errors import InputError
from shuntdesk.model.project import Project
from shuntdesk.model.yard import PartKind
from tests.builders import arrival, fan, scenario, unit


@pytest.fixture
def desk():
    yard = fan(200, 300.125, 1400, cleaning=(12,))
    odd = {11: {"name": "02", "length_estimated": True, "kmh": 25}, 13: {"name": "=1+1"}}
    yard = yard.replace(parts=[part.replace(**odd.get(part.id, {})) for part in yard.parts])
    return Desk(Project(yard=yard, scenario=scenario([arrival(1, 0, unit(1, clean=60))])))


def apply(desk, tmp_path, text):
    (tmp_path / "tracks.csv").write_text(text, encoding="utf-8")
    table = read_track_table(tmp_path / "tracks.csv", desk.yard)
    change_tracks(desk, "Change", table.changes)
    return table.notices


@pytest.mark.parametrize("name", ["tracks.csv", "tracks.xlsx"])
def test_an_untouched_table_changes_nothing(desk, tmp_path, name):
    tracks = [part for part in desk.yard.parts if part.kind is PartKind.TRACK]
    write_sheets(tmp_path / name, [track_sheet(desk.yard, tracks)])
    table = read_track_table(tmp_path / name, desk.yard)
    change_tracks(desk, "Change", table.changes)
    assert len(table.changes) == 4 and desk.undo_label is None and not table.notices


def test_a_table_as_a_planner_writes_it(desk, tmp_path):
    text = """Sporen 2027;;;;\n\nSpoor;Nuttige lengte (m);Bovenleiding;Voorziening;Opmerking
2;1.234,5 m;nee;Cleaning + Washer;nieuw\nt12;;;\nTotaal;1534"""
    notices = ["Left out row 6, which names no track.", "Columns not used: Opmerking."]
    assert apply(desk, tmp_path, text) == notices
    part = desk.yard.part[11]
    assert (part.name, part.length, part.length_estimated, part.electrified) == (
        "02",
        1234.5,
        False,
        False,
    )
    assert [(f.name, f.tracks) for f in desk.yard.facilities] == [
        ("Cleaning", (11,)),
        ("Washer", (11,)),
    ]
    assert desk.yard.part[12].length == 300.125
    desk.undo()
    assert desk.undo_label is None


def test_ids_let_names_be_swapped(desk, tmp_path):
    apply(desk, tmp_path, "Track,Id\nT12,11\n02,12\n")
    assert [desk.yard.part[id].name for id in (11, 12)] == ["T12", "02"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Track;Length\nT12;1.250", "row 2: Usable length: .*ambiguous"),
        ("Track;Length\nT12;-4", "no number"),
        ("Track,Length\nT12,120,5", "more cells"),
        (
            "Track;Parking\nT12;maybe\nT99;yes",
            '(?s)neither yes nor no.*row 3: there is no track "T99"',
        ),
        ("Track;Length\nT12;100\nT12;200", "two rows that differ"),
        ("Track;Id\nT12;21", "no track has id 21"),
        ("Arrival;Units\n22:00;1", "headings"),
        ("Track;Id\nGate;12", "two tracks would be called Gate"),
        ("Track;Facility\nT12;", "Unit 1 needs clean"),
    ],
)
def test_a_bad_table_changes_nothing(desk, tmp_path, text, cause):
    with pytest.raises((InputError, EditRefused), match=cause):
        apply(desk, tmp_path, text)
    assert desk.undo_label is None


def test_speeds_become_rules_once(desk):
    add_speed_rules(desk)
    add_speed_rules(desk)
    assert [(rule.kmh, rule.tracks) for rule in desk.book] == [(25, (11,))]
