"""What every solver takes, and what it gives back."""

from enum import StrEnum
from typing import Annotated, Self

from pydantic import Field, ValidationInfo, field_validator

from shuntdesk.model.base import Value
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.pins import Pin
from shuntdesk.model.plan import Plan
from shuntdesk.model.ranges import LARGEST_INTEGER, Time
from shuntdesk.model.rulebook import StandardTaskRule
from shuntdesk.model.rulebook.standard_tasks import with_standard_tasks
from shuntdesk.model.rules import Rules as Rules
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard

Weight = Annotated[float, Field(ge=0, le=LARGEST_INTEGER)]


class Weights(Value):
    """What a conflict-free plan costs. No weight ever buys a conflict.

    The defaults are the preset of good practice. `model.practice` has the others, and the times
    that the terms speak of.
    """

    move: Weight = 1.0
    reversal: Weight = 0.25
    driving_minute: Weight = 0.01
    skipped_task: Weight = 3.0  # an optional task left undone
    change: Weight = 3.0  # a move that differs from the starting plan
    stabled: Weight = 5.0  # a unit parked on a service track where its train has no work
    service_track_hour: Weight = 0.4  # a unit's idle hour on a service track
    service_wait_hour: Weight = 0.15  # from a unit's arrival to each service of its train
    late_service: Weight = 4.0  # a unit whose last service ends shortly before it leaves
    late_forming: Weight = 1.0  # a departure that is split or coupled shortly before it leaves
    recomposition: Weight = 0.5  # a split or a coupling
    recoupled: Weight = 4.0  # units that are coupled again where they were split
    shut_in: Weight = 0.25  # a train that cannot leave its track until another has
    risk: Weight = 1.5  # each doubling of the expected number of late departures
    off_minute: Weight = 0.5  # a trip that does not begin on a whole minute
    driver: Weight = 3.0  # a driver who has work
    walking_minute: Weight = 0.02
    driver_change: Weight = 0.2  # a train that soon goes on with another driver

    def without_practice(self) -> Self:
        """The same price for moves, tasks and changes, and none for the rest."""
        return self.replace(**dict.fromkeys(PRACTICE_WEIGHTS, 0.0))


PRACTICE_WEIGHTS = (
    "stabled",
    "service_track_hour",
    "service_wait_hour",
    "late_service",
    "late_forming",
    "recomposition",
    "recoupled",
    "shut_in",
    "risk",
    "off_minute",
    "driver",
    "walking_minute",
    "driver_change",
)


class Uncertainty(Value):
    """The small disturbances of any night."""

    arrival: int = Field(default=300, ge=0, le=86_400)  # seconds early or late at most, evenly
    spread: float = Field(default=0.1, ge=0, le=1)  # a duration's standard deviation, as a share


class Problem(Value):
    """What to plan. Its scenario has the rule book's standard tasks filled in."""

    yard: Yard
    rules: Rules = Rules()  # before the scenario, whose validator reads them
    scenario: Scenario
    weights: Weights = Weights()
    pins: tuple[Pin, ...] = ()
    start: Plan | None = None  # the plan to begin from and stay close to
    now: Time | None = None  # what `start` began before this stays; nothing new begins before it
    robust: Uncertainty | None = None  # once conflict-free, cut the risk of delays under this
    uncertainty: Uncertainty = Uncertainty()  # what the weight on risk is for, without `robust`

    @field_validator("scenario")
    @classmethod
    def _with_standard_tasks(cls, scenario: Scenario, known: ValidationInfo) -> Scenario:
        rules = known.data.get("rules")
        return with_standard_tasks(scenario, rules.of(StandardTaskRule) if rules else ())


class Limits(Value):
    """The search stops at the first limit that it reaches."""

    seconds: float | None = Field(default=10.0, gt=0)
    iterations: int | None = Field(default=None, ge=0)  # for each thread
    first_feasible: bool = False
    seed: int = 0
    threads: int | None = Field(default=None, ge=1)  # None: all cores
    routing_first: bool | None = None  # begin from a CP routing; None: where that pays


class Status(StrEnum):
    CONFLICT_FREE = "conflict-free"  # the checker says so
    CONFLICTS = "conflicts"  # none better was found in time
    IMPOSSIBLE = "impossible"  # proved; the conflicts are the reasons


class Progress(Value):
    """How far a search is. `solve` gives the checker's counts, for a recent best plan."""

    seconds: float
    iterations: int
    conflicts: int
    moves: int


class Result(Value):
    status: Status
    plan: Plan | None  # None only when impossible
    conflicts: tuple[Conflict, ...] = ()
    seconds: float = 0.0
    iterations: int = 0
    first_feasible_seconds: float | None = None  # of search alone
