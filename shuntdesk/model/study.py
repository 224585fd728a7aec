"""A capacity study: what is asked, and the outcome of each night."""

from pydantic import Field

from shuntdesk.model.base import Value
from shuntdesk.model.conflict import ConflictKind
from shuntdesk.model.problem import Rules, Status
from shuntdesk.model.scenario import Scenario, Worker
from shuntdesk.model.yard import Yard
from shuntdesk.text import Text

MOST_UNITS, MOST_NIGHTS = 1000, 1000


class Layout(Value):
    """One variant of the yard, with its staff."""

    name: Text
    yard: Yard
    workers: tuple[Worker, ...] = ()
    twins: tuple[tuple[int, int], ...] = ()  # each added track, and the one whose rules it has


class Study(Value):
    """Every layout gets the same nights, which are drawn for the first."""

    like: Scenario
    layouts: tuple[Layout, ...] = Field(min_length=1)
    sizes: tuple[int, ...]
    nights: int = Field(default=20, ge=1, le=MOST_NIGHTS)  # of each size
    rules: Rules = Rules()
    seed: int = 0
    seconds: float | None = Field(default=10.0, gt=0)  # for each night
    iterations: int | None = Field(default=None, ge=0)
    count_spare_drivers: bool = False  # in each solved night, which takes as long again at most


class Blocker(Value):
    """A conflict that the best plan for a night still had."""

    kind: ConflictKind
    place: Text = ""  # `on 52`, the name of a service, or a rule of the book


class Trial(Value):
    setting: str  # a digest of all else that its outcome depends on
    units: int
    night: int
    status: Status
    seconds: float
    iterations: int = 0
    blockers: tuple[Blocker, ...] = ()
    spare_drivers: int | None = None  # of the roster, if the night is solved and they are counted
