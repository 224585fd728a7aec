"""railML 2 and 3, and the real files of every kind."""

import json

import jsonschema
import pytest

from shuntdesk import import_yard, write_location
from shuntdesk.desk.yard_import import yard_figures
from shuntdesk.engine.diagnosis.yard_defects import yard_defects
from shuntdesk.model.errors import InputError
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import PartKind
from tests.own_map import doubts_of, named, ways_over
from tests.shared import SHARED, needs_shared


def read(tmp_path, text):
    (tmp_path / "yard.xml").write_text(text, encoding="utf-8")
    return import_yard(tmp_path / "yard.xml")


def track(name, begin, end, joints="", more="", kind="sidingTrack", length=400):
    return f"""<track id="{name}" type="{kind}"><trackTopology>
      <trackBegin pos="0">{begin}</trackBegin><trackEnd pos="{length}">{end}</trackEnd>
      <connections>{joints}</connections></trackTopology>{more}</track>"""


def link(id, ref, orientation=""):
    return f'<connection id="{id}" ref="{ref}" orientation="{orientation}"/>'


def version_2(*tracks):
    return f"<railml><infrastructure><tracks>{''.join(tracks)}</tracks></infrastructure></railml>"


STOP, OPEN = "<bufferStop/>", "<openEnd/>"


def test_version_2(tmp_path):
    switch = f'<switch id="s" name="7" pos="250">{link("a", "b", "incoming")}</switch>'
    on_line = '<platformEdge pos="20" length="150"/><speedChange pos="0" dir="up" vMax="80"/>'
    on_siding = (
        '<signal pos="330" dir="up" type="shunting"/><electrificationChange pos="0" type="none"/>'
    )
    yard = read(
        tmp_path,
        version_2(
            track(
                "L",
                OPEN,
                OPEN,
                switch,
                on_line + '<electrificationChange pos="0" type="overhead"/>',
                "mainTrack",
            ),
            track("S", STOP, link("b", "a"), more=on_siding),
        ),
    )
    parts = named(yard)
    assert ways_over(yard, parts["W7"]) == {"L-L (2)", "L (2)-S"}
    assert (parts["L"].length, parts["L"].platform, parts["L"].kmh) == (250 - 45 - 2, True, 80)
    assert (parts["S"].length, parts["S"].parking_allowed) == (330 - 2, True)
    assert parts["L"].electrified and not parts["S"].electrified and not yard.geometry


@pytest.mark.parametrize(
    ("kind", "ways"),
    [("simpleCrossing", 2), ("simpleSwitchCrossing", 3), ("doubleSwitchCrossing", 4)],
)
def test_version_2_crossings(tmp_path, kind, ways):
    links = link("i", "w", "incoming") + link("o", "e", "outgoing")
    main = track("M", STOP, STOP, f'<crossing name="Q" pos="300" type="{kind}">{links}</crossing>')
    others = track("W", STOP, link("w", "i")), track("E", link("e", "o"), STOP)
    yard = read(tmp_path, version_2(main, *others))
    found = ways_over(yard, named(yard)["Q"])
    assert len(found) == ways and {"M-M (2)", "E-W"} <= found <= {
        "M-M (2)",
        "E-W",
        "E-M",
        "M (2)-W",
    }


def test_version_2_faults(tmp_path):
    assert "connected to gone" in doubts_of(
        read(tmp_path, version_2(track("A", STOP, link("x", "gone"))))
    )
    with pytest.raises(InputError, match='"far" is no number'):
        read(tmp_path, version_2(track("A", STOP, STOP, length="far")))


@pytest.mark.parametrize("order", [1, -1])
def test_degrees_are_read_in_either_order(tmp_path, order):
    ends = (" ".join(at[::order]) for at in (("5.0", "52.0"), ("5.005824", "52.0")))
    yard = read(
        tmp_path, version_2(track("A", *(f'{STOP}<geoCoord coord="{at}"/>' for at in ends)))
    )
    assert yard.source.origin == pytest.approx((5.003, 52), abs=0.001)


def test_version_3_single_slip(tmp_path):
    elements = "".join(f'<netElement id="{id}" length="300"/>' for id in "abcd")
    relations = "".join(
        f'<netRelation navigability="{way}" positionOnA="1" positionOnB="0">'
        f'<elementA ref="{one}"/><elementB ref="{other}"/></netRelation>'
        for one, other, way in (
            ("a", "d", "Both"),
            ("b", "c", "Both"),
            ("b", "d", "AB"),
            ("a", "c", "None"),
        )
    )
    tracks = "".join(
        f'<track type="sidingTrack"><name name="{id}"/><linearLocation>'
        f'<associatedNetElement netElementRef="{id}"/></linearLocation></track>'
        for id in "abcd"
    )
    yard = read(
        tmp_path,
        f"""<railML><metadata><rights>CC0</rights></metadata><infrastructure><topology>
        <netElements>{elements}</netElements><netRelations>{relations}</netRelations></topology>
        <functionalInfrastructure><tracks>{tracks}</tracks><trainDetectionElements>
        <trainDetectionElement type="clearancePoint">
        <spotLocation netElementRef="c" intrinsicCoord="0.1"/></trainDetectionElement>
        </trainDetectionElements></functionalInfrastructure></infrastructure></railML>""",
    )
    [slip] = [part for part in yard.parts if part.kind is PartKind.HALF_ENGLISH_SWITCH]
    assert ways_over(yard, slip) == {"a-d", "b-c", "b-d"}
    assert [named(yard)[id].length for id in "cd"] == [300 - 30 - 2, 300 - 45 - 2]
    assert yard.credit == "CC0" and "one-way" in doubts_of(yard)


@needs_shared
@pytest.mark.parametrize(
    ("file", "switches", "parking"),
    [
        ("osm-koeln-deutzerfeld.osm", 199, 8000),
        ("osm-koeln-hbf-betriebsbahnhof.osm.pbf", 214, 5000),
        ("overpass-ventimiglia-albenga.geojson", 39, 1000),
        ("prorail-zwolle.geojson", 105, 1000),
        ("railml2-arna.xml", 18, 500),
        ("railml24-weert.xml", 33, 1000),
        ("railml32-advanced-example.xml", 21, 1000),
    ],
)
def test_real_files(tmp_path, file, switches, parking):
    yard = import_yard(SHARED / "tracks" / file)
    figures = yard_figures(yard)
    assert (
        sum(figures[key] for key in ("switches", "singleSlips", "doubleSlips")) >= 0.95 * switches
    )
    assert figures["parkingMetres"] >= parking and figures["mainLines"]
    assert all("not joined to the rest" in each.message for each in yard_defects(yard, Scenario()))
    write_location(tmp_path / "location.json", yard)
    schema = json.loads((SHARED / "hip/schemas/location.schema.json").read_text("utf-8"))
    jsonschema.validate(json.loads((tmp_path / "location.json").read_text("utf-8")), schema)
    assert import_yard(SHARED / "tracks" / file, base=yard).parts == yard.parts
