"""Who holds a part when, and how far apart the headways keep two of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from shuntdesk.engine.timeline.history import History, ReplayedMove
from shuntdesk.model.base import Side, opposite
from shuntdesk.model.rulebook import FollowUpRule, HeadwayRule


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
    rule: HeadwayRule | FollowUpRule | None = None


def meet(ours: tuple[int, int], other: tuple[int, int], headway: int = 0) -> bool:
    """Ours may take no time and still meet the other, unless that begins or ends just then.

    The other holds nothing if it takes no time and has no headway.
    """
    return max(ours[0], other[0]) < other[1] + headway and other[0] < ours[1] + headway


SeparationRule = HeadwayRule | FollowUpRule


class Separation:
    """How far apart these rules, and the locking of routes, keep a move from other claims."""

    def __init__(self, history: History, rules: Sequence[SeparationRule]) -> None:
        self.history, self.rules = history, rules
        self.longest = max(map(_longest_gap, rules), default=0)
        self._on: dict[int, list[SeparationRule]] = {}

    @classmethod
    def required(cls, history: History) -> "Separation":
        return cls(history, (*history.rules.hard(HeadwayRule), *history.rules.hard(FollowUpRule)))

    def meeting(self, move: PartClaim, other: PartClaim) -> Meeting | None:
        """The first part of the move's route where the two break a rule, or else both are."""
        if not move.drive or not meet(move.times, other.times, self.longest):
            return None
        overlap = None
        for part in filter(other.parts.__contains__, move.drive.course.path[1:]):
            locks = [
                (claim.start, held_until(self.history, claim, part)) for claim in (move, other)
            ]
            for rule in self._rules_on(part):
                if gap := self._gap(rule, part, move, other):
                    by_part = isinstance(rule, HeadwayRule) and rule.by_part
                    ours, its = (
                        [self._passage(c, part) for c in (move, other)] if by_part else locks
                    )
                    if meet(ours, its, gap):
                        times = max(ours[0], its[0]), min(ours[1], its[1])
                        return Meeting(part, *times, gap, rule)
            if overlap is None and meet(locks[0], locks[1]):
                start, end = max(move.start, other.start), min(locks[0][1], locks[1][1])
                overlap = Meeting(part, start, end)
        return overlap

    def _rules_on(self, part: int) -> list[SeparationRule]:
        if part not in self._on:
            self._on[part] = [
                rule
                for rule in self.rules
                if (rule.tracks is None or part in rule.tracks)
                and not (isinstance(rule, HeadwayRule) and part in rule.except_tracks)
            ]
        return self._on[part]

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
        side_of, sides = self.history.layout.side_of, set[Side | None]()
        route = claim.drive.course.path if claim.drive else claim.route
        for at in (at for at, each in enumerate(route) if each == part):
            side = side_of(part, route[at - 1]) if at else None
            if not (side or claim.drive) and at + 1 < len(route):
                leaves = side_of(part, route[at + 1])
                side = leaves and opposite(leaves)
            sides.add(side)
        return {side for side in sides if side}

    def _passage(self, claim: PartClaim, part: int) -> tuple[int, int]:
        """From reaching the part until it is past. A through train's record has only its ends."""
        if claim.drive is None:
            return claim.times
        reached, left = self.history.move_times.passages(claim.drive.course.path).get(part, (0, 0))
        return claim.start + reached, max(claim.start + reached, claim.end - left)


def _longest_gap(rule: SeparationRule) -> int:
    return rule.seconds if isinstance(rule, FollowUpRule) else max(rule.same, rule.opposite or 0)
