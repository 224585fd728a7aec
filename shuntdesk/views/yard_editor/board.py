"""The drawing board: a schematic on which the mouse adds, joins, moves and deletes parts."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QMenu, QWidget

from shuntdesk.desk import counts
from shuntdesk.desk.document import Desk, Selection
from shuntdesk.desk.wording import part_name
from shuntdesk.desk.yard_draft import YardDraft
from shuntdesk.engine.diagnosis.yard_defects import YardDefect, has_room
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.engine.schematic.drawing import Polyline
from shuntdesk.engine.schematic.joints import Joint
from shuntdesk.model.base import SIDES
from shuntdesk.model.conflict import ConflictKind
from shuntdesk.model.yard import MAIN_LINE_NAME, Part, PartKind
from shuntdesk.text import message
from shuntdesk.views.trackplan.camera import Camera
from shuntdesk.views.trackplan.canvas import Gesture, YardCanvas
from shuntdesk.views.trackplan.rails import describe_part, light_part, stroke
from shuntdesk.views.widgets import theme
from shuntdesk.views.widgets.theme import font
from shuntdesk.views.yard_editor.gestures import (
    CLEAR,
    Anchor,
    NewJoint,
    NewTrack,
    PartDrag,
    RubberBand,
    on_grid,
)
from shuntdesk.views.yard_editor.underlay import (
    UnderlayDrag,
    UnderlayPainter,
    box_of,
    paint_handles,
)

_SNAP = 12  # pixels
_CLOSE_UP = 0.6  # pixels to the metre


@dataclass(frozen=True)
class Tool:
    name: str
    key: str
    hint: str
    kind: PartKind | None = None
    stem: str = ""  # of the names that it gives


_PLACE = message("Click at a track's open end, on a line between two parts, or on the open page.")
SELECT = Tool(
    message("Select"),
    "V",
    message("Click a part or a line. Drag to move; Shift+drag selects several."),
)
TRACK = Tool(
    message("Track"),
    "T",
    message("Drag along a row. Start or end on a switch or an open end to join it."),
)
JOIN = Tool(message("Join"), "J", message("Drag from an open end or a switch to another."))
MOVE_PICTURE = Tool(
    message("Picture"),
    "",
    message("Drag the picture, or its lower right corner to stretch it. Escape ends this."),
)
TOOLS = (
    SELECT,
    TRACK,
    Tool(message("Switch"), "S", _PLACE, PartKind.SWITCH, "W"),
    Tool(message("English switch"), "E", _PLACE, PartKind.ENGLISH_SWITCH, "W"),
    Tool(message("Crossing"), "X", _PLACE, PartKind.INTERSECTION, "X"),
    Tool(
        message("Buffer stop"),
        "B",
        message("Click at a track's open end."),
        PartKind.BUMPER,
        "Stop ",
    ),
    Tool(
        message("Main line"),
        "M",
        message("Click where trains come and go."),
        PartKind.BUMPER,
        f"{MAIN_LINE_NAME} ",
    ),
    JOIN,
)


def _length_text(part: Part) -> str:
    if part.length_estimated:
        return message("≈ {metres:number} m", metres=part.length)
    return message("{metres:number} m", metres=part.length)


class DrawingBoard(YardCanvas):
    chose = Signal()
    tool_wanted = Signal(object)

    def __init__(self, desk: Desk, parent: QWidget | None = None) -> None:
        super().__init__(desk, parent)
        self.setAccessibleName(message("Yard drawing"))
        self._underlay = UnderlayPainter()
        self.tool = SELECT
        self.chosen: tuple[int, ...] = ()
        self.joint: Joint | None = None
        self.faults: tuple[YardDefect, ...] = ()
        self._near: Anchor | None = None
        self._shift_held = False

    def refresh(self) -> None:
        self.let_go()
        if self.follow_desk() and self.fitted:
            self.fit()
        self._near = None
        self.joint = self.joint if self.joint in self.drawing.lines else None
        self.chosen = tuple(part for part in self.chosen if part in self.drawing.placed)
        track = self.desk.selection.track
        if track is not None and track not in self.chosen:
            self.chosen, self.joint = (track,), None

    def choose(self, parts: Iterable[int], joint: Joint | None = None) -> None:
        self.chosen, self.joint = tuple(parts), joint
        self.desk.select(Selection(track=self.chosen[0] if self.chosen else None))
        self.chose.emit()
        self.update()

    def edit(self, label: str, change: Callable[[YardDraft], int | None]) -> None:
        """One step to undo, or a sentence saying why not. A part that it returns is chosen."""
        draft = YardDraft(self.desk.project, self.drawing)
        self.fitted = False  # the page must not slide away under the mouse
        try:
            part = change(draft)
            draft.commit(self.desk, label)
        except EditRefused as refusal:
            self.desk.say(str(refusal))
        else:
            if part is not None:
                self.choose((part,))

    def delete(self) -> None:
        chosen, joint = self.chosen, self.joint
        if joint:
            self.edit(message("Delete a line"), lambda draft: draft.sever(joint))
        elif chosen:
            one = part_name(self.desk.yard, chosen[0])
            what = one if len(chosen) == 1 else counts.parts(len(chosen))
            self.edit(message("Delete {what}", what=what), lambda draft: draft.delete(chosen))

    def move_underlay(self) -> None:
        self.tool_wanted.emit(MOVE_PICTURE)

    def show_part(self, part: int) -> None:
        """Close enough to make it out, which in a large yard the whole is not."""
        middle = self.drawing.middle(part)
        if self.camera.across < _CLOSE_UP:
            closer = replace(self.camera, across=_CLOSE_UP, tall=max(self.camera.tall, 0.9))
            self.look(closer.showing(middle, QRectF(self.rect()).center()))
        self.bring_into_view(middle)

    def fit(self) -> None:
        """A picture that is being traced is part of the whole."""
        super().fit()
        if underlay := self.desk.project.underlay:
            left, top, right, bottom = self.drawing.bounds
            xs = [underlay.left, underlay.left + underlay.width]
            ys = [underlay.top, underlay.top + underlay.height]
            if self.drawing.placed:
                xs, ys = [*xs, left, right], [*ys, top, bottom]
            room = QRectF(self.rect()).adjusted(22, 22, -22, -16)
            self.camera = Camera.fitting((min(xs), min(ys), max(xs), max(ys)), room)

    def _anchors(self) -> list[Anchor]:
        found = []
        for part in self.drawing.yard.part.values():
            if part.kind is PartKind.TRACK:
                ends = [(part.id, side) for side in SIDES if has_room(part, side)]
                found += [Anchor(self.drawing.end(end), part.id, end) for end in ends]
            elif part.kind is not PartKind.BUILDING:
                found.append(Anchor(self.drawing.middle(part.id), part.id, None))
        return found

    def anchor_at(self, at: QPointF, *, open_ends_only: bool = False) -> Anchor | None:
        anchors = (anchor for anchor in self._anchors() if anchor.end or not open_ends_only)
        near = {anchor: QLineF(self.camera.at(anchor.point), at).length() for anchor in anchors}
        anchor = min(near, key=near.__getitem__, default=None)
        return anchor if anchor and near[anchor] <= _SNAP * (1 + open_ends_only) else None

    def _joint_at(self, at: QPointF) -> Joint | None:
        near = {joint: self.camera.distance(line, at) for joint, line in self.drawing.lines.items()}
        joint = min(near, key=near.__getitem__, default=None)
        return joint if joint and near[joint] <= 5 else None

    def click(self, at: QPointF, extend: bool) -> None:
        if (kind := self.tool.kind) is not None:
            title = message("Add a part: {kind}", kind=self.tool.name)
            self.edit(title, lambda draft: self._place(draft, kind, at))
            return
        # The line between a switch and its track is short, and must still be within reach.
        part, joint = self.part_at(at, 4), self._joint_at(at)
        if part is None and joint is None:
            part = self.part_at(at)
        if part is None:
            self.choose((), joint)
        else:
            self.choose(sorted({part} ^ set(self.chosen)) if extend else (part,))

    def _place(self, draft: YardDraft, kind: PartKind, at: QPointF) -> int:
        drawing, point = self.drawing, on_grid(self.camera.point(at))
        anchor = self.anchor_at(at, open_ends_only=True)
        if anchor and anchor.end:
            way = drawing.heading(anchor.end)
            point = anchor.point[0] + way * CLEAR * (kind is not PartKind.BUMPER), anchor.point[1]
            part = draft.add(kind, self.tool.stem, point)
            draft.join(anchor.end, (part, "A" if way > 0 else "B"))
            return part
        if (under := self.part_at(at, 4)) is not None:
            raise EditRefused(message("{part} is in the way.", part=part_name(drawing.yard, under)))
        part = draft.add(kind, self.tool.stem, point)
        if kind is not PartKind.BUMPER and (joint := self._joint_at(at)):
            leftwards = drawing.end(joint[0]) > drawing.end(joint[1])
            draft.insert(part, (joint[1], joint[0]) if leftwards else joint)
        return part

    def grab_at(self, at: QPointF) -> Gesture | None:
        if self.tool is MOVE_PICTURE:
            underlay = self.desk.project.underlay
            held = underlay and box_of(underlay, self.camera).adjusted(0, 0, 8, 8).contains(at)
            return UnderlayDrag(self, underlay, at) if underlay and held else None
        anchor = self.anchor_at(at)
        if self.tool is TRACK:
            return NewTrack(self, at)
        if anchor and (self.tool is JOIN or (self.tool is SELECT and anchor.end)):
            return NewJoint(self, anchor)
        if self._shift_held:
            return RubberBand(self, at)
        if self.tool is SELECT and (part := self.part_at(at)) is not None:
            if part not in self.chosen:
                self.choose((part,))
            return PartDrag(self, at)
        return None

    def hover(self, at: QPointF) -> None:
        near = self.anchor_at(at, open_ends_only=self.tool.kind is not None)
        self._near = near if self.tool is not SELECT else None
        self.update()

    def tip(self, at: QPointF) -> str:
        if (part := self.part_at(at)) is None:
            return ""
        faults = [fault.message for fault in self.faults if fault.part == part]
        return "\n".join(describe_part(self.drawing.yard, self.drawing.yard.part[part]) + faults)

    def paint_over(self, painter: QPainter, colours: theme.Theme) -> None:
        drawing, camera = self.drawing, self.camera
        if underlay := self.desk.project.underlay:
            self._underlay.paint(painter, underlay, camera, colours.dark)
            if self.tool is MOVE_PICTURE:
                paint_handles(painter, underlay, camera)
        for part in self.chosen:
            light_part(painter, drawing, camera, part, colours.accent)
        if self.joint:
            stroke(painter, camera, [drawing.lines[self.joint]], colours.accent, 4)
        painter.setFont(font(10))
        for each in drawing.yard.parts if camera.pitch >= 26 else ():
            line = drawing.placed[each.id].points
            at = camera.at(drawing.middle(each.id))
            text = _length_text(each) if Polyline(line).length * camera.across > 60 else ""
            if len(line) == 1 and len(each.name) <= 4 * camera.across:
                text = each.name
            if text:
                painter.setPen(colours.muted)
                box = QRectF(at.x() - 60, at.y() + 2, 120, 12)
                painter.drawText(
                    box.translated(-12 * (len(line) == 1), 0), Qt.AlignmentFlag.AlignCenter, text
                )
        painter.setBrush(colours.paper)
        painter.setPen(QPen(colours.accent, 1.6))
        for anchor in self._anchors():
            if anchor.end or anchor == self._near:
                radius = 7 if anchor == self._near else 4
                painter.drawEllipse(camera.at(anchor.point), radius, radius)
        for part in {fault.part for fault in self.faults if fault.part is not None}:
            if part in drawing.placed:
                at = camera.at(drawing.middle(part)) - QPointF(0, 12)
                theme.draw_conflict(painter, ConflictKind.BROKEN, at, 12, colours)
        if not (drawing.placed or self.gesture or underlay):
            painter.setFont(font(14))
            painter.setPen(colours.muted)
            text = message(
                "An empty yard. Choose Track and drag along a row, or use Set up › Import yard."
            )
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, text)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._shift_held = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        super().mousePressEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        tool = next((tool for tool in TOOLS if tool.key == event.text().upper()), None)
        if event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.delete()
        elif tool or (event.key() == Qt.Key.Key_Escape and not self.gesture):
            self.tool_wanted.emit(tool or SELECT)
        else:
            super().keyPressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        at = QPointF(event.pos())
        if event.reason() == QContextMenuEvent.Reason.Mouse:
            if (part := self.part_at(at)) is None:
                self.choose((), self._joint_at(at))
            elif part not in self.chosen:
                self.choose((part,))
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction(message("Delete"), self.delete).setEnabled(bool(self.chosen or self.joint))
        menu.addAction(message("Show the whole yard"), self.fit)
        menu.popup(event.globalPos())
