"""What a new move would meet: other trains' moves, through trains, closures and quiet hours."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from shuntdesk.engine.operations import Consist, Leg, Lock, Operations, Reservation
from shuntdesk.engine.operations.crowding import crowded_spans
from shuntdesk.engine.operations.station_yards import StationYards, YardEntry
from shuntdesk.engine.repair.rule_lookup import quiet_spans
from shuntdesk.model.scenario import Closure, ThroughTrain
from shuntdesk.model.timeline import Run

TimedLegs = Sequence[tuple[Leg, int, int]]  # each with its start and its end
PATIENCE = 900  # seconds that a train waits for others to pass, besides the headway


class TrafficMeeting(NamedTuple):
    """Something that a move overlaps on a part, or passes within the headway."""

    other: Hashable
    is_closure: bool
    later: int  # the seconds by which the move must be put off to keep clear of it
    earlier: int  # or be brought forward
    by_rule: bool = False  # no train is in the way: it is quiet hours, or too many moves at once


class OtherTraffic:
    """All that a train could meet between `start` and `end`, also if shifted by `longest_gap`."""

    def __init__(
        self, operations: Operations, runs: Sequence[Run], consist: Consist, start: int, end: int
    ) -> None:
        self._operations, self._consist = operations, consist
        self._yards = StationYards(operations.rules)
        self._entering = defaultdict[YardEntry, list[Run]](list)
        for run in runs if self._yards.yard_of else ():
            leg = operations.driving.leg(run.path)
            if leg and (entry := self._yards.entry(leg)):
                self._entering[entry].append(run)
        follow_ups = (entry.follow_up for entry in self._entering)
        self.longest_gap = max([operations.headways.longest, *follow_ups])
        self._start, self._end = start - 2 * self.longest_gap, end + 2 * self.longest_gap
        near = [run for run in runs if self._is_near(run.start, run.end)]
        self._runs = sorted(near, key=lambda run: run.start)
        self._starts = [run.start for run in self._runs]
        self._longest_run = max((run.end - run.start for run in near), default=0)
        self._locks: dict[tuple[int, ...], dict[int, Lock]] = {}
        most = operations.headways.moves_at_once
        self._crowded = crowded_spans(((run.start, run.end) for run in near), most)

    def is_against_a_rule(self, legs: TimedLegs) -> bool:
        return any(any(self._by_rule(*each)) for each in legs)

    def shift(self, legs: TimedLegs, room: float, *, earlier: bool = False) -> int:
        """The fewest seconds, up to `room`, by which the trip keeps clear of all that it meets.

        Failing that, of the rules alone; and failing that too, 0.
        """
        if not room or not (self.longest_gap or self.is_against_a_rule(legs)):
            return 0
        for meetings in (self.meetings, self._by_rule):
            shift = for_trains = 0
            while shift <= room and for_trains <= self.longest_gap + PATIENCE:
                by = -shift if earlier else shift
                met = [m for leg, start, end in legs for m in meetings(leg, start + by, end + by)]
                if not met:
                    return shift
                worst = max(met, key=lambda m: m.earlier if earlier else m.later)
                step = worst.earlier if earlier else worst.later
                shift, for_trains = shift + step, for_trains + step * (not worst.by_rule)
        return 0

    def meetings(self, leg: Leg, start: int, end: int) -> Iterator[TrafficMeeting]:
        """One for each part and each other holder of it, and for each rule that is not kept."""
        yield from self._by_rule(leg, start, end)
        if entry := self._yards.entry(leg):
            for run in self._entering.get(entry, ()):
                later = run.end + entry.follow_up - start
                earlier = end + entry.follow_up - run.start
                if later > 0 and earlier > 0:
                    yield TrafficMeeting(run, False, later, earlier)
        own, headways = self._locks_of(leg.path), self._operations.headways
        for lock, other, theirs in self._sharing(own, start, end):
            for by_part in (False, True)[: 1 + headways.count_by_part]:
                since, until = held_times(lock, start, end, by_part)
                if isinstance(theirs, Lock):
                    first, last = held_times(theirs, other.start, other.end, by_part)
                    gap = headways.between(lock.part, lock.side, theirs.side, by_part=by_part)
                else:
                    first, last, reservations = (
                        other.start,
                        other.end,
                        self._operations.reservations,
                    )
                    gap = reservations.headway(lock.part, lock.side, theirs, by_part=by_part)
                later, earlier = last + gap - since, until + gap - first
                if later > 0 and earlier > 0:
                    yield TrafficMeeting(other, isinstance(other, Closure), later, earlier)

    def _by_rule(self, leg: Leg, start: int, end: int) -> Iterator[TrafficMeeting]:
        quiet = quiet_spans(self._operations.reservations, leg.path, self._consist, start, end)
        crowded = (span for span in self._crowded if span[0] < end and start < span[1])
        for since, until in (*quiet, *crowded):
            earlier = max(end, start + 1) - since
            yield TrafficMeeting((since, until), False, until - start, earlier, by_rule=True)

    def _locks_of(self, path: tuple[int, ...]) -> dict[int, Lock]:
        if path not in self._locks:
            self._locks[path] = {lock.part: lock for lock in self._operations.driving.locks(path)}
        return self._locks[path]

    def _sharing(
        self, own: dict[int, Lock], start: int, end: int
    ) -> Iterator[tuple[Lock, Run | ThroughTrain | Closure, Lock | Reservation]]:
        """Each lock with each other holder of its part that is within a headway of these times."""
        reach = self._operations.headways.longest
        start, end = start - reach, end + reach
        first = bisect_left(self._starts, start - self._longest_run)
        runs = self._runs[first : bisect_right(self._starts, end)]
        others = [(run, self._locks_of(run.path)) for run in runs if run.end >= start]
        for part, lock in own.items():
            yield from ((lock, run, locks[part]) for run, locks in others if part in locks)
            for each in self._operations.reservations.near(part, start, end + 1):
                yield lock, each.holder, each

    def _is_near(self, start: int, end: int) -> bool:
        return start < self._end and self._start < end


def held_times(lock: Lock, start: int, end: int, by_part: bool) -> tuple[int, int]:
    """From when to when a headway counts the move as being on the part."""
    since = start + lock.reached * by_part
    return since, max(since, end - (lock.passed if by_part else lock.early))
