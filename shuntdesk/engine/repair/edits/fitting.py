"""Which tracks a stay would fit on, for showing while it is dragged."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial
from typing import NamedTuple

from shuntdesk.engine.operations import FORBIDDEN, Leg, Operations, Permissions, operations_for
from shuntdesk.engine.repair.edits.reach import least_seconds
from shuntdesk.engine.repair.edits.trips import Itineraries, ShuntingTrip, itineraries_of
from shuntdesk.engine.repair.rule_lookup import CompiledRules, bars_stop, quiet_spans
from shuntdesk.engine.timeline.history import TrackVisit
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.rulebook import Rule
from shuntdesk.model.scenario import Closure
from shuntdesk.model.timeline import Stay
from shuntdesk.text import message


def fit(problem: Problem, plan: Plan, stay: Stay) -> dict[int, str]:
    """For each track where trains stop: nothing if the stay fits there, or else why not.

    It judges the track and the rules, not the other trains that the trips there and back may meet.
    """
    itineraries = itineraries_of(problem, plan)
    stays = _LinkedStays(itineraries, itineraries.linked(itineraries.visit(stay)))
    fixed = itineraries.fixed_by_timetable(stays.visits)
    tracks = itineraries.operations.route_finder().stops
    return {track: fixed or stays.objection(track) for track in tracks} | {stay.track: ""}


class TrackObjection(NamedTuple):
    """Why a stay cannot be on a track, and the rule that says so."""

    text: str
    rule: Rule | None


def final_objection(problem: Problem, plan: Plan, stay: Stay, track: int) -> TrackObjection | None:
    """Of `fit`'s objections, those that hold whatever is done before, after and by other trains."""
    itineraries = itineraries_of(problem, plan)
    alone = _LinkedStays(itineraries, [itineraries.visit(stay)])
    text = (
        alone.lack_of_permission(track)
        or alone.lack_of_length(track)
        or alone.lack_of_facility(track)
        or alone.reservation(track)
    )
    return TrackObjection(text, alone.cited) if text else None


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
        # The trips that begin and end the stays, each with whether it leads to them.
        self.trips: dict[ShuntingTrip, bool] = {}
        for visit in visits:
            if (inward := itineraries.trip_to(visit)) and inward.origin not in visits:
                self.trips[inward] = True
            if (onward := itineraries.trip_from(visit)) and onward.to not in visits:
                self.trips[onward] = False
        self.reach, self.quiet_reach = cache(self._reach), cache(self._quiet_reach)
        self.bare_reach = cache(self._bare_reach)
        self.cited: Rule | None = None  # in the latest objection that names a rule

    def objection(self, track: int) -> str:
        return (
            self.lack_of_permission(track)
            or self.lack_of_facility(track)
            or self.lack_of_length(track)
            or self.lack_of_room(track)
            or self.reservation(track)
            or self.lack_of_route(track)
            or self.rule_against(track)
        )

    def citing(self, why: str, is_against: Callable[[CompiledRules], bool]) -> str:
        lookup = self.itineraries.lookup
        rule = lookup.first(is_against)
        if rule not in self.operations.rules.book:
            return why
        self.cited = rule
        return lookup.citing(message("{why}.", why=why), rule)

    def lack_of_permission(self, track: int) -> str:
        permissions, consist = self.operations.permissions, self.consist
        alone = len(self.visits) == 1
        turns = alone and self.itineraries.only_turns(self.visits[0])
        if not (
            permissions.may_park(track)
            or (alone and self.itineraries.may_wait(track))
            or (turns and permissions.may_turn(track, consist))
        ):
            return message("No parking")
        if consist.electric and not self.operations.graph.is_wired(track):
            return message("No overhead line")
        if (is_banned := partial(bars_stop, track=track, consist=consist))(self.operations):
            return self.citing(message("Not for this type"), is_banned)
        if not self.itineraries.permissions.may_stop(track, consist):
            return message("Forbidden by a pin")
        return ""

    def lack_of_facility(self, track: int) -> str:
        for step in self.itineraries.services(self.visits):
            facilities, task = self.operations.yard.facilities, step.action.task
            if not any(task in f.tasks and track in f.tracks for f in facilities):
                return message("No {task} here", task=task)
        return ""

    def lack_of_length(self, track: int) -> str:
        room = self.operations.room.length(track)
        longest = max(self.itineraries.consist(visit.units).length for visit in self.visits)
        if longest > room:
            return message("Too short: {room:metres} for {train:metres}", room=room, train=longest)
        return ""

    def lack_of_room(self, track: int) -> str:
        room = self.operations.room.length(track)
        everyone = self.visits + self.others[track]
        for time in sorted({max(self.start, visit.start) for visit in everyone}):
            there = [v for v in everyone if v.start == time or v.start < time < v.end]
            length = self.itineraries.consist({u for v in there for u in v.units}).length
            if (excess := length - room) > 0:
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
        for trip, inward in sorted(self.trips.items(), key=lambda item: not item[1]):
            if track in self.reach(trip):
                continue
            if inward:
                why = message("No route from {origin}", origin=self.words.part(trip.origin.track))
            else:
                why = message("No route on to {goal}", goal=self.words.part(trip.to.track))
            if self.operations.rules.book and track in self.bare_reach(trip, self.bare):
                return self.citing(why, partial(self.cuts_off, trip=trip, track=track))
            return why
        return ""

    def cuts_off(self, rules: CompiledRules, trip: ShuntingTrip, track: int) -> bool:
        return track not in self.bare_reach(trip, rules)

    def rule_against(self, track: int) -> str:
        """Each objection is raised against all rules, and then against each to name the one."""
        if not self.operations.rules.book:
            return ""
        for objection in (self.no_clearance, self.mixing, self.long_stay, self.quiet, self.turning):
            if why := objection(self.operations, track):
                return self.citing(why, partial(_objects, objection, track))
        return ""

    def no_clearance(self, rules: CompiledRules, track: int) -> str:
        for time, train, beside in self.entries(track) if rules.room.clearances(track) else ():
            row = [self.itineraries.consist(each.units).length for each in (train, *beside)]
            if not rules.room.fits(track, row):
                return message("Too little clearance at {time:clock}", time=time)
        return ""

    def mixing(self, rules: CompiledRules, track: int) -> str:
        consist = self.itineraries.consist
        for time, train, beside in self.entries(track):
            others = [consist(each.units) for each in beside]
            price = rules.permissions.mixing_price(track, consist(train.units), others)
            if train.move_in is not None and price == FORBIDDEN:
                return message("Beside another type at {time:clock}", time=time)
        return ""

    def long_stay(self, rules: CompiledRules, track: int) -> str:
        for unit in self.consist.units:
            own = [visit for visit in self.visits if unit in visit.units]
            due = (due for due, train in self.itineraries.history.standing if train is own[-1])
            timetabled = any(each.track == track and not each.any_track for each in due)
            consist = self.itineraries.consist([unit])
            limit = rules.permissions.longest_stay(track, consist, timetabled=timetabled)
            if limit is None:
                continue
            served = sum(s.action.end - s.action.start for s in self.itineraries.services(own))
            stood = self.span(own[-1], track)[1] - self.span(own[0], track)[0] - served
            if stood > limit:
                return message("It would stand here for {time:duration}", time=stood)
        return ""

    def quiet(self, rules: CompiledRules, track: int) -> str:
        for trip in self.trips:
            reach = self.quiet_reach(trip, rules)
            if reach is not None and track not in reach:
                return message("Quiet hours at {time:clock}", time=trip.start)
        return ""

    def turning(self, rules: CompiledRules, track: int) -> str:
        """On a dead end a train that comes and goes has to reverse."""
        itineraries = self.itineraries
        is_dead_end = not self.operations.graph.is_open_at_both_ends(track)
        if len(set(self.trips.values())) < 2 or not is_dead_end:
            return ""
        for units in (trip.units for trip, inward in self.trips.items() if not inward):
            consist = itineraries.consist(units)
            barred = track in rules.permissions.turning and not rules.permissions.may_turn(
                track, consist
            )
            if barred and not itineraries.turns_by_standing(track, units):
                return message("No reversing")
        return ""

    def span(self, visit: TrackVisit, track: int) -> tuple[int, int]:
        """When one of the stays would be on the track, if its trips took the quickest routes."""
        start, end = visit.start, visit.end
        for trip, inward in self.trips.items():
            if inward and trip.to is visit:
                start = trip.start + self.reach(trip)[track]
            elif not inward and trip.origin is visit:
                end = trip.end - self.reach(trip)[track]
        return start, end

    def entries(self, track: int) -> Iterator[tuple[int, TrackVisit, list[TrackVisit]]]:
        """Each time that a train would come onto the track, with those that are there by then.

        Only the times that involve the stays. A train has its place from the start of its move.
        """
        history, drives = self.itineraries.history, self.itineraries.drive
        units = set(self.consist.units)
        others = [v for v in history.visits if v.track == track and units.isdisjoint(v.units)]
        spans = {}
        for visit in (*self.visits, *others):
            start, end = self.span(visit, track)
            if visit.move_in is not None:
                start = drives[visit.move_in].step.action.start
            spans[visit] = start, max([end, *(child.start for child in visit.children)])
        for train, (time, _) in sorted(spans.items(), key=lambda item: item[1]):
            arrives = train.arrival and train.arrival in history.scenario.arrivals
            if train.move_in is not None or arrives:
                beside = [v for v, (a, b) in spans.items() if v is not train and a <= time < b]
                if any(visit in self.visits for visit in (train, *beside)):
                    yield time, train, beside

    @cached_property
    def bare(self) -> Operations:
        """The yard without its rules."""
        return operations_for(self.operations.yard, self.operations.scenario)

    def legs(self, operations: Operations) -> list[Leg]:
        finder = operations.route_finder()
        tracks = {*finder.stops, *(trip.origin.track for trip in self.trips)}
        return [leg for track in tracks for leg in finder.legs_from(track)]

    def connected(
        self, trip: ShuntingTrip, legs: list[Leg], permissions: Permissions
    ) -> dict[int, int]:
        """The tracks that could be at this end of the trip, with its least time for each."""
        inward, consist = self.trips[trip], self.itineraries.consist(trip.units)
        other_end = trip.origin.track if inward else trip.to.track
        driving = self.operations.driving
        return least_seconds(legs, permissions, driving, consist, other_end, backwards=not inward)

    def _reach(self, trip: ShuntingTrip) -> dict[int, int]:
        return self.connected(trip, self.legs(self.operations), self.itineraries.permissions)

    def _bare_reach(self, trip: ShuntingTrip, rules: CompiledRules) -> dict[int, int]:
        return self.connected(trip, self.legs(self.bare), rules.permissions)

    def _quiet_reach(self, trip: ShuntingTrip, rules: CompiledRules) -> dict[int, int] | None:
        """Without the parts whose quiet hours the trip can neither miss nor wait out, if any."""
        inward, consist = self.trips[trip], self.itineraries.consist(trip.units)
        stay, other = (trip.to, trip.origin) if inward else (trip.origin, trip.to)
        busy = sum(step.action.end - step.action.start for step in self.itineraries.work(stay))
        idle = stay.end - stay.start - busy - consist.reversal_time
        room = min(idle, self.itineraries.time_to_spare(other))

        def is_quiet(leg: Leg) -> bool:
            seconds = self.reach(trip).get(leg.destination if inward else leg.origin, 0)
            start = trip.start if inward else trip.end - seconds
            spans = quiet_spans(rules.reservations, leg.path, consist, start, start + seconds)
            waits = (until - start if inward else trip.end - since for since, until in spans)
            return any(wait > room for wait in waits)

        if not rules.reservations.quiet_hours(self.operations.yard.part):
            return None
        legs = [leg for leg in self.legs(self.operations) if not is_quiet(leg)]
        return self.connected(trip, legs, self.itineraries.permissions)


def _objects(
    objection: Callable[[CompiledRules, int], str], track: int, rules: CompiledRules
) -> bool:
    return bool(objection(rules, track))
