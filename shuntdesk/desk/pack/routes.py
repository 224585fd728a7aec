"""Routes and the ends of tracks, in names that can be seen on the ground.

A location does not say which leg of a switch is the left one, so a leg is named by where it leads.
"""

import re
from collections import Counter
from collections.abc import Sequence

from shuntdesk.desk.wording import part_name
from shuntdesk.model.base import SIDES, Side
from shuntdesk.model.yard import Part, PartKind, Yard
from shuntdesk.text import message

_SWITCHES = (PartKind.SWITCH, PartKind.ENGLISH_SWITCH, PartKind.HALF_ENGLISH_SWITCH)
_NOUN = re.compile(r"[^\W\d_]{4,}[ _]?(?=\d)")  # `Wissel` in `Wissel963`


class RouteNames:
    def __init__(self, yard: Yard) -> None:
        self._yard = yard
        self._legs: dict[tuple[int, Side], dict[int, str]] = {}
        self._names = {part.id: part_name(yard, part.id) for part in yard.parts}
        numbers = {
            part.id: part.name[noun.end() :]
            for part in yard.parts
            if part.kind in _SWITCHES and (noun := _NOUN.match(part.name))
        }
        in_use = Counter([*self._names.values(), *numbers.values()])
        self._names |= {id: number for id, number in numbers.items() if in_use[number] == 1}

    def _short_name(self, part: int) -> str:
        """A switch goes by its number alone, where no other part has that."""
        return self._names.get(part, str(part))

    def end(self, track: int, side: Side | None) -> str:
        """`B end (W3)`, with what lies beyond it."""
        part = self._yard.part.get(track)
        if side is None:
            return ""
        if part is None or not part.neighbours(side):
            return message("{side} end", side=side)
        beyond = self._landmark(part, part.neighbours(side)[0])
        return message("{side} end ({beyond})", side=side, beyond=part_name(self._yard, beyond))

    def over(self, path: Sequence[int]) -> str:
        """The tracks between a move's ends; where there is none, the switches."""
        between = [self._yard.part[id] for id in path[1:-1] if id in self._yard.part]
        tracks = [part for part in between if part.kind is PartKind.TRACK and part.length]
        named = tracks or [part for part in between if part.kind in _SWITCHES]
        names = ", ".join(part_name(self._yard, part.id) for part in named)
        return message("over {parts}", parts=names) if names else ""

    def switches(self, path: Sequence[int]) -> str:
        """`W1→52, E2→W1/53`: each switch with the leg that it lies for; a slip has two."""
        settings = []
        for before, id, after in zip(path, path[1:], path[2:], strict=False):
            part = self._yard.part.get(id)
            if part and part.kind in _SWITCHES:
                legs = (self._leg(part, neighbour) for neighbour in (before, after))
                settings.append(f"{self._short_name(id)}→{'/'.join(filter(None, legs))}")
        return ", ".join(settings)

    def _leg(self, switch: Part, neighbour: int) -> str:
        """Nothing on the side where the switch has only one."""
        side = switch.side_of(neighbour)
        if side is None or len(legs := switch.neighbours(side)) < 2:
            return ""
        if (switch.id, side) not in self._legs:
            landmarks = [self._landmark(switch, leg) for leg in legs]
            named = landmarks if len(set(landmarks)) == len(legs) else legs
            names = map(self._short_name, named)
            self._legs[switch.id, side] = dict(zip(legs, names, strict=True))
        return self._legs[switch.id, side][neighbour]

    def _landmark(self, start: Part, neighbour: int) -> int:
        """The first part that way which is more than a connection of no length."""
        before, seen = start.id, {start.id}
        while (part := self._yard.part.get(neighbour)) and neighbour not in seen:
            is_link = part.kind is PartKind.TRACK and not part.length
            if not is_link or any(len(part.neighbours(side)) != 1 for side in SIDES):
                break
            seen.add(neighbour)
            before, neighbour = neighbour, next(iter(part.onward(before)), neighbour)
        return neighbour
