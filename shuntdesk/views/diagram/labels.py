"""The words in the diagram's rows. Each is written whole or not at all, and over no other."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from shuntdesk.views.diagram.chart import Chart, FixedOccupation, StayBar, TimetableMark, TrackRow
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.widgets.theme import Theme, font

ARRIVES, LEAVES = "▼", "△"
_LEAST_HEIGHT = 8  # pixels
_PAD = 3


@lru_cache(maxsize=20_000)
def text_width(text: str) -> float:
    return QFontMetricsF(font(10)).horizontalAdvance(text)


def wordings(bar: StayBar) -> Iterator[tuple[str, str]]:
    """What may stand at the bar's left and right ends, from the fullest to the shortest."""
    came = f"{ARRIVES}{'/'.join(bar.came_as)}  " if bar.came_as else ""
    leaves = f"{LEAVES}{'/'.join(bar.leaves_as)}" if bar.leaves_as else ""
    yield came + bar.label, leaves
    yield came + bar.short_label, leaves
    yield bar.short_label, leaves
    yield bar.label, ""
    yield bar.short_label, ""


def _wording(
    bar: StayBar, left: float, right: float, services: Sequence[tuple[float, float]]
) -> tuple[float, str, str]:
    """The fullest that fits and leaves some of each service's pattern in sight, and its left edge.

    A short service at the bar's start has the words after it.
    """
    for first, last in wordings(bar):
        until = right - (last != "") * (text_width(last) + 8)
        for start in (left, *(end + _PAD for _, end in services if end > left)):
            covered = ((start, start + text_width(first)), (until, right))
            in_sight = (
                b - a - sum(max(min(b, y) - max(a, x), 0) for x, y in covered) >= min(b - a, 8)
                for a, b in services
            )
            if covered[0][1] <= until and all(in_sight):
                return start, first, last
    return left, bar.short_label, ""


class RowLabels:
    """The painter must have the small font."""

    def __init__(self, painter: QPainter, chart: Chart, frame: Frame, theme: Theme) -> None:
        self.painter, self.chart, self.frame, self.theme = painter, chart, frame, theme
        self.written: list[tuple[QRectF, str]] = []
        self._above = defaultdict[int, list[tuple[float, float]]](list)  # taken, by track

    def _write(self, text: str, left: float, middle: float, plate: QColor | None = None) -> None:
        box = QRectF(left, middle - 4, text_width(text), 8)
        if plate:
            self.painter.fillRect(box.adjusted(-2, -0.5, 2, 0.5), plate)
        self.painter.drawText(QPointF(left, middle + 3.8), text)
        self.written.append((box, text))

    def bar(self, bar: StayBar, box: QRectF, colour: QColor) -> None:
        """Inside the bar if its units fit there, else just after it where its lane is free."""
        frame, middle = self.frame, box.center().y()
        if box.height() < _LEAST_HEIGHT:
            return
        row, stay = self.chart.rows[bar.stay.track], bar.stay
        arrow = _PAD * (row.below_numbers > row.top)  # of an arrival or a departure
        left = max(box.left(), frame.rect.left()) + _PAD + arrow * (stay.move_in is None)
        right = min(box.right(), frame.rect.right()) - _PAD - 12 * bool(bar.pin)
        right -= arrow * (stay.move_out is None)
        if right - left < text_width(bar.short_label):
            self._after(bar, box)
            return
        plate = colour if bar.services else None
        spans = [(max(frame.x(s.start), left), min(frame.x(s.end), right)) for s in bar.services]
        left, first, last = _wording(bar, left, right, spans)
        self.painter.setPen(self.theme.on_train)
        self._write(first, left, middle, plate)
        left += text_width(first) + 2 * _PAD
        if last:
            right -= text_width(last)
            self._write(last, right, middle, plate)
        for service, (start, end) in zip(bar.services, spans, strict=True):
            start = max(start + _PAD, left)
            if start + text_width(service.task) + 2 * _PAD <= min(end, right):
                self._write(service.task, start, middle, plate)
                left = start + text_width(service.task) + 2 * _PAD

    def _after(self, bar: StayBar, box: QRectF) -> None:
        frame, left = self.frame, box.right() + 2
        room = min(frame.x(bar.free_until) - 6, frame.rect.right()) - left
        if left >= frame.rect.left() and text_width(bar.short_label) <= room:
            self.painter.setPen(self.theme.text)
            self._write(bar.short_label, left, box.center().y())

    def call(self, call: TimetableMark) -> None:
        self._in_the_strip(call.row, self.frame.x(call.time), call.label)

    def _in_the_strip(self, row: TrackRow, centre: float, text: str) -> bool:
        """Above the row's bars, where trains come and go."""
        frame, taken, half = self.frame, self._above[row.track], text_width(text) / 2 + 2
        span = centre - half, centre + half
        at = bisect_left(taken, span)
        clear = (at == 0 or taken[at - 1][1] <= span[0]) and (
            at == len(taken) or span[1] <= taken[at][0]
        )
        inside = frame.rect.left() <= span[0] and span[1] <= frame.rect.right()
        if not (clear and inside and frame.per_lane >= 10):
            return False
        insort(taken, span)
        self._write(text, span[0] + 2, frame.y(row.below_numbers + 0.1) - 4.5)
        return True

    def holds(self, row: TrackRow, holds: Sequence[FixedOccupation]) -> None:
        """A number stands in its block; failing that above or after it, if that is unmistakable."""
        frame, middle = self.frame, self.frame.y(row.middle + 0.05)
        if frame.per_lane < 10:
            return
        least = 16 / frame.per_second  # no number is narrower
        free, has_strip = frame.rect.left(), row.below_numbers > row.top
        for hold, following in zip(holds, [*holds[1:], None], strict=False):
            until = hold.free_until if following is None else min(following.start, hold.free_until)
            if max(until, hold.end) - hold.start < least and not has_strip:
                continue
            if has_strip and (hold.end - hold.start) * 2 < least:
                continue
            left = max(frame.x(hold.start), frame.rect.left())
            right, width = min(frame.x(hold.end), frame.rect.right()), text_width(hold.label)
            self.painter.setPen(self.theme.text)
            if left >= free and width + 2 * _PAD <= right - left:
                self._write(hold.label, left + _PAD, middle)
                free = left + width + _PAD
                continue
            self.painter.setPen(self.theme.muted)
            if has_strip:
                self._in_the_strip(row, (left + right) / 2, hold.label)
            elif right >= free and right + width + 8 <= min(frame.x(until), frame.rect.right()):
                self._write(hold.label, right + _PAD, middle)
                free = right + width + _PAD
