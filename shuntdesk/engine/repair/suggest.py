"""A few ranked fixes for one conflict."""

import heapq
import threading
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.repair.difference import Change, compare
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.engine.repair.edits.candidates import CandidateEdits
from shuntdesk.engine.repair.edits.rule_candidates import RuleCandidates
from shuntdesk.engine.solve import solve
from shuntdesk.engine.timeline.unfolding import plain_history
from shuntdesk.engine.wording.words import Words
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.pins import KeepPin
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem
from shuntdesk.model.timeline import UnmetPreference
from shuntdesk.text import Message, listed, message, plural

MOST = 5
MOST_NAMED = 4  # units in a title
EDITING_SECONDS = 0.9
SEARCH_SECONDS = 0.9  # for two searches together
ROUNDING = 1e-9  # by which sums of costs may be off

_Identity = tuple[ConflictKind, frozenset[frozenset[int]], Hashable, Hashable]


@dataclass(frozen=True, slots=True)
class Suggestion:
    title: str
    plan: Plan
    conflicts: tuple[Conflict, ...]  # all that the checker finds in `plan`
    changes: tuple[Change, ...]
    unmet: tuple[UnmetPreference, ...] = ()


def suggest(
    problem: Problem, conflict: Conflict, stop: threading.Event | None = None
) -> tuple[Suggestion, ...]:
    """Plans without this conflict, or unmet preference, of `problem.start`.

    The fewest conflicts come first, then the least cost of unmet preferences, then fewest changes.
    None breaks a pin that held, changes what began before `now` or has more conflicts than before.
    One that only trades this conflict for another is offered when nothing better was found.
    """
    if problem.start is None:
        return ()
    editing = TimeBudget(EDITING_SECONDS, stop)
    shortlist = _Shortlist(problem, problem.start, conflict)
    _try_edits(shortlist, editing)
    searching = TimeBudget(SEARCH_SECONDS, stop)
    for idea, title, pins in _searches(shortlist):
        if (left := searching.left) < SEARCH_SECONDS / 4:
            break
        limits = Limits(seconds=min(left, 0.6 * SEARCH_SECONDS))
        searched = shortlist.strict.replace(pins=problem.pins + pins)
        if plan := solve(searched, limits, stop=searching.stop).plan:
            shortlist.consider(idea, title, plan)
    return shortlist.ranked()


class _Faults:
    """A plan's conflicts and unmet preferences, counted so that two plans can be compared."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.plan, self.verdict = plan, check_plan(problem, plan)
        self.conflicts = Counter(map(_identity, self.verdict.conflicts))
        self.rank = self.conflicts.total(), sum(each.cost for each in self.verdict.unmet)

    def weight_of(self, identity: _Identity) -> tuple[int, float]:
        """How often the plan has that fault, and at what cost."""
        costs = [each.cost for each in self.verdict.unmet if _identity(each.conflict) == identity]
        return self.conflicts[identity] + len(costs), sum(costs)


class _Shortlist:
    """For each idea, the best plan so far that the checker finds free of the conflict."""

    def __init__(self, problem: Problem, start: Plan, conflict: Conflict) -> None:
        self.plan = plain_history(problem.yard, problem.scenario, start, problem.rules).plan
        self.problem, self.conflict = problem.replace(start=self.plan), conflict
        self.before = _Faults(self.problem, self.plan)
        self.best: dict[Hashable, tuple[str, _Faults]] = {}
        # Edits and searches aim for a preference as they would for a hard rule.
        rule, rules = conflict.rule, problem.rules
        self.is_preference = rule is not None and not rule.is_hard
        self.strict = self.problem
        if self.is_preference:
            book = tuple(each.replace(cost=None) if each == rule else each for each in rules.book)
            self.strict = self.problem.replace(rules=rules.replace(book=book))

    def consider(self, idea: Hashable, title: str, plan: Plan) -> bool:
        """Keeps the best of each idea. Tells whether this one mends the conflict at no cost."""
        before, after, own = self.before, _Faults(self.problem, plan), _identity(self.conflict)
        new = after.conflicts - before.conflicts
        # The checker counts a change to what began before `now` as a broken pin.
        hard = any(kind in (ConflictKind.PIN, ConflictKind.BROKEN) for kind, *_ in new)
        is_mended = after.weight_of(own) < max(before.weight_of(own), (1, 0))
        if not is_mended or hard or (new and self.is_preference) or after.rank[0] > before.rank[0]:
            return False
        if idea not in self.best or after.rank < self.best[idea][1].rank:
            self.best[idea] = title, after
        return not new and after.rank[1] <= before.rank[1] - before.weight_of(own)[1] + ROUNDING

    def ranked(self) -> tuple[Suggestion, ...]:
        problem, size = self.problem, 2 if self.is_preference else 1
        found = sorted(self.best.values(), key=lambda entry: entry[1].rank)
        better = [entry for entry in found if entry[1].rank[:size] < self.before.rank[:size]]
        distinct: dict[tuple[Change, ...], tuple[_Faults, Suggestion]] = {}
        for title, faults in (better or found)[: 2 * MOST]:
            plan, verdict = faults.plan, faults.verdict
            changes = compare(problem.yard, problem.scenario, self.plan, plan, problem.rules)
            suggestion = Suggestion(title, plan, verdict.conflicts, changes, verdict.unmet)
            distinct.setdefault(changes, (faults, suggestion))
        ranked = sorted(distinct.values(), key=lambda each: (each[0].rank, len(each[1].changes)))
        return tuple(suggestion for _, suggestion in ranked[:MOST])


def _identity(conflict: Conflict) -> _Identity:
    """The same trains in the same trouble, even if it has moved a little in time or place."""
    # Two trains that meet are one trouble, whichever headway they are short of.
    rule = conflict.rule if conflict.kind is ConflictKind.RULE else None
    subject: Hashable = conflict.pin
    if not (conflict.pin or conflict.trains):
        subject = (conflict.worker, conflict.time) if rule else _as_data(conflict.message)
    return conflict.kind, frozenset(map(frozenset, conflict.trains)), subject, rule


def _as_data(value: object) -> Hashable:
    """A message as its template and its arguments, whatever its wording."""
    if isinstance(value, Message):
        return value.template, _as_data(tuple(value.arguments.items()))
    return tuple(map(_as_data, value)) if isinstance(value, tuple | list) else value


def _try_edits(shortlist: _Shortlist, budget: TimeBudget) -> None:
    """The ideas take turns, the remote ones fewer: a large plan leaves time for some dozens."""
    in_the_book = shortlist.conflict.rule in shortlist.problem.rules.book
    candidates = RuleCandidates if in_the_book else CandidateEdits
    lines = candidates(shortlist.strict, shortlist.plan, shortlist.conflict).by_idea()
    turns = sorted((remoteness, n) for n, (remoteness, _) in enumerate(lines))
    while turns and not budget.spent:
        turn, n = heapq.heappop(turns)
        remoteness, line = lines[n]
        if candidate := next(line, None):
            try:
                mended = shortlist.consider(candidate.idea, candidate.title, candidate.apply())
            except EditRefused:
                mended = False
            if not mended:
                heapq.heappush(turns, (turn + remoteness, n))


def _searches(shortlist: _Shortlist) -> Iterator[tuple[str, str, tuple[KeepPin, ...]]]:
    """First with only the trains in the conflict free, then with all."""
    free = {unit for train in shortlist.conflict.trains for unit in train}
    stays = shortlist.before.verdict.stays
    free.update(*(stay.units for stay in stays if not free.isdisjoint(stay.units)))
    planned = {unit for stay in stays for unit in stay.units}
    if free and (kept := tuple(sorted(planned - free))):
        words = Words(shortlist.problem.yard, shortlist.problem.scenario)
        title = plural(
            "Re-plan {n} unit and keep all others",
            "Re-plan {n} units and keep all others",
            len(free),
        )
        if len(free) <= MOST_NAMED:
            title = plural(
                "Re-plan unit {numbers} and keep all others",
                "Re-plan units {numbers} and keep all others",
                len(free),
                numbers=listed(words.numbers([unit]) for unit in sorted(free)),
            )
        yield "these", title, (KeepPin(units=kept),)
    yield "all", message("Re-plan with all trains free to change"), ()
