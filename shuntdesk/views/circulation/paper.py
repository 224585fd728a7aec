"""The unit diagrams as a PDF, in pages."""

from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QRectF
from PySide6.QtGui import QPageSize, QPainter

from shuntdesk.formats.files import write_atomically
from shuntdesk.views.circulation.chart import (
    AXIS,
    KEY,
    ROW,
    ChartViewport,
    UnitChart,
    paint_chart,
    write,
)
from shuntdesk.views.printing.pages import landscape_pdf
from shuntdesk.views.widgets.theme import LIGHT, font

_WIDTH, _HEAD, _ROWS = 1500, 46, 31  # pixels, pixels, and units on a page


def write_pdf(path: Path, chart: UnitChart) -> None:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    title = f"Unit diagrams: {chart.work.name}"
    writer = landscape_pdf(buffer, title, QPageSize.PageSizeId.A3)
    firsts = range(0, max(1, len(chart.units)), _ROWS)
    scale = (_WIDTH - chart.gutter) / (chart.end - chart.start)
    area, standing = QRectF(0, _HEAD, _WIDTH, AXIS + _ROWS * ROW), " ".join(chart.summary())
    with QPainter(writer) as painter:
        painter.scale(writer.width() / _WIDTH, writer.width() / _WIDTH)
        for page, first in enumerate(firsts, start=1):
            if first:
                writer.newPage()
            paint_chart(
                painter,
                chart,
                ChartViewport(area, chart.gutter, chart.start, scale, first * ROW),
                LIGHT,
            )
            painter.setPen(LIGHT.text)
            painter.setFont(font(16, bold=True))
            write(painter, QRectF(0, 0, _WIDTH, 24), title)
            painter.setFont(font(11))
            write(painter, QRectF(0, 24, _WIDTH, 18), standing)
            foot = f"Page {page} of {len(firsts)}. {KEY}"
            write(painter, QRectF(0, area.bottom() + 6, _WIDTH, 18), foot)
    write_atomically(path, bytes(buffer.data().data()))
