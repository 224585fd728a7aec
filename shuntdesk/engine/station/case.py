"""What a routing model is built from, and what it gives back."""

from dataclasses import dataclass, field

from shuntdesk.engine.station.bookings import Bookings
from shuntdesk.engine.station.journeys import Journey, Trip, task_seconds
from shuntdesk.engine.station.routes import Route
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
    loose: bool = False  # they may change yards, which is left to the search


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
    routes: dict[Journey, list[Route]] = field(default_factory=dict)  # in place of their own
    seed: int = 0

    def links(self) -> list[Link]:
        """Without a matching, those of the units that a pin or the timetable puts in a train."""
        if self.matching:
            return self.matching.links
        train_of, units = self.timetable.pinning.train_of, self.timetable.scenario.unit
        going = {j.target.id: j for j in self.timetable.going if j.target}
        return [
            Link(
                before,
                after,
                (unit,),
                task_seconds(units[unit]),
                _drives(before, after),
                loose=True,
            )
            for before in self.timetable.coming
            for unit in before.units
            if unit in train_of and (after := going.get(train_of[unit]))
        ]


def _drives(*journeys: Journey) -> bool:
    return all(route.legs for journey in journeys for route in journey.routes)


@dataclass
class Solution:
    trips: dict[Journey, Trip] = field(default_factory=dict)
    turns: list[Turn] = field(default_factory=list)
    skipped: list[Journey] = field(default_factory=list)
    broken: list[Link] = field(default_factory=list)
