"""A mixed-integer programme on OR-Tools, which can be changed and solved again.

GLOP holds it and solves its relaxation from the last basis; SCIP gets a copy for each whole solve.
CLP would not do: it cannot be interrupted, and it swallows Ctrl-C.
"""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from shuntdesk.engine.backend import OutOfTimeError, TimeBudget

Terms = list[tuple[float, Any]]  # coefficients and variables


@dataclass(frozen=True)
class ProgrammeResult:
    found: bool = False
    infeasible: bool = False  # neither: out of time
    bound: float = 0.0


class IntegerProgramme:
    """Adding to it checks the `budget`. A solve has its own, and never raises."""

    def __init__(self, budget: TimeBudget) -> None:
        from ortools.linear_solver import pywraplp

        self._api, self._budget = pywraplp, budget
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        self._values: Sequence[float] = ()

    def integer(self, most: int) -> Any:
        self._budget.check()
        return self._solver.IntVar(0, most, "")

    def fraction(self) -> Any:
        return self._solver.NumVar(0, math.inf, "")

    def require(self, terms: Terms, least: float = -math.inf, most: float = math.inf) -> Any:
        self._budget.check()
        row = self._solver.Constraint(least, most)
        for coefficient, variable in terms:
            row.SetCoefficient(variable, row.GetCoefficient(variable) + coefficient)
        return row

    def level(
        self,
        start: Terms,
        steps: Sequence[tuple[int, Terms]],
        least: float = -math.inf,
        most: float = math.inf,
    ) -> Any:
        """A running total, held within its limit at each local extreme and at the end.

        Gives its last value."""
        danger = -1 if most == math.inf else 1
        pending = list(start)
        for n, (sign, terms) in enumerate([*steps, (0, [])]):
            pending += terms
            if n == len(steps) or (
                sign == danger and n + 1 < len(steps) and steps[n + 1][0] != sign
            ):
                total = self._solver.NumVar(least, most, "")
                self.require([*pending, (-1, total)], least=0, most=0)
                pending = [(1, total)]
        return total

    @contextlib.contextmanager
    def fixing(self, values: Sequence[tuple[Any, int]], free: Sequence[Any] = ()) -> Iterator[None]:
        """Afterwards these variables, and those in `free`, have their own bounds back."""
        before = [(v, v.lb(), v.ub()) for v in (*(variable for variable, _ in values), *free)]
        for variable, value in values:
            variable.SetBounds(value, value)
        try:
            yield
        finally:
            for variable, least, most in before:
                variable.SetBounds(least, most)

    def set_objective(self, cost: Terms) -> None:
        objective = self._solver.Objective()
        objective.Clear()
        for coefficient, variable in cost:
            objective.SetCoefficient(variable, coefficient)
        objective.SetMinimization()

    def relax(self, budget: TimeBudget, *, warm: bool = False) -> ProgrammeResult:
        """Solves it with fractions allowed."""
        if budget.spent:
            return ProgrammeResult()
        settings = self._api.MPSolverParameters()
        if warm:
            settings.SetIntegerParam(settings.PRESOLVE, settings.PRESOLVE_OFF)
            settings.SetIntegerParam(settings.LP_ALGORITHM, settings.DUAL)
        status = budget.run(lambda: self._solver.Solve(settings), self._solver.InterruptSolve)
        if status != self._solver.OPTIMAL:
            return ProgrammeResult(infeasible=status == self._solver.INFEASIBLE)
        self._read(self._solver)
        return ProgrammeResult(found=True, bound=self._solver.Objective().Value())

    def dive(
        self, variables: Sequence[Any], limit: Any, budget: TimeBudget, fix_integral: bool
    ) -> bool:
        """Rounds the variables a few at a time, by their bounds, until all are whole.
        Where neither way of rounding one will do, the row `limit` gives way by one.
        `fix_integral` also fixes what is already whole: quicker, but it can end infeasible."""
        if not self.relax(budget).found:
            return False
        indices, share = [variable.index() for variable in variables], 0.1
        while True:
            values = [self._values[index] for index in indices]
            split = [(v, x) for v, x in zip(variables, values, strict=True) if _is_split(x)]
            if not split:
                return True
            for variable, value in zip(variables, values, strict=True):
                if fix_integral and value > 0.5 and not _is_split(value):
                    variable.SetLb(round(value))
            split.sort(key=lambda entry: -(entry[1] % 1))
            batch = [entry for entry in split[: int(share * len(split))] if entry[1] % 1 > 0.51]
            batch = batch or split[:1]
            before = [variable.lb() for variable, _ in batch]
            for variable, value in batch:
                variable.SetLb(math.ceil(value))
            if self.relax(budget, warm=True).found:
                share = min(0.1, 2 * share + 0.005)
                continue
            for (variable, _), least in zip(batch, before, strict=True):
                variable.SetLb(least)
            share /= 4
            if len(batch) == 1:
                batch[0][0].SetUb(math.floor(batch[0][1]))
                if not self.relax(budget, warm=True).found:
                    limit.SetUb(limit.ub() + 1)
                    if not self.relax(budget, warm=True).found:
                        return False

    def minimise(self, budget: TimeBudget, gap: float) -> ProgrammeResult:
        from ortools.linear_solver.linear_solver_pb2 import MPModelProto

        if budget.spent:
            return ProgrammeResult()
        copy, solver = MPModelProto(), self._api.Solver.CreateSolver("SCIP")
        self._solver.ExportModelToProto(copy)
        if error := solver.LoadModelFromProto(copy):
            raise RuntimeError(error)
        settings = self._api.MPSolverParameters()
        settings.SetDoubleParam(settings.RELATIVE_MIP_GAP, gap)
        solver.SetSolverSpecificParametersAsString(_SCIP + _GOOD_ENOUGH * (gap > 0))
        # SCIP sees an interruption only between its LPs, but its own limit within them.
        solver.SetTimeLimit(max(1, int(min(budget.left, 1e6) * 1000)))
        try:
            status = budget.run_or_abandon(lambda: solver.Solve(settings), solver.InterruptSolve)
        except OutOfTimeError:
            return ProgrammeResult()
        if status not in (solver.OPTIMAL, solver.FEASIBLE):
            return ProgrammeResult(infeasible=status == solver.INFEASIBLE)
        self._read(solver)
        return ProgrammeResult(found=True, bound=solver.Objective().BestBound())

    def value(self, variable: Any) -> int:
        return round(self._values[int(variable.index())])

    def total(self, terms: Terms) -> float:
        return sum(coefficient * self._values[int(v.index())] for coefficient, v in terms)

    def _read(self, solver: Any) -> None:
        from ortools.linear_solver.linear_solver_pb2 import MPSolutionResponse

        response = MPSolutionResponse()
        solver.FillSolutionResponseProto(response)
        self._values = list(response.variable_value)


def _is_split(value: float) -> bool:
    return abs(value - round(value)) > 1e-5


# The relaxation is nearly whole, so long presolving and cutting cost more than they save.
_SCIP = """misc/catchctrlc = FALSE
propagating/probing/maxprerounds = 0
presolving/maxrestarts = 0
separating/maxroundsroot = 3
"""
_GOOD_ENOUGH = "limits/stallnodes = 30\n"
