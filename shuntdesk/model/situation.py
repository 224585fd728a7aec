"""What is under way when a plan is taken over in mid-course. Derived, so never saved."""

from dataclasses import dataclass, field

from shuntdesk.model.base import Side


@dataclass(frozen=True)
class Situation:
    """What a scenario cannot say of its start."""

    # By a standing train's id: until when it is busy, and the end that its cab faces.
    trains: dict[int, tuple[int, Side | None]] = field(default_factory=dict)
    locks: dict[int, tuple[int, int]] = field(default_factory=dict)  # by part: until, by which unit
    services: list[tuple[int, int]] = field(default_factory=list)  # the facility, and until when
    workers: dict[int, tuple[int, int]] = field(default_factory=dict)  # busy until, and then where
