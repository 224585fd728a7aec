"""Fills the gaps in a plan with waits."""

from collections.abc import Sequence

from shuntdesk.model.plan import Action, ActionKind, Plan


def with_waits(past: Sequence[Action], rest: Sequence[Action], start: int) -> Plan:
    """One plan of both, with waits in all the gaps of the rest. `start` is the period's."""
    actions = list(past)
    idle = {unit: a.end for a in sorted(past, key=lambda a: a.start) for unit in a.units}
    for action in rest:
        since = max((idle.get(unit, start) for unit in action.units), default=action.start)
        if since < action.start and action.kind is not ActionKind.ARRIVE:
            kind, units, track = ActionKind.WAIT, action.units, action.track
            actions.append(
                Action(kind=kind, start=since, end=action.start, units=units, track=track)
            )
        idle.update(dict.fromkeys(action.units, action.end))
        actions.append(action)
    return Plan(actions=tuple(sorted(actions, key=lambda action: action.start)))
