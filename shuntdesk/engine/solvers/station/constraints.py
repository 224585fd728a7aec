"""The rules of routing, one method each.

Through trains, closures, train lengths, reversal times, empty stock and the yards that a type is
tied to have already shaped the routes and their windows. Coupled units make one journey.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from ortools.sat.python.cp_model import CpModel, IntervalVar, IntVar, LiteralT

from shuntdesk.engine.solvers.station.areas import capacity
from shuntdesk.engine.solvers.station.bookings import Span
from shuntdesk.engine.solvers.station.instance import RoutingInstance, YardLink
from shuntdesk.engine.solvers.station.journey_pins import NEAR_SECONDS
from shuntdesk.engine.solvers.station.journeys import Journey, horizon
from shuntdesk.engine.solvers.station.variables import Expression, RouteChoice, RoutingVariables


class IntervalUse(NamedTuple):
    """An interval, and the time that it lies within however it is placed."""

    interval: IntervalVar
    within: Span


class RoutingConstraints:
    def __init__(
        self, model: CpModel, instance: RoutingInstance, variables: RoutingVariables
    ) -> None:
        self.model, self.instance, self.variables = model, instance, variables
        self.checked = variables.budget.checked
        self.travel, self.book = variables.travel, instance.timetable.book
        self.yards, self.pinning = self.book.areas.yards, instance.timetable.pinning
        self.links = [
            link
            for link in instance.links()
            if link.before in self.travel and (link.after is None or link.after in self.travel)
        ]
        self._moves: dict[tuple[RouteChoice, int, int], IntervalUse] = {}

    def add_all(self) -> None:
        """All but `every_train_is_routed`, which a first, untimed model needs alone."""
        self.routes_are_locked()
        self.one_train_stands_on_a_track()
        self.trains_follow_each_other_through_a_gateway()
        self.units_leave_the_yard_that_they_entered()
        self.units_stay_long_enough_in_the_yard()
        self.yards_are_not_overfilled()
        self.pinned_moves_begin_on_time()
        self.pinned_stays_are_kept()

    def every_train_is_routed(self, relaxed: bool) -> None:
        """By its own journey or by a turn. A `relaxed` model may skip trains and break links."""
        model, variables, turns = self.model, self.variables, defaultdict(list)
        for turn, made in variables.turn.items():
            if self.instance.matching:
                model.add(made == 1)
            if not turn.has_room(self.instance.bookings):
                model.add(made == 0)
            for journey in turn.replaces:
                turns[journey].append(made)
            for journey in turn.journeys:
                model.add(self.travel[journey].made == made)
        for journey in self.instance.journeys:
            ways = [self.travel[journey].made, *turns[journey]]
            if relaxed:
                variables.skipped[journey] = model.new_bool_var("")
                ways.append(variables.skipped[journey])
            model.add_exactly_one(ways)
        if relaxed and self.instance.matching:
            variables.broken = {link: model.new_bool_var("") for link in self.links}

    def _kept(self, link: YardLink) -> list[LiteralT]:
        if link in self.variables.broken:
            return [~self.variables.broken[link]]
        ends = filter(None, (link.before, link.after))
        return [] if self.instance.matching else [self.travel[journey].made for journey in ends]

    def routes_are_locked(self) -> None:
        """A move holds each part until it releases it, and for the headway after that."""
        locking, uses = self.instance.bookings.locking, defaultdict(list)
        for _, way in self.checked(self.variables.ways()):
            for n, leg in enumerate(way.route.legs):
                for part, seconds in locking.locks(leg):
                    uses[part].append(self._lock(way, n, part, seconds + locking.headway(part)))
        # Parts that the same moves lock for the same time are one resource.
        kept: list[set[int]] = []
        for group in self.checked(sorted(uses.values(), key=len, reverse=True)):
            indices = {use.interval.index for use in group}
            if not any(indices <= other for other in kept):
                kept.append(indices)
                self._no_overlap(group)

    def _lock(self, way: RouteChoice, n: int, part: int, seconds: int) -> IntervalUse:
        """A train keeps no headway from itself, so its next lock on a part ends the last."""
        legs, least = way.route.legs, 0
        for later in range(n + 1, len(legs)):
            least += legs[later - 1].seconds + way.option.stops[later - 1][0]
            if part in legs[later].path[1:] and least < seconds:
                key = (way, n, -seconds * len(legs) - later)
                if key not in self._moves:
                    size = self.variables.seconds(seconds)
                    apart = way.starts[later] - way.starts[n]
                    shorter = self.model.new_bool_var("")
                    self.model.add(size == apart).only_enforce_if(way.chosen, shorter)
                    self.model.add(size == seconds).only_enforce_if(~shorter)
                    low, high = way.bounds(n)
                    end = self.model.new_int_var(low, high + seconds, "")
                    held = self.model.new_optional_interval_var(
                        way.starts[n], size, end, way.chosen, ""
                    )
                    self._moves[key] = IntervalUse(held, (low, high + seconds))
                return self._moves[key]
        return self._move(way, n, seconds)

    def _move(self, way: RouteChoice, n: int, seconds: int) -> IntervalUse:
        if (way, n, seconds) not in self._moves:
            low, high = way.bounds(n)
            held = self.model.new_optional_fixed_size_interval_var(
                way.starts[n], seconds, way.chosen, ""
            )
            self._moves[way, n, seconds] = IntervalUse(held, (low, high + seconds))
        return self._moves[way, n, seconds]

    def one_train_stands_on_a_track(self) -> None:
        """On platforms and reversal tracks, from its move in to its move out; none passes it."""
        uses = defaultdict(list)
        for track, use in self._stays():
            uses[track].append(use)
        locking = self.instance.bookings.locking
        for _, way in self.checked(self.variables.ways()):
            for n, leg in enumerate(way.route.legs):
                for part, seconds in locking.locks(leg):
                    if part in uses and part != leg.destination:
                        uses[part].append(self._move(way, n, seconds))
        for group in self.checked(uses.values()):
            self._no_overlap(group)

    def _stays(self) -> Iterator[tuple[int, IntervalUse]]:
        for turn, made in self.variables.turn.items():
            if turn.track is not None:
                yield turn.track, self._between(*turn.held, made, turn.held)
        for journey, travel in self.checked(self.travel.items()):
            ways = [way for way in travel.ways if way.starts]
            if ways and (call := journey.begins) and not call.shared:
                within = (call.start, travel.leaves_within[1])
                yield call.track, self._between(call.start, travel.leaves, travel.made, within)
            for way in ways:
                if (call := journey.ends) and not call.shared:
                    within = (way.bounds(-1)[0], call.end)
                    yield call.track, self._between(way.starts[-1], call.end, way.chosen, within)
                for n, track in enumerate(way.route.stops):
                    yield track, self._stop(way, n, track)
            # A train that is skipped still makes its call.
            for call in filter(None, (journey.begins, journey.ends)):
                if ways and journey in self.variables.skipped:
                    skipped, span = self.variables.skipped[journey], (call.start, call.end)
                    if self._alone(journey, call.track, span):
                        yield call.track, self._between(*span, skipped, span)

    def _alone(self, journey: Journey, track: int, span: Span) -> bool:
        calls = (j.begins or j.ends for j in self.instance.journeys if j is not journey)
        return not any(
            c and c.track == track and c.start <= span[1] and span[0] <= c.end for c in calls
        )

    def _stop(self, way: RouteChoice, n: int, track: int) -> IntervalUse:
        least, most = way.option.stops[n]
        if least == most:
            return self._move(way, n, way.route.legs[n].seconds + least)
        (earliest, latest), last = way.bounds(n), way.bounds(n + 1)[1]
        # The windows know the fixed traffic at each end of the stop, but not in between.
        for _, closes in self.instance.bookings.gaps(track):
            if earliest <= closes < last:
                before = self.model.new_bool_var("")
                self.model.add(way.starts[n + 1] <= closes).only_enforce_if(way.chosen, before)
                self.model.add(way.starts[n] > closes).only_enforce_if(way.chosen, ~before)
            if closes >= latest:
                break
        return self._between(way.starts[n], way.starts[n + 1], way.chosen, (earliest, last))

    def _between(
        self, start: Expression, end: Expression, made: IntVar, within: Span
    ) -> IntervalUse:
        size = self.variables.seconds(within[1] - within[0])
        return IntervalUse(self.model.new_optional_interval_var(start, size, end, made, ""), within)

    def _no_overlap(self, uses: list[IntervalUse]) -> None:
        """One constraint for each stretch of time, so that more days do not make each dearer."""
        groups: list[list[IntervalVar]] = []
        reach = 0
        for use in sorted(uses, key=lambda use: use.within):
            if not groups or use.within[0] >= reach:
                groups.append([])
                reach = use.within[1]
            groups[-1].append(use.interval)
            reach = max(reach, use.within[1])
        for group in groups:
            if len(group) > 1:
                self.model.add_no_overlap(group)

    def trains_follow_each_other_through_a_gateway(self) -> None:
        uses = defaultdict(list)
        for _, way in self.checked(self.variables.ways()):
            yard, legs = way.route.to_yard, way.route.legs
            if yard is not None and self.yards[yard].follow_up:
                n, gateway = self.book.gateway(legs, yard) or (len(legs) - 1, None)
                if legs:
                    seconds = legs[n].seconds + self.yards[yard].follow_up
                    uses[yard, gateway].append(self._move(way, n, seconds))
        for group in self.checked(uses.values()):
            self._no_overlap(group)

    def units_leave_the_yard_that_they_entered(self) -> None:
        for link in self.checked(self.links):
            if link.after and not link.loose:
                into, out_of = self.travel[link.before].to_yard, self.travel[link.after].from_yard
                for yard in sorted(into.keys() | out_of.keys()):
                    same = into.get(yard, 0) == out_of.get(yard, 0)
                    self.model.add(same).only_enforce_if(self._kept(link))

    def spare_time(self, link: YardLink) -> Expression:
        """In the yard, beyond what the units need there."""
        before = self.travel[link.before]
        leaves = self.travel[link.after].leaves if link.after else self._horizon
        least = sum(self.yards[y].minimum_time * there for y, there in before.to_yard.items())
        return leaves - before.arrives - link.work - least * link.turnaround

    @property
    def _horizon(self) -> int:
        return horizon(self.instance.timetable.scenario)

    def units_stay_long_enough_in_the_yard(self) -> None:
        for link in self.checked(self.links):
            if link.after:
                self.model.add(self.spare_time(link) >= 0).only_enforce_if(self._kept(link))

    def yards_are_not_overfilled(self) -> None:
        lengths = [
            self.instance.timetable.journey_of(link.units).consist.length for link in self.links
        ]
        for yard, area in self.checked(enumerate(self.yards)):
            stays, metres = [], []
            for link, length in zip(self.links, lengths, strict=True):
                before = self.travel[link.before]
                if yard in before.to_yard and not link.loose and not self._kept(link):
                    after = link.after and self.travel[link.after]
                    leaves = after.leaves if after else self._horizon
                    latest = after.leaves_within[1] if after else self._horizon
                    within = (before.arrives_within[0], latest)
                    stays.append(
                        self._between(before.arrives, leaves, before.to_yard[yard], within)
                    )
                    metres.append(length)
            room = capacity(self.book.yard, area)
            if _peak(stays, metres) > room:
                self.model.add_cumulative([use.interval for use in stays], metres, room)

    def _units(self, journey: Journey) -> tuple[int, ...]:
        return self.instance.matching.units_of(journey) if self.instance.matching else journey.units

    def pinned_moves_begin_on_time(self) -> None:
        """A pinned time is that of one of the journey's legs, or of a move inside the yard."""
        model = self.model
        for journey, way in self.checked(self.variables.ways()):
            for leg, start in zip(way.route.legs, way.starts, strict=True):
                if (time := journey.pinned.get(leg)) is not None:
                    model.add(start == time).only_enforce_if(way.chosen)
            times = self.pinning.times.get(frozenset(self._units(journey)), ())
            for time in times if way.starts else ():
                meanings = [start == time for start in way.starts]
                meanings += [way.end(-1) <= time] if journey.inbound else []
                meanings += [way.starts[0] > time] if journey.outbound else []
                meant = [model.new_bool_var("") for _ in meanings]
                for meaning, literal in zip(meanings, meant, strict=True):
                    model.add(meaning).only_enforce_if(literal)
                model.add_bool_or(meant).only_enforce_if(way.chosen)

    def pinned_stays_are_kept(self) -> None:
        may_stop = self.instance.timetable.permissions.may_stop
        for journey, travel in self.checked(self.travel.items()):
            for unit in self._units(journey):
                alone = self.book.operations.fleet.consist([unit])
                for way in travel.ways:
                    if not all(may_stop(track, alone) for track in way.route.stops):
                        self.model.add(way.chosen == 0)
                if any(way.starts for way in travel.ways):
                    for kept in self._stays_kept(journey, unit):
                        self.model.add(kept).only_enforce_if(travel.made)

    def _stays_kept(self, journey: Journey, unit: int) -> Iterator[Any]:
        travel, begins, ends = self.travel[journey], journey.begins, journey.ends
        for track, start, end in self.pinning.visits.get(unit, ()):
            if start is None or end is None:
                continue
            if begins and track == begins.track and 0 <= start - begins.start <= NEAR_SECONDS // 6:
                yield travel.leaves >= end
            elif ends and track == ends.track and 0 <= ends.end - end <= NEAR_SECONDS // 6:
                yield travel.arrives <= start
        stops = {leg.destination for leg in journey.pinned} | {leg.origin for leg in journey.pinned}
        for track, start, end in self.pinning.yard_visits(unit):
            if start is not None and end is not None and track not in stops:
                if begins:
                    yield travel.arrives <= start
                if ends:
                    yield travel.leaves >= end


def _peak(uses: list[IntervalUse], sizes: list[int]) -> int:
    """The most that could be there at once."""
    events = [(use.within[0], size) for use, size in zip(uses, sizes, strict=True)]
    events += [(use.within[1], -size) for use, size in zip(uses, sizes, strict=True)]
    peak = load = 0
    for _, change in sorted(events):
        load += change
        peak = max(peak, load)
    return peak
