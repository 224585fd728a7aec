"""A newer import, with the ids, the names and the planner's corrections of the yard it replaces."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import count
from typing import Any

from shuntdesk.formats.names import plain
from shuntdesk.formats.tracks.geometry import middle_of
from shuntdesk.formats.tracks.matching import same_parts
from shuntdesk.formats.tracks.naming import name_in_file
from shuntdesk.model.yard import Doubt, Part, PartGeometry, PartKind, Yard, YardSource
from shuntdesk.text import Message, message

_FACTS = ("name", "parking_allowed", "saw_allowed", "electrified", "platform", "main_line", "kmh")
_SAME_LENGTH = 5.0  # metres by which a track may be redrawn and still be the one that was measured


@dataclass(frozen=True)
class YardUpdate:
    yard: Yard
    same: int  # tracks
    added: int
    gone: int
    corrected: int  # parts that keep a correction

    @property
    def is_same_place(self) -> bool:
        """Whether most of the smaller of the two areas is in the other."""
        return self.same > min(self.added, self.gone)

    @property
    def summary(self) -> str:
        return message(
            "Tracks: {same:number} the same, {added:number} new, {gone:number} gone. "
            "Parts that keep your corrections: {corrected:number}.",
            same=self.same,
            added=self.added,
            gone=self.gone,
            corrected=self.corrected,
        )


def updated_yard(old: Yard, new: Yard, first_id: int, needed: Collection[int] = ()) -> YardUpdate:
    """New parts are numbered from `first_id`. The `needed` ones stay though the file lacks them."""
    return _YardMerger(old, new, first_id).merge(needed)


def _joints(part: Part) -> tuple[PartKind, set[int], set[int]]:
    return part.kind, set(part.a_side), set(part.b_side)


class _YardMerger:
    """A merge of three: the earlier import, what the planner made of it, and the newer import."""

    def __init__(self, old: Yard, new: Yard, first_id: int) -> None:
        self._old, self._new = old, new
        self._before = {part.id: part for part in (old.source or YardSource()).parts}
        same, free = same_parts(old, new), count(max(first_id, max(self._before, default=0) + 1))
        self._ids = {p.id: same[p.id] if p.id in same else next(free) for p in new.parts}
        self._turned: set[int] = set()
        self._doubts: list[tuple[int, str]] = []
        self._after = self._with_old_names([self._renumbered(part) for part in new.parts])

    def merge(self, needed: Collection[int]) -> YardUpdate:
        old, before, after = self._old, self._before, self._after
        parts = {
            id: self._corrected(part) if id in before else part
            for id, part in after.items()
            if id not in before or id in old.part  # else the planner deleted it
        }
        corrected = sum(part != after[id] for id, part in parts.items())
        for part in old.parts:
            if part.id not in before:
                parts[part.id] = part
            elif part.id not in parts and part.id in needed:
                parts[part.id] = part
                text = message(
                    "{name} is no longer in the file. It stays, cut off, while trains or people "
                    "use it.",
                    name=part.name,
                )
                self._doubts.append((part.id, text))
        parts = {id: _joined_both_ways(part, parts) for id, part in parts.items()}
        geometry = [
            PartGeometry(part=id, points=each.points[:: -1 if id in self._turned else 1])
            for each in self._new.geometry
            for id in [self._ids[each.part]]
        ]
        yard = old.replace(
            parts=tuple(parts.values()),
            facilities=[
                each.replace(tracks=[id for id in each.tracks if id in parts])
                for each in old.facilities
            ],
            walks=[each for each in old.walks if {each.origin, each.destination} <= parts.keys()],
            geometry=geometry,
            credit=self._new.credit,
        )
        had, has = (
            {id for id, part in each.items() if part.kind is PartKind.TRACK}
            for each in (before, after)
        )
        yard = yard.replace(source=self._source(yard))
        return YardUpdate(yard, len(had & has), len(has - had), len(had - has), corrected)

    def _renumbered(self, part: Part) -> Part:
        """With its A side where it was, since rules and standing trains count from there."""
        id = self._ids[part.id]
        a_side, b_side = ([self._ids[n] for n in side] for side in (part.a_side, part.b_side))
        if was := self._before.get(id):
            kept = len({*a_side} & {*was.a_side}) + len({*b_side} & {*was.b_side})
            if kept < len({*a_side} & {*was.b_side}) + len({*b_side} & {*was.a_side}):
                a_side, b_side = b_side[::-1], a_side[::-1]
                self._turned.add(id)
        return part.replace(id=id, a_side=a_side, b_side=b_side)

    def _with_old_names(self, parts: list[Part]) -> dict[int, Part]:
        """Tables of trains name `t13`, so a made-up name stays with its track."""
        names = {
            part.id: was.name
            for part in parts
            if (was := self._before.get(part.id))
            and name_in_file(was.name) == name_in_file(part.name)
        }
        taken = {plain(name) for name in names.values()}
        taken |= {plain(p.name) for p in self._old.parts if not name_in_file(p.name)}
        taken |= {
            plain(part.name)
            for part in self._old.parts
            if part.id not in self._before or part.name != self._before[part.id].name
        }
        numbers: dict[str, count[int]] = {}
        for part in (each for each in parts if each.id not in names):
            name, given = part.name, name_in_file(part.name)
            stem = given or re.sub("[0-9]+$", "", name)
            is_own = part.id in self._old.part and self._old.part[part.id].name == name
            while plain(name) in taken and not is_own:
                n = next(numbers.setdefault(stem, count(2 if given else 1)))
                name = f"{stem} ({n})" if given else f"{stem}{n}"
            names[part.id] = name
            taken.add(plain(name))
        return {part.id: part.replace(name=names[part.id]) for part in parts}

    def _corrected(self, part: Part) -> Part:
        was, mine = self._before[part.id], self._old.part[part.id]
        kept: dict[str, Any] = {
            fact: getattr(mine, fact)
            for fact in _FACTS
            if getattr(mine, fact) != getattr(was, fact)
        }
        name = kept.get("name", part.name)
        if (mine.length, mine.length_estimated) != (was.length, was.length_estimated):
            if abs(part.length - was.length) <= _SAME_LENGTH:
                kept |= {"length": mine.length, "length_estimated": mine.length_estimated}
            else:
                text = message(
                    "Track {name} has changed in the file, so an estimate replaces your "
                    "{metres:number} m.",
                    name=name,
                    metres=mine.length,
                )
                self._doubts.append((part.id, text))
        if (mine.kind, mine.a_side, mine.b_side) != (was.kind, was.a_side, was.b_side):
            if _joints(part) == _joints(was):
                kept |= {"kind": mine.kind, "a_side": mine.a_side, "b_side": mine.b_side}
            else:
                text = message(
                    "{name} is joined as the newer file has it, not as you did.", name=name
                )
                self._doubts.append((part.id, text))
        return part.replace(**kept)

    def _source(self, yard: Yard) -> YardSource:
        source = self._new.source or YardSource()
        doubts = [
            Doubt(text=text, part=id, point=middle_of(line) if line else None)
            for id, text in self._doubts
            for line in [yard.map_points.get(id)]
        ]
        earlier = (self._old.source or YardSource()).doubts
        still_open = {each.part for each in earlier}
        for doubt in source.doubts:
            if doubt.part is None:
                if doubt.point or not self._new.geometry:  # else it is about the whole yard
                    doubts.append(doubt)
            elif (id := self._ids[doubt.part]) in yard.part and (
                id in still_open or self._before.get(id) != self._after[id]
            ):
                text = doubt.text
                if isinstance(text, Message):
                    text = Message(text.template, {**text.arguments, "name": yard.part[id].name})
                doubts.append(doubt.replace(text=text, part=id))
        if self._new.geometry:
            doubts += [each for each in earlier if each.part is None and each.point is None]
        keys = [(self._ids[id], key) for id, key in source.keys]
        return source.replace(parts=tuple(self._after.values()), keys=keys, doubts=doubts)


def _joined_both_ways(part: Part, parts: dict[int, Part]) -> Part:
    a_side, b_side = (
        tuple(n for n in side if n in parts and parts[n].side_of(part.id))
        for side in (part.a_side, part.b_side)
    )
    unchanged = (a_side, b_side) == (part.a_side, part.b_side)
    return part if unchanged else part.replace(a_side=a_side, b_side=b_side)
