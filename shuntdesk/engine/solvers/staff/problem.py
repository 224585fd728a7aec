"""The staffing problem and its solutions, with the trains reduced to time windows."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from shuntdesk.engine.operations.work import DRIVER, has_skill
from shuntdesk.engine.solvers.staff.windows import TimeWindows
from shuntdesk.model.scenario import Worker

Span = tuple[int, int]


@dataclass(frozen=True, slots=True)
class StaffJob:
    """One person's part in an activity. Work that takes two people is two jobs."""

    node: int
    origin: int
    destination: int
    seconds: int
    skills: tuple[str, ...] = (DRIVER,)
    is_move: bool = True
    worker: int | None = None  # pinned to
    barred: frozenset[int] = frozenset()  # workers who do not know the train's types
    shareable: bool = False  # one person may do this and other such jobs of its activity


@dataclass(frozen=True, slots=True)
class Post:
    """A worker of the roster, or one to be hired, whose times may be put off by any one offset."""

    worker: Worker
    offsets: tuple[int, ...] = (0,)
    hire: bool = False
    break_place: int | None = None  # None: the break is taken anywhere, and a walk may cut into it

    def covers(self, job: StaffJob) -> bool:
        worker = self.worker
        may = job.worker in (None, worker.id) and worker.id not in job.barred
        return may and all(has_skill(worker, skill) for skill in job.skills)

    def breaks(self, offset: int) -> list[Span]:
        """Its break windows, but for those too short for the break, which no schedule can keep."""
        least = self.worker.break_duration
        windows = (w for w in self.worker.break_windows if 0 < least <= w.end - w.start)
        return sorted((w.start + offset, w.end + offset) for w in windows)


@dataclass(frozen=True, slots=True)
class Duty:
    """What one person does, in order. On a move that another drives too, one of them rides."""

    post: int
    offset: int = 0
    jobs: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True)
class StaffSchedule:
    """A solution: when each activity starts, and who does which jobs."""

    starts: Sequence[int]  # of every activity
    duties: tuple[Duty, ...]


@dataclass(frozen=True, slots=True)
class ExactResult:
    """What an exact method found, and the fewest drivers that it has proved necessary."""

    roster: StaffSchedule | None
    bound: int = 0
    impossible: bool = False
    slack: int = 0  # seconds in all, where that was the goal


@dataclass(frozen=True)
class StaffProblem:
    """Jobs with time windows, the posts that can do them, and the walks in between."""

    windows: TimeWindows
    planned: Sequence[int]  # the starts that the plan has
    jobs: tuple[StaffJob, ...]
    posts: tuple[Post, ...]
    walks: Mapping[tuple[int, int], float]
    riding: bool = True
    _spans: dict[tuple[int, int], dict[int, list[Span]]] = field(default_factory=dict, init=False)

    def walk(self, origin: int | None, destination: int | None) -> int:
        if origin is None or destination is None:
            return 0
        return max(math.ceil(self.walks.get((origin, destination), 0)), 0)

    @cached_property
    def between(self) -> list[list[int]]:
        """The walk from one job to another."""
        origins = [job.origin for job in self.jobs]
        rows = {}
        for place in {job.destination for job in self.jobs}:
            seconds = {origin: self.walk(place, origin) for origin in set(origins)}
            rows[place] = [seconds[origin] for origin in origins]
        return [rows[job.destination] for job in self.jobs]

    def lag(self, first: int, second: int) -> int:
        """From the start of a job to that of the same person's next.

        It is 0 only for jobs that are done at once, which bars cycles.
        """
        if self.jobs[first].shareable and self.at_once(first, second):
            return 0
        return max(self.jobs[first].seconds + self.between[first][second], 1)

    def at_once(self, first: int, second: int) -> bool:
        """Whether one person may do both, which a duty then lists in this order."""
        one, other = self.jobs[first], self.jobs[second]
        return one.shareable and other.shareable and one.node == other.node and first < second

    def to_break(self, post: int, job: int) -> int:
        return self.walk(self.jobs[job].destination, self.posts[post].break_place)

    def from_break(self, post: int, job: int) -> int:
        return self.walk(self.posts[post].break_place, self.jobs[job].origin)

    def may_follow(self, first: int, second: int) -> bool:
        one, other = self.jobs[first].node, self.jobs[second].node
        if one == other:
            return self.at_once(first, second)
        lag, windows = self.lag(first, second), self.windows
        ahead = windows.later[other].get(one, -lag) + lag > 0  # the plan has them the other way
        return not ahead and windows.earliest[one] + lag <= windows.latest[other]

    @cached_property
    def kinds(self) -> list[int]:
        """For each post, the first that is just like it."""
        first: dict[int, int] = {}
        return [first.setdefault(id(post), number) for number, post in enumerate(self.posts)]

    @cached_property
    def able(self) -> list[frozenset[int]]:
        """For each post, the jobs that its person can do and not merely ride along on."""
        jobs = {
            kind: frozenset(j for j, job in enumerate(self.jobs) if self.posts[kind].covers(job))
            for kind in set(self.kinds)
        }
        return [jobs[kind] for kind in self.kinds]

    def may_join(self, post: int, job: int) -> bool:
        return (self.riding and self.jobs[job].is_move) or job in self.able[post]

    def spans(self, post: int, offset: int, job: int) -> Sequence[Span]:
        return self.on_shift(post, offset).get(job, ())

    def on_shift(self, post: int, offset: int) -> dict[int, list[Span]]:
        """When each job may start, to leave time for the walks from and to the shift's ends."""
        key = self.kinds[post], offset
        if key not in self._spans:
            worker, windows, found = self.posts[post].worker, self.windows, defaultdict(list)
            for begin, end in sorted((s.start + offset, s.end + offset) for s in worker.shifts):
                for number, job in enumerate(self.jobs):
                    earliest, latest = windows.earliest[job.node], windows.latest[job.node]
                    if begin <= latest and earliest <= end:
                        home = job.seconds + self.walk(job.destination, worker.end_place)
                        earliest = max(earliest, begin + self.walk(worker.start_place, job.origin))
                        if earliest <= (latest := min(latest, end - home)):
                            found[number].append((earliest, latest))
            self._spans[key] = dict(found)
        return self._spans[key]

    def unstaffed(self, roster: StaffSchedule) -> set[int]:
        covered = (self.able[duty.post].intersection(duty.jobs) for duty in roster.duties)
        return set(range(len(self.jobs))).difference(*covered)

    def drivers(self, roster: StaffSchedule) -> int:
        return sum(bool(d.jobs) and self.posts[d.post].worker.drives for d in roster.duties)

    def rank(self, roster: StaffSchedule) -> tuple[int, int]:
        """Less is better: the jobs left out, then the drivers."""
        return len(self.unstaffed(roster)), self.drivers(roster)

    def walking(self, duty: Duty) -> int:
        if not duty.jobs:
            return 0
        worker, first, last = self.posts[duty.post].worker, duty.jobs[0], duty.jobs[-1]
        home = self.walk(worker.start_place, self.jobs[first].origin)
        home += self.walk(self.jobs[last].destination, worker.end_place)
        return home + sum(self.between[i][j] for i, j in pairwise(duty.jobs))

    def walking_of(self, roster: StaffSchedule) -> int:
        return sum(self.walking(d) + self.break_detours(d, roster.starts) for d in roster.duties)

    def break_detours(self, duty: Duty, starts: Sequence[int]) -> int:
        """The seconds that going by the break place adds to `walking`."""
        post, jobs = self.posts[duty.post], [self.jobs[job] for job in duty.jobs]
        if post.break_place is None or not jobs:
            return 0
        origins = [post.worker.start_place, *(job.destination for job in jobs)]
        goals = [*(job.origin for job in jobs), post.worker.end_place]
        detours = [
            self.walk(a, post.break_place) + self.walk(post.break_place, b) - self.walk(a, b)
            for a, b in zip(origins, goals, strict=True)
        ]
        gaps = (self.break_gaps(duty, starts, window) for window in post.breaks(duty.offset))
        return sum(min(detours[place] for place, _ in each) for each in gaps)

    def break_gaps(self, duty: Duty, starts: Sequence[int], window: Span) -> list[tuple[int, int]]:
        """The gaps that hold the break: each one's place in the duty, and how much of the break
        goes on walking there."""
        post, found = self.posts[duty.post], []
        least, placed = post.worker.break_duration, post.break_place is not None
        free, previous = -(10**12), None
        for place, job in enumerate((*duty.jobs, None)):
            busy = 10**12 if job is None else starts[self.jobs[job].node]
            leaves = busy - self.from_break(duty.post, job) if placed and job is not None else busy
            if min(leaves, window[1]) - max(free, window[0]) >= least:
                walk = 0 if previous is None or job is None else self.between[previous][job]
                found.append((place, 0 if placed else max(least + walk - (busy - free), 0)))
            if job is None or busy > window[1]:
                break
            free, previous = busy + self.jobs[job].seconds, job
            if placed:
                free += self.to_break(duty.post, job)
        return found
