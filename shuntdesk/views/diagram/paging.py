"""A chart cut into pages: at round hours, and between a station's yards."""

import copy
import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import pairwise
from typing import TypeVar

from shuntdesk.views.diagram.chart import Chart

T = TypeVar("T")
Span = tuple[float, float]

_HOUR = 3600
_HOURS_ON_A_PAGE = (8, 6, 4, 3, 2)
_MOST_EVENTS_ON_A_PAGE = 100  # the ends of moves, and the blocks of through trains
_MOST_STRETCHES = 200


def hour_stretches(chart: Chart, period: Span, rows: Span, width: float = 1.0) -> list[Span]:
    """Whole hours, as many as stay legible for these lanes.

    The page is `width` times as wide as the usual one.
    """
    (start, end), (top, bottom) = period, rows
    start -= chart.clock.wall(start) % _HOUR
    times = [n.run.start for n in chart.links if top <= n.origin < bottom]
    times += (n.run.end for n in chart.links if top <= n.destination < bottom)
    shown = (track for track, row in chart.rows.items() if top <= row.top < bottom)
    times += (hold.start for track in shown for hold in chart.holds[track])
    times = sorted(time for time in times if start <= time <= end)

    def busiest(hours: int) -> int:
        counts = (bisect_left(times, time + hours * _HOUR) - n for n, time in enumerate(times))
        return max(counts, default=0)

    legible = (h for h in _HOURS_ON_A_PAGE if busiest(h) <= _MOST_EVENTS_ON_A_PAGE * width)
    total = max(math.ceil((end - start) / _HOUR), 1)
    count = min(math.ceil(total / next(legible, _HOURS_ON_A_PAGE[-1])), _MOST_STRETCHES)
    hours = math.ceil(total / count)
    return [(start + h * _HOUR, start + (h + hours) * _HOUR) for h in range(0, total, hours)]


def row_ranges(chart: Chart, most_lanes: float, breaks: Collection[float] = ()) -> list[Span]:
    """From lane to lane. A group is cut, between rows, only if it is taller than a page.

    A group whose top is among the `breaks` begins a page.
    """
    end, cuts = max(chart.lanes, 1), [0.0]
    for top, bottom in pairwise(sorted({0.0, end, *(each.top for each in chart.headings)})):
        if (bottom - cuts[-1] > most_lanes or top in breaks) and top > cuts[-1]:
            cuts.append(top)
        rows = [row for row in chart.rows.values() if top <= row.top < bottom]
        share = (bottom - top) / math.ceil((bottom - top) / most_lanes)
        for row in rows[1:] if bottom - cuts[-1] > most_lanes else ():
            is_rest_too_tall = bottom - cuts[-1] > most_lanes
            if is_rest_too_tall and (
                row.bottom - cuts[-1] > most_lanes or row.top - cuts[-1] >= share
            ):
                cuts.append(row.top)
    return list(pairwise([*cuts, end]))


def cut(chart: Chart, stretches: Sequence[Span]) -> dict[Span, Chart]:
    """For each stretch, in the order of time, the chart with only what shows in it.

    A page then costs the same however long the plan is.
    """
    starts, ends = zip(*stretches, strict=True)

    def shared_out(things: Iterable[T], span: Callable[[T], Span]) -> list[list[T]]:
        shares: list[list[T]] = [[] for _ in stretches]
        for thing in things:
            start, end = span(thing)
            for n in range(bisect_left(ends, start), bisect_right(starts, end)):
                shares[n].append(thing)
        return shares

    bars = shared_out(chart.bars, lambda bar: (bar.stay.start, bar.stay.end))
    links = shared_out(chart.links, lambda link: (link.run.start, link.run.end))
    joints = shared_out(chart.joints, lambda joint: (joint[0], joint[0]))
    calls = shared_out(chart.calls, lambda call: (call.time, call.time))
    marks = shared_out(chart.marks, lambda m: (m.conflict.time, m.conflict.end or m.conflict.time))
    holds = {
        track: shared_out(chart.holds[track], lambda hold: (hold.start, hold.end))
        for track in chart.rows
    }
    charts = {}
    for n, stretch in enumerate(stretches):
        part = charts[stretch] = copy.copy(chart)
        part.bars, part.links, part.joints = bars[n], links[n], joints[n]
        part.calls, part.marks = calls[n], marks[n]
        part.holds = {track: shares[n] for track, shares in holds.items()}
    return charts
