"""The diagram on the pack's pages. A move that leaves its page says where it goes."""

import copy
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen

from shuntdesk.desk.pack.clock import PaperClock
from shuntdesk.desk.pack.worked_plan import WorkedPlan
from shuntdesk.desk.routing import is_station
from shuntdesk.desk.rule_marks import RuleMarks
from shuntdesk.desk.selection import Selection
from shuntdesk.formats.paper.sheets import Sheet, printable
from shuntdesk.model.paper import PaperSize
from shuntdesk.text import joined, message, using_language
from shuntdesk.views.diagram.chart import Chart, MoveLine
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.diagram.legend import paint_legend
from shuntdesk.views.diagram.paging import Span, cut, hour_stretches, row_ranges
from shuntdesk.views.diagram.painting import AXIS_HEIGHT, ChartPainter, gutter
from shuntdesk.views.diagram.rows import all_groups
from shuntdesk.views.printing.notes import PrintedNote, notes_height, paged, paint_notes, rule_notes
from shuntdesk.views.printing.pages import Page, blank_page
from shuntdesk.views.widgets.label_space import LabelSpace
from shuntdesk.views.widgets.theme import LIGHT, font

_PIXEL = 2.4  # in a page's units
_USUAL_WIDTH = 1150  # pixels, as are the rest
_LANE, _TALLEST_LANE = 12, 30
_LEGEND = 24
_MOST_NOTES_AT_THE_FOOT = 100  # more get pages of their own
_SMALL, _STUB = 9, 7
_BEYOND = 8 * 3600  # seconds; no page shows more of the nights before and after
_YARD = "yard:"  # how the key of a yard's group begins
# The families' colours are light, and differ in lightness too, for a printer without colour.
_INK = replace(
    LIGHT,
    text=QColor("black"),
    muted=QColor("#333333"),
    grid=QColor("#c4c4c4"),
    on_train=QColor("black"),
    families=("#ffffff", "#b4dcf5", "#e0a63c", "#fbf3b4", "#8fd4bd", "#c99ab8", "#d9d9d9"),
)


class DiagramPages:
    def __init__(self, worked: WorkedPlan, language: str) -> None:
        self.worked, self.language = worked, language
        project = worked.project.replace(pins=())
        with using_language(language):
            grouped = is_station(project) or project.display.rows.groups
            groups = all_groups(project, worked.verdict) if grouped else ()
            # What goes with the platforms comes before the yards, which get pages of their own.
            self._groups = sorted(groups, key=lambda group: group.key.startswith(_YARD))
            self._project = project
            self.notes = rule_notes(RuleMarks(project))

    def _chart_of(self, first: int, last: int) -> Chart:
        """With only the trains of that time, so that other nights do not make its rows tall."""
        verdict = self.worked.verdict
        near = [
            stay
            for stay in verdict.stays
            if stay.start <= last + _BEYOND and first - _BEYOND <= stay.end
        ]
        with using_language(self.language):
            own = replace(verdict, stays=tuple(near))
            return Chart(self._project, self._project.plan, own, self._groups)

    def pages(self, sheet: Sheet, size: PaperSize) -> Iterator[Page]:
        """Yard by yard, each at the scale that its traffic needs."""
        nights, notes, appendix = self.worked.nights, self.notes, list[list[PrintedNote]]()
        body = blank_page(sheet, size, " ").body
        width, height = body.width() / _PIXEL, body.height() / _PIXEL
        if notes_height(notes, width) > _MOST_NOTES_AT_THE_FOOT:
            notes, appendix = [], list(paged(notes, width, height))
        room = height - AXIS_HEIGHT - _LEGEND - notes_height(notes, width)
        first, last = nights.span(sheet.night or 0)
        chart = self._chart_of(first, last)
        start, end = self._busy(
            chart,
            chart.start if sheet.night == 0 else first,
            chart.end if sheet.night == nights.count - 1 else last,
        )
        clock = PaperClock(chart.clock, (start + end) / 2)
        yards = [each.top for each in chart.headings if each.group.key.startswith(_YARD)]
        ranges = row_ranges(chart, room / _LANE, yards[:1] if chart.lanes > room / _LANE else ())
        for rows in ranges:
            stretches = hour_stretches(chart, (start, end), rows, width / _USUAL_WIDTH)
            for stretch, part in cut(chart, stretches).items():
                with using_language(self.language):
                    about = clock.text(self._subtitle(chart, stretch, rows, len(ranges) > 1))
                page = blank_page(sheet, size, about)
                page.drawing = partial(self._paint, part, stretch, rows, notes)
                yield page
        for listed in appendix:
            with using_language(self.language):
                page = blank_page(sheet, size, clock.text(message("Waivers and rules")))
            page.drawing = partial(_paint_appendix, listed)
            yield page

    def _busy(self, chart: Chart, start: float, end: float) -> Span:
        """Without the hours at either end in which nothing happens."""
        times = [call.time for call in chart.calls]
        times += (time for step in self.worked.steps for time in (step.start, step.end))
        times += (mark.conflict.time for mark in chart.marks)
        times = [time for time in times if start <= time <= end]
        if not times:
            return start, max(end, start + 1)
        return max(min(times) - 60, start), min(max(times) + 60, end)

    def _subtitle(self, chart: Chart, stretch: Span, rows: Span, is_part: bool) -> str:
        top, bottom = rows
        begun = [each for each in chart.headings if each.top < bottom]
        shown = [each for each in begun if each.top >= top]
        if begun and not (shown and shown[0].top == top):
            shown[:0] = [each for each in begun if each.top < top][-1:]
        names = joined((each.group.name for each in shown[:4] if is_part), ", ")
        return joined((message("{hours:span}", hours=stretch), names), " · ")

    def _paint(
        self,
        chart: Chart,
        stretch: Span,
        rows: Span,
        notes: Sequence[PrintedNote],
        painter: QPainter,
        body: QRectF,
    ) -> None:
        area = _in_pixels(painter, body)
        below = _LEGEND + notes_height(notes, area.width())
        plot = area.adjusted(gutter(chart), AXIS_HEIGHT, 0, -below)
        plot.setHeight(min(plot.height(), (rows[1] - rows[0]) * _TALLEST_LANE))
        frame = Frame(plot, *stretch, rows[0] + 1e-6, rows[1] - 1e-6)
        here = copy.copy(chart)
        here.bars = [b for b in chart.bars if stretch[0] < b.stay.end and b.stay.start < stretch[1]]
        here.links = [n for n in chart.links if rows[0] <= n.origin < rows[1]]
        here.links = [n for n in here.links if rows[0] <= n.destination < rows[1]]
        with using_language(self.language):
            drawn = ChartPainter(painter, here, frame, _INK)
            drawn.paint(Selection())
            bars = [
                frame.bar(bar) & plot
                for bar in here.bars
                if frame.shows(bar.stay.start, bar.stay.end, bar.top, bar.bottom)
            ]
            painter.setPen(QPen(_INK.text, 0.4))  # so that a train shows without its colour
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRects(bars)
            written = drawn.labels.written
            labels = [*self.off_page_ends(chart.links, frame), *unnamed(here, frame, written)]
            _place_labels(
                painter, labels, frame, [box for box, _ in written], bars + _blocks(chart, frame)
            )
            foot = QRectF(plot.left(), plot.bottom(), plot.width(), _LEGEND)
            paint_legend(painter, foot, chart.project.scenario, _INK)
            paint_notes(painter, notes, QPointF(0, foot.bottom()), area.width())

    def off_page_ends(
        self, links: Sequence[MoveLine], frame: Frame
    ) -> Iterator[tuple[QPointF, QPointF, str]]:
        """For each move with only one end on the page: that end, its way off, and its label."""
        for link in links:
            run, line = link.run, frame.line(link)
            leaves, enters = (
                frame.top <= lane <= frame.bottom and frame.start <= time <= frame.end
                for time, lane in ((run.start, link.origin), (run.end, link.destination))
            )
            if leaves == enters:
                continue
            if leaves:
                text = message("to {track}", track=self.worked.part_name(run.path[-1]))
            else:
                text = message("from {track}", track=self.worked.part_name(run.path[0]))
            stub = line if leaves else QLineF(line.p2(), line.p1())
            stub.setLength(_STUB)
            yield stub.p1(), stub.p2(), printable(text)


def _blocks(chart: Chart, frame: Frame) -> list[QRectF]:
    return [box for box, _ in _through_trains(chart, frame)]


def _through_trains(chart: Chart, frame: Frame) -> Iterator[tuple[QRectF, str]]:
    for track, row in chart.rows.items():
        for hold in chart.holds[track]:
            if frame.shows(hold.start, hold.end, row.top, row.bottom) and not hold.closure:
                box = frame.box(hold.start, hold.end, row.below_numbers + 0.1, row.bottom)
                yield box & frame.rect, hold.label


def unnamed(
    chart: Chart, frame: Frame, written: Sequence[tuple[QRectF, str]]
) -> Iterator[tuple[QPointF, QPointF, str]]:
    """The trains whose numbers found no room in their rows. Paper has no tool tips."""
    places = defaultdict[str, list[QRectF]](list)
    for box, text in written:
        places[text].append(box)
    for box, number in _through_trains(chart, frame):
        beside = box.adjusted(-4, -frame.per_lane * 0.7, 8, 0)
        if box.width() > 2 and not any(map(beside.intersects, places[number])):
            yield box.center(), box.center() + QPointF(1, -1), printable(number)
    for bar in chart.bars:
        stay, box = bar.stay, frame.bar(bar) & frame.rect
        is_call = stay.move_in is None or stay.move_out is None  # it has its train's number
        if box.isEmpty() or (
            is_call and chart.rows[stay.track].below_numbers > chart.rows[stay.track].top
        ):
            continue
        beside = box.adjusted(0, 0, 6, 0)
        names = (text for place, text in written if beside.intersects(place))
        if not any(bar.label in text or bar.short_label in text for text in names):
            yield box.center(), box.center() + QPointF(1, -1), printable(bar.short_label)


def _place_labels(
    painter: QPainter,
    labels: Sequence[tuple[QPointF, QPointF, str]],
    frame: Frame,
    written: Sequence[QRectF],
    trains: Sequence[QRectF],
) -> None:
    """Close by and off the trains if there is room; else over them, or further away."""
    clear, legible = LabelSpace(frame.rect), LabelSpace(frame.rect)
    for box in written:
        clear.take(box)
        legible.take(box)
    for box in trains:
        clear.take(box)
    painter.setFont(font(_SMALL))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    metrics, placed = QFontMetricsF(font(_SMALL)), []
    for at, tip, text in labels:
        width = metrics.horizontalAdvance(text) + 2
        near = list(_places(at, tip, width, (0, 1)))
        box = clear.place(near) or legible.place(_places(at, tip, width, range(6))) or near[0]
        clear.take(box)
        legible.take(box)
        touch = QPointF(min(max(at.x(), box.left()), box.right()), box.center().y())
        painter.setPen(QPen(_INK.text, 0.7))
        painter.drawLine(at, touch)
        painter.setBrush(_INK.text)
        painter.drawEllipse(at, 1.2, 1.2)
        placed.append((box, text))
    for box, text in placed:
        painter.fillRect(box.adjusted(0, 0.5, 0, -0.5), _INK.paper)
        painter.drawText(QPointF(box.left() + 1, box.bottom() - 1.5), text)


def _places(at: QPointF, tip: QPointF, width: float, rings: Sequence[int]) -> Iterator[QRectF]:
    """Beside the point, first on the side and in the direction that the move goes."""
    sides = (4, -4 - width) if tip.x() >= at.x() else (-4 - width, 4)
    down = 1 if tip.y() >= at.y() else -1
    for ring in rings:
        for rise in (down * ring, -down * ring)[: 1 + bool(ring)]:
            for side in sides[: 1 + bool(ring)]:
                yield QRectF(
                    at.x() + side, at.y() + rise * (_SMALL + 1) - _SMALL / 2, width, _SMALL
                )


def _in_pixels(painter: QPainter, body: QRectF) -> QRectF:
    painter.translate(body.topLeft())
    painter.scale(_PIXEL, _PIXEL)
    return QRectF(0, 0, body.width() / _PIXEL, body.height() / _PIXEL)


def _paint_appendix(notes: Sequence[PrintedNote], painter: QPainter, body: QRectF) -> None:
    paint_notes(painter, notes, QPointF(0, 0), _in_pixels(painter, body).width())
