"""The state of the yard at the time that replanning starts from. Derived, so never saved."""

from dataclasses import dataclass, field
from typing import NamedTuple

from shuntdesk.model.base import Side
from shuntdesk.model.timeline import Run


class UnitProgress(NamedTuple):
    """What a unit on the yard has behind it, counted up to when its train is no longer busy."""

    # Seconds on its track, less its services. A limit that this exceeds binds the stay no more.
    stood: int = 0
    moved: bool = False  # a move has brought it to its track
    prepared: int = 0  # its longest idle spell on a parking track since its last work
    idle: int = 0  # the seconds of such a spell that is still going on


class ServiceUnderWay(NamedTuple):
    track: int
    task: str
    until: int


@dataclass(frozen=True)
class Situation:
    """The moves, services and duties still under way, which a scenario has no fields for."""

    # By a standing train's id: until when it is busy, and the end that its cab faces.
    trains: dict[int, tuple[int, Side | None]] = field(default_factory=dict)
    # By standing train: the seconds until it is free in which its driver can change ends.
    rested: dict[int, int] = field(default_factory=dict)
    locks: dict[int, tuple[int, int]] = field(default_factory=dict)  # by part: until, by which unit
    services: list[tuple[int, int]] = field(default_factory=list)  # the facility, and until when
    workers: dict[int, tuple[int, int]] = field(default_factory=dict)  # busy until, and then where
    units: dict[int, UnitProgress] = field(default_factory=dict)
    moves: list[Run] = field(default_factory=list)  # under way, or over by less than a headway
    tasks: list[ServiceUnderWay] = field(default_factory=list)
    # The units that still owe a yard's minimum time: when it ends, or None if it has not begun.
    minimum_times: dict[int, int | None] = field(default_factory=dict)
