"""The few rules that a proof needs, found by switching the others off while it still holds."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from functools import partial

from shuntdesk.engine.backend import OutOfTimeError, TimeBudget
from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem
from shuntdesk.engine.wording.rule_words import Citations, rule_text
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.rulebook import DrivingRule, LongestStayRule, Rule, StandardTaskRule
from shuntdesk.text import joined, message

Proof = Callable[[CompiledProblem], Iterable[Conflict]]
# Switching one of these off can make a night harder: moves may get slower, or waiting be barred.
EASING_KINDS = DrivingRule, LongestStayRule
MOST_SECONDS = 5.0  # the window and `check` set no limit, and a book may have a thousand rules


class RuleBlame:
    """Runs proofs under parts of one problem's rule book, each part once."""

    def __init__(self, problem: CompiledProblem, budget: TimeBudget) -> None:
        self._budget = budget
        self._problem = problem
        self._bare = problem.rules.replace(book=()).with_one_book().replace(book=())
        # The standard tasks are in the scenario by now.
        hard = (r for r in problem.rules.entries if r.is_hard)
        self._rules = [r for r in dict.fromkeys(hard) if not isinstance(r, StandardTaskRule)]
        self._easing = {n for n, rule in enumerate(self._rules) if isinstance(rule, EASING_KINDS)}
        self._compiled: dict[frozenset[int], CompiledProblem] = {}
        self._subjects: dict[tuple[Proof, frozenset[int]], set[Hashable]] = {}

    def rules_behind(self, proof: Proof, reason: Conflict) -> list[Rule]:
        """Rules that are enough for the reason, and of which it can spare none.

        Raises `OutOfTimeError` once the budget is spent.
        """
        holds = partial(self._holds, proof, self._problem.subjects[reason])
        needed = list(range(len(self._rules)))
        if not needed or holds([]):
            return []
        size = (len(needed) + 1) // 2
        while True:
            before = needed
            for first in range(0, len(before), size):
                spared = set(before[first : first + size])
                if holds(rest := [n for n in needed if n not in spared]):
                    needed = rest
            if size == 1 and needed == before:
                return [self._rules[n] for n in needed]
            size = (min(size, len(needed)) + 1) // 2

    def _holds(self, proof: Proof, subject: Hashable, on: Sequence[int]) -> bool:
        """Under just these rules, and not merely because one that eases the night is off."""
        books = frozenset(on), frozenset(on).union(self._easing)
        return all(subject in self._proved(proof, book) for book in books)

    def _proved(self, proof: Proof, book: frozenset[int]) -> set[Hashable]:
        if (proof, book) not in self._subjects:
            budget = self._budget
            budget.check()
            if book not in self._compiled:
                yard, scenario = self._problem.yard, self._problem.scenario
                rules = self._bare.replace(book=[self._rules[n] for n in sorted(book)])
                self._compiled[book] = CompiledProblem(yard, scenario, rules, budget, keep=False)
            problem = self._compiled[book]
            subjects = {problem.subjects[reason] for reason in proof(problem)}
            budget.check()  # a proof that was cut short has shown nothing
            self._subjects[proof, book] = subjects
        return self._subjects[proof, book]


def with_rules_named(
    problem: CompiledProblem, found: Sequence[tuple[Proof, Conflict]], budget: TimeBudget
) -> list[Conflict]:
    """The reasons, each citing the rules behind it. Those for which time ran out cite none."""
    reasons = [reason for _, reason in found]
    if found and problem.has_rules:
        blame = RuleBlame(problem, budget.within(MOST_SECONDS))
        with suppress(OutOfTimeError):
            for n in sorted(range(len(found)), key=lambda n: reasons[n].time):
                reasons[n] = _citing(problem, reasons[n], blame.rules_behind(*found[n]))
    return reasons


def _citing(problem: CompiledProblem, reason: Conflict, rules: Sequence[Rule]) -> Conflict:
    if not rules:
        return reason
    citations, text = Citations(problem.rules, problem.words), reason.message
    if len(rules) > 1:
        text = joined(
            [text, message("This follows from {count} rules together.", count=len(rules))]
        )
    for rule in rules:
        if citations.number(rule):
            text = citations.after(text, rule)
        else:  # it is written short
            text = joined(
                [text, message("{rule}.", rule=rule_text(rule, problem.words, brief=True))]
            )
    return reason.replace(message=text, rule=rules[0])
