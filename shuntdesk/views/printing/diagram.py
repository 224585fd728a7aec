"""The whole diagram as one picture or as pages, whatever the window shows of it."""

from pathlib import Path

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgGenerator

from shuntdesk.desk.pack.assembly import Pack
from shuntdesk.desk.selection import Selection
from shuntdesk.desk.wording import summary
from shuntdesk.formats.files import write_atomically
from shuntdesk.formats.tables.spreadsheet import NOT_IN_XML
from shuntdesk.model.errors import InputError
from shuntdesk.text import date_text, joined, message, plural
from shuntdesk.views.diagram.chart import Chart
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.diagram.legend import paint_legend
from shuntdesk.views.diagram.painting import AXIS_HEIGHT, ChartPainter, gutter
from shuntdesk.views.printing.notes import PrintedNote, notes_height, paint_notes, rule_notes
from shuntdesk.views.printing.pack import pages_of
from shuntdesk.views.printing.pages import Page, memory_file, pdf_bytes
from shuntdesk.views.widgets.theme import LIGHT, font

_HEAD, _FOOT, _EDGE = 34, 26, 10  # pixels, as are the next three
_HOUR = 170
_WIDEST = 16_000
_NOTES_WIDTH = 1100


def write_diagram(path: Path, chart: Chart, title: str) -> None:
    """The suffix chooses between PDF, SVG and PNG."""
    writers = {".pdf": _pdf, ".svg": _svg, ".png": _png}
    if path.suffix.lower() not in writers:
        raise InputError(str(path), "", message("the name must end in .pdf, .svg or .png"))
    write_atomically(path, writers[path.suffix.lower()](chart, title))


def diagram_pages(chart: Chart) -> list[Page]:
    """The pack's pages of the diagram, and no others."""
    pack = Pack(chart.project.replace(plan=chart.plan), verdict=chart.verdict)
    return pages_of(pack.diagram_sheets(), chart.project.settings.paper.size, pack)


def _pdf(chart: Chart, title: str) -> bytes:
    return pdf_bytes(diagram_pages(chart), title, chart.project.settings.paper.size)


def _svg(chart: Chart, title: str) -> bytes:
    buffer, generator, size = memory_file(), QSvgGenerator(), _picture_size(chart)
    generator.setOutputDevice(buffer)
    generator.setSize(size)
    generator.setViewBox(QRectF(0, 0, size.width(), size.height()))
    generator.setResolution(96)
    with QPainter(generator) as painter:
        _paint_whole(painter, size, chart, title)
    # Qt passes on a name's control characters, which XML does not allow.
    drawing = bytes(buffer.data().data()).decode(errors="replace")
    return NOT_IN_XML.sub("\ufffd", drawing).encode()


def _png(chart: Chart, title: str) -> bytes:
    buffer, size = memory_file(), _picture_size(chart)
    scale = 2 if size.width() * size.height() < 4e6 else 1
    image = QImage(size * scale, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        painter.scale(scale, scale)
        _paint_whole(painter, size, chart, title)
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def _picture_size(chart: Chart) -> QSize:
    width = min(max((chart.end - chart.start) * _HOUR // 3600, 1200), _WIDEST)
    lanes = min(max(chart.lanes, 4) * 18, _WIDEST / 4)
    notes = notes_height(_notes(chart), _NOTES_WIDTH)
    return QSize(width, round(lanes + notes) + _HEAD + AXIS_HEIGHT + _FOOT + _EDGE * bool(notes))


def _state(chart: Chart) -> str:
    waivers = len(chart.rule_marks.waived)
    waived = plural("{n} rule waived", "{n} rules waived", waivers) if waivers else ""
    return joined([summary(chart.plan, chart.verdict), waived], " · ")


def _notes(chart: Chart) -> list[PrintedNote]:
    credit = chart.project.yard.credit
    return rule_notes(chart.rule_marks) + [PrintedNote(credit)] * bool(credit)


def _paint_whole(painter: QPainter, size: QSize, chart: Chart, title: str) -> None:
    sheet, notes = QRectF(0, 0, size.width(), size.height()), _notes(chart)
    painter.fillRect(sheet, LIGHT.paper)
    period = chart.clock.span(chart.start // 60 * 60, chart.end // 60 * 60)
    if date := chart.project.date:
        period = f"{date_text(date)}, {period}"
    _paint_head(painter, sheet, title, joined([period, _state(chart)], " · "))
    below = _FOOT + notes_height(notes, _NOTES_WIDTH) + _EDGE * bool(notes)
    plot = sheet.adjusted(gutter(chart), _HEAD + AXIS_HEIGHT, -_EDGE, -below)
    lanes = max(chart.lanes, 1)
    plot.setHeight(min(plot.height(), lanes * 36))
    frame = Frame(plot, chart.start, chart.end, 0, lanes)
    ChartPainter(painter, chart, frame, LIGHT).paint(Selection())
    foot = QRectF(plot.left(), plot.bottom(), plot.width(), _FOOT)
    paint_legend(painter, foot, chart.project.scenario, LIGHT)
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
