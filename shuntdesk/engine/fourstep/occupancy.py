"""Who holds which part when: fixed traffic, standing blocks and the routes planned so far."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from shuntdesk.engine.fourstep.graph import Hop
from shuntdesk.engine.fourstep.steps import Route
from shuntdesk.model.base import Side
from shuntdesk.model.problem import Rules
from shuntdesk.model.scenario import Scenario

Rank = tuple[int, int, int]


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


class Spans:
    """A union of open intervals."""

    def __init__(self, spans: Iterable[tuple[int, int]]) -> None:
        self.starts: list[int] = []
        self.ends: list[int] = []
        for start, end in sorted(spans):
            if self.ends and start < self.ends[-1]:
                self.ends[-1] = max(self.ends[-1], end)
            else:
                self.starts.append(start)
                self.ends.append(end)

    def meet(self, start: float, end: float) -> bool:
        at = bisect_right(self.ends, start)
        return at < len(self.ends) and self.starts[at] < end


class FixedTraffic:
    """Through trains and closures, and the moments when a train arrives."""

    def __init__(self, scenario: Scenario, rules: Rules, margin: int = 0) -> None:
        self._usual = rules.headway + margin
        self._special = {part: seconds + margin for part, seconds in rules.part_headways}
        self.longest_headway = max([self._usual, *self._special.values()])
        self._held = defaultdict[int, list[tuple[int, int]]](list)
        for train in scenario.through_trains:
            for part in train.parts:
                self._held[part].append((train.start, train.end))
        for closure in scenario.closures:
            self._held[closure.part].append((closure.start, closure.end))
        self._arrivals = scenario.arrivals
        self._on_track = {part: Spans(spans) for part, spans in self._held.items()}
        self._on_path: dict[frozenset[int], Spans] = {}

    def headway(self, part: int) -> int:
        return self._special.get(part, self._usual)

    def bars_standing(self, track: int, start: int, end: int) -> bool:
        return start < end and track in self._on_track and self._on_track[track].meet(start, end)

    def bars_driving(self, locks: frozenset[int], start: int, end: int) -> bool:
        if locks not in self._on_path:
            spans = [(train.time, train.time) for train in self._arrivals if train.track in locks]
            for part in locks & self._held.keys():
                gap = self.headway(part)
                spans += [(first - gap, last + gap) for first, last in self._held[part]]
            self._on_path[locks] = Spans(spans)
        return self._on_path[locks].meet(start, end)


class Passage(NamedTuple):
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
    def __init__(
        self, traffic: FixedTraffic | None, room: Mapping[int, int], gateways: Collection[int] = ()
    ) -> None:
        self.traffic, self.room, self.gateways = traffic, room, gateways
        self.stands = defaultdict[int, list[BlockStay]](list)
        self.routes: list[Route] = []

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
        for moment in {max(o.events[1].time, start) for o in near}:
            there = [o for o in near if o.meets(moment, moment)]
            if any(o in stands for o in there) and sum(o.length for o in there) > self.room[track]:
                return False
        return not any(
            drive.start < end and start < drive.end and track in drive.leg.path[1:-1]
            for route in self.routes
            if route.found
            for drive in route.drives
        )


class OccupancyWindow:
    """The board during one search, without the mover's own stands."""

    def __init__(
        self, occupancy: Occupancy, start: float, end: float, own: Collection[BlockStay]
    ) -> None:
        self.occupancy, self.traffic = occupancy, occupancy.traffic
        self.gap = gap = occupancy.traffic.longest_headway if occupancy.traffic else 0
        self.drives = [
            (drive.start, drive.end, frozenset(drive.leg.path[1:]))
            for route in occupancy.routes
            if route.start < end + gap and start - gap < route.end
            for drive in route.drives
        ]
        self.stands = {
            track: [
                (s.events[1].time, s.events[-1].time, s.length)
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
        if traffic and traffic.bars_driving(hop.locks, start, end):
            return False
        for track in hop.over:
            for since, until, _ in self.stands.get(track, ()):
                if since < end and start < until:
                    return False
        for track, since, until in self.kept_clear:
            if since < end and start < until and track in hop.leg.path:
                return False
        for since, until, locks in self.drives:
            apart = max(since - end, start - until)
            if apart < self.gap and not locks.isdisjoint(hop.locks):
                shared = locks & hop.locks
                if apart < (max(map(traffic.headway, shared)) if traffic else 0):
                    return False
        return True

    def may_pause(self, track: int, start: int, end: int, length: int) -> bool:
        """For a train that leaves the way it came: there is room, and nothing else stirs there."""
        if self.traffic and self.traffic.bars_standing(track, start, end):
            return False
        for since, until, other in self.stands.get(track, ()):
            if since <= end and start <= until:
                if start <= since or until <= end:
                    return False
                length += other
        if length > self.occupancy.room.get(track, math.inf):
            return False
        return not any(s < end and start < e and track in locks for s, e, locks in self.drives)
