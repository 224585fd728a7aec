"""What kept a night from being solved: the conflicts that are left, and the rules to blame."""

from collections.abc import Callable, Iterator, Sequence

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.wording.rule_words import rule_text
from shuntdesk.engine.wording.words import Words
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.problem import Limits, Problem, Result, Status
from shuntdesk.model.rulebook import Rule, StandardTaskRule
from shuntdesk.model.study import Blocker
from shuntdesk.text import Message, message


def restrictions(problem: Problem) -> list[Rule]:
    """The entries of the book that can keep a night from being solved."""
    hard = (rule for rule in problem.rules.book if rule.enabled and rule.is_hard)
    return list(dict.fromkeys(rule for rule in hard if not isinstance(rule, StandardTaskRule)))


def decisive_rules(
    problem: Problem,
    limits: Limits,
    budget: TimeBudget,
    set_up_seconds: float,
    solve: Callable[[Problem, Limits], Result],
) -> Iterator[tuple[Rule, Result]]:
    """Each rule without which a short search solves the night, with that search's result.

    The search can trade a broken rule for another conflict, so its conflicts alone may name none.
    """
    rules = restrictions(problem)
    for done, rule in enumerate(rules):
        if budget.left <= 2 * set_up_seconds:
            return
        seconds = max(budget.left / (len(rules) - done), 2 * set_up_seconds)
        short = limits.replace(
            seconds=limits.seconds and seconds,
            iterations=limits.iterations and limits.iterations // len(rules),
        )
        others = problem.rules.replace(book=[each for each in problem.rules.book if each != rule])
        result = solve(problem.replace(rules=others), short)
        if result.status is Status.CONFLICT_FREE:
            yield rule, result


def blockers_of(
    problem: Problem, conflicts: Sequence[Conflict], decisive: Sequence[Rule], numbered: int
) -> tuple[Blocker, ...]:
    """Only the first `numbered` entries of the problem's book are the planner's own."""
    book, words = problem.rules.book, Words(problem.yard, problem.scenario)

    def citing(rule: Rule) -> Blocker:
        text, number = rule_text(rule, words, brief=True), book.index(rule) + 1
        if number > numbered:
            name = message("a rule for the added track ({rule})", rule=text)
        else:
            name = message("rule {number} ({rule})", number=number, rule=text)
        return Blocker(kind=ConflictKind.RULE, place=name)

    broken = dict.fromkeys([*decisive, *(each.rule for each in conflicts if each.rule)])
    cited = {rule: citing(rule) for rule in broken if rule in book}
    others = (blocker_of(problem, each) for each in conflicts if each.rule not in cited)
    return tuple(dict.fromkeys([*cited.values(), *others]))


def blocker_of(problem: Problem, conflict: Conflict) -> Blocker:
    """A service is missed where its train leaves, so its name says more than that track."""
    if conflict.kind is ConflictKind.SERVICE:
        facts = conflict.message.arguments if isinstance(conflict.message, Message) else {}
        return Blocker(kind=conflict.kind, place=facts.get("task", ""))
    if conflict.place is None:
        return Blocker(kind=conflict.kind)
    place = message("on {part}", part=problem.yard.part[conflict.place].name)
    return Blocker(kind=conflict.kind, place=place)
