import csv
import datetime as dt
import json
import shutil
from importlib import resources

import pytest

from shuntdesk.cli import main
from shuntdesk.formats.network_source import example_network, read_network
from shuntdesk.formats.tables.network.export import network_sheets
from shuntdesk.formats.tables.spreadsheet import write_sheets
from shuntdesk.model.errors import InputError
from tests.shared import SHARED, needs_shared, referee

RESOURCES = resources.files("shuntdesk.resources")
FEED = {
    "routes": "route_id,route_type\nr,2\nbus,3",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,"
    "end_date\nweek,1,1,1,1,1,0,0,20260301,20260331",
    "calendar_dates": "service_id,date,exception_type\nweek,20260303,2\nfair,20260303,1",
    "trips": "route_id,service_id,trip_id\nr,week,out\nr,week,back\nbus,week,coach\nr,fair,extra",
    "stops": "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station,platform_code\n"
    "P,Port,52,4,1,,\nP1,Port 1,52,4,0,P,1\nP2,Port 2,52,4,0,P,2\nQ,Quay,52.1,4,0,,",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "out,23:50:00,23:50:00,Q,10\nout,23:20:30,23:20:30,P1,9\nback,24:00:00,24:00:00,Q,1\n"
    "back,24:30:10,24:30:10,P2,2\nextra,9:00:00,9:00:00,P1,1\nextra,9:30:00,9:30:00,Q,2",
}
MONDAY = dt.date(2026, 3, 2)


@pytest.fixture
def tables(tmp_path):
    return shutil.copytree(RESOURCES / "network", tmp_path / "network")


@pytest.fixture
def feed(tmp_path):
    (folder := tmp_path / "feed").mkdir()
    for name, text in FEED.items():
        (folder / f"{name}.txt").write_text(text, encoding="utf-8-sig")
    return folder


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def test_a_workbook_reads_like_the_folder(tmp_path):
    write_sheets(tmp_path / "n.xlsx", network_sheets(example_network()))
    assert read_network(tmp_path / "n.xlsx") == (example_network(), ())


def test_tables_as_a_european_spreadsheet_saves_them(tables):
    for path in tables.iterdir():
        text = path.read_text().replace(",", ";").replace(".", ",").replace("_m;", " (m);")
        path.write_text(f"Winter timetable\n\n{text}", encoding="utf-16", newline="\r\n")
    assert read_network(tables / "trips.csv") == (example_network(), ())


def test_names_match_in_any_case(tables):
    edit(tables / "unit-types.csv", "Heron 4,Heron", "Heron 4,HERON")
    edit(tables / "trips.csv", "Fernley,1", "FERNLEY,01")
    assert read_network(tables)[0] == example_network()


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("trips", "G06,Fernley", "G06,Fernly", "row 2, column origin: Fernly is not among"),
        ("trips", "Fernley,1,A", "Fernley,1,B", "row 2, column leaves_by: G06 uses end B"),
        ("trips", "06:02", "6", "row 2, column departure"),
        ("trips", "06:35", "06:01", "row 2, column arrival: G06 must arrive after"),
        ("trips", "X06,", "G06,", "row 3, column trip: G06 is listed twice"),
        ("unit-types", "seats", "places", "the column seats is missing"),
        ("unit-types", ",62,", ",0,", "row 2, column length_m"),
        ("stations", "1500", "1.500", "ambiguous: write 1500 or 1.50"),
    ],
)
def test_a_fault_is_named_with_its_place(tables, name, old, new, words):
    edit(tables / f"{name}.csv", old, new)
    with pytest.raises(InputError, match=words) as caught:
        read_network(tables)
    assert caught.value.file.endswith(f"{name}.csv")


def test_a_feed_on_a_weekday(feed):
    network, notices = read_network(feed, MONDAY)
    out, back = network.trips
    assert (out.origin, out.origin_platform, out.departure) == ("Port", "1", 23 * 60 + 20)
    assert (back.destination_platform, back.arrival) == ("2", 24 * 60 + 31)
    assert out.destination_platform == back.origin_platform
    assert out.km == 11.1  # a tenth of a degree
    assert any("not on rail routes are left out: 1" in notice for notice in notices)


def test_calendar_exceptions_and_zipped_folders(feed, tmp_path):
    shutil.make_archive(tmp_path / "zipped", "zip", tmp_path, "feed")
    assert list(read_network(tmp_path / "zipped.zip", dt.date(2026, 3, 3))[0].trip) == ["extra"]
    with pytest.raises(InputError, match="no rail trip runs on 2026-03-07"):
        read_network(feed, dt.date(2026, 3, 7))
    assert read_network(feed)[0] == read_network(feed, MONDAY)[0]


def test_frequencies_repeat_a_trip(feed):
    text = "trip_id,start_time,end_time,headway_secs\nout,06:00:00,07:00:00,1800"
    (feed / "frequencies.txt").write_text(text)
    assert [trip.departure for trip in read_network(feed, MONDAY)[0].trips] == [360, 390, 1440]


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("stop_times", "stop_sequence", "order", "the column stop_sequence is missing"),
        ("calendar", "20260331", "31/3", "column end_date"),
        ("stops", "Port 1", '"Port 1', "quotation mark"),
    ],
)
def test_a_broken_feed(feed, name, old, new, words):
    edit(feed / f"{name}.txt", old, new)
    with pytest.raises(InputError, match=words):
        read_network(feed, MONDAY)


def test_the_command_writes_its_tables(tables, tmp_path, capsys):
    assert main(["units", str(tables), "-o", str(tmp_path / "out"), "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    with (tmp_path / "out" / "diagrams.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["unit", "type", "trip", "position"]
    assert len({row["unit"] for row in rows}) == report["units"] == report["bound"]
    assert sorted(r["trip"] for r in rows if r["position"] == "1") == sorted(example_network().trip)
    assert len((tmp_path / "out" / "shunts.csv").read_text().splitlines()) == report["shunts"] + 1


@pytest.mark.parametrize(
    ("flags", "code"), [(["--pin", "X06", "nothing"], 2), (["--pin", "X06", "F08"], 3)]
)
def test_exit_codes(tables, tmp_path, flags, code):
    assert main(["units", str(tables), "-o", str(tmp_path / "out"), *flags]) == code


@needs_shared
def test_caltrain_goes_from_its_feed_to_a_shunting_plan(tmp_path):
    source, yard = SHARED / "gtfs" / "caltrain-2017", RESOURCES / "example" / "location.json"
    flags = ["--date", "2017-07-25", "--station", "San Francisco Caltrain", "--yard", str(yard)]
    flags += ["--yard-rounds", "1"]
    assert main(["units", str(source), "-o", str(tmp_path), *flags]) == 0
    assert read_network(tmp_path / "tables")[0] == read_network(source, dt.date(2017, 7, 25))[0]
    assert len(read_network(tmp_path / "tables")[0].trips) == 92
    files = [str(tmp_path / "yard" / f"{name}.json") for name in ("location", "scenario", "plan")]
    assert referee(*files) == []
