"""What a new move would meet: other trains' moves, through trains and closures."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from shuntdesk.engine.operations import Leg, Lock, Operations, Reservation
from shuntdesk.engine.operations.station_yards import StationYards, YardEntry
from shuntdesk.engine.timeline.history import ReplayedMove
from shuntdesk.model.scenario import Closure


class TrafficMeeting(NamedTuple):
    """Something that a move overlaps on a part, or passes within the headway."""

    other: Hashable
    is_closure: bool
    later: int  # the seconds by which the move must be put off to keep clear of it
    earlier: int  # or be brought forward


class OtherTraffic:
    """All that a trip between `start` and `end` could meet, also if shifted by `longest_gap`."""

    def __init__(
        self, operations: Operations, drives: Sequence[ReplayedMove], start: int, end: int
    ) -> None:
        self._operations, self._yards = operations, StationYards(operations.rules)
        self._entering = defaultdict[YardEntry, list[ReplayedMove]](list)
        for drive in drives if self._yards.yard_of else ():
            leg = operations.driving.leg(drive.course.path)
            if leg and (entry := self._yards.entry(leg)):
                self._entering[entry].append(drive)
        follow_ups = (entry.follow_up for entry in self._entering)
        self.longest_gap = max([operations.headways.longest, *follow_ups])
        self._start, self._end = start - 2 * self.longest_gap, end + 2 * self.longest_gap
        self._moves = defaultdict[int, list[tuple[ReplayedMove, Lock]]](list)
        for drive in drives:
            if self._is_near(drive.step.action.start, drive.to.start) and drive.course.path:
                for lock in operations.driving.locks(drive.course.path):
                    self._moves[lock.part].append((drive, lock))
        self._reserved: dict[int, list[Reservation]] = {}

    def meetings(self, leg: Leg, start: int, end: int) -> Iterator[TrafficMeeting]:
        """One for each part and each other holder of it, and for each follow-up time not kept."""
        if entry := self._yards.entry(leg):
            for drive in self._entering.get(entry, ()):
                later = drive.to.start + entry.follow_up - start
                earlier = end + entry.follow_up - drive.step.action.start
                if later > 0 and earlier > 0:
                    yield TrafficMeeting(drive, False, later, earlier)
        for lock in self._operations.driving.locks(leg.path):
            until = max(start, end - lock.early)
            for other, first, last, gap in self._holds(lock):
                later, earlier = last + gap - start, until + gap - first
                if later > 0 and earlier > 0:
                    is_closure = isinstance(other, Closure)
                    yield TrafficMeeting(other, is_closure, later, earlier)

    def _holds(self, lock: Lock) -> Iterator[tuple[Hashable, int, int, int]]:
        """The holder, from when to when, and the headway to keep from it."""
        part, side, reservations = lock.part, lock.side, self._operations.reservations
        for drive, theirs in self._moves.get(part, ()):
            start = drive.step.action.start
            gap = self._operations.headways.between(part, side, theirs.side)
            yield drive, start, max(start, drive.to.start - theirs.early), gap
        if part not in self._reserved:
            on_part = reservations.on(part)
            self._reserved[part] = [r for r in on_part if self._is_near(r.start, r.end)]
        for each in self._reserved[part]:
            yield each.holder, each.start, each.end, reservations.headway(part, side, each)

    def _is_near(self, start: int, end: int) -> bool:
        return start < self._end and self._start < end
