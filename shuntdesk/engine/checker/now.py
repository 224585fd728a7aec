"""A plan that is under way keeps its past, and begins nothing new before now."""

from collections import Counter
from collections.abc import Iterator

from shuntdesk.engine.timeline.history import History
from shuntdesk.engine.timeline.past import divided
from shuntdesk.engine.timeline.unfolding import plain_history
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.scenario import Scenario
from shuntdesk.text import message

# Waits and reversals stretch and slide with what follows them, which is still open.
FIXED = (ActionKind.MOVE, ActionKind.SPLIT, ActionKind.COMBINE, ActionKind.SERVICE, ActionKind.EXIT)


def the_past_stays(history: History, start: Plan, now: int) -> Iterator[Conflict]:
    """One conflict for each train whose past differs, at the first difference."""
    scenario = history.scenario
    if now <= scenario.start:
        return
    if start.folded_reversals:
        start = plain_history(history.yard, scenario, start).plan
    done, planned = _begun(scenario, start, now), _begun(scenario, history.plan, now)
    reported: set[int] = set()
    for action in sorted([*(done - planned), *(planned - done)], key=lambda action: action.start):
        if reported.isdisjoint(action.units):
            named = history.words.action(action)
            if planned[action] > done[action]:
                text = message(
                    "{action:capital} is new, but it is already {now:clock}.", action=named, now=now
                )
            else:
                text = message(
                    "{action:capital} has begun by {now:clock}, but the plan changes or drops it.",
                    action=named, now=now,
                )  # fmt: skip
            yield history.conflict(ConflictKind.PIN, action.start, action.track, text, action.units)
        reported.update(action.units)


def _begun(scenario: Scenario, plan: Plan, now: int) -> Counter[Action]:
    """Each without what two writings of the same action may differ in."""
    past, _ = divided(scenario, plan, now)
    return Counter(
        Action(
            kind=a.kind, start=a.start, end=a.end, units=tuple(sorted(a.units)), track=a.track,
            path=a.path, task=a.task,
        )
        for a in past
        if a.kind in FIXED and (a.path or a.kind is not ActionKind.MOVE)
    )  # fmt: skip
