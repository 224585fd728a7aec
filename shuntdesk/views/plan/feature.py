"""The commands that arrange the Plan page's diagram and track plan."""

from shuntdesk.desk.document import Topic
from shuntdesk.text import message
from shuntdesk.views.diagram.rows import hides_empty
from shuntdesk.views.diagram.rows_dialog import RowsDialog
from shuntdesk.views.plan.second_screen import TrackPlanWindow
from shuntdesk.views.shell.context import Shell


def install(shell: Shell) -> None:
    desk, page, commands = shell.desk, shell.plan_page, shell.commands
    diagram = page.diagram

    def turn_time_distance() -> None:
        shell.show_page("Plan")
        page.time_distance.turn(time_distance.isChecked())

    def only_this_train() -> None:
        diagram.show_only(frozenset() if diagram.only else desk.selection.units)

    def switch_empty_rows() -> None:
        layout = desk.project.display.rows.replace(hide_empty=hide_empty.isChecked())
        desk.arrange(message("Arrange the rows"), rows=layout)

    def follow() -> None:
        hide_empty.setChecked(hides_empty(desk.project, desk.shown_verdict))
        time_distance.setChecked(not page.time_distance.isHidden())
        for action in (hide_empty, rows):
            page.diagram_bar.buttons[action].setVisible(not time_distance.isChecked())
        only.setChecked(bool(diagram.only))
        only.setEnabled(bool(diagram.only or (desk.selection.units and desk.shown_plan)))
        page.track_plan.emphasise(
            diagram.only, page.time_distance.route * time_distance.isChecked()
        )

    def begin() -> None:
        page.time_distance.turn(False)
        diagram.show_only(frozenset())

    time_distance = commands.add(message("Time-&distance"), turn_time_distance, "Ctrl+B")
    only = commands.add(message("&Only this train"), only_this_train, "Ctrl+J")
    hide_empty = commands.add(message("Hide &empty rows"), switch_empty_rows)
    rows = commands.add(
        message("&Rows…"),
        lambda: RowsDialog(desk, shell.widget).open(),
        when=lambda: desk.yard.parts,
    )
    rows.setIconText(message("Rows…"))
    for action in (time_distance, only, hide_empty):
        action.setCheckable(True)
    page.diagram_bar.add_buttons(time_distance, only, hide_empty, rows)
    _add_track_plan_commands(shell)
    commands.add(
        message("Times of the sta&y…"),
        diagram.edit_times,
        when=lambda: desk.selection.stay and desk.has_working_plan(),
    )
    desk.subscribe(Topic.SHOWN | Topic.SELECTION, follow)
    diagram.only_changed.connect(follow)
    page.time_distance.route_changed.connect(follow)
    shell.filing.replacing.connect(begin)
    follow()


def _add_track_plan_commands(shell: Shell) -> None:
    desk, commands, plan = shell.desk, shell.commands, shell.plan_page.track_plan
    window = TrackPlanWindow(plan, shell.plan_page.track_plan_home)
    as_map = commands.add(
        message("Track plan as a &map"), plan.switch_map, when=lambda: desk.yard.map_points
    )
    commands.add(message("Keep this &view…"), plan.named_views.save, when=lambda: desk.yard.parts)
    apart = commands.add(message("Track plan on a &second screen"), window.toggle)
    tip = message("Put the track plan on a second screen, or back on the page")
    button = plan.add_button(message("Own window"), tip, window.toggle)

    def follow() -> None:
        as_map.setChecked(bool(desk.yard.map_points) and desk.project.display.as_map)
        apart.setChecked(window.is_out)
        button.setChecked(window.is_out)

    for each in (as_map, apart, button):
        each.setCheckable(True)
    desk.subscribe(Topic.PROJECT, follow)
    window.moved.connect(follow)
    follow()
