"""The rule book on the track plan. It lies under the trains, and keeps clear of the names."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QPainter, QPen, QPolygonF

from shuntdesk.desk.rule_marks import RuleMark, RuleMarks, RuleSign
from shuntdesk.desk.wording import part_name
from shuntdesk.engine.schematic.drawing import Drawing, Polyline
from shuntdesk.model.rulebook import OneWayRule, QuietRule
from shuntdesk.views.trackplan.camera import Camera
from shuntdesk.views.trackplan.labels import free_beyond, label_width, level_span
from shuntdesk.views.trackplan.rails import stroke, train_height
from shuntdesk.views.trackplan.signs import SIGN, SignRow, ink_of
from shuntdesk.views.widgets.label_space import LabelSpace
from shuntdesk.views.widgets.theme import Theme, faded

_ARROW_SPACING, _PIN_ROOM, _MOST_ROOM = 46, 26, 110  # pixels
_LEAST_PITCH = 7  # below it a sign could not be read


class PlacedSigns(NamedTuple):
    part: int
    row: SignRow
    box: QRectF


class RuleLayer:
    """At one time of the clock; with none, quiet hours are shown whenever they are."""

    def __init__(
        self,
        marks: RuleMarks,
        drawing: Drawing,
        time: float | None = None,
        pinned: Collection[int] = (),
    ) -> None:
        self.drawing, self._pinned = drawing, pinned
        self.shown = tuple(mark for mark in marks.all if _holds_at(marks, mark, time))
        self.painted: list[PlacedSigns] = []
        self._on: dict[int, list[RuleMark]] = {}
        for mark in sorted(self.shown, key=lambda mark: not mark.rule.is_hard):
            for part in self._signed(mark):
                self._on.setdefault(part, []).append(mark)

    def looks_like(self, other: "RuleLayer") -> bool:
        """Then the rails under it need not be painted again, as after each edit of the plan."""
        rules = ([(m.rule, m.parts, m.caption) for m in each.shown] for each in (self, other))
        same_place = self.drawing is other.drawing and set(self._pinned) == set(other._pinned)
        return same_place and next(rules) == next(rules)

    def _signed(self, mark: RuleMark) -> list[int]:
        """A barred route has one sign, on a switch near its middle: no track of it is barred."""
        parts = [part for part in dict.fromkeys(mark.parts) if part in self.drawing.placed]
        tracks = [part for part in parts if self.drawing.has_length(part)]
        if mark.sign is RuleSign.BARRED_ROUTE:
            switches = [part for part in parts if part not in tracks] or parts
            return switches[len(switches) // 2 :][:1]
        return (tracks or parts) if mark.sign is RuleSign.QUIET else parts

    def paint_ground(self, painter: QPainter, camera: Camera, theme: Theme) -> None:
        """What lies under the rails: a band along the parts that are quiet."""
        for mark in self.shown:
            if mark.sign is RuleSign.QUIET:
                shade = faded(theme.muted, 0.3 if mark.rule.is_hard else 0.14)
                lines = self.drawing.covering(mark.parts)
                stroke(painter, camera, lines, shade, train_height(camera) + 2)

    def paint(self, painter: QPainter, camera: Camera, theme: Theme) -> None:
        for mark in self.shown:
            ink = ink_of(mark.rule.is_hard, theme)
            if mark.sign is RuleSign.BARRED_ROUTE:
                route = self.drawing.route(mark.parts)
                for line in [route] if route else self.drawing.covering(mark.parts):
                    _cross_out(painter, camera.line(line), QPen(ink, 1.2))
            elif isinstance(mark.rule, OneWayRule):
                pen = QPen(ink, 1.8 if mark.rule.is_hard else 1)
                for part in filter(self.drawing.has_length, mark.parts):
                    points = self.drawing.placed[part].points[
                        :: 1 if mark.rule.enter == "A" else -1
                    ]
                    _arrows(painter, camera.line(points), pen)

    def paint_signs(
        self, painter: QPainter, camera: Camera, theme: Theme, space: LabelSpace
    ) -> None:
        """Where their own place is taken they slide along the track, or else are left out."""
        self.painted = []
        for part, row, wish in self.signs(camera):
            room = max(wish.left() - level_span(self.drawing, camera, part).left(), 0)
            places = (wish.translated(-room * share, 0) for share in (0, 0.25, 0.5, 0.75, 1))
            if taken := space.place(place.adjusted(0, 1, 0, -1) for place in places):
                box = taken.adjusted(0, -1, 0, 1)
                self.painted.append(PlacedSigns(part, row, box))
                painter.fillRect(box.adjusted(-1, 2, 1, -2), theme.paper)
                painter.save()
                painter.translate(box.left(), box.center().y())
                painter.scale(box.height() / SIGN, box.height() / SIGN)
                row.paint(painter, QPointF(), theme, self.drawing.heading((part, "A")))
                painter.restore()

    def signs(self, camera: Camera) -> Iterator[PlacedSigns]:
        scale = min(camera.pitch / SIGN, 1)  # so that those of two tracks do not overlap
        for part in self._on if camera.pitch >= _LEAST_PITCH else ():
            row, at = self._place(camera, part, scale)
            size = SIGN * scale
            yield PlacedSigns(part, row, QRectF(at.x(), at.y() - size / 2, row.width * scale, size))

    def _place(self, camera: Camera, part: int, scale: float) -> tuple[SignRow, QPointF]:
        """Above a track's right end. Where rows are too close for that: beyond it, or on it."""

        def within(room: float) -> SignRow:
            return SignRow(self._on[part], room / scale, directions=False)

        track = level_span(self.drawing, camera, part)
        if not self.drawing.has_length(part):
            return within(_MOST_ROOM), track.topLeft() - QPointF(SIGN * scale / 2, 0)
        taken = track.left() + label_width(part_name(self.drawing.yard, part), camera.text_size) + 8
        if camera.is_roomy:
            right = track.right() - _PIN_ROOM * (part in self._pinned)
            row, above = within(right - taken), (train_height(camera) + SIGN + 1) / 2
            return row, QPointF(max(right - row.width, taken), track.top() - above)
        free = min(free_beyond(self.drawing, part, 1) * camera.across, _MOST_ROOM) - 9
        beyond, on_it = within(free), within(track.right() - taken)
        if beyond.width * scale <= free and beyond.width >= on_it.width:
            return beyond, track.topRight() + QPointF(6, 0)
        return on_it, track.topRight() - QPointF(on_it.width * scale + 1, 0)

    def part_at(self, at: QPointF) -> int | None:
        """The part whose signs are there."""
        return next((each.part for each in self.painted if each.box.contains(at)), None)


def _holds_at(marks: RuleMarks, mark: RuleMark, time: float | None) -> bool:
    if time is None or not isinstance(mark.rule, QuietRule):
        return True
    return any(marks.quiet_spans(mark.rule, time, time))


def _along(line: QPolygonF, spacing: float) -> Iterator[tuple[QPointF, QPointF]]:
    """Evenly spaced points, each with the direction of the line there."""
    course = Polyline((point.x(), point.y()) for point in line.toList())
    count = min(max(round(course.length / spacing), 1), 200)
    for n in range(count if course.length else 0):
        distance = (n + 0.5) * course.length / count
        step = QLineF(*course.at(distance - 1), *course.at(distance + 1))
        if step.length():
            yield step.center(), (step.p2() - step.p1()) / step.length()


def _arrows(painter: QPainter, line: QPolygonF, pen: QPen) -> None:
    painter.setPen(pen)
    for at, ahead in _along(line, _ARROW_SPACING):
        aside = QPointF(-ahead.y(), ahead.x()) * 4.5
        painter.drawPolyline([at - ahead * 3 + aside, at + ahead * 2.5, at - ahead * 3 - aside])


def _cross_out(painter: QPainter, line: QPolygonF, pen: QPen) -> None:
    painter.setPen(pen)
    for at, ahead in _along(line, 11):
        aside = QPointF(-ahead.y(), ahead.x())
        for arm in ((ahead + aside) * 2.6, (ahead - aside) * 2.6):
            painter.drawLine(at - arm, at + arm)
