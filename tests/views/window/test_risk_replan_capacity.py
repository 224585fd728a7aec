"""Risk, replanning and capacity, as a planner works them."""

import pytest
from openpyxl import load_workbook
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from shuntdesk.model.base import Interval
from shuntdesk.model.scenario import Worker
from shuntdesk.views.replanning.panel import ReplanPanel
from shuntdesk.views.robustness.panel import RiskPanel
from shuntdesk.views.widgets.forms import EditDialog
from tests.desk.nights import small_night
from tests.views.window.planner import click, click_row, press_button


def tight_night():
    """Durations so uncertain that departures are at risk."""
    project = small_night()
    wide = project.settings.uncertainty.replace(spread=1)
    return project.replace(settings=project.settings.replace(uncertainty=wide))


def risk_panel(planner):
    planner.window.commands["Show the risk of delays"].trigger()
    panel = planner.window.findChild(RiskPanel)
    planner.qtbot.waitUntil(lambda: panel.monitor.found is not None, timeout=20_000)
    return panel


def test_the_risk_panel_marks_the_diagram_and_answers_what_if(sit_down):
    planner = sit_down(tight_night())
    before = planner.diagram.grab().toImage()
    panel = risk_panel(planner)
    assert panel.summary.text().startswith("A departure is late in")
    assert planner.diagram.grab().toImage() != before
    click_row(panel.departures, 1)
    risk = panel.departures.cards[1].value
    assert planner.desk.selection.units == set(risk.departure.units)
    assert [card.value for card in panel.chain.cards] == list(risk.chain)
    bar = panel.tabs.tabBar()
    click(bar, bar.tabRect(2).center())
    assert "10 min late, every departure can still leave" in panel.answer.text()
    panel.minutes.setValue(300)
    assert "will be late" in panel.answer.text()
    click(bar, bar.tabRect(3).center())
    assert len(panel.measures.cards) == 9
    planner.desk.change("Clear", plan=None)
    assert (panel.summary.text(), list(panel.departures.cards)) == ("No plan yet.", [])


def answer(planner, dialogs, command, fill=lambda dialog: None):
    def act(dialog):
        fill(dialog)
        press_button(dialog, "OK")

    dialogs.expect(act)
    planner.window.commands[command].trigger()
    planner.qtbot.waitUntil(lambda: not dialogs.answers)
    assert not any(dialog.isVisible() for dialog in planner.window.findChildren(EditDialog))


def set_now(planner, dialogs, text):
    answer(planner, dialogs, "Set now", lambda dialog: QTest.keyClicks(dialog.time, text))
    return planner.window.findChild(ReplanPanel)


def test_a_dialog_opens_ready_to_be_typed_in(planner, dialogs):
    def type_blindly(dialog):
        QTest.qWait(30)  # for its activation, which drops the selection of a field without focus
        QTest.keyClicks(dialog.focusWidget(), "00:15")

    answer(planner, dialogs, "Set now", type_blindly)
    assert planner.desk.project.now == 900


def test_a_late_train_is_repaired_and_only_its_drivers_sheet_reprinted(sit_down, dialogs, tmp_path):
    project, day = small_night(), (Interval(start=0, end=20_000),)
    drivers = [Worker(id=id, drives=True, shifts=day) for id in project.scenario.unit]
    actions = [a.replace(staff=a.units) if a.path else a for a in project.plan.actions]
    planner = sit_down(
        project.replace(
            scenario=project.scenario.replace(workers=drivers),
            plan=project.plan.replace(actions=actions),
        )
    )
    desk, train = planner.desk, max(project.scenario.arrivals, key=lambda train: train.time)
    assert not planner.window.commands["A train is late"].isEnabled()
    panel = set_now(planner, dialogs, f"00:{train.time // 60 - 1:02}")
    assert desk.project.now == train.time - 60
    answer(planner, dialogs, "A train is late", lambda d: QTest.keyClicks(d.amount, "7"))
    assert desk.verdict.conflicts
    click(panel.repair)
    planner.wait()
    assert desk.proposal.verdict.conflicts == ()
    name = str(train.units[0].id)
    assert [card.heading for card in panel.by_train.cards] == [name]
    assert [card.heading for card in panel.by_worker.cards] == [name]
    click(planner.window.proposal_bar.accept_button)
    planner.will_write(tmp_path / "sheets.xlsx")
    click(panel.sheets)
    assert load_workbook(tmp_path / "sheets.xlsx").sheetnames == [name]


@pytest.mark.parametrize(
    "command", ["A train is cancelled", "A track fails", "A unit may not leave"]
)
def test_each_disruption_is_one_step_and_can_be_repaired(planner, dialogs, command):
    panel, desk = set_now(planner, dialogs, "00:15"), planner.desk
    before = desk.project

    def fill(dialog):
        if command == "A track fails":
            dialog.part.setCurrentIndex(dialog.part.findData(desk.verdict.runs[0].path[-1]))

    answer(planner, dialogs, command, fill)
    assert desk.verdict.conflicts
    click(panel.repair)
    planner.wait()
    assert desk.proposal.verdict.conflicts == ()
    desk.undo()
    assert desk.project is before


def test_other_units_change_the_departure_too(planner, dialogs):
    set_now(planner, dialogs, "00:01")
    desk, before = planner.desk, planner.desk.project

    def retype(dialog):
        box = dialog.formation.rows[0].type
        box.setCurrentText("S-6" if box.currentText() == "S-4" else "S-4")
        press_button(dialog, "OK")

    dialogs.expect(lambda dialog: press_button(dialog, "OK"), retype)
    planner.window.commands["A train has other units"].trigger()
    planner.qtbot.waitUntil(lambda: not dialogs.answers)
    types = sorted(unit.type for unit in desk.scenario.unit.values())
    assert types == sorted(slot.type for train in desk.scenario.outgoing for slot in train.slots)
    assert "Departure" in desk.notice
    desk.undo()
    assert desk.project is before


def test_a_capacity_study_runs_and_is_still_there_in_the_next_window(sit_down):
    def study(planner, nights):
        planner.tool("Capacity")
        page = planner.window.page("Capacity")
        QApplication.processEvents()
        for box, value in (("first", 2), ("last", 3), ("nights", nights), ("seconds", 0.2)):
            getattr(page.form, box).setValue(value)
        page.form.variants.item(0).setCheckState(Qt.CheckState.Checked)
        return page

    planner = sit_down(small_night())
    page = study(planner, 1)
    click(page.start)
    planner.wait()
    assert page.state.text() == "4 of 4 nights"
    assert [len(curve.points) for curve in page.plot.curves] == [2, 2]
    assert page.results.cards[1].heading.startswith("One more track like")
    page = study(sit_down(small_night()), 2)
    assert (page.state.text(), page.start.text()) == ("4 of 8 nights", "Resume")


def test_an_extra_train_needs_a_free_slot_and_is_repaired(planner, dialogs):
    panel, desk = set_now(planner, dialogs, "00:01"), planner.desk
    before, taken = desk.project, desk.scenario.arrivals[-1]

    def fill(dialog):
        QTest.keyClicks(dialog.number, "777")
        QTest.keyClicks(dialog.formation.rows[0].number, "77")
        dialog.time.setText(f"00:{taken.time // 60:02}")
        press_button(dialog, "OK")
        assert f"is taken by arrival {taken.label} then. Free: " in dialog.complaint.text()
        assert dialog.anyway.isVisible() and desk.project is before
        dialog.time.setText("01:00")

    answer(planner, dialogs, "An extra train arrives", fill)
    assert desk.verdict.conflicts and "to stay on the yard" in desk.notice
    click(panel.repair)
    planner.wait()
    assert desk.proposal.verdict.conflicts == ()
    assert [card.heading for card in panel.by_train.cards] == ["77"]
    desk.undo()
    assert desk.project is before


def test_changed_arrivals_are_set_in_the_project_and_listed(planner, dialogs):
    panel = risk_panel(planner)
    assert not panel.changes.cards and not panel.replan_summary.isVisible()
    answer(planner, dialogs, "Project settings", lambda dialog: dialog.other_units.setValue(10))
    assert planner.desk.project.settings.arrival_changes.composition == 0.1
    planner.qtbot.waitUntil(lambda: bool(panel.changes.cards), timeout=20_000)
    assert "call for a new plan in" in panel.replan_summary.text()
    bar = panel.tabs.tabBar()
    click(bar, bar.tabRect(4).center())
    click_row(panel.changes, 0)
    train = panel.changes.cards[0].value.change.trains[0]
    assert planner.desk.selection.units == {unit.id for unit in train.units}
