"""Ruin and recreate: clear some duties for a while, and give those jobs out again."""

import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.staff.draft import Draft, fitted
from shuntdesk.engine.staff.work import Duty, Roster, Span, Work

REACH = (300, 2100)  # seconds to either side of its centre that a ruin clears
MARGIN = 1200  # activities this near to a ruin may slide
NOISE = 240  # seconds of walking by which the choice of a person is blurred
SHIFT_CHANGES = 0.3  # the share of steps that first move a shift
FARTHEST = 8  # starts by which it may move at once
# What a finished roster costs, in seconds of walking.
RIDE, MOVED, BREAK_LOST = 120, 300, 5


class Search:
    def __init__(self, work: Work, seed: int = 0) -> None:
        self.work, self.chance = work, random.Random(seed)
        self.absences: Counter[int] = Counter()  # the more often a job is left out, the dearer

    def complete(self, roster: Roster, budget: TimeBudget, patience: int) -> Roster:
        """The roster with the fewest jobs left out, opening no more duties than this one has."""
        missing = self.work.unstaffed(roster)
        hopeless = {job for job in missing if not self._anyone_can(job)}
        missing -= hopeless
        best, fewest, idle = roster, len(missing), 0
        while missing and idle < patience and not budget.spent:
            job = self.chance.choice(sorted(missing))
            draft = self._step(roster, job if self.chance.random() < 0.6 else None)
            windows = draft.windows
            trial = draft.roster(self.chance.choice((windows.earliest, windows.latest)))
            left = self.work.unstaffed(trial) - hopeless
            if self._weight(left) <= self._weight(missing):
                roster, missing = trial, left
            self.absences.update(missing)
            idle += 1
            if len(missing) < fewest:
                best, fewest, idle = roster, len(missing), 0
        return best

    def without_a_driver(self, roster: Roster) -> Roster:
        """Sends home one of those who have least to do, and no pinned job."""
        work = self.work
        duties = [d for d in roster.duties if d.jobs or not work.posts[d.post].worker.drives]

        def load(duty: Duty) -> tuple[bool, float]:
            worker = work.posts[duty.post].worker
            pinned = any(work.jobs[job].worker == worker.id for job in duty.jobs)
            return pinned or not worker.drives, len(duty.jobs) * self.chance.uniform(1, 2)

        duties.remove(min(duties, key=load))
        self.absences.clear()
        return Roster(roster.starts, tuple(duties))

    def polish(self, roster: Roster, budget: TimeBudget, steps: int) -> Roster:
        """Less walking, whole breaks and the plan's own times, with the same people."""
        roster = Draft(self.work, roster, whole_breaks=True).roster()
        cost = self._cost(roster)
        for _ in range(steps):
            if budget.spent:
                break
            trial = self._step(roster, None, gently=True).roster()
            trial_cost = self._cost(trial)
            if trial_cost <= cost:
                roster, cost = trial, trial_cost
        return Draft(self.work, roster, whole_breaks=True).roster()

    def _anyone_can(self, job: int) -> bool:
        work = self.work
        return any(
            post.covers(work.jobs[job]) and any(work.spans(number, at, job) for at in post.offsets)
            for number, post in enumerate(work.posts)
        )

    def _weight(self, jobs: set[int]) -> int:
        return sum(20 + self.absences[job] for job in jobs)

    def _cost(self, roster: Roster) -> tuple[int, int]:
        work = self.work
        seconds = MOVED * sum(a != b for a, b in zip(roster.starts, work.planned, strict=True))
        for duty in roster.duties:
            seconds += work.walking(duty) + RIDE * len(duty.jobs)
            for window in work.posts[duty.post].breaks(duty.offset):
                gaps = work.break_gaps(duty, roster.starts, window)
                seconds += BREAK_LOST * min(lost for _, lost in gaps)
        return len(work.unstaffed(roster)), seconds

    def _step(self, roster: Roster, aim: int | None, gently: bool = False) -> Draft:
        work, chance, starts = self.work, self.chance, roster.starts
        start = [starts[job.node] for job in work.jobs]
        duties = list(roster.duties)
        centres = [chance.choice(start) if aim is None else start[aim]]
        if duties and not gently and chance.random() < SHIFT_CHANGES:
            lost = self._change_a_shift(duties, starts, aim)
            centres = centres * (aim is not None) + [start[job] for job in lost]
        reach = chance.randint(*REACH)
        ruins = _merged([(centre - reach, centre + reach) for centre in centres])
        near = {job for a, b in ruins for job, time in enumerate(start) if a <= time <= b}
        share = chance.uniform(0.4, 1.2)
        for number, duty in enumerate(duties):
            if not near.isdisjoint(duty.jobs) and chance.random() < share:
                rest = tuple(job for job in duty.jobs if job not in near)
                duties[number] = fitted(work, replace(duty, jobs=rest), starts)
        ruined = Roster(starts, tuple(duties))
        loose = _merged([(a - MARGIN, b + MARGIN) for a, b in ruins])
        free = {node for a, b in loose for node, time in enumerate(starts) if a <= time <= b}
        jobs = {number for number, job in enumerate(work.jobs) if job.node in free}
        # Duties far from the ruin cannot change, and on a long plan they are most.
        about = [not work.on_shift(d.post, d.offset).keys().isdisjoint(jobs) for d in duties]
        whole = gently and chance.random() < 0.7
        draft = Draft(work, Roster(starts, tuple(compress(duties, about))), free, chance, whole)
        moves = [job for job in sorted(jobs) if work.riding and work.jobs[job].is_move]
        self._recreate(draft, sorted(jobs & work.unstaffed(ruined)), moves, aim)
        draft.duties += [duty for duty, near in zip(duties, about, strict=True) if not near]
        return draft

    def _recreate(
        self, draft: Draft, waiting: list[int], moves: list[int], aim: int | None
    ) -> None:
        work, chance = self.work, self.chance
        times = chance.choice((draft.windows.earliest, draft.windows.latest))
        blur, sign = chance.choice((0, 300, 900)), chance.choice((1, 1, -1))
        order = {job: sign * times[work.jobs[job].node] + chance.random() * blur for job in waiting}
        if aim in order and chance.random() < 0.5:
            order[aim] -= 10**7
        for job in sorted(waiting, key=lambda job: (work.jobs[job].worker is None, order[job])):
            if any(job in d.jobs and job in work.able[d.post] for d in draft.duties):
                continue  # someone meant to ride it, and drives it instead
            openings = sorted(
                draft.openings(job), key=lambda o: o.walk + o.start + NOISE * chance.random()
            )
            if not any(map(draft.take, openings)) and moves:
                moves.sort(key=lambda move: draft.windows.earliest[work.jobs[move].node])
                any(map(draft.take, sorted(draft.openings(job, moves), key=lambda o: len(o.chain))))

    def _change_a_shift(
        self, duties: list[Duty], starts: Sequence[int], aim: int | None
    ) -> set[int]:
        """Moves a duty to another time, or to a driver who has none. Gives the jobs it lost."""
        work, chance = self.work, self.chance
        number = chance.randrange(len(duties))
        old = duties[number]
        if work.posts[old.post].hire:
            number, offset = self._other_time(duties, aim)
            old = duties[number]
            new = replace(old, offset=offset)
        else:
            taken = {duty.post for duty in duties}
            spare = [n for n, post in enumerate(work.posts) if n not in taken]
            if not spare or not work.posts[old.post].worker.drives:
                return set()
            new = replace(old, post=chance.choice(spare))
        duties[number] = fitted(work, new, starts)
        return set(old.jobs) - set(duties[number].jobs)

    def _other_time(self, duties: list[Duty], aim: int | None) -> tuple[int, int]:
        """A step to either side; or, for a job that is left out, a short way that takes it in."""
        work, ways = self.work, []
        for number, duty in enumerate(duties):
            offsets = work.posts[duty.post].offsets
            at = offsets.index(duty.offset)
            if aim is not None and work.spans(duty.post, duty.offset, aim):
                continue
            for place in range(max(at - FARTHEST, 0), min(at + FARTHEST + 1, len(offsets))):
                offset = offsets[place]
                if place != at and (aim is None or work.spans(duty.post, offset, aim)):
                    ways.append((abs(place - at) ** -3, number, offset))
        if not ways:
            return 0, duties[0].offset
        _, number, offset = self.chance.choices(ways, [way[0] for way in ways])[0]
        return number, offset


def _merged(spans: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            start = merged.pop()[0]
        merged.append((start, end))
    return merged
