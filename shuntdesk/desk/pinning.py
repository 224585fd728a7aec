"""The pins that a selection offers, and where a pin shows."""

from collections.abc import Iterator
from dataclasses import dataclass

from shuntdesk.desk import counts
from shuntdesk.desk.document import Desk
from shuntdesk.desk.selection import Selection
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import part_name, units_name
from shuntdesk.engine.operations import operations_of
from shuntdesk.model.pin_index import PinIndex as PinIndex
from shuntdesk.model.pin_index import units_of as units_of
from shuntdesk.model.pins import (
    KeepPin,
    MatchingPin,
    Pin,
    RoutePin,
    ServicePin,
    TimePin,
    TrackPin,
)
from shuntdesk.model.plan import Action, ActionKind
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.timeline import Run, Stay
from shuntdesk.model.yard import Part
from shuntdesk.text import message


@dataclass(frozen=True)
class PinOffer:
    """A menu entry that adds or removes a set of pins."""

    label: str
    pins: tuple[Pin, ...]

    def present(self, desk: Desk) -> tuple[Pin, ...]:
        """The project's own copies, with their notes, if it has all of these pins."""
        own = {pin.replace(note=""): pin for pin in desk.project.pins}
        return tuple(own[pin] for pin in self.pins) if own.keys() >= set(self.pins) else ()

    def toggle(self, desk: Desk) -> None:
        if present := self.present(desk):
            desk.remove_pins(*present)
        else:
            desk.add_pins(*self.pins)


def offers(desk: Desk, selection: Selection) -> list[PinOffer]:
    """The pins that can be made for a selection, the most likely first."""
    found: list[PinOffer] = []
    units = tuple(sorted(selection.units))
    if selection.stay:
        found += _for_stay(desk, selection.stay)
    elif selection.run:
        found += _for_run(desk, selection.run)
    elif selection.track is not None and not units:
        stays = [stay for stay in desk.verdict.stays if stay.track == selection.track]
        label = message(
            "Pin everything on track {track}", track=part_name(desk.yard, selection.track)
        )
        found.append(PinOffer(label, tuple(pin for stay in stays for pin in _whole_stay(stay))))
    if units and desk.project.plan:
        who = units_name(desk.scenario, units)
        found.append(PinOffer(message("Pin all of {units}", units=who), (KeepPin(units=units),)))
        found += _for_matching(desk, selection.units)
    return [offer for offer in found if offer.pins]


def _whole_stay(stay: Stay) -> tuple[Pin, ...]:
    return tuple(
        TrackPin(unit=unit, track=stay.track, start=stay.start, end=stay.end) for unit in stay.units
    )


def _for_stay(desk: Desk, stay: Stay) -> Iterator[PinOffer]:
    clock, track, name = WallClock(desk.project), stay.track, part_name(desk.yard, stay.track)
    stops = tuple(TrackPin(unit=unit, track=track) for unit in stay.units)
    yield PinOffer(message("Pin to track {track}", track=name), stops)
    times = clock.span(stay.start, stay.end)
    yield PinOffer(
        message("Pin to track {track}, {times}", track=name, times=times), _whole_stay(stay)
    )
    bans = tuple(TrackPin(unit=unit, track=track, forbid=True) for unit in stay.units)
    yield PinOffer(message("Forbid track {track}", track=name), bans)
    for run in desk.verdict.runs:
        if run.action == stay.move_out:
            pin = TimePin(units=run.units, start=run.start)
            yield PinOffer(
                message("Pin the time it moves on, {time}", time=clock.dated_text(run.start)),
                (pin,),
            )
    for action in desk.project.plan.actions if desk.project.plan else ():
        if serves(action, stay):
            places = tuple(
                ServicePin(unit=unit, task=action.task, track=track)
                for unit in stay.units
                if _needs(desk.scenario, unit, action.task)
            )
            label = message("Pin {task} to track {track}", task=action.task, track=name)
            yield PinOffer(label, places)
            timed = tuple(pin.replace(start=action.start) for pin in places)
            label = message(
                "Pin {task} to track {track} at {time}",
                task=action.task,
                track=name,
                time=clock.dated_text(action.start),
            )
            yield PinOffer(label, timed)


def serves(action: Action, stay: Stay) -> bool:
    return (
        action.kind is ActionKind.SERVICE
        and action.track == stay.track
        and stay.start <= action.start < stay.end
        and not set(action.units).isdisjoint(stay.units)
    )


def _needs(scenario: Scenario, unit: int, task: str) -> bool:
    return unit in scenario.unit and any(each.name == task for each in scenario.unit[unit].tasks)


def _for_run(desk: Desk, run: Run) -> Iterator[PinOffer]:
    route = RoutePin(units=run.units, path=run.path)
    time = WallClock(desk.project).dated_text(run.start)
    yield PinOffer(message("Pin the route"), (route,))
    yield PinOffer(
        message("Pin the time, {time}", time=time), (TimePin(units=run.units, start=run.start),)
    )
    yield PinOffer(message("Pin the route and the time"), (route.replace(start=run.start),))


def _for_matching(desk: Desk, units: frozenset[int]) -> Iterator[PinOffer]:
    pins = tuple(
        MatchingPin(unit=unit, train=match.train)
        for match in desk.verdict.matches
        for unit in match.units
        if unit in units
    )
    trains = [t.label for t in desk.scenario.outgoing if any(pin.train == t.id for pin in pins)]
    names = ", ".join(trains) if len(trains) <= 3 else counts.trains(len(trains))
    yield PinOffer(message("Pin the matching to {trains}", trains=names), pins)
    yield PinOffer(
        message("Forbid the matching to {trains}", trains=names),
        tuple(p.replace(forbid=True) for p in pins),
    )


def parking_tracks(project: Project, unit: int) -> list[Part]:
    """The tracks on which the rules let this unit park."""
    operations = operations_of(project.problem)
    consist = operations.fleet.consist([unit])
    return [
        part
        for part in project.yard.parts
        if operations.permissions.may_park(part.id, consist) and operations.room.usable(part.id)
    ]


def is_stopping_track(project: Project, track: int) -> bool:
    """Whether any train may park or reverse there."""
    operations = operations_of(project.problem)
    return operations.permissions.may_change_ends(track)


def forbids(pin: Pin) -> bool:
    return isinstance(pin, MatchingPin | TrackPin) and pin.forbid
