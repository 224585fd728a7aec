"""Which entries of the rule book leave a conflict set without a routing."""

from shuntdesk.engine.backend import OutOfTimeError
from shuntdesk.engine.solvers.station.conflict_sets import ConflictMember, SubsetRouter, needed
from shuntdesk.engine.solvers.station.obeyed import LEFT_OPEN
from shuntdesk.engine.solvers.station.routes import StationRoutes
from shuntdesk.model.ranges import LONGEST_DURATION
from shuntdesk.model.rulebook import LongestStayRule, Rule


def rules_to_blame(router: SubsetRouter, conflict_set: list[ConflictMember]) -> list[Rule]:
    """It has no routing under these, and has one without any one of them and without the others.

    Empty if the book is not the cause, or if time runs out.
    """
    problem, book = router.problem, router.problem.rules.book
    suspects = [
        n for n, r in enumerate(book) if r.enabled and r.is_hard and not isinstance(r, LEFT_OPEN)
    ]

    def routable(kept: list[int]) -> bool:
        lifted = set(suspects).difference(kept)
        fewer = tuple(_lifted(rule) if n in lifted else rule for n, rule in enumerate(book))
        eased = problem.replace(rules=problem.rules.replace(book=fewer))
        routes = StationRoutes(eased, router.book.areas, router.book.wide, router.budget)
        return SubsetRouter(
            eased, routes, router.pins, router.matching, router.budget, router.seed
        ).routable(conflict_set)

    try:
        if suspects and routable([]):
            return [book[n] for n in needed([], suspects, routable)]
    except OutOfTimeError:
        pass
    return []


def _lifted(rule: Rule) -> Rule:
    """A longest stay still allows waiting."""
    if isinstance(rule, LongestStayRule):
        return rule.replace(seconds=LONGEST_DURATION)
    return rule.replace(enabled=False)
