"""File › Issue, with real clicks."""

import datetime

from openpyxl import load_workbook
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from shuntdesk.engine.solve import solve
from shuntdesk.model.paper import SheetKind
from shuntdesk.model.plan import Plan
from tests import weeks
from tests.pack.projects import ANN, BOB, project_of
from tests.views.window.planner import click, press_button


def in_the_dialog(planner, dialogs, act):
    def visit(dialog):
        act(dialog)
        press_button(dialog, "Close")

    dialogs.expect(visit)
    planner.window.commands["Issue"].trigger()


def driven_by(project, worker):
    actions = [a.replace(staff=(worker.id,) * bool(a.path)) for a in project.plan.actions]
    return {"plan": Plan(actions=actions), "scenario": project.scenario.replace(workers=(ANN, BOB))}


def test_a_plan_is_previewed_issued_saved_and_amended(planner, dialogs, tmp_path):
    desk = planner.desk
    desk.change("Staff", **driven_by(desk.project, ANN))

    def issue(dialog):
        assert dialog.minimumSizeHint().width() <= 1366 and dialog.minimumSizeHint().height() <= 700
        assert "DRAFT" in dialog.preview.page.sheet.stamp.warning
        click(dialog.later)
        assert dialog.sheet.currentText() == dialog.preview.page.sheet.name == "Stabling sheet"
        click(dialog.choices.kinds[SheetKind.DIAGRAM], QPoint(8, 8))
        QTest.keyClicks(dialog.choices.times, "noon\r")
        assert dialog.choices.complaint.isVisible()
        dialog.choices.times.clear()
        QTest.keyClicks(dialog.choices.times, "01:30\r")
        QTest.keyClicks(dialog.by, "Pat")
        assert not desk.project.variants
        click(dialog.issue_button)
        assert dialog.preview.page.sheet.stamp.revision == "Revision 1"
        assert not dialog.issue_button.isVisible() and dialog.pages[-1].sheet.name != "Diagram"
        planner.will_write(tmp_path / "pack.pdf")
        click(dialog.save_button)
        planner.will_write(tmp_path)
        click(dialog.phone_button)

    in_the_dialog(planner, dialogs, issue)
    assert (tmp_path / "pack.pdf").read_bytes().startswith(b"%PDF")
    assert "Revision 1" in (tmp_path / "Ann.html").read_text("utf-8")
    assert desk.project.variants[0].issued_by == "Pat"
    assert desk.project.settings.paper.yard_times == (5400,)
    desk.change("Swap", **driven_by(desk.project, BOB))

    def amend(dialog):
        click(dialog.issue_button)
        click(dialog.choices.changed_only, QPoint(8, 8))
        planner.will_write(tmp_path / "amendment.xlsx")
        click(dialog.save_button)

    in_the_dialog(planner, dialogs, amend)
    book = load_workbook(tmp_path / "amendment.xlsx")
    assert book.sheetnames == ["Amendment", "Signaller", "Ann", "Bob"]
    assert "Revision 2, in place of Revision 1" in book["Bob"]["A3"].value


def test_the_planner_chooses_the_nights(sit_down, dialogs, tmp_path):
    problem = weeks.problem_of(weeks.nights(3))
    plan = solve(problem, weeks.QUICK).plan
    planner = sit_down(project_of(problem, plan, date=datetime.date(2027, 1, 4)))

    def choose(dialog):
        press_button(dialog, "No nights")
        dialog.choices.nights.setCurrentRow(2)
        QTest.keyClick(dialog.choices.nights, Qt.Key.Key_Space)
        planner.will_write(tmp_path / "pack.xlsx")
        click(dialog.save_button)

    in_the_dialog(planner, dialogs, choose)
    summary, *tabs = load_workbook(tmp_path / "pack.xlsx").sheetnames
    assert summary == "Summary" and {tab[:9] for tab in tabs} == {"Wed 6 Jan"}


def test_the_risk_study_is_exported(planner, tmp_path):
    planner.will_write(tmp_path / "risk.xlsx")
    planner.window.commands["Export the risk study"].trigger()
    cells = {cell.value for row in load_workbook(tmp_path / "risk.xlsx").active for cell in row}
    assert {"Risk of delays", "Departure 203"} <= cells
