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
from shuntdesk.engine.solve import solve
from shuntdesk.engine.timeline.unfolding import plain_history
from shuntdesk.engine.wording.words import Words
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.pins import KeepPin
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem
from shuntdesk.text import Message, listed, message, plural

MOST = 5
MOST_NAMED = 4  # units in a title
EDITING_SECONDS = 0.9
SEARCH_SECONDS = 0.9  # for two searches together


@dataclass(frozen=True, slots=True)
class Suggestion:
    title: str
    plan: Plan
    conflicts: tuple[Conflict, ...]  # all that the checker finds in `plan`
    changes: tuple[Change, ...]


def suggest(
    problem: Problem, conflict: Conflict, stop: threading.Event | None = None
) -> tuple[Suggestion, ...]:
    """Plans without this conflict of `problem.start`: fewest conflicts, then fewest changes first.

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
        searched = shortlist.problem.replace(pins=problem.pins + pins)
        if plan := solve(searched, limits, stop=searching.stop).plan:
            shortlist.consider(idea, title, plan)
    return shortlist.ranked()


class _Shortlist:
    """For each idea, the best plan so far that the checker finds free of the conflict."""

    def __init__(self, problem: Problem, start: Plan, conflict: Conflict) -> None:
        self.plan = plain_history(problem.yard, problem.scenario, start).plan
        self.problem, self.conflict = problem.replace(start=self.plan), conflict
        self.verdict = check_plan(self.problem, self.plan)
        self.before = Counter(map(_identity, self.verdict.conflicts))
        self.best: dict[Hashable, tuple[str, Plan, tuple[Conflict, ...]]] = {}

    def consider(self, idea: Hashable, title: str, plan: Plan) -> bool:
        """Keeps the best of each idea. Tells whether this one mends the conflict at no cost."""
        conflicts = check_plan(self.problem, plan).conflicts
        after, own = Counter(map(_identity, conflicts)), _identity(self.conflict)
        new = after - self.before
        # The checker counts a change to what began before `now` as a broken pin.
        hard = any(kind in (ConflictKind.PIN, ConflictKind.BROKEN) for kind, *_ in new)
        if after[own] >= max(self.before[own], 1) or hard or after.total() > self.before.total():
            return False
        if idea not in self.best or len(conflicts) < len(self.best[idea][2]):
            self.best[idea] = title, plan, conflicts
        return not new

    def ranked(self) -> tuple[Suggestion, ...]:
        found = sorted(self.best.values(), key=lambda entry: len(entry[2]))
        better = [entry for entry in found if len(entry[2]) < self.before.total()]
        distinct: dict[tuple[Change, ...], Suggestion] = {}
        for title, plan, conflicts in (better or found)[: 2 * MOST]:
            changes = compare(self.problem.yard, self.problem.scenario, self.plan, plan)
            distinct.setdefault(changes, Suggestion(title, plan, conflicts, changes))
        ranked = sorted(distinct.values(), key=lambda s: (len(s.conflicts), len(s.changes)))
        return tuple(ranked[:MOST])


def _identity(conflict: Conflict) -> tuple[ConflictKind, frozenset[frozenset[int]], Hashable]:
    """The same trains in the same trouble, even if it has moved a little in time or place."""
    subject = conflict.pin if conflict.pin or conflict.trains else _as_data(conflict.message)
    return conflict.kind, frozenset(map(frozenset, conflict.trains)), subject


def _as_data(value: object) -> Hashable:
    """A message as its template and its arguments, whatever its wording."""
    if isinstance(value, Message):
        return value.template, _as_data(tuple(value.arguments.items()))
    return tuple(map(_as_data, value)) if isinstance(value, tuple | list) else value


def _try_edits(shortlist: _Shortlist, budget: TimeBudget) -> None:
    """The ideas take turns, the remote ones fewer: a large plan leaves time for some dozens."""
    lines = CandidateEdits(shortlist.problem, shortlist.plan, shortlist.conflict).by_idea()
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
    free.update(*(s.units for s in shortlist.verdict.stays if not free.isdisjoint(s.units)))
    planned = {unit for stay in shortlist.verdict.stays for unit in stay.units}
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
