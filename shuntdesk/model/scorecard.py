"""How good a plan is, term by term. Derived from the plan, so never saved."""

from dataclasses import dataclass
from enum import StrEnum

from shuntdesk.text import Message


class ScoreTerm(StrEnum):
    """Each but the last is named as its weight. A preference has its cost in the rule book."""

    MOVE = "move"
    REVERSAL = "reversal"
    DRIVING_MINUTE = "driving_minute"
    SKIPPED_TASK = "skipped_task"
    STABLED = "stabled"
    SERVICE_TRACK_HOUR = "service_track_hour"
    SERVICE_WAIT_HOUR = "service_wait_hour"
    LATE_SERVICE = "late_service"
    LATE_FORMING = "late_forming"
    RECOMPOSITION = "recomposition"
    RECOUPLED = "recoupled"
    SHUT_IN = "shut_in"
    RISK = "risk"
    OFF_MINUTE = "off_minute"
    DRIVER = "driver"
    WALKING_MINUTE = "walking_minute"
    DRIVER_CHANGE = "driver_change"
    PREFERENCE = "preference"


@dataclass(frozen=True, slots=True)
class ScoreItem:
    """One thing in the plan that counts for a term."""

    text: Message
    units: tuple[int, ...]
    time: int
    track: int | None = None
    amount: float = 1  # its part of the line's
    worker: int | None = None


@dataclass(frozen=True, slots=True)
class ScoreLine:
    """One term of the score."""

    term: ScoreTerm
    title: Message
    amount: float  # in the term's own unit: a count, minutes, hours or a probability
    text: Message  # that amount in words, such as `3 units`
    cost: float  # by the weights
    items: tuple[ScoreItem, ...] = ()  # by time

    @property
    def units(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(unit for item in self.items for unit in item.units))


@dataclass(frozen=True, slots=True)
class Scorecard:
    """It has no line for what the problem lacks, such as staff. It says nothing of conflicts."""

    lines: tuple[ScoreLine, ...]
    moves: int
    moves_lower_bound: int  # no conflict-free plan has fewer

    @property
    def score(self) -> float:
        """Lower is better. With the usual weights its unit is a move."""
        return sum(line.cost for line in self.lines)

    def line(self, term: str) -> ScoreLine | None:
        return next((line for line in self.lines if line.term == term), None)
