"""Builds a schedule by inserting jobs into duties, and fixes no time sooner than it must."""

import random
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product
from typing import NamedTuple

from shuntdesk.engine.solvers.staff.problem import Duty, Span, StaffProblem, StaffSchedule
from shuntdesk.engine.solvers.staff.riding import quickest_way
from shuntdesk.engine.solvers.staff.windows import TimeWindows


class Insertion(NamedTuple):
    """A place where a job may fit, as far as its two neighbours can tell."""

    duty: int
    place: int
    chain: tuple[int, ...]  # the job, with the rides to and from it
    start: int  # at the earliest
    walk: int  # seconds more


class ScheduleBuilder:
    """The duties must fit the roster's times. Only the `free` activities may then change theirs."""

    def __init__(
        self,
        work: StaffProblem,
        roster: StaffSchedule,
        free: Collection[int] | None = None,
        rng: random.Random | None = None,
        whole_breaks: bool = False,
    ) -> None:
        self.work, self.duties, self.whole_breaks = work, list(roster.duties), whole_breaks
        self.windows = windows = work.windows.copy()
        starts = roster.starts
        if free is None:
            free = range(len(starts))
        else:
            windows.earliest, windows.latest = list(starts), list(starts)
            for node in free:
                windows.earliest[node] = work.windows.earliest[node]
                windows.latest[node] = work.windows.latest[node]
        # For each duty and break: the window, and the place of the gap that is kept for it.
        self.rests: list[list[tuple[Span, int]]] = []
        for duty in self.duties:
            self.rests.append([])
            for window in work.posts[duty.post].breaks(duty.offset):
                gaps = work.break_gaps(duty, starts, window)
                place, lost = rng.choice(gaps) if rng else min(gaps, key=lambda gap: gap[1])
                self.rests[-1].append((window, place))
                self._rest(windows, duty, window, place, whole_breaks and not lost)
            for place, job in enumerate(duty.jobs):
                node = work.jobs[job].node
                if node in free:
                    spans = work.spans(duty.post, duty.offset, job)
                    windows.limit(node, *next(s for s in spans if s[0] <= starts[node] <= s[1]))
                if place:
                    previous = duty.jobs[place - 1]
                    if node in free or work.jobs[previous].node in free:
                        windows.link(work.jobs[previous].node, node, work.lag(previous, job))
        neighbours = {
            other for node in free for other in (*windows.later[node], *windows.sooner[node])
        }
        windows.tighten(sorted(neighbours.union(free)))

    def roster(self, starts: Sequence[int] | None = None) -> StaffSchedule:
        return StaffSchedule(starts or self.windows.nearest(self.work.planned), tuple(self.duties))

    def open(self, post: int, offset: int) -> int:
        self.duties.append(Duty(post, offset))
        self.rests.append([(window, 0) for window in self.work.posts[post].breaks(offset)])
        return len(self.duties) - 1

    def insertions(self, job: int, rides: Sequence[int] = ()) -> Iterator[Insertion]:
        """Those on foot; or, given moves to ride, those that only riding makes possible."""
        work, jobs, between = self.work, self.work.jobs, self.work.between
        earliest, latest = self.windows.earliest, self.windows.latest
        it = jobs[job]
        for number, duty in enumerate(self.duties):
            spans = work.spans(duty.post, duty.offset, job)
            if not spans or job not in work.able[duty.post]:
                continue
            if it.shareable and not rides:
                yield from self._alongside(number, job)
            soonest, last = (
                max(earliest[it.node], spans[0][0]),
                min(latest[it.node], max(b for _, b in spans)),
            )
            previous, free = None, soonest
            for place, after in enumerate((*duty.jobs, None)):
                if free > last:
                    break
                due = last + it.seconds if after is None else latest[jobs[after].node]
                if max(free, soonest) + it.seconds <= due:
                    there = 0 if previous is None else between[previous][job]
                    back = 0 if after is None else between[job][after]
                    start = max(soonest, free + there)
                    on_foot = start <= last and start + it.seconds + back <= due
                    if on_foot and not rides:
                        saved = 0 if previous is None or after is None else between[previous][after]
                        yield Insertion(number, place, (job,), start, there + back - saved)
                    elif rides and not on_foot:
                        yield from self._by_train(number, place, job, (soonest, last), rides)
                if after is not None:
                    previous, free = after, earliest[jobs[after].node] + jobs[after].seconds

    def _alongside(self, number: int, job: int) -> Iterator[Insertion]:
        """For someone who is on the same activity already, with another of their skills."""
        work, jobs = self.work, self.duties[number].jobs
        node = work.jobs[job].node
        if there := [at for at, other in enumerate(jobs) if work.jobs[other].node == node]:
            place = there[0] + sum(jobs[at] < job for at in there)
            yield Insertion(number, place, (job,), self.windows.earliest[node], 0)

    def _by_train(
        self, number: int, place: int, job: int, span: Span, rides: Sequence[int]
    ) -> Iterator[Insertion]:
        work, duty, it = self.work, self.duties[number], self.work.jobs[job]
        earliest, latest = self.windows.earliest, self.windows.latest

        def way(track: int, time: int, goal: int, due: int) -> tuple[int, tuple[int, ...]]:
            moves = [m for m in rides if time <= earliest[work.jobs[m].node] < due and m != job]
            return quickest_way(work, track, time, goal, moves, earliest)

        start = span[0]
        chain: tuple[int, ...] = (job,)
        if place:
            previous = work.jobs[duty.jobs[place - 1]]
            free = earliest[previous.node] + previous.seconds
            arrival, there = way(previous.destination, free, it.origin, span[1])
            start, chain = max(start, arrival), (*there, job)
        if start > span[1]:
            return
        if place < len(duty.jobs):
            after = work.jobs[duty.jobs[place]]
            due = latest[after.node]
            if start + it.seconds + work.between[job][duty.jobs[place]] > due:
                arrival, back = way(it.destination, start + it.seconds, after.origin, due)
                if arrival > due:
                    return
                chain += back
        yield Insertion(number, place, chain, start, 0)

    def take(self, insertion: Insertion) -> bool:
        """Puts the jobs in, unless the times of the whole plan do not allow it after all."""
        work, (number, place, chain, *_) = self.work, insertion
        old = self.duties[number]
        duty = replace(old, jobs=old.jobs[:place] + chain + old.jobs[place:])
        around = duty.jobs[max(place - 1, 0) : place + len(chain) + 1]
        nodes = [work.jobs[job].node for job in around]
        at_once = sum(work.at_once(first, second) for first, second in pairwise(around))
        if len(set(duty.jobs)) < len(duty.jobs) or len(set(nodes)) + at_once < len(nodes):
            return False
        # A break that was kept in this gap now comes before the new jobs, or after them.
        choices = [
            [(window, at + len(chain)), (window, at)]
            if at == place
            else [(window, at + len(chain) * (at > place))]
            for window, at in self.rests[number]
        ]
        spans = [work.spans(duty.post, duty.offset, job) for job in chain]
        for rests, chosen in product(product(*choices), product(*spans)):
            inner = (at for _, at in rests if at_once and 0 < at < len(duty.jobs))
            if any(work.at_once(*duty.jobs[at - 1 : at + 1]) for at in inner):
                continue
            windows = self.windows.copy()
            for job, span in zip(chain, chosen, strict=True):
                windows.limit(work.jobs[job].node, *span)
            for first, second in pairwise(around):
                windows.link(work.jobs[first].node, work.jobs[second].node, work.lag(first, second))
            for window, at in rests:
                if place <= at <= place + len(chain):
                    self._rest(windows, duty, window, at, self.whole_breaks)
            if windows.tighten(nodes):
                self.windows, self.duties[number], self.rests[number] = windows, duty, list(rests)
                return True
        return False

    def _rest(
        self, windows: TimeWindows, duty: Duty, window: Span, place: int, whole: bool
    ) -> None:
        """With `whole`, or a break place, the gap has room for the walks as well as the break."""
        work, post = self.work, self.work.posts[duty.post]
        least, back = post.worker.break_duration, 0
        if place < len(duty.jobs):
            back = work.from_break(duty.post, duty.jobs[place])
            windows.limit(work.jobs[duty.jobs[place]].node, earliest=window[0] + least + back)
        if place:
            before = work.jobs[duty.jobs[place - 1]]
            over = before.seconds + work.to_break(duty.post, duty.jobs[place - 1]) + least
            windows.limit(before.node, latest=window[1] - over)
            if place < len(duty.jobs):
                if whole and post.break_place is None:
                    back = work.between[duty.jobs[place - 1]][duty.jobs[place]]
                windows.link(before.node, work.jobs[duty.jobs[place]].node, over + back)


def feasible_part(work: StaffProblem, duty: Duty, starts: Sequence[int]) -> Duty:
    """The duty without those of its jobs that the person cannot do at these times."""
    kept: list[int] = []
    for job in duty.jobs:
        start = starts[work.jobs[job].node]
        on_shift = any(a <= start <= b for a, b in work.spans(duty.post, duty.offset, job))
        there = not kept or starts[work.jobs[kept[-1]].node] + work.lag(kept[-1], job) <= start
        if on_shift and there and work.may_join(duty.post, job):
            kept.append(job)
    duty = replace(duty, jobs=tuple(kept))
    for window in work.posts[duty.post].breaks(duty.offset):
        if not work.break_gaps(duty, starts, window):
            return feasible_part(work, _with_break(work, duty, starts, window), starts)
    return duty


def _with_break(work: StaffProblem, duty: Duty, starts: Sequence[int], window: Span) -> Duty:
    least = work.posts[duty.post].worker.break_duration
    busy = {}  # with the walks from and to the break place
    for job in duty.jobs:
        start = starts[work.jobs[job].node]
        end = start + work.jobs[job].seconds + work.to_break(duty.post, job)
        busy[job] = start - work.from_break(duty.post, job), end
    choices = (
        tuple(job for job, (start, end) in busy.items() if end <= at or at + least <= start)
        for at in (window[0], *(end for _, end in busy.values()))
        if window[0] <= at <= window[1] - least
    )
    return replace(duty, jobs=max(choices, key=len))
