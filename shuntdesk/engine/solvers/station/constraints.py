"""The rules of routing, one method each.

Through trains, closures, quiet hours, longest stays, train lengths, reversal times, empty stock and
the permissions have already shaped the routes and their windows. Coupled units make one journey.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ortools.sat.python.cp_model import CpModel, IntVar, LiteralT

from shuntdesk.engine.solvers.station.bookings import Span
from shuntdesk.engine.solvers.station.headways import HeadwaySets
from shuntdesk.engine.solvers.station.instance import JourneyLink, RoutingInstance
from shuntdesk.engine.solvers.station.intervals import (
    IntervalUse,
    LegIntervals,
    no_overlap,
    stretches,
)
from shuntdesk.engine.solvers.station.journey_pins import NEAR_SECONDS
from shuntdesk.engine.solvers.station.journeys import Journey, horizon, turning_time
from shuntdesk.engine.solvers.station.variables import Expression, RouteChoice, RoutingVariables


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
        self.intervals = LegIntervals(model)

    def add_all(self) -> None:
        """All but `every_train_is_routed`, which a first, untimed model needs alone."""
        self.routes_are_locked()
        self.few_moves_are_under_way()
        self.one_train_stands_on_a_track()
        self.trains_follow_each_other_through_a_gateway()
        self.units_leave_the_yard_that_they_entered()
        self.units_stay_long_enough_in_the_yard()
        self.departures_are_prepared()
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

    def _kept(self, link: JourneyLink) -> list[LiteralT]:
        if link in self.variables.broken:
            return [~self.variables.broken[link]]
        ends = filter(None, (link.before, link.after))
        return [] if self.instance.matching else [self.travel[journey].made for journey in ends]

    def routes_are_locked(self) -> None:
        """A move holds each part until it releases it, and for the headway after that."""
        groups = HeadwaySets(self.variables, self.intervals).all()
        # Parts that the same moves lock for the same time are one resource.
        kept: list[set[int]] = []
        for group in self.checked(sorted(groups, key=len, reverse=True)):
            indices = {use.interval.index for use in group}
            if not any(indices <= other for other in kept):
                kept.append(indices)
                no_overlap(self.model, group)

    def few_moves_are_under_way(self) -> None:
        if not (most := self.book.operations.headways.moves_at_once):
            return
        uses = [
            self.intervals.of(way, n, leg.seconds)
            for _, way in self.checked(self.variables.ways())
            for n, leg in enumerate(way.route.legs)
        ]
        for pinned in self.instance.bookings.moves:
            held = self.model.new_fixed_size_interval_var(
                pinned.start, pinned.end - pinned.start, ""
            )
            uses.append(IntervalUse(held, (pinned.start, pinned.end)))
        if most == 1:
            no_overlap(self.model, uses)
        for group in stretches(uses) if most > 1 else ():
            self.model.add_cumulative(group, [1] * len(group), most)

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
                        uses[part].append(self.intervals.of(way, n, seconds))
        for group in self.checked(uses.values()):
            no_overlap(self.model, group)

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
            return self.intervals.of(way, n, way.route.legs[n].seconds + least)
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

    def trains_follow_each_other_through_a_gateway(self) -> None:
        uses = defaultdict(list)
        for _, way in self.checked(self.variables.ways()):
            yard, legs = way.route.to_yard, way.route.legs
            if yard is not None and self.yards[yard].follow_up:
                n, gateway = self.book.gateway(legs, yard) or (len(legs) - 1, None)
                if legs:
                    seconds = legs[n].seconds + self.yards[yard].follow_up
                    uses[yard, gateway].append(self.intervals.of(way, n, seconds))
        for group in self.checked(uses.values()):
            no_overlap(self.model, group)

    def units_leave_the_yard_that_they_entered(self) -> None:
        for link in self.checked(self.links):
            if link.after and not link.loose:
                into, out_of = self.travel[link.before].to_yard, self.travel[link.after].from_yard
                for yard in sorted(into.keys() | out_of.keys()):
                    same = into.get(yard, 0) == out_of.get(yard, 0)
                    self.model.add(same).only_enforce_if(self._kept(link))

    def spare_time(self, link: JourneyLink) -> Expression:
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

    def departures_are_prepared(self) -> None:
        """In the yard after their work, which may be part of its minimum time, or outside it."""
        brought = defaultdict(list)
        for link in self.links:
            brought[link.after].append(link)
        for journey, travel in self.checked(self.travel.items()):
            seconds = self.instance.timetable.preparation(journey, self.instance.units_of(journey))
            # One that is coupled on the platform has the time for it in its call.
            if not seconds or (journey.ends and journey.ends.shared):
                continue
            if not journey.outbound:
                self.model.add_bool_or([*self._prepared_outside(journey, seconds), ~travel.made])
                continue
            tight = [link for link in brought[journey] if self._may_lack(link, seconds)]
            elsewhere = [~at for at in self._prepared_outside(journey, seconds)] if tight else []
            for link in tight:
                idle = travel.leaves - self.travel[link.before].arrives - link.work
                self.model.add(idle >= seconds).only_enforce_if(*self._kept(link), *elsewhere)

    def _may_lack(self, link: JourneyLink, seconds: int) -> bool:
        """A train that never moves is exempt."""
        ends = [self.travel[journey] for journey in (link.before, link.after) if journey]
        moves = any(way.starts for travel in ends for way in travel.ways)
        least = min((self.yards[yard].minimum_time for yard in ends[0].to_yard), default=0)
        return moves and least * link.turnaround < seconds

    def _prepared_outside(self, journey: Journey, seconds: int) -> list[IntVar]:
        """Each says that the train stands idle so long at a platform or a stop, on one route."""
        begins, ends, found = journey.begins, journey.ends, []
        for way in self.travel[journey].ways:
            legs, spells = way.route.legs, list[tuple[int, Expression]]()
            if legs and begins:
                free = begins.end + turning_time(journey, begins, legs[0].leave, leaving=True)
                spells.append((begins.track, way.starts[0] - free))
            for n, track in enumerate(way.route.stops):
                spells.append((track, way.starts[n + 1] - way.end(n) - way.option.stops[n][0]))
            if legs and ends:
                turning = turning_time(journey, ends, legs[-1].enter, leaving=False)
                spells.append((ends.track, ends.end - turning - way.end(-1)))
            for track, idle in spells:
                if self.book.operations.permissions.may_park(track):
                    found.append(self.model.new_bool_var(""))
                    self.model.add_implication(found[-1], way.chosen)
                    self.model.add(idle >= seconds).only_enforce_if(found[-1])
        return found

    def yards_are_not_overfilled(self) -> None:
        lengths = [
            self.instance.timetable.journey_of(link.units).consist.length for link in self.links
        ]
        standing = self.instance.timetable.scenario.standing_at_start
        for yard, (room, gap) in self.checked(enumerate(self.instance.timetable.rooms)):
            stays, metres, at_the_start = [], [], 0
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
                    metres.append(length + gap)
                    at_the_start += metres[-1] * (
                        link.before.source in standing and not before.times
                    )
            if self.yards[yard].capacity is None:  # clearances bind only a train that enters
                room = max(room, at_the_start)
            if _peak(stays, metres) > room:
                self.model.add_cumulative([use.interval for use in stays], metres, room)

    def pinned_moves_begin_on_time(self) -> None:
        """A pinned time is that of one of the journey's legs, or of a move inside the yard."""
        model = self.model
        for journey, way in self.checked(self.variables.ways()):
            for leg, start in zip(way.route.legs, way.starts, strict=True):
                if (time := journey.pinned.get(leg)) is not None:
                    model.add(start == time).only_enforce_if(way.chosen)
            times = self.pinning.times.get(frozenset(self.instance.units_of(journey)), ())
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
            for unit in self.instance.units_of(journey):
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
