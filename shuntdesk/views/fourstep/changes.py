"""What a planner can change about one line of a step. Each change is a pin."""

from functools import partial

from PySide6.QtWidgets import QMenu

from shuntdesk.desk import fourstep
from shuntdesk.desk.document import Desk
from shuntdesk.desk.pinning import forbids
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import part_name
from shuntdesk.engine.fourstep.blocks import Block
from shuntdesk.engine.fourstep.steps import Route, Step
from shuntdesk.model.base import millimetres
from shuntdesk.model.pins import Pin, TimePin, TrackPin
from shuntdesk.views.fourstep.sheets import Entry
from shuntdesk.views.widgets import literal

_SHIFTS = (-30, -15, -10, -5, -2, -1, 1, 2, 5, 10, 15, 30)  # minutes


def offer_changes(menu: QMenu, desk: Desk, step: Step, entry: Entry) -> None:
    if isinstance(entry.subject, Route):
        _for_route(menu, desk, entry, entry.subject)
    elif step is Step.MATCHING:
        _for_matching(menu, desk, entry, entry.subject)
    else:
        _for_parking(menu, desk, entry)


def _offer(menu: QMenu, text: str, desk: Desk, old: list[Pin], new: list[Pin]) -> None:
    menu.addAction(literal(text), partial(fourstep.repin, desk, "Pin", old, new))


def _for_matching(menu: QMenu, desk: Desk, entry: Entry, block: Block) -> None:
    clock, trains = WallClock(desk.project), menu.addMenu("Leave in")
    trains.setStyleSheet("menu-scrollable: 1;")
    for train in fourstep.trains_for(desk.scenario, block):
        when = "stays" if train in desk.scenario.standing_at_end else clock.text(train.time)
        new = fourstep.matching_pins(block.units, train.id)
        _offer(trains, f"{train.label} ({when})", desk, entry.pins, new)
    trains.setEnabled(not trains.isEmpty())
    if entry.holding:
        against = [pin.replace(forbid=True) for pin in entry.holding]
        old = [pin for pin in entry.pins if not forbids(pin)]
        _offer(menu, "Not in this train", desk, old, against)


def _for_parking(menu: QMenu, desk: Desk, entry: Entry) -> None:
    length = sum(millimetres(desk.scenario.type_of(unit).length) for unit in entry.units)
    onto, off = menu.addMenu("Park on"), menu.addMenu("Keep off")
    pins = [pin for pin in entry.pins if isinstance(pin, TrackPin)]
    for part in sorted(desk.yard.parts, key=lambda part: part.name):
        if part.parking_allowed and millimetres(part.length) >= length:
            name = part_name(desk.yard, part.id)
            old: list[Pin] = [pin for pin in pins if not pin.forbid or pin.track == part.id]
            _offer(onto, name, desk, old, fourstep.track_pins(entry.units, part.id))
            old = [pin for pin in pins if pin.track == part.id]
            _offer(off, name, desk, old, fourstep.track_pins(entry.units, part.id, forbid=True))


def _for_route(menu: QMenu, desk: Desk, entry: Entry, route: Route) -> None:
    clock, starts = WallClock(desk.project), menu.addMenu("Start at")
    for minutes in _SHIFTS:
        start = route.start + 60 * minutes
        new: list[Pin] = [TimePin(units=route.units, start=start)]
        _offer(starts, f"{clock.text(start)} ({minutes:+} min)", desk, entry.pins, new)
    untimed = [pin.replace(start=None) for pin in entry.holding]
    _offer(menu, "Keep the path, at any time", desk, entry.pins, untimed)
