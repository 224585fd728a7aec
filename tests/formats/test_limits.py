"""Input beyond the limits, and what fuzzing and re-saved files have shown."""

import io
import json
import re
import shutil
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from shuntdesk.desk.opening import example as example_project
from shuntdesk.engine.solve import solve
from shuntdesk.formats.hip import read_hip
from shuntdesk.formats.network_source import example_network, read_network
from shuntdesk.formats.project import read_project, write_project
from shuntdesk.formats.project.pins import read_pins
from shuntdesk.formats.tables.roster import read_roster
from shuntdesk.formats.tables.timetable import read_timetable
from shuntdesk.model.base import Interval
from shuntdesk.model.errors import InputError
from shuntdesk.model.problem import Limits, Problem, Rules, Status, Weights
from shuntdesk.model.project import Settings
from shuntdesk.model.scenario import ThroughTrain, Worker
from shuntdesk.model.yard import DrivingTimes
from tests.builders import fan
from tests.desk.nights import small_night
from tests.formats.samples import EXAMPLE, LOCATION, SCENARIO, at, example, load, save
from tests.fuzz.campaign import FEED

HEADINGS = "Event,Train,Time,Types"
CAPPED = """
import resource, sys
from shuntdesk.cli import main
resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
with open("/proc/self/statm") as status:
    cap = int(status.read().split()[0]) * resource.getpagesize() + 400_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
sys.exit(main(sys.argv[1:]))
"""


def workbook(old=b"", new=b""):
    """One arrival, with a change to the sheet's XML."""
    book, plain, packed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(HEADINGS.split(","))
    book.active.append(["arrival", "1", "23:00", "SLT-4"])
    book.save(plain)
    with zipfile.ZipFile(plain) as one, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as other:
        for name in one.namelist():
            other.writestr(name, one.read(name).replace(old, new))
    return packed.getvalue()


END = b"</sheetData>"
HUGE = {
    "bytes.json": ("over 100 MB", lambda: None),
    "values.json": ("6,000,000 values", lambda: b'{"in":[' + b"{}," * 10**7 + b"{}]}"),
    "deep.json": ("32 levels", lambda: b'{"in":' + b"[" * 900 + b"]" * 900 + b"}"),
    "deeper.json": ("32 levels", lambda: b'{"in":' + b"[" * 10**6),
    "trains.json": ("the most is 20,000", lambda: json.dumps({"in": [{}] * 20_001}).encode()),
    "bytes.csv": ("over 30 MB", lambda: None),
    "rows.csv": ("100,000 rows", lambda: b"a\n" * 10**7),
    "cells.csv": ("1,000,000 cells", lambda: b"a," * 10**7),
    "cell.csv": ("5,000 characters", lambda: f"{HEADINGS}\nin,1,{'T' * 10**5},".encode()),
    "unpacked.xlsx": ("unpacked", lambda: workbook(END, b" " * 31_000_000 + END)),
    "merged.xlsx": (
        "1,000,000 cells",
        lambda: workbook(END, END + b'<mergeCells><mergeCell ref="A5:XFD999999"/></mergeCells>'),
    ),
    "far.xlsx": (
        "1,000,000 cells",
        lambda: workbook(END, b'<row r="90000"><c r="XFD90000"><v>1</v></c></row>' + END),
    ),
}


@pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's limits")
@pytest.mark.parametrize("name", HUGE)
def test_too_much_is_refused_under_a_cap_on_memory_and_work(tmp_path, name):
    words, content = HUGE[name]
    with (tmp_path / name).open("wb") as file:
        file.write(data) if (data := content()) else file.truncate(2_000_000_000)  # sparse
    command = [sys.executable, "-c", CAPPED, "check", LOCATION, tmp_path / name]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    (tmp_path / name).unlink()
    assert done.returncode == 2
    assert name in done.stderr and words in done.stderr


def changed(root, place, value):
    *way, last = (int(step) if step.isdigit() else step for step in place.split("."))
    inner = root
    for step in way:
        inner = inner[step]
    inner[last] = value
    return root


@pytest.mark.parametrize(
    ("file", "place", "value", "words"),
    [
        (LOCATION, "trackParts.0.length", 1e15, "the most is 100,000"),
        (LOCATION, "trackParts.0.name", "x" * 5001, "5,000 characters"),
        (LOCATION, "movementTrackCoefficient", 2**31 - 1, "over 14 days"),
        (SCENARIO, "trainUnitTypes.0.carriages", 2**40, "the most is 1,000"),
        (SCENARIO, "trainUnitTypes.0.splitDuration", 10**9, "over 14 days"),
        (SCENARIO, "in.0.arrival", -(2**31) + 1, "366 days"),
        (SCENARIO, "endTime", 2**31 - 1, "366 days"),
        (SCENARIO, "in.0.members", [{}] * 101, "at most 100 units"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_absurd_values_in_hip_files(tmp_path, file, place, value, words):
    path = save(tmp_path / file.name, changed(load(file), place, value))
    with pytest.raises(InputError, match=words):
        read_hip(*(path if each == file else each for each in (LOCATION, SCENARIO)))


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        ("yard.parts.0.length", -1, r"yard.parts\[0\].length.*-1 is too small: the least is 0"),
        ("yard.parts.0.length", "1e308", "the most is 100,000"),
        ("yard.parts.1.id", 1, "id 1 is used twice"),
        ("scenario.arrivals.0.time", 2**40, r"arrivals\[0\].time"),
        ("scenario.arrivals.0.units", [], "has 0 units"),
        ("scenario.end", 0, "ends before it starts"),
        ("settings.time_limit", 0, "time_limit"),
        ("settings.rules.headway", 10**9, r"rules.headway.*the most is 1,209,600"),
        ("settings.rules.part_headways", [[1, -5]], r"part_headways\[0\]\[1\].*the least is 0"),
        ("settings.rules.station.slack_cap", 10**9, r"slack_cap.*the most is 1,209,600"),
        ("settings.weights.move", 1e300, r"weights.move.*too large"),
        ("scenario.unit_types.0.carriages", 1001, "the most is 1,000"),
        ("yard.parts.0.a_side", [1] * 101, "it has 101 entries, and the most is 100"),
        ("pins", [{"kind": "time", "units": [2**64], "start": 0}], r"pins\[0\].*too large"),
    ],
)
def test_absurd_values_in_a_project(tmp_path, place, value, words):
    write_project(path := tmp_path / "a.shuntdesk", example_project())
    with pytest.raises(InputError, match=words):
        read_project(save(path, changed(load(path), place, value)))


def test_a_project_that_would_not_open_again_does_not_replace_one_that_does(tmp_path):
    write_project(path := tmp_path / "a.shuntdesk", good := example_project())
    with pytest.raises(InputError, match="would not open again"):
        write_project(path, good.replace(scenario=good.scenario.replace(end=10**9)))
    assert read_project(path) == good


def test_the_edges_of_every_range_can_be_saved(tmp_path):
    project, longest = example_project(), 14 * 86_400
    parts = [part.replace(length=100_000) for part in project.yard.parts]
    always = Interval(start=1 - 2**31, end=2**31 - 1)
    worker = Worker(id=2**63 - 1, shifts=[always] * 5000, break_duration=longest)
    project = project.replace(
        yard=project.yard.replace(parts=parts, driving=DrivingTimes(per_track=longest)),
        scenario=project.scenario.replace(workers=[worker]),
        settings=Settings(rules=Rules(headway=longest), weights=Weights(move=1e6), time_limit=1e-3),
    )
    write_project(tmp_path / "a", project)
    assert read_project(tmp_path / "a") == project


def test_a_value_that_was_never_validated_is_not_saved(tmp_path):
    with pytest.raises(InputError, match=r"now: it would not open again: .* too large"):
        write_project(tmp_path / "a", example_project().model_copy(update={"now": 2**40}))


def test_a_table_with_more_than_the_model_holds(tmp_path):
    rows = [f"unit type,,,Kite{'s' * n}-4,70" for n in range(1001)]
    path = tmp_path / "a.csv"
    path.write_text("\n".join([f"{HEADINGS},Length", "arrival,1,23:00,Kite-4,", *rows]))
    with pytest.raises(InputError, match=r"a\.csv: unit_types: it has 1,001 entries"):
        read_timetable(path, fan(200))


def test_a_pin_beyond_the_last_second(tmp_path):
    pins = {"pins": [{"kind": "time", "units": ["7401"], "start": "00:00+99999"}]}
    with pytest.raises(InputError, match="too many days"):
        read_pins(save(tmp_path / "pins.json", pins), example().yard, example().scenario)


def test_a_stray_format_far_down_a_sheet_is_no_row(tmp_path):
    path = tmp_path / "a.xlsx"
    path.write_bytes(workbook(END, b'<row r="1048576"><c r="Z1048576" s="0"/></row>' + END))
    assert [train.time for train in read_timetable(path, fan(200))[0].arrivals] == [at(23)]


def test_full_width_digits_read_as_plain_ones(tmp_path):
    table = (
        "Event,Train,Time,Track,Dwell,Types,Units,Tasks,Length,Position\n"
        "unit type,,,,,Kite-4,,,69.5,\n"
        "standing at start,9,,T11,,Kite-4,7,,,2\n"
        "arrival,2041,23:50,Gate,2,2x Kite-4,2401 + 2402,clean 15 min,,\n"
        "departure,502,05:10,Gate,,Kite-4,2402,,,\n"
    )
    wide = table.translate({ord(digit): 0xFF10 + int(digit) for digit in "0123456789"})
    read = []
    for text in (table, wide):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        read.append(read_timetable(tmp_path / "a.csv", fan(200, cleaning=(11,)))[0])
    assert read[1] == read[0]
    [train] = read[1].arrivals
    assert (train.id, train.time, train.ready) == (2041, at(23, 50), at(23, 52))
    assert [unit.id for unit in train.units] == [2401, 2402]


def test_a_roster_with_a_total_and_no_break(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Name,Role,Start,End,Break\nAnn,driver,22:00,06:00,n/a\nTotal,,,,0"
    )
    [ann], notices = read_roster(tmp_path / "a.csv", example().yard, example().scenario)
    assert (ann.name, ann.break_duration) == ("Ann", 0)
    assert notices == ("row 3 is taken for a total.",)


def test_platforms_saved_by_a_data_frame_with_a_total(tmp_path):
    path = shutil.copytree(EXAMPLE.parent / "network", tmp_path / "n") / "platforms.csv"
    path.write_text(re.sub(r",(\d+)\b", r",\1.0", path.read_text()) + "Total,,,1500\n")
    assert read_network(path)[0] == example_network()


def feed(path, **changes):
    with zipfile.ZipFile(path / "feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in FEED.items():
            archive.writestr(name, changes.get(name.removesuffix(".txt"), text))
    return read_network(path / "feed.zip")


def test_a_feed_saved_by_a_data_frame_or_a_spreadsheet(tmp_path):
    resaved = feed(
        tmp_path,
        routes="sep=;\r\nroute_id;route_type\r\nR;2.0",
        trips="route_id,service_id,trip_id\rR,S,1.0\rR,S,2.0\r",
    )
    assert resaved == feed(tmp_path)
    assert [trip.departure for trip in resaved[0].trips] == [480, 510, 570]


def test_a_stop_time_of_no_trip_is_not_dropped_in_silence(tmp_path):
    _, notices = feed(tmp_path, stop_times=FEED["stop_times.txt"] + "l,7:00:00,7:00:00,W,0\n")
    assert "does not list are left out: 1." in "".join(notices)


@pytest.mark.parametrize(("mark", "words"), [("\n", "2,000,000 lines"), (",", "characters long")])
def test_a_small_zip_of_a_huge_feed(tmp_path, mark, words):
    with pytest.raises(InputError, match=words):
        feed(tmp_path, trips=FEED["trips.txt"] + mark * 3_000_000)


def test_a_through_train_over_a_part_that_is_gone_does_not_stop_the_search():
    night = small_night()
    gone = ThroughTrain(id=5, parts=(999,), start=0, end=9)
    problem = Problem(yard=night.yard, scenario=night.scenario.replace(through_trains=(gone,)))
    assert solve(problem, Limits(first_feasible=True, threads=1)).status is Status.CONFLICT_FREE
