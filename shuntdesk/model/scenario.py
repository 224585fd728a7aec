"""The trains, works and people of one planning period: HIP's scenario.

Arriving and departing trains list their units head first; standing trains list them from the
A side of their track.
"""

import datetime
from collections import Counter
from functools import cached_property

from pydantic import Field

from shuntdesk.model.base import Interval, Value
from shuntdesk.model.ranges import (
    MOST_CARRIAGES,
    MOST_CLOSURES,
    MOST_COUPLED,
    MOST_SHIFTS,
    MOST_TASKS,
    MOST_THROUGH_LEGS,
    MOST_TRAINS,
    MOST_UNIT_TYPES,
    MOST_WORKERS,
    Count,
    Duration,
    Id,
    Integer,
    Length,
    PartPath,
    Time,
)
from shuntdesk.text import DAY

TRAFFIC_DAY_STARTS = 4 * 3600  # a train before this runs on the date of the evening before


class UnitType(Value):
    family: str  # only units of one family couple
    carriages: int = Field(ge=0, le=MOST_CARRIAGES)
    length: Length = 0.0  # metres
    combine_time: Duration = 0
    split_time: Duration = 0
    reversal_time: Duration = 0  # once for the train
    reversal_time_per_carriage: Duration = 0
    needs_electricity: bool = False
    # HIP's own fields: no rule reads them, and export keeps them.
    travel_speed: Integer | None = None
    start_up_time: Integer | None = None
    needs_loco: bool = False
    is_loco: bool = False
    id_prefix: Integer | None = None

    @property
    def name(self) -> str:
        return f"{self.family}-{self.carriages}"


class Task(Value):
    name: str
    duration: Duration
    skills: tuple[str, ...] = ()
    optional: bool = False


class Numbered(Value):
    """A unit, train or worker. HIP's version 3 has only ids; other files also give a `name`."""

    id: Id
    name: str = ""

    @property
    def label(self) -> str:
        return self.name or str(self.id)


class Dated(Numbered):
    """A train, or one visit of a unit. Its name may come again on another day; its id does not."""

    night: Integer | None = None  # of a scenario of several, from 0
    date: datetime.date | None = None  # the day that it runs; a unit's is that of its train in
    remarks: str = ""


class Unit(Dated):
    type: str  # a UnitType's name
    tasks: tuple[Task, ...] = Field(default=(), max_length=MOST_TASKS)


class Arrival(Dated):
    """A train that comes in, or that stands on the yard at the start."""

    units: tuple[Unit, ...] = Field(max_length=MOST_COUPLED)
    track: Id
    entry: Id  # the part that it comes from
    time: Time  # on `track` from
    ready: Time  # stays there at least until
    standing_index: Count | None = None  # the order on one track, from its A side


class Slot(Value):
    """A place in a departing train."""

    type: str
    unit: Id | None = None  # None: any unit of the type


class Departure(Dated):
    """A train that must leave, or that must stand on the yard at the end."""

    slots: tuple[Slot, ...] = Field(max_length=MOST_COUPLED)
    track: Id
    exit: Id  # the part that it leaves towards
    ready: Time  # on `track` by
    time: Time  # leaves at
    standing_index: Count | None = None
    any_track: bool = False  # a standing train that may end on any track


class ThroughTrain(Numbered):
    """One leg of fixed traffic: it holds all its parts from start to end."""

    parts: PartPath
    start: Time
    end: Time


class Closure(Value):
    part: Id
    start: Time
    end: Time


class Worker(Numbered):
    role: str = ""
    skills: tuple[str, ...] = ()
    drives: bool = False
    shifts: tuple[Interval, ...] = Field(default=(), max_length=MOST_SHIFTS)
    break_windows: tuple[Interval, ...] = Field(default=(), max_length=MOST_SHIFTS)
    break_duration: Duration = 0
    start_place: Id | None = None
    end_place: Id | None = None
    break_place: Id | None = None


class Scenario(Value):
    """Ids are unique among the units, among `incoming` and among `outgoing`."""

    start: Time = 0
    end: Time = 0
    unit_types: tuple[UnitType, ...] = Field(default=(), max_length=MOST_UNIT_TYPES)
    arrivals: tuple[Arrival, ...] = Field(default=(), max_length=MOST_TRAINS)
    departures: tuple[Departure, ...] = Field(default=(), max_length=MOST_TRAINS)
    standing_at_start: tuple[Arrival, ...] = Field(default=(), max_length=MOST_TRAINS)
    standing_at_end: tuple[Departure, ...] = Field(default=(), max_length=MOST_TRAINS)
    through_trains: tuple[ThroughTrain, ...] = Field(default=(), max_length=MOST_THROUGH_LEGS)
    closures: tuple[Closure, ...] = Field(default=(), max_length=MOST_CLOSURES)
    workers: tuple[Worker, ...] = Field(default=(), max_length=MOST_WORKERS)

    @property
    def incoming(self) -> tuple[Arrival, ...]:
        return self.standing_at_start + self.arrivals

    @property
    def outgoing(self) -> tuple[Departure, ...]:
        return self.departures + self.standing_at_end

    @property
    def first_date(self) -> datetime.date | None:
        """The day that begins at second 0, if the trains have dates."""
        trains: tuple[Arrival | Departure, ...] = self.arrivals + self.departures
        firsts = Counter(
            train.date - datetime.timedelta((train.time - TRAFFIC_DAY_STARTS) // DAY)
            for train in trains
            if train.date
        )
        return firsts.most_common(1)[0][0] if firsts else None  # a delay may pass the day's end

    @cached_property
    def unit(self) -> dict[int, Unit]:
        return {unit.id: unit for train in self.incoming for unit in train.units}

    @cached_property
    def train_in(self) -> dict[int, Arrival]:
        """The train that each unit arrives in, or stands in at the start."""
        return {unit.id: train for train in self.incoming for unit in train.units}

    @cached_property
    def unit_type(self) -> dict[str, UnitType]:
        return {unit_type.name: unit_type for unit_type in self.unit_types}

    def type_of(self, unit: int) -> UnitType:
        return self.unit_type[self.unit[unit].type]
