"""Predicting delays without simulating, by taking every time as normally distributed."""

from dataclasses import dataclass
from math import erfc, exp, inf, pi, sqrt
from typing import NamedTuple

from shuntdesk.engine.analysis.robustness.slack import latest_starts
from shuntdesk.engine.timeline.order import (
    WORK,
    Activity,
    ActivityKind,
    PartialOrder,
    Precedence,
    WaitReason,
)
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
    """For each departure, the probability that it is on time if those before it were.

    Likewise for each move that makes a departure late if it has to wait out the quiet hours.
    """
    activities, departure = order.activities, ActivityKind.DEPARTURE
    latest = latest_starts(order, [a.release if a.kind is departure else inf for a in activities])
    starts: list[Normal] = []
    chances = []
    for activity, limit in zip(activities, latest, strict=True):
        start, release = Normal(-inf), _release(activity, uncertainty)
        for arc in activity.arcs:
            start = later(start, starts[arc.before].plus(_span(order, arc, uncertainty)))
        if activity.kind is departure:
            chances.append(below(start.margin(activity.release)))
            start = release
        else:
            start = later(start, release)
        if activity.quiet and limit < activity.quiet[0][1]:
            chances.append(below(start.margin(activity.quiet[0][0] - activity.seconds)))
        starts.append(start)
    return chances


@dataclass(frozen=True, slots=True)
class ActivityPath:
    """Activities that wait for each other, from one that waits only for its release."""

    start: Normal  # of the last
    last: int
    arc: Precedence | None = None
    before: "ActivityPath | None" = None
    # If a move on it waits out the quiet hours: by how much that move would have run into them.
    overrun: Normal | None = None

    def margin(self, deadline: float) -> float:
        """In standard deviations."""
        return max(self.start.margin(deadline), self.overrun.margin(0) if self.overrun else -inf)

    def spare(self, deadline: float) -> float:
        """In seconds, at norm times."""
        return max(deadline - self.start.mean, -self.overrun.mean if self.overrun else -inf)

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
            ActivityPath(path.start.plus(span), index, arc, path, path.overrun)
            for arc in activity.arcs
            for span in [_span(order, arc, uncertainty)]
            for path in kept[arc.before]
        ]
        own = ActivityPath(_release(activity, uncertainty), index)
        if index in departures:
            ranks = [(p.margin(activity.release), p.spare(activity.release)) for p in paths]
            riskiest.append(paths[ranks.index(min(ranks))] if paths else own)
        if activity.release > -inf:
            paths.append(own)
        usual = _undominated([path for path in paths if not path.overrun])
        held = [path for path in paths if path.overrun]
        if activity.quiet:
            held += [_waiting_out(path, activity) for path in usual]
        kept.append(usual + _likeliest(held))
    return riskiest


def _waiting_out(path: ActivityPath, move: Activity) -> ActivityPath:
    start, end = move.quiet[0]
    arc = path.arc and path.arc._replace(reason=WaitReason.QUIET_HOURS)
    overrun = path.start.plus(Normal(move.seconds - start))
    return ActivityPath(Normal(end), path.last, arc, path.before, overrun)


def _undominated(paths: list[ActivityPath]) -> list[ActivityPath]:
    """One that is both sooner and surer than another never decides."""
    front: list[ActivityPath] = []
    for path in sorted(paths, key=lambda path: path.start, reverse=True):
        if not front or path.start.variance > front[-1].start.variance:
            front.append(path)
    front.sort(key=lambda path: -path.start.mean - 2 * sqrt(path.start.variance))
    return front[:PATHS_KEPT]


def _likeliest(held: list[ActivityPath]) -> list[ActivityPath]:
    """Of paths through the quiet hours, one that is both sooner and less likely never decides."""
    front: list[ActivityPath] = []
    for path in sorted(held, key=lambda path: (path.margin(-inf), path.spare(-inf))):
        if not front or path.start.mean > front[-1].start.mean:
            front.append(path)
    return front[:PATHS_KEPT]
