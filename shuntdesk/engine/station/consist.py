"""What routing must know of a coupled train."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from shuntdesk.model.base import Side, millimetres
from shuntdesk.model.scenario import Scenario, Unit

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Consist:
    length: int  # millimetres
    electric: bool
    coupled: bool
    reversal: int
    split: int
    combine: int

    @classmethod
    def of(cls, scenario: Scenario, type_names: Iterable[str]) -> "Consist":
        types = [scenario.unit_type[name] for name in type_names]
        walk = sum(t.carriages * t.reversal_time_per_carriage for t in types)
        return cls(
            length=sum(millimetres(t.length) for t in types),
            electric=any(t.needs_electricity for t in types),
            coupled=len(types) > 1,
            reversal=max((t.reversal_time for t in types), default=0) + walk,
            split=max((t.split_time for t in types), default=0),
            combine=max((t.combine_time for t in types), default=0),
        )


def towards(side: Side | None, row: Sequence[T]) -> tuple[T, ...]:
    """A row from the A side, head first for a train that faces `side`; and the other way round."""
    return tuple(row[::-1] if side == "B" else row)


def work(unit: Unit) -> int:
    """The seconds of its required tasks."""
    return sum(task.duration for task in unit.tasks if not task.optional)
