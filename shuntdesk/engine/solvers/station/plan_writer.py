"""Writes a solution as an ordinary plan, without the work inside the yards."""

from collections.abc import Iterator
from itertools import pairwise

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.solvers.station.instance import RoutingInstance, RoutingSolution
from shuntdesk.engine.solvers.station.journeys import GRACE, RoutedJourney, must_turn, towards
from shuntdesk.engine.solvers.station.outcome import Crossing
from shuntdesk.engine.solvers.station.routes import reverses
from shuntdesk.engine.solvers.station.track_assignment import YardTrackChoice, standing
from shuntdesk.engine.solvers.station.turns import Turn
from shuntdesk.model.base import opposite
from shuntdesk.model.plan import Action, ActionKind, Plan

# Seconds past the limit, since a search for the best routing leaves none for choosing tracks.
PARKING_OVERTIME = 0.7


class RoutingPlanWriter:
    def __init__(
        self, instance: RoutingInstance, solution: RoutingSolution, budget: TimeBudget
    ) -> None:
        self.timetable, self.scenario = instance.timetable, instance.timetable.scenario
        self.parking = YardTrackChoice(instance, solution, budget.extended(PARKING_OVERTIME))
        self.matching, self.turns = self.parking.matching, solution.turns
        self.trips = self.parking.trips
        self.seats = dict(self.matching.seats)
        for trip in self.trips.values():
            journey = trip.journey
            if journey.source and journey.target:
                row = towards(opposite(trip.route.legs[-1].enter), self.heads(trip)[-1])
                seats = [(journey.target.id, place) for place in journey.places]
                self.seats.update(zip(seats, row, strict=True))

    def plan(self) -> Plan:
        actions = list(self._timetabled())
        actions += [action for turn in self.turns for action in self._at_the_platform(turn)]
        actions += [action for trip in self.trips.values() for action in self._driven(trip)]
        return Plan(actions=tuple(sorted(actions, key=lambda action: (action.start, action.end))))

    def _timetabled(self) -> Iterator[Action]:
        """A train that could not be routed is left out, with its arrival or its exit."""
        scenario = self.scenario
        made = {*self.trips, *(journey for turn in self.turns for journey in turn.replaces)}
        arrivals, departures = (
            {t.id for t in scenario.arrivals},
            {t.id for t in scenario.departures},
        )
        for journey in self.timetable.coming:
            if journey in made and (train := journey.source):
                units = tuple(unit.id for unit in train.units)
                if train.id in arrivals:
                    yield _at(ActionKind.ARRIVE, train.time, units, train.track, train.entry)
                else:
                    yield _at(ActionKind.STAND_IN, scenario.start, units, train.track)
        for journey in self.timetable.going:
            if journey in made and (due := journey.target):
                units = tuple(self.seats[due.id, place] for place in range(len(due.slots)))
                if due.id in departures:
                    yield _at(ActionKind.EXIT, due.time, units, due.track, due.exit)
                else:
                    parked = self.parking.track_of.get(units[0], due.track)
                    track = parked if due.any_track else due.track
                    yield _at(ActionKind.STAND_OUT, scenario.end, units, track)

    def _at_the_platform(self, turn: Turn) -> Iterator[Action]:
        first, last = turn.replaces[0], turn.replaces[-1]
        if turn.pieces and first.begins:
            start = first.begins.end
            yield Action(
                kind=ActionKind.SPLIT, start=start, end=start + first.consist.split_time,
                units=first.units, track=turn.track, result=turn.pieces,
            )  # fmt: skip
        if turn.combines:
            start, end = turn.combines
            for journey in (*turn.replaces[:-1], *turn.journeys):
                yield Action(
                    kind=ActionKind.COMBINE, start=start, end=end, track=turn.track,
                    units=self.matching.units_of(journey), result=(self.matching.units_of(last),),
                )  # fmt: skip

    def heads(self, trip: RoutedJourney) -> list[tuple[int, ...]]:
        """The units, head first, on each leg."""
        journey, legs = trip.journey, trip.route.legs
        flips = [0]
        for before, after in pairwise(legs):
            flips.append(flips[-1] + reverses(before, after))
        row = self.matching.units_of(journey)
        if journey.units:
            first = towards(legs[0].leave, row)
        else:
            first = towards(opposite(legs[-1].enter), row)[:: -1 if flips[-1] % 2 else 1]
        return [first[:: -1 if count % 2 else 1] for count in flips]

    def _driven(self, trip: RoutedJourney) -> Iterator[Action]:
        journey, legs = trip.journey, trip.route.legs
        if not legs:
            return
        heads, reversal = self.heads(trip), journey.consist.reversal_time
        longest_wait = self.timetable.permissions.longest_wait
        turns = [must_turn(journey.begins, legs[0].leave, leaving=True)]
        turns += [reverses(before, after) for before, after in pairwise(legs)]
        turns.append(must_turn(journey.ends, legs[-1].enter, leaving=False))
        goes_on = [*trip.starts[1:], journey.ends.start if journey.ends else trip.arrives]
        if turns[0] and journey.begins:
            waits = longest_wait(legs[0].origin) != 0
            start = trip.starts[0] - reversal if waits else journey.begins.end
            yield _reversal(start, trip.starts[0], heads[0][::-1], legs[0].origin)
        for n, (leg, start) in enumerate(zip(legs, trip.starts, strict=True)):
            end, waits = start + leg.seconds, longest_wait(leg.destination) != 0
            if not waits:  # so any time to spare goes into the reversal, and then into the move
                end = max(end, goes_on[n] - (reversal + GRACE) * turns[n + 1])
            yield Action(
                kind=ActionKind.MOVE, start=start, end=end, units=heads[n], track=leg.origin,
                path=leg.path[1:],
            )  # fmt: skip
            if turns[n + 1]:
                yield _reversal(
                    end, end + reversal if waits else goes_on[n], heads[n], leg.destination
                )

    def crossings(self) -> Iterator[Crossing]:
        """For the arrivals and departures that drive whole between a platform and a yard."""
        book, scenario = self.timetable.book, self.scenario
        for trip in self.trips.values():
            journey, route = trip.journey, trip.route
            inwards = route if journey.inbound else book.reverse(route)
            train, call = journey.source or journey.target, journey.begins or journey.ends
            timetabled = train in scenario.arrivals or train in scenario.departures
            if not (route.legs and train and call and timetabled and inwards) or call.shared:
                continue
            if inwards.to_yard is None:
                continue
            n, gateway = book.gateway(inwards.legs, inwards.to_yard) or (-1, None)
            path = inwards.legs[n].path
            at = path.index(gateway, 1) if gateway is not None else 1
            n = n % len(route.legs) if journey.inbound else (-1 - n) % len(route.legs)
            outside = range(n) if journey.inbound else range(n + 1, len(route.legs))
            start, end = trip.starts[n], trip.starts[n] + route.legs[n].seconds
            held = [(path[1 if journey.inbound else 0 : at], start, end)]
            held += [
                (route.legs[k].path[1:], trip.starts[k], trip.starts[k] + route.legs[k].seconds)
                for k in outside
            ]
            stays = list(standing(trip))
            stays = stays[: n + 1] if journey.inbound else stays[n:]
            held += [((track,), first, last) for track, first, last in stays]
            yield Crossing(
                train=train.id, inbound=journey.inbound, units=self.heads(trip)[n],
                outside=path[at - 1], gateway=path[at], time=start if journey.inbound else end,
                held=tuple(hold for hold in held if hold[0] and hold[1] < hold[2]),
            )  # fmt: skip


def _at(
    kind: ActionKind, time: int, units: tuple[int, ...], track: int, gate: int | None = None
) -> Action:
    return Action(kind=kind, start=time, end=time, units=units, track=track, gate=gate)


def _reversal(start: int, end: int, units: tuple[int, ...], track: int) -> Action:
    return Action(kind=ActionKind.REVERSE, start=start, end=end, units=units, track=track)
