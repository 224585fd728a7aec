"""Route locking and the headways between shunt trains, as sets of intervals that may not overlap.

Every pass over a part holds it for the part's least headway. A longer headway between trains in one
direction is a set of its own. A longer one between opposite directions is a tail behind each pass,
in a set with the other direction's passes: tails no longer than the shortest pass never meet.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from shuntdesk.engine.solvers.station.intervals import IntervalUse, LegIntervals
from shuntdesk.engine.solvers.station.variables import RouteChoice, RoutingVariables
from shuntdesk.model.base import SIDES, Side, opposite

# A tail is cut into no more pieces than these. Else every pass keeps the opposite headway.
MOST_TAIL_PIECES = 6


class PartPass(NamedTuple):
    """A leg's use of one part, in seconds from the leg's start."""

    way: RouteChoice
    leg: int
    side: Side | None
    since: int
    until: int


class HeadwaySets:
    def __init__(self, variables: RoutingVariables, intervals: LegIntervals) -> None:
        self.variables, self.intervals, self.model = variables, intervals, variables.model
        book = variables.instance.timetable.book
        operations, self.most_pieces = book.operations, MOST_TAIL_PIECES * book.by_direction
        self.driving, self.headways = operations.driving, operations.headways
        self._cut_short: dict[tuple[PartPass, int, PartPass], IntervalUse] = {}

    def all(self) -> Iterator[list[IntervalUse]]:
        """Headways that count from reaching a part have sets of their own."""
        for by_part in (False, True)[: 1 + self.headways.count_by_part]:
            for part, passes in self.variables.budget.checked(self._passes(by_part).items()):
                yield from self._sets(part, passes, by_part)

    def _passes(self, by_part: bool) -> dict[int, list[PartPass]]:
        """Those of one way follow each other."""
        found = defaultdict(list)
        for _, way in self.variables.budget.checked(self.variables.ways()):
            for n, leg in enumerate(way.route.legs):
                for lock in self.driving.locks(leg.path):
                    since, early = (lock.reached, lock.passed) if by_part else (0, lock.early)
                    until = max(since, leg.seconds - early)
                    found[lock.part].append(PartPass(way, n, lock.side, since, until))
        return found

    def _sets(
        self, part: int, passes: list[PartPass], by_part: bool
    ) -> Iterator[list[IntervalUse]]:
        between = self.headways.between
        same = {side: between(part, side, side, by_part=by_part) for side in SIDES}
        against = between(part, "A", "B", by_part=by_part)
        least, most = min(against, *same.values()), max(against, *same.values())
        if by_part and not most:
            return
        piece = min(each.until - each.since for each in passes) + least
        if against - least > piece * self.most_pieces:
            least = against
        held, directed = dict[PartPass, IntervalUse](), set[PartPass]()
        for before, each, after in zip([None, *passes], passes, [*passes[1:], None], strict=False):
            # A train keeps no headway from itself, so its next pass takes over from this one.
            if after and _is_within(each, after, after.since, most):
                held[each] = self._until_the_next(each, most, after)
            elif not each.side or (before and _is_within(before, each, each.until + least, most)):
                held[each] = self._held(each, most)
            else:
                held[each] = self._held(each, least)
                directed.add(each)
        yield list(held.values())
        for side in SIDES:
            own = [each for each in passes if each.side in (side, None)]
            if same[side] > least:
                yield [self._held(p, same[side]) if p in directed else held[p] for p in own]
            others = [each for each in passes if each.side == opposite(side) and each in directed]
            for start in range(least, against, piece) if against > least and own and others else ():
                end = min(start + piece, against)
                tails = [
                    self.intervals.of(p.way, p.leg, p.until + end, p.until + start) for p in others
                ]
                yield [held[each] for each in own] + tails

    def _held(self, use: PartPass, headway: int) -> IntervalUse:
        return self.intervals.of(use.way, use.leg, use.until + headway, use.since)

    def _until_the_next(self, use: PartPass, headway: int, later: PartPass) -> IntervalUse:
        key = use._replace(side=None), headway, later._replace(side=None, until=0)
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
    way = earlier.way
    if later.way is not way:
        return False
    legs = range(earlier.leg, later.leg)
    soonest = sum(way.route.legs[n].seconds + way.option.stops[n][0] for n in legs)
    return soonest + moment < earlier.until + headway
