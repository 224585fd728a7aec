"""Duty sheets as PDF: a page for each person."""

from collections.abc import Collection
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QLineF, QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QPageLayout, QPageSize, QPainter, QPdfWriter
from PySide6.QtWidgets import QApplication

from shuntdesk.desk.duty_sheets import HEADINGS, STANDING_JOBS, DutyLine, DutySheet, duty_sheets
from shuntdesk.desk.rule_marks import RuleMarks
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.engine.solvers.staff.duties import DutyItemKind
from shuntdesk.formats.files import write_atomically
from shuntdesk.model.project import Project
from shuntdesk.model.timeline import Verdict
from shuntdesk.text import date_text, joined, sentence
from shuntdesk.views.printing.notes import notes_height, paged, paint_notes, waiver_notes
from shuntdesk.views.widgets.theme import LIGHT, font

_WIDTH, _HEAD, _FOOT = 760, 96, 30  # pixels
_ROW = 11, 26  # the least that can be read, and the most that looks well
_COLUMNS = (0, 78, 156, 268, 410, 480, 550, _WIDTH)
_MOST_WAIVERS_AT_THE_FOOT = 240  # pixels; more get pages of their own
_RIGHT = Qt.AlignmentFlag.AlignRight


def write_duty_pdf(
    path: Path, project: Project, verdict: Verdict, only: Collection[int] | None = None
) -> None:
    """`only` names the workers whose sheets are wanted; None: all."""
    if QApplication.instance() is None:
        QApplication(["shuntdesk", "-platform", "offscreen"])  # fonts need one
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setTitle("Duty sheets")
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(12, 10, 12, 10), QPageLayout.Unit.Millimeter)
    scale = writer.width() / _WIDTH
    height = writer.height() / scale
    waivers, appendix = waiver_notes(RuleMarks(project)), []
    if notes_height(waivers, _WIDTH) > _MOST_WAIVERS_AT_THE_FOOT:
        waivers, appendix = [], list(paged(waivers, _WIDTH, height - _HEAD))
    room = height - _HEAD - _FOOT - notes_height(waivers, _WIDTH) - _ROW[0] * bool(waivers)
    most = int(room // _ROW[0]) - 1
    # Only a duty of several days is too long for one page.
    pages = [
        (sheet, sheet.lines[first : first + most], first + most < len(sheet.lines))
        for sheet in duty_sheets(project, verdict)
        if only is None or sheet.worker in only
        for first in range(0, max(len(sheet.lines), 1), most)
    ]
    with QPainter(writer) as painter:
        painter.scale(scale, scale)
        for number, (sheet, lines, continued) in enumerate(pages):
            if number:
                writer.newPage()
            _heading(painter, project, sheet)
            below = _table(painter, WallClock(project), lines, room)
            paint_notes(painter, waivers, QPointF(0, below + _ROW[0]), _WIDTH)
            foot = "Continued on the next page" if continued else sheet.totals
            _text(painter, QRectF(0, height - _FOOT, _WIDTH, _FOOT), foot or "Nothing to do", 11)
            for notes in () if continued else appendix:
                writer.newPage()
                _heading(painter, project, sheet)
                paint_notes(painter, notes, QPointF(0, _HEAD), _WIDTH)
    write_atomically(path, bytes(buffer.data().data()))


def _text(
    painter: QPainter,
    box: QRectF,
    text: str,
    size: int,
    bold: bool = False,
    side: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignLeft,
) -> None:
    """What is too long is set smaller before it is cut short."""
    for smaller in range(size, 6, -1):
        painter.setFont(font(smaller, bold=bold))
        if painter.fontMetrics().horizontalAdvance(text) <= box.width():
            break
    text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, round(box.width()))
    painter.setPen(LIGHT.text)
    painter.drawText(box, side | Qt.AlignmentFlag.AlignVCenter, text)


def _heading(painter: QPainter, project: Project, sheet: DutySheet) -> None:
    about = joined((project.name, date_text(project.date) if project.date else ""), ", ")
    _text(painter, QRectF(0, 0, 440, 40), sheet.name, 26, True)
    _text(painter, QRectF(450, 0, _WIDTH - 450, 40), sheet.revision, 16, True, _RIGHT)
    facts = " · ".join(filter(None, (sheet.trade, sheet.shifts)))
    _text(painter, QRectF(0, 42, 500, 26), sentence(facts), 15)
    _text(painter, QRectF(510, 42, _WIDTH - 510, 26), about, 12, side=_RIGHT)


def _table(painter: QPainter, clock: WallClock, lines: tuple[DutyLine, ...], room: float) -> float:
    """Gives its lower edge."""
    height = min(room / (len(lines) + 1), _ROW[1])
    size = round(min(height * 0.72, 13))
    for number, line in enumerate((None, *lines)):
        top = _HEAD + number * height
        texts = (clock.text(line.start), clock.text(line.end), *line.texts) if line else HEADINGS
        if line and line.doing is DutyItemKind.BREAK:
            painter.fillRect(QRectF(0, top, _WIDTH, height), LIGHT.grid)
        bold = line is None or line.doing in (DutyItemKind.DRIVE, *STANDING_JOBS)
        for column, text in enumerate(texts):
            left, right = _COLUMNS[column : column + 2]
            box = QRectF(left + 3, top, right - left - 8, height)
            _text(painter, box, text, size, bold and (line is None or column in (0, 2, 3)))
        painter.setPen(LIGHT.grid if line else LIGHT.text)
        painter.drawLine(QLineF(0, top + height, _WIDTH, top + height))
    return _HEAD + (len(lines) + 1) * height
