"""A station of the network joined to a yard, and what comes of planning the two together."""

import datetime as dt

from pydantic import Field

from shuntdesk.model.base import Value
from shuntdesk.model.circulation import Circulation, UnitResult
from shuntdesk.model.problem import Result, Weights
from shuntdesk.model.ranges import Id
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Scenario, UnitType
from shuntdesk.model.stabling import StablingList
from shuntdesk.model.yard import Yard
from shuntdesk.text import Text

YARD_ROUNDS, YARD_SECONDS = 5, 20.0


class YardLink(Value):
    station: str
    yard: Yard
    track: Id  # where its trains come and go
    gate: Id  # the part beyond that
    rules: Rules = Rules()
    weights: Weights = Weights()
    unit_types: tuple[UnitType, ...] = ()  # that the yard knows already
    first_date: dt.date = Field(default_factory=dt.date.today)  # for diagrams without a date
    time_zone: str = ""
    rounds: int = Field(default=YARD_ROUNDS, ge=0)  # of diagrams; 0 does not plan the yard
    seconds: float = Field(default=YARD_SECONDS, gt=0)  # for the yard, in each round


class YardRound(Value):
    """Diagrams, and the yard's work under them."""

    work: Circulation  # with the limit on the station that they keep
    diagrams: UnitResult
    stabling: StablingList | None = None  # None: the diagrams are not workable
    scenario: Scenario | None = None
    yard_result: Result | None = None  # None: the yard was not planned
    notices: tuple[Text, ...] = ()

    @property
    def is_workable(self) -> bool:
        """On the platforms and in the yard."""
        return bool(self.yard_result and self.yard_result.plan and not self.yard_result.conflicts)


class YardOutcome(Value):
    kept: YardRound  # the one that is workable, or else the first
    rounds: int
    story: tuple[Text, ...] = ()  # what each round that failed led to
