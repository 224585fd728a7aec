"""Branch-and-price (Van den Broek, §6.4.1): a master picks duties, and pricing brings it new ones.

The thesis keeps the lags between duties as rows of the master. Here a duty has its earliest times,
and a lag that two duties break is mended by splitting a time window, which keeps the master small.
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import pairwise

from ortools.linear_solver import pywraplp

from shuntdesk.engine.backend import OutOfTimeError, TimeBudget
from shuntdesk.engine.solvers.staff.pricing import (
    END,
    START,
    DutyColumn,
    Link,
    Shift,
    Stop,
    best_column,
)
from shuntdesk.engine.solvers.staff.problem import Duty, ExactResult, StaffProblem, StaffSchedule
from shuntdesk.engine.solvers.staff.windows import TimeWindows

TINY = 1e-6
Count = tuple[Shift, Link | None]  # how many take the shift; or take that link on it
Mix = dict[DutyColumn, float]


@dataclass(frozen=True, slots=True)
class BranchNode:
    """A subproblem: narrower time windows, limits on shifts and links, and its lower bound."""

    windows: TimeWindows
    limits: dict[Count, tuple[float, float]]
    bound: int


def branch_and_price(
    work: StaffProblem, budget: TimeBudget, hint: StaffSchedule | None = None
) -> ExactResult:
    tree = _BranchAndPrice(work, budget)
    best = hint if hint and not work.unstaffed(hint) else None
    open_nodes = [BranchNode(work.windows, {}, 0)]
    while open_nodes and not budget.spent:
        node = open_nodes.pop()
        enough = work.drivers(best) if best else len(work.posts) + 1
        if node.bound >= enough:
            continue
        bound, mix = tree.relax(node, enough)
        node = BranchNode(node.windows, node.limits, bound)
        if mix is None:
            open_nodes.append(node)  # out of time
        elif bound < enough:
            found = tree.branch(node, mix)
            if isinstance(found, StaffSchedule):
                best = found
            else:
                open_nodes += found
    bounds = [node.bound for node in open_nodes] + ([work.drivers(best)] if best else [])
    return ExactResult(best, min(bounds, default=0), impossible=not bounds)


def _links(column: DutyColumn) -> list[Count]:
    return [(column.shift, link) for link in (None, *pairwise((START, *column.stops, END)))]


class _BranchAndPrice:
    def __init__(self, work: StaffProblem, budget: TimeBudget) -> None:
        self.work, self.budget = work, budget
        self.pool: dict[DutyColumn, None] = {}
        self.copies: defaultdict[int, list[int]] = defaultdict(list)  # like posts are priced once
        for post, kind in enumerate(work.kinds):
            self.copies[kind].append(post)
        self.shifts = [
            (post, offset) for post in self.copies for offset in work.posts[post].offsets
        ]

    def cost(self, post: int) -> int:
        return int(self.work.posts[post].worker.drives)

    def relax(self, node: BranchNode, enough: int) -> tuple[int, Mix | None]:
        """The node's bound, and its linear optimum unless time ran out first."""
        work, penalty = self.work, 100.0 * (len(self.work.posts) + 1)
        lp = pywraplp.Solver.CreateSolver("GLOP")
        lp.SetSolverSpecificParametersAsString("use_preprocessing: false")
        objective, infinity = lp.Objective(), lp.infinity()
        cover = [lp.Constraint(1, infinity if work.riding and j.is_move else 1) for j in work.jobs]
        people = {post: lp.Constraint(0, len(copies)) for post, copies in self.copies.items()}
        rows = {count: lp.Constraint(*limits) for count, limits in node.limits.items()}
        missing = []  # artificial variables keep the master feasible, so that it has duals
        for row in (*cover, *rows.values()):
            missing.append(lp.NumVar(0, infinity, ""))
            row.SetCoefficient(missing[-1], 1)
            objective.SetCoefficient(missing[-1], penalty)
        shares = {}

        def offer(column: DutyColumn) -> None:
            post, share = column.shift[0], lp.NumVar(0, infinity, "")
            shares[column] = share
            objective.SetCoefficient(share, self.cost(post))
            people[post].SetCoefficient(share, 1)
            for job, times in Counter(job for job, _ in column.stops).items():
                cover[job].SetCoefficient(share, times * work.posts[post].covers(work.jobs[job]))
            for count, times in Counter(_links(column)).items() if rows else ():
                if count in rows:
                    rows[count].SetCoefficient(share, times)

        for column in self.pool:
            nodes = (work.jobs[job].node for job, _ in column.stops)
            times = zip(nodes, column.starts, strict=True)
            if all(node.windows.earliest[n] <= t <= node.windows.latest[n] for n, t in times):
                offer(column)
        bound = node.bound
        while self.budget.run(lp.Solve, lp.InterruptSolve) == lp.OPTIMAL:
            value, mix = objective.Value(), {c: s.solution_value() for c, s in shares.items()}
            short = any(share.solution_value() > TINY for share in missing)
            cover_duals = [row.dual_value() for row in cover]
            post_duals = {post: row.dual_value() for post, row in people.items()}
            priced = self.price(
                node, cover_duals, post_duals, {c: row.dual_value() for c, row in rows.items()}
            )
            if priced is None:
                break
            columns, saving = priced
            bound = max(bound, math.ceil(value - saving - 1e-4))
            columns = [column for column in columns if column not in shares]
            if bound < enough and short and not columns:
                penalty *= 100
                for share in missing:
                    objective.SetCoefficient(share, penalty)
            elif bound >= enough or not columns:
                return bound, {column: share for column, share in mix.items() if share > TINY}
            for column in columns:
                self.pool[column] = None
                offer(column)
        return bound, None

    def price(
        self,
        node: BranchNode,
        cover_duals: list[float],
        post_duals: dict[int, float],
        link_duals: dict[Count, float],
    ) -> tuple[list[DutyColumn], float] | None:
        """The columns of negative reduced cost (6.7), and the most that they can all save."""
        work, columns, most = self.work, [], dict.fromkeys(self.copies, 0.0)
        for shift in self.shifts:
            if self.budget.spent:
                return None
            post = shift[0]
            own = [
                dual * work.posts[post].covers(job)
                for dual, job in zip(cover_duals, work.jobs, strict=True)
            ]
            links = {link: dual for (on, link), dual in link_duals.items() if link and on == shift}
            try:
                worth, column = best_column(work, node.windows, shift, own, links, self.budget)
            except OutOfTimeError:
                return None
            gain = worth + post_duals[post] + link_duals.get((shift, None), 0.0) - self.cost(post)
            if column and gain > TINY:
                columns.append(column)
                most[post] = max(most[post], gain)
        return columns, sum(gain * len(self.copies[post]) for post, gain in most.items())

    def branch(self, node: BranchNode, mix: Mix) -> list[BranchNode] | StaffSchedule:
        counts: defaultdict[Count, float] = defaultdict(float)
        for column, share in mix.items():
            for count in _links(column):
                counts[count] += share
        broken = [c for c, value in counts.items() if abs(value - round(value)) > 1e-4]
        shifts = [count for count in broken if count[1] is None]
        windows = None if shifts else self.split_a_window(node.windows, mix)
        if isinstance(windows, list):
            return [BranchNode(each, node.limits, node.bound) for each in windows]
        if windows and not broken:
            return StaffSchedule(windows.nearest(self.work.planned), self.duties(counts))
        count = max(shifts or broken, key=lambda count: counts[count] % 1)
        least, most = node.limits.get(count, (0, math.inf))
        halves = (least, math.floor(counts[count])), (math.ceil(counts[count]), most)
        return [
            BranchNode(node.windows, node.limits | {count: half}, node.bound) for half in halves
        ]

    def split_a_window(self, windows: TimeWindows, mix: Mix) -> list[TimeWindows] | TimeWindows:
        """Two halves that both rule this mix out; or, if its times agree, those times."""
        times = {
            (time, self.work.jobs[job].node)
            for column in mix
            for (job, _), time in zip(column.stops, column.starts, strict=True)
        }
        pushed = windows.copy()
        soonest = {node: time for time, node in sorted(times, reverse=True)}
        for time, node in sorted(times):
            pushed.narrow(node, time, windows.latest[node])
            if any(pushed.earliest[other] > start for other, start in soonest.items()):
                halves = windows.copy(), windows.copy()
                limits = (windows.earliest[node], time - 1), (time, windows.latest[node])
                return [
                    h for h, limit in zip(halves, limits, strict=True) if h.narrow(node, *limit)
                ]
        for node, time in soonest.items():
            pushed.narrow(node, time, time)
        return pushed

    def duties(self, counts: dict[Count, float]) -> tuple[Duty, ...]:
        """Whole numbers of people on every link fall apart into duties."""
        onward: defaultdict[tuple[Shift, Stop], list[Stop]] = defaultdict(list)
        for (shift, link), people in counts.items():
            if link:
                onward[shift, link[0]] += [link[1]] * round(people)
        duties, spare = [], {post: iter(copies) for post, copies in self.copies.items()}
        for shift in self.shifts:
            while onward[shift, START]:
                path = [onward[shift, START].pop()]
                while path[-1] != END:
                    path.append(onward[shift, path[-1]].pop())
                duties.append(Duty(next(spare[shift[0]]), shift[1], tuple(j for j, _ in path[:-1])))
        return tuple(duties)
