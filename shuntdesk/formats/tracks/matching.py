"""Which parts of a newer import are the same as parts of an earlier one."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable

import numpy as np

from shuntdesk.formats.tracks.geometry import middle_of
from shuntdesk.formats.tracks.naming import name_in_file
from shuntdesk.formats.tracks.network import Projection
from shuntdesk.model.yard import MapPoint, Part, PartKind, Yard, YardSource

_REDRAWN = 3.0  # metres that a switch with a new id may have moved
_MOVED = 300.0  # the same for a part with its old id or name


def moved_point(point: MapPoint, origin: MapPoint | None, to: MapPoint | None) -> MapPoint:
    """The same place on a map with another origin."""
    if origin is None or to is None or origin == to:
        return point
    return Projection(to).to_map(Projection(origin).to_degrees(point))


def same_parts(old: Yard, new: Yard) -> dict[int, int]:
    """The old id of each new part that has one. Corrections to `old` play no part in it."""
    if old.source is None or new.source is None:
        return {}
    return _PartMatcher(old, old.source, new, new.source).match()


class _PartMatcher:
    def __init__(self, old: Yard, before: YardSource, new: Yard, after: YardSource) -> None:
        self._old = {part.id: part for part in before.parts}
        self._new = {part.id: part for part in after.parts}
        self._keys = dict(before.keys), dict(after.keys)
        self._same: dict[int, int] = {}
        self._old_places: dict[int, MapPoint] = {}
        self._new_places: dict[int, MapPoint] = {}
        if before.origin and after.origin:
            self._new_places = {each.part: middle_of(each.points) for each in new.geometry}
            self._old_places = {
                each.part: moved_point(middle_of(each.points), before.origin, after.origin)
                for each in old.geometry
            }

    def match(self) -> dict[int, int]:
        def name(part: Part) -> Hashable:
            return name_in_file(part.name) and (name_in_file(part.name), part.kind)

        self._pair(lambda part: self._keys[0].get(part.id), lambda p: self._keys[1].get(p.id))
        self._pair_nearest()
        self._pair(name, name, tracks=False)
        self._pair(
            lambda part: frozenset(part.a_side + part.b_side),
            lambda part: frozenset(map(self._same.get, part.a_side + part.b_side)),
            tracks=True,
        )
        self._pair_dead_ends()
        self._pair(name, name, tracks=True)
        return self._same

    def _open(self, tracks: bool) -> tuple[list[Part], list[Part]]:
        """The old and the new tracks, or other parts, that are still without a match."""

        def among(parts: Iterable[Part], taken: set[int]) -> list[Part]:
            return [p for p in parts if p.id not in taken and (p.kind is PartKind.TRACK) == tracks]

        old = among(self._old.values(), set(self._same.values()))
        return old, among(self._new.values(), set(self._same))

    def _distance(self, old: Part, new: Part) -> float:
        here, there = self._old_places.get(old.id), self._new_places.get(new.id)
        return math.dist(here, there) if here and there else 0.0

    def _pair(
        self,
        old_key: Callable[[Part], Hashable],
        new_key: Callable[[Part], Hashable],
        *,
        tracks: bool = False,
    ) -> None:
        """Pairs parts with the same key: of several, those most alike."""
        olds, news = self._open(tracks)
        by_key = defaultdict(list)
        for part in olds:
            by_key[old_key(part) or None].append(part)
        by_key.pop(None, None)
        pairs = [
            (distance, old.name != new.name, abs(old.length - new.length), new.id, old.id)
            for new in news
            for old in by_key.get(new_key(new), ())
            if (distance := self._distance(old, new)) <= _MOVED
            and (old.kind is PartKind.BUMPER) == (new.kind is PartKind.BUMPER)
        ]
        taken = set()
        for *_, new_id, old_id in sorted(pairs):
            if new_id not in self._same and old_id not in taken:
                self._same[new_id] = old_id
                taken.add(old_id)

    def _pair_nearest(self) -> None:
        """Another export of the same map may give its nodes other ids."""
        olds, news = self._open(tracks=False)
        if not (olds := [part for part in olds if part.id in self._old_places]):
            return
        places = np.array([complex(*self._old_places[part.id]) for part in olds])
        nearest = {}
        for new in (part for part in news if part.id in self._new_places):
            distances = np.abs(places - complex(*self._new_places[new.id]))
            if distances.min() <= _REDRAWN:
                nearest[new.id] = str(olds[int(distances.argmin())].id)
        self._pair(lambda part: str(part.id), lambda part: nearest.get(part.id))

    def _pair_dead_ends(self) -> None:
        """A track is the same one if only its buffer stop or the area's edge has moved."""

        def ends(part: Part, parts: dict[int, Part]) -> list[int]:
            joined = part.a_side + part.b_side
            return sorted(joined, key=lambda end: parts[end].kind is PartKind.BUMPER)

        olds, news = self._open(tracks=True)
        by_switch, taken = defaultdict(list), set(self._same.values())
        for old in olds:
            switch, end = ends(old, self._old)
            if self._old[end].kind is PartKind.BUMPER and end not in taken:
                by_switch[switch].append((old, end))
        for new in news:
            switch, end = ends(new, self._new)
            alike = by_switch.get(self._same.get(switch, -1), [])
            if alike and self._new[end].kind is PartKind.BUMPER and end not in self._same:
                best = min(alike, key=lambda each: self._distance(each[0], new))
                alike.remove(best)
                self._same |= {new.id: best[0].id, end: best[1]}
