"""The CP-SAT model behind a plain interface: no solver object leaves this package.

Left to itself, CP-SAT needs many seconds for a first routing of a day. Told to take the trains in
order of time, it needs a fraction of one. So that comes first, and the routing is then improved a
few hours or one unit type at a time, so that the search is no harder for several days than for one.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ortools.sat.python import cp_model

from shuntdesk.engine.backend import SatResult, SatStatus, TimeBudget, solve_sat
from shuntdesk.engine.backend.sat import LITTLE_PRESOLVE
from shuntdesk.engine.solvers.station.constraints import RoutingConstraints
from shuntdesk.engine.solvers.station.instance import RoutingInstance, RoutingSolution
from shuntdesk.engine.solvers.station.journeys import Journey, RoutedJourney
from shuntdesk.engine.solvers.station.objectives import RoutingObjectives
from shuntdesk.engine.solvers.station.stock import StockCosts, YardChoice
from shuntdesk.engine.solvers.station.variables import RouteChoice, RoutingVariables
from shuntdesk.model.station import Objective

# In CP-SAT's deterministic time, so that a seed gives the same routing on any machine.
UNTIMED_WORK, PIECE_WORK = 0.0004, 0.01  # for each journey, and for each piece
PIECE_JOURNEYS = 20
GOOD_ENOUGH = 1.02
UNTIMED_GAP = 25  # of cost, for each journey
DIVE_CONFLICTS = 1000
IN_ORDER = LITTLE_PRESOLVE | {  # follows the model's own decision strategy
    "search_branching": cp_model.FIXED_SEARCH,
    "linearization_level": 0,
    "max_size_to_create_precedence_literals_in_disjunctive": 0,
    "use_precedences_in_disjunctive_constraint": False,
    "cp_model_presolve": False,
}


class RoutingModel:
    """The CP-SAT model of one instance. In a `draft`, the yards' stocks stand in for a matching.

    Building it raises `OutOfTimeError` once the `budget` is spent. Solving it never does.
    """

    def __init__(
        self,
        instance: RoutingInstance,
        budget: TimeBudget,
        objective: Objective | None = None,
        draft: YardChoice | None = None,
        relaxed: bool = False,
    ) -> None:
        self.model = cp_model.CpModel()
        self.variables = RoutingVariables(self.model, instance, budget)
        constraints = RoutingConstraints(self.model, instance, self.variables)
        constraints.every_train_is_routed(relaxed)
        if objective is not None:
            cost = RoutingObjectives(self.model, constraints).cost(objective)
            if draft:
                cost += StockCosts(self.model, constraints, draft).cost()
            self.model.minimize(cost)
        self._untimed = self.model.clone() if draft else None
        constraints.add_all()
        self.instance = instance
        self.journeys = sorted(self.variables.travel, key=lambda journey: journey.time)
        self.best = SatResult()
        self.optimal, self._bound = False, -math.inf

    def find(
        self, budget: TimeBudget, guide: RoutingSolution | None = None, work: float | None = None
    ) -> SatResult:
        """A first routing, like the `guide` where it can be. `work` bounds the second try."""
        self._dive(self.model.clone(), budget, self._preferred_choices(budget, guide))
        if self.best.status is SatStatus.UNKNOWN and work != 0 and not budget.spent:
            plain = self.model.clone()
            plain.proto.clear_objective()
            found = solve_sat(
                plain,
                budget,
                seed=self.instance.seed,
                effort=work,
                first_solution=True,
                parameters=LITTLE_PRESOLVE,
            )
            self.best = replace(found, objective=math.inf)
        return self.best

    def adopt(self, budget: TimeBudget, solution: RoutingSolution) -> bool:
        """Whether exactly these routes and times are feasible. Other journeys are added."""
        model = self.model.clone()
        for journey in solution.trips.keys() & self.variables.travel.keys():
            trip, ways = solution.trips[journey], self.variables.travel[journey].ways
            way = next((way for way in ways if way.route == trip.route), None)
            if way is None:
                return False
            _fix(model, {way.chosen.index: 1})
        for journey, way in self.variables.ways():
            if (known := solution.trips.get(journey)) and known.route == way.route:
                for start, time in zip(way.starts, known.starts, strict=True):
                    model.add(start == time)
        self._dive(model, budget, set())
        return self.best.found

    def _dive(
        self, model: cp_model.CpModel, budget: TimeBudget, preferred: set[RouteChoice | int]
    ) -> None:
        """Decides the trains in order of time: the preferred or easiest route, without delay."""
        turns = defaultdict(list)
        for turn, made in self.variables.turn.items():
            if made.index in preferred:
                turns[turn.replaces[0]].append(made)
        for journey in self.journeys:
            travel = self.variables.travel[journey]
            ways = sorted(travel.ways, key=lambda way: (way not in preferred, way.route.cost))
            choices = turns[journey] + [way.chosen for way in ways]
            model.add_decision_strategy(choices, cp_model.CHOOSE_FIRST, cp_model.SELECT_MAX_VALUE)
            _least(model, travel.times)
        _least(model, list(self.variables.broken.values()))
        conflicts = DIVE_CONFLICTS + len(model.proto.variables) // 2
        parameters = IN_ORDER | {"max_number_of_conflicts": conflicts}
        self.best = solve_sat(
            model, budget, seed=self.instance.seed, first_solution=True, parameters=parameters
        )

    def _optimise(
        self, model: cp_model.CpModel, budget: TimeBudget, work: float, gap: float = 0
    ) -> SatResult:
        search = {"search_branching": cp_model.LP_SEARCH, "absolute_gap_limit": gap}
        return solve_sat(
            model, budget, seed=self.instance.seed, effort=work, parameters=LITTLE_PRESOLVE | search
        )

    def prefer_longer_routes(self) -> None:
        ways = [way for _, way in self.variables.ways()]
        self.model.minimize(sum(-way.route.effort * way.chosen for way in ways))

    def _preferred_choices(
        self, budget: TimeBudget, guide: RoutingSolution | None
    ) -> set[RouteChoice | int]:
        """The guide's routes, or the best ones if no two shunt trains were in each other's way."""
        ways = list(self.variables.ways())
        if guide:
            routes = {journey: trip.route for journey, trip in guide.trips.items()}
            return {way for journey, way in ways if routes.get(journey) == way.route}
        work, gap = UNTIMED_WORK * max(len(self.journeys), 50), UNTIMED_GAP * len(self.journeys)
        found = (
            self._optimise(self._untimed, budget.share(0.5), work, gap) if self._untimed else None
        )
        if not (found and found.found):
            return set()
        values = found.values
        self._bound = -math.inf if found.bound is None else found.bound
        turns = {made.index for made in self.variables.turn.values() if values[made.index]}
        return {*turns, *(way for _, way in ways if values[way.chosen.index])}

    def improve(self, budget: TimeBudget, rounds: int | None, enough: float = -math.inf) -> None:
        """Without `rounds`, with ever larger pieces until it is optimal or the time is up."""
        if rounds:
            enough = max(enough, GOOD_ENOUGH * self._bound)
        size, work, done = PIECE_JOURNEYS, PIECE_WORK, 0
        while done != rounds and not self.optimal:
            before = self.best.objective
            for piece in self._pieces(size, done):
                if budget.spent or self.best.objective <= enough:
                    return
                self._improve(budget, piece, work)
            done += 1
            if self.best.objective >= before:
                if rounds:
                    return
                size, work = size * 3 // 2, work * 2

    def _pieces(self, size: int, round: int) -> Iterator[Sequence[Journey]]:
        travel = self.variables.travel
        driven = [j for j in self.journeys if travel[j].times or len(travel[j].ways) > 1]
        if len(driven) <= size:
            yield self.journeys
            return
        for first in range(-(size // 2) * (round % 2), len(driven), size * 3 // 4):
            yield driven[max(first, 0) : first + size]
        by_type = defaultdict(list)
        for journey in driven if self._untimed else ():  # only a stock ties one type's trains
            for name in dict.fromkeys(journey.types):
                by_type[name].append(journey)
        for journeys in by_type.values():
            for first in range(0, len(journeys), 2 * size):
                yield journeys[first : first + 2 * size]

    def _improve(self, budget: TimeBudget, piece: Sequence[Journey], work: float) -> None:
        model, values, free = self.model.clone(), self.best.values, set(piece)
        for journey, travel in self.variables.travel.items():
            if journey not in free:
                fixed = (*travel.times, *(way.chosen for way in travel.ways))
                _fix(model, {variable.index: values[variable.index] for variable in fixed})
        model.proto.solution_hint.vars.extend(range(len(values)))
        model.proto.solution_hint.values.extend(values)
        found = self._optimise(model, budget, work)
        if found.found and found.objective <= self.best.objective:
            self.best = found
        self.optimal = found.optimal and len(piece) == len(self.journeys)

    @property
    def solution(self) -> RoutingSolution:
        values = self.best.values
        return RoutingSolution(
            trips={
                journey: RoutedJourney(journey, way.route, tuple(map(self.best.value, way.starts)))
                for journey, way in self.variables.ways()
                if values[way.chosen.index]
            },
            turns=[turn for turn, made in self.variables.turn.items() if values[made.index]],
            skipped=[j for j, skip in self.variables.skipped.items() if values[skip.index]],
            broken=[link for link, broken in self.variables.broken.items() if values[broken.index]],
        )


def _least(model: cp_model.CpModel, variables: Sequence[cp_model.IntVar]) -> None:
    model.add_decision_strategy(variables, cp_model.CHOOSE_FIRST, cp_model.SELECT_MIN_VALUE)


def _fix(model: cp_model.CpModel, values: dict[int, int]) -> None:
    variables = model.proto.variables
    for index, value in values.items():
        domain = variables[index].domain
        domain.clear()
        domain.extend([value, value])
