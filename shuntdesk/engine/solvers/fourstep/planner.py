"""From a problem to a judged plan in four steps, and on to the local search."""

import dataclasses
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import TypeVar

from shuntdesk.engine import solve as search
from shuntdesk.engine.backend import OutOfTimeError, TimeBudget
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.checker.keeping import expand
from shuntdesk.engine.diagnosis.pins import pin_conflicts
from shuntdesk.engine.diagnosis.refusals import why_impossible
from shuntdesk.engine.operations import operations_of
from shuntdesk.engine.solvers.fourstep.cutoff import AFTER_THE_LIMIT, Cutoff
from shuntdesk.engine.solvers.fourstep.estimates import estimate
from shuntdesk.engine.solvers.fourstep.matching import CandidateBlocks, match
from shuntdesk.engine.solvers.fourstep.options import ParkingChoices
from shuntdesk.engine.solvers.fourstep.parking import park
from shuntdesk.engine.solvers.fourstep.problem import FourStepProblem
from shuntdesk.engine.solvers.fourstep.routing import route
from shuntdesk.engine.solvers.fourstep.routing_state import TrainWork
from shuntdesk.engine.solvers.fourstep.steps import (
    Estimates,
    FourSteps,
    MatchingResult,
    ParkingResult,
    PlanningStep,
    RoutingResult,
)
from shuntdesk.engine.solvers.fourstep.writing import write_plan
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.fourstep import Controls
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem, Progress, Result, Status

Outcome = TypeVar("Outcome", MatchingResult, Estimates, ParkingResult, RoutingResult)

TIME_LIMIT = 25.0  # seconds, where the planner gives none
_PIN_SECONDS, _LEAST_SECONDS = 5.0, 0.1  # for the local search, when the steps have broken a pin


def plan_in_four_steps(
    problem: Problem,
    limits: Limits | None = None,
    progress: Callable[[PlanningStep], None] | None = None,
    stop: threading.Event | None = None,
    *,
    controls: Controls | None = None,
    earlier: FourSteps | None = None,
    first: PlanningStep = PlanningStep.MATCHING,
) -> FourSteps:
    """The steps before `first` are taken from an earlier run on the same yard and scenario.

    One that a pin or a track rule now goes against is run again all the same.
    `progress` hears of each step as it begins. When time is up or `stop` is set, each step that
    is left gives its first answer. Where even that takes too long, the plan has the routes so far.
    `problem.start` only says what keep pins keep.
    """
    if problem.now is not None:
        raise ValueError("the four steps plan a whole period; they cannot keep its history")
    limits, controls = limits or Limits(seconds=TIME_LIMIT), controls or Controls()
    budget = TimeBudget(limits.seconds, stop)
    yard, scenario, rules = problem.yard, problem.scenario, problem.rules
    start = problem.start and make_explicit(yard, scenario, problem.start, rules)
    problem = problem.replace(start=start)

    def result(status: Status, plan: Plan | None, conflicts: tuple[Conflict, ...]) -> Result:
        return Result(status=status, plan=plan, conflicts=conflicts, seconds=budget.elapsed)

    reasons = why_impossible(yard, scenario, rules, budget)
    if reasons := reasons or pin_conflicts(problem.pins, yard, scenario, start, rules, budget):
        return FourSteps(result(Status.IMPOSSIBLE, None, reasons))
    pins = expand(problem.pins, yard, scenario, start)
    until_cutoff = _ending_early(budget, AFTER_THE_LIMIT)
    for_steps = _ending_early(until_cutoff, _PIN_SECONDS if pins else 0)
    run = _StepRunner(for_steps, progress, earlier, first)
    # Loading these takes longer than the cutoff allows, and says nothing of the problem's size.
    load_solvers()
    with suppress(OutOfTimeError):
        cutoff = TimeBudget(stop=Cutoff(until_cutoff))
        if not run.all_steps(FourStepProblem(problem, controls, pins, cutoff)):
            kind, message = ConflictKind.COMPOSITION, search.NO_MATCHING
            reason = Conflict(kind=kind, time=scenario.start, message=message)
            return FourSteps(result(Status.IMPOSSIBLE, None, (reason,)))

    blocks = run.matching.blocks if run.matching else ()
    plan = write_plan(operations_of(problem), blocks, run.works, controls.longer_reversal)
    plan = make_explicit(yard, scenario, plan, rules)
    conflicts = check_plan(problem, plan).conflicts
    outcome = result(Status.CONFLICTS if conflicts else Status.CONFLICT_FREE, plan, conflicts)
    # On a service, say, or a second parking: the steps plan neither.
    mends_pins = not budget.spent and any(each.kind is ConflictKind.PIN for each in conflicts)
    if mends_pins:
        seconds = max(min(_PIN_SECONDS, budget.left), _LEAST_SECONDS)
        brief = limits.replace(seconds=seconds, first_feasible=True)
        outcome = finish(problem.replace(robust=None), plan, brief, None, stop)
        outcome = outcome.replace(seconds=budget.elapsed)
    return FourSteps(outcome, run.matching, run.estimates, run.parking, run.routing, mends_pins)


def load_solvers() -> None:
    """Imports OR-Tools, which Stop cannot interrupt."""
    for solver in ("ortools.sat.python.cp_model", "ortools.linear_solver.pywraplp"):
        import_module(solver)


def _ending_early(budget: TimeBudget, seconds: float) -> TimeBudget:
    """By so many seconds, but by no more than a fifth of the time."""
    return budget.within(max(budget.left - seconds, 0.8 * budget.left))


def finish(
    problem: Problem,
    plan: Plan,
    limits: Limits | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """The local search goes on from a four-step plan, free to change all that is unpinned."""
    yard, scenario = problem.yard, problem.scenario
    start = problem.start and make_explicit(yard, scenario, problem.start, problem.rules)
    pins, weights = expand(problem.pins, yard, scenario, start), problem.weights.replace(change=0)
    handed = problem.replace(pins=pins, weights=weights, start=plan)
    return search.solve(handed, limits, progress, stop)


class _StepRunner:
    """Runs the steps or takes them from an earlier run, and has their results so far."""

    def __init__(
        self,
        budget: TimeBudget,
        progress: Callable[[PlanningStep], None] | None,
        earlier: FourSteps | None,
        first: PlanningStep,
    ) -> None:
        self.budget, self.progress, self.began = budget, progress, 0.0
        self.matching = earlier.matching if earlier and first > PlanningStep.MATCHING else None
        self.estimates = earlier.estimates if earlier and first > PlanningStep.ESTIMATES else None
        self.parking = earlier.parking if earlier and first > PlanningStep.PARKING else None
        self.routing: RoutingResult | None = None
        self.works: list[TrainWork] = []

    def all_steps(self, problem: FourStepProblem) -> bool:
        """False if it is proved that there is no matching."""
        budget, allowed = self.budget, CandidateBlocks(problem).allows
        if self.matching is None or not all(map(allowed, self.matching.blocks)):
            self.matching = self.estimates = None
            self.parking = None
            self._begin(PlanningStep.MATCHING)
            if (matching := match(problem, budget.share(0.25))) is None:
                return False
            self.matching = self._timed(matching)
        blocks = self.matching.blocks
        if self.estimates is None:
            self.parking = None
            self._begin(PlanningStep.ESTIMATES)
            self.estimates = self._timed(estimate(problem, blocks, budget.share(0.3)))
        choices = ParkingChoices(problem, blocks, self.estimates)
        if self.parking is None or not choices.allow(self.parking):
            self.parking = None
            self._begin(PlanningStep.PARKING)
            # Routing searches the same graph as the estimates, and needs about as long.
            share = budget.share(0.8, most=max(budget.left - self.estimates.seconds, 0))
            self.parking = self._timed(park(choices, share))
        self._begin(PlanningStep.ROUTING)
        routing, self.works = route(choices, self.parking, budget)
        self.routing = routing and self._timed(routing)
        return True

    def _begin(self, step: PlanningStep) -> None:
        self.began = self.budget.elapsed
        if self.progress:
            self.progress(step)

    def _timed(self, outcome: Outcome) -> Outcome:
        return dataclasses.replace(outcome, seconds=self.budget.elapsed - self.began)
