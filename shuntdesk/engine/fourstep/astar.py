"""Occupied Network A*: the cheapest route over parts that are free only at times (Figure 10).

Times in here are multiplied by the errand's sign, so that a departure too is searched forwards.
"""

import heapq
import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import count
from typing import NamedTuple

from shuntdesk.engine.fourstep.board import Board, Stand, View
from shuntdesk.engine.fourstep.setting import Setting
from shuntdesk.engine.fourstep.steps import Drive
from shuntdesk.engine.fourstep.ways import Consist, Hop
from shuntdesk.model.base import SIDES, Side
from shuntdesk.model.pins import RoutePin, TimePin

_IN_A_HURRY = 40  # iterations

Consent = Callable[[Side, int, bool], bool]  # the side, the start of the move, turned round


@dataclass(frozen=True, slots=True)
class Errand:
    """A route request, from the train's end of it."""

    sign: int
    consist: Consist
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
    hurried: bool = False  # time is up: give up early


class Found(NamedTuple):
    drives: tuple[Drive, ...]  # in the order of the search
    hops: tuple[Hop, ...]
    cost: float
    crowding: float  # the penalty on simultaneous routes, which is not in `cost`
    turned: bool
    done: int  # when it is at the goal


class _Label(NamedTuple):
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
    setting: Setting,
    errand: Errand,
    board: Board,
    own: Collection[Stand] = (),
    may_leave: Consent | None = None,
    may_stop: Consent | None = None,
) -> Found | None:
    """`may_leave` and `may_stop` answer for the trains on the origin and on the goal."""
    return _Search(setting, errand, board, own, may_leave, may_stop).run()


class _Search:
    def __init__(
        self,
        setting: Setting,
        errand: Errand,
        board: Board,
        own: Collection[Stand],
        may_leave: Consent | None,
        may_stop: Consent | None,
    ) -> None:
        self.setting, self.controls, self.errand = setting, setting.controls, errand
        self.sign = sign = errand.sign
        self.guide = setting.ways.guide(
            sign, errand.consist, errand.goal, errand.side, errand.turned
        )
        self.limit = sign * errand.limit
        self.view = View(
            board, min(errand.ready, errand.limit), max(errand.ready, errand.limit), own
        )
        self.may_leave = cache(may_leave) if may_leave else None
        self.may_stop = cache(may_stop) if may_stop else None
        walk = self.controls.walk
        busy = [sorted((sign * (r.start - walk), sign * (r.end + walk))) for r in board.routes]
        self.begun, self.over = sorted(b[0] for b in busy), sorted(b[1] for b in busy)
        # f, h, a tie-break, the label, and how many of its moves were tried (None: at the goal)
        self.heap: list[tuple[float, float, int, _Label, int | None]] = []
        self.ties = count()

    def run(self) -> Found | None:
        controls, heap, seen = self.controls, self.heap, set[tuple[object, ...]]()
        starts = heapq.merge(*map(self._starts, self.errand.exits), key=lambda start: start[0])
        start, most = next(starts, None), controls.most_iterations
        most = min(most, _IN_A_HURRY) if self.errand.hurried else most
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
        errand, controls, origin = self.errand, self.controls, self.errand.origin
        rest = self.guide.rest(origin, side, False, controls.most_reversals)
        ready, turning = self.sign * errand.ready, side == errand.behind
        if rest == math.inf or (turning and origin not in errand.consist.turning):
            return
        earliest = ready + turning * self.setting.reversal_time(errand.consist, origin)
        ideal = max(earliest, ready + errand.preferred)
        latest = min(ideal + controls.window, self.limit)
        if origin not in self.setting.parking:
            ideal = latest = earliest
        early = range(ideal - controls.time_step, earliest - 1, -controls.time_step)
        late = range(ideal, latest + 1, controls.time_step)
        for time in heapq.merge(late, early, key=lambda time: abs(time - ideal)):
            if self.setting.traffic is self.view.traffic and self._stays_too_long(ready, time):
                if time >= ideal and not early:
                    return
                continue
            cost = turning * controls.reversal + controls.deviation * abs(time - ideal) / 60
            crowd = bisect_left(self.begun, time) - bisect_right(self.over, time)
            total = cost + controls.simultaneous * crowd
            state = (origin, side, False, controls.most_reversals, errand.pins, time)
            yield cost + rest, _Label(*state, total, True, ())

    def _stays_too_long(self, ready: int, time: int) -> bool:
        return self.setting.traffic.bars_standing(self.errand.origin, *self._real(ready, time))

    def _real(self, start: int, end: int) -> tuple[int, int]:
        return (start, end) if self.sign > 0 else (-end, -start)

    def _crowding(self, start: int, end: int) -> int:
        """The penalty for the routes that a driver meets by being busy for this much longer."""
        met = bisect_left(self.begun, end) - bisect_left(self.begun, start)
        return self.controls.simultaneous * met

    def _push(self, label: _Label, arrived: bool = False) -> None:
        rest, tried = (0, None) if arrived else (self.guide.rest(*label[:4]), 0)
        heapq.heappush(self.heap, (label.cost + rest, rest, next(self.ties), label, tried))

    def _expand(self, label: _Label, tried: int) -> None:
        """Tries its next best moves. The label goes back on the list for the dearer ones."""
        may_wait, onward = label.track in self.setting.parking, self.guide.onward(*label[:4])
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
        cost = label.cost + self.controls.deviation * (until - label.time) / 60
        return label._replace(time=until, cost=cost + self._crowding(label.time, until))

    def _free(self, track: int, start: int, end: int) -> bool:
        return self.view.may_pause(track, *self._real(start, end), self.errand.consist.length)

    def _drive(self, label: _Label, hop: Hop, last: bool) -> None:
        there = label.time + hop.leg.seconds
        free = there if last else there + self.setting.reversal_time(self.errand.consist, hop.to)
        start, end = self._real(label.time, there)
        if free > self.limit or not self.view.may_drive(hop, start, end):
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
        cost += 0 if last else self.controls.reversal
        state = (hop.to, hop.enter, turned, label.reversals - 1, unmet, free)
        self._push(_Label(*state, cost, False, (*label.trail, (hop, start))), last)

    def _found(self, label: _Label) -> Found:
        drives = tuple(Drive(hop.leg, start) for hop, start in label.trail)
        began = drives[0].start if self.sign > 0 else -drives[0].end
        crowd = bisect_left(self.begun, label.time) - bisect_right(self.over, began)
        crowding = self.controls.simultaneous * crowd
        hops, done = tuple(hop for hop, _ in label.trail), self.sign * label.time
        return Found(drives, hops, label.cost - crowding, crowding, label.turned, done)


def _meets(pin: RoutePin | TimePin, hop: Hop, start: int) -> bool:
    return pin.start in (None, start) and (isinstance(pin, TimePin) or pin.path == hop.leg.path)
