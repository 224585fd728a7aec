"""What reports and exports say about the rule book."""

from dataclasses import dataclass

from shuntdesk.engine.wording.rule_words import rule_text, waiver_text
from shuntdesk.engine.wording.words import Words
from shuntdesk.model.problem import Problem
from shuntdesk.model.rulebook import StandardTaskRule, WaivableRule
from shuntdesk.text import joined, message


@dataclass(frozen=True)
class ListedWaiver:
    """A rule that is waived for some units, in words."""

    number: int  # in the book
    rule: WaivableRule
    text: str


def rules_left_out(problem: Problem, *, plan_only: bool = False) -> tuple[str, ...]:
    """The notice of an export to HIP JSON. A scenario carries the standard tasks; a plan, none."""
    rules, words = problem.rules, Words(problem.yard, problem.scenario)
    lines = [
        message("Rule {n}: {rule}.", n=n, rule=rule_text(rule, words))
        for n, rule in enumerate(rules.book, 1)
        if rule.enabled and (plan_only or not isinstance(rule, StandardTaskRule))
    ]
    if lines or not plan_only:
        short = rules.replace(book=()).entries
        lines += [message("{rule}.", rule=rule_text(rule, words)) for rule in short]
    if not lines:
        return ()
    heading = message("HIP JSON cannot carry these rules, so pass the rule book on with it:")
    return (joined([heading, *lines], "\n  "),)


def listed_waivers(problem: Problem) -> tuple[ListedWaiver, ...]:
    """Each rule that is in force but waived for some units, in the order of the book."""
    words = Words(problem.yard, problem.scenario)
    return tuple(
        ListedWaiver(
            number=n,
            rule=rule,
            text=message(
                "{waiver}: rule {n}, {rule}.",
                waiver=waiver_text(rule, words),
                n=n,
                rule=rule_text(rule, words),
            ),
        )
        for n, rule in enumerate(problem.rules.book, 1)
        if isinstance(rule, WaivableRule) and rule.waived and rule.enabled
    )
