"""Who holds each part of a route when, and how much room the headways leave between them.

All times are those of `operations`: this only gathers them along one route.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from shuntdesk.engine.operations import Lock, Operations, Reservation
from shuntdesk.engine.repair.edits.traffic import held_times
from shuntdesk.model.scenario import Closure, ThroughTrain
from shuntdesk.model.timeline import Run, Stay, Verdict

Holder = Run | Stay | ThroughTrain | Closure


@dataclass(frozen=True, slots=True, eq=False)
class BlockingTime:
    """One holder's hold on one part."""

    part: int
    holder: Holder
    start: int
    end: int
    lock: Lock | None = None  # of a move
    reservation: Reservation | None = None  # of a through train or a closure

    def counted(self, by_part: bool) -> tuple[int, int]:
        """The times from which a headway counts. `by_part`: when the train is really there."""
        if self.lock is None:
            return self.start, self.end
        return held_times(self.lock, self.holder.start, self.holder.end, by_part)


@dataclass(frozen=True, slots=True)
class HeadwayGap:
    """The time between two holders of a part, and how much of it the rules ask for."""

    first: BlockingTime
    second: BlockingTime
    since: int
    until: int
    required: int

    @property
    def spare(self) -> int:
        """Negative where they are too close."""
        return self.until - self.since - self.required


def blocking_times(
    operations: Operations, verdict: Verdict, route: Sequence[int], start: int, end: int
) -> dict[int, list[BlockingTime]]:
    """For each part of the route, the holds that touch that stretch of time, by their start."""
    found: dict[int, list[BlockingTime]] = {
        part: [
            BlockingTime(part, each.holder, each.start, each.end, reservation=each)
            for each in operations.reservations.near(part, start, end)
        ]
        for part in route
    }
    for run in verdict.runs:
        if run.start < end and start <= run.end and operations.yard.part.keys() >= set(run.path):
            for lock in operations.driving.locks(run.path):
                if lock.part in found:
                    times = held_times(lock, run.start, run.end, by_part=False)
                    found[lock.part].append(BlockingTime(lock.part, run, *times, lock=lock))
    for stay in verdict.stays:
        if stay.track in found and stay.start < end and start <= stay.end:
            found[stay.track].append(BlockingTime(stay.track, stay, stay.start, stay.end))
    return {part: sorted(held, key=lambda each: each.start) for part, held in found.items()}


def headway_gaps(operations: Operations, held: Sequence[BlockingTime]) -> Iterator[HeadwayGap]:
    """On one part: from each holder to the next that a headway binds, and to all within reach."""
    moving = [each for each in held if not isinstance(each.holder, Stay)]
    for n, first in enumerate(moving):
        for second in map(moving.__getitem__, range(n + 1, len(moving))):
            if gap := _gap(operations, first, second):
                yield gap
            if second.start >= first.end + operations.headways.longest:
                break


def _gap(operations: Operations, first: BlockingTime, second: BlockingTime) -> HeadwayGap | None:
    """Through trains need none among themselves, nor do the moves of one train."""
    ours, other = (first, second) if first.lock else (second, first)
    if ours.lock is None or not isinstance(ours.holder, Run):
        return None
    if isinstance(other.holder, Run) and not set(ours.holder.units).isdisjoint(other.holder.units):
        return None
    part, side, gaps = ours.part, ours.lock.side, []
    for by_part in (False, True)[: 1 + operations.headways.count_by_part]:
        if other.reservation:
            needs = operations.reservations.headway(part, side, other.reservation, by_part=by_part)
        else:
            theirs = other.lock.side if other.lock else None
            needs = operations.headways.between(part, side, theirs, by_part=by_part)
        since, until = first.counted(by_part)[1], second.counted(by_part)[0]
        gaps.append(HeadwayGap(first, second, since, until, needs))
    return min(gaps, key=lambda gap: gap.spare)
