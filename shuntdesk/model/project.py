"""Everything that a planner saves."""

import datetime
from typing import Annotated, Self

from pydantic import Field, model_validator

from shuntdesk.model.arrival_changes import ArrivalChanges
from shuntdesk.model.base import Side, Value
from shuntdesk.model.circulation import Circulation
from shuntdesk.model.display import Display
from shuntdesk.model.fourstep import Controls
from shuntdesk.model.hip import HipOptions
from shuntdesk.model.paper import PaperSettings
from shuntdesk.model.pins import Pin
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem, Rules, Uncertainty, Weights
from shuntdesk.model.ranges import (
    LONGEST_LENGTH,
    MOST_PARTS,
    MOST_PINS,
    MOST_VARIANTS,
    Id,
    Integer,
    Time,
    TimeLimit,
)
from shuntdesk.model.rulebook import ParkOnRule
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.stabling import StablingList
from shuntdesk.model.yard import Yard

# Room for all of the largest yard's tracks in one line.
_FARTHEST = 2 * MOST_PARTS * LONGEST_LENGTH
Coordinate = Annotated[float, Field(ge=-_FARTHEST, le=_FARTHEST)]

TRACK_RULE_COST = 20  # moves: more than keeping the rule ever takes


class Lead(Value):
    """The bends in the line from one side of a part to a neighbour."""

    side: Side
    neighbour: Id
    bends: tuple[tuple[Coordinate, Coordinate], ...]


class Placement(Value):
    """A part's line in the schematic, from its A end to its B end; one point for a switch."""

    part: Id
    points: tuple[tuple[Coordinate, Coordinate], ...]
    leads: tuple[Lead, ...] = ()  # a joint that neither part lists takes the plainest line


class Underlay(Value):
    """A picture under the yard editor's drawing, to trace."""

    picture: str = Field(repr=False)  # a PNG or JPEG file, in base64
    left: Coordinate
    top: Coordinate
    width: Coordinate
    height: Coordinate


class Settings(Value):
    rules: Rules = Rules()
    weights: Weights = Weights()
    time_limit: TimeLimit = 10.0
    uncertainty: Uncertainty = Uncertainty()
    arrival_changes: ArrivalChanges = ArrivalChanges()
    robust: bool = False  # Optimise also cuts the risk of late departures
    four_step: Controls = Controls()
    paper: PaperSettings = PaperSettings()

    def with_one_book(self) -> Self:
        """The same settings with every rule in the book, where the planner can see and edit it.

        The four steps' track rules bound no other solver, so they become preferences: no plan gains
        a conflict.
        """
        parking = tuple(
            ParkOnRule(
                types=(rule.type,) if rule.type else (),
                units=rule.units,
                tracks=rule.tracks,
                avoid=rule.forbid,
                cost=TRACK_RULE_COST,
            )
            for rule in self.four_step.track_rules
        )
        rules = self.rules.with_one_book()
        return self.replace(
            rules=rules.replace(book=rules.book + parking),
            four_step=self.four_step.replace(track_rules=()),
        )


class Variant(Value):
    """A named plan. Once issued it is a record, which no later change to the project alters."""

    name: str
    plan: Plan
    revision: Integer | None = None  # given when it is issued
    issued_with: "Project | None" = None  # the yard, trains, rules, roster and pins of that time
    issued_at: datetime.datetime | None = None
    issued_by: str = ""
    reason: str = ""  # why it was issued


class Project(Value):
    name: str = ""
    yard: Yard = Yard()
    drawing: tuple[Placement, ...] = ()  # empty: laid out automatically
    underlay: Underlay | None = None
    scenario: Scenario = Scenario()
    stabling: StablingList | None = None  # the list that the scenario was expanded from
    date: datetime.date | None = None  # the scenario's second 0 is this day's midnight
    time_zone: str = ""  # an IANA name; empty: no clock changes
    plan: Plan | None = None  # the working plan
    now: Time | None = None  # what the working plan began before this is history
    variants: tuple[Variant, ...] = Field(default=(), max_length=MOST_VARIANTS)
    pins: tuple[Pin, ...] = Field(default=(), max_length=MOST_PINS)
    settings: Settings = Settings()
    hip: HipOptions = HipOptions()  # how HIP JSON is written
    circulation: Circulation | None = None  # unit diagrams for the network around the yard
    display: Display = Display()

    @model_validator(mode="after")
    def _with_rules_on_its_clock(self) -> Self:
        rules = self.settings.rules.on_clock(self.date, self.time_zone, self.scenario.end)
        if rules is not self.settings.rules:
            self.__dict__["settings"] = self.settings.replace(rules=rules)
        return self

    @model_validator(mode="after")
    def _with_records(self) -> Self:
        """A revision from before records were kept gets the earliest state that is known."""
        if any(v.revision is not None and v.issued_with is None for v in self.variants):
            record = self.as_record()
            self.__dict__["variants"] = tuple(
                v if v.revision is None or v.issued_with else v.replace(issued_with=record)
                for v in self.variants
            )
        return self

    def as_record(self) -> "Project":
        """All that a plan is judged and printed by, without any plan."""
        return self.replace(plan=None, now=None, variants=(), circulation=None, underlay=None)

    @property
    def problem(self) -> Problem:
        """What the project asks of a solver, with the working plan to start from."""
        settings = self.settings
        return Problem(
            yard=self.yard,
            scenario=self.scenario,
            rules=settings.rules,
            weights=settings.weights,
            pins=self.pins,
            start=self.plan,
            now=self.now if self.plan else None,
            robust=settings.uncertainty if settings.robust else None,
            uncertainty=settings.uncertainty,
        )
