"""The least time and the least room between two trains."""

from collections.abc import Sequence

from shuntdesk.model.base import Side, millimetres
from shuntdesk.model.problem import Rules
from shuntdesk.model.yard import Yard


class Headways:
    """The seconds between two trains' holds on a part. A train's own moves need none."""

    def __init__(self, rules: Rules) -> None:
        self._usual, self._special = rules.headway, dict(rules.part_headways)
        self.longest = max([self._usual, *self._special.values()])

    def between(
        self, part: int, side: Side | None, other_side: Side | None, *, through: bool = False
    ) -> int:
        """For two moves that enter the part by these sides, or a move and a `through` train."""
        return self._special.get(part, self._usual)

    def least(self, part: int) -> int:
        """A lower bound, for proofs."""
        return self._special.get(part, self._usual)

    def most(self, part: int) -> int:
        """Enough for any two trains, for a solver that does not know their directions."""
        return self._special.get(part, self._usual)


class TrackRoom:
    """What fits on a track, in millimetres."""

    def __init__(self, yard: Yard) -> None:
        self._lengths = {part.id: millimetres(part.length) for part in yard.parts}

    def usable(self, track: int) -> int:
        """For the trains on it and the gaps between them."""
        return self._lengths.get(track, 0)

    def gap(self, track: int) -> int:
        """From one train to the next."""
        return 0

    def fits(self, track: int, lengths: Sequence[int]) -> bool:
        """Whether trains of these lengths can stand there together."""
        return sum(lengths) + self.gap(track) * (len(lengths) - 1) <= self.usable(track)
