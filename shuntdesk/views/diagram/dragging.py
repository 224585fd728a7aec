"""Dragging a stay to another track or time."""

from typing import Any, Literal

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from shuntdesk.desk import editing
from shuntdesk.desk.document import Desk, judge
from shuntdesk.desk.wording import plan_status
from shuntdesk.engine.repair import edits
from shuntdesk.text import message, plural
from shuntdesk.views.diagram.chart import Chart, StayBar, TrackRow
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.widgets.theme import Theme, faded, family_colours, font

Grip = Literal["start", "end", "whole"]
_EDGE = 5  # pixels


def grip_at(frame: Frame, bar: StayBar, x: float) -> Grip:
    stay = bar.stay
    if frame.bar(bar).width() >= 4 * _EDGE:
        if abs(x - frame.x(stay.start)) <= _EDGE and stay.move_in is not None:
            return "start"
        if abs(x - frame.x(stay.end)) <= _EDGE and stay.move_out is not None:
            return "end"
    return "whole"


def drop_hint(desk: Desk, edit: editing.Edit, *arguments: Any) -> tuple[bool, str, bool]:
    """Whether the edit adds no conflict, what the checker says of it, and whether it is refused."""
    try:
        plan = editing.tried(desk, edit, *arguments)
    except edits.EditRefused as refusal:
        return False, desk.render(str(refusal)), True
    verdict = judge(desk.project, plan)
    more = len(verdict.conflicts) - len(desk.verdict.conflicts)
    if more > 0:
        return False, plural("{n} new conflict", "{n} new conflicts", more), False
    return True, plan_status(plan, verdict), False


class StayBarDrag:
    """A drag up or down changes the stay's track; one along its row changes its times."""

    def __init__(self, desk: Desk, chart: Chart, frame: Frame, bar: StayBar, at: QPointF) -> None:
        self.desk, self.chart, self.bar, self.stay = desk, chart, bar, bar.stay
        self.grip = grip_at(frame, bar, at.x())
        self._held = frame.time(at.x())
        self.row: TrackRow = chart.rows[bar.stay.track]
        self.start, self.end = bar.stay.start, bar.stay.end
        self.drop_hint: tuple[bool, str] | None = None  # whether the target is good, and why
        self._refused = False
        self.fits: dict[int, str] = {}
        if self.grip == "whole" and chart.plan is not None:
            self.fits = edits.fit(desk.project.problem, chart.plan, bar.stay)

    def move(self, frame: Frame, at: QPointF) -> None:
        stay, before = self.stay, (self.row, self.start, self.end)
        if self.grip == "whole":
            self.row = self.chart.row_at(frame.lane(at.y())) or self.row
        snap = 60 if frame.per_second < 0.3 else 10
        shift = round((frame.time(at.x()) - self._held) / snap) * snap
        if self.row.track != stay.track:
            shift = 0
        self.start, self.end = stay.start, stay.end
        if self.grip == "start":
            self.start = min(stay.start + shift, stay.end)
        elif self.grip == "end":
            self.end = max(stay.end + shift, stay.start)
        else:  # an end without a move is the timetable's, or a split's or a combine's
            self.start += shift * (stay.move_in is not None)
            self.end += shift * (stay.move_out is not None)
        if before != (self.row, self.start, self.end):
            self.drop_hint, self._refused = None, False

    def _edit(self) -> tuple[str, editing.Edit, tuple[Any, ...]] | None:
        stay, name = self.stay, self.bar.label
        if self.row.track != stay.track:
            label = message("Move {train} to track {track}", train=name, track=self.row.name)
            return label, edits.move_stay, (stay, self.row.track)
        if (self.start, self.end) != (stay.start, stay.end):
            label = message("Retime {train}", train=name)
            return label, edits.shift_stay, (stay, self.start, self.end)
        return None

    def check_drop(self) -> None:
        """Run the checker on what letting go here would give."""
        if edit := self._edit():
            good, text, self._refused = drop_hint(self.desk, edit[1], *edit[2])
            self.drop_hint = good, text

    def drop(self) -> None:
        if edit := self._edit():
            editing.apply(self.desk, edit[0], edit[1], *edit[2])

    def paint(self, painter: QPainter, frame: Frame, theme: Theme) -> None:
        stay, bar, clock = self.stay, self.bar, self.chart.clock
        painter.setClipRect(frame.rect)
        painter.setFont(font(11, bold=True))
        for track, reason in self.fits.items():
            if track != stay.track and (row := self.chart.rows.get(track)):
                box = frame.box(stay.start, stay.end, row.top, row.bottom)
                colour = theme.conflict if reason else theme.good
                painter.fillRect(box, faded(theme.paper, 0.55) if reason else faded(colour, 0.25))
                painter.setPen(colour)
                left = max(box.left() - 14, frame.rect.left() + 2)
                painter.drawText(QPointF(left, box.center().y() + 4), "✕" if reason else "✓")
        middle = bar.middle if self.row.track == stay.track else self.row.middle
        box = frame.box(self.start, self.end, middle - 0.5, middle + 0.5)
        painter.setPen(QPen(theme.accent, 2))
        painter.setBrush(family_colours(self.desk.scenario).get(bar.family, theme.through))
        painter.drawRect(box)
        text = clock.render(
            message(
                "Track {track}, {times:span}", track=self.row.name, times=(self.start, self.end)
            )
        )
        if self.drop_hint:
            text += f"\n{'✓' if self.drop_hint[0] else '✕'} {self.drop_hint[1]}"
        reason = self.fits.get(self.row.track, "")
        if reason and self.row.track != stay.track and not self._refused:
            text += f"\n{clock.render(reason)}"
        caption(painter, frame.rect, box, text, theme)


def caption(painter: QPainter, within: QRectF, beside: QRectF, text: str, theme: Theme) -> None:
    painter.setFont(font(12))
    flags = Qt.TextFlag.TextWordWrap
    box = painter.boundingRect(QRectF(0, 0, 380, 200), flags, text).adjusted(-8, -5, 8, 5)
    box.moveTopLeft(beside.bottomLeft() + QPointF(0, 8))
    if box.bottom() > within.bottom():
        box.moveBottom(beside.top() - 8)
    box.moveLeft(max(min(box.left(), within.right() - box.width()), within.left()))
    painter.setPen(theme.muted)
    painter.setBrush(theme.paper)
    painter.drawRoundedRect(box, 4, 4)
    painter.setPen(theme.text)
    painter.drawText(box.adjusted(8, 5, 0, 0), flags, text)
