"""How a location divides into platforms and yards, and the rules for routing between them."""

from enum import StrEnum

from pydantic import Field

from shuntdesk.model.base import Value
from shuntdesk.model.ranges import LARGEST_INTEGER, Duration, Id

USUAL_MINIMUM_TIME = 600


class Objective(StrEnum):
    """What the routing between platforms and yards aims for."""

    NONE = "none"
    YARD_TIME = "yard-time"  # units spend as long as they can in the yards
    BALANCE = "balance"  # each yard gets as many units as any other
    HOURLY = "hourly"  # each yard is as full as any other, hour by hour
    SLACK = "slack"  # units get time to spare in the yards, up to a cap


class YardArea(Value):
    """One yard of a station: its tracks, its ways in and its rules."""

    name: str
    tracks: tuple[Id, ...]  # where trains park
    gateways: tuple[Id, ...] = ()  # a route passes one of these; none: any way will do
    # Metres; None: the length of its tracks.
    capacity: float | None = Field(default=None, ge=0, le=LARGEST_INTEGER)
    # Seconds from coming in to going out, without tasks.
    minimum_time: Duration = USUAL_MINIMUM_TIME
    follow_up: Duration = 0  # between trains that come in by one gateway
    types: tuple[str, ...] = ()  # unit types that use this yard, and none that does not list them

    @property
    def required_time(self) -> int:
        """The minimum time that binds every plan.

        Files hold the default whether or not anyone chose it, so that only guides the routing.
        """
        return 0 if self.minimum_time == USUAL_MINIMUM_TIME else self.minimum_time


class Areas(Value):
    """A station's platform tracks and yards."""

    platforms: tuple[Id, ...] = ()
    yards: tuple[YardArea, ...] = ()


class Station(Value):
    """A station's areas and the settings of its routing."""

    areas: Areas | None = None  # None: derived from the location
    objective: Objective = Objective.HOURLY  # the search finishes soonest from it
    slack_cap: Duration = 1800
    empty_stock_via_platform: bool = True
