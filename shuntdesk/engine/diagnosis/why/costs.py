"""What a change costs on the scorecard."""

from collections.abc import Sequence

from shuntdesk.engine.analysis.scorecard import score_lines, terms_of
from shuntdesk.engine.diagnosis.why.inquiry import Inquiry
from shuntdesk.engine.wording.score_words import changed_terms
from shuntdesk.model.plan import Plan
from shuntdesk.model.scorecard import ScoreLine, ScoreTerm
from shuntdesk.text import Message, joined, message

NEGLIGIBLE = 0.05  # of the score, which is shown to one decimal


def scored(inquiry: Inquiry, plan: Plan) -> tuple[ScoreLine, ...]:
    return score_lines(inquiry.problem, plan, terms_of(inquiry.problem))


def difference(before: Sequence[ScoreLine], after: Sequence[ScoreLine]) -> tuple[float, Message]:
    """How much higher the score gets, and that in words with the terms that weigh most."""
    was, now = (sum(line.cost for line in lines) for lines in (before, after))
    total = message("The score stays at {was:.1f}.", was=was)
    if round(now, 1) > round(was, 1):
        total = message("The score gets worse, from {was:.1f} to {now:.1f}.", was=was, now=now)
    elif round(now, 1) < round(was, 1):
        total = message("The score gets better, from {was:.1f} to {now:.1f}.", was=was, now=now)
    return now - was, joined([total, *changed_terms(after, before)], "\n")


def worsened(inquiry: Inquiry, plan: Plan) -> Message | None:
    """The terms on which that plan does worse, without the risk and the preferences."""
    left_out = (ScoreTerm.RISK, ScoreTerm.PREFERENCE)
    terms = [term for term in terms_of(inquiry.problem) if term not in left_out]
    before, after = (score_lines(inquiry.problem, each, terms) for each in (inquiry.plan, plan))
    worse = [
        new for new, old in zip(after, before, strict=True) if new.cost > old.cost + NEGLIGIBLE
    ]
    if not (changes := changed_terms(worse, before)):
        return None
    return joined(
        [message("Without it, the plan would do worse on the scorecard."), *changes], "\n"
    )
