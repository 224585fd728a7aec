"""The answer to a planner's question about a plan. Derived, so never saved."""

from dataclasses import dataclass
from enum import StrEnum

from shuntdesk.model.conflict import Conflict
from shuntdesk.model.pins import Pin
from shuntdesk.model.plan import Plan
from shuntdesk.model.rulebook import Rule
from shuntdesk.text import joined


class ReasonKind(StrEnum):
    """What a reason is about."""

    WORKING = "working"  # what the train came in as, and leaves as
    TIMETABLE = "timetable"
    PAST = "past"  # it began before now
    PIN = "pin"
    RULE = "rule"
    # What a stay or a move is for.
    SERVICE = "service"
    SPLIT = "split"
    COUPLING = "coupling"
    REVERSAL = "reversal"
    PARKING = "parking"
    # What a train waits for.
    READY = "ready"  # for nothing: it goes once it can
    DEPARTURE = "departure"
    PARTNER = "partner"  # to couple with
    PREPARATION = "preparation"
    FACILITY = "facility"
    TRACK = "track"
    ROUTE = "route"
    STAFF = "staff"
    # What the choice was, and what came of trying another.
    CHOICE = "choice"
    FREE = "free"  # the change adds no conflict
    CONFLICT = "conflict"
    REPAIR = "repair"
    SCORE = "score"
    NOT_FOUND = "not-found"
    # What follows from a late arrival.
    ROOM = "room"
    HELD = "held"


class Finding(StrEnum):
    """How much an answer to "why not?" has shown."""

    FORBIDDEN = "forbidden"  # whatever the other trains do
    POSSIBLE = "possible"  # by one edit, with all other trains as they are
    REPAIRED = "repaired"  # by a search, in which other trains may give way
    NOT_FOUND = "not-found"  # in the time given; it may still be possible
    ALREADY = "already"  # the plan has it so


@dataclass(frozen=True, slots=True)
class Reason:
    """A sentence or two, with what they are about."""

    kind: ReasonKind
    text: str
    units: tuple[int, ...] = ()  # those that it names, besides the train in question
    time: int | None = None  # of a wait: until when it holds the train
    track: int | None = None
    rule: Rule | None = None
    pin: Pin | None = None
    conflict: Conflict | None = None  # what the checker found in the plan that was tried


@dataclass(frozen=True, slots=True)
class Answer:
    """The question in words, and the reasons, the main one first."""

    question: str
    reasons: tuple[Reason, ...]
    subject: tuple[int, ...] = ()  # the units that it was asked of
    finding: Finding | None = None  # of "why not?"
    proposal: Plan | None = None  # the plan with the change, in which the checker finds nothing new
    cost: float | None = None  # its score less the plan's
    room: int | None = None  # of "how much room?": seconds

    @property
    def text(self) -> str:
        return joined(reason.text for reason in self.reasons)

    @property
    def units(self) -> tuple[int, ...]:
        """All that are concerned."""
        named = (unit for reason in self.reasons for unit in reason.units)
        return tuple(dict.fromkeys((*self.subject, *named)))

    @property
    def rules(self) -> tuple[Rule, ...]:
        return tuple(dict.fromkeys(reason.rule for reason in self.reasons if reason.rule))

    def __str__(self) -> str:
        return self.text
