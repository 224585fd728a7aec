"""The key to the diagram's colours and marks, in one line."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QPainter

from shuntdesk.desk.rule_marks import RuleMarks, RuleSign
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Scenario
from shuntdesk.views.diagram.painting import arrow, service_foot
from shuntdesk.views.trackplan.signs import draw_sign
from shuntdesk.views.widgets.theme import Theme, faded, families_present, family_colours, font


def paint_legend(
    painter: QPainter,
    rect: QRectF,
    scenario: Scenario,
    theme: Theme,
    project: Project | None = None,
) -> None:
    """With the `project`, also the signs that its rules have."""
    marks = RuleMarks(project).all if project else []
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setFont(font(10))
    swatch = QRectF(rect.left(), rect.center().y() - 5, 14, 10)

    def caption(text: str) -> None:
        painter.setPen(theme.muted)
        painter.drawText(QPointF(swatch.right() + 4, swatch.bottom() - 1), text)
        swatch.translate(painter.fontMetrics().horizontalAdvance(text) + (26 if marks else 32), 0)

    colours = family_colours(scenario)
    for family in sorted(families_present(scenario)):
        painter.fillRect(swatch, colours[family])
        caption(family)
    for arrives, text in ((True, "Arrival"), (False, "Departure")):
        painter.setPen(theme.text)
        painter.setBrush(theme.text if arrives else theme.paper)
        painter.drawPolygon(arrow(swatch.center(), arrives))
        caption(text)
    if any(unit.tasks for unit in scenario.unit.values()):
        painter.fillRect(swatch, theme.through.lighter(120))
        painter.fillRect(service_foot(swatch), theme.on_train)
        caption("Service")
    if scenario.through_trains:
        painter.fillRect(swatch, faded(theme.through, 0.45))
        caption("Through train")
    if scenario.closures:
        painter.fillRect(swatch, QBrush(theme.through, Qt.BrushStyle.DiagCrossPattern))
        caption("Closed")
    for sign in (sign for sign in RuleSign if any(mark.sign is sign for mark in marks)):
        draw_sign(painter, sign, swatch.center(), theme)
        caption(sign.value)
    if soft := next((mark for mark in marks if not mark.rule.is_hard), None):
        draw_sign(painter, soft.sign, swatch.center(), theme, hard=False)
        caption("Preference")
    painter.restore()
