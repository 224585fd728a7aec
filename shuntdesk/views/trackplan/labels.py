"""The track plan's names and numbers. None covers another or a train; the lesser ones give way."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPolygonF

from shuntdesk.desk.wording import part_name
from shuntdesk.engine.schematic.drawing import Drawing, Polyline
from shuntdesk.model.yard import PartKind, Yard
from shuntdesk.views.trackplan.camera import Camera
from shuntdesk.views.widgets.label_space import LabelSpace
from shuntdesk.views.widgets.theme import Theme, font

_ONE_PLACE = 4  # tracks; a facility with more is a crew that walks, and would colour the whole yard
_CLOSE, _MINOR, _SWITCHES = 5.5, 9, 30  # pitches: below them, fewer or no names of that kind
_LONGEST_NAME = 120  # pixels


@lru_cache(maxsize=20_000)
def label_width(text: str, size: int, bold: bool = True) -> float:
    return QFontMetricsF(font(size, bold=bold)).horizontalAdvance(text)


def facility_names(yard: Yard) -> dict[int, str]:
    """By track."""
    served = defaultdict[int, list[str]](list)
    for facility in yard.facilities:
        for track in facility.tracks if len(facility.tracks) <= _ONE_PLACE else ():
            served[track].append(facility.name)
    return {track: ", ".join(names) for track, names in served.items()}


def level_span(drawing: Drawing, camera: Camera, part: int) -> QRectF:
    """The part's line as a box with no height. Of a line that is not level, only its middle."""
    box = camera.line(drawing.placed[part].points).boundingRect()
    if not box.height():
        return box
    half = box.width() / 2 * min(6 / box.height(), 1)
    middle = camera.at(drawing.middle(part))
    return QRectF(middle.x() - half, middle.y(), 2 * half, 0)


def free_beyond(drawing: Drawing, track: int, way: int) -> float:
    """Metres of bare, level line to a track's left (-1) or right (1); a dead end has no limit."""
    start = max(drawing.placed[track].points, key=lambda point: (way * point[0], -point[1]))
    for joint in drawing.joints_of(track):
        line = drawing.line(joint)
        if line[0] == start and drawing.yard.part[joint[1][0]].kind is not PartKind.BUMPER:
            return max(way * (x - start[0]) for x, y in line if y == start[1])
    return math.inf


class _NamedTrack(NamedTuple):
    part: int
    name: str
    course: Polyline  # from left to right
    free: tuple[float, float]  # metres beyond its left and its right end
    is_stop: bool


@lru_cache(maxsize=4)
def _named_tracks(drawing: Drawing) -> list[_NamedTrack]:
    """The most important first: platforms, then the longest sidings."""
    parts = [part for part in drawing.yard.parts if drawing.has_length(part.id)]
    parts.sort(key=lambda part: (not part.platform, not part.parking_allowed, -part.length))
    found = []
    for part in parts:
        points = drawing.placed[part.id].points
        course = Polyline(points[:: 1 if points[0] <= points[-1] else -1])
        free = free_beyond(drawing, part.id, -1), free_beyond(drawing, part.id, 1)
        is_stop = part.platform or part.reversal_allowed
        found.append(_NamedTrack(part.id, part_name(drawing.yard, part.id), course, free, is_stop))
    return found


class PlanLabels:
    """First say what must stay in sight, then write the labels from the most important down."""

    def __init__(self, painter: QPainter, camera: Camera, theme: Theme, within: QRectF) -> None:
        self.painter, self.camera, self.theme = painter, camera, theme
        self.space = LabelSpace(within)
        self.written: dict[int, QRectF] = {}  # the names of parts

    def keep_clear(self, line: QPolygonF, thickness: float) -> None:
        half = thickness / 2
        for one, other in pairwise(line.toList()):
            step = QLineF(one, other)
            pieces = min(math.ceil(abs(step.dy()) / max(half, 2)), 40) or 1  # so a slope is no box
            for n in range(pieces):
                box = QRectF(step.pointAt(n / pieces), step.pointAt((n + 1) / pieces)).normalized()
                aside = half if pieces > 1 else 0.5
                self.space.take(box.adjusted(-aside, -half, aside, half))

    def tag(
        self, text: str, centres: Iterable[QPointF], ink: QColor, paper: QColor, size: int = 9
    ) -> None:
        """A word on a plate, at the first of the places that is free."""
        width, height = label_width(text, size) + 6, size + 1
        wishes = (QRectF(at.x() - width / 2, at.y() - height / 2, width, height) for at in centres)
        if box := self.space.place(wishes):
            painter = self.painter
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(paper)
            painter.drawRoundedRect(box, 3, 3)
            painter.setFont(font(size, bold=True))
            painter.setPen(ink)
            painter.drawText(QPointF(box.left() + 3, box.center().y() + size * 0.37), text)

    def track_names(self, drawing: Drawing, *, stops: bool) -> None:
        """Of the tracks where trains stop, or of the others."""
        camera, painter, size = self.camera, self.painter, self.camera.text_size
        if not stops and camera.pitch < _MINOR:
            return
        painter.setFont(font(size, bold=stops))
        painter.setPen(self.theme.text if stops else self.theme.muted)
        # The closer the tracks, the more room a name wants, or it would be unclear whose it is.
        margin = 0.5 + 3 * max(_CLOSE - camera.pitch, 0)
        for track in (each for each in _named_tracks(drawing) if each.is_stop == stops):
            name = track.name
            if (width := label_width(name, size, stops)) > _LONGEST_NAME:
                name = painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideLeft, 120)
                width = label_width(name, size, stops)
            height = size * 0.75 - 0.1
            wishes = (
                QRectF(
                    x - 2 - 2 * margin,
                    y - height / 2 - margin,
                    width + 4 + 4 * margin,
                    height + 2 * margin,
                )
                for x, y in self._places(track, width)
            )
            if box := self.space.place(wishes):
                box = self.written[track.part] = box.adjusted(
                    2 * margin, margin, -2 * margin, -margin
                )
                painter.fillRect(box, self.theme.paper)
                painter.drawText(QPointF(box.left() + 2, box.bottom()), name)

    def _places(self, track: _NamedTrack, width: float) -> Iterator[tuple[float, float]]:
        """Left and middle: above the track if there is room, or before, on or after it."""
        camera, sight = self.camera, self.space.within
        first, last = camera.at(track.course.points[0]), camera.at(track.course.points[-1])
        length = last.x() - first.x()
        if last.x() < sight.left() or first.x() > sight.right():
            return
        above = (camera.train_height + camera.text_size) / 2 if camera.is_roomy else 0
        beside = track.is_stop and not above
        if beside and width + 6 <= track.free[0] * camera.across:
            yield first.x() - width - 5, first.y()
        if length + 12 * track.is_stop >= width and length > 0:
            left = max(first.x(), sight.left()) + 3
            right = max(min(last.x(), sight.right()) - width - 3, left)
            for share in (0, 1, 0.5, 0.25, 0.75):
                x = left + share * (right - left)
                along = min((x + width / 2 - first.x()) / length, 1) * track.course.length
                at = camera.at(track.course.at(along))
                yield at.x() - width / 2, at.y() - above
        if beside and width + 6 <= track.free[1] * camera.across:
            yield last.x() + 6, last.y()

    def details(self, drawing: Drawing) -> None:
        """Where there is room to spare: the facilities after their tracks' names."""
        camera, painter, size = self.camera, self.painter, self.camera.text_size
        if not camera.is_roomy:
            return
        painter.setFont(font(size))
        painter.setPen(self.theme.good)
        for track, names in facility_names(drawing.yard).items():
            if (name := self.written.get(track)) and names != part_name(drawing.yard, track):
                end = camera.line(drawing.placed[track].points).boundingRect().right()
                for room in (end - name.right(), (end - name.right()) / 2):
                    text = painter.fontMetrics().elidedText(
                        names, Qt.TextElideMode.ElideRight, round(room)
                    )
                    box = name.translated(name.width() + 3, 0)
                    box.setWidth(label_width(text, size, False))
                    if len(text) > 1 and self.space.place([box]):
                        painter.drawText(box.bottomLeft(), text)
                        break

    def switch_names(self, drawing: Drawing) -> None:
        camera, painter = self.camera, self.painter
        if camera.pitch < _SWITCHES:
            return
        painter.setFont(font(9))
        painter.setPen(self.theme.muted)
        for part in drawing.yard.parts:
            if part.name and part.kind not in (PartKind.TRACK, PartKind.BUMPER):
                at, width = camera.at(drawing.middle(part.id)), label_width(part.name, 9, False)
                wishes = (QRectF(at.x() - width / 2, at.y() + by, width, 7) for by in (-13, 6))
                if box := self.space.place(wishes):
                    painter.drawText(box.bottomLeft(), part.name)
