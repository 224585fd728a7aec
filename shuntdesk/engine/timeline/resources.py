"""What an activity must wait for, on each kind of resource that activities share."""

from collections import defaultdict
from collections.abc import Sequence
from math import ceil, inf
from typing import NamedTuple

from shuntdesk.engine.operations import FORBIDDEN, Operations, Reservation
from shuntdesk.engine.timeline.builder import OrderBuilder
from shuntdesk.engine.timeline.history import ReplayedAction, TrackVisit
from shuntdesk.engine.timeline.order import Activity, ActivityKind, Precedence, WaitReason
from shuntdesk.engine.walks import walking_times
from shuntdesk.model.base import SIDES, Side
from shuntdesk.model.plan import Action
from shuntdesk.model.yard import Facility
from shuntdesk.text import message

NO_UNITS = frozenset[int]()


class PartHolder(NamedTuple):
    """A move's hold on one part, or that of a through train or a closure."""

    activity: int
    start: int
    side: Side | None = None  # by which a move enters
    units: frozenset[int] = NO_UNITS
    share: float = 1.0  # of its duration, after which it gives the part up
    reservation: Reservation | None = None  # None: a move
    seconds: int = 0  # for which a move holds the part
    lead: int = 0  # of those, before it reaches the part
    tail: int = 0  # and after it has passed it


class PartQueues:
    """Moves, through trains and closures hold each part in turn, a headway apart."""

    def __init__(self, operations: Operations, fixed_traffic_waits: bool) -> None:
        """Without `fixed_traffic_waits`, through trains and closures need wait only for moves."""
        self._headways, self._reservations = operations.headways, operations.reservations
        self._fixed_traffic_waits = fixed_traffic_waits
        # Each with the seconds after its release that the holders since then are sure to take.
        self._holders = defaultdict[int, list[tuple[PartHolder, int]]](list)
        self._limits: dict[int, tuple[int, bool]] = {}

    def take(self, part: int, new: PartHolder) -> list[Precedence]:
        """A holder is forgotten once those after it keep all to come far enough from it."""
        arcs, holders = [], [(new, 0)]
        longest, is_uniform = self._limits.get(part) or self._find_limits(part)
        for old, covered in self._holders[part]:
            gap = self._gap(part, old, new)
            if gap < 0:
                holders.append((old, covered))
                continue
            arcs.append(Precedence(old.activity, WaitReason.ROUTE, old.share, gap))
            covered = max(covered, gap) + new.seconds
            # Units that have been coupled on may be split off, and then need a headway from `old`.
            if covered < longest and not (is_uniform and new.units <= old.units):
                holders.append((old, covered))
        self._holders[part] = holders
        return arcs

    def reserve(self, part: int, index: int, reservation: Reservation) -> list[Precedence]:
        new = PartHolder(index, reservation.start, None, NO_UNITS, 1.0, reservation)
        holders = self._holders[part]
        if len(holders) == 1 and not self._fixed_traffic_waits:
            # By far the commonest case at a station: one through train after another.
            old, (longest, is_uniform) = holders[0][0].reservation, self._limits[part]
            if old and old.end + longest * (not is_uniform) <= reservation.start:
                holders[0] = new, 0
                return []
        return self.take(part, new)

    def _find_limits(self, part: int) -> tuple[int, bool]:
        """The part's longest headway, and whether it holds between any two trains."""
        headways = self._headways
        longest = headways.most(part)
        through = (headways.between(part, "A", side, through=True, by_part=False) for side in SIDES)
        least = min(headways.least(part), headways.from_closure(part, by_part=False), *through)
        self._limits[part] = longest, least == longest
        return self._limits[part]

    def _gap(self, part: int, old: PartHolder, new: PartHolder) -> int:
        """From the one's release to the other's start; negative where reservations overlap."""
        if old.reservation and new.reservation:
            return min(self._limits[part][0], new.start - old.reservation.end)
        gap = self._headway(part, old, new, by_part=False)
        if self._headways.count_by_part:
            gap = max(gap, self._headway(part, old, new, by_part=True) - old.tail - new.lead)
        return gap

    def _headway(self, part: int, old: PartHolder, new: PartHolder, by_part: bool) -> int:
        if reservation := old.reservation or new.reservation:
            move = new if old.reservation else old
            return self._reservations.headway(part, move.side, reservation, by_part=by_part)
        if old.units & new.units:
            return 0
        return self._headways.between(part, new.side, old.side, by_part=by_part)

    def wait_for(self, track: int, time: int) -> list[Precedence]:
        """For an arrival, which is held on the line until its track is given up."""
        before = (old for old, _ in self._holders[track] if old.start < time)
        return [Precedence(old.activity, WaitReason.ROUTE, old.share) for old in before]


class TrackQueues:
    """Trains pass each end of a track in turn, and enter when there is room.

    Where timetabled trains stop, or none may park, a train also waits for all that left before it.
    Only the order of entering and leaving counts, so a stay of no time holds its track too. Room
    includes the clearances, and that no train of a type to be kept apart still stands there.
    """

    def __init__(self, operations: Operations) -> None:
        self._fleet, self._room, scenario = operations.fleet, operations.room, operations.scenario
        self._permissions = operations.permissions
        self._single = {train.track for train in scenario.arrivals}
        self._single |= {train.track for train in scenario.departures}
        self._single |= {
            t for t in operations.graph.tracks if not operations.permissions.may_park(t)
        }
        self._used: set[int] = set()  # most parts of a through train's way are not
        self._last: dict[tuple[int, Side], int] = {}
        self._left = defaultdict[int, list[tuple[int, TrackVisit]]](list)
        self._couplings = defaultdict[int, list[int]](list)
        self._tight_entries = defaultdict[int, list[int]](list)

    def enter(self, train: TrackVisit, index: int) -> list[Precedence]:
        track, consist = train.track, self._fleet.consist
        arcs = self._pass(track, train.entered_by, index)
        row = [consist(each.units) for each in (train, *train.beside)]
        for leaving, other in reversed(self._left[track]):
            # Round a loop, a train comes back to the room that it has left itself.
            if other.left_by != train.entered_by and leaving != index:
                row.append(consist(other.units))
                mixes = self._permissions.mixing_price(track, row[0], row[-1:]) == FORBIDDEN
                if mixes or not self._room.fits(track, [each.length for each in row]):
                    arcs.append(Precedence(leaving, WaitReason.TRACK, 0))
                    row.pop()
                    break
        if self._room.gap(track):
            apart = [consist([unit]).length for each in row[1:] for unit in each.units]
            if not self._room.fits(track, [row[0].length, *apart]):
                # It matters which of them are coupled, so it keeps its turn among those changes.
                self._tight_entries[track].append(index)
                arcs += [Precedence(n, WaitReason.TRACK, 0) for n in self._couplings[track]]
        return arcs

    def couple(self, track: int, index: int) -> None:
        self._couplings[track].append(index)

    def split(self, track: int) -> list[Precedence]:
        """The pieces need a clearance more, so a train that only just fits comes in first."""
        return [Precedence(entry, WaitReason.TRACK, 0) for entry in self._tight_entries[track]]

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


class MoveQueue:
    """Where few moves may be under way at once, each takes over from one that has ended."""

    def __init__(self, most: int | None) -> None:
        self._most = most
        self._places: list[tuple[int, Action]] = []

    def take(self, move: Action, index: int) -> list[Precedence]:
        if self._most is None:
            return []

        def fitness(place: tuple[int, Action]) -> tuple[bool, int]:
            """The train's own last move holds it up no more than it does anyway."""
            return set(move.units).isdisjoint(place[1].units), place[1].end

        arcs, taken = [], min(self._places, key=fitness, default=None)
        if taken and (len(self._places) >= self._most or not fitness(taken)[0]):
            self._places.remove(taken)
            arcs = [Precedence(taken[0], WaitReason.MOVES_AT_ONCE)]
        self._places.append((index, move))
        return arcs


class WorkerQueues:
    """Workers do their duties in turn, with their walks and breaks in between."""

    def __init__(self, operations: Operations, order: OrderBuilder, with_staff: bool) -> None:
        workers = operations.scenario.workers if with_staff else ()
        self._workers = {worker.id: worker for worker in workers}
        self._walks = walking_times(operations.yard) if workers else {}
        self._order, self._break_place = order, operations.work.break_place
        self._latest: dict[int, tuple[int, int]] = {}  # the duty, and where it ends
        self._windows = {
            id: sorted(worker.break_windows, key=lambda window: window.start)
            for id, worker in self._workers.items()
            if worker.break_duration
        }

    def wait_for(
        self, staff: Sequence[int], track: int, start: int
    ) -> tuple[list[Precedence], float]:
        """Also when their shifts let them be there. It may add a break to the activities."""
        arcs, release = [], -inf
        for worker in filter(None, map(self._workers.get, staff)):
            shift = max((each.start for each in worker.shifts if each.start <= start), default=-inf)
            release = max(release, shift + self._walk(worker.start_place, track))
            if worker.id in self._latest:
                duty, place = self._latest[worker.id]
                arcs.append(Precedence(duty, WaitReason.WORKER, lag=self._walk(place, track)))
            arcs += self._breaks(worker.id, track, start)
        return arcs, release

    def assign(self, staff: Sequence[int], index: int, destination: int) -> None:
        self._latest.update(dict.fromkeys(staff, (index, destination)))

    def _walk(self, origin: int | None, destination: int | None) -> float:
        return 0 if origin is None or destination is None else self._walks[origin, destination]

    def _breaks(self, id: int, track: int, until: int) -> list[Precedence]:
        """Each is taken in the first gap of the plan that holds it, with the walks to its place."""
        worker, arcs, before, free = self._workers[id], [], [], -inf
        place = self._break_place(worker)
        if id in self._latest:
            duty, there = self._latest[id]
            before = [Precedence(duty, WaitReason.WORKER, lag=self._walk(there, place))]
            free = self._order.activities[duty].end + before[0].lag
        back = self._walk(place, track)
        for window in list(self._windows.get(id, ())):
            start = max(free, window.start)
            if (end := start + worker.break_duration) <= min(until - back, window.end):
                self._windows[id].remove(window)
                name = message("break of {worker}", worker=worker.label)
                rest = Activity(
                    ActivityKind.BREAK, name, ceil(start), ceil(end), worker.break_duration,
                    release=window.start,
                )  # fmt: skip
                arcs.append(Precedence(self._order.add(rest, before), WaitReason.WORKER, lag=back))
        return arcs
