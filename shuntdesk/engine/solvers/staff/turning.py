"""Makes time for a Reverse where a plan hides the change of ends in a service or a coupling."""

from collections.abc import Sequence

from shuntdesk.engine.solvers.staff.activities import PlanActivity
from shuntdesk.engine.solvers.staff.windows import TimeWindows
from shuntdesk.engine.timeline.order import ActivityKind, PartialOrder


def starts_with_time_to_turn(
    order: PartialOrder, activities: Sequence[PlanActivity], windows: TimeWindows
) -> list[int]:
    """Near the plan's own, with that idle time for each train that the windows allow it."""
    node_of = {index: node for node, each in enumerate(activities) for index in each.indices}
    last: dict[int, int] = {}  # by unit: its latest node so far
    turning: dict[int, int] = {}  # by unit: the seconds that it needs before its next node
    for activity in order.activities:
        if activity.kind is ActivityKind.REVERSAL and not activity.actions:
            turning[activity.units[0]] = activity.seconds
        elif activity.actions and (node := node_of.get(activity.actions[0])) is not None:
            for unit in turning.keys() & last.keys() & set(activity.units):
                before, trial = last[unit], windows.copy()
                trial.link(before, node, windows.later[before].get(node, 0) + turning.pop(unit))
                if trial.tighten((before, node)):
                    windows = trial
            last.update(dict.fromkeys(activity.units, node))
    return windows.nearest([each.start for each in activities])
