"""Route locking and the headways between shunt trains, as sets of intervals that may not overlap.

Every pass over a part holds it for the part's least headway. A longer headway between trains in one
direction is a set of its own. A longer one between opposite directions is a tail behind each pass,
in a set with the other direction's passes: tails no longer than the shortest pass never meet.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from shuntdesk.engine.solvers.station.intervals import IntervalUse, LegIntervals
from shuntdesk.engine.solvers.station.variables import RouteChoice, RoutingVariables
from shuntdesk.model.base import SIDES, Side, opposite

# A tail is cut into no more pieces than these. Else every pass keeps the opposite headway.
MOST_TAIL_PIECES = 6


class PartPass(NamedTuple):
    """A leg's use of one part, in seconds from the leg's start."""

    part: int
    way: RouteChoice
    leg: int
    side: Side | None
    since: int
    until: int


class PartGaps(NamedTuple):
    """The headways on one part."""

    same: dict[Side, int]
    against: int
    least: int  # that every pass holds the part for
    most: int
    piece: int  # the longest that a tail may be


class HeadwaySets:
    def __init__(self, variables: RoutingVariables, intervals: LegIntervals) -> None:
        self.variables, self.intervals, self.model = variables, intervals, variables.model
        book = variables.instance.timetable.book
        operations, self.most_pieces = book.operations, MOST_TAIL_PIECES * book.by_direction
        self.driving, self.headways = operations.driving, operations.headways
        self._cut_short: dict[tuple[object, ...], IntervalUse] = {}

    def all(self) -> Iterator[list[IntervalUse]]:
        """Headways that count from reaching a part have sets of their own."""
        checked = self.variables.budget.checked
        for by_part in (False, True)[: 1 + self.headways.count_by_part]:
            routes = [self._passes(way, by_part) for _, way in checked(self.variables.ways())]
            on = defaultdict[int, list[PartPass]](list)
            for each in chain.from_iterable(routes):
                on[each.part].append(each)
            gaps = {part: self._gaps(part, passes, by_part) for part, passes in on.items()}
            held, directed = dict[PartPass, IntervalUse](), set[PartPass]()
            for passes in checked(routes):
                for each, use, is_directed in self._holds(passes, gaps):
                    held[each] = use
                    directed.update([each] * is_directed)
            for part, passes in checked(on.items()):
                if gaps[part].most or not by_part:
                    yield from self._sets(passes, gaps[part], held, directed)

    def _passes(self, way: RouteChoice, by_part: bool) -> list[PartPass]:
        found = []
        for n, leg in enumerate(way.route.legs):
            for lock in self.driving.locks(leg.path):
                since, early = (lock.reached, lock.passed) if by_part else (0, lock.early)
                until = max(since, leg.seconds - early)
                found.append(PartPass(lock.part, way, n, lock.side, since, until))
        return found

    def _gaps(self, part: int, passes: list[PartPass], by_part: bool) -> PartGaps:
        between = self.headways.between
        same = {side: between(part, side, side, by_part=by_part) for side in SIDES}
        against = between(part, "A", "B", by_part=by_part)
        least, most = min(against, *same.values()), max(against, *same.values())
        piece = min(each.until - each.since for each in passes) + least
        if against - least > piece * self.most_pieces:
            least = against
        return PartGaps(same, against, least, most, piece)

    def _holds(
        self, passes: list[PartPass], gaps: dict[int, PartGaps]
    ) -> Iterator[tuple[PartPass, IntervalUse, bool]]:
        """Of one route, each with whether it leaves the longer headways to their own sets."""
        on = defaultdict[int, list[PartPass]](list)
        for each in passes:
            on[each.part].append(each)
        for each in passes:
            least, most = gaps[each.part].least, gaps[each.part].most
            after = next((other for other in on[each.part] if other.leg > each.leg), None)
            earlier = (other for other in on[each.part] if other.leg < each.leg)
            # A train keeps no headway from itself, so its next pass takes over from this one.
            if after and _is_within(each, after, after.since, most):
                yield each, self._until_the_next(each, most, after), False
            elif not each.side or any(
                _is_within(e, each, each.until + least, most) for e in earlier
            ):
                yield each, self._held(each, most), False
            else:
                yield each, self._held(each, least), True

    def _sets(
        self,
        passes: list[PartPass],
        gaps: PartGaps,
        held: dict[PartPass, IntervalUse],
        directed: set[PartPass],
    ) -> Iterator[list[IntervalUse]]:
        yield [held[each] for each in passes]
        for side in SIDES if gaps.most > gaps.least else ():
            own = [each for each in passes if each.side in (side, None)]
            if (same := gaps.same[side]) > gaps.least:
                yield [self._held(each, same) if each in directed else held[each] for each in own]
            others = [each for each in passes if each.side == opposite(side) and each in directed]
            if own and others and gaps.against > gaps.least:
                for start in range(gaps.least, gaps.against, gaps.piece):
                    end = min(start + gaps.piece, gaps.against)
                    tails = (
                        self.intervals.of(p.way, p.leg, p.until + end, p.until + start)
                        for p in others
                    )
                    yield [*(held[each] for each in own), *tails]

    def _held(self, use: PartPass, headway: int) -> IntervalUse:
        return self.intervals.of(use.way, use.leg, use.until + headway, use.since)

    def _until_the_next(self, use: PartPass, headway: int, later: PartPass) -> IntervalUse:
        key = use.way, use.leg, use.since, use.until + headway, later.leg, later.since
        if key not in self._cut_short:
            model, way, seconds = self.model, use.way, use.until + headway - use.since
            start = way.starts[use.leg] + use.since
            size, shorter = self.variables.seconds(seconds), model.new_bool_var("")
            apart = way.starts[later.leg] + later.since - start
            model.add(size == apart).only_enforce_if(way.chosen, shorter)
            model.add(size == seconds).only_enforce_if(~shorter)
            low, high = (time + use.since for time in way.bounds(use.leg))
            end = model.new_int_var(low, high + seconds, "")
            held = model.new_optional_interval_var(start, size, end, way.chosen, "")
            self._cut_short[key] = IntervalUse(held, (low, high + seconds))
        return self._cut_short[key]


def _is_within(earlier: PartPass, later: PartPass, moment: int, headway: int) -> bool:
    """Whether that `moment` of the same train's later leg may come before the headway is over."""
    way, legs = earlier.way, range(earlier.leg, later.leg)
    soonest = sum(way.route.legs[n].seconds + way.option.stops[n][0] for n in legs)
    return soonest + moment < earlier.until + headway
