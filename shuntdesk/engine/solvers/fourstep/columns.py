"""Track assignment as set partitioning, (9)–(13) in the paper, by column generation."""

import math
from collections.abc import Sequence
from contextlib import suppress
from random import Random
from typing import Any, NamedTuple

from shuntdesk.engine.backend import OutOfTimeError, TimeBudget, solve_sat
from shuntdesk.engine.solvers.fourstep.pricing import ParkingOption, Siding, price
from shuntdesk.engine.solvers.fourstep.problem import SAT_PARAMETERS, SAT_SEED

WIDTHS = (12, 100, 3000)  # of the pricing: wider only when the narrower finds nothing
COLUMNS_A_ROUND = 4  # for each track
MOST_LISTED = 300  # columns for each track, when those that could close the gap are listed
MOST_DIVES, CLOSE_ENOUGH = 12, 0.015  # a gap
EFFORT = 1.5  # for the last MIP, which seldom improves on the dive after that


class ParkingColumn(NamedTuple):
    """Blocks that can share one track."""

    siding: int
    options: tuple[ParkingOption, ...]
    cost: int


class TrackAssignment(NamedTuple):
    """At most one column for each track, and a lower bound on the cost of any such choice."""

    chosen: list[ParkingColumn]
    cost: int
    bound: float
    converged: bool
    columns: int


def assign(
    sidings: Sequence[Siding],
    penalties: Sequence[int],
    budget: TimeBudget,
    cutoff: TimeBudget | None = None,
) -> TrackAssignment:
    """`penalties` has the cost of leaving each block unparked.

    A first answer is sought beyond the budget. If `cutoff` ends that, it raises `OutOfTimeError`.
    """
    master = _Master(sidings, penalties)
    best = master.greedy(cutoff or TimeBudget())
    converged = master.generate(budget.share(0.75), WIDTHS)
    bound, prices = master.bound, master.centre
    random, diving = Random(0), budget.share(0.9)
    for n in range(MOST_DIVES):
        if (
            master.total(best) <= bound * (1 + CLOSE_ENOUGH * bool(n))
            or budget.spent
            or (n and diving.spent)
        ):
            break
        # After the first, each dive does part of the best answer over again.
        kept = random.sample(best, len(best) * (n % 3) // 4)
        with suppress(OutOfTimeError):
            best = min(master.dive(kept, random, diving, budget), best, key=master.total)
    if master.total(best) >= bound + 1 and not budget.spent:
        gap = master.total(best) - bound
        all_listed = converged and master.list_within(gap, prices, budget.share(0.3))
        if all_listed or gap > CLOSE_ENOUGH * bound:
            best = min(best, master.best_of_all(best, budget), key=master.total)
    cost = master.total(best)
    return TrackAssignment(best, cost, min(bound, cost), converged, len(master.columns))


class _Master:
    """The restricted master LP, and the columns so far."""

    def __init__(self, sidings: Sequence[Siding], penalties: Sequence[int]) -> None:
        from ortools.linear_solver import pywraplp

        self.sidings, self.penalties = sidings, penalties
        self.lp = lp = pywraplp.Solver.CreateSolver("GLOP")
        lp.SetSolverSpecificParametersAsString("use_preprocessing: false")  # keeps the basis
        self.block_rows = [lp.Constraint(1, 1) for _ in penalties]
        self.track_rows = [lp.Constraint(-lp.infinity(), 1) for _ in sidings]
        for row, penalty in zip(self.block_rows, penalties, strict=True):
            self._variable([row], penalty)
        self.columns: dict[ParkingColumn, Any] = {}
        self.fixed: list[ParkingColumn] = []
        self.duals: tuple[list[float], list[float]] = ([], [])
        self.values: dict[ParkingColumn, float] = {}
        # Each block at its cheapest, with every bonus, is a first bound and a good first price.
        self.centre = [float(penalty) for penalty in penalties]
        for siding in sidings:
            for o in siding.options:
                least = o.cost - siding.kept * len(o.joints) / 2
                self.centre[o.block] = min(self.centre[o.block], least)
        self.bound = sum(self.centre)

    def _variable(self, rows: Sequence[Any], cost: int) -> Any:
        variable = self.lp.NumVar(0, self.lp.infinity(), "")
        self.lp.Objective().SetCoefficient(variable, cost)
        for row in rows:
            row.SetCoefficient(variable, 1)
        return variable

    def add(self, siding: int, options: tuple[ParkingOption, ...]) -> ParkingColumn:
        column = ParkingColumn(siding, options, self.sidings[siding].cost(options))
        if column not in self.columns:
            rows = [self.track_rows[siding], *(self.block_rows[o.block] for o in options)]
            self.columns[column] = self._variable(rows, column.cost)
        return column

    def total(self, chosen: Sequence[ParkingColumn]) -> int:
        saved = sum(self.penalties[o.block] for column in chosen for o in column.options)
        return sum(column.cost for column in chosen) + sum(self.penalties) - saved

    def _without(self, prices: Sequence[float], columns: Sequence[ParkingColumn]) -> list[float]:
        taken = {option.block for column in columns for option in column.options}
        return [-math.inf if block in taken else p for block, p in enumerate(prices)]

    def greedy(self, cutoff: TimeBudget) -> list[ParkingColumn]:
        """Fills the tracks that are still open one by one, the cheapest first."""
        chosen = list(self.fixed)

        def usual_cost(n: int) -> float:
            extra = [o.cost - self.centre[o.block] for o in self.sidings[n].options]
            return sum(extra) / max(len(extra), 1)

        for n in cutoff.checked(sorted(self._open(), key=usual_cost)):
            prices = self._without(self.penalties, chosen)
            for _, options in price(self.sidings[n], prices, 0, WIDTHS[0]).columns[:1]:
                chosen.append(self.add(n, options))
        return chosen

    def _open(self) -> list[int]:
        closed = {column.siding for column in self.fixed}
        return [n for n in range(len(self.sidings)) if n not in closed]

    def _solve(self) -> float | None:
        if self.lp.Solve() != self.lp.OPTIMAL:
            return None
        blocks, tracks = self.block_rows, self.track_rows
        self.duals = [row.dual_value() for row in blocks], [row.dual_value() for row in tracks]
        return float(self.lp.Objective().Value())

    def generate(self, budget: TimeBudget, widths: Sequence[int], rounds: float = math.inf) -> bool:
        """Whether it ended on a proof that no column can improve the LP."""
        level, pull = 0, 0.8
        while not budget.spent and (value := self._solve()) is not None and rounds > 0:
            if not self.fixed and value - self.bound < 1e-6 * max(value, 1):
                return True
            rounds -= 1
            # Prices between the LP's and the best so far swing far less than the LP's own.
            blocks, tracks = self.duals
            prices = [pull * c + (1 - pull) * d for c, d in zip(self.centre, blocks, strict=True)]
            prices = self._without(prices, self.fixed)
            known, bound, complete = len(self.columns), sum(prices), True
            for n in self._open():
                floor = 0 if pull else max(-tracks[n], 0)
                priced = price(self.sidings[n], prices, floor, widths[level])
                bound -= priced.ceiling
                complete &= priced.complete
                for _, options in priced.columns[:COLUMNS_A_ROUND]:
                    earned = sum(blocks[option.block] for option in options) + tracks[n]
                    if self.sidings[n].cost(options) < earned - 1e-6:
                        self.add(n, options)
                if budget.spent:
                    return False
            if bound > self.bound and not self.fixed:
                self.bound, self.centre = bound, prices
            if len(self.columns) > known:
                continue
            if pull:
                pull = max(pull - 0.4, 0)
            elif complete or level + 1 == len(widths):
                return complete
            else:
                level += 1
        return False

    def dive(
        self, kept: Sequence[ParkingColumn], random: Random, pricing: TimeBudget, budget: TimeBudget
    ) -> list[ParkingColumn]:
        """Fixes a column that the LP wants much, prices again, and so on."""
        self._fix(kept)
        while not budget.spent and self._solve() is not None:
            self.centre = self.duals[0]
            if self.fixed:
                self.generate(pricing, WIDTHS[:1], rounds=8)
                if self._solve() is None:  # pricing may have been cut short after it added columns
                    break
            values = {c: x.solution_value() for c, x in self.columns.items()}
            used = [c for c, value in values.items() if value > 1e-6 and c not in self.fixed]
            if not used:
                break
            wanted = max(used, key=lambda column: values[column] * random.uniform(0.7, 1))
            self._fix([c for c in used if values[c] > 0.99] or [wanted])
        chosen = self.greedy(budget)
        while self.fixed:
            self.columns[self.fixed.pop()].SetLb(0)
        return chosen

    def _fix(self, columns: Sequence[ParkingColumn]) -> None:
        self.fixed += columns
        for column in columns:
            self.columns[column].SetLb(1)

    def list_within(self, gap: float, prices: Sequence[float], budget: TimeBudget) -> bool:
        """At the bound's prices, a better answer has only columns within the gap of the best.

        True if those are now all there, which makes the MIP over the columns exact.
        """
        complete = True
        for n, siding in enumerate(self.sidings):
            if budget.spent:
                return False
            best = price(siding, prices, 0, WIDTHS[1]).columns[:1]
            floor = (best[0][0] if best else 0) - gap
            priced = price(siding, prices, floor, MOST_LISTED, every=True)
            complete &= priced.complete and len(priced.columns) <= MOST_LISTED
            for _, options in priced.columns[:MOST_LISTED]:
                self.add(n, options)
        return complete

    def best_of_all(self, hint: Sequence[ParkingColumn], budget: TimeBudget) -> list[ParkingColumn]:
        from ortools.sat.python import cp_model

        model = cp_model.CpModel()
        used = {column: model.new_bool_var("") for column in self.columns}
        rivals: dict[tuple[bool, int], list[Any]] = {}
        for column, variable in used.items():
            model.add_hint(variable, column in hint)
            for key in [(True, column.siding), *((False, o.block) for o in column.options)]:
                rivals.setdefault(key, []).append(variable)
        for variables in rivals.values():
            model.add_at_most_one(variables)
        costs = [c.cost - sum(self.penalties[o.block] for o in c.options) for c in used]
        model.minimize(cp_model.LinearExpr.weighted_sum(list(used.values()), costs))
        result = solve_sat(model, budget, effort=EFFORT, seed=SAT_SEED, parameters=SAT_PARAMETERS)
        return [c for c, x in used.items() if result.is_true(x)] if result.found else [*hint]
