"""When through trains and closures hold a leg or a track, as the kernel's sorted blocks."""

from collections.abc import Callable, Iterable, Sequence

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.operations import Leg
from shuntdesk.engine.operations.reservations import Blocks, Reservations
from shuntdesk.engine.solvers.search.leg_locks import LegLocks
from shuntdesk.engine.solvers.search.steps import NEVER, NONE

Key = tuple[int, int]  # the identity of some blocks, and how early a move is rid of them


class Calendars:
    """Legs and tracks that are held at the same times share a calendar. NONE is an empty one."""

    def __init__(self, reservations: Reservations, time: Callable[[int], int]) -> None:
        self._reservations, self._time = reservations, time
        self._index: dict[frozenset[Key], int] = {}
        self._blocks: dict[int, Blocks] = {}
        self.first_block = [0]
        self.starts: list[int] = []
        self.ends: list[int] = []

    def of_track(self, track: int) -> int:
        return self.of_blocks(self._reservations.against_standing(track))

    def of_blocks(self, blocks: Blocks) -> int:
        return self._of(frozenset(self._keys([(blocks, 0)])))

    def of_legs(self, legs: Sequence[Leg], locks: LegLocks, budget: TimeBudget) -> list[int]:
        """What `Reservations.against_move` gives for each, lock by lock."""
        by_lock = [self._keys(self._reservations.against_hold(lock)) for lock in locks.all]
        found = []
        for index, leg in enumerate(budget.checked(legs)):
            hours = self._reservations.quiet_hours(leg.path)
            quiet = self._keys((blocks, 0) for blocks, scope in hours if scope.covers(None))
            found.append(self._of(frozenset(locks.gather(index, by_lock)).union(quiet)))
        return found

    def _keys(self, against: Iterable[tuple[Blocks, int]]) -> list[Key]:
        keys = []
        for blocks, early in against:
            if blocks:
                self._blocks[id(blocks)] = blocks
                keys.append((id(blocks), early))
        return keys

    def _of(self, keys: frozenset[Key]) -> int:
        if keys and keys not in self._index:
            self._index[keys] = len(self._index)
            least_early = dict(sorted(keys, reverse=True))
            self._add([(self._blocks[each], early) for each, early in least_early.items()])
        return self._index.get(keys, NONE)

    def _add(self, against: Sequence[tuple[Blocks, int]]) -> None:
        """A part that is freed `early` may be taken by another that much before the move ends."""
        spans = {(min(a + early, b - 1), b) for blocks, early in against for a, b in blocks}
        merged: list[list[int]] = []
        for start, end in sorted(spans):
            if merged and start <= merged[-1][1]:
                merged[-1][1] = max(merged[-1][1], end)
            else:
                merged.append([start, end])
        # The last block never ends, which stops the kernel's scans.
        self.starts += [*(self._time(start) for start, _ in merged), NEVER]
        self.ends += [*(self._time(end) for _, end in merged), 2 * NEVER]
        self.first_block.append(len(self.starts))
