"""Writes a plan as HIP JSON, deriving the shunting-unit ids that the format needs."""

import itertools
from dataclasses import dataclass, field
from typing import Any

from shuntdesk import __version__
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.yard import Yard
from shuntdesk.text import message

FEASIBILITY = {True: "Feasible", False: "Infeasible", None: "Unknown"}


@dataclass(slots=True)
class ShuntingUnit:
    id: int
    parents: list[int] = field(default_factory=list)
    children: list[int] = field(default_factory=list)
    acts: bool = False


def plan_json(yard: Yard, plan: Plan, conflict_free: bool | None, version: int) -> dict[str, Any]:
    if plan.folded_reversals:
        raise ValueError(
            message("HIP JSON cannot hide reversals in moves: make the plan explicit first")
        )
    plan = _with_dwell_in_arrivals(yard, plan)
    lineage = _ShuntingUnits()
    order = sorted(range(len(plan.actions)), key=lambda n: _moment(plan.actions[n]))
    trains = {n: lineage.follow(n, plan.actions[n]) for n in order}
    rows = []
    for n, action in enumerate(plan.actions):
        rows.append(_action_json(action, trains[n]))
        # A file gives a train's units only in its actions, so even an idle child needs one.
        for child, units in lineage.born.get(n, ()):
            if not child.acts:
                end, track = action.end, action.track
                wait = Action(kind=ActionKind.WAIT, start=end, end=end, units=units, track=track)
                rows.append(_action_json(wait, child))
    return {
        "schemaVersion": version,
        "feasibility": FEASIBILITY[conflict_free],
        "origin": f"ShuntDesk {__version__}",
        "actions": rows,
    }


def _with_dwell_in_arrivals(yard: Yard, plan: Plan) -> Plan:
    """Where no train may wait, HIP has an Arrive that lasts in place of a Wait."""
    gateways = {part.id for part in yard.parts if not part.parking_allowed}
    actions: list[Action | None] = list(plan.actions)
    arrived: dict[frozenset[int], int] = {}  # the index of the Arrive, until the train acts
    for n, action in sorted(enumerate(plan.actions), key=lambda each: _moment(each[1])):
        units = frozenset(action.units)
        if action.kind is ActionKind.ARRIVE and action.track in gateways:
            arrived[units] = n
        elif (at := arrived.pop(units, None)) is not None and (arrive := actions[at]):
            waits = action.kind is ActionKind.WAIT and not action.staff
            actions[at] = arrive.replace(end=max(arrive.end, action.end if waits else action.start))
            if waits:
                arrived[units], actions[n] = at, None
    return plan.replace(actions=tuple(filter(None, actions)))


def _moment(action: Action) -> tuple[int, int, int]:
    """At one instant trains leave, then trains come, and only then does anything begin."""
    if action.kind is ActionKind.EXIT:
        return action.end, 0, action.end
    comes = action.kind in (ActionKind.ARRIVE, ActionKind.STAND_IN)
    return action.start, 1 if comes else 2, action.end


class _ShuntingUnits:
    """Follows the actions in time. Every split and combine makes new shunting units."""

    def __init__(self) -> None:
        self.born: dict[int, list[tuple[ShuntingUnit, tuple[int, ...]]]] = {}  # by action
        self._ids = itertools.count()
        self._current: dict[frozenset[int], ShuntingUnit] = {}
        self._ended: dict[frozenset[int], ShuntingUnit] = {}
        self._coupling: dict[frozenset[int], tuple[ShuntingUnit, set[int]]] = {}

    def follow(self, index: int, action: Action) -> ShuntingUnit | None:
        if not action.units:
            return None
        units = frozenset(action.units)
        recomposes = action.kind in (ActionKind.SPLIT, ActionKind.COMBINE)
        train = self._current.get(units) or (None if recomposes else self._ended.get(units))
        if train is None:
            train = self._current[units] = ShuntingUnit(next(self._ids))
        train.acts = True
        if recomposes:
            self._ended[units] = self._current.pop(units)
            for piece in action.result:
                child = self._child(index, action, piece)
                child.parents.append(train.id)
                train.children.append(child.id)
        return train

    def _child(self, index: int, action: Action, piece: tuple[int, ...]) -> ShuntingUnit:
        units, couples = frozenset(piece), action.kind is ActionKind.COMBINE
        child, joined = self._coupling.pop(units, (None, set())) if couples else (None, set())
        if child is None:
            child = self._current[units] = ShuntingUnit(next(self._ids))
            self.born.setdefault(index, []).append((child, piece))
        joined.update(action.units)
        if couples and joined != units:
            self._coupling[units] = child, joined  # its other parents are still to come
        return child


def _action_json(action: Action, train: ShuntingUnit | None) -> dict[str, Any]:
    kind, location, parts = action.kind, action.track, action.path
    if kind is ActionKind.ARRIVE:
        location, parts = action.gate, () if action.track is None else (action.track,)
    elif kind is ActionKind.EXIT and action.gate is not None:
        parts = (action.gate,)
    resources = [{"kind": "trackPart", "id": part} for part in parts]
    if action.facility is not None:
        resources.append({"kind": "facility", "id": action.facility})
    resources += [{"kind": "staff", "id": worker} for worker in action.staff]
    return {
        "startTime": action.start,
        "endTime": action.end,
        "taskType": {"other": action.task} if kind is ActionKind.SERVICE else {"predefined": kind},
        "shuntingUnit": train
        and {
            "id": train.id,
            "memberIDs": action.units,
            "parentIDs": train.parents,
            "childIDs": train.children,
        },
        "location": location,
        "resources": resources,
    }
