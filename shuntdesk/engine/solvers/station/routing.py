"""Routes a station's trains and has the result checked, or explains why there is no routing."""

import threading
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from shuntdesk.engine.backend import OutOfTimeError, SatStatus, TimeBudget
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.checker.keeping import expand
from shuntdesk.engine.diagnosis.pins import pin_conflicts
from shuntdesk.engine.diagnosis.refusals import why_impossible
from shuntdesk.engine.diagnosis.refusals.clearing import arrivals_cannot_clear_their_track
from shuntdesk.engine.solvers.station.areas import areas_of, capacity
from shuntdesk.engine.solvers.station.attempts import (
    MatchingLoop,
    RoutingAttempt,
    instance_of,
    with_track_margins,
)
from shuntdesk.engine.solvers.station.conflict_sets import SubsetRouter
from shuntdesk.engine.solvers.station.explanation import explain, find_conflict_set
from shuntdesk.engine.solvers.station.instance import RoutingSolution
from shuntdesk.engine.solvers.station.load import yard_load
from shuntdesk.engine.solvers.station.obeyed import routing_conflicts
from shuntdesk.engine.solvers.station.outcome import (
    RoutingExplanation,
    RoutingProgress,
    RoutingStatus,
    StationRouting,
    YardUse,
)
from shuntdesk.engine.solvers.station.plan_writer import RoutingPlanWriter
from shuntdesk.engine.solvers.station.routes import StationRoutes
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.pins import PlainPin
from shuntdesk.model.problem import Problem
from shuntdesk.model.station import Objective
from shuntdesk.model.timeline import Verdict
from shuntdesk.text import Message, message

MATCHINGS = 6  # for each set of routes
SECOND_TRY_WORK = 0.2
SHARE_FOR_ROUTING = 0.7  # of the time; the rest is kept for saying why there is none
NO_MATCHING = message(
    "No matching was found: with the units that the timetable names and the pinned and forbidden "
    "matchings, some train has none left that it may take."
)


def route(
    problem: Problem,
    seconds: float = 60,
    seed: int = 0,
    thorough: bool = False,
    progress: Callable[[RoutingProgress], None] | None = None,
    stop: threading.Event | None = None,
) -> StationRouting:
    """A good routing as soon as there is one; if `thorough`, the best that the time allows.

    `progress` is called on this thread. Setting `stop` ends the work with what it has.
    """
    run = _RoutingRun(problem, seconds, seed, thorough, progress or (lambda _: None), stop)
    try:
        routing = run.outcome()
    except OutOfTimeError:
        routing = run.not_routed(None)
    return routing.replace(seconds=run.budget.elapsed, matchings=run.matchings)


class _RoutingRun:
    def __init__(
        self,
        problem: Problem,
        seconds: float,
        seed: int,
        thorough: bool,
        progress: Callable[[RoutingProgress], None],
        stop: threading.Event | None,
    ) -> None:
        yard, scenario = problem.yard, problem.scenario
        start = problem.start and make_explicit(yard, scenario, problem.start, problem.rules)
        self.problem = problem.replace(start=start, now=None)  # it routes a whole period
        self.thorough, self.progress = thorough, progress
        self.seed, self.stage = seed, ""
        self.budget = TimeBudget(seconds, stop, heartbeat=self.tick)
        self.routing_budget = self.budget.share(SHARE_FOR_ROUTING)
        self.areas = areas_of(problem.yard, problem.scenario, problem.rules.station)
        self.pins: Sequence[PlainPin] = ()
        self.tried: list[MatchingLoop] = []
        self._reported_at = 0.0

    @property
    def matchings(self) -> int:
        return sum(attempts.count for attempts in self.tried)

    def report_stage(self, stage: str) -> None:
        self.stage, self._reported_at = stage, self.budget.elapsed
        self.progress(
            RoutingProgress(seconds=self._reported_at, stage=stage, matchings=self.matchings)
        )

    def tick(self) -> None:
        if self.budget.elapsed - self._reported_at > 0.2:
            self.report_stage(self.stage)

    def outcome(self) -> StationRouting:
        problem, yard, scenario = self.problem, self.problem.yard, self.problem.scenario
        if self.budget.stopped:
            return self.not_routed(None)
        start, rules, budget = problem.start, problem.rules, self.budget
        # For such a train the routing's own explanation says more: it has the shift that frees it.
        left_out = [arrivals_cannot_clear_their_track]
        reasons = why_impossible(yard, scenario, rules, budget, left_out=left_out)
        if reasons := reasons or pin_conflicts(problem.pins, yard, scenario, start, rules, budget):
            return StationRouting(status=RoutingStatus.IMPOSSIBLE, conflicts=reasons)
        self.pins = expand(problem.pins, yard, scenario, start)
        narrow, wide = (
            self.attempt(StationRoutes(problem, self.areas, budget=self.budget), SECOND_TRY_WORK),
            None,
        )
        if narrow.best and narrow.best.model:
            return self.routed(narrow.best)
        try:
            book = StationRoutes(problem, self.areas, wide=True, budget=self.budget)
        except OutOfTimeError:
            return self.not_routed(self.explain_failure(narrow))
        # A model with all the routes is slow, so first try them on the conflict set.
        if narrow.unmatched is SatStatus.INFEASIBLE and (why := self.explain_failure(narrow, book)):
            return self.not_routed(why)
        if not narrow.budget.spent:
            with suppress(OutOfTimeError):
                wide = self.attempt(book, None)
            if wide and wide.best and wide.best.model:
                return self.routed(wide.best)
        return self.not_routed(
            (wide and self.explain_failure(wide)) or self.explain_failure(narrow)
        )

    def attempt(self, book: StationRoutes, work: float | None) -> MatchingLoop:
        self.report_stage(
            message("Finding more routes") if book.wide else message("Finding routes")
        )
        budget = self.routing_budget
        instance = instance_of(self.problem, book, self.pins, self.budget, self.seed)
        self.tried.append(
            MatchingLoop(instance, budget, 1 + 2 * self.thorough, work, self.report_stage)
        )
        self.tried[-1].run(MATCHINGS)
        return self.tried[-1]

    def explain_failure(
        self, attempts: MatchingLoop, wider: StationRoutes | None = None
    ) -> RoutingExplanation | None:
        """None if nothing was shown, or if the `wider` routes would resolve the conflict."""
        best, unmatched = attempts.best, attempts.unmatched is SatStatus.INFEASIBLE
        if not (unmatched or (best and best.answer is SatStatus.INFEASIBLE)):
            return None
        self.report_stage(message("Finding out why there is no routing"))
        matching, book = best.matching if best and not unmatched else None, attempts.book
        router = SubsetRouter(self.problem, book, self.pins, matching, self.budget, self.seed)
        conflict_set, minimal = find_conflict_set(router)
        if wider:
            with suppress(OutOfTimeError):
                if SubsetRouter(
                    self.problem, wider, self.pins, matching, self.budget, self.seed
                ).routable(conflict_set):
                    return None
                book = wider
        self.report_stage(message("Finding the smallest shift"))
        return explain(router, conflict_set, minimal, book)

    def routed(self, attempt: RoutingAttempt) -> StationRouting:
        model, objective = attempt.model, self.problem.rules.station.objective
        assert model
        timed = objective in (Objective.YARD_TIME, Objective.SLACK)
        if timed or (self.thorough and objective is not Objective.NONE):
            self.report_stage(message("Improving the routing"))
            model.improve(self.budget, None if self.thorough else 1)
        solution = model.solution
        if not timed:
            self.report_stage(message("Choosing tracks"))
            solution = with_track_margins(attempt, solution, self.budget)
        routing = self.written(attempt, solution, RoutingStatus.ROUTED)
        status = RoutingStatus.UNDECIDED if routing.conflicts else RoutingStatus.ROUTED
        return routing.replace(status=status, optimal=model.optimal)

    def not_routed(self, why: RoutingExplanation | None) -> StationRouting:
        bests = [attempts.best for attempts in self.tried if attempts.best]
        routing = StationRouting(status=RoutingStatus.UNDECIDED)
        if best := min(bests, key=lambda attempt: attempt.failures, default=None):
            routing = self.written(best, best.solution, RoutingStatus.UNDECIDED)
        if why:
            trains = tuple(train for member in why.members for train in member.trains)
            rule = next(iter(why.rules), None)
            reason = why.members[0].replace(message=why.message, trains=trains, rule=rule)
        elif self.tried and all(attempts.unmatchable for attempts in self.tried):
            start, kind = self.problem.scenario.start, ConflictKind.COMPOSITION
            reason = Conflict(kind=kind, time=start, message=NO_MATCHING)
        else:
            return routing
        status = RoutingStatus.NO_ROUTING
        return routing.replace(status=status, explanation=why, conflicts=(reason,))

    def written(
        self, attempt: RoutingAttempt, solution: RoutingSolution, status: RoutingStatus
    ) -> StationRouting:
        yard, scenario = self.problem.yard, self.problem.scenario
        planner = RoutingPlanWriter(attempt.instance, solution, self.budget)
        plan = make_explicit(yard, scenario, planner.plan(), self.problem.rules)
        verdict = check_plan(self.problem, plan)
        return StationRouting(
            status=status,
            plan=plan,
            conflicts=self.outside_the_yards(verdict),
            crossings=tuple(planner.crossings()),
            yards=tuple(self.uses(planner, verdict)),
            notices=tuple(_notices(attempt, verdict)),
        )

    def outside_the_yards(self, verdict: Verdict) -> tuple[Conflict, ...]:
        """The checker's conflicts, less those of the yard work that routing leaves open."""
        inside = {track for area in self.areas.yards for track in area.tracks}
        return routing_conflicts(verdict, inside)

    def uses(self, planner: RoutingPlanWriter, verdict: Verdict) -> Iterator[YardUse]:
        yard, scenario, units = self.problem.yard, self.problem.scenario, Counter[int | None]()
        for trip in planner.trips.values():
            if trip.starts and trip.journey.begins:
                units[trip.route.to_yard] += len(trip.journey.units)
        for n, area in enumerate(self.areas.yards):
            peak = max((metres for _, metres in yard_load(scenario, area, verdict)), default=0)
            room = capacity(yard, area, self.problem.rules) / 1000
            yield YardUse(name=area.name, units=units[n], peak=peak, capacity=room)


def _notices(attempt: RoutingAttempt, verdict: Verdict) -> Iterator[Message]:
    if pins := sum(conflict.kind is ConflictKind.PIN for conflict in verdict.conflicts):
        yield message(
            "Pins that are about work inside the yards, and are left to the search: {n}.", n=pins
        )
    if loose := sum(len(link.units) for link in attempt.matching.links if link.loose):
        yield message("Units that must change yards, which is left to the search: {n}.", n=loose)
