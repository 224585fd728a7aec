"""The three forms in which a rule joins a partial order: a least time, a most time, a calendar."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

from shuntdesk.engine.timeline.order import Activity, MaximumLag, PartialOrder, Precedence


class OrderBuilder:
    """Collects activities in the order in which they are carried out, and limits on their times."""

    def __init__(self) -> None:
        self.activities: list[Activity] = []
        self.of_action: dict[int, int] = {}  # by its index in the plan
        self._maximum_lags: list[MaximumLag] = []

    @property
    def next_index(self) -> int:
        return len(self.activities)

    def add(self, activity: Activity, arcs: list[Precedence]) -> int:
        index = self.next_index
        self.activities.append(
            replace(activity, arcs=tuple(dict.fromkeys(arcs))) if arcs else activity
        )
        self.of_action.update(dict.fromkeys(activity.actions, index))
        return index

    def at_least(self, index: int, arc: Precedence) -> None:
        """An arc that leads backwards comes from a conflict, and would make the order a cycle."""
        activity = self.activities[index]
        if arc.before < index and arc not in activity.arcs:
            self.activities[index] = replace(activity, arcs=(*activity.arcs, arc))

    def at_most(self, before: int, after: int, seconds: int) -> None:
        self._maximum_lags.append(MaximumLag(before, after, seconds))

    def within(self, index: int, start: float = -inf, end: float = inf) -> None:
        """For a calendar, give the open period in which the plan has the activity."""
        activity = self.activities[index]
        release, deadline = max(activity.release, start), min(activity.deadline, end)
        self.activities[index] = replace(activity, release=release, deadline=deadline)

    def outside(self, index: int, quiet: Sequence[tuple[int, int]]) -> None:
        """For quiet hours in order of time. Those that the plan itself breaks are passed over."""
        activity = self.activities[index]
        later = tuple(block for block in quiet if activity.end <= block[0])
        self.activities[index] = replace(activity, quiet=later)
        over = max((end for _, end in quiet if end <= activity.start), default=-inf)
        self.within(index, over, later[0][0] if later else inf)

    def build(self, start: int, horizon: int) -> PartialOrder:
        return PartialOrder(tuple(self.activities), start, horizon, tuple(self._maximum_lags))
