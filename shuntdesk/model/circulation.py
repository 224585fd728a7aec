"""Unit diagrams: their rules and pins, the schedule, and the blockages in it."""

import datetime as dt
from enum import StrEnum
from functools import cached_property

from pydantic import Field

from shuntdesk.model.base import Side, Value
from shuntdesk.model.network import MINUTES_A_DAY, MOST_DATES, Network
from shuntdesk.model.ranges import LARGEST_INTEGER, LONGEST_DURATION, MOST_PINS, Integer, Time
from shuntdesk.text import Text


class UnitRules(Value):
    turnaround: int = Field(default=5, ge=1, le=1440)  # between two trips, besides any shunting
    dwell: int = Field(default=2, ge=1, le=1440)  # at the platform, between a trip and a shunt
    empty_runs: bool = False
    balance: bool = False  # each station ends the last day with the types that it began with


class ConnectionPin(Value):
    """At least one unit of `arrival` runs `departure` next; if `forbid`, none does."""

    arrival: str
    departure: str
    forbid: bool = False


class FleetUnit(Value):
    name: str
    type: str


class Formation(Value):
    trip: str
    units: tuple[str, ...]  # head first, on departure


class Berth(Value):
    """A platform, and the end of it that a move uses."""

    platform: str
    end: Side


class Shunt(Value):
    """A move within a station. Between two platforms it reverses once, in the throat."""

    station: str
    units: tuple[str, ...]  # head first, as it sets off
    origin: Berth | None  # None: the sidings
    destination: Berth | None
    start: Time
    end: Time


class EmptyRun(Value):
    """From one station's sidings to another's."""

    units: tuple[str, ...]
    origin: str
    destination: str
    start: Time
    end: Time
    km: float = Field(ge=-LARGEST_INTEGER, le=LARGEST_INTEGER)


class Schedule(Value):
    """Units begin and end in sidings. In balanced diagrams, one without moves stands for a unit
    that is still on the day before's work when it would be needed."""

    units: tuple[FleetUnit, ...] = ()
    formations: tuple[Formation, ...] = ()
    shunts: tuple[Shunt, ...] = ()
    empty_runs: tuple[EmptyRun, ...] = ()

    @cached_property
    def type_of(self) -> dict[str, str]:
        return {unit.name: unit.type for unit in self.units}

    @cached_property
    def units_of(self) -> dict[str, tuple[str, ...]]:
        return {formation.trip: formation.units for formation in self.formations}


class StationNeed(Value):
    """What a schedule asks of a station."""

    station: str
    platforms: int
    platform_length: float  # the most that stands on any one
    siding_length: float
    fullest_at: int | None  # the minute from which the sidings first hold that much
    units_at_start: int
    units_at_end: int


class BlockageKind(StrEnum):
    CROSSING = "crossing"  # the unit that must leave first is blocked in
    ACCUMULATION = "accumulation"  # more units than the platform holds
    COUPLING = "coupling"  # a train cannot be joined or divided so
    REVERSAL = "reversal"  # a change of direction on the way spoils the order
    PROPAGATION = "propagation"  # one station forms an order that another cannot use
    SIDINGS = "sidings"
    TIMING = "timing"
    FORMATION = "formation"  # seats, families, or too many units
    FLEET = "fleet"
    PIN = "pin"
    BROKEN = "broken"  # the schedule does not fit the network


class Blockage(Value):
    kind: BlockageKind
    message: Text
    time: int = 0
    station: str = ""
    platform: str = ""
    trips: tuple[str, ...] = ()
    units: tuple[str, ...] = ()  # those that cannot move as they should


class Circulation(Value):
    """A planner's work on unit diagrams, and what the optimiser takes."""

    name: str = ""
    network: Network = Network()
    rules: UnitRules = UnitRules()
    pins: tuple[ConnectionPin, ...] = Field(default=(), max_length=MOST_PINS)
    schedule: Schedule | None = None
    bound: Integer | None = None  # no schedule has fewer units; None once that is out of date
    time_limit: float = Field(default=50.0, gt=0, le=LONGEST_DURATION)
    first_date: dt.date | None = None
    days: int = Field(default=1, ge=1, le=MOST_DATES)  # that the network's trips cover
    # The trips of the date after these, timed from its own midnight. None: the same days again.
    next_day: Network | None = None

    @property
    def period(self) -> int:
        """The minutes after which balanced diagrams begin again."""
        return self.days * MINUTES_A_DAY

    @cached_property
    def required(self) -> frozenset[tuple[str, str]]:
        """The connections that a unit must make: the pinned ones, and the timetable's own."""
        pinned = ((pin.arrival, pin.departure) for pin in self.pins if not pin.forbid)
        own = ((trip.name, onward) for trip in self.network.trips for onward in trip.next_trips)
        return frozenset((*pinned, *own))


class Cuts(StrEnum):
    """How a blockage goes back to the flow."""

    BOTH = "both"  # by arcs where they alone cause it, else by arcs and their flows
    ARC = "arc"  # always by arcs, which can also bar workable schedules
    FLOW = "flow"


class UnitStatus(StrEnum):
    WORKABLE = "workable"  # the replay says so
    BLOCKED = "blocked"  # nothing workable was found in time
    IMPOSSIBLE = "impossible"  # proved


class UnitResult(Value):
    status: UnitStatus
    schedule: Schedule | None = None  # if not workable, the last one tried
    blockages: tuple[Blockage, ...] = ()  # the replay's, of `schedule`
    reasons: tuple[Blockage, ...] = ()  # why there is no workable schedule
    resolved: tuple[Blockage, ...] = ()  # what went back as cuts
    bound: int | None = None
    rounds: int = 0
    seconds: float = 0.0
