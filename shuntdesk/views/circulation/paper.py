"""The unit diagrams as a PDF, in pages."""

from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QRectF
from PySide6.QtGui import QPageSize, QPainter

from shuntdesk.formats.files import write_atomically
from shuntdesk.model.network import MINUTES_A_DAY
from shuntdesk.text import joined, message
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
    title = message("Unit diagrams: {name}", name=chart.work.name)
    writer = landscape_pdf(buffer, title, QPageSize.PageSizeId.A3)
    days = range(0, chart.work.period, MINUTES_A_DAY)
    # A page for each day, all on one scale.
    pages = [(day, row) for day in days for row in range(0, max(1, len(chart.units)), _ROWS)]
    minutes = max(chart.end - chart.start - days[-1], MINUTES_A_DAY * (len(days) > 1))
    scale = (_WIDTH - chart.gutter) / minutes
    area, standing = QRectF(0, _HEAD, _WIDTH, AXIS + _ROWS * ROW), joined(chart.summary())
    with QPainter(writer) as painter:
        painter.scale(writer.width() / _WIDTH, writer.width() / _WIDTH)
        for page, (day, first) in enumerate(pages, start=1):
            if page > 1:
                writer.newPage()
            paint_chart(
                painter,
                chart,
                ChartViewport(area, chart.gutter, chart.start + day, scale, first * ROW),
                LIGHT,
            )
            painter.setPen(LIGHT.text)
            painter.setFont(font(16, bold=True))
            write(painter, QRectF(0, 0, _WIDTH, 24), title)
            painter.setFont(font(11))
            write(painter, QRectF(0, 24, _WIDTH, 18), standing)
            foot = message("Page {page} of {pages}. {key}", page=page, pages=len(pages), key=KEY)
            write(painter, QRectF(0, area.bottom() + 6, _WIDTH, 18), foot)
    write_atomically(path, bytes(buffer.data().data()))
