"""The rule book in a planner's other work: leaving, suggesting, importing and exporting."""

import csv
import json

import pytest
from PySide6.QtTest import QTest

from shuntdesk.desk import variants
from shuntdesk.desk.opening import example
from shuntdesk.desk.rules import commands
from shuntdesk.formats.hip.export import FILE_NAMES
from shuntdesk.formats.project import read_project, write_project
from shuntdesk.formats.tables.timetable.columns import Column
from shuntdesk.model import rulebook as book
from shuntdesk.model.project import Project
from shuntdesk.views.table_import.dialog import MEANINGS
from tests.builders import fan
from tests.desk.nights import parked, small_night
from tests.formats.samples import LOCATION, RULES, SCENARIO
from tests.shared import SHARED, judge, needs_shared
from tests.views.window.planner import choose, click, click_row, press_button
from tests.views.window.test_rules import BAN, STAY, at_the_rules, click_card, click_part, type_over

WIDER = BAN.replace(tracks=(13, 14))


def from_the_file_menu(planner, *entries):
    bar = planner.window.menuBar()
    click(bar, bar.actionGeometry(bar.actions()[0]).center())
    choose(*entries)


@pytest.fixture
def midway(sit_down):
    """The ban's form has one more track, which is not applied."""
    planner, page = at_the_rules(sit_down, STAY, BAN)
    click_row(page.list, 1)
    click_part(page.plan, 14)
    return planner, page


@pytest.mark.parametrize("entry", ["&Quit", "&New project", "&Open…", "Open the e&xample"])
def test_leaving_the_project_asks_about_a_form(midway, dialogs, tmp_path, entry):
    planner, page = midway
    write_project(other := tmp_path / "other.shuntdesk", small_night())
    planner.will_open(other)
    planner.will_write(saved := tmp_path / "saved.shuntdesk")
    planner.tool("Plan")
    dialogs.expect("Cancel")
    from_the_file_menu(planner, entry)
    assert page.isVisible() and page.editor.form.rule == WIDER
    dialogs.expect("Apply", "Save")
    from_the_file_menu(planner, entry)
    assert read_project(saved).settings.rules.book == (STAY, WIDER)
    assert not planner.window.isVisible() or WIDER not in planner.desk.book


def test_a_discarded_form_leaves_nothing_to_save(midway, dialogs):
    planner, _ = midway
    dialogs.expect("Discard")
    assert planner.window.close()


def test_a_form_that_cannot_be_applied_keeps_the_window_open(sit_down, dialogs):
    planner, page = at_the_rules(sit_down, STAY)
    click_row(page.list, 0)
    QTest.keyClicks(page.editor.form.edits["seconds"].line, "?")
    dialogs.expect("Apply")
    assert not planner.window.close()
    assert page.editor.form.complaints["seconds"].isVisible()


def test_an_applied_form_goes_with_the_next_day(midway, dialogs):
    planner, _ = midway
    variants.keep(planner.desk, "Tonight")
    planner.tool("Variants")
    dialogs.expect("Apply", "Yes", "Discard")
    press_button(planner.window.page("Variants"), "Start next day")
    assert planner.desk.project.plan is None and planner.desk.book == (STAY, WIDER)


def test_an_applied_form_is_in_the_exported_book(midway, dialogs, tmp_path):
    planner, page = midway
    planner.will_write(file := tmp_path / "book.json")
    dialogs.expect("Apply")
    press_button(page, "Export…")
    assert json.loads(file.read_text())["rules"][1]["tracks"] == ["T13", "T14"]


@pytest.mark.parametrize(
    ("removed", "answer", "after"), [(0, "Apply", (WIDER,)), (1, "Add rule", (STAY, WIDER))]
)
def test_a_form_outlasts_a_change_to_the_book(midway, dialogs, removed, answer, after):
    planner, _ = midway
    planner.tool("Plan")
    commands.remove(planner.desk, removed)
    dialogs.expect(answer, "Cancel")
    assert not planner.window.close()
    assert planner.desk.book == after


def test_suggest_meets_a_preference(sit_down):
    night = small_night().replace(yard=fan(250, 250, 250, 250))
    planner, _ = at_the_rules(sit_down, BAN.replace(cost=3), project=night)
    desk, panel = planner.desk, planner.page.conflicts
    planner.tool("Plan")
    click_row(panel.unmet, 0)
    press_button(panel, "Suggest fixes")
    planner.wait()
    assert "unmet" not in planner.page.proposal.fixes.cards[0].text
    press_button(planner.window, "Accept")
    assert (desk.verdict.conflicts, desk.verdict.unmet) == ((), ())
    assert parked(desk.verdict, 3).track != 13
    planner.keys("Ctrl+Z")
    assert [each.cost for each in desk.verdict.unmet] == [3]


def test_suggest_says_so_if_no_edit_meets_a_preference(sit_down):
    everywhere = book.BanRule(types=("V",), tracks=(11, 12, 13, 14), cost=3)
    planner, _ = at_the_rules(sit_down, everywhere)
    planner.tool("Plan")
    click_row(planner.page.conflicts.unmet, 0)
    press_button(planner.page.conflicts, "Suggest fixes")
    planner.wait()
    assert planner.desk.proposal is None and "meets this preference" in planner.desk.notice


def test_a_table_s_tick_columns_become_the_example_s_standard_tasks(sit_down, dialogs, tmp_path):
    planner = sit_down(example())
    (table := tmp_path / "night.csv").write_text(
        "Event;Train;Time;Types;cleaning;Washing;Inspection\n"
        "arrival;1;22:10;Heron-3 + Heron-4;x;- + ja;\n"
        "arrival;2;23:10;Otter-6;25;;✓\n"
        "departure;3;05:30;Heron-3 + Heron-4;;;\n"
        "departure;4;06:30;Otter-6;;;\n",
        encoding="utf-8",
    )
    meanings = []

    def answer(dialog):
        meanings.extend(MEANINGS[chooser.currentIndex()] for chooser in dialog.choosers)
        click(dialog.go)

    planner.will_open(table)
    dialogs.expect(answer)
    planner.keys("Ctrl+I")
    assert meanings[4:] == [Column.TASK] * 3
    units = [u for train in planner.desk.project.problem.scenario.arrivals for u in train.units]
    assert [[(t.name, t.duration, t.skills) for t in unit.tasks] for unit in units] == [
        [("Cleaning", 900, ("cleaner",))],
        [("Cleaning", 1200, ("cleaner",)), ("Washing", 900, ())],
        [("Cleaning", 1500, ("cleaner",)), ("Inspection", 2400, ("fitter",))],
    ]


def test_the_exported_move_list_has_the_waivers(sit_down, tmp_path):
    planner, _ = at_the_rules(sit_down, STAY, BAN.replace(waived=(3,)))
    planner.will_write(file := tmp_path / "moves.csv")
    from_the_file_menu(planner, "&Export", "&Move list")
    rows = list(csv.DictReader(file.read_text(encoding="utf-8-sig").splitlines()))
    waived = [row for row in rows if row["Waivers"]]
    assert waived == [row for row in rows if row["Units"] == "3"] != []
    assert all("rule 2, V may not stand on T13" in row["Waivers"] for row in waived)


def test_the_example_s_hip_export_shows_the_rules_left_out(sit_down, tmp_path):
    planner = sit_down(example())
    planner.will_write(tmp_path)
    from_the_file_menu(planner, "&Export", "&HIP location")
    bar = planner.window.notice_bar
    assert bar.isVisible() and (tmp_path / "scenario.json").exists()
    said = "\n".join(bar.notices)
    for n, rule in enumerate(planner.desk.book, 1):
        assert (f"Rule {n}:" in said) != isinstance(rule, book.StandardTaskRule)


@needs_shared
def test_a_released_project_s_book_follows_a_renamed_track_to_the_judge(sit_down, tmp_path):
    planner = sit_down()
    desk = planner.desk
    planner.will_open(SHARED / "released" / "version-1-night.shuntdesk")
    planner.tool("Open")
    planner.tool("Rules")
    page = planner.window.page("Rules")
    assert [card.heading for card in page.list.cards] == ["1. Moves keep 2 min from other traffic"]
    track = parked(desk.verdict, next(iter(desk.scenario.unit))).track
    press_button(page, "Ban from a track")
    click_part(page.plan, track)
    press_button(page, "Add rule")

    planner.tool("Yard")
    yard_page = planner.window.page("Yard")
    click_part(yard_page.board, track)
    type_over(yard_page.form.name, "Curve\r")
    planner.tool("Rules")
    assert page.list.cards[-1].heading.endswith("may not stand on Curve")

    def faults():
        planner.will_write(rules := folder / "rules.json")
        press_button(page, "Export…")
        return judge(*(folder / name for name in FILE_NAMES), rules)

    (folder := tmp_path / "export").mkdir()
    planner.will_write(folder)
    from_the_file_menu(planner, "&Export", "&HIP location")
    assert [kind for _, kind, _ in faults()] == ["ban"] * len(desk.verdict.conflicts) != []
    click_card(page.list, len(desk.book) - 1, "switch")
    assert faults() == [] and desk.verdict.conflicts == ()


def test_a_book_that_is_opened_alone_waits_for_its_yard(sit_down, tmp_path):
    planner = sit_down(Project())
    (file := tmp_path / "book.json").write_text(RULES.read_text(encoding="utf-8"), "utf-16")
    planner.will_open(file)
    planner.tool("Open")
    assert "Open its location" in planner.window.notice_bar.notices[0]
    planner.will_open(LOCATION)
    planner.tool("Open")
    planner.will_open(SCENARIO)
    planner.tool("Open")
    assert planner.desk.scenario.unit and planner.desk.book == example().settings.rules.book
