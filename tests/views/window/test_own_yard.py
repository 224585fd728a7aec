"""A planner's own yard and trains, from an empty page to a plan."""

from shuntdesk.formats.hip import read_hip, write_hip
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.project import Project, Settings
from tests.shared import SHARED, referee
from tests.views.pages import write
from tests.views.window.planner import click, drag, press_button

TABLE = """Event;Train;Time;Types;Units;Tasks
arrival;11;22:30;SLT-4;2401;Cleaning 20 min
arrival;12;23:50;VIRM-4;9501;
departure;21;05:10;SLT-4;;
departure;22;05:40;VIRM-4;;
"""


def test_build_a_yard_import_a_table_and_solve_it(sit_down, dialogs, tmp_path):
    empty = Project(settings=Settings(time_limit=0.3))
    planner = sit_down(empty)
    desk, page = planner.desk, planner.window.page("Yard")
    board, at = page.board, lambda x, y: page.board.camera.at((x, y))

    drag(board, at(0, 0), at(200, 0))
    write(page.form.name, "Gate\r")
    click(
        page.form.flags["parking_allowed"], page.form.flags["parking_allowed"].rect().center() / 4
    )
    assert len(page.faults.entries) == 3  # two open ends, and nowhere to park
    press_button(page, "Main line")
    click(board, at(0, 0))
    press_button(page, "Switch")
    click(board, at(200, 0))
    press_button(page, "Track")
    drag(board, at(214, 0), at(480, 0))
    drag(board, at(214, 0), at(480, 32))
    write(page.form.length, "180\r")
    press_button(page, "Buffer stop")
    tracks = {part.name: part for part in desk.yard.parts if part.length}
    for name in "12":
        click(board, board.camera.at(board.drawing.end((tracks[name].id, "B"))))
    assert {name: part.length for name, part in tracks.items()} == {"Gate": 200, "1": 250, "2": 180}
    assert page.faults.entries == []

    def describe_facility(dialog):
        write(dialog.name, "Platform")
        write(dialog.tasks, "Cleaning\r")

    press_button(page, "Select")
    click(board, board.camera.at(board.drawing.middle(tracks["2"].id)))
    dialogs.expect(describe_facility)
    click(page.add_facility)
    planner.qtbot.waitUntil(lambda: bool(desk.yard.facilities))

    table = tmp_path / "night.csv"
    table.write_text(TABLE)
    planner.will_open(table)
    dialogs.expect("Import")
    planner.keys("Ctrl+I")
    planner.run("Optimise")
    assert planner.window.status_badge.text() == "✓ Conflict-free"
    [service] = [a for a in desk.project.plan.actions if a.kind is ActionKind.SERVICE]
    assert (service.units, service.track) == ((2401,), tracks["2"].id)

    write_hip(tmp_path, desk.yard, desk.scenario, desk.project.plan)
    files = [tmp_path / f"{name}.json" for name in ("location", "scenario", "plan")]
    assert read_hip(*files).yard.parts == desk.yard.parts
    assert not SHARED.is_dir() or referee(*files) == []
    while desk.undo_label:
        desk.undo()
    assert desk.project == empty
