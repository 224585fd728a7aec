"""Predicting delays without simulating, by taking every time as normally distributed."""

from dataclasses import dataclass
from math import erfc, exp, inf, pi, sqrt
from typing import NamedTuple

from shuntdesk.engine.timeline.order import WORK, Activity, ActivityKind, PartialOrder, Precedence
from shuntdesk.model.problem import Uncertainty

PATHS_KEPT = 8


class Normal(NamedTuple):
    mean: float
    variance: float = 0.0

    def plus(self, other: "Normal") -> "Normal":
        return Normal(self.mean + other.mean, self.variance + other.variance)

    def margin(self, deadline: float) -> float:
        """In standard deviations."""
        if self.variance:
            return (deadline - self.mean) / sqrt(self.variance)
        return inf if self.mean <= deadline else -inf


def below(margin: float) -> float:
    return erfc(-margin / sqrt(2)) / 2


def later(one: Normal, other: Normal) -> Normal:
    """The mean and variance of the greater of two independent ones (Clark, 1961)."""
    one, other = max(one, other), min(one, other)
    lead, spread = one.mean - other.mean, sqrt(one.variance + other.variance)
    if not lead < 6 * spread:
        return one
    first = below(lead / spread)
    tail = spread * exp(-((lead / spread) ** 2) / 2) / sqrt(2 * pi)
    mean = lead * first + tail
    square = (lead**2 + one.variance) * first + other.variance * (1 - first) + lead * tail
    return Normal(other.mean + mean, max(square - mean**2, 0))


def _release(activity: Activity, uncertainty: Uncertainty) -> Normal:
    return Normal(activity.release, (activity.comes_with is not None) * uncertainty.arrival**2 / 3)


def _span(order: PartialOrder, arc: Precedence, uncertainty: Uncertainty) -> Normal:
    before = order.activities[arc.before]
    spread = uncertainty.spread * before.seconds * arc.share * (before.kind in WORK)
    return Normal(order.span(arc), spread**2)


def on_time(order: PartialOrder, uncertainty: Uncertainty) -> list[float]:
    """For each departure, the probability that it is on time if those before it were."""
    starts: list[Normal] = []
    ready: list[Normal] = []
    for activity in order.activities:
        start = Normal(-inf)
        for arc in activity.arcs:
            start = later(start, starts[arc.before].plus(_span(order, arc, uncertainty)))
        ready.append(start)
        release = _release(activity, uncertainty)
        starts.append(release if activity.kind is ActivityKind.DEPARTURE else later(start, release))
    return [below(ready[n].margin(order.activities[n].release)) for n in order.departures]


@dataclass(frozen=True, slots=True)
class ActivityPath:
    """Activities that wait for each other, from one that waits only for its release."""

    start: Normal  # of the last
    last: int
    arc: Precedence | None = None
    before: "ActivityPath | None" = None

    def links(self) -> list[tuple[int, Precedence | None]]:
        """Each activity, the first first, with the arc that leads to it."""
        path: ActivityPath | None = self
        found = []
        while path:
            found.append((path.last, path.arc))
            path = path.before
        return found[::-1]


def riskiest_paths(order: PartialOrder, uncertainty: Uncertainty) -> list[ActivityPath]:
    """For each departure, the path that is least likely to be done in time."""
    kept: list[list[ActivityPath]] = []
    riskiest = []
    departures = set(order.departures)
    for index, activity in enumerate(order.activities):
        paths = [
            ActivityPath(path.start.plus(_span(order, arc, uncertainty)), index, arc, path)
            for arc in activity.arcs
            for path in kept[arc.before]
        ]
        own = ActivityPath(_release(activity, uncertainty), index)
        if index in departures:
            ranks = [(path.start.margin(activity.release), -path.start.mean) for path in paths]
            riskiest.append(paths[ranks.index(min(ranks))] if paths else own)
        kept.append(_undominated([*paths, own] if activity.release > -inf else paths))
    return riskiest


def _undominated(paths: list[ActivityPath]) -> list[ActivityPath]:
    """One that is both sooner and surer than another never decides."""
    front: list[ActivityPath] = []
    for path in sorted(paths, key=lambda path: path.start, reverse=True):
        if not front or path.start.variance > front[-1].start.variance:
            front.append(path)
    front.sort(key=lambda path: -path.start.mean - 2 * sqrt(path.start.variance))
    return front[:PATHS_KEPT]
