"""A yard from OpenStreetMap, corrected and planned at the window."""

import pytest
from PySide6.QtCore import QPoint, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPdfWriter
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QToolButton

from shuntdesk.formats.hip import read_hip
from shuntdesk.formats.project import read_project, write_project
from shuntdesk.model.project import Project, Settings
from shuntdesk.model.yard import PartKind
from shuntdesk.views.yard_editor.underlay import box_of
from tests.formats.tracks.test_osm import CURVES, STRAIGHT, four_legs
from tests.own_map import depot, named, ways_over
from tests.shared import SHARED, referee
from tests.views.pages import write
from tests.views.window.planner import choose, click, click_row, drag, press_button

TRAINS = """Event\tTrain\tTime\tTrack\tTypes
arrival\t11\t22:30\t1\tSLT-4
arrival\t12\t23:50\t1\tVIRM-4
departure\t21\t05:10\t1\tSLT-4
departure\t22\t05:40\t1\tVIRM-4
"""
LENGTH, WIRED = 1, 5
SHIFT = Qt.KeyboardModifier.ShiftModifier


def open_tab(page, widget):
    bar = page.tabs.tabBar()
    click(bar, bar.tabRect(page.tabs.indexOf(widget)).center())


def click_cell(table, name, column, box=False, **how):
    QApplication.processEvents()
    row = [part.name for part in table.rows.tracks].index(name)
    cell = table.view.visualRect(table.rows.index(row, column))
    at = QPoint(cell.left() + 10, cell.center().y()) if box else cell.center()
    click(table.view.viewport(), at, **how)


def type_in_cell(table, text):
    QTest.keyClick(table.view, Qt.Key.Key_F2)
    write(table.view.indexWidget(table.view.currentIndex()), f"{text}\r")
    QApplication.processEvents()


@pytest.fixture
def at_depot(sit_down, tmp_path):
    planner = sit_down(Project(yard=depot().yard(tmp_path)))
    planner.tool("Yard")
    return planner, planner.window.page("Yard")


def test_import_correct_paste_optimise_export(sit_down, dialogs, tmp_path):
    planner = sit_down(Project())
    desk, commands = planner.desk, planner.window.commands

    def choose_the_depot(dialog):
        assert "4 to park on" in dialog.summary.text()
        drag(dialog.map, dialog.map.pixel((-410, -200)), dialog.map.pixel((410, -100)))
        assert "3 to park on" in dialog.summary.text() and dialog.degrees.text().startswith("-3.0")
        [item] = dialog.doubts.findItems("t1 has no number", Qt.MatchFlag.MatchContains)
        click_row(dialog.doubts, dialog.doubts.row(item))
        assert dialog.map.marked[0] == pytest.approx(222, abs=2)
        assert dialog.map.pixel(dialog.map.marked) == QRectF(dialog.map.rect()).center()
        press_button(dialog, "Start a new project")

    # The map's middle is at (10, 145), between the depot and this siding.
    planner.will_open(depot().siding("far", (0, 300), (200, 300)).write(tmp_path))
    dialogs.expect(choose_the_depot)
    commands["Import yard"].trigger()
    page = planner.window.page("Yard")
    assert page.isVisible() and desk.modified and "far" not in named(desk.yard)

    open_tab(page, page.table)
    click_cell(page.table, "11", LENGTH)
    type_in_cell(page.table, "350")
    assert (named(desk.yard)["11"].length, named(desk.yard)["11"].length_estimated) == (350, False)

    QApplication.clipboard().setText(TRAINS)
    dialogs.expect("Import")
    planner.keys("Ctrl+Shift+V")
    desk.change("Hurry", settings=Settings(time_limit=0.3))
    planner.run("Optimise")
    assert planner.window.status_badge.text() == "✓ Conflict-free"

    (folder := tmp_path / "export").mkdir()
    planner.will_write(folder)
    commands["HIP location, scenario and plan"].trigger()
    files = [folder / f"{name}.json" for name in ("location", "scenario", "plan")]
    assert read_hip(*files).yard == desk.yard and "OpenStreetMap" in desk.yard.credit
    assert not SHARED.is_dir() or referee(*files) == []

    # A newer file, opened like any other, in which the area is found again.
    newer = depot(third_ends_at=380).siding("far", (0, 300), (200, 300))
    planner.will_open(newer.write(tmp_path, "newer.osm"))
    dialogs.expect("Update this project")
    planner.keys("Ctrl+O")
    assert desk.yard.source.file == "newer.osm" and "far" not in named(desk.yard)
    assert named(desk.yard)["11"].length == 350 and not desk.verdict.conflicts


def test_a_bad_file_changes_nothing(planner, dialogs, tmp_path):
    (tmp_path / "cut.osm").write_text(depot().xml()[:500])
    planner.will_open(tmp_path / "cut.osm")
    dialogs.expect("OK")
    planner.window.commands["Import yard"].trigger()
    assert "cut off" in dialogs.texts[-1] and not planner.desk.modified


def test_many_rows_at_once_and_what_that_puts_out_of_reach(at_depot):
    planner, page = at_depot
    desk, table = planner.desk, page.table
    open_tab(page, table)
    click_cell(table, "11", LENGTH)
    click_cell(table, "t1", LENGTH, keys=SHIFT)
    assert len(page.board.chosen) == 3
    type_in_cell(table, "300 m")
    click_cell(table, "12", WIRED, box=True)
    sidings = [part for part in desk.yard.parts if part.parking_allowed]
    assert [(part.length, part.electrified) for part in sidings] == [(300, False)] * 3
    desk.undo()
    click_cell(table, "1", WIRED, box=True)
    assert [part.name for part in desk.yard.parts if not part.electrified] == ["1"]
    open_tab(page, page.unreachable)
    click_row(page.unreachable.listing, 0)
    assert page.tabs.tabText(1) == "Out of reach (3)" and page.form.name.text() == "11"


def test_pasting_and_the_way_through_a_workbook(at_depot, tmp_path):
    planner, page = at_depot
    desk, table = planner.desk, page.table
    open_tab(page, table)
    planner.will_write(tmp_path / "tracks.xlsx")
    press_button(table, "Export…")
    before = [part.length for part in desk.yard.parts]
    click_cell(table, "11", LENGTH)
    for text in ("101\r\n102,5\r\n", "Track\tFacility\nt1\tWasher\n", "long"):
        QApplication.clipboard().setText(text)
        planner.keys("Ctrl+V")
    assert [named(desk.yard)[name].length for name in ("11", "12")] == [101, 102.5]
    assert desk.yard.facilities[0].tracks == (named(desk.yard)["t1"].id,)
    assert '"long" is no number' in desk.notice
    planner.will_open(tmp_path / "tracks.xlsx")
    press_button(table, "Import…")
    assert [part.length for part in desk.yard.parts] == before


def test_a_doubt_leads_to_its_slip_which_can_be_mirrored(sit_down, tmp_path):
    own = four_legs(10, railway="switch", railway_switch="single_slip")
    planner = sit_down(Project(yard=own.yard(tmp_path)))
    planner.tool("Yard")
    desk, page = planner.desk, planner.window.page("Yard")

    def ways():
        return ways_over(desk.yard, named(desk.yard)["S1"])

    guessed, doubts = ways(), page.doubts.listing
    open_tab(page, page.doubts)
    click_row(doubts, next(n for n, e in enumerate(doubts.entries) if "slip" in e.thing.text))
    press_button(page, "Mirror the slip")
    assert ways() ^ guessed == CURVES
    press_button(page, "Tick off")
    assert not any("slip" in doubt.text for doubt in desk.yard.source.doubts)
    page.form.kind.activated.emit(page.form.kind.findText("Crossing"))
    assert named(desk.yard)["S1"].kind is PartKind.INTERSECTION and ways() == STRAIGHT


@pytest.mark.parametrize("name", ["diagram.png", "diagram.pdf"])
def test_a_picture_lies_under_the_drawing(sit_down, tmp_path, name):
    image = QImage(400, 200, QImage.Format.Format_RGB32)
    image.fill(Qt.GlobalColor.red)
    image.save(str(tmp_path / "diagram.png"))
    writer = QPdfWriter(str(tmp_path / "diagram.pdf"))
    with QPainter(writer) as painter:
        painter.fillRect(painter.window(), Qt.GlobalColor.red)
    planner = sit_down(Project())
    desk, page = planner.desk, planner.window.page("Yard")
    board = page.board
    menu = next(b for b in page.findChildren(QToolButton) if b.text() == "Picture").menu()

    def pick(text):
        menu.popup(board.mapToGlobal(QPoint(50, 50)))
        choose(text)

    planner.will_open(tmp_path / name)
    pick("Choose")
    box = box_of(desk.project.underlay, board.camera)
    colour = board.grab().toImage().pixelColor(box.center().toPoint())
    assert colour.red() > 240 and colour.blue() < 200
    pick("Move")
    drag(board, box.center(), box.center() + QPoint(30, 10))
    moved = box_of(desk.project.underlay, board.camera)
    assert moved.left() == pytest.approx(box.left() + 30) and not desk.yard.parts
    write_project(tmp_path / "traced.shuntdesk", desk.project)
    assert read_project(tmp_path / "traced.shuntdesk") == desk.project
    pick("Remove")
    assert desk.project.underlay is None
