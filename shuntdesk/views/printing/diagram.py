"""The whole diagram as pages or as one picture, whatever the window shows of it."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QImage, QPagedPaintDevice, QPageLayout, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from shuntdesk.desk.selection import Selection
from shuntdesk.desk.wording import summary
from shuntdesk.formats.files import write_atomically
from shuntdesk.model.errors import InputError
from shuntdesk.text import date_text, joined, message, plural
from shuntdesk.views.diagram.chart import Chart
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.diagram.legend import paint_legend
from shuntdesk.views.diagram.paging import cut
from shuntdesk.views.diagram.painting import AXIS_HEIGHT, ChartPainter, gutter
from shuntdesk.views.printing.notes import PrintedNote, notes_height, paged, paint_notes, rule_notes
from shuntdesk.views.widgets.theme import LIGHT, font

PageRange = tuple[float, float, float, float]  # start, end, top lane, bottom lane

_HEAD, _FOOT, _EDGE = 34, 26, 10  # pixels, as are the next three
_PAGE_WIDTH = 1120
_LANE = 12
_HOUR = 170
_PAGE_SECONDS = 6 * 3600
_MOST_PAGES = 200
_WIDEST = 16_000
_NOTES_WIDTH = _PAGE_WIDTH - 2 * _EDGE
_MOST_NOTES_AT_THE_FOOT = 130  # pixels; more get pages of their own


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
    notes = notes_height(rule_notes(chart.rule_marks), _NOTES_WIDTH)
    return QSize(width, round(lanes + notes) + _HEAD + AXIS_HEIGHT + _FOOT + _EDGE * bool(notes))


def _state(chart: Chart) -> str:
    waivers = len(chart.rule_marks.waived)
    waived = plural("{n} rule waived", "{n} rules waived", waivers) if waivers else ""
    return joined([summary(chart.plan, chart.verdict), waived], " · ")


def _paint_whole(painter: QPainter, size: QSize, chart: Chart, title: str) -> None:
    sheet = QRectF(0, 0, size.width(), size.height())
    painter.fillRect(sheet, LIGHT.paper)
    window = chart.start, chart.end, 0, max(chart.lanes, 1)
    notes = rule_notes(chart.rule_marks)
    _paint_sheet(
        painter, sheet.adjusted(0, 0, 0, -_EDGE * bool(notes)), chart, window, title, notes, ""
    )


def print_diagram(device: QPagedPaintDevice, chart: Chart, title: str) -> None:
    scale = device.width() / _PAGE_WIDTH
    sheet = QRectF(0, 0, _PAGE_WIDTH, device.height() / scale)
    room, notes, appendix = sheet.height() - _HEAD - _FOOT, rule_notes(chart.rule_marks), []
    if notes_height(notes, _NOTES_WIDTH) > _MOST_NOTES_AT_THE_FOOT:
        notes, appendix = [], list(paged(notes, _NOTES_WIDTH, room))
    windows = list(pages(chart, (room - AXIS_HEIGHT - notes_height(notes, _NOTES_WIDTH)) / _LANE))
    parts = cut(chart, sorted({window[:2] for window in windows}))
    count = len(windows) + len(appendix)
    with QPainter(device) as painter:
        if not painter.isActive():
            raise InputError("", "", message("The printer does not answer"))
        painter.scale(scale, scale)
        for n, window in enumerate(windows, start=1):
            if n > 1:
                device.newPage()
            page = message("Page {n} of {count}", n=n, count=count)
            _paint_sheet(painter, sheet, parts[window[:2]], window, title, notes, page)
        for n, listed in enumerate(appendix, start=len(windows) + 1):
            device.newPage()
            _paint_head(painter, sheet, title, message("Waivers and rules"))
            paint_notes(painter, listed, QPointF(_EDGE, _HEAD), _NOTES_WIDTH)
            foot = QRectF(0, sheet.height() - _FOOT, sheet.width() - _EDGE, _FOOT)
            _paint_page_number(painter, foot, message("Page {n} of {count}", n=n, count=count))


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
    notes: Sequence[PrintedNote],
    page: str,
) -> None:
    start, end, top, bottom = window
    period = chart.clock.span(start // 60 * 60, end // 60 * 60)
    if date := chart.project.date:
        period = f"{date_text(date)}, {period}"
    _paint_head(painter, sheet, title, joined([period, _state(chart)], " · "))

    below = _FOOT + notes_height(notes, _NOTES_WIDTH)
    plot = sheet.adjusted(gutter(chart), _HEAD + AXIS_HEIGHT, -_EDGE, -below)
    plot.setHeight(min(plot.height(), (bottom - top) * 36))
    ChartPainter(painter, chart, Frame(plot, start, end, top, bottom), LIGHT).paint(Selection())

    foot = QRectF(plot.left(), plot.bottom(), plot.width(), _FOOT)
    paint_legend(painter, foot, chart.project.scenario, LIGHT)
    _paint_page_number(painter, foot, page)
    paint_notes(painter, notes, QPointF(_EDGE, foot.bottom()), _NOTES_WIDTH)


def _paint_head(painter: QPainter, sheet: QRectF, title: str, facts: str) -> None:
    middle = Qt.AlignmentFlag.AlignVCenter
    head = QRectF(_EDGE, 0, sheet.width() - 2 * _EDGE, _HEAD)
    painter.setPen(LIGHT.text)
    painter.setFont(font(12))
    painter.drawText(head, middle | Qt.AlignmentFlag.AlignRight, facts)
    room = round(head.width()) - painter.fontMetrics().horizontalAdvance(facts) - 20
    painter.setFont(font(15, bold=True))
    title = painter.fontMetrics().elidedText(title, Qt.TextElideMode.ElideMiddle, room)
    painter.drawText(head, middle, title)


def _paint_page_number(painter: QPainter, foot: QRectF, page: str) -> None:
    painter.setPen(LIGHT.text)
    painter.setFont(font(10))
    painter.drawText(foot, Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight, page)
