import datetime as dt

import pytest
from openpyxl import Workbook

from shuntdesk.formats.project import read_project, write_project
from shuntdesk.formats.project.pins import read_pins, write_pins
from shuntdesk.formats.tables.roster import HEADINGS, RosterReader, read_roster
from shuntdesk.formats.tables.timetable.grid import Grid
from shuntdesk.model.base import Interval
from shuntdesk.model.errors import InputError
from shuntdesk.model.pins import StaffPin
from shuntdesk.model.project import Project
from shuntdesk.model.rulebook import SkillRule, StandardTaskRule
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Task, Worker
from tests.builders import arrival, fan, scenario, unit

HOUR = 3600
YARD = fan(200, 200)
DIRTY = unit(1).replace(tasks=[Task(name="clean", duration=60, skills=("cleaner",))])
NIGHT = scenario([arrival(1, 19 * HOUR, DIRTY)], start=18 * HOUR, end=32 * HOUR)
TABLE = """Name,Role,Start,End,Break,Starts at
Zoë,Driver,17:30,01:30,,T11
Bob,Cleaner,00:30,08:30,45,
"""


def hours(start, end):
    return (Interval(start=round(start * HOUR), end=round(end * HOUR)),)


PEOPLE = (
    Worker(
        id=901, name="Zoë", role="Driver", drives=True, shifts=hours(17.5, 25.5),
        break_windows=hours(19.5, 23.5), break_duration=1800, start_place=11, end_place=11,
    ),
    Worker(
        id=902, name="Bob", role="Cleaner", skills=("cleaner",), shifts=hours(24.5, 32.5),
        break_windows=hours(26.5, 30.5), break_duration=2700,
    ),
)  # fmt: skip


@pytest.fixture
def read(tmp_path):
    def read(text, trains=NIGHT, **more):
        path = tmp_path / "roster.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_roster(path, YARD, trains, **more)

    return read


@pytest.mark.parametrize(
    "saved",
    [
        TABLE,
        TABLE.replace(",", ";").replace("\n", "\r\n").encode("cp1252"),
        TABLE.replace(",", "\t").encode("utf-16"),
        (
            "Night roster\n\n"
            + TABLE.replace("Name,Role", " NAME , role").replace("\nBob", "\n,,,\nBob")
        ).encode("utf-8-sig"),
        TABLE.replace("Start,End", "Shift").replace("30,01", "30-01").replace("30,08", "30 – 08"),
        TABLE.replace("00:30", "24:30").replace("08:30", "08:30+1").replace("17:30", "5:30 PM"),
        TABLE.replace(":", "."),
        TABLE.replace("T11", "t11.0"),
        TABLE.replace(":", ""),
        TABLE.replace("Break", "Break (h)").replace("45", "0.75").replace("01:30", ""),
    ],
)
def test_a_roster_reads_the_same_however_it_was_saved(read, saved):
    assert read(saved) == (PEOPLE, ())


def test_a_workbook_with_time_cells(tmp_path):
    book = Workbook()
    book.active.append(["Name", "Role", "Start", "End", "Break", "Starts at"])
    book.active.append(["Zoë", "Driver", dt.time(17, 30), dt.time(1, 30), None, "T11"])
    book.active.append(["Bob", "Cleaner", dt.time(0, 30), dt.time(8, 30), 45])
    book.save(tmp_path / "roster.xlsx")
    assert read_roster(tmp_path / "roster.xlsx", YARD, NIGHT) == (PEOPLE, ())


def test_known_people_keep_their_ids_and_a_name_may_have_two_shifts(read):
    trains = NIGHT.replace(workers=[Worker(id=7, name="bob")])
    workers, notices = read(
        "Name,Drives,Shift,Phone\nBob,yes,18:00-21:00\nBOB,,04:00-07:00,1\n", trains
    )
    assert workers == (Worker(id=7, name="bob", drives=True, shifts=hours(18, 21) + hours(28, 31)),)
    assert notices == ("the roster's column Phone is not read.",)


def test_on_a_plan_of_several_days_a_shift_must_say_which(read):
    weekend = NIGHT.replace(end=80 * HOUR)
    with pytest.raises(InputError, match=r"more than once.*22:00\+0, 22:00\+1 or 22:00\+2"):
        read("Name,Start\nAnn,22:00\n", weekend)
    assert read("Name,Start\nAnn,22:00+1\n", weekend)[0][0].shifts == hours(46, 54)
    dated = read("Name,Date,Start\nAnn,2026-03-29,22:00\n", weekend, date=dt.date(2026, 3, 28))
    assert dated[0][0].shifts == hours(46, 54)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("Train,Time\n1,10:00\n", "no roster is in it"),
        ("Name,Start\nAnn,late\n", 'row 2, Start: "late" is no time'),
        ("Name,Start\n,22:00\n", "row 2, Name: this shift has no name"),
        ("Name,Start,Place\nAnn,22:00,T1x\n", "row 2, Starts at: there is no track part"),
        ("Name,Start\nAnn,22:00\nAnn,23:00\n", "row 3: Ann has two shifts at once"),
        (
            "Name,Start,Break window\nAnn,22:00,01:00-01:10\n",
            "30 min within the shift does not fit",
        ),
        ("Name,Start,Break\nAnn,22:00,9 h\n", "no shorter than the shift"),
        ("Name,Start,From\nAnn,22:00,23:00\n", "two columns both mean Start"),
    ],
)
def test_a_fault_is_named_with_its_row(read, text, complaint):
    with pytest.raises(InputError) as error:
        read(text)
    assert "roster.csv" in str(error.value) and complaint in str(error.value)


@pytest.mark.parametrize("end", [32, 80])
def test_the_editor_rows_read_back_as_they_were(end):
    twins = [PEOPLE[0].replace(id=id, name="Jo", end_place=None) for id in (3, 4)]
    split = PEOPLE[1].replace(shifts=hours(18, 21) + PEOPLE[1].shifts)
    workers = (PEOPLE[0], split, *twins, Worker(id=5, drives=True))
    roster = RosterReader(YARD, NIGHT.replace(end=end * HOUR, workers=workers))
    rows = [row for worker in workers for row in roster.rows(worker)]
    assert roster.read([Grid([list(HEADINGS), *rows])], "") == workers
    assert roster.read_cells(rows) == workers


def test_staff_pins_survive_the_pins_file_and_the_project_file(tmp_path):
    trains = NIGHT.replace(workers=PEOPLE)
    pins = (
        StaffPin(worker=901, unit=1, start=19 * HOUR),
        StaffPin(worker=902, unit=1, task="clean"),
    )
    write_pins(tmp_path / "pins.json", pins, YARD, trains)
    assert '"worker": "Bob"' in (tmp_path / "pins.json").read_text(encoding="utf-8")
    assert read_pins(tmp_path / "pins.json", YARD, trains) == pins
    write_project(tmp_path / "p.shuntdesk", Project(yard=YARD, scenario=trains, pins=pins))
    assert read_project(tmp_path / "p.shuntdesk").pins == pins


def test_a_role_is_a_skill_that_a_rule_needs(tmp_path):
    path = tmp_path / "roster.csv"
    path.write_text("Name,Role,Start,Break place\nAl,Shunter,22:00,t12\nBo,Fitter,22:00,\n")
    book = [
        SkillRule(actions=["split"], skill="shunter"),
        StandardTaskRule(task="mend", skills=["fitter"]),
    ]
    workers, notices = read_roster(path, YARD, NIGHT, rules=Rules(book=book))
    assert [(w.skills, w.break_place) for w in workers] == [(("shunter",), 12), (("fitter",), None)]
    assert notices == ()
    assert [worker.skills for worker in read_roster(path, YARD, NIGHT)[0]] == [(), ()]


def test_a_row_with_days_is_a_shift_on_each_of_them(read):
    period, friday = NIGHT.replace(end=80 * HOUR), dt.date(2027, 1, 8)
    table = "Name,Start,Days\nAnn,22:00,Fri Sun\nBob,02:00,daily\n"
    (ann, bob), _ = read(table, period, date=friday)
    assert ann.shifts == hours(22, 30) + hours(70, 78)
    assert ann.break_windows == hours(24, 28) + hours(72, 76)
    assert bob.shifts == hours(26, 34) + hours(50, 58) + hours(74, 82)
    with pytest.raises(InputError, match=r"row 2, Days.*no date"):
        read(table, period)
