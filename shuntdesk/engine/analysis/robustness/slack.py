"""Earliest and latest starts at norm times, and the slack between them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf

from shuntdesk.engine.timeline.order import WORK, Activity, ActivityKind, PartialOrder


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
        ready = max([release, *(starts[a.before] + order.span(a) for a in activity.arcs)])
        starts.append(activity.earliest_from(ready))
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


def latest_starts(order: PartialOrder, limits: Sequence[float]) -> list[float]:
    """With which every activity begins by its limit."""
    latest = list(limits)
    for index in reversed(range(len(latest))):
        activity = order.activities[index]
        latest[index] = activity.latest_by(latest[index])
        for arc in activity.arcs:
            latest[arc.before] = min(latest[arc.before], latest[index] - order.span(arc))
    return latest


def slacks(order: PartialOrder) -> Slacks:
    earliest, latest = earliest_starts(order), latest_starts(order, deadlines(order))
    harmless = list(latest)
    for activity, start in zip(order.activities, earliest, strict=True):
        for arc in activity.arcs:
            harmless[arc.before] = min(harmless[arc.before], start - order.span(arc))
    ends = map(Activity.latest_by, order.activities, harmless)
    return Slacks(
        earliest, latest, [end - start for end, start in zip(ends, earliest, strict=True)]
    )
