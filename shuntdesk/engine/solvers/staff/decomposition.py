"""The decomposition heuristic: a matching decides who follows whom, then the times are set."""

from collections import defaultdict
from itertools import pairwise

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.solvers.staff.list_scheduling import (
    empty_duties,
    list_schedule,
    priority_list,
)
from shuntdesk.engine.solvers.staff.problem import StaffProblem, StaffSchedule

ROUNDS = 30
CHOICES = 40  # successors offered to each job; later ones are as good as a fresh start
SLACK_CAP = 900  # slack beyond this many seconds is worth no more
LINK = 100_000  # so that the matching would rather join two jobs than leave one out

Weights = dict[tuple[int, int], int]  # by (job, its successor); `~post` is a person's start


def decompose(
    work: StaffProblem, budget: TimeBudget, first_round: TimeBudget | None = None
) -> StaffSchedule:
    """The best roster of the rounds. After each, the links that failed weigh less.

    `first_round` may be longer than `budget`, so that there is a whole roster.
    """
    weights, seen = _weights(work), set()
    best: StaffSchedule | None = None
    for _ in range(ROUNDS):
        follows = _matching(work, weights)
        roster = list_schedule(work, follows, budget if best else first_round)
        missing = work.unstaffed(roster)
        if best is None or len(missing) < len(work.unstaffed(best)):
            best = roster
        key = frozenset(follows.items())
        if not missing or key in seen or budget.spent:
            break
        seen.add(key)
        _penalise(work, weights, follows, roster, missing)
    return best or list_schedule(work)


def _weights(work: StaffProblem) -> Weights:
    """The slack between two jobs (5.2), for pairs that one person can do in the list's order."""
    order, jobs, windows = priority_list(work), work.jobs, work.windows
    duties = empty_duties(work)
    able = [
        {
            d.post
            for d in duties
            if work.posts[d.post].covers(it) and work.spans(d.post, d.offset, j)
        }
        for j, it in enumerate(jobs)
    ]
    weights = {(~post, job): 0 for job in order for post in able[job]}
    for place, first in enumerate(order):
        after = (
            j for j in order[place + 1 :] if able[first] & able[j] and work.may_follow(first, j)
        )
        for _, second in zip(range(CHOICES), after, strict=False):
            slack = windows.latest[jobs[second].node] - windows.earliest[jobs[first].node]
            weights[first, second] = min(slack - work.lag(first, second), SLACK_CAP)
    return weights


def _matching(work: StaffProblem, weights: Weights) -> dict[int, int]:
    """Each job's predecessor. Trades share no arcs, so one flow solves the matching of each."""
    from ortools.graph.python import min_cost_flow

    flow = min_cost_flow.SimpleMinCostFlow()
    jobs, people = len(work.jobs), len(work.posts)
    sink = people + 2 * jobs
    for first in range(-people, jobs):
        flow.set_node_supply(people + first, 1)
        flow.add_arc_with_capacity_and_unit_cost(people + first, sink, 1, 0)
    for job in range(jobs):
        flow.add_arc_with_capacity_and_unit_cost(people + jobs + job, sink, 1, 0)
    flow.set_node_supply(sink, -people - jobs)
    arcs = {
        (first, second): flow.add_arc_with_capacity_and_unit_cost(
            people + first, people + jobs + second, 1, -LINK - weight
        )
        for (first, second), weight in weights.items()
    }
    flow.solve()
    return {second: first for (first, second), arc in arcs.items() if flow.flow(arc)}


def _penalise(
    work: StaffProblem,
    weights: Weights,
    follows: dict[int, int],
    roster: StaffSchedule,
    missing: set[int],
) -> None:
    """The links on the critical path to a job that was left out lose its delay in weight."""
    start = [roster.starts[job.node] for job in work.jobs]
    tight = defaultdict(list)
    for duty in roster.duties:
        for first, second in pairwise(duty.jobs):
            if start[first] + work.lag(first, second) >= start[second]:
                tight[second].append(first)
    for job in missing & follows.keys():
        first, late = follows[job], 0
        if first >= 0:
            late = start[first] + work.lag(first, job) - work.windows.latest[work.jobs[job].node]
        links = [(first, job)]
        for earlier, _ in links:
            links += [(i, earlier) for i in tight[earlier] if (i, earlier) not in links]
        for link in weights.keys() & links:
            weights[link] -= max(late, SLACK_CAP // 3)
