"""The exact models of Van den Broek's thesis, chapter 6, on CP-SAT, with skills and breaks added.

People who are alike and there throughout are a flow (6.1; 6.4 with passengers). Shifts share one
set of arcs (6.5, 6.5'). Passengers on shifts are not in it: each person gets their own arcs.
"""

from collections import defaultdict
from itertools import pairwise
from typing import Any, Literal

from ortools.sat.python import cp_model

from shuntdesk.engine.backend import OutOfTimeError, SatResult, TimeBudget
from shuntdesk.engine.solvers.staff import sat
from shuntdesk.engine.solvers.staff.problem import Duty, ExactResult, StaffProblem, StaffSchedule
from shuntdesk.engine.solvers.staff.sat import HOME, Arcs

Goal = Literal["any", "fewest", "free-slack", "total-slack"]


def solve_exactly(
    work: StaffProblem,
    budget: TimeBudget,
    goal: Goal = "fewest",
    *,
    hint: StaffSchedule | None = None,
    keep_duties: bool = False,
    drivers: tuple[int, int] | None = None,
    strengthened: bool = True,
    seed: int = 0,
    threads: int = 1,
) -> ExactResult:
    """`drivers` are the least and the most. With `keep_duties` only the hint's times may change."""
    try:
        model = _StaffModel(work, budget, timings=2 if goal == "total-slack" else 1)
        if hint and keep_duties:
            model.people_keep_their_duties(hint)
        elif _interchangeable(work):
            model.people_are_a_flow()
        elif work.riding:
            model.each_person_has_arcs()
        else:
            model.shifts_share_arcs()
        model.there_is_time_to_walk()
        model.work_is_within_shifts()
        model.people_get_their_breaks()
        if strengthened and not keep_duties:
            model.strengthen()
        if drivers:
            model.cp.add_linear_constraint(model.drivers, *drivers)
        if goal == "fewest":
            model.cp.minimize(model.drivers)
        elif goal == "free-slack":
            model.maximise_free_slack()
        elif goal == "total-slack":
            model.maximise_total_slack()
        if hint:
            model.begin_from(hint)
    except OutOfTimeError:
        return ExactResult(None)
    result = sat.solve(model.cp, budget, seed, threads)
    bound = sat.proved_bound(result) if goal == "fewest" else 0
    slack = round(result.objective) if result.found and goal.endswith("slack") else 0
    return ExactResult(
        model.roster(result) if result.found else None, bound, result.infeasible, slack
    )


def size(work: StaffProblem) -> int:
    """About how many arcs the model has."""
    return len(work.jobs) ** 2 * (
        len(work.posts) if work.riding and not _interchangeable(work) else 1
    )


def _interchangeable(work: StaffProblem) -> bool:
    windows = work.windows
    return all(
        post.worker.drives
        and len(post.offsets) == 1
        and not post.breaks(0)
        and post.covers(job)
        and (windows.earliest[job.node], windows.latest[job.node])
        in work.spans(number, post.offsets[0], j)
        for number, post in enumerate(work.posts)
        for j, job in enumerate(work.jobs)
    )


class _StaffModel:
    """Each method that adds rows raises `OutOfTimeError` once the budget is spent."""

    def __init__(self, work: StaffProblem, budget: TimeBudget, timings: int) -> None:
        self.work, self.budget, self.cp = work, budget, cp_model.CpModel()
        self.jobs = range(len(work.jobs))
        self.timings = [
            sat.new_start_times(self.cp, work, range(len(work.planned))) for _ in range(timings)
        ]
        self.taken: list[Arcs] = []  # x
        self.own: list[Arcs] = []  # by post: those that it may take, to and from home too
        self.flow: Arcs = {}  # y
        self.on: list[dict[int, cp_model.IntVar]] = []  # z, by post and job
        self.used: list[cp_model.IntVar] = []
        self.offsets: list[cp_model.IntVar] = []
        self.drivers: Any = 0

    def people_are_a_flow(self) -> None:
        taken, self.flow, through = sat.flow_of_people(
            self.cp, self.work, self.jobs, len(self.work.posts), self.budget
        )
        self.taken, self.drivers = [taken], through[HOME]
        for job in self.jobs:
            self.cp.add(through[job] >= 1)

    def _assign(self, candidates: list[list[int]], needed: set[int]) -> None:
        work, cp = self.work, self.cp
        for post, jobs in self.budget.checked(zip(work.posts, candidates, strict=True)):
            self.on.append({job: cp.new_bool_var("") for job in jobs})
            self.used.append(cp.new_bool_var(""))
            self.offsets.append(
                cp.new_int_var_from_domain(cp_model.Domain.from_values(post.offsets), "")
            )
        for job in needed:
            it = work.jobs[job]
            able = [
                on[job]
                for post, on in zip(work.posts, self.on, strict=True)
                if job in on and post.covers(it)
            ]
            if work.riding and it.is_move:
                cp.add_bool_or(able)
            else:
                cp.add_exactly_one(able)  # (6.5h)
        counted = [
            used for post, used in zip(work.posts, self.used, strict=True) if post.worker.drives
        ]
        self.drivers = cp_model.LinearExpr.sum(counted)

    def _assign_freely(self) -> None:
        work = self.work
        candidates = [
            [
                j
                for j in self.jobs
                if work.may_join(n, j) and any(work.spans(n, o, j) for o in post.offsets)
            ]
            for n, post in self.budget.checked(enumerate(work.posts))
        ]
        self._assign(candidates, set(self.jobs))

    def _own_arcs(self, post: int, pairs: list[tuple[int, int]]) -> None:
        arcs = {pair: self.cp.new_bool_var("") for pair in self.budget.checked(pairs)}
        for job, people in sat.balance(self.cp, arcs, self.budget).items():
            self.cp.add(people == (self.used[post] if job == HOME else self.on[post][job]))
        self.taken.append(arcs)
        self.own.append(arcs)

    def each_person_has_arcs(self) -> None:
        self._assign_freely()
        for post, on in self.budget.checked(enumerate(self.on)):
            self._own_arcs(post, sat.pairs(self.work, list(on), self.budget))

    def people_keep_their_duties(self, roster: StaffSchedule) -> None:
        duties = {duty.post: duty.jobs for duty in roster.duties}
        self._assign([list(duties.get(post, ())) for post in range(len(self.work.posts))], set())
        for post, on in self.budget.checked(enumerate(self.on)):
            self._own_arcs(post, list(pairwise((HOME, *on, HOME))) if on else [])
            self.cp.add(self.used[post] == bool(on))

    def shifts_share_arcs(self) -> None:
        """(6.5d) to (6.5j). A job's shift is a number, which takes one row for each arc."""
        self._assign_freely()
        cp = self.cp
        posts = [{post for post, on in enumerate(self.on) if job in on} for job in self.jobs]
        shift = [cp.new_int_var(0, len(self.on), "") for _ in self.jobs]
        arcs = {
            (i, j): cp.new_bool_var("")
            for i, j in self.budget.checked(sat.pairs(self.work, self.jobs, self.budget))
            if HOME not in (i, j) and posts[i] & posts[j]
        }
        coming, going = defaultdict(list), defaultdict(list)
        for (i, j), taken in self.budget.checked(arcs.items()):
            going[i].append(taken)
            coming[j].append(taken)
            cp.add(shift[i] == shift[j]).only_enforce_if(taken)
        for post, on in self.budget.checked(enumerate(self.on)):
            placed = self.work.posts[post].break_place is not None
            self.own.append(
                {p: x for p, x in arcs.items() if on.keys() >= set(p)} if placed else {}
            )
            for ends in (coming, going):
                literals = {job: cp.new_bool_var("") for job in on}
                cp.add_exactly_one([*literals.values(), ~self.used[post]])
                for job, literal in literals.items():
                    cp.add_implication(literal, on[job])
                    ends[job].append(literal)
                    self.own[post][(HOME, job) if ends is coming else (job, HOME)] = literal
            for job, literal in on.items():
                cp.add(shift[job] == post).only_enforce_if(literal)
        for job in self.budget.checked(self.jobs):
            cp.add_exactly_one(coming[job])
            cp.add_exactly_one(going[job])
        self.taken = [arcs]

    def there_is_time_to_walk(self) -> None:
        for times in self.timings:
            for arcs in self.taken:
                sat.leave_time_to_walk(self.cp, self.work, times, arcs, self.budget)

    def work_is_within_shifts(self) -> None:
        """(6.5b) and (6.5c), for every job and not only the first and the last."""
        work, cp = self.work, self.cp
        for post, on in self.budget.checked(enumerate(self.on)):
            worker, offset = work.posts[post].worker, self.offsets[post]
            for job, literal in on.items():
                it = work.jobs[job]
                lead = work.walk(worker.start_place, it.origin)
                tail = it.seconds + work.walk(it.destination, worker.end_place)
                spans = [[s.start + lead, s.end - tail] for s in worker.shifts]
                starts = cp_model.Domain.from_intervals([s for s in spans if s[0] <= s[1]])
                for times in self.timings:
                    within = cp.add_linear_expression_in_domain(times[it.node] - offset, starts)
                    within.only_enforce_if(literal)

    def people_get_their_breaks(self) -> None:
        work, cp = self.work, self.cp
        for post, on in self.budget.checked(enumerate(self.on)):
            least = work.posts[post].worker.break_duration
            for start, end in work.posts[post].breaks(0):
                rests = [cp.new_int_var(start, end - least, "") for _ in self.timings]
                sooner = {job: cp.new_bool_var("") for job in on}
                if work.posts[post].break_place is not None:
                    self._walk_to_the_break(post, rests, sooner)
                for job, literal in on.items():
                    it, before = work.jobs[job], sooner[job]
                    for times, rest in zip(self.timings, rests, strict=True):
                        time = times[it.node] - self.offsets[post]
                        cp.add(time + it.seconds <= rest).only_enforce_if(literal, before)
                        cp.add(time >= rest + least).only_enforce_if(literal, ~before)

    def _walk_to_the_break(
        self, post: int, rests: list[cp_model.IntVar], sooner: dict[int, cp_model.IntVar]
    ) -> None:
        """Only from and to the jobs next to it: a train may be quicker than the walk."""
        work, cp, on = self.work, self.cp, self.on[post]
        least = work.posts[post].worker.break_duration
        last, first = ({job: cp.new_bool_var("") for job in on} for _ in range(2))
        for (i, j), taken in self.budget.checked(self.own[post].items()):
            across: list[Any] = [taken, on[j if i == HOME else i]]
            across += [] if i == HOME else [sooner[i]]
            across += [] if j == HOME else [~sooner[j]]
            beside = [ends[job] for ends, job in ((last, i), (first, j)) if job != HOME]
            cp.add_bool_and(beside).only_enforce_if(across)
        for job in on:
            it, there, back = work.jobs[job], work.to_break(post, job), work.from_break(post, job)
            for times, rest in zip(self.timings, rests, strict=True):
                time = times[it.node] - self.offsets[post]
                cp.add(time + it.seconds + there <= rest).only_enforce_if(last[job])
                cp.add(time >= rest + least + back).only_enforce_if(first[job])

    def strengthen(self) -> None:
        """6.5': rows that cut off no roster, but that lift the bound of the linear relaxation."""
        work, cp = self.work, self.cp
        if not self.on:
            return
        for clique in self.budget.checked(_incompatible_jobs(work, self.budget)):
            for on, used in zip(self.on, self.used, strict=True):
                cp.add_at_most_one([~used, *(on[job] for job in clique if job in on)])
        for post, on in self.budget.checked(enumerate(self.on)):
            if len(offsets := work.posts[post].offsets) > 1:
                chosen = {offset: cp.new_bool_var("") for offset in offsets}
                cp.add_exactly_one(chosen.values())
                cp.add(self.offsets[post] == sum(o * literal for o, literal in chosen.items()))
                for job, literal in on.items():
                    cp.add_bool_or(
                        [~literal, *(chosen[o] for o in offsets if work.spans(post, o, job))]
                    )
            if post and work.posts[post] is work.posts[post - 1]:  # like posts are taken in order
                cp.add_implication(self.used[post], self.used[post - 1])
                cp.add(self.offsets[post - 1] <= self.offsets[post])

    def maximise_free_slack(self) -> None:
        """(6.2): the time by which each job may overrun and hold up nothing."""
        work, cp, (times,) = self.work, self.cp, self.timings
        windows, slack = work.windows, {}
        for node in sorted({job.node for job in work.jobs}):
            slack[node] = cp.new_int_var(0, windows.latest[node] - windows.earliest[node], "")
            cp.add(times[node] + slack[node] <= windows.latest[node])
            for other, lag in windows.later[node].items():
                if lag > 0 or other > node:
                    cp.add(times[other] >= times[node] + slack[node] + lag)
        for arcs in self.taken:
            for (i, j), taken in self.budget.checked(arcs.items()):
                if HOME in (i, j):
                    continue
                first, second, lag = work.jobs[i].node, work.jobs[j].node, work.lag(i, j)
                if windows.latest[first] + lag > windows.earliest[second]:
                    cp.add(times[second] >= times[first] + slack[first] + lag).only_enforce_if(
                        taken
                    )
        cp.maximize(sum(slack.values()))

    def maximise_total_slack(self) -> None:
        """(6.3): the time by which each job may be put off and make no train late."""
        soonest, latest = self.timings
        for node in soonest:
            self.cp.add(soonest[node] <= latest[node])
        nodes = {job.node for job in self.work.jobs}
        self.cp.maximize(sum(latest[node] - soonest[node] for node in sorted(nodes)))

    def begin_from(self, roster: StaffSchedule) -> None:
        cp, duties = self.cp, {duty.post: duty for duty in roster.duties}
        for times in self.timings:
            for node, start in times.items():
                cp.add_hint(start, roster.starts[node])
        for post, on in self.budget.checked(enumerate(self.on)):
            jobs = set(duties[post].jobs) if post in duties else set()
            for job, literal in on.items():
                cp.add_hint(literal, job in jobs)
            if jobs:
                cp.add_hint(self.offsets[post], duties[post].offset)
        for post, arcs in enumerate(self.taken):
            own = [d for d in roster.duties if len(self.taken) == 1 or d.post == post]
            links = {pair for duty in own for pair in pairwise((HOME, *duty.jobs, HOME))}
            for pair, taken in self.budget.checked(arcs.items()):
                cp.add_hint(taken, pair in links)

    def roster(self, result: SatResult) -> StaffSchedule:
        work = self.work
        starts = [result.value(start) for start in self.timings[0].values()]
        duties = []
        for post, on in enumerate(self.on):
            jobs = [job for job, literal in on.items() if result.value(literal)]
            jobs.sort(key=lambda job: starts[work.jobs[job].node])
            duties.append(Duty(post, result.value(self.offsets[post]), tuple(jobs)))
        onward: defaultdict[int, list[int]] = defaultdict(list)
        for (i, j), people in self.flow.items():
            onward[i] += [j] * result.value(people)
        while onward[HOME]:
            path = [onward[HOME].pop()]
            while path[-1] != HOME:
                path.append(onward[path[-1]].pop())
            duties.append(Duty(len(duties), work.posts[len(duties)].offsets[0], tuple(path[:-1])))
        return StaffSchedule(starts, tuple(duties))


def _incompatible_jobs(work: StaffProblem, budget: TimeBudget) -> set[frozenset[int]]:
    """Sets of jobs of which no person can do two, whatever they do in between."""
    jobs = range(len(work.jobs))
    reach = [sum(1 << j for j in jobs if work.may_follow(i, j)) for i in budget.checked(jobs)]
    for via in budget.checked(jobs):
        reach = [bits | reach[via] if bits >> via & 1 else bits for bits in reach]
    found = set()
    for job in budget.checked(jobs):
        clique = [job]
        for other in jobs[job + 1 :]:
            if not any((reach[i] >> other | reach[other] >> i) & 1 for i in clique):
                clique.append(other)
        found.add(frozenset(clique))
    return found
