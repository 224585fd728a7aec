"""What a drag does on the drawing board."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from shuntdesk.desk.yard_draft import YardDraft
from shuntdesk.engine.schematic.drawing import Drawing
from shuntdesk.engine.schematic.joints import ROW, SHORTEST, SLANT, End, Point
from shuntdesk.model.base import SIDES
from shuntdesk.model.yard import PartKind
from shuntdesk.text import message
from shuntdesk.views.trackplan.rails import stroke, tag
from shuntdesk.views.widgets import theme

if TYPE_CHECKING:
    from shuntdesk.views.yard_editor.board import DrawingBoard

CLEAR = 14  # between a track's end and what it joins


def on_grid(point: Point) -> Point:
    return round(point[0] / 2) * 2, round(point[1] / (ROW / 2)) * (ROW / 2)


@dataclass(frozen=True)
class Anchor:
    """Something to join: a track's end, or a switch, whose side depends on where the line goes."""

    point: Point
    part: int
    end: End | None

    def facing(self, drawing: Drawing, way: float) -> End:
        ends: list[End] = [(self.part, side) for side in SIDES]
        return self.end or max(ends, key=lambda end: drawing.heading(end) * way)


class NewTrack:
    """From the press to the release, joined to whatever is at either end."""

    def __init__(self, board: "DrawingBoard", at: QPointF) -> None:
        self._board = board
        self._anchors = [board.anchor_at(at), None]
        self._ends = [on_grid(board.camera.point(at))] * 2
        self._detour = self._ends[0][1]  # between two anchors, the row farthest out on the way

    def move(self, at: QPointF) -> None:
        anchor = self._board.anchor_at(at)
        self._anchors[1] = anchor if anchor != self._anchors[0] else None
        self._ends[1] = on_grid(self._board.camera.point(at))
        start = self._ends[0][1]
        self._detour = max(self._detour, self._ends[1][1], key=lambda y: abs(y - start))

    def _line(self) -> tuple[Point, Point, int] | None:
        """Where the drag began, where it ends, and the length; None while it is too short."""
        first, last = self._anchors
        (x0, y0), (x1, y1) = (
            anchor.point if anchor else end
            for anchor, end in zip(self._anchors, self._ends, strict=True)
        )
        y = y1 if first and not last else y0
        if first and last and abs(self._detour - y0) >= ROW:
            y = self._detour
        elif first and abs(y - y0) < ROW:
            y = y0  # a shaky hand means straight on
        way = 1 if x1 >= x0 else -1
        x0 += way * (CLEAR + abs(y - y0) * SLANT / ROW) * bool(first)
        x1 -= way * (CLEAR + abs(y - y1) * SLANT / ROW) * bool(last)
        length = int((x1 - x0) * way // 10) * 10
        return ((x0, y), (x0 + way * length, y), length) if length >= SHORTEST // 2 else None

    def drop(self, at: QPointF) -> None:
        self.move(at)
        if (line := self._line()) is None:
            self._board.desk.say(message("Drag further along the row to draw a track."))
            return
        start, stop, length = line
        way = 1 if stop > start else -1

        def draw(draft: YardDraft) -> int:
            fields = {"length": length, "parking_allowed": True, "saw_allowed": True}
            track = draft.add(PartKind.TRACK, "", *sorted((start, stop)), **fields)
            for anchor, side, towards in zip(self._anchors, SIDES[::way], (way, -way), strict=True):
                if anchor:
                    draft.join(anchor.facing(self._board.drawing, towards), (track, side))
            return track

        self._board.edit(message("Draw a track"), draw)

    def paint(self, painter: QPainter) -> None:
        camera, colours = self._board.camera, theme.current()
        if line := self._line():
            stroke(painter, camera, [line[:2]], colours.accent, 4)
            for anchor, end in zip(self._anchors, line[:2], strict=True):
                if anchor:
                    stroke(painter, camera, [(anchor.point, end)], colours.accent, 1.5)
            middle = camera.line(line[:2]).boundingRect().center() - QPointF(0, 14)
            tag(
                painter,
                message("{metres:number} m", metres=line[2]),
                middle,
                colours.paper,
                colours.accent,
            )


class NewJoint:
    def __init__(self, board: "DrawingBoard", anchor: Anchor) -> None:
        self._board, self._anchor, self._at = board, anchor, QPointF()

    def move(self, at: QPointF) -> None:
        self._at = at

    def drop(self, at: QPointF) -> None:
        one, other, drawing = self._anchor, self._board.anchor_at(at), self._board.drawing
        if other is None:
            self._board.desk.say(
                message("Let go on a track's open end or on a switch to join them.")
            )
            return
        way = other.point[0] - one.point[0] or 1
        ends = one.facing(drawing, way), other.facing(drawing, -way)
        self._board.edit(message("Join"), lambda draft: draft.join(*ends))

    def paint(self, painter: QPainter) -> None:
        camera, target = self._board.camera, self._board.anchor_at(self._at)
        style = Qt.PenStyle.SolidLine if target else Qt.PenStyle.DashLine
        painter.setPen(QPen(theme.current().accent, 2, style))
        end = camera.at(target.point) if target else self._at
        painter.drawLine(QLineF(camera.at(self._anchor.point), end))


class PartDrag:
    """The chosen parts follow the mouse, row by row."""

    def __init__(self, board: "DrawingBoard", at: QPointF) -> None:
        self._board, self._held = board, board.camera.point(at)
        self._parts = board.chosen
        self._outcome: Drawing | None = None

    def _by(self, at: QPointF) -> Point:
        x, y = self._board.camera.point(at)
        return on_grid((x - self._held[0], y - self._held[1]))

    def move(self, at: QPointF) -> None:
        draft = YardDraft(self._board.desk.project, self._board.drawing)
        draft.shift(self._parts, *self._by(at))
        self._outcome = Drawing(self._board.drawing.yard, tuple(draft.placed.values()))

    def drop(self, at: QPointF) -> None:
        if any(by := self._by(at)):
            self._board.edit(
                message("Move in the drawing"), lambda draft: draft.shift(self._parts, *by)
            )

    def paint(self, painter: QPainter) -> None:
        if drawing := self._outcome:
            camera, accent = self._board.camera, theme.current().accent
            lines = [drawing.line(joint) for p in self._parts for joint in drawing.joints_of(p)]
            stroke(painter, camera, lines, accent, 1.5)
            stroke(painter, camera, [drawing.placed[p].points * 2 for p in self._parts], accent, 5)


class RubberBand:
    """Chooses every part that it touches."""

    def __init__(self, board: "DrawingBoard", at: QPointF) -> None:
        self._board, self._box = board, QRectF(at, at)

    def move(self, at: QPointF) -> None:
        self._box.setBottomRight(at)

    def drop(self, at: QPointF) -> None:
        self.move(at)
        box, camera = self._box.normalized(), self._board.camera
        self._board.choose(
            part
            for part, placed in self._board.drawing.placed.items()
            if box.intersects(camera.line(placed.points).boundingRect().adjusted(-1, -1, 1, 1))
        )

    def paint(self, painter: QPainter) -> None:
        painter.setPen(theme.current().accent)
        painter.setBrush(theme.faded(theme.current().accent, 0.12))
        painter.drawRect(self._box.normalized())
