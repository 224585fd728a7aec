"""The actions of a plan that have a time to choose or to keep, as staffing numbers them."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from shuntdesk.model.plan import Action, ActionKind, Plan

TIMETABLED = {ActionKind.EXIT: 0, ActionKind.ARRIVE: 1}  # their turn within one second
ACTIVE = {
    *TIMETABLED,
    ActionKind.MOVE,
    ActionKind.REVERSE,
    ActionKind.SERVICE,
    ActionKind.SPLIT,
    ActionKind.COMBINE,
}


@dataclass(frozen=True, slots=True)
class PlanActivity:
    """One action with the time that the plan allots it, or all the Combines of one coupling."""

    action: Action
    indices: tuple[int, ...]  # in the plan: a coupling has one for each partner
    units: tuple[int, ...]
    start: int
    seconds: int
    staff: tuple[int, ...] = ()

    @property
    def end(self) -> int:
        return self.start + self.seconds


def activities_of(plan: Plan, preparations: Collection[int] = ()) -> list[PlanActivity]:
    """What keeps the trains busy, with the Waits at those indices, in the order of time."""
    together = defaultdict(list)
    for index, action in enumerate(plan.actions):
        if action.kind is ActionKind.COMBINE and action.result:
            together[frozenset(action.result[0]), action.start, action.end].append(index)
        elif index in preparations or (
            action.kind in ACTIVE and (action.path or action.kind is not ActionKind.MOVE)
        ):
            together[frozenset(), index, index].append(index)
    found = []
    for indices in together.values():
        action = plan.actions[indices[0]]
        units = tuple(unit for index in indices for unit in plan.actions[index].units)
        start = action.end if action.kind is ActionKind.EXIT else action.start
        seconds = 0 if action.kind in TIMETABLED else max(action.end - start, 0)
        staff = tuple(dict.fromkeys(id for index in indices for id in plan.actions[index].staff))
        found.append(PlanActivity(action, tuple(indices), units, start, seconds, staff))
    return sorted(found, key=lambda a: (a.start, TIMETABLED.get(a.action.kind, 2), a.end))
