"""Simulated annealing at one temperature, with weights that grow on the faults that stay."""

from typing import Any

import cython
from cython.cimports.libc.math import log, pow

if not cython.compiled:
    from .aim import Aim
    from .changes import Changes
    from .core import FAULT_KINDS, HELD, LATE, MISSED, NONE, SORT
    from .evaluation import Evaluation
    from .forecast import Forecast
    from .hedge import Hedge
    from .ledger import Ledger
    from .mending import Mending
    from .records import HOPELESS, Dice, Totals
    from .remedies import Remedies
    from .replay import Replay
    from .routebook import RouteBook
    from .sequence import Sequence, carries
    from .tables import Tables


@cython.final
@cython.cclass
class Annealer:
    """One thread's search."""

    tables: Tables
    dice: Dice
    ledger: Ledger
    sequence: Sequence
    evaluation: Evaluation
    mending: Mending
    changes: Changes
    remedies: Remedies
    book: RouteBook
    hedge: Hedge  # None, unless the risk of delays has a price
    risk: cython.double  # that price, of the present solution
    best: Sequence
    best_totals: Totals
    temperature: cython.double
    aim: cython.int
    remedy: cython.int
    growth: cython.double
    decay: cython.double
    period: cython.longlong
    tries: cython.longlong  # since the weights last changed
    iterations = cython.declare(cython.longlong, visibility="readonly")
    idle = cython.declare(cython.longlong, visibility="readonly")  # iterations since the best

    def __init__(self, tables: Tables, prices: dict[str, float], room: int, seed: int) -> None:
        self.tables, self.dice = tables, Dice(seed)
        self.ledger = Ledger(tables, prices, 4 * room)
        self.sequence, self.best = Sequence(tables, room), Sequence(tables, room)
        book = self.book = RouteBook(tables)
        self.evaluation = Evaluation(self.sequence, Replay(book, self.ledger))
        self.mending = Mending(self.sequence, self.dice)
        self.changes = Changes(Aim(book, self.evaluation, self.dice), self.mending)
        self.remedies = Remedies(self.changes)
        self.best_totals, self.period = Totals(HOPELESS, 0, HOPELESS, HOPELESS, 1, 0), 1

    def tune(self, tuning: Any) -> None:
        """Take a `tuning.Tuning`."""
        self.temperature, self.ledger.scale = tuning.temperature, tuning.scale
        self.growth, self.decay, self.period = tuning.growth, tuning.decay, tuning.period
        self.changes.aim.roam = self.changes.matching.roam = tuning.roam
        self.aim, self.remedy = tuning.aim, tuning.remedy
        thresholds = tuning.mix.thresholds()
        for change in range(SORT):
            self.changes.mix[change] = thresholds[change]
        self.ledger.haste, self.ledger.idling = tuning.haste, tuning.idling
        severity = tuning.severity.by_kind()
        for kind in range(FAULT_KINDS):
            self.ledger.severity[kind] = severity[kind]
        with cython.nogil:
            self.evaluation.refresh()

    def price_risk(self, arrival: float, spread: float, worth: float, floor: float) -> None:
        """From the next `load` on. `hedging` says what the numbers mean."""
        forecast = Forecast(self.tables, self.sequence.room, arrival, spread)
        self.hedge = Hedge(self.book, self.ledger, forecast, worth, floor)
        self.best_totals = Totals(HOPELESS, 0, HOPELESS, HOPELESS, 1, 0)

    def load(self, steps: list[Any], originals: int = 0) -> None:
        """Go on from these steps. The starting plan had `originals` of them."""
        if len(steps) > self.sequence.room:
            raise ValueError("more steps than there is room for")
        self.sequence.read(steps)
        self.evaluation.lost = originals - sum([step.original for step in steps])
        fits = cython.declare(cython.bint)
        with cython.nogil:
            self.mending.mend_all()
            fits = self.evaluation.refresh()
        if not fits:
            raise ValueError("the steps do not fit together")
        if self.hedge is not None:
            self.sequence.open_draft()
            self.risk = self.hedge.price(self.sequence)
        self.keep_if_best()

    def forget(self) -> None:
        """Make all weights 1 again."""
        for i in range(self.ledger.weight_count):
            self.ledger.weights[i] = 1
        self.evaluation.refresh()

    def disown_best(self) -> None:
        """The present solution counts as the best."""
        self.best_totals = Totals(HOPELESS, 0, HOPELESS, HOPELESS, 1, 0)
        self.keep_if_best()

    @property
    def score(self) -> tuple[int, float, float, int]:
        """Faults, their size, the soft cost and the moves of the best solution."""
        totals = self.best_totals
        return totals.faults, totals.harm, totals.soft, totals.moves

    def best_steps(self) -> list[Any]:
        return self.best.written(self.best.steps, self.best.size)

    def present_faults(self) -> list[tuple[int, int, int]]:
        """The kind, the step and the unit of each fault of the present solution."""
        found = self.evaluation.faults
        return [
            (found[i].kind, found[i].position, found[i].unit)
            for i in range(self.evaluation.fault_count)
        ]

    def draft_change(self, change: int, position: int, unit: int) -> list[Any] | None:
        """The steps after one change to the unit's step, for tests; None if it made none."""
        if not (
            0 <= position < self.sequence.size and carries(self.sequence.steps[position], unit)
        ):
            raise ValueError("the unit has no step there")
        self.sequence.open_draft()
        aim = self.changes.aim
        aim.position, aim.unit, aim.trouble, aim.wanted = position, unit, NONE, 0
        aim.choose_area()
        self.changes.make(change)
        return self.drafted()

    def draft_remedy(self, fault: int) -> list[Any] | None:
        """The same for a remedy to one of the `present_faults`."""
        index: cython.int = fault
        if not 0 <= index < self.evaluation.fault_count:
            raise ValueError("there is no such fault")
        self.sequence.open_draft()
        self.remedies.propose(self.evaluation.faults + index)
        return self.drafted()

    def drafted(self) -> list[Any] | None:
        if not self.sequence.is_changed():
            return None
        return self.sequence.written(self.sequence.draft, self.sequence.draft_size)

    def trace(self) -> list[Any]:
        """The events of the present solution."""
        self.ledger.events, self.ledger.tracing = [], True
        self.evaluation.refresh()
        self.ledger.tracing = False
        return self.ledger.events

    def run(self, count: cython.int, until_feasible: cython.bint) -> None:
        with cython.nogil:
            for _ in range(count):
                if until_feasible and self.evaluation.totals.faults == 0:
                    break
                self.iterate()

    def run_checked(self, count: cython.int) -> None:
        """Like `run`, but assert after each step that its cost is that of a fresh replay."""
        for _ in range(count):
            self.iterate()
            kept, recorded = self.evaluation.totals, self.evaluation.fault_count
            assert self.evaluation.refresh()
            fresh = self.evaluation.totals
            assert abs(kept.cost - fresh.cost) < 1e-6, (kept, fresh)
            assert (kept.faults, kept.moves) == (fresh.faults, fresh.moves), (kept, fresh)
            assert recorded == self.evaluation.fault_count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def iterate(self) -> cython.void:
        self.iterations += 1
        self.idle += 1
        self.tries += 1
        faults = max(self.evaluation.fault_count, 2)
        if self.tries % 16 == 0 and self.tries >= self.period * pow(faults, 0.75):
            self.tries = 0
            self.reweigh()
        self.sequence.open_draft()
        self.propose()
        if self.sequence.is_changed():
            bound = self.evaluation.cost() - self.temperature * log(self.dice.fraction())
            bound += self.risk * self.ledger.scale
            cost = self.evaluation.weigh(bound)
            if cost < HOPELESS and (self.hedge is None or self.takes_risk(bound - cost)):
                self.evaluation.accept()
                self.keep_if_best()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def propose(self) -> cython.void:
        self.evaluation.outlook.target = NONE
        if self.evaluation.fault_count:
            self.evaluation.outlook.target = self.pick_fault()
            fault = self.evaluation.faults + self.evaluation.outlook.target
            if self.sequence.size == 0:
                self.changes.aim.unit, self.changes.aim.position = fault.unit, -1
            elif self.dice.chance(self.remedy) and self.remedies.propose(fault):
                return
            elif self.dice.chance(self.aim):
                self.changes.aim.at_fault(fault)
            else:
                self.evaluation.outlook.target = NONE
                self.changes.aim.anywhere(fault.position - 80, fault.position + 35)
        elif self.sequence.size:
            self.changes.aim.anywhere(0, self.sequence.size)
        else:
            return
        self.changes.propose()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pick_fault(self) -> cython.int:
        """Dear ones a little more often."""
        faults, count = self.evaluation.faults, self.evaluation.fault_count
        one, rival = self.dice.below(count), self.dice.below(count)
        return rival if faults[rival].cost > faults[one].cost and self.dice.chance(30) else one

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def takes_risk(self, allowance: cython.double) -> cython.bint:
        risk = self.hedge.price(self.sequence)
        if risk * self.ledger.scale > allowance:
            return False
        self.risk = risk
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def keep_if_best(self) -> cython.void:
        totals = self.evaluation.totals
        totals.harm, totals.soft = totals.harm * (totals.faults > 0), self.evaluation.soft()
        totals.soft += self.risk
        gain = self.best_totals.harm - totals.harm
        if gain > 1e-6 or (gain > -1e-6 and totals.soft < self.best_totals.soft - 1e-6):
            self.best_totals, self.idle = totals, 0
            self.best.become(self.sequence)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reweigh(self) -> cython.void:
        weights = self.ledger.weights
        for i in range(self.ledger.weight_count):
            weights[i] = 1 + (weights[i] - 1) * (1 - self.decay)
        for i in range(self.evaluation.fault_count):
            fault = self.evaluation.faults + i
            # These take more than one change to mend, so their weights must outgrow the others.
            pace = 1.75 if fault.kind == MISSED else 1.35 if fault.kind in (HELD, LATE) else 1.0
            weights[fault.weights[0]] += pace * self.growth
            if fault.track != NONE:
                weights[fault.weights[1]] += self.growth
        self.evaluation.refresh()
