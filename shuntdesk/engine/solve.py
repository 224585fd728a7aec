"""From a problem to a judged plan."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import cycle
from typing import TYPE_CHECKING

from shuntdesk.engine.attending import ATTENDING_SECONDS, attended, seconds_for_attending
from shuntdesk.engine.backend import OutOfTimeError, TimeBudget
from shuntdesk.engine.checked_progress import CheckedProgress
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.checker.keeping import expand
from shuntdesk.engine.diagnosis.proofs import prove_impossible
from shuntdesk.engine.diagnosis.refusals import why_impossible
from shuntdesk.engine.pattern.nights import Nights
from shuntdesk.engine.preferences import PreferenceSearch, unpriced_preferences
from shuntdesk.engine.ranking import CheckedPlan, best_of, checked
from shuntdesk.engine.solvers.search.first_steps import NoMatchingError
from shuntdesk.engine.solvers.search.run import LocalSearch
from shuntdesk.engine.solvers.station import starting_plan
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.errors import InputError
from shuntdesk.model.pins import KeepPin, PlainPin
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem, Progress, Result, Status
from shuntdesk.model.station import Objective
from shuntdesk.model.timeline import Match
from shuntdesk.text import message

if TYPE_CHECKING:
    from shuntdesk.engine.repair.replanning.remainder import Remainder

NO_MATCHING = message(
    "The units cannot be shared out: with the pins and the units that the timetable names, some "
    "train has none left that it may take. Unpin a matching, or a late move."
)
NO_MATCHING_NOW = message(
    "The units that have not left cannot be shared out among the trains that are still to leave. "
    "Shorten or cancel a departure, or unpin a matching."
)
# With pins between through trains, a CP routing pays if a trial this long leaves more conflicts.
TRIAL_ITERATIONS, TRIAL_CONFLICTS = 25_000, 25
ROUTING_SHARE = 0.5  # of the time that is left, at most
ROUTING_PATIENCE = 4000  # iterations for each step, before another routing is tried
# With no conflict-free plan by this share of the time, or these seconds, a proof is tried once.
PROOF_SHARE, PROOF_AFTER, PROOF_SECONDS = 0.6, 10.0, 5.0
SHORTEST_FOR_PROOF = 2.0
# A long plan with few conflicts is searched for these iterations before the refusals are tried.
LONG_PLAN_MOVES, FEW_CONFLICTS, BEFORE_REFUSALS = 100, 30, 50_000
# Refusals and the first tables may run this long past the limit: without them there is no answer.
# A starting plan is an answer, so they then get less.
GRACE_SECONDS, GRACE_WITH_A_START = 0.75, 0.25


class _ProvedError(Exception):
    def __init__(self, reasons: Sequence[Conflict]) -> None:
        self.reasons = reasons


def solve(
    problem: Problem,
    limits: Limits | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """The best plan that the search finds within the limits, with the checker's verdict on it.

    `progress` is called on this thread. Setting `stop` ends the search with its best plan so far.
    Of several nights, those that are alike get one plan.
    """
    limits = limits or Limits()
    if Nights.of(problem.scenario).count > 1:
        from shuntdesk.engine.pattern.solver import solve_by_night

        return solve_by_night(problem, limits, progress, stop, solve_as_one)
    return solve_as_one(problem, limits, progress, stop)


def solve_as_one(
    problem: Problem,
    limits: Limits,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """As `solve`, in one search however many nights there are."""
    whole = TimeBudget(limits.seconds, stop)
    if not (limits.seconds and (kept := seconds_for_attending(problem, limits))):
        return _with_preferences(problem, limits, whole, progress)
    search = limits.replace(seconds=limits.seconds - kept)
    result = _with_preferences(problem, search, whole.within(limits.seconds - kept), progress)
    # It keeps its share though the search has overrun, and seldom needs all of it.
    rest = TimeBudget(max(kept, min(whole.left, ATTENDING_SECONDS)), whole.stop)
    return attended(problem, result, rest).replace(seconds=whole.elapsed)


def _with_preferences(
    problem: Problem,
    limits: Limits,
    budget: TimeBudget,
    progress: Callable[[Progress], None] | None,
) -> Result:
    if limits.first_feasible or not unpriced_preferences(problem):
        return _solve(problem, limits, budget, progress)
    best: Progress | None = None

    def report(latest: Progress) -> None:
        """Later runs are under stricter rules, whose conflicts are none of the planner's."""
        nonlocal best
        if best is None or best.conflicts or not latest.conflicts:
            best = latest
        if progress:
            progress(best.replace(seconds=budget.elapsed))

    def search(stricter: Problem, own: Limits) -> Result:
        return _solve(stricter, own, TimeBudget(own.seconds, budget.stop), report)

    return PreferenceSearch(problem, limits, budget, search).run().replace(seconds=budget.elapsed)


def _solve(
    problem: Problem,
    limits: Limits,
    budget: TimeBudget,
    progress: Callable[[Progress], None] | None,
) -> Result:
    try:
        result = _Solving(problem, limits, budget, progress).result()
    except _ProvedError as proved:
        result = _impossible(proved.reasons)
    except NoMatchingError:
        why = NO_MATCHING if problem.now is None else NO_MATCHING_NOW
        kind, when = ConflictKind.COMPOSITION, problem.scenario.start
        result = _impossible([Conflict(kind=kind, time=when, message=why)])
    return result.replace(seconds=budget.elapsed)


class _Solving:
    def __init__(
        self,
        problem: Problem,
        limits: Limits,
        budget: TimeBudget,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        if problem.now is not None and problem.now <= problem.scenario.start:
            problem = problem.replace(now=None)
        elif problem.now is not None:
            problem = problem.replace(start=problem.start or Plan())
        if problem.start is None and any(isinstance(pin, KeepPin) for pin in problem.pins):
            cause = message("a keep pin keeps part of a plan: give that plan as start")
            raise InputError("", "pins", cause)
        start = problem.start and make_explicit(
            problem.yard, problem.scenario, problem.start, problem.rules
        )
        self.problem, self.limits, self.budget = problem.replace(start=start), limits, budget
        self.progress = CheckedProgress(progress) if progress else None
        self.pins: Sequence[PlainPin] = ()
        self.matches: Sequence[Match] = ()  # of the starting plan
        self.searches: list[LocalSearch] = []
        self.given: list[CheckedPlan] = []  # the starting plan, if there is one
        self.remainder: Remainder | None = None
        self.grace = GRACE_WITH_A_START if start else GRACE_SECONDS
        self.refusals_due = True
        self.proof_due = limits.seconds is not None and limits.seconds >= SHORTEST_FOR_PROOF

    def result(self) -> Result:
        problem, start = self.problem, self.problem.start
        yard, scenario, rules = problem.yard, problem.scenario, problem.rules
        budget = self.budget.extended(self.grace)
        if start:
            verdict = check_plan(problem, start)
            self.given, self.matches = [CheckedPlan.of(start, verdict)], verdict.matches
        if not self.is_small_repair():
            self.refuse(budget)
        if problem.pins:
            from shuntdesk.engine.diagnosis.pins import pin_conflicts

            if reasons := pin_conflicts(problem.pins, yard, scenario, start, rules, budget):
                self.refuse(budget)
                return _impossible(reasons)
        self.pins = expand(problem.pins, yard, scenario, start)
        judged = list(self.given)
        if not self.all_kept():
            try:
                with suppress(OutOfTimeError):
                    self.search()
            except NoMatchingError:
                self.refuse(budget)
                raise
        searched = [search for search in self.searches if search.annealers]
        if searched and self.budget.spent:  # judging a long plan takes a good part of a second
            searched = [min(searched, key=_rank)]
            left = searched[0].incumbent.score.conflicts
            if judged and self.budget.stopped and left and left >= len(judged[0].conflicts):
                searched = []  # by its own count it is no better than the starting plan
        for search in searched:
            for plan in search.plans():
                judged.append(self.judge_found(search, plan))
                if not judged[-1].conflicts or self.budget.stopped:
                    break
        best = best_of(_safest(judged or [self.judge(Plan())], problem), problem)
        plan, conflicts, _ = best
        if conflicts:
            self.refuse(self.budget.extended(self.grace))
        iterations = sum(search.iterations for search in self.searches)
        if self.progress:
            self.progress.finish(self.budget.elapsed, iterations, best)
        found = next(filter(None, (s.first_feasible_seconds for s in self.searches)), None)
        return Result(
            status=Status.CONFLICTS if conflicts else Status.CONFLICT_FREE,
            plan=plan,
            conflicts=conflicts,
            iterations=iterations,
            first_feasible_seconds=None if conflicts else found,
        )

    def is_small_repair(self) -> bool:
        """Of a long plan. Its search is quicker than the refusals, and then makes them needless."""
        scenario = self.problem.scenario
        once = len(scenario.unit) == sum(len(train.units) for train in scenario.incoming)
        return once and any(
            len(conflicts) <= FEW_CONFLICTS
            and plan.moves >= LONG_PLAN_MOVES
            and all(conflict.kind is not ConflictKind.BROKEN for conflict in conflicts)
            for plan, conflicts, _ in self.given
        )

    def refuse(self, budget: TimeBudget) -> None:
        """Raises if the scenario cannot work. It looks only once."""
        if self.refusals_due:
            problem, self.refusals_due = self.problem, False
            found = why_impossible(problem.yard, problem.scenario, problem.rules, budget)
            if reasons := self.still_ahead(found):
                raise _ProvedError(reasons)

    def still_ahead(self, reasons: Sequence[Conflict]) -> Sequence[Conflict]:
        """A rule that was broken before `now` is history, and the rest can still be repaired."""
        now = self.problem.now
        return [each for each in reasons if now is None or each.rule is None or each.time >= now]

    def judge(self, plan: Plan) -> CheckedPlan:
        return checked(self.problem, plan)

    def judge_found(self, search: LocalSearch, plan: Plan) -> CheckedPlan:
        if self.remainder:
            plan = self.remainder.completed(plan, search.incumbent.score.conflicts)
        return self.judge(plan)

    def judge_best_so_far(self) -> CheckedPlan:
        """The plan that a stop would now give."""
        search = min((each for each in self.searches if each.incumbent.steps), key=_rank)
        found = self.judge_found(search, search.best_so_far())
        return min([found, *self.given], key=lambda judged: len(judged.conflicts))

    def all_kept(self) -> bool:
        """Whether the starting plan has every unit, and a pin keeps each of them as it is there."""
        units, start = self.problem.scenario.unit.keys(), self.problem.start
        whole = [p for p in self.problem.pins if isinstance(p, KeepPin) and p.before is None]
        kept = {unit for pin in whole for unit in pin.units or units}
        planned = {unit for action in start.actions for unit in action.units} if start else set()
        return start is not None and units <= kept & planned

    def search(self) -> None:
        problem, routing = self.problem, self.limits.routing_first
        if routing is None and problem.scenario.through_trains and not problem.start:
            trial = self.prepare(problem)
            if not trial.constructs:
                self.run(trial, TRIAL_ITERATIONS)
                if trial.incumbent.score.conflicts > TRIAL_CONFLICTS:
                    self.try_routings()
        elif routing and not problem.start:
            self.routed(problem.rules.station.objective)
        if not self.searches:
            self.prepare(problem)
        best = min(self.searches, key=_rank)
        done = self.limits.first_feasible and best.incumbent.score.conflicts == 0
        if not (best.annealers and (done or self.is_over())):
            self.run(best)

    def try_routings(self) -> None:
        """A routing can leave the yards a task that is too hard, so a search gets several."""
        wanted, patience = self.problem.rules.station.objective, ROUTING_PATIENCE
        for objective in cycle(dict.fromkeys((wanted, Objective.YARD_TIME, Objective.HOURLY))):
            began = self.budget.elapsed
            if self.is_over() or not (search := self.routed(objective)):
                return
            seconds = self.budget.elapsed - began
            self.run(search, patience * len(search.first))
            if search.incumbent.score.conflicts == 0 or self.budget.left < 3 * seconds:
                return
            patience += patience // 3

    def routed(self, objective: Objective) -> LocalSearch | None:
        problem, seconds = self.problem, ROUTING_SHARE * self.budget.left
        rules = problem.rules.replace(station=problem.rules.station.replace(objective=objective))
        plan = starting_plan(
            problem.replace(rules=rules), seconds, self.limits.seed, self.budget.stop
        )
        if plan is None or (self.searches and self.budget.spent):
            return None
        return self.prepare(problem.replace(start=plan, weights=problem.weights.replace(change=0)))

    def is_over(self) -> bool:
        return self.budget.spent or self.limits.iterations == 0

    def prepare(self, problem: Problem) -> LocalSearch:
        start = problem.start
        earlier = self.searches[-1] if self.searches else None
        budget = self.budget if earlier else self.budget.extended(self.grace)
        budget.check()
        matches = self.matches
        if start is not None and start is not self.problem.start:
            matches = check_plan(problem, start).matches
        budget.check()
        if problem.now is None:
            search = LocalSearch(problem, self.pins, matches, None, budget, earlier)
        else:
            from shuntdesk.engine.repair.replanning.remainder import Remainder

            rest = self.remainder = Remainder(problem, problem.now, self.pins, matches)
            search = LocalSearch(rest.problem, rest.pins, rest.matches, rest.situation, budget)
        self.searches.append(search)
        return search

    def run(self, search: LocalSearch, most: int | None = None) -> None:
        """With `most`, only until a first plan or for so many iterations. `limits` is the rest."""
        limits, left = self.limits, self.limits.iterations
        if most is not None:
            most = most if left is None else min(most, left)
            limits = limits.replace(iterations=most, first_feasible=True)
        search.anneal(limits, self.budget, self.watch)
        if left is not None:
            left = max(left - max(annealer.iterations for annealer in search.annealers), 0)
        self.limits = self.limits.replace(iterations=left, seed=limits.seed + 1)

    def watch(self, progress: Progress) -> None:
        ends = self.budget.spent or (self.limits.first_feasible and not progress.conflicts)
        if self.progress and not ends:  # else the result is judged next
            self.progress.update(progress, self.judge_best_so_far)
        if progress.conflicts and progress.iterations >= BEFORE_REFUSALS and not ends:
            self.refuse(self.budget)
        limit = self.limits.seconds or 0
        late = progress.seconds >= min(PROOF_SHARE * limit, PROOF_AFTER)
        if self.proof_due and late and progress.conflicts and not self.budget.spent:
            self.proof_due = False
            proved = prove_impossible(self.problem, self.budget.within(PROOF_SECONDS))
            if reasons := self.still_ahead(proved):
                raise _ProvedError(reasons)


def _rank(search: LocalSearch) -> tuple[float, float]:
    return search.incumbent.score.violation, search.incumbent.score.soft


def _safest(judged: list[CheckedPlan], problem: Problem) -> list[CheckedPlan]:
    """The search only predicts the risk, so a simulation decides between its plan and others."""
    sound = [each for each in judged if not each.conflicts]
    if problem.robust is None or len(sound) < 2:
        return judged
    from shuntdesk.engine.analysis.robustness.derive import partial_order
    from shuntdesk.engine.analysis.robustness.simulation import simulate

    orders = (partial_order(problem.yard, problem.scenario, e.plan, problem.rules) for e in sound)
    risks = [simulate(order, problem.robust).delay_probability for order in orders]
    return [each for each, risk in zip(sound, risks, strict=True) if risk == min(risks)]


def _impossible(reasons: Sequence[Conflict]) -> Result:
    return Result(status=Status.IMPOSSIBLE, plan=None, conflicts=tuple(reasons))
