"""Simulated annealing at one temperature, with weights that grow on the conflicts that stay."""

from typing import Any

import cython
from cython.cimports.libc.math import log, pow

if not cython.compiled:
    from .core import CONFLICT_KINDS, HELD, LATE, LENGTH, MISSED, NONE, OVERSTAY, SORT, UNPREPARED
    from .costs import CostAccumulator
    from .evaluation import IncrementalEvaluation
    from .forecast import DelayForecast
    from .loosening import StepLoosening
    from .move_target import MoveTarget
    from .neighbourhood import Neighbourhood
    from .overfill_repair import OverfillRepair
    from .practice import PracticeCosts
    from .practice_changes import PracticeChanges
    from .records import REJECTED, RandomSource, Totals
    from .remedies import ConflictRemedies
    from .replay import StepReplay
    from .risk_cost import DelayRiskCost
    from .route_cache import RouteCache
    from .sequence import StepSequence, carries
    from .step_repair import StepRepair
    from .tables import KernelTables

# A change is taken to save no more than this of the risk's price, besides the flaw that it aims at.
RISK_SAVED = cython.declare(cython.const[cython.double], 1.5)


@cython.final
@cython.cclass
class Annealer:
    """One thread's search: its solution, its conflict weights and the best solution so far."""

    tables: KernelTables
    random: RandomSource
    costs: CostAccumulator
    sequence: StepSequence
    evaluation: IncrementalEvaluation
    repair: StepRepair
    changes: Neighbourhood
    remedies: ConflictRemedies
    overfills: OverfillRepair
    improving: PracticeChanges
    route_cache: RouteCache
    risk_cost: DelayRiskCost  # None, unless the risk of delays has a price
    risk: cython.double  # that price, of the present solution
    best: StepSequence
    best_totals: Totals
    temperature: cython.double
    targeted: cython.int
    remedy: cython.int
    book_remedy: cython.int
    growth: cython.double
    decay: cython.double
    period: cython.longlong
    tries: cython.longlong  # since the weights last changed
    iterations = cython.declare(cython.longlong, visibility="readonly")
    idle = cython.declare(cython.longlong, visibility="readonly")  # iterations since the best

    def __init__(
        self, route_cache: RouteCache, prices: dict[str, float], room: int, seed: int
    ) -> None:
        tables = route_cache.tables
        self.tables, self.random = tables, RandomSource(seed)
        self.costs = CostAccumulator(tables, prices, 4 * room)
        self.sequence, self.best = StepSequence(tables, room), StepSequence(tables, room)
        self.route_cache = route_cache
        self.evaluation = IncrementalEvaluation(self.sequence, StepReplay(route_cache, self.costs))
        self.repair = StepRepair(self.sequence, self.random)
        self.changes = Neighbourhood(
            MoveTarget(route_cache, self.evaluation, self.random), self.repair
        )
        self.remedies = ConflictRemedies(self.changes)
        self.overfills = OverfillRepair(self.changes, self.repair)
        self.improving = PracticeChanges(self.changes)
        self.best_totals, self.period = Totals(REJECTED, 0, REJECTED, REJECTED, 1, 0), 1

    def tune(self, tuning: Any) -> None:
        """Take a `tuning.Tuning`."""
        self.temperature, self.costs.scale = tuning.temperature, tuning.scale
        self.growth, self.decay, self.period = tuning.growth, tuning.decay, tuning.period
        self.changes.target.other_yard = self.changes.matching.other_yard = tuning.other_yard
        self.targeted, self.remedy = tuning.targeted, tuning.remedy
        self.book_remedy = tuning.book_remedy
        thresholds = tuning.mix.thresholds()
        for change in range(SORT):
            self.changes.mix[change] = thresholds[change]
        self.costs.driving_time_penalty, self.costs.idle_step_penalty = (
            tuning.driving_time_penalty,
            tuning.idle_step_penalty,
        )
        self.costs.dearest_preference = tuning.dearest_preference
        self.costs.overfill_lasts = tuning.overfill_lasts
        self.overfills.most_changes = tuning.overfill_changes
        severity = tuning.severity.by_kind()
        for kind in range(CONFLICT_KINDS):
            self.costs.severity[kind] = severity[kind]
        with cython.nogil:
            self.evaluation.refresh()

    def price_practice(self, practice: Any) -> None:
        """From the next `load` on. Take a `practice_table.PracticeTable`."""
        costs = PracticeCosts(self.evaluation.yard, practice, 4 * self.sequence.room)
        self.costs.practice = self.improving.practice = costs
        self.costs.tracing = True
        self.best_totals = Totals(REJECTED, 0, REJECTED, REJECTED, 1, 0)

    def focus(self, first: int, last: int, spared: int) -> None:
        """Without a conflict, change only these positions; and spare those workers new duties."""
        self.improving.first, self.improving.last, self.improving.spared = first, last, spared

    def round_starts(self) -> None:
        """Put each step on the minute, where that costs nothing."""
        with cython.nogil:
            for position in range(self.sequence.size):
                if self.improving.round_start(position):
                    self.evaluation.accept()
            if self.risk_cost is not None:
                self.sequence.open_draft()
                self.risk = self.risk_cost.price(self.sequence, False)
        self.reset_best()

    def price_risk(
        self, arrival: float, spread: float, worth: float, floor: float, doublings: float
    ) -> None:
        """From the next `load` on. `practice_table` says what the numbers mean."""
        forecast = DelayForecast(self.tables, self.sequence.room, arrival, spread)
        self.risk_cost = DelayRiskCost(
            self.route_cache, self.costs, forecast, worth, floor, doublings
        )
        self.best_totals = Totals(REJECTED, 0, REJECTED, REJECTED, 1, 0)

    def load(self, steps: list[Any], originals: int = 0) -> None:
        """Go on from these steps. The starting plan had `originals` of them."""
        if len(steps) > self.sequence.room:
            raise ValueError("more steps than there is room for")
        self.sequence.read(steps)
        self.evaluation.lost = originals - sum([step.original for step in steps])
        fits = cython.declare(cython.bint)
        with cython.nogil:
            self.repair.mend_all()
            fits = self.evaluation.refresh()
        if not fits:
            raise ValueError("the steps do not fit together")
        if self.risk_cost is not None:
            self.sequence.open_draft()
            self.risk = self.risk_cost.price(self.sequence, False)
        self.keep_if_best()

    def loosen(self) -> None:
        """For a solution with a step for each timed leg."""
        loosening: StepLoosening = StepLoosening(self.evaluation)
        with cython.nogil:
            loosening.loosen()

    def allow_early_turns(self) -> None:
        """In every step, and so in all that changes make from them."""
        changed: cython.bint = False
        for position in range(self.sequence.size):
            changed |= not self.sequence.steps[position].turns_early
            self.sequence.steps[position].turns_early = True
        if changed:
            self.evaluation.refresh()
            self.keep_if_best()

    def reset_weights(self) -> None:
        """Make all weights 1 again."""
        for i in range(self.costs.weight_count):
            self.costs.weights[i] = 1
        self.evaluation.refresh()

    def reset_best(self) -> None:
        """The present solution counts as the best."""
        self.best_totals = Totals(REJECTED, 0, REJECTED, REJECTED, 1, 0)
        self.keep_if_best()

    @property
    def score(self) -> tuple[int, float, float, int]:
        """Conflicts, their size, the soft cost and the moves of the best solution."""
        totals = self.best_totals
        return totals.conflicts, totals.violation, totals.soft, totals.moves

    def best_steps(self) -> list[Any]:
        return list(self.best.written(self.best.steps, self.best.size))

    def present_conflicts(self) -> list[tuple[int, int, int]]:
        """The kind, the step and the unit of each conflict of the present solution."""
        found = self.evaluation.conflicts
        return [
            (found[i].kind, found[i].position, found[i].unit)
            for i in range(self.evaluation.conflict_count)
        ]

    def draft_change(self, change: int, position: int, unit: int) -> list[Any] | None:
        """The steps after one change to the unit's step, for tests; None if it made none."""
        if not (
            0 <= position < self.sequence.size and carries(self.sequence.steps[position], unit)
        ):
            raise ValueError("the unit has no step there")
        self.sequence.open_draft()
        target = self.changes.target
        target.position, target.unit, target.conflict_position, target.wanted = (
            position,
            unit,
            NONE,
            0,
        )
        target.choose_area()
        self.changes.make(change)
        return self.drafted()

    def draft_remedy(self, conflict: int) -> list[Any] | None:
        """The same for a remedy to one of the `present_conflicts`."""
        index: cython.int = conflict
        if not 0 <= index < self.evaluation.conflict_count:
            raise ValueError("there is no such conflict")
        self.sequence.open_draft()
        self.remedies.propose(self.evaluation.conflicts + index)
        return self.drafted()

    def draft_with_room(self, position: int, track: int) -> list[Any] | None:
        """The same for a step that is sent to the track; None if its overfills were not mended."""
        if not (0 <= position < self.sequence.size and 0 <= track < self.tables.track_count):
            raise ValueError("there is no such step or track")
        self.sequence.open_draft()
        self.evaluation.estimate.aimed_at = NONE
        self.repair.retarget(position, track, 0)
        return self.drafted() if self.sequence.is_changed() and self.overfills.mend() else None

    def drafted(self) -> list[Any] | None:
        if not self.sequence.is_changed():
            return None
        return list(self.sequence.written(self.sequence.draft, self.sequence.draft_size))

    def trace(self) -> list[Any]:
        """The events of the present solution."""
        self.costs.events, self.costs.tracing, self.costs.recording = [], True, True
        self.evaluation.refresh()
        self.costs.tracing, self.costs.recording = self.costs.practice is not None, False
        return self.costs.events

    def run(self, count: cython.int, until_feasible: cython.bint) -> None:
        with cython.nogil:
            for _ in range(count):
                if until_feasible and self.evaluation.totals.conflicts == 0:
                    break
                self.iterate()

    def run_checked(self, count: cython.int) -> None:
        """Like `run`, but assert after each step that its cost is that of a fresh replay."""
        for _ in range(count):
            self.iterate()
            kept, recorded = self.evaluation.totals, self.evaluation.conflict_count
            assert self.evaluation.refresh()
            fresh = self.evaluation.totals
            assert abs(kept.cost - fresh.cost) < 1e-6, (kept, fresh)
            assert abs(kept.soft - fresh.soft) < 1e-6 * (1 + fresh.soft), (kept, fresh)
            assert (kept.conflicts, kept.moves) == (fresh.conflicts, fresh.moves), (kept, fresh)
            assert recorded == self.evaluation.conflict_count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def iterate(self) -> cython.void:
        self.iterations += 1
        self.idle += 1
        self.tries += 1
        conflicts = max(self.evaluation.conflict_count, 2)
        if self.tries % 16 == 0 and self.tries >= self.period * pow(conflicts, 0.75):
            self.tries = 0
            self.update_weights()
        self.sequence.open_draft()
        self.propose()
        if self.sequence.is_changed() and self.overfills.mend():
            if self.costs.practice is not None:
                self.improving.set_habits()
            bound = self.evaluation.cost() - self.temperature * log(self.random.fraction())
            hope = min(self.risk, RISK_SAVED + self.evaluation.estimate.flaw) * self.costs.scale
            bound += hope
            cost = self.evaluation.evaluate(bound)
            if cost < REJECTED and (self.risk_cost is None or self.takes_risk(bound - hope - cost)):
                self.evaluation.accept()
                self.keep_if_best()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def propose(self) -> cython.void:
        self.evaluation.estimate.aimed_at, self.evaluation.estimate.flaw = NONE, 0
        if self.evaluation.conflict_count:
            self.evaluation.estimate.aimed_at = self.pick_conflict()
            conflict = self.evaluation.conflicts + self.evaluation.estimate.aimed_at
            remedy = self.book_remedy if conflict.kind in (OVERSTAY, UNPREPARED) else self.remedy
            if self.sequence.size == 0:
                self.changes.target.unit, self.changes.target.position = conflict.unit, -1
            elif self.random.chance(remedy) and self.remedies.propose(conflict):
                return
            elif self.random.chance(self.targeted):
                self.changes.target.at_conflict(conflict)
            else:
                self.evaluation.estimate.aimed_at = NONE
                self.changes.target.anywhere(conflict.position - 80, conflict.position + 35)
            self.changes.propose()
        elif self.sequence.size:
            self.improving.propose()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pick_conflict(self) -> cython.int:
        """Dear ones a little more often."""
        conflicts, count = self.evaluation.conflicts, self.evaluation.conflict_count
        one, rival = self.random.below(count), self.random.below(count)
        return (
            rival if conflicts[rival].cost > conflicts[one].cost and self.random.chance(30) else one
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def takes_risk(self, allowance: cython.double) -> cython.bint:
        """A draft with conflicts is on its way to another, so its risk is not worth a replay."""
        risk = (
            self.risk if self.costs.totals.conflicts else self.risk_cost.price(self.sequence, False)
        )
        if (risk - self.risk) * self.costs.scale > allowance:
            return False
        self.risk = risk
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def keep_if_best(self) -> cython.void:
        totals = self.evaluation.totals
        totals.violation, totals.soft = (
            totals.violation * (totals.conflicts > 0),
            self.evaluation.soft(),
        )
        totals.soft += self.risk
        gain = self.best_totals.violation - totals.violation
        if gain > 1e-6 or (gain > -1e-6 and totals.soft < self.best_totals.soft - 1e-6):
            self.best_totals, self.idle = totals, 0
            self.best.copy_from(self.sequence)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def update_weights(self) -> cython.void:
        weights = self.costs.weights
        for i in range(self.costs.weight_count):
            weights[i] = 1 + (weights[i] - 1) * (1 - self.decay)
        for i in range(self.evaluation.conflict_count):
            conflict = self.evaluation.conflicts + i
            # These take more than one change to mend, so their weights must outgrow the others.
            pace = (
                1.75 if conflict.kind == MISSED else 1.35 if conflict.kind in (HELD, LATE) else 1.0
            )
            weights[conflict.weights[0]] += pace * self.growth
            if conflict.track != NONE:
                lasts: cython.bint = conflict.kind == LENGTH and self.costs.overfill_lasts
                weights[conflict.weights[1]] += self.growth * (2 if lasts else 1)
        self.evaluation.refresh()
        if self.risk_cost is not None and self.evaluation.conflict_count == 0:
            self.sequence.open_draft()
            self.risk_cost.price(self.sequence, True)
