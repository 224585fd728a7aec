"""From a stabling list to the amendment that follows its revision."""

from contextlib import closing

import pypdfium2
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from shuntdesk.desk import variants
from shuntdesk.desk.document import judge
from shuntdesk.model.project import Project, Settings
from shuntdesk.model.scenario import Scenario
from shuntdesk.views.calendar.changes import ChangesDialog
from tests.builders import TYPES
from tests.views.window.planner import click, press_button
from tests.weeks import MONDAY, YARD, moves_in, work_in

LIST = """\
Train in,Arr,Stock,Unit,clean,Train out,Dep,Days,Not on,Also on
5001,19:00,S-4,101,10 min,6001,07:00,daily,{0},
5002,21:00,V-4,102,10 min,6002,06:00,daily,{1},
5003,23:00,S-6,103,,6003,05:00,Mon-Thu,,
5003,23:00,S-6,103,,6003,Mon 05:00,Fri,,
5004,00:30,S-4,104,,6004,06:30,daily,,
"""
# On Tuesday unit 101 does not run, and on Wednesday train 5002 comes later.
REVISED = LIST.format("2027-01-05", "2027-01-06") + "5002,21:40,V-4,102,10 min,6002,06:00,Wed,,\n"


def test_a_week_is_planned_issued_revised_and_amended(sit_down, dialogs, tmp_path):
    empty = Scenario(unit_types=TYPES)
    planner = sit_down(Project(yard=YARD, scenario=empty, settings=Settings(time_limit=1)))
    desk, commands, bar = planner.desk, planner.window.commands, planner.page.menuWidget()

    def import_list(text, *then):
        def choose_the_week(dialog):
            dialog.choices.first.set_day(MONDAY)
            dialog.choices.nights.setValue(7)
            planner.qtbot.waitUntil(dialog.go.isEnabled)
            click(dialog.go)

        (tmp_path / "list.csv").write_text(text)
        planner.will_open(tmp_path / "list.csv")
        dialogs.expect(choose_the_week, *then)
        commands["Import trains from a table"].trigger()

    def issue(path=None):
        def sign(dialog):
            click(dialog.issue_button)
            if path:
                click(dialog.choices.changed_only, QPoint(8, 8))
                planner.will_write(path)
                click(dialog.save_button)
            press_button(dialog, "Close")

        dialogs.expect(sign)
        commands["Issue"].trigger()

    import_list(LIST.format("", ""))
    planner.run("Optimise")
    first = desk.project.plan
    assert not desk.verdict.conflicts and bar.isVisible()
    assert all(moves_in(first, night) == moves_in(first, 0) for night in range(4))
    issue()
    assert bar.calendar.issued == set(range(7))

    def reject_tuesday(dialog):
        assert isinstance(dialog, ChangesDialog)
        tuesday, wednesday = map(dialog.tree.topLevelItem, range(dialog.tree.topLevelItemCount()))
        assert (tuesday.text(0), tuesday.child(0).text(1)) == ("Tue 5 Jan", "Dropped")
        assert wednesday.child(0).text(2) == "Arrival 5002 is at 21:40 instead of 21:00."
        dialog.tree.setCurrentItem(tuesday)
        QTest.keyClick(dialog.tree, Qt.Key.Key_Space)
        planner.qtbot.waitUntil(lambda: dialog.summary.text().startswith("1 of 3 changes"))
        click(dialog.repair)

    import_list(REVISED, reject_tuesday)
    planner.wait()
    assert desk.verdict.conflicts and not desk.proposal.verdict.conflicts
    record = variants.as_issued(desk.project, desk.project.variants[0])
    assert not judge(record, record.plan).conflicts
    press_button(planner.window, "Accept")
    assert [n for n in range(7) if work_in(desk.project.plan, n) != work_in(first, n)] == [2]
    assert bar.calendar.state(2) == "Exception to pattern A · changed since revision 1"
    assert bar.calendar.issued == {0, 1, 3, 4, 5, 6}

    planner.tool("Variants")
    cards = planner.window.page("Variants").differences.cards
    assert cards[0].text == "Arrival 5002 is at 21:40 instead of 21:00."
    assert all("Wed 6 Jan" in card.aside for card in cards)

    issue(tmp_path / "amendment.pdf")
    with closing(pypdfium2.PdfDocument(tmp_path / "amendment.pdf")) as pdf:
        text = " ".join(" ".join(page.get_textpage().get_text_range().split()) for page in pdf)
    assert "Amendment" in text and "Arrival 5002 is at 21:40 instead of 21:00." in text
    assert "Tue 5 Jan" not in text
