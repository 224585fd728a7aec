"""The stabling list of a timetable period: who comes and goes on which days.

Its times are readings of the yard's clock, in seconds from the midnight that begins a running day.
So 00:31 in the night after that day is 24:31. `expansion` makes the dated trains of a scenario.
"""

import datetime as dt
from typing import Annotated

from pydantic import Field

from shuntdesk.model.base import Value
from shuntdesk.model.ranges import (
    FIRST_DATE,
    LAST_DATE,
    LONGEST_PERIOD,
    MOST_DAYS,
    MOST_TASKS,
    MOST_TRAINS,
    MOST_UNIT_TYPES,
    Duration,
    Id,
    Integer,
    PartPath,
)
from shuntdesk.model.scenario import TRAFFIC_DAY_STARTS, Task, UnitType
from shuntdesk.text import DAY

EVERY_DAY = (0, 1, 2, 3, 4, 5, 6)
NOON = DAY // 2

Date = Annotated[dt.date, Field(ge=FIRST_DATE, le=LAST_DATE)]
Reading = Annotated[int, Field(ge=0, le=2 * LONGEST_PERIOD)]
Weekday = Annotated[int, Field(ge=0, le=6)]  # 0 is Monday


class RunningDays(Value):
    weekdays: tuple[Weekday, ...] = EVERY_DAY
    valid_from: Date | None = None
    valid_until: Date | None = None  # the last day
    also_on: tuple[Date, ...] = ()  # whatever the weekday and the validity
    not_on: tuple[Date, ...] = ()

    def includes(self, date: dt.date) -> bool:
        if date in self.not_on:
            return False
        valid = (self.valid_from or date) <= date <= (self.valid_until or date)
        return (valid and date.weekday() in self.weekdays) or date in self.also_on


class ListedTrain(Value):
    """The train by which a unit comes or goes. Those with one number and time are one train."""

    number: str = ""
    time: Reading
    track: Id
    gate: Id  # the part that it comes from or leaves towards
    dwell: Duration = 0
    position: Integer = 0  # the lower, the nearer the unit is to the head


class ListedUnit(Value):
    """One unit's train in and train out. A list that does not pair them gives only one.

    With neither, it is a spare: it stands on the yard when the period begins.
    """

    name: str = ""
    type: str
    tasks: tuple[Task, ...] = Field(default=(), max_length=MOST_TASKS)
    arrival: ListedTrain | None = None
    departure: ListedTrain | None = None
    days: RunningDays = RunningDays()
    remarks: str = ""
    free: bool = False  # any unit of the type may take its train out
    stands_on: Id | None = None  # its track, if it is on the yard when the period begins


class ListedClosure(Value):
    """Works that close parts on each of their days."""

    parts: PartPath
    start: Reading
    end: Reading
    days: RunningDays = RunningDays()


class ListedThroughTrain(ListedClosure):
    """One leg of a train that holds its parts on each of its days."""

    number: str = ""


class StablingList(Value):
    first: Date  # the first night to plan begins on this day
    days: int = Field(default=7, ge=1, le=MOST_DAYS)  # how many nights are planned
    night_starts: int = Field(default=NOON, ge=0, lt=DAY)  # where one night gives way to the next
    paired: bool = True  # False frees every unit from its train out
    unit_types: tuple[UnitType, ...] = Field(default=(), max_length=MOST_UNIT_TYPES)
    units: tuple[ListedUnit, ...] = Field(default=(), max_length=MOST_TRAINS)
    closures: tuple[ListedClosure, ...] = Field(default=(), max_length=MOST_TRAINS)
    through_trains: tuple[ListedThroughTrain, ...] = Field(default=(), max_length=MOST_TRAINS)

    def date_of(self, day: int) -> dt.date:
        return self.first + dt.timedelta(days=day)

    def night_of(self, reading: int) -> int:
        """The night, from 0, of a clock reading that counts from the first day's midnight."""
        return (reading - self.night_starts) // DAY

    def traffic_date(self, reading: int) -> dt.date:
        """The date of a train that runs at that reading."""
        return self.date_of((reading - TRAFFIC_DAY_STARTS) // DAY)
