"""Sheets as pages, each with its heading, stamp and number. All of it is black, white and grey."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from PySide6.QtCore import QBuffer, QIODevice, QLineF, QMarginsF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import (
    QColor,
    QPagedPaintDevice,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
    QPen,
)

from shuntdesk.formats.paper.sheets import RowStyle, Sheet, SheetTable
from shuntdesk.model.errors import InputError
from shuntdesk.model.paper import PaperSize
from shuntdesk.text import message, render, using_language
from shuntdesk.views.printing.typesetting import (
    SetRow,
    SetText,
    TableSetter,
    Typeface,
    qt_font,
    set_lines,
    set_paragraph,
)

PAGE_SIZES = {"A4": QPageSize.PageSizeId.A4, "A3": QPageSize.PageSizeId.A3}
MARGIN = 10  # millimetres
# Within the margins. A3 gets both more room and letters that are a sixth larger.
_AREAS = {"A4": QSizeF(2770, 1900), "A3": QSizeF(3430, 2375)}
_BODY_SIZES = 30, 28, 26, 24, 22, 20, 18  # only a sheet of one page goes below the second
_GUTTER = 80
_LONGEST_IN_A_STAMP = 300  # characters; a longer name would leave no page
_BLACK, _RULE, _SHADE = QColor("black"), QColor("#999999"), QColor("#e9e9e9")
_SHADED = (RowStyle.SHADED, RowStyle.CHANGED)


@dataclass(eq=False)
class Page:
    sheet: Sheet
    area: QSizeF
    body: QRectF
    texts: list[SetText] = field(default_factory=list)
    shades: list[QRectF] = field(default_factory=list)
    bars: list[QRectF] = field(default_factory=list)  # black
    rules: list[QLineF] = field(default_factory=list)
    drawing: Callable[[QPainter, QRectF], None] | None = None  # fills the body

    def put(self, row: SetRow, x: float, top: float) -> None:
        self.texts += (SetText(x + t.x, top + t.top, t.text, t.face, t.room) for t in row.texts)

    def paint(self, painter: QPainter) -> None:
        """The painter's units must be the page's."""
        for boxes, colour in ((self.shades, _SHADE), (self.bars, _BLACK)):
            for box in boxes:
                painter.fillRect(box, colour)
        painter.setPen(QPen(_RULE, 1.2))
        painter.drawLines(self.rules)
        painter.setPen(_BLACK)
        face = None
        for text in self.texts:
            if text.face != face:
                face = text.face
                painter.setFont(qt_font(face))
            painter.drawText(QPointF(text.x, text.top + 0.95 * text.face.size), text.text)
        if self.drawing:
            painter.save()
            self.drawing(painter, self.body)
            painter.restore()


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_IN_A_STAMP else f"{text[:_LONGEST_IN_A_STAMP]}…"


def blank_page(sheet: Sheet, size: PaperSize, subtitle: str | None = None) -> Page:
    """With its head and foot, but for the page number."""
    area, stamp = _AREAS[size], sheet.stamp
    page, width = Page(sheet, area, QRectF()), area.width()
    left, right = width * 0.5, width * 0.47
    subtitle = sheet.subtitle if subtitle is None else subtitle

    def block(x: float, room: float, *lines: tuple[str, Typeface]) -> float:
        top = 0.0
        for text, face in lines:
            row = set_paragraph(_short(text), face, room)
            page.put(row, x, top)
            top += row.height if text else 0
        return top

    top = max(
        block(0, left, (sheet.title, Typeface(60, bold=True)), (subtitle, Typeface(32))),
        block(
            width - right,
            right,
            (f"{stamp.yard} · {stamp.date}", Typeface(32, bold=True)),
            (stamp.revision, Typeface(32, bold=True)),
            (stamp.validity, Typeface(28)),
        ),
    )
    if stamp.warning:
        row = set_paragraph(stamp.warning, Typeface(32, bold=True), width - 60, above=7)
        page.shades.append(QRectF(0, top + 4, width, row.height))
        page.bars.append(QRectF(0, top + 4, 22, row.height))
        page.put(row, 40, top + 4)
        top += row.height + 4
    page.bars.append(QRectF(0, top + 6, width, 4))
    credit = set_paragraph(_short(stamp.credit), Typeface(22), width * 0.6)
    foot = area.height() - max(credit.height, 36)
    page.put(credit, 0, foot + 4)
    page.body = QRectF(0, top + 20, width, foot - top - 30)
    return page


def number_pages(pages: Sequence[Page], language: str) -> None:
    """In the whole, and within its sheet, since the sheets go to different people."""
    own: dict[int, list[Page]] = {}
    for page in pages:
        own.setdefault(id(page.sheet), []).append(page)
    face = Typeface(24)
    with using_language(language):
        for n, page in enumerate(pages, start=1):
            text, sheet = message("Page {n} of {count}", n=n, count=len(pages)), own[id(page.sheet)]
            if len(own) > 1:
                text = message(
                    "This sheet: {n} of {count} · {page}",
                    n=sheet.index(page) + 1, count=len(sheet), page=text,
                )  # fmt: skip
            width = face.width(render(text)) + 1
            at = page.area.width() - width, page.area.height() - face.line
            page.texts += set_lines(render(text), face, *at, width)


def table_pages(sheet: Sheet, size: PaperSize) -> list[Page]:
    for body_size in _BODY_SIZES:
        pages = _TableFlow(sheet, size, body_size).pages
        if len(pages) == 1 or not sheet.one_page:
            break
    if 1 < len(pages) <= 3 and not sheet.one_page:  # a little smaller, if that saves a page
        tighter = _TableFlow(sheet, size, _BODY_SIZES[1]).pages
        return tighter if len(tighter) < len(pages) else pages
    return pages


def _set_table(table: SheetTable, size: int, width: float) -> tuple[list[SetRow], list[SetRow]]:
    """Its title and headings, and its rows."""
    head = [set_paragraph(table.title, Typeface(size + 6, bold=True), width, 4)] * bool(table.title)
    if not table.rows:
        return head, [set_paragraph(table.if_empty, Typeface(size), width, 6)]
    setter = TableSetter(table, size, width)
    return [*head, setter.heading()], [setter.row(row) for row in table.rows]


class _TableFlow:
    """Fills column after column. A table that goes on repeats its title and its headings."""

    def __init__(self, sheet: Sheet, size: PaperSize, body_size: int) -> None:
        self.pages: list[Page] = []
        self._columns = self._each_column(sheet, size)
        self._box = next(self._columns)
        self._top, width = self._box.top(), self._box.width()
        tables = [_set_table(table, body_size, width) for table in sheet.tables]
        heights = [sum(row.height for row in (*head, *rows)) for head, rows in tables]
        left_column = self._box if sheet.side_by_side else None
        for n, (head, rows) in enumerate(tables):
            if (
                self._box is left_column
                and n
                and sum(heights[:n]) + heights[n] / 2 > sum(heights) / 2
            ):
                self._next_column()  # the two come out about as long
            self._table(head, rows, ruled=bool(sheet.tables[n].rows))
            self._top += body_size
        self._top -= body_size / 2
        for note in sheet.notes:
            self._put_whole(set_paragraph(note, Typeface(body_size - 5), width), [], ruled=False)

    def _each_column(self, sheet: Sheet, size: PaperSize) -> Iterator[QRectF]:
        while True:
            self.pages.append(blank_page(sheet, size))
            body = self.pages[-1].body
            if sheet.side_by_side:
                half = (body.width() + _GUTTER) / 2
                yield from (body.adjusted(0, 0, -half, 0), body.adjusted(half, 0, 0, 0))
            else:
                yield body

    @property
    def _room(self) -> float:
        return self._box.bottom() - self._top

    def _next_column(self) -> None:
        self._box = next(self._columns)
        self._top = self._box.top()

    def _make_room(self, height: float) -> None:
        if height > self._room and self._top > self._box.top():
            self._next_column()

    def _table(self, head: list[SetRow], rows: list[SetRow], *, ruled: bool) -> None:
        """A short table is kept whole; a long one begins with at least three rows."""
        whole = sum(row.height for row in (*head, *rows))
        start = sum(row.height for row in (*head, *rows[:3]))
        self._make_room(whole if whole < self._box.height() / 2 else start)
        self._put_head(head)
        for row in rows:
            self._put_whole(row, head, ruled=ruled)

    def _put_head(self, head: list[SetRow]) -> None:
        for row in head:
            self._put(row)
        if head:
            self.pages[-1].bars.append(
                QRectF(self._box.left(), self._top - 2, self._box.width(), 2)
            )

    def _put_whole(self, row: SetRow, head: list[SetRow], *, ruled: bool) -> None:
        head_height = sum(each.height for each in head)
        if head_height > self._box.height() / 2:
            head, head_height = [], 0
        while row.height > self._room:
            if row.height > self._box.height() - head_height:
                above, row = row.split(self._room)
                self._put(above)
            self._next_column()
            self._put_head(head)
        self._put(row)
        if ruled:
            self.pages[-1].rules.append(
                QLineF(self._box.left(), self._top, self._box.right(), self._top)
            )

    def _put(self, row: SetRow) -> None:
        page, box = (
            self.pages[-1],
            QRectF(self._box.left(), self._top, self._box.width(), row.height),
        )
        if row.style in _SHADED:
            page.shades.append(box)
        if row.style in (RowStyle.CHANGED, RowStyle.DROPPED):
            page.bars.append(QRectF(box.left(), box.top(), 7, box.height()))
        page.put(row, box.left(), box.top())
        self._top = box.bottom()


def memory_file() -> QBuffer:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    return buffer


def landscape_pdf(buffer: QBuffer, title: str, size: QPageSize.PageSizeId) -> QPdfWriter:
    writer = QPdfWriter(buffer)
    writer.setTitle(title)
    writer.setCreator("ShuntDesk")
    writer.setPageLayout(landscape(size))
    writer.setResolution(300)
    return writer


def landscape(size: QPageSize.PageSizeId) -> QPageLayout:
    margins = QMarginsF(MARGIN, MARGIN, MARGIN, MARGIN)
    wide, millimetres = QPageLayout.Orientation.Landscape, QPageLayout.Unit.Millimeter
    return QPageLayout(QPageSize(size), wide, margins, millimetres)


def print_pages(device: QPagedPaintDevice, pages: Sequence[Page]) -> None:
    with QPainter(device) as painter:
        if not painter.isActive():
            raise InputError("", "", message("The printer does not answer"))
        area = pages[0].area
        scale = min(device.width() / area.width(), device.height() / area.height())
        painter.scale(scale, scale)
        painter.setLayoutDirection(Qt.LayoutDirection.LeftToRight)
        for n, page in enumerate(pages):
            if n:
                device.newPage()
            page.paint(painter)


def pdf_bytes(pages: Sequence[Page], title: str, size: PaperSize) -> bytes:
    buffer = memory_file()
    print_pages(landscape_pdf(buffer, title, PAGE_SIZES[size]), pages)
    return bytes(buffer.data().data())
