"""From a problem to a judged plan in four steps, and on to the local search."""

import dataclasses
import math
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from shuntdesk.engine import solve as search
from shuntdesk.engine.explicit import make_explicit
from shuntdesk.engine.fourstep.budget import Budget
from shuntdesk.engine.fourstep.estimates import estimate
from shuntdesk.engine.fourstep.matching import CandidateBlocks, match
from shuntdesk.engine.fourstep.options import ParkingChoices
from shuntdesk.engine.fourstep.parking import park
from shuntdesk.engine.fourstep.problem import FourStepProblem
from shuntdesk.engine.fourstep.routing import route
from shuntdesk.engine.fourstep.steps import (
    Estimates,
    FourSteps,
    MatchingResult,
    ParkingResult,
    RoutingResult,
    Step,
)
from shuntdesk.engine.fourstep.writing import write_plan
from shuntdesk.engine.pins import clashes, expand
from shuntdesk.engine.refusals import why_impossible
from shuntdesk.engine.rules import check
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.fourstep import Controls
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem, Progress, Result, Status

Outcome = TypeVar("Outcome", MatchingResult, Estimates, ParkingResult, RoutingResult)

TIME_LIMIT = 25.0  # seconds, where the planner gives none
_PIN_SECONDS = 5.0  # for the local search, when the steps have broken a pin


def plan_in_four_steps(
    problem: Problem,
    limits: Limits | None = None,
    progress: Callable[[Step], None] | None = None,
    stop: threading.Event | None = None,
    *,
    controls: Controls | None = None,
    earlier: FourSteps | None = None,
    first: Step = Step.MATCHING,
) -> FourSteps:
    """The steps before `first` are taken from an earlier run on the same yard and scenario.

    One that a pin or a track rule now goes against is run again all the same.
    `progress` hears of each step as it begins. When time is up or `stop` is set, each step that
    is left gives its first answer, so there is always a plan. `problem.start` only says what
    keep pins keep.
    """
    if problem.now is not None:
        raise ValueError("the four steps plan a whole period; they cannot keep its history")
    began, limits = time.monotonic(), limits or Limits(seconds=TIME_LIMIT)
    budget = Budget(began + (limits.seconds or math.inf), stop or threading.Event())
    yard, scenario, rules = problem.yard, problem.scenario, problem.rules
    start = problem.start and make_explicit(yard, scenario, problem.start)

    def result(status: Status, plan: Plan | None, conflicts: tuple[Conflict, ...]) -> Result:
        seconds = time.monotonic() - began
        return Result(status=status, plan=plan, conflicts=conflicts, seconds=seconds)

    reasons = why_impossible(yard, scenario, rules)
    if reasons := reasons or clashes(problem.pins, yard, scenario, start, rules):
        return FourSteps(result(Status.IMPOSSIBLE, None, reasons))
    pins = expand(problem.pins, yard, scenario, start)
    compiled = FourStepProblem(problem, controls or Controls(), pins)
    timer = _StepTimer(progress, first if earlier else Step.MATCHING)

    matching = earlier.matching if earlier and timer.keeps(Step.MATCHING) else None
    if matching is None or not all(map(CandidateBlocks(compiled).allows, matching.blocks)):
        timer.begin(Step.MATCHING)
        matching = match(compiled, budget.share(0.25))
        if matching is None:
            kind, message = ConflictKind.COMPOSITION, search.NO_MATCHING
            reason = Conflict(kind=kind, time=scenario.start, message=message)
            return FourSteps(result(Status.IMPOSSIBLE, None, (reason,)))
        matching = timer.end(matching)
    estimates = earlier.estimates if earlier and timer.keeps(Step.ESTIMATES) else None
    if estimates is None:
        timer.begin(Step.ESTIMATES)
        estimates = timer.end(estimate(compiled, matching.blocks, budget.share(0.3)))
    choices = ParkingChoices(compiled, matching.blocks, estimates)
    parking = earlier.parking if earlier and timer.keeps(Step.PARKING) else None
    if parking is None or not choices.allow(parking):
        timer.begin(Step.PARKING)
        parking = timer.end(park(choices, budget.share(0.8)))
    timer.begin(Step.ROUTING)
    routing, works = route(choices, parking, budget)
    routing = timer.end(routing)

    plan = make_explicit(yard, scenario, write_plan(compiled, matching.blocks, works))
    conflicts = check(yard, scenario, plan, rules, pins).conflicts
    outcome = result(Status.CONFLICTS if conflicts else Status.CONFLICT_FREE, plan, conflicts)
    broke_a_pin = any(conflict.kind is ConflictKind.PIN for conflict in conflicts)
    if broke_a_pin:  # on a service, say, or a second parking: the steps plan neither
        brief = limits.replace(seconds=_PIN_SECONDS, first_feasible=True)
        outcome = finish(problem.replace(robust=None), plan, brief, None, stop)
        outcome = outcome.replace(seconds=time.monotonic() - began)
    return FourSteps(outcome, matching, estimates, parking, routing, broke_a_pin)


def finish(
    problem: Problem,
    plan: Plan,
    limits: Limits | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """The local search goes on from a four-step plan, free to change all that is unpinned."""
    yard, scenario = problem.yard, problem.scenario
    start = problem.start and make_explicit(yard, scenario, problem.start)
    pins, weights = expand(problem.pins, yard, scenario, start), problem.weights.replace(change=0)
    handed = problem.replace(pins=pins, weights=weights, start=plan)
    return search.solve(handed, limits, progress, stop)


class _StepTimer:
    def __init__(self, progress: Callable[[Step], None] | None, first: Step) -> None:
        self.progress, self.first, self.began = progress, first, 0.0

    def keeps(self, step: Step) -> bool:
        return step < self.first

    def begin(self, step: Step) -> None:
        self.began, self.first = time.monotonic(), min(self.first, step)
        if self.progress:
            self.progress(step)

    def end(self, outcome: Outcome) -> Outcome:
        return dataclasses.replace(outcome, seconds=time.monotonic() - self.began)
