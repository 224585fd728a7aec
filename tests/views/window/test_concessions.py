import pytest

from shuntdesk.model.project import Project, Settings
from shuntdesk.model.rulebook import BanRule, StandardTaskRule
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Task
from tests.builders import arrival, departure, scenario, unit
from tests.engine.proofs.nights import YARD, hurried
from tests.views.window.planner import press_button


def project(type="S-4"):
    return Project(yard=YARD, scenario=hurried(type), settings=Settings(time_limit=3))


def ask(planner, dialogs):
    planner.keys("Shift+F5")
    planner.qtbot.waitUntil(lambda: not dialogs.answers, timeout=60_000)


@pytest.mark.parametrize(("answer", "leaves"), [("Accept", 2100), ("Reject", 1800)])
def test_the_offer_is_accepted_or_rejected_as_a_whole(sit_down, dialogs, answer, leaves):
    planner = sit_down(project())
    desk = planner.desk

    def read_and_answer(dialog):
        assert dialog.concessions.toPlainText().startswith("Delay departure 2 by 5 min")
        press_button(dialog, answer)

    dialogs.expect(read_and_answer)
    ask(planner, dialogs)
    assert desk.scenario.departures[0].time == leaves
    assert (desk.project.plan is not None) == (answer == "Accept")
    assert desk.verdict.conflicts == ()
    assert planner.window.commands["Least harmful plan"].isEnabled() == (answer == "Reject")
    desk.undo()
    assert desk.project == project()


def test_an_accepted_waiver_is_kept_in_the_book_as_one_step_to_undo(sit_down, dialogs):
    ban = BanRule(tracks=(11,), note="<b>Weak</b> sleepers")
    rules = Rules(book=(StandardTaskRule(task="clean", seconds=4000), ban))
    dirty = unit(1).replace(tasks=(Task(name="clean", duration=0),))
    night = scenario([arrival(1, 0, dirty)], [departure(2, 9000, "S-4")])
    before = Project(yard=YARD, scenario=night, settings=Settings(time_limit=10, rules=rules))
    planner = sit_down(before)
    desk = planner.desk

    def read_and_accept(dialog):
        assert "Rule 2: " in dialog.reasons.toPlainText()
        assert ban.note in dialog.reasons.toPlainText()
        assert dialog.concessions.toPlainText().startswith("Waive rule 2 for unit 1")
        press_button(dialog, "Accept")

    dialogs.expect(read_and_accept)
    ask(planner, dialogs)
    assert desk.project.settings.rules.book == (rules.book[0], ban.replace(waived=(1,)))
    assert desk.scenario == night  # the standard task stays the book's
    assert desk.project.plan.moves and desk.verdict.conflicts == ()
    desk.undo()
    assert desk.project == before


def test_where_nothing_helps_the_reason_is_given(sit_down, dialogs):
    planner = sit_down(project("V-4"))
    dialogs.expect("OK")
    ask(planner, dialogs)
    assert "is 110 m long, but track Gate has only 100 m" in dialogs.texts[0]
