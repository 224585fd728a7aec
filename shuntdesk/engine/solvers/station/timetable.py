"""The journeys that a timetable asks for, each with the routes that its train may take."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.operations import Consist
from shuntdesk.engine.solvers.station.areas import yard_room
from shuntdesk.engine.solvers.station.journey_pins import JourneyPins
from shuntdesk.engine.solvers.station.journeys import (
    Journey,
    PlatformCall,
    must_turn,
    route_price,
    towards,
)
from shuntdesk.engine.solvers.station.routes import Chain, JourneyRoute, StationRoutes, TrainAccess
from shuntdesk.model.base import SIDES, Side, opposite
from shuntdesk.model.pins import PlainPin
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Arrival, Departure

ANY_UNIT = 2**70  # no unit has this id, so no rule names it


class JourneyTable:
    def __init__(
        self, problem: Problem, book: StationRoutes, pins: Sequence[PlainPin], budget: TimeBudget
    ) -> None:
        self.budget = budget  # for finding routes
        self.problem, self.scenario, self.book = problem, problem.scenario, book
        self.pinning = JourneyPins(self.scenario, book, pins)
        self.yards, self.fleet = book.areas.yards, book.operations.fleet
        self.permissions = book.operations.permissions.with_pins(pins)
        self.rooms = [yard_room(area, book.operations.room) for area in self.yards]
        self._departures = frozenset(train.id for train in self.scenario.departures)
        self.offers = [
            {
                task
                for facility in book.yard.facilities
                if any(self._serves(track, n) for track in facility.tracks)
                for task in facility.tasks
            }
            for n in range(len(self.yards))
        ]

    @cached_property
    def coming(self) -> list[Journey]:
        standing, trains = len(self.scenario.standing_at_start), self.scenario.incoming
        return [self.arrival(train, n < standing) for n, train in enumerate(trains) if train.units]

    @cached_property
    def going(self) -> list[Journey]:
        leaving, trains = len(self.scenario.departures), self.scenario.outgoing
        return [self.departure(t, n >= leaving) for n, t in enumerate(trains) if t.slots]

    def _serves(self, track: int, yard: int) -> bool:
        """A washer, where no train may park, belongs to the yards that it can be reached from."""
        if track in self.book.yard_of:
            return self.book.yard_of[track] == yard
        legs = self.book.finder.legs_from(track) if track in self.book.yard.part else ()
        return any(self.book.yard_of.get(leg.destination) == yard for leg in legs)

    def arrival(self, train: Arrival, standing: bool = False) -> Journey:
        units = tuple(unit.id for unit in train.units)
        if standing:
            call = PlatformCall(train.track, self.scenario.start, self.scenario.start, None)
        else:
            side = self.book.operations.graph.side_towards(train.track, train.entry)
            facing = side and opposite(side)
            call = PlatformCall(train.track, train.time, max(train.time, train.ready), facing)
            units = towards(facing, units)
        return self.inbound(train, units, call)

    def departure(self, train: Departure, standing: bool = False) -> Journey:
        places = tuple(range(len(train.slots)))
        if standing:
            call = PlatformCall(train.track, self.scenario.end, self.scenario.end, None)
        else:
            facing = self.book.operations.graph.side_towards(train.track, train.exit)
            call = PlatformCall(
                train.track, min(train.ready or train.time, train.time), train.time, facing
            )
            places = towards(facing, places)
        return self.outbound(train, places, call, anywhere=standing and train.any_track)

    def journey_of(self, units: Sequence[int]) -> Journey:
        consist = self.fleet.consist(units)
        return Journey(consist, consist.types, units=tuple(units))

    def access(self, journey: Journey) -> TrainAccess:
        return self.book.access(journey.consist, self.permissions)

    def to_other_tracks(
        self, journey: Journey, route: JourneyRoute, outwards: bool
    ) -> list[JourneyRoute]:
        """The same way to, or from, each track behind the same gateway that takes the train."""
        others = self.book.to_other_tracks(route, self.access(journey), outwards)
        return list(dict.fromkeys(self._timed(journey, others)))

    def _timed(self, journey: Journey, routes: Iterable[JourneyRoute | None]) -> list[JourneyRoute]:
        timed = [self.book.timed_route(route, journey.consist) for route in routes if route]
        if not self.book.has_prices:
            return timed
        return [
            replace(r, price=route_price(journey, r, self.book, journey.consist)) for r in timed
        ]

    def departing(self, train: Departure, places: Sequence[int]) -> Consist:
        """Its units stay unknown, which counts in its favour, only if a waiver may be for one."""
        slots = [train.slots[place] for place in places]
        consist = self.fleet.of_types(slot.type for slot in slots)
        waived = {unit.type for id, unit in self.scenario.unit.items() if id in self.book.waived}
        if not self.book.singled_out or any(s.unit is None and s.type in waived for s in slots):
            return consist
        return replace(consist, units=tuple(ANY_UNIT if s.unit is None else s.unit for s in slots))

    def preparation(self, journey: Journey | None, units: Sequence[int] = ()) -> int:
        """The idle spell that the journey's train needs, if it is a departure."""
        if not (journey and journey.target and journey.target.id in self._departures):
            return 0
        consist = self.fleet.consist(units) if units else journey.consist
        return self.book.operations.work.preparation_time(consist)

    def inbound(self, train: Arrival, units: Sequence[int], call: PlatformCall) -> Journey:
        journey = self.journey_of(units)
        journey.source, journey.begins = train, call
        if call.track in self.book.yard_of:
            journey.routes = [JourneyRoute((), to_yard=self.book.yard_of[call.track])]
            return journey
        if not call.shared:
            journey.pinned = self.pinning.attach(
                units, call, False, lambda legs: bool(self._routes(journey, call, False, legs))
            )
        routes = self._routes(journey, call, False, tuple(journey.pinned))
        yards = self._best_yards(units, {r.to_yard for r in routes if r.to_yard is not None})
        journey.routes = self._timed(journey, (route for route in routes if route.to_yard in yards))
        return journey

    def outbound(
        self, train: Departure, places: Sequence[int], call: PlatformCall, anywhere: bool = False
    ) -> Journey:
        consist = self.departing(train, places)
        journey = Journey(consist, consist.types, target=train, ends=call)
        journey.places = tuple(places)
        if anywhere or call.track in self.book.yard_of:
            yards = self.yards_for(journey.consist) if anywhere else [self.book.yard_of[call.track]]
            journey.routes = [JourneyRoute((), from_yard=yard) for yard in yards]
            return journey
        if train.id in self.pinning.last_leg and not call.shared:
            units, leg, start = self.pinning.last_leg[train.id]
            journey.pinned = self.pinning.attach(
                units, call, True, lambda legs: bool(self._routes(journey, call, True, legs)),
                first=(leg, start),
            )  # fmt: skip
        away = tuple(self.book.back(leg) or leg for leg in journey.pinned)
        routes = map(self.book.reverse, self._routes(journey, call, True, away))
        if self.access(journey).may_call(call.track):
            journey.routes = self._timed(journey, routes)
        return journey

    def transfer(self, units: Sequence[int], origin: int, destination: int) -> Journey:
        """From one yard to another, through the station."""
        journey, room = self.journey_of(units), self.book.operations.room
        for track in sorted(self.yards[origin].tracks, key=lambda track: -room.usable(track)):
            chains = self._usable(journey, self.book.chains(track, self.budget), last_move=True)
            out = (c for c in chains if self.book.yard_of.get(c[0].destination) != origin)
            routes = [r for r in self.book.into_yards(out) if r.to_yard == destination]
            if routes:
                journey.routes = self._timed(
                    journey, (JourneyRoute(r.legs, origin, destination) for r in routes)
                )
                break
        return journey

    def direct(self, coming: Journey, going: Journey) -> Journey:
        """From one platform to another, for a train with no time to go to a yard."""
        journey = self.journey_of(coming.units)
        journey.source, journey.begins = coming.source, coming.begins
        journey.target, journey.ends, journey.places = going.target, going.ends, going.places
        if not (coming.begins and going.ends and going.target):
            return journey
        begins, ends, train = coming.begins, going.ends, going.target

        def fills(chain: Chain) -> bool:
            turned = sum(leg.leave == leg.enter for leg in chain) % 2
            row = coming.units[::-1] if turned else coming.units
            seats = zip(row, going.places, strict=True)
            return all(self.pinning.may_join(unit, train, place) for unit, place in seats)

        chains = (
            c
            for c in self.book.chains(begins.track, self.budget)
            if c[-1].destination == ends.track
        )
        usable = [
            chain
            for chain in self._usable(journey, chains, last_move=True)
            if self._suits(journey, begins, chain[0].leave, False)
            and self._suits(journey, ends, chain[-1].enter, True)
            and fills(chain)
        ]
        journey.routes = self._timed(journey, map(JourneyRoute, self.book.best(usable)))
        return journey

    def yards_for(self, consist: Consist) -> list[int]:
        """The yards in which the train may stop."""
        may_stop = self.permissions.may_stop
        return [
            n
            for n, area in enumerate(self.yards)
            if any(may_stop(track, consist) for track in area.tracks)
        ]

    def _best_yards(self, units: Sequence[int], reachable: set[int]) -> set[int]:
        """The yard where a pin first has one of the units; else those that do most of the tasks."""
        visits = [visit for unit in units for visit in self.pinning.yard_visits(unit)[:1]]
        if visits:
            first = min(visits, key=lambda visit: (visit.start is None, visit.start))
            if self.book.yard_of[first.track] in reachable:
                return {self.book.yard_of[first.track]}
        tasks = {t.name for unit in units for t in self.scenario.unit[unit].tasks if not t.optional}
        most = max((len(tasks & self.offers[yard]) for yard in reachable), default=0)
        return {yard for yard in reachable if len(tasks & self.offers[yard]) == most}

    def _routes(
        self, journey: Journey, call: PlatformCall, outwards: bool, pinned: Chain
    ) -> list[JourneyRoute]:
        """As driven away from the platform, also for a train that will drive them `outwards`."""
        book = self.book
        sides = tuple(side for side in SIDES if self._suits(journey, call, side, outwards))
        access = self.access(journey)
        key: tuple[object, ...] = (
            call.track,
            sides,
            outwards and not access.is_symmetric,
            pinned,
            access.signature,
        )
        key += tuple(access.takes((leg,), outwards) for leg in pinned)  # they may stop anywhere
        self.budget.check()
        if key not in book.known:
            empty = call.track not in book.areas.platforms and not self.permissions.may_park(
                call.track
            )
            every = book.chains(call.track, self.budget, empty, pinned)
            chains = [
                chain
                for chain in self._usable(journey, every, outwards)
                if set(pinned) <= set(chain) and chain[0].leave in sides
            ]
            via = [c for c in chains if c[0].destination in book.areas.platforms] if empty else []
            routes, offered = book.into_yards(via, pinned), via
            if not (routes and self.problem.rules.station.empty_stock_via_platform):
                routes, offered = book.into_yards(chains, pinned) + routes, chains
            if book.has_prices:
                routes += book.into_yards(access.cheapest(offered, outwards), pinned)
            book.known[key] = list(dict.fromkeys(routes))
        return book.known[key]

    def _usable(
        self,
        journey: Journey,
        chains: Iterable[Chain],
        outwards: bool = False,
        last_move: bool = False,
    ) -> list[Chain]:
        takes = self.access(journey).takes
        return [chain for chain in self.budget.checked(chains) if takes(chain, outwards, last_move)]

    def _suits(self, journey: Journey, call: PlatformCall, side: Side, outwards: bool) -> bool:
        turns = must_turn(call, side, leaving=not outwards)
        may_turn = self.permissions.may_turn(call.track, journey.consist)
        return call.only_by in (None, side) and (may_turn or not turns)
