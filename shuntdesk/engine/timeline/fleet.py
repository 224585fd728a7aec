"""Lengths and norm times of coupled units. The slowest unit sets a train's times."""

from collections.abc import Iterable, Sequence

from shuntdesk.model.base import millimetres
from shuntdesk.model.scenario import Departure, Scenario, UnitType

UNKNOWN = UnitType(family="unknown", carriages=0)


class CheckerFleet:
    """The checker's own arithmetic, kept apart from the solvers' to find their mistakes."""

    def __init__(self, scenario: Scenario) -> None:
        types = scenario.unit_type
        self.type = {id: types.get(unit.type, UNKNOWN) for id, unit in scenario.unit.items()}
        self._unit = scenario.unit
        self._length = {id: millimetres(type.length) for id, type in self.type.items()}
        self._reversal: dict[tuple[int, ...], int] = {}

    def length(self, units: Iterable[int]) -> int:
        """In millimetres."""
        return sum(map(self._length.__getitem__, units))

    def reversal_time(self, units: tuple[int, ...]) -> int:
        if units not in self._reversal:
            types = [self.type[unit] for unit in units]
            walk = sum(type.carriages * type.reversal_time_per_carriage for type in types)
            self._reversal[units] = walk + max(type.reversal_time for type in types)
        return self._reversal[units]

    def split_time(self, units: Iterable[int]) -> int:
        return max(self.type[unit].split_time for unit in units)

    def combine_time(self, units: Iterable[int]) -> int:
        return max(self.type[unit].combine_time for unit in units)

    def electric(self, units: Iterable[int]) -> bool:
        return any(self.type[unit].needs_electricity for unit in units)

    def fills(self, units: Sequence[int], train: Departure) -> bool:
        """Whether these units, in this order, are what the train asks for."""
        return len(units) == len(train.slots) and all(
            self._unit[unit].type == slot.type and slot.unit in (None, unit)
            for unit, slot in zip(units, train.slots, strict=True)
        )
