"""What paper has in place of tool tips: the waivers, and the rules that the signs stand for."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter

from shuntdesk.desk.rule_marks import RuleMark, RuleMarks
from shuntdesk.text import message
from shuntdesk.views.trackplan.signs import SIGN, draw_sign
from shuntdesk.views.widgets.theme import LIGHT, font

_SIZE, _INDENT, _SPACING = 11, SIGN + 6, 2  # pixels
_WRAPPED = Qt.TextFlag.TextWordWrap.value


class PrintedNote(NamedTuple):
    text: str
    bold: bool = False
    mark: RuleMark | None = None

    def height(self, width: float) -> float:
        metrics = QFontMetricsF(font(_SIZE, bold=self.bold))
        # A printer's letters may be a little wider than the screen's.
        room = QRectF(0, 0, (width - _INDENT) * 0.96, 0)
        return metrics.boundingRect(room, _WRAPPED, self.text).height() + _SPACING


def waiver_notes(marks: RuleMarks) -> list[PrintedNote]:
    signs = {mark.rule: mark for mark in marks.all}
    return [
        PrintedNote(message("Waiver. {rule}", rule=marks.describe(rule)), True, signs.get(rule))
        for rule in marks.waived
    ]


def rule_notes(marks: RuleMarks) -> list[PrintedNote]:
    """The waivers first."""
    waived = marks.waived
    rest = (mark for mark in marks.all if mark.rule not in waived)
    return waiver_notes(marks) + [PrintedNote(marks.describe(m.rule), mark=m) for m in rest]


def notes_height(notes: Sequence[PrintedNote], width: float) -> float:
    return sum(note.height(width) for note in notes)


def paged(notes: Sequence[PrintedNote], width: float, room: float) -> Iterator[list[PrintedNote]]:
    page, taken = list[PrintedNote](), 0.0
    for note in notes:
        if page and taken + note.height(width) > room:
            yield page
            page, taken = [], 0
        page.append(note)
        taken += note.height(width)
    if page:
        yield page


def paint_notes(painter: QPainter, notes: Sequence[PrintedNote], at: QPointF, width: float) -> None:
    top = at.y()
    for note in notes:
        if mark := note.mark:
            centre = QPointF(at.x() + SIGN / 2, top + _SIZE / 2 + 1.5)
            draw_sign(painter, mark.sign, centre, LIGHT, hard=mark.rule.is_hard)
        painter.setFont(font(_SIZE, bold=note.bold))
        painter.setPen(LIGHT.text)
        box = QRectF(at.x() + _INDENT, top, width - _INDENT, note.height(width))
        painter.drawText(box, _WRAPPED, note.text)
        top = box.bottom()
