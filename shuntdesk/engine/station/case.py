"""What a routing model is built from, and what it gives back."""

from dataclasses import dataclass, field

from shuntdesk.engine.station.bookings import Bookings
from shuntdesk.engine.station.journeys import Journey, Trip
from shuntdesk.engine.station.timetable import Timetable
from shuntdesk.engine.station.turns import Seat, Turn


@dataclass(frozen=True)
class Link:
    """Units that one journey brings into a yard and another takes out of it."""

    before: Journey
    after: Journey | None  # None: they are left over
    units: tuple[int, ...]
    work: int  # seconds of tasks, splitting and combining
    turnaround: bool  # both journeys are driven, so the yard's minimum time applies
    loose: bool = False  # pins move them between yards, which is left to the search


@dataclass
class Matching:
    """Which unit leaves in which train, and what follows from that."""

    seats: dict[Seat, int]
    turns: list[Turn]
    journeys: list[Journey]
    links: list[Link]

    def units_of(self, journey: Journey) -> tuple[int, ...]:
        if journey.units or not journey.target:
            return journey.units
        return tuple(self.seats[journey.target.id, place] for place in journey.places)


@dataclass
class Case:
    """Without a matching the model may choose among the turns; with one, all of them are made."""

    timetable: Timetable
    bookings: Bookings
    journeys: list[Journey]
    turns: list[Turn]
    matching: Matching | None = None


@dataclass
class Solution:
    trips: dict[Journey, Trip] = field(default_factory=dict)
    turns: list[Turn] = field(default_factory=list)
    skipped: list[Journey] = field(default_factory=list)
    broken: list[Link] = field(default_factory=list)
