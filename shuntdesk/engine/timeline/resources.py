"""What an activity must wait for, on each kind of resource that activities share."""

from collections import defaultdict
from math import inf
from typing import NamedTuple

from shuntdesk.engine.operations import Operations, Reservation
from shuntdesk.engine.timeline.builder import OrderBuilder
from shuntdesk.engine.timeline.history import ReplayedAction, TrackVisit
from shuntdesk.engine.timeline.order import Activity, ActivityKind, Precedence, WaitReason
from shuntdesk.engine.walks import walking_times
from shuntdesk.model.base import SIDES, Side
from shuntdesk.model.yard import Facility
from shuntdesk.text import message


class PartHolder(NamedTuple):
    """A move's hold on one part, or that of a through train or a closure."""

    activity: int
    start: int
    side: Side | None = None  # by which a move enters
    units: frozenset[int] = frozenset()
    share: float = 1.0  # of its duration, after which it gives the part up
    reservation: Reservation | None = None  # None: a move


class PartQueues:
    """Moves, through trains and closures hold each part in turn, a headway apart."""

    def __init__(self, operations: Operations) -> None:
        self._headways, self._reservations = operations.headways, operations.reservations
        self._holders = defaultdict[int, list[PartHolder]](list)

    def take(self, part: int, new: PartHolder) -> list[Precedence]:
        arcs, holders = [], [new]
        for old in self._holders[part]:
            gap = self._gap(part, old, new)
            if gap >= 0:
                arcs.append(Precedence(old.activity, WaitReason.ROUTE, old.share, gap))
            # Units that have been coupled on may be split off, and then need a headway from `old`.
            if gap < 0 or (new.units & old.units and new.units - old.units):
                holders.append(old)
        self._holders[part] = holders
        return arcs

    def _gap(self, part: int, old: PartHolder, new: PartHolder) -> int:
        """Negative where the timetable lets two reservations overlap."""
        if old.reservation and new.reservation:
            return min(self._headways.most(part), new.start - old.reservation.end)
        if reservation := old.reservation or new.reservation:
            move = new if old.reservation else old
            return self._reservations.headway(part, move.side, reservation)
        return 0 if old.units & new.units else self._headways.between(part, new.side, old.side)

    def wait_for(self, track: int, time: int) -> list[Precedence]:
        """For an arrival, which is held on the line until its track is given up."""
        before = (old for old in self._holders[track] if old.start < time)
        return [Precedence(old.activity, WaitReason.ROUTE, old.share) for old in before]


class TrackQueues:
    """Trains pass each end of a track in turn, and enter when there is room.

    Where timetabled trains stop, or none may park, a train also waits for all that left before it.
    Only the order of entering and leaving counts, so a stay of no time holds its track too.
    """

    def __init__(self, operations: Operations) -> None:
        self._fleet, self._room, scenario = operations.fleet, operations.room, operations.scenario
        self._single = {train.track for train in scenario.arrivals}
        self._single |= {train.track for train in scenario.departures}
        self._single |= {
            t for t in operations.graph.tracks if not operations.permissions.may_park(t)
        }
        self._used: set[int] = set()  # most parts of a through train's way are not
        self._last: dict[tuple[int, Side], int] = {}
        self._left = defaultdict[int, list[tuple[int, TrackVisit]]](list)

    def enter(self, train: TrackVisit, index: int) -> list[Precedence]:
        arcs = self._pass(train.track, train.entered_by, index)
        lengths = [self._fleet.consist(each.units).length for each in (train, *train.beside)]
        for leaving, other in reversed(self._left[train.track]):
            # Round a loop, a train comes back to the room that it has left itself.
            if other.left_by != train.entered_by and leaving != index:
                lengths.append(self._fleet.consist(other.units).length)
                if not self._room.fits(train.track, lengths):
                    return [*arcs, Precedence(leaving, WaitReason.TRACK, 0)]
        return arcs

    def leave(self, train: TrackVisit, index: int) -> list[Precedence]:
        self._left[train.track].append((index, train))
        return self._pass(train.track, train.left_by, index)

    def run_over(self, track: int, index: int | None) -> list[Precedence]:
        return self._pass(track, None, index)

    def _pass(self, track: int, side: Side | None, index: int | None) -> list[Precedence]:
        if index is None and track not in self._used:
            return []
        self._used.add(track)
        ends = [(track, end) for end in SIDES if side in (None, end) or track in self._single]
        before = [self._last[end] for end in ends if end in self._last]
        if index is not None:
            self._last.update(dict.fromkeys(ends, index))
        return [Precedence(other, WaitReason.TRACK, 0) for other in before if other != index]


class FacilityQueues:
    """A service takes over a place from one that was done on its track, or else done first."""

    def __init__(self) -> None:
        self._places = defaultdict[int, list[tuple[int, ReplayedAction]]](list)

    def take(self, facility: Facility, step: ReplayedAction, index: int) -> list[Precedence]:
        action = step.action
        if action.end <= action.start:
            return []
        places, arcs = self._places[facility.id], []
        if places and len(places) >= facility.capacity:

            def fitness(place: tuple[int, ReplayedAction]) -> tuple[int, bool, int]:
                end, track = place[1].action.end, place[1].train.track
                return max(end, action.start), track != step.train.track, end

            taken = min(places, key=fitness)
            places.remove(taken)
            arcs = [Precedence(taken[0], WaitReason.FACILITY)]
        places.append((index, step))
        return arcs


class WorkerQueues:
    """Workers do their duties in turn, with their walks and breaks in between."""

    def __init__(self, operations: Operations, order: OrderBuilder, with_staff: bool) -> None:
        workers = operations.scenario.workers if with_staff else ()
        self._workers = {worker.id: worker for worker in workers}
        self._walks = walking_times(operations.yard) if workers else {}
        self._order = order
        self._latest: dict[int, tuple[int, int]] = {}  # the duty, and where it ends
        self._windows = {
            id: sorted(worker.break_windows, key=lambda window: window.start)
            for id, worker in self._workers.items()
            if worker.break_duration
        }

    def wait_for(self, step: ReplayedAction) -> tuple[list[Precedence], float]:
        """Also when their shifts let them be there. It may add a break to the activities."""
        arcs, release, start, track = [], -inf, step.action.start, step.train.track
        for worker in filter(None, map(self._workers.get, step.action.staff)):
            home = worker.start_place
            shift = max((each.start for each in worker.shifts if each.start <= start), default=-inf)
            release = max(release, shift + (0 if home is None else self._walks[home, track]))
            if worker.id in self._latest:
                duty, place = self._latest[worker.id]
                arcs.append(Precedence(duty, WaitReason.WORKER, lag=self._walks[place, track]))
            arcs += self._breaks(worker.id, start)
        return arcs, release

    def assign(self, step: ReplayedAction, index: int, destination: int) -> None:
        self._latest.update(dict.fromkeys(step.action.staff, (index, destination)))

    def _breaks(self, id: int, until: int) -> list[Precedence]:
        """Each is taken in the first gap of the plan that holds it."""
        worker, arcs = self._workers[id], []
        before = [Precedence(self._latest[id][0], WaitReason.WORKER)] if id in self._latest else []
        free = max((self._order.activities[arc.before].end for arc in before), default=None)
        for window in list(self._windows.get(id, ())):
            start = window.start if free is None else max(free, window.start)
            if (end := start + worker.break_duration) <= min(until, window.end):
                self._windows[id].remove(window)
                name = message("break of {worker}", worker=worker.label)
                rest = Activity(
                    ActivityKind.BREAK, name, start, end, end - start, release=window.start
                )
                arcs.append(Precedence(self._order.add(rest, before), WaitReason.WORKER))
        return arcs
