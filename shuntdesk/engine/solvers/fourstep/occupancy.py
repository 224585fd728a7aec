"""Who holds which part when: fixed traffic, standing blocks and the routes planned so far."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple

from shuntdesk.engine.operations import FORBIDDEN, Consist, Leg, Operations, TrackRoom
from shuntdesk.engine.operations.crowding import crowded_spans
from shuntdesk.engine.operations.station_yards import StationYards
from shuntdesk.engine.solvers.fourstep.graph import Hop, RoutingProfile
from shuntdesk.engine.solvers.fourstep.steps import BlockRoute
from shuntdesk.model.base import Side

Rank = tuple[int, int, int]
_Spans = tuple[list[int], list[int]]  # the starts and the ends of open intervals, both in order


def rank(sign: int, side: Side | None, time: int, offset: int = 0) -> Rank:
    """The place from the A side that coming in (+1) gives a block, or going out (-1) asks of it.

    Two blocks that share a track cross exactly when these two orders differ. With no side the
    block is there from the start or until the end, and `time` is its train's place in the row.
    """
    if side is None:
        return 1, time, offset
    return (0, -sign * time, offset) if side == "A" else (2, sign * time, offset)


def cross(came: Rank, went: Rank, other_came: Rank, other_went: Rank) -> bool:
    return (came < other_came and went > other_went) or (came > other_came and went < other_went)


class FixedTraffic:
    """Through trains, closures and quiet hours, and the moments when a train arrives.

    `margin` is added to every headway. A move holds its whole path until it ends.
    """

    def __init__(self, operations: Operations, margin: int = 0) -> None:
        self._operations, self._margin = operations, margin
        self.entry = cache(StationYards(operations.rules).entry)
        finder = operations.route_finder()
        legs = (leg for track in finder.stops for leg in finder.legs_from(track))
        entries = filter(None, map(self.entry, legs)) if operations.rules.station.areas else ()
        follow_ups = [entry.follow_up for entry in entries]
        self.longest_headway = max([operations.headways.longest + margin, *follow_ups])
        self.moves_at_once = operations.headways.moves_at_once
        quiet = operations.reservations.quiet_hours(operations.yard.part)
        self._quiet = {span for spans, _ in quiet for span in spans}
        types = operations.fleet.of_types(operations.scenario.unit_type)
        price = operations.permissions.mixing_price
        self.one_type = {track for track in finder.stops if price(track, types, [types])}
        self._arrivals = defaultdict[int, list[int]](list)
        for train in sorted(operations.scenario.arrivals, key=lambda train: train.time):
            self._arrivals[train.track].append(train.time)
        self._spans: dict[int, _Spans] = {}  # by the `id` of the reservations' blocks
        self._against: dict[Hop, list[_Spans]] = {}

    def headway(self, path: tuple[int, ...], other: tuple[int, ...]) -> int:
        """What two moves that share a part keep from each other."""
        locks, between = self._operations.driving.locks, self._operations.headways.between
        sides = {lock.part: lock.side for lock in locks(other)}
        shared = (lock for lock in locks(path) if lock.part in sides)
        return self._margin + max(between(part, side, sides[part]) for part, side, *_ in shared)

    def follow_up(self, leg: Leg, other: Leg) -> int:
        """What two moves keep from each other if they enter a yard by one gateway."""
        entry = self.entry(leg)
        return entry.follow_up if entry and entry == self.entry(other) else 0

    def quiet_seconds(self, start: int, end: int) -> int:
        """The length of the longest quiet hours that fall within these times, if only in part."""
        return max((b - a for a, b in self._quiet if a < end and start < b), default=0)

    def bars_mixing(self, track: int, one: Consist | None, other: Consist | None) -> bool:
        if track not in self.one_type or one is None or other is None:
            return False
        return self._operations.permissions.mixing_price(track, one, [other]) == FORBIDDEN

    def bars_standing(self, track: int, start: int, end: int) -> bool:
        return not self._operations.reservations.may_stand(track, start, end)

    def bars_driving(self, hop: Hop, start: int, end: int) -> bool:
        if hop not in self._against:
            reserved = self._operations.reservations.against_move(hop.leg.path, hop.consist)
            arrivals = (self._arrivals[track] for track in hop.locks & self._arrivals.keys())
            self._against[hop] = [self._widened(blocks) for blocks, _ in reserved]
            self._against[hop] += [(times, times) for times in arrivals]
        for starts, ends in self._against[hop]:
            at = bisect_right(ends, start)
            if at < len(ends) and starts[at] < end:
                return True
        return False

    def _widened(self, blocks: Sequence[tuple[int, int]]) -> _Spans:
        if id(blocks) not in self._spans:
            starts = [start - self._margin for start, _ in blocks]
            self._spans[id(blocks)] = starts, [end + self._margin for _, end in blocks]
        return self._spans[id(blocks)]


class Passage(NamedTuple):
    """A block comes onto a track, or leaves it."""

    time: int
    rank: Rank | None  # None: not known yet
    firm: bool = True  # if not, it is a forecast until its route is planned


@dataclass(slots=True, eq=False)
class BlockStay:
    """A block on a track. Both pairs are indexed by sign: [1] is coming in, [-1] going out."""

    track: int
    length: int
    events: dict[int, Passage]
    forecast: Mapping[int, Passage] | None = None  # what the parking step reckoned with
    unparked: bool = False  # it fits nowhere, so others do not try to suit it
    types: Consist | None = None
    driven: bool = True  # a move brings it there, and not the timetable

    def meets(self, start: float, end: float) -> bool:
        """One second counts: a train that arrives in it is there before one moves off."""
        return self.events[1].time <= end and start <= self.events[-1].time

    def crosses(self, other: "BlockStay") -> bool:
        ranks = []
        for sign in (1, -1):
            mine, theirs = self.events[sign], other.events[sign]
            # Whichever of the two is routed later has to keep the forecast order.
            if not (mine.firm and theirs.firm) and self.forecast and other.forecast:
                mine, theirs = self.forecast[sign], other.forecast[sign]
            if mine.rank is None or theirs.rank is None:
                return False
            ranks += [mine.rank, theirs.rank]
        return cross(ranks[0], ranks[2], ranks[1], ranks[3])


class Occupancy:
    """The blocks on each track and the routes so far. With no `traffic`, an empty station."""

    def __init__(
        self, traffic: FixedTraffic | None, room: TrackRoom, gateways: Collection[int] = ()
    ) -> None:
        self.traffic, self.room, self.gateways = traffic, room, gateways
        self.stands = defaultdict[int, list[BlockStay]](list)
        self.routes: list[BlockRoute] = []

    def fits(self, stands: Sequence[BlockStay]) -> bool:
        """Whether blocks that are on one track can be there at the times that they now have."""
        track = stands[0].track
        start = min(stand.events[1].time for stand in stands)
        end = max(stand.events[-1].time for stand in stands)
        if self.traffic and self.traffic.bars_standing(track, start, end):
            return False
        near = [o for o in self.stands[track] if o.meets(start, end) and not o.unparked]
        near += [stand for stand in stands if stand not in near]
        for stand in stands:
            since, until = stand.events[1].time, stand.events[-1].time
            if any(o is not stand and o.meets(since, until) and stand.crosses(o) for o in near):
                return False
        if self.traffic and track in self.traffic.one_type:
            for one, other in product(stands, near):
                first, second = sorted((one, other), key=lambda stand: stand.events[1].time)
                joins = first.events[1].time < second.events[1].time < first.events[-1].time
                if (
                    joins
                    and second.driven
                    and self.traffic.bars_mixing(track, one.types, other.types)
                ):
                    return False
        for moment in {max(o.events[1].time, start) for o in near}:
            there = [o for o in near if o.meets(moment, moment)]
            lengths = [o.length for o in there]
            if any(o in stands for o in there) and not self.room.fits(track, lengths):
                return False
        return not any(
            drive.start < end and start < drive.end and track in drive.leg.path[1:-1]
            for route in self.routes
            if route.found
            for drive in route.drives
            # Round a loop, the move that brings them may pass over its own destination.
            if (drive.start, drive.leg.destination) != (start, track)
        )


class OccupancyWindow:
    """The occupancy during one search, without the mover's own stands."""

    def __init__(
        self, occupancy: Occupancy, start: float, end: float, own: Collection[BlockStay]
    ) -> None:
        self.occupancy, self.traffic = occupancy, occupancy.traffic
        self.gap = gap = occupancy.traffic.longest_headway if occupancy.traffic else 0
        self.drives = [
            (drive.start, drive.end, frozenset(drive.leg.path[1:]), drive.leg)
            for route in occupancy.routes
            if route.start < end + gap and start - gap < route.end
            for drive in route.drives
        ]
        most = self.traffic.moves_at_once if self.traffic else None
        self.crowded = crowded_spans((drive[:2] for drive in self.drives), most)
        self.stands = {
            track: [
                (s.events[1].time, s.events[-1].time, s)
                for s in stands
                if s.meets(start, end) and s not in own
            ]
            for track, stands in occupancy.stands.items()
        }
        # A train on a gateway cannot wait, so the way is kept free until it has been routed.
        self.kept_clear = [
            (track, s.events[1].time - gap, s.events[-1].time + gap)
            for track in occupancy.gateways
            for s in occupancy.stands.get(track, ())
            if s.meets(start, end) and s not in own and not (s.events[1].firm and s.events[-1].firm)
        ]

    def may_drive(self, hop: Hop, start: int, end: int) -> bool:
        traffic = self.traffic
        if traffic and traffic.bars_driving(hop, start, end):
            return False
        for since, until in self.crowded:
            if since < end and start < until:
                return False
        for track in hop.over:
            for since, until, _ in self.stands.get(track, ()):
                if since < end and start < until:
                    return False
        for track, since, until in self.kept_clear:
            if since < end and start < until and track in hop.leg.path:
                return False
        for since, until, locks, leg in self.drives:
            if (apart := max(since - end, start - until)) >= self.gap:
                continue
            if not locks.isdisjoint(hop.locks) and (
                apart < 0 or (traffic and apart < traffic.headway(hop.leg.path, leg.path))
            ):
                return False
            if self.gap and traffic and max(apart, 0) < traffic.follow_up(hop.leg, leg):
                return False
        return True

    def may_reverse_on(self, track: int, start: int, end: int, profile: RoutingProfile) -> bool:
        """For a train that leaves the way it came: there is room, and no other comes or goes."""
        if self.traffic and self.traffic.bars_standing(track, start, end):
            return False
        lengths = [profile.length]
        for since, until, other in self.stands.get(track, ()):
            if since <= end and start <= until:
                if start <= since or until <= end:
                    return False
                if self.traffic and self.traffic.bars_mixing(track, profile.types, other.types):
                    return False
                lengths.append(other.length)
        if not self.occupancy.room.fits(track, lengths):
            return False
        return not any(s < end and start < e and track in locks for s, e, locks, _ in self.drives)
