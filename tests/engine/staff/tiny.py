"""Tiny staffing problems, and their solution by trying everything. All times are whole minutes."""

import random
from dataclasses import replace
from itertools import pairwise, product

from shuntdesk.engine.solvers.staff.problem import Post, StaffJob, StaffProblem
from shuntdesk.engine.solvers.staff.windows import TimeWindows
from shuntdesk.model.base import Interval
from shuntdesk.model.scenario import Worker

MINUTE = 60


def random_work(seed, *, riding, shifts):
    """`shifts` is "continuous", "roster", "hire", or "book": a roster under rules on people."""
    rng = random.Random(seed)

    def minutes(least, most):
        return MINUTE * rng.randint(least, most)

    def span(start, length):
        return Interval(start=start, end=start + length)

    count, windows = rng.randint(3, 5), TimeWindows()
    planned = sorted(minutes(4, 26) for _ in range(count))
    for start in planned:
        windows.add(start, start + rng.choice((0, 0, 1, 2)) * MINUTE)
    first, second = sorted(rng.sample(range(count), 2))
    windows.link(first, second, planned[second] - planned[first])
    windows.tighten()
    jobs = [StaffJob(n, rng.randrange(3), rng.randrange(3), minutes(1, 3)) for n in range(count)]
    walks = {(a, b): minutes(1, 12) for a in range(3) for b in range(3) if a != b}
    if seed % 4 == 0:  # two are busy here and then over there, and only a train is quick enough
        planned = [240 * (shifts != "hire") + start for start in (0, 0, 180, 360, 360)]
        windows = TimeWindows()
        for start in planned:
            windows.add(start, start + minutes(0, 1))
        ways = ((0, 0), (0, 0), (0, 1), (1, 1), (1, 2))
        jobs = [StaffJob(n, *way, 2 * MINUTE) for n, way in enumerate(ways)]
    workers = [Worker(id=n, drives=True, shifts=(span(0, 7200),)) for n in range(3)]
    if shifts == "hire":
        rest = {"break_windows": (span(240, 540),), "break_duration": 180}
        worker = Worker(id=-1, drives=True, shifts=(span(0, 1080),), **rest)
        posts = (Post(worker, (0, 420, 840), hire=True),) * 3
        return StaffProblem(windows, planned, tuple(jobs), posts, walks, riding)
    if shifts in ("roster", "book"):
        for n in range(3):
            start = minutes(0, 6) * (n > 0)
            workers[n] = workers[n].replace(
                shifts=(span(start, minutes(20, 40)),),
                break_windows=(span(start + minutes(4, 10), minutes(6, 12)),),
                break_duration=minutes(0, 5),
                start_place=rng.choice((None, None, 0)),
                skills=("cleaner",) * (rng.random() < 0.6),
                drives=rng.random() < 0.9,
            )
        if rng.random() < 0.4:
            jobs[1] = StaffJob(1, 2, 2, minutes(1, 4), ("cleaner",), is_move=False)
    posts = tuple(map(Post, workers))
    if shifts == "book":
        posts = tuple(
            Post(
                w.replace(break_place=place, skills=(*w.skills, "cleaner")[: 2 - w.id]),
                break_place=place,
            )
            for w in workers
            for place in [rng.choice((None, 0, 1, 2))]
        )
        jobs[0] = replace(jobs[0], barred=frozenset([rng.randrange(3)]))
        if seed % 2:
            both = StaffJob(2, 1, 1, minutes(1, 3), is_move=False, shareable=True)
            jobs[2:3] = both, replace(both, skills=("cleaner",))
    return StaffProblem(windows, planned, tuple(jobs), posts, walks, riding)


def times_hold(work, starts):
    windows = work.windows
    within = all(windows.earliest[n] <= t <= windows.latest[n] for n, t in enumerate(starts))
    return within and all(starts[i] + lag <= starts[j] for i, j, lag in windows.lags())


def able(worker, job):
    skills = {*worker.skills, *["driver"] * worker.drives}
    return skills.issuperset(job.skills) and worker.id not in job.barred


def duty_holds(work, worker, offset, numbers, starts):
    """The rules, spelt out apart from the engine's own."""
    jobs = [work.jobs[number] for number in numbers]
    apart = {(j.node, j.shareable or j.skills): j for j in jobs}.values()
    busy = sorted((starts[j.node] - offset, j.seconds, j.origin, j.destination) for j in apart)
    if not all(able(worker, job) or (work.riding and job.is_move) for job in jobs):
        return False
    for start, seconds, origin, destination in busy:
        begin = start - work.walks.get((worker.start_place, origin), 0)
        end = start + seconds + work.walks.get((destination, worker.end_place), 0)
        if not any(shift.start <= begin and end <= shift.end for shift in worker.shifts):
            return False
    if any(a[0] + a[1] + work.walks.get((a[3], b[2]), 0) > b[0] for a, b in pairwise(busy)):
        return False
    least, place = worker.break_duration, worker.break_place

    def is_free(rest):
        before = [(a + s + work.walks.get((to, place), 0)) for a, s, _, to in busy if a < rest]
        after = [a - work.walks.get((place, origin), 0) for a, _, origin, _ in busy if a >= rest]
        return all(end <= rest for end in before[-1:]) and all(rest + least <= a for a in after[:1])

    return not least or all(
        any(map(is_free, range(window.start, window.end - least + 1, MINUTE)))
        for window in worker.break_windows
    )


def holds(work, roster):
    posts = [duty.post for duty in roster.duties]
    return (
        len(set(posts)) == len(posts)
        and times_hold(work, roster.starts)
        and all(
            duty_holds(work, work.posts[d.post].worker, d.offset, d.jobs, roster.starts)
            for d in roster.duties
        )
    )


def all_starts(work):
    ranges = zip(work.windows.earliest, work.windows.latest, strict=True)
    choices = product(*(range(a, b + 1, MINUTE) for a, b in ranges))
    return [starts for starts in choices if times_hold(work, starts)]


def brute_force(work):
    """The fewest drivers, or None."""
    numbers, found = range(len(work.jobs)), []
    subsets = [frozenset(n for n in numbers if bits >> n & 1) for bits in range(2 ** len(numbers))]
    for starts in all_starts(work):
        fewest = {frozenset(): 0}  # by the jobs that are done
        for post in work.posts:
            worker, before = post.worker, dict(fewest)
            for jobs in subsets[1:]:
                if any(duty_holds(work, worker, at, jobs, starts) for at in post.offsets):
                    does = {n for n in jobs if able(worker, work.jobs[n])}
                    alone = {n for n in jobs if not (work.riding and work.jobs[n].is_move)}
                    for done, drivers in before.items():
                        if not done & alone:
                            cost = drivers + worker.drives
                            fewest[done | does] = min(cost, fewest.get(done | does, cost))
        found += [fewest[subsets[-1]]] if subsets[-1] in fewest else []
    return min(found, default=None)
