"""The routing model's input and its solution."""

from dataclasses import dataclass, field

from shuntdesk.engine.solvers.station.bookings import PartBookings
from shuntdesk.engine.solvers.station.journeys import Journey, RoutedJourney, task_seconds
from shuntdesk.engine.solvers.station.routes import JourneyRoute
from shuntdesk.engine.solvers.station.timetable import JourneyTable
from shuntdesk.engine.solvers.station.turns import Seat, Turn


@dataclass(frozen=True)
class JourneyLink:
    """Units that one journey brings into a yard and another takes out of it."""

    before: Journey
    after: Journey | None  # None: they are left over
    units: tuple[int, ...]
    work: int  # seconds of tasks, splitting and combining
    turnaround: bool  # both journeys are driven, so the yard's minimum time applies
    loose: bool = False  # they may change yards, which is left to the search


@dataclass
class UnitMatching:
    """Which unit leaves in which train, with the journeys and yard stays that this needs."""

    seats: dict[Seat, int]
    turns: list[Turn]
    journeys: list[Journey]
    links: list[JourneyLink]

    def units_of(self, journey: Journey) -> tuple[int, ...]:
        if journey.units or not journey.target:
            return journey.units
        return tuple(self.seats[journey.target.id, place] for place in journey.places)


@dataclass
class RoutingInstance:
    """The journeys and turns to route.

    Without a matching the model may choose among the turns; with one, all of them are made.
    """

    timetable: JourneyTable
    bookings: PartBookings
    journeys: list[Journey]
    turns: list[Turn]
    matching: UnitMatching | None = None
    routes: dict[Journey, list[JourneyRoute]] = field(default_factory=dict)  # in place of their own
    seed: int = 0

    def units_of(self, journey: Journey) -> tuple[int, ...]:
        """As far as they are known."""
        return self.matching.units_of(journey) if self.matching else journey.units

    def links(self) -> list[JourneyLink]:
        """Without a matching, those of the units that a pin or the timetable puts in a train."""
        if self.matching:
            return self.matching.links
        train_of, units = self.timetable.pinning.train_of, self.timetable.scenario.unit
        going = {j.target.id: j for j in self.timetable.going if j.target}
        return [
            JourneyLink(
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
class RoutingSolution:
    trips: dict[Journey, RoutedJourney] = field(default_factory=dict)
    turns: list[Turn] = field(default_factory=list)
    skipped: list[Journey] = field(default_factory=list)
    broken: list[JourneyLink] = field(default_factory=list)
