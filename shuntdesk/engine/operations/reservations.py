"""When through trains, closures and quiet hours keep trains off a part, whatever the plan."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

from shuntdesk.engine.operations.driving import Driving, Lock
from shuntdesk.engine.operations.fleet import Consist
from shuntdesk.engine.operations.graph import TrackGraph
from shuntdesk.engine.operations.scope import TrainScope, parts_of
from shuntdesk.engine.operations.separations import Headways
from shuntdesk.model.base import Side, opposite
from shuntdesk.model.rulebook import QuietRule
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Closure, Scenario, ThroughTrain
from shuntdesk.text import DAY

# Open intervals in order of time, none within another. Something that lasts from `a` to `b` meets
# (start, end) if `a < end and start < b`, and so also if it takes no time.
Blocks = tuple[tuple[int, int], ...]
SAME_WAY: tuple[Side, Side] = ("A", "A")


class Reservation(NamedTuple):
    """A through train's or a closure's hold on one part."""

    start: int
    end: int
    side: Side | None  # by which a through train enters; None: it has no direction
    holder: ThroughTrain | Closure


class Reservations:
    """Parts that are held at the same times share one `Blocks`, so `id` can tell them apart."""

    def __init__(
        self,
        graph: TrackGraph,
        driving: Driving,
        headways: Headways,
        scenario: Scenario,
        rules: Rules,
    ) -> None:
        self._driving, self._headways = driving, headways
        self._on = defaultdict[int, list[Reservation]](list)
        sides = {
            way: _entry_sides(graph, way) for way in {t.parts for t in scenario.through_trains}
        }
        for train in scenario.through_trains:
            for part, side in zip(train.parts, sides[train.parts], strict=True):
                self._on[part].append(Reservation(train.start, train.end, side, train))
        for closure in scenario.closures:
            self._on[closure.part].append(Reservation(closure.start, closure.end, None, closure))
        self._by_start: dict[int, tuple[list[tuple[int, int]], int]] = {}
        self._shared: dict[Blocks, Blocks] = {}
        self._standing: dict[int, Blocks] = {}
        self._moving: dict[tuple[int, Side | None, bool | None], Blocks] = {}
        self._holding: dict[Lock, list[tuple[Blocks, int]]] = {}
        self._shifted: dict[tuple[int, Side | None, int], Blocks] = {}
        self._quiet = [
            (
                parts_of(graph.yard, r.tracks),
                self._merge(_every_day(r, rules, scenario)),
                TrainScope.of(r),
            )
            for r in rules.hard(QuietRule)
        ]

    def on(self, part: int) -> Sequence[Reservation]:
        return self._on.get(part, ())

    def near(self, part: int, start: int, end: int) -> list[Reservation]:
        """Those of `on` that begin before `end` and are not over before `start`."""
        held = self.on(part)
        if part not in self._by_start:
            longest = max((each.end - each.start for each in held), default=0)
            self._by_start[part] = sorted((each.start, n) for n, each in enumerate(held)), longest
        starts, longest = self._by_start[part]
        begun = starts[bisect_left(starts, (start - longest,)) : bisect_left(starts, (end,))]
        return [held[n] for n in sorted(n for _, n in begun) if start <= held[n].end]

    def against_standing(self, track: int) -> Blocks:
        """When no train may stand on the track."""
        if track not in self._standing:
            self._standing[track] = self._merge((each.start, each.end) for each in self.on(track))
        return self._standing[track]

    def against_lock(self, part: int, side: Side | None, *, by_part: bool | None = None) -> Blocks:
        """When no move that enters by that side may hold the part, the headways included."""
        key = part, side, by_part
        if key not in self._moving:
            gaps = ((r, self.headway(part, side, r, by_part=by_part)) for r in self.on(part))
            self._moving[key] = self._merge((r.start - gap, r.end + gap) for r, gap in gaps)
        return self._moving[key]

    def headway(
        self, part: int, side: Side | None, reservation: Reservation, *, by_part: bool | None = None
    ) -> int:
        """What a move that enters the part by that side keeps from the reservation."""
        if isinstance(reservation.holder, Closure):
            return self._headways.from_closure(part, by_part=by_part)
        sides: tuple[Side | None, Side] = (side, reservation.side) if reservation.side else SAME_WAY
        return self._headways.between(part, *sides, through=True, by_part=by_part)

    def quiet_hours(self, path: Iterable[int]) -> list[tuple[Blocks, TrainScope]]:
        """When no move may begin on, pass or end on one of these parts, and for which trains."""
        parts = tuple(path)
        return [(at, scope) for quiet, at, scope in self._quiet if not quiet.isdisjoint(parts)]

    def against_move(
        self, path: tuple[int, ...], consist: Consist | None = None
    ) -> list[tuple[Blocks, int]]:
        """All that a move must keep clear of, each with how long before its end it is rid of it.

        With no consist, quiet hours that are waived for some train are left out.
        """
        found = [(at, 0) for at, scope in self.quiet_hours(path) if scope.covers(consist)]
        found += chain.from_iterable(map(self.against_hold, self._driving.binding_locks(path)))
        earliest: dict[int, tuple[Blocks, int]] = {}
        for blocks, early in found:
            if blocks and (id(blocks) not in earliest or early < earliest[id(blocks)][1]):
                earliest[id(blocks)] = blocks, early
        return list(earliest.values())

    def against_hold(self, lock: Lock) -> list[tuple[Blocks, int]]:
        """What one of its locks adds to `against_move`."""
        if lock not in self._holding:
            found = [(self.against_lock(lock.part, lock.side, by_part=False), lock.early)]
            if self._headways.count_by_part:
                found.append((self._before_reaching(lock), lock.passed + lock.reached))
            self._holding[lock] = [(blocks, early) for blocks, early in found if blocks]
        return self._holding[lock]

    def _before_reaching(self, lock: Lock) -> Blocks:
        """Headways that count from reaching the part, moved so as to count from the start."""
        if (key := (lock.part, lock.side, lock.reached)) not in self._shifted:
            blocks = self.against_lock(lock.part, lock.side, by_part=True)
            self._shifted[key] = self._merge(
                (a - lock.reached, b - lock.reached) for a, b in blocks
            )
        return self._shifted[key]

    def may_stand(self, track: int, start: int, end: int) -> bool:
        return _met(self.against_standing(track), start, end) is None

    def lock_met(
        self, part: int, side: Side | None, start: int, end: int
    ) -> tuple[int, int] | None:
        """The first block that bars any move from holding the part so long, entered by `side`."""
        return _met(self.against_lock(part, side, by_part=False), start, end)

    def may_move(
        self, path: tuple[int, ...], start: int, end: int, consist: Consist | None = None
    ) -> bool:
        return all(
            _met(blocks, start, max(start, end - early)) is None
            for blocks, early in self.against_move(path, consist)
        )

    def earliest_move(
        self, path: tuple[int, ...], start: int, seconds: int, consist: Consist | None = None
    ) -> int:
        """The first time from `start` at which a move of that length finds its path free."""
        against, waited = self.against_move(path, consist), True
        while waited:
            waited = False
            for blocks, early in against:
                while block := _met(blocks, start, start + max(seconds - early, 0)):
                    start, waited = block[1], True
        return start

    def _merge(self, spans: Iterable[tuple[int, int]]) -> Blocks:
        merged: list[tuple[int, int]] = []
        for start, end in sorted(spans):
            if merged and start < merged[-1][1]:
                merged[-1] = merged[-1][0], max(end, merged[-1][1])
            elif start < end:
                merged.append((start, end))
        blocks = tuple(merged)
        return self._shared.setdefault(blocks, blocks)


def _met(blocks: Blocks, start: int, end: int) -> tuple[int, int] | None:
    at = bisect_right(blocks, start, key=lambda block: block[1])
    return blocks[at] if at < len(blocks) and blocks[at][0] < end else None


def _entry_sides(graph: TrackGraph, parts: Sequence[int]) -> list[Side | None]:
    """A through train lists its parts in the order driven."""
    sides = []
    for at, part in enumerate(parts):
        side = graph.side_of(part, parts[at - 1]) if at else None
        if side is None and at + 1 < len(parts) and (out := graph.side_of(part, parts[at + 1])):
            side = opposite(out)
        sides.append(side)
    return sides


def _every_day(rule: QuietRule, rules: Rules, scenario: Scenario) -> list[tuple[int, int]]:
    """Well past the period's ends, where a late plan may reach."""
    times = [scenario.start, scenario.end]
    times += [train.time for train in scenario.arrivals] + [t.time for t in scenario.departures]
    first, last = min(times) // DAY - 2, max(times) // DAY + 3
    return rule.spans(first * DAY, last * DAY - 1, rules.clock_changes)
