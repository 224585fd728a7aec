"""How far a plan's activities may slide: its partial order, as time windows and least lags.

No limit is stricter than the plan itself, so the plan's own times always fit.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import inf

from shuntdesk.engine.solvers.staff.activities import TIMETABLED, PlanActivity
from shuntdesk.engine.solvers.staff.windows import TimeWindows
from shuntdesk.engine.timeline.order import WORK, ActivityKind, PartialOrder, WaitReason
from shuntdesk.model.pins import MatchingPin, PlainPin, RoutePin, TimePin, TrackPin

# Within one second the checker plays the timetable first, and orders the moves by itself.
TIE_BREAK = 1


def fixed_windows(activities: Sequence[PlanActivity]) -> TimeWindows:
    windows = TimeWindows()
    for activity in activities:
        windows.add(activity.start, activity.start)
    return windows


def sliding_windows(
    order: PartialOrder,
    activities: Sequence[PlanActivity],
    pins: Sequence[PlainPin] = (),
    now: int | None = None,
) -> TimeWindows:
    """`order` is that of the same plan, without its staff."""
    sliding = _Sliding(order, activities)
    sliding.keep_least_lags()
    sliding.keep_maximum_lags()
    sliding.keep_pinned_times(pins)
    if now is not None:
        sliding.keep_the_past(now)
    sliding.windows.tighten()
    return sliding.windows


class _Sliding:
    """A node is an index into the plan's activities, which leave out all fixed traffic."""

    def __init__(self, order: PartialOrder, activities: Sequence[PlanActivity]) -> None:
        self.order, self.activities, self.windows = order, activities, TimeWindows()
        by_actions = {frozenset(each.indices): node for node, each in enumerate(activities)}
        self.node = {
            index: by_actions[actions]
            for index, each in enumerate(order.activities)
            if (actions := frozenset(each.actions)) in by_actions
        }
        in_order = {node: order.activities[index] for index, node in self.node.items()}
        # The order says nothing of an action that cannot be carried out, so its units stay put.
        stuck = {u for n, each in enumerate(activities) if n not in in_order for u in each.units}
        for node, activity in enumerate(activities):
            start = activity.start
            self.windows.add(start, start)
            free = activity.action.kind not in TIMETABLED and stuck.isdisjoint(activity.units)
            if free and node in in_order:
                release, deadline = (
                    max(in_order[node].release, order.start),
                    in_order[node].deadline,
                )
                self.windows.earliest[node] = int(min(start, release))
                self.windows.latest[node] = int(max(start, deadline - activity.seconds))

    def keep_least_lags(self) -> None:
        for index, activity in enumerate(self.order.activities):
            second = self.node.get(index)
            if self.is_hidden(index):
                continue
            for first, seconds in self.waits_of(index):
                if first is not None and second is not None:
                    self.link(first, second, seconds)
                elif first is not None:
                    self.starts_by(first, activity.start - seconds)
                elif second is not None:
                    self.starts_from(second, seconds)

    def is_hidden(self, index: int) -> bool:
        """A reversal or preparation that is only time in the plan. `waits_of` looks through it."""
        activity = self.order.activities[index]
        idle = not activity.actions or activity.kind is ActivityKind.PREPARATION
        return activity.kind in WORK and idle and index not in self.node

    def waits_of(self, index: int) -> Iterator[tuple[int | None, int]]:
        """Each node that it waits for, with the lag from that one's start; or None and a time."""
        for arc in self.order.activities[index].arcs:
            before, seconds = self.order.activities[arc.before], self.order.planned_span(arc)
            if arc.reason is WaitReason.TRACK and before.kind in WORK:
                seconds += TIE_BREAK * bool(self.order.activities[index].actions)
            if arc.before in self.node:
                yield self.node[arc.before], seconds
            elif self.is_hidden(arc.before):
                yield from ((node, lag + seconds) for node, lag in self.waits_of(arc.before))
                if before.release > -inf:
                    yield None, int(before.release) + seconds
            else:
                yield None, before.start + seconds

    def keep_maximum_lags(self) -> None:
        for limit in self.order.maximum_lags:
            if limit.before in self.node and limit.after in self.node:
                first, second = self.node[limit.before], self.node[limit.after]
                self.link(second, first, -self.activities[first].seconds - limit.seconds)

    def keep_the_past(self, now: int) -> None:
        for node, activity in enumerate(self.activities):
            if activity.start < now:
                self.freeze(node)
            else:
                self.starts_from(node, now)

    def keep_pinned_times(self, pins: Sequence[PlainPin]) -> None:
        nodes = defaultdict(list)
        for node, activity in enumerate(self.activities):
            for unit in activity.units:
                nodes[unit].append(node)
        for pin in pins:
            if isinstance(pin, MatchingPin) or pin.start is None:
                continue
            units = pin.units if isinstance(pin, RoutePin | TimePin) else (pin.unit,)
            for node in (node for unit in units for node in nodes[unit]):
                activity = self.activities[node]
                if not isinstance(pin, TrackPin):
                    if activity.start == pin.start:
                        self.freeze(node)
                elif activity.action.path and activity.start < pin.start:
                    self.starts_by(node, pin.start - activity.seconds)
                elif activity.action.path and pin.end is not None:
                    self.starts_from(node, pin.end)

    def link(self, first: int, second: int, seconds: int) -> None:
        given = self.activities[second].start - self.activities[first].start
        self.windows.link(first, second, min(seconds, given))

    def starts_from(self, node: int, time: int) -> None:
        self.windows.limit(node, earliest=min(time, self.activities[node].start))

    def starts_by(self, node: int, time: int) -> None:
        self.windows.limit(node, latest=max(time, self.activities[node].start))

    def freeze(self, node: int) -> None:
        self.windows.earliest[node] = self.windows.latest[node] = self.activities[node].start
