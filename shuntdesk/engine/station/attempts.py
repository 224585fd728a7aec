"""Match, route, and try another matching when that fails."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from random import Random

from shuntdesk.engine.backend import OutOfTimeError, SatStatus, TimeBudget
from shuntdesk.engine.station.bookings import Bookings, Locking
from shuntdesk.engine.station.case import Case, Link, Matching, Solution
from shuntdesk.engine.station.journeys import Journey
from shuntdesk.engine.station.matching import Pair, match
from shuntdesk.engine.station.model import RoutingModel
from shuntdesk.engine.station.objectives import FAILURE
from shuntdesk.engine.station.routes import RouteBook
from shuntdesk.engine.station.stock import Sketch
from shuntdesk.engine.station.timetable import Timetable
from shuntdesk.engine.station.turns import possible_turns
from shuntdesk.model.pins import PlainPin
from shuntdesk.model.problem import Problem
from shuntdesk.model.station import Objective
from shuntdesk.text import message

MARGINS = (600, 0, 1500)


def case_of(
    problem: Problem, book: RouteBook, pins: Sequence[PlainPin], budget: TimeBudget, seed: int
) -> Case:
    timetable, locking = Timetable(problem, book, pins, budget), Locking(book.operations)
    bookings = Bookings(locking)
    journeys = timetable.coming + timetable.going  # these take up their pins, and leave the rest
    bookings.add(timetable.pinning.holds(locking))
    turns = [turn for turn in possible_turns(timetable) if turn.has_room(bookings)]
    return Case(timetable, bookings, journeys, turns, seed=seed)


@dataclass
class Attempt:
    case: Case
    matching: Matching
    solution: Solution
    answer: SatStatus  # of the model that breaks no rule
    model: RoutingModel | None = None  # that model, if it has a solution

    @property
    def failures(self) -> int:
        return len(self.solution.skipped) + len(self.solution.broken)


class Attempts:
    """`work` bounds each search for a first routing; None lets it take all the time."""

    def __init__(
        self,
        case: Case,
        budget: TimeBudget,
        rounds: int,
        work: float | None,
        tell: Callable[[str], None],
    ) -> None:
        self.case, self.budget, self.rounds, self.work, self.tell = case, budget, rounds, work, tell
        self.objective = case.timetable.problem.rules.station.objective
        self.book = case.timetable.book
        self.random = Random(case.seed)
        self.blamed = Counter[Pair]()
        self.failed = Counter[tuple[Journey, int]]()
        self.unmatched = (
            SatStatus.UNKNOWN
        )  # whether the trains can be routed with no regard to units
        self.best: Attempt | None = None
        self.count, self.unmatchable = 0, False

    def run(self, most: int) -> None:
        """Tries up to `most` matchings. Out of time, `best` is what it has by then."""
        with suppress(OutOfTimeError):
            self._run(most)

    def _run(self, most: int) -> None:
        """Every other attempt begins afresh; those in between rematch what the last one left."""
        sketch = None
        for number in range(most):
            if number % 2 == 0:
                sketch = self._sketch(MARGINS[number // 2 % len(MARGINS)]) or sketch
            if sketch is None or self.budget.spent:
                return
            self.tell(message("Matching units to trains"))
            matching = match(self.case, sketch, self.blamed, self.random, self.budget)
            if matching is None:
                self.unmatchable = self.best is None
                return
            self.count += 1
            attempt = self._route(matching, sketch)
            if self.best is None or attempt.model or attempt.failures < self.best.failures:
                self.best = attempt
            if attempt.model or sketch.skipped:
                return
            sketch = self._learn(attempt, sketch)

    def _sketch(self, margin: int) -> Solution | None:
        self.tell(message("Choosing yards"))
        sketch = Sketch(margin, self.failed)
        model = RoutingModel(self.case, self.budget, self.objective, sketch)
        first = model.find(self.budget, work=self.work)
        if self.unmatched is SatStatus.UNKNOWN:
            self.unmatched = first.status
        if not first.found:
            model = RoutingModel(self.case, self.budget, Objective.NONE, sketch, lenient=True)
            if not model.find(self.budget, work=0).found:
                return None
        model.improve(self.budget.share(0.5), self.rounds)
        if model.solution.skipped:
            model.improve(self.budget.share(0.5), 3, enough=FAILURE)
        if not model.solution.skipped:
            self.unmatched = SatStatus.FEASIBLE
        return model.solution

    def _route(self, matching: Matching, sketch: Solution) -> Attempt:
        self.tell(message("Routing"))
        case = replace(
            self.case, journeys=matching.journeys, turns=matching.turns, matching=matching
        )
        try:
            return self._route_case(case, matching, sketch)
        except OutOfTimeError:
            return Attempt(
                case, matching, replace(sketch, broken=matching.links), SatStatus.UNKNOWN
            )

    def _route_case(self, case: Case, matching: Matching, sketch: Solution) -> Attempt:
        model, answer = RoutingModel(case, self.budget, self.objective), SatStatus.FEASIBLE
        if not model.adopt(self.budget, sketch):
            solution = self._mend(case, sketch)
            if solution.skipped or solution.broken or not model.adopt(self.budget, solution):
                answer = model.find(self.budget, solution, self.work).status
            if not model.best.found:
                solution = replace(solution, skipped=[*solution.skipped, *sketch.skipped])
                return Attempt(case, matching, solution, answer)
        solution = replace(model.solution, skipped=sketch.skipped)
        return Attempt(case, matching, solution, answer, None if sketch.skipped else model)

    def _mend(self, case: Case, sketch: Solution) -> Solution:
        """The sketch, changed so that it breaks as few of the matching's links as it can."""
        model = RoutingModel(case, self.budget, Objective.NONE, lenient=True)
        if not model.adopt(self.budget, sketch):
            return replace(sketch, broken=case.matching.links if case.matching else [])
        model.improve(self.budget.share(0.5), 2, enough=FAILURE)
        return model.solution

    def _learn(self, attempt: Attempt, sketch: Solution) -> Solution:
        solution, links = attempt.solution, attempt.matching.links
        # With no link to blame, it was a yard's capacity: then any of them may be at fault.
        guilty = solution.broken or self.random.sample(links, -(-len(links) // 4))
        for link in guilty:
            source, target = _ends(link, links)
            if source.source and target and target.target:
                self.blamed[source.source.id, target.target.id] += 1
            for trip in filter(None, map(sketch.trips.get, filter(None, (source, target)))):
                yards = (trip.route.to_yard, trip.route.from_yard)
                self.failed.update((trip.journey, yard) for yard in yards if yard is not None)
        trips = {journey: solution.trips.get(journey, old) for journey, old in sketch.trips.items()}
        return Solution(trips, sketch.turns)


def with_room(attempt: Attempt, solution: Solution, budget: TimeBudget) -> Solution:
    """The same ways with no needless waiting, and with time to reach any track where that fits.

    The model's routes end on a yard's nearest track, and may follow each other too closely for
    a train to drive on to another. Out of time, the solution stays as it is.
    """
    try:
        return _with_room(attempt, solution, budget)
    except OutOfTimeError:
        return solution


def _with_room(attempt: Attempt, solution: Solution, budget: TimeBudget) -> Solution:
    timetable, routes, wished = attempt.case.timetable, {}, {}
    for journey, trip in budget.checked(solution.trips.items()):
        others = timetable.to_other_tracks(journey, trip.route, not journey.inbound)
        furthest = trip.route if journey.pinned else max(others, key=lambda route: route.effort)
        routes[journey] = list(dict.fromkeys([furthest, trip.route]))
        wished[journey] = replace(trip, route=furthest)
    kept = [link for link in attempt.matching.links if link not in solution.broken]
    journeys = [journey for journey in attempt.case.journeys if journey in solution.trips]
    matching = replace(attempt.matching, links=kept)
    model = RoutingModel(
        replace(attempt.case, journeys=journeys, matching=matching, routes=routes), budget
    )
    if not model.find(budget, Solution(wished), work=0).found:
        model.prefer_longer_routes()
        if not model.adopt(budget, solution):
            return solution
        model.improve(budget, 1)
    return replace(solution, trips=model.solution.trips)


def _ends(link: Link, links: Sequence[Link]) -> tuple[Journey, Journey | None]:
    """The timetabled journeys of its units, across any transfer between yards."""
    own = [other for other in links if other.units == link.units]
    return own[0].before, own[-1].after
