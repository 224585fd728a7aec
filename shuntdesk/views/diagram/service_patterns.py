"""A pattern for each kind of service, so that they differ without colour, also on paper.

They are drawn as lines and not as Qt's brushes, whose patterns shrink with a printer's dots.
"""

import math
from collections.abc import Iterable

from PySide6.QtCore import QLineF, QRectF

from shuntdesk.model.scenario import Scenario

# The strokes of one tile, as x and y from 0 to 1.
_PATTERNS: tuple[tuple[tuple[float, float, float, float], ...], ...] = (
    ((0, 1, 1, 0),),  # rising
    ((0.5, 0, 0.5, 1),),  # upright
    ((0, 0, 1, 1), (0, 1, 1, 0)),  # crosses
    ((0.15, 0.3, 0.85, 0.3), (0.15, 0.7, 0.85, 0.7)),  # dashes
    ((0, 0, 1, 1),),  # falling
    ((0, 0.8, 0.5, 0.2), (0.5, 0.2, 1, 0.8)),  # zigzag
    ((0.5, 0, 0.5, 1), (0, 0.5, 1, 0.5)),  # grid
    ((0.15, 0.1, 0.85, 0.5), (0.85, 0.5, 0.15, 0.9)),  # arrows
    ((0.5, 0.4, 0.5, 0.6),),  # dots
    ((0.25, 0, 0.25, 0.5), (0.75, 0.5, 0.75, 1)),  # bricks
)
_TILE = 6  # pixels


def service_patterns(scenario: Scenario) -> dict[str, int]:
    """The number of each task's pattern."""
    names = sorted({task.name for unit in scenario.unit.values() for task in unit.tasks})
    return {name: n for n, name in enumerate(names)}


def pattern_lines(pattern: int, boxes: Iterable[QRectF]) -> list[QLineF]:
    """Each box holds a whole number of tiles, so that no stroke needs clipping."""
    lines = []
    for box in boxes:
        tiles = max(math.floor(box.width() / _TILE), 1)
        left, top, width, height = box.left(), box.top(), box.width() / tiles, box.height()
        lines += [
            QLineF(
                left + (n + x1) * width, top + y1 * height,
                left + (n + x2) * width, top + y2 * height,
            )
            for x1, y1, x2, y2 in _PATTERNS[pattern % len(_PATTERNS)]
            for n in range(tiles)
        ]  # fmt: skip
    return lines
