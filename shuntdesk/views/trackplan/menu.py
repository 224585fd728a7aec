"""The track plan's context menu."""

from functools import partial

from PySide6.QtWidgets import QMenu

from shuntdesk.desk.document import Desk, Selection
from shuntdesk.desk.pinning import PinOffer, is_stopping_track
from shuntdesk.desk.wording import part_name, units_name
from shuntdesk.model.pins import TrackPin
from shuntdesk.model.timeline import Stay
from shuntdesk.text import message
from shuntdesk.views.rules.menus import add_track_rules
from shuntdesk.views.trackplan.canvas import YardCanvas
from shuntdesk.views.trackplan.rerouting import move_stay
from shuntdesk.views.widgets import literal
from shuntdesk.views.widgets.pin_menu import fill_menu


def fill(menu: QMenu, canvas: YardCanvas, track: int | None) -> None:
    """For the selection; with `track`, for what the selected units might do on that part."""
    desk = canvas.desk
    if track is None:
        fill_menu(menu, desk, desk.selection, desk.clock)
        _add_moves(menu, desk)
    elif not desk.proposal:
        if desk.selection.units and is_stopping_track(desk.project, track):
            _add_track_pins(menu, desk, track)
        fill_menu(menu, desk, Selection(track=track), desk.clock)
        menu.addAction(message("Close it for works…"), partial(_close, canvas, track))
        add_track_rules(menu, desk, track)
    menu.addSeparator()
    menu.addAction(message("Show the whole yard"), canvas.fit)


def _add_moves(menu: QMenu, desk: Desk) -> None:
    if stay := desk.selection.stay:
        menu.addSeparator()
        for text, action in (
            (message("Choose its route in"), stay.move_in),
            (message("Choose its route out"), stay.move_out),
        ):
            if run := next((run for run in desk.shown_verdict.runs if run.action == action), None):
                show = partial(desk.reveal, Selection.of_run(run), run.start)
                menu.addAction(text, show)


def _add_track_pins(menu: QMenu, desk: Desk, track: int) -> None:
    units, name = sorted(desk.selection.units), part_name(desk.yard, track)
    who = units_name(desk.scenario, units)
    if (stay := desk.selection.stay) and stay.track != track:
        label = literal(message("Move {train} to track {track}", train=who, track=name))
        menu.addAction(label, partial(move_stay, desk, stay, track))
        label = literal(message("Why is {train} not on track {track}?", train=who, track=name))
        menu.addAction(label, partial(_ask_why_not, desk, stay, track))
    for label, forbid in (
        (message("Pin {train} to track {track}", train=who, track=name), False),
        (message("Forbid {track} for {train}", train=who, track=name), True),
    ):
        offer = PinOffer(label, tuple(TrackPin(unit=u, track=track, forbid=forbid) for u in units))
        action = menu.addAction(literal(label), partial(offer.toggle, desk))
        action.setCheckable(True)
        action.setChecked(bool(offer.present(desk)))
    menu.addSeparator()


def _ask_why_not(desk: Desk, stay: Stay, track: int) -> None:
    from shuntdesk.views.widgets.question_menu import track_question  # slow to import

    desk.ask(track_question(stay, track))


def _close(canvas: YardCanvas, part: int) -> None:
    from shuntdesk.views.scenario_editor.closure_dialog import ClosureDialog  # rarely wanted

    ClosureDialog(canvas.desk, canvas, part=part).open()
