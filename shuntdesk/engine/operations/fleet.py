"""The length and the norm times of coupled units."""

from collections.abc import Iterable
from dataclasses import dataclass

from shuntdesk.model.base import millimetres
from shuntdesk.model.scenario import Scenario, UnitType


@dataclass(frozen=True, slots=True)
class Consist:
    """Units that run coupled. The slowest of them sets each time."""

    types: tuple[str, ...]
    units: tuple[int, ...]  # empty where only the types are known, as in a departure
    length: int  # millimetres
    carriages: int
    electric: bool
    cab_time: int  # to leave one cab and set up the other
    walk_time: int  # from one cab to the other
    split_time: int
    combine_time: int
    # Each type's own speed in km/h (0: none) and start-up time, as the scenario gives them.
    traction: tuple[tuple[int, int], ...] = ()

    @property
    def coupled(self) -> bool:
        return len(self.types) > 1

    @property
    def reversal_time(self) -> int:
        return self.cab_time + self.walk_time


class Fleet:
    """Gives the consist of any units or types. One that the scenario lacks counts for nothing."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._of_units: dict[tuple[int, ...], Consist] = {}
        self._of_types: dict[tuple[str, ...], Consist] = {}

    def consist(self, units: Iterable[int]) -> Consist:
        members = tuple(units)
        if members not in self._of_units:
            known = self._scenario.unit
            names = tuple(known[unit].type for unit in members if unit in known)
            self._of_units[members] = self._couple(names, members)
        return self._of_units[members]

    def of_types(self, names: Iterable[str]) -> Consist:
        types = tuple(names)
        if types not in self._of_types:
            self._of_types[types] = self._couple(types, ())
        return self._of_types[types]

    def _couple(self, names: tuple[str, ...], units: tuple[int, ...]) -> Consist:
        known = self._scenario.unit_type
        types: list[UnitType] = [known[name] for name in names if name in known]
        return Consist(
            types=names,
            units=units,
            length=sum(millimetres(each.length) for each in types),
            carriages=sum(each.carriages for each in types),
            electric=any(each.needs_electricity for each in types),
            cab_time=max((each.reversal_time for each in types), default=0),
            walk_time=sum(each.carriages * each.reversal_time_per_carriage for each in types),
            split_time=max((each.split_time for each in types), default=0),
            combine_time=max((each.combine_time for each in types), default=0),
            traction=tuple(
                (known[n].travel_speed or 0, known[n].start_up_time or 0) if n in known else (0, 0)
                for n in names
            ),
        )
