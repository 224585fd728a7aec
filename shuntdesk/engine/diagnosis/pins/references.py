"""What a pin names, and whether that still exists."""

from collections.abc import Sequence

from shuntdesk.engine.wording.words import Words
from shuntdesk.model.pins import (
    KeepPin,
    MatchingPin,
    Pin,
    PlainPin,
    RoutePin,
    ServicePin,
    StaffPin,
    TimePin,
)
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard
from shuntdesk.text import Message, message


def pinned_units(pin: PlainPin) -> tuple[int, ...]:
    return pin.units if isinstance(pin, RoutePin | TimePin) else (pin.unit,)


def still_applying(pins: Sequence[Pin], yard: Yard, scenario: Scenario) -> tuple[Pin, ...]:
    """The pins whose units, trains, tasks, tracks and people exist. A KeepPin keeps what is left.

    A pin that only conflicts with new times stays, so that the planner is told of it.
    """
    kept: list[Pin] = []
    for pin in pins:
        if not isinstance(pin, KeepPin):
            if not what_is_gone(pin, yard, scenario):
                kept.append(pin)
        elif (units := tuple(u for u in pin.units if u in scenario.unit)) or not pin.units:
            kept.append(pin.replace(units=units))
    return tuple(kept)


def what_is_gone(pin: PlainPin, yard: Yard, scenario: Scenario) -> Message | None:
    """The first thing that the pin names and that does not exist."""
    words = Words(yard, scenario)
    for unit in pinned_units(pin):
        if unit not in scenario.unit:
            return message("{unit} is not in the scenario", unit=words.units([unit]))
    if not pinned_units(pin):
        return message("it names no units")
    if isinstance(pin, MatchingPin):
        there = any(train.id == pin.train for train in scenario.outgoing)
        return None if there else message("that train is not in the timetable")
    if isinstance(pin, TimePin):
        return None
    if isinstance(pin, ServicePin) or (isinstance(pin, StaffPin) and pin.task):
        tasks = scenario.unit[pin.unit].tasks
        if all(task.name != pin.task for task in tasks):
            return message("{unit} has no such task", unit=words.units([pin.unit]))
    if isinstance(pin, StaffPin):
        if any(worker.id == pin.worker for worker in scenario.workers):
            return None
        return message("{worker} is not on the roster", worker=words.worker(pin.worker))
    for part in pin.path if isinstance(pin, RoutePin) else (pin.track,):
        if part not in yard.part:
            return message("it uses {part}", part=words.part(part))
    return None
