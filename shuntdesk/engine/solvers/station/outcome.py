"""The results of routing, as plain values."""

from enum import StrEnum

from shuntdesk.model.base import Value
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.pins import PlainPin
from shuntdesk.model.plan import Plan
from shuntdesk.model.rulebook import Rule
from shuntdesk.text import Text


class RoutingStatus(StrEnum):
    ROUTED = "routed"  # every train has its way; the work inside the yards is open
    NO_ROUTING = "no-routing"  # the model has none, which does not prove that no plan exists
    UNDECIDED = "undecided"  # out of time, or stopped
    IMPOSSIBLE = "impossible"  # proved for every plan; the conflicts are the reasons


class TimetableShift(Value):
    """One train's times, all moved by the same seconds."""

    seconds: int
    arrival: int | None = None
    departure: int | None = None
    through_trains: tuple[int, ...] = ()  # the legs of a through train, or our train's own
    among_all_traffic: bool = False  # it was checked against all fixed traffic, not only the set's
    message: Text = ""


class RoutingExplanation(Value):
    """What cannot be routed together. If `minimal`, it can once any one member is left out."""

    arrivals: tuple[int, ...] = ()  # ids of incoming trains
    departures: tuple[int, ...] = ()  # ids of outgoing trains
    through_trains: tuple[int, ...] = ()  # ids of legs
    closures: tuple[int, ...] = ()  # indices into the scenario's
    pins: tuple[PlainPin, ...] = ()
    rules: tuple[Rule, ...] = ()  # the entries of the book that are the cause, if any are
    members: tuple[Conflict, ...] = ()  # each in words, with where and when to show it
    minimal: bool = True
    any_matching: bool = True
    message: Text = ""
    scope: Text = ""  # exactly what was shown, and what was not
    shift: TimetableShift | None = None


class Crossing(Value):
    """A routed train at the border of its yard."""

    train: int  # an arrival if `inbound`, else a departure
    inbound: bool
    units: tuple[int, ...]  # head first, as it crosses
    outside: int  # the part before the gateway
    gateway: int
    time: int  # when the move over the gateway begins if `inbound`, else when it ends
    held: tuple[tuple[tuple[int, ...], int, int], ...]  # (parts, start, end) outside the yard


class YardUse(Value):
    name: str
    units: int  # that are routed into it
    peak: float  # metres
    capacity: float


class RoutingProgress(Value):
    seconds: float
    stage: Text
    matchings: int


class StationRouting(Value):
    status: RoutingStatus
    plan: Plan | None = None  # without a routing, as many trains as could be routed
    conflicts: tuple[Conflict, ...] = ()
    explanation: RoutingExplanation | None = None
    crossings: tuple[Crossing, ...] = ()
    yards: tuple[YardUse, ...] = ()
    notices: tuple[Text, ...] = ()
    matchings: int = 0  # how many were tried
    optimal: bool = False  # for its matching and its routes
    seconds: float = 0.0
