"""The menu of what can be pinned and changed about a selection, the same in every view."""

from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import QObject, QPoint, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from shuntdesk.desk import editing
from shuntdesk.desk.document import Desk, Selection
from shuntdesk.desk.pinning import PinOffer, offers, parking_tracks, units_of
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import part_name, train_name
from shuntdesk.engine.repair import edits
from shuntdesk.model.pins import KeepPin, MatchingPin, TrackPin
from shuntdesk.model.stabling.namesakes import for_every_day
from shuntdesk.model.timeline import Stay
from shuntdesk.text import listed, message
from shuntdesk.views.widgets.menu_entries import add_entry, add_submenu

REOPTIMISE_SELECTION = "reoptimise-selection"  # the object name of the window's action


def pop_up(parent: QWidget, desk: Desk, at: QPoint, time: float) -> None:
    menu = QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    fill_menu(menu, desk, desk.selection, time)
    root: QObject = parent
    while above := root.parent():
        root = above
    if (action := root.findChild(QAction, REOPTIMISE_SELECTION)) and action.isEnabled():
        menu.addSeparator()
        menu.addAction(action)
    menu.popup(at)


def fill_menu(menu: QMenu, desk: Desk, selection: Selection, time: float) -> None:
    """Pins that are there already are ticked, and a click takes them out again."""
    from shuntdesk.views.widgets.question_menu import add_questions  # slow to import

    if desk.proposal:
        add_questions(menu, desk, selection, time)
        menu.addAction(message("Accept or reject the proposal first")).setEnabled(False)
        return
    minute = int(time // 60 * 60)
    _add_offers(menu, desk, offers(desk, selection))
    if desk.project.plan:
        label = message(
            "Pin everything before {time}", time=WallClock(desk.project).dated_text(minute)
        )
        _add_offers(menu, desk, [PinOffer(label, (KeepPin(before=minute),))])
    _add_every_day(menu, desk, selection)
    menu.addSeparator()
    add_questions(menu, desk, selection, time)
    if selection.stay:
        _add_stay_edits(menu, desk, selection.stay, minute)
    units = sorted(selection.units.intersection(desk.scenario.unit))
    if len(units) <= 4:
        for unit in units:
            title = message("Unit {number}", number=train_name(desk.scenario, [unit]))
            _add_unit(add_submenu(menu, title), desk, unit)
    if menu.isEmpty():
        menu.addAction(message("Select a train to pin it")).setEnabled(False)


def _add_every_day(menu: QMenu, desk: Desk, selection: Selection) -> None:
    """The same pins for each night on which the selected units come."""
    units = (desk.scenario.unit.get(unit) for unit in selection.units)
    if not any(unit and unit.night is not None for unit in units):
        return

    def fill(submenu: QMenu) -> None:
        project = desk.project
        own = [p for p in project.pins if selection.units.intersection(units_of(p, desk.scenario))]
        if own:
            spread = partial(desk.add_pins, *for_every_day(project, own))
            add_entry(submenu, message("All its pins, with their notes"), spread)
        daily = (
            PinOffer(o.label, tuple(for_every_day(project, o.pins)))
            for o in offers(desk, selection)
        )
        _add_offers(submenu, desk, daily)

    add_submenu(menu, message("Pin for every day"), fill)


def _add_offers(menu: QMenu, desk: Desk, offered: Iterable[PinOffer]) -> None:
    for offer in offered:
        action = add_entry(menu, offer.label, partial(offer.toggle, desk))
        if offer.present(desk):
            action.setCheckable(True)
            action.setChecked(True)


def _add_stay_edits(menu: QMenu, desk: Desk, stay: Stay, time: int) -> None:
    name, clock = train_name(desk.scenario, stay.units), WallClock(desk.project)
    if not stay.start < time < stay.end:
        time = (stay.start + stay.end) // 2

    def tracks(
        submenu: QMenu, titled: Callable[[str], str], edit: editing.Edit, *more: int
    ) -> None:
        assert desk.project.plan is not None  # there is a stay
        fits = edits.fit(desk.project.problem, desk.project.plan, stay)
        for track, reason in sorted(fits.items(), key=lambda item: bool(item[1])):
            if track != stay.track:
                place = part_name(desk.yard, track)
                label = titled(place)
                command = partial(editing.apply, desk, label, edit, stay, track, *more)
                add_entry(
                    submenu, f"{place}   ✕ {clock.render(reason)}" if reason else place, command
                )

    def moved(track: str) -> str:
        return message("Move {train} to track {track}", train=name, track=track)

    def reparked(track: str) -> str:
        return message("Re-park {train} to track {track}", train=name, track=track)

    add_submenu(menu, message("Move to track"), lambda sub: tracks(sub, moved, edits.move_stay))
    add_submenu(
        menu,
        message("Re-park at {time} to track", time=clock.dated_text(time)),
        lambda sub: tracks(sub, reparked, edits.add_reparking, time),
    )
    label = message("Remove a re-parking of {train}", train=name)
    remove = partial(editing.apply, desk, label, edits.remove_reparking, stay)
    add_entry(menu, message("Remove this re-parking"), remove).setEnabled(stay.move_in is not None)


def _add_unit(menu: QMenu, desk: Desk, unit: int) -> None:
    scenario, clock = desk.scenario, WallClock(desk.project)
    own = scenario.unit[unit]
    trains = {
        train.id: f"{train.label}, {clock.dated_text(train.time)}"
        for train in sorted(scenario.outgoing, key=lambda train: train.time)
        if any(slot.type == own.type and slot.unit in (None, unit) for slot in train.slots)
    }

    def swaps(submenu: QMenu) -> None:
        for match in desk.verdict.matches:
            for other in match.units if match.train in trains and unit not in match.units else ():
                if other in scenario.unit and scenario.unit[other].type == own.type:
                    text = message(
                        "{unit} (in {train})",
                        unit=scenario.unit[other].label,
                        train=trains[match.train],
                    )
                    add_entry(submenu, text, partial(swap, desk, unit, other))

    def matchings(submenu: QMenu, forbid: bool) -> None:
        pins = {
            MatchingPin(unit=unit, train=id, forbid=forbid): text for id, text in trains.items()
        }
        _add_offers(submenu, desk, (PinOffer(text, (pin,)) for pin, text in pins.items()))

    def places(submenu: QMenu, forbid: bool) -> None:
        tracks = parking_tracks(desk.project, unit)
        pins = {TrackPin(unit=unit, track=part.id, forbid=forbid): part.name for part in tracks}
        _add_offers(submenu, desk, (PinOffer(text, (pin,)) for pin, text in pins.items()))

    if desk.project.plan:
        add_submenu(menu, message("Swap with"), swaps)
    add_submenu(menu, message("Must leave in"), partial(matchings, forbid=False))
    add_submenu(menu, message("Must not leave in"), partial(matchings, forbid=True))
    add_submenu(menu, message("Must stop on track"), partial(places, forbid=False))
    add_submenu(menu, message("Must not stop on track"), partial(places, forbid=True))


def swap(desk: Desk, unit: int, other: int) -> None:
    names = (train_name(desk.scenario, [each]) for each in (unit, other))
    editing.apply(desk, message("Swap {units}", units=listed(names)), edits.swap_units, unit, other)
