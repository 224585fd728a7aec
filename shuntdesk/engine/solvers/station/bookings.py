"""The times at which parts are held, and the windows in which a leg can be driven."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

from shuntdesk.engine.operations import Consist, Leg, Operations, Reservations
from shuntdesk.engine.operations.crowding import crowded_spans
from shuntdesk.model.base import Side
from shuntdesk.model.rulebook import QuietRule

FOREVER = 2**40
UNDER_WAY = -FOREVER  # in place of a part: every move holds it, where only so many may at once
Span = tuple[int, int]  # both ends included
Spans = list[Span]  # in order, and apart


class PartHold(NamedTuple):
    """A shunt train's claim on parts. Moves keep a headway from it, unless it is `standing`."""

    parts: tuple[int, ...]
    start: int
    end: int
    standing: bool = False
    owner: Hashable = None
    side: Side | None = None  # by which a move enters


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


def _outside(barred: Iterable[Span]) -> Spans:
    spans = merged(barred)
    edges = zip([(0, -FOREVER), *spans], [*spans, (FOREVER, 0)], strict=True)
    return merged((before[1] + 1, after[0] - 1) for before, after in edges)


class Locking:
    """How long a move keeps each part, and when through trains and closures let it begin.

    `reservations` replace the scenario's, to try a part of its fixed traffic.
    """

    def __init__(self, operations: Operations, reservations: Reservations | None = None) -> None:
        self._driving, self.reservations = (
            operations.driving,
            reservations or operations.reservations,
        )
        self.headways = operations.headways
        self._locks: dict[Leg, tuple[tuple[int, int], ...]] = {}
        self._starts: dict[tuple[Leg, Hashable], Spans] = {}
        self._has_waivers = any(rule.waived for rule in operations.rules.hard(QuietRule))

    def key(self, leg: Leg, consist: Consist) -> tuple[Leg, Hashable]:
        """Only a waiver of quiet hours gives one train other times than another."""
        return leg, self._has_waivers and consist

    def sides(self, leg: Leg) -> Iterator[Side | None]:
        """By which it enters each part that it locks."""
        return (lock.side for lock in self._driving.locks(leg.path))

    def locks(self, leg: Leg) -> tuple[tuple[int, int], ...]:
        """Each part, with the seconds from the move's start to its release."""
        if leg not in self._locks:
            locks = self._driving.locks(leg.path)
            self._locks[leg] = tuple((lock.part, leg.seconds - lock.early) for lock in locks)
        return self._locks[leg]

    def holds(self, leg: Leg, start: int, owner: Hashable = None) -> Iterator[PartHold]:
        for (part, seconds), side in zip(self.locks(leg), self.sides(leg), strict=True):
            yield PartHold((part,), start, start + seconds, owner=owner, side=side)
        if self.headways.moves_at_once:
            yield PartHold((UNDER_WAY,), start, start + leg.seconds, owner=owner)

    def starts(self, leg: Leg, consist: Consist) -> Spans:
        if (key := self.key(leg, consist)) not in self._starts:
            self._starts[key] = _outside(
                {
                    (start - (leg.seconds - early) + 1, end - 1)
                    for blocks, early in self.reservations.against_move(leg.path, consist)
                    for start, end in blocks
                }
            )
        return self._starts[key]


class PartBookings:
    """The fixed traffic, together with the holds of shunt trains whose times are settled."""

    def __init__(self, locking: Locking, holds: Iterable[PartHold] = ()) -> None:
        self.locking, self._fixed = locking, locking.reservations
        self._on: defaultdict[int, list[PartHold]] = defaultdict(list)
        self._starts: dict[tuple[Leg, Hashable], Spans] = {}
        self._gaps: dict[int, Spans] = {}
        self.add(holds)

    def add(self, holds: Iterable[PartHold]) -> None:
        self._starts.clear()
        self._gaps.clear()
        for hold in holds:
            # A train that stands for no time is still in the way of a move.
            if hold.start < hold.end or (hold.standing and hold.start == hold.end):
                for part in hold.parts:
                    self._on[part].append(hold)

    def release(self, owner: Hashable, parts: Iterable[int]) -> None:
        for part in (*parts, UNDER_WAY):
            self._on[part] = [hold for hold in self._on[part] if hold.owner != owner]
        self.add(())

    @property
    def moves(self) -> list[PartHold]:
        """The settled moves, if there is a limit on those at once."""
        return self._on[UNDER_WAY]

    def starts(self, leg: Leg, consist: Consist) -> Spans:
        """When the leg may begin."""
        if (key := self.locking.key(leg, consist)) not in self._starts:
            free, barred = self.locking.starts(leg, consist), set(self._barred(leg, self))
            self._starts[key] = common(_outside(barred), free) if barred else free
        return self._starts[key]

    def is_free(self, leg: Leg, consist: Consist, start: int, owner: Hashable) -> bool:
        return self._fixed.may_move(leg.path, start, start + leg.seconds, consist) and not any(
            low <= start <= high for low, high in self._barred(leg, owner)
        )

    def is_clear(self, track: int, start: int, end: int, owner: Hashable) -> bool:
        others = (hold for hold in self._on[track] if hold.owner != owner)
        met = any(hold.start < end and start < hold.end for hold in others)
        return not met and self._fixed.may_stand(track, start, end)

    def _barred(self, leg: Leg, owner: Hashable) -> Iterator[Span]:
        """The starts that the holds of all but the `owner` rule out."""
        locking = self.locking
        for (part, seconds), side in zip(locking.locks(leg), locking.sides(leg), strict=True):
            for hold in self._on[part]:
                if hold.owner != owner:
                    gap = 0 if hold.standing else locking.headways.between(part, side, hold.side)
                    yield hold.start - seconds - gap + 1, hold.end + gap - 1
        others = ((hold.start, hold.end) for hold in self.moves if hold.owner != owner)
        for start, end in crowded_spans(others, locking.headways.moves_at_once):
            yield start - leg.seconds + 1, end - 1

    def gaps(self, track: int) -> Spans:
        """The stretches of time in which a train may stand on the track."""
        if track not in self._gaps:
            gaps, free = [], -FOREVER
            held = [(hold.start, hold.end) for hold in self._on[track]]
            for start, end in sorted([*held, *self._fixed.against_standing(track)]):
                if start >= free:
                    gaps.append((free, start))
                free = max(free, end)
            self._gaps[track] = [*gaps, (free, FOREVER)]
        return self._gaps[track]

    def gap_around(self, track: int, start: int, end: int) -> Span | None:
        return next((gap for gap in self.gaps(track) if gap[0] <= start and end <= gap[1]), None)

    def windows(
        self, legs: Sequence[Leg], consist: Consist, stops: Sequence[Span], first: Span, last: Span
    ) -> list[Spans]:
        """For each leg, the starts that are part of some way through all of them.

        `stops` has the least and the most time between each two legs. `first` and `last` bound the
        starts of those legs.
        """
        found = [clipped(self.starts(legs[0], consist), *first)]
        for before, leg, (least, most) in zip(legs, legs[1:], stops, strict=False):
            after = self._across(found[-1], before, before.seconds + least, before.seconds + most)
            found.append(common(after, self.starts(leg, consist)))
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
