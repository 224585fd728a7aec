"""The gaps in the other traffic into which a move, with the rest of its trip, would fit."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from shuntdesk.engine.repair.edits.draft import PlanDraft
from shuntdesk.engine.repair.edits.traffic import OtherTraffic
from shuntdesk.engine.repair.edits.trips import Itineraries, ShuntingTrip, itineraries_of
from shuntdesk.engine.timeline.history import TrackVisit
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.timeline import Run

REACH = 4 * 3600  # seconds either way


class TrafficGap(NamedTuple):
    """The move may start at any time from `first` to `last`.

    `after` and `before` bound it: a move, a stay, a through train, a closure, or the times
    of a rule such as quiet hours. None is the train's own work, timetable or longest stay.
    """

    first: int
    last: int
    after: Hashable | None
    before: Hashable | None


class _Barred(NamedTuple):
    """Delays strictly between these two meet the holder."""

    least: int
    most: int
    holder: Hashable


def traffic_gaps(problem: Problem, plan: Plan, run: Run) -> list[TrafficGap]:
    """By time. Only the checker can say that the order and the room on its tracks are right too."""
    itineraries = itineraries_of(problem, plan)
    trip = itineraries.trip_of(run)
    earliest, latest = _own_limits(itineraries, trip)
    gaps, free, after = [], earliest, None
    barred = [*_on_the_way(itineraries, trip, earliest, latest), *_at_its_stops(itineraries, trip)]
    for least, most, holder in sorted(barred, key=lambda each: each[:2]):
        if least >= latest:
            break
        if least >= free:
            gaps.append(TrafficGap(run.start + free, run.start + least, after, holder))
        if most > free:
            free, after = most, holder
    if free <= latest:
        gaps.append(TrafficGap(run.start + free, run.start + latest, after, None))
    return gaps


def _own_limits(itineraries: Itineraries, trip: ShuntingTrip) -> tuple[int, int]:
    """The least and the most delay that leave the train time for its work at both ends."""
    origin, to = trip.origin, trip.to

    def busy(visit: TrackVisit) -> int:
        steps = (step for step in itineraries.steps[visit] if step.index != visit.move_out)
        return sum(step.action.end - step.action.start for step in steps)

    ready = max(origin.start, origin.arrival.ready if origin.arrival else origin.start)
    enter = trip.drives[-1].course.enter
    due = to.end - busy(to)
    if enter:
        due = PlanDraft(itineraries, trip.units).latest_end(to, enter, due)
    earliest = max(ready + busy(origin) - trip.start, -itineraries.time_to_spare(to), -REACH)
    latest = min(due - trip.end, itineraries.time_to_spare(origin), REACH)
    return int(min(earliest, 0)), int(max(latest, 0))


def _on_the_way(
    itineraries: Itineraries, trip: ShuntingTrip, earliest: int, latest: int
) -> Iterator[_Barred]:
    history, operations, own = itineraries.history, itineraries.operations, set(trip.units)
    runs = [run for run in itineraries.runs if own.isdisjoint(run.units)]
    stays = [stay for stay in history.stays() if own.isdisjoint(stay.units)]
    window = trip.start + earliest, trip.end + latest
    traffic = OtherTraffic(operations, runs, itineraries.consist(trip.units), *window)
    for drive in trip.drives:
        start, end = drive.step.action.start, drive.to.start
        if leg := operations.driving.leg(drive.course.path):
            # Stretched over the whole reach, it meets all that it could meet at any time in it.
            for met in traffic.meetings(leg, start + earliest, end + latest):
                yield _Barred(latest - met.earlier, earliest + met.later, met.other)
        passed = set(drive.course.path[1:-1])
        yield from (_Barred(s.start - end, s.end - start, s) for s in stays if s.track in passed)


def _at_its_stops(itineraries: Itineraries, trip: ShuntingTrip) -> Iterator[_Barred]:
    """Standing longer, or at another time, the train may be in the way of what passes there."""
    own, beyond = set(trip.units), 2 * REACH
    runs = [run for run in itineraries.runs if own.isdisjoint(run.units)]
    for visit in (trip.origin, *(drive.to for drive in trip.drives)):
        reserved = itineraries.operations.reservations.on(visit.track)
        for holder in (
            *(each.holder for each in reserved),
            *(run for run in runs if visit.track in run.path[1:-1]),
        ):
            least, most = holder.start - visit.end, holder.end - visit.start
            if visit is trip.origin:
                if holder.end > visit.start:
                    yield _Barred(least, beyond, holder)
            elif visit is trip.to:
                if holder.start < visit.end:
                    yield _Barred(-beyond, most, holder)
            else:
                yield _Barred(least, most, holder)
