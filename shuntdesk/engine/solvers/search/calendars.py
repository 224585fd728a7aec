"""When through trains and closures hold a leg or a track, as the kernel's sorted blocks."""

from collections.abc import Callable, Sequence

from shuntdesk.engine.operations.reservations import Blocks, Reservations
from shuntdesk.engine.solvers.search.steps import NEVER, NONE


class Calendars:
    """Legs and tracks that are held at the same times share a calendar. NONE is an empty one."""

    def __init__(self, reservations: Reservations, time: Callable[[int], int]) -> None:
        self._reservations, self._time = reservations, time
        self._index: dict[frozenset[tuple[int, int]], int] = {}
        self.first_block = [0]
        self.starts: list[int] = []
        self.ends: list[int] = []

    def of_track(self, track: int) -> int:
        return self.of_blocks(self._reservations.against_standing(track))

    def of_blocks(self, blocks: Blocks) -> int:
        return self._of([(blocks, 0)] if blocks else [])

    def of_move(self, path: tuple[int, ...]) -> int:
        return self._of(self._reservations.against_move(path))

    def _of(self, against: Sequence[tuple[Blocks, int]]) -> int:
        key = frozenset((id(blocks), early) for blocks, early in against)
        if key and key not in self._index:
            self._index[key] = len(self._index)
            self._add(against)
        return self._index.get(key, NONE)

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
