import datetime

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QInputDialog

from shuntdesk.desk.document import Desk, Selection
from shuntdesk.desk.opening import example
from shuntdesk.desk.scenario_edits import ROLES
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.model.pins import MatchingPin, TrackPin
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Closure, Scenario, Slot, Task
from shuntdesk.views.scenario_editor import ScenarioEditor
from shuntdesk.views.scenario_editor.small_dialogs import TypeDialog
from shuntdesk.views.scenario_editor.task_terms import TaskEdit
from shuntdesk.views.scenario_editor.through_dialog import ThroughDialog
from shuntdesk.views.scenario_editor.train_dialog import TrainDialog
from shuntdesk.views.widgets.forms import TimeEdit
from tests.builders import GATE, MAIN, fan
from tests.desk.nights import small_night
from tests.views.pages import shown, write
from tests.views.window.planner import click, click_row, press_button

HOUR = 3600


@pytest.fixture
def show(qtbot):
    def show(project):
        page = shown(qtbot, ScenarioEditor(Desk(project)))
        return page, page.desk

    return show


def dialog():
    QApplication.processEvents()
    return QApplication.activeModalWidget()


def pick(page, label):
    click_row(page.table, [entry.cells[0] for entry in page.table.entries].index(label))


def test_the_table_sets_and_follows_the_selection_and_shows_pins(show):
    page, desk = show(small_night().replace(pins=[MatchingPin(unit=2, train=202)]))
    pick(page, "203")
    assert (desk.selection.units, desk.clock) == ({3}, 12_000)
    desk.select(Selection.of_units([1]))
    rows = page.table.items_and_entries()
    tinted = [e.cells[0] for item, e in rows if item.background(0).style() != Qt.BrushStyle.NoBrush]
    assert tinted == ["101", "201"] and not page.cancel.isEnabled()
    assert [entry.cells[0] for _, entry in rows if entry.icon] == ["102", "202"]


def test_a_delay_turns_into_a_conflict_and_the_train_stays_chosen(show):
    page, desk = show(small_night())
    pick(page, "101")
    click(page.delay)
    write(dialog().amount, "soon\r")
    assert "no duration" in dialog().complaint.text()
    write(dialog().amount, "5\r")
    assert (desk.scenario.arrivals[0].time, desk.scenario.arrivals[0].ready) == (1300, 1300)
    assert desk.verdict.conflicts and dialog() is None
    assert [each.train.id for each in page.table.chosen()] == [101]


def test_cancelling_drops_its_pins_in_the_same_step_and_says_what_is_short(show):
    night = small_night().replace(pins=[TrackPin(unit=3, track=13), TrackPin(unit=1, track=11)])
    page, desk = show(night)
    pick(page, "103")
    click(page.cancel)
    assert desk.project.pins == night.pins[1:] and "Took out 1 pin" in desk.notice
    assert page.objections.isVisible() and "V-4" in page.objections.entries[0].cells[0]
    desk.undo()
    assert desk.project == night and not page.objections.isVisible()


def test_a_unit_that_a_departure_names_is_not_cancelled_from_under_it(show):
    night = small_night()
    named = night.scenario.departures[0].replace(slots=[Slot(type="S-4", unit=1)])
    page, desk = show(night.replace(scenario=night.scenario.replace(departures=[named])))
    pick(page, "101")
    click(page.cancel)
    assert "Train 201 asks for unit 1" in desk.notice and desk.undo_label is None


def test_changing_units_and_tasks(show):
    page, desk = show(small_night().replace(yard=fan(250, 250, 250, 100, cleaning=(11,))))
    pick(page, "101")
    click(page.change)
    form = dialog()
    click(form.add_unit)
    first, second = form.formation.rows
    write(first.tasks["clean"].duration, "12")
    write(second.number, "2\r")
    assert "unit 2 already" in form.complaint.text()
    write(second.number, "=1+1\r")
    units = desk.scenario.arrivals[0].units
    assert [(u.label, u.tasks) for u in units] == [
        ("1", (Task(name="clean", duration=720),)),
        ("=1+1", ()),
    ]
    assert len(desk.scenario.unit) == 4


def test_a_first_train_asks_for_a_type_and_sets_the_period(show):
    page, desk = show(Project(yard=fan(200, 200)))
    page.add.menu().actions()[1].trigger()
    write(dialog().family, "Lark\r")
    form = dialog()
    write(form.number, "IC 7")
    write(form.time, "23:50")
    write(form.formation.rows[0].number, "401\r")
    [train] = desk.scenario.arrivals
    assert (train.label, train.time, train.track, train.entry) == ("IC 7", 85_800, GATE, MAIN)
    page.add.menu().actions()[2].trigger()
    write(dialog().number, "8")
    write(dialog().time, "05:10\r")
    [leaving] = desk.scenario.departures
    assert (leaving.time, leaving.slots) == (29 * HOUR + 600, (Slot(type="Lark-4"),))
    assert (desk.scenario.start, desk.scenario.end) == (22 * HOUR, 35 * HOUR)


def test_closing_and_reopening_a_track(show):
    page, desk = show(night := small_night())
    desk.select(Selection(track=12))
    click(page.close_track)
    write(dialog().start, "01:00")
    write(dialog().end, "0130\r")
    assert desk.scenario.closures == (Closure(part=12, start=3600, end=5400),)
    assert desk.verdict.conflicts
    click_row(page.closures, 0)
    click(page.reopen)
    assert desk.project == night


def test_a_renamed_type_takes_its_units_along_and_a_used_one_stays(show):
    page, desk = show(small_night())
    form = TypeDialog(desk, page, desk.scenario.unit_type["V-4"])
    form.open()
    write(form.family, "W")
    press_button(form, "OK")
    assert desk.scenario.unit[3].type == desk.scenario.departures[2].slots[0].type == "W-4"
    page.types.topLevelItem(2).setSelected(True)
    page.remove_type.click()
    assert "W-4 cannot go" in desk.notice


def test_ok_without_typing_changes_nothing(show):
    page, desk = show(example())
    forms = [TrainDialog(desk, page, r, t) for r in ROLES for t in getattr(desk.scenario, r)]
    for form in (*forms, *(TypeDialog(desk, page, each) for each in desk.scenario.unit_types)):
        form.apply()
        assert desk.undo_label is None


NIGHT = Project(scenario=Scenario(start=20 * HOUR, end=32 * HOUR))


@pytest.mark.parametrize(
    ("text", "minutes"),
    {
        "23:50": 1430, "00:10": 1450, "25:30": 1530, "0010": 1450, "23.50": 1430, "6:05 am": 1805,
        "00:10+1": 1450, "19:30": 1170, "09:00": 1980,
    }.items(),
)  # fmt: skip
def test_times_mean_what_a_planner_means(qapp, text, minutes):
    field = TimeEdit(Desk(NIGHT), 0)
    field.setText(text)
    assert field.seconds() == minutes * 60


def test_times_on_the_night_that_the_clocks_go_forward(qapp):
    night = NIGHT.replace(date=datetime.date(2026, 3, 28), time_zone="Europe/Amsterdam")
    field = TimeEdit(Desk(night), 0)
    field.setText("05:00")
    assert field.seconds() == 28 * HOUR
    field.setText("02:30")
    with pytest.raises(EditRefused, match="clocks go forward"):
        field.seconds()


def test_a_through_train_is_added_by_its_tracks_and_changed_without_losing_parts(show):
    page, desk = show(example())
    known = desk.scenario.through_trains
    page.add.menu().actions()[-1].trigger()
    form = dialog()
    for field, text in ((form.number, "Freight"), (form.start, "23:58"), (form.end, "00:03")):
        write(field, text)
    write(form.way, "1 > 2\r")
    assert "without reversing" in form.complaint.text()
    write(form.way, "Main west > Main east\r")
    new = desk.scenario.through_trains[-1]
    assert (new.label, new.start, new.end) == ("Freight", 24 * HOUR - 120, 24 * HOUR + 180)
    assert [desk.yard.part[part].name for part in new.parts] == ["Main west", "W8", "Main east"]
    ThroughDialog(desk, page, known[0]).open()
    write(dialog().end, "23:00\r")
    assert desk.scenario.through_trains == (known[0].replace(end=23 * HOUR), *known[1:], new)


def test_a_task_becomes_optional_and_gets_a_skill_that_new_ones_take_over(show, monkeypatch):
    page, desk = show(example())
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("R&D", True))
    pick(page, "2453")
    click(page.change)
    washing = dialog().formation.rows[0].tasks["Washing"]
    washing.optional.trigger()
    washing.menu.actions()[-1].trigger()
    assert washing.terms.text() == "optional, 1 skill"
    dialog().accept()
    task = Task(name="Washing", duration=900, skills=("R&D",), optional=True)
    assert desk.scenario.unit[3104].tasks == (task,)
    only = desk.scenario.replace(arrivals=[t for t in desk.scenario.arrivals if t.id == 2453])
    fresh = TaskEdit(only, "Washing", None)
    write(fresh.duration, "15")
    assert fresh.task() == task.replace(optional=False)
