"""What the CP-SAT models share: start times, the flow of like people, and the solver's settings."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ortools.sat.python import cp_model

from shuntdesk.engine.backend import SatResult, TimeBudget, solve_sat
from shuntdesk.engine.solvers.staff.problem import StaffProblem

StartTimes = dict[int, cp_model.IntVar]  # the start of each activity
Arcs = dict[tuple[int, int], cp_model.IntVar]  # by (job, the same person's next)
HOME = -1  # in place of a job: the start or the end of a duty


def new_start_times(
    model: cp_model.CpModel, work: StaffProblem, nodes: Iterable[int]
) -> StartTimes:
    """Starts that keep the plan's lags between these activities."""
    earliest, latest = work.windows.earliest, work.windows.latest
    times = {node: model.new_int_var(earliest[node], latest[node], "") for node in nodes}
    for first, start in times.items():
        for second, lag in work.windows.later[first].items():
            if second in times and latest[first] + lag > earliest[second]:
                model.add(times[second] >= start + lag)
    return times


def pairs(work: StaffProblem, jobs: Sequence[int], budget: TimeBudget) -> list[tuple[int, int]]:
    """The arcs that a duty among these jobs may take."""
    inner = [(i, j) for i in budget.checked(jobs) for j in jobs if work.may_follow(i, j)]
    return [*((HOME, job) for job in jobs), *inner, *((job, HOME) for job in jobs)]


def leave_time_to_walk(
    model: cp_model.CpModel, work: StaffProblem, times: StartTimes, arcs: Arcs, budget: TimeBudget
) -> None:
    """(6.1a)"""
    for (i, j), taken in budget.checked(arcs.items()):
        if HOME not in (i, j):
            first, second, lag = work.jobs[i].node, work.jobs[j].node, work.lag(i, j)
            if work.windows.latest[first] + lag > work.windows.earliest[second]:
                model.add(times[second] >= times[first] + lag).only_enforce_if(taken)


def balance(
    model: cp_model.CpModel, arcs: Mapping[tuple[int, int], Any], budget: TimeBudget
) -> dict[int, Any]:
    """As many people leave each job as come to it. Gives how many those are."""
    coming, going = defaultdict(list), defaultdict(list)
    for (i, j), people in budget.checked(arcs.items()):
        going[i].append(people)
        coming[j].append(people)
    through = {job: cp_model.LinearExpr.sum(coming[job]) for job in (HOME, *coming)}
    for job, people in budget.checked(through.items()):
        model.add(people == cp_model.LinearExpr.sum(going[job]))
    return through


def flow_of_people(
    model: cp_model.CpModel, work: StaffProblem, jobs: Sequence[int], most: int, budget: TimeBudget
) -> tuple[Arcs, Arcs, dict[int, Any]]:
    """Model 6.1, or 6.4 with passengers: whether each arc is taken, by how many, and the number
    of people on each job."""
    taken = {pair: model.new_bool_var("") for pair in budget.checked(pairs(work, jobs, budget))}
    people = dict(taken)
    for pair in budget.checked(taken) if work.riding else ():
        people[pair] = model.new_int_var(0, most, "")
        model.add(people[pair] >= taken[pair])
        model.add(people[pair] <= most * taken[pair])
    through = balance(model, people, budget)
    model.add(through[HOME] <= most)
    for job in jobs:
        if not (work.riding and work.jobs[job].is_move):
            model.add(through[job] <= 1)
    return taken, people, through


def solve(
    model: cp_model.CpModel, budget: TimeBudget, seed: int = 0, threads: int = 1
) -> SatResult:
    """With the full linear relaxation, from which the flow models get their bound."""
    parameters = {"linearization_level": 2}
    return solve_sat(model, budget, seed=seed, threads=threads, parameters=parameters)


def proved_bound(result: SatResult) -> int:
    """On a number of people."""
    return max(math.ceil((result.bound or 0) - 1e-6), 0)
