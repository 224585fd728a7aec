"""What all rules share: their common fields, and the kinds of value that the others take."""

from enum import StrEnum
from typing import Annotated

from pydantic import Field, StrictInt

from shuntdesk.model.base import Value
from shuntdesk.model.ranges import LONGEST_DURATION
from shuntdesk.text import DAY


class Refers(StrEnum):
    """Marks what a field holds, so that files and forms can show it by name."""

    TRACK = "track"  # ids, so that a rule follows a renamed track
    PART = "part"  # ids of tracks, switches or crossings
    TYPE = "type"  # names of families (`SLT`) or of types (`SLT-4`)
    UNIT = "unit"  # ids
    TASK = "task"
    SKILL = "skill"
    WORKER = "worker"  # names, so that a rule outlasts a roster
    TIME_OF_DAY = "time of day"  # seconds after midnight
    DURATION = "duration"  # seconds


Name = Annotated[str, Field(min_length=1, max_length=200)]
Seconds = Annotated[int, Field(ge=0, le=DAY), Refers.DURATION]
LongSeconds = Annotated[int, Field(ge=0, le=LONGEST_DURATION), Refers.DURATION]
TimeOfDay = Annotated[int, Field(ge=0, le=DAY), Refers.TIME_OF_DAY]
Metres = Annotated[float, Field(ge=0, le=10_000)]
Speed = Annotated[float, Field(ge=1, le=400)]  # km/h
# Ids are strict, or the name "56" would pass for an id.
# None covers every part. A rule whose parts have all been deleted covers none.
Tracks = Annotated[tuple[StrictInt, ...] | None, Refers.TRACK]
Parts = Annotated[tuple[StrictInt, ...] | None, Refers.PART]
Types = Annotated[tuple[Name, ...], Refers.TYPE]
Units = Annotated[tuple[StrictInt, ...], Refers.UNIT]
Tasks = Annotated[tuple[Name, ...], Refers.TASK]
Workers = Annotated[tuple[Name, ...], Refers.WORKER]


class BaseRule(Value):
    """One entry of the rule book."""

    note: str = Field(default="", max_length=1000)
    # With a cost it is a preference: breaking it costs that many moves, and is no conflict.
    cost: float | None = Field(default=None, ge=0, le=1_000_000)
    enabled: bool = True

    @property
    def is_hard(self) -> bool:
        return self.cost is None


class WaivableRule(BaseRule):
    """A rule about what a train does. It binds a train if it binds any of its units."""

    waived: Units = ()
