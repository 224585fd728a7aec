"""Ruin and recreate: take the jobs of a period out of some duties, and insert them again."""

import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.solvers.staff.insertion import ScheduleBuilder, feasible_part
from shuntdesk.engine.solvers.staff.problem import Duty, Span, StaffProblem, StaffSchedule

REACH = (300, 2100)  # seconds to either side of its centre that a ruin clears
MARGIN = 1200  # activities this near to a ruin may slide
NOISE = 240  # seconds of walking by which the choice of a person is randomised
SHIFT_CHANGES = 0.3  # the share of steps that first move a shift
FARTHEST = 8  # starts by which it may move at once
# What a finished roster costs, in seconds of walking.
RIDE, MOVED, BREAK_LOST = 120, 300, 5


class RuinAndRecreate:
    """A local search that covers jobs which were left out, or shortens the walks."""

    def __init__(self, work: StaffProblem, seed: int = 0) -> None:
        self.work, self.rng = work, random.Random(seed)
        self.absences: Counter[int] = Counter()  # the more often a job is left out, the dearer

    def complete(self, roster: StaffSchedule, budget: TimeBudget, patience: int) -> StaffSchedule:
        """The roster with the fewest jobs left out, opening no more duties than this one has."""
        if budget.spent:
            return roster
        missing = self.work.unstaffed(roster)
        uncoverable = {job for job in missing if not self._anyone_can(job)}
        missing -= uncoverable
        best, fewest, idle = roster, len(missing), 0
        while missing and idle < patience and not budget.spent:
            job = self.rng.choice(sorted(missing))
            builder = self._step(roster, job if self.rng.random() < 0.6 else None)
            windows = builder.windows
            trial = builder.roster(self.rng.choice((windows.earliest, windows.latest)))
            left = self.work.unstaffed(trial) - uncoverable
            if self._weight(left) <= self._weight(missing):
                roster, missing = trial, left
            self.absences.update(missing)
            idle += 1
            if len(missing) < fewest:
                best, fewest, idle = roster, len(missing), 0
        return best

    def without_a_driver(self, roster: StaffSchedule) -> StaffSchedule:
        """Drops the duty of a driver who has little to do and no pinned job."""
        work = self.work
        duties = [d for d in roster.duties if d.jobs or not work.posts[d.post].worker.drives]

        def load(duty: Duty) -> tuple[bool, float]:
            worker = work.posts[duty.post].worker
            pinned = any(work.jobs[job].worker == worker.id for job in duty.jobs)
            return pinned or not worker.drives, len(duty.jobs) * self.rng.uniform(1, 2)

        duties.remove(min(duties, key=load))
        self.absences.clear()
        return StaffSchedule(roster.starts, tuple(duties))

    def polish(self, roster: StaffSchedule, budget: TimeBudget, steps: int) -> StaffSchedule:
        """Less walking, whole breaks and the plan's own times, with the same people."""
        roster = ScheduleBuilder(self.work, roster, whole_breaks=True).roster()
        cost = self._cost(roster)
        for _ in range(steps):
            if budget.spent:
                break
            trial = self._step(roster, None, polishing=True).roster()
            trial_cost = self._cost(trial)
            if trial_cost <= cost:
                roster, cost = trial, trial_cost
        return ScheduleBuilder(self.work, roster, whole_breaks=True).roster()

    def _anyone_can(self, job: int) -> bool:
        work = self.work
        return any(
            post.covers(work.jobs[job]) and any(work.spans(number, at, job) for at in post.offsets)
            for number, post in enumerate(work.posts)
        )

    def _weight(self, jobs: set[int]) -> int:
        return sum(20 + self.absences[job] for job in jobs)

    def _cost(self, roster: StaffSchedule) -> tuple[int, int]:
        work = self.work
        seconds = MOVED * sum(a != b for a, b in zip(roster.starts, work.planned, strict=True))
        seconds += work.walking_of(roster)
        for duty in roster.duties:
            seconds += RIDE * len(duty.jobs)
            for window in work.posts[duty.post].breaks(duty.offset):
                gaps = work.break_gaps(duty, roster.starts, window)
                seconds += BREAK_LOST * min(lost for _, lost in gaps)
        return len(work.unstaffed(roster)), seconds

    def _step(
        self, roster: StaffSchedule, target: int | None, polishing: bool = False
    ) -> ScheduleBuilder:
        work, rng, starts = self.work, self.rng, roster.starts
        start = [starts[job.node] for job in work.jobs]
        duties = list(roster.duties)
        centres = [rng.choice(start) if target is None else start[target]]
        if duties and not polishing and rng.random() < SHIFT_CHANGES:
            lost = self._change_a_shift(duties, starts, target)
            centres = centres * (target is not None) + [start[job] for job in lost]
        reach = rng.randint(*REACH)
        ruins = _merged([(centre - reach, centre + reach) for centre in centres])
        near = {job for a, b in ruins for job, time in enumerate(start) if a <= time <= b}
        share = rng.uniform(0.4, 1.2)
        for number, duty in enumerate(duties):
            if not near.isdisjoint(duty.jobs) and rng.random() < share:
                rest = tuple(job for job in duty.jobs if job not in near)
                duties[number] = feasible_part(work, replace(duty, jobs=rest), starts)
        ruined = StaffSchedule(starts, tuple(duties))
        loose = _merged([(a - MARGIN, b + MARGIN) for a, b in ruins])
        free = {node for a, b in loose for node, time in enumerate(starts) if a <= time <= b}
        jobs = {number for number, job in enumerate(work.jobs) if job.node in free}
        # Duties far from the ruin cannot change, and on a long plan they are most.
        about = [not work.on_shift(d.post, d.offset).keys().isdisjoint(jobs) for d in duties]
        whole = polishing and rng.random() < 0.7
        builder = ScheduleBuilder(
            work, StaffSchedule(starts, tuple(compress(duties, about))), free, rng, whole
        )
        moves = [job for job in sorted(jobs) if work.riding and work.jobs[job].is_move]
        self._recreate(builder, sorted(jobs & work.unstaffed(ruined)), moves, target)
        builder.duties += [duty for duty, near in zip(duties, about, strict=True) if not near]
        return builder

    def _recreate(
        self, builder: ScheduleBuilder, waiting: list[int], moves: list[int], target: int | None
    ) -> None:
        work, rng = self.work, self.rng
        times = rng.choice((builder.windows.earliest, builder.windows.latest))
        noise, sign = rng.choice((0, 300, 900)), rng.choice((1, 1, -1))
        order = {job: sign * times[work.jobs[job].node] + rng.random() * noise for job in waiting}
        if target in order and rng.random() < 0.5:
            order[target] -= 10**7
        for job in sorted(waiting, key=lambda job: (work.jobs[job].worker is None, order[job])):
            if any(job in d.jobs and job in work.able[d.post] for d in builder.duties):
                continue  # someone meant to ride it, and drives it instead
            insertions = sorted(
                builder.insertions(job), key=lambda o: o.walk + o.start + NOISE * rng.random()
            )
            if not any(map(builder.take, insertions)) and moves:
                moves.sort(key=lambda move: builder.windows.earliest[work.jobs[move].node])
                any(
                    map(
                        builder.take,
                        sorted(builder.insertions(job, moves), key=lambda o: len(o.chain)),
                    )
                )

    def _change_a_shift(
        self, duties: list[Duty], starts: Sequence[int], target: int | None
    ) -> set[int]:
        """Moves a duty to another time, or to a driver who has none. Gives the jobs it lost."""
        work, rng = self.work, self.rng
        number = rng.randrange(len(duties))
        old = duties[number]
        if work.posts[old.post].hire:
            number, offset = self._other_time(duties, target)
            old = duties[number]
            new = replace(old, offset=offset)
        else:
            taken = {duty.post for duty in duties}
            spare = [n for n, post in enumerate(work.posts) if n not in taken]
            if not spare or not work.posts[old.post].worker.drives:
                return set()
            new = replace(old, post=rng.choice(spare))
        duties[number] = feasible_part(work, new, starts)
        return set(old.jobs) - set(duties[number].jobs)

    def _other_time(self, duties: list[Duty], target: int | None) -> tuple[int, int]:
        """A step to either side; or, for a job that is left out, a short way that takes it in."""
        work, ways = self.work, []
        for number, duty in enumerate(duties):
            offsets = work.posts[duty.post].offsets
            at = offsets.index(duty.offset)
            if target is not None and work.spans(duty.post, duty.offset, target):
                continue
            for place in range(max(at - FARTHEST, 0), min(at + FARTHEST + 1, len(offsets))):
                offset = offsets[place]
                if place != at and (target is None or work.spans(duty.post, offset, target)):
                    ways.append((abs(place - at) ** -3, number, offset))
        if not ways:
            return 0, duties[0].offset
        _, number, offset = self.rng.choices(ways, [way[0] for way in ways])[0]
        return number, offset


def _merged(spans: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            start = merged.pop()[0]
        merged.append((start, end))
    return merged
