"""The track plan beside a rule's form."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from shuntdesk.desk.document import Desk
from shuntdesk.model.base import SIDES
from shuntdesk.model.rulebook import Rule
from shuntdesk.model.rules import MOST_RULES
from shuntdesk.text import message
from shuntdesk.views.rules.form import RuleForm
from shuntdesk.views.trackplan.picker import TrackPicker
from shuntdesk.views.trackplan.rails import tag
from shuntdesk.views.widgets import theme

_HINTS = {
    "tracks": message("Click a track to add it or take it out"),
    "except_tracks": message("Click the tracks to leave out"),
    "parts": message("Click where the route begins and where it ends"),
    "origin": message("Click the track at one end"),
    "destination": message("Click the track at the other end"),
    "routes": message("Click what the chosen route passes"),
}


class RulePlan(TrackPicker):
    """Lights the form's parts, says what a click is for, and marks the sides that it speaks of."""

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.hint, self._sides = "", False
        self._previewed: tuple[Rule, ...] | None = None

    def follow(self, form: RuleForm | None, at: int | None) -> None:
        """`at` is the place in the book of the rule that the form changes."""
        picking = form.picking if form else None
        self.highlight(form.lit_parts() if form else ())
        self.allow(form.offered[picking.field.name] if form and picking else None)
        self._sides = bool(form and any(e.field.choices == SIDES for e in form.edits.values()))
        if form and picking:
            self.hint = _HINTS[picking.field.name]
        else:
            self.hint = "" if form else message("Click a track for its rules")
        self._preview_rule(form.rule if form and not form.faults else None, at)

    def _preview_rule(self, rule: Rule | None, at: int | None) -> None:
        rules = self.desk.project.settings.rules
        book = list(rules.book)
        if rule:
            place = len(book) if at is None else at
            # Without its new note, or each letter of that would draw the whole yard again.
            note = book[place].note if place < len(book) else ""
            book[place : place + 1] = [rule.replace(note=note)]
        previewed = None if tuple(book) == rules.book else tuple(book[-MOST_RULES:])
        if previewed != self._previewed:
            self._previewed = previewed
            self.preview(rules.replace(book=previewed) if previewed else None)

    def paint_over(self, painter: QPainter, colours: theme.Theme) -> None:
        super().paint_over(painter, colours)
        drawing = self.drawing
        for part in self.lit if self._sides else ():
            for side in SIDES if part in drawing.placed else ():
                at = self.camera.at(drawing.end((part, side)))
                at += QPointF(13 * drawing.heading((part, side)), 0)
                tag(painter, side, at, colours.paper, colours.accent)
        painter.setFont(theme.font(12))
        painter.setPen(colours.accent if drawing.placed else colours.muted)
        room = QRectF(self.rect()).adjusted(10, 0, -110, -4)
        if drawing.placed:
            painter.drawText(room, Qt.AlignmentFlag.AlignBottom, self.hint)
        else:
            painter.drawText(room, Qt.AlignmentFlag.AlignCenter, message("No tracks yet"))
