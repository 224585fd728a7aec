import datetime as dt

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu

from shuntdesk.desk.document import Desk, Selection
from shuntdesk.desk.opening import example
from shuntdesk.desk.rules.drafts import new_draft
from shuntdesk.desk.rules.unit_choices import UnitChoices
from shuntdesk.desk.stabling import choose_nights, current_list
from shuntdesk.engine.diagnosis.pins import describe
from shuntdesk.engine.wording.rule_words import rule_text
from shuntdesk.engine.wording.words import Words
from shuntdesk.formats.tables.timetable import import_table
from shuntdesk.formats.tables.timetable.importing import ImportTarget, ListOptions
from shuntdesk.model.pins import TrackPin
from shuntdesk.model.rulebook import BanRule
from shuntdesk.text import DAY
from shuntdesk.views.rules.form import RuleForm
from shuntdesk.views.rules.list_edits import TickGrid
from shuntdesk.views.scenario_editor import ScenarioEditor
from shuntdesk.views.scenario_editor.closure_dialog import ClosureDialog
from shuntdesk.views.scenario_editor.nights_dialog import NightsDialog
from shuntdesk.views.scenario_editor.train_dialog import TrainDialog
from shuntdesk.views.widgets.pin_menu import fill_menu
from tests.formats.samples import EXAMPLE, at
from tests.views.pages import shown, write

MONDAY = dt.date(2027, 1, 4)
LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def desk():
    project = example()
    target = ImportTarget(project.yard)
    found, _ = import_table(EXAMPLE / "stabling-list.csv", target, ListOptions(MONDAY, 7))
    return Desk(project.replace(**found._asdict()))


def times_of(desk, number):
    return [train.time % DAY for train in desk.scenario.arrivals if train.label == number]


def visits(desk, name):
    return [unit.id for unit in desk.scenario.unit.values() if unit.label == name]


@pytest.mark.parametrize("every_day", [False, True])
def test_a_train_is_changed_on_one_date_or_on_all(qtbot, desk, every_day):
    ids = set(desk.scenario.unit)
    tuesday = [train for train in desk.scenario.arrivals if train.label == "2143"][1]
    dialog = TrainDialog(desk, None, "arrivals", tuesday)
    dialog.show()
    write(dialog.time, "21:40")
    write(dialog.remarks, "New timings")
    if every_day:
        qtbot.keyClick(dialog.every_day, Qt.Key.Key_Space)
    qtbot.keyClick(dialog.remarks, Qt.Key.Key_Return)
    assert set(desk.scenario.unit) == ids
    usual, late = at(21, 40 if every_day else 30), at(21, 40)
    choose_nights(desk, MONDAY, 14, paired=True)
    assert times_of(desk, "2143") == [usual, late, *[usual] * 8]
    assert ids < set(desk.scenario.unit)
    marked = [train for train in desk.scenario.arrivals if train.remarks == "New timings"]
    assert len(marked) == (10 if every_day else 1)


def test_a_unit_is_added_on_a_day_when_it_does_not_run(qtbot, desk):
    dialog = TrainDialog(desk, None, "arrivals")
    dialog.show()
    write(dialog.number, "2349")
    write(dialog.time, "23:25+5")
    write(dialog.formation.rows[0].number, "3103")
    qtbot.keyClick(dialog.number, Qt.Key.Key_Return)
    added = desk.scenario.arrivals[-1]
    assert (added.label, added.date, added.units[0].label) == ("2349", dt.date(2027, 1, 9), "3103")
    assert len(set(visits(desk, "3103"))) == 6
    assert current_list(desk.project).units[-1].days.also_on == (added.date,)


def test_a_cancelled_arrival_leaves_its_departure_without_a_unit(qtbot, desk):
    page = shown(qtbot, ScenarioEditor(desk))
    gone = desk.scenario.arrivals[0]
    page.table.setCurrentItem(page.table.topLevelItem(0))
    qtbot.mouseClick(page.cancel, LEFT)
    assert gone not in desk.scenario.arrivals and page.objections.isVisible()
    assert [unit.days.not_on for unit in current_list(desk.project).units[:2]] == [(MONDAY,)] * 2


def test_a_rule_names_a_unit_on_every_day_or_on_one(qtbot, desk):
    daily, once = visits(desk, "7601"), visits(desk, "3104")[2]
    draft = new_draft("ban", units=(*daily, once), tracks=(5,))
    form = shown(qtbot, RuleForm(desk.project, draft))
    grid = form.edits["units"].findChild(TickGrid)
    assert [grid.item(n).text() for n in (0, 1)] == ["7601", "3104 on Wed 6 Jan 2027"]
    text = rule_text(form.rule, Words(desk.yard, desk.scenario))
    assert text.startswith("Unit 7601 and unit 3104 on Wed 6 Jan 2027 may not")
    qtbot.mouseClick(grid.viewport(), LEFT, pos=grid.visualItemRect(grid.item(1)).center())
    assert form.rule.units == tuple(daily)
    pin = TrackPin(unit=once, track=2)
    assert describe(pin, desk.yard, desk.scenario).endswith("(Wed 6 Jan 2027)")


def test_works_recur_also_in_later_weeks(qtbot, desk):
    page = shown(qtbot, ScenarioEditor(desk))
    before = desk.scenario.closures
    qtbot.mouseClick(page.close_track, LEFT)
    dialog = page.findChild(ClosureDialog)
    write(dialog.start, "01:00")
    write(dialog.end, "04:00")
    write(dialog.repeat, "every Tuesday\r")
    qtbot.mouseClick(page.period, LEFT)
    nights = page.findChild(NightsDialog)
    write(nights.nights, "14")
    nights.accept()
    new = [each for each in desk.scenario.closures if each.part != before[0].part]
    assert [(c.start, c.end) for c in new] == [(d * DAY + at(1), d * DAY + at(4)) for d in (1, 8)]
    assert page.period.text() == "14 nights from Mon 4 Jan 2027…"
    page.closures.setCurrentItem(page.closures.topLevelItem(0))
    qtbot.mouseClick(page.end_works, LEFT)
    assert {each.part for each in desk.scenario.closures} == {before[0].part}
    assert len(desk.project.stabling.closures) == 1


def test_pins_and_rules_for_every_day_follow_the_period(qtbot, desk):
    daily, once = visits(desk, "7601"), visits(desk, "3104")[2]
    pin = TrackPin(unit=daily[0], track=1, start=at(26), end=at(27), note="By the stores")
    desk.add_pins(pin, TrackPin(unit=once, track=2))
    ban = BanRule(units=UnitChoices(desk.scenario).as_ids(["7601", once]), tracks=(5,))
    settings = desk.project.settings
    desk.change("Rule", settings=settings.replace(rules=settings.rules.replace(book=(ban,))))
    menu = QMenu()
    qtbot.addWidget(menu)
    fill_menu(menu, desk, Selection.of_units(daily[:1]), 0)
    [every_day] = (each for each in menu.findChildren(QMenu) if each.title() == "Pin for every day")
    every_day.aboutToShow.emit()
    every_day.actions()[0].trigger()
    choose_nights(desk, MONDAY + dt.timedelta(2), 7, paired=False)
    pins = [each for each in desk.project.pins if each.note]
    assert [(p.unit, p.start) for p in pins] == [
        (unit, night * DAY + at(26)) for night, unit in enumerate(visits(desk, "7601"))
    ]
    assert [each.unit for each in desk.project.pins if not each.note] == [once]
    assert UnitChoices(desk.scenario).as_ticked(desk.book[0].units) == ("7601", once)
    assert not any(slot.unit for train in desk.scenario.departures for slot in train.slots)
