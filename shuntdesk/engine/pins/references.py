"""What a pin names, and whether that still exists."""

from collections.abc import Sequence

from shuntdesk.engine.rules.pinned import units_of
from shuntdesk.engine.rules.words import Words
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


def still_applying(pins: Sequence[Pin], yard: Yard, scenario: Scenario) -> tuple[Pin, ...]:
    """The pins whose units, trains, tasks, tracks and people exist. A KeepPin keeps what is left.

    A pin that only clashes with new times stays, so that the planner is told of it.
    """
    kept: list[Pin] = []
    for pin in pins:
        if not isinstance(pin, KeepPin):
            if not what_is_gone(pin, yard, scenario):
                kept.append(pin)
        elif (units := tuple(u for u in pin.units if u in scenario.unit)) or not pin.units:
            kept.append(pin.replace(units=units))
    return tuple(kept)


def what_is_gone(pin: PlainPin, yard: Yard, scenario: Scenario) -> str:
    words = Words(yard, scenario)
    for unit in units_of(pin):
        if unit not in scenario.unit:
            return f"{words.units([unit])} is not in the scenario"
    if not units_of(pin):
        return "it names no units"
    if isinstance(pin, MatchingPin):
        there = any(train.id == pin.train for train in scenario.outgoing)
        return "" if there else "that train is not in the timetable"
    if isinstance(pin, TimePin):
        return ""
    if isinstance(pin, ServicePin) or (isinstance(pin, StaffPin) and pin.task):
        tasks = scenario.unit[pin.unit].tasks
        if all(task.name != pin.task for task in tasks):
            return f"{words.units([pin.unit])} has no such task"
    if isinstance(pin, StaffPin):
        there = any(worker.id == pin.worker for worker in scenario.workers)
        return "" if there else f"{words.worker(pin.worker)} is not on the roster"
    parts = pin.path if isinstance(pin, RoutePin) else (pin.track,)
    return next((f"it uses {words.part(part)}" for part in parts if part not in yard.part), "")
