import json
import re

import pytest
from openpyxl import load_workbook

from shuntdesk.cli import main
from shuntdesk.engine.walks import DERIVED
from shuntdesk.formats.hip import write_hip
from tests.desk.nights import small_night
from tests.shared import needs_shared, referee


@pytest.fixture
def staff(tmp_path, capsys, monkeypatch):
    night = small_night()
    write_hip(tmp_path, night.yard, night.scenario, night.plan)
    monkeypatch.chdir(tmp_path)

    def staff(*options):
        files = ["location.json", "scenario.json", "plan.json"]
        code = main(["staff", *files, "-o", "staffed.json", "--json", *options])
        return code, json.loads(capsys.readouterr().out)

    return staff


@needs_shared
def test_fewest_writes_the_shifts_beside_the_plan(staff):
    code, report = staff("--fewest", "--shift-hours", "2", "--break-minutes", "10", "--base", "T12")
    assert (code, report["status"], report["conflicts"]) == (0, "conflict-free", [])
    assert (report["drivers"], report["bound"], report["gap"]) == (2, 2, 0)
    assert report["notices"] == [DERIVED]
    assert referee("location.json", report["scenario"], "staffed.json") == []
    assert referee("location.json", report["scenario"], "plan.json") != []


def test_duty_sheets_have_a_page_and_a_tab_for_each_person_with_the_revision(staff, tmp_path, qapp):
    (tmp_path / "roster.csv").write_text(
        "Name;Role;Shift\n=1+1;driver;00:00-02:00\nA/B;driver;02:00-04:00\n"
    )
    sheets = ["--sheets", "duties.pdf", "--sheets", "duties.xlsx", "--revision", "3"]
    code, report = staff("--roster", "roster.csv", *sheets)
    assert (code, report["drivers"], report["bound"]) == (0, 2, None)
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "duties.pdf").read_bytes())) == 2
    book = load_workbook(tmp_path / "duties.xlsx")
    assert book.sheetnames == ["=1+1", "A B"]
    assert all("Revision 3" in sheet["A3"].value for sheet in book)
    assert (book["=1+1"]["A1"].value, book["=1+1"]["A1"].data_type) == ("=1+1", "s")
    assert [row[2].value for row in book["=1+1"].iter_rows()].count("Drive") == 3


def test_a_short_roster_still_gets_its_plan(staff, tmp_path):
    (tmp_path / "roster.csv").write_text("Name,Role,Shift\nAnn,driver,00:00-02:00\n")
    code, report = staff("--roster", "roster.csv")
    assert (code, [conflict["kind"] for conflict in report["conflicts"]]) == (1, ["staff"] * 3)
    assert (tmp_path / "staffed.json").exists()


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ([], "it has no workers"),
        (["--fewest", "--base", "nowhere"], "--base"),
        (["--fewest", "--shift-hours", "0.2"], "--shift-hours"),
        (["--fewest", "--sheets", "duties.doc"], ".pdf or .xlsx"),
        (["--fewest", "--scenario-output", "scenario.json"], "would be overwritten"),
        (["--fewest", "--scenario-output", "staffed.json"], "two outputs"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(staff, tmp_path, options, complaint):
    code, report = staff(*options)
    assert code == 2 and complaint in report["error"]
    assert not (tmp_path / "staffed.json").exists()
