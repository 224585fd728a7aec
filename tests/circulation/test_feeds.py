"""Feeds as operators publish them."""

import datetime as dt
import json
import random
import shlex

import pytest

from shuntdesk.cli import main
from shuntdesk.formats.tables.network.export import network_sheets
from shuntdesk.formats.tables.network.reader import read_tables
from shuntdesk.formats.tables.spreadsheet import write_sheets
from shuntdesk.model.errors import InputError
from tests.circulation.feeds import fleet_size, read, workable, write_feed
from tests.shared import SHARED, needs_shared

OUT, BACK = "t1 A@6:00 B@6:20 C@6:40", "t2 C@7:00 B@7:20 A@7:40"


@pytest.mark.parametrize(
    ("stops", "units"),
    [
        (["N1,Newtown,50.1,8,,", "N2,Newtown,50.1,8.5,,"], 2),
        (["N1,Newtown,50.1,8,,", "N2,NEWTOWN,50.101,8,,"], 1),
        (["N1,Newtown Platform 1,50.1,8,,", "N2,Newtown (southbound),50.1,8,,"], 1),
        (["N1,Newtown,50.1,8,,", "N2,Newtown,,,,"], 1),
        (["N1,Newtown,50.1,8,,", "N2,Oldtown,50.1,8,,"], 2),
        (["N,Newtown,50.1,8,,", "N1,Up,50.1,8,N,", "N2,Down,0,0,N,"], 1),
        (["N,Newtown,50.1,8,,", "N1,Up,50.1,8,N,", "N2,Zone 2,50.1,8,N1,"], 1),
        (["N,Newtown,50.1,8,,", "N1,Up,50.1,8,N,", "N2,Newtown,50.1,8,,"], 1),
        (["N,Newtown,50.1,8,,", "N1,Up,50.1,8,N,", "N2,Elsewhere,50.3,8,N,"], 2),
        (["N1,Newtown,50.1,8,gone,", "N2,Newtown,50.1,8,gone,"], 1),
        (["P,86 St,50.1,8,,", "Q,86 St,50.105,8,,", "N1,,,,P,", "N2,,,,Q,"], 2),
    ],
)
def test_stations_go_by_parent_position_and_name(tmp_path, stops, units):
    write_feed(tmp_path, "t1 A@6:00 N1@6:30", "t2 N2@6:50 A@7:20", stops=stops)
    assert fleet_size(tmp_path) == units


def test_ids_are_opaque_text(tmp_path):
    stops = ["1,One,50.1,8,,", "1.0,Two,50.1,8.2,,", "01,Three,50.1,8.4,,"]
    lines = "7 A@6:00 1@6:30 name=8", "7.0 1.0@7:00 01@7:30", "8 01@8:00 A@8:30 name=101"
    work, _ = read(write_feed(tmp_path, *lines, stops=stops))
    ways = [(trip.name, trip.origin, trip.destination) for trip in work.network.trips]
    assert ways == [("7", "Alder", "One"), ("7.0", "Two", "Three"), ("101", "Three", "Alder")]


PLATFORMS = ["S,Spruce,50.1,8,,", "S3,,,,S,3", "S8,,,,S,8", "S0,,,,S,"]


@pytest.mark.parametrize(("arrives", "units"), [("S3", 2), ("S8", 1), ("S0", 1)])
def test_a_call_without_a_platform_leaves_the_others_theirs(tmp_path, arrives, units):
    lines = f"t1 A@8:00 {arrives}@8:30", "t2 S8@8:36 A@9:30", "t3 A@20:00 S0@20:30"
    work, _ = read(write_feed(tmp_path, *lines, stops=PLATFORMS))
    assert work.network.trip["t2"].origin_platform == "8"
    assert len(workable(work).schedule.units) == units


def test_a_platform_that_cannot_take_its_trains_is_no_proof(tmp_path):
    write_feed(tmp_path, "t1 A@8:00 S3@8:30", "t2 S3@8:32 A@9:00", stops=PLATFORMS)
    assert "put on another platform" in read(tmp_path)[1]
    assert (fleet_size(tmp_path), fleet_size(tmp_path, turnaround=2)) == (2, 1)


FLEETS = {
    "agency": ["y,Other Rail"],
    "routes": ["q,y,Q,2", "m,x,M,1", "s,x,S,109", "tram,x,T,0", "sev,x,SEV R1,2", "e,x,E,110"],
}


@pytest.mark.parametrize(
    ("second", "trips", "units"),
    [
        ("route=s", 2, 1),
        ("route=q", 2, 2),
        ("route=m", 2, 2),
        ("route=tram", 1, 1),
        ("route=sev", 1, 1),
        ("route=e", 1, 1),
        ("sign=Schienenersatzverkehr", 1, 1),
        ("sign=Busbridge", 2, 1),
    ],
)
def test_operators_and_modes_keep_their_fleets_and_buses_get_none(tmp_path, second, trips, units):
    work, _ = read(write_feed(tmp_path, OUT, f"{BACK} {second}", **FLEETS))
    assert (len(work.network.trips), len(workable(work).schedule.units)) == (trips, units)


def test_agencies_and_routes_are_chosen_by_id_or_name(tmp_path, capsys):
    feed = write_feed(
        tmp_path / "f", OUT, f"{BACK} route=q", "t3 A@9:00 B@9:30 route=tram", **FLEETS
    )
    assert list(read(feed, agencies=("other rail",))[0].network.trip) == ["t2"]
    assert list(read(feed, routes=("T", "r"))[0].network.trip) == ["t1", "t3"]
    assert main(["units", str(feed), "-o", str(tmp_path / "out"), "--agency", "y", "--json"]) == 0
    assert "These routes were not chosen: R1, T." in json.loads(capsys.readouterr().out)["notices"]
    with pytest.raises(InputError, match=r"--route: Z runs no trains .* These do: R1, Q"):
        read(feed, routes=("Z",))


@pytest.mark.parametrize("leaves", ["6:20", "6:22", "6:20:40", "9:00"])
@pytest.mark.parametrize("way", ["block", "transfer"])
def test_a_block_or_a_linked_trip_is_one_unit(tmp_path, way, leaves):
    block, transfers = ("block=b", []) if way == "block" else ("", ["t1,t2,4"])
    lines = "t0 A@5:30 S3@5:50", f"t1 A@6:00 S3@6:20 {block}", f"t2 S8@{leaves} C@9:40 {block}"
    work, _ = read(write_feed(tmp_path, *lines, stops=PLATFORMS, transfers=transfers))
    schedule = workable(work).schedule
    assert schedule.units_of["t1"] == schedule.units_of["t2"]


@pytest.mark.parametrize(
    ("second", "words"),
    [("t2 C@6:30 A@7:10", "run at the same time"), ("t2 D@7:00 A@7:30", "does not leave where")],
)
def test_a_block_that_no_unit_can_run_is_not_kept(tmp_path, second, words):
    write_feed(tmp_path, f"{OUT} block=b", f"{second} block=b")
    assert "trips.txt: line 3, column block_id" in (notices := read(tmp_path)[1])
    assert words in notices and fleet_size(tmp_path) == 2


@pytest.mark.parametrize(
    ("leaves", "block", "transfers", "units"),
    [("6:42", "b", [], 1), ("7:30", "b", [], 2), ("7:30", "", ["t1,t2,4"], 1)],
)
def test_a_train_may_run_on_as_another_operators(tmp_path, leaves, block, transfers, units):
    second = f"t2 C@{leaves} D@8:00 route=q block={block}"
    write_feed(tmp_path, f"{OUT} block=b", second, transfers=transfers, **FLEETS)
    assert fleet_size(tmp_path) == units


def test_a_linked_trip_overrules_a_block_and_may_be_tomorrows(tmp_path):
    lines = "t1 A@22:00 C@23:00 block=b", "t2 C@23:30 A@24:30 block=b", "t3 C@5:00 A@6:00"
    work, _ = read(write_feed(tmp_path, *lines, transfers=["t1,t3,5"]), days=2)
    assert work.network.trip["t1@2026-03-02"].next_trips == ("t3@2026-03-03",)


@pytest.mark.parametrize(
    ("wings", "transfers"),
    [
        (["w1 B@6:25 D@6:45", "w2 D@6:55 B@7:15"], ["t1,w1,4", "w2,t2,4"]),
        (["w1 B@6:20 D@6:45", "w2 D@6:55 B@7:20"], ["t1,w1,4", "w2,t2,4"]),
        (["w1 A@6:00 B@6:20-6:24 D@6:45", "w2 D@6:55 B@7:15-7:20 A@7:40"], []),
    ],
)
def test_portions_run_coupled(tmp_path, wings, transfers):
    work, _ = read(write_feed(tmp_path, OUT, BACK, *wings, transfers=transfers))
    units = workable(work).schedule.units_of
    assert {*units["t1"]} == {*units["t1 (Birch)"], *units["w1"]} == {"Unit-01", "Unit-02"}
    assert {*units["t2 (Birch)"]} == {*units["t2"], *units["w2"]} == {"Unit-01", "Unit-02"}


@pytest.mark.parametrize(
    ("arrives", "leaves", "units"),
    [("6:40:10", "6:45:50", 1), ("6:40:50", "6:45:50", 1), ("6:40:50", "6:45:49", 2)],
)
def test_a_turn_counts_its_seconds_also_in_the_tables(tmp_path, arrives, leaves, units):
    work, _ = read(write_feed(tmp_path / "f", f"t1 A@6:00 C@{arrives}", f"t2 C@{leaves} A@7:20"))
    assert len(workable(work).schedule.units) == units
    write_sheets(tmp_path / "n.xlsx", network_sheets(work.network))
    assert read_tables(tmp_path / "n.xlsx") == (work.network, ())


@pytest.mark.parametrize(
    ("line", "times", "words"),
    [
        ("t3 A@20:00 B@70:00 C@102:30", (1200, 6150), "the next day's begin at 30:00"),
        ("t3 A@23:40 B@0:00 C@0:20", (1420, 1460), "line 9, column arrival_time: the times of t3"),
        ("t3 A@23:40 B@23:59-0:01 C@24:20", (1420, 1460), "taken to be on the next day"),
        ("t3 A@9:00 B@ C@9:40", (540, 580), ""),
        ("t3 A@9:00 Z@9:20 C@9:40", (540, 580), "line 9, column stop_id: stops.txt has no stop Z"),
        ("t3 A@9:00 B@soon C@9:40", (540, 580), "This stop on the way is left out"),
        ("t3 A@9:00", None, "trips.txt: line 4, column trip_id"),
        ("t3 A@9:00 Z@9:20", None, "line 9, column stop_id"),
        ("t3 A@9:00 C@8:40", None, "line 9, column arrival_time: t3 must arrive after"),
        ("t3 A@ B@9:20 C@9:40", None, "line 8, column departure_time"),
        ("t3 A@9:00 C@9:40 route=gone", None, "routes.txt has no route gone"),
        ("t3 A@9:00 C@9:40 service=gone", None, "no calendar has the service gone"),
        ("t3 A@6:00 B@6:20 C@6:40", None, "t3 has the stops and times of t1"),
        (OUT, None, "t1 is listed twice"),
    ],
)
def test_a_defective_trip_is_mended_or_left_out_with_its_line(tmp_path, line, times, words):
    work, notices = read(write_feed(tmp_path, OUT, BACK, line))
    assert [(t.departure, t.arrival) for t in work.network.trips] == [
        (360, 400),
        (420, 460),
        *[times] * bool(times),
    ]
    assert words in notices


@pytest.mark.parametrize("place", ["0,0", "8,50.2", "north,8", "95,8", "50.2,8,,,,extra"])
def test_a_stop_that_cannot_be_there_adds_no_distance(tmp_path, place):
    lines = "t1 A@6:00 B@6:10 E@6:20 D@6:30 C@6:40", "t2 A@7:00 B@7:10 D@7:30 C@7:40"
    work, notices = read(write_feed(tmp_path, *lines, stops=[f"E,Elm,{place},,"]))
    assert work.network.trip["t1"].km == work.network.trip["t2"].km
    assert "stops.txt: line 6" in notices


def test_the_usual_date_is_one_on_which_the_trains_run(tmp_path):
    calendar = ["old,1,1,1,1,1,1,1,20200101,20261231", "bad,1,1,1,1,1,1,1,soon,later"]
    calendar.append("steam,0,0,0,0,0,1,0,20250601,20250630")
    buses = [f"b{n} A@8:00 B@9:00 route=bus service={n}" for n in ("old", "bad")]
    lines = OUT, BACK, "t3 A@9:00 B@9:30", *buses, "s A@9:00 B@9:30 service=steam"
    write_feed(tmp_path, *lines, routes=["bus,x,9,3"], calendar=calendar)
    assert read(tmp_path, date=None)[0].first_date == dt.date(2026, 1, 1)


def test_a_description_may_have_line_breaks(tmp_path):
    write_feed(tmp_path, "t1 A@6:00 E@6:20", stops=['E,"Elm\nRoad",50.1,8,,'])
    assert read(tmp_path)[0].network.trips[0].destination == "Elm Road"


def random_feed(folder, seed):
    """Crowded, with seconds, half the platform codes, blocks and links at random."""
    chance = random.Random(seed)
    stops = [f"{s}{code},,,,{s},{code}" for s in "ABCD" for code in "12"]
    lines, count = [], chance.randrange(4, 30)

    def clock(seconds):
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"

    for n in range(count):
        time, calls = chance.choice((6, 6, 6, 29)) * 3600 + 20 * chance.randrange(200), []
        for station in chance.sample("ABCD", chance.choice((2, 3))):
            calls.append(f"{station}{chance.choice(('', '1', '2'))}@{clock(time)}")
            time += 20 * chance.randrange(2, 40)
        block = chance.choice(("", *range(count // 2)))
        lines.append(f"t{n} {' '.join(calls)} block={block} route={chance.choice('rrrm')}")
    links = [f"t{chance.randrange(count)},t{chance.randrange(count)},4" for _ in range(2 * count)]
    rules = {"turnaround": chance.choice((1, 3, 5, 12)), "dwell": chance.choice((1, 2, 4))}
    rules["empty_runs"] = chance.random() < 0.4
    rules["balance"] = rules["empty_runs"] and chance.random() < 0.6
    write_feed(folder, *lines, stops=stops, routes=["m,x,M,1"], transfers=links)
    return read(folder, days=chance.choice((1, 1, 2)), **rules)[0]


@pytest.mark.parametrize("seed", range(8))
def test_any_feed_has_workable_diagrams(tmp_path, seed):
    workable(random_feed(tmp_path, seed))


CASES = SHARED / "cases"
UNIT_CASES = (
    "empty-runs-false-impossible same-name-stations duplicate-trips block-through-running "
    "portion-working one-stop-trip seconds-rounded metro-and-rail old-bus two-operators "
    "day-overlaps-next stop-at-zero-zero times-wrap-midnight one-platform-code-missing "
    "name-equals-id friday-night"
)


@needs_shared
@pytest.mark.parametrize("name", UNIT_CASES.split())
def test_a_reported_case(name, tmp_path, monkeypatch, capsys):
    [case] = [c for c in json.loads((CASES / "cases.json").read_text()) if c["case"] == name]
    monkeypatch.chdir(CASES / name)
    words = [str(tmp_path) if word == "out" else word for word in shlex.split(case["command"])]
    assert main([*words, "--json"]) == case["exit"]
    assert json.loads(capsys.readouterr().out).items() >= case.get("json", {}).items()
