"""Colours and marks for all views. Each kind of conflict has its own shape, not only a colour.

`current()` follows the application's palette, so a widget needs only to repaint on PaletteChange.
"""

import html
import math
from dataclasses import dataclass
from functools import cache
from typing import Any

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QIcon,
    QPainter,
    QPainterPath,
    QPalette,
    QPen,
    QPixmap,
    QPolygonF,
)
from PySide6.QtWidgets import QApplication

from shuntdesk.model.conflict import ConflictKind
from shuntdesk.model.scenario import Scenario

# Okabe and Ito's colour-blind-safe hues, light enough to carry dark text. Their vermilion is
# kept for conflicts.
_FAMILIES = ("#56b4e9", "#e9b03a", "#45c29e", "#d995bb", "#ece35c", "#8ea2e0", "#b9b2a4")
EXCEPTION = QColor("#a052d9")  # what departs from the pattern, in both themes


@dataclass(frozen=True)
class Theme:
    dark: bool
    window: QColor
    paper: QColor  # behind drawings and tables
    band: QColor  # every other row
    grid: QColor
    text: QColor
    muted: QColor  # lesser text, empty track
    accent: QColor  # selection, clock, lit routes
    conflict: QColor
    good: QColor
    through: QColor  # through trains and closures
    on_train: QColor  # text on a family's colour
    families: tuple[str, ...] = _FAMILIES


def _theme(dark: bool, colours: str) -> Theme:
    roles: list[Any] = [QColor(f"#{colour}") for colour in colours.split()]
    return Theme(dark, *roles)


LIGHT = _theme(
    False, "f1f3f5 ffffff f5f7f9 d9dee4 1c232b 66717e 0a66c2 cc3d00 00795a 8b95a1 10161c"
)
DARK = _theme(True, "23282f 181c21 1e2329 363e48 e4e8ed 97a2af 5fb0ff ff7b47 4fd1a5 75808d 10161c")


def current() -> Theme:
    return DARK if QApplication.palette().window().color().lightness() < 128 else LIGHT


def apply(theme: Theme) -> None:
    role = QPalette.ColorRole
    palette = QPalette(theme.window, theme.window)
    for colour, roles in (
        (theme.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (theme.paper, (role.Base, role.ToolTipBase, role.HighlightedText)),
        (theme.band, (role.AlternateBase,)),
        (theme.grid, (role.Mid,)),
        (theme.muted, (role.PlaceholderText,)),
        (theme.accent, (role.Highlight, role.Link, role.Accent)),
    ):
        for each in roles:
            palette.setColor(each, colour)
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, faded(theme.muted, 0.7))
    QApplication.setPalette(palette)


def font(pixels: int, *, bold: bool = False) -> QFont:
    result = QFont()
    result.setPixelSize(pixels)
    result.setBold(bold)
    return result


def faded(colour: QColor, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def mixed(ground: QColor, colour: QColor, share: float) -> QColor:
    """Like `faded` over `ground`, but it hides what lies between."""
    channels = (QColor.red, QColor.green, QColor.blue)
    red, green, blue = (round(of(ground) + (of(colour) - of(ground)) * share) for of in channels)
    return QColor(red, green, blue)


def families_present(scenario: Scenario) -> set[str]:
    return {scenario.type_of(unit).family for unit in scenario.unit}


def family_colours(scenario: Scenario, theme: Theme = LIGHT) -> dict[str, QColor]:
    """The same in the light and the dark theme. Families with units get the first choice."""
    known = {unit_type.family for unit_type in scenario.unit_types}
    present = families_present(scenario)
    families = sorted(known, key=lambda family: (family not in present, family))
    colours = theme.families
    return {name: QColor(colours[n % len(colours)]) for n, name in enumerate(families)}


def unit_colours(scenario: Scenario) -> dict[int, QColor]:
    colours = family_colours(scenario)
    return {unit: colours[scenario.type_of(unit).family] for unit in scenario.unit}


def plain(text: str) -> str:
    """A tooltip that shows the text as it is, whatever markup a name holds."""
    return f"<p style='white-space:pre-wrap'>{html.escape(text)}</p>" if text else ""


def _polygon(*points: tuple[float, float]) -> QPainterPath:
    path = QPainterPath()
    path.addPolygon(QPolygonF([QPointF(x, y) for x, y in points]))
    path.closeSubpath()
    return path


def _regular(corners: int, radius: float, turn: float = 0.0) -> QPainterPath:
    angles = [2 * math.pi * (n + turn) / corners for n in range(corners)]
    return _polygon(*((radius * math.sin(a), -radius * math.cos(a)) for a in angles))


@cache
def _mark(kind: ConflictKind) -> tuple[QPainterPath, tuple[tuple[float, ...], ...]]:
    """A badge in the square from -1 to 1, and the strokes of its sign."""
    match kind:
        case ConflictKind.CROSSING | ConflictKind.THROUGH_TRAIN:  # a cross on a diamond
            return _regular(4, 1.15), ((-0.33, -0.33, 0.33, 0.33), (-0.33, 0.33, 0.33, -0.33))
        case ConflictKind.ARRIVAL_DELAY | ConflictKind.DEPARTURE_DELAY | ConflictKind.TIMING:
            return _regular(24, 1), ((0, 0.05, 0, -0.55), (0, 0.05, 0.42, 0.3))  # a clock
        case ConflictKind.TRACK_LENGTH | ConflictKind.FACILITY:  # a gauge on a square
            ends = ((-0.52, -0.35, -0.52, 0.35), (0.52, -0.35, 0.52, 0.35))
            return _regular(4, 1.27, 0.5), ((-0.5, 0, 0.5, 0), *ends)
        case (
            ConflictKind.CLOSURE
            | ConflictKind.PARKING
            | ConflictKind.ELECTRIFICATION
            | ConflictKind.STATION
        ):
            return _regular(8, 1.05, 0.5), ((-0.5, 0, 0.5, 0),)  # no entry
        case ConflictKind.RULE:  # lines of text on a page
            page = _polygon((-0.8, -1), (0.8, -1), (0.8, 1), (-0.8, 1))
            return page, ((-0.35, -0.5, 0.35, -0.5), (-0.35, 0, 0.35, 0), (-0.35, 0.5, 0.1, 0.5))
        case _:
            badge = _polygon((0, -1.05), (1.1, 0.9), (-1.1, 0.9))
            return badge, ((0, -0.35, 0, 0.15), (0, 0.55, 0, 0.56))


def draw_conflict(
    painter: QPainter, kind: ConflictKind, centre: QPointF, size: float, theme: Theme
) -> None:
    """The mark of a kind of conflict, `size` wide in the painter's units."""
    badge, strokes = _mark(kind)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.translate(centre)
    painter.scale(size / 2, size / 2)
    painter.setPen(QPen(theme.paper, 0.14))
    painter.setBrush(theme.conflict)
    painter.drawPath(badge)
    painter.setPen(QPen(theme.paper, 0.24, c=Qt.PenCapStyle.RoundCap))
    for x1, y1, x2, y2 in strokes:
        painter.drawLine(QPointF(x1, y1), QPointF(x2, y2))
    painter.restore()


def draw_pin(
    painter: QPainter, centre: QPointF, size: float, theme: Theme, *, forbid: bool = False
) -> None:
    """A map pin; for a ban, a struck-out ring."""
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.translate(centre)
    painter.scale(size / 2, size / 2)
    if forbid:
        painter.setPen(QPen(theme.text, 0.26))
        painter.setBrush(theme.paper)
        painter.drawEllipse(QPointF(), 0.78, 0.78)
        painter.drawLine(QPointF(-0.5, 0.5), QPointF(0.5, -0.5))
    else:
        drop = QPainterPath(QPointF(0, 1.05))
        drop.arcTo(QRectF(-0.7, -1, 1.4, 1.4), -32, 244)
        drop.closeSubpath()
        painter.setPen(QPen(theme.paper, 0.16))
        painter.setBrush(theme.text)
        painter.drawPath(drop)
        painter.setBrush(theme.paper)
        painter.drawEllipse(QPointF(0, -0.3), 0.18, 0.18)
    painter.restore()


def conflict_icon(kind: ConflictKind) -> QIcon:
    return _icon(kind, False, current().dark)


def pin_icon(*, forbid: bool = False) -> QIcon:
    return _icon(None, forbid, current().dark)


@cache
def _icon(kind: ConflictKind | None, forbid: bool, dark: bool) -> QIcon:
    pixmap = QPixmap(64, 64)
    pixmap.fill(Qt.GlobalColor.transparent)
    theme, centre = DARK if dark else LIGHT, QPointF(32, 32)
    with QPainter(pixmap) as painter:
        if kind is None:
            draw_pin(painter, centre, 56, theme, forbid=forbid)
        else:
            draw_conflict(painter, kind, centre, 54, theme)
    return QIcon(pixmap)
