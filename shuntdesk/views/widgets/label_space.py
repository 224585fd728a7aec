"""Keeps labels off each other, and off whatever else must stay in sight."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from PySide6.QtCore import QRectF

_WIDE, _HIGH = 64, 16  # a cell of the index, in pixels


class LabelSpace:
    """First come, first placed: so labels thin out by importance as the room shrinks."""

    def __init__(self, within: QRectF) -> None:
        self.within = within
        self.placed: list[QRectF] = []
        self._cells = defaultdict[tuple[int, int], list[QRectF]](list)

    def _cells_of(self, box: QRectF) -> Iterator[list[QRectF]]:
        rows = range(int(box.top() // _HIGH), int(box.bottom() // _HIGH) + 1)
        for column in range(int(box.left() // _WIDE), int(box.right() // _WIDE) + 1):
            for row in rows:
                yield self._cells[column, row]

    def take(self, box: QRectF) -> None:
        """Something that is drawn whatever else is there."""
        if box.intersects(self.within):
            for cell in self._cells_of(box & self.within):
                cell.append(box)

    def place(self, wishes: Iterable[QRectF]) -> QRectF | None:
        """Takes the first of the places that is free and wholly in sight."""
        for box in wishes:
            if self.within.contains(box) and not any(
                any(map(box.intersects, cell)) for cell in self._cells_of(box)
            ):
                self.take(box)
                self.placed.append(box)
                return box
        return None
