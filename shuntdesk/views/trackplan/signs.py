"""The signs of the rule book, for the track plan, the diagram and paper alike.

None needs colour: each has its own figure, solid for a hard rule and open for a preference.
"""

from collections.abc import Sequence
from functools import cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPainterPath, QPen, QPolygonF, QTransform

from shuntdesk.desk.rule_marks import RuleMark, RuleSign
from shuntdesk.views.widgets.theme import Theme, font, mixed

SIGN = 11  # pixels, as are the next three
_CAPTION, _LONGEST_CAPTION, _GAP = 9, 84, 3


def ink_of(hard: bool, theme: Theme) -> QColor:
    return mixed(theme.paper, theme.text, 0.85) if hard else theme.muted


def _lines(*lines: Sequence[tuple[float, float]]) -> QPainterPath:
    path = QPainterPath()
    for line in lines:
        path.addPolygon(QPolygonF([QPointF(*point) for point in line]))
    return path


@cache
def _figure(sign: RuleSign) -> QPainterPath:
    """In the square from -1 to 1."""
    struck = ((-0.72, 0.72), (0.72, -0.72))
    match sign:
        case RuleSign.NO_STANDING:  # a ring, struck out
            path = _lines(((-0.38, -0.38), (0.38, 0.38)))
            path.addEllipse(QPointF(), 0.58, 0.58)
        case RuleSign.NO_PASSING:
            path = _lines(((-0.6, -0.1), (0.6, -0.1), (0.6, 0.1), (-0.6, 0.1), (-0.6, -0.1)))
        case RuleSign.ONE_WAY:
            path = _lines(((-0.6, 0), (0.55, 0)), ((0.1, -0.45), (0.58, 0), (0.1, 0.45)))
        case RuleSign.BARRED_ROUTE:
            path = _lines(((-0.5, -0.5), (0.5, 0.5)), ((-0.5, 0.5), (0.5, -0.5)))
        case RuleSign.NO_TURN:  # a turn back, struck out
            path = _lines(struck, ((-0.42, 0.58), (-0.42, -0.15)))
            path.arcTo(QRectF(-0.42, -0.57, 0.84, 0.84), 180, -180)
            path.lineTo(0.42, 0.58)
        case RuleSign.LONGEST_STAY:  # an hourglass
            path = _lines(((-0.4, -0.58), (0.4, -0.58), (-0.4, 0.58), (0.4, 0.58), (-0.4, -0.58)))
        case RuleSign.QUIET:  # a crescent
            path, shadow = QPainterPath(), QPainterPath()
            path.addEllipse(QPointF(), 66, 66)  # large, since Qt subtracts coarse polygons
            shadow.addEllipse(QPointF(36, -28), 56, 56)
            path = QTransform.fromScale(0.01, 0.01).map(path.subtracted(shadow))
    return path


def draw_sign(
    painter: QPainter,
    sign: RuleSign,
    centre: QPointF,
    theme: Theme,
    *,
    hard: bool = True,
    leftwards: bool = False,
) -> None:
    ink = ink_of(hard, theme)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.translate(centre)
    painter.scale(SIGN / 2 * (-1 if leftwards else 1), SIGN / 2)
    painter.setPen(QPen(ink, 0.13))
    painter.setBrush(ink if hard else theme.paper)
    painter.drawRoundedRect(QRectF(-0.95, -0.95, 1.9, 1.9), 0.35, 0.35)
    pen = QPen(theme.paper if hard else ink, 0.21, c=Qt.PenCapStyle.RoundCap)
    pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    if sign is RuleSign.QUIET:
        painter.fillPath(_figure(sign), pen.brush())
    else:
        painter.strokePath(_figure(sign), pen)
    painter.restore()


class SignRow:
    """A part's signs side by side. Captions, and then signs, give way until it fits the `room`."""

    def __init__(self, marks: Sequence[RuleMark], room: float, *, directions: bool = True) -> None:
        """Without `directions`, a one-way sign does not name its side: the arrow points the way."""
        self._metrics = metrics = QFontMetricsF(font(_CAPTION))
        first: dict[tuple[RuleSign, bool, str], RuleMark] = {}
        for mark in marks:
            first.setdefault((mark.sign, mark.rule.is_hard, mark.caption), mark)
        shown = list(first.values())[: max(int((room + _GAP) // (SIGN + _GAP)), 1)]
        spare, self.signs = room + _GAP - len(shown) * (SIGN + _GAP), list[tuple[RuleMark, str]]()
        for mark in shown:
            wanted = mark.caption if directions or mark.sign is not RuleSign.ONE_WAY else ""
            most = min(spare - _GAP, _LONGEST_CAPTION)
            caption = metrics.elidedText(wanted, Qt.TextElideMode.ElideRight, most)
            caption = caption if caption == wanted or len(caption) > 3 else ""
            self.signs.append((mark, caption))
            spare -= self._width(caption)
        self.width = max(sum(SIGN + _GAP + self._width(c) for _, c in self.signs) - _GAP, 0)

    def _width(self, caption: str) -> float:
        return self._metrics.horizontalAdvance(caption) + _GAP if caption else 0

    def paint(self, painter: QPainter, left: QPointF, theme: Theme, a_side: int = -1) -> None:
        """`left` is the middle of its left edge. `a_side` is 1 where the A end is on the right."""
        painter.save()
        painter.setFont(font(_CAPTION))
        at = left + QPointF(SIGN / 2, 0)
        for mark, caption in self.signs:
            hard, enter = mark.rule.is_hard, getattr(mark.rule, "enter", None)
            leftwards = enter is not None and (enter == "A") == (a_side > 0)
            draw_sign(painter, mark.sign, at, theme, hard=hard, leftwards=leftwards)
            painter.setPen(ink_of(hard, theme))
            painter.drawText(at + QPointF(SIGN / 2 + 2, _CAPTION * 0.37), caption)
            at += QPointF(SIGN + _GAP + self._width(caption), 0)
        painter.restore()
