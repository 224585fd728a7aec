"""Whether a changed plan still has the same past."""

from collections import Counter
from collections.abc import Hashable

from shuntdesk.engine.replanning.past import divided
from shuntdesk.engine.rules.unfolding import plain_history
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard

# Waits and reversals stretch and slide with what follows them, which is still open.
DEEDS = (ActionKind.MOVE, ActionKind.SPLIT, ActionKind.COMBINE, ActionKind.SERVICE, ActionKind.EXIT)


def rewrites_history(
    yard: Yard, scenario: Scenario, before: Plan, after: Plan, now: int | None
) -> bool:
    """Whether `after` changes, adds or drops anything that begins before `now`."""
    if now is None:
        return False

    def deeds(plan: Plan) -> Counter[Hashable]:
        past, _ = divided(scenario, plain_history(yard, scenario, plan).plan, now)
        return Counter(
            (a.kind, a.start, a.end, frozenset(a.units), a.track, a.path, a.task)
            for a in past
            if a.kind in DEEDS
        )

    return deeds(before) != deeds(after)
