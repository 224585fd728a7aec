"""The whole diagram as pages or as one picture, whatever the window shows of it."""

import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSize, Qt
from PySide6.QtGui import QImage, QPagedPaintDevice, QPageLayout, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from shuntdesk.desk.selection import Selection
from shuntdesk.desk.wording import summary
from shuntdesk.formats.files import write_atomically
from shuntdesk.model.errors import InputError
from shuntdesk.text import date_text, message
from shuntdesk.views.diagram.chart import Chart
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.diagram.legend import paint_legend
from shuntdesk.views.diagram.paging import cut
from shuntdesk.views.diagram.painting import AXIS_HEIGHT, ChartPainter, gutter
from shuntdesk.views.widgets.theme import LIGHT, font

PageRange = tuple[float, float, float, float]  # start, end, top lane, bottom lane

_HEAD, _FOOT, _EDGE = 34, 26, 10  # pixels, as are the next three
_PAGE_WIDTH = 1120
_LANE = 12
_HOUR = 170
_PAGE_SECONDS = 6 * 3600
_MOST_PAGES = 200
_WIDEST = 16_000


def write_diagram(path: Path, chart: Chart, title: str) -> None:
    """The suffix chooses between PDF, SVG and PNG."""
    painters = {".pdf": _pdf, ".svg": _svg, ".png": _png}
    if path.suffix.lower() not in painters:
        raise InputError(str(path), "", message("the name must end in .pdf, .svg or .png"))
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    painters[path.suffix.lower()](buffer, chart, title)
    write_atomically(path, bytes(buffer.data().data()))


def landscape_pdf(buffer: QBuffer, title: str, size: QPageSize.PageSizeId) -> QPdfWriter:
    writer = QPdfWriter(buffer)
    writer.setTitle(title)
    writer.setCreator("ShuntDesk")
    writer.setPageSize(QPageSize(size))
    writer.setPageOrientation(QPageLayout.Orientation.Landscape)
    writer.setPageMargins(QMarginsF(8, 8, 8, 8), QPageLayout.Unit.Millimeter)
    writer.setResolution(300)
    return writer


def _pdf(buffer: QBuffer, chart: Chart, title: str) -> None:
    print_diagram(landscape_pdf(buffer, title, QPageSize.PageSizeId.A4), chart, title)


def _svg(buffer: QBuffer, chart: Chart, title: str) -> None:
    generator, size = QSvgGenerator(), _picture_size(chart)
    generator.setOutputDevice(buffer)
    generator.setSize(size)
    generator.setViewBox(QRectF(0, 0, size.width(), size.height()))
    generator.setResolution(96)
    with QPainter(generator) as painter:
        _paint_whole(painter, size, chart, title)


def _png(buffer: QBuffer, chart: Chart, title: str) -> None:
    size = _picture_size(chart)
    scale = 2 if size.width() * size.height() < 4e6 else 1
    image = QImage(size * scale, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        painter.scale(scale, scale)
        _paint_whole(painter, size, chart, title)
    image.save(buffer, "PNG")  # type: ignore[call-overload]


def _picture_size(chart: Chart) -> QSize:
    width = min(max((chart.end - chart.start) * _HOUR // 3600, 1200), _WIDEST)
    lanes = min(max(chart.lanes, 4) * 18, _WIDEST / 4)
    return QSize(width, round(lanes) + _HEAD + AXIS_HEIGHT + _FOOT)


def _paint_whole(painter: QPainter, size: QSize, chart: Chart, title: str) -> None:
    sheet = QRectF(0, 0, size.width(), size.height())
    painter.fillRect(sheet, LIGHT.paper)
    window = chart.start, chart.end, 0, max(chart.lanes, 1)
    _paint_sheet(painter, sheet, chart, window, title, summary(chart.plan, chart.verdict), "")


def print_diagram(device: QPagedPaintDevice, chart: Chart, title: str) -> None:
    scale = device.width() / _PAGE_WIDTH
    sheet = QRectF(0, 0, _PAGE_WIDTH, device.height() / scale)
    windows = list(pages(chart, (sheet.height() - _HEAD - AXIS_HEIGHT - _FOOT) / _LANE))
    parts = cut(chart, sorted({window[:2] for window in windows}))
    state = summary(chart.plan, chart.verdict)
    with QPainter(device) as painter:
        if not painter.isActive():
            raise InputError("", "", message("The printer does not answer"))
        painter.scale(scale, scale)
        for n, window in enumerate(windows, start=1):
            if n > 1:
                device.newPage()
            page = f"Page {n} of {len(windows)}"
            _paint_sheet(painter, sheet, parts[window[:2]], window, title, state, page)


def pages(chart: Chart, lanes: float) -> Iterator[PageRange]:
    """Equal stretches of at most six hours, each on as many pages as its rows need."""
    cuts = [0.0]
    for row in chart.rows.values():
        if row.bottom - cuts[-1] > lanes and row.top > cuts[-1]:
            cuts.append(row.top)
    cuts.append(max(chart.lanes, 1))
    stretches = min(math.ceil((chart.end - chart.start) / _PAGE_SECONDS), _MOST_PAGES)
    length = (chart.end - chart.start) / stretches
    for n in range(stretches):
        for top, bottom in pairwise(cuts):
            yield chart.start + n * length, chart.start + (n + 1) * length, top, bottom


def _paint_sheet(
    painter: QPainter,
    sheet: QRectF,
    chart: Chart,
    window: PageRange,
    title: str,
    state: str,
    page: str,
) -> None:
    start, end, top, bottom = window
    middle = Qt.AlignmentFlag.AlignVCenter
    head = QRectF(_EDGE, 0, sheet.width() - 2 * _EDGE, _HEAD)
    period = chart.clock.span(start // 60 * 60, end // 60 * 60)
    if date := chart.project.date:
        period = f"{date_text(date)}, {period}"
    facts = f"{period} · {state}"
    painter.setPen(LIGHT.text)
    painter.setFont(font(12))
    painter.drawText(head, middle | Qt.AlignmentFlag.AlignRight, facts)
    room = round(head.width()) - painter.fontMetrics().horizontalAdvance(facts) - 20
    painter.setFont(font(15, bold=True))
    title = painter.fontMetrics().elidedText(title, Qt.TextElideMode.ElideMiddle, room)
    painter.drawText(head, middle, title)

    plot = sheet.adjusted(gutter(chart), _HEAD + AXIS_HEIGHT, -_EDGE, -_FOOT)
    plot.setHeight(min(plot.height(), (bottom - top) * 36))
    ChartPainter(painter, chart, Frame(plot, start, end, top, bottom), LIGHT).paint(Selection())

    foot = QRectF(plot.left(), plot.bottom(), plot.width(), _FOOT)
    paint_legend(painter, foot, chart.project.scenario, LIGHT)
    painter.setFont(font(10))
    painter.drawText(foot, middle | Qt.AlignmentFlag.AlignRight, page)
