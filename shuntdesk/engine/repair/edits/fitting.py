"""Which tracks a stay would fit on, for showing while it is dragged."""

from collections import defaultdict
from functools import cached_property

from shuntdesk.engine.repair.edits.trips import Itineraries, itineraries_of
from shuntdesk.engine.timeline.history import TrackVisit
from shuntdesk.model.base import SIDES, Side
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Closure
from shuntdesk.model.timeline import Stay
from shuntdesk.text import message

_TrackEnd = tuple[int, Side]


def fit(problem: Problem, plan: Plan, stay: Stay) -> dict[int, str]:
    """For each track where trains stop: nothing if the stay fits there, or else why not.

    It judges the track, not the timing of the trips there and back: that is the checker's to do.
    """
    itineraries = itineraries_of(problem, plan)
    stays = _LinkedStays(itineraries, itineraries.linked(itineraries.visit(stay)))
    fixed = itineraries.fixed_by_timetable(stays.visits)
    tracks = itineraries.operations.route_finder().stops
    return {track: fixed or stays.objection(track) for track in tracks} | {stay.track: ""}


class _LinkedStays:
    """Stays that change tracks together, since splits and couplings tie them."""

    def __init__(self, itineraries: Itineraries, visits: list[TrackVisit]) -> None:
        self.itineraries, self.visits = itineraries, visits
        self.operations, self.words = itineraries.operations, itineraries.history.words
        self.start, self.end = visits[0].start, max(visit.end for visit in visits)
        units = {unit for visit in visits for unit in visit.units}
        self.consist = itineraries.consist(sorted(units))
        self.others = defaultdict(list)
        for other in itineraries.history.visits:
            meanwhile = other.start < self.end and self.start < other.end
            if meanwhile and other not in visits and units.isdisjoint(other.units):
                self.others[other.track].append(other)

    def objection(self, track: int) -> str:
        return (
            self.lack_of_permission(track)
            or self.lack_of_facility(track)
            or self.lack_of_room(track)
            or self.reservation(track)
            or self.lack_of_route(track)
        )

    def lack_of_permission(self, track: int) -> str:
        permissions, consist = self.operations.permissions, self.consist
        only_turns = len(self.visits) == 1 and self.itineraries.only_turns(self.visits[0])
        if not (
            permissions.may_park(track) or (only_turns and permissions.may_turn(track, consist))
        ):
            return message("No parking")
        if not permissions.may_pass(track, consist):
            return message("No overhead line")
        if not permissions.may_stop(track, consist):
            return message("Not for this type")
        if not self.itineraries.permissions.may_stop(track, consist):
            return message("Forbidden by a pin")
        return ""

    def lack_of_facility(self, track: int) -> str:
        for step in self.itineraries.services(self.visits):
            facilities, task = self.operations.yard.facilities, step.action.task
            if not any(task in f.tasks and track in f.tracks for f in facilities):
                return message("No {task} here", task=task)
        return ""

    def lack_of_room(self, track: int) -> str:
        room, gap = self.operations.room.usable(track), self.operations.room.gap(track)
        longest = max(self.itineraries.consist(visit.units).length for visit in self.visits)
        if longest > room:
            return message("Too short: {room:metres} for {train:metres}", room=room, train=longest)
        everyone = self.visits + self.others[track]
        for time in sorted({max(self.start, visit.start) for visit in everyone}):
            there = [v for v in everyone if v.start == time or v.start < time < v.end]
            length = self.itineraries.consist({u for v in there for u in v.units}).length
            if (excess := length + gap * (len(there) - 1) - room) > 0:
                return message(
                    "Full at {time:clock}: {excess:metres} too much", time=time, excess=excess
                )
        return ""

    def reservation(self, track: int) -> str:
        for start, end, _, holder in self.operations.reservations.on(track):
            if start < self.end and self.start < end:
                if isinstance(holder, Closure):
                    return message("Closed {time:span}", time=(start, end))
                return message(
                    "Through train {train} {time:span}", train=holder.label, time=(start, end)
                )
        return ""

    def lack_of_route(self, track: int) -> str:
        for origin, reached in self.reached_from_origins.items():
            if track not in reached:
                return message("No route from {origin}", origin=self.words.part(origin))
        for goal, reaching in self.reaching_goals.items():
            if track not in reaching:
                return message("No route on to {goal}", goal=self.words.part(goal))
        return ""

    @cached_property
    def reached_from_origins(self) -> dict[int, set[int]]:
        trips = filter(None, map(self.itineraries.trip_to, self.visits))
        origins = {trip.origin.track for trip in trips if trip.origin not in self.visits}
        return {track: self.connected(track, self.legs) for track in sorted(origins)}

    @cached_property
    def reaching_goals(self) -> dict[int, set[int]]:
        trips = filter(None, map(self.itineraries.trip_from, self.visits))
        goals = {trip.to.track for trip in trips if trip.to not in self.visits}
        backwards = {(last, first) for first, last in self.legs}
        return {track: self.connected(track, backwards) for track in sorted(goals)}

    @cached_property
    def legs(self) -> set[tuple[_TrackEnd, _TrackEnd]]:
        """From which end of a track the train can drive to which end of another."""
        finder, may_drive = self.operations.route_finder(), self.operations.permissions.may_drive
        trips = filter(None, map(self.itineraries.trip_to, self.visits))
        return {
            ((leg.origin, leg.leave), (leg.destination, leg.enter))
            for track in {*finder.stops, *(trip.origin.track for trip in trips)}
            for leg in finder.legs_from(track)
            if may_drive(leg, self.consist)
        }

    def connected(self, track: int, legs: set[tuple[_TrackEnd, _TrackEnd]]) -> set[int]:
        """The tracks that the legs lead to from this one, with any number of reversals."""
        onward = defaultdict(list)
        for first, last in legs:
            onward[first].append(last)
        permissions = self.itineraries.permissions
        consist = self.itineraries.consist(min(self.visits, key=lambda v: len(v.units)).units)
        exits, entered = [(track, side) for side in SIDES], set[_TrackEnd]()
        for end in exits:
            for stop, side in set(onward[end]) - entered:
                entered.add((stop, side))
                if permissions.may_turn(stop, consist) and permissions.may_stop(stop, consist):
                    exits.append((stop, side))
        return {track, *(stop for stop, _ in entered)}
