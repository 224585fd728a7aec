"""Runs the staffing methods in turn, and shares the time budget between them."""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.solvers.staff.bound import lower_bound
from shuntdesk.engine.solvers.staff.decomposition import decompose
from shuntdesk.engine.solvers.staff.insertion import ScheduleBuilder, feasible_part
from shuntdesk.engine.solvers.staff.list_scheduling import list_schedule
from shuntdesk.engine.solvers.staff.loading import load_cp_sat
from shuntdesk.engine.solvers.staff.options import StaffOptions
from shuntdesk.engine.solvers.staff.problem import StaffProblem, StaffSchedule
from shuntdesk.engine.solvers.staff.ruin_recreate import RuinAndRecreate
from shuntdesk.engine.solvers.staff.windows import TimeWindows
from shuntdesk.text import message

SHORT_PATIENCE, LONG_PATIENCE = 150, 800  # steps without progress after which a search gives up
SMALL = 30_000  # arcs: a larger exact model does not pay within a planner's patience
LARGE = 600_000  # and a larger one than this takes gigabytes
OVERTIME = 1.0  # seconds past the limit for finishing a first roster
POLISH = 4  # steps for each job
TOO_LARGE = message(
    "the exact model is too large for this plan, so the search has stood in for it."
)

Report = Callable[[int, int, int | None], None]  # jobs left out, drivers, the bound


class StaffPlanner:
    """Holds the best schedule so far, and what is proved about it."""

    def __init__(
        self,
        work: StaffProblem,
        given: StaffSchedule,
        terms: StaffOptions,
        seed: int,
        threads: int,
        report: Report,
    ) -> None:
        self.work, self.terms, self.seed, self.threads = work, terms, seed, threads
        self.search, self.report = RuinAndRecreate(work, seed), report
        self.roster = given
        self.overtime = TimeBudget()
        self.bound: int | None = None
        self.slack: int | None = None
        self.impossible = False  # proved: these people cannot do this plan's work in its order
        self.notices: list[str] = []

    @property
    def complete(self) -> bool:
        return not self.work.unstaffed(self.roster)

    @property
    def may_need_fewer(self) -> bool:
        return self.terms.fewest and self.work.drivers(self.roster) > (self.bound or 1)

    def run(self, budget: TimeBudget) -> None:
        terms, finding = self.terms, budget.share(0.6 if self.terms.slack else 0.9)
        given, self.overtime = self.roster, budget.extended(OVERTIME)
        if terms.method == "list":
            self.offer(list_schedule(self.work, budget=self.overtime))
        elif terms.method == "decomposition":
            self.offer(self.first_roster(self.work, finding))
        elif terms.method == "auto":
            self.cover(finding)
            self.reduce(finding)
        else:
            self.offer(list_schedule(self.work, budget=self.overtime))
            if terms.fewest and self.complete:  # on a large plan these prove nothing in time
                self.find_a_bound(finding.share(0.3))
            self.solve_exactly(finding)
        if terms.fewest:
            self.drop_idle_workers()
            if self.bound is None and self.complete:
                self.find_a_bound(finding)
        self.roster = ScheduleBuilder(
            self.work, self.without_needless_rides(), whole_breaks=True
        ).roster()
        # People who had their duties already would rather keep them than walk a little less.
        anew = terms.fewest or not any(duty.jobs for duty in given.duties)
        if anew and not budget.spent and terms.method not in ("list", "decomposition"):
            steps = POLISH * len(self.work.jobs)
            self.roster = self.search.polish(self.roster, budget.share(0.9, 5), steps)
        if terms.slack and load_cp_sat(budget):
            self.add_slack(budget)
        self.roster = self.without_needless_rides()

    def offer(self, roster: StaffSchedule | None) -> bool:
        """Keeps the schedule if it is the best so far, and says whether it was."""
        figures = 2 if self.terms.fewest else 1
        better = roster and self.work.rank(roster)[:figures] < self.work.rank(self.roster)[:figures]
        if roster and better:
            self.roster = roster
        self.report(*self.work.rank(self.roster), self.bound)
        return bool(better)

    def first_roster(self, work: StaffProblem, budget: TimeBudget) -> StaffSchedule:
        """The matching needs to know who there is."""
        if any(post.hire for post in work.posts):
            return list_schedule(work, budget=self.overtime)
        return decompose(work, budget.share(0.3), self.overtime)

    def cover(self, budget: TimeBudget) -> None:
        """Staffs every job with few changes: first with other people, then at other times."""
        work, times = self.work, list(self.work.planned)
        rows: list[dict[int, int]] = [{}] * len(times)
        fixed = replace(work, windows=TimeWindows(times, times[:], rows, rows[:]))
        stages = [fixed, work] if self.terms.slide else [work]
        if any(duty.jobs for duty in self.roster.duties):
            # A roster that has already moved an activity does not fit the plan's own times.
            for stage in stages if list(self.roster.starts) == times else [work]:
                self.offer(
                    RuinAndRecreate(stage, self.seed).complete(
                        self.roster, budget.share(0.2), SHORT_PATIENCE
                    )
                )
        for stage in stages:
            if not self.complete and (stage is stages[0] or not self.overtime.spent):
                first = self.first_roster(stage, budget.share(0.5))
                self.offer(
                    RuinAndRecreate(stage, self.seed).complete(
                        first, budget.share(0.3), SHORT_PATIENCE
                    )
                )
        if not self.complete:
            self.offer(self.search.complete(self.roster, budget.share(0.4), LONG_PATIENCE))
        if not self.complete and load_cp_sat(budget) and self.is_small():
            self.solve_exactly(budget)
        if not self.complete and not self.impossible:
            self.offer(self.search.complete(self.roster, budget, 10 * LONG_PATIENCE))

    def reduce(self, budget: TimeBudget) -> None:
        """Drops one driver at a time, until the lower bound is reached."""

        def one_fewer(until: TimeBudget, patience: int) -> bool:
            fewer = self.search.without_a_driver(self.roster)
            return self.offer(self.search.complete(fewer, until, patience))

        while (
            self.may_need_fewer
            and not budget.spent
            and one_fewer(budget.share(0.3), SHORT_PATIENCE)
        ):
            pass
        if budget.spent or not (self.terms.fewest and self.complete):
            return
        # CP-SAT releases the GIL, so the search can go on while the bound is proved.
        with ThreadPoolExecutor(1) as pool:
            proof = pool.submit(lower_bound, self.work, self.roster, budget)
            meanwhile = budget.share(0.5)  # after which a slow proof has the machine to itself
            while self.may_need_fewer and not meanwhile.spent and not proof.done():
                one_fewer(meanwhile, SHORT_PATIENCE)
        self.bound = max(self.bound or 0, proof.result())
        self.offer(None)
        tried = False
        while self.may_need_fewer and not budget.spent:
            if not one_fewer(budget.share(1 if tried else 0.5), LONG_PATIENCE) and not tried:
                tried = True
                self.drop_idle_workers()
                if load_cp_sat(budget) and self.is_small():
                    self.solve_exactly(budget.share(0.7))

    def find_a_bound(self, budget: TimeBudget) -> None:
        self.bound = max(self.bound or 0, lower_bound(self.work, self.roster, budget))
        self.offer(None)

    def is_small(self, limit: int = SMALL) -> bool:
        from shuntdesk.engine.solvers.staff.exact import size

        self.drop_idle_workers(only_hires=True)
        return size(self.work) <= limit

    def solve_exactly(self, budget: TimeBudget) -> None:
        fewest = self.terms.fewest
        if (self.complete and not fewest) or not load_cp_sat(budget):
            return
        self.drop_idle_workers(only_hires=True)
        if self.terms.method == "branch-and-price":
            from shuntdesk.engine.solvers.staff.branch_price import branch_and_price

            answer = branch_and_price(self.work, budget, self.roster)
        elif self.is_small(LARGE):
            from shuntdesk.engine.solvers.staff.exact import solve_exactly

            most = self.work.drivers(self.roster) if self.complete else len(self.work.posts)
            answer = solve_exactly(
                self.work, budget, "fewest" if fewest else "any", hint=self.roster,
                drivers=(self.bound or 0, most), seed=self.seed, threads=self.threads,
            )  # fmt: skip
        else:
            self.notices.append(TOO_LARGE)
            self.cover(budget)
            self.reduce(budget)
            return
        self.impossible = answer.impossible
        if fewest and (self.complete or answer.roster):
            self.bound = max(self.bound or 0, answer.bound)
        self.offer(answer.roster)

    def add_slack(self, budget: TimeBudget) -> None:
        """On a large plan people keep their duties, and only the times are chosen."""
        from shuntdesk.engine.solvers.staff.exact import solve_exactly

        self.drop_idle_workers(only_hires=True)
        most = self.work.drivers(self.roster) if self.terms.fewest else len(self.work.posts)
        for keep in (True, False) if self.complete and self.is_small() else (True,):
            answer = solve_exactly(
                self.work, budget, "free-slack" if self.terms.slack == "free" else "total-slack",
                hint=self.roster, keep_duties=keep, drivers=(0, most), seed=self.seed,
                threads=self.threads,
            )  # fmt: skip
            if answer.roster and (keep or answer.slack > (self.slack or 0)):
                self.roster, self.slack = answer.roster, answer.slack

    def drop_idle_workers(self, only_hires: bool = False) -> None:
        """Shifts that nobody needs are dropped from the posts too, which keeps the models small."""
        work, duties = self.work, []
        posts = [post for post in work.posts if not post.hire]
        for duty in sorted(self.roster.duties, key=lambda duty: duty.offset):
            post = work.posts[duty.post]
            if post.hire and duty.jobs:
                duties.append(replace(duty, post=len(posts)))
                posts.append(post)
            elif not post.hire and (duty.jobs or only_hires or not post.worker.drives):
                duties.append(duty)
        if len(posts) < len(work.posts):
            self.work = self.search.work = replace(work, posts=tuple(posts))
        self.roster = StaffSchedule(self.roster.starts, tuple(duties))

    def without_needless_rides(self) -> StaffSchedule:
        work, starts, duties = self.work, self.roster.starts, list(self.roster.duties)
        able = Counter(j for d in duties for j in d.jobs if work.posts[d.post].covers(work.jobs[j]))
        for number, duty in enumerate(duties):
            for job in duty.jobs:
                drives = work.posts[duty.post].covers(work.jobs[job])
                on_foot = replace(duty, jobs=tuple(j for j in duties[number].jobs if j != job))
                if (not drives or able[job] > 1) and feasible_part(
                    work, on_foot, starts
                ) == on_foot:
                    duties[number] = on_foot
                    able[job] -= drives
        return StaffSchedule(starts, tuple(duties))
