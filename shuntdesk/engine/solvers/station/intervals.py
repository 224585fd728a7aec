"""The intervals in which a route's legs hold parts, each made once."""

from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntervalVar

from shuntdesk.engine.solvers.station.bookings import Span
from shuntdesk.engine.solvers.station.variables import RouteChoice


class IntervalUse(NamedTuple):
    """An interval, and the time that it lies within however it is placed."""

    interval: IntervalVar
    within: Span


class LegIntervals:
    def __init__(self, model: CpModel) -> None:
        self.model = model
        self._known: dict[tuple[RouteChoice, int, int, int], IntervalUse] = {}

    def of(self, way: RouteChoice, n: int, until: int, since: int = 0) -> IntervalUse:
        """Between these seconds after the start of leg `n`, if the way is chosen."""
        if (key := (way, n, since, until)) not in self._known:
            low, high = way.bounds(n)
            start = way.starts[n] + since if since else way.starts[n]
            held = self.model.new_optional_fixed_size_interval_var(
                start, until - since, way.chosen, ""
            )
            self._known[key] = IntervalUse(held, (low + since, high + until))
        return self._known[key]


def stretches(uses: list[IntervalUse]) -> list[list[IntervalVar]]:
    """Groups that cannot meet each other, so that more days do not make each constraint dearer."""
    groups: list[list[IntervalVar]] = []
    reach = 0
    for use in sorted(uses, key=lambda use: use.within):
        if not groups or use.within[0] >= reach:
            groups.append([])
            reach = use.within[1]
        groups[-1].append(use.interval)
        reach = max(reach, use.within[1])
    return groups


def no_overlap(model: CpModel, uses: list[IntervalUse]) -> None:
    for group in stretches(uses):
        if len(group) > 1:
            model.add_no_overlap(group)
