"""The routing loop: choose yards, match the units, route, and rematch if that fails."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from random import Random

from shuntdesk.engine.backend import OutOfTimeError, SatStatus, TimeBudget
from shuntdesk.engine.solvers.station.bookings import Locking, PartBookings, clipped
from shuntdesk.engine.solvers.station.instance import (
    JourneyLink,
    RoutingInstance,
    RoutingSolution,
    UnitMatching,
)
from shuntdesk.engine.solvers.station.journeys import Journey, RoutedJourney, options
from shuntdesk.engine.solvers.station.matching import Pair, match
from shuntdesk.engine.solvers.station.model import RoutingModel
from shuntdesk.engine.solvers.station.objectives import FAILURE
from shuntdesk.engine.solvers.station.routes import StationRoutes
from shuntdesk.engine.solvers.station.stock import YardChoice
from shuntdesk.engine.solvers.station.timetable import JourneyTable
from shuntdesk.engine.solvers.station.turns import possible_turns
from shuntdesk.model.pins import PlainPin
from shuntdesk.model.problem import Problem
from shuntdesk.model.station import Objective
from shuntdesk.text import message

MARGINS = (600, 0, 1500)


def instance_of(
    problem: Problem, book: StationRoutes, pins: Sequence[PlainPin], budget: TimeBudget, seed: int
) -> RoutingInstance:
    timetable, locking = JourneyTable(problem, book, pins, budget), Locking(book.operations)
    bookings = PartBookings(locking)
    journeys = timetable.coming + timetable.going  # these take up their pins, and leave the rest
    bookings.add(timetable.pinning.holds(locking))
    turns = [turn for turn in possible_turns(timetable) if turn.has_room(bookings)]
    return RoutingInstance(timetable, bookings, journeys, turns, seed=seed)


@dataclass
class RoutingAttempt:
    instance: RoutingInstance
    matching: UnitMatching
    solution: RoutingSolution
    answer: SatStatus  # of the model that breaks no rule
    model: RoutingModel | None = None  # that model, if it has a solution

    @property
    def failures(self) -> int:
        return len(self.solution.skipped) + len(self.solution.broken)


class MatchingLoop:
    """Tries matchings until one can be routed.

    `work` bounds each search for a first routing; None lets it take all the time.
    """

    def __init__(
        self,
        instance: RoutingInstance,
        budget: TimeBudget,
        rounds: int,
        work: float | None,
        report_stage: Callable[[str], None],
    ) -> None:
        self.instance, self.budget, self.rounds, self.work, self.report_stage = (
            instance,
            budget,
            rounds,
            work,
            report_stage,
        )
        self.objective = instance.timetable.problem.rules.station.objective
        self.book = instance.timetable.book
        self.random = Random(instance.seed)
        self.penalised = Counter[Pair]()
        self.failed = Counter[tuple[Journey, int]]()
        self.unmatched = (
            SatStatus.UNKNOWN
        )  # whether the trains can be routed with no regard to units
        self.best: RoutingAttempt | None = None
        self.count, self.unmatchable = 0, False

    def run(self, most: int) -> None:
        """Tries up to `most` matchings. Out of time, `best` is what it has by then."""
        with suppress(OutOfTimeError):
            self._run(most)

    def _run(self, most: int) -> None:
        """Every other attempt begins afresh; those in between rematch what the last one left."""
        draft = None
        for number in range(most):
            if number % 2 == 0:
                draft = self._draft(MARGINS[number // 2 % len(MARGINS)]) or draft
            if draft is None or self.budget.spent:
                return
            self.report_stage(message("Matching units to trains"))
            matching = match(self.instance, draft, self.penalised, self.random, self.budget)
            if matching is None:
                self.unmatchable = self.best is None
                return
            self.count += 1
            attempt = self._route(matching, draft)
            if self.best is None or attempt.model or attempt.failures < self.best.failures:
                self.best = attempt
            if attempt.model or draft.skipped:
                return
            draft = self._penalise(attempt, draft)

    def _draft(self, margin: int) -> RoutingSolution | None:
        self.report_stage(message("Choosing yards"))
        draft = YardChoice(margin, self.failed)
        model = RoutingModel(self.instance, self.budget, self.objective, draft)
        first = model.find(self.budget, work=self.work)
        if self.unmatched is SatStatus.UNKNOWN:
            self.unmatched = first.status
        if not first.found:
            model = RoutingModel(self.instance, self.budget, Objective.NONE, draft, relaxed=True)
            if not model.find(self.budget, work=0).found:
                return None
        model.improve(self.budget.share(0.5), self.rounds)
        if model.solution.skipped:
            model.improve(self.budget.share(0.5), 3, enough=FAILURE)
        if not model.solution.skipped:
            self.unmatched = SatStatus.FEASIBLE
        return model.solution

    def _route(self, matching: UnitMatching, draft: RoutingSolution) -> RoutingAttempt:
        self.report_stage(message("Routing"))
        instance = replace(
            self.instance, journeys=matching.journeys, turns=matching.turns, matching=matching
        )
        try:
            return self._route_instance(instance, matching, draft)
        except OutOfTimeError:
            return RoutingAttempt(instance, matching, _unlinked(instance, draft), SatStatus.UNKNOWN)

    def _route_instance(
        self, instance: RoutingInstance, matching: UnitMatching, draft: RoutingSolution
    ) -> RoutingAttempt:
        model, answer = RoutingModel(instance, self.budget, self.objective), SatStatus.FEASIBLE
        if not model.adopt(self.budget, draft):
            solution = self._repair(instance, draft)
            if solution.skipped or solution.broken or not model.adopt(self.budget, solution):
                answer = model.find(self.budget, solution, self.work).status
            if not model.best.found:
                solution = replace(solution, skipped=[*solution.skipped, *draft.skipped])
                return RoutingAttempt(instance, matching, solution, answer)
        solution = replace(model.solution, skipped=draft.skipped)
        return RoutingAttempt(
            instance, matching, solution, answer, None if draft.skipped else model
        )

    def _repair(self, instance: RoutingInstance, draft: RoutingSolution) -> RoutingSolution:
        """The draft, changed so that it breaks as few of the matching's links as it can."""
        model = RoutingModel(instance, self.budget, Objective.NONE, relaxed=True)
        if not model.adopt(self.budget, draft):
            return _unlinked(instance, draft)
        model.improve(self.budget.share(0.5), 2, enough=FAILURE)
        return model.solution

    def _penalise(self, attempt: RoutingAttempt, draft: RoutingSolution) -> RoutingSolution:
        solution, links = attempt.solution, attempt.matching.links
        # With no link broken, a yard's capacity was the cause, and any link may be part of it.
        suspects = solution.broken or self.random.sample(links, -(-len(links) // 4))
        for link in suspects:
            source, target = _ends(link, links)
            if source.source and target and target.target:
                self.penalised[source.source.id, target.target.id] += 1
            for trip in filter(None, map(draft.trips.get, filter(None, (source, target)))):
                yards = (trip.route.to_yard, trip.route.from_yard)
                self.failed.update((trip.journey, yard) for yard in yards if yard is not None)
        trips = {journey: solution.trips.get(journey, old) for journey, old in draft.trips.items()}
        return RoutingSolution(trips, draft.turns)


def _unlinked(instance: RoutingInstance, draft: RoutingSolution) -> RoutingSolution:
    """The draft with every link broken, less the trips whose units lack the waiver for them."""
    timetable = instance.timetable

    def holds(trip: RoutedJourney) -> bool:
        found = options(
            trip.journey, timetable.book, instance.bookings, timetable.scenario,
            routes=[trip.route], units=instance.units_of(trip.journey),
        )  # fmt: skip
        return any(
            all(clipped(spans, at, at) for spans, at in zip(way.windows, trip.starts, strict=True))
            for way in found
        )

    trips = draft.trips
    if timetable.book.singled_out:
        trips = {journey: trip for journey, trip in trips.items() if holds(trip)}
    return replace(draft, trips=trips, broken=instance.matching.links if instance.matching else [])


def with_track_margins(
    attempt: RoutingAttempt, solution: RoutingSolution, budget: TimeBudget
) -> RoutingSolution:
    """The same ways with no needless waiting, and with time to reach any track where that fits.

    The model's routes end on a yard's nearest track, and may follow each other too closely for
    a train to drive on to another. Out of time, the solution stays as it is.
    """
    try:
        return _widen_margins(attempt, solution, budget)
    except OutOfTimeError:
        return solution


def _widen_margins(
    attempt: RoutingAttempt, solution: RoutingSolution, budget: TimeBudget
) -> RoutingSolution:
    timetable, routes, preferred = attempt.instance.timetable, {}, {}
    for journey, trip in budget.checked(solution.trips.items()):
        others = timetable.to_other_tracks(journey, trip.route, not journey.inbound)
        furthest = max(others, key=lambda route: (-route.price, route.effort), default=trip.route)
        furthest = trip.route if journey.pinned else furthest
        routes[journey] = list(dict.fromkeys([furthest, trip.route]))
        preferred[journey] = replace(trip, route=furthest)
    kept = [link for link in attempt.matching.links if link not in solution.broken]
    journeys = [journey for journey in attempt.instance.journeys if journey in solution.trips]
    matching = replace(attempt.matching, links=kept)
    model = RoutingModel(
        replace(attempt.instance, journeys=journeys, matching=matching, routes=routes), budget
    )
    if not model.find(budget, RoutingSolution(preferred), work=0).found:
        model.prefer_longer_routes()
        if not model.adopt(budget, solution):
            return solution
        model.improve(budget, 1)
    return replace(solution, trips=model.solution.trips)


def _ends(link: JourneyLink, links: Sequence[JourneyLink]) -> tuple[Journey, Journey | None]:
    """The timetabled journeys of its units, across any transfer between yards."""
    own = [other for other in links if other.units == link.units]
    return own[0].before, own[-1].after
