"""Unit diagrams as a Gantt chart, on screen or on paper."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen

from shuntdesk.engine.circulation.diagrams import Move, diagrams, span, summary
from shuntdesk.engine.circulation.replay import PlatformReplay, replay
from shuntdesk.engine.circulation.sidings import station_needs
from shuntdesk.model.circulation import BlockageKind, Circulation, Schedule, Shunt, StationNeed
from shuntdesk.model.conflict import ConflictKind
from shuntdesk.model.network import MINUTES_A_DAY, Trip, hhmm
from shuntdesk.text import date_text, joined, message
from shuntdesk.views.widgets import theme
from shuntdesk.views.widgets.theme import font

ROW, AXIS = 30, 22  # pixels
KEY = message(
    "Boxes under a trip: its formation, head at the left, this unit filled. Grey: a shunt."
)
_LEFT = Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignLeft
_HUES = (203, 40, 160, 325, 58, 228, 95, 275, 180)


class UnitChart:
    """The rows, colours and replay of a unit schedule, computed once for painting."""

    def __init__(self, work: Circulation) -> None:
        self.work, self.network = work, work.network
        self.schedule = work.schedule or Schedule()
        self.played = replay(work, work.schedule) if work.schedule else PlatformReplay()
        self.moves = diagrams(self.network, self.schedule)
        self.units = list(self.moves)
        times = [time for moves in self.moves.values() for move in moves for time in span(move)]
        self.start, self.end = min(times, default=360) - 10, max(times, default=1320) + 10
        self.colours = {
            stock.name: QColor.fromHsl(_HUES[n % len(_HUES)], 165, 172)
            for n, stock in enumerate(self.network.fleet)
        }
        metrics = QFontMetricsF(font(11))
        self.gutter = min(180.0, 16 + max(map(metrics.horizontalAdvance, self.units), default=40))

    def colour(self, unit: str) -> QColor:
        return self.colours.get(self.schedule.type_of.get(unit, ""), QColor("#b9b2a4"))

    def summary(self) -> list[str]:
        return summary(self.network, self.schedule, self.work.bound, len(self.played.blockages))

    @cached_property
    def needs(self) -> list[StationNeed]:
        broken = any(each.kind is BlockageKind.BROKEN for each in self.played.blockages)
        return [] if broken or not self.units else station_needs(self.network, self.schedule)

    def when(self, minutes: int) -> str:
        """With its day, in a run of dates."""
        if self.work.days == 1 or not self.work.first_date:
            return hhmm(minutes)
        day, time = divmod(minutes, MINUTES_A_DAY)
        return f"{date_text(self.work.first_date + dt.timedelta(day), 'EEE d')} {hhmm(time)}"

    def trips_of(self, unit: str) -> list[Trip]:
        return [move for move in self.moves.get(unit, ()) if isinstance(move, Trip)]

    def describe(self, move: Move) -> str:
        when = "–".join(map(self.when, span(move)))
        if isinstance(move, Trip):
            way = f"{move.origin} {move.origin_platform} → {move.destination} "
            units = " + ".join(self.schedule.units_of.get(move.name, ()))
            return f"{move.number}, {when}\n{way}{move.destination_platform}\n{units}".strip()
        if isinstance(move, Shunt):
            ends = (move.origin, move.destination)
            way = joined(
                (
                    message("platform {name}", name=b.platform) if b else message("sidings")
                    for b in ends
                ),
                " → ",
            )
            return message(
                "Shunt, {when}\n{station}: {way}\n{units}",
                when=when,
                station=move.station,
                way=way,
                units=" + ".join(move.units),
            )
        return message(
            "Empty run, {when}\n{origin} → {destination}\n{units}",
            when=when,
            origin=move.origin,
            destination=move.destination,
            units=" + ".join(move.units),
        )


@dataclass(frozen=True)
class ChartViewport:
    """The part of the chart that fills an area."""

    area: QRectF
    gutter: float
    start: float  # minutes, at the gutter
    scale: float  # pixels a minute
    top: float  # pixels scrolled

    @property
    def end(self) -> float:
        return self.start + (self.area.width() - self.gutter) / self.scale

    def x(self, minutes: float) -> float:
        return self.area.left() + self.gutter + (minutes - self.start) * self.scale

    def y(self, row: int) -> float:
        return self.area.top() + AXIS + row * ROW - self.top

    def bar(self, row: int, move: Move) -> QRectF:
        start, end = span(move)
        return QRectF(self.x(start), self.y(row) + 3, (end - start) * self.scale, ROW - 6)


def paint_chart(
    painter: QPainter, chart: UnitChart, visible: ChartViewport, look: theme.Theme, chosen: str = ""
) -> None:
    area = visible.area
    rows = range(int(visible.top // ROW), int((visible.top + area.height() - AXIS - 1) // ROW) + 1)
    rows = rows[: max(0, len(chart.units) - rows.start)]
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.fillRect(area, look.paper)
    painter.setFont(font(11))
    painter.setClipRect(area.adjusted(0, AXIS, 0, 0))
    painter.setPen(look.text)
    for row in rows:
        band = QRectF(area.left(), visible.y(row), area.width(), ROW)
        painter.fillRect(band, look.band if row % 2 else look.paper)
        write(
            painter, QRectF(band.left() + 8, band.top(), visible.gutter - 10, ROW), chart.units[row]
        )
    painter.setClipRect(area.adjusted(visible.gutter, 0, 0, 0))
    room = QFontMetricsF(painter.font()).horizontalAdvance(chart.when(chart.end)) + 18
    step = next((step for step in (15, 30, 60, 120, 240) if step * visible.scale > room), 720)
    for minutes in range(int(visible.start) // step * step, int(visible.end) + step, step):
        x = visible.x(minutes)
        painter.setPen(look.grid)
        painter.drawLine(QLineF(x, area.top() + 4, x, area.bottom()))
        painter.setPen(look.muted)
        painter.drawText(QPointF(x + 3, area.top() + 15), chart.when(minutes))
    painter.setClipRect(area.adjusted(visible.gutter, AXIS, 0, 0))
    for row in rows:
        _paint_unit(painter, chart, visible, look, row, chosen)
    painter.restore()


def write(painter: QPainter, box: QRectF, text: str, align: Qt.AlignmentFlag = _LEFT) -> None:
    metrics = QFontMetricsF(painter.font())
    painter.drawText(box, align, metrics.elidedText(text, Qt.TextElideMode.ElideRight, box.width()))


def _paint_unit(
    painter: QPainter,
    chart: UnitChart,
    visible: ChartViewport,
    look: theme.Theme,
    row: int,
    chosen: str,
) -> None:
    unit, middle = chart.units[row], visible.y(row) + ROW / 2
    painter.setFont(font(10))
    metrics = QFontMetricsF(painter.font())
    for move, following in pairwise(chart.moves[unit]):
        left, right = visible.x(span(move)[1]), visible.x(span(following)[0])
        at_platform = isinstance(move, Trip) or (isinstance(move, Shunt) and move.destination)
        style = Qt.PenStyle.SolidLine if at_platform else Qt.PenStyle.DotLine
        painter.setPen(QPen(look.muted, 1, style))
        painter.drawLine(QLineF(left, middle + 4, right, middle + 4))
        place = move.station if isinstance(move, Shunt) else move.destination
        if metrics.horizontalAdvance(place) + 6 < right - left:
            painter.drawText(QPointF(left + 3, middle), place)
    for move in chart.moves[unit]:
        if span(move)[1] < visible.start or span(move)[0] > visible.end:
            continue
        bar = visible.bar(row, move)
        if isinstance(move, Shunt):
            painter.fillRect(bar.adjusted(0, 12, 0, -4), look.through)
        elif isinstance(move, Trip):
            painter.setPen(QPen(look.accent, 2.5) if move.name == chosen else Qt.PenStyle.NoPen)
            painter.setBrush(chart.colour(unit))
            painter.drawRoundedRect(bar, 3, 3)
            painter.setPen(look.on_train)
            if metrics.horizontalAdvance(move.number) + 3 <= bar.width():
                painter.drawText(bar.topLeft() + QPointF(2, 11), move.number)
            _paint_formation(painter, bar, chart.schedule.units_of[move.name], unit, look)
        else:
            painter.setPen(QPen(look.muted, 1, Qt.PenStyle.DashLine))
            painter.setBrush(look.paper)
            painter.drawRoundedRect(bar, 3, 3)
            write(painter, bar.adjusted(3, 0, 0, 0), message("empty"))
    for trip in chart.trips_of(unit):
        for pin in chart.work.pins:
            if pin.arrival == trip.name:
                at = QPointF(visible.x(trip.arrival), middle - 6)
                theme.draw_pin(painter, at, 14, look, forbid=pin.forbid)
    for conflict in chart.played.blockages:
        if unit in conflict.units:
            at = QPointF(visible.x(conflict.time), middle)
            theme.draw_conflict(painter, ConflictKind.CROSSING, at, 16, look)


def _paint_formation(
    painter: QPainter, bar: QRectF, units: Sequence[str], own: str, look: theme.Theme
) -> None:
    width = min(9.0, (bar.width() - 4) / len(units))
    painter.setPen(QPen(look.on_train, 0.8))
    for n, unit in enumerate(units if width >= 3 else ()):
        painter.setBrush(look.on_train if unit == own else theme.LIGHT.paper)
        painter.drawRect(QRectF(bar.left() + 2.5 + n * width, bar.bottom() - 8, width - 2, 5))
