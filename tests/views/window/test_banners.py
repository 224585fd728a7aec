"""A banner goes when its cause does, and no sooner."""

from shuntdesk.model.plan import Plan


def test_a_report_outlives_the_view_and_its_own_proposal_but_not_an_edit(planner):
    desk, window = planner.desk, planner.window
    shorter = Plan(actions=desk.project.plan.actions[:-1])
    for answer, stays in ((desk.reject, False), (desk.accept, True)):
        desk.propose("Shorter", shorter)
        window.show_notices(["About the proposal."])
        desk.arrange("Map", as_map=not desk.project.display.as_map)
        answer()
        assert window.notice_bar.isVisible() == stays
    desk.undo()
    assert not window.notice_bar.isVisible()


def test_what_a_file_could_not_say_outlives_the_first_plan(planner):
    desk, plan = planner.desk, planner.desk.project.plan
    desk.change("No plan", plan=None)
    planner.window.filing.read.emit(["Row 3 was skipped."])
    desk.change("Optimise", plan=plan)
    assert planner.window.notice_bar.notices == ["Row 3 was skipped."]
    desk.change("Other trains", scenario=desk.scenario.replace(departures=()))
    assert not planner.window.notice_bar.isVisible()


def test_a_missing_file_is_warned_of_until_it_is_back(planner, tmp_path):
    path, window = tmp_path / "night.shuntdesk", planner.window
    planner.will_write(path)
    planner.tool("Save")
    away = path.rename(tmp_path / "away")
    window.filing.saving.look_at_file()
    window.show_notices(["Something else."])
    planner.desk.change("No plan", plan=None)
    (notice,) = window.notice_bar.notices
    assert "has gone" in notice
    away.rename(path)
    window.filing.saving.look_at_file()
    assert not window.notice_bar.isVisible()
