"""Days that follow each other, and their nights in a yard."""

import datetime as dt
import json
from importlib import resources
from pathlib import Path

import pytest

from shuntdesk.cli import main
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.circulation.replay import replay
from shuntdesk.engine.circulation.sidings import station_needs
from shuntdesk.engine.circulation.solve import schedule_units
from shuntdesk.engine.circulation.yard_rounds import plan_with_yard, yard_problem
from shuntdesk.formats import hip
from shuntdesk.formats.gtfs.reader import TimetableChoice
from shuntdesk.formats.hip.export import FILE_NAMES, write_location
from shuntdesk.formats.network_source import read_circulation, tables_on_dates
from shuntdesk.formats.project.rulebook import write_rules
from shuntdesk.formats.tables.network.gateway import find_gateway
from shuntdesk.model.circulation import UnitRules, UnitStatus
from shuntdesk.model.errors import InputError
from shuntdesk.model.rulebook import StandardTaskRule
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard_link import YardLink
from shuntdesk.text import DAY, clock_text
from tests.circulation.feeds import MONDAY, fleet_size, read, workable, write_feed
from tests.circulation.networks import X, Y, edited, work
from tests.shared import SHARED, needs_shared, referee

LOCATION = resources.files("shuntdesk.resources") / "example" / "location.json"
YARD = hip.read_location(LOCATION)[0]
FRIDAY = dt.date(2026, 3, 6)
WEEK = (
    "out A@7:00 C@8:00 service=week",
    "noon C@9:00 A@10:00 service=week",
    "peak A@16:00 C@17:00 service=week",
    "back C@22:00 A@23:00 service=week",
    "early A@5:00 C@6:00 service=end",
    "late C@20:00 A@21:00 service=end",
)


def link(station="Alder", yard=YARD, rounds=0, **more):
    track, gate = find_gateway(yard, Scenario())
    return YardLink(station=station, yard=yard, track=track, gate=gate, rounds=rounds, **more)


def handed_over(job, to):
    return plan_with_yard(job, workable(job), to)


def times(trains):
    return [(train.name, clock_text(train.time)) for train in trains]


def test_each_morning_begins_where_the_evening_ended(tmp_path):
    write_feed(tmp_path, "down A@7:00 C@8:00 service=week", "up C@7:00 A@8:00 service=end")
    assert fleet_size(tmp_path, date=FRIDAY, days=2) == 1
    assert fleet_size(tmp_path, days=2) == 2  # the first is still at Cedar
    assert fleet_size(tmp_path, days=7, balance=True) == 5  # they go back coupled at the weekend
    assert fleet_size(tmp_path, days=7, balance=True, empty_runs=True) == 1


@pytest.mark.parametrize("days", [1, 2])
def test_a_cycle_counts_the_units_of_days_that_overlap(tmp_path, days):
    lines = "t1 A@6:00 C@7:00", "t2 C@8:00 A@9:00", "n1 A@28:30 C@29:30", "n2 C@29:40 A@30:40"
    job, _ = read(write_feed(tmp_path, *lines), days=days, balance=True)
    result = workable(job)
    assert len({u for f in result.schedule.formations for u in f.units}) == result.bound == 2
    if days == 1:
        alone = workable(job.replace(rules=UnitRules())).schedule
        [blockage] = replay(job, alone).blockages
        assert blockage.message.startswith("Alder, 29:52: the next day's trips need 1 more unit")


def test_a_train_that_takes_days_needs_a_unit_for_each(tmp_path):
    write_feed(tmp_path, "east A@20:00 C@60:00", "west C@68:00 A@108:00")
    assert fleet_size(tmp_path, balance=True) == 4


def test_two_days_never_share_a_platform_unplanned():
    job = work("T1 P/1/A 06:00 Q/1/A 07:00", "T2 Q/1/A 29:00 P/1/A 29:58", fleet=(X,))
    found = replay(job.replace(rules=UnitRules(balance=True)), workable(job).schedule).blockages
    assert any("P platform 1, 29:58: the next day's trains need it" in b.message for b in found)


def test_tables_run_on_their_days():
    job = work("T1 P/1/A 07:00 Q/1/A 07:30", "T2 Q/1/A 08:00 P/1/A 08:30")
    network = edited(job, "trips", "T2", days=[5, 6]).network
    dated, _ = tables_on_dates(network, TimetableChoice(FRIDAY, 2), UnitRules())
    assert [(trip.name, trip.departure) for trip in dated.network.trips] == [
        ("T1@2026-03-06", 420),
        ("T1@2026-03-07", 1860),
        ("T2@2026-03-07", 1920),
    ]
    assert dated.network.connections("T1", "T2") == [("T1@2026-03-07", "T2@2026-03-07")]
    again, _ = tables_on_dates(dated.network, TimetableChoice(), UnitRules())
    assert (again.first_date, again.days, again.network) == (FRIDAY, 2, dated.network)
    with pytest.raises(InputError, match="running days: give a date"):
        tables_on_dates(network, TimetableChoice(), UnitRules())


def test_a_friday_has_its_daytime_visit_its_tasks_and_saturdays_train(tmp_path):
    book = Rules(
        book=[StandardTaskRule(task=name, seconds=900) for name in ("Washing", "Painting")]
    )
    job, _ = read(write_feed(tmp_path, *WEEK), date=FRIDAY)
    night = handed_over(job, link(rules=book)).kept.scenario
    assert times(night.arrivals) == [("noon", "10:08"), ("back", "23:08")]
    assert times(night.departures) == [("peak", "15:52"), ("early", "04:52+1")]
    tasks = [[(task.name, task.duration) for task in t.units[0].tasks] for t in night.arrivals]
    assert tasks == [[], [("Washing", 900)]]  # the yard cannot paint
    assert not night.standing_at_start + night.standing_at_end


def test_a_week_arrives_with_its_running_days(tmp_path):
    job, _ = read(write_feed(tmp_path, *WEEK), days=7, balance=True)
    kept = handed_over(job, link()).kept
    rows = {(row.arrival or row.departure).number: row.days for row in kept.stabling.units}
    assert {number: days.weekdays for number, days in rows.items()} == {
        **dict.fromkeys(("out", "noon", "peak", "back"), (0, 1, 2, 3, 4)),
        **dict.fromkeys(("early", "late"), (5, 6)),
    }
    assert (kept.stabling.first, kept.stabling.days, len(kept.stabling.units)) == (MONDAY, 7, 6)
    assert times(kept.scenario.departures)[-1] == ("out", "06:52+7")


def test_a_night_keeps_its_compositions_and_makes_up_the_balance():
    job = work(
        "T1 P/1/A 07:00 Q/1/A 07:30 passengers=250",
        "T2 Q/1/A 07:40 P/1/A 08:10 passengers=150",
        fleet=(X.replace(available=1), Y.replace(available=1)),
    )
    kept = handed_over(job, link("P")).kept
    night, schedule = kept.scenario, kept.diagrams.schedule
    [arrival], [departure] = night.arrivals, night.departures
    assert [unit.name for unit in arrival.units] == ["Y-01"]
    assert arrival.time == (8 * 60 + 16) * 60  # 2 min at the platform, 4 to the sidings
    assert departure.time == DAY + (6 * 60 + 54) * 60
    lengths = [night.unit_type[slot.type].length for slot in departure.slots]
    assert lengths == [
        job.network.stock[schedule.type_of[u]].length for u in schedule.shunts[0].units
    ]
    assert [night.unit_type[t.units[0].type].length for t in night.standing_at_start] == [50]


def small_yard():
    """The example's, with parking only on its longest track: four units of 100 m."""
    parts = [p.replace(parking_allowed=p.name == "1") for p in YARD.parts]
    return YARD.replace(parts=parts)


def six_units(folder, **rules):
    """Six trains end their day at Alder, unless some run on empty."""
    lines = [f"out{n} A@{6 + n}:00 C@{6 + n}:40" for n in range(6)]
    lines += [f"in{n} C@{16 + n}:00 A@{16 + n}:40" for n in range(6)]
    lines += [f"shuttle{n} C@{12 + n // 2}:{n % 2 * 30:02} D@14:{n}0" for n in range(6)]
    lines += [f"return{n} D@15:{n}0 C@15:{n}5" for n in range(6)]
    return read(write_feed(folder, *lines), balance=True, **rules)[0]


def test_a_yard_that_cannot_take_the_diagrams_has_them_made_again(tmp_path):
    job, to = six_units(tmp_path, empty_runs=True), link(yard=small_yard(), rounds=5, seconds=10)
    assert (
        max(need.siding_length for need in station_needs(job.network, workable(job).schedule)) > 420
    )
    outcome = handed_over(job, to)
    kept = outcome.kept
    assert outcome.rounds == 2 and "400 m of sidings at Alder" in outcome.story[-1]
    assert not replay(kept.work, kept.diagrams.schedule).blockages
    assert not replay(job, kept.diagrams.schedule).blockages
    assert not check_plan(yard_problem(to, kept.scenario), kept.yard_result.plan).conflicts


def test_the_least_harmful_plan_says_how_many_units_must_go(tmp_path):
    # The washer takes one unit at a time, and no more than three in a night.
    book = Rules(book=[StandardTaskRule(task="Washing", seconds=4 * 3600)])
    job, to = six_units(tmp_path, empty_runs=True), link(rules=book, rounds=5, seconds=8)
    outcome = handed_over(job, to)
    assert outcome.rounds > 1 and outcome.kept.is_workable
    assert 100 <= outcome.kept.work.network.station["Alder"].siding_length < 600


def test_the_first_diagrams_stand_if_the_network_has_no_others(tmp_path):
    outcome = handed_over(six_units(tmp_path), link(yard=small_yard(), rounds=2, seconds=3))
    assert outcome.kept.work.network.station["Alder"].siding_length is None
    assert not outcome.kept.is_workable


@needs_shared
def test_caltrains_week_is_conflict_free_in_a_yard(tmp_path, capsys):
    flags = ["--from", "2017-07-24", "--days", "7", "--balance", "--json", "--yard", str(LOCATION)]
    flags += ["--station", "San Francisco Caltrain", "--yard-time-limit", "120"]
    assert main(["units", str(SHARED / "gtfs" / "caltrain-2017"), "-o", str(tmp_path), *flags]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["units"], report["bound"], report["yard"]["nights"]) == (18, 18, 7)
    assert (
        referee(*(tmp_path / "yard" / f"{n}.json" for n in ("location", "scenario", "plan"))) == []
    )
    tables = read_circulation(tmp_path / "tables", TimetableChoice(), UnitRules(balance=True))[0]
    assert schedule_units(tables).status is UnitStatus.WORKABLE


def hand_over_by_command(folder, capsys, yard, *flags):
    (folder / "feed").mkdir(exist_ok=True)
    six_units(folder / "feed")
    write_location(folder / "location.json", yard)
    flags += ("--date", str(MONDAY), "--station", "Alder", "--yard", folder / "location.json")
    code = main(["units", *map(str, (folder / "feed", "-o", folder / "out", *flags)), "--json"])
    return code, json.loads(capsys.readouterr().out)


def test_a_plain_hand_over_leaves_the_yard_to_solve_as_the_release_did(tmp_path, capsys):
    code, report = hand_over_by_command(tmp_path, capsys, small_yard())
    assert (code, report["yard"]["status"]) == (0, None)
    written = {path.name for path in (tmp_path / "out" / "yard").iterdir()}
    assert {"location.json", "scenario.json"} <= written and "plan.json" not in written
    flags = "--yard-rounds", 1, "--yard-time-limit", 1
    assert hand_over_by_command(tmp_path, capsys, small_yard(), *flags)[0] == 1


def test_the_yards_book_may_name_types_that_the_network_lacks(tmp_path, capsys):
    flags = "--rules", LOCATION.parent / "rules.json", "--yard-rounds", 0
    code, report = hand_over_by_command(tmp_path, capsys, YARD, *flags)
    assert code == 0 and any("types do not include Otter." in text for text in report["notices"])


def test_the_command_plans_the_yard_under_its_rule_book(tmp_path, capsys):
    tasks = [StandardTaskRule(task=task, seconds=900) for task in ("Cleaning", "Washing")]
    rules = Rules(book=tasks, headway=120)
    write_rules(book := tmp_path / "rules.json", rules, YARD)
    code, report = hand_over_by_command(tmp_path, capsys, YARD, "--rules", book)
    assert code == 0, report
    assert report["yard"]["status"] == "conflict-free"
    files = [str(tmp_path / "out" / "yard" / name) for name in FILE_NAMES]
    plan = hip.read_hip(*map(Path, files)).plan
    assert {action.task for action in plan.actions} >= {"Cleaning", "Washing"}
    assert main(["check", *files, "--rules", str(book)]) == 0
