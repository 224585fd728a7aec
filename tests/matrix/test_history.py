"""A rule that was broken before `now` does not keep the rest of the night from being repaired."""

from shuntdesk import Limits, Rules, replan, solve
from shuntdesk.model.rulebook import LongestStayRule, QuietRule
from tests.builders import GATE
from tests.matrix.rows import NIGHT

LIMITS = Limits(seconds=None, iterations=20_000, threads=1, first_feasible=True)


def test_quiet_hours_that_are_past_do_not_make_a_repair_impossible():
    # Without the stay limit, the train could reverse to and fro until the quiet hours end.
    quiet = QuietRule(tracks=(GATE,), since=0, until=1200)
    limit = LongestStayRule(tracks=(GATE,), seconds=599)
    strict = NIGHT.replace(rules=Rules(book=(quiet, limit)))
    assert solve(strict, LIMITS).status == "impossible"
    repaired = replan(strict, solve(NIGHT, LIMITS).plan, 8000, LIMITS)
    assert repaired.status == "conflicts"
    assert [conflict.time for conflict in repaired.conflicts] == [600]
