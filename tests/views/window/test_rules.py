"""The Rules page, and the ways to it, by mouse and keys."""

import json

import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel

from shuntdesk.desk.opening import example
from shuntdesk.desk.rules import commands
from shuntdesk.desk.rules.drafts import draft_of, new_draft
from shuntdesk.desk.rules.following import with_book
from shuntdesk.formats.project import read_project
from shuntdesk.model import rulebook as book
from shuntdesk.model.scenario import Task, Worker
from shuntdesk.views.rules.form import RuleForm
from shuntdesk.views.scenario_editor.small_dialogs import TypeDialog
from shuntdesk.views.scenario_editor.train_dialog import TrainDialog
from tests.books import any_book
from tests.builders import TYPES, fan
from tests.desk.nights import parked, small_night
from tests.shared import SHARED, needs_shared
from tests.views.window.planner import RIGHT, choose, click, click_row, press_button

BAN = book.BanRule(types=("V",), tracks=(13,), note="tight curve")
STAY = book.LongestStayRule(tracks=(11, 12), seconds=600, cost=2)


def at_the_rules(sit_down, *rules, project=None):
    project = project or small_night()
    planner = sit_down(project.replace(settings=with_book(project.settings, rules)))
    planner.tool("Rules")
    return planner, planner.window.page("Rules")


def click_part(canvas, part, **how):
    QApplication.processEvents()
    click(canvas, canvas.camera.at(canvas.drawing.middle(part)), **how)


def tick(edit, key):
    QApplication.processEvents()
    click_row(edit.grid, edit.grid.keys.index(key))


def type_over(line, text):
    click(line)
    line.selectAll()
    QTest.keyClicks(line, text)


def click_card(view, row, zone):
    QApplication.processEvents()
    box = view.visualRect(view.model().index(row, 0))
    x = {"switch": 20, "breaches": view.viewport().width() - 20}[zone]
    click(view.viewport(), QPoint(x, box.top() + 14))


def test_a_ban_is_added_by_mouse_and_then_seen_repaired_and_undone(sit_down):
    night = small_night()
    planner, page = at_the_rules(sit_down, project=night.replace(yard=fan(250, 250, 250, 250)))
    desk, before = planner.desk, planner.desk.project
    assert page.overview.isVisible() and "No rules yet" in page.list.placeholder

    click(page.add_button)
    choose("Where trains stand", "Ban from a track")
    form = page.editor.form
    tick(form.edits["types"], "V")
    click_part(page.plan, 13)
    type_over(form.edits["note"].line, "tight curve")
    assert page.editor.sentence.text() == "V may not stand on T13"
    assert page.plan.lit == (13,) and desk.book == ()
    press_button(page, "Add rule")
    assert desk.book == (BAN,)
    card = page.list.cards[0]
    assert (card.heading, card.aside) == ("1. V may not stand on T13", "1 conflict")

    click_card(page.list, 0, "breaches")
    conflicts = planner.page.conflicts
    assert conflicts.isVisible() and desk.selection.conflict.rule == BAN
    assert (
        "Rule 1" in conflicts.list.cards[0].text and "tight curve" in conflicts.list.cards[0].text
    )

    planner.run("Re-optimise")
    planner.keys("Ctrl+Return")
    assert desk.verdict.conflicts == () and parked(desk.verdict, 3).track != 13
    planner.keys("Ctrl+8")
    assert page.list.cards[0].aside == "Kept"

    planner.keys("Ctrl+Z")
    assert page.list.cards[0].aside == "1 conflict"
    planner.keys("Ctrl+Z")
    assert desk.project is before and not page.list.cards and page.overview.isVisible()


def test_a_rule_is_made_and_managed_by_keys_alone(sit_down):
    planner, page = at_the_rules(sit_down, BAN)
    desk = planner.desk
    planner.keys("Ctrl+8")
    desk.open_rules(new_draft("longest-stay"))
    for keys in ("Right", "Space", "Tab", "Tab"):
        planner.keys(keys)
    QTest.keyClicks(QApplication.focusWidget(), "45")
    planner.keys("Return")
    stay = book.LongestStayRule(tracks=(11,), seconds=2700)
    assert desk.book == (BAN, stay)
    off = stay.replace(enabled=False)
    for keys, after in (
        ("Ctrl+Up", (stay, BAN)),
        ("Space", (off, BAN)),
        ("Ctrl+D", (off, off, BAN)),
        ("Down", (off, off, BAN)),
        ("Del", (off, off)),
    ):
        planner.keys(keys)
        QApplication.processEvents()
        assert desk.book == after, keys
    assert page.at == 1


def test_the_switch_turns_a_rule_off_and_a_waiver_is_withdrawn(sit_down):
    planner, page = at_the_rules(sit_down, BAN, BAN.replace(note="", waived=(3,)))
    click_card(page.list, 0, "switch")
    assert planner.desk.verdict.conflicts == () and page.list.cards[0].aside == "Off"
    assert page.list.cards[1].text == "Hard · Waived for unit 3"
    click_row(page.list, 1, button=RIGHT)
    choose("Withdraw the waiver for 3")
    assert page.list.cards[1].aside == "1 conflict" and page.plan.lit == (13,)


@pytest.mark.parametrize("seed", range(3))
def test_every_kind_s_form_gives_back_its_rule(qtbot, seed):
    night = small_night()
    yard = fan(250, 250, 250, 100, cleaning=(13,))
    yard = yard.replace(facilities=[yard.facilities[0].replace(tasks=("clean", "wash"))])
    people = (Worker(id=1, name="Ann", drives=True), Worker(id=2, name="Bo", skills=("shunt",)))
    first, *rest = night.scenario.arrivals
    tasks = (Task(name="clean", duration=60), Task(name="wash", duration=60))
    first = first.replace(units=(first.units[0].replace(tasks=tasks),))
    trains = night.scenario.replace(workers=people, arrivals=(first, *rest))
    project = night.replace(yard=yard, scenario=trains)
    rules = any_book(project.problem, seed, size=28, waivers=True, preferences=True)
    assert {rule.kind for rule in rules} == book.RULE_KINDS.keys()
    awkward = (
        book.BanRule(types=("ICE",), units=(77,), tracks=(41,), enabled=False, note=" a\nb "),
        book.QuietRule(since=1, until=86_400, cost=1 / 3),
        book.HeadwayRule(same=3661, opposite=0, except_tracks=(21,), against="through"),
        book.StandardTaskRule(task="paint", skills=("painter",)),
    )
    for rule in (*rules, *awkward):
        form = RuleForm(project, draft_of(rule))
        qtbot.addWidget(form)
        assert form.edits.keys() >= type(rule).model_fields.keys() - {"kind", "enabled", "cost"}
        assert form.rule == rule


@pytest.mark.parametrize(
    ("kind", "field", "text", "complaint"),
    [
        ("driving", "kmh", "900", "It must be from 1 to 400 km/h."),
        ("driving", "kmh", "nan", "It must be from 1 to 400 km/h."),
        ("driving", "kmh", "fast", '"fast" is no number.'),
        ("driving", "start", "25 h", "It must be from 0 s to 24 h."),
        ("moves-at-once", "most", "1.5", '"1.5" is no whole number.'),
        ("quiet", "until", "23:00", "It ends when it begins."),
        ("quiet", "since", "late", '"late" is no time'),
    ],
)
def test_a_bad_value_is_explained_at_its_field(sit_down, dialogs, kind, field, text, complaint):
    planner, page = at_the_rules(sit_down)
    planner.desk.open_rules(new_draft(kind))
    form = page.editor.form
    type_over(form.edits[field].line, text)
    press_button(page, "Add rule")
    assert form.complaints[field].isVisible() and complaint in form.complaints[field].text()
    assert planner.desk.book == ()


def test_routes_are_picked_on_the_plan(sit_down):
    planner, page = at_the_rules(sit_down)
    press_button(page, "Barred route")
    for part in (22, 14):
        click_part(page.plan, part)
    planner.keys("Return")
    planner.keys("Esc")
    press_button(page, "Ranked routes")
    for part in (1, 13, 22):
        click_part(page.plan, part)
    press_button(page, "Add a route")
    click_part(page.plan, 23)
    press_button(page, "Rank higher")
    press_button(page, "Add rule")
    assert planner.desk.book == (
        book.NoRouteRule(parts=(22, 23, 14)),
        book.RankedRoutesRule(origin=1, destination=13, routes=((23,), (22,)), cost=1),
    )


def test_what_is_filled_in_is_not_lost_without_a_question(sit_down, dialogs):
    planner, page = at_the_rules(sit_down, BAN, STAY)
    click_row(page.list, 0)
    click_part(page.plan, 14)
    planner.desk.change("Rename", name="Other")
    dialogs.expect("Cancel")
    click_row(page.list, 1)
    assert (page.at, page.list.place, page.plan.lit) == (0, 0, (13, 14))
    dialogs.expect("Apply")
    click_row(page.list, 1)
    assert planner.desk.book == (BAN.replace(tracks=(13, 14)), STAY) and page.at == 1


def test_a_track_s_menu_begins_a_rule_for_it_and_leads_to_those_it_has(planner):
    commands.add(planner.desk, STAY)
    planner.desk.set_clock(0)
    click_part(planner.page.track_plan, 12, button=RIGHT)
    choose("Add a rule for T12", "No reversing")
    page = planner.window.page("Rules")
    press_button(page, "Add rule")
    assert planner.desk.book[1] == book.NoTurnRule(tracks=(12,))
    planner.tool("Plan")
    click_part(planner.page.track_plan, 11, button=RIGHT)
    choose("Rule 1: No unit stands on T11 or T12")
    assert page.isVisible() and page.at == 0


def test_unmet_preferences_are_listed_apart_with_their_cost_and_lead_to_their_rule(sit_down):
    planner, page = at_the_rules(sit_down, BAN, STAY)
    panel = planner.page.conflicts
    click_card(page.list, 1, "breaches")
    assert not panel.list.isVisible() and len(panel.unmet.cards) == 2
    press_button(panel, "Show all")
    assert len(panel.list.cards) == 1
    assert panel.unmet_heading.text() == "2 unmet preferences, costing 4 moves"
    click_row(panel.unmet, 1)
    press_button(panel, "Go to the rule")
    assert page.isVisible() and page.at == 1
    planner.desk.propose("The same", planner.desk.project.plan)
    assert "costing 4 moves (was" in planner.window.proposal_bar.findChild(QLabel).text()


def test_a_note_with_markup_stays_text(sit_down):
    marked = BAN.replace(note="<b>x</b>", types=("V", "<b>x</b> & y"))
    planner, page = at_the_rules(sit_down, marked)
    click_row(page.list, 0)
    assert "<b>x</b>" in page.list.cards[0].text
    assert page.editor.form.edits["note"].line.text() == "<b>x</b>"
    showing = [each for each in page.findChildren(QLabel) if "<b>" in each.text()]
    assert showing and all(each.textFormat() is Qt.TextFormat.PlainText for each in showing)
    planner.tool("Plan")
    assert "Note: <b>x</b>" in planner.page.conflicts.list.cards[0].text
    planner.desk.set_clock(0)
    click_part(planner.page.track_plan, 13, button=RIGHT)
    choose("Rule 1: V and <b>x</b> && y")
    assert page.isVisible()


def test_a_book_is_exported_imported_and_dropped(sit_down, dialogs, tmp_path, qtbot):
    planner, page = at_the_rules(sit_down, BAN, STAY)
    desk, file = planner.desk, tmp_path / "book.json"
    planner.will_write(file)
    press_button(page, "Export…")
    commands.change(desk, 0, other := book.NoTurnRule(tracks=(14,)))
    planner.will_open(file)
    dialogs.expect("Add")
    press_button(page, "Import…")
    assert desk.book == (other, STAY, BAN)

    planner.tool("Plan")
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(file))])
    how = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    dialogs.expect("Replace")
    planner.window.dropEvent(QDropEvent(QPointF(), *how))
    qtbot.waitUntil(page.isVisible)
    assert desk.book == (BAN, STAY)

    file.write_text(json.dumps({"shuntdeskRules": 1, "rules": [{"kind": "bann"}]}))
    dialogs.expect("OK")
    press_button(page, "Import…")
    assert "rule 1" in dialogs.texts[-1] and desk.book == (BAN, STAY)


def test_an_export_to_hip_names_the_rules_that_it_cannot_carry(sit_down, tmp_path):
    planner, _ = at_the_rules(sit_down, BAN, STAY.replace(enabled=False))
    for command, target in (("HIP location, scenario and plan", ""), ("HIP plan", "p.json")):
        planner.window.show_notices([])
        planner.will_write(tmp_path / target)
        planner.window.commands[command].trigger()
        (notice,) = planner.window.notice_bar.notices
        assert "Rule 1: V may not stand on T13" in notice and "Rule 2" not in notice


def test_the_example_opens_with_its_book_and_a_tick_in_a_table_is_a_standard_task(
    sit_down, dialogs
):
    planner = sit_down(example())
    planner.tool("Rules")
    cards = planner.window.page("Rules").list.cards
    assert cards and not any("⚠" in card.text for card in cards)
    QApplication.clipboard().setText(
        "Event,Train,Time,Types,Cleaning\narrival,1,22:10,Otter-6,x\ndeparture,2,05:30,Otter-6,\n"
    )
    dialogs.expect(lambda dialog: click(dialog.go))
    planner.window.commands["Import trains from the clipboard"].trigger()
    assert planner.desk.book == example().settings.rules.book
    (task,) = planner.desk.project.problem.scenario.arrivals[0].units[0].tasks
    assert (task.name, task.duration, task.skills) == ("Cleaning", 1800, ("cleaner",))


def test_the_settings_lead_to_the_rules(planner, dialogs):
    dialogs.expect("Go to the rules")
    planner.keys("Ctrl+,")
    assert planner.window.page("Rules").isVisible()


def test_a_renamed_type_keeps_its_rules(planner):
    commands.add(planner.desk, BAN)
    dialog = TypeDialog(planner.desk, planner.window, TYPES[2])
    dialog.family.setText("VIRM")
    dialog.accept()
    assert planner.desk.book[0].types == ("VIRM",) and len(planner.desk.verdict.conflicts) == 1


def test_a_tick_gives_a_unit_a_standard_task(sit_down):
    night = small_night().replace(yard=fan(250, 250, 250, 100, cleaning=(13,)))
    standard = book.StandardTaskRule(task="clean", types=("S",), seconds=900)
    planner, _ = at_the_rules(sit_down, standard, project=night)
    desk = planner.desk
    for ticked in (False, True):
        dialog = TrainDialog(desk, planner.window, "arrivals", desk.scenario.arrivals[0])
        edit = dialog.formation.rows[0].tasks["clean"]
        assert edit.tick.isChecked() == ticked
        edit.tick.setChecked(True)
        assert (edit.duration.text(), edit.duration.placeholderText()) == ("", "15 min")
        dialog.accept()
        assert desk.scenario.unit[1].tasks == (Task(name="clean", duration=0),)
    planner.tool("Trains")
    rows = planner.window.page("Trains").table.entries
    assert "clean 15 min (standard)" in rows[0].cells


@needs_shared
def test_the_released_project_opens_with_its_rules_in_the_book(sit_down):
    file = SHARED / "released" / "version-1-night.shuntdesk"
    saved, planner = read_project(file), sit_down()
    planner.will_open(file)
    planner.tool("Open")
    planner.tool("Rules")
    desk = planner.desk
    assert saved.settings.rules.entries and not desk.modified
    assert set(saved.settings.rules.entries) <= set(desk.book)
    assert desk.project.settings.rules.entries == desk.book
    assert len(planner.window.page("Rules").list.cards) == len(desk.book)
    assert desk.verdict.conflicts == ()
