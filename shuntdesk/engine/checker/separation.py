"""Who holds a part when, and how far apart the headways keep two of them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from shuntdesk.engine.timeline.history import History, ReplayedMove
from shuntdesk.model.base import Side, opposite
from shuntdesk.model.rulebook import FollowUpRule, HeadwayRule

SeparationRule = HeadwayRule | FollowUpRule


@dataclass(slots=True, eq=False)
class PartClaim:
    """Parts that a move, a standing train, a through train or a closure holds for some time."""

    start: int
    end: int
    parts: frozenset[int]
    units: tuple[int, ...] = ()
    drive: ReplayedMove | None = None
    name: str = ""
    route: tuple[int, ...] = ()  # a through train's parts, in the order driven

    @property
    def times(self) -> tuple[int, int]:
        return self.start, self.end


def held_until(history: History, hold: PartClaim, part: int) -> int:
    if hold.drive is None:
        return hold.end
    return max(hold.start, history.frees(hold.drive.course.path, hold.end, part))


@dataclass(frozen=True, slots=True)
class Meeting:
    """Two claims that are too close on a part. They overlap if `start` is before `end`."""

    part: int
    start: int  # when the second takes it
    end: int  # when the first gives it up
    headway: int = 0
    rule: SeparationRule | None = None
    number: int | None = None  # the rule's, in the book


def meet(ours: tuple[int, int], other: tuple[int, int], headway: int = 0) -> bool:
    """Ours may take no time and still meet the other, unless that begins or ends just then.

    The other holds nothing if it takes no time and has no headway.
    """
    return max(ours[0], other[0]) < other[1] + headway and other[0] < ours[1] + headway


class Separation:
    """How far apart these rules, and the locking of routes, keep a move from other claims."""

    def __init__(self, history: History, rules: Sequence[SeparationRule]) -> None:
        self.history, self.rules = history, rules
        self.longest = max(map(_longest_gap, rules), default=0)
        self._entries: dict[tuple[tuple[int, ...], bool], dict[int, set[Side]]] = {}

    @cached_property
    def _on(self) -> dict[int, list[tuple[SeparationRule, int, int | None]]]:
        """By part: each rule, with its longest gap and its number."""
        found = defaultdict(list)
        for rule in self.rules:
            entry = rule, _longest_gap(rule), self.history.citations.number(rule)
            parts = set(self.history.yard.part if rule.tracks is None else rule.tracks)
            for part in parts.difference(getattr(rule, "except_tracks", ())):
                found[part].append(entry)
        return found

    @classmethod
    def required(cls, history: History) -> "Separation":
        return cls(history, [rule for rule in history.hard if isinstance(rule, SeparationRule)])

    def meetings(self, move: PartClaim, other: PartClaim) -> list[Meeting]:
        """For each rule that the two break, the first such part of the move's route.

        With none, the first part that both hold at once. Headways written short count as one rule.
        """
        if not move.drive or not meet(move.times, other.times, self.longest):
            return []
        apart = max(move.start, other.start) - min(move.end, other.end)
        found: dict[int | None, Meeting] = {}
        overlap = None
        for part in filter(other.parts.__contains__, move.drive.course.path[1:]):
            for rule, longest, number in self._on.get(part, ()):
                if longest <= apart or number in found:
                    continue
                by_part = isinstance(rule, HeadwayRule) and rule.by_part
                ours, its = self._hold(move, part, by_part), self._hold(other, part, by_part)
                if (gap := self._gap(rule, part, move, other)) and meet(ours, its, gap):
                    times = max(ours[0], its[0]), min(ours[1], its[1])
                    found[number] = Meeting(part, *times, gap, rule, number)
            if apart <= 0 and not (found or overlap):
                ours, its = self._hold(move, part), self._hold(other, part)
                if meet(ours, its):
                    overlap = Meeting(part, max(ours[0], its[0]), min(ours[1], its[1]))
        return list(found.values()) or ([overlap] if overlap else [])

    def _gap(self, rule: SeparationRule, part: int, move: PartClaim, other: PartClaim) -> int:
        if isinstance(rule, FollowUpRule):
            shared = self._sides(move, part) & self._sides(other, part) if other.drive else set()
            return rule.seconds * any(rule.enter in (None, side) for side in shared)
        met = "shunting" if other.drive else "through" if other.route else "closure"
        if rule.against not in ("all", met):
            return 0
        if rule.opposite is None:
            return rule.same
        pairs = product(self._sides(move, part), self._sides(other, part))
        return max((rule.same if a == b else rule.opposite for a, b in pairs), default=rule.same)

    def _sides(self, claim: PartClaim, part: int) -> set[Side]:
        """By which it enters the part. A closure, or a through train on one part, has none."""
        route, is_move = (claim.drive.course.path, True) if claim.drive else (claim.route, False)
        if (route, is_move) not in self._entries:
            side_of = self.history.layout.side_of
            sides = self._entries[route, is_move] = defaultdict(set)
            for at, each in enumerate(route):
                side = side_of(each, route[at - 1]) if at else None
                if not (side or is_move) and at + 1 < len(route):
                    leaves = side_of(each, route[at + 1])
                    side = leaves and opposite(leaves)
                sides[each].update([side] if side else [])
        return self._entries[route, is_move][part]

    def _hold(self, claim: PartClaim, part: int, by_part: bool = False) -> tuple[int, int]:
        """Its lock, or from reaching the part until it is past. Only a move has such times."""
        if not (by_part and claim.drive):
            return claim.start, held_until(self.history, claim, part)
        reached, left = self.history.move_times.passages(claim.drive.course.path).get(part, (0, 0))
        return claim.start + reached, max(claim.start + reached, claim.end - left)


def _longest_gap(rule: SeparationRule) -> int:
    return rule.seconds if isinstance(rule, FollowUpRule) else max(rule.same, rule.opposite or 0)
