"""The least time and the least room between two trains."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from shuntdesk.engine.operations.scope import FORBIDDEN, parts_of, price_of
from shuntdesk.model.base import SIDES, Side, millimetres
from shuntdesk.model.rulebook import ClearanceRule, FollowUpRule, HeadwayRule, MovesAtOnceRule
from shuntdesk.model.rules import Rules
from shuntdesk.model.yard import Yard


class _Headway(NamedTuple):
    same: dict[Side, int]  # by the side that both enter
    opposite: int
    against: str
    by_part: bool


class Headways:
    """The seconds between two trains' holds on a part. A train's own moves need none.

    A side is the one by which a train enters the part; None stands for either. Hard rules only.
    """

    def __init__(self, yard: Yard, rules: Rules) -> None:
        self._on = defaultdict[int, list[_Headway]](list)
        for rule in rules.hard(HeadwayRule):
            opposite = rule.same if rule.opposite is None else rule.opposite
            own = _Headway(dict.fromkeys(SIDES, rule.same), opposite, rule.against, rule.by_part)
            for part in parts_of(yard, rule.tracks).difference(rule.except_tracks):
                self._on[part].append(own)
        for follow in rules.hard(FollowUpRule):
            same = {side: follow.seconds * (follow.enter in (None, side)) for side in SIDES}
            for part in parts_of(yard, follow.tracks):
                self._on[part].append(_Headway(same, 0, "shunting", False))
        self._known: dict[tuple[int, Side | None, Side | None, str, bool | None], int] = {}
        self.longest = max(map(self.most, tuple(self._on)), default=0)
        self.count_by_part = any(each.by_part for row in self._on.values() for each in row)
        self.moves_at_once = min((rule.most for rule in rules.hard(MovesAtOnceRule)), default=None)

    def between(
        self,
        part: int,
        side: Side | None,
        other_side: Side | None,
        *,
        through: bool = False,
        by_part: bool | None = None,
    ) -> int:
        """For two moves, or a move and a `through` train, from one's release to the next's start.

        That is always enough. For the exact rule ask twice: with `by_part` false for that gap, and
        true for the one from passing the part (`Lock.passed`) to reaching it (`Lock.reached`).
        """
        return self._most(part, side, other_side, "through" if through else "shunting", by_part)

    def from_closure(self, part: int, *, by_part: bool | None = None) -> int:
        return self._most(part, "A", "A", "all", by_part)

    def least(self, part: int) -> int:
        """Between any two trains' moves, from release to start: a lower bound, for proofs."""
        sides = product(SIDES, SIDES)
        return min(self.between(part, one, other, by_part=False) for one, other in sides)

    def most(self, part: int) -> int:
        """Enough for any two trains, for a solver that does not know their directions."""
        return max(self.between(part, None, None, through=through) for through in (False, True))

    def _most(
        self, part: int, side: Side | None, other: Side | None, against: str, by_part: bool | None
    ) -> int:
        key = part, side, other, against, by_part
        if key not in self._known:
            gaps = (
                each.same[one] if one == two else each.opposite
                for each in self._on.get(part, ())
                if each.against in ("all", against) and by_part in (None, each.by_part)
                for one, two in product((side,) if side else SIDES, (other,) if other else SIDES)
            )
            self._known[key] = max(gaps, default=0)
        return self._known[key]


class Clearance(NamedTuple):
    """Trains fit if their lengths and the gaps between them come to no more than `usable`."""

    usable: int
    gap: int
    price: float


class TrackRoom:
    """What fits on a track, in millimetres.

    Clearances are judged only when a train enters: not at the start, nor after a split.
    """

    def __init__(self, yard: Yard, rules: Rules) -> None:
        self._lengths = {part.id: millimetres(part.length) for part in yard.parts}
        self._clearances = defaultdict[int, list[Clearance]](list)
        for rule in rules.of(ClearanceRule):
            for track in parts_of(yard, rule.tracks):
                if yard.part[track].parking_allowed:
                    usable = self._lengths[track] - millimetres(2 * rule.ends)
                    gap = millimetres(rule.between)
                    self._clearances[track].append(Clearance(usable, gap, price_of(rule)))

    def length(self, track: int) -> int:
        """The track's own, which binds at every moment."""
        return self._lengths.get(track, 0)

    def clearances(self, track: int) -> Sequence[Clearance]:
        """Each holds by itself."""
        return self._clearances.get(track, ())

    def usable(self, track: int) -> int:
        """For the trains on it and the gaps between them, when one enters."""
        hard = (each.usable for each in self.clearances(track) if each.price == FORBIDDEN)
        return min(hard, default=self.length(track))

    def gap(self, track: int) -> int:
        """From one train to the next. With `usable` it is enough, but may be more than needed."""
        hard = (each.gap for each in self.clearances(track) if each.price == FORBIDDEN)
        return max(hard, default=0)

    def price(self, track: int, lengths: Sequence[int]) -> float:
        """For a train that enters, given with the others that stand there."""
        total, gaps = sum(lengths), len(lengths) - 1
        if total > self.length(track):
            return FORBIDDEN
        return sum(c.price for c in self.clearances(track) if total + c.gap * gaps > c.usable)

    def fits(self, track: int, lengths: Sequence[int]) -> bool:
        return self.price(track, lengths) < FORBIDDEN
