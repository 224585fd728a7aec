import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shuntdesk import read_table
from shuntdesk.desk.opening import example
from shuntdesk.formats.project.pins import read_pins, write_pins
from shuntdesk.formats.sniff import kind_of
from shuntdesk.model.errors import InputError
from shuntdesk.model.pins import KeepPin, MatchingPin, RoutePin, ServicePin, TimePin, TrackPin
from tests.builders import arrival, departure, fan, scenario, unit
from tests.formats.samples import at, load, save

# Track 11 is called "12", as real yards have it.
NAMES = {11: "12", 12: "Shed", 13: "Spare", 14: "Spare"}
PLAIN = fan(300, 300, 300, 300, cleaning=(12,))
YARD = PLAIN.replace(parts=[p.replace(name=NAMES.get(p.id, p.name)) for p in PLAIN.parts])
NIGHT = scenario(
    [arrival(1, at(22), unit(7, clean=60), unit(8).replace(name="u8"), name="IC 1")],
    [departure(2, at(30), "S-4", "S-4", name="IC 2")],
    start=at(20),
    end=at(32),
)


def read(tmp_path, pin, night=NIGHT):
    [found] = read_pins(save(tmp_path / "pins.json", {"pins": [pin]}), YARD, night)
    return found


@pytest.mark.parametrize(
    ("written", "pin"),
    [
        ({"kind": "matching", "unit": "U8", "train": "ic 2"}, MatchingPin(unit=8, train=2)),
        ({"kind": "track", "unit": 7, "track": "12"}, TrackPin(unit=7, track=11)),
        ({"kind": "track", "unit": 7, "track": "#12"}, TrackPin(unit=7, track=12)),
        (
            {"kind": "track", "unit": 7, "track": 13, "start": "23:50", "end": "00:10"},
            TrackPin(unit=7, track=13, start=at(23, 50), end=at(24, 10)),
        ),
        (
            {"kind": "route", "train": "IC 1", "path": ["Gate", "shed"], "start": "25:30"},
            RoutePin(units=(7, 8), path=(1, 21, 22, 12), start=at(25, 30)),
        ),
        ({"kind": "time", "units": [7], "start": 80_000}, TimePin(units=(7,), start=80_000)),
        (
            {"kind": "service", "unit": 7, "task": "Clean", "track": "Shed"},
            ServicePin(unit=7, task="clean", track=12),
        ),
        (
            {"kind": "keep", "before": "01:00+1", "note": "done"},
            KeepPin(before=at(25), note="done"),
        ),
    ],
)
def test_written_by_hand(tmp_path, written, pin):
    assert read(tmp_path, written) == pin


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"kind": "trak"}, r"pins\[0\].kind: a pin's kind is one of"),
        ({"forbidd": True}, "unknown field; did you mean forbid"),
        ({"track": "Shad"}, "did you mean Shed"),
        ({"track": "Spare"}, "write #13 or #14"),
        ({"track": 12}, "the name of one track and the id of another"),
        ({"unit": 99}, 'no unit "99"'),
        ({"unit": None}, "needs this field"),
        ({"start": "23:00"}, "both"),
        ({"start": "12:00", "end": "23:00"}, "outside the scenario"),
        ({"start": "01:00", "end": "23:00"}, "before it starts"),
        ({"kind": "service", "task": "paint"}, "no task of unit 7"),
    ],
)
def test_refusals(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, {"kind": "track", "unit": 7, "track": "Shed"} | change)


def test_a_route_that_needs_a_reversal(tmp_path):
    with pytest.raises(InputError, match="without reversing"):
        read(tmp_path, {"kind": "route", "units": [7], "path": ["12", "Shed"]})


def test_a_time_that_comes_twice_needs_its_day(tmp_path):
    with pytest.raises(InputError, match="more than once"):
        read(tmp_path, {"kind": "keep", "before": "23:00"}, NIGHT.replace(end=at(72)))


@given(st.integers(-at(30), at(100)), st.sampled_from([11, 12, 13]), st.integers(at(32), at(80)))
def test_reads_back_unchanged(tmp_path_factory, time, track, end):
    path, night = tmp_path_factory.mktemp("pins") / "pins.json", NIGHT.replace(end=end)
    pins = (
        MatchingPin(unit=8, train=2, forbid=True, note="<b>ü</b>"),
        TrackPin(unit=7, track=track, start=time, end=time + 59),
        RoutePin(units=(8, 7), path=(11, 21, 1), start=time),
        TimePin(units=(7,), start=time),
        ServicePin(unit=7, task="clean", track=track),
        KeepPin(),
    )
    write_pins(path, pins, YARD, night)
    assert read_pins(path, YARD, night) == pins
    assert kind_of(path) == "pins"
    assert load(path)["pins"][2]["path"] == ["12", "W21", "Gate"]


def test_version_1_counts_a_repeated_train_and_version_2_its_night(tmp_path):
    yard = example().yard
    rows = ["Event,Train,Time,Track,Via,Types"]
    for day, trains in enumerate(((1, 2), (2,), (1, 2))):
        for n in trains:
            rows += [f"arrival,{n},2{n}:00+{day},Gateway,Westhaven,SLT-4"]
            rows += [f"departure,5{n},0{n}:00+{day + 1},Gateway,Westhaven,SLT-4"]
    (tmp_path / "t.csv").write_text("\n".join(rows))
    scenario = read_table(tmp_path / "t.csv", yard).scenario
    [third_night] = (t for t in scenario.arrivals if (t.label, t.night) == ("1", 2))
    for version, name in ((1, "1 (2)/1"), (2, "1 (3)/1")):
        pin = {"kind": "track", "unit": name, "track": "1"}
        (tmp_path / "p.json").write_text(json.dumps({"version": version, "pins": [pin]}))
        [read] = read_pins(tmp_path / "p.json", yard, scenario)
        assert read.unit == third_night.units[0].id
    unstated = save(tmp_path / "p.json", {"pins": [pin | {"unit": "1 (2)/1"}]})
    assert [read.unit for read in read_pins(unstated, yard, scenario)] == [third_night.units[0].id]
