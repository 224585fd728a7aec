"""How likely it is that arrivals in another order or composition call for a new plan."""

import random
import threading
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

from shuntdesk.engine.analysis.robustness.assessment import percent
from shuntdesk.engine.analysis.robustness.changed_arrivals import ChangedArrival, ChangedArrivals
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.model.arrival_changes import ArrivalChanges
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.text import joined, message, plural

# Each try is a check of the whole plan, so a long plan gets fewer.
TRIED_ACTIONS, LEAST_TRIED = 100_000, 20


@dataclass(frozen=True)
class TriedChange:
    change: ChangedArrival
    conflict: Conflict | None  # the first that the plan did not have; None if the plan holds

    def __str__(self) -> str:
        if self.conflict is None:
            return message("{change}: the plan holds.", change=self.change.text)
        return message("{change}: {why}", change=self.change.text, why=self.conflict.message)


@dataclass(frozen=True)
class ReplanRisk:
    changes: ArrivalChanges
    probability: float  # that a night has a change that the plan does not hold under
    tried: tuple[TriedChange, ...]  # by time
    possible: int  # more than were tried, if the plan is long or the work was stopped

    @property
    def failed(self) -> tuple[TriedChange, ...]:
        return tuple(each for each in self.tried if each.conflict)

    @property
    def summary(self) -> str:
        risk = message(
            "Arrivals in another order or composition call for a new plan in {share} of nights.",
            share=percent(self.probability),
        )
        if len(self.tried) == self.possible:
            return risk
        sample = plural(
            "That is estimated from {tried} of {n} possible change.",
            "That is estimated from {tried} of {n} possible changes.",
            self.possible,
            tried=len(self.tried),
        )
        return joined([risk, sample])

    @property
    def assumption(self) -> str:
        return message(
            "Of the arrivals, {order} change places with the next, and {composition} have other "
            "units. A change calls for a new plan if the planned moves then have a conflict.",
            order=percent(self.changes.order),
            composition=percent(self.changes.composition),
        )


def replan_risk(
    problem: Problem,
    plan: Plan,
    changes: ArrivalChanges,
    seed: int = 0,
    stop: threading.Event | None = None,
) -> ReplanRisk | None:
    """Has the checker judge each change alone, at the planned times. None if none can happen."""
    if not changes.happen:
        return None
    problem = Problem(yard=problem.yard, scenario=problem.scenario, rules=problem.rules)
    plan = make_explicit(problem.yard, problem.scenario, plan, problem.rules)
    verdict = check_plan(problem, plan)
    known = {(each.kind, each.time, each.place) for each in verdict.conflicts}

    def attempt(change: ChangedArrival) -> TriedChange:
        found = []
        for scenario, reading in change.readings():
            conflicts = check_plan(problem.replace(scenario=scenario), reading).conflicts
            new = [c for c in conflicts if (c.kind, c.time, c.place) not in known]
            if change.of_units:  # a shorter train stands no longer, though it has time to spare
                new = [c for c in new if c.kind is not ConflictKind.PARKING]
            found.append(new)
            if not found[-1]:
                return TriedChange(change, None)
        return TriedChange(change, min(found, key=len)[0])

    possible = list(ChangedArrivals(problem.scenario, plan, verdict.matches).all(changes))
    random.Random(seed).shuffle(possible)
    tried: list[TriedChange] = []
    for change in possible[: max(TRIED_ACTIONS // (len(plan.actions) + 1), LEAST_TRIED)]:
        if tried and stop and stop.is_set():
            break
        tried.append(attempt(change))
    probability = _probability(tried, possible[len(tried) :])
    tried.sort(key=lambda each: (each.change.trains[0].time, each.change.text))
    return ReplanRisk(changes, probability, tuple(tried), len(possible))


def _probability(tried: Sequence[TriedChange], untried: Sequence[ChangedArrival]) -> float:
    """The untried ones are taken to fail as often as the tried ones of their kind."""

    def share(of_units: bool) -> float:
        alike = [each for each in tried if each.change.of_units == of_units] or tried
        return sum(each.conflict is not None for each in alike) / max(len(alike), 1)

    shares = {of_units: share(of_units) for of_units in (False, True)}
    fails = [(each.change, float(each.conflict is not None)) for each in tried]
    fails += [(change, shares[change.of_units]) for change in untried]
    independent = defaultdict[tuple[int, bool], float](float)
    for change, fail in fails:
        independent[change.trains[0].id, change.of_units] += change.probability * fail
    return 1 - prod(max(1 - each, 0) for each in independent.values())
