import csv
from datetime import date, timedelta

import openpyxl
import pytest

from shuntdesk.desk.pack.lists import write_move_list, write_occupation
from shuntdesk.desk.rule_reports import listed_waivers
from shuntdesk.model.errors import InputError
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.project import Project, Settings
from shuntdesk.model.rulebook import BanRule
from shuntdesk.model.scenario import Closure
from tests.builders import GATE, MAIN, arrival, fan, scenario, unit

# It comes at 23:59 and takes 150 s to track 11, where it stays until 02:00.
YARD = fan(200, 200)
NIGHT = scenario(
    [arrival(1, 86_340, unit(7).replace(name="a\x07b"), name="=1+1")],
    closures=[Closure(part=12, start=0, end=600)],
    end=93_600,
)
TRAIN = {"start": 86_340, "units": (7,), "track": GATE}
PLAN = Plan(
    actions=[
        Action(kind=ActionKind.ARRIVE, end=86_340, gate=MAIN, **TRAIN),
        Action(kind=ActionKind.MOVE, end=86_490, path=(21, 11), **TRAIN),
    ]
)


def written(write, path, yard=YARD, **more):
    write(path, Project(yard=yard, scenario=NIGHT, plan=PLAN, **more))
    if path.suffix == ".xlsx":
        return openpyxl.load_workbook(path)
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def cells(row, headings):
    return [row[heading] for heading in headings.split(",")]


def test_move_list(tmp_path):
    rows = written(write_move_list, tmp_path / "moves.csv")
    assert [cells(row, "Day,Start,End,Action,From,To,Came as") for row in rows] == [
        ["1", "23:59:00", "23:59:00", "Arrive", "B0", "Gate", "'=1+1"],
        ["1", "23:59:00", "00:01:30", "Move", "Gate", "T11", "'=1+1"],
    ]


def test_occupation_on_the_yards_own_clock(tmp_path):
    # The clocks go forward at 02:00 on the second day, when the period ends.
    spring = {"date": date(2026, 3, 28), "time_zone": "Europe/Amsterdam"}
    rows = written(write_occupation, tmp_path / "tracks.csv", **spring)
    assert [cells(row, "Track,Day,From,Until,Minutes,Use,Length (m)") for row in rows[-2:]] == [
        ["T11", "2", "00:01:30", "03:00:00", "118.5", "Train", "70"],
        ["T12", "1", "00:00:00", "00:10:00", "10", "Closed", ""],
    ]


@pytest.mark.parametrize("write", [write_move_list, write_occupation])
def test_a_name_stays_text_in_a_workbook(tmp_path, write):
    book = written(write, tmp_path / "paper.xlsx")
    found = [cell for row in book.active for cell in row if cell.value == "=1+1"]
    assert found and all(cell.data_type == "s" for cell in found)
    assert len(book.sheetnames) == 1


def test_a_workbook_has_real_times_and_shows_conflicts(tmp_path):
    book = written(write_move_list, tmp_path / "moves.xlsx", yard=fan(50, 200))
    start, end = book.active["B3"].value, book.active["C3"].value
    assert (f"{start:%H:%M}", end - end.replace(minute=0, second=0)) == ("23:59", timedelta(0, 90))
    assert book["Conflicts"]["C2"].value == "track-length"
    assert book.active["M3"].value == book["Conflicts"]["E2"].value


def test_other_formats_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.xlsx or \.csv"):
        written(write_move_list, tmp_path / "moves.doc")


@pytest.mark.parametrize("write", [write_move_list, write_occupation])
def test_waivers_and_unmet_preferences_are_listed(tmp_path, write):
    book = [BanRule(tracks=(11,), cost=2), BanRule(tracks=(11,), waived=(7,), note="=tight")]
    problem = Problem(yard=YARD, scenario=NIGHT, rules=Rules(book=book))
    [waiver], settings = listed_waivers(problem), Settings(rules=problem.rules)
    assert "rule 2" in waiver.text and "T11" in waiver.text
    assert written(write, tmp_path / "paper.csv", settings=settings)[0]["Waivers"] == waiver.text
    sheets = written(write, tmp_path / "paper.xlsx", settings=settings)
    assert sheets.sheetnames[1:] == ["Unmet preferences", "Waivers"]
    assert (sheets["Waivers"]["A2"].value, sheets["Waivers"]["D2"].value) == (2, "=tight")
    assert sheets["Unmet preferences"]["C2"].value == 2
