"""Everything that a planner saves."""

import datetime

from shuntdesk.model.base import Side, Value
from shuntdesk.model.circulation import Circulation
from shuntdesk.model.fourstep import Controls
from shuntdesk.model.pins import Pin
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Rules, Uncertainty, Weights
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard


class Lead(Value):
    """The bends in the line from one side of a part to a neighbour."""

    side: Side
    neighbour: int
    bends: tuple[tuple[float, float], ...]


class Placement(Value):
    """A part's line in the schematic, from its A end to its B end; one point for a switch."""

    part: int
    points: tuple[tuple[float, float], ...]
    leads: tuple[Lead, ...] = ()  # a joint that neither part lists takes the plainest line


class Settings(Value):
    rules: Rules = Rules()
    weights: Weights = Weights()
    time_limit: float = 10.0
    uncertainty: Uncertainty = Uncertainty()
    robust: bool = False  # Optimise also cuts the risk of late departures
    four_step: Controls = Controls()


class Variant(Value):
    name: str
    plan: Plan
    revision: int | None = None  # given when it is issued


class Project(Value):
    name: str = ""
    yard: Yard = Yard()
    drawing: tuple[Placement, ...] = ()  # empty: laid out automatically
    scenario: Scenario = Scenario()
    date: datetime.date | None = None  # the scenario's second 0 is this day's midnight
    time_zone: str = ""  # an IANA name; empty: no clock changes
    plan: Plan | None = None  # the working plan
    now: int | None = None  # what the working plan began before this is history
    variants: tuple[Variant, ...] = ()
    pins: tuple[Pin, ...] = ()
    settings: Settings = Settings()
    circulation: Circulation | None = None  # unit diagrams for the network around the yard
