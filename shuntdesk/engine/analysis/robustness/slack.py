"""Earliest and latest starts at norm times, and the slack between them."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf

from shuntdesk.engine.timeline.order import WORK, ActivityKind, PartialOrder


@dataclass(frozen=True)
class Slacks:
    """By activity, in seconds. A departure's time and the end of the period are the deadlines."""

    earliest: list[float]
    latest: list[float]
    free: list[float]  # how much later it can begin with nothing else beginning later

    def total(self, activity: int) -> float:
        """How much later it can begin with no deadline missed."""
        return self.latest[activity] - self.earliest[activity]


def earliest_starts(order: PartialOrder, late: Mapping[int | None, float] = {}) -> list[float]:
    """`late` gives the delays of arrivals, by their ids."""
    starts: list[float] = []
    for activity in order.activities:
        release = activity.release + late.get(activity.comes_with, 0)
        starts.append(max([release, *(starts[a.before] + order.span(a) for a in activity.arcs)]))
    return starts


def deadlines(order: PartialOrder) -> list[float]:
    """The latest start that each activity has by itself."""
    return [
        activity.release
        if activity.kind is ActivityKind.DEPARTURE
        else max(order.horizon, activity.end) - activity.seconds
        if activity.kind in WORK or activity.kind is ActivityKind.ARRIVAL
        else inf
        for activity in order.activities
    ]


def slacks(order: PartialOrder) -> Slacks:
    earliest, latest = earliest_starts(order), deadlines(order)
    harmless = list(latest)
    for index in reversed(range(len(latest))):
        for arc in order.activities[index].arcs:
            before, span = arc.before, order.span(arc)
            latest[before] = min(latest[before], latest[index] - span)
            harmless[before] = min(harmless[before], earliest[index] - span)
    free = [min(a, b) - start for a, b, start in zip(harmless, latest, earliest, strict=True)]
    return Slacks(earliest, latest, free)
