"""Which parts a train can drive over in a row."""

from collections.abc import Sequence

from shuntdesk.model.base import SIDES, Side
from shuntdesk.model.yard import PartKind, Yard


class TrackGraph:
    """The yard's joints, as a train meets them. Parts that the yard lacks lead nowhere."""

    def __init__(self, yard: Yard) -> None:
        self.yard = yard
        self.tracks = frozenset(part.id for part in yard.parts if part.kind is PartKind.TRACK)
        self.unwired = frozenset(id for id in self.tracks if not yard.part[id].electrified)
        self._onward: dict[tuple[int, int], tuple[int, ...]] = {}
        self._towards: dict[tuple[int, int], Side | None] = {}

    def neighbours(self, part: int, side: Side) -> tuple[int, ...]:
        known = self.yard.part
        return tuple(p for p in known[part].neighbours(side) if p in known) if part in known else ()

    def side_of(self, part: int, neighbour: int) -> Side | None:
        """The side of `part` that is joined to `neighbour`."""
        found = self.yard.part.get(part)
        return found.side_of(neighbour) if found else None

    def onward(self, before: int, part: int) -> tuple[int, ...]:
        """The parts that a train from `before` reaches by driving on over `part`."""
        if (before, part) not in self._onward:
            known = self.yard.part
            ahead = known[part].onward(before) if part in known else ()
            self._onward[before, part] = tuple(p for p in ahead if p in known)
        return self._onward[before, part]

    def side_towards(self, track: int, goal: int) -> Side | None:
        """The side of `track` from which `goal` is fewest parts away, with no reversal."""
        if (track, goal) not in self._towards:
            self._towards[track, goal] = self._look_for(track, goal)
        return self._towards[track, goal]

    def _look_for(self, track: int, goal: int) -> Side | None:
        queue = [(side, track, part) for side in SIDES for part in self.neighbours(track, side)]
        seen = set()
        for side, before, part in queue:
            if part == goal:
                return side
            if (before, part) not in seen:
                seen.add((before, part))
                queue += [(side, part, after) for after in self.onward(before, part)]
        return None

    def can_be_driven(self, path: Sequence[int]) -> bool:
        """Whether the path, origin first, leads to a track without a gap or a reversal."""
        if len(path) < 2 or path[-1] not in self.tracks:
            return False
        if not (self.side_of(path[0], path[1]) and self.side_of(path[-1], path[-2])):
            return False
        steps = zip(path, path[1:], path[2:], strict=False)
        return all(after in self.onward(before, part) for before, part, after in steps)

    def is_open_at_both_ends(self, track: int) -> bool:
        """Whether trains can come to it from either side: a free track, not a dead end."""
        kinds = ({self.yard.part[p].kind for p in self.neighbours(track, side)} for side in SIDES)
        return all(beyond - {PartKind.BUMPER} for beyond in kinds)

    def is_wired(self, part: int) -> bool:
        """Only a track can lack the overhead line."""
        return part not in self.unwired
