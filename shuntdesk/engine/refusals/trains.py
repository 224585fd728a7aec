"""The timetable's trains, coming or going, in one form."""

from dataclasses import dataclass

from shuntdesk.engine.rules.history import History
from shuntdesk.model.base import millimetres
from shuntdesk.model.scenario import Arrival, Departure, Scenario


@dataclass(frozen=True, slots=True)
class Supply:
    train: Arrival
    name: str
    units: tuple[int, ...]
    length: int  # millimetres
    time: int
    ready: int
    standing: bool


@dataclass(frozen=True, slots=True)
class Demand:
    train: Departure
    name: str
    length: int
    time: int
    standing: bool

    @property
    def anywhere(self) -> bool:
        return self.standing and self.train.any_track

    @property
    def due(self) -> int:
        """It is on its track, and busy no more, by then."""
        return self.time if self.standing else min(self.train.ready or self.time, self.time)

    def comes_after(self, supply: Supply) -> bool:
        """Within one second, trains leave before others come."""
        in_time = supply.standing or self.standing or supply.time < self.time
        return in_time and supply.ready <= self.time


def supplies(case: History) -> list[Supply]:
    found, scenario = [], case.scenario
    for n, train in enumerate(scenario.incoming):
        standing = n < len(scenario.standing_at_start)
        name = f"{'standing train' if standing else 'arrival'} {train.label}"
        units = tuple(unit.id for unit in train.units)
        time = scenario.start if standing else train.time
        ready = time if standing else max(time, train.ready)
        found.append(Supply(train, name, units, case.fleet.length(units), time, ready, standing))
    return found


def demands(case: History) -> list[Demand]:
    found, scenario = [], case.scenario
    lengths = {type.name: millimetres(type.length) for type in scenario.unit_types}
    for n, train in enumerate(scenario.outgoing):
        standing = n >= len(scenario.departures)
        name = f"{'standing train' if standing else 'departure'} {train.label}"
        length = sum(lengths.get(slot.type, 0) for slot in train.slots)
        found.append(
            Demand(train, name, length, scenario.end if standing else train.time, standing)
        )
    return found


def horizon(scenario: Scenario) -> int:
    """No unit is busy after this."""
    return max([scenario.end, *(train.time for train in scenario.departures)])
