"""Paints the rows of people. Each kind of stint has its own shape, not only a colour."""

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen, QPolygonF

from shuntdesk.desk.duty_words import STANDING_JOBS, duty_name
from shuntdesk.desk.selection import Selection
from shuntdesk.desk.wording import train_name
from shuntdesk.engine.solvers.staff.duties import DutyItem, DutyItemKind
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.staff.chart import StaffChart, StaffRow
from shuntdesk.views.widgets.theme import Theme, draw_conflict, draw_pin, font, mixed, unit_colours

MARK = 14  # pixels
_LABELLED = (DutyItemKind.DRIVE, DutyItemKind.WORK, DutyItemKind.PREPARE)
_ALWAYS_IN_THE_KEY = (DutyItemKind.DRIVE, DutyItemKind.RIDE, DutyItemKind.WORK)
_MIDDLE = Qt.AlignmentFlag.AlignVCenter


def box_of(frame: Frame, lane: int, stint: DutyItem) -> QRectF:
    return frame.box(stint.start, stint.end, lane, lane + 1).adjusted(0, 2, 0, -1)


def _outline(doing: DutyItemKind, box: QRectF) -> QPolygonF:
    """A split opens out, a coupling closes in, and a preparation points to its departure."""
    left, right, top, bottom = box.left(), box.right(), box.top(), box.bottom()
    tip, middle = min(box.width(), 6), box.center().y()
    if doing is DutyItemKind.SPLIT:
        corners = [(left, middle), (right, top), (right, bottom)]
    elif doing is DutyItemKind.COUPLE:
        corners = [(left, top), (right, middle), (left, bottom)]
    else:
        corners = [(left, top), (right - tip, top), (right, middle)]
        corners += [(right - tip, bottom), (left, bottom)]
    return QPolygonF([QPointF(*corner) for corner in corners])


def paint_stint(
    painter: QPainter, doing: DutyItemKind, box: QRectF, colour: QColor, theme: Theme
) -> None:
    """`colour` is the train's."""
    middle = round(box.center().y()) - 0.5
    if doing in (DutyItemKind.WALK, DutyItemKind.TURN):
        style = Qt.PenStyle.DotLine if doing is DutyItemKind.WALK else Qt.PenStyle.SolidLine
        painter.setPen(
            QPen(
                theme.text if doing is DutyItemKind.WALK else colour,
                2,
                style,
                Qt.PenCapStyle.FlatCap,
            )
        )
        painter.drawLine(QLineF(box.left(), middle, box.right(), middle))
    elif doing is DutyItemKind.BREAK:
        painter.setPen(QPen(theme.muted, 1))
        painter.setBrush(QBrush(theme.muted, Qt.BrushStyle.BDiagPattern))
        painter.drawRect(box)
    elif doing is DutyItemKind.WORK:
        painter.setPen(QPen(theme.good, 1))
        painter.setBrush(mixed(theme.paper, theme.good, 0.25))
        painter.drawRoundedRect(box, 3, 3)
    elif doing in STANDING_JOBS:
        painter.setPen(QPen(theme.text, 1))
        painter.setBrush(mixed(theme.paper, colour, 0.3))
        painter.drawPolygon(_outline(doing, box))
    else:
        painter.setPen(QPen(mixed(colour, theme.on_train, 0.35 * (not theme.dark)), 1))
        painter.setBrush(colour if doing is DutyItemKind.DRIVE else theme.paper)
        inset = 0 if doing is DutyItemKind.DRIVE else box.height() // 4
        painter.drawRect(box.adjusted(0, inset, 0, -inset))


def paint_rows(
    painter: QPainter, chart: StaffChart, frame: Frame, selection: Selection, theme: Theme
) -> None:
    colours, plot = unit_colours(chart.project.scenario), frame.rect
    ticks = [frame.x(time) for time, _ in chart.clock.ticks(frame.start, frame.end, frame.ticks)]
    for lane, row in enumerate(chart.rows):
        if not frame.top - 1 < lane < frame.bottom:
            continue
        band = QRectF(0, round(frame.y(lane)), plot.right(), frame.per_lane)
        painter.setClipRect(band & QRectF(0, plot.top(), plot.right(), plot.height()))
        painter.setFont(font(11, bold=row.worker is None))
        off = row.worker is not None and not row.worker.shifts
        painter.setPen(theme.conflict if row.worker is None else theme.muted if off else theme.text)
        name = painter.fontMetrics().elidedText(
            row.name, Qt.TextElideMode.ElideMiddle, round(plot.left()) - 10
        )
        painter.drawText(band.adjusted(6, 0, 0, 0), _MIDDLE, name)
        painter.setClipRect(band & plot)
        if row.worker:
            painter.fillRect(band, mixed(theme.paper, theme.grid, 0.6))  # off shift
            for shift in row.worker.shifts:
                painter.fillRect(frame.box(shift.start, shift.end, lane, lane + 1), theme.paper)
        painter.setPen(theme.grid)
        painter.drawLines([QLineF(round(x), band.top(), round(x), band.bottom()) for x in ticks])
        painter.drawLine(QLineF(band.bottomLeft(), band.bottomRight()).translated(0, -1))
        _paint_row(painter, chart, frame, lane, row, colours, selection, theme)
    painter.setClipping(False)


def _paint_row(
    painter: QPainter,
    chart: StaffChart,
    frame: Frame,
    lane: int,
    row: StaffRow,
    colours: dict[int, QColor],
    selection: Selection,
    theme: Theme,
) -> None:
    seen = [s for s in row.stints if s.end >= frame.start and s.start <= frame.end]
    painter.setFont(font(10))
    for stint in sorted(seen, key=row.is_task):
        box, units = box_of(frame, lane, stint), chart.units(stint)
        colour = colours.get(units[0], theme.through) if units else theme.through
        paint_stint(painter, stint.doing, box, colour, theme)
        if row.is_task(stint) and (row.worker is None or selection.units.intersection(units)):
            painter.setPen(QPen(theme.text if row.worker else theme.conflict, 1.6))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(box)
        if box.width() > 24 and stint.doing in _LABELLED:
            name = train_name(chart.project.scenario, units)
            task = chart.actions[stint.action].task if stint.action is not None else ""
            texts = (f"{task} {name}".strip(), name)
            room = box.width() - 4
            fitting = (t for t in texts if painter.fontMetrics().horizontalAdvance(t) <= room)
            painter.setPen(theme.on_train if stint.doing is DutyItemKind.DRIVE else theme.text)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, next(fitting, ""))
    for stint in seen if chart.pins else ():
        if chart.is_pinned(row, stint):
            draw_pin(painter, box_of(frame, lane, stint).topRight() + QPointF(2, 3), 11, theme)
    for conflict in row.conflicts:
        at = QPointF(frame.x(conflict.time) - MARK / 2, frame.y(lane + 0.5))
        draw_conflict(
            painter, conflict.kind, at, MARK + 3 * (conflict == selection.conflict), theme
        )


def paint_heading(
    painter: QPainter, area: QRectF, chart: StaffChart, text: str, theme: Theme
) -> None:
    """The figures, and as much of the key as there is room for."""
    present = {stint.doing for row in chart.rows for stint in row.stints}
    work = [doing for doing in STANDING_JOBS if doing in present - {DutyItemKind.WORK}]
    painter.fillRect(area, theme.band)
    painter.setFont(font(11))
    painter.setPen(theme.text)
    painter.drawText(area.adjusted(6, 0, 0, 0), _MIDDLE, text)
    taken, right = painter.fontMetrics().horizontalAdvance(text) + 20, area.right() - 10
    painter.setFont(font(10))
    for doing in reversed((*_ALWAYS_IN_THE_KEY, *work, DutyItemKind.WALK, DutyItemKind.BREAK)):
        left = right - painter.fontMetrics().horizontalAdvance(duty_name(doing)) - 18
        if left < taken:
            break
        sample = QRectF(left, area.top() + 4, 14, area.height() - 9)
        paint_stint(painter, doing, sample, theme.through, theme)
        painter.setPen(theme.muted)
        painter.drawText(
            QRectF(left + 18, area.top(), 200, area.height()), _MIDDLE, duty_name(doing)
        )
        right = left - 12
