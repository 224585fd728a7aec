"""The trains, works and people of one planning period: HIP's scenario.

Arriving and departing trains list their units head first; standing trains list them from the
A side of their track.
"""

from functools import cached_property

from shuntdesk.model.base import Interval, Value


class UnitType(Value):
    family: str  # only units of one family couple
    carriages: int
    length: float = 0.0  # metres
    combine_time: int = 0
    split_time: int = 0
    reversal_time: int = 0  # once for the train
    reversal_time_per_carriage: int = 0
    needs_electricity: bool = False
    # HIP's own fields: no rule reads them, and export keeps them.
    travel_speed: int | None = None
    start_up_time: int | None = None
    needs_loco: bool = False
    is_loco: bool = False
    id_prefix: int | None = None

    @property
    def name(self) -> str:
        return f"{self.family}-{self.carriages}"


class Task(Value):
    name: str
    duration: int
    skills: tuple[str, ...] = ()
    optional: bool = False


class Numbered(Value):
    """HIP's version 3 has only numbers; `name` keeps what an older file or a table called it."""

    id: int
    name: str = ""

    @property
    def label(self) -> str:
        return self.name or str(self.id)


class Unit(Numbered):
    type: str  # a UnitType's name
    tasks: tuple[Task, ...] = ()


class Arrival(Numbered):
    """A train that comes in, or that stands on the yard at the start."""

    units: tuple[Unit, ...]
    track: int
    entry: int  # the part that it comes from
    time: int  # on `track` from
    ready: int  # stays there at least until
    standing_index: int | None = None  # the order on one track, from its A side


class Slot(Value):
    """A place in a departing train."""

    type: str
    unit: int | None = None  # None: any unit of the type


class Departure(Numbered):
    """A train that must leave, or that must stand on the yard at the end."""

    slots: tuple[Slot, ...]
    track: int
    exit: int  # the part that it leaves towards
    ready: int  # on `track` by
    time: int  # leaves at
    standing_index: int | None = None
    any_track: bool = False  # a standing train that may end on any track


class ThroughTrain(Numbered):
    """One leg of fixed traffic: it holds all its parts from start to end."""

    parts: tuple[int, ...]
    start: int
    end: int


class Closure(Value):
    part: int
    start: int
    end: int


class Worker(Numbered):
    role: str = ""
    skills: tuple[str, ...] = ()
    drives: bool = False
    shifts: tuple[Interval, ...] = ()
    break_windows: tuple[Interval, ...] = ()
    break_duration: int = 0
    start_place: int | None = None
    end_place: int | None = None
    break_place: int | None = None


class Scenario(Value):
    """Ids are unique among the units, among `incoming` and among `outgoing`."""

    start: int = 0
    end: int = 0
    unit_types: tuple[UnitType, ...] = ()
    arrivals: tuple[Arrival, ...] = ()
    departures: tuple[Departure, ...] = ()
    standing_at_start: tuple[Arrival, ...] = ()
    standing_at_end: tuple[Departure, ...] = ()
    through_trains: tuple[ThroughTrain, ...] = ()
    closures: tuple[Closure, ...] = ()
    workers: tuple[Worker, ...] = ()

    @property
    def incoming(self) -> tuple[Arrival, ...]:
        return self.standing_at_start + self.arrivals

    @property
    def outgoing(self) -> tuple[Departure, ...]:
        return self.departures + self.standing_at_end

    @cached_property
    def unit(self) -> dict[int, Unit]:
        return {unit.id: unit for train in self.incoming for unit in train.units}

    @cached_property
    def unit_type(self) -> dict[str, UnitType]:
        return {unit_type.name: unit_type for unit_type in self.unit_types}

    def type_of(self, unit: int) -> UnitType:
        return self.unit_type[self.unit[unit].type]
