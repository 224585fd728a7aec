"""Occupied Network A*: the cheapest route over parts that are free only at times (Figure 10).

Times in here are multiplied by the request's sign, so that a departure too is searched forwards.
"""

import heapq
import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import count
from typing import NamedTuple

from shuntdesk.engine.solvers.fourstep.graph import Hop, RoutingProfile
from shuntdesk.engine.solvers.fourstep.occupancy import BlockStay, Occupancy, OccupancyWindow
from shuntdesk.engine.solvers.fourstep.problem import FourStepProblem
from shuntdesk.engine.solvers.fourstep.steps import TimedLeg
from shuntdesk.model.base import SIDES, Side
from shuntdesk.model.pins import RoutePin, TimePin

_ITERATIONS_OUT_OF_TIME = 40  # iterations

EndTrackCheck = Callable[[Side, int, bool], bool]  # the side, the start of the move, turned round


@dataclass(frozen=True, slots=True)
class RouteRequest:
    """What route is wanted. Its origin is the end nearest the timetabled train."""

    sign: int
    profile: RoutingProfile
    origin: int
    behind: Side | None  # to leave by this side it must reverse first
    ready: int
    goal: int
    limit: int  # be done by then
    side: Side | None = None  # of the goal; None: either
    turned: bool | None = None
    exits: tuple[Side, ...] = SIDES
    preferred: int = 0  # seconds after `ready`
    pins: tuple[RoutePin | TimePin, ...] = ()
    out_of_time: bool = False  # time is up: give up early
    timetabled: bool = True  # the origin is the train's own track
    stood: int = 0  # seconds of its stay there that lie on the far side of `ready`


class FoundRoute(NamedTuple):
    drives: tuple[TimedLeg, ...]  # in the order of the search
    hops: tuple[Hop, ...]
    cost: float
    crowding: float  # the penalty on simultaneous routes, which is not in `cost`
    turned: bool
    done: int  # when it is at the goal


class _Label(NamedTuple):
    """A state of the search: a train that is ready to leave a track by one side."""

    track: int
    side: Side
    turned: bool
    reversals: int  # that it may still make
    unmet: tuple[RoutePin | TimePin, ...]
    time: int  # free to move on
    cost: float
    first: bool  # it has not moved yet
    trail: tuple[tuple[Hop, int], ...]


def find_route(
    problem: FourStepProblem,
    request: RouteRequest,
    occupancy: Occupancy,
    own: Collection[BlockStay] = (),
    may_leave: EndTrackCheck | None = None,
    may_stop: EndTrackCheck | None = None,
) -> FoundRoute | None:
    """The cheapest route, or None. `own` are the stays that it need not avoid.

    `may_leave` and `may_stop` answer for the trains on the origin and on the goal.
    """
    problem.cutoff.check()
    return _AStar(problem, request, occupancy, own, may_leave, may_stop).run()


class _AStar:
    def __init__(
        self,
        problem: FourStepProblem,
        request: RouteRequest,
        occupancy: Occupancy,
        own: Collection[BlockStay],
        may_leave: EndTrackCheck | None,
        may_stop: EndTrackCheck | None,
    ) -> None:
        self.problem, self.controls, self.request = problem, problem.controls, request
        self.sign = sign = request.sign
        self.cost_to_go = problem.graph.cost_to_go(
            sign, request.profile, request.goal, request.side, request.turned
        )
        self.limit = sign * request.limit
        self.window = OccupancyWindow(
            occupancy, min(request.ready, request.limit), max(request.ready, request.limit), own
        )
        self.may_leave = cache(may_leave) if may_leave else None
        self.may_stop = cache(may_stop) if may_stop else None
        walk = self.controls.walk
        busy = [sorted((sign * (r.start - walk), sign * (r.end + walk))) for r in occupancy.routes]
        self.begun, self.over = sorted(b[0] for b in busy), sorted(b[1] for b in busy)
        # f, h, a tie-break, the label, and how many of its moves were tried (None: at the goal)
        self.heap: list[tuple[float, float, int, _Label, int | None]] = []
        self.ties = count()

    def run(self) -> FoundRoute | None:
        controls, heap, seen = self.controls, self.heap, set[tuple[object, ...]]()
        starts = heapq.merge(*map(self._starts, self.request.exits), key=lambda start: start[0])
        start, most = next(starts, None), controls.most_iterations
        most = min(most, _ITERATIONS_OUT_OF_TIME) if self.request.out_of_time else most
        while True:
            # Start times join the list only once they could be the best in it.
            while start and (not heap or start[0] <= heap[0][0]):
                self._push(start[1])
                start = next(starts, None)
            if not heap or heap[0][0] > controls.most_cost:
                return None
            *_, label, tried = heapq.heappop(heap)
            if tried is None:
                return self._found(label)
            if not tried:
                if (state := (*label[:6], label.first)) in seen:
                    continue
                if len(seen) == most:
                    return None
                seen.add(state)
            self._expand(label, tried)

    def _starts(self, side: Side) -> Iterator[tuple[float, _Label]]:
        """One label for each possible start time, with a bound on its cost, the least first."""
        request, controls, origin = self.request, self.controls, self.request.origin
        rest = self.cost_to_go.rest(origin, side, False, controls.most_reversals)
        ready, turning = self.sign * request.ready, side == request.behind
        if rest == math.inf or (turning and origin not in request.profile.turning):
            return
        earliest = ready + turning * self.problem.reversal_time(request.profile, origin)
        ideal = max(earliest, ready + request.preferred)
        latest = ideal + controls.window
        if self.window.traffic:  # quiet hours do not use up the window
            latest += self.window.traffic.quiet_seconds(*self._real(ideal, latest))
        latest = min(latest, self.limit)
        longest = request.profile.longest_stay(origin, timetabled=request.timetabled)
        if not self.problem.may_wait(origin):
            ideal = latest = earliest
        elif (must_leave := max(ready - request.stood + longest, earliest)) < latest:
            ideal, latest = min(ideal, int(must_leave)), int(must_leave)
        early = range(ideal - controls.time_step, earliest - 1, -controls.time_step)
        late = range(ideal, latest + 1, controls.time_step)
        for time in heapq.merge(late, early, key=lambda time: abs(time - ideal)):
            if self.problem.traffic is self.window.traffic and self._stays_too_long(ready, time):
                if time >= ideal and not early:
                    return
                continue
            cost = turning * controls.reversal + controls.deviation * abs(time - ideal) / 60
            crowd = bisect_left(self.begun, time) - bisect_right(self.over, time)
            total = cost + controls.simultaneous * crowd
            state = (origin, side, False, controls.most_reversals, request.pins, time)
            yield cost + rest, _Label(*state, total, True, ())

    def _stays_too_long(self, ready: int, time: int) -> bool:
        return self.problem.traffic.bars_standing(self.request.origin, *self._real(ready, time))

    def _real(self, start: int, end: int) -> tuple[int, int]:
        return (start, end) if self.sign > 0 else (-end, -start)

    def _crowding(self, start: int, end: int) -> int:
        """The penalty for the routes that a driver meets by being busy for this much longer."""
        met = bisect_left(self.begun, end) - bisect_left(self.begun, start)
        return self.controls.simultaneous * met

    def _push(self, label: _Label, arrived: bool = False) -> None:
        rest, tried = (0, None) if arrived else (self.cost_to_go.rest(*label[:4]), 0)
        heapq.heappush(self.heap, (label.cost + rest, rest, next(self.ties), label, tried))

    def _expand(self, label: _Label, tried: int) -> None:
        """Tries its next best moves. The label goes back on the list for the dearer ones."""
        may_wait, onward = self.problem.may_wait(label.track), self.cost_to_go.onward(*label[:4])
        if may_wait and not (label.first or tried):
            step = self.controls.time_step
            if waited := self._wait(label, (label.time // step + 1) * step):
                self._push(waited)
        for n in range(tried, len(onward)):
            rest, hop, last = onward[n]
            if rest > onward[tried][0]:
                heapq.heappush(self.heap, (label.cost + rest, rest, next(self.ties), label, n))
                return
            self._drive(label, hop, last)
            for pin in label.unmet if may_wait else ():
                if pin.start is not None:
                    time = pin.start if self.sign > 0 else -pin.start - hop.leg.seconds
                    if time > label.time and (waited := self._wait(label, time)):
                        self._drive(waited, hop, last)

    def _wait(self, label: _Label, until: int) -> _Label | None:
        if until > self.limit or not (label.first or self._free(label.track, label.time, until)):
            return None
        if label.trail and self.request.profile.stay_limits:
            hop, start = label.trail[-1]
            came = start + hop.leg.seconds if self.sign > 0 else -start
            if until - came > self.request.profile.longest_stay(label.track, timetabled=False):
                return None
        cost = label.cost + self.controls.deviation * (until - label.time) / 60
        return label._replace(time=until, cost=cost + self._crowding(label.time, until))

    def _free(self, track: int, start: int, end: int) -> bool:
        return self.window.may_reverse_on(track, *self._real(start, end), self.request.profile)

    def _drive(self, label: _Label, hop: Hop, last: bool) -> None:
        there = label.time + hop.leg.seconds
        free = there if last else there + self.problem.reversal_time(self.request.profile, hop.to)
        start, end = self._real(label.time, there)
        if free > self.limit or not self.window.may_drive(hop, start, end):
            return
        profile = self.request.profile
        if profile.stay_limits and free - there > profile.longest_stay(hop.to, timetabled=False):
            return
        unmet = label.unmet and tuple(p for p in label.unmet if not _meets(p, hop, start))
        turned = label.turned != hop.turns
        # A train takes its place on the leg's destination as soon as the move starts.
        if label.first:
            if self.may_leave and not self.may_leave(hop.leave, start, False):
                return
        elif self.sign < 0 and not self._free(label.track, label.time, there):
            return
        if last:
            if unmet or (self.may_stop and not self.may_stop(hop.enter, start, turned)):
                return
        elif not self._free(hop.to, label.time if self.sign > 0 else there, free):
            return
        cost = label.cost + hop.cost + self._crowding(label.time, free)
        cost += 0 if last else hop.reversal
        state = (hop.to, hop.enter, turned, label.reversals - 1, unmet, free)
        self._push(_Label(*state, cost, False, (*label.trail, (hop, start))), last)

    def _found(self, label: _Label) -> FoundRoute:
        drives = tuple(TimedLeg(hop.leg, start) for hop, start in label.trail)
        began = drives[0].start if self.sign > 0 else -drives[0].end
        crowd = bisect_left(self.begun, label.time) - bisect_right(self.over, began)
        crowding = self.controls.simultaneous * crowd
        hops, done = tuple(hop for hop, _ in label.trail), self.sign * label.time
        return FoundRoute(drives, hops, label.cost - crowding, crowding, label.turned, done)


def _meets(pin: RoutePin | TimePin, hop: Hop, start: int) -> bool:
    return pin.start in (None, start) and (isinstance(pin, TimePin) or pin.path == hop.leg.path)
