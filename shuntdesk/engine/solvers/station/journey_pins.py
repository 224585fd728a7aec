"""What the planner's pins mean for journeys.

A pin that is about work inside a yard is left to the search. Routing keeps out of its way, and
has the unit in that yard in time.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from shuntdesk.engine.operations import Leg
from shuntdesk.engine.solvers.station.bookings import Locking, PartHold
from shuntdesk.engine.solvers.station.journeys import PlatformCall
from shuntdesk.engine.solvers.station.routes import Chain, StationRoutes
from shuntdesk.model.pins import MatchingPin, PlainPin, RoutePin, ServicePin, TimePin, TrackPin
from shuntdesk.model.scenario import Departure, Scenario

# A pinned move further than this from a train's call is taken for some other move of its units.
NEAR_SECONDS = 3 * 3600


class PinnedVisit(NamedTuple):
    """A pin has a unit on this track, for this time if it says so."""

    track: int
    start: int | None
    end: int | None


class JourneyPins:
    def __init__(self, scenario: Scenario, book: StationRoutes, pins: Sequence[PlainPin]) -> None:
        self.scenario, self.book = scenario, book
        self.train_of: dict[int, int] = {}  # the outgoing train that a unit must be in
        self.not_in: set[tuple[int, int]] = set()
        self.times = defaultdict[frozenset[int], list[int]](list)
        self.visits = defaultdict[int, list[PinnedVisit]](list)
        self.loose = defaultdict[frozenset[int], list[tuple[Leg, int | None]]](list)
        self.moved: set[int] = set()
        self.last_leg: dict[int, tuple[tuple[int, ...], Leg, int | None]] = {}  # by departure
        for train in scenario.outgoing:
            self.train_of |= {s.unit: train.id for s in train.slots if s.unit is not None}
        for pin in dict.fromkeys(pins):
            self._read(pin)
        for units, legs in self.loose.items():
            legs.sort(key=lambda entry: (entry[1] is None, entry[1]))
            self._claim_departure(units, legs)

    def _read(self, pin: PlainPin) -> None:
        if isinstance(pin, MatchingPin):
            if pin.forbid:
                self.not_in.add((pin.unit, pin.train))
            else:
                self.train_of[pin.unit] = pin.train
        elif isinstance(pin, TrackPin):
            if not pin.forbid:  # a forbidden track is among the permissions
                self.visits[pin.unit].append(PinnedVisit(pin.track, pin.start, pin.end))
        elif isinstance(pin, ServicePin):
            tasks = self.scenario.unit[pin.unit].tasks
            seconds = sum(task.duration for task in tasks if task.name == pin.task)
            end = None if pin.start is None else pin.start + seconds
            self.visits[pin.unit].append(PinnedVisit(pin.track, pin.start, end))
        elif isinstance(pin, TimePin):
            self.times[frozenset(pin.units)].append(pin.start)
            self.moved.update(pin.units)
        elif isinstance(pin, RoutePin) and (leg := self.book.operations.driving.leg(pin.path)):
            leg = self.book.timed(leg, self.book.operations.fleet.consist(pin.units))
            self.loose[frozenset(pin.units)].append((leg, pin.start))
            self.moved.update(pin.units)

    def may_join(self, unit: int, train: Departure, place: int) -> bool:
        slot = train.slots[place]
        return (
            self.scenario.unit[unit].type == slot.type
            and slot.unit in (None, unit)
            and self.train_of.get(unit, train.id) == train.id
            and (unit, train.id) not in self.not_in
        )

    def _claim_departure(self, units: frozenset[int], legs: list[tuple[Leg, int | None]]) -> None:
        """A train's last pinned move onto a platform is for the departure that follows there."""
        left = {leg.origin for leg, _ in legs}
        for leg, start in reversed(legs):
            if start is not None and start < max(at or 0 for _, at in legs):
                continue
            if start is None and leg.destination in left and not self._arrived_on(units, leg):
                continue
            if train := self._departure_after(units, leg, start):
                legs.remove((leg, start))
                self.last_leg[train.id] = (tuple(sorted(units)), leg, start)
                self.train_of |= dict.fromkeys(units, train.id)
                return

    def _arrived_on(self, units: frozenset[int], leg: Leg) -> bool:
        trains = (t for t in self.scenario.incoming if units == {unit.id for unit in t.units})
        return any(train.track == leg.destination for train in trains)

    def _departure_after(
        self, units: frozenset[int], leg: Leg, start: int | None
    ) -> Departure | None:
        scenario = self.scenario
        if leg.destination in self.book.yard_of:
            return None
        types = Counter(scenario.unit[unit].type for unit in units)
        came = [t.ready for t in scenario.arrivals if any(unit.id in units for unit in t.units)]
        since = max([scenario.start, *came]) + leg.seconds if start is None else start
        fitting = [
            train
            for train in scenario.outgoing
            if train.track == leg.destination
            and train.time >= since
            and train.id not in self.last_leg
            and Counter(slot.type for slot in train.slots) == types
            and all(self.train_of.get(unit, train.id) == train.id for unit in units)
            and not any((unit, train.id) in self.not_in for unit in units)
            and (start is None or train.ready - start <= NEAR_SECONDS)
        ]
        return min(fitting, key=lambda train: train.time, default=None)

    def attach(
        self,
        units: Collection[int],
        call: PlatformCall,
        outwards: bool,
        possible: Callable[[Chain], bool],
        first: tuple[Leg, int | None] | None = None,
    ) -> dict[Leg, int | None]:
        """The pinned legs that follow each other from the platform, which are then no longer loose.

        `possible` says whether some route has these legs, as driven away from the platform.
        """
        loose = self.loose[frozenset(units)]
        found = dict([first] if first else [])

        def away(leg: Leg) -> Leg:
            return (self.book.back(leg) or leg) if outwards else leg

        for leg, start in [*loose, *loose][:: -1 if outwards else 1]:
            chain = tuple(map(away, found))
            at = chain[-1].destination if chain else call.track
            new = away(leg)
            parked = at in self.book.yard_of and new.destination not in self.book.areas.platforms
            follows = new.origin == at or (not chain and new.origin not in self.book.yard_of)
            near = start is None or abs(start - call.end) <= NEAR_SECONDS
            waiting = (leg, start) in loose and leg not in found
            # One that begins on the platform is this journey's even if it leads nowhere.
            own = not chain and new.origin == at
            if waiting and follows and near and not parked and (own or possible((*chain, new))):
                found[leg] = start
                loose.remove((leg, start))
        return found

    def holds(self, locking: Locking) -> Iterator[PartHold]:
        """Timed moves that belong to no journey are as good as fixed traffic."""
        for legs in self.loose.values():
            for leg, start in legs:
                if start is not None:
                    yield from locking.holds(leg, start)

    def yard_visits(self, unit: int) -> list[PinnedVisit]:
        """Where pins have the unit in a yard, by time."""
        visits = list(self.visits.get(unit, ()))
        for units, legs in self.loose.items():
            for leg, start in legs if unit in units else ():
                end = None if start is None else start + leg.seconds
                visits += [
                    PinnedVisit(leg.origin, start, start),
                    PinnedVisit(leg.destination, end, end),
                ]
        visits = [visit for visit in visits if visit.track in self.book.yard_of]
        return sorted(visits, key=lambda visit: (visit.start is None, visit.start))
