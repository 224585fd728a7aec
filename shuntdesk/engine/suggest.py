"""A few ranked fixes for one conflict."""

import heapq
import threading
import time
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass

from shuntdesk.engine.difference import Change, compare
from shuntdesk.engine.edits import EditRefused
from shuntdesk.engine.edits.candidates import CandidateEdits
from shuntdesk.engine.pins import expand
from shuntdesk.engine.replanning.rewriting import rewrites_history
from shuntdesk.engine.rules import check
from shuntdesk.engine.rules.unfolding import plain_history
from shuntdesk.engine.rules.words import Words, listed, sentence
from shuntdesk.engine.solve import solve
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.grammar import counted
from shuntdesk.model.pins import KeepPin
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem

MOST = 5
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
    stop = stop or threading.Event()
    began = time.monotonic()
    shortlist = _Shortlist(problem, problem.start, conflict)
    _try_edits(shortlist, began + EDITING_SECONDS, stop)
    deadline = time.monotonic() + SEARCH_SECONDS
    for idea, title, pins in _searches(shortlist):
        left = deadline - time.monotonic()
        if stop.is_set() or left < SEARCH_SECONDS / 4:
            break
        searched = problem.replace(start=shortlist.plan, pins=problem.pins + pins)
        limits = Limits(seconds=min(left, 0.6 * SEARCH_SECONDS))
        if plan := solve(searched, limits, stop=stop).plan:
            shortlist.consider(idea, title, plan)
    return shortlist.ranked()


class _Shortlist:
    def __init__(self, problem: Problem, start: Plan, conflict: Conflict) -> None:
        self.problem, self.conflict = problem, conflict
        self.place = problem.yard, problem.scenario
        self.plan = plain_history(*self.place, start).plan
        self.pins = expand(problem.pins, *self.place, self.plan)
        self.verdict = check(*self.place, self.plan, problem.rules, self.pins)
        self.before = Counter(map(_identity, self.verdict.conflicts))
        self.best: dict[Hashable, tuple[str, Plan, tuple[Conflict, ...]]] = {}

    def consider(self, idea: Hashable, title: str, plan: Plan) -> bool:
        """Keeps the best of each idea. Tells whether this one mends the conflict at no cost."""
        conflicts = check(*self.place, plan, self.problem.rules, self.pins).conflicts
        after, own = Counter(map(_identity, conflicts)), _identity(self.conflict)
        new = after - self.before
        hard = any(kind in (ConflictKind.PIN, ConflictKind.BROKEN) for kind, *_ in new)
        if after[own] >= max(self.before[own], 1) or hard or after.total() > self.before.total():
            return False
        if rewrites_history(*self.place, self.plan, plan, self.problem.now):
            return False
        if idea not in self.best or len(conflicts) < len(self.best[idea][2]):
            self.best[idea] = sentence(title), plan, conflicts
        return not new

    def ranked(self) -> tuple[Suggestion, ...]:
        found = sorted(self.best.values(), key=lambda entry: len(entry[2]))
        better = [entry for entry in found if len(entry[2]) < self.before.total()]
        distinct: dict[tuple[Change, ...], Suggestion] = {}
        for title, plan, conflicts in (better or found)[: 2 * MOST]:
            changes = compare(*self.place, self.plan, plan)
            distinct.setdefault(changes, Suggestion(title, plan, conflicts, changes))
        ranked = sorted(distinct.values(), key=lambda s: (len(s.conflicts), len(s.changes)))
        return tuple(ranked[:MOST])


def _identity(conflict: Conflict) -> tuple[ConflictKind, frozenset[frozenset[int]], str]:
    """The same trains in the same trouble, even if it has moved a little in time or place."""
    told_apart = conflict.kind is ConflictKind.PIN or not conflict.trains
    subject = conflict.message.partition(" does not hold")[0] if told_apart else ""
    return conflict.kind, frozenset(map(frozenset, conflict.trains)), subject


def _try_edits(shortlist: _Shortlist, deadline: float, stop: threading.Event) -> None:
    """The ideas take turns, the remote ones fewer: a large plan leaves time for some dozens."""
    lines = CandidateEdits(
        *shortlist.place, shortlist.plan, shortlist.verdict, shortlist.conflict
    ).lines()
    turns = sorted((remoteness, n) for n, (remoteness, _) in enumerate(lines))
    while turns and time.monotonic() < deadline and not stop.is_set():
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
        words = Words(*shortlist.place)
        names = listed(words.numbers([unit]) for unit in sorted(free))
        who = (
            counted(len(free), "unit") if len(free) > 4 else f"unit{'s' * (len(free) > 1)} {names}"
        )
        yield "these", f"re-plan {who} and keep all others", (KeepPin(units=kept),)
    yield "all", "re-plan with all trains free to change", ()
