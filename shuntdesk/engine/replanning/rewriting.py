"""Whether a changed plan still has the same past."""

from shuntdesk.engine.rules.now import the_past_stays
from shuntdesk.engine.rules.unfolding import plain_history
from shuntdesk.model.plan import Plan
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard


def rewrites_history(
    yard: Yard, scenario: Scenario, before: Plan, after: Plan, now: int | None
) -> bool:
    """Whether `after` changes, adds or drops anything that begins before `now`."""
    if now is None:
        return False
    return any(the_past_stays(plain_history(yard, scenario, after), before, now))
