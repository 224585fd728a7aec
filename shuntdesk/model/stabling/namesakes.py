"""The same train or unit on the other days that it runs, and pins for all of those."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

from shuntdesk.model.pins import MatchingPin, Pin
from shuntdesk.model.scenario import Dated, Scenario
from shuntdesk.model.stabling.expansion import PeriodClock
from shuntdesk.text import DAY

PIN_TIMES = ("start", "end", "before")


def units_by_name(scenario: Scenario) -> dict[str, list[int]]:
    visits = defaultdict(list)
    for unit in scenario.unit.values():
        visits[unit.label].append(unit.id)
    return dict(visits)


class Namesakes:
    def __init__(self, scenario: Scenario, clock: PeriodClock | None = None) -> None:
        self._scenario, self._clock = scenario, clock
        self._trains = {train.id: train for train in scenario.outgoing}
        self._train_in = {u.id: train.label for train in scenario.incoming for u in train.units}
        self._units_on = _by_night(scenario.unit.values())
        self._trains_on = _by_night(scenario.outgoing)

    @cached_property
    def _nights(self) -> list[int]:
        return sorted({night for _, night in self._units_on})

    def on_every_day(self, pin: Pin) -> list[Pin]:
        """The pin, and its like for each other night that has all that it names."""
        units = [pin.unit] if hasattr(pin, "unit") else list(pin.units)
        night = self._scenario.unit[units[0]].night if units else None
        if night is None:
            return [pin]
        return [each for other in self._nights for each in self._later(pin, units, other - night)]

    def _later(self, pin: Pin, units: list[int], nights: int) -> Iterator[Pin]:
        if not nights:
            yield pin
            return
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
        if len(visits) > 1 or len(_later(unit, 0, self._units_on)) > 1:
            visits = [each for each in visits if self._train_in[each] == self._train_in[id]]
        return visits[0] if visits else None

    def _time_later(self, time: int, nights: int) -> int:
        if self._clock is None:
            return time + nights * DAY
        return self._clock.seconds(self._clock.reading(time) + nights * DAY)


def _by_night(things: Iterable[Dated]) -> dict[tuple[str, int], list[int]]:
    found = defaultdict(list)
    for thing in things:
        if thing.night is not None:
            found[thing.label, thing.night].append(thing.id)
    return dict(found)


def _later(thing: Dated, nights: int, on: dict[tuple[str, int], list[int]]) -> list[int]:
    return [] if thing.night is None else on.get((thing.label, thing.night + nights), [])
