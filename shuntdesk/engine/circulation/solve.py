"""Unit diagrams by cut generation: solve the flow, and cut off what the platforms cannot work."""

import math
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from shuntdesk.engine.backend import OutOfTimeError, TimeBudget
from shuntdesk.engine.circulation.assemble import assemble
from shuntdesk.engine.circulation.explain import refusals, shortage
from shuntdesk.engine.circulation.flow import FlowModel, Flows
from shuntdesk.engine.circulation.graph import NEVER, ConnectionGraph
from shuntdesk.engine.circulation.programme import ProgrammeResult
from shuntdesk.engine.circulation.replay import replay
from shuntdesk.engine.circulation.sizing import downsized, narrower_fleets
from shuntdesk.engine.circulation.stations import BlockingSet, StationSolver
from shuntdesk.model.circulation import (
    Blockage,
    Circulation,
    Cuts,
    Schedule,
    UnitResult,
    UnitStatus,
)
from shuntdesk.text import message, plural

PLATFORM_WAIT = 10  # minutes; see ConnectionGraph
NEARBY = 90  # minutes around a blockage in which formations may change first
SMALL = 400  # trips times types, up to which branch and bound is quick on the whole model
# The size of a complete graph, in arcs times types, that is tried to save units, and at all.
WORTH_TRYING, LARGEST = 20_000, 300_000


@dataclass
class _DiagramAttempt:
    schedule: Schedule | None = None
    blockages: tuple[Blockage, ...] = ()
    blocking_sets: list[BlockingSet] = field(default_factory=list)

    @property
    def units(self) -> float:
        """Infinite unless it is workable."""
        return len(self.schedule.units) if self.schedule and not self.blockages else math.inf


def schedule_units(
    work: Circulation,
    cuts: Cuts = Cuts.BOTH,
    progress: Callable[[str], None] | None = None,
    stop: threading.Event | None = None,
) -> UnitResult:
    """The best diagrams found within `work.time_limit`, with the replay's verdict on them."""
    budget = TimeBudget(work.time_limit, stop)
    result = _CutLoop(work, cuts, budget, progress or (lambda _: None)).run()
    return result.replace(seconds=budget.elapsed)


class _CutLoop:
    def __init__(
        self, work: Circulation, cuts: Cuts, budget: TimeBudget, progress: Callable[[str], None]
    ) -> None:
        self._work, self._cuts, self._budget, self._progress = work, cuts, budget, progress
        self._bound: int | None = None
        self._rounds = 0
        self._best = _DiagramAttempt()
        self._small = len(work.network.trips) * len(work.network.fleet) <= SMALL

    def run(self) -> UnitResult:
        if not self._work.network.trips:
            return UnitResult(status=UnitStatus.WORKABLE, schedule=Schedule(), bound=0)
        with suppress(OutOfTimeError):
            if reasons := self._search():
                return self._result(self._best).replace(
                    status=UnitStatus.IMPOSSIBLE, reasons=reasons
                )
        return self._result(self._best)

    def _search(self) -> tuple[Blockage, ...]:
        """Improves `_best`. Gives the reasons if it proves that nothing is workable."""
        work, budget = self._work, self._budget
        # The proofs that need no search are given however short the limit is.
        lean = ConnectionGraph(work, PLATFORM_WAIT, budget.extended(1))
        if reasons := tuple(refusals(lean)):
            return reasons
        self._progress(message("Bounding the number of units"))
        if self._relax(self._loosest(), [], budget.share(0.3)).infeasible:
            return (shortage(lean, False),)
        best = self._best = self._attempt(*self._narrowest(lean))
        if best.units == self._bound or budget.spent:
            return ()
        if work.rules.empty_runs:  # they start from the stock, which a complete graph lacks
            self._progress(message("Trying earlier empty runs"))
            prompt = self._attempt(*self._narrowest(ConnectionGraph(work, 0, budget)))
            self._best = prompt if prompt.units < best.units else best
            return ()
        complete = ConnectionGraph(work, NEVER, budget)
        size = len(complete.arcs) * len(work.network.fleet)
        if size > (WORTH_TRYING if best.units < math.inf else LARGEST):
            return ()
        self._progress(message("Trying every connection"))
        wider = self._attempt(complete, FlowModel(complete, budget))
        if wider.units < best.units or (best.units == math.inf and wider.schedule):
            self._best = wider
        if (
            self._best.units != self._bound
            and self._relax(complete, wider.blocking_sets).infeasible
        ):
            found = dict.fromkeys(blocking_set.blockage for blocking_set in wider.blocking_sets)
            return (shortage(complete, bool(found)), *found)
        return ()

    def _loosest(self) -> ConnectionGraph:
        """Every unit reaches the stock at once. A ban would also bar its trip's empty runs."""
        work = self._work
        pins = tuple(pin for pin in work.pins if not (pin.forbid and work.rules.empty_runs))
        return ConnectionGraph(work.replace(pins=pins), 0, self._budget)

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
            self._bound = max(self._bound or 0, _whole(outcome))
            outcome, _ = model.fewest_units(budget)
        if outcome.found:
            self._bound = max(self._bound or 0, _whole(outcome))
        return outcome

    def _result(self, attempt: _DiagramAttempt) -> UnitResult:
        return UnitResult(
            status=UnitStatus.WORKABLE if attempt.units < math.inf else UnitStatus.BLOCKED,
            schedule=attempt.schedule,
            blockages=attempt.blockages,
            resolved=tuple(blocking_set.blockage for blocking_set in attempt.blocking_sets),
            bound=self._bound,
            rounds=self._rounds,
        )

    def _narrowest(self, graph: ConnectionGraph) -> tuple[ConnectionGraph, FlowModel]:
        """Takes in more types for as long as they save units."""
        best, least = None, math.inf
        for network in () if self._small else narrower_fleets(graph.network, self._budget):
            narrow = ConnectionGraph(
                self._work.replace(network=network), graph.platform_wait, self._budget
            )
            model = FlowModel(narrow, self._budget)
            outcome = model.bound(self._budget.share(0.2))
            if best and (not outcome.found or _whole(outcome) >= least):
                return best
            if outcome.found:
                best, least = (narrow, model), _whole(outcome)
                if least <= (self._bound or 0):
                    return best
        return graph, FlowModel(graph, self._budget)

    def _attempt(self, graph: ConnectionGraph, model: FlowModel) -> _DiagramAttempt:
        attempt, stations = _DiagramAttempt(), StationSolver(graph)
        flows = self._solve_afresh(model)
        while flows:
            self._rounds += 1
            self._progress(
                plural(
                    "Round {round}: working {n} unit at the platforms",
                    "Round {round}: working {n} units at the platforms",
                    flows.units,
                    round=self._rounds,
                )
            )
            paths, blocking_sets = stations.work(flows, self._budget)
            attempt.schedule = assemble(graph, flows, paths)
            attempt.blocking_sets += blocking_sets
            if not blocking_sets:
                break
            try:
                for blocking_set in blocking_sets:
                    model.add(blocking_set.cut(self._cuts))
            except OutOfTimeError:
                break
            flows = self._repaired(model, flows, blocking_sets)
        if attempt.schedule:
            if not self._work.rules.balance:  # which counts each type apart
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
