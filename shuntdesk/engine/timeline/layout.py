"""The checker's own reading of the track graph, apart from the one that the solvers route on.

It repeats what `operations` works out, on purpose: a mistake there must not pass the check too.
"""

from collections import deque
from dataclasses import dataclass

from shuntdesk.model.base import SIDES, Side, opposite
from shuntdesk.model.yard import PartKind, Yard

GRACE = 60  # seconds that a move or reversal may overrun before it counts as parking
SWITCH_COUNT = {PartKind.SWITCH: 1, PartKind.ENGLISH_SWITCH: 2, PartKind.HALF_ENGLISH_SWITCH: 2}
# The ways over a part, as (index on its A side, index on its B side), where not all exist.
WAYS = {
    PartKind.INTERSECTION: {(0, 1), (1, 0)},
    PartKind.HALF_ENGLISH_SWITCH: {(0, 0), (0, 1), (1, 1)},
}


@dataclass(frozen=True, slots=True)
class TracedPath:
    """What follows from a move's path alone."""

    path: tuple[int, ...]  # origin first, without parts that the yard lacks
    leave: Side | None  # the origin's end
    enter: Side | None  # the destination's end
    seconds: int  # of driving by the location's formula, without reversals
    locks: frozenset[int]  # the parts that the move holds
    passes: tuple[int, ...]  # the tracks that it runs over from end to end
    folds: tuple[int, ...]  # indices into `path` where it turns back
    unwired: tuple[int, ...]  # tracks without overhead line
    missing: tuple[int, ...]  # parts that the yard lacks
    gap: tuple[int, ...]  # the first parts that cannot be driven over in a row


class CheckerGraph:
    """The ways through a yard and their driving times, worked out once for each path."""

    def __init__(self, yard: Yard) -> None:
        self.yard = yard
        self.parking = {part.id for part in yard.parts if part.parking_allowed}
        self.turning = {part.id for part in yard.parts if part.reversal_allowed}
        self.tracks = {part.id for part in yard.parts if part.kind is PartKind.TRACK}
        self._switches = {part.id: SWITCH_COUNT.get(part.kind, 0) for part in yard.parts}
        self._unwired = {p.id for p in yard.parts if p.id in self.tracks and not p.electrified}
        self._onward = {
            (before, part.id): self._ways(before, part.id)
            for part in yard.parts
            for before in part.a_side + part.b_side
        }
        self._courses: dict[tuple[tuple[int, ...], bool], TracedPath] = {}
        self._towards: dict[tuple[int, int], Side | None] = {}

    def side_of(self, part: int, neighbour: int) -> Side | None:
        found = self.yard.part.get(part)
        if found is None:
            return None
        return "A" if neighbour in found.a_side else "B" if neighbour in found.b_side else None

    def _ways(self, before: int, over: int) -> tuple[int, ...]:
        part = self.yard.part[over]
        side: Side = "A" if before in part.a_side else "B"
        ahead = part.neighbours(opposite(side))
        if part.kind not in WAYS:
            return ahead
        came = part.neighbours(side).index(before)
        return tuple(
            after
            for goes, after in enumerate(ahead)
            if ((came, goes) if side == "A" else (goes, came)) in WAYS[part.kind]
        )

    def onward(self, before: int, over: int) -> tuple[int, ...]:
        """Where a train from `before` can go after `over`, without reversing."""
        return self._onward.get((before, over), ())

    def side_towards(self, track: int, goal: int) -> Side | None:
        """The end of the track with the fewest parts between it and the goal."""
        if (track, goal) not in self._towards:
            self._towards[track, goal] = self._nearest_side(track, goal)
        return self._towards[track, goal]

    def _nearest_side(self, track: int, goal: int) -> Side | None:
        if track not in self.yard.part:
            return None
        start = self.yard.part[track]
        queue = deque((side, track, part) for side in SIDES for part in start.neighbours(side))
        seen = {(before, part) for _, before, part in queue}
        while queue:
            side, before, part = queue.popleft()
            if part == goal:
                return side
            for after in self.onward(before, part):
                if (part, after) not in seen:
                    seen.add((part, after))
                    queue.append((side, part, after))
        return None

    def course(self, path: tuple[int, ...], folded: bool = False) -> TracedPath:
        """`path` has at least two parts, the origin first.

        Going back to the part before is a reversal, or a run round a loop of one track. Where it
        can be either, it is a reversal only in a `folded` move.
        """
        if (path, folded) not in self._courses:
            self._courses[path, folded] = self._trace(path, folded)
        return self._courses[path, folded]

    def _trace(self, path: tuple[int, ...], folded: bool) -> TracedPath:
        missing = tuple(part for part in path if part not in self._switches)
        known = tuple(part for part in path if part in self._switches)
        leave, enter = self.side_of(path[0], path[1]), self.side_of(path[-1], path[-2])
        gap: tuple[int, ...] = () if leave else path[:2]
        passes, folds, stops = [], [], 2
        for at in range(1, len(path) - 1):
            before, part, after = path[at - 1 : at + 2]
            stops += part in self.turning
            turns_back = folded and after == before and part in self.turning
            if after in self._onward.get((before, part), ()) and not turns_back:
                if part in self.tracks:
                    passes.append(part)
            elif after == before:
                folds.append(at)
            else:
                gap = gap or (before, part, after)
        times = self.yard.driving
        switches = sum(self._switches[part] for part in known)
        return TracedPath(
            path=known,
            leave=leave,
            enter=enter,
            seconds=times.constant + times.per_track * stops + times.per_switch * switches,
            locks=frozenset(path[1:]).difference(missing),
            passes=tuple(dict.fromkeys(passes)),
            folds=() if missing else tuple(folds),
            unwired=tuple(dict.fromkeys(part for part in path[1:] if part in self._unwired)),
            missing=missing,
            gap=gap or (() if enter else path[-2:]),
        )


_latest = CheckerGraph(Yard())


def layout_of(yard: Yard) -> CheckerGraph:
    """The last yard's layout is kept, since a planner checks many plans on one yard."""
    global _latest
    layout = _latest
    if layout.yard is not yard:
        layout = _latest = CheckerGraph(yard)
    return layout
