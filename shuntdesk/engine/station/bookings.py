"""When parts are taken, and so when a leg can be driven."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

from shuntdesk.engine.routes import Leg
from shuntdesk.engine.routes.network import SWITCH_COUNT
from shuntdesk.model.problem import Rules
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard

FOREVER = 2**40
Span = tuple[int, int]  # both ends included
Spans = list[Span]  # in order, and apart


class Hold(NamedTuple):
    """A claim on parts. Moves keep a headway from it, unless it is a train that stands."""

    parts: tuple[int, ...]
    start: int
    end: int
    standing: bool = False
    owner: Hashable = None


def fixed_holds(scenario: Scenario) -> list[Hold]:
    holds = [Hold(leg.parts, leg.start, leg.end) for leg in scenario.through_trains]
    return holds + [Hold((c.part,), c.start, c.end) for c in scenario.closures]


def merged(spans: Iterable[Span]) -> Spans:
    result: Spans = []
    for low, high in sorted(spans):
        if low > high:
            continue
        if result and low <= result[-1][1] + 1:
            result[-1] = (result[-1][0], max(high, result[-1][1]))
        else:
            result.append((low, high))
    return result


def clipped(spans: Spans, low: int, high: int) -> Spans:
    first = bisect_left(spans, low, key=lambda span: span[1])
    last = bisect_right(spans, high, key=lambda span: span[0])
    return [(max(a, low), min(b, high)) for a, b in spans[first:last]] if low <= high else []


def common(ones: Spans, others: Spans) -> Spans:
    return [span for low, high in ones for span in clipped(others, low, high)]


class Locking:
    """How long a move keeps each part, and how long after that others must stay away."""

    def __init__(self, yard: Yard, rules: Rules) -> None:
        self.yard, self.rules = yard, rules
        self._headways = dict(rules.part_headways)
        self._locks: dict[Leg, tuple[tuple[int, int], ...]] = {}

    def headway(self, part: int) -> int:
        return self._headways.get(part, self.rules.headway)

    def locks(self, leg: Leg) -> tuple[tuple[int, int], ...]:
        """Each part, with the seconds from the move's start to its release."""
        if leg not in self._locks:
            driving, locks, seconds = self.yard.driving, [], leg.seconds
            for id in reversed(leg.path[1:]):
                locks.append((id, seconds))
                if self.rules.release_by_part:
                    part = self.yard.part[id]
                    seconds -= driving.per_switch * SWITCH_COUNT.get(part.kind, 0)
                    seconds -= driving.per_track * (part.reversal_allowed or id == leg.destination)
            self._locks[leg] = tuple(reversed(locks))
        return self._locks[leg]

    def holds(self, leg: Leg, start: int, owner: Hashable = None) -> Iterator[Hold]:
        for part, seconds in self.locks(leg):
            yield Hold((part,), start, start + seconds, owner=owner)


class Bookings:
    def __init__(self, locking: Locking, holds: Iterable[Hold] = ()) -> None:
        self.locking = locking
        self._on: defaultdict[int, list[Hold]] = defaultdict(list)
        self._starts: dict[Leg, Spans] = {}
        self._gaps: dict[int, Spans] = {}
        self.add(holds)

    def add(self, holds: Iterable[Hold]) -> None:
        self._starts.clear()
        self._gaps.clear()
        for hold in holds:
            if hold.start < hold.end:
                for part in hold.parts:
                    self._on[part].append(hold)

    def release(self, owner: Hashable, parts: Iterable[int]) -> None:
        for part in parts:
            self._on[part] = [hold for hold in self._on[part] if hold.owner != owner]
        self.add(())

    def starts(self, leg: Leg) -> Spans:
        """When the leg may begin."""
        if leg not in self._starts:
            barred = merged({span for span, _ in self._barred(leg)})
            edges = zip([(0, -FOREVER), *barred], [*barred, (FOREVER, 0)], strict=True)
            self._starts[leg] = merged((before[1] + 1, after[0] - 1) for before, after in edges)
        return self._starts[leg]

    def is_free(self, leg: Leg, start: int, owner: Hashable) -> bool:
        return not any(
            low <= start <= high and hold.owner != owner for (low, high), hold in self._barred(leg)
        )

    def is_clear(self, track: int, start: int, end: int, owner: Hashable) -> bool:
        others = (hold for hold in self._on[track] if hold.owner != owner)
        return not any(hold.start < end and start < hold.end for hold in others)

    def _barred(self, leg: Leg) -> Iterator[tuple[Span, Hold]]:
        for part, seconds in self.locking.locks(leg):
            headway = self.locking.headway(part)
            for hold in self._on[part]:
                gap = 0 if hold.standing else headway
                yield (hold.start - seconds - gap + 1, hold.end + gap - 1), hold

    def gaps(self, track: int) -> Spans:
        """The stretches of time in which a train may stand on the track."""
        if track not in self._gaps:
            gaps, free = [], -FOREVER
            for hold in sorted(self._on[track], key=lambda hold: hold.start):
                if hold.start >= free:
                    gaps.append((free, hold.start))
                free = max(free, hold.end)
            self._gaps[track] = [*gaps, (free, FOREVER)]
        return self._gaps[track]

    def gap_around(self, track: int, start: int, end: int) -> Span | None:
        return next((gap for gap in self.gaps(track) if gap[0] <= start and end <= gap[1]), None)

    def windows(
        self, legs: Sequence[Leg], stops: Sequence[Span], first: Span, last: Span
    ) -> list[Spans]:
        """For each leg, the starts that are part of some way through all of them.

        `stops` has the least and the most time between each two legs. `first` and `last` bound the
        starts of those legs.
        """
        found = [clipped(self.starts(legs[0]), *first)]
        for before, leg, (least, most) in zip(legs, legs[1:], stops, strict=False):
            after = self._across(found[-1], before, before.seconds + least, before.seconds + most)
            found.append(common(after, self.starts(leg)))
        found[-1] = clipped(found[-1], *last)
        for n in reversed(range(len(stops))):
            leg, (least, most) = legs[n], stops[n]
            earlier = self._across(found[n + 1], leg, -leg.seconds - most, -leg.seconds - least)
            found[n] = common(earlier, found[n])
        return found

    def _across(self, starts: Spans, leg: Leg, least: int, most: int) -> Spans:
        """A stop must lie within one gap of its track, from the move in to the move out."""
        if not starts:
            return []
        return merged(
            (max(low + least, opens), min(high + most, closes))
            for opens, closes in self.gaps(leg.destination)
            if opens <= starts[-1][1] and starts[0][0] <= closes
            for low, high in clipped(starts, opens, closes)
        )
