"""The pricing problem of branch-and-price: the duty with the least reduced cost."""

import heapq
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.solvers.staff.problem import StaffProblem
from shuntdesk.engine.solvers.staff.windows import TimeWindows

HOME = -1
Shift = tuple[int, int]  # a post, and its offset
Stop = tuple[int, int]  # a job, and the breaks taken before it as bits
Link = tuple[Stop, Stop]
START: Stop = (HOME, 0)
END: Stop = (HOME, -1)


@dataclass(frozen=True, slots=True)
class DutyColumn:
    shift: Shift
    stops: tuple[Stop, ...]
    starts: tuple[int, ...]  # as early as this duty alone allows


def best_column(
    work: StaffProblem,
    windows: TimeWindows,
    shift: Shift,
    cover_duals: Sequence[float],
    link_duals: Mapping[Link, float],
    budget: TimeBudget,
) -> tuple[float, DutyColumn | None]:
    """Labels in the order of time, so the time-expanded graph is built only where it is reached.

    A job with a wide window may come twice. That only relaxes the master, until branching on the
    job's time rules it out. Raises `OutOfTimeError`.
    """
    post, offset = shift
    jobs, breaks = work.jobs, work.posts[post].breaks(offset)
    least, rested = work.posts[post].worker.break_duration, (1 << len(breaks)) - 1
    spans = {}
    for j, it in enumerate(jobs):
        soonest, last = windows.earliest[it.node], windows.latest[it.node]
        cut = [(max(a, soonest), min(b, last)) for a, b in work.spans(post, offset, j)]
        if work.may_join(post, j) and (cut := [(a, b) for a, b in cut if a <= b]):
            spans[j] = cut

    placed = work.posts[post].break_place is not None

    def rests(taken: int, free: float, walk: int) -> list[tuple[int, float]]:
        """The breaks that may be behind them when they go on, each with the time by then.

        One that the `walk` to its place rules out may still be reached from a later job.
        """
        ways = [(taken, free)]
        for n, (start, end) in enumerate(breaks):
            if not taken >> n & 1:
                if free + least > end:
                    return []
                if (over := max(free + walk, start) + least) <= end:
                    ways += [(bits | 1 << n, max(time, over)) for bits, time in ways]
        return ways

    labels: list[tuple[Stop, int, int]] = []  # each with its start and the label before it
    heap: list[tuple[int, float, int, Stop]] = [(-(10**12), 0.0, -1, START)]
    worth: dict[Stop, float] = {}  # the most so far, and so at no later time
    queued: dict[tuple[Stop, int], float] = {}
    best, last_label = -float("inf"), -1
    while heap:
        time, cost, parent, stop = heapq.heappop(heap)
        (job, taken), value = stop, -cost
        if stop in worth and value <= worth[stop] + 1e-9:
            continue
        budget.check()
        if job == HOME:
            ways = rests(taken, time, 0)
        else:
            ways = rests(taken, time + jobs[job].seconds, work.to_break(post, job))
        worth[stop] = value
        labels.append((stop, time, parent))
        if job != HOME and any(bits == rested for bits, _ in ways):
            total = value + link_duals.get((stop, END), 0.0)
            if total > best:
                best, last_label = total, len(labels) - 1
        for other, cut in spans.items() if ways else ():
            there = time if job == HOME else time + work.lag(job, other)
            same = job != HOME and jobs[job].node == jobs[other].node
            if there > windows.latest[jobs[other].node] or (same and not work.at_once(job, other)):
                continue
            for bits, over in [(taken, time)] if same else ways:
                back = work.from_break(post, other) if placed and bits != taken else 0
                ready = int(max(there, over + back))
                start = next((max(a, ready) for a, b in cut if ready <= b), None)
                if start is not None:
                    onward = other, bits
                    gain = (
                        value
                        + cover_duals[other]
                        + (link_duals.get((stop, onward), 0.0) if link_duals else 0)
                    )
                    if gain > queued.get((onward, start), gain - 1):
                        queued[onward, start] = gain
                        heapq.heappush(heap, (start, -gain, len(labels) - 1, onward))
    path: list[tuple[Stop, int]] = []
    while last_label > 0:
        stop, time, last_label = labels[last_label]
        path.insert(0, (stop, time))
    if not path:
        return best, None
    return best, DutyColumn(shift, tuple(s for s, _ in path), tuple(time for _, time in path))
