"""The key to the diagram's colours and marks, in one line."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QImage, QPainter

from shuntdesk.desk.rule_marks import RuleMark, RuleMarks, RuleSign
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Scenario
from shuntdesk.text import message
from shuntdesk.views.diagram.labels import text_width
from shuntdesk.views.diagram.painting import arrow, service_foot
from shuntdesk.views.diagram.service_patterns import pattern_lines, service_patterns
from shuntdesk.views.trackplan.signs import draw_sign
from shuntdesk.views.widgets.theme import (
    LIGHT,
    Theme,
    faded,
    families_present,
    family_colours,
    font,
)


def paint_legend(
    painter: QPainter,
    rect: QRectF,
    scenario: Scenario,
    theme: Theme,
    project: Project | None = None,
) -> None:
    """With the `project`, also the signs that its rules have."""
    marks = RuleMarks(project).all if project else []
    nowhere = QImage(1, 1, QImage.Format.Format_RGB32)
    with QPainter(nowhere) as trial:
        needed = _paint_entries(trial, rect, scenario, theme, marks) - rect.left()
    painter.save()
    if needed > rect.width():  # smaller, rather than cut off
        scale = max(rect.width() / needed, 0.6)
        painter.translate(rect.left(), rect.center().y())
        painter.scale(scale, scale)
        painter.translate(-rect.left(), -rect.center().y())
    _paint_entries(painter, rect, scenario, theme, marks)
    painter.restore()


def _paint_entries(
    painter: QPainter,
    rect: QRectF,
    scenario: Scenario,
    theme: Theme,
    marks: Sequence[RuleMark],
) -> float:
    """Gives where the last one ends."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setFont(font(10))
    swatch = QRectF(rect.left(), rect.center().y() - 5, 18, 10)

    def caption(text: str) -> None:
        painter.setPen(theme.muted)
        painter.drawText(QPointF(swatch.right() + 3, swatch.bottom() - 1), text)
        swatch.translate(text_width(text) + 30, 0)

    colours = family_colours(scenario, theme)
    for family in sorted(families_present(scenario)):
        painter.setPen(theme.through)
        painter.setBrush(colours[family])
        painter.drawRect(swatch)
        caption(family)
    for arrives, text in ((True, message("Arrival")), (False, message("Departure"))):
        painter.setPen(theme.text)
        painter.setBrush(theme.text if arrives else theme.paper)
        painter.drawPolygon(arrow(swatch.center(), arrives))
        caption(text)
    for task, pattern in service_patterns(scenario).items():
        painter.fillRect(swatch, LIGHT.grid)
        painter.setPen(theme.on_train)
        painter.drawLines(pattern_lines(pattern, [swatch]))
        painter.fillRect(service_foot(swatch), theme.on_train)
        caption(task)
    if scenario.through_trains:
        painter.fillRect(swatch, faded(theme.through, 0.45))
        caption(message("Through train"))
    if scenario.closures:
        painter.fillRect(swatch, QBrush(theme.through, Qt.BrushStyle.DiagCrossPattern))
        caption(message("Closed"))
    for sign in (sign for sign in RuleSign if any(mark.sign is sign for mark in marks)):
        draw_sign(painter, sign, swatch.center(), theme)
        caption(sign.text)
    if soft := next((mark for mark in marks if not mark.rule.is_hard), None):
        draw_sign(painter, soft.sign, swatch.center(), theme, hard=False)
        caption(message("Preference"))
    return swatch.left() - 8
