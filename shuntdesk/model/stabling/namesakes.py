"""The same train or unit on the other days that it runs, and pins for all of those."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

from shuntdesk.model.clock import PeriodClock
from shuntdesk.model.pins import MatchingPin, Pin, named_units
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Dated, Scenario
from shuntdesk.text import DAY

PIN_TIMES = ("start", "end", "before")


def units_by_name(scenario: Scenario) -> dict[str, list[int]]:
    visits = defaultdict(list)
    for unit in scenario.unit.values():
        visits[unit.label].append(unit.id)
    return dict(visits)


def visit_before(scenario: Scenario, label: str, time: int) -> int | None:
    """The unit of that name that was the last to come."""
    came = [(t.time, u.id) for t in scenario.incoming for u in t.units if u.label == label]
    return max((each for each in came if each[0] <= time), default=(0, None))[1]


def for_every_day(project: Project, pins: Iterable[Pin]) -> list[Pin]:
    namesakes = _Namesakes(project, project.scenario, project.date)
    return [each for pin in pins for each in namesakes.on_every_day(pin)]


def pins_for_new_days(project: Project, scenario: Scenario, date: dt.date | None) -> list[Pin]:
    """A pin that holds on all of its several nights also holds on those that `scenario` adds."""
    now, new = (
        _Namesakes(project, project.scenario, project.date),
        _Namesakes(project, scenario, date),
    )
    present = {pin.replace(note="") for pin in project.pins}
    seen: set[Pin] = set()
    added: list[Pin] = []
    for pin in project.pins:
        if pin.replace(note="") not in seen:
            likes = set(now.on_every_day(pin.replace(note="")))
            seen |= likes
            if len(likes) > 1 and likes <= present:
                added += (
                    p
                    for p in new.on_every_day(pin)
                    if named_units(p)[0] not in project.scenario.unit
                )
    return added


class _Namesakes:
    """Finds what a project's pins name on the nights of a scenario that begins on `date`."""

    def __init__(self, project: Project, target: Scenario, date: dt.date | None) -> None:
        scenario = self._scenario = project.scenario
        self._clocks = [
            PeriodClock(day or dt.date.today(), project.time_zone if day else "")
            for day in (project.date, date or project.date)
        ]
        self._trains = {train.id: train for train in scenario.outgoing}
        trains = (*scenario.incoming, *target.incoming)
        self._train_in = {unit.id: train.label for train in trains for unit in train.units}
        self._units_before = _by_night(scenario.unit.values())
        self._units_on = _by_night(target.unit.values())
        self._trains_on = _by_night(target.outgoing)

    @cached_property
    def _nights(self) -> list[int]:
        return sorted({night for _, night in self._units_on})

    def on_every_day(self, pin: Pin) -> list[Pin]:
        """The pin, and its like for each other night that has all that it names."""
        units = named_units(pin)
        known = units and all(unit in self._scenario.unit for unit in units)
        known = known and (not isinstance(pin, MatchingPin) or pin.train in self._trains)
        night = self._scenario.unit[units[0]].night if known else None
        if night is None:
            return [pin]
        return [each for other in self._nights for each in self._later(pin, units, other - night)]

    def _later(self, pin: Pin, units: list[int], nights: int) -> Iterator[Pin]:
        others = [self._unit_later(unit, nights) for unit in units]
        changes: dict[str, Any] = {"unit": others[0]} if hasattr(pin, "unit") else {}
        changes = changes or {"units": tuple(others)}
        if isinstance(pin, MatchingPin):
            trains = _later(self._trains[pin.train], nights, self._trains_on)
            changes["train"] = trains[0] if len(trains) == 1 else None
        if None not in (*others, *changes.values()):
            for field in PIN_TIMES:
                if (time := getattr(pin, field, None)) is not None:
                    changes[field] = self._time_later(time, nights)
            yield pin.replace(**changes)

    def _unit_later(self, id: int, nights: int) -> int | None:
        """Of several visits in a night, the one by the same train."""
        unit = self._scenario.unit[id]
        visits = _later(unit, nights, self._units_on)
        if len(visits) > 1 or len(_later(unit, 0, self._units_before)) > 1:
            visits = [each for each in visits if self._train_in[each] == self._train_in[id]]
        return visits[0] if visits else None

    def _time_later(self, time: int, nights: int) -> int:
        before, after = self._clocks
        return after.seconds(before.reading(time) + nights * DAY)


def _by_night(things: Iterable[Dated]) -> dict[tuple[str, int], list[int]]:
    found = defaultdict(list)
    for thing in things:
        if thing.night is not None:
            found[thing.label, thing.night].append(thing.id)
    return dict(found)


def _later(thing: Dated, nights: int, on: dict[tuple[str, int], list[int]]) -> list[int]:
    return [] if thing.night is None else on.get((thing.label, thing.night + nights), [])
