"""One fleet's diagrams by cut generation: solve the flow, and cut off what is blocked."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from shuntdesk.engine.backend import OutOfTimeError, TimeBudget
from shuntdesk.engine.circulation.assemble import assemble
from shuntdesk.engine.circulation.explain import refusals
from shuntdesk.engine.circulation.flow import FlowModel, Flows
from shuntdesk.engine.circulation.graph import NEVER, ConnectionGraph
from shuntdesk.engine.circulation.one_type import OneTypeFlow, TripType, settled_types
from shuntdesk.engine.circulation.programme import ProgrammeResult
from shuntdesk.engine.circulation.replay import replay
from shuntdesk.engine.circulation.shortfalls import (
    ElasticFlow,
    fleet_shortage,
    imbalance,
    peak_shortage,
)
from shuntdesk.engine.circulation.sidings import with_relief_units
from shuntdesk.engine.circulation.sizing import downsized, narrower_fleets
from shuntdesk.engine.circulation.stations import BlockingSet, StationSolver
from shuntdesk.model.circulation import Blockage, Circulation, Cuts, Schedule
from shuntdesk.model.network import PlatformSource
from shuntdesk.text import message, plural

PLATFORM_WAIT = 10  # minutes; see ConnectionGraph
NEARBY = 90  # minutes around a blockage in which formations may change first
SMALL = 400  # trips times types, up to which branch and bound is quick on the whole model
LARGE = 3000  # trips of one type, from which the programme is too slow to better workable diagrams
NEAR_ENOUGH = 1.01  # times the bound, where a larger fleet of one type is left as it is
# The size of a complete graph, in arcs times types, that is tried to save units, and at all.
WORTH_TRYING, LARGEST = 20_000, 300_000
MOST_RUNS = 100_000  # trips times stations, up to which every empty run can be tried
NAMING_SECONDS = 5.0  # past the limit, to name the shortfall behind a proof


@dataclass
class DiagramAttempt:
    schedule: Schedule | None = None
    blockages: tuple[Blockage, ...] = ()
    blocking_sets: list[BlockingSet] = field(default_factory=list)

    @property
    def workable(self) -> bool:
        return bool(self.schedule and not self.blockages)

    @property
    def units(self) -> float:
        """Infinite unless it is workable."""
        return len(self.schedule.units) if self.schedule and self.workable else math.inf


class DiagramSearch:
    """`best` is always the best so far. `reasons` say what stands in its way, and are a proof if
    it is `impossible`."""

    def __init__(self, work: Circulation, cuts: Cuts, progress: Callable[[str], None]) -> None:
        self._work, self._cuts, self._progress = work, cuts, progress
        self._budget = TimeBudget()
        self.trips, self.rounds = len(work.network.trips), 0
        self.bound: int | None = None
        self.best, self.impossible = DiagramAttempt(), False
        self.reasons: tuple[Blockage, ...] = ()
        self._small = self.trips * len(work.network.fleet) <= SMALL
        self._types: dict[str, TripType] = {}
        self._one_type = False  # each trip can be run by one type only
        self._every_run = False
        self._quick: OneTypeFlow | None = None

    @property
    def finished(self) -> bool:
        """In a small network, choosing among types may still save distance at the bound."""
        good = (self.bound or 0) * (NEAR_ENOUGH if self._one_type and not self._small else 1)
        return self.impossible or (self.best.units <= good and (self._one_type or not self._small))

    def begin(self, budget: TimeBudget) -> None:
        """The proofs that need no search, and the diagrams that are quickest to find."""
        self._budget = budget
        with suppress(OutOfTimeError):
            # Those proofs are given however short the limit is.
            graph = ConnectionGraph(self._work, 0, budget.extended(1))
            if reasons := list(refusals(graph)) or list(filter(None, [peak_shortage(graph)])):
                self._refuse(reasons)
                return
            self._types, self._one_type = settled_types(self._work.network)
            self._begin_quickly(graph)

    def improve(self, budget: TimeBudget) -> None:
        self._budget = budget
        with suppress(OutOfTimeError):
            if self._one_type:
                self._improve_quickly()
                if not self.best.workable and self._widen_runs():
                    self._begin_quickly(self._graph(0))
                    self._improve_quickly()
            too_large = self._one_type and self.best.workable and self.trips > LARGE
            if not (self.finished or too_large):
                self._search()
            if not (self.best.workable or self.impossible) and self._widen_runs():
                self._search()
            if not (self.best.workable or self.impossible or self.reasons):
                elastic = ElasticFlow(self._graph(0), budget, relaxed=False)
                self.reasons = tuple(elastic.shortfalls(budget))

    def _graph(self, platform_wait: int, work: Circulation | None = None) -> ConnectionGraph:
        work = work or self._work
        return ConnectionGraph(work, platform_wait, self._budget, every_run=self._every_run)

    def _widen_runs(self) -> bool:
        """Takes in every empty run, if there are more to take. The bound then holds no longer."""
        work = self._work
        if self._every_run or self.impossible or not work.rules.empty_runs:
            return False
        if self.trips * len(work.network.stations) > MOST_RUNS:
            return False
        self._every_run, self.bound = True, None
        return True

    @property
    def _can_prove(self) -> bool:
        return self._every_run or not self._work.rules.empty_runs

    def _refuse(self, reasons: list[Blockage]) -> None:
        self.impossible, self.reasons = True, tuple(reasons)

    def _keep(self, attempt: DiagramAttempt) -> None:
        """A later attempt has had more care for distance and couplings, so it wins a tie."""
        if attempt.schedule and attempt.units <= self.best.units:
            self.best = attempt

    # With each trip's type settled

    def _begin_quickly(self, graph: ConnectionGraph) -> None:
        if not self._types:
            return
        self._quick = OneTypeFlow(graph, self._types)
        if self._one_type:
            self._progress(message("Bounding the number of units"))
            loosest = self._loosest_work()
            same = loosest is self._work
            self._bound_quickly(
                self._quick if same else OneTypeFlow(self._graph(0, loosest), self._types)
            )
        if self.impossible:
            return
        if self._small:  # where the cheapest flow is as quick
            self._keep(self._quick_attempt(self._quick, cautious=True))
        else:
            attempt, budget = DiagramAttempt(), self._budget.share(0.3)
            self._work_platforms(attempt, StationSolver(graph), graph, self._quick.first(), budget)
            self._keep(self._judged(attempt))

    def _bound_quickly(self, model: OneTypeFlow) -> None:
        if not (found := model.fewest_units(self._budget)):
            return
        units, lacking = found
        if lacking:
            if self._can_prove:
                self._refuse([imbalance(model.graph, *each) for each in lacking.items()])
            return
        self.bound = units
        names = {type.name for type in self._types.values()}
        stock = self._work.network.stock[min(names)]
        if len(names) == 1 and self._can_prove and units > stock.most:
            flows = model.solve(self._budget, cautious=False) or model.first()
            self._refuse([fleet_shortage(model.graph, flows, stock.name, units - stock.most)])

    def _improve_quickly(self) -> None:
        """The cautious flow is the surer way to workable diagrams, so it comes first."""
        if self._quick and not (self.finished or self._small):
            self._keep(self._quick_attempt(self._quick, cautious=True))
        if self._quick and not self.finished:
            self._keep(self._quick_attempt(self._quick, cautious=False))

    def _quick_attempt(self, model: OneTypeFlow, *, cautious: bool) -> DiagramAttempt:
        attempt, stations = DiagramAttempt(), StationSolver(model.graph)
        # Where types are yet to be chosen, this is only something to fall back on.
        budget = self._budget.share(0.7 if self._one_type else 0.15)
        with suppress(OutOfTimeError):
            while (
                flows := model.solve(budget, cautious=cautious)
            ) and flows.units < self.best.units:
                blocking_sets = self._work_platforms(attempt, stations, model.graph, flows, budget)
                barred = [model.bar(arc for arc, _ in each.arcs) for each in blocking_sets]
                if not any(barred):
                    break
        return self._judged(attempt)

    # With the integer programme

    def _search(self) -> None:
        work, budget = self._work, self._budget
        self._progress(message("Bounding the number of units"))
        loosest = self._graph(0, self._loosest_work())
        if self._relax(loosest, [], budget.share(0.3)).infeasible:
            if self._can_prove:
                self._refuse_with_shortfalls(loosest, [])
            return
        if self.finished:
            return
        stations = work.network.stations
        wait = max(
            PLATFORM_WAIT, *(max(s.coupling_minutes, s.uncoupling_minutes) for s in stations)
        )
        self._keep(self._attempt(*self._narrowest(self._graph(wait))))
        if self.best.units == self.bound or budget.spent:
            return
        if work.rules.empty_runs:  # they start from the stock, which a complete graph lacks
            self._progress(message("Trying earlier empty runs"))
            self._keep(self._attempt(*self._narrowest(self._graph(0))))
        else:
            self._try_every_connection()

    def _try_every_connection(self) -> None:
        network, most = self._work.network, WORTH_TRYING if self.best.workable else LARGEST
        leaving = Counter(trip.origin for trip in network.trips)
        if sum(leaving[trip.destination] for trip in network.trips) > 4 * most:
            return  # too large even to build
        complete = self._graph(NEVER)
        if len(complete.arcs) * len(network.fleet) > most:
            return
        self._progress(message("Trying every connection"))
        wider = self._attempt(complete, FlowModel(complete, self._budget))
        if wider.units < self.best.units or not self.best.workable:
            self._keep(wider)
        if self.best.units != self.bound and self._relax(complete, wider.blocking_sets).infeasible:
            self._refuse_with_shortfalls(complete, wider.blocking_sets)

    def _refuse_with_shortfalls(self, graph: ConnectionGraph, blocked: list[BlockingSet]) -> None:
        """The conflicts are the reason, with what the tables lack to get round them. A proof that
        names nothing is not given."""
        reasons = list(dict.fromkeys(each.blockage for each in blocked))
        with suppress(OutOfTimeError):
            budget, cuts = (
                self._budget.extended(NAMING_SECONDS),
                [b.cut(Cuts.BOTH) for b in blocked],
            )
            reasons += ElasticFlow(graph, budget, cuts, relaxed=True).shortfalls(budget)
        platform = self._work.network.platform
        places = (platform[each.blockage.station, each.blockage.platform] for each in blocked)
        if any(each.source is not PlatformSource.PLANNER for each in places):
            self.reasons = tuple(reasons) * (not self.best.workable)  # its layout is our assumption
        elif reasons and not self.best.workable:
            self._refuse(reasons)

    def _loosest_work(self) -> Circulation:
        """For a graph in which every unit reaches the stock at once. A ban would also bar its
        trip's empty runs."""
        work = self._work
        pins = tuple(pin for pin in work.pins if not (pin.forbid and work.rules.empty_runs))
        return work if pins == work.pins else work.replace(pins=pins)

    def _relax(
        self,
        graph: ConnectionGraph,
        blocking_sets: list[BlockingSet],
        budget: TimeBudget | None = None,
    ) -> ProgrammeResult:
        """Raises the bound, with only such rules and cuts as bar no workable schedule."""
        model = FlowModel(graph, self._budget, relaxed=True)
        for blocking_set in blocking_sets:
            model.add(blocking_set.cut(Cuts.BOTH))
        budget = budget or self._budget
        outcome = model.bound(budget)
        if outcome.found and (graph.complete or self._small):
            self.bound = max(self.bound or 0, _whole(outcome))
            outcome, _ = model.fewest_units(budget)
        if outcome.found:
            self.bound = max(self.bound or 0, _whole(outcome))
        return outcome

    def _narrowest(self, graph: ConnectionGraph) -> tuple[ConnectionGraph, FlowModel]:
        """Takes in more types for as long as they save units."""
        best, least = None, math.inf
        for network in () if self._small else narrower_fleets(graph.network, self._budget):
            narrow = self._graph(graph.platform_wait, self._work.replace(network=network))
            model = FlowModel(narrow, self._budget)
            outcome = model.bound(self._budget.share(0.2))
            if best and (not outcome.found or _whole(outcome) >= least):
                return best
            if outcome.found:
                best, least = (narrow, model), _whole(outcome)
                if least <= (self.bound or 0):
                    return best
        return graph, FlowModel(graph, self._budget)

    def _attempt(self, graph: ConnectionGraph, model: FlowModel) -> DiagramAttempt:
        attempt, stations = DiagramAttempt(), StationSolver(graph)
        flows = self._solve_afresh(model)
        while flows:
            blocking_sets = self._work_platforms(attempt, stations, graph, flows, self._budget)
            if not blocking_sets:
                break
            try:
                for blocking_set in blocking_sets:
                    model.add(blocking_set.cut(self._cuts))
            except OutOfTimeError:
                break
            flows = self._repaired(model, flows, blocking_sets)
        return self._judged(attempt)

    def _work_platforms(
        self,
        attempt: DiagramAttempt,
        stations: StationSolver,
        graph: ConnectionGraph,
        flows: Flows,
        budget: TimeBudget,
    ) -> list[BlockingSet]:
        self.rounds += 1
        self._progress(
            plural(
                "Round {round}: working {n} unit at the platforms",
                "Round {round}: working {n} units at the platforms",
                flows.units,
                round=self.rounds,
            )
        )
        paths, blocking_sets = stations.work(flows, budget)
        attempt.schedule = assemble(graph, flows, paths)
        attempt.blocking_sets += blocking_sets
        return blocking_sets

    def _judged(self, attempt: DiagramAttempt) -> DiagramAttempt:
        if attempt.schedule:
            if self._work.rules.balance:  # which counts each type apart
                attempt.schedule = with_relief_units(self._work, attempt.schedule)
            elif not self._one_type:
                attempt.schedule = downsized(self._work, attempt.schedule)
            attempt.blockages = replay(self._work, attempt.schedule).blockages
        return attempt

    def _solve_afresh(self, model: FlowModel) -> Flows | None:
        self._progress(message("Seeking the fewest units"))
        if not (relaxed := model.bound(self._budget)).found:
            return None
        least = _whole(relaxed)
        found: list[Flows] = []
        for fix_integral in () if self._small else (True, False):
            share = self._budget.share(0.3 if found else 0.9)
            if rounded := model.rounded(least, share, fix_integral=fix_integral):
                found.append(rounded)
                if rounded.units == least:
                    break
        if found:
            return min(found, key=lambda flows: flows.units)
        _, flows = model.fewest_units(self._budget.share(0.6))
        if flows is None:
            return None
        self._progress(
            plural(
                "{n} unit: cutting distance and couplings",
                "{n} units: cutting distance and couplings",
                flows.units,
            )
        )
        flows = model.least_distance(flows, self._budget.share(0.35)) or flows
        return model.fewest_couplings(flows, self._budget.share(0.2)) or flows

    def _repaired(
        self, model: FlowModel, flows: Flows, blocking_sets: list[BlockingSet]
    ) -> Flows | None:
        """Changes as little as will do: connections, formations nearby, the number of units."""
        budget, trips = self._budget, self._work.network.trips
        places = {arc.station for blocking_set in blocking_sets for arc, _ in blocking_set.arcs}
        if repaired := model.fewest_couplings(flows, budget.share(0.3), places):
            return repaired
        spare = None
        if not self._small:  # starting afresh is slow there, and may meet as many new blockages
            spare = model.fewest_couplings(flows, budget.share(0.3), None, 2 * len(blocking_sets))
            if spare and spare.units == flows.units:
                return spare
        times = [blocking_set.blockage.time for blocking_set in blocking_sets]
        nearby = {
            trip.name
            for trip in trips
            if any(trip.departure - NEARBY <= time <= trip.arrival + NEARBY for time in times)
        }
        if repaired := model.least_distance(flows, budget.share(0.3), nearby):
            return model.fewest_couplings(repaired, budget.share(0.2)) or repaired
        return spare or self._solve_afresh(model)


def _whole(outcome: ProgrammeResult) -> int:
    return math.ceil(max(0.0, outcome.bound) - 1e-4)
