"""The plain pins that a KeepPin stands for."""

from collections.abc import Iterator, Sequence

from shuntdesk.engine.checker.pinned import PinChecker
from shuntdesk.engine.timeline.unfolding import plain_history
from shuntdesk.model.pins import KeepPin, MatchingPin, Pin, PlainPin, RoutePin, ServicePin, TrackPin
from shuntdesk.model.plan import Plan
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard


def expand(
    pins: Sequence[Pin], yard: Yard, scenario: Scenario, plan: Plan | None
) -> tuple[PlainPin, ...]:
    """The pins, with each keep pin replaced by what it keeps of `plan`: nothing, without one."""
    return tuple(with_sources(pins, yard, scenario, plan))


def with_sources(
    pins: Sequence[Pin], yard: Yard, scenario: Scenario, plan: Plan | None
) -> dict[PlainPin, Pin]:
    """Each plain pin once, with the planner's pin that it comes from."""
    found: dict[PlainPin, Pin] = {pin: pin for pin in pins if not isinstance(pin, KeepPin)}
    keeps = [pin for pin in pins if isinstance(pin, KeepPin)]
    if keeps and plan is not None:
        facts = PinChecker(plain_history(yard, scenario, plan))
        for keep in keeps:
            for unit in keep.units or scenario.unit:
                for pin in _kept(facts, unit, keep.before):
                    found.setdefault(pin, keep)
    return found


def _kept(facts: PinChecker, unit: int, before: int | None) -> Iterator[PlainPin]:
    """The unit's matching, moves, stays and services. The stays leave no time for another move."""

    def begun(time: int) -> bool:
        return before is None or time < before

    parts, known = facts.history.yard.part, facts.history.scenario.unit.get(unit)
    if known is None:
        return
    if (match := facts.match.get(unit)) and begun(match.time):
        yield MatchingPin(unit=unit, train=match.train)
    for drive in facts.drives[unit]:
        if drive.sound and begun(start := drive.step.action.start):
            yield RoutePin(units=drive.units, path=drive.course.path, start=start)
    for track, start, end in facts.stops[unit]:
        until = end if before is None else min(end, before)
        if start < until and track in parts:
            yield TrackPin(unit=unit, track=track, start=start, end=until)
    for task in known.tasks:
        step = facts.services.get((unit, task.name))
        if step and begun(step.action.start) and step.train.track in parts:
            track, start = step.train.track, step.action.start
            yield ServicePin(unit=unit, task=task.name, track=track, start=start)
