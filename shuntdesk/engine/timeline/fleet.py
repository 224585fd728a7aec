"""Lengths and norm times of coupled units. The slowest unit sets a train's times."""

from collections.abc import Iterable, Iterator, Sequence

from shuntdesk.model.base import millimetres
from shuntdesk.model.rulebook import Rule
from shuntdesk.model.scenario import Departure, Scenario, UnitType

UNKNOWN = UnitType(family="unknown", carriages=0)


def is_of(unit_type: UnitType, names: Sequence[str]) -> bool:
    """Whether a rule's `types` take in this type. With none, they take in all."""
    return not names or unit_type.name in names or unit_type.family in names


class CheckerFleet:
    """The checker's own arithmetic, kept apart from the solvers' to find their mistakes."""

    def __init__(self, scenario: Scenario) -> None:
        types = scenario.unit_type
        self.type = {id: types.get(unit.type, UNKNOWN) for id, unit in scenario.unit.items()}
        self._unit = scenario.unit
        self._length = {id: millimetres(type.length) for id, type in self.type.items()}
        self._reversal: dict[tuple[int, ...], int] = {}
        self._of_types: dict[tuple[str, ...], frozenset[int]] = {}

    def bound_by(self, rule: Rule) -> frozenset[int]:
        """The units that the rule binds. It binds a train if it binds any of its units."""
        types, named = getattr(rule, "types", ()), getattr(rule, "units", ())
        if types not in self._of_types:
            self._of_types[types] = frozenset(u for u, t in self.type.items() if is_of(t, types))
        units = self._of_types[types] if types or not named else frozenset()
        return units.union(self.type.keys() & named).difference(getattr(rule, "waived", ()))

    def types(self, units: Iterable[int]) -> Iterator[UnitType]:
        return map(self.type.__getitem__, units)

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
