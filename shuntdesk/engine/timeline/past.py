"""Divides a plan at a given time into what has happened and what is still open."""

from collections import Counter

from shuntdesk.engine.timeline.playing_order import PASSIVE, playing_order
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.scenario import Arrival, Scenario


def divided(scenario: Scenario, plan: Plan, now: int) -> tuple[list[Action], list[Action]]:
    """The actions that have begun, and the others.

    One that was planned before `now` has not begun if it needs a train that did not come or go as
    planned. A train that has come at another time gets its arrival, and has stood there since.
    """
    actions, dropped = plan.actions, set[int]()
    standing = {frozenset(_ids(train)): train.track for train in scenario.standing_at_start}
    coming = {(frozenset(_ids(t)), t.track, t.time): t for t in scenario.arrivals if t.time < now}
    going = Counter[tuple[int | None, int]]((t.track, t.time) for t in scenario.departures)
    off_plan: dict[int, int] = {}  # since when
    for action in (each for each in actions if each.kind is ActionKind.STAND_IN):
        if standing.get(frozenset(action.units)) != action.track:
            off_plan.update(dict.fromkeys(action.units, action.start))
    for index in playing_order(actions):
        action = actions[index]
        units = {unit for train in (action.units, *action.result) for unit in train}
        fits = action.start < now and units <= scenario.unit.keys() and units.isdisjoint(off_plan)
        if fits and action.kind is ActionKind.ARRIVE and action.track is not None:
            fits = bool(coming.pop((frozenset(units), action.track, action.start), None))
        elif fits and action.kind is ActionKind.EXIT:
            going[action.track, action.end] -= 1
            fits = going[action.track, action.end] >= 0
        if not fits:
            dropped.add(index)
            off_plan = dict.fromkeys(units, action.start) | off_plan
    past = list(map(_arrival, coming.values()))
    for index, action in enumerate(actions):
        lost = min([now, *(off_plan.get(unit, now) for unit in action.units)])
        waits_on = action.kind is ActionKind.WAIT and action.end >= lost
        if waits_on or (action.kind in PASSIVE and action.start >= lost):
            dropped.add(index)
        elif index not in dropped:
            past.append(action)
    return sorted(past, key=lambda action: action.start), [actions[n] for n in sorted(dropped)]


def _ids(train: Arrival) -> tuple[int, ...]:
    return tuple(unit.id for unit in train.units)


def _arrival(train: Arrival) -> Action:
    return Action(
        kind=ActionKind.ARRIVE, start=train.time, end=train.time, units=_ids(train),
        track=train.track, gate=train.entry,
    )  # fmt: skip
