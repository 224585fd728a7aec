"""A timetabled train's claim on the station: its track, and its way in from or out to the line."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from copy import copy
from typing import Self

from shuntdesk.engine.operations import Operations
from shuntdesk.engine.operations.timetable import (
    TimetabledTrain,
    dwell,
    timetabled,
)
from shuntdesk.model.base import Side
from shuntdesk.model.scenario import Arrival, Closure, ThroughTrain
from shuntdesk.text import message

Holder = TimetabledTrain | ThroughTrain | Closure


class TimetableBookings:
    """What the timetable holds on each part, whatever the plan. More trains can be booked in."""

    def __init__(self, operations: Operations) -> None:
        self._headways, self._reservations = operations.headways, operations.reservations
        self._locks = operations.driving.locks
        self._held = defaultdict[int, list[tuple[int, int, Holder]]](list)
        for train in timetabled(operations.scenario):
            self.book(train, None)

    def hold(self, parts: Iterable[int], start: int, end: int, train: TimetabledTrain) -> None:
        for part in parts:
            self._held[part].append((start, end, train))

    def book(self, train: TimetabledTrain, leg: ThroughTrain | None) -> None:
        self.hold([train.track], *dwell(train), train)
        if leg:
            self.hold(leg.parts, leg.start, leg.end, train)

    def without(self, train: TimetabledTrain) -> Self:
        """A copy, in which that train holds nothing."""
        others = copy(self)
        others._held = defaultdict(list)
        for part, holds in self._held.items():
            others._held[part] = [hold for hold in holds if hold[2] is not train]
        return others

    def obstacle(
        self, train: TimetabledTrain, leg: ThroughTrain | None, shunting: int = 0
    ) -> tuple[int, str] | None:
        """The first part that is taken, and by whom.

        The train needs its track for `shunting` seconds more, to be taken off or brought on.
        """
        start, end = dwell(train)
        if isinstance(train, Arrival):
            end += shunting
        else:
            start -= shunting
        claims = [(train.track, start, max(end, start + 1))]
        claims += [(part, leg.start, leg.end) for part in leg.parts] if leg else []
        return next(((c[0], _name(holder)) for c in claims for holder in self._holders(*c)), None)

    def is_free(self, parts: Iterable[int], start: int, end: int) -> bool:
        return not any(any(self._holders(part, start, end)) for part in parts)

    def has_arrival(self, track: int, time: int) -> bool:
        """Whether a train arrives there in that second, and so before any move begins in it."""
        holds = self._held[track]
        return any(isinstance(train, Arrival) and train.time == time for *_, train in holds)

    def is_free_to_drive(self, path: tuple[int, ...], start: int, end: int) -> bool:
        """For a move, whose direction decides its headway from the through trains."""
        locks = self._locks(path)
        return not any(any(self._holders(lock.part, start, end, lock.side)) for lock in locks)

    def _holders(
        self, part: int, start: int, end: int, side: Side | None = None
    ) -> Iterator[Holder]:
        """A hold that takes no time still takes its second."""
        most = self._headways.most(part)
        for each in self._reservations.near(part, start - most, end + most):
            gap = self._reservations.headway(part, side, each)
            if _meets(start - gap, end + gap, each.start, each.end):
                yield each.holder
        for first, last, train in self._held[part]:
            if _meets(start - most, end + most, first, last):
                yield train


def _meets(start: int, end: int, first: int, last: int) -> bool:
    return first < end and (start < last or start <= first)


def _name(holder: Holder) -> str:
    if isinstance(holder, Closure):
        return message("a closure")
    if isinstance(holder, ThroughTrain):
        return message("through train {name}", name=holder.label)
    if isinstance(holder, Arrival):
        return message("arrival {name}", name=holder.label)
    return message("departure {name}", name=holder.label)
