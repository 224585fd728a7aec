"""Staffs a plan: derives its partial order, runs the staff solver, and has the result checked."""

import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from pydantic import InstanceOf

from shuntdesk.engine.backend import OutOfTimeError, TimeBudget, cores
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.checker.keeping import expand
from shuntdesk.engine.operations import Operations, operations_for
from shuntdesk.engine.operations.hardening import PEOPLE_KINDS, hardened, preferences_of
from shuntdesk.engine.operations.work import WorkRules, has_skill
from shuntdesk.engine.pattern.nights import Nights
from shuntdesk.engine.solvers.staff.activities import ACTIVE, PlanActivity, activities_of
from shuntdesk.engine.solvers.staff.duties import handling_left_over
from shuntdesk.engine.solvers.staff.from_plan import new_driver, schedule_in, staff_problem
from shuntdesk.engine.solvers.staff.list_scheduling import filled_in
from shuntdesk.engine.solvers.staff.needs import skills_needed
from shuntdesk.engine.solvers.staff.options import StaffOptions
from shuntdesk.engine.solvers.staff.planning import Report, StaffPlanner
from shuntdesk.engine.solvers.staff.problem import StaffProblem, StaffSchedule
from shuntdesk.engine.solvers.staff.to_plan import as_people, hired, shifted_plan, staffed_plan
from shuntdesk.engine.solvers.staff.turning import starts_with_time_to_turn
from shuntdesk.engine.timeline.derivation import derive_order
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.engine.timeline.order import PartialOrder
from shuntdesk.engine.timeline.preparation import preparations, with_preparation_waits
from shuntdesk.engine.timeline.replay import replay
from shuntdesk.engine.walks import walking_notices
from shuntdesk.model.base import Value
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem
from shuntdesk.model.rulebook import DriverRule, Rule, SkillRule
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.timeline import Verdict
from shuntdesk.text import Text, message

UNWORKABLE = message(
    "these people cannot do all the work in this plan's order. Add to the roster, or plan the "
    "trains anew with it."
)
TIMES_KEPT = message("other times would have added to the plan's conflicts, so it keeps its own.")
REQUIRED_SHARE = 0.7  # of the time, for the hard rules where there are preferences on people too
HANDLING_SHARE = 0.3  # of the time that is then left
ATTENDED_HANDLING = DriverRule(actions=("reverse", "split", "combine"))


class StaffProgress(Value):
    seconds: float
    unstaffed: int
    drivers: int
    bound: int | None


class Staffing(Value):
    """A staffed plan with its verdict and figures."""

    scenario: Scenario  # with the shifts that were chosen
    plan: Plan
    verdict: InstanceOf[Verdict]  # the checker's
    drivers: int  # those who have something to do; one who is hired counts for each shift
    bound: int | None = None  # with `fewest`: no roster on these terms has fewer
    hired: int = 0  # people
    moved: int = 0  # activities that have another time
    walking: int = 0  # seconds in all
    slack: int | None = None  # seconds in all, where that was asked for
    seconds: float = 0.0
    notices: tuple[Text, ...] = ()

    @property
    def conflicts(self) -> tuple[Conflict, ...]:
        return self.verdict.conflicts

    @property
    def gap(self) -> int | None:
        return None if self.bound is None else self.drivers - self.bound


def staff(
    problem: Problem,
    terms: StaffOptions | None = None,
    limits: Limits | None = None,
    progress: Callable[[StaffProgress], None] | None = None,
    stop: threading.Event | None = None,
    *,
    own: Scenario | None = None,
) -> Staffing:
    """Staffs `problem.start`. Trains keep their tracks, routes and order, and none becomes late:
    work that nobody can reach is left without people, and is a conflict.

    The result has the problem's scenario with the hired people; or the planner's `own`, which
    lacks the standard tasks that a problem fills in.
    """
    terms, limits = terms or StaffOptions(), limits or Limits()
    run = _StaffingRun(problem, terms, limits, TimeBudget(limits.seconds, stop), progress)
    best = run.with_handling_attended(run.with_preferences_kept(run.required()))
    known = len(problem.scenario.workers)
    if best.problem.scenario.workers[known:] and Nights.of(problem.scenario).count > 1:
        best = _with_returning_drivers(best, known)
    crewed = best.problem.scenario
    hires = crewed.workers[known:]
    notices = [*run.notices, *walking_notices(problem.yard, crewed), *_unplanned(best)]
    return Staffing(
        scenario=crewed if own is None else own.replace(workers=(*own.workers, *hires)),
        plan=best.plan,
        verdict=best.verdict,
        drivers=best.drivers,
        bound=run.bound,
        hired=len(hires),
        moved=len(_times(best.plan) - _times(run.given)),
        walking=best.walking,
        slack=best.slack,
        seconds=run.budget.elapsed,
        notices=(*notices, *[UNWORKABLE] * (run.impossible and _of_people(best.verdict) > 0)),
    )


@dataclass(frozen=True)
class _StaffingTask:
    """A plan with a Wait for each preparation, and its work as the staff solver sees it."""

    problem: Problem
    plan: Plan
    activities: list[PlanActivity]
    work: StaffProblem
    order: PartialOrder | None  # None: nothing slides


@dataclass(frozen=True)
class _JudgedStaffing:
    problem: Problem  # with the hired people
    plan: Plan
    verdict: Verdict
    drivers: int
    walking: int
    slack: int | None

    @property
    def rank(self) -> tuple[int, float]:
        return len(self.verdict.conflicts), sum(each.cost for each in self.verdict.unmet)


class _StaffingRun:
    def __init__(
        self,
        problem: Problem,
        terms: StaffOptions,
        limits: Limits,
        budget: TimeBudget,
        progress: Callable[[StaffProgress], None] | None,
    ) -> None:
        self.terms, self.limits, self.progress = terms, limits, progress
        yard, scenario = problem.yard, problem.scenario
        self.given = make_explicit(yard, scenario, problem.start or Plan(), problem.rules)
        self.problem = problem.replace(start=self.given)
        self.pins = expand(problem.pins, yard, scenario, self.given)
        self.before = check_plan(self.problem, self.given)
        # Writing and judging the staffed plan takes about twice as long as all this has.
        self.budget = budget.within(max(budget.left - 2 * budget.elapsed, budget.left / 2))
        self.preferences = preferences_of(problem.rules, PEOPLE_KINDS)
        self.bound: int | None = None
        self.impossible = False
        self.notices: list[str] = []

    def required(self) -> _JudgedStaffing:
        """Under the hard rules. A plan that is in order stays as it is, unless more is asked."""
        terms, budget = self.terms, self.budget.share(REQUIRED_SHARE if self.preferences else 1)
        plain = terms.method == "auto" and not (terms.fewest or terms.slack)
        if plain and not _of_people(self.before):
            task = self.task(self.problem, terms.replace(slide=False), budget)
            roster = schedule_in(task.work, task.activities)
            drivers, walking = task.work.drivers(roster), task.work.walking_of(roster)
            return _JudgedStaffing(self.problem, self.given, self.before, drivers, walking, None)
        for slide in (True, False) if terms.slide else (False,):
            task = self.task(self.problem, terms.replace(slide=slide), budget)
            planner = self.planner(task, terms, self.report)
            planner.run(budget)
            task = replace(task, work=planner.work)
            found = self.judged(task, planner.roster, planner.slack)
            if not slide or self.keeps_the_trains(found.verdict):
                break
            self.notices, budget = [TIMES_KEPT], self.budget
        self.bound, self.impossible = planner.bound, planner.impossible
        self.notices += planner.notices
        return found

    def with_preferences_kept(self, best: _JudgedStaffing) -> _JudgedStaffing:
        """Tries those on people as hard rules: all together, and else one by one from the dearest.

        None buys a conflict or, with `fewest`, a driver.
        """
        costs = _unmet_costs(best.verdict)
        unmet = sorted((r for r in self.preferences if r in costs), key=lambda rule: -costs[rule])
        trials = [unmet, *([rule] for rule in unmet)] if len(unmet) > 1 else [unmet]
        for number, rules in enumerate(trials):
            costs = _unmet_costs(best.verdict)
            if self.budget.spent or costs.keys().isdisjoint(rules):
                continue
            kept = [rule for rule in self.preferences if rule in rules or rule not in costs]
            for found in self.trials(best, kept, self.budget.share(1 / (len(trials) - number))):
                if found.rank < best.rank and self.keeps_the_trains(found.verdict):
                    best = found
        return best

    def with_handling_attended(self, best: _JudgedStaffing) -> _JudgedStaffing:
        """Tries to give every reversal, split and coupling a driver, though no rule asks for it.

        That buys no conflict, no unmet preference and, with `fewest`, no driver. Where the plan
        had people already, they only take on more.
        """
        problem, left = best.problem, _handling_left_over(best)
        if not left or self.budget.spent or _of_people(best.verdict):
            return best
        book = (*problem.rules.book, ATTENDED_HANDLING)
        known = replace(best, problem=problem.replace(rules=problem.rules.replace(book=book)))
        costs = _unmet_costs(best.verdict)
        kept = [rule for rule in self.preferences if rule not in costs]
        had_people = any(action.staff for action in self.given.actions)
        trials = self.trials(known, kept, self.budget.share(HANDLING_SHARE))
        for found in islice(trials, 0 if had_people and self.terms.slack else 2 - had_people):
            is_as_good = found.rank <= best.rank and self.keeps_the_trains(found.verdict)
            if is_as_good and (now_left := _handling_left_over(found)) < left:
                best, left = found, now_left
        return best

    def trials(
        self, known: _JudgedStaffing, kept: Sequence[Rule], budget: TimeBudget
    ) -> Iterator[_JudgedStaffing]:
        """The known people first take on what they can on top; then all is given out anew."""
        problem = known.problem.replace(start=known.plan, rules=hardened(known.problem.rules, kept))
        terms = self.terms.replace(fewest=False, method="auto")
        task = self.task(problem, terms, budget)
        if self.terms.fewest:
            busy = {id for action in known.plan.actions for id in action.staff}
            posts = (p for p in task.work.posts if p.worker.id in busy or not p.worker.drives)
            task = replace(task, work=replace(task.work, posts=tuple(posts)))
        planner = self.planner(task, terms, lambda *_: None)
        if terms.slack is None:
            planner.offer(filled_in(task.work, planner.roster, budget))
            yield self.judged(task, planner.roster, None)
        if terms.slack or not planner.complete:
            planner.run(budget)
            yield self.judged(task, planner.roster, planner.slack)

    def task(self, problem: Problem, terms: StaffOptions, budget: TimeBudget) -> _StaffingTask:
        """Where every turn must be a Reverse, the plan first slides to make time for those."""
        task = self.task_as_planned(problem, terms, budget)
        if task.order and WorkRules(problem.scenario, problem.rules).turns_need_a_reverse:
            starts = starts_with_time_to_turn(task.order, task.activities, task.work.windows)
            if (plan := shifted_plan(task.plan, task.activities, starts)) is not task.plan:
                plan = make_explicit(problem.yard, problem.scenario, plan, problem.rules)
                return self.task_as_planned(problem.replace(start=plan), terms, budget)
        return task

    def task_as_planned(
        self, problem: Problem, terms: StaffOptions, budget: TimeBudget
    ) -> _StaffingTask:
        plan, waits = problem.start or Plan(), set[int]()
        everyone = problem.scenario
        if self.problem.rules.book:
            if hire := new_driver(problem, terms):
                everyone = everyone.replace(workers=(*everyone.workers, hire))
            rules = hardened(problem.rules, self.preferences)
            if WorkRules(everyone, rules).skills_for("preparation"):
                operations = operations_for(problem.yard, everyone, problem.rules)
                plan, waits = _with_preparations(operations, plan, problem.now)
        order = None
        if terms.slide:
            with suppress(OutOfTimeError):  # nothing slides then
                operations = operations_for(problem.yard, everyone, problem.rules)
                order = derive_order(
                    operations, plan, with_staff=False, for_sliding=True, budget=budget
                )
        activities = activities_of(plan, waits)
        work = staff_problem(problem, plan, activities, self.pins, terms, order)
        return _StaffingTask(problem, plan, activities, work, order)

    def planner(self, task: _StaffingTask, terms: StaffOptions, report: Report) -> StaffPlanner:
        work, limits = task.work, self.limits
        terms = terms.replace(slide=work.windows.earliest != work.windows.latest)
        roster = schedule_in(work, task.activities)
        return StaffPlanner(work, roster, terms, limits.seed, limits.threads or cores(), report)

    def judged(
        self, task: _StaffingTask, roster: StaffSchedule, slack: int | None
    ) -> _JudgedStaffing:
        """By the problem's own rules, whatever the task has hardened."""
        work, scenario = task.work, task.problem.scenario
        new = hired(work, roster, scenario, self.terms.shift, self.names_in_use())
        crewed = scenario.replace(workers=(*scenario.workers, *new.values())) if new else scenario
        problem = self.problem.replace(scenario=crewed)
        plan = staffed_plan(task.plan, task.activities, work, roster, new)
        is_given = crewed is self.problem.scenario and plan == self.given
        verdict = self.before if is_given else check_plan(problem, plan)
        drivers, walking = work.drivers(roster), work.walking_of(roster)
        return _JudgedStaffing(problem, plan, verdict, drivers, walking, slack)

    def names_in_use(self) -> set[str]:
        """A rule that names someone is not meant for a driver who is hired under that name."""
        named = (getattr(rule, "workers", ()) for rule in self.problem.rules.book)
        return {worker.label for worker in self.problem.scenario.workers}.union(*named)

    def keeps_the_trains(self, verdict: Verdict) -> bool:
        """Whether the new times have added no conflict, and lost no preference."""

        def harm(verdict: Verdict) -> tuple[int, float]:
            costs = (u.cost for u in verdict.unmet if not _is_of_people(u.conflict))
            return len(verdict.conflicts) - _of_people(verdict), round(sum(costs), 6)

        return harm(verdict) <= harm(self.before)

    def report(self, unstaffed: int, drivers: int, bound: int | None) -> None:
        if self.progress:
            seconds = self.budget.elapsed
            self.progress(
                StaffProgress(seconds=seconds, unstaffed=unstaffed, drivers=drivers, bound=bound)
            )


def _with_returning_drivers(found: _JudgedStaffing, known: int) -> _JudgedStaffing:
    """The workers after the first `known` were hired for a shift each."""
    scenario = found.problem.scenario
    people, plan = as_people(scenario.workers[known:], found.plan)
    crewed = scenario.replace(workers=(*scenario.workers[:known], *people))
    problem = found.problem.replace(scenario=crewed)
    return replace(found, problem=problem, plan=plan, verdict=check_plan(problem, plan))


def _with_preparations(
    operations: Operations, plan: Plan, now: int | None
) -> tuple[Plan, set[int]]:
    """With none where only a preference wants someone on them."""
    needed = []
    if operations.work.skills_for("preparation"):
        history = replay(operations.yard, operations.scenario, plan, operations.rules)
        needed = list(preparations(history, operations))
    return with_preparation_waits(plan, needed, now)


def _handling_left_over(found: _JudgedStaffing) -> int:
    problem = found.problem
    return handling_left_over(problem.yard, problem.scenario, found.plan, problem.rules)


def _is_of_people(conflict: Conflict) -> bool:
    of_people = conflict.kind in (ConflictKind.STAFF, ConflictKind.PIN)
    return of_people or isinstance(conflict.rule, PEOPLE_KINDS)


def _of_people(verdict: Verdict) -> int:
    """How many conflicts another choice of people may mend."""
    return sum(map(_is_of_people, verdict.conflicts))


def _unmet_costs(verdict: Verdict) -> dict[Rule | None, float]:
    costs = defaultdict[Rule | None, float](float)
    for each in verdict.unmet:
        costs[each.conflict.rule] += each.cost
    return dict(costs)


def _times(plan: Plan) -> set[object]:
    """Of the trains' activities; a coupling counts once."""
    return {
        (a.kind, a.task, a.start, min(a.result[0] if a.result else a.units, default=None))
        for a in plan.actions
        if a.kind in ACTIVE
    }


def _unplanned(found: _JudgedStaffing) -> list[str]:
    scenario = found.problem.scenario
    skills = {skill for needs in skills_needed(scenario, found.plan).values() for skill in needs}
    skills.update(rule.skill for rule in found.problem.rules.of(SkillRule))
    return [
        message(
            "no worker has the skill {skill}, so work that needs it is planned without one.",
            skill=skill,
        )
        for skill in sorted(skills)
        if not any(has_skill(worker, skill) for worker in scenario.workers)
    ]
