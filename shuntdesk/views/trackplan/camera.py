"""From a drawing's metres to a widget's pixels."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPolygonF

from shuntdesk.engine.schematic.drawing import distance_to
from shuntdesk.engine.schematic.joints import ROW, Point
from shuntdesk.engine.schematic.mapping import TRACK_SPACING

_WIDEST_ROWS = 1.4
_ROOMY = 19  # the pitch from which names fit between the tracks
_DISTORTION = 2.6  # a schematic may be stretched, but its ladders must still look like ladders


@dataclass(frozen=True)
class Camera:
    x: float = 60.0  # where the drawing's origin is
    y: float = 96.0
    across: float = 1.0  # pixels to the metre
    tall: float = 1.0  # the same downwards, before the cap on the rows' distance
    on_map: bool = False  # true to scale, both ways

    @classmethod
    def fitting(
        cls, bounds: tuple[float, float, float, float], room: QRectF, *, on_map: bool = False
    ) -> Self:
        left, top, right, bottom = bounds
        across = min(max(room.width(), 40) / max(right - left, 1), 1.6)
        tall = min(max(room.height(), 20) / max(bottom - top, 1), _WIDEST_ROWS)
        if on_map:
            wide, high = max(right - left, 100), max(bottom - top, 1)
            across = tall = min(max(room.width(), 40) / wide, max(room.height(), 20) / high)
        across, tall = min(across, tall * _DISTORTION), min(tall, across * _DISTORTION)
        middle = (left + right) / 2, (top + bottom) / 2
        return cls(across=across, tall=tall, on_map=on_map).showing(middle, room.center())

    @cached_property
    def down(self) -> float:
        return self.tall if self.on_map else min(self.tall, _WIDEST_ROWS)

    @property
    def pitch(self) -> float:
        """Pixels between parallel tracks."""
        return (TRACK_SPACING if self.on_map else ROW) * self.down

    @property
    def is_roomy(self) -> bool:
        return self.pitch >= _ROOMY

    @cached_property
    def train_height(self) -> float:
        return min(max(self.pitch * 0.45, min(10, self.pitch * 0.85), 3), 17)

    @property
    def text_size(self) -> int:
        return round(min(max(self.pitch * 0.42, 9), 12))

    def at(self, point: Point) -> QPointF:
        return QPointF(self.x + point[0] * self.across, self.y + point[1] * self.down)

    def line(self, points: Iterable[Point]) -> QPolygonF:
        return QPolygonF([self.at(point) for point in points])

    def point(self, pixel: QPointF) -> Point:
        return (pixel.x() - self.x) / self.across, (pixel.y() - self.y) / self.down

    def distance(self, points: Iterable[Point], pixel: QPointF) -> float:
        across, down = self.across, self.down
        line = [(x * across, y * down) for x, y in points]
        return distance_to(line, (pixel.x() - self.x, pixel.y() - self.y))

    def panned(self, by: QPointF) -> Self:
        return replace(self, x=self.x + by.x(), y=self.y + by.y())

    def showing(self, point: Point, pixel: QPointF) -> Self:
        return self.panned(pixel - self.at(point))

    def zoomed(self, factor: float, about: QPointF) -> Self:
        factor = min(max(factor, min(1, 0.03 / self.across)), 8 / self.across)
        closer = replace(self, across=self.across * factor, tall=self.tall * factor)
        return closer.showing(self.point(about), about)
