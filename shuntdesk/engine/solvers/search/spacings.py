"""The headways that a lock cannot keep: those that depend on direction, or count by part."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from itertools import product
from typing import NamedTuple

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.operations import Operations
from shuntdesk.engine.operations.driving import Lock
from shuntdesk.engine.solvers.search.leg_locks import LegLocks
from shuntdesk.engine.solvers.search.steps import LONGEST_TIME
from shuntdesk.model.base import SIDES, Side


class Spacing(NamedTuple):
    """The time from which a move may enter the part by that side."""

    part: int
    side: Side
    by_part: bool


class SpacingTable:
    """Each leg has two lists of pairs, a spacing's index and seconds.

    The first holds those that it waits for, and how long after its start it meets them. The second
    holds those that it puts off, and until how long after its end.
    """

    def __init__(
        self, operations: Operations, locks: LegLocks, held: Container[int], budget: TimeBudget
    ) -> None:
        self._driving, headways = operations.driving, operations.headways
        # By part and the side that a move enters by: the spacings that it puts off, with the gaps.
        self._gaps = defaultdict[tuple[int, Side | None], dict[Spacing, int]](dict)
        for part in operations.yard.part if headways.longest else ():
            for side, other, by_part in product((*SIDES, None), SIDES, (False, True)):
                gap = headways.between(part, side, other, by_part=by_part)
                if gap > (0 if by_part else headways.least(part)):
                    self._gaps[part, side][Spacing(part, other, by_part)] = min(gap, LONGEST_TIME)
        needed = self._needed(locks, held, budget) if self._gaps else []
        self.index = {spacing: index for index, spacing in enumerate(needed)}
        self.first = [0]
        self.pairs: list[int] = []
        lists = [
            [self._numbered(found(lock)) for lock in locks.all]
            for found in (self._met_by, self._put_off_by)
        ]
        for leg in budget.checked(range(len(locks.of_leg) if self._gaps else 0)):
            for by_lock in lists:
                self.pairs += locks.gather(leg, by_lock)
                self.first.append(len(self.pairs) // 2)

    def _numbered(self, found: Iterable[tuple[Spacing, int]]) -> list[int]:
        pairs = ((self.index[each], seconds) for each, seconds in found if each in self.index)
        return [number for pair in pairs for number in pair]

    def _met_by(self, lock: Lock) -> Iterator[tuple[Spacing, int]]:
        for spacing in self._gaps.get((lock.part, None), ()):
            if lock.side in (None, spacing.side):
                yield spacing, min(lock.reached, LONGEST_TIME) * spacing.by_part

    def _put_off_by(self, lock: Lock) -> Iterator[tuple[Spacing, int]]:
        for spacing, gap in self._gaps.get((lock.part, lock.side), {}).items():
            yield spacing, gap - min(lock.passed if spacing.by_part else lock.early, LONGEST_TIME)

    def put_off_by(self, path: tuple[int, ...]) -> Iterator[tuple[Spacing, int]]:
        """The spacings that a move puts off, and until how long after its end."""
        for lock in self._driving.locks(path):
            yield from self._put_off_by(lock)

    def _needed(self, locks: LegLocks, held: Container[int], budget: TimeBudget) -> list[Spacing]:
        """One is not needed if another keeps all the same legs at least as far apart."""
        waiting = defaultdict[Spacing, int](int)  # a bit for each leg
        causing = defaultdict[Spacing, defaultdict[int, int]](lambda: defaultdict(int))
        for lock, legs in zip(budget.checked(locks.all), locks.users, strict=True):
            for spacing, _ in self._met_by(lock):
                waiting[spacing] |= legs
            for spacing, seconds in self._put_off_by(lock):
                causing[spacing][seconds] |= legs

        def covers(one: Spacing, other: Spacing) -> bool:
            if one.by_part or other.by_part or waiting[other] & ~waiting[one]:
                return False
            return not any(
                legs & ~sum(own for least, own in causing[one].items() if least >= seconds)
                for seconds, legs in causing[other].items()
            )

        def users(spacing: Spacing) -> int:
            return waiting[spacing].bit_count() + sum(causing[spacing].values()).bit_count()

        needed: list[Spacing] = []
        for spacing in budget.checked(sorted(waiting, key=users, reverse=True)):
            if spacing.part in held or not any(covers(other, spacing) for other in needed):
                needed.append(spacing)
        return needed
