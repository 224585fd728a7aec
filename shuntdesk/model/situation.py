"""The state of the yard at the time that replanning starts from. Derived, so never saved."""

from dataclasses import dataclass, field

from shuntdesk.model.base import Side


@dataclass(frozen=True)
class Situation:
    """The moves, services and duties still under way, which a scenario has no fields for."""

    # By a standing train's id: until when it is busy, and the end that its cab faces.
    trains: dict[int, tuple[int, Side | None]] = field(default_factory=dict)
    locks: dict[int, tuple[int, int]] = field(default_factory=dict)  # by part: until, by which unit
    services: list[tuple[int, int]] = field(default_factory=list)  # the facility, and until when
    workers: dict[int, tuple[int, int]] = field(default_factory=dict)  # busy until, and then where
