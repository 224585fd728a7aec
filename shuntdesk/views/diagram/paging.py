"""A chart cut into stretches of time, so that a page costs the same however long the plan is."""

import copy
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from shuntdesk.views.diagram.chart import Chart

T = TypeVar("T")
Span = tuple[float, float]


def cut(chart: Chart, stretches: Sequence[Span]) -> dict[Span, Chart]:
    """For each stretch, the chart with only what shows in it. They are in the order of time."""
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
