"""Where every train is, as the checker's replay found it. Derived, so never saved."""

from dataclasses import dataclass

from shuntdesk.model.base import Side
from shuntdesk.model.conflict import Conflict


@dataclass(frozen=True, slots=True)
class Stay:
    """One coupled train on one track, from the end of its move in to the start of its move out.

    A split or a combine ends the stays of the parents and begins those of the children.
    """

    units: tuple[int, ...]  # from the track's A side
    track: int
    start: int
    end: int
    rank: float  # trains that share a track stand in this order, from its A side
    entered_by: Side | None = None  # None: it did not drive in
    left_by: Side | None = None
    move_in: int | None = None  # indices into the plan's actions
    move_out: int | None = None


@dataclass(frozen=True, slots=True)
class Run:
    """One move."""

    units: tuple[int, ...]  # head first
    path: tuple[int, ...]  # origin first
    start: int
    end: int
    action: int


@dataclass(frozen=True, slots=True)
class Match:
    """The units that the plan gives an outgoing train, in the order of its slots."""

    train: int
    units: tuple[int, ...]
    time: int  # when it really leaves


@dataclass(frozen=True, slots=True)
class UnmetPreference:
    """What would be a conflict, if its rule were hard."""

    conflict: Conflict
    cost: float  # in moves


@dataclass(frozen=True, slots=True)
class Verdict:
    """The checker's conflicts for a plan, and where the plan's trains are."""

    conflicts: tuple[Conflict, ...] = ()  # by time
    stays: tuple[Stay, ...] = ()
    runs: tuple[Run, ...] = ()
    matches: tuple[Match, ...] = ()
    unmet: tuple[UnmetPreference, ...] = ()  # by time

    def units_by_train(self) -> dict[int, tuple[int, ...]]:
        """What the plan gives each outgoing train."""
        return {match.train: match.units for match in self.matches}
