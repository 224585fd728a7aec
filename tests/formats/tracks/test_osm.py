"""What is made of OpenStreetMap's nodes and ways."""

import cmath
import json
import math
import random

import numpy as np
import osmium
import pytest

from shuntdesk import import_yard
from shuntdesk.engine.diagnosis.yard_defects import yard_defects
from shuntdesk.formats.tracks import osm, reading
from shuntdesk.formats.tracks.geometry import crossings
from shuntdesk.model.errors import InputError
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import PartKind
from tests.own_map import ORIGIN, OwnMap, depot, doubts_of, named, ways_over


def test_a_depot_is_understood(tmp_path):
    yard = depot().yard(tmp_path)
    parts = named(yard)
    assert ways_over(yard, parts["W101"]) == {"1-11", "1-12 (2)"}
    assert ways_over(yard, parts["S1"]) == {"12-12 (2)", "12 (2)-t1"}
    assert [p.name for p in yard.parts if p.parking_allowed] == ["11", "12", "t1"]
    assert [p.name for p in yard.parts if p.platform] == ["1"]
    assert (parts["1"].saw_allowed, parts["1"].main_line, parts["1"].kmh) == (True, True, 40)
    assert yard.driving.per_switch == 15  # 45 m at 15 km/h, rounded up
    assert parts["11"].kmh == 16.1
    assert parts["1"].a_side == (parts["Main line 1"].id,)
    # 400 m, less 32 to the clearance point and 2 at the buffer stop.
    assert parts["11"].length in (365, 366) and parts["11"].length_estimated
    assert parts["12 (2)"].length == pytest.approx(45.3) and not parts["12 (2)"].length_estimated
    (west, _), (east, _) = yard.map_points[parts["11"].id]
    assert east - west == pytest.approx(400, abs=0.2)
    assert "OpenStreetMap" in yard.credit and "Track t1 has no number" in doubts_of(yard)
    assert yard_defects(yard, Scenario()) == ()


@pytest.mark.parametrize(("direction", "metres"), [("backward", 338), ("forward", 366)])
def test_only_a_signal_for_leaving_trains_limits_the_length(tmp_path, direction, metres):
    own = depot()
    own.ways[2] = (((0, 0), (60, 0), (400, 0)), own.ways[2][1])
    own.node(
        (60, 0), railway="signal", railway_signal_minor="x", railway_signal_direction=direction
    )
    assert named(own.yard(tmp_path))["11"].length == pytest.approx(metres, abs=1)


def four_legs(rise=20, **tags):
    own = OwnMap().node((0, 0), **tags)
    for name, end in {"nw": (-180, rise), "se": (180, -rise), "sw": (-180, -rise)}.items():
        own.siding(name, (0, 0), end)
    return own.siding("ne", (0, 0), (180, rise))


STRAIGHT, CURVES = {"nw-se", "ne-sw"}, {"ne-nw", "se-sw"}


@pytest.mark.parametrize(
    ("rise", "tags", "kind", "curves", "doubt"),
    [
        (10, {"railway": "railway_crossing"}, PartKind.INTERSECTION, 0, ""),
        (180, {"railway": "railway_crossing"}, PartKind.INTERSECTION, 0, ""),
        (10, {}, PartKind.INTERSECTION, 0, "taken for a crossing"),
        (10, {"railway": "switch"}, PartKind.ENGLISH_SWITCH, 2, "taken for a double slip"),
        (10, {"railway_switch": "double_slip"}, PartKind.ENGLISH_SWITCH, 2, ""),
        (10, {"railway_switch": "single_slip"}, PartKind.HALF_ENGLISH_SWITCH, 1, "is a guess"),
    ],
)
def test_four_legs(tmp_path, rise, tags, kind, curves, doubt):
    tags = {"railway": "switch"} | tags if tags else {}
    yard = four_legs(rise, **tags).yard(tmp_path)
    [part] = [part for part in yard.parts if part.kind is kind]
    ways = ways_over(yard, part)
    assert ways - CURVES == STRAIGHT and len(ways & CURVES) == curves
    about = [each.text for each in yard.source.doubts if each.part == part.id]
    assert len(about) == bool(doubt) and doubt in "".join(about)
    if kind is PartKind.ENGLISH_SWITCH:
        assert ways_over(yard, part.replace(kind=PartKind.INTERSECTION)) == STRAIGHT


def test_a_three_way_switch_is_two_switches(tmp_path):
    own = OwnMap().siding("toe", (-100, 0), (0, 0))
    for name, y in (("a", 12), ("b", 0), ("c", -12)):
        own.siding(name, (0, 0), (120, y))
    yard = own.yard(tmp_path)
    assert sum(part.kind is PartKind.SWITCH for part in yard.parts) == 2
    assert yard_defects(yard, Scenario()) == () and "row of switches" in doubts_of(yard)


def test_a_switch_without_its_toe_joins_nothing(tmp_path):
    own = OwnMap().siding("a", (0, 0), (200, 0)).siding("b", (0, 0), (200, 22))
    yard = own.node((0, 0), railway="switch").yard(tmp_path)
    assert {"a", "b"} < named(yard).keys() and len(yard.parts) == 6
    assert "a switch, but not the lines beyond" in doubts_of(yard)
    own.nodes[0, 0].clear()
    assert "no train can run between" in doubts_of(own.yard(tmp_path))


def test_a_turntable_ends_its_tracks(tmp_path):
    own = OwnMap().siding("a", (-200, 0), (-10, 0), (10, 0), (200, 0))
    own.way((-10, 0), (0, 10), (10, 0), (0, -10), (-10, 0), railway="turntable")
    yard = own.yard(tmp_path)
    lengths = [part.length for part in yard.parts if part.kind is PartKind.TRACK]
    assert lengths == pytest.approx([190 - 20 - 2] * 2, abs=1)
    assert "stands in for a turntable" in doubts_of(yard)


def test_a_balloon_loop_is_two_tracks(tmp_path):
    loop = [(0, 0), (90, 10), (200, 60), (260, 0), (200, -60), (90, -10), (0, 0)]
    yard = OwnMap().siding("in", (-100, 0), (0, 0)).siding("", *loop).yard(tmp_path)
    assert sum(part.kind is PartKind.TRACK for part in yard.parts) == 3
    assert yard_defects(yard, Scenario()) == ()


def test_nothing_is_dropped_silently(tmp_path):
    own = depot().way((0, 50), (300, 50), railway="tram").way((0, 60), (9, 60), railway="abandoned")
    own.way((0, 90), (300, 90), railway="light_rail").siding("", (400, 0), (406, 0))
    own.siding("", (0, 200), (90, 200), (90, 290), (0, 200)).siding("", (0, 0), (400, 0))
    own.siding("", (0, 120), (100, 120)).siding("", (100.5, 120), (200, 120))
    text = doubts_of(yard := own.yard(tmp_path))
    for words in ("kind tram", "kind abandoned", "kind light_rail", "behind a buffer stop", "ring"):
        assert words in text
    assert "on top of another" in text and "within a metre" in text
    assert [d.text[:13] for d in yard.source.doubts if not d.point] == ["Driving times"]
    assert len(own.yard(tmp_path, light_rail=True).parts) == len(yard.parts) + 3


def test_a_track_wired_in_part_is_unwired(tmp_path):
    own = OwnMap().siding("7", (0, 0), (150, 0)).siding("7", (150, 0), (200, 0), electrified="no")
    yard = own.yard(tmp_path)
    assert not named(yard)["7"].electrified and "over 150 of its 200 m" in doubts_of(yard)


def test_an_area_cuts_lines_at_its_edge(tmp_path):
    area = (*ORIGIN.to_degrees((-250, -50)), *ORIGIN.to_degrees((410, 50)))
    parts = named(yard := import_yard(depot().write(tmp_path), area))
    assert parts["1"].length == pytest.approx(250 - 2 - 5, abs=1)
    assert sum(part.is_way_in for part in yard.parts) == 2
    assert not parts["t1"].parking_allowed and "t1 runs out of the area" in doubts_of(yard)
    with pytest.raises(InputError, match=r"no railway in this area.* -3\.00"):
        import_yard(tmp_path / "own.osm", (52, -3, 53, -2))


def overpass_json(own):
    ids = {place: id for id, place in enumerate(own.nodes)}
    elements = [
        {"type": "way", "id": n, "nodes": [ids[place] for place in places], "tags": tags}
        for n, (places, tags) in enumerate(own.ways)
    ]
    for place, tags in own.nodes.items():
        lon, lat = (round(n, 7) for n in ORIGIN.to_degrees(place))
        elements.append({"type": "node", "id": ids[place], "lon": lon, "lat": lat, "tags": tags})
    return json.dumps({"osm3s": {}, "elements": elements}).encode()


DELETED = '<way id="9" action="delete"><nd ref="1"/><nd ref="5"/><tag k="railway" v="rail"/></way>'
SPELLINGS = {
    "ways first": lambda own: own.xml(ways_first=True).encode(),
    "blanks and a mark": lambda own: ("\r\n  " + own.xml()).encode("utf-8-sig"),
    "utf-16": lambda own: own.xml().replace("UTF-8", "UTF-16").encode("utf-16"),
    "not yet uploaded": lambda _: depot(first_id=-500).xml().encode(),
    "a deleted way": lambda own: own.xml().replace("</osm>", f"{DELETED}</osm>").encode(),
    "geojson": lambda own: own.geojson().encode(),
    "overpass json": overpass_json,
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_kind_of_file_gives_the_same_yard(tmp_path, spelling):
    (tmp_path / "data").write_bytes(SPELLINGS[spelling](depot()))
    assert import_yard(tmp_path / "data").parts == depot().yard(tmp_path).parts


def test_pbf_gives_the_same_yard_and_is_refused_when_cut_off(tmp_path):
    xml, pbf = depot().write(tmp_path), tmp_path / "own.osm.pbf"
    with osmium.SimpleWriter(str(pbf)) as writer:
        for each in osmium.FileProcessor(str(xml)):
            writer.add(each)
    assert import_yard(pbf).parts == import_yard(xml).parts
    pbf.write_bytes(pbf.read_bytes()[:-20])
    with pytest.raises(InputError, match="cut off"):
        import_yard(pbf)


def test_a_platform_may_be_a_relation(tmp_path):
    own = OwnMap().siding("1", (0, 0), (300, 0)).siding("2", (0, -4.5), (300, -4.5))
    own.way((50, 1.7), (250, 1.7), (250, 6), (50, 6), (50, 1.7))
    own.ways[-1][1].clear()
    member = '<member type="way" ref="3" role="outer"/><tag k="railway" v="platform"/>'
    text = own.xml().replace("</osm>", f'<relation id="1">{member}</relation></osm>')
    (tmp_path / "own.osm").write_text(text)
    assert [p.name for p in import_yard(tmp_path / "own.osm").parts if p.platform] == ["1"]


ENTITY = '<!DOCTYPE x [<!ENTITY a "b">]>'
FAR = {"type": "Point", "coordinates": [155000, 463000]}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (depot().xml()[:700], "cut off"),
        (depot().geojson()[:700], "cut off"),
        ('<railml><infrastructure id="', "cut off"),
        (f'{ENTITY}<osm version="0.6">&a;</osm>', "entities"),
        (f"{ENTITY}<railml>&a;</railml>", "entities"),
        (OwnMap().way((0, 0), (9, 9), railway="tram").xml(), "no railway.*tram"),
        (OwnMap().way((0, 0), (90, 9), railway="subway").xml(), "--light-rail"),
        ('<osm version="0.6"/>', "no railway"),
        ("<railml><timetable/></railml>", "no railway"),
        ("<html/>", "not OpenStreetMap"),
        ("Track;Length", "not OpenStreetMap"),
        ('{"trackParts": []}', "no GeoJSON"),
        ('{"features": [3]}', r"features\[0\].*damaged"),
        (json.dumps({"features": [{"properties": {"railway": "x"}, "geometry": FAR}]}), "WGS 84"),
    ],
    ids=range(15),
)
def test_bad_files_are_refused_in_plain_words(tmp_path, content, cause):
    (tmp_path / "bad").write_text(content)
    with pytest.raises(InputError, match=f"bad: .*{cause}"):
        import_yard(tmp_path / "bad")


def test_limits(tmp_path, monkeypatch):
    path = depot().write(tmp_path)
    monkeypatch.setattr(osm, "MOST_TRACK_POINTS", 10)
    with pytest.raises(InputError, match="the most for track data"):
        import_yard(path)
    with path.open("ab") as file:
        file.truncate(reading.LARGEST_TRACK_DATA + 1)
    with pytest.raises(InputError, match="over 200 MB"):
        import_yard(path)


@pytest.mark.parametrize("seed", range(4))
def test_the_ways_do_not_depend_on_how_the_map_was_drawn(tmp_path, seed):
    """Turned, with its ways in another order and direction."""
    chance, own, turned = random.Random(seed), depot(), OwnMap()
    twist = cmath.rect(1, chance.uniform(0, math.tau))
    moved = {at: ((z := complex(*at) * twist).real, z.imag) for at in own.nodes}
    turned.nodes = {moved[at]: tags for at, tags in own.nodes.items()}
    for places, tags in chance.sample(own.ways, len(own.ways)):
        turned.ways.append(([moved[at] for at in places][:: chance.choice((1, -1))], tags))
    one, other = own.yard(tmp_path), turned.yard(tmp_path)
    for name, part in named(one).items():
        if part.kind is not PartKind.BUMPER:
            twin = named(other)[name]
            assert twin.length == pytest.approx(part.length, abs=1)
            assert twin.kind is PartKind.TRACK or ways_over(other, twin) == ways_over(one, part)


@pytest.mark.parametrize("seed", range(25))
def test_any_tangle_of_lines_gives_a_well_joined_yard(tmp_path, seed):
    chance, own = random.Random(seed), OwnMap()
    places = [(80 * x, chance.choice((6, 40)) * y) for x in range(5) for y in range(3)]
    for _ in range(chance.randint(1, 12)):
        own.siding(chance.choice(("", "1", "2")), *chance.choices(places, k=chance.randint(2, 5)))
    for place in chance.sample(sorted(own.nodes), len(own.nodes) // 2):
        kind = chance.choice(("switch", "switch", "buffer_stop", "railway_crossing"))
        own.node(
            place, railway=kind, railway_switch=chance.choice(("single_slip", "double_slip", ""))
        )
    (tmp_path / "own").write_text(own.way((0, 500), (300, 500), service="yard").geojson())
    yard = import_yard(tmp_path / "own")
    faults = [each.message for each in yard_defects(yard, Scenario())]
    assert [text for text in faults if "not joined to the rest" not in text] == []
    assert len(named(yard)) == len(yard.parts) == len(yard.map_points)


@pytest.mark.parametrize(
    ("tags", "doubted"), [({}, True), ({"layer": "0"}, True), ({"bridge": "yes"}, False)]
)
def test_tracks_that_cross_without_a_node_are_doubted(tmp_path, tags, doubted):
    own = OwnMap().siding("a", (-200, 20), (200, -20)).siding("b", (-200, -20), (200, 20), **tags)
    found = [d for d in own.yard(tmp_path).source.doubts if " cross, " in d.text]
    assert len(found) == doubted
    assert all(math.dist(doubt.point, (0, 0)) < 1 for doubt in found)


@pytest.mark.parametrize("seed", range(5))
def test_the_sweep_finds_the_crossings_of_an_upright_and_a_level_line(seed):
    draw = random.Random(seed)
    level, upright = ([draw.sample(range(99), 3) for _ in range(20)] for _ in range(2))
    segments = [(a, y, b, y) for y, a, b in level] + [(x, a, x, b) for x, a, b in upright]
    assert {(min(i, j), max(i, j)) for i, j, _ in crossings(np.array(segments, float))} == {
        (i, 20 + j)
        for i, (y, *xs) in enumerate(level)
        for j, (x, *ys) in enumerate(upright)
        if min(xs) < x < max(xs) and min(ys) < y < max(ys)
    }


def test_prorails_branches_meet_at_the_crossing_that_both_name(tmp_path):
    def branch(rise):
        line = [ORIGIN.to_degrees(place) for place in ((-200, rise), (200, -rise))]
        facts = {
            "SPOORTAK_IDENTIFICATIE": rise,
            "NAMEN": [{"OBJECT_NAAM": "KW_1", "OBJECT_TYPE": "K"}],
        }
        return {"properties": facts, "geometry": {"type": "LineString", "coordinates": line}}

    (path := tmp_path / "own.geojson").write_text(json.dumps({"features": [*map(branch, (9, -9))]}))
    yard = import_yard(path)
    assert named(yard)["KW_1"].kind is PartKind.INTERSECTION and " cross, " not in doubts_of(yard)


@pytest.mark.parametrize(("metres", "parks"), [(1500, True), (12_000, False)])
def test_a_long_dead_end_of_unknown_use_is_a_branch_line(tmp_path, metres, parks):
    own = OwnMap().way((0, 0), (metres, 0), railway_track__ref="1")
    yard = own.node((metres, 0), railway="buffer_stop").yard(tmp_path)
    assert named(yard)["1"].parking_allowed is parks
