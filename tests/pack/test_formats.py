"""Every format shows all of the text, as text."""

import json
import re
import subprocess
import sys
from collections import Counter
from contextlib import closing
from xml.etree import ElementTree

import pypdfium2
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

import shuntdesk
from shuntdesk.cli import main
from shuntdesk.desk.pack.assembly import Pack
from shuntdesk.formats.hip import read_hip, write_hip
from shuntdesk.formats.paper.sheets import Sheet, SheetColumn, SheetRow, SheetTable, Stamp
from shuntdesk.formats.project import write_project
from shuntdesk.model.paper import PaperSettings, SheetKind
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.views.printing.pack import pages_of
from shuntdesk.views.printing.pages import table_pages
from shuntdesk.views.printing.render import render
from tests.desk.nights import small_night
from tests.pack.projects import ANN, BOB, busy, issued, project_of
from tests.shared import SHARED, needs_shared

NAMES = ("=1+1", "<b>x</b>", "Łódź", "a\x07b", "&P", "{n}", "#N/A")


def pdf_pages(path):
    with closing(pypdfium2.PdfDocument(path)) as pdf:
        return [(page.get_size(), page.get_textpage().get_text_range()) for page in pdf]


def all_named(name):
    project = busy(ANN.replace(name=name))
    yard, scenario = project.yard, project.scenario
    parts = [part.replace(name=name) if part.id == 11 else part for part in yard.parts]
    arrivals = [
        train.replace(name=name, remarks=name, units=[u.replace(name=name) for u in train.units])
        for train in scenario.arrivals
    ]
    yard = yard.replace(
        parts=parts, facilities=[yard.facilities[0].replace(name=name)], credit=name
    )
    return project.replace(name=name, yard=yard, scenario=scenario.replace(arrivals=arrivals))


@pytest.mark.parametrize("name", NAMES)
def test_a_name_stays_text_in_every_format(qapp, tmp_path, name):
    project, shown = all_named(name), name.replace("\x07", "\ufffd")
    shuntdesk.write_pack(tmp_path / "a.xlsx", project)
    book = load_workbook(tmp_path / "a.xlsx")
    cells = [cell for tab in book for row in tab for cell in row if cell.value is not None]
    assert sum(cell.value == shown for cell in cells) > 10
    assert not any(cell.data_type in "fe" for cell in cells)
    shuntdesk.write_pack(tmp_path / "a.pdf", project)
    assert all(shown in text for _, text in pdf_pages(tmp_path / "a.pdf"))
    [path] = shuntdesk.write_pack(tmp_path / "phones", project)
    page = ElementTree.fromstring(path.read_text("utf-8"))
    assert page.find(".//h1").text == shown and page.find(".//b") is None
    render(tmp_path / "a.svg", project, Pack(project).worked.verdict)
    drawing = ElementTree.parse(tmp_path / "a.svg")
    assert shown in {element.text for element in drawing.iter()}


def test_a_phone_page_is_whole_in_itself(tmp_path):
    paths = shuntdesk.write_pack(
        tmp_path, busy(ANN, BOB.replace(name="ann"), BOB.replace(id=3, name="../nul"))
    )
    assert [path.name for path in paths] == ["Ann.html", "ann-2.html", "nul3.html"]
    text = paths[0].read_text("utf-8")
    assert not re.search(r"<script|<link|src=|href=|url\(", text) and "width=device-width" in text
    cards = ElementTree.fromstring(text).findall(".//li")
    assert "".join(cards[0].find("h3").itertext()) == "00:10–00:13 Drive 1 + 2 Gate → T11"
    assert "Up to 2, to couple" in text and "DRAFT" in text


@pytest.mark.parametrize(("size", "points"), [("A4", 842), ("A3", 1191)])
def test_every_page_has_its_stamp_and_number(qapp, tmp_path, size, points):
    shuntdesk.write_pack(tmp_path / "a.pdf", issued(busy(ANN), 7), paper=PaperSettings(size=size))
    pages = pdf_pages(tmp_path / "a.pdf")
    for n, ((width, _), text) in enumerate(pages, start=1):
        assert round(width) == points
        for words in ("Test yard", "Revision 7", "Valid from", f"Page {n} of {len(pages)}"):
            assert words in text
    assert sum(text.startswith("Summary") for _, text in pages) == 1


def assert_nothing_is_cut_or_overprinted(pages):
    for page in pages:
        whole, boxes = QRectF(0, 0, page.area.width() + 1, page.area.height() + 1), []
        for text in page.texts:
            box = QRectF(text.x, text.top, text.face.width(text.text), text.face.size)
            assert box.isEmpty() or (box.width() <= text.room + 0.01 and whole.contains(box))
            assert not any(box.intersects(other) for other in boxes[-40:] + boxes[:8])
            boxes.append(box)


WORDS = st.lists(st.sampled_from(["a", "Wissel963", "W" * 70, "\n", "ó" * 9]), max_size=40)


@settings(max_examples=15)
@given(st.lists(st.lists(WORDS.map(" ".join), min_size=9, max_size=9), min_size=1, max_size=3))
def test_no_letter_of_a_cell_is_lost(qapp, rows):
    columns = tuple(SheetColumn(str(n), "", below=n == 8) for n in range(9))
    table = SheetTable("", columns, tuple(SheetRow(tuple(row)) for row in rows))
    pages = table_pages(Sheet("", "", "", Stamp("", "", "", ""), (table,)), "A4")
    printed = Counter(letter for page in pages for text in page.texts for letter in text.text)
    given = Counter("".join(cell for row in rows for cell in row))
    assert all(printed[letter] == given[letter] for letter in "aWiseló963")
    assert_nothing_is_cut_or_overprinted(pages)


def test_tables_are_black_white_and_grey(qapp):
    pack = Pack(busy(BOB), busy(ANN))
    sheets = pack.sheets(PaperSettings(sheets=(SheetKind.DRIVERS,)))
    image = QImage(277, 190, QImage.Format.Format_ARGB32)
    image.fill("white")
    with QPainter(image) as painter:
        painter.scale(0.1, 0.1)
        for page in pages_of(sheets, "A4"):
            page.paint(painter)
    assert image.allGray()


@needs_shared
def test_a_stations_diagram_breaks_at_round_hours_and_by_yard(qapp, tmp_path):
    folder = SHARED / "bench" / "eindhoven"
    names = ("location.json", "eindhoven-day-1.json", "eindhoven-day-1.witness.json")
    files = read_hip(*(folder / name for name in names))
    project = project_of(Problem(yard=files.yard, scenario=files.scenario), files.plan)
    pack = Pack(project)
    assert_nothing_is_cut_or_overprinted(pages_of(pack.sheets(), "A4", pack))
    render(tmp_path / "a.pdf", project, pack.worked.verdict)
    pages = [text for _, text in pdf_pages(tmp_path / "a.pdf")]
    about = [re.search(r"\d\d:00.*?–\d\d:00.*? · (Platforms|Yard \S+)", text) for text in pages]
    assert all(about) and len({found[1] for found in about}) == 3
    platforms = " ".join(
        text for text, found in zip(pages, about, strict=True) if found[1] == "Platforms"
    )
    yards = {track for area in pack.worked.areas.yards for track in area.tracks}
    inward = [
        run
        for run in pack.worked.verdict.runs
        if run.path[0] not in yards and run.path[-1] in yards
    ]
    for name, count in Counter(files.yard.part[run.path[-1]].name for run in inward).items():
        assert len(re.findall(rf"\bto {name}\b", platforms)) >= count
    from shuntdesk.desk.train_numbers import through_numbers

    assert all(
        number in platforms for number in through_numbers(files.yard, files.scenario).values()
    )


@pytest.fixture
def run(qapp, tmp_path, capsys, monkeypatch):
    project = busy(ANN, BOB)
    write_hip(tmp_path, project.yard, project.scenario, project.plan)
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        code = main([*arguments, "--json"])
        return code, json.loads(capsys.readouterr().out)

    return run


FILES = ("location.json", "scenario.json", "plan.json")


def test_the_command_writes_all_three_formats(run, tmp_path):
    heading = ("--name", "Hoek", "--date", "2026-03-29", "--time-zone", "Europe/Amsterdam")
    outputs = ("-o", "a.pdf", "-o", "a.xlsx", "--phone", "pages")
    _, report = run("pack", *FILES, *heading, *outputs, "--revision", "2", "--at", "0:45")
    assert "error" not in report
    assert len(report["files"]) == 4 and all((tmp_path / n).exists() for n in report["files"])
    text = " ".join(text for _, text in pdf_pages(tmp_path / "a.pdf"))
    assert all(words in text for words in ("Hoek", "Revision 2", "Units at 00:45", "at 03:00"))


def test_the_command_prints_a_projects_revision_as_an_amendment(run, tmp_path):
    first, second = issued(busy(ANN, BOB), 1), issued(busy(BOB, ANN), 2)
    saved = second.replace(plan=Plan(), variants=first.variants + second.variants)
    write_project(tmp_path / "a.shuntdesk", saved)
    how = ("--revision", "2", "--amends", "1", "--only", "drivers", "--changed-only")
    run("pack", "a.shuntdesk", "-o", "a.xlsx", *how)
    book = load_workbook(tmp_path / "a.xlsx")
    assert {"Amendment", "Ann", "Bob"} <= set(book.sheetnames) and "Signaller" not in book
    assert "Bob in place of Ann" in {cell.value for row in book["Ann"] for cell in row}
    code, report = run("pack", "a.shuntdesk", "-o", "a.xlsx", "--revision", "3")
    assert code == 2 and "no revision 3; it has 1 and 2" in report["error"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "give -o FILE"),
        (("-o", "a.doc"), ".pdf or .xlsx"),
        (("-o", "gone/a.pdf"), "folder does not exist"),
        (("-o", "a.pdf", "--nights", "2"), "only 1 night"),
        (("-o", "a.pdf", "--nights", "3-1"), "1,3-5"),
        (("-o", "a.pdf", "--only", "cooks"), "manager, stabling"),
        (("-o", "a.pdf", "--at", "noon"), "23:30"),
        (("-o", "a.pdf", "--language", "xx"), "invalid choice"),
        (("-o", "a.pdf", "--time-zone", "Mars/Base"), "Europe/Amsterdam"),
        (("-o", "a.pdf", "--time-zone", "UTC"), "needs a --date"),
        (("-o", "a.pdf", "--changed-only"), "needs --amends"),
        (("-o", "a.pdf", "--amends", "none.json"), "no such file"),
    ],
)
def test_bad_arguments_are_refused_and_nothing_is_written(run, tmp_path, arguments, cause):
    code, report = run("pack", *FILES, *arguments)
    assert code == 2 and cause in report["error"] and not list(tmp_path.glob("a.*"))


def test_studies_export(run, tmp_path):
    run("robustness", *FILES, "--samples", "50", "--late", "101=5", "--report", "risk.pdf")
    text = " ".join(text for _, text in pdf_pages(tmp_path / "risk.pdf"))
    assert all(words in text for words in ("Departure 201", "critical chain", "5 min late"))
    night = small_night()
    write_hip(tmp_path, night.yard, night.scenario, night.plan)
    study = ("--units", "2", "--nights", "2", "--iterations", "300", "--threads", "1")
    _, report = run("capacity", *FILES[:2], *study, "--report", "capacity.xlsx")
    rows = list(load_workbook(tmp_path / "capacity.xlsx").active.iter_rows(values_only=True))
    assert (2, 2, report["variants"][0]["sizes"][0]["solved"]) in {row[:3] for row in rows}


def test_a_workbook_needs_no_qt(tmp_path):
    script = (
        "import sys, shuntdesk; from tests.desk.nights import small_night;"
        "shuntdesk.write_pack(sys.argv[1], small_night()); assert 'PySide6' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "a.xlsx"], check=True)
