"""Which trains and which parts a rule binds."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from shuntdesk.engine.operations.fleet import Consist
from shuntdesk.model.rulebook import BaseRule
from shuntdesk.model.yard import Yard

FORBIDDEN = math.inf  # the price of what a hard rule forbids


def price_of(rule: BaseRule) -> float:
    """What breaking the rule once costs, in moves."""
    return FORBIDDEN if rule.cost is None else rule.cost


def parts_of(yard: Yard, named: Iterable[int] | None) -> frozenset[int]:
    return frozenset(yard.part if named is None else yard.part.keys() & set(named))


def family_of(type_name: str) -> str:
    return type_name.rpartition("-")[0]


def is_among(type_name: str, names: frozenset[str]) -> bool:
    """Whether the type, or its family, is named."""
    return type_name in names or family_of(type_name) in names


@dataclass(frozen=True, slots=True)
class TrainScope:
    """The trains with a unit of these types, or with one of these units; with neither, all."""

    types: frozenset[str] = frozenset()
    units: frozenset[int] = frozenset()
    waived: frozenset[int] = frozenset()

    @classmethod
    def of(cls, rule: BaseRule) -> Self:
        types, units, waived = (getattr(rule, name, ()) for name in ("types", "units", "waived"))
        return cls(frozenset(types), frozenset(units), frozenset(waived))

    @property
    def is_everyone(self) -> bool:
        return not (self.types or self.units or self.waived)

    def covers(self, consist: Consist | None) -> bool:
        """Whether it is sure to: what is not known of the train counts in its favour."""
        if consist is None or self.is_everyone:
            return self.is_everyone
        if len(consist.units) != len(consist.types):
            return not self.waived and any(self._names(name, None) for name in consist.types)
        members = zip(consist.types, consist.units, strict=True)
        return any(unit not in self.waived and self._names(name, unit) for name, unit in members)

    def _names(self, type_name: str, unit: int | None) -> bool:
        if not (self.types or self.units):
            return True
        return unit in self.units or is_among(type_name, self.types)


@dataclass(frozen=True, slots=True)
class Restriction:
    """What one rule charges the trains that it binds."""

    scope: TrainScope
    price: float

    @classmethod
    def of(cls, rule: BaseRule) -> Self:
        return cls(TrainScope.of(rule), price_of(rule))


def total_price(restrictions: Iterable[Restriction], consist: Consist | None) -> float:
    return sum(each.price for each in restrictions if each.scope.covers(consist))
