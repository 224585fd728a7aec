"""A broken rule, in words that a planner can act on."""

from enum import StrEnum

from shuntdesk.model.base import Value
from shuntdesk.model.pins import Pin
from shuntdesk.model.rulebook import Rule
from shuntdesk.text import Text


class ConflictKind(StrEnum):
    CROSSING = "crossing"
    ARRIVAL_DELAY = "arrival-delay"
    DEPARTURE_DELAY = "departure-delay"
    TRACK_LENGTH = "track-length"
    COMPOSITION = "composition"
    SERVICE = "service"  # missed, too short, or at the wrong place or time
    FACILITY = "facility"  # more trains than it takes
    THROUGH_TRAIN = "through-train"
    CLOSURE = "closure"
    ELECTRIFICATION = "electrification"
    GETTING_OFF = "getting-off"
    PARKING = "parking"
    STAFF = "staff"
    REVERSAL = "reversal"  # left out, or where it is not allowed
    TIMING = "timing"  # an action that is too short, or overlaps another of its train
    STANDING = "standing"  # the yard at the end is not as asked
    BROKEN = "broken"  # a path or an action that cannot be carried out
    PIN = "pin"
    RULE = "rule"  # of the rule book, where no other kind says it
    STATION = "station"  # a tie to a yard, a follow-up time or the least time in a yard


class Conflict(Value):
    kind: ConflictKind
    time: int
    message: Text
    place: int | None = None  # a part
    trains: tuple[tuple[int, ...], ...] = ()  # the units of each train in it, the culprit first
    end: int | None = None  # where it lasts
    worker: int | None = None  # whose duty it is in
    pin: Pin | None = None  # the pin that it is about
    rule: Rule | None = None  # the entry of the rule book that it is about
