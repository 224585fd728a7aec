from importlib import resources

import openpyxl
import pytest
from PySide6.QtCore import QDate, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QCheckBox, QDateEdit, QSpinBox, QTreeWidget

from shuntdesk.desk import opening
from shuntdesk.engine.checker import check_plan
from shuntdesk.formats.project import read_project, write_project
from shuntdesk.model.project import Project
from tests.circulation.feeds import write_feed
from tests.circulation.networks import X, table_1
from tests.circulation.test_days import WEEK
from tests.circulation.test_files import FEED
from tests.views.window.planner import click, click_row, press_button


def units_page(planner):
    planner.window.show_page("Units")
    return planner.window.page("Units")


def click_trip(page, name):
    chart = page.gantt.chart
    page.gantt.choose(name)  # scrolls to it
    page.gantt.choose("")
    row = chart.units.index(chart.schedule.units_of[name][0])
    click(page.gantt.viewport(), page.gantt.visible.bar(row, chart.network.trip[name]).center())


@pytest.fixture
def example_yard():
    folder = resources.files("shuntdesk.resources") / "example"
    return (
        opening.Opener()
        .open([folder / "location.json", folder / "scenario.json"], Project())
        .project
    )


def test_from_a_network_to_a_night_in_the_yard(sit_down, example_yard, dialogs, tmp_path):
    planner = sit_down(example_yard)
    page, desk = units_page(planner), planner.desk
    planner.will_open(resources.files("shuntdesk.resources") / "network" / "trips.csv")
    press_button(page, "Open network…")
    press_button(page, "Find diagrams")
    planner.wait()
    assert page.status.text().startswith("✓ Workable · 9 units (bound 9)")

    click_trip(page, "X06")
    assert page.inspector.first.scene.moving == desk.project.circulation.schedule.units_of["X06"]
    press_button(page, "Forbid")  # the connection in use is offered first
    assert page.status.text().startswith("✕ 1 conflict")
    press_button(page, "Re-optimise diagrams")
    planner.wait()
    assert page.status.text().startswith("✓")
    write_project(tmp_path / "p.shuntdesk", desk.project)
    assert (
        read_project(tmp_path / "p.shuntdesk").circulation.model_dump()
        == desk.project.circulation.model_dump()
    )

    for name in ("units.xlsx", "units.pdf"):
        planner.will_write(tmp_path / name)
        press_button(page, "Export…")
    assert openpyxl.load_workbook(tmp_path / "units.xlsx")["diagrams"].max_row > 60
    assert (tmp_path / "units.pdf").read_bytes().startswith(b"%PDF")

    dialogs.expect("OK")
    press_button(page, "Hand over…")
    planner.wait()
    assert {unit_type.family for unit_type in desk.scenario.unit_types} <= {"Heron", "Otter"}
    assert all("-0" in unit.name for train in desk.scenario.arrivals for unit in train.units)
    for _ in range(5):
        desk.undo()
    assert desk.project == example_yard


def test_a_conflict_is_shown_on_its_platform(sit_down, dialogs):
    work = table_1(pins=["T1>T3", "T2>T4"], fleet=(X.replace(available=2),))
    planner = sit_down(Project(circulation=work))
    page = units_page(planner)
    dialogs.expect("OK")
    press_button(page, "Find diagrams")
    planner.wait()
    assert "T1 → T3, T2 → T4 cannot all be worked" in dialogs.texts[0]
    click_row(page.inspector.conflicts, 0)
    scene = page.inspector.first.scene
    assert (scene.trip, scene.berth.end, scene.standing[0]) == ("T3", "B", scene.moving[0])
    QTest.keyClick(page.gantt, Qt.Key.Key_Left)
    assert page.gantt.trip == "T1"


def test_tables_and_rules_are_edited_and_undone(sit_down, dialogs):
    planner = sit_down(Project(circulation=table_1()))
    page, desk = units_page(planner), planner.desk
    page.tabs.setCurrentIndex(2)
    view = page.tabs.currentWidget().view
    seats = view.model().index(0, 2)
    assert view.model().setData(seats, "120")
    assert not view.model().setData(seats, "many")
    assert desk.notice == 'Not changed: "many" is no number of 0 or more.'
    click_row(view, 0)
    press_button(page, "Copy row")
    assert [stock.seats for stock in desk.project.circulation.network.fleet] == [120, 120, 150]

    def longer_turnaround(dialog):
        QTest.keyClick(dialog.findChildren(QSpinBox)[0], Qt.Key.Key_Up)
        press_button(dialog, "OK")

    dialogs.expect(longer_turnaround)
    press_button(page, "Rules…")
    assert desk.project.circulation.rules.turnaround == 6
    for _ in range(3):
        desk.undo()
    assert seats.data() == "100"


def test_a_feed_asks_for_its_date(sit_down, dialogs, tmp_path):
    for name, text in FEED.items():
        (tmp_path / f"{name}.txt").write_text(text)
    planner = sit_down(Project())
    planner.will_open(tmp_path / "stops.txt")

    def fair_day(dialog):
        dialog.findChild(QDateEdit).setDate(QDate(2026, 3, 3))
        press_button(dialog, "OK")

    dialogs.expect(fair_day)
    press_button(units_page(planner), "Open network…")
    assert list(planner.desk.project.circulation.network.trip) == ["extra"]


def test_a_feeds_week_of_one_agency_goes_to_the_yard(sit_down, example_yard, dialogs, tmp_path):
    others = {"agency": ["y,Other Rail"], "routes": ["q,y,Q,2"]}
    planner = sit_down(example_yard)
    planner.will_open(
        write_feed(tmp_path, *WEEK, "x A@9:00 D@9:30 route=q", **others) / "trips.txt"
    )
    page, desk = units_page(planner), planner.desk

    def one_week(dialog):
        dialog.findChild(QDateEdit).setDate(QDate(2026, 3, 2))
        for _ in range(6):
            QTest.keyClick(dialog.findChild(QSpinBox), Qt.Key.Key_Up)
        QTest.keyClick(dialog.findChild(QCheckBox), Qt.Key.Key_Space)
        tree = dialog.findChild(QTreeWidget)
        tree.setCurrentItem(tree.topLevelItem(1))
        QTest.keyClick(tree, Qt.Key.Key_Space)
        press_button(dialog, "OK")

    dialogs.expect(one_week)
    press_button(page, "Open network…")
    work = desk.project.circulation
    assert (len(work.network.trips), work.days, work.rules.balance) == (24, 7, True)
    press_button(page, "Find diagrams")
    planner.wait()
    assert page.status.text().startswith("✓ Workable · 1 unit (bound 1)")
    assert [page.needs.item(0, n).text() for n in (0, 3)] == ["Alder", "100"]

    dialogs.expect("OK")
    press_button(page, "Hand over…")
    planner.wait()
    project = desk.project
    assert (project.stabling.days, str(project.date)) == (7, "2026-03-02")
    assert len(project.scenario.arrivals) == 12
    assert not check_plan(project.problem, project.plan).conflicts
    write_project(tmp_path / "p.shuntdesk", project)
    assert read_project(tmp_path / "p.shuntdesk").model_dump() == project.model_dump()
    desk.undo()
    assert desk.scenario == example_yard.scenario


def test_a_days_tables_are_repeated_over_dates(sit_down, dialogs):
    planner = sit_down(Project(circulation=table_1()))

    def two_days(dialog):
        QTest.keyClick(dialog.findChild(QSpinBox), Qt.Key.Key_Up)
        press_button(dialog, "OK")

    dialogs.expect(two_days)
    press_button(units_page(planner), "Dates…")
    trips = planner.desk.project.circulation.network.trips
    assert [trip.departure for trip in trips if trip.number == "T1"] == [420, 1860]
